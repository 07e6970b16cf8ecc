"""A peak among others: the skims that a CDS would draw, and the bounds that geometry alone sets on its area."""

import numpy as np

from cds_uncertainty.integration.area import constructions as draw
from cds_uncertainty.integration.area.constructions import Polyline
from cds_uncertainty.integration.area.parts import BACK, FRONT, PeakPart
from cds_uncertainty.integration.signal.prepared import trapezoid

RIDER = 10  # a neighbour this many times as high is a parent
_NO_VALLEY = 0.98  # of the lower top


def constructions(part: PeakPart) -> dict[str, Polyline]:
    record = part.ground.record
    chord = draw.valley_to_valley(record, part.start, part.end, part.length)
    lines = {"drop": part.drop, "valley": chord}
    if not part.neighbours:  # with nothing to skim it from, the skim runs from foot to foot
        return lines | {"skim": chord}
    parent, valley = max(part.neighbours, key=lambda neighbour: neighbour[0].level)
    if parent.level > part.level:
        return lines | _skims(part, parent, valley)
    for rider, valley in part.neighbours:  # a parent keeps what lies under the skim of its rider
        for name, skim in _skims(rider, part, valley).items():
            lines[name] = draw.continued(record, lines.get(name, part.drop), rider.drop, skim)
    return lines


def _skims(rider: PeakPart, parent: PeakPart, valley: int) -> dict[str, Polyline]:
    curve = draw.exponential_skim(rider.ground.record, rider.drop, valley, parent.apex.top, rider.length)
    return {"skim": _tangent(rider)} | ({"exponential_skim": curve} if curve else {})


def _tangent(part: PeakPart) -> Polyline:
    """The tangent may touch a neighbour's flank, as far up as its inflection."""
    apexes = part.ground.apexes
    start = min(apexes[part.number - 1].right, part.start) if part.shared[FRONT] else part.start
    end = max(apexes[part.number + 1].left, part.end) if part.shared[BACK] else part.end
    return draw.tangent_skim(part.ground.record, start, part.apex.top, end, part.length)


def geometric_bounds(part: PeakPart) -> tuple[float, float]:
    """A tail is hollow, so it cannot rise above a string drawn tight under the peak that hides it.

    So a peak holds at least what lies above its tangent, and at most its drop-line area and all that lies below the
    strings under its neighbours.
    """
    ground, high = part.ground, part.drop.area
    bounds, members = ground.cluster.bounds, ground.cluster.members
    for other, valley in part.neighbours:
        last = min(max(2 * other.number - part.number, members[0]), members[-1])
        beyond = bounds[last - members[0] + (other.number > part.number)]
        t, y = draw.string_under(ground.record, min(valley, beyond), max(valley, beyond), part.length)
        high += trapezoid(np.clip(y - ground.baseline(t), 0, max(ground.net(valley, part.length), 0)), t)
    return max(min(_tangent(part).area, part.drop.area), 0.0), high


def over_tangents(part: PeakPart) -> float | None:
    """The most that a small peak high on a long tail can hold, wherever the baseline is.

    A hollow tail lies above its own tangents, taken clear of the peak on both sides. None if there is no such room.
    """
    record, apex, lines = part.ground.record, part.apex, []
    if part.level < 1.5 * apex.height or len(part.neighbours) != 1:
        return None
    parent = part.neighbours[0][0]
    side = 1 if parent.number > part.number else -1
    foot, free = part.ground.cluster.flanks[BACK if side < 0 else FRONT]
    # A shoulder bulges over only part of its width.
    width = (
        max(apex.width, min(parent.apex.width, 2 * apex.width)) if kind_of_overlap(part) == "shoulder" else apex.width
    )
    near = apex.top + side * 3 * width
    room = (parent.apex.left if side > 0 else parent.apex.right) - near
    if room * side < apex.width or abs(free - foot) < apex.width:
        return None
    ends = np.array([near, near + side * apex.width, foot, foot - side * apex.width])
    t, y = record.t[ends], record.mean(ends, part.length)
    times = np.linspace(min(t[0], t[2]), max(t[0], t[2]), 33)
    for i in (0, 2):
        lines.append(y[i] + (y[i + 1] - y[i]) * (times - t[i]) / (t[i + 1] - t[i]))
    return draw.line_under(record, times, np.maximum(*lines)).area


def above_valleys(part: PeakPart) -> float:
    """The drop-line area if the baseline ran through the nearest true valleys. A shoulder's edge is none."""
    lifts = []
    for side, step in ((FRONT, -1), (BACK, 1)):
        at = part
        while at.shared[side]:
            other = part.ground.part(at.number + step)
            depth = part.ground.net((at.start, at.end)[side], other.length)
            if depth < _NO_VALLEY * other.level:
                lifts.append(max(depth, 0.0))
                break
            at = other
    return part.drop.area - sum(lifts) * (part.span[1] - part.span[0]) / 2


def kind_of_overlap(part: PeakPart) -> str:
    valley = max(part.ground.net(valley, part.length) for _, valley in part.neighbours)
    if valley >= _NO_VALLEY * part.level:
        return "shoulder"
    if any(other.level > RIDER * part.level for other, _ in part.neighbours):
        return "rider"
    return "fused" if valley > 0.01 * part.level else "touching"


def peak_to_valley(part: PeakPart, height: float) -> float | None:
    """Ph. Eur. 2.2.46: the smaller peak's height over the valley's. Ripples under 0.1 % of the height do not count."""
    ratios = []
    for other, valley in part.neighbours:
        length = min(other.apex.width, part.apex.width) // 8
        if part.ground.net(valley, length) > 50 * part.ground.baseline.point_sd:  # smoothing would only fill it up
            length = 1
        depth, top = part.ground.net(valley, length), part.ground.net(other.apex.top, length)
        if depth > 0 and top > 0.001 * height:
            ratios.append(max(min(height, top) / depth, 1.0))
    return min(ratios, default=None)
