"""The ends of a peak: the area that they lose in the noise, and the area in them that may not be the peak's."""

from bisect import bisect_left
from itertools import accumulate
from math import hypot, log, sqrt

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.area.baseline import Baseline
from cds_uncertainty.integration.area.parts import PeakPart
from cds_uncertainty.integration.detection.apexes import Apex
from cds_uncertainty.integration.signal.numerics import trapezoid
from cds_uncertainty.integration.signal.prepared import PreparedTrace

_LAWS = np.linspace(0.02, 2.5, 32)
_INWARD = [0.0, *(1.12 ** -np.arange(36.0))[::-1].tolist()]
_BEYOND = 1.15 ** np.arange(40)
_BEYOND_SPANS = _BEYOND * log(1.15) * np.where(_BEYOND > 1, 1.0, 0.5)


def hidden(record: PreparedTrace, baseline: Baseline, apex: Apex, seen: int, end: int) -> tuple[float, float]:
    """What one tail has lost beyond its `end` and by lifting the baseline: the likely area, and the most.

    The tail is followed while it is clear of the noise, and continued as exp(−a·distance^b). The law b is 2 for a
    Gaussian, 1 for an exponential and 0 for a power of the distance. Beyond `seen`, riders hide the tail.
    """
    side = 1 if end > apex.top else -1
    room = (seen - apex.top) * side
    if room < 3:
        return 0.0, 0.0
    steps = sorted({int(room * share) for share in _INWARD})
    lengths = [max(step, apex.width) // 4 | 1 for step in steps]
    places = apex.top + side * np.array(steps)
    t = record.t[places]
    net = list(accumulate((record.mean(places, np.array(lengths)) - baseline(t)).tolist(), min))
    start, top = t.item(0), net[0]
    distance: list[float] = [abs(time - start) for time in t.tolist()]
    midway = max(net[bisect_left(steps, min(abs(end - apex.top) // 2, 0.85 * room))], 0.0)
    least = limit.SIGNIFICANT * baseline.point_sd
    clear = min(
        (level for level, length in zip(net, lengths, strict=True) if level * sqrt(length) > least), default=top
    )
    low = min(max(clear, midway, limit.TAIL_FOLLOWED[0] * top), limit.TAIL_FOLLOWED[1] * top)
    if top <= 0 or net[-1] >= low:
        return 0.0, 0.0

    def falls_to(level: float) -> float:
        k = next(k for k, here in enumerate(net) if here < level)
        return distance[k - 1] + (distance[k] - distance[k - 1]) * log(net[k - 1] / level) / log(
            net[k - 1] / max(net[k], low / 20)
        )

    ratio = min(sqrt(0.6 * top / low), 3.0)
    near, middle, far = falls_to(low * ratio**2), falls_to(low * ratio), falls_to(low)
    if not 0 < near < middle < far:
        return 0.0, 0.0
    flanks, duration = (baseline.flank_times - start) * side, baseline.t.item(-1) - baseline.t.item(0)
    reach, outward = abs(record.t.item(end) - start), flanks > 0
    ahead = np.maximum(np.concatenate((flanks[outward], reach * _BEYOND)) / far, 1)
    weights = np.concatenate((baseline.weights[outward], reach * _BEYOND_SPANS))
    powers = (middle / far) ** _LAWS
    spacing = (1 - powers) / (powers - (near / far) ** _LAWS)

    def rate(law: float, fall: float) -> float:
        return float(max(fall / (1 - (middle / far) ** law), limit.SLOWEST_TAIL / law))

    def loss(law: float, fall: float, level: float) -> tuple[float, float]:
        """In all, and by the lifted baseline."""
        left = np.exp(rate(law, fall) * (1 - ahead**law))
        return max(level * float(weights @ left), 0.0), level * float(weights[: -_BEYOND.size] @ left[: -_BEYOND.size])

    lift = 0.3 * min(midway, low)
    for _ in range(3):  # the lifted baseline made the tail look steeper than it is
        fall = log((low * ratio + lift) / (low + lift))
        law = float(np.interp(fall / log((low * ratio**2 + lift) / (low * ratio + lift)), spacing, _LAWS))
        likely, lifted = loss(law, fall, low + lift)
        if abs(lift - (lift := min(max(2 * lifted / duration, 0.0), 2 * low))) < 0.03 * low:
            break
    most = max(loss(max(law - limit.SLOWER_LAW, _LAWS.item(0)), fall, low + lift)[0], 1.5 * likely)
    # An extrapolation is trusted no further than the tail that was seen below the same level.
    likely = min(likely, low * far)
    most = max(min(most, 3 * low * far), 2 * likely)
    if law < 1:  # a slower law than the exponential may as well be the baseline's, so it does not move the area
        likely = min(likely, loss(1.0, fall, low + lift)[0])
    likely *= min(max(limit.STILL_HOLLOW * top / low, 0.25), 1.0)  # the law of a tail that is soon lost is itself noisy
    if seen == end:
        # What the outer third holds beyond that law may be a second, slower tail, which has lost more.
        outer = slice(*sorted((apex.top + side * (room - room // 3), end)))
        times, y = record.t[outer.start : outer.stop + 1], record.y[outer.start : outer.stop + 1]
        lawful = low * np.exp(rate(law, fall) * (1 - np.maximum(np.abs(times - start) / far, 1) ** law))
        surplus = float((y - baseline(times) - lawful).sum()) / y.size
        second = max(surplus - 1.5 * baseline.point_sd / sqrt(y.size), 0.0) * reach
        most += 3 * second
    # Where the baseline bends, the bend may be a tail that outlasts an exponential.
    if baseline.bend and low < limit.STILL_HOLLOW * top:
        high, mid, faint = (falls_to(max(top * share, low)) for share in (0.2, 0.04, 0.008))
        slowness = min(max((faint - mid) / max(mid - high, 1e-12 * far) - 1.1, 0.0) * 2, 1.0)
        most = hypot(most, slowness * min(limit.BEND_IS_TAIL * baseline.bend, 0.01 * top) * (faint + mid))
    return likely, most


def slow(part: PeakPart) -> float:
    """The area that is lost if a foot which outlasts an exponential is baseline, or another compound.

    One trace cannot tell, and a CDS mostly ends the peak there. Each flank is continued at the rate at which it falls
    through a twentieth of the height; the baseline then runs from where that continuation has died away.
    """
    net, t, top = part.smooth, part.t, part.apex.top - part.start
    ends = []
    for side, flank in ((-1, net[top::-1]), (1, net[top:])):
        upper, lower = (int((flank < share * part.level).argmax()) for share in limit.TAIL_RATE)
        if not upper < lower or flank[lower] <= 0 or part.level <= 0:
            ends.append(top + side * (flank.size - 1))
            continue
        upper -= 1
        decay = (lower - upper) / log(flank[upper] / flank[lower])
        ends.append(
            top
            + side
            * min(lower + round(decay * max(log(flank[lower] / part.level / limit.TAIL_GONE), 0)), flank.size - 1)
        )
    first, last = ends
    noise = 2 * part.ground.baseline.point_sd / sqrt(part.ground.beside.worth(part.length))
    levels = [
        max(net.item(at) - noise - limit.TAIL_GONE * part.level, 0.0) if 0 < at < net.size - 1 else 0.0 for at in ends
    ]
    lost = sum(levels) * float(t[last] - t[first]) / 2
    lost += max(trapezoid(net[: first + 1], t[: first + 1]), 0.0) if levels[0] else 0.0
    return lost + (max(trapezoid(net[last:], t[last:]), 0.0) if levels[1] else 0.0)
