"""A peak's best area, and the named parts of its bracket: noise, baseline, overlap, tails and defects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import hypot, sqrt
from typing import NamedTuple

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.area import neighbours, tails, unrecorded
from cds_uncertainty.integration.area.constructions import Polyline
from cds_uncertainty.integration.area.doubts import NOISE
from cds_uncertainty.integration.area.overlap import Overlaps
from cds_uncertainty.integration.area.parts import BACK, FRONT, PeakPart
from cds_uncertainty.integration.detection.apexes import Apex
from cds_uncertainty.integration.signal.numerics import trapezoid


class Cause(NamedTuple):
    """How far it lets the area lie below and above the best estimate, and what it adds to that estimate."""

    name: str
    below: float
    above: float
    added: float = 0.0
    flag: bool = False  # whether the analyst is told of it


@dataclass(frozen=True, slots=True)
class Bracket:
    """In the record's scale."""

    area: float
    noise_u: float
    causes: list[Cause]
    flags: tuple[str, ...]


def bracket(
    part: PeakPart, height: float, lines: dict[str, Polyline], overlaps: Overlaps, bends: Sequence[Apex]
) -> Bracket:
    baseline, model = part.ground.baseline, part.ground.noise
    from_flanks, wander = baseline.area_sds(*part.span)
    steady = hypot(baseline.point_sd * part.step * sqrt(part.t.size), from_flanks)
    # Flanks that show no wander still allow some. That widens the bracket, but is no part of the budget.
    allowed, wander = wander * sqrt(1 - baseline.wander_shown**2), wander * baseline.wander_shown
    # Wander that is lost in the noise is noise. What stands out from it is another baseline.
    steady, wander = hypot(steady, min(wander, steady)), limit.WANDER_FACTOR * sqrt(max(wander**2 - steady**2, 0.0))
    growing = 0.0
    if model.grows:
        growing = part.step * sqrt(
            max(float((model.growth(part.smooth + part.under) - model.growth(part.under)).sum()), 0)
        )

    area, flags, causes = part.drop.area, [], []
    less, more = _between_valleys(part)
    if part.neighbours:
        flags.append(neighbours.kind_of_overlap(part))
        share = neighbours.share(part, lines, overlaps, hypot(limit.NOISE_FACTOR * hypot(steady, growing), wander))
        area, steady = share.area, max(steady, share.noise_u)
        causes.append(Cause("overlap", area - share.low, share.high - area))
        # However the baseline wanders under a long cluster, it does not rise far above the valleys.
        lower = min(wander, max(area - part.tangent.area, 0.0) + wander / 3)
        causes.append(Cause("baseline", lower + less, min(wander + more, share.ceiling - area)))
    else:
        causes.append(Cause("baseline", wander + less, wander + more))
    causes += [*_tails(part), *_dips(part, height), *_defects(part, height, bends)]
    area += sum(cause.added for cause in causes)
    # Noise that grows is known only from the peaks' own few points: hence a factor like Student's t.
    noise = limit.NOISE_FACTOR * hypot(steady, allowed, growing * (1 + 1.8 / model.dof))
    causes += [Cause(NOISE, noise, noise), Cause("least", limit.LEAST * area, limit.LEAST * area)]
    flags += [cause.name for cause in causes if cause.flag]
    if np.count_nonzero(part.net > 0.05 * height) < limit.FEW_POINTS:
        flags.append("few_points")
    return Bracket(area, hypot(steady, growing), causes, tuple(dict.fromkeys(flags)))


def _between_valleys(part: PeakPart) -> tuple[float, float]:
    """What a baseline from valley to valley may have added, and what it may have cost."""
    cluster, times = part.ground.cluster, part.ground.record.t
    if not cluster.sag and not any(cluster.lifts):
        return 0.0, 0.0
    x = (part.t - times[cluster.bounds[0]]) / (times[cluster.bounds[-1]] - times[cluster.bounds[0]])
    sag = 2 * cluster.sag * trapezoid(4 * x * (1 - x), part.t)  # from none to twice the estimate
    return max(-sag, 0.0), max(sag, 0.0) + trapezoid(cluster.lifts[0] * (1 - x) + cluster.lifts[1] * x, part.t)


