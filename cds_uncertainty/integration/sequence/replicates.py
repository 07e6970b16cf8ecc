"""One peak is integrated alike in all the injections of a solution.

Taken alone, one trace may be parted at a faint shoulder and its replicate not. Their areas then differ by more than
the traces do, and that would pass for poor repeatability. The other way of integrating stays as a doubt.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import sqrt
from statistics import fmean, median

import numpy as np

from cds_uncertainty.integration.peak import Construction, Doubt, Peak
from cds_uncertainty.integration.sequence.sighting import DAMAGED, Sighting

_SLIGHT = 0.001  # of the area


@dataclass(frozen=True)
class Likeness:
    """A replicate's trace as `scale` times the model's, `delay_s` later, on another straight line."""

    scale: float
    delay_s: float
    level: float  # at the model's retention time
    slope: float
    unexplained: float  # the area between the two traces, after all that


def alike(replicates: Sequence[Sighting]) -> list[Peak] | None:
    """Every replicate as the most typical one was integrated. None if they are alike, or their traces are not."""
    peaks = [one.peak for one in replicates if one.peak]
    if len(peaks) < max(len(replicates), 2) or any(DAMAGED.intersection(peak.flags) for peak in peaks):
        return None
    width = median(peak.width_s or peak.area / peak.height for peak in peaks)
    fronts, backs = [p.rt_s - p.start_s for p in peaks], [p.end_s - p.rt_s for p in peaks]
    same_limits = max(max(fronts) - min(fronts), max(backs) - min(backs)) < width / 2
    if same_limits and len({peak.flags for peak in peaks}) == 1:
        return None

    def compared(model: int) -> list[Likeness] | None:
        found = [_likeness(replicates[model], one, max(fronts), max(backs), width) for one in replicates]
        return [one for one in found if one] if all(found) else None

    if (likenesses := compared(0)) is None:
        return None
    areas = [peak.area / likeness.scale for peak, likeness in zip(peaks, likenesses, strict=True)]
    explained = max(one.unexplained for one in likenesses) + 4 * min(peak.noise_u for peak in peaks)
    if max(areas) - min(areas) <= explained + _SLIGHT * areas[0]:
        return None
    middle = sorted(range(len(peaks)), key=areas.__getitem__)[(len(peaks) - 1) // 2 : len(peaks) // 2 + 1]
    model = min(middle, key=lambda number: peaks[number].own_half_width)
    if (likenesses := compared(model)) is None:
        return None
    others = [area / areas[model] - 1 for area in areas]
    sign = replicates[model].chromatogram.sign
    return [_copied(peaks[model], peak, one, others, sign) for peak, one in zip(peaks, likenesses, strict=True)]


def _likeness(model: Sighting, other: Sighting, front_s: float, back_s: float, width_s: float) -> Likeness | None:
    if model.rt_s is None or other.rt_s is None:
        return None
    t, y = model.between(model.rt_s - front_s, model.rt_s + back_s)
    delay_s, x, unit = other.rt_s - model.rt_s, (t - model.rt_s) / width_s, float(np.ptp(y))
    if t.size < 12 or not unit:
        return None
    step = float(x[-1] - x[0]) / (x.size - 1)
    block, floor = max(round(0.25 / step), 1), float(y.min())

    def means(values: np.ndarray) -> np.ndarray:
        return np.asarray(values[: t.size // block * block].reshape(-1, block).mean(axis=1))

    shape, reach = (y - floor) / unit, max(step, 0.1)
    slope = (model.at(t + reach * width_s) - model.at(t - reach * width_s)) / (2 * reach * unit)
    # The last two columns move the peak and broaden it, and neither changes its area.
    design = np.column_stack([means(column) for column in (shape, x**0, x, slope, shape + x * slope)])
    signal = means(other.at(t + delay_s) - floor) / unit
    if signal.size < 10:
        return None
    factors = np.linalg.lstsq(design, signal, rcond=None)[0]
    scale, level, tilt = factors[:3].tolist()
    unexplained = float(np.abs(signal - design @ factors).sum()) * unit * block * step * width_s
    if scale <= 0:
        return None
    return Likeness(scale, delay_s, floor * (1 - scale) + level * unit, tilt * unit / width_s, unexplained)


def _copied(model: Peak, own: Peak, likeness: Likeness, others: Sequence[float], sign: int) -> Peak:
    scale, area = likeness.scale, likeness.scale * model.area
    below, above = -min(others) * area, max(others) * area
    low, high = min(scale * model.area_min, area - below), max(scale * model.area_max, area + above)

    def moved(drawn: Construction) -> Construction:
        t = np.array(drawn.time_s)
        y = scale * np.array(drawn.baseline) + sign * (likeness.level + likeness.slope * (t - model.rt_s))
        target = {"minimum": low, "maximum": high}.get(drawn.name, scale * drawn.area)
        y += sign * (scale * drawn.area - target) / (t[-1] - t[0])
        return Construction(drawn.name, target, tuple((t + likeness.delay_s).tolist()), tuple(y.tolist()))

    doubts = [Doubt(doubt.name, scale * doubt.below, scale * doubt.above) for doubt in model.doubts]
    disagreement = sqrt(3 * fmean(other**2 for other in others)) * area
    return replace(
        own,
        start_s=model.start_s + likeness.delay_s,
        end_s=model.end_s + likeness.delay_s,
        area=area,
        area_min=low,
        area_max=high,
        area_skim=scale * model.area_skim,
        noise_u=scale * model.noise_u,
        common_half_width=scale * model.common_half_width,
        own_half_width=max(scale * model.own_half_width, disagreement),
        constructions=tuple(map(moved, model.constructions)),
        flags=tuple(dict.fromkeys((*model.flags, *own.flags, "as_replicates"))),
        doubts=(*doubts, Doubt("replicates", below, above)),
    )
