"""The noise model, and what it decides. All traces are simulated."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from cds_uncertainty.integration import integrate
from cds_uncertainty.integration.signal.crests import crests
from cds_uncertainty.integration.signal.noise import measure_noise
from cds_uncertainty.integration.signal.prepared import prepare
from tests.integration.builders import TIME, area_of, gaussian, noise

CROWD = sum(gaussian(height, 20 + 20 * i) for i, height in enumerate([60, 100, 45, 80, 55, 95] * 3))


def sds(signal, levels):
    """What the model gives for one point's share of a long sum, at these levels of the signal."""
    record = prepare(TIME, signal)
    model = measure_noise(record, crests(record))
    return [record.scale * model.sd((level - record.offset) / record.scale) for level in levels]


@pytest.mark.parametrize("clean", [gaussian(100, sigma=8), CROWD], ids=["one peak", "no bare baseline"])
@pytest.mark.parametrize(
    "variance", [lambda s: 0.01 + 0 * s, lambda s: 1e-3 + 0.01 * s, lambda s: 1e-3 + (0.02 * s) ** 2],
    ids=["constant", "counting", "flicker"],
)  # fmt: skip
def test_the_noise_is_known_at_each_height(clean, variance):
    found = [sds(clean + np.sqrt(variance(clean)) * noise(1, seed=seed), (10, 70)) for seed in range(9)]
    assert np.median(found, axis=0) == pytest.approx(np.sqrt([variance(10), variance(70)]), rel=0.25)


def test_smoothing_hides_no_counting_noise():
    counts = (np.random.default_rng(seed).poisson(gaussian(900, sigma=5) + 9) for seed in range(15))
    found = [sds(np.convolve(y, np.ones(5) / 5, "same").clip(1), [625]) for y in counts]
    assert np.median(found) == pytest.approx(25, rel=0.3)


@pytest.mark.parametrize("sigma", [0.8, 1.5, 3, 10])
def test_a_clean_peaks_shape_is_no_noise(sigma):
    (peak,) = integrate(TIME, gaussian(sigma=sigma) + gaussian_filter1d(noise(0.002), 1))
    assert peak.noise_u < 2e-4 * peak.area


@pytest.mark.parametrize("seed", range(6))
def test_each_peak_of_a_crowd_is_found(seed):
    peaks = integrate(TIME[:1900], np.random.default_rng(seed).poisson(100 * CROWD[:1900] + 200))
    assert [peak.area / area_of(100) for peak in peaks] == pytest.approx([60, 100, 45, 80, 55, 95] * 3, rel=0.03)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("slowness", [0.5, 2])
def test_flicker_makes_no_shoulders_on_an_overloaded_peak(seed, slowness):
    clean = gaussian_filter1d(np.where(TIME > 150, np.maximum(1 - (TIME - 150) / 40, 0), 0), 4) * 500
    flicker = gaussian_filter1d(noise(1, seed=seed), slowness)
    peak = max(integrate(TIME, clean * (1 + 0.01 * flicker / flicker.std()) + noise(seed=99)), key=lambda p: p.area)
    assert peak.area == pytest.approx(np.trapezoid(clean, TIME), rel=0.01)


@pytest.mark.parametrize("ceiling", [30, 60, 80])
@pytest.mark.parametrize("ripple", [0 * TIME, noise(0.004), 0.01 * np.sin(6 * TIME)], ids=["level", "noise", "ripple"])
def test_a_top_that_is_cut_off_is_one_clipped_peak(ceiling, ripple):
    (peak,) = integrate(TIME, np.minimum(gaussian(), ceiling * (1 + ripple)) + noise(seed=2))
    assert "clipped" in peak.flags


@pytest.mark.parametrize("apart", [0, 4, 5, 6, 6.5, 7, 8])
@pytest.mark.parametrize("sd", [0.02, 1])
def test_fused_peaks_make_no_plateau(apart, sd):
    peaks = integrate(TIME, gaussian() + gaussian(at=200 + apart) + noise(sd))
    assert peaks
    assert not any("clipped" in peak.flags for peak in peaks)


@pytest.mark.parametrize("at", [200, 197.4, 204])
@pytest.mark.parametrize("scans", [2, 3, 6])
def test_scans_that_dropped_to_zero_are_bridged(at, scans):
    signal = np.random.default_rng(1).poisson(gaussian(1e4) + 50).astype(float)
    signal[TIME.searchsorted(at) :][:scans] = 0
    (peak,) = integrate(TIME, signal)
    assert "dropout" in peak.flags
    assert peak.area == pytest.approx(area_of(1e4), rel=0.01)


def test_sparse_counts_have_no_dropouts():
    counts = (np.random.default_rng(seed).poisson(gaussian(6) + 0.3) for seed in range(10))
    assert not any("dropout" in peak.flags for y in counts for peak in integrate(TIME, y))
