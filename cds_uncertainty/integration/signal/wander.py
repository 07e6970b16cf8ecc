"""The noise model's constant part on longer means, where filters and the baseline's wander change it.

It is measured on the stretches that hold no peak: for the whole trace at each doubling of the length, and again
beside each peak, since a baseline is seldom equally quiet all along.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.signal.noise import NoiseModel
from cds_uncertainty.integration.signal.numerics import FOURTH_DIFFERENCE, Floats, Indices, quantile, quiet_sd
from cds_uncertainty.integration.signal.prepared import PreparedTrace

WHITE_BULGE = sqrt(1.5)  # the sd of the bulge of single points of unit white noise


def bulge(record: PreparedTrace, length: int, stride: int) -> Floats:
    """At every `stride`th point: the mean of `length` points, less the mean of as many on each side."""
    first, k = record.size - length - length // 2, length // stride
    sums = record.sums[first : first + record.size + 3 * length : stride]
    return (3 * (sums[2 * k : -k] - sums[k : -2 * k]) - (sums[3 * k :] - sums[: -3 * k])) / (2 * length)


@dataclass(frozen=True, slots=True)
class LocalNoise:
    """The noise near one place, for sums over several blocks."""

    block: int  # points
    block_sd: float  # of a block's mean
    point_sd: float  # of the white noise that would move a long sum as much
    rounding: float  # the sd of a level, where the noise is too small to average the digitiser's steps away
    growth: float  # of the noise's power with the length of a mean, as an exponent: 0 if it is white, 1 for wander

    def worth(self, length: int) -> float:
        """How many of the white noise's points a shorter mean is worth."""
        return float(max(length, self.block * min(length / self.block, 1) ** (1 - self.growth)))


class Wander:
    """Detection fills this in from short lengths to long ones, and marks each peak that it finds as busy."""

    def __init__(self, record: PreparedTrace, model: NoiseModel) -> None:
        self.record, self.model = record, model
        self._lengths: list[int] = []
        self._usual: list[float] = []
        self._calmest: list[float] = []
        self._busy = np.zeros(record.size, dtype=bool)

    def mark_busy(self, spans: Iterable[tuple[int, int]]) -> None:
        for first, last in spans:
            self._busy[max(first, 0) : last + 1] = True

    def usual(self, length: Floats | Indices) -> Floats:
        """The sd of the bulge at these lengths: noise, wander and the baseline's curvature."""
        return np.interp(length, self._lengths, self._usual)

    def usual_at(self, length: int) -> float:
        return float(np.interp(length, self._lengths, self._usual))

    def calmest(self, length: Floats | Indices) -> Floats:
        """The same in the calmest stretches, where no small peaks pass for noise."""
        return np.interp(length, self._lengths, self._calmest)

    def measure(self, bulges: Floats, length: int, stride: int, peaks: Iterable[tuple[int, int]]) -> float:
        """Take in the next length, away from these spans, and give the sd in the calmest stretches."""
        record, ripple = self.record, self.model.correlation
        free = np.ones(bulges.size, dtype=bool)
        edge = 3 * length // (2 * stride)
        free[:edge] = free[-edge:] = False
        for first, last in peaks:
            free[max(first - length, 0) // stride : (last + length) // stride + 1] = False
        sizes = np.abs(bulges[free])
        independent = sizes.size * stride / length
        finer = self._usual[-1] if self._usual else record.fine_noise
        if independent < limit.FEWEST_MEANS:
            usual = finer
        elif 1 < ripple >= length:
            usual = quiet_sd(sizes)
        else:
            # Filtered noise and wander grow with the length. So does a peak not yet found, if it fills a short trace.
            growth = next(most for means, most in limit.WANDER_GROWTH if independent > means or length == 1)
            usual = max(min(quiet_sd(sizes), growth * finer), 0.6 * finer if self._usual else 0.0)
        calmest, stretch = usual, max(limit.CALM_STRETCH * length // stride, sizes.size // 24)
        if sizes.size >= 3 * stretch:
            means = sizes[: sizes.size // stretch * stretch].reshape(-1, stretch).sum(axis=1)
            calmest = min(max(2 * quantile(means, 0.15) / stretch, limit.CALMEST * usual), usual)
        floor = max(0.4 * record.quantum, limit.PRECISION, 0.7 * WHITE_BULGE * record.fine_noise / sqrt(length))
        self._lengths.append(length)
        self._usual.append(max(usual, floor))
        self._calmest.append(max(calmest, floor))
        return self._calmest[-1]

    def louder(self, centre: int, reach: int) -> float:
        """How many times as rough as its quiet parts the trace is here, beyond what the signal explains."""
        y = self.record.y[max(centre - reach - 2, 0) : centre + reach + 3]
        rough = quantile(np.abs(np.correlate(y, FOURTH_DIFFERENCE)), 0.5) / 0.6745
        return rough / self.model.sd(float(y.sum()) / y.size)

    def near(self, start: int, end: int, block: int) -> LocalNoise:
        """The noise around, but not within, the span from `start` to `end`."""
        record, reach = self.record, limit.NOISE_NEIGHBOURHOOD * block
        first, last = max(start - reach, 0), min(end + reach, record.size)
        busy = np.zeros(last - first + 1, dtype=np.intp)
        busy[1:] = self._busy[first:last]
        busy[start - first + 1 : end - first + 1] = 1
        taken, sums = busy.cumsum(), record.sums[record.size + first : record.size + last + 1]
        length = block
        while (power := _power(sums, taken, length)) is None and length > 1:
            length //= 2
        power = max(power, self.model.constant / 2) if power else self.model.constant
        shorter = _power(sums, taken, length // 4) if length >= 4 else self.model.constant
        # Blocks only a few times longer than the detector's filter miss part of its power; the growth tells how much.
        growth = min(max(power / (shorter or power), 0.8), 4.0)
        rounding = record.quantum / sqrt(12) if sqrt(power) < 0.35 * record.quantum else 0.0
        return LocalNoise(block, sqrt(power / block), sqrt(power * growth**0.4), rounding, max(log(growth, 4), 0.0))

    def peak_to_peak(self, centre: int, length: int) -> float:
        """The range of the `length` bare points nearest the centre, each stretch less its drift; else 0."""
        record = self.record
        first = max(centre - 8 * length, 0)
        bare = (~self._busy[first : centre + 8 * length]).nonzero()[0] + first
        split = int(bare.searchsorted(centre))
        ranges = []
        for side in (bare[:split][::-1], bare[split:]):
            side = side[length // 5 : length // 5 + length] if side.size > 1.2 * length else side[-length:]
            if side.size >= max(length // 2, 5):
                x, y = side - side.sum() / side.size, record.y[side]
                level = y - x * (x @ y / (x @ x))
                ranges.append(float(level.max() - level.min()))
        return max(min(ranges), record.quantum, limit.PRECISION) if ranges else 0.0


def _power(sums: Floats, taken: Indices, length: int) -> float | None:
    """The variance of a block's mean, times its length. Third differences leave out slope and curvature."""
    stride, count = max(length // 3, 1), sums.size - 4 * length
    if count < 1:
        return None
    bare = taken[4 * length :: stride] == taken[:count:stride]
    if np.count_nonzero(bare) * stride < limit.FEWEST_MEANS * length:
        return None
    s0, s1, s2, s3, s4 = (sums[i * length : i * length + count : stride] for i in range(5))
    return quiet_sd(np.abs(s0 + s4 - 4 * (s1 + s3) + 6 * s2)[bare]) ** 2 / (20 * length)
