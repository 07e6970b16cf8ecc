"""What one injection learns from the others. The traces are simulated, unless they come from the shared folder."""

import functools
import json
import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from cds_uncertainty import Session, evaluate
from cds_uncertainty.analytes.overrides import Override
from cds_uncertainty.integration import Recall, identify
from cds_uncertainty.integration.sequence import small_peaks
from cds_uncertainty.integration.sequence.sighting import interpolated, relative_u
from cds_uncertainty.reports.charts.traces import peak_chart
from cds_uncertainty.reports.data.document import run_document
from tests.fragments.builders import method
from tests.integration.builders import TIME, area_of, gaussian, noise
from tests.integration.sequence.added_peaks import added_peaks, errors
from tests.integration.sequence.builders import findings_of, surveys_of
from tests.storage.builders import call, stored

AT_200 = {"retention_time": "200 s", "window": "8 s"}
STANDARD = ("std", "standard", gaussian(200))


def wander(seed, sd=0.1):
    waves = signal.sosfiltfilt(signal.butter(2, 0.012, output="sos"), noise(1, seed=seed))
    return sd * waves / waves.std()


def samples(count, height=2.0, **shape):
    return [(f"s{n}", "sample", gaussian(height, **shape) + wander(n)) for n in range(count)]


def relative_errors(findings, true, alone=False):
    return np.array([(finding.parts[0] if alone else finding.peak).area / true - 1 for finding in findings])


def test_the_standards_shape_measures_a_small_peak_on_a_wandering_baseline_better():
    found = findings_of(method(AT_200), [STANDARD, *samples(25)])[1:]
    error, alone = (relative_errors(found, area_of(2), alone) for alone in (False, True))
    assert np.sqrt(np.mean(error**2)) < 0.7 * np.sqrt(np.mean(alone**2))
    assert np.mean(np.abs(error) < [2 * relative_u(finding.peak) for finding in found]) >= 0.88
    assert {finding.template_file for finding in found if "template" in finding.peak.flags} == {"0.cdf"}


def test_a_small_negative_peak_is_fitted_as_its_mirror_image_is():
    rows = [(name, role, y + noise(seed=n)) for n, (name, role, y) in enumerate([STANDARD, *samples(2)])]
    up = findings_of(method(AT_200), rows, sd=0)
    down = findings_of(method(AT_200 | {"negative": True}), [(name, role, -y) for name, role, y in rows], sd=0)
    assert any(finding.template_file for finding in down)
    assert [f.peak.area for f in down] == pytest.approx([f.peak.area for f in up], rel=1e-6)


@functools.cache
def _held_out(shared):
    cases = list(added_peaks(shared, "held out", 24, seed=21))
    return np.array([(*errors(case)[:2], case.on_a_peak) for case in cases])


@pytest.mark.slow
@pytest.mark.parametrize(
    "also_on_peaks", [False, pytest.param(True, marks=pytest.mark.xfail(strict=True, reason="see the manual's table"))]
)
def test_real_peaks_on_real_baselines(shared, also_on_peaks):
    found = _held_out(shared)
    error, u, _ = found[(found[:, 2] == 0) | also_on_peaks].T
    assert np.sqrt(np.mean(error**2)) < 0.04
    assert np.mean(np.abs(error) <= 2 * u) >= 0.9


@pytest.mark.parametrize("sigma", [2.5, 3.6, 4.5, 7])
def test_a_peak_of_another_width_keeps_its_area(sigma):
    """A rigid template would be off by as much as the width is."""
    rows = [(f"s{n}", "sample", gaussian(0.8, sigma=sigma)) for n in range(8)]
    found = findings_of(method(AT_200), [STANDARD, *rows])[1:]
    assert abs(relative_errors(found, area_of(0.8, sigma)).mean()) < 0.025


def test_a_strong_sample_shows_that_the_matrix_broadens_the_peak():
    rows, spike = [STANDARD, *samples(12, sigma=3.4)], ("spike", "spike", gaussian(100, sigma=3.4))
    without, shown = (findings_of(method(AT_200), rows + more)[1:13] for more in ([], [spike]))
    biases = [abs(relative_errors(found, area_of(2, 3.4)).mean()) for found in (without, shown)]
    assert biases[1] < min(biases[0], 0.03)


@pytest.mark.parametrize("height", [100, 30])
def test_a_large_peak_keeps_its_own_integration(height):
    tailing = gaussian(height) + gaussian(height / 10, 204, 5)
    sample = findings_of(method(AT_200), [STANDARD, ("s", "sample", tailing)])[1]
    assert (sample.peak.area, sample.template_file) == (sample.parts[0].area, None)


