"""A template fitted on a baseline that may wander.

The trace is the template times a ratio, plus a trend, wander and white noise. For one shape and one sort of
wander, that is generalised least squares. Neither is known, so all are tried, and each counts by its restricted
likelihood (Patterson and Thompson, Biometrika 58 (1971) 545). The spread between them is part of the uncertainty.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cds_uncertainty.integration.sequence.template import UNCHANGED, Template
from cds_uncertainty.integration.signal.prepared import Floats


class Stretch(NamedTuple):
    """The part of the trace that one fit takes, in widths from the top, and the degree of its baseline's trend."""

    before: float
    after: float
    degree: int


# The short one avoids neighbours, the long one shows more of the baseline, and the last follows a steep flank.
STRETCHES = Stretch(1.5, 2.0, 1), Stretch(3.0, 3.5, 1), Stretch(2.0, 2.5, 4)
_UNSURE = 0.05  # of the area: the last stretch is tried only if the others leave so much
_MEANS_PER_WIDTH = 4  # means of points, over which a detector's filter has little effect
_FEWEST_MEANS = 9  # beyond the trend's degree
# The sorts of wander: a random walk and its integral. Each has these powers over the white noise's, in a wave that is
# four widths long. The first of all is next to none.
_WANDER = {1: (0.02, 1, 5, 30), 2: (0.3, 3, 30)}
_CALM_ODDS = 1000  # for that first sort, if the rest of the trace has only white noise
_MISFIT = 0.005  # of the height: no template is truer than this, point by point
_LEVERAGE = 1.5  # a fit follows the points under the peak, so their residuals understate their noise
# Real baselines are not Gaussian, so a likelihood counts only to a power. That widens the spread, which a factor takes
# back on white noise. Both were set on the tuning part of benchmarks/sequence.py, and on simulated noise.
_TRUST, _CALM_SPREAD = 0.6, 0.8


@dataclass(frozen=True, eq=False)
class ShapeFits:
    """One stretch of one trace. Each array has an entry for each shape."""

    log_likelihood: Floats
    ratio: Floats
    variance: Floats
    white_variance: float  # the part that differs from one injection to the next
    rt_s: float
    calm: float  # the chance that the rest of the trace has only white noise


@dataclass(frozen=True, eq=False)
class TemplateFit:
    """The peak as a multiple of the standard's, with three standard uncertainties."""

    ratio: float
    noise_u: float
    baseline_u: float
    shape_u: float
    rt_s: float
    shape_weights: Floats
    calm: bool

    @property
    def u(self) -> float:
        return float(np.linalg.norm([self.noise_u, self.baseline_u, self.shape_u]))


def fit(template: Template, traces: Sequence[tuple[Floats, Floats, float]]) -> list[TemplateFit] | None:
    """Each replicate's times, signal and rough retention time. They share one shape. None if points are too few."""
    ratios: list[Floats] = []
    variances: list[Floats] = []
    shape_weights, calm = [], 0.0
    times = [rt_s for _, _, rt_s in traces]
    for stretch in STRETCHES:
        if stretch.degree > 1 and any(v.sum(axis=0).mean() < (_UNSURE * ratios[0].mean()) ** 2 for v in variances):
            continue
        tried = [
            _fit_stretch(template, t, y, at, stretch, not ratios) for (t, y, _), at in zip(traces, times, strict=True)
        ]
        if len(fits := [one for one in tried if one]) < len(tried):
            continue
        # The mean, not the sum: replicates share their baseline, so they are no independent evidence.
        weights = _normalised(np.mean([one.log_likelihood for one in fits], axis=0) + template.log_prior)
        each = np.array([one.ratio for one in fits])
        white = np.array([one.white_variance for one in fits])
        wander = np.maximum(np.array([one.variance @ weights for one in fits]) - white, 0)
        variance = np.array([white, wander, (each - (each @ weights)[:, None]) ** 2 @ weights])
        if all(variance.sum() < other.sum() for other in variances):
            times, calm = [one.rt_s for one in fits], min(one.calm for one in fits)
        ratios.append(each @ weights)
        variances.append(variance)
        shape_weights.append(weights)
    if not ratios:
        return None
    totals = np.sum(variances, axis=(1, 2)) + 1e-100
    shares = (totals.min() / totals) ** 2
    shares /= shares.sum()
    ratio, (noise, baseline, shape) = shares @ ratios, np.tensordot(shares, variances, 1)
    baseline = baseline + shares @ (ratios - ratio) ** 2
    spread = _CALM_SPREAD if calm > 0.5 else 1.0
    rows = np.transpose([ratio, np.sqrt(noise), spread * np.sqrt(baseline), spread * np.sqrt(shape), times]).tolist()
    return [TemplateFit(a, b, c, d, rt_s, shares @ shape_weights, calm > 0.5) for a, b, c, d, rt_s in rows]