def _tails(part: PeakPart) -> Iterator[Cause]:
    ground, likely, most = part.ground, 0.0, 0.0
    members = ground.cluster.members
    rides = any(part.rides_on(other) for other, _ in part.neighbours)
    for side, beyond in ((FRONT, range(members[0], part.number)), (BACK, range(part.number + 1, members.stop))):
        # A tail that leaves the cluster is the tail of the peak that towers over that end of it.
        riders = ground.apexes[beyond.start : beyond.stop]
        if not ground.cut[side] and all(limit.RIDER * rider.height < part.apex.height for rider in riders):
            end = seen = ground.cluster.bounds[-side]
            if riders:
                seen = riders[0].left - riders[0].width if side else riders[-1].right + riders[-1].width
            lost, utmost = tails.hidden(ground.record, ground.baseline, part.apex, seen, end)
            likely, most = likely + (0.0 if rides else lost), most + utmost
    yield Cause("hidden_tail", likely, most - likely, likely)
    if not rides:
        yield Cause("slow_tail", tails.slow(part), 0.0)


def _dips(part: PeakPart, height: float) -> Iterator[Cause]:
    """Where a peak runs into a dip, each hides some of the other."""
    record, duration = part.ground.record, part.span[1] - part.span[0]
    for dip in part.ground.dips:
        after = dip.bottom > part.apex.top
        rim, half = (dip.first, dip.bottom - dip.first) if after else (dip.last, dip.last - dip.bottom)
        if abs(rim - (part.end if after else part.start)) > part.apex.width:
            continue
        inward = max(part.apex.width // 4, 1)
        rise = part.ground.net(min(max(rim - inward if after else rim + inward, 0), record.size - 1), 1)
        hidden = max(rise, 0.0) / inward * (limit.DIP_HIDES * (part.apex.width / 2 + half)) ** 2 * part.step
        hidden = min(hidden, dip.depth * half * part.step)
        level = dip.doubt * duration / 2
        told = dip.depth > limit.BACK_AT_BASELINE * height and hidden + level > limit.LEAST * part.drop.area
        yield Cause("dip", hypot(hidden, level), hypot(3 * hidden, level), hidden, told)
    baseline = part.ground.baseline
    depth = limit.SIGNIFICANT * baseline.point_sd / sqrt(part.length) + limit.SHELF_SLACK * height
    if (lowest := -part.smooth.min()) > depth and lowest > depth + 2 * sqrt(max(baseline.wander.max(), 0)):
        below = -trapezoid(np.minimum(part.smooth, 0), part.t)
        yield Cause("dip", below, 2 * below, below, flag=True)


def _defects(part: PeakPart, height: float, bends: Sequence[Apex]) -> Iterator[Cause]:
    record, apex, duration = part.ground.record, part.apex, part.span[1] - part.span[0]
    sampling, gap = unrecorded.sampling_error(*part.recorded, apex.width * part.step)
    yield Cause("gap" if gap else "sampling", sampling, sampling, flag=gap)
    if apex.plateau:
        yield Cause("clipped", 0.0, unrecorded.clipped_area(record, apex, height), flag=True)
    for side in (FRONT, BACK):
        if part.ground.cut[side] and not part.shared[side]:
            left, distance = max(part.smooth.item(-side), 0.0), abs(part.span[side] - record.t.item(apex.top))
            # The baseline may as well have risen to the last point.
            yield Cause("cut_off", left * duration / 2, unrecorded.cut_off_area(left, part.level, distance), flag=True)
    for repair in record.repairs:
        if part.span[0] < repair.time_s < part.span[1]:
            # On a peak of few points a spike may be signal, and a bridge rests on little.
            few = apex.width < 2 * limit.NARROW
            size = repair.area * (few if repair.kind == "spike" else limit.BRIDGE_DOUBT * (1 + few))
            yield Cause(repair.kind, size, size, flag=True)
    hidden = sum(bend.height * bend.width for bend in bends if part.start < bend.top < part.end)
    if (hidden := limit.BEND_HIDES * hidden * part.step) > limit.LEAST * part.drop.area:
        yield Cause("bent_flank", hidden, hidden / 2, flag=True)
    if sunk := unrecorded.below_floor(part):
        yield Cause("floor", sunk, 2 * sunk, sunk)