def test_an_overloaded_or_overridden_standard_is_no_template():
    rows = [("top", "standard", gaussian(5000, sigma=5)), STANDARD, ("next", "standard", gaussian(400)), *samples(4)]
    assert {finding.template_file for finding in findings_of(method(AT_200), rows)} == {None, "1.cdf"}
    override = Override(file="1.cdf", analyte="a", reason="a bubble", exclude=True)
    assert {f.template_file for f in findings_of(method(AT_200), rows, overrides=[override])} == {None, "2.cdf"}


@pytest.mark.parametrize(
    ("analyte", "settings"),
    [({}, {"use_sequence": False}), ({}, {"bracket": "classic"}), ({"construction": "drop"}, {})],
)
def test_a_prescribed_way_of_integrating_is_left_alone(analyte, settings):
    found = findings_of(method(AT_200 | analyte, integration=settings), [STANDARD, *samples(3)])
    assert all(finding.automatic is finding.parts[0] for finding in found)


def test_the_blank_shows_a_baseline_that_recurs():
    """A dip and a step of the gradient, which lie under the peak in every injection."""
    gradient = -gaussian(0.7, 203, 4) + 1 / (1 + np.exp(-(TIME - 192) / 2)) - 0.004 * TIME
    rows = [("std", "standard", gaussian(500) + gradient), ("s", "sample", gaussian(2) + gradient)]
    without = findings_of(method(AT_200), rows)[1].peak
    found = findings_of(method({**AT_200, "window": "3 s"}), [*rows, ("b", "blank", gradient)])[1].peak
    assert (found.area, "less_blank" in found.flags) == (pytest.approx(area_of(2), rel=0.02), True)
    assert relative_u(found) < relative_u(without) / 2


def test_a_blank_that_holds_the_analyte_is_not_subtracted():
    rows = [STANDARD, ("s", "sample", gaussian(2) + wander(1)), ("b", "blank", gaussian(1) + wander(1))]
    assert findings_of(method(AT_200), rows)[1].peak.area == pytest.approx(area_of(2), rel=0.15)


def _without_peaks(survey):
    return replace(survey, chromatograms=(replace(survey.chromatograms[0], peaks=()),))


def test_a_peak_that_one_replicate_missed_is_measured_there_too():
    rows = [STANDARD, *[("s", "sample", gaussian(0.15))] * 2, ("s", "sample", 0 * TIME)]
    surveys = surveys_of(method(AT_200), rows)
    surveys[2] = _without_peaks(surveys[2])
    _, seen, missed, empty = (found["a"] for found in identify(surveys, method(AT_200), [row[:2] for row in rows]))
    assert (seen.peak.area, missed.peak.area) == pytest.approx([area_of(0.15)] * 2, rel=0.15)
    assert empty.peak is None


def test_the_fit_finds_a_peak_that_the_trace_alone_hid_and_none_in_noise():
    rows = [STANDARD, ("s", "sample", gaussian(0.5)), *[(f"n{n}", "sample", wander(n, 0.02)) for n in range(10)]]
    standard, *others = surveys_of(method(AT_200), rows)
    found = identify([standard, *map(_without_peaks, others)], method(AT_200), [row[:2] for row in rows])
    assert found[1]["a"].peak.area == pytest.approx(area_of(0.5), rel=0.05)
    assert not any(each["a"].peak for each in found[2:])


def test_replicates_are_integrated_alike_and_keep_their_true_scatter():
    sizes = [1.0, 1.01, 0.985]
    rows = [("s", "sample", size * (gaussian() + gaussian(3, 211))) for size in sizes]
    surveys = surveys_of(method(AT_200), rows)
    # Whatever the integrator makes of that shoulder, let it decide the other way in the last replicate.
    trace = surveys[2].chromatograms[0]
    main = max(trace.peaks, key=lambda peak: peak.height)
    other = replace(
        main, end_s=main.end_s + 10, **{k: 1.03 * getattr(main, k) for k in ("area", "area_min", "area_max")}
    )
    surveys[2] = replace(surveys[2], chromatograms=(replace(trace, peaks=(other,)),))
    peaks = [found["a"].peak for found in identify(surveys, method(AT_200), [row[:2] for row in rows])]
    assert [peak.area / peaks[0].area for peak in peaks] == pytest.approx(sizes, rel=0.001)
    assert all("as_replicates" in peak.flags and peak.own_half_width > 0.02 * peak.area for peak in peaks)


