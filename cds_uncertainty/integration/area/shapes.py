"""A least-squares fit of overlapping peaks that assumes no named shape.

Each peak is h·exp(−½ z² exp(G(z))), with z the distance from its top in widths and G a smooth spline. A constant G
is a Gaussian; G falls as −ln|z| along an exponential tail, faster along a Lorentzian one, and rises toward the sharp
edge of an overloaded peak. So a straight continuation of G carries each of these tails on under a neighbour. The
splines are penalised B-splines (Eilers and Marx 1996), and a second penalty says how alike the peaks must be.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cds_uncertainty.integration.signal.prepared import Floats

_REACH, _KNOT, _CORE = 4.5, 0.45, 1.2  # the spline runs over asinh(z / _CORE) from −_REACH to _REACH
_KNOTS = np.arange(-_REACH - _KNOT, _REACH + 1.5 * _KNOT, _KNOT)
_GRID = np.linspace(-_REACH, _REACH, 721)
_OFFSETS = np.abs(_GRID[:, None] - _KNOTS) / _KNOT
_BASIS = (np.maximum(2 - _OFFSETS, 0) ** 3 - 4 * np.maximum(1 - _OFFSETS, 0) ** 3) / 6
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
def _stiffness(peaks: int, family: Family) -> Floats:
    """The inverse covariance of the parameters before any data, about the first guess."""
    size = _KNOTS.size
    identity = np.eye(size)
    first, second = np.diff(identity, axis=0), np.diff(identity, 2, axis=0)
    # Shapes differ most about the top. Further out, a tail keeps to its law.
    bending = family.bending * np.where(np.abs(_KNOTS[1:-1]) < 2, 1.0, 0.5)
    own, between = np.zeros((_EACH, _EACH)), np.zeros((_EACH, _EACH))
    own[:3, :3] = np.diag([1.0, 2.0, 4.0])
    own[3:, 3:] = second.T @ (second / bending[:, None] ** 2) + identity / 4.0**2
    between[3:, 3:] = (identity / 4 + 4 * first.T @ first + 16 * second.T @ second) / family.unlike**2
    stiffness = np.zeros((peaks * _EACH + 5, peaks * _EACH + 5))
    stiffness[:-5, :-5] = np.kron(np.eye(peaks), own) + np.kron(np.eye(peaks) - 1 / peaks, between)
    stiffness[-5:, -5:] = np.diag([0.2, 0.3, 0.2, 0.3, 1.0])
    return stiffness


def _guess(peaks: int) -> Floats:
    """Tails start heavy, because a tail that starts far below the data has no slope to climb."""
    spline = -0.7 * np.maximum(np.abs(_KNOTS) - 1, 0)
    return np.concatenate((np.tile(np.concatenate((np.zeros(3), spline)), peaks), np.zeros(5)))


class _ShapeModel:
    def __init__(self, window: FitWindow, family: Family) -> None:
        self.window, self.peaks = window, window.tops.size
        self.rows = np.arange(self.peaks)[:, None]
        t, smallest = window.t, float(window.heights.min())
        self.from_ends = np.array([(t - t[0]) / window.sigmas[0], (t[-1] - t) / window.sigmas[-1]]) / 3
        self.at_ends = np.maximum(window.net[[0, -1]], 1e-3 * smallest) * np.array(window.open_ends) / 2
        self.swell = (t - t[0]) * (t[-1] - t) * 4 / (t[-1] - t[0]) ** 2 * 0.1 * smallest * family.pedestal

    def __call__(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The parts, and the slopes of their sum."""
        window, own = self.window, parameters[:-5].reshape(self.peaks, _EACH)
        stretch = np.exp(-own[:, 2:3])
        z = ((window.t - window.tops[:, None]) / window.sigmas[:, None] - own[:, 1:2]) * stretch
        step = _GRID[1] - _GRID[0]
        place = np.minimum(np.maximum((np.arcsinh(z / _CORE) + _REACH) / step, 0), _GRID.size - 1.001)
        cell = place.astype(np.intp)
        table = own[:, 3:] @ _BASIS.T
        below = table[self.rows, cell]
        rise = table[self.rows, cell + 1] - below
        steepness = np.exp(np.minimum(below + rise * (place - cell), 20))
        fall = 0.5 * z * z * steepness
        parts = np.empty((self.peaks + 1, window.t.size))
        peaks = parts[:-1] = window.heights[:, None] * np.exp(own[:, :1] - np.minimum(fall, 60))
        along = peaks * (z * steepness + fall * rise / (step * np.hypot(z, _CORE)))
        slopes = np.empty((parameters.size, window.t.size))
        by_peak = slopes[:-5].reshape(self.peaks, _EACH, -1)
        by_peak[:, 0], by_peak[:, 1], by_peak[:, 2] = peaks, along * stretch, along * z
        by_peak[:, 3:] = (_BASIS[(place + 0.5).astype(np.intp)] * (-peaks * fall)[:, :, None]).transpose(0, 2, 1)

        decay = self.from_ends * np.exp(parameters[-4:-1:2, None])
        tails = self.at_ends[:, None] * np.exp(parameters[-5:-1:2, None] - np.minimum(decay, 60))
        slopes[-5:-1:2], slopes[-4:-1:2], slopes[-1] = tails, -tails * decay, self.swell
        parts[-1] = tails[0] + tails[1] + parameters[-1] * self.swell
        return parts, slopes.T


