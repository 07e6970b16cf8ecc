"""A least-squares fit of overlapping peaks that assumes no named shape.

Each peak is h·exp(−½ z² exp(G(z))), with z the distance from its top in widths and G a smooth spline. A constant G
is a Gaussian; G falls as −ln|z| along an exponential tail, faster along a Lorentzian one, and rises toward the sharp
edge of an overloaded peak. So a straight continuation of G carries each of these tails on under a neighbour. The
splines are penalised B-splines (Eilers and Marx 1996), and a second penalty says how alike the peaks must be.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.signal.numerics import Floats

_REACH, _KNOT, _CORE = 3.85, 0.55, 1.2  # the spline runs over asinh(z / _CORE) from −_REACH to _REACH
_KNOTS = np.arange(-_REACH - _KNOT, _REACH + 1.5 * _KNOT, _KNOT)
_GRID = np.linspace(-_REACH, _REACH, 721)
_OFFSETS = np.abs(_GRID[:, None] - _KNOTS) / _KNOT
_BASIS = (np.maximum(2 - _OFFSETS, 0) ** 3 - 4 * np.maximum(1 - _OFFSETS, 0) ** 3) / 6
_CELL, _MIDDLES = _GRID[1] - _GRID[0], (_BASIS[1:] + _BASIS[:-1]) / 2
_EACH = 3 + _KNOTS.size  # a peak's parameters: ln height, shift, ln width, and its spline


@dataclass(frozen=True)
class Family:
    """What a fit may assume. The figures are standard deviations of G."""

    bending: float  # of its second difference from knot to knot
    unlike: float  # of the difference between two peaks
    pedestal: bool = False  # whether the baseline may swell under the peaks


@dataclass(frozen=True, eq=False)
class FitWindow:
    """The points to fit, and first guesses for the peaks among them."""

    t: Floats
    net: Floats
    noise: Floats
    tops: Floats
    heights: Floats
    sigmas: Floats
    open_ends: tuple[bool, bool]  # whether the tail of a peak outside comes in at the start, or at the end


@dataclass(frozen=True, eq=False)
class Fit:
    parameters: Floats
    parts: Floats  # one row for each peak, and a last one for the background
    slopes: Floats  # of the sum of the parts, by point and parameter
    sd: Floats  # of each point: its noise, and the misfit that is tolerated
    hessian: Floats
    misfit: float  # the rms residual, in units of `sd`
    evidence: float  # the log of the marginal likelihood, by Laplace's approximation

    def columns(self, peak: int) -> slice:
        return slice(peak * _EACH, (peak + 1) * _EACH)


@cache
def _stiffness(peaks: int, family: Family) -> tuple[Floats, float]:
    """The inverse covariance of the parameters before any data, about the first guess; and its log determinant."""
    size = _KNOTS.size
    identity = np.eye(size)
    first, second = np.diff(identity, axis=0), np.diff(identity, 2, axis=0)
    # Shapes differ most about the top. Further out, a tail keeps to its law.
    bending = family.bending * np.where(np.abs(_KNOTS[1:-1]) < 2, 1.0, limit.TAIL_BENDING)
    own, between = np.zeros((_EACH, _EACH)), np.zeros((_EACH, _EACH))
    own[:3, :3] = np.diag([1.0, 2.0, 4.0])
    own[3:, 3:] = second.T @ (second / bending[:, None] ** 2) + identity / 4.0**2
    between[3:, 3:] = (identity / 4 + 4 * first.T @ first + 16 * second.T @ second) / family.unlike**2
    stiffness = np.zeros((peaks * _EACH + 5, peaks * _EACH + 5))
    stiffness[:-5, :-5] = np.kron(np.eye(peaks), own) + np.kron(np.eye(peaks) - 1 / peaks, between)
    stiffness[-5:, -5:] = np.diag([0.2, 0.3, 0.2, 0.3, 1.0])
    return stiffness, float(np.linalg.slogdet(stiffness)[1])


@cache
def _guess(peaks: int, heavy: tuple[float, float]) -> Floats:
    """Each peak as it was detected, with a front and a tail along which G falls at these rates."""
    spline = -np.where(_KNOTS < 0, *heavy) * np.maximum(np.abs(_KNOTS) - 1, 0)
    return np.concatenate((np.tile(np.concatenate((np.zeros(3), spline)), peaks), np.zeros(5)))


class _ShapeModel:
    def __init__(self, window: FitWindow, family: Family) -> None:
        self.peaks, t, smallest = window.tops.size, window.t, float(window.heights.min())
        self._distances = (t - window.tops[:, None]) / window.sigmas[:, None]
        self._log_heights, self._rows = np.log(window.heights)[:, None], _GRID.size * np.arange(self.peaks)[:, None]
        self._from_ends = np.array([(t - t[0]) / window.sigmas[0], (t[-1] - t) / window.sigmas[-1]]) / 3
        self._at_ends = (np.maximum(window.net[[0, -1]], 1e-3 * smallest) * np.array(window.open_ends) / 2)[:, None]
        self._swell = (t - t[0]) * (t[-1] - t) * (4 / (t[-1] - t[0]) ** 2 * limit.PEDESTAL * smallest * family.pedestal)

    def __call__(self, parameters: Floats) -> tuple[Floats, Callable[[], Floats]]:
        """The parts; and, for a step that is taken, the slopes of their sum by parameter and point."""
        own = parameters[:-5].reshape(self.peaks, _EACH)
        stretch = np.exp(-own[:, 2:3])
        z = (self._distances - own[:, 1:2]) * stretch
        place = np.minimum(np.maximum(np.arcsinh(z / _CORE) / _CELL + _REACH / _CELL, 0), _GRID.size - 1.001)
        cell = place.astype(np.intp)
        table, at = (own[:, 3:] @ _BASIS.T).ravel(), cell + self._rows
        below = table[at]
        rise = table[1:][at] - below
        steep = z * np.exp(np.minimum(below + rise * (place - cell), 20))
        fall = 0.5 * z * steep
        decay = self._from_ends * np.exp(parameters[-4:-1:2, None])
        tails = self._at_ends * np.exp(parameters[-5:-1:2, None] - np.minimum(decay, 60))
        parts = np.empty((self.peaks + 1, z.shape[1]))
        peaks = np.exp(self._log_heights + own[:, :1] - np.minimum(fall, 60), out=parts[:-1])
        parts[-1] = tails[0] + tails[1] + parameters[-1] * self._swell

        def slopes() -> Floats:
            along = peaks * (steep + fall * rise / (_CELL * np.hypot(z, _CORE)))
            rows = np.empty((parameters.size, z.shape[1]))
            by_peak = rows[:-5].reshape(self.peaks, _EACH, -1)
            by_peak[:, 0], by_peak[:, 1], by_peak[:, 2] = peaks, along * stretch, along * z
            np.multiply(_MIDDLES.take(cell, axis=0).transpose(0, 2, 1), (-peaks * fall)[:, None], out=by_peak[:, 3:])
            rows[-5:-1:2], rows[-4:-1:2], rows[-1] = tails, -tails * decay, self._swell
            return rows

        return parts, slopes


def fit(window: FitWindow, family: Family, start: Floats | None = None) -> Fit:
    """Levenberg-Marquardt."""
    model, guess = _ShapeModel(window, family), _guess(window.tops.size, limit.USUAL_SHAPE)
    stiffness, prior_volume = _stiffness(window.tops.size, family)
    # Residuals are taken on a scale that is logarithmic above this level, so that tails count as well as tops.
    knee = np.maximum(0.05 * window.heights.min(), window.noise / 0.03)
    level, bends = np.hypot(window.net, knee), np.zeros(window.net.size)
    # A bin's mean is a poor sample of an edge that is steep within it.
    bends[1:-1] = window.net[:-2] - 2 * window.net[1:-1] + window.net[2:]
    sd = np.hypot(window.noise, limit.FIT_TOLERANCE * np.hypot(level, 30 * bends))
    target, weight = np.arcsinh(window.net / knee), level / sd

    def state(parameters: Floats) -> _State:
        parts, slopes = model(parameters)
        total, apart = np.add.reduce(parts), guess - parameters
        residuals, pull = (target - np.arcsinh(total / knee)) * weight, stiffness @ apart
        return _State(float(residuals @ residuals + pull @ apart), parameters, parts, total, slopes, residuals, pull)

    # Tails start heavy, because a tail that starts far below the data has no slope to climb.
    now, damping = (state(_guess(window.tops.size, (0.7, 0.7))), 0.1) if start is None else (state(start), 0.003)
    slow = 0
    for _ in range(25):
        jacobian = now.slopes() * (weight / np.hypot(now.total, knee))
        hessian, gradient = jacobian @ jacobian.T + stiffness, jacobian @ now.residuals + now.pull
        diagonal = hessian.diagonal().copy()
        for _ in range(5):
            hessian.flat[:: diagonal.size + 1] = diagonal + damping * (0.01 * diagonal + now.cost)
            step = np.linalg.solve(hessian, gradient)
            step /= max(1.0, float(np.abs(step).max()) / 2)
            if (trial := state(now.parameters + step)).cost < now.cost:
                break
            if (trial := state(now.parameters + step / 3)).cost < now.cost:
                damping *= 15
                break
            damping = max(8 * damping, 1e-4)
        else:
            break
        gain, now, damping = now.cost - trial.cost, trial, damping / 5
        slow = slow + 1 if gain < 0.5 + limit.FIT_SETTLED * now.cost else 0
        if slow == 2:
            break
    slopes = now.slopes()
    hessian = (slopes / sd**2) @ slopes.T + stiffness
    evidence = -(now.cost + np.linalg.slogdet(hessian)[1] - prior_volume) / 2
    return Fit(
        now.parameters, now.parts, slopes.T, sd, hessian, sqrt(now.residuals @ now.residuals / sd.size), float(evidence)
    )


class _State(NamedTuple):
    cost: float
    parameters: Floats
    parts: Floats
    total: Floats
    slopes: Callable[[], Floats]
    residuals: Floats
    pull: Floats  # of the penalties


def like_the_tallest(window: FitWindow, fitted: Fit) -> Floats:
    """A fresh start in which each peak has the shape and the width that were found for the tallest."""
    parameters, tallest = np.zeros(fitted.parameters.size), int(window.heights.argmax())
    own = parameters[:-5].reshape(-1, _EACH)
    own[:, 2:] = fitted.parameters[fitted.columns(tallest)][2:]
    own[:, 2] += np.log(window.sigmas[tallest] / window.sigmas).clip(-1, 1)
    own[tallest, :2] = fitted.parameters[fitted.columns(tallest)][:2]
    return parameters
