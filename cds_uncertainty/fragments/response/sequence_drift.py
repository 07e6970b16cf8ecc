"""Drift of the response along the sequence, seen within each solution's own injections."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from cds_uncertainty.fragments.false_alarms import fires, p_of_t
from cds_uncertainty.fragments.response.readings import Series
from cds_uncertainty.messages import Notice


@dataclass(frozen=True)
class Drift:
    slope: float  # relative, for each place in the sequence
    centre: float
    notice: Notice


def sequence_drift(all_series: Sequence[Series]) -> Drift | None:
    """A common relative slope (analysis of covariance), if it is significant."""
    usable = [s for s in all_series if s.mean > 0 and s.positions and not s.clipped and s.solution.role != "blank"]
    replicated = [series for series in usable if len(set(series.positions)) > 1]
    # A peak near the noise says little: each is weighted as if 0.5 % of repeatability came on top of its noise.
    points = [
        (position - fmean(s.positions), area / s.mean - 1, 1 / (0.005**2 + s.noise_variance / s.mean**2))
        for s in replicated
        for position, area in zip(s.positions, s.areas, strict=True)
    ]
    dof = len(points) - len(replicated) - 1
    if dof < 2:
        return None
    sxx = sum(w * x * x for x, _, w in points)
    slope = sum(w * x * y for x, y, w in points) / sxx
    scatter = math.sqrt(sum(w * (y - slope * x) ** 2 for x, y, w in points) / dof / sxx)
    if abs(slope) < 1e-12 or not fires("drift", p_of_t(slope / scatter, dof) if scatter else 0.0):
        return None
    places = [position for series in usable for position in series.positions]
    message = (
        f"The response of {usable[0].analyte.name} {'rises' if slope > 0 else 'falls'} by {100 * abs(slope):.2g} % "
        f"with each injection, which is {100 * abs(slope) * (max(places) - min(places)):.2g} % over the sequence. "
        "Check the solutions' stability and the detector."
    )
    return Drift(slope, fmean(places), Notice("sequence_drift", message))
