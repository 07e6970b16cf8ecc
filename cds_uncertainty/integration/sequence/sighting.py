"""One analyte in one injection, as the steps of this package need it."""

from dataclasses import dataclass, field
from math import sqrt

import numpy as np

from cds_uncertainty.integration.peak import Peak
from cds_uncertainty.integration.signal.prepared import Floats
from cds_uncertainty.integration.surveys import Chromatogram

HOLD_THE_ANALYTE = frozenset({"standard", "suitability", "check", "spike"})  # roles
# With one of these flags, the trace does not show the peak's true shape.
DAMAGED = frozenset({"clipped", "cut_off", "gap", "dropout", "few_points"})


@dataclass(frozen=True)
class Sighting:
    """Two are equal if they hold the same trace and the same retention time, so they can be keys of a cache."""

    file: str
    solution: str
    role: str | None
    chromatogram: Chromatogram
    rt_s: float | None  # as the trace alone shows it
    peak: Peak | None = field(compare=False)
    expected_s: float | None = None  # if there is no peak

    def between(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """The recorded points, with the peak upright."""
        t = self.chromatogram.time_s
        part = slice(int(t.searchsorted(start_s)), int(t.searchsorted(end_s, side="right")))
        return t[part], self.chromatogram.sign * self.chromatogram.signal[part]

    def at(self, times_s: Floats) -> Floats:
        return self.chromatogram.sign * interpolated(times_s, self.chromatogram.time_s, self.chromatogram.signal)

    def covers(self, start_s: float, end_s: float) -> bool:
        return bool(self.chromatogram.time_s[0] <= start_s and end_s <= self.chromatogram.time_s[-1])

    def net(self, peak: Peak) -> tuple[Floats, Floats]:
        """A peak's points between its limits, above its baseline."""
        t, y = self.between(peak.start_s, peak.end_s)
        drop = peak.construction("drop")
        return t, y - (self.chromatogram.sign * np.interp(t, drop.time_s, drop.baseline) if drop else y.min())


def relative_u(peak: Peak, common: bool = True) -> float:
    """The standard uncertainty that the budget gives one injection's area, as a fraction of it."""
    rectangles = peak.own_half_width**2 + common * peak.common_half_width**2
    return sqrt(peak.noise_u**2 + rectangles / 3) / peak.area


def interpolated(at: Floats, x: Floats, y: Floats) -> Floats:
    """By the cubic through the four nearest points. Straight lines would flatten the top of a peak of few points."""
    at = at.clip(x[0], x[-1])
    nodes = (x.searchsorted(at) - 2).clip(0, x.size - 4) + np.arange(4)[:, None]
    xs, weights = x[nodes], np.ones(nodes.shape)
    for shift in (1, 2, 3):
        other = np.roll(xs, shift, axis=0)
        weights *= (at - other) / (xs - other)
    values: Floats = (weights * y[nodes]).sum(axis=0)
    return values
