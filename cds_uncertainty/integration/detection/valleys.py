"""The valleys in a chain of peaks: where each lies, and which of them reach the baseline."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.detection.apexes import Apex
from cds_uncertainty.integration.detection.cluster import Cluster
from cds_uncertainty.integration.signal.numerics import lower_hull
from cds_uncertainty.integration.signal.prepared import PreparedTrace
from cds_uncertainty.integration.signal.wander import Wander


def valley(record: PreparedTrace, one: Apex, two: Apex, slope: float = 0.0) -> int:
    """The lowest point between two tops, above a line of this slope; beside a shoulder, the shoulder's inflection."""
    y = record.smooth(one.top, two.top, min(one.width, two.width) // 3)
    lowest = one.top + int((y - slope * np.arange(y.size)).argmin())
    return min(max(lowest, one.right), two.left) if one.right < two.left else (one.right + two.left) // 2


def part_at_baseline(wander: Wander, apexes: Sequence[Apex], chain: Cluster) -> list[Cluster]:
    return [chain] if len(chain.members) == 1 else _Chain(wander, apexes, chain).clusters()


class _Chain:
    """Its bounds are numbered from 0. A cut is the number of one that lies on the baseline."""

    def __init__(self, wander: Wander, apexes: Sequence[Apex], chain: Cluster) -> None:
        self._record, self._wander, self._chain = wander.record, wander, chain
        self._apexes = apexes[chain.members.start : chain.members.stop]
        widths = [apex.width for apex in self._apexes]
        self._lengths = [max(min(pair) // 3, 1) for pair in pairwise([widths[0], *widths, widths[-1]])]
        self._last = len(self._apexes)
        self._place(chain.bounds)
        self._place(self._against_slope(self._lowest()))

    def _place(self, bounds: tuple[int, ...]) -> None:
        self._bounds, self._times = bounds, self._record.t[list(bounds)].tolist()
        self._levels = [self._record.level(*at) for at in zip(bounds, self._lengths, strict=True)]

    def clusters(self) -> list[Cluster]:
        chain, bounds, lowest = self._chain, self._bounds, self._lowest()
        cuts = sorted(lowest + [k for i, j in pairwise(lowest) for k in range(i + 1, j) if self._is_bare(k, i, j)])
        return [
            Cluster(
                chain.first + i,
                bounds[i : j + 1],
                ((bounds[i],) * 2 if i else chain.flanks[0], (bounds[j],) * 2 if j < self._last else chain.flanks[1]),
                (self._lift(i), self._lift(j)),
                self._sag(i, j, (cuts[n - 1], cuts[n + 2])) if i and j < self._last else 0.0,
            )
            for n, (i, j) in enumerate(pairwise(cuts))
        ]

    def _lowest(self) -> list[int]:
        """The ends, and the valleys that a string drawn tight under the chain touches."""
        levels, heights = self._levels, [apex.height for apex in self._apexes]
        # A dip in a crowd has no calm baseline beside it, but lies well below the valleys around it.
        kept = [
            i
            for i, level in enumerate(levels)
            if i in (0, self._last)
            or min(levels[0], levels[-1], levels[i - 1], levels[i + 1]) - level
            < limit.DEEP_VALLEY * min(heights[i - 1 : i + 1])
        ]
        return [kept[i] for i in lower_hull([self._times[i] for i in kept], [levels[i] for i in kept])]

    def _against_slope(self, cuts: list[int]) -> tuple[int, ...]:
        """On a slope, the lowest point between two peaks lies up the flank of the lower one."""
        bounds, levels = list(self._bounds), self._levels
        slopes = [(levels[j] - levels[i]) / max(bounds[j] - bounds[i], 1) for i, j in pairwise(cuts)]
        for k in range(1, self._last):
            slope = _agreed(slopes[bisect_left(cuts, k) - 1], slopes[bisect_right(cuts, k) - 1])
            bounds[k] = valley(self._record, self._apexes[k - 1], self._apexes[k], slope)
        return tuple(bounds)

    def _above_chord(self, k: int, i: int, j: int) -> tuple[float, float]:
        """Where bound `k` lies, from 0 at `i` to 1 at `j`, and how far above the line through those."""
        along = (self._times[k] - self._times[i]) / (self._times[j] - self._times[i] or 1)
        return along, self._levels[k] - self._levels[i] - along * (self._levels[j] - self._levels[i])

    def _curvatures(self, k: int) -> tuple[list[float], float]:
        """Just before a valley, in it, and just after it; and what the noise may add. They are per point squared."""
        step = self._lengths[k]
        y = self._record.mean(self._bounds[k] + step * np.arange(-2, 3), step).tolist()
        return [(y[i] - 2 * y[i + 1] + y[i + 2]) / step**2 for i in range(3)], 4 * self._wander.usual_at(step) / step**2

    def _is_bare(self, k: int, i: int, j: int) -> bool:
        """A baseline that bulges leaves valleys above the string. They are too flat for tails to be so high there."""
        (one, two), at = self._apexes[k - 1 : k + 1], self._bounds[k]
        if not one.right + one.width < at < two.left - two.width:
            return False
        (_, curvature, _), noise = self._curvatures(k)
        tails = (abs(curvature) + noise) * max(at - one.top, two.top - at) ** 2 / limit.SLOWEST_TAIL
        return tails < self._above_chord(k, i, j)[1]

    def _lift(self, k: int) -> float:
        if k in (0, self._last):
            return 0.0
        curvatures, noise = self._curvatures(k)  # a step has a corner, but no curvature beside it
        return (
            max(min(curvatures) - noise, 0.0)
            * ((self._apexes[k].top - self._apexes[k - 1].top) / 2) ** 2
            / limit.USUAL_TAIL
        )

    def _sag(self, i: int, j: int, beyond: tuple[int, int]) -> float:
        """From a parabola through the cluster's ends and the next cut, on each side."""
        places = (self._above_chord(k, i, j) for k in beyond)
        return _agreed(*(above / max(4 * along * (along - 1), 2) for along, above in places))


def _agreed(one: float, two: float) -> float:
    """As much as two estimates both show."""
    return sorted((one, two, 0.0))[1]
