"""A small peak takes its area from a fit of the standard's shape, where that is surer than drawing a baseline."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot, log, sqrt
from statistics import fmean, median

import numpy as np

from cds_uncertainty.integration.area.constructions import Polyline
from cds_uncertainty.integration.peak import Construction, Doubt, Peak
from cds_uncertainty.integration.sequence.fit import STRETCHES, TemplateFit, fit
from cds_uncertainty.integration.sequence.sighting import DAMAGED, HOLD_THE_ANALYTE, Sighting, relative_u
from cds_uncertainty.integration.sequence.template import EXTREME, LIKE, Template
from cds_uncertainty.integration.signal.prepared import Floats, trapezoid
from cds_uncertainty.integration.thresholds import NOISE_FACTOR

_SMALL_SIGNAL_TO_NOISE = 100  # a peak under this is small
# So is one under this share of the template's height, if its u or its area for each unit of height is off by so much.
_LOW, _SMALL_U, _PROPORTION = 0.3, 0.01, 0.03
_STANDARD_U, _STANDARD_SIGNAL_TO_NOISE = 0.08, 20  # a template's peak is at least so good
_GOOD_U, _GOOD_SIGNAL_TO_NOISE = 0.005, 300  # and gains nothing from being better than this
_FEWEST_POINTS = 3.5  # in its width at half height
_SAME_WIDTH = 0.04
_MIXED = frozenset({"shoulder", "bent_flank", "rider", "poorly_defined"})
# A drawn baseline cannot see wander of the peak's own width, so its u is too small where the trace wanders.
_PREFERENCE = 3  # there, the fit is taken up to this many times that u
# Area that only the drawn baseline counts may be a longer tail. This share of it is a further u, up to a limit.
_CONFLICT, _CONFLICT_MOST = 0.2, 0.02
_DETECTED = 5  # times its u, for a fit to show a peak where the trace alone showed none
_AROUND = 30  # widths on each side, in which the noise is looked at
_BLANK_GAIN = 0.8  # a blank adds its own noise, so it is subtracted only if u falls to this share
_DRAWN = np.linspace(-2, 2.5, 46)  # widths


def standard_among(sightings: Sequence[Sighting]) -> Sighting | None:
    """The smallest of the well measured standards, since a larger one may overload the column."""
    fit_for_it = [(one, one.peak) for one in sightings if one.peak and _shows_the_shape(one, one.peak)]
    pure = [pair for pair in fit_for_it if pair[0].role in ("standard", "suitability")] or fit_for_it

    def shortfall(pair: tuple[Sighting, Peak]) -> tuple[float, float]:
        peak = pair[1]
        noisy = _GOOD_SIGNAL_TO_NOISE / (peak.signal_to_noise or _GOOD_SIGNAL_TO_NOISE)
        return max(relative_u(peak, common=False) / _GOOD_U, noisy, 1.0), peak.area

    return min(pure, key=shortfall)[0] if pure else None


def _shows_the_shape(sighting: Sighting, peak: Peak) -> bool:
    if sighting.role not in HOLD_THE_ANALYTE or not (peak.width_s and peak.symmetry):
        return False
    if (DAMAGED | _MIXED).intersection(peak.flags) or relative_u(peak, common=False) > _STANDARD_U:
        return False
    points = sighting.between(peak.rt_s - peak.width_s, peak.rt_s + peak.width_s)[0].size / 2
    return points >= _FEWEST_POINTS and (peak.signal_to_noise or np.inf) >= _STANDARD_SIGNAL_TO_NOISE


def other_widths(sightings: Sequence[Sighting], width_s: float) -> tuple[float, ...]:
    """The log widths, over the template's, of strong peaks in the samples' matrix, where they are not the same."""
    peaks = [one.peak for one in sightings if one.peak and one.role in ("sample", "spike", "check")]
    strong = [peak for peak in peaks if (peak.signal_to_noise or 0) >= _SMALL_SIGNAL_TO_NOISE]
    widths = [peak.width_s for peak in strong if peak.width_s and not (DAMAGED | _MIXED).intersection(peak.flags)]
    stretches = sorted(round(log(width / width_s), 2) for width in widths)
    return tuple(stretches) if stretches and abs(median(stretches)) > _SAME_WIDTH else ()


def are_small(replicates: Sequence[Sighting], standard: Peak) -> bool:
    """Whether the baseline matters enough for a fit to be tried."""
    peaks = [one.peak for one in replicates if one.peak]
    if not peaks:
        return all(_bulges(one, standard.width_s or 0.0) for one in replicates)
    if any((DAMAGED - {"few_points"}).intersection(peak.flags) for peak in peaks):
        return False
    doubt = fmean(_unshared_u(peak, standard) / peak.area for peak in peaks)
    faint = fmean(peak.signal_to_noise or np.inf for peak in peaks) < _SMALL_SIGNAL_TO_NOISE
    low = max(peak.height for peak in peaks) < _LOW * standard.height
    if (faint or (low and doubt > _SMALL_U)) and doubt > 2 * relative_u(standard, common=False):
        return True
    # Area that does not go with the height may be baseline, however smooth and sure that looks.
    out_of_proportion = fmean(peak.area / peak.height for peak in peaks) * standard.height / standard.area - 1
    return low and abs(out_of_proportion) > _PROPORTION


def _unshared_u(peak: Peak, standard: Peak) -> float:
    """Without the doubt about the tails that the standard has too, which no template can take away."""
    beyond = max(peak.common_half_width - standard.common_half_width * peak.area / standard.area, 0.0)
    return hypot(relative_u(peak, common=False) * peak.area, beyond / sqrt(3))


def _bulges(sighting: Sighting, width_s: float) -> bool:
    """Whether the trace stands above its sides where a peak was expected, and no other peak explains that."""
    at = sighting.expected_s or 0.0
    y = sighting.between(at - 1.5 * width_s, at + 1.5 * width_s)[1]
    if (third := y.size // 3) < 3 or any(abs(peak.rt_s - at) < width_s for peak in sighting.chromatogram.peaks):
        return False
    bulge = y[third:-third].mean() - (y[:third].mean() + y[-third:].mean()) / 2
    return bool(bulge > _DETECTED * _white_sd(y) / sqrt(third))


def by_template(
    replicates: Sequence[Sighting], template: Template, blanks: Sequence[Sighting]
) -> list[Peak | None] | None:
    """The peak of each replicate, or None where the fit is not to be used. It is used for all of them or for none."""
    peaks = [one.peak for one in replicates if one.peak]
    usual = fmean([peak.rt_s for peak in peaks] or [one.expected_s or 0.0 for one in replicates])
    fits, less_blank = _fits(replicates, template, blanks, usual)
    if not fits or fits[0].shape_weights @ EXTREME > 0.25:  # it may be two peaks, or another substance
        return None
    area, like = template.standard.area, bool(fits[0].shape_weights @ LIKE > 0.5)
    seen = [found for one, found in zip(replicates, fits, strict=True) if one.peak] or fits
    ratio, u, conflict = fmean(found.ratio for found in seen), _u(seen), 0.0
    if not all(found.ratio > 2 * found.u for found in seen):
        return None
    if peaks:
        alone = fmean(peak.area for peak in peaks) / area
        alone_u = fmean(_unshared_u(p, template.standard) for p in peaks) / area
        conflict = alone / ratio - 1 if abs(alone - ratio) > 2 * hypot(u, alone_u) else 0.0
        surer = u <= (1.0 if fits[0].calm else _PREFERENCE) * alone_u
        if not (surer or (like and (conflict or len(peaks) < len(replicates)))):
            return None
    elif ratio < _DETECTED * u * (1 if like else 2) or max(abs(f.rt_s - usual) for f in fits) > template.width_s / 2:
        return None
    return [
        _peak(one, found, template, less_blank, conflict)
        # A peak that only some replicates show is in the others too, if the fit finds as much there.
        if one.peak or found.ratio > max(2 * found.u, ratio - 4 * found.u)
        else None
        for one, found in zip(replicates, fits, strict=True)
    ]


def _fits(
    replicates: Sequence[Sighting], template: Template, blanks: Sequence[Sighting], usual_s: float
) -> tuple[list[TemplateFit] | None, bool]:
    """The fits, and whether the blanks' mean trace was subtracted first."""
    width, traces = template.width_s, []
    for one in replicates:
        rt_s = one.peak.rt_s if one.peak else usual_s
        traces.append((*one.between(rt_s - _AROUND * width, rt_s + _AROUND * width), rt_s))
    if (fits := fit(template, traces)) is None:
        return None, False
    # A blank that holds the analyte is the budget's concern, and the method's to subtract.
    longest = max(STRETCHES)
    span = usual_s - (longest.before + 1) * width, usual_s + (longest.after + 1) * width
    clean = [b for b in blanks if b.covers(*span) and (b.rt_s is None or abs(b.rt_s - usual_s) > 0.7 * width)]
    if not any(_has_features(blank.between(*span)[1]) for blank in clean):
        return fits, False
    less = fit(template, [(t, y - np.mean([blank.at(t) for blank in clean], axis=0), rt_s) for t, y, rt_s in traces])
    return (less, True) if less and _u(less) < _BLANK_GAIN * _u(fits) else (fits, False)


