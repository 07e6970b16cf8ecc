"""Where a peak's flank has reached whatever the peak stands on: level ground, a slope, or another peak's tail."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.detection.apexes import Apex
from cds_uncertainty.integration.signal.wander import Wander

_DISTANCES = 1.8 * 1.1 ** np.arange(44)  # from the top, in half-widths: up to 100
_BLOCKS = 5  # on each side, to tell whether the ground is one smooth curve
_LATER = np.minimum(np.arange(_DISTANCES.size) + np.array([[3], [6]]), _DISTANCES.size - 1)


class Walk(NamedTuple):
    """From a peak's top toward `bound`, beyond which the trace is another peak's."""

    apex: Apex
    bound: int
    on_swell: bool = False  # the peak stands on a far wider one
    start: int = 0  # points from the top. Nearer than this, riders hide the flank


def feet(wander: Wander, walks: Sequence[Walk]) -> list[int | None]:
    """For each walk, where the flank is no more hollow than the baseline is; None if it never is."""
    rows = [
        (
            apex.top,
            1 if bound > apex.top else -1,
            abs(bound - apex.top),
            max(apex.right - apex.top if bound > apex.top else apex.top - apex.left, apex.width // 3),
            max(apex.width // 3, 1),
            on_swell,
            start,
        )
        for apex, bound, on_swell, start in walks
    ]
    top, side, room, half, least, on_swell, start = np.array(rows).T[:, :, None]
    height = np.array([[walk.apex.height] for walk in walks])
    distance = (half * _DISTANCES).astype(np.intp) + 1
    within = distance < room
    step, far = np.maximum(distance // 4, least), np.maximum(np.minimum(3 * distance, room), distance)
    places = np.array([distance - step, distance, distance + step, (distance + far) // 2, far, -distance])
    inner, here, outer, midway, beyond, opposite = wander.record.mean(top + side * places, step)
    stretch = (far - distance) / 2
    noise, negligible = wander.usual(step), limit.NEGLIGIBLE * height
    if wander.model.grows:
        noise = np.maximum(noise, np.sqrt(wander.model.growth(np.minimum(here, beyond)) / step))
    hollow = (inner + outer) / 2 - here
    level = hollow < np.minimum(limit.STRAIGHT * noise, limit.STILL_HOLLOW * height) + negligible

    # On another peak's tail the flank never gets straight, but its curvature stops falling.
    curvature = hollow / (step * step)
    later = curvature[:, _LATER[0]]
    latest = np.where(within[:, _LATER[1]], curvature[:, _LATER[1]], later)
    slight = np.where(later * limit.STEADY < curvature, limit.STILL_HOLLOW, limit.SHELF_SLACK) * height
    steady = within[:, _LATER[0]] & (later > limit.STEADY * curvature) & (hollow < slight)
    # But such a tail is hollow under the peak too. The peak's own slow tail stands above the chord across it.
    unrest = np.maximum(noise, wander.calmest(stretch)) + negligible
    modest = here - (opposite + (beyond - opposite) * 2 * distance / (distance + far)) < 2 * unrest
    steady &= modest
    chord = (here + beyond) / 2
    level = steady | (level & (modest | (chord - midway < unrest)))

    # The straight flank of an overloaded peak is not hollow either, but the trace beyond it is.
    bent = steady * np.maximum(np.minimum(curvature, np.minimum(later, 2 * latest)), 0)
    slack = np.minimum(limit.SHELF_SLACK * height + 3 * wander.usual(stretch + step), limit.MOST_SLACK * height)
    # Where the trace is back at the level that it has across the peak, a step further on changes nothing.
    returned = np.maximum(np.abs(here - opposite), np.abs(inner - outer)) < limit.SHELF_SLACK * height + 2 * noise
    level &= returned | (np.minimum(chord, here) - midway < slack + bent * stretch * stretch)
    # Nor is a shelf the baseline, if the trace lies lower both beyond it and across the peak. A swell's top is.
    level &= within & (distance - step >= start) & ((on_swell > 0) | (here - np.maximum(beyond, opposite) < 2 * slack))
    return [
        top + side * min(int(distances[found.index(True)] * (1 + limit.FOOT_MARGIN) + 0.5), room)
        if True in found
        else None
        for (top, side, room, *_), found, distances in zip(rows, level.tolist(), distance.tolist(), strict=True)
    ]


def on_one_curve(
    wander: Wander, front: Apex, back: Apex, room: tuple[int, int]
) -> tuple[tuple[int, int], tuple[int, int]] | None:
    """The flanks of peaks that stand on a long tail or a hump, if one smooth curve runs through both of them.

    Such ground is never straight, so one flank alone cannot tell where the peak ends.
    """
    block = max(min(front.width, back.width) // 2, 1)
    halves = max(front.top - front.left, front.width // 3), max(back.right - back.top, back.width // 3)
    tolerance = max(2 * wander.calmest(np.array([block])).item(), limit.ONE_CURVE * min(front.height, back.height))
    outward, found = block * np.arange(_BLOCKS) + block // 2, None
    for reach in limit.CURVE_REACHES:
        start, end = front.top - round(reach * halves[0]) - 1, back.top + round(reach * halves[1]) + 1
        if start - _BLOCKS * block < room[0] or end + _BLOCKS * block > room[1]:
            break
        places = np.concatenate((start - outward, end + outward))
        y = wander.record.mean(places, block | 1)
        basis = np.linalg.qr(np.vander((places - (start + end) / 2) / (end - start), 6))[0]
        left = y - basis @ (y @ basis)
        if found or left @ left < (y.size - 6) * tolerance**2:
            flanks = (start, max(start - 2 * _BLOCKS * block, room[0])), (end, min(end + 2 * _BLOCKS * block, room[1]))
            if found:  # one step further, as the curve takes up the last of the peak's own tails
                return flanks
            found = flanks
    return found
