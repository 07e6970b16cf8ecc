"""Negative dips. The baseline is the level that the trace returns to, and a dip is an event on it, as a peak is.

On each side of a trough, the stretch is sought whose straight continuation tells the level there most surely: a near
and calm one, clear of peaks. The trough is a dip if it lies well below what those stretches tell. So the valley
between two peaks is none, nor is a sagging baseline, nor the foot of a step. Dips are then filled, so that the later
stages see the baseline where it would have been.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf, log2, sqrt
from typing import NamedTuple

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.detection.apexes import Apex
from cds_uncertainty.integration.signal.numerics import quantile, runs
from cds_uncertainty.integration.signal.prepared import PreparedTrace
from cds_uncertainty.integration.signal.wander import WHITE_BULGE, Wander

_HALF = 2  # blocks on each side of a stretch's middle
_X = np.arange(-_HALF, _HALF + 1.0)
_SIDES = np.array([[-1], [1]])
_WALLS = _SIDES * np.array([2, 4, 8])  # blocks from a trough, at one of which the trace must have risen
_LEVEL, _SLOPE = np.full(_X.size, 1 / _X.size), _X / (_X @ _X)


@dataclass(frozen=True, slots=True)
class Dip:
    """Positions are indices. From `first` to `last` the trace lies below the level that it returns to."""

    first: int
    bottom: int
    last: int
    depth: float
    levels: tuple[float, float]  # of the baseline, at `first` and at `last`
    doubt: float  # the sd of those levels


class _Rest(NamedTuple):
    """A calm stretch beside a trough. Its place counts blocks, and the trace's drift is taken out."""

    at: int
    level: float
    slope: float
    doubt: float  # of the level that it tells at the trough


