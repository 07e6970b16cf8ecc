"""Finding peaks: a peak is a stretch that bulges upward, with a hollow on each side.

The bulge is the mean of a few points less the mean of their neighbours. It is taken at every doubling of the
length, and compared with the noise at that length and that height. A slope has no bulge, and a step or a dip has a
hollow on one side only, so none of them is a peak. A shoulder is one.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import hypot, sqrt
from operator import attrgetter

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.signal.crests import Crest, stand_on_one_level
from cds_uncertainty.integration.signal.defects import plateau
from cds_uncertainty.integration.signal.numerics import Floats, lower_hull, quantile
from cds_uncertainty.integration.signal.prepared import PreparedTrace
from cds_uncertainty.integration.signal.wander import WHITE_BULGE, Wander, bulge

_LEFT, _RIGHT = attrgetter("left"), attrgetter("right")


@dataclass(frozen=True, slots=True)
class Apex:
    """Positions are indices. `left` and `right` are about the inflections, one sigma from a Gaussian's top."""

    top: int
    left: int
    right: int
    height: float  # a rough figure, from the curvature
    significance: float
    plateau: tuple[int, int] | None = None  # where the top is cut off

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def smoothing(self) -> int:
        """The length of a mean that calms the noise and keeps this peak's shape. It is odd, so as to be centred."""
        return (self.right - self.left) // 3 | 1


@dataclass(frozen=True, slots=True)
class Detection:
    apexes: tuple[Apex, ...]
    bends: tuple[Apex, ...]  # too slight to be parted from the peak whose flank they are on


