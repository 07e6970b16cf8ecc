"""A trace made ready for measuring: scaled to a range of 1, rid of spikes, evenly stepped, and quick to average."""

from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cds_uncertainty.messages import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

FEWEST_POINTS = 7
_PLATEAU = 10  # points
PRECISION = 1e-7  # of the range: exports hold about seven digits
SIXTH_DIFFERENCE = np.array([1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0]) / sqrt(924)
_FOURTH_DIFFERENCE = np.array([1.0, -4.0, 6.0, -4.0, 1.0])


@dataclass(frozen=True, eq=False)
class PreparedTrace:
    """The signal is `offset + scale * y`, so that no threshold depends on the detector's unit."""

    t: Floats
    y: Floats
    recorded: tuple[Floats, Floats]  # the times and the signal before uneven steps were evened out
    offset: float
    scale: float
    roughness: Floats  # the size of each point's fourth difference, scaled to equal the sd of white noise
    fine_noise: float  # the typical roughness
    quantum: float  # the step of a digitised signal that is too coarse to show its noise, else 0
    spike_times: Floats
    spike_areas: Floats
    sums: Floats  # running sums of y, continued level for one trace's length beyond each end

    @property
    def size(self) -> int:
        return self.y.size

    def mean(self, centre: Indices, length: Indices | int) -> Floats:
        """The mean of `length` points about each centre."""
        first = centre - length // 2 + self.size
        last: Indices = np.add(first, length)
        return (self.sums.take(last, mode="clip") - self.sums.take(first, mode="clip")) / length

    def smooth(self, first: int, last: int, length: int) -> Floats:
        """The moving average from `first` to `last` inclusive, over an odd number of points near `length`."""
        length |= 1
        start, count = first - length // 2 + self.size, last - first + 1
        return (self.sums[start + length : start + length + count] - self.sums[start : start + count]) / length

    def level(self, index: int, length: int) -> float:
        return float(self.smooth(index, index, length)[0])

    def as_recorded(self, start_s: float, end_s: float, margin: int = 0) -> tuple[Floats, Floats]:
        """The recorded points that span these times, and `margin` more on each side."""
        t, y = self.recorded
        first, last = int(t.searchsorted(start_s, side="right")) - 1, int(t.searchsorted(end_s))
        around = slice(max(first - margin, 0), last + margin + 1)
        return t[around], y[around]

    def index(self, time_s: float) -> int:
        return min(int(np.searchsorted(self.t, time_s)), self.size - 1)


def trapezoid(y: Floats, t: Floats) -> float:
    return float((y[1:] + y[:-1]) @ (t[1:] - t[:-1])) / 2


def quantile(values: Floats, fraction: float) -> float:
    rank = int(fraction * (values.size - 1) + 0.5)
    return float(np.partition(values, rank)[rank])


def lower_hull(x: list[float], y: list[float]) -> list[int]:
    """The points that a string touches when it is drawn tight from below (Andrew's monotone chain)."""
    hull: list[int] = []
    for k in range(len(x)):
        while len(hull) > 1:
            i, j = hull[-2:]
            if (y[j] - y[i]) * (x[k] - x[i]) < (y[k] - y[i]) * (x[j] - x[i]):
                break
            hull.pop()
        hull.append(k)
    return hull


