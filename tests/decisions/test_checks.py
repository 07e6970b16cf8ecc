"""The run checks its own budget, and U grows where the data contradict it."""

import math

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.meta_analysis import combine_effects

from tests.fragments.builders import calibration_sheet, codes, method, only, run

STATED = {"repeatability": {"u": "0.2 %"}}
POINT, LINE = {"kind": "single_point"}, {"kind": "line"}


@pytest.mark.parametrize(
    ("areas", "counted", "warned"),
    [
        ((1000, 1005), True, False),  # no test comes first, even on one degree of freedom
        ((1000, 1020), True, True),
        ((997, 1000, 1001, 1004), True, False),
        ((999, 1000, 1000, 1001), False, False),
    ],
)
def test_when_the_excess_counts(areas, counted, warned):
    result = only(method(STATED, calibration=POINT), calibration_sheet([1] * len(areas), areas, s=1000))
    assert ("excess" in result.budget.by_source(), "standards_disagree" in codes(result)) == (counted, warned)


def test_with_the_excess_the_standards_count_as_their_observed_scatter_and_the_sample_takes_it_too():
    areas = np.array([990, 1000, 1004, 1012.0])
    result = only(
        method({"repeatability": {"u": "0.2 %"}, "sample_repeatability": {"u": "0 %"}}),
        calibration_sheet([1] * 4, areas, s=1000),
    )
    stated = (0.002 * 1000 / areas) ** 2
    excess = combine_effects(1000 / areas, stated, method_re="pm", atol=1e-12).tau2
    assert (result.u, result.dof) == pytest.approx((np.sqrt((stated.mean() + excess) / 4 + excess), 3), rel=0.02)
    assert result.budget["e_s"].u == pytest.approx(1000 * np.sqrt(excess) / np.mean(1000 / areas), rel=1e-4)


def test_excess_false_keeps_only_the_warning():
    result = only(method(STATED, excess=False), calibration_sheet([1, 1], [1000, 1020], s=1000))
    assert "standards_disagree" in codes(result)
    assert result.u / result.value == pytest.approx(0.002 * math.sqrt(1.5), rel=1e-3)


def test_scatter_about_a_line_counts_for_the_standards_and_for_the_sample():
    x, y = np.arange(1.0, 7), np.array([101, 198, 304, 397, 503, 598.0])
    result = only(method({"repeatability": {"u": "0.1 %"}}, calibration=LINE), calibration_sheet(x, y, s=350))
    relative, fit = sm.WLS(y, sm.add_constant(x), y**-2).fit(), sm.OLS(y, sm.add_constant(x)).fit()
    pull = [1, result.value] @ np.linalg.pinv(sm.add_constant(x))  # of each standard on the unweighted line
    variance = relative.scale * (350**2 + pull**2 @ y**2)
    assert (result.u, result.dof) == pytest.approx((math.sqrt(variance) / fit.params[1], 4), rel=0.01)
    assert "standards_disagree" in codes(result)


def test_preparations_that_disagree():
    worksheet = (
        "solution,role,sample,concentration,areas\nstd,standard,,1 mg/ml,1000\na,sample,s,,1000\nb,sample,s,,1030"
    )
    result = only(method(STATED), worksheet)
    assert "preparations_disagree" in codes(result)
    assert result.u == pytest.approx(math.hypot(0.015, 0.002 * 1.015), rel=1e-3)


def test_replicates_that_scatter_more_than_stated_replace_the_stated_figure():
    worksheet = calibration_sheet([1], [(990, 1010, 1000)], s=(1010, 990, 1000))
    result = only(method(STATED), worksheet)
    assert "replicates_scatter" in codes(result)
    assert (result.u, result.dof) == pytest.approx((0.01 * math.sqrt(2 / 3), 4))


def test_one_scattering_solution_keeps_its_own_figure():
    steady = (999, 1001, 1000)
    wild, calm = run(method(), calibration_sheet([1, 1], [steady, steady], wild=(950, 1050, 1000), calm=steady))
    assert "replicates_scatter" in codes(wild) - codes(calm)
    assert wild.budget["A_wild_mean"].u == pytest.approx(50 / math.sqrt(3))
    assert calm.budget["A_calm_mean"].u == pytest.approx(1 / math.sqrt(3))


