"""A trace made ready for measuring: scaled to a range of 1, rid of spikes, evenly stepped, and quick to average."""

from dataclasses import dataclass, replace
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.signal.numerics import (
    FOURTH_DIFFERENCE,
    Floats,
    Indices,
    quantile,
    quiet_sd,
    trapezoid,
)
from cds_uncertainty.messages import refusal

__all__ = ["FEWEST_POINTS", "Floats", "PreparedTrace", "Repair", "prepare", "trapezoid"]

FEWEST_POINTS = 7
_AGAIN = "Export it again."
_AROUND = np.arange(-5, 6)


@dataclass(frozen=True, slots=True)
class Repair:
    """Points that were replaced by the curve through their neighbours."""

    kind: str  # "spike" or "dropout"
    time_s: float
    area: float  # the size of the change


@dataclass(frozen=True, eq=False)
class PreparedTrace:
    """The signal is `offset + sign * scale * y`, so that no threshold depends on the detector's unit or polarity."""

    t: Floats
    y: Floats
    recorded: tuple[Floats, Floats]  # the times and the signal before uneven steps were evened out
    offset: float
    scale: float
    sign: int
    fine_noise: float  # from point to point, in the quiet parts
    quantum: float  # the step of a digitised signal that is too coarse to show its noise, else 0
    repairs: tuple[Repair, ...]
    sums: Floats  # running sums of y, continued level for one trace's length beyond each end

    @property
    def size(self) -> int:
        return self.y.size

    def mean(self, centre: Indices, length: Indices | int) -> Floats:
        """The mean of `length` points about each centre."""
        first = centre + (self.y.size - length // 2)
        last: Indices = np.add(first, length)
        return (self.sums.take(last, mode="clip") - self.sums.take(first, mode="clip")) / length

    def smooth(self, first: int, last: int, length: int) -> Floats:
        """The moving average from `first` to `last` inclusive, over an odd number of points near `length`."""
        length |= 1
        start, count = first - length // 2 + self.y.size, last - first + 1
        return (self.sums[start + length : start + length + count] - self.sums[start : start + count]) / length

    def blocks(self, length: int) -> Floats:
        """The means of successive runs of `length` points."""
        sums = self.sums[self.y.size : 2 * self.y.size + 1 : length]
        return (sums[1:] - sums[:-1]) / length

    def level(self, index: int, length: int) -> float:
        length |= 1
        start = index - length // 2 + self.y.size
        return (self.sums.item(start + length) - self.sums.item(start)) / length

    def as_recorded(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """The recorded points that span these times."""
        t, y = self.recorded
        around = slice(max(int(t.searchsorted(start_s, side="right")) - 1, 0), int(t.searchsorted(end_s)) + 1)
        return t[around], y[around]

    def index(self, time_s: float) -> int:
        return min(int(self.t.searchsorted(time_s)), self.y.size - 1)

    def changed(self, y: Floats, repairs: tuple[Repair, ...] = ()) -> "PreparedTrace":
        """The same trace with some points replaced."""
        times, before = self.recorded
        recorded = y if times is self.t else before + np.interp(times, self.t, y - self.y)
        return replace(self, y=y, recorded=(times, recorded), repairs=self.repairs + repairs, sums=_sums(y))


def prepare(time_s: ArrayLike, signal: ArrayLike, negative: bool = False) -> PreparedTrace | None:
    """None for a trace that can hold no peak: constant, or of a few points. `negative` peaks point downward."""
    sign = -1 if negative else 1
    t, raw = np.asarray(time_s, dtype=float), sign * np.asarray(signal, dtype=float)
    if t.ndim != 1 or t.shape != raw.shape:
        raise refusal(
            "conflict",
            "",
            f"The trace has {t.size} times and {raw.size} signal values.",
            "Give one value for each time.",
        )
    if not (np.abs(t).max(initial=0) < 1e100 and np.abs(raw).max(initial=0) < 1e100):
        raise refusal("bad_value", "", "The trace holds a value that is not a number, or is beyond 1e100.", _AGAIN)
    if not (t[1:] - t[:-1]).min(initial=1) > 1e-100:
        raise refusal("bad_value", "", "The trace's times do not rise from point to point.", _AGAIN)
    if t.size < FEWEST_POINTS:
        return None
    acquired = _acquired(raw)
    t, raw = t[acquired], raw[acquired]
    offset = float(raw.min())
    scale = float(raw.max()) - offset
    if scale <= max(1e-13 * abs(offset), 1e-100):
        return None
    y = (raw - offset) / scale
    quantum, steps = _quantum(y), t[1:] - t[:-1]
    even = bool((np.abs(steps[1:] - steps[:-1]) < limit.UNEVEN * steps[1:]).all())
    fourth = np.correlate(y, FOURTH_DIFFERENCE) if even else _uneven_fourth_difference(t, y)
    fine_noise = max(quiet_sd(np.abs(fourth)), quantum / sqrt(12), _over_floor(y) - quantum, limit.PRECISION)
    repairs = []
    for at, height in _spikes(y, fourth, fine_noise):
        y[at] -= height
        repairs.append(Repair("spike", float(t[at]), abs(height * float(steps[at]))))
    if repairs and (rest := float(y.max() - y.min())) < 0.5 and rest > limit.PRECISION:  # a spike had set the scale
        lowest = float(y.min())
        y, offset, scale = (y - lowest) / rest, offset + scale * lowest, scale * rest
        fine_noise, quantum = fine_noise / rest, quantum / rest
        repairs = [replace(repair, area=repair.area / rest) for repair in repairs]
    recorded = t, y
    if not even:
        t, y = _evened(t, y)
    return PreparedTrace(t, y, recorded, sign * offset, scale, sign, fine_noise, quantum, tuple(repairs), _sums(y))


def _sums(y: Floats) -> Floats:
    size, ends = y.size, max(y.size // 200, 1)
    padded = np.empty(3 * size + 1)
    padded[0], padded[1 : size + 1], padded[size + 1 : -size] = 0.0, y[:ends].sum() / ends, y
    padded[-size:] = y[-ends:].sum() / ends
    return padded.cumsum()


def _uneven_fourth_difference(t: Floats, y: Floats) -> Floats:
    """Divided differences, which no cubic shows in, scaled to keep the sd of white noise."""
    places = np.arange(5)[:, None] + np.arange(t.size - 4)
    x = (t[places] - t[:-4]) / (t[4:] - t[:-4])
    weights = 1 / (x[:, None] - x + np.eye(5)[:, :, None] + 1e-30).prod(axis=1)
    scaled: Floats = (weights * y[places]).sum(axis=0) / np.sqrt((weights * weights).sum(axis=0))
    return scaled


def _acquired(signal: Floats) -> slice:
    """Without the constant that pads a scheduled window, above which the baseline would pass for a peak.

    Zeros that are the baseline are kept: from those, the trace does not step onto a level stretch at each end.
    """
    padding = []
    for inward in (signal, signal[::-1]):
        count = int((inward != inward[0]).argmax())
        padding.append(count if count >= limit.PADDING else 0)
        if padding[-1] and not _is_shelf(inward[count : count + limit.PADDING] - inward[0]):
            return slice(None)
    first, last = padding[0], signal.size - padding[1]
    return slice(first, last) if last - first >= 3 * limit.PADDING else slice(None)


def _is_shelf(heights: Floats) -> bool:
    """Clear of zero, level, and with noise on it."""
    if heights.size < limit.PADDING or not (heights * heights[0] > 0).all():
        return False
    near, far = heights.reshape(2, -1).mean(axis=1)
    steps = np.diff(heights)
    return bool(abs(far - near) < limit.SHELF * abs(near) and np.count_nonzero(steps[1:] * steps[:-1] < 0) > 1)


def _evened(t: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Steps that change only slowly, with every stretch's area kept. A gap is bridged in a few long steps."""
    steps = t[1:] - t[:-1]
    reach = min(10, steps.size // 2)
    mirrored = np.concatenate((steps[reach:0:-1], steps, steps[-2 : -reach - 2 : -1]))
    around = mirrored[np.arange(steps.size)[:, None] + np.arange(2 * reach + 1)]
    around.sort()
    usual = around[:, reach // 2 : reach + reach // 2 + 1].sum(axis=1) / (reach + 1)
    count = np.concatenate(([0.0], np.minimum(steps / usual, 12).cumsum()))
    points = max(round(count[-1]), FEWEST_POINTS - 1)
    grid = np.interp(np.arange(points + 1) * (count[-1] / points), count, t)
    edges = np.concatenate((t[:1], (grid[1:] + grid[:-1]) / 2, t[-1:]))
    left = np.minimum(t.searchsorted(edges, side="right") - 1, steps.size - 1)
    areas = np.concatenate(([0.0], (steps * (y[1:] + y[:-1])).cumsum()))
    areas = areas[left] + (edges - t[left]) * (y[left] + np.interp(edges, t, y))
    return grid, (areas[1:] - areas[:-1]) / (2 * (edges[1:] - edges[:-1]))


def _quantum(y: Floats) -> float:
    steps = np.abs(y[1:] - y[:-1])
    moving = steps[steps > 1e-12]
    if not 4 < moving.size < 0.75 * steps.size:
        return 0.0
    # The smallest step may be several counts: take the largest part of it of which the other small steps are multiples.
    moving.sort()
    small = moving[: min(int(moving.searchsorted(20 * moving[0])), 200)]
    counts = small / small[0] * np.arange(1, 8)[:, None]
    fits = [*(np.abs(counts - counts.round()).sum(axis=1) < 0.08 * small.size).tolist(), True]
    return float(small[0]) / (fits.index(True) + 1)


def _over_floor(y: Floats) -> float:
    """The noise of a trace that mostly lies on its floor, from the single points that it lifts off."""
    on_floor = y == 0
    if np.count_nonzero(on_floor) < y.size / 4:
        return 0.0
    single = y[1:-1][on_floor[:-2] & on_floor[2:] & ~on_floor[1:-1]]
    return quantile(single, 0.5) if single.size > 2 else 0.0


def _spikes(y: Floats, fourth: Floats, noise: float) -> list[tuple[int, float]]:
    """Single points off the curve, and how far. Their fourth differences are 1, −4, 6, −4, 1, with calm around."""
    squares = fourth[5:-5] ** 2
    found = ((squares > (limit.SIGNIFICANT * noise) ** 2) & (fourth[5:-5] * fourth[4:-6] < -0.5 * squares)).nonzero()[0]
    if not found.size:
        return []
    around = fourth[found[:, None] + 5 + _AROUND]
    heights = around[:, 5] / FOURTH_DIFFERENCE[2]
    around[:, 3:8] -= heights[:, None] * FOURTH_DIFFERENCE
    calm = (around * around).sum(axis=1) < _AROUND.size * limit.SPIKE_CALM**2 * squares[found]
    return [
        (at, height)
        for at, height in zip((found[calm] + 7).tolist(), heights[calm].tolist(), strict=True)
        # A very narrow peak lifts its neighbours.
        if y[at - 1] + y[at + 1] - y[at - 3] - y[at + 3] < limit.SPIKE_FOOT * abs(height)
    ]
