"""One peak's part of a trace: between its limits, over the baseline of its cluster."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np

from cds_uncertainty.integration.area.baseline import BLOCKS_UNDER, Baseline, fit_baseline, level_baseline
from cds_uncertainty.integration.area.constructions import Polyline, line_under
from cds_uncertainty.integration.detection.apexes import Apex, Detection
from cds_uncertainty.integration.detection.cluster import Cluster
from cds_uncertainty.integration.signal.noise import Noises
from cds_uncertainty.integration.signal.prepared import Floats, PreparedTrace

FRONT, BACK = 0, 1


@dataclass(frozen=True, eq=False)
class Ground:
    """What the peaks of one cluster stand on."""

    record: PreparedTrace
    apexes: tuple[Apex, ...]  # of the whole trace
    cluster: Cluster
    baseline: Baseline
    block: int
    cut: tuple[bool, bool]  # whether the trace begins, or ends, before the cluster does

    def net(self, index: int, length: int) -> float:
        """The smoothed height above the baseline."""
        return self.record.level(index, length) - float(self.baseline(self.record.t[index]))

    def part(self, number: int) -> "PeakPart":
        members = self.cluster.members
        start, end = self.cluster.bounds[number - members[0] : number - members[0] + 2]
        return PeakPart(self, number, self.apexes[number], start, end, (number > members[0], number < members[-1]))


@dataclass(frozen=True, eq=False)
class PeakPart:
    ground: Ground
    number: int
    apex: Apex
    start: int
    end: int
    shared: tuple[bool, bool]  # whether its start, or its end, is a valley

    @property
    def length(self) -> int:
        """Of the moving average that smooths this peak."""
        return self.apex.width // 4 | 1

    @property
    def t(self) -> Floats:
        return self.ground.record.t[self.start : self.end + 1]

    @property
    def span(self) -> tuple[float, float]:
        return float(self.t[0]), float(self.t[-1])

    @cached_property
    def net(self) -> Floats:
        return self.ground.record.y[self.start : self.end + 1] - self.ground.baseline(self.t)

    def as_recorded(self, margin: int = 0) -> tuple[Floats, Floats]:
        """The recorded times, and the heights above the baseline at them."""
        t, y = self.ground.record.as_recorded(*self.span, margin)
        return t, y - self.ground.baseline(t)

    @cached_property
    def smooth(self) -> Floats:
        return self.ground.record.smooth(self.start, self.end, self.length) - self.ground.baseline(self.t)

    @cached_property
    def level(self) -> float:
        """The smoothed height of its top above the baseline, with whatever it rides on."""
        return self.ground.net(self.apex.top, self.length)

    @cached_property
    def drop(self) -> Polyline:
        return line_under(self.ground.record, *self.ground.baseline.between(*self.span))

    @cached_property
    def neighbours(self) -> list[tuple["PeakPart", int]]:
        """Each peak that shares a valley with this one, and that valley."""
        sides = zip((-1, 1), (self.start, self.end), self.shared, strict=True)
        return [(self.ground.part(self.number + step), valley) for step, valley, shared in sides if shared]


def lay_ground(record: PreparedTrace, detection: Detection, noises: Noises, cluster: Cluster) -> Ground:
    start, end, members = cluster.bounds[0], cluster.bounds[-1], cluster.members
    apexes = detection.apexes[members.start : members.stop]
    block = max(min((end - start) // BLOCKS_UNDER, 3 * max(apex.width for apex in apexes)), 1)
    noise, bulge_sd = noises.near(start, end, block), float(detection.calmest(np.array(4.0 * block)))
    around = detection.apexes[max(members.start - 1, 0) : members.stop + 1]
    foot = min(apex.smoothing for apex in (*around[:2], *around[-2:]))
    rise, clear = record.level(end, foot) - record.level(start, foot), 6 * noise.point_sd / sqrt(foot)
    cut = (
        start <= foot and -rise > clear + 0.01 * apexes[0].height,
        end >= record.size - 1 - foot and rise > clear + 0.01 * apexes[-1].height,
    )
    if any(cut):
        baseline = level_baseline(record, cluster, noise, bulge_sd, foot, BACK if cut[FRONT] else FRONT)
    else:
        baseline = fit_baseline(record, cluster, noise, bulge_sd, foot)
    return Ground(record, detection.apexes, cluster, baseline, block, cut)