X = np.arange(1.0, 8)
WIDE = np.array([1, 2, 5, 10, 100, 200, 500, 1000.0])
NOISE = np.array([1, -1, -1, 1, 1, -1, 1, -1])


@pytest.mark.parametrize(
    ("code", "settings", "x", "y", "sample"),
    [
        ("lack_of_fit", LINE, X, 100 * X - 2 * X**2 + 0.2 * NOISE[:7], 300),
        ("scatter_grows_with_level", LINE, WIDE, 100 * WIDE * (1 + 0.02 * NOISE), 3000),
        ("intercept_ignored", POINT, X[:4], 100 * X[:4] + 15 + 0.1 * NOISE[:4], 300),
        ("intercept_ignored", LINE | {"through_origin": True}, X, 100 * X + 15 + 0.1 * NOISE[:7], 300),
        ("outside_range", LINE, X, 100 * X + 0.1 * NOISE[:7], 750),
        ("outside_range", LINE, X, 100 * X + 0.1 * NOISE[:7], 80),
        ("outside_range", POINT, [1], [100], 300),
    ],
)
def test_each_fault_of_a_calibration_has_its_code(code, settings, x, y, sample):
    assert code in codes(only(method(STATED, calibration=settings), calibration_sheet(x, y, s=sample)))
    sound = calibration_sheet(X, 100 * X * (1 + 0.001 * NOISE[:7]), s=300)
    assert not codes(only(method(STATED, calibration=settings), sound))


@pytest.mark.parametrize(("area", "missed"), [(1002, False), (1030, True)])
def test_a_check_stands_beside_its_known_content_and_a_miss_shows_on_the_samples(area, missed):
    sample, check = run(method(STATED), calibration_sheet([1], [1000], s=1000) + f"qc,check,1,{area}\n")
    assert (check.role, check.known.value, check.known.agrees) == ("check", 1, not missed)
    assert ("check_missed" in codes(sample)) == missed


def test_drift_along_the_sequence_is_noticed_and_counted():
    worksheet = """
        solution,role,concentration,areas,order
        std,standard,1 mg/ml,1000 996.1 991.9 988,1 2 3 4
        s,sample,,984 980.1 976 971.9,5 6 7 8
    """
    result = only(method(), worksheet)
    assert "sequence_drift" in codes(result)
    assert abs(result.value - 1) < result.U


def test_a_varying_internal_standard():
    analytes = [{"name": "a", "internal_standard": "is", **STATED}, {"name": "is"}]
    worksheet = """
        solution,role,analyte,concentration,areas
        std,standard,a,1 mg/ml,1000 1001 999
        std,,is,,500 501 499
        s,sample,a,,{0}
        s,,is,,{1}
    """
    assert "internal_standard_varies" in codes(only(method(analytes=analytes), worksheet.format(500, 250)))
    assert not codes(only(method(analytes=analytes), worksheet.format(990, 495)))


def test_suitability_judges_typed_areas_and_a_failure_bars_a_pass():
    analyte = {"suitability": {"rsd": "0.5 %"}, "specification": {"low": "0.5 mg/ml"}}
    steady = only(method(analyte), calibration_sheet([1], [(999, 1000, 1001)], s=1000))
    unsteady = only(method(analyte), calibration_sheet([1], [(990, 1000, 1010)], s=1000))
    assert steady.conformity.verdict == "pass"
    assert "suitability_failed" in codes(unsteady)
    assert unsteady.conformity.verdict != "pass"


def test_clean_runs_raise_few_false_alarms():
    rng, x, alarms = np.random.default_rng(4), np.arange(1.0, 6), 0
    for _ in range(200):
        areas = 100 * np.append(x, [3, 3])[:, None] * rng.normal(1, 0.002, (7, 2))
        worksheet = calibration_sheet(x, areas[:5], s=areas[5]) + f"qc,check,3,{areas[6, 0]:.6f}\n"
        alarms += bool(codes(run(method(STATED, calibration=LINE), worksheet)[0]))
    assert alarms <= 0.05 * 200