def find_dips(wander: Wander, apexes: Sequence[Apex]) -> list[Dip]:
    """In order of time. They are sought at the widths of the peaks, to which alone they matter."""
    dips: list[Dip] = []
    for length in _lengths(wander.record, apexes):
        for dip in sorted(_dips(wander, apexes, length), key=lambda dip: -dip.depth):
            half = max((dip.last - dip.first) // 2, wander.model.correlation)
            least = limit.SIGNIFICANT * min(
                wander.usual_at(half), 2 * wander.usual_at(max(half // 4, wander.model.correlation))
            )
            if dip.depth > least and not any(dip.first <= other.last and other.first <= dip.last for other in dips):
                dips.append(dip)
    return sorted(dips, key=lambda dip: dip.first)


def filled(record: PreparedTrace, dips: Sequence[Dip]) -> PreparedTrace:
    y = record.y.copy()
    for dip in dips:
        y[dip.first : dip.last + 1] = np.linspace(*dip.levels, dip.last - dip.first + 1)
    return record.changed(y)


def still_stands(apex: Apex, before: PreparedTrace, after: PreparedTrace) -> bool:
    """False for what was only the rim of a dip, or the baseline between two."""

    def rise(record: PreparedTrace) -> float:
        reach, last = apex.width // 2, record.size - 1
        places = max(apex.left - reach, 0), apex.top, min(apex.right + reach, last)
        left, top, right = (record.level(at, apex.smoothing) for at in places)
        return top - (left + right) / 2

    return rise(after) >= limit.STILL_STANDS * rise(before)


def _lengths(record: PreparedTrace, apexes: Sequence[Apex]) -> list[int]:
    widths = [apex.width for apex in sorted(apexes, key=lambda apex: -apex.height)[:12]]
    if (middle := quantile(record.y, 0.5)) > 0.5:  # the trace hangs more than it stands
        low = record.y <= (middle + record.y.min()) / 2
        widths.append(int(low.sum()) // len(runs(low)))
    lengths = {1 << round(log2(max(width / limit.DIP_BLOCKS, 1))) for width in widths}
    return sorted(length for length in lengths if record.size >= 8 * _HALF * length)


def _dips(wander: Wander, apexes: Sequence[Apex], length: int) -> Iterator[Dip]:
    z, noise = wander.record.blocks(length), wander.calmest(np.array([length])).item() / WHITE_BULGE
    drift = quantile(z[2 * _HALF :] - z[: -2 * _HALF], 0.5) / (2 * _HALF)
    sd, z = np.sqrt(noise**2 + wander.model.growth(z) / length), z - drift * np.arange(z.size)
    troughs = ((z[1:-1] < z[:-2]) & (z[1:-1] <= z[2:])).nonzero()[0] + 1
    walls = z.take(troughs[:, None, None] + _WALLS, mode="clip").max(axis=2).min(axis=1)
    steep = walls - z[troughs] > limit.SIGNIFICANT * sd[troughs]
    troughs, walls = troughs[steep], walls[steep]
    if not troughs.size:
        return
    level, slope = np.correlate(z, _LEVEL, "same"), np.correlate(z, _SLOPE, "same")
    unrest = np.sqrt(np.maximum(np.correlate(z * z, _LEVEL, "same") - level**2 - 2 * slope**2, sd * sd))
    unrest[:_HALF] = unrest[-_HALF:] = inf
    for apex in apexes:
        if apex.width > 2 * limit.DIP_BLOCKS * length:  # at this length its top and its flanks are calm
            unrest[max(apex.left - apex.width // 2, 0) // length : (apex.right + apex.width // 2) // length + 1] = inf
    distance = np.arange(1, limit.DIP_REACH + 1)
    places = np.minimum(np.maximum(troughs[:, None, None] + _SIDES * distance, 0), z.size - 1)
    # A slope may go on, or may be the last of a tail. Unrest may be a bend, which tells more from further away.
    doubts = unrest[places] * (1 + distance / _HALF) + np.abs(slope[places]) * (distance / 2 + limit.DIP_BLOCKS)
    calmest = troughs[:, None] + (doubts.argmin(axis=2) + 1) * _SIDES.T
    columns = troughs, walls, calmest, doubts.min(axis=2)
    for trough, wall, both, unsure in zip(*(column.tolist() for column in columns), strict=True):
        if max(unsure) < inf:
            rests = [_Rest(at, level.item(at), slope.item(at), doubt) for at, doubt in zip(both, unsure, strict=True)]
            if _lies_below(trough, z.item(trough), wall, rests):
                yield from _between(wander.record, length, trough, rests, drift)


def _lies_below(trough: int, floor: float, wall: float, rests: list[_Rest]) -> bool:
    """The surer side must show the depth, and the other must not gainsay it."""
    surest = min(rests, key=lambda rest: rest.doubt)
    depth = surest.level - floor
    levels = (rest.level + min(rest.slope * (trough - rest.at), 0) + rest.doubt for rest in rests)
    return depth > limit.DIP_SURE * surest.doubt and min(wall, *levels) > floor + depth / 2


def _between(record: PreparedTrace, length: int, trough: int, rests: list[_Rest], drift: float) -> Iterator[Dip]:
    """The stretch about the trough that lies below the line from rest to rest."""
    ends = []
    for own, other in (rests, rests[::-1]):  # the surer side has a say in the other's level, within that one's doubt
        say = max(own.doubt**2 - other.doubt**2, 0) / (own.doubt**2 + other.doubt**2)
        ends.append(own.level + say * min(max(other.level - own.level, -2 * own.doubt), 2 * own.doubt) + drift * own.at)
    first, bottom, last = (at * length + length // 2 for at in (rests[0].at, trough, rests[1].at))
    between = first, last
    first, last = (
        max(first - 2 * _HALF * length, 0),
        min(last + 2 * _HALF * length, record.size - 1),
    )  # a rest may be a wall
    line = np.interp(np.arange(first, last + 1), between, ends)
    below = line - record.smooth(first, last, length)
    sure, unsure = sorted(rest.doubt for rest in rests)
    for start, end in runs(below > 0):
        if start <= bottom - first <= end and start < end:
            depth, levels = below.item(bottom - first), (line.item(start), line.item(end))
            yield Dip(first + start, bottom, first + end, depth, levels, sqrt(sure * min(unsure, depth)) / 2)
