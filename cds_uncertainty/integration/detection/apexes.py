"""Finding peaks: a peak is a stretch that bulges upward, with a hollow on each side.

The bulge is the mean of a few points less the mean of their neighbours. It is taken at every doubling of the
length, and compared with what the rest of the trace shows at that length. A slope has no bulge, and a step or a
dip has a hollow on one side only, so none of them is a peak. A shoulder is one.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from math import inf, log2, sqrt

import numpy as np

from cds_uncertainty.integration.signal.prepared import PRECISION, Floats, PreparedTrace, lower_hull, quantile, quiet_sd
from cds_uncertainty.integration.signal.smoothed_counts import Counts, smoothed_counts

SIGNIFICANT = 5.5  # standard deviations; noise passes this less than once in a million tries
_KNOWN = 0.7  # counting noise has no heavy tails, so a bulge need pass it by only four standard deviations
_SHOULDER = 0.02  # the least ratio of rise to fall that is parted off; real flanks have slighter bends
_WHITE = sqrt(1.5)  # the sd of the bulge of single points of unit white noise


@dataclass(frozen=True, slots=True)
class Apex:
    """Positions are indices. `left` and `right` are about the inflections, one sigma from a Gaussian's top."""

    top: int
    left: int
    right: int
    height: float  # a rough figure, from the curvature
    significance: float

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def smoothing(self) -> int:
        """The length of a mean that calms the noise and keeps this peak's shape. It is odd, so as to be centred."""
        return self.width // 3 | 1


@dataclass(frozen=True, eq=False)
class Detection:
    apexes: tuple[Apex, ...]
    bends: tuple[Apex, ...]  # too slight to be parted from the peak whose flank they are on
    lengths: Floats
    bulge_noise: Floats  # the sd of the bulge at each length: noise, wander and the baseline's curvature
    calmest_noise: Floats
    counts: Counts | None  # where counting noise has been smoothed

    def calmest(self, length: Floats) -> Floats:
        return np.interp(length, self.lengths, self.calmest_noise)

    def noise(self, length: Floats) -> Floats:
        return np.interp(length, self.lengths, self.bulge_noise)


