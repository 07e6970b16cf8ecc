"""The baseline is the level that the trace returns to, whatever else happens on it. All traces are simulated."""

import json

import numpy as np
import pytest
from scipy.special import expit

from cds_uncertainty.integration import integrate
from cds_uncertainty.integration.integrator import Integrator
from cds_uncertainty.integration.signal.prepared import prepare
from tests.integration.builders import TIME, area_of, gaussian, noise
from tests.integration.known_peaks import nearest

NEGATIVE = 50 - gaussian(100, 180) - gaussian(60, 192) - gaussian(90, 204) + noise()


def dips(signal):
    return [time for time, _ in Integrator(prepare(TIME, signal)).dips()]


@pytest.mark.parametrize("end", [225, 400])
@pytest.mark.parametrize("slope", [0, 0.01, -0.01])
@pytest.mark.parametrize("depth", [3, 30, 300])
def test_dips_before_a_peak_are_neither_its_baseline_nor_the_sides_of_another(depth, slope, end):
    signal = gaussian() - gaussian(depth, 150) - gaussian(depth / 3, 172) + slope * TIME + noise()
    (peak,) = integrate(TIME[: 5 * end], signal[: 5 * end])
    assert peak.area == pytest.approx(area_of(), rel=0.005)
    assert peak.area_max - peak.area_min < 0.04 * peak.area


@pytest.mark.parametrize(
    "ground",
    [
        gaussian(80, 186) + gaussian(80, 214),
        gaussian(300, 120, 20) + gaussian(300, 280, 20),
        3e-3 * (TIME - 230) ** 2,
        -3e-3 * (TIME - 230) ** 2,
        20 * expit(TIME - 230) + 20 * expit(160 - TIME),
        500 * np.exp(-TIME / 40) + 50 * expit((TIME - 330) / 20),
    ],
    ids=["valleys", "between wide peaks", "sag", "hump", "between steps", "between a tail and a gradient"],
)
def test_what_is_no_dip(ground):
    assert dips(gaussian() + ground + noise()) == []


def test_negative_peaks_are_dips_until_they_are_asked_for():
    assert integrate(TIME, NEGATIVE) == ()
    assert dips(NEGATIVE) == [pytest.approx(180, abs=2)]
    peaks = integrate(TIME, NEGATIVE, negative=True)
    assert [peak.area for peak in peaks] == pytest.approx([area_of(100), area_of(60), area_of(90)], rel=0.01)
    assert peaks[0].construction("drop").baseline[0] == pytest.approx(50, abs=0.1)


def test_the_command_says_that_peaks_appear_negative(cli, tmp_path):
    rows = (f"{time / 60},{signal}" for time, signal in zip(TIME, NEGATIVE, strict=True))
    (export := tmp_path / "ri.csv").write_text("\n".join(["time (min),signal", *rows]))
    assert "Add --negative" in cli("integrate", export).stdout
    (found,) = json.loads(cli("integrate", export, "--negative", "--json").stdout)["chromatograms"]
    assert (len(found["peaks"]), found["remarks"]) == (3, [])


@pytest.mark.parametrize("step", [-15, 15])
@pytest.mark.parametrize("at", [178, 222])
def test_a_step_beside_a_peak_adds_nothing_to_it(step, at):
    peak = nearest(integrate(TIME, gaussian() + step * expit(2 * (TIME - at)) + noise()), 200, 3)
    assert peak.area == pytest.approx(area_of(), rel=0.005)


@pytest.mark.parametrize("decay", [25, 60])
def test_a_peak_on_a_solvents_tail_and_the_solvent_each_keep_their_own(decay):
    solvent = 3000 * np.exp(-np.maximum(TIME - 200 + 3 * decay, 0) / decay) * expit(TIME - 200 + 3 * decay)
    first, second = integrate(TIME, gaussian() + solvent + noise())
    assert second.area == pytest.approx(area_of(), rel=0.02)
    assert first.area_min < np.trapezoid(solvent, TIME) < first.area_max


def test_a_small_peak_on_top_of_a_gradient_is_found():
    gradient = 3000 * expit((TIME - 100) / 15) * expit((330 - TIME) / 4)
    assert nearest(integrate(TIME, gaussian(at=240, sigma=1) + gradient + noise()), 240, 1).area == pytest.approx(
        area_of(sigma=1), rel=0.02
    )
