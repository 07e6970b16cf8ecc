"""Negative dips among peaks, as at a solvent front. A baseline from a dip's bottom would inflate each later peak."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from cds_uncertainty.integration.detection.apexes import Apex, Detection
from cds_uncertainty.integration.detection.cluster import Cluster
from cds_uncertainty.integration.signal.prepared import Floats, Indices, PreparedTrace, quantile

_REACHES = (8, 16, 32, 64)  # how far to look on each side, in widths of the peak beside the dip


@dataclass(frozen=True, slots=True)
class Wall:
    """One side of a dip. Positions are indices."""

    rim: int  # where the trace falls through the baseline
    opening: float  # the depth just within the rim
    rest: tuple[int, int]  # the near and the far end of the bare baseline on this side, which may lie beyond peaks


def least_fall(detection: Detection, apex: Apex) -> float:
    """The least fall below a baseline that counts beside this peak."""
    return 3 * float(detection.noise(np.array(float(apex.smoothing)))) + 0.003 * apex.height


def _deepest_dip(record: PreparedTrace, detection: Detection, cluster: Cluster) -> tuple[Wall, Wall] | None:
    """Only the lowest point can draw the cluster's baseline down."""
    apexes = detection.apexes[cluster.members.start : cluster.members.stop]
    levels = [record.level(bound, apexes[0].smoothing) for bound in cluster.bounds]
    lowest = cluster.bounds[int(np.argmin(levels))]
    apex = max(apexes[max(cluster.bounds.index(lowest) - 2, 0) :][:4], key=lambda apex: apex.height)
    fall = least_fall(detection, apex)
    if max(levels[0], levels[-1]) - min(levels) < fall:
        return None
    first, last = max(lowest - 3 * apex.width, 0), min(lowest + 3 * apex.width, record.size - 1)
    bottom = first + int(record.smooth(first, last, apex.smoothing).argmin())
    walls = _dip_at(record, bottom, apex, 2 * fall)
    return walls if walls and walls[0].rim < lowest < walls[1].rim else None


def between_dips(record: PreparedTrace, detection: Detection, cluster: Cluster) -> list[Cluster]:
    """The peaks before a dip, those within it, and those after it. The first and the last end at its rims."""
    if not (walls := _deepest_dip(record, detection, cluster)):
        return [cluster]
    front, back = walls
    tops, bounds = [detection.apexes[number].top for number in cluster.members], cluster.bounds
    i, j = bisect_left(tops, front.rim), bisect_right(tops, back.rim)
    pieces = []
    if i:
        flanks, dips = (cluster.flanks[0], back.rest), (cluster.dips[0], front.opening)
        pieces += between_dips(
            record, detection, Cluster(cluster.first, (*bounds[:i], min(bounds[i], front.rim)), flanks, dips)
        )
    if i < j:
        pieces.append(Cluster(cluster.first + i, bounds[i : j + 1], ((bounds[i],) * 2, (bounds[j],) * 2)))
    if j < len(tops):
        flanks, dips = (front.rest, cluster.flanks[1]), (back.opening, cluster.dips[1])
        after = max(bounds[j], back.rim), *bounds[j + 1 :]
        pieces += between_dips(record, detection, Cluster(cluster.first + j, after, flanks, dips))
    return pieces


def _dip_at(record: PreparedTrace, bottom: int, apex: Apex, least_depth: float) -> tuple[Wall, Wall] | None:
    """A short stretch below a baseline that is level on both sides. A sagging baseline is none, nor is a valley."""
    width = apex.width
    for reach in _REACHES:
        sides = (
            np.arange(bottom, max(bottom - reach * width, 0) - 1, -1),
            np.arange(bottom, min(bottom + reach * width + 1, record.size)),
        )
        traces = [record.mean(places, apex.smoothing) for places in sides]
        floor = float(traces[0][0])
        depth = min(quantile(y, 0.4) for y in traces) - floor
        outs = [int(np.argmax(y > floor + 0.8 * depth)) for y in traces]
        span = sum(outs)
        if depth < least_depth or 3 * span > reach * width:
            continue
        rests = [
            _rest(places[out + span // 4 :], y[out + span // 4 :], floor) if y.size > out + span + 2 else None
            for places, y, out in zip(sides, traces, outs, strict=True)
        ]
        if rests[0] and rests[1]:
            low, high = sorted((rests[0][0], rests[1][0]))
            if low - floor > max(least_depth, 2 * (high - low)):
                return _wall(sides[0], traces[0], *rests[0], width), _wall(sides[1], traces[1], *rests[1], width)
    return None


def _rest(places: Indices, y: Floats, floor: float) -> tuple[float, tuple[int, int]] | None:
    """The level at which the trace rests between its peaks, if it does; and the longest stretch at that level."""
    low, level, high = (quantile(y, share) for share in (0.05, 0.12, 0.2))
    if high - low >= (level - floor) / 10 or level - y.min() > (level - floor) / 2:
        return None
    resting = (y >= low - (level - low)) & (y <= high + 2 * (high - low))  # so that rounding keeps `level` within
    firsts, lasts = np.flatnonzero(np.diff(resting, prepend=False, append=False)).reshape(-1, 2).T
    longest = int((lasts - firsts).argmax())
    return level, (int(places[firsts[longest]]), int(places[lasts[longest] - 1]))


def _wall(places: Indices, y: Floats, level: float, rest: tuple[int, int], width: int) -> Wall:
    rim = int(np.argmax(y >= level))
    return Wall(int(places[rim]), level - float(y[max(rim - width // 3 - 1, 0)]), rest)
