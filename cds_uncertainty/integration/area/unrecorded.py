"""Area that the recorded points do not show: between them, above a ceiling, below a floor, or beyond the trace."""

from math import log, sqrt
from statistics import NormalDist

import numpy as np

from cds_uncertainty.integration.area.parts import PeakPart
from cds_uncertainty.integration.detection.apexes import Apex
from cds_uncertainty.integration.signal.numerics import Floats, quantile, trapezoid
from cds_uncertainty.integration.signal.prepared import PreparedTrace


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


def clipped_area(record: PreparedTrace, apex: Apex, height: float) -> float:
    """For a top cut flat, the area up to where its flanks would meet."""
    t, y, (first, last) = record.t, record.y, apex.plateau or (apex.top, apex.top)
    before, after = max(min(apex.left, first - 2), 0), min(max(apex.right, last + 2), y.size - 1)
    slope = float(np.abs(np.diff(y[before : after + 1]) / np.diff(t[before : after + 1])).max())
    span = float(t[min(last + 1, y.size - 1)] - t[max(first - 1, 0)])
    # A Gaussian is steepest well above a low ceiling, so its flanks are continued as the logarithm's parabola.
    growth = min(slope * span / (4 * height), 7.0)
    x = np.linspace(-1, 1, 41)
    return height * trapezoid(np.expm1(1.5 * growth * (1 - x**2)), x) * span / 2


def below_floor(part: PeakPart) -> float:
    """The area that is likely lost where an export stores all below its floor as that floor.

    The share of the flanks that lies on the floor tells how far the baseline is below it, in sds of the noise. Sparse
    counts lie there too, but rightly: their other points are whole counts.
    """
    record, duration = part.ground.record, part.end - part.start
    sides = record.y[max(part.start - 4 * duration, 0) : part.start + 1], record.y[part.end : part.end + 4 * duration]
    flanks = np.concatenate(sides)
    above = flanks[flanks > 0]
    if above.size > 0.8 * flanks.size or above.size < 3 or above.min() > quantile(above, 0.5) / 2.5:
        return 0.0
    if np.count_nonzero((flanks[1:] > 0) != (flanks[:-1] > 0)) < above.size / 2:  # peaks, or smoothed counts
        return 0.0
    normal = NormalDist()
    sunk = normal.inv_cdf(1 - above.size / flanks.size)
    sd = quantile(above, 0.5) / (normal.inv_cdf(1 - above.size / flanks.size / 2) - sunk)
    lift = sd * (sunk + normal.pdf(sunk) - sunk * above.size / flanks.size)
    return lift * part.step * np.count_nonzero(part.smooth > lift)


def cut_off_area(left: float, top: float, distance_s: float) -> float:
    """The most that can lie beyond the trace's end: twice an exponential tail through the top and the last point."""
    if left <= 0:
        return 0.0
    return 2 * left * distance_s / max(log(max(top, left) / left), 0.1)
