"""The baseline under a cluster, and how far it may be wrong, from what its flanks show.

The flanks are averaged in blocks, and taken as a straight line plus noise plus wander. The wander may be absent, a
random walk, a walk of the slope, or a slow swell, each of any strength. Every such reading is weighed by how well
it explains the flanks (restricted likelihood), and the baseline is their weighted best prediction (kriging; Rasmussen
and Williams 2006, chapters 2 and 5). Quiet flanks so give a line through all of them, restless ones a line from foot
to foot, and smoothly bent ones a curve.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf, sqrt
from statistics import median
from typing import NamedTuple

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.detection.cluster import Cluster
from cds_uncertainty.integration.signal.numerics import Floats
from cds_uncertainty.integration.signal.prepared import PreparedTrace
from cds_uncertainty.integration.signal.wander import LocalNoise

BLOCKS_UNDER = 8  # a cluster is this many blocks long
_BLOCKS_BESIDE = 12
_STEPS = np.linspace(0, 1, 17)  # where the baseline is computed
_SWELL = 14.0  # blocks


def _kernels(distance: Floats) -> Floats:
    """The covariance of each sort of wander, up to terms that a straight line absorbs."""
    return np.array([-distance, distance**3, np.exp(-0.5 * (distance / _SWELL) ** 2)])


def _priors() -> tuple[Floats, Floats, Floats]:
    """The strengths tried, relative to what the whole trace shows, and the log of each pair's prior weight."""
    noise = np.exp([-6.0, -4.0, -2.7, -1.7, -1.0, -0.5, 0.0, 0.5, 1.0, 1.7, 2.7, 4.0])
    noise_weight = np.array([1.0, 1.5, 2.0, 3.0, 4.0, 10.0, 30.0, 10.0, 3.0, 1.5, 0.5, 0.1])
    wander = np.concatenate(
        ([0.0], np.exp([-4.5, -3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.2, 4.6, 6.2, 8.0, 10.0, 12.3, 15.0, 18.0, 21.0]))
    )
    wander_weight = 1 / (1 + wander**1.3) * np.gradient(np.log(wander + 1e-3))
    wander_weight[0] = 6.0
    bulge = np.repeat([-0.5, 1.0, -0.5], 4) / 4  # over four blocks, as the detection measures it
    unit = bulge @ _kernels(np.abs(np.arange(12.0)[:, None] - np.arange(12.0))) @ bulge
    return noise, wander / unit[:, None], np.log(wander_weight[:, None] * noise_weight)


_NOISE, _WANDER, _LOG_PRIOR = _priors()


