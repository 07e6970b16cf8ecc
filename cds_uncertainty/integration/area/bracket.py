"""A peak's bracket, put together from its parts: noise, wander, overlap, hidden tails and defects."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np

from cds_uncertainty.integration.area import neighbours, unrecorded
from cds_uncertainty.integration.area.overlap import Overlaps
from cds_uncertainty.integration.area.parts import BACK, FRONT, PeakPart
from cds_uncertainty.integration.detection.apexes import Apex, Detection
from cds_uncertainty.integration.signal.noise import NOISE_FACTOR, counting_noise, widened
from cds_uncertainty.integration.signal.prepared import trapezoid

_WANDER_FACTOR = 2.3  # standard deviations of the baseline's wander in its half-width; real wander has heavy tails
_LEAST = 0.001  # of the area: no trace shows its baseline and its tails more surely than this
_SLIGHT_OVERLAP = 0.001  # a half-width, relative to the area, that no fit need narrow


@dataclass(frozen=True, slots=True)
class Bracket:
    """In the record's scale."""

    low: float
    high: float
    noise_u: float
    common: float
    own: float
    flags: tuple[str, ...]


def bracket(part: PeakPart, height: float, overlaps: Overlaps, detection: Detection) -> Bracket:
    record, baseline = part.ground.record, part.ground.baseline
    steps = part.t[1:] - part.t[:-1]
    from_flanks, wander = baseline.area_sds(*part.span)
    steady = hypot(baseline.point_sd * sqrt(steps @ steps), from_flanks)
    # Flanks that show no wander still allow some. That widens the bracket, but is no part of the budget.
    allowed, wander = wander * sqrt(1 - baseline.wander_shown**2), wander * baseline.wander_shown
    # Wander that is lost in the noise is noise. What stands out from it is another baseline.
    steady, wander = hypot(steady, min(wander, steady)), _WANDER_FACTOR * sqrt(max(wander**2 - steady**2, 0.0))

    flags = []
    low = high = part.drop.area
    if part.neighbours:
        flags.append(neighbours.kind_of_overlap(part))
        least, most = low, high = neighbours.geometric_bounds(part)
        if (high - low) / 2 > max(_SLIGHT_OVERLAP * part.drop.area, steady, wander / 3):
            fitted = overlaps.bounds(part)
            if fitted and fitted.low < most and fitted.high > least:
                low, high, steady = max(fitted.low, least), min(fitted.high, most), max(steady, fitted.noise_u)
                if not fitted.convincing and (between := neighbours.above_valleys(part)) > 0.9 * part.drop.area:
                    # Such low valleys may be tails or baseline, and a CDS's two ways of drawing them both stand.
                    low, high = min(low, max(least, between)), max(high, part.drop.area)
                if flags[0] == "shoulder" and low < 0.25 * high:  # the fit can explain it away, so it sets no limit
                    high = most
        # However the baseline wanders under a long cluster, it does not rise far above the valleys.
        middle, half = (low + high) / 2, hypot((high - low) / 2, wander)
        low, high = max(middle - half, least - wander / 3), middle + half
        if (ceiling := neighbours.over_tangents(part)) is not None and least < ceiling < high:
            low, high = (least if low > (least + ceiling) / 2 else max(low, least)), ceiling
    else:
        low, high = low - wander, high + wander

    sampling, gap = unrecorded.sampling_error(
        *part.as_recorded(), float(record.t[part.apex.right] - record.t[part.apex.left])
    )
    for flag, less, more in [*_defects(part, height, detection.bends), *([("gap", sampling, sampling)] if gap else [])]:
        flags.append(flag)
        low, high = low - less, high + more
    less, more = _between_valleys(part)
    low, high = low - less, high + more
    if np.count_nonzero(part.net > 0.05 * height) < 4:
        flags.append("few_points")
    likely, doubt = _tails(part)
    area, own, common = (
        max((low + high) / 2, high / 2) + likely,
        (high - low) / 2,
        hypot(doubt, _LEAST * high, 0.0 if gap else sampling),
    )

    counting, dof = counting_noise(*part.as_recorded(3), record)
    if detection.counts:
        counting = max(counting, sqrt(trapezoid(detection.counts.variance(part.net), part.t) * float(steps.mean())))
    half = common + hypot(own, NOISE_FACTOR * hypot(steady, allowed, widened(counting, dof)))
    if half > area:
        flags.append("poorly_defined")
        # The bracket cannot reach below zero, and widening it upward alone would raise the area for no reason.
        half = area
    return Bracket(area - half, area + half, hypot(steady, counting), common, own, tuple(dict.fromkeys(flags)))