def _fit_stretch(
    template: Template, t: Floats, y: Floats, rt_s: float, stretch: Stretch, rough: bool
) -> ShapeFits | None:
    width = template.width_s
    first, last = t.searchsorted([rt_s - stretch.before * width, rt_s + stretch.after * width]).tolist()
    if last - first < _FEWEST_MEANS or min(rt_s - t[first], t[last - 1] - rt_s) < width:
        return None
    block = max(round((last - first - 1) * width / (t[last - 1] - t[first]) / _MEANS_PER_WIDTH), 1)
    count = (last - first) // block
    if count < _FEWEST_MEANS + stretch.degree:
        return None
    blocks = (t[first : first + count * block].reshape(count, block) - rt_s) / width
    x, spread = blocks.mean(axis=1), blocks.std(axis=1)
    if np.diff(x).max() > 1:
        return None
    # In units of the standard's height, so that no sum overflows whatever the detector's unit.
    unit = template.standard.height
    means = y[first : first + count * block].reshape(count, block).mean(axis=1)
    means = (means - means[0] - (means[-1] - means[0]) * (x - x[0]) / (x[-1] - x[0])) / unit
    waves, weights, log_sizes = _wander(count, round(float(x[-1] - x[0]) / 2), stretch.degree)
    calm, usual = _calm(y, first, last, block, waves, weights, log_sizes), np.zeros(len(weights))
    usual[0] = np.log(1 + _CALM_ODDS * calm)
    signal, dof, shift = waves @ means, count - 3 - stretch.degree, 0.0
    for columns in [slice(UNCHANGED, UNCHANGED + 1)] * rough + [slice(None)]:  # at first only to place the peak
        shapes = template.shapes_at(x - shift - spread, columns) + template.shapes_at(x - shift + spread, columns)
        peak, slope = waves @ shapes / (2 * unit), waves @ template.slope_at(x - shift) / unit
        # Weighted sums of products, for each wander and each shape. The slope takes up a small shift in time.
        ss, sy, yy = (weights @ product[:, None] for product in (slope**2, slope * signal, signal**2))
        ps = (weights * slope) @ peak
        pp, py = weights @ peak**2 - ps**2 / ss, (weights * signal) @ peak - ps * sy / ss
        ratio = py / pp
        left = np.maximum(yy - sy**2 / ss - py * ratio, 0) + dof * (_MISFIT * ratio.mean()) ** 2 + 1e-100
        log_likelihood = -_TRUST / 2 * (dof * np.log(left) + log_sizes[:, None] + np.log(pp * ss)) + usual[:, None]
        chance = _normalised(log_likelihood + template.log_prior[columns])
        delay = (ratio * ps - sy) / ss
        shift += min(max((chance * delay).sum() / max((chance * ratio).sum(), 1e-100), -0.3), 0.3)

    # The likeliest fit is a weighted sum of the means. Its residuals show noise that grows with the signal.
    wander, shape = np.unravel_index(chance.argmax(), chance.shape)
    best = wander, shape
    shares = (weights[wander] * (peak[:, shape] - slope * ps[best] / ss[wander]) / pp[best]) @ waves
    residuals = (weights[wander] * (signal - ratio[best] * peak[:, shape] + delay[best] * slope)) @ waves
    white = shares**2 @ residuals**2 * count / (weights[wander].sum() - 2).clip(1) * _LEVERAGE

    top = log_likelihood.max(axis=0)
    each = np.exp(log_likelihood - top)
    total = each.sum(axis=0)
    mean = (each * ratio).sum(axis=0) / total
    variance = (each * (left / (dof - 2) / pp + (ratio - mean) ** 2)).sum(axis=0) / total
    return ShapeFits(top + np.log(total), mean, variance, float(white), rt_s + shift * width, calm)


def _calm(y: Floats, first: int, last: int, block: int, waves: Floats, weights: Floats, log_sizes: Floats) -> float:
    """The chance that the trace does not wander, by its stretches before `first` and after `last`."""
    count = waves.shape[1]
    size = count * block
    beside = np.concatenate((y[first % size : first], y[last : y.size - (y.size - last) % size]))
    if not beside.size:
        return 0.0
    means = beside.reshape(-1, count, block).mean(axis=2)
    left = weights @ (waves @ (means - means[:, :1]).T / (np.ptp(y) or 1.0)) ** 2 + 1e-100
    each = -(len(waves) * np.log(left) + log_sizes[:, None]) / 2
    # One stretch with a peak in it must not rule out a sort.
    return float(_normalised(np.log(np.exp(each - each.max(axis=0)) + 0.05).sum(axis=1))[0])


@lru_cache(maxsize=256)
def _wander(count: int, wave: int, degree: int) -> tuple[Floats, Floats, Floats]:
    """Independent waves that hold no trend; for each sort of wander, their weights and its log determinant.

    A random walk and its integral have nearly the same waves. Wave number `wave` sets the scale.
    """
    x = np.arange(count, dtype=float)
    free = np.linalg.qr(x[:, None] ** np.arange(degree + 1), mode="complete")[0][:, degree + 1 :]
    powers, waves = np.linalg.eigh(free.T @ -np.abs(x[:, None] - x) @ free)
    powers = powers / powers[-max(wave + 1 - degree, 1)]
    variances = 1 + np.concatenate([np.outer(sizes, powers**order) for order, sizes in _WANDER.items()])
    return (free @ waves).T, 1 / variances, np.log(variances).sum(axis=1)


def _normalised(log_weights: Floats) -> Floats:
    weights: Floats = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    return weights
