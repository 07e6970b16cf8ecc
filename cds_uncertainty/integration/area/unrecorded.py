"""Area that the recorded points do not show: tails in the noise, a clipped top, what lies between points."""

from math import hypot, log, sqrt

import numpy as np

from cds_uncertainty.integration.area.baseline import Baseline
from cds_uncertainty.integration.detection.apexes import Apex
from cds_uncertainty.integration.signal.prepared import (
    PRECISION,
    Floats,
    PreparedTrace,
    quantile,
    smallest_step,
    trapezoid,
)

_LAWS = np.linspace(0.02, 2.5, 32)
_INWARD = np.append(1.12 ** -np.arange(36.0), 0.0)
_BEYOND = 1.15 ** np.arange(40)
_SLOWER = 0.6
_BEND = 8.0


def hidden_tail(record: PreparedTrace, baseline: Baseline, apex: Apex, seen: int, limit: int) -> tuple[float, float]:
    """What one tail has lost beyond its limit and by lifting the baseline: the likely area, and its half-width.

    The tail is followed while it is clear of the noise, and continued as exp(−a·distance^b). The law b is 2 for a
    Gaussian, 1 for an exponential and 0 for a power of the distance. Beyond `seen`, riders hide the tail.
    """
    side = 1 if limit > apex.top else -1
    room = (seen - apex.top) * side
    if room < 3:
        return 0.0, 0.0
    steps = np.unique((room * _INWARD).astype(np.intp))
    lengths = np.maximum(steps // 4, apex.width // 4) | 1
    t = record.t[apex.top + side * steps]
    net = np.minimum.accumulate(record.mean(apex.top + side * steps, lengths) - baseline(t))
    distance, top, span = np.abs(t - t[0]), float(net[0]), (float(baseline.t[0]), float(baseline.t[-1]))
    midway = max(float(net[steps.searchsorted(min(abs(limit - apex.top) // 2, 0.85 * room))]), 0.0)
    clear = net[net > 6 * baseline.point_sd / np.sqrt(lengths)]
    low = min(max(float(clear[-1]) if clear.size else top, midway, 1e-4 * top), 0.1 * top)
    if top <= 0 or net[-1] >= low:
        return 0.0, 0.0
    ratio = min(sqrt(0.6 * top / low), 3.0)
    falling = -np.log(np.maximum(net, low / 20))
    near, middle, far = np.interp(-np.log(low * ratio ** np.array([2, 1, 0])), falling, distance).tolist()
    if not 0 < near < middle < far:
        return 0.0, 0.0
    flanks = (baseline.flank_times - t[0]) * side
    beyond = abs(record.t[limit] - t[0]) * _BEYOND
    places = np.maximum(np.concatenate((flanks[flanks > 0], beyond)) / far, 1)
    weights = np.concatenate((baseline.weights(*span)[flanks > 0], beyond * log(1.15)))
    weights[-beyond.size] /= 2
    spacing = (1 - (middle / far) ** _LAWS) / ((middle / far) ** _LAWS - (near / far) ** _LAWS)

    def loss(law: float, fall: float, level: float) -> tuple[float, float]:
        rate = max(fall / (1 - (middle / far) ** law), 2 / law)  # no slower than a Lorentzian
        parts = level * weights * np.exp(-rate * (places**law - 1))
        return max(float(parts.sum()), 0.0), float(parts[: -beyond.size].sum())

    lift = 0.3 * min(midway, low)
    for _ in range(3):  # the lifted baseline made the tail look steeper than it is
        fall = log((low * ratio + lift) / (low + lift))
        law = float(np.interp(fall / log((low * ratio**2 + lift) / (low * ratio + lift)), spacing, _LAWS))
        likely, lifted = loss(law, fall, low + lift)
        lift = min(max(2 * lifted / (span[1] - span[0]), 0.0), 2 * low)
    most = max(loss(max(law - _SLOWER, _LAWS[0]), fall, low + lift)[0], 1.5 * likely)
    # An extrapolation is trusted no further than the tail that was seen below the same level.
    likely = min(likely, low * far)
    doubt = max(min(most, 3 * low * far) - likely, likely)
    likely *= min(max(0.02 * top / low, 0.25), 1.0)  # the law of a tail that is soon lost in noise is itself noisy
    if seen == limit:
        # What the outer third holds beyond that law is a second, slower tail. It has lost about as much again.
        outer = np.arange(apex.top + side * (room * 2 // 3), limit + side, side)
        ahead = np.maximum(np.abs(record.t[outer] - t[0]) / far, 1)
        rate = max(fall / (1 - (middle / far) ** law), 2 / law)
        surplus = record.y[outer] - baseline(record.t[outer]) - low * np.exp(-rate * (ahead**law - 1))
        slow = max(float(surplus.mean()) - 1.5 * baseline.point_sd / sqrt(outer.size), 0.0) * float(distance[-1])
        likely, doubt = likely + slow, doubt + 2 * slow
    # Where the baseline bends, a tail that outlasts an exponential may be baseline, and the bend may be tail.
    high, mid, faint = np.interp(-np.log(top * np.array([0.2, 0.04, 0.008])), falling, distance).tolist()
    slowness = min(max((faint - mid) / max(mid - high, 1e-12 * far) - 1.1, 0.0) * 2, 1.0) if low < 0.02 * top else 0.0
    return likely, hypot(doubt, slowness * min(_BEND * baseline.bend, 0.01 * top) * (faint + mid))


def sampling_error(t: Floats, net: Floats, width_s: float) -> tuple[float, bool]:
    """How far the trapezoid rule may be off, and whether points are missing from the peak."""
    steps = t[1:] - t[:-1]
    usual, top = quantile(steps, 0.5), float(net.max())
    # Even steps integrate a smooth peak almost exactly. This bound is for one with a sharp edge or a cusp.
    error = 0.05 * top * usual**2 / max(width_s, usual)
    if steps.size < 3 or steps.max() < 1.05 * steps.min():
        return error, False
    slopes = (net[1:] - net[:-1]) / steps
    curvature = 2 * (slopes[1:] - slopes[:-1]) / (steps[1:] + steps[:-1])
    misses = np.convolve(curvature, [0.5, 0.5]) * steps * (steps**2 - usual**2) / 12
    edges = np.maximum(net[1:], net[:-1])
    gaps = (steps > 3 * usual) & (steps > 0.3 * width_s) & (edges > 0.02 * top)
    in_gaps = float((steps * edges * np.minimum(steps / width_s, 3) ** 2 / 3)[gaps].sum())
    return error + abs(float(misses.sum())) + sqrt(misses @ misses) + in_gaps, bool(gaps.any())


def clipped_area(record: PreparedTrace, start_s: float, end_s: float, height: float) -> float | None:
    """For a top cut flat, the area up to where its flanks would meet; otherwise None."""
    t, y = record.as_recorded(start_s, end_s)
    if height < 30 * max(record.fine_noise, record.quantum) or y.max() < 0.8:  # a detector has one ceiling
        return None
    flat = np.flatnonzero(y >= y.max() - max(5 * record.fine_noise, record.quantum, 0.002 * height))
    tied = np.flatnonzero(y >= y.max() - PRECISION)
    upper = np.count_nonzero(y > y.max() - height / 2)
    first, last = int(flat[0]), int(flat[-1])
    # A Gaussian's top stays within d of its height for sqrt(d / ln 2) of its width at half height.
    natural = upper * sqrt(float(y.max() - y[flat].min()) / height / log(2)) + 2
    digitised = upper * sqrt(max(record.quantum, smallest_step(y)) / height / log(2)) + 1
    if not (flat.size >= max(2 * natural, 0.25 * upper) or tied.size >= max(3, 1.5 * digitised)):
        return None
    reach = max(int(upper - flat.size) // 4, 2)
    before, after = max(first - reach, 0), min(last + reach, y.size - 1)
    rise = float((y[before + 1 : first + 1] - y[before:first]).max(initial=0))
    fall = float((y[last:after] - y[last + 1 : after + 1]).max(initial=0))
    slope = max(rise, fall) * (y.size - 1) / float(t[-1] - t[0])
    span = float(t[min(last + 1, y.size - 1)] - t[max(first - 1, 0)])
    # A Gaussian is steepest well above a low ceiling, so its flanks are continued as the logarithm's parabola.
    growth = min(slope * span / (4 * height), 7.0)
    x = np.linspace(-1, 1, 41)
    return height * trapezoid(np.expm1(1.5 * growth * (1 - x**2)), x) * span / 2


def cut_off_area(left: float, top: float, distance_s: float) -> float:
    """The most that can lie beyond the trace's end: twice an exponential tail through the top and the last point."""
    if left <= 0:
        return 0.0
    return 2 * left * distance_s / max(log(max(top, left) / left), 0.1)
