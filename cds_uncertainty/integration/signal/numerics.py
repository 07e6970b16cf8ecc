"""Small numerical tools. They are called thousands of times on short arrays, where numpy's general ones are slow."""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Each is scaled so that white noise keeps its standard deviation.
FOURTH_DIFFERENCE = np.array([1.0, -4.0, 6.0, -4.0, 1.0]) / sqrt(70)
SIXTH_DIFFERENCE = np.array([1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0]) / sqrt(924)


def trapezoid(y: Floats, t: Floats) -> float:
    return float((y[1:] + y[:-1]) @ (t[1:] - t[:-1])) / 2


def quantile(values: Floats, fraction: float) -> float:
    rank, ordered = int(fraction * (values.size - 1) + 0.5), values.copy()
    ordered.partition(rank)
    return float(ordered[rank])


def quiet_sd(sizes: Floats, start: float = 0.25) -> float:
    """The standard deviation of the quiet part of absolute deviations, by clipping at three times that.

    It starts from the lower quartile, so that up to 60 % may be peaks, or from the median.
    """
    ordered = sizes[:: sizes.size // 1500 + 1].copy()
    ordered.sort()
    sd = float(ordered[min(max(int(start * ordered.size), 3), ordered.size - 1)]) / (1.3 * start)
    count = 0
    for _ in range(4):
        if count == (count := max(int(ordered.searchsorted(3 * sd, side="right")), 1)):
            break
        kept = ordered[:count]
        sd = sqrt(float(kept @ kept) / count) / 0.985  # what clipping takes from a normal distribution
    return sd


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The first and the last index of each unbroken stretch."""
    padded = np.zeros(mask.size + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return [(first, after - 1) for first, after in zip(edges[::2], edges[1::2], strict=True)]


def lower_hull(x: list[float], y: list[float]) -> list[int]:
    """The points that a string touches when it is drawn tight from below (Andrew's monotone chain)."""
    hull: list[int] = []
    for k, (x_k, y_k) in enumerate(zip(x, y, strict=True)):
        while len(hull) > 1:
            i, j = hull[-2], hull[-1]
            if (y[j] - y[i]) * (x_k - x[i]) < (y_k - y[i]) * (x[j] - x[i]):
                break
            hull.pop()
        hull.append(k)
    return hull
