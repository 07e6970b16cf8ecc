"""The baselines that a CDS draws, each as a polyline with the area above it."""

from dataclasses import dataclass
from math import log

import numpy as np

from cds_uncertainty.integration.peak import Construction
from cds_uncertainty.integration.signal.numerics import Floats, lower_hull, trapezoid
from cds_uncertainty.integration.signal.prepared import PreparedTrace

CLASSIC = ("drop", "valley", "skim", "exponential_skim")
_VERTICES = 17


@dataclass(frozen=True, eq=False)
class Polyline:
    """A construction in the record's scale."""

    t: Floats
    y: Floats
    area: float

    def moved_to(self, area: float, left: float = 1.0, right: float = 1.0) -> "Polyline":
        """Raised or lowered until it gives `area`. The ends move in the ratio of `left` to `right`."""
        ramp = left + (right - left) * (self.t - self.t[0]) / (self.t[-1] - self.t[0])
        return Polyline(self.t, self.y + ramp * (self.area - area) / trapezoid(ramp, self.t), area)

    def named(self, name: str, record: PreparedTrace) -> Construction:
        signal = record.offset + record.sign * record.scale * self.y
        return Construction(name, float(self.area) * record.scale, tuple(self.t.tolist()), tuple(signal.tolist()))


def line_under(record: PreparedTrace, t: Floats, y: Floats) -> Polyline:
    """The polyline, and the area between it and the trace. Its ends need not lie on recorded points."""
    first, last = int(record.t.searchsorted(t[0], side="right")), int(record.t.searchsorted(t[-1]))
    around = slice(max(first - 1, 0), last + 1)
    ends = np.interp(t[[0, -1]], record.t[around], record.y[around])
    times = np.concatenate((t[:1], record.t[first:last], t[-1:]))
    signal = np.concatenate((ends[:1], record.y[first:last], ends[1:]))
    return Polyline(t, y, trapezoid(signal, times) - trapezoid(y, t))


def valley_to_valley(record: PreparedTrace, start: int, end: int, length: int) -> Polyline:
    return line_under(record, record.t[[start, end]], record.mean(np.array([start, end]), length | 1))


def string_under(record: PreparedTrace, start: int, end: int, length: int) -> tuple[Floats, Floats]:
    """The corners of a string drawn tight under the smoothed trace."""
    stride = max(length // 2, (end - start) // 120, 1)
    points = np.append(np.arange(start, end, stride), end)
    t, y = record.t[points], record.mean(points, length | 1)
    corners = lower_hull(t.tolist(), y.tolist())
    return t[corners], y[corners]


def tangent_skim(record: PreparedTrace, start: int, top: int, end: int, length: int) -> Polyline:
    """The straight line that touches the trace on both sides of the top."""
    t, y = string_under(record, start, end, length)
    after = min(max(int(t.searchsorted(record.t[top])), 1), t.size - 1)
    return line_under(record, t[after - 1 : after + 1], y[after - 1 : after + 1])


def exponential_skim(record: PreparedTrace, drop: Polyline, valley: int, parent: int, length: int) -> Polyline | None:
    """The parent's flank continued under a rider, at the rate at which it falls toward their valley."""
    side = 1 if valley > parent else -1
    points = np.arange(valley, parent, -side)
    slope = (drop.y[-1] - drop.y[0]) / (drop.t[-1] - drop.t[0])
    net = record.mean(points, length | 1) - (drop.y[0] + slope * (record.t[points] - drop.t[0]))
    if net[0] <= 0 or not (net > 2 * net[0]).any():
        return None
    doubled = int((net > 2 * net[0]).argmax())
    rate = log(net[doubled] / net[0]) / abs(float(record.t[points[doubled]] - record.t[valley]))
    t = np.linspace(drop.t[0], drop.t[-1], _VERTICES)
    tail = net[0] * np.exp(-rate * np.abs(t - record.t[valley]))
    under = np.minimum(np.interp(t, drop.t, drop.y) + tail, np.interp(t, record.t, record.y))
    return line_under(record, t, under)


def continued(record: PreparedTrace, parent: Polyline, drop: Polyline, skim: Polyline) -> Polyline:
    """A parent's baseline continued under a rider, so that only what lies above the rider's skim is left out."""
    t = np.unique(np.clip([*drop.t, *skim.t, *np.linspace(skim.t[0], skim.t[-1], _VERTICES)], drop.t[0], drop.t[-1]))
    inside = (t >= skim.t[0]) & (t <= skim.t[-1])
    rider = np.where(inside, np.interp(t, record.t, record.y) - np.interp(t, skim.t, skim.y), 0.0)
    under = np.interp(t, drop.t, drop.y) + rider
    after = drop.t[0] >= parent.t[-1]
    times = np.concatenate((parent.t[:-1], t) if after else (t, parent.t[1:]))
    levels = np.concatenate((parent.y[:-1], under) if after else (under, parent.y[1:]))
    return line_under(record, times, levels).moved_to(parent.area + drop.area - skim.area)
