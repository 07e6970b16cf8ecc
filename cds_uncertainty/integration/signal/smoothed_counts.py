"""Counting noise that the data system has smoothed, as it often does before it exports a mass trace.

From point to point such a peak looks quiet, so its ripples would pass for peaks, and its area for exact. The low parts
of the trace still show the noise on longer means, and a smoothing filter treats all levels alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cds_uncertainty.integration.signal.prepared import (
    PRECISION,
    SIXTH_DIFFERENCE,
    Floats,
    PreparedTrace,
    quantile,
    quiet_sd,
    smallest_step,
)

_LENGTHS = (1, 2, 4, 8, 16)  # of the means
_LOW, _HIGH = 0.1, 0.25  # of the trace's range
_TYPICAL_TOP = 0.6
_FEW_COUNTS = 30  # a baseline further above its lowest point drifts, and its level is no count


@dataclass(frozen=True)
class Counts:
    size: float  # of one count
    flicker: float  # the relative variance of the ion source

    def variance(self, level: Floats | float) -> Floats:
        """What each point adds to the variance of a long sum."""
        level = np.maximum(level, 0.0)
        return level * (self.size + self.flicker * level)


@dataclass(frozen=True)
class _Roughness:
    variance: float  # of a white noise that would be as rough at this length
    size: float  # the same, for each unit of signal
    is_noise: bool  # it changes its sign from one mean to the next, as a peak's shape does not


def smoothed_counts(record: PreparedTrace) -> Counts | None:
    """None unless the noise is smoothed, and grows with the signal."""
    rounding = max(smallest_step(record.recorded[1]), PRECISION) ** 2 / 12
    sizes: list[float] = []
    shares: list[float] = []  # how rough the tops are, against what the low parts predict
    for low, high in _by_length(record):
        if high is None:
            if not shares:
                return None
        elif high.variance > 4 * max(low.variance, rounding) and high.size > 0.1 * low.size:
            shares += [high.size / low.size] if high.is_noise and low.is_noise else []
        elif low.variance > 2 * rounding:  # the noise shows, and does not grow
            return None
        sizes.append(low.size)
        if len(sizes) > 3 and sizes[-1] < 4 * sizes[-2]:
            break
        if len(sizes) > 3 and sizes[-1] / sizes[-2] > sizes[-2] / sizes[-3]:  # wander or peaks: noise levels off
            return None
    # Tops far rougher than predicted flicker, if they are so at each length. A shape's roughness grows with it.
    steady = len(shares) > 1 and all(0.3 < later / share < 4 for share, later in pairwise(shares[:3]))
    if not shares or len(sizes) < 2 or (min(shares) > 10 and not steady):
        return None
    # A short filter leaves about exp(-c / length²) of the variance, so the last two lengths tell how much there was.
    size = sizes[-1] * min(max(sizes[-1] / sizes[-2], 1), 30) ** 0.25
    if size < 4 * sizes[0] or quantile(record.y, 0.3) > _FEW_COUNTS * size:
        return None
    beyond = max((shares[0] + shares[1]) / 2 - 2, 0.0) if steady else 0.0
    return Counts(size * min(3 * shares[0], 1.0), size * beyond / _TYPICAL_TOP)


def _by_length(record: PreparedTrace) -> Iterator[tuple[_Roughness, _Roughness | None]]:
    """Of the low parts, and of the tops while the means are too short to show a peak's shape."""
    width = np.count_nonzero(record.y > 0.5)
    for length in _LENGTHS:
        means, count = record.mean(np.arange(record.size), length), max(record.size - 6 * length, 0)
        runs = np.array([means[i * length : i * length + count] for i in range(7)])
        rough, level = SIXTH_DIFFERENCE @ runs * length**0.5, SIXTH_DIFFERENCE**2 @ runs
        short = 4 * length <= width
        low, high = (level > PRECISION) & ((level if short else runs.max(axis=0)) < _LOW), level > _HIGH
        if np.count_nonzero(low) < (10 if short else 12 * length):
            return
        if not (found := _roughness(rough, level, low, length)).size:
            return
        yield found, _roughness(rough, level, high, length) if short and high.any() else None


def _roughness(rough: Floats, level: Floats, where: NDArray[np.bool_], length: int) -> _Roughness:
    pairs = (rough[length:] * rough[:-length])[where[length:] & where[:-length]]
    sizes = np.abs(rough[where])
    turning = np.count_nonzero(pairs < 0) > 0.55 * pairs.size
    return _Roughness(quiet_sd(sizes) ** 2, quiet_sd(sizes / np.sqrt(level[where])) ** 2, bool(turning))