def detect(record: PreparedTrace) -> Detection:
    apexes: list[Apex] = []
    bends: list[Apex] = []
    lengths: list[int] = []
    noises: list[float] = []
    calmest: list[float] = []
    length, counts, grain = 1, smoothed_counts(record), _grain(record)
    ripples = _noise(record, _bulge(record, grain, 1), grain, 1, [], inf)[1] if grain > 1 else 0.0
    while length <= max(record.size // 4, 1):
        stride = max(length // 4, 1)
        bulge = _bulge(record, length, stride)
        finer = inf if grain > 1 and length <= grain else noises[-1] if noises else None
        noise, least = _noise(record, bulge, length, stride, apexes, finer)
        for apex in _candidates(record, bulge, length, stride, max(least, ripples * (length < grain)), counts):
            if _is_new(apexes, apex):
                rise, fall = _above_tangent(record, apex)
                if rise > _SHOULDER * fall:
                    _admit(apexes, apex)
                elif rise > 0:
                    _admit(bends, replace(apex, height=rise))
            else:
                _confirm(apexes, apex)
        lengths.append(length)
        noises.append(noise)
        calmest.append(least)
        length *= 2
    if (filling := _filling(record)) and not any(
        a.left - a.width // 2 <= filling.top <= a.right + a.width // 2 for a in apexes
    ):
        _admit(apexes, filling)
    alone = tuple(bend for bend in bends if bend.significance > 10 and not apexes[_overlapping(apexes, bend)])
    return Detection(
        _in_proportion(apexes), alone, np.array(lengths, dtype=float), np.array(noises), np.array(calmest), counts
    )


def _grain(record: PreparedTrace) -> int:
    """The length at which the noise's ripples show, in a trace that was smoothed or interpolated. Else 1.

    Such noise is smooth from point to point, so that the roughness sets no limit to it.
    """
    steps = record.y[1:] - record.y[:-1]
    moving = np.flatnonzero(np.abs(steps) > PRECISION / 100)
    rising = steps[moving] > quantile(steps, 0.5)
    turns = moving[1:][rising[1:] != rising[:-1]]
    if turns.size < 24:
        return 1
    span = 1.1 * quantile(np.diff(turns), 0.25)
    if span < 2:
        return 1
    grain = 1 << int(log2(span))
    # Noise has troughs as sharp as its crests, and as scattered. A crowd of peaks has not.
    bulge, levels = _bulge(record, grain, 1)[turns], record.y[turns]
    blunter, sharper = sorted(quantile(np.abs(bulge[first::2]), 0.5) for first in (0, 1))
    calmer = min(np.abs(np.diff(levels[first::2])).mean() for first in (0, 1))
    swing = quantile(np.abs(np.diff(levels)), 0.5)
    is_peaks = sharper > (1 + 7 / sqrt(turns.size)) * blunter or swing > max(0.1, 5 * calmer)
    return 1 if is_peaks else grain


def _bulge(record: PreparedTrace, length: int, stride: int) -> Floats:
    """At every `stride`th point."""
    first, k = record.size - length - length // 2, length // stride
    sums = record.sums[first : first + record.size + 3 * length : stride]
    return (3 * (sums[2 * k : -k] - sums[k : -2 * k]) - (sums[3 * k :] - sums[: -3 * k])) / (2 * length)


def _noise(
    record: PreparedTrace, bulge: Floats, length: int, stride: int, known: list[Apex], finer: float | None
) -> tuple[float, float]:
    """The bulge's usual sd, and its sd in the calmest stretches, where no small peaks pass for noise.

    `finer` is the usual sd at the length before, which limits this one: None at the first, inf where it sets no limit.
    """
    free = np.ones(bulge.size, dtype=bool)
    edge = 3 * length // (2 * stride)
    free[:edge] = free[-edge:] = False
    for apex in known:
        reach = apex.width + length
        free[max(apex.left - reach, 0) // stride : (apex.right + reach) // stride + 1] = False
    sizes = np.abs(bulge[free])
    independent = sizes.size * stride / length
    floor = max(0.4 * record.quantum, PRECISION, 0.7 * _WHITE * record.fine_noise / sqrt(length))
    if finer is None:
        usual = min(quiet_sd(sizes), 4 * record.fine_noise)
    elif finer == inf:
        usual = quiet_sd(sizes)
    elif independent < 8:
        usual = finer
    else:
        # Filtered noise and wander grow with the length. So does a peak not yet found, if it fills a short trace.
        growth = 4.0 if independent > 100 else 2.0 if independent > 30 else 1.2
        usual = max(min(quiet_sd(sizes), growth * finer), 0.6 * finer)
    stretch = max(12 * length // stride, sizes.size // 24)
    calmest = usual
    if sizes.size >= 3 * stretch:
        means = sizes[: sizes.size // stretch * stretch].reshape(-1, stretch).sum(axis=1)
        calmest = 2 * quantile(means, 0.15) / stretch
    return max(usual, floor), max(min(calmest, usual), 0.2 * usual, floor)


def _candidates(
    record: PreparedTrace, bulge: Floats, length: int, stride: int, noise: float, counts: Counts | None
) -> list[Apex]:
    inner = bulge[1:-1]
    tops = np.flatnonzero((inner > SIGNIFICANT * noise) & (inner >= bulge[:-2]) & (inner > bulge[2:])) + 1
    if not tops.size:
        return []
    reach = np.arange(1, 3 * length // stride + 1)
    before, after = bulge.take(tops[:, None] - reach, mode="clip"), bulge.take(tops[:, None] + reach, mode="clip")
    hollow = -np.maximum(before.min(axis=1), after.min(axis=1))
    found = []
    for row in np.flatnonzero(hollow > np.maximum(0.12 * bulge[tops], 1.5 * noise)).tolist():
        top, size = int(tops[row]) * stride, float(bulge[tops[row]])
        left = max(top - int(np.argmax(before[row] <= 0) + 1) * stride + stride // 2, 0)
        right = min(top + int(np.argmax(after[row] <= 0) + 1) * stride - stride // 2, record.size - 1)
        if not left < top < right:
            continue
        # Where a slope meets its level continuation beyond the trace, there is a corner. A peak bulges more widely.
        if min(top, record.size - top) < length and right - left < length:
            continue
        # Counting noise grows with the signal, so the top of a peak is judged by its own roughness.
        span = max(2 * (right - left), 10)
        rough = quantile(record.roughness[max(top - span, 0) : top + span + 1], 0.5) / 0.6745
        local = rough * max(_WHITE / sqrt(length), min(noise / record.fine_noise, 2 / sqrt(length)))
        counting = _KNOWN * _WHITE * sqrt(counts.variance(record.level(top, 3 * length)) / length) if counts else 0.0
        significance = size / max(noise, local if rough > 1.5 * record.fine_noise else 0.0, counting)
        height = size * (1 + 0.4 * ((right - left) / length) ** 2)
        if significance > SIGNIFICANT:
            found.append(Apex(top, left, right, height, significance))
    return sorted(found, key=lambda apex: -apex.significance)


def _filling(record: PreparedTrace) -> Apex | None:
    """The tallest feature, if it is too wide or too flat to bulge: it fills a short window, or is clipped."""
    y = record.y if record.size > 200 or np.count_nonzero(record.y == 1) > 2 else record.smooth(0, record.size - 1, 3)
    ties = np.flatnonzero(y >= y.max() - PRECISION)
    ties = ties[ties.searchsorted(ties[-1] - record.size // 4) :]
    top = int(ties[ties.size // 2])
    height = float(y[top] - max(y[: top + 1].min(), y[top:].min()))
    if height < max(0.3 * float(np.ptp(y)), 5 * record.fine_noise):
        return None
    low = np.flatnonzero(y < y[top] - 0.4 * height)
    after = int(low.searchsorted(top))
    left, right = int(low[after - 1]), int(low[after])
    if right - left < record.size / 4 and not (ties.size >= 3 and height > 30 * record.fine_noise):
        return None
    return Apex(top, left, right, height, height / record.fine_noise)


def _above_tangent(record: PreparedTrace, apex: Apex) -> tuple[float, float]:
    """How far a shoulder rises above its tangent, and how far the flank falls along that tangent."""
    first, last = max(apex.left - apex.width, 0), min(apex.right + apex.width, record.size - 1)
    y = record.smooth(first, last, apex.width // 4)
    top = apex.top - first
    if y[top] - max(y[:top].min(), y[top:].min()) > 0.2 * apex.height:
        return apex.height, 0.0
    # The edge of a negative dip looks like a shoulder, but does not stand above its surroundings.
    around = record.y[max(apex.top - 10 * apex.width, 0) : apex.top + 10 * apex.width]
    if y[top] - quantile(around, 0.25) < 0.3 * apex.height:
        return 0.0, 0.0
    # Nor is the edge of a step one: on its upper side the trace does not go on climbing.
    if (
        max(y[0], y[-1]) - y[top] < 0.1 * apex.height
        and np.ptp(y[:top] if y[0] > y[-1] else y[top:]) < 0.3 * apex.height
    ):
        upper = record.level(
            min(max(apex.top + (-3 if y[0] > y[-1] else 3) * apex.width, 0), record.size - 1), apex.width
        )
        if abs(upper - y[top]) < 0.4 * apex.height:
            return 0.0, 0.0
    points = list(range(0, y.size, max(apex.width // 8, 1)))
    hull = [points[i] for i in lower_hull([float(point) for point in points], y[points].tolist())]
    after = min(bisect_right(hull, top), len(hull) - 1)
    i, j = hull[after - 1], hull[after]
    rise = (y[i : j + 1] - np.linspace(y[i], y[j], j - i + 1)).max()
    return float(rise), float(abs(y[j] - y[i]))


def _overlapping(apexes: list[Apex], new: Apex) -> slice:
    margin = new.width // 4
    first = bisect_left(apexes, new.left - margin, key=lambda apex: apex.right)
    return slice(first, bisect_right(apexes, new.right + margin, key=lambda apex: apex.left))


def _is_new(apexes: list[Apex], new: Apex) -> bool:
    """False for a blurred view of peaks that a shorter length has shown."""
    return all(_is_ripple(old, new) or _is_beside(old, new) for old in apexes[_overlapping(apexes, new)])


def _admit(apexes: list[Apex], new: Apex) -> None:
    if not _is_new(apexes, new):
        return
    place = _overlapping(apexes, new)
    kept = [old for old in apexes[place] if _is_beside(old, new) and not _is_ripple(old, new)]
    before, after = [old for old in kept if old.top < new.top], [old for old in kept if old.top > new.top]
    left = max([new.left, *(old.right + 1 for old in before)])
    right = min([new.right, *(old.left - 1 for old in after)])
    apexes[place] = [*before, replace(new, left=left, right=right), *after]


def _confirm(apexes: list[Apex], again: Apex) -> None:
    """A peak is first seen where it only just passes. Its clearest view keeps it from passing for a ripple later."""
    place = _overlapping(apexes, again)
    if len(seen := apexes[place]) == 1 and again.width < 1.5 * seen[0].width and again.height < 1.3 * seen[0].height:
        apexes[place] = [replace(seen[0], significance=max(seen[0].significance, again.significance))]


def _is_beside(old: Apex, new: Apex) -> bool:
    clear = max(old.left - new.top, new.top - old.right)
    return old.height < 0.4 * new.height and clear > max(new.width // 4, 1)


def _is_ripple(old: Apex, new: Apex) -> bool:
    if not new.left <= old.top <= new.right:
        return False
    if old.significance < 10 or old.width <= 3:
        return new.width >= 1.5 * old.width and new.height > 1.3 * old.height
    return new.width >= 2 * old.width and old.height < (0.2 if new.width < 6 * old.width else 0.05) * new.height


def _in_proportion(apexes: list[Apex]) -> tuple[Apex, ...]:
    """Leave out a swell that is a far narrower peak's baseline, and a kink of a few points on a far wider peak."""
    tops = [apex.top for apex in apexes]

    def near(apex: Apex) -> list[Apex]:
        return apexes[bisect_left(tops, apex.left - 2 * apex.width) : bisect_right(tops, apex.right + 2 * apex.width)]

    def dwarfs(apex: Apex, other: Apex, times: int) -> bool:
        return apex.width > times * max(other.width, 4)

    swells = {a for a in apexes if any(dwarfs(a, other, 10) and other.height > a.height for other in near(a))}
    kinks = {o for a in apexes for o in near(a) if o.width <= 4 and dwarfs(a, o, 3) and a.height > 5 * o.height}
    return tuple(apex for apex in apexes if apex not in swells and apex not in kinks)