def _between_valleys(part: PeakPart) -> tuple[float, float]:
    """What a baseline from valley to valley may have added, and what it may have cost."""
    cluster, times = part.ground.cluster, part.ground.record.t
    x = (part.t - times[cluster.bounds[0]]) / (times[cluster.bounds[-1]] - times[cluster.bounds[0]])
    sag = 2 * cluster.sag * trapezoid(4 * x * (1 - x), part.t)  # from none to twice the estimate
    return max(-sag, 0.0), max(sag, 0.0) + trapezoid(cluster.lifts[0] * (1 - x) + cluster.lifts[1] * x, part.t)


def _tails(part: PeakPart) -> tuple[float, float]:
    """The area that the tails have likely lost, and the half-width of the doubt about it."""
    ground, likely, doubt = part.ground, 0.0, 0.0
    members = ground.cluster.members
    rides = any(other.level > neighbours.RIDER * part.level for other, _ in part.neighbours)
    for side, beyond in ((FRONT, range(members[0], part.number)), (BACK, range(part.number + 1, members.stop))):
        # A tail that leaves the cluster is the tail of the peak that towers over that end of it.
        riders = ground.apexes[beyond.start : beyond.stop]
        if not ground.cut[side] and all(neighbours.RIDER * rider.height < part.apex.height for rider in riders):
            limit = seen = ground.cluster.bounds[-side]
            if riders:
                seen = riders[0].left - riders[0].width if side else riders[-1].right + riders[-1].width
            lost, unsure = unrecorded.hidden_tail(ground.record, ground.baseline, part.apex, seen, limit)
            likely, doubt = likely + (0.0 if rides else lost), doubt + unsure
    return likely, doubt


def _defects(part: PeakPart, height: float, bends: tuple[Apex, ...]) -> Iterator[tuple[str, float, float]]:
    """Each flag, with the area that its cause may have added and the area that it may have cost."""
    record, baseline = part.ground.record, part.ground.baseline
    duration = part.span[1] - part.span[0]
    step = duration / (part.t.size - 1)
    if (clipped := unrecorded.clipped_area(record, *part.span, height)) is not None:
        yield "clipped", 0.0, clipped
    for side in (FRONT, BACK):
        if part.ground.cut[side] and not part.shared[side]:
            left, distance = max(float(part.smooth[-side]), 0.0), abs(part.span[side] - record.t[part.apex.top])
            # The baseline may as well have risen to the last point.
            yield "cut_off", left * duration / 2, unrecorded.cut_off_area(left, part.level, float(distance))
    spikes = record.spike_areas[(record.spike_times > part.span[0]) & (record.spike_times < part.span[1])]
    if spikes.size:  # they are taken out; but on a peak of few points, one may be signal
        size = float(np.abs(spikes).sum()) if part.apex.width < 10 else 0.0
        yield "spike", size, size
    for side in (FRONT, BACK):
        if (
            not part.shared[side] and (dip := part.ground.cluster.dips[side]) > 0.002 * height
        ):  # it may have swallowed some of the tail
            yield "dip", 0.0, dip * part.apex.width * step / 2
    depth = 5 * baseline.point_sd / sqrt(part.length) + 2 * sqrt(max(baseline.wander.max(), 0)) + 0.002 * height
    if part.smooth.min() < -depth:
        yield "dip", 0.0, -2 * trapezoid(np.minimum(part.smooth, 0), part.t)
    hidden = sum(5 * bend.height * bend.width * step for bend in bends if part.start < bend.top < part.end)
    if hidden > 0.001 * part.drop.area:
        yield "bent_flank", hidden, hidden
