"""The features that anyone sees at a glance, found without knowing the noise. They tell how wide the peaks are."""

from dataclasses import dataclass
from itertools import pairwise
from statistics import median

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.signal.numerics import Floats
from cds_uncertainty.integration.signal.prepared import PreparedTrace

_LEVELS = 40  # the trace is read in this many steps, which leaves few turns to look at


@dataclass(frozen=True, slots=True)
class Crest:
    """Positions are indices. `left` and `right` lie just below half its height."""

    top: int
    left: int
    right: int
    height: float  # above the higher of the lowest points on its two sides
    lows: tuple[float, float]  # the levels of those points

    @property
    def foot(self) -> float:
        return max(self.lows)

    @property
    def width(self) -> int:
        return self.right - self.left - 1


def crests(record: PreparedTrace) -> list[Crest]:
    """Each rise and fall by a good part of the trace's range. Peaks with a high valley between them make one crest."""
    y, length = _calmed(record)
    coarse = (y * _LEVELS).astype(np.intp)
    moves = (coarse[1:] != coarse[:-1]).nonzero()[0] + 1
    rising = coarse[moves] > coarse[moves - 1]
    turns = np.concatenate(([0], moves[:-1][rising[1:] != rising[:-1]], moves[-1:]))
    least = max(limit.CREST, limit.SIGNIFICANT * record.fine_noise / length**0.5)
    lows, high, floor = [], None, 1.0
    low, low_at = 2.0, 0
    for at, level in zip(turns.tolist(), y[turns].tolist(), strict=True):
        if high is None:
            if level < low:
                low, low_at = level, at
            elif level - low > max(least, low - floor):
                lows.append(low_at)
                high, floor = level, low
        elif level > high:
            high = level
        elif high - level > max(least, (high - floor) / 3):
            high, low, low_at = None, level, at
    found = []
    for first, last in pairwise(lows if high is not None else [*lows, low_at]):
        part = y[first : last + 1]
        top, foot = int(part.argmax()), max(part.item(0), part.item(-1))
        above = (part > (part[top] + foot) / 2).nonzero()[0]
        if above.size:
            left, right = first + int(above[0]) - 1, first + int(above[-1]) + 1
            found.append(Crest(first + top, left, right, part.item(top) - foot, (part.item(0), part.item(-1))))
    return found


def _calmed(record: PreparedTrace) -> tuple[Floats, int]:
    """The trace, averaged over so many points that its upper parts no longer zigzag by more than a crest's height."""
    y, length = record.y, 1
    while length < min(record.size // 12, 27):
        upper = y[length:-length] > limit.TALL_CREST * y.max()
        before, after = y[length:-length] - y[: -2 * length], y[2 * length :] - y[length:-length]
        zigzags = upper & (before * after < 0) & (np.abs(before - after) > limit.CREST)
        # A narrow peak turns once, at its top. Noise turns down as well as up.
        if np.count_nonzero(zigzags & (after > 0)) < max(limit.ZIGZAG * np.count_nonzero(upper), 2):
            break
        length *= 3
        y = record.smooth(0, record.size - 1, length)
    return y, length


def stand_on_one_level(found: list[Crest]) -> bool:
    """Whether a row of crests are peaks. The troughs of noise scatter as its crests do, and a pump's are as wide."""
    height = median(crest.height for crest in found)
    drift = median(rises := [crest.lows[1] - crest.lows[0] for crest in found])
    feet = sorted(abs(rise - drift) for rise in rises)[2 * len(rises) // 3]
    tops = median(abs(two.foot + two.height - one.foot - one.height) for one, two in pairwise(found))
    filled = median((one.width + two.width) / 2 / (two.top - one.top) for one, two in pairwise(found))
    return feet < limit.ONE_LEVEL * height and (filled < limit.CROWD_FILLS or tops > 2 * feet + limit.CREST * height)
