"""Peak shapes of unit area, on a time axis in standard deviations of the peak's Gaussian core."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr

from cds_uncertainty.simulation.laboratory.writers import Floats

Shape = Callable[[Floats], Floats]


def gaussian(x: Floats) -> Floats:
    return np.exp(-x * x / 2) / math.sqrt(2 * math.pi)


def tailing(tau: float) -> Shape:
    """The exponentially modified Gaussian, which a dead volume gives."""
    return lambda x: np.exp(0.5 / tau**2 - x / tau + log_ndtr(x - 1 / tau)) / tau


def fronting(tau: float) -> Shape:
    return lambda x: tailing(tau)(-x)


def bi_gaussian(ratio: float) -> Shape:
    """The back is `ratio` times as wide as the front."""
    return lambda x: gaussian(np.where(x < 0, x, x / ratio)) * 2 / (1 + ratio)


def two_site(tau: float, slow_tau: float, slow_share: float) -> Shape:
    """A few slow sites hold back part of the substance, in a long low tail."""
    return lambda x: (1 - slow_share) * tailing(tau)(x) + slow_share * tailing(slow_tau)(x)