def _has_features(y: Floats) -> bool:
    """Whether a stretch bends more than white noise would let it. If not, subtracting it can only add noise."""
    block = max(y.size // 12, 1)
    means = y[: y.size // block * block].reshape(-1, block).mean(axis=1)
    x = np.arange(means.size) - (means.size - 1) / 2
    return y.size > 5 and bool(np.std(means - x * (x @ means) / (x @ x)) > 2 * _white_sd(y) / sqrt(block))


def _white_sd(y: Floats) -> float:
    return float(np.abs(y[2:] - 2 * y[1:-1] + y[:-2]).mean()) / 2


def _u(fits: Sequence[TemplateFit]) -> float:
    return fmean(found.u for found in fits)


def _peak(sighting: Sighting, found: TemplateFit, template: Template, less_blank: bool, conflict: float) -> Peak:
    """`conflict` is how far the area of the trace alone lies off, if that is more than both uncertainties allow."""
    standard, width = template.standard, template.width_s
    area = found.ratio * standard.area
    parts = {
        "noise": found.noise_u * standard.area,
        "baseline": found.baseline_u * standard.area,
        "shape": found.shape_u * standard.area,
        "standard": area * relative_u(standard, common=False),
    }
    if conflict > 0 and not less_blank:
        parts["shape"] = hypot(parts["shape"], min(_CONFLICT * conflict, _CONFLICT_MOST) * area)
    own, common = hypot(parts["baseline"], parts["shape"], parts["standard"]), found.ratio * standard.common_half_width
    half = NOISE_FACTOR * hypot(own, parts["noise"]) + common
    low, high = max(area - half, 0.0), area + half
    doubts = [Doubt(name, NOISE_FACTOR * u, NOISE_FACTOR * u) for name, u in parts.items()]

    x = _DRAWN
    t, sign = found.rt_s + x * width, sighting.chromatogram.sign
    fitted = found.ratio * template.shapes_at(x) @ found.shape_weights
    baseline = _baseline(sighting, found, template, t)
    line = Polyline(t, baseline, area)
    drawn = {"drop": line, "skim": line, "minimum": line.moved_to(low), "maximum": line.moved_to(high)}
    drawn["template"] = Polyline(t, baseline + fitted, trapezoid(fitted, t))
    alone = sighting.peak or replace(
        standard, flags=(), width_s=None, symmetry=None, signal_to_noise=None, peak_to_valley=None, rt_s=found.rt_s
    )
    flags = [flag for flag in alone.flags if flag != "poorly_defined"] + ["template"] + ["less_blank"] * less_blank
    return replace(
        alone,
        start_s=float(t[0]),
        end_s=float(t[-1]),
        height=float(fitted.max()),
        area=area,
        area_min=low,
        area_max=high,
        area_skim=alone.area_skim if sighting.peak else area,
        noise_u=parts["noise"],
        common_half_width=common,
        own_half_width=sqrt(3) * own,
        constructions=tuple(
            Construction(name, line.area, tuple(t.tolist()), tuple((sign * line.y).tolist()))
            for name, line in drawn.items()
        ),
        flags=tuple(flags),
        doubts=(*doubts, Doubt("hidden_tail", common, common)),
    )


def _baseline(sighting: Sighting, found: TemplateFit, template: Template, times: Floats) -> Floats:
    """For the drawing: what the fitted peak leaves of the trace, smoothed by straight lines over about a width."""
    width = template.width_s
    t, y = sighting.between(times[0] - width / 2, times[-1] + width / 2)
    x = (t - found.rt_s) / width
    grid = np.linspace(x[0], x[-1], 120)
    rest = y - found.ratio * np.interp(x, grid, template.shapes_at(grid) @ found.shape_weights)
    block = max(t.size // 40, 1)
    t, rest = (values[: t.size // block * block].reshape(-1, block).mean(axis=1) for values in (t, rest))
    apart = (t - times[:, None]) / width
    near = np.exp(-4 * apart**2) + 1e-12
    s0, s1, s2 = ((near * apart**power).sum(axis=1, keepdims=True) for power in range(3))
    smooth: Floats = (near * (s2 - s1 * apart) / (s0 * s2 - s1**2)) @ rest
    return smooth
