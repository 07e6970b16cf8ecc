"""Where each peak leaves the baseline, and which peaks share their valleys."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.detection.apexes import Apex
from cds_uncertainty.integration.detection.cluster import Cluster
from cds_uncertainty.integration.detection.feet import Walk, feet, on_one_curve
from cds_uncertainty.integration.detection.valleys import part_at_baseline, valley
from cds_uncertainty.integration.signal.wander import Wander


class PeakLimits:
    """Works outward from the peak asked for, so that one analyte does not pay for the whole trace."""

    def __init__(self, wander: Wander, apexes: Sequence[Apex]) -> None:
        self._wander, self._record, self._apexes = wander, wander.record, tuple(apexes)
        self._edges: dict[tuple[int, int], tuple[int, int] | None] = {}
        self._chains: dict[tuple[int, int], list[Cluster]] = {}
        sides = [(number, side) for number in range(len(apexes)) for side in (-1, 1)]
        walks = [Walk(apexes[number], self._bound(number + side, apexes[number], side)) for number, side in sides]
        self._feet = dict(zip(sides, feet(wander, walks), strict=True)) if walks else {}

    def cluster(self, number: int) -> Cluster:
        """The peak, with each neighbour that it runs into before it reaches the baseline.

        This need not be mutual. A small peak far down a tail stands on its own, yet the tail's peak passes under it.
        """
        if on_tail := self._on_tail(number):
            return on_tail
        first, front = self._chain_end(number, -1)
        last, back = self._chain_end(number, 1)
        if (first, last) not in self._chains:
            key, host = (first, last), max(range(first, last + 1), key=lambda member: self._apexes[member].height)
            (first, front), (last, back) = (
                self._under_riders(host, first, front, -1),
                self._under_riders(host, last, back, 1),
            )
            bounds = (front[0], *(self._valley(i) for i in range(first, last)), back[0])
            chain = self._settled(Cluster(first, bounds, (front, back)))
            self._chains[key] = part_at_baseline(self._wander, self._apexes, chain)
            first, last = key
        return next(part for part in self._chains[first, last] if number in part.members)

    def _chain_end(self, number: int, side: int) -> tuple[int, tuple[int, int]]:
        """The last peak on this side before the baseline is reached, and its edge."""
        while (edge := self._edge(number, side)) is None:
            number += side
        return number, edge

    def _under_riders(self, host: int, end: int, edge: tuple[int, int], side: int) -> tuple[int, tuple[int, int]]:
        """A rider's foot may lie on the tail of the peak that carries it. The chain goes on to that peak's own foot."""
        apex, found = self._apexes[host], (end, edge)
        height = max(apex.height, self._record.level(apex.top, 1) - self._record.level(edge[0], 1))
        for _ in range(limit.RIDERS):
            riders = self._apexes[min(host + 1, end) : max(host, end + 1)]
            if not riders or any(limit.RIDER * rider.height > height for rider in riders):
                break
            bound = self._bound(end + side, apex, side)
            (foot,) = feet(self._wander, [Walk(apex, bound, start=abs(edge[0] - apex.top))])
            level, here = (self._record.level(at, apex.smoothing) for at in (edge[0], foot or bound))
            if level - here < limit.NEGLIGIBLE * apex.height + 3 * self._wander.usual_at(apex.smoothing):
                break
            if foot is not None:
                return end, (foot, side * max(side * foot, side * edge[1]))
            if not 0 <= end + side < len(self._apexes):
                break
            end, edge = self._chain_end(end + side, side)
        return found

    def _on_tail(self, number: int) -> Cluster | None:
        """A peak, or a few close together, high on ground that is smooth at their own width."""
        apexes, record, first, last = self._apexes, self._record, number, number
        apex = apexes[number]
        if all(self._is_clear(number, side) for side in (-1, 1)):
            return None
        while first and apexes[first].left - apexes[first - 1].right < limit.OTHER_KIND * apex.width // 2:
            first -= 1
        while (
            last + 1 < len(apexes) and apexes[last + 1].left - apexes[last].right < limit.OTHER_KIND * apex.width // 2
        ):
            last += 1
        beside = apexes[max(first - 1, 0) : first] + apexes[last + 1 : last + 2]
        if last - first >= limit.CROWD or any(self._is_buried(apex, other) for other in beside):
            return None
        room = self._bound(first - 1, apexes[first], -1), self._bound(last + 1, apexes[last], 1)
        before, after = (record.level(at, apex.smoothing) for at in room)
        if abs(after - before) < max(other.height for other in apexes[first : last + 1]):
            return None
        if not (flanks := on_one_curve(self._wander, apexes[first], apexes[last], room)):
            return None
        start, end = flanks[0][0], flanks[1][0]
        slope = (record.level(end, apex.smoothing) - record.level(start, apex.smoothing)) / (end - start)
        valleys = (valley(record, apexes[i], apexes[i + 1], slope) for i in range(first, last))
        return Cluster(first, (start, *valleys, end), flanks)

    def _is_buried(self, apex: Apex, other: Apex) -> bool:
        """Whether it is a slight shoulder of the other. That looks far narrower than it is."""
        if other.height < apex.height or abs(other.top - apex.top) > 3 * other.width:
            return False
        ends = max(apex.top - apex.width, 0), min(apex.top + apex.width, self._record.size - 1)
        before, after = (self._record.level(at, apex.smoothing) for at in ends)
        return apex.height < limit.RIPPLE * abs(after - before)

    def _is_clear(self, number: int, side: int) -> bool:
        """Whether there is bare baseline between this peak's foot and its neighbour's."""
        foot, other = self._feet[number, side], number + side
        if foot is None or not 0 <= other < len(self._apexes):
            return foot is not None
        free = self._feet[other, -side]
        return bool(free and (free - foot) * side >= min(self._apexes[number].width, self._apexes[other].width))

    def _valley(self, number: int) -> int:
        """The valley after a peak."""
        return valley(self._record, self._apexes[number], self._apexes[number + 1])

    def _edge(self, number: int, side: int) -> tuple[int, int] | None:
        """A peak's foot, and the far end of the bare baseline beyond it; None if it runs into its neighbour."""
        if (number, side) not in self._edges:
            foot, other = self._feet[number, side], number + side
            if not 0 <= other < len(self._apexes):
                end = 0 if side < 0 else self._record.size - 1
                edge = (foot, end) if foot is not None else self._on_swell(number, side, other) or (end, end)
            elif foot is None:
                edge = None
            else:
                free = self._feet[other, -side]
                edge = (foot, free) if free and self._is_clear(number, side) else self._on_neighbour(number, side, foot)
            if not edge and self._is_swell(other, self._apexes[number]):
                edge = self._on_swell(number, side, other + side)
            self._edges[number, side] = edge
        return self._edges[number, side]

    def _on_neighbour(self, number: int, side: int, foot: int) -> tuple[int, int] | None:
        """The edge of a peak whose foot lies on the last of its neighbour's tail."""
        apex, lowest = self._apexes[number], self._valley(min(number, number + side))
        other = self._apexes[number + side]
        # A long, slow tail serves as baseline.
        if abs(other.top - foot) > limit.OTHER_KIND * apex.width and not self._is_buried(apex, other):
            return foot, side * max(side * lowest, side * foot + apex.width)
        at_foot, at_valley, at_top = (self._record.level(index, apex.smoothing) for index in (foot, lowest, other.top))
        if at_top - at_foot < limit.MOST_SLACK * apex.height and at_foot - at_valley < limit.SHELF_SLACK * apex.height:
            return foot, side * max(side * lowest, side * foot)  # the neighbour is a mere ripple
        return None

    def _is_swell(self, number: int, beside: Apex) -> bool:
        """Whether a neighbour is so much wider that a drop line would give the peak a slice of it."""
        record, other = self._record, self._apexes[number]
        if other.width < 2 * beside.width or other.height > beside.height:
            return False
        # The peak cuts a swell's bulge into pieces, which look narrower and lower than the swell is.
        around = (min(max(other.top + n * limit.OTHER_KIND * other.width, 0), record.size - 1) for n in (-1, 0, 1))
        before, level, after = (record.level(at, beside.width) for at in around)
        return other.width >= limit.OTHER_KIND * beside.width or level - min(before, after) > 3 * other.height

    def _on_swell(self, number: int, side: int, toward: int) -> tuple[int, int] | None:
        """The edge of a peak on a swell, which serves as its baseline."""
        apex = self._apexes[number]
        bound = self._bound(toward, apex, side)
        (foot,) = feet(self._wander, [Walk(apex, bound, on_swell=True)])
        return (foot, bound) if foot is not None and abs(foot - apex.top) < limit.OTHER_KIND * apex.width else None

    def _bound(self, number: int, apex: Apex, side: int) -> int:
        """How far the search for a foot may go toward peak `number`."""
        if not 0 <= number < len(self._apexes):
            return 0 if side < 0 else self._record.size - 1
        other = self._apexes[number]
        clear = min(other.width, 2 * apex.width)
        return max(other.left - clear, apex.right) if side > 0 else min(other.right + clear, apex.left)

    def _settled(self, cluster: Cluster) -> Cluster:
        """Move a foot that has gone past a hollow, has stopped short of one, or has gone down a step."""
        record, bounds, flanks = self._record, list(cluster.bounds), list(cluster.flanks)
        ends = self._apexes[cluster.members[0]], self._apexes[cluster.members[-1]]
        levels = [record.level(bounds[-i], ends[i].smoothing) for i in (0, 1)]
        slope = (levels[1] - levels[0]) / max(bounds[-1] - bounds[0], 1)
        for i, apex in enumerate(ends):
            foot, free = flanks[i]
            first, last = (apex.right, foot) if i else (foot, apex.left)
            if first < last:
                net = record.smooth(first, last, apex.smoothing) - slope * np.arange(first - foot, last - foot + 1)
                lowest = int(net.argmin())
                fall = levels[i] - net.item(lowest) - limit.SHELF_SLACK * apex.height
                if fall > 0 and fall > 3 * self._wander.usual_at(apex.smoothing):
                    bounds[-i], flanks[i] = first + lowest, (first + lowest, free)
            if bounds[-i] == foot and (further := self._bottom(apex, foot, free, slope)):
                bounds[-i], flanks[i] = further, (further, free)
        low = int(levels[1] < levels[0])
        if shelf := self._shelf(ends[low], bounds[-low], bounds[low - 1], levels[1 - low] - levels[low]):
            bounds[-low], flanks[low] = shelf, (shelf, shelf)
        return replace(cluster, bounds=tuple(bounds), flanks=(flanks[0], flanks[1]))

    def _bottom(self, apex: Apex, foot: int, free: int, slope: float) -> int | None:
        """The bottom of a round valley just beyond a foot. Its steady curvature had passed for another peak's tail."""
        side, reach = 1 if foot > apex.top else -1, min(abs(free - foot), 3 * apex.width)
        y = self._record.smooth(min(foot, foot + side * reach), max(foot, foot + side * reach), apex.smoothing)[::side]
        y = y - side * slope * np.arange(y.size)
        lowest = int(y.argmin())
        fall = y.item(0) - y.item(lowest) - limit.SHELF_SLACK * apex.height
        if fall <= 0 or fall < limit.SIGNIFICANT * self._wander.usual_at(apex.smoothing):
            return None
        # The flank of a hump or of a step falls ever faster at first. A tail falls ever more slowly.
        hollow = y[0] - y[lowest // 3] > (y[0] - y[lowest]) / 2.5
        return foot + side * lowest if hollow else None

    def _shelf(self, apex: Apex, foot: int, across: int, fall: float) -> int | None:
        """Where the trace rests at the level that it has across the peak, before a step takes it down to this foot."""
        record, side = self._record, 1 if foot > apex.top else -1
        if fall < limit.SHELF_SLACK * apex.height or fall < limit.SURE * self._wander.usual_at(apex.smoothing):
            return None
        level, further = (
            record.level(min(max(across - side * n * apex.width, 0), record.size - 1), apex.smoothing) for n in (0, 4)
        )
        if abs(further - level) > limit.ONE_LEVEL * fall:  # a slope
            return None
        net = (record.smooth(min(apex.top, foot), max(apex.top, foot), apex.width // 6)[::side] - level) / fall
        high, near, past = (int((net < share).argmax()) for share in (2.0, limit.ONE_LEVEL, -limit.ONE_LEVEL))
        # A tail that only passes through that level takes a third as long for it as for the stretch before.
        return apex.top + side * (near + past) // 2 if past - near > max(near - high, 2) else None