def detect(wander: Wander, crests: list[Crest]) -> Detection:
    """This also measures the `wander`, as the two depend on each other."""
    record, ripple = wander.record, wander.model.correlation
    apexes: list[Apex] = []
    bends: list[Apex] = []
    clear = _clear(wander, crests)
    known = [(crest.left - crest.width // 2, crest.right + crest.width // 2) for crest in clear]
    length, pending = 1, []
    while length <= max(record.size // 4, 1):
        stride = max(length // 4, 1)
        bulges = bulge(record, length, stride)
        spans = [(apex.left - apex.width, apex.right + apex.width) for apex in apexes]
        noise = wander.measure(bulges, length, stride, spans + known)
        pending.append((bulges, length, stride, noise))
        length *= 2
        if length <= min(ripple, record.size // 4):  # the ripples of smooth noise are the least that counts
            continue
        for bulges, shorter, stride, own in pending:
            for apex in _candidates(wander, bulges, shorter, stride, max(own, noise)):
                _consider(wander, apex, shorter, apexes, bends)
        pending.clear()
    for crest in clear:
        _insist(wander, crest, apexes)
    alone = tuple(bend for bend in bends if bend.significance > limit.SURE and not apexes[_overlapping(apexes, bend)])
    return Detection(_in_proportion(apexes), alone)


def _clear(wander: Wander, crests: list[Crest]) -> list[Crest]:
    """The crests that are peaks whatever the rest of the trace shows. A crowd of them would else pass for wander."""
    model = wander.model
    wide = [crest for crest in crests if crest.width >= limit.NARROW or plateau(wander.record, model, crest)]
    if len(crests) >= limit.CROWD:
        high = [crest for crest in wide if crest.height > limit.SURE * model.sd(crest.foot)]
        return high if high and stand_on_one_level(crests) else []
    return [
        crest
        for crest in wide
        if crest.height > limit.TALL_CREST
        and crest.height > (limit.SIGNIFICANT if 4 * crest.width > wander.record.size else limit.CLEAR) * model.sd(0.0)
    ]


def _insist(wander: Wander, crest: Crest, apexes: list[Apex]) -> None:
    """A clear crest may be too wide or too flat to bulge. The corners and ripples of a plateau are no peaks."""
    place = slice(bisect_left(apexes, crest.left, key=_RIGHT), bisect_right(apexes, crest.right, key=_LEFT))
    flat = plateau(wander.record, wander.model, crest)
    sure = [apex for apex in apexes[place] if apex.significance > limit.SURE]
    if flat:  # the level stretch of a gradient may carry a few peaks
        inside = [
            apex for apex in sure if flat[0] < apex.left - 2 * apex.width and apex.right + 2 * apex.width < flat[1]
        ]
        if 0 < 2 * limit.OTHER_KIND * sum(apex.width for apex in inside) < flat[1] - flat[0]:
            return
    elif sure or any(apex.height > limit.RIPPLE * crest.height for apex in apexes[place]):
        return
    top = sum(flat) // 2 if flat else crest.top
    inset = 0 if flat else crest.width // 14  # a Gaussian's inflections lie so much within its half height
    left, right = min(crest.left + inset, top - 1), max(crest.right - inset, top + 1)
    apexes[place] = [Apex(top, left, right, crest.height, crest.height / wander.model.sd(0.0), flat)]


def _candidates(wander: Wander, bulges: Floats, length: int, stride: int, noise: float) -> list[Apex]:
    inner = bulges[1:-1]
    if not inner.size or inner.max() <= limit.SIGNIFICANT * noise:
        return []
    tops = ((inner > limit.SIGNIFICANT * noise) & (inner >= bulges[:-2]) & (inner > bulges[2:])).nonzero()[0] + 1
    found = _hollow_on_both_sides(wander, bulges.tolist(), tops.tolist(), length, stride, noise)
    return sorted(found, key=lambda apex: -apex.significance)


def _hollow_on_both_sides(
    wander: Wander, bulges: list[float], tops: list[int], length: int, stride: int, noise: float
) -> Iterator[Apex]:
    record, model, reach = wander.record, wander.model, 3 * length // stride
    for at in tops:
        size, top = bulges[at], at * stride
        before, after = bulges[max(at - reach, 0) : at][::-1], bulges[at + 1 : at + reach + 1]
        if -max(min(before), min(after)) <= max(limit.HOLLOW * size, 1.5 * noise):
            continue
        growing = WHITE_BULGE * sqrt(model.growth(record.level(top, 3 * length)) / length) if model.grows else 0.0
        significance = size / hypot(noise, limit.NORMAL_NOISE * growing)
        if significance <= limit.SIGNIFICANT:
            continue
        back, on = (next(k for k, value in enumerate(side, 1) if value <= 0) for side in (before, after))
        left, right = max(top - back * stride + stride // 2, 0), min(top + on * stride - stride // 2, record.size - 1)
        # Where a slope meets its level continuation beyond the trace, there is a corner. A peak bulges more widely.
        if left < top < right and (min(top, record.size - top) >= length or right - left >= length):
            yield Apex(top, left, right, size * (1 + 0.4 * ((right - left) / length) ** 2), significance)


def _consider(wander: Wander, apex: Apex, length: int, apexes: list[Apex], bends: list[Apex]) -> None:
    if not _is_new(apexes, apex):
        _confirm(apexes, apex)
        return
    louder = wander.louder(apex.top, max(2 * apex.width, 10))
    if louder > limit.LOUDER:
        own = louder * 2 * wander.model.sd(wander.record.level(apex.top, 3 * length)) / sqrt(length)
        size = apex.height / (1 + 0.4 * (apex.width / length) ** 2)
        apex = replace(apex, significance=min(apex.significance, max(apex.significance / louder, size / own)))
        if apex.significance <= limit.SIGNIFICANT:
            return
    rise, fall = _above_tangent(wander.record, apex)
    if rise > limit.SHOULDER * fall:
        _admit(apexes, apex)
    elif rise > 0:
        _admit(bends, replace(apex, height=rise))


def _above_tangent(record: PreparedTrace, apex: Apex) -> tuple[float, float]:
    """How far a shoulder rises above its tangent, and how far the flank falls along that tangent."""
    first, last = max(apex.left - apex.width, 0), min(apex.right + apex.width, record.size - 1)
    stride = max(apex.width // 8, 1)
    y = record.smooth(first, last, apex.width // 4)[::stride].tolist()
    top = min(max((apex.top - first) // stride, 1), len(y) - 1)
    if y[top] - max(min(y[:top]), min(y[top:])) > limit.RIPPLE * apex.height:
        return apex.height, 0.0
    # The edge of a step or of a dip looks like a shoulder, but on its upper side the trace does not go on climbing.
    side = -1 if y[0] > y[-1] else 1
    upper = [record.level(min(max(apex.top + side * n * apex.width, 0), record.size - 1), apex.width) for n in (2, 3)]
    climb = max(y[:top] if side < 0 else y[top:]) - y[top]
    if max(climb, max(upper) - y[top]) < limit.EDGE * abs(y[0] - y[-1]):
        return 0.0, 0.0
    # Nor does it come down again beyond a peak there.
    reach = apex.top + side * 4 * limit.OTHER_KIND * apex.width
    beyond = record.y[max(reach, 0) : apex.top] if side < 0 else record.y[apex.top : reach]
    if all(abs(quantile(beyond, share) - y[top]) < limit.EDGE * abs(y[0] - y[-1]) for share in (0.05, 0.35)):
        return 0.0, 0.0
    hull = lower_hull(list(map(float, range(len(y)))), y)
    after = min(bisect_right(hull, top), len(hull) - 1)
    i, j = hull[after - 1], hull[after]
    return max(y[k] - y[i] - (y[j] - y[i]) * (k - i) / (j - i) for k in range(i, j)), abs(y[j] - y[i])


def _overlapping(apexes: list[Apex], new: Apex) -> slice:
    margin = new.width // 4
    return slice(
        bisect_left(apexes, new.left - margin, key=_RIGHT), bisect_right(apexes, new.right + margin, key=_LEFT)
    )


def _is_new(apexes: list[Apex], new: Apex) -> bool:
    """False for a blurred view of peaks that a shorter length has shown."""
    return all(_is_ripple(old, new) or _is_beside(old, new) for old in apexes[_overlapping(apexes, new)])


def _admit(apexes: list[Apex], new: Apex) -> None:
    if not _is_new(apexes, new):
        return
    place = _overlapping(apexes, new)
    kept = [old for old in apexes[place] if _is_beside(old, new) and not _is_ripple(old, new)]
    before, after = [old for old in kept if old.top < new.top], [old for old in kept if old.top > new.top]
    left = max([new.left, *(old.right + 1 for old in before)])
    right = min([new.right, *(old.left - 1 for old in after)])
    apexes[place] = [*before, replace(new, left=left, right=right) if kept else new, *after]


def _confirm(apexes: list[Apex], again: Apex) -> None:
    """A peak is first seen where it only just passes. Its clearest view keeps it from passing for a ripple later."""
    place = _overlapping(apexes, again)
    if len(apexes[place]) == 1 and again.significance > (seen := apexes[place.start]).significance:
        like = again.width < limit.WIDER * seen.width and again.height < limit.HIGHER * seen.height
        apexes[place] = [replace(seen, significance=again.significance) if like else seen]


def _is_beside(old: Apex, new: Apex) -> bool:
    clear = max(old.left - new.top, new.top - old.right)
    return old.height < 2 * limit.RIPPLE * new.height and clear > max(new.width // 4, 1)


def _is_ripple(old: Apex, new: Apex) -> bool:
    if not new.left <= old.top <= new.right:
        return False
    if old.significance < limit.SURE or old.width <= 3:
        return new.width >= limit.WIDER * old.width and new.height > limit.HIGHER * old.height
    if new.width > limit.HUMP * max(old.width, limit.NARROW) and old.width >= limit.NARROW:
        return False
    share = limit.RIPPLE if new.width < limit.OTHER_KIND * old.width else limit.RIPPLE / 4
    return new.width >= 2 * old.width and old.height < share * new.height


def _in_proportion(apexes: list[Apex]) -> tuple[Apex, ...]:
    """Leave out a swell that is a far narrower peak's baseline, and a kink of a few points on a far wider peak."""
    tops, out = [apex.top for apex in apexes], set()
    for apex in apexes:
        reach = 2 * apex.width
        for other in apexes[bisect_left(tops, apex.left - reach) : bisect_right(tops, apex.right + reach)]:
            if apex.width > 2 * limit.OTHER_KIND * max(other.width, 4) and other.height > apex.height:
                out.add(apex.top)
            if other.width <= 4 and apex.width > 12 and other.height < limit.RIPPLE * apex.height:
                out.add(other.top)
    return tuple(apex for apex in apexes if apex.top not in out)
