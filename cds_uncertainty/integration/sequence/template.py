"""A standard's peak as a template, and the shapes that the same substance may have in another injection.

Distances are in widths at half height, from the top.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cds_uncertainty.integration.peak import Peak
from cds_uncertainty.integration.sequence.sighting import Sighting, interpolated
from cds_uncertainty.integration.signal.prepared import Floats

_STEP = 0.025
_GRID: Floats = np.arange(-240, 400, dtype=np.float64) * _STEP
# Each shape is the template, stretched by a factor and then given an exponential tail. Both keep its area.
_LOG_STRETCH = np.array([-20, -14, -9, -6, -4, -2, 0, 2, 4, 6, 9, 12, 16, 20, 25, 30, 37, 45, 55]) / 100
_TAILS = np.array([0, 0.1, 0.2, 0.3, 0.42, 0.58])
LOG_STRETCH, TAIL = (values.ravel() for values in np.meshgrid(_LOG_STRETCH, _TAILS))
UNCHANGED = int(np.flatnonzero((LOG_STRETCH == 0) & (TAIL == 0))[0])
LIKE = np.abs(LOG_STRETCH + TAIL) + TAIL / 2 < 0.1
EXTREME = np.isin(LOG_STRETCH, _LOG_STRETCH[[0, -1]]) | (_TAILS[-1] == TAIL)

_LIKE_SD = 0.025  # of the width, between the injections of a real series
_UNLIKE_SHARE, _UNLIKE_STRETCH, _UNLIKE_TAIL = 0.15, 0.15, 0.3  # how often a sample changes the shape, and how far


def log_prior(stretches: Sequence[float] = ()) -> Floats:
    """Each shape's chance before the fit. `stretches` are log widths, over the template's, that the run has shown."""
    spacing = np.tile(np.gradient(_LOG_STRETCH), _TAILS.size)

    def near(centre: float, tails: Floats) -> Floats:
        # A tail broadens the peak at half height by about two thirds of its length.
        chances = spacing * tails * np.exp(-0.5 * ((LOG_STRETCH + 2 * TAIL / 3 - centre) / _LIKE_SD) ** 2) + 1e-100
        return np.asarray(chances / chances.sum())

    like = near(0.0, 1.0 * (TAIL == 0))
    if stretches:
        like = (like + np.mean([near(centre, np.exp(-TAIL / _UNLIKE_TAIL)) for centre in stretches], axis=0)) / 2
    unlike = spacing * np.exp(-np.abs(LOG_STRETCH) / _UNLIKE_STRETCH - TAIL / _UNLIKE_TAIL)
    prior: Floats = np.log((1 - _UNLIKE_SHARE) * like + _UNLIKE_SHARE * unlike / unlike.sum())
    return prior


@dataclass(frozen=True, eq=False)
class Template:
    """The shapes are scaled so that the standard itself is 1. A fit thus gives a ratio to the standard's area."""

    standard: Peak
    width_s: float
    shapes: Floats  # a column for each shape
    slope: Floats
    log_prior: Floats

    def shapes_at(self, x: Floats, columns: slice = slice(None)) -> Floats:
        place = ((x - _GRID[0]) / _STEP).clip(0, _GRID.size - 1.001)
        below = place.astype(int)
        lower = self.shapes[below, columns]
        shapes: Floats = lower + (place - below)[:, None] * (self.shapes[below + 1, columns] - lower)
        return shapes

    def slope_at(self, x: Floats) -> Floats:
        return np.interp(x, _GRID, self.slope)


def template_of(standard: Sighting, peak: Peak, width_s: float, stretches: Sequence[float] = ()) -> Template:
    t, net = standard.net(peak)
    x = (t - peak.rt_s) / width_s
    if (x[-1] - x[0]) / x.size < _STEP:  # means, so that no point is wasted
        areas = np.concatenate(([0.0], np.cumsum((net[1:] + net[:-1]) * np.diff(x)))) / 2
        shape = (np.interp(_GRID + _STEP / 2, x, areas) - np.interp(_GRID - _STEP / 2, x, areas)) / _STEP
    else:
        shape = interpolated(_GRID, x, net)
    # A cut edge would be a step. The flank is continued instead, halving in every 0.35 widths.
    inside = np.flatnonzero((x[0] + _STEP <= _GRID) & (x[-1] - _STEP >= _GRID))
    nearest = np.arange(_GRID.size).clip(inside[0], inside[-1])
    shape = shape[nearest] * np.exp(-2 * np.abs(_GRID - _GRID[nearest]))

    stretched = np.array([np.interp(_GRID / factor, _GRID, shape) / factor for factor in np.exp(_LOG_STRETCH)])
    spectra, own = np.fft.rfft(stretched), np.fft.rfft(shape)
    frequencies = 2j * np.pi * np.fft.rfftfreq(_GRID.size, _STEP)
    tails = 1 / (1 + frequencies * _TAILS[:, None])
    # A tail delays the peak. Each is moved back to where it overlaps the template most.
    delays = np.fft.irfft(tails * np.abs(own) ** 2).argmax(axis=1) * _STEP
    shapes = np.fft.irfft((tails * np.exp(frequencies * delays[:, None]))[:, None] * spectra)
    slope = np.convolve(shape, np.array([1, 1, 0, -1, -1]) / (6 * _STEP), "same")
    columns = np.ascontiguousarray(shapes.reshape(-1, _GRID.size).T)
    return Template(peak, width_s, columns, slope, log_prior(stretches))
