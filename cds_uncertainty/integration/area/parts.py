"""One peak's part of a trace: between its limits, over the baseline of its cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import sqrt

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.area.baseline import BLOCKS_UNDER, Baseline, fit_baseline, level_baseline
from cds_uncertainty.integration.area.constructions import Polyline, line_under, tangent_skim
from cds_uncertainty.integration.detection.apexes import Apex
from cds_uncertainty.integration.detection.cluster import Cluster
from cds_uncertainty.integration.detection.dips import Dip
from cds_uncertainty.integration.signal.noise import NoiseModel
from cds_uncertainty.integration.signal.numerics import Floats
from cds_uncertainty.integration.signal.prepared import PreparedTrace
from cds_uncertainty.integration.signal.wander import LocalNoise, Wander

FRONT, BACK = 0, 1


@dataclass(frozen=True, eq=False)
class Ground:
    """What the peaks of one cluster stand on."""

    record: PreparedTrace
    noise: NoiseModel
    beside: LocalNoise
    apexes: Sequence[Apex]  # of the whole trace
    dips: Sequence[Dip]  # within the cluster and its flanks
    cluster: Cluster
    baseline: Baseline
    cut: tuple[bool, bool]  # whether the trace begins, or ends, before the cluster does
    _parts: dict[int, "PeakPart"] = field(default_factory=dict)

    def net(self, index: int, length: int) -> float:
        """The smoothed height above the baseline."""
        return self.record.level(index, length) - float(self.baseline(self.record.t[index]))

    def part(self, number: int) -> "PeakPart":
        if number not in self._parts:
            members, apex = self.cluster.members, self.apexes[number]
            start, end = self.cluster.bounds[number - members[0] : number - members[0] + 2]
            start = max([start, *(dip.last + 1 for dip in self.dips if dip.last + 1 < apex.top)])
            end = min([end, *(dip.first - 1 for dip in self.dips if dip.first - 1 > apex.top)])
            self._parts[number] = PeakPart(self, number, apex, start, end, (number > members[0], number < members[-1]))
        return self._parts[number]


@dataclass(frozen=True, eq=False)
class PeakPart:
    ground: Ground
    number: int
    apex: Apex
    start: int
    end: int
    shared: tuple[bool, bool]  # whether its start, or its end, is a valley

    @cached_property
    def length(self) -> int:
        """Of the moving average that smooths this peak."""
        return self.apex.width // 4 | 1

    @cached_property
    def t(self) -> Floats:
        return self.ground.record.t[self.start : self.end + 1]

    @cached_property
    def span(self) -> tuple[float, float]:
        return self.t.item(0), self.t.item(-1)

    @cached_property
    def step(self) -> float:
        """The time from point to point."""
        return (self.span[1] - self.span[0]) / (self.end - self.start)

    @cached_property
    def under(self) -> Floats:
        return self.ground.baseline(self.t)

    @cached_property
    def net(self) -> Floats:
        return self.ground.record.y[self.start : self.end + 1] - self.under

    @cached_property
    def recorded(self) -> tuple[Floats, Floats]:
        """The recorded times, and the heights above the baseline at them."""
        record = self.ground.record
        if record.recorded[0] is record.t:
            return self.t, self.net
        t, y = record.as_recorded(*self.span)
        return t, y - self.ground.baseline(t)

    @cached_property
    def smooth(self) -> Floats:
        return self.ground.record.smooth(self.start, self.end, self.length) - self.under

    @cached_property
    def level(self) -> float:
        """The smoothed height of its top above the baseline, with whatever it rides on."""
        return self.ground.net(self.apex.top, self.length)

    @cached_property
    def drop(self) -> Polyline:
        return line_under(self.ground.record, *self.ground.baseline.between(*self.span))

    @cached_property
    def tangent(self) -> Polyline:
        """It may touch a neighbour's flank, as far up as its inflection."""
        apexes = self.ground.apexes
        start = min(apexes[self.number - 1].right, self.start) if self.shared[FRONT] else self.start
        end = max(apexes[self.number + 1].left, self.end) if self.shared[BACK] else self.end
        return tangent_skim(self.ground.record, start, self.apex.top, end, self.length)

    @cached_property
    def neighbours(self) -> list[tuple["PeakPart", int]]:
        """Each peak that shares a valley with this one, and that valley."""
        sides = zip((-1, 1), (self.start, self.end), self.shared, strict=True)
        return [(self.ground.part(self.number + step), valley) for step, valley, shared in sides if shared]

    def rides_on(self, other: "PeakPart") -> bool:
        return self.level < other.level and limit.RIDER * min(self.apex.height, self.level) < other.level


def lay_ground(wander: Wander, apexes: Sequence[Apex], dips: Sequence[Dip], cluster: Cluster) -> Ground:
    record, start, end, members = wander.record, cluster.bounds[0], cluster.bounds[-1], cluster.members
    own = apexes[members.start : members.stop]
    block = max(min((end - start) // BLOCKS_UNDER, 3 * max(apex.width for apex in own)), 1)
    noise, bulge_sd = wander.near(start, end, block), wander.calmest(np.array([4 * block])).item()
    around = apexes[max(members.start - 1, 0) : members.stop + 1]
    foot = min(apex.smoothing for apex in (*around[:2], *around[-2:]))
    rise = record.level(end, foot) - record.level(start, foot)
    clear = limit.SIGNIFICANT * noise.point_sd / sqrt(foot)
    cut = (
        start <= foot and -rise > clear + limit.BACK_AT_BASELINE * own[0].height,
        end >= record.size - 1 - foot and rise > clear + limit.BACK_AT_BASELINE * own[-1].height,
    )
    if any(cut):
        baseline = level_baseline(record, cluster, noise, bulge_sd, foot, BACK if cut[FRONT] else FRONT)
    else:
        baseline = fit_baseline(record, cluster, noise, bulge_sd, foot)
        # A flank that draws the baseline away from its own foot holds a step, and is left out.
        least = limit.SIGNIFICANT * noise.point_sd / sqrt(noise.worth(foot)) + limit.SHELF_SLACK * own[0].height
        off = [abs(record.level(at, foot) - baseline.y.item(-side)) for side, at in enumerate((start, end))]
        if max(off) > least:
            front, back = (
                (at, free if by <= least else at) for (at, free), by in zip(cluster.flanks, off, strict=True)
            )
            lifts = max(cluster.lifts[0], off[0] / 2), max(cluster.lifts[1], off[1] / 2)
            cluster = replace(cluster, flanks=(front, back), lifts=lifts)
            baseline = fit_baseline(record, cluster, noise, bulge_sd, foot)
    near = [dip for dip in dips if dip.last >= start - block and dip.first <= end + block]
    return Ground(record, wander.model, noise, apexes, near, cluster, baseline, cut)
