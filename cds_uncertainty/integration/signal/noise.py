"""How much the noise moves an area. Detectors filter their noise, so it is measured on means of many points."""

from dataclasses import dataclass
from math import inf, sqrt

import numpy as np

from cds_uncertainty.integration.detection.apexes import Detection
from cds_uncertainty.integration.signal.prepared import (
    PRECISION,
    SIXTH_DIFFERENCE,
    Floats,
    PreparedTrace,
    differences,
    quiet_sd,
)

NOISE_FACTOR = 2.5  # a bracket allows this many of the noise's standard deviations
_NEIGHBOURHOOD = 120  # blocks on each side
_FLICKER = 0.05  # of the signal: the scatter assumed of single points, where a peak has too few to show it


@dataclass(frozen=True, slots=True)
class Noise:
    """The noise near one place, for sums over several blocks."""

    block: int  # points
    block_sd: float  # of a block's mean
    point_sd: float  # of the white noise that would move a long sum as much
    rounding: float  # the sd of a level, where the noise is too small to average the digitiser's steps away


class Noises:
    """Measures the noise on the stretches of a trace that hold no peak."""

    def __init__(self, record: PreparedTrace, detection: Detection) -> None:
        self._record = record
        busy = np.zeros(record.size, dtype=bool)
        for apex in detection.apexes:
            busy[max(apex.left - 3 * apex.width // 2, 0) : apex.right + 2 * apex.width] = True
        self._busy = busy

    def near(self, start: int, end: int, block: int) -> Noise:
        """The noise around, but not within, the span from `start` to `end`."""
        record = self._record
        first, last = max(start - _NEIGHBOURHOOD * block, 0), min(end + _NEIGHBOURHOOD * block, record.size)
        busy = self._busy[first:last].copy()
        busy[start - first : end - first] = True
        taken = np.concatenate(([0], np.cumsum(busy)))
        sums = record.sums[record.size + first : record.size + last + 1]
        length = block
        while (power := _power(sums, taken, length)) is None and length > 1:
            length //= 2
        power = max(power or 0.0, (0.7 * record.fine_noise) ** 2 if power else record.fine_noise**2)
        shorter = _power(sums, taken, length // 4) if length >= 4 else record.fine_noise**2
        growth = min(max(power / (shorter or power), 0.8), 4.0)
        rounding = record.quantum / sqrt(12) if sqrt(power) < 0.35 * record.quantum else 0.0
        # Blocks only a few times longer than the detector's filter miss part of its power; the growth tells how much.
        return Noise(block, sqrt(power / block), sqrt(power * growth**0.4), rounding)

    def peak_to_peak(self, centre: int, length: int) -> float:
        """The range of the `length` bare points nearest the centre, each stretch less its drift."""
        record = self._record
        first = max(centre - 8 * length, 0)
        bare = np.flatnonzero(~self._busy[first : centre + 8 * length]) + first
        split = int(bare.searchsorted(centre))
        ranges = []
        for side in (bare[:split][::-1], bare[split:]):
            side = side[length // 5 : length // 5 + length] if side.size > 1.2 * length else side[-length:]
            if side.size >= max(length // 2, 5):
                x, y = side - side.mean(), record.y[side]
                ranges.append(float(np.ptp(y - x * (x @ y) / (x @ x))))
        return max(min(ranges), record.quantum, PRECISION) if ranges else 0.0


def _power(sums: Floats, taken: np.ndarray, length: int) -> float | None:
    """The variance of a block's mean, times its length. Third differences leave out slope and curvature."""
    stride = max(length // 3, 1)
    count = sums.size - 4 * length
    if count < 1:
        return None
    s0, s1, s2, s3, s4 = (sums[i * length : i * length + count : stride] for i in range(5))
    bare = taken[4 * length :: stride] == taken[:count:stride]
    third = np.abs(s0 + s4 - 4 * (s1 + s3) + 6 * s2)[bare]
    if third.size * stride < 8 * length:
        return None
    return quiet_sd(third) ** 2 / (20 * length)


def widened(counting: float, dof: float) -> float:
    """Counting noise is known only from the peak's own few points: hence a factor like Student's t."""
    return counting * (1 + 1.2 / dof)


def counting_noise(t: Floats, net: Floats, record: PreparedTrace) -> tuple[float, float]:
    """The sd that noise which grows with the signal gives the area, and the degrees of freedom behind it.

    `t` and `net` are recorded points, and reach three beyond the peak's limits.
    """
    if t.size < 8 or net[3:-3].max() <= 0:
        return 0.0, 1.0
    steps, fine_noise = t[1:] - t[:-1], record.fine_noise
    even = steps.max() < 1.02 * steps.min()
    rough = np.convolve(net, SIXTH_DIFFERENCE, "valid") if even else differences(t, net, 6)
    share = np.maximum(net[3:-3], 0) / net[3:-3].max()
    weight = np.minimum(share * 5, 1) * (share > 0.03)
    dof = max(float(weight.sum()) / 3, 1.0)  # neighbouring sixth differences are far from independent
    on_peak = float(weight @ rough**2) / float(weight.sum())
    upper = np.flatnonzero(share > 0.03) + 3
    if 5 <= upper.size == upper[-1] - upper[0] + 1 and np.count_nonzero(share > 0.5) <= 5:
        # So narrow a peak looks rough by its shape alone. Its logarithm does not: a Gaussian's is a parabola.
        relative = differences(t[upper], np.log(net[upper]), 4)
        on_peak = min(on_peak, 2 * float(np.mean((relative * net[upper[2:-2]]) ** 2)))
    if on_peak < fine_noise**2 * (1.3 + 4 * sqrt(2 / dof)):
        return 0.0, dof
    per_share = (on_peak - fine_noise**2) * float(weight.sum()) / float(weight @ share)
    spans = (t[4:-2] - t[2:-4]) / 2
    measured = sqrt(per_share * float(share @ spans**2))
    if np.count_nonzero(share > 0.5) > 3:
        return measured, dof
    # So few points cannot tell noise from shape. One count is at most the digitiser's step, or the baseline's noise.
    signal = np.maximum(net[3:-3], 0)
    plausible = sqrt(((_FLICKER * signal) ** 2 + max(record.quantum, fine_noise) * signal) @ spans**2)
    return (measured, dof) if widened(measured, dof) < plausible else (plausible, inf)
