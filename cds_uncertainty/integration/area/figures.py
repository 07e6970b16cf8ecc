"""A peak's top, width and symmetry, as USP <621> and Ph. Eur. 2.2.46 define them."""

import numpy as np

from cds_uncertainty.integration.signal.numerics import Floats


def top(t: Floats, net: Floats, width: int, noise: float, between: tuple[float, float]) -> tuple[float, float] | None:
    """The retention time and the height: the vertex of a parabola through the highest points between two times.

    None for a shoulder, which is highest at one of those times.
    """
    first, last = int(t.searchsorted(between[0])), int(t.searchsorted(between[1], side="right")) - 1
    if last - first < 2:
        return None
    reach = _reach(width, noise, float(net[first : last + 1].max()))
    highest = first + int(_smoothed(net, reach // 2)[first : last + 1].argmax())
    if highest in (first, last):
        return None
    around = slice(max(highest - reach, 0), highest + reach + 1)
    unit = float(t[around][-1] - t[around][0])
    x = (t[around] - t[highest]) / unit
    design = x[:, None] ** np.arange(3)
    level, slope, bend = np.linalg.solve(design.T @ design + 1e-14 * np.eye(3), design.T @ net[around]).tolist()
    if bend >= 0 or not x[0] <= -slope / (2 * bend) <= x[-1]:
        return float(t[highest]), float(net[highest])
    return float(t[highest]) - slope / (2 * bend) * unit, level - slope**2 / (4 * bend)


def shape(
    t: Floats, net: Floats, rt_s: float, height: float, noise: float, width: int
) -> tuple[float | None, float | None]:
    """The width at half height and the symmetry factor, each None if the peak does not fall far enough."""
    smooth = _smoothed(net, _reach(width, noise, height) // 3)
    apex = min(int(t.searchsorted(rt_s)), t.size - 1)

    def crossings(fraction: float) -> tuple[float, float] | None:
        level = fraction * height
        below = np.flatnonzero(smooth < level)
        split = int(below.searchsorted(apex))
        if split in (0, below.size) or below[split] == apex:
            return None
        i, j = int(below[split - 1]), int(below[split])
        front = t[i] + (t[i + 1] - t[i]) * (level - smooth[i]) / (smooth[i + 1] - smooth[i])
        back = t[j] - (t[j] - t[j - 1]) * (level - smooth[j]) / (smooth[j - 1] - smooth[j])
        return (float(front), float(back)) if front < rt_s < back else None

    half, foot = crossings(0.5), crossings(0.05)
    return half[1] - half[0] if half else None, (foot[1] - foot[0]) / (2 * (rt_s - foot[0])) if foot else None


def _reach(width: int, noise: float, height: float) -> int:
    """How many points on each side to average: more, the noisier the peak."""
    return max(round(width * (0.4 if height < 30 * noise else 0.25 if height < 300 * noise else 0.1)), 1)


def _smoothed(y: Floats, reach: int) -> Floats:
    if reach < 1 or y.size <= 2 * reach:
        return y
    sums = np.cumsum(np.concatenate(([0.0], y)))
    smooth = y.copy()
    smooth[reach:-reach] = (sums[2 * reach + 1 :] - sums[: -2 * reach - 1]) / (2 * reach + 1)
    return smooth