def fit(window: FitWindow, family: Family, tolerance: float, start: Floats | None = None) -> Fit:
    """Levenberg-Marquardt. `tolerance` is the share of the signal by which a good fit may miss it."""
    model, stiffness, guess = (
        _ShapeModel(window, family),
        _stiffness(window.tops.size, family),
        _guess(window.tops.size),
    )
    # Residuals are taken on a scale that is logarithmic above this level, so that tails count as well as tops.
    knee = np.maximum(0.05 * window.heights.min(), window.noise / 0.03)
    level = np.hypot(window.net, knee)
    # A bin's mean is a poor sample of an edge that is steep within it.
    sd = np.hypot(window.noise, tolerance * np.hypot(level, 30 * np.pad(np.diff(window.net, 2), 1)))
    target, weight = np.arcsinh(window.net / knee), level / sd

    def state(parameters: Floats) -> tuple[float, Floats, Floats, Floats, Floats]:
        parts, slopes = model(parameters)
        total = parts.sum(axis=0)
        residuals, pull = (target - np.arcsinh(total / knee)) * weight, stiffness @ (guess - parameters)
        return float(residuals @ residuals + pull @ (guess - parameters)), parts, slopes, residuals, pull

    parameters = guess if start is None else start
    cost, parts, slopes, residuals, pull = state(parameters)
    damping = 0.03 if start is None else 1e-5
    for _ in range(40):
        jacobian = slopes * (weight / np.hypot(parts.sum(axis=0), knee))[:, None]
        hessian, gradient = jacobian.T @ jacobian + stiffness, jacobian.T @ residuals + pull
        for _ in range(8):
            step = np.linalg.solve(hessian + np.diag(damping * (hessian.diagonal() + cost)), gradient)
            step /= max(1.0, float(np.abs(step).max()))
            if (trial := state(parameters + step))[0] < cost:
                break
            damping = max(8 * damping, 1e-6)
        else:
            break
        gain, parameters, damping = cost - trial[0], parameters + step, damping / 10
        cost, parts, slopes, residuals, pull = trial
        if gain < 0.1 + 0.002 * cost and damping < 1e-5:
            break
    hessian = (slopes.T / sd**2) @ slopes + stiffness
    evidence = -(cost + np.linalg.slogdet(hessian)[1] - np.linalg.slogdet(stiffness)[1]) / 2
    return Fit(parameters, parts, slopes, sd, hessian, float(np.sqrt(np.mean(residuals**2))), float(evidence))


def like_the_tallest(window: FitWindow, fitted: Fit) -> Floats:
    """A fresh start in which each peak has the shape and the width that were found for the tallest."""
    parameters, tallest = np.zeros(fitted.parameters.size), int(window.heights.argmax())
    own = parameters[:-5].reshape(-1, _EACH)
    own[:, 2:] = fitted.parameters[fitted.columns(tallest)][2:]
    own[:, 2] += np.log(window.sigmas[tallest] / window.sigmas).clip(-1, 1)
    own[tallest, :2] = fitted.parameters[fitted.columns(tallest)][:2]
    return parameters