@dataclass(frozen=True, eq=False)
class Baseline:
    t: Floats
    y: Floats
    flank_times: Floats
    gain: Floats  # from the flanks' block means to `y`
    block_sd: Floats  # the noise in each of those means
    wander: Floats  # the covariance of the errors that wander leaves in `y`
    point_sd: float  # of the white noise that would move a long sum as much as the noise here does
    bend: float = 0.0  # the rms by which the flanks depart from one straight line, beyond their noise
    wander_shown: float = 1.0  # from 0, if noise alone explains the flanks, to 1

    def __call__(self, t: Floats) -> Floats:
        return np.interp(t, self.t, self.y)

    def between(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """The polyline's corners."""
        t = np.concatenate(([start_s], self.t[(self.t > start_s) & (self.t < end_s)], [end_s]))
        return t, self(t)

    def _spans(self, start_s: float, end_s: float) -> Floats:
        """The time for which each corner stands."""
        edges = np.concatenate((self.t[:1], (self.t[1:] + self.t[:-1]) / 2, self.t[-1:]))
        edges = np.minimum(np.maximum(edges, start_s), end_s)
        return edges[1:] - edges[:-1]

    @cached_property
    def weights(self) -> Floats:
        """What each flank block adds to the area under the whole baseline."""
        return self._spans(self.t[0], self.t[-1]) @ self.gain

    def area_sds(self, start_s: float, end_s: float) -> tuple[float, float]:
        """The standard deviation of the area under the baseline: from noise, and from wander."""
        spans = self._spans(start_s, end_s)
        parts = spans @ self.gain * self.block_sd
        return sqrt(parts @ parts), sqrt(max(float(spans @ self.wander @ spans), 0.0))


def fit_baseline(record: PreparedTrace, cluster: Cluster, noise: LocalNoise, bulge_sd: float, foot: int) -> Baseline:
    """`bulge_sd` is the whole trace's, over four blocks; `foot` points are averaged where there is no flank."""
    start, end = cluster.bounds[0], cluster.bounds[-1]
    flanks = [_flank(record, *cluster.flanks[i], 2 * i - 1, noise.block, foot) for i in (0, 1)]
    left, right = (
        _Flank(flank.times[:kept], flank.levels[:kept], flank.length) if kept else _flank(record, at, at, 1, foot, foot)
        for flank, kept, (at, _) in zip(flanks, _before_strays(flanks, noise.block_sd), cluster.flanks, strict=True)
    )
    times, levels = np.array(left.times + right.times), np.array(left.levels + right.levels)
    lengths = np.array([noise.worth(flank.length) for flank in (left, right) for _ in flank.times])
    t = record.t[start] + (record.t[end] - record.t[start]) * _STEPS
    x = (np.concatenate((t, times)) - t[8]) * ((end - start) / noise.block / (t[-1] - t[0]))
    kernels = _kernels(np.abs(x[:, None] - x))
    under, beside = slice(t.size), slice(t.size, None)

    root = np.sqrt(lengths / noise.block)
    design = np.column_stack((np.ones(x.size), x))
    basis, triangle = np.linalg.qr(design[beside] * root[:, None], mode="complete")
    gain = design[under] @ np.linalg.solve(triangle[:2], basis[:, :2].T) * root
    contrasts = basis[:, 2:] * root[:, None]  # the combinations of blocks that no straight line changes
    sizes, turns = np.linalg.eigh(contrasts.T @ kernels[:, beside, beside] @ contrasts)
    modes = contrasts @ turns

    strength = _WANDER * max((bulge_sd / noise.block_sd) ** 2 - 0.375, 0.1)  # white noise's own bulge is 3/8
    variance = strength[:, :, None, None] * np.maximum(sizes, 0)[:, None, None, :] + _NOISE[:, None]
    precision = 1 / variance
    seen = ((levels - levels[0]) @ modes / noise.block_sd) ** 2
    score = _LOG_PRIOR - 0.5 * (np.log(variance).sum(axis=3) + (precision @ seen[:, None, :, None])[..., 0])
    weight = np.exp(score - score.max())
    weight /= weight.sum()
    weighted = weight * strength[:, :, None]
    follow = (weighted[:, :, None, :] @ precision).sum(axis=(1, 2))
    unexplained = (kernels[:, under, beside] - gain @ kernels[:, beside, beside]) @ modes
    gain = gain + (unexplained * follow[:, None, :] @ modes.transpose(0, 2, 1)).sum(axis=0)

    error = np.concatenate((np.eye(t.size), -gain), axis=1)
    wander = error @ (kernels * weighted.sum(axis=(1, 2))[:, None, None]).sum(axis=0) @ error.T * noise.block_sd**2
    wander += (limit.STEP_DOUBT * _step(left, right, float(t[8]), noise.block_sd)) ** 2 + noise.rounding**2
    if min(len(left.times), len(right.times)) < 4 <= min(len(flank.times) for flank in flanks):
        wander += (limit.STEP_DOUBT * (left.levels[0] - right.levels[0])) ** 2  # the step may reach under the peak
    y = _unbent(gain @ levels, noise.block / (end - start))
    wander += (limit.BOW_DOUBT * (y.item(y.size // 2) - (y.item(0) + y.item(-1)) / 2)) ** 2
    point_sd = noise.point_sd * sqrt(weight.sum(axis=(0, 1)) @ _NOISE)
    bend = sqrt(max(float(seen[0].sum()) * noise.block_sd**2 / levels.size - 2 * noise.block_sd**2, 0.0))
    shown = 1 - float(weight[:, 0].sum())
    return Baseline(
        t,
        y,
        times,
        gain,
        point_sd / np.sqrt(lengths),
        wander,
        point_sd,
        bend,
        1.0 if noise.rounding else shown**2,
    )


def level_baseline(
    record: PreparedTrace, cluster: Cluster, noise: LocalNoise, bulge_sd: float, foot: int, side: int
) -> Baseline:
    """A level line from the one side on which the trace has come back to the baseline."""
    ends = [cluster.bounds[0], cluster.bounds[-1]]
    at = ends[side]
    return Baseline(
        record.t[ends],
        np.full(2, record.level(at, foot)),
        record.t[[at]],
        np.ones((2, 1)),
        np.array([noise.point_sd / sqrt(foot)]),
        np.full((2, 2), bulge_sd**2),
        noise.point_sd,
    )


def _unbent(y: Floats, block: float) -> Floats:
    """The means of blocks lie above a hollow curve, and so do the chords from corner to corner."""
    bends = y[:-2] - 2 * y[1:-1] + y[2:]
    y[1:-1] -= bends * (1 / 12 + (block / _STEPS.item(1)) ** 2 / 24)
    return y


class _Flank(NamedTuple):
    """Blocks of one length, outward from a cluster's end."""

    times: list[float]
    levels: list[float]
    length: int

    @property
    def bends(self) -> list[float]:
        y = self.levels
        return [abs(y[i] - 2 * y[i + 1] + y[i + 2]) for i in range(len(y) - 2)]


def _flank(record: PreparedTrace, end: int, free: int, side: int, block: int, foot: int) -> _Flank:
    room = abs(free - end) + 1
    if room < foot and 0 < free < record.size - 1:
        length, firsts = foot, [min(max(end - foot // 2, 0), record.size - foot)]
    else:
        length = min(block, room)
        first = end if side > 0 else end + 1 - length
        firsts = [first + side * length * i for i in range(min(room // length, _BLOCKS_BESIDE))]
    t, sums = record.t, record.sums[record.size :]
    times = [(t.item(first) + t.item(first + length - 1)) / 2 for first in firsts]
    return _Flank(times, [(sums.item(first + length) - sums.item(first)) / length for first in firsts], length)


def _before_strays(flanks: list[_Flank], sd: float) -> Iterator[int]:
    """How many blocks of each flank count. A step or a stray peak says nothing of the baseline on this side of it."""
    bends = [flank.bends for flank in flanks]
    typical = median(both) if len(both := bends[0] + bends[1]) >= limit.FEWEST_MEANS else inf
    for own in bends:
        for i, bend in enumerate(own):
            usual = 3 * max(*own[:i], min(typical, 3 * sd)) if i > 1 else 3 * limit.STRAY * typical
            if bend > max(usual, limit.STRAY * sd):
                yield i + 2 if i else 0
                break
        else:
            yield _BLOCKS_BESIDE


def _step(left: _Flank, right: _Flank, centre_s: float, sd: float) -> float:
    """How far the two flanks miss each other when each is continued to the centre, beyond their own unrest."""
    reached, variance = [], 0.0
    for flank in (left, right):
        times, levels, _ = flank
        if len(levels) < 4:
            return 0.0
        outer, inner = (levels[2] + levels[3]) / 2, (levels[0] + levels[1]) / 2
        lever = (times[0] + times[1] - 2 * centre_s) / (4 * (times[1] - times[0]))
        reached.append(inner + lever * (inner - outer))
        bends = flank.bends[:4]
        variance += max(sd**2, sum(bend**2 for bend in bends) / len(bends)) * (lever**2 + (1 + lever) ** 2) / 2
    return sqrt(max((reached[0] - reached[1]) ** 2 - limit.STEP_SHOWS**2 * variance, 0.0))
