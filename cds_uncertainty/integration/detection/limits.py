"""Where each peak leaves the baseline, and which peaks share their valleys."""

import numpy as np

from cds_uncertainty.integration.detection.apexes import Apex, Detection
from cds_uncertainty.integration.detection.cluster import Cluster
from cds_uncertainty.integration.detection.dips import between_dips, least_fall
from cds_uncertainty.integration.detection.valleys import part_at_baseline, valley
from cds_uncertainty.integration.signal.prepared import PreparedTrace

_DISTANCES = 1.8 * 1.1 ** np.arange(44)  # from the top, in half-widths: up to 100
_NEGLIGIBLE = 2e-5  # of the height
_MARGIN = 0.12  # of the distance to the foot, for the tail that the noise hides


class PeakLimits:
    """Works outward from the peak asked for, so that one analyte does not pay for the whole trace."""

    def __init__(self, record: PreparedTrace, detection: Detection) -> None:
        self._record, self._detection, self._apexes = record, detection, detection.apexes
        self._edges: dict[tuple[int, int], tuple[int, int] | None] = {}
        self._feet: dict[tuple[int, int], int | None] = {}
        self._valleys: dict[int, int] = {}
        self._chains: dict[tuple[int, int], list[Cluster]] = {}

    def cluster(self, number: int) -> Cluster:
        """The peak, with each neighbour that it runs into before it reaches the baseline.

        This need not be mutual. A small peak far down a tail stands on its own, yet the tail's peak passes under it.
        """
        first = last = number
        while (front := self._edge(first, -1)) is None:
            first -= 1
        while (back := self._edge(last, 1)) is None:
            last += 1
        if (first, last) not in self._chains:
            bounds = (front[0], *(self._valley(i) for i in range(first, last)), back[0])
            pieces = between_dips(self._record, self._detection, Cluster(first, bounds, (front, back)))
            self._chains[first, last] = [
                part
                for piece in pieces
                for part in part_at_baseline(self._record, self._detection, self._settled(piece))
            ]
        return next(part for part in self._chains[first, last] if number in part.members)

    def _valley(self, number: int) -> int:
        """The valley after a peak."""
        if number not in self._valleys:
            self._valleys[number] = valley(self._record, self._apexes[number], self._apexes[number + 1])
        return self._valleys[number]

    def _edge(self, number: int, side: int) -> tuple[int, int] | None:
        """A peak's foot, and the far end of the bare baseline beyond it; None if it runs into its neighbour."""
        if (number, side) not in self._edges:
            foot, other = self._own_foot(number, side), number + side
            if not 0 <= other < len(self._apexes):
                end = 0 if side < 0 else self._record.size - 1
                edge = (foot, end) if foot is not None else self._on_swell(number, side, other) or (end, end)
            elif foot is None:
                edge = None
            else:
                free = self._own_foot(other, -side)
                gap = min(self._apexes[number].width, self._apexes[other].width)
                edge = (foot, free) if free and (free - foot) * side >= gap else self._on_neighbour(number, side, foot)
            if not edge and self._is_swell(other, self._apexes[number]):
                edge = self._on_swell(number, side, other + side)
            self._edges[number, side] = edge
        return self._edges[number, side]

    def _on_neighbour(self, number: int, side: int, foot: int) -> tuple[int, int] | None:
        """The edge of a peak whose foot lies on the last of its neighbour's tail."""
        apex, lowest = self._apexes[number], self._valley(min(number, number + side))
        other = self._apexes[number + side]
        if abs(other.top - foot) > 6 * apex.width:  # a long, slow tail serves as baseline
            return foot, side * max(side * lowest, side * foot + apex.width)
        length = apex.width // 3
        at_foot, at_valley, at_top = (self._record.level(index, length) for index in (foot, lowest, other.top))
        if at_top - at_foot < 0.05 * apex.height and at_foot - at_valley < 0.002 * apex.height:  # a mere ripple
            return foot, side * max(side * lowest, side * foot)
        return None

    def _is_swell(self, number: int, beside: Apex) -> bool:
        """Whether a neighbour is so much wider that a drop line would give the peak a slice of it."""
        record, other = self._record, self._apexes[number]
        if other.width < 2 * beside.width or other.height > beside.height:
            return False
        # The peak cuts a swell's bulge into pieces, which look narrower and lower than the swell is.
        around = np.clip([other.top - 6 * other.width, other.top, other.top + 6 * other.width], 0, record.size - 1)
        before, level, after = record.mean(around, beside.width)
        return other.width >= 5 * beside.width or bool(level - min(before, after) > 3 * other.height)

    def _on_swell(self, number: int, side: int, toward: int) -> tuple[int, int] | None:
        """The edge of a peak on a swell, which serves as its baseline."""
        apex = self._apexes[number]
        bound = self._bound(toward, apex, side)
        foot = self._foot(apex, bound, on_swell=True)
        return (foot, bound) if foot is not None and abs(foot - apex.top) < 5 * apex.width else None

    def _bound(self, number: int, apex: Apex, side: int) -> int:
        """How far the search for a foot may go toward peak `number`."""
        if not 0 <= number < len(self._apexes):
            return 0 if side < 0 else self._record.size - 1
        other = self._apexes[number]
        clear = min(other.width, 2 * apex.width)
        return max(other.left - clear, apex.right) if side > 0 else min(other.right + clear, apex.left)

    def _own_foot(self, number: int, side: int) -> int | None:
        if (number, side) not in self._feet:
            apex = self._apexes[number]
            self._feet[number, side] = self._foot(apex, self._bound(number + side, apex, side))
        return self._feet[number, side]

    def _settled(self, cluster: Cluster) -> Cluster:
        """Draw in a foot that has gone past a hollow: up a swell too slight to be a peak, or through a negative dip."""
        record, bounds, flanks, dips = self._record, list(cluster.bounds), list(cluster.flanks), list(cluster.dips)
        ends = self._apexes[cluster.members[0]], self._apexes[cluster.members[-1]]
        lengths = [apex.smoothing for apex in ends]
        chord = record.t[[bounds[0], bounds[-1]]], [record.level(bounds[-i], lengths[i]) for i in (0, 1)]
        for i, (apex, side) in enumerate(zip(ends, (-1, 1), strict=True)):
            (foot, free), inner = flanks[i], (apex.left, apex.right)[i]
            if (foot - inner) * side < 1 or dips[i]:
                continue
            outer = side * min(side * free, side * foot + 6 * apex.width)
            places = np.arange(inner, outer + side, side)
            y, reach = record.mean(places, lengths[i]), abs(foot - inner) + 1
            sag = least_fall(self._detection, apex)
            net = y[:reach] - np.interp(record.t[places[:reach]], *chord)
            lowest = int(net.argmin()) if net.min() < -sag else reach - 1
            bounds[-i], flanks[i] = int(places[lowest]), (int(places[lowest]), free)
            # A slight dip shows only where the trace is level again right beyond it, and higher across the peak.
            bottom, last = int(y.argmin()), y[-apex.width :]
            level = min(chord[1][1 - i], float(last.min()))
            if (depth := level - y[bottom]) > 2 * sag and np.ptp(last) < depth / 5 and y[0] > level:
                below = np.flatnonzero(y < level - depth / 10)
                if (crossing := int(np.argmax(y < level))) <= lowest:
                    bounds[-i] = int(places[crossing])
                    dips[i] = float(max(level - y[crossing : crossing + apex.width // 3 + 1].min(), 0))
                flanks[i] = int(places[min(below[-1] + (below[-1] - bottom) // 2, y.size - 1)]), free
        return Cluster(cluster.first, tuple(bounds), (flanks[0], flanks[1]), (dips[0], dips[1]))

    def _foot(self, apex: Apex, bound: int, on_swell: bool = False) -> int | None:
        """Walk toward `bound` until the flank is no more hollow than the baseline is; None if it never is."""
        record = self._record
        side = 1 if bound > apex.top else -1
        half = max(apex.right - apex.top if side > 0 else apex.top - apex.left, apex.width / 3)
        room = abs(bound - apex.top)
        distance = (half * _DISTANCES).astype(np.intp) + 1
        distance = distance[: distance.searchsorted(room)]
        if not distance.size:
            return None
        step = np.maximum(distance // 4, max(apex.width // 3, 1))
        far = np.minimum(3 * distance, room)
        places = np.array([distance - step, distance, distance + step, (distance + far) // 2, far, -distance])
        inner, here, outer, midway, beyond, opposite = record.mean(apex.top + side * places, step)
        noise = self._detection.noise(step.astype(float))
        hollow = (inner + outer) / 2 - here
        level = hollow < np.minimum(1.2 * noise, 0.02 * apex.height) + _NEGLIGIBLE * apex.height
        # On another peak's tail the flank never gets straight, but its curvature stops falling.
        curvature = hollow / step**2
        later, latest = (curvature.take(np.arange(curvature.size) + ahead, mode="clip") for ahead in (3, 6))
        steady = (later > 0.7 * curvature) & (hollow < np.where(later < 1.6 * curvature, 0.03, 0.002) * apex.height)
        steady[-3:] = False
        # But such a tail is hollow under the peak too. The peak's own slow tail stands above the chord across it.
        proud = here - (opposite + (beyond - opposite) * 2 * distance / (distance + far))
        unrest = np.maximum(noise, self._detection.calmest((far - distance) / 2)) + _NEGLIGIBLE * apex.height
        steady &= proud < 2 * unrest
        level &= (proud < 2 * unrest) | ((here + beyond) / 2 - midway < unrest)
        level |= steady
        bent = steady * np.maximum(np.minimum(curvature, np.minimum(later, 2 * latest)), 0)
        # The straight flank of an overloaded peak is not hollow either, but the trace beyond it is.
        slack = 0.003 * apex.height + 3 * self._detection.noise((far - distance) / 2 + step)
        slack = np.minimum(slack, 0.05 * apex.height)
        level &= np.minimum((here + beyond) / 2, here) - midway < slack + bent * (far - distance) ** 2 / 4
        # Nor is a shelf the baseline, if the trace lies lower both beyond it and across the peak. A swell's top is.
        level &= on_swell | (here - np.maximum(beyond, opposite) < 2 * slack)
        if not level.any():
            return None
        return apex.top + side * min(int(distance[level.argmax()] * (1 + _MARGIN) + 0.5), room)