def test_replicates_whose_traces_differ_are_not_made_alike():
    rows = [("s", "sample", gaussian() + extra * gaussian(8, 208, 6)) for extra in (0, 0, 1)]
    found = findings_of(method(AT_200), rows)
    assert [finding.peak.area for finding in found] == [finding.parts[0].area for finding in found]


def test_the_adenosine_standards_share_one_common_part(shared):
    folder = shared / "real" / "series" / "adenosine"
    levels = ["0.5", "1", "1.5", "2", "2.5", "3"]
    rows = [
        {
            "solution": x,
            "role": "check" if x == "2" else "standard",
            "files": f"*_{x}mM.txt",
            "concentration": f"{x} mM",
        }
        for x in levels
    ]
    run = evaluate(folder, method({"retention_time": "20.44 min"}, unit="mM"), rows)
    shares = [(peak := injection.findings["a"].peak).common_half_width / peak.area for injection in run.injections]
    assert shares == pytest.approx([shares[0]] * 6)
    assert shares[0] > 0
    assert not any(injection.findings["a"].template_file for injection in run.injections)  # all are large


def test_what_is_recalled_is_not_fitted_again_and_is_the_same(monkeypatch):
    rows, recall = [STANDARD, *samples(3)], Recall()
    arguments = surveys_of(method(AT_200), rows), method(AT_200), [row[:2] for row in rows]
    first = identify(*arguments, recall)
    assert first == identify(*arguments)
    monkeypatch.delattr(small_peaks, "fit")
    assert identify(*arguments, recall) == first


def test_a_template_is_named_in_json_and_drawn(tmp_path):
    for name, _, y in (STANDARD, *samples(1)):
        rows = np.c_[TIME / 60, y + noise()]
        np.savetxt(tmp_path / f"{name}.csv", rows, delimiter=",", header="time (min),signal", comments="")
    rows = [
        {"solution": "c", "role": "standard", "files": "std.csv", "concentration": "1 mg/ml"},
        {"solution": "s", "role": "sample", "files": "s0.csv"},
    ]
    run = Session(tmp_path, method(AT_200), rows).evaluate()
    listed = json.loads(json.dumps(run_document(run)))["injections"][1]["findings"][0]
    assert (listed["template_file"], "template" in listed["peak"]["flags"]) == ("std.csv", True)
    trace, peak = run.injections[1].survey.chromatograms[0], run.injections[1].findings["a"].peak
    drawn, base = peak.construction("template"), peak.construction("drop")
    assert np.trapezoid(np.subtract(drawn.baseline, base.baseline), drawn.time_s) == pytest.approx(peak.area, rel=0.01)
    plain = replace(peak, constructions=tuple(c for c in peak.constructions if c is not drawn))
    assert peak_chart(trace, peak) != peak_chart(trace, plain)


def test_interpolation_is_exact_for_a_cubic():
    x, at = np.cumsum(np.random.default_rng(1).uniform(0.2, 1, 12)), np.linspace(1, 5, 30)
    assert interpolated(at, x, x**3 - 2 * x) == pytest.approx(at**3 - 2 * at)


def test_the_hooks_final_result_is_that_of_run_although_the_standard_comes_last(tmp_path):
    whole, live = tmp_path / "whole", tmp_path / "live"
    for folder in (whole, live):
        folder.mkdir()
        (folder / "worksheet.csv").write_text(
            "solution,role,files,concentration,order\ns,sample,s0.csv | s1.csv,,1 2\nc,standard,std.csv,1 mg/ml,3"
        )
        (folder / "method.toml").write_text(
            'name = "t"\nresult.unit = "mg/ml"\n[[analytes]]\nname = "a"\nretention_time = "200 s"'
        )
    for number, (name, _, y) in enumerate([*samples(2), STANDARD]):
        rows = np.c_[TIME / 60, y + noise(seed=number)]
        for folder in (whole, live):
            np.savetxt(folder / f"{name}.csv", rows, delimiter=",", header="time (min),signal", comments="")
            os.utime(folder / f"{name}.csv", (1e9, 1e9))  # long at rest
        assert call("hook", live / f"{name}.csv").exit_code == 0
    call("run", whole)
    assert stored(live) == stored(whole)
    assert '"template_file": "std.csv"' in (live / "uncertainty" / "results.json").read_text("utf-8")