def quiet_sd(sizes: Floats) -> float:
    """The standard deviation of the quiet part of absolute deviations, of which up to 60 % may be peaks."""
    ordered = np.sort(sizes[:: sizes.size // 1500 + 1])
    squares = np.cumsum(ordered * ordered)
    sd = float(ordered[min(max(ordered.size // 4, 3), ordered.size - 1)]) / 0.319  # a normal's lower quartile
    for _ in range(4):
        count = max(int(ordered.searchsorted(3 * sd, side="right")), 1)
        sd = sqrt(squares[count - 1] / count) / 0.985  # what clipping at 3 sd takes away
    return sd


def prepare(time_s: ArrayLike, signal: ArrayLike) -> PreparedTrace | None:
    """None for a trace that can hold no peak: constant, or of a few points."""
    t, raw = np.asarray(time_s, dtype=float), np.asarray(signal, dtype=float)
    if t.ndim != 1 or t.shape != raw.shape:
        raise InputError(f"The trace has {t.size} times and {raw.size} signal values. Give one value for each time.")
    if not ((np.abs(t) < 1e100).all() and (np.abs(raw) < 1e100).all()):
        raise InputError("The trace holds a value that is not a number, or is beyond 1e100. Export it again.")
    if not (t[1:] - t[:-1] > 1e-100).all():
        raise InputError("The trace's times do not rise from point to point. Export it again.")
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
    even = bool((np.abs(steps[1:] - steps[:-1]) < 0.1 * steps[1:]).all())
    fourth = _fourth_difference(t, y, even)
    fine_noise = max(quiet_sd(np.abs(fourth[2:-2])), 0.3 * quantum, PRECISION)
    spikes = _spikes(y, fourth, fine_noise)
    heights = fourth[spikes] * sqrt(70) / 6
    if spikes.size:
        y[spikes] -= heights
        fourth = _fourth_difference(t, y, even)
    recorded, spike_times, roughness = (t, y), t[spikes], np.abs(fourth)
    if not even:
        t, y = _evened(t, y)
        roughness = roughness.take(recorded[0].searchsorted(t), mode="clip")
    ends = max(y.size // 200, 1)
    sums = np.cumsum(np.concatenate(([0.0], np.full(y.size, y[:ends].mean()), y, np.full(y.size, y[-ends:].mean()))))
    return PreparedTrace(
        t, y, recorded, offset, scale, roughness, fine_noise, quantum, spike_times, heights * steps[spikes], sums
    )


def differences(t: Floats, y: Floats, order: int) -> Floats:
    """Divided differences, which no polynomial of a lower order shows in, scaled to keep the sd of white noise."""
    places = np.arange(t.size - order)[:, None] + np.arange(order + 1)
    x = (t[places] - t[:-order, None]) / (t[order:] - t[:-order])[:, None]
    weights = np.ones(x.shape)
    for shift in range(1, order + 1):
        weights /= np.where(np.abs(apart := x - np.roll(x, shift, axis=1)) > 1e-12, apart, 1e-12)
    scaled: Floats = (weights * y[places]).sum(axis=1) / np.sqrt((weights * weights).sum(axis=1))
    return scaled


def _fourth_difference(t: Floats, y: Floats, even: bool) -> Floats:
    fourth = np.zeros(y.size)
    fourth[2:-2] = np.convolve(y, _FOURTH_DIFFERENCE / sqrt(70), "valid") if even else differences(t, y, 4)
    return fourth


def _acquired(signal: Floats) -> slice:
    """Without the constant that pads a scheduled window, above which the baseline would pass for a peak.

    Zeros that are the baseline are kept: from those, the trace does not step onto a level stretch at each end.
    """
    padding = []
    for inward in (signal, signal[::-1]):
        count = int(np.argmax(inward != inward[0]))
        padding.append(count if count >= _PLATEAU else 0)
        if padding[-1] and not _is_plateau(inward[count : count + _PLATEAU] - inward[0]):
            return slice(None)
    first, last = padding[0], signal.size - padding[1]
    return slice(first, last) if last - first >= 3 * _PLATEAU else slice(None)


def _is_plateau(heights: Floats) -> bool:
    """Clear of zero, level, and with noise on it."""
    if heights.size < _PLATEAU or not (heights * heights[0] > 0).all():
        return False
    near, far = heights.reshape(2, -1).mean(axis=1)
    steps = np.diff(heights)
    turns = np.count_nonzero(steps[1:] * steps[:-1] < 0)
    return bool(abs(far - near) < 0.4 * abs(near) and turns > 1)


def _evened(t: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Steps that change only slowly, with every stretch's area kept. A gap is bridged in a few long steps."""
    steps = t[1:] - t[:-1]
    reach = min(10, steps.size // 2)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, reach, "reflect"), 2 * reach + 1)
    usual = np.sort(around, axis=1)[:, reach // 2 : reach + reach // 2 + 1].mean(axis=1)
    count = np.concatenate(([0.0], np.cumsum(np.minimum(steps / usual, 12))))
    grid = np.interp(np.linspace(0, count[-1], max(round(count[-1]) + 1, FEWEST_POINTS)), count, t)
    edges = np.concatenate((t[:1], (grid[1:] + grid[:-1]) / 2, t[-1:]))
    left = np.minimum(t.searchsorted(edges, side="right") - 1, steps.size - 1)
    areas = np.concatenate(([0.0], np.cumsum(steps * (y[1:] + y[:-1]) / 2)))
    areas = areas[left] + (edges - t[left]) * (y[left] + np.interp(edges, t, y)) / 2
    return grid, (areas[1:] - areas[:-1]) / (edges[1:] - edges[:-1])


def _quantum(y: Floats) -> float:
    steps = np.abs(y[1:] - y[:-1])
    moving = steps[steps > 1e-12]
    if not 4 < moving.size < 0.75 * steps.size:
        return 0.0
    # The smallest step may be several counts: take the largest part of it of which the other small steps are multiples.
    small = np.sort(moving)[:200]
    counts = small[small < 20 * small[0]] / small[0] * np.arange(1, 9)[:, None]
    fits = np.append(np.abs(counts - counts.round()).mean(axis=1)[:-1] < 0.08, True)
    return float(small[0]) / (int(fits.argmax()) + 1)


def _spikes(y: Floats, fourth: Floats, noise: float) -> Indices:
    """Single points off the curve. Their fourth differences are 1, −4, 6, −4, 1, with calm on both sides."""
    middle = fourth[5:-5]
    found = np.flatnonzero((np.abs(middle) > 5 * noise) & (middle * fourth[4:-6] < -0.5 * middle**2)) + 5
    if not found.size:
        return found
    around = fourth[found[:, None] + np.arange(-5, 6)]
    around[:, 3:8] -= fourth[found, None] * _FOURTH_DIFFERENCE / 6
    beneath = y[found - 1] + y[found + 1] - y[found - 3] - y[found + 3]  # a very narrow peak lifts its neighbours
    calm = np.sqrt((around**2).mean(axis=1)) < 0.09 * np.abs(fourth[found])
    return np.asarray(found[calm & (beneath < 0.3 * np.abs(fourth[found]))])


def smallest_step(y: Floats) -> float:
    steps = np.abs(y[1:] - y[:-1])
    return float(steps[steps > 0].min(initial=1.0))
