"""Shared errors and unstated scatter, against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from cds_uncertainty import InputError, evaluate, evaluate_model
from cds_uncertainty.fragments.excess_fit import paule_mandel
from cds_uncertainty.gum import model_file_text, with_changes
from tests.fragments.builders import calibration_sheet, method, only, run

STATED = {"repeatability": {"u": "0.2 %", "dof": 30}}
POINT, LINE = {"kind": "single_point"}, {"kind": "line"}
approx = pytest.approx


def codes(result):
    return {notice.code for notice in result.warnings}


def lots(standards, *areas, extra=""):
    """Standards of 1 mg/ml, and lots with a preparation for each area."""
    rows = [f"std {n},standard,,1 mg/ml,{area}" for n, area in enumerate(standards)]
    rows += [f"{lot} {n},sample,lot {lot},,{area}" for lot, own in enumerate(areas) for n, area in enumerate(own)]
    return "\n".join(["solution,role,sample,concentration,areas" + extra, *rows])


@pytest.mark.parametrize(
    ("case", "percent"),
    [
        ("single_point_scatter", 1.14), ("nonlinearity_six", 1.17), ("integration_six", 5.78), ("ageing", 1.40),
        ("line_without_replicates", 1.26),
    ],
)  # fmt: skip
def test_the_shared_cases(shared, case, percent):
    (result,) = evaluate(shared / "cases/budgets" / case)
    assert 100 * result.u / result.value == approx(percent, abs=0.006)


@pytest.mark.parametrize("key", ["nonlinearity", "integration"])
def test_a_systematic_error_neither_averages_down_nor_explains_scatter(key):
    definition = method(STATED | {key: {"rectangular": "2 %"}})
    shared = (0.02**2 / 3) * (2 if key == "integration" else 1)  # the standard is integrated too
    assert only(definition, lots([1000], [1000] * 6)).u == approx(math.sqrt(shared + 0.002**2 * 7 / 6))
    assert "preparations_disagree" in codes(only(definition, lots([1000], [1000, 1035])))


def test_a_stated_correlation_overrides_what_is_shared():
    definition = method({"nonlinearity": {"u": "1 %"}}, correlations=[{"term": "nonlinearity", "r": 0.5}])
    assert only(definition, lots([1000], [1000] * 4)).u == approx(0.01 * math.sqrt(0.5 + 0.5 / 4))


def test_solutions_of_one_sort_age_at_one_rate():
    sheet = lots(["1000,10", "1000,30"], ["1000,2", "1000,6"], extra=",hours")
    assert only(method({"drift_per_hour": {"u": "0.1 %"}}), sheet).u == approx(0.001 * math.hypot(20, 4))


@pytest.mark.parametrize(("masses", "inputs"), [((25, 25.5), 1), ((25, 50), 2)])
def test_like_loads_share_the_balances_nonlinearity(masses, inputs):
    rows = [f"std {n},standard,{mass} mg,50 ml,{40 * mass}" for n, mass in enumerate(masses)]
    sheet = "\n".join(["solution,role,mass,flask,areas", *rows, "s,sample,,,1000"])
    budget = only(method(balance={"linearity": {"u": "0.1 mg"}}), sheet).budget
    lines = [line.contribution for line in budget if line.description.startswith("linearity")]
    assert (len(lines), sum(lines)) == (inputs, approx(0.5 * np.mean(0.1 / np.array(masses))))


def test_duplicates_are_pooled_over_the_lots_and_reach_a_single_preparation():
    pairs = [(1000, 1005), (1000, 1010), (1000, 1015)]
    s = math.sqrt(np.mean([((b - a) / np.mean((a, b))) ** 2 / 2 for a, b in pairs]))
    *doubled, single = run(method({"repeatability": {"u": "0.001 %"}}), lots([1000], *pairs, [1000]))
    for result in doubled:
        assert (result.u / result.value, result.dof) == approx((s / math.sqrt(2), 3), rel=1e-3)
    assert single.u == approx(s, rel=1e-3)


def test_two_standards_and_three_pairs_give_one_excess_on_four_degrees_of_freedom():
    pairs = [(1000, 1020), (1000, 1005), (1000, 1010), (1000, 1015)]
    s = math.sqrt(np.mean([((b - a) / np.mean((a, b))) ** 2 / 2 for a, b in pairs]))
    for result in run(method({"repeatability": {"u": "0.001 %"}}), lots(*pairs)):
        assert (result.u / result.value, result.dof) == approx((s, 4), rel=2e-3)


def test_preparations_do_not_count_again_what_the_standards_gave_them():
    result = only(method(STATED), lots([985, 1012, 1000, 991, 1010, 1002], [1000, 1010]))
    assert result.u / result.value == approx(0.01056 * math.sqrt(1 / 6 + 1 / 2), rel=0.005)


def test_each_solution_has_a_blank_of_its_own():
    blanks = [40, 60, 50, 44, 56]
    sheet = lots([1000], [1050]) + "".join(f"\nblank {n},blank,,,{area}" for n, area in enumerate(blanks))
    result = only(method({"repeatability": {"u": 0.001}}, calibration={"subtract_blank": "samples"}), sheet)
    assert (result.value, result.u, result.dof) == approx((1, np.std(blanks, ddof=1) * 1.2**0.5 / 1000, 4), rel=1e-5)


def test_additive_noise_at_the_bottom_of_three_decades_does_not_reach_the_top():
    x = np.array([1, 2, 5, 10, 30, 100, 300, 1000.0])
    y = 100 * x * (1 + 0.001 * np.array([1, -1, 1, -1, -1, 1, 1, -1])) + [6, -8, -7, 9, 7, -6, 8, -7]
    low, high = run(method(STATED, calibration=LINE | {"weights": "1/x2"}), calibration_sheet(x, y, a=200, b=70000))
    assert 5 < 100 * low.u < 14  # in units of area
    assert high.u / high.value < 0.012  # as a relative scatter alone it would be 3 %


@settings(max_examples=15)
@given(st.lists(st.floats(-2, 2), min_size=5, max_size=5), st.integers(0, 4), st.sampled_from([POINT, LINE]))
def test_u_is_steady_when_a_point_moves_by_a_twentieth_of_its_own_u(errors, moved, kind):
    x = np.arange(1.0, 6) if kind == LINE else np.ones(5)
    y = 1000 * x * (1 + 0.002 * np.array(errors))
    nudged = y * (1 + 0.002 / 20 * (np.arange(5) == moved))
    before, after = (only(method(STATED, calibration=kind), calibration_sheet(x, a, s=y[2])).U for a in (y, nudged))
    assert after == approx(before, rel=0.12)


@given(st.lists(st.tuples(st.floats(1e-6, 1e3), st.floats(0, 10)), min_size=1, max_size=12))
def test_the_excess_makes_chi_square_equal_to_its_degrees_of_freedom(points):
    squares, variances = np.array(points).T

    def surplus(added):
        return (squares / (variances + added)).mean() - 1

    root = optimize.brentq(surplus, 1e-12, 2e3, xtol=1e-18) if surplus(1e-12) > 0 else 0
    assert paule_mandel(squares, np.where(variances < 1e-12, 0, variances)) == approx(root, rel=1e-5, abs=1e-9)


def test_k_takes_the_unrounded_degrees_of_freedom_unless_asked():
    analyte, sheet = {"repeatability": {"u": "1 %", "dof": 3.7}}, lots([1000], [1000])
    assert only(method(analyte), sheet).k == approx(stats.t.ppf(0.97725, 3.7))
    assert only(method(analyte, result={"round_dof": True}), sheet).k == approx(stats.t.ppf(0.97725, 3))


def test_a_model_file_and_a_copy_keep_the_excess_and_its_degrees_of_freedom(tmp_path):
    results = run(method(STATED), lots([997, 1000, 1001, 1004], [1000, 1009], [990, 996]))
    (tmp_path / "model.toml").write_text(model_file_text([result.budget for result in results]), encoding="utf-8")
    for result, again in zip(results, evaluate_model(tmp_path / "model.toml").results, strict=True):
        assert approx((result.U, result.U), rel=1e-9) == (again.budget.U, with_changes(result.budget, {}).U)


def test_a_repeatability_limit_is_a_precision():
    sheet = lots([1000, 1005], [1000, 1008])
    result = only(method({"precision": {"limit": "2.0 %"}}), sheet)
    assert (result.u / result.value, result.k) == approx((0.02 / 2.8, 2), rel=1e-4)
    with pytest.raises(InputError, match="either limit or u"):
        method({"precision": {"limit": "2.0 %", "u": "1 %"}})


@pytest.mark.parametrize("default", [{"u": "0.05 %"}, {"rectangular": "0.09 ml"}])
def test_a_piston_pipette_keeps_its_own_repeatability(default):
    glassware = {"default": {"filling": default}, "P100": {"kind": "piston_pipette", "nominal": "100 µl"}}
    sheet = (
        "solution,role,concentration,aliquot,device,flask,areas\nstd,standard,1 mg/ml,,,,1000\ns,sample,,100 "
        "µl,P100,10 ml,900"
    )
    assert only(method(glassware=glassware), sheet).budget["Va_s_fill"].u == approx(0.0003)


@pytest.mark.parametrize(("u", "counted"), [(0.003, False), (0.058, True)])
def test_a_recovery_is_insignificant_only_if_it_is_well_known(u, counted):
    recovery = {"value": 0.999, "u": u, "treatment": "insignificant"}
    result = only(method({"recovery": recovery, "precision": {"u": "1 %"}}), lots([1000], [1000]))
    assert result.u == approx(math.hypot(0.01, u * counted, 0.001 * counted))
    assert ("recovery_poorly_known" in codes(result)) == counted


def test_an_impurity_injected_once_takes_its_calibrants_repeatability():
    areas = [502.1, 499.0, 504.2, 500.8, 497.7, 501.5]
    sheet = f"solution,role,analyte,concentration,areas\nstd,standard,a,1 mg/ml,{' '.join(map(str, areas))}\n"
    definition = method(analytes=[{"name": "a"}, {"name": "b", "calibrated_by": "a"}])
    result = run(definition, sheet + "s,sample,a,,400\ns,sample,b,,151.2").get("s", "b")
    assert (result.u / result.value, result.dof) == approx((stats.variation(areas, ddof=1) * math.sqrt(7 / 6), 5))


@pytest.mark.parametrize(
    ("areas", "warned"), [("1010 1000 990", True), ("990 1000 1010", False), ("1001 1000 999", False)]
)
def test_a_sample_that_falls_over_its_own_injections_is_named(areas, warned):
    sheet = lots(["1000 1002 998,1 4 7"], [f"{areas},2 5 8"], ["999 1002 1000,3 6 9"], extra=",order")
    assert ["sample_drifts" in codes(result) for result in run(method(STATED), sheet)] == [warned, False]


def test_misfit_is_not_called_repeatability():
    x = np.arange(1.0, 7)
    result = only(method(calibration=LINE), calibration_sheet(x, 100 * x - 2 * x**2, s=300))
    assert result.budget.by_source() == approx({"misfit": 1})


def test_weights_from_each_points_own_uncertainty():
    x, y = np.array([1, 2, 5, 8.0]), np.array([100.1, 199.8, 500.6, 799.5])
    result = only(method(STATED, calibration=LINE | {"weights": "1/u2"}), calibration_sheet(x, y, s=300))
    slope, intercept = np.polyfit(x, y, 1, w=1 / y)
    assert result.value == approx((300 - intercept) / slope, rel=1e-9)


def test_two_disagreeing_standards_do_not_take_the_degrees_of_freedom_of_ten_tablets():
    tablets = 1000 + 30 * np.array([1, -1] * 5)
    sheet = (
        "solution,role,sample,concentration,units,flask,areas\na,standard,,1 mg/ml,,,995\nb,standard,,1 mg/ml,,,1005\n"
    )
    sheet += "".join(f"t{n},sample,lot,,1,100 ml,{area}\n" for n, area in enumerate(tablets))
    result = only(method(STATED, unit="mg", basis="unit", result={"measurands": ["any_unit"]}), sheet)
    assert result.dof == approx(9, rel=0.15)


def test_a_sample_near_zero_does_not_spoil_the_pooled_scatter():
    rows = [f"std {x},standard,,{x} mg/ml,{100 * x + 5}" for x in range(5)]
    rows += ["a,sample,low,,4", "b,sample,low,,6", "c,sample,high,,300", "d,sample,high,,301"]
    results = run(method(STATED, calibration=LINE), "\n".join(["solution,role,sample,concentration,areas", *rows]))
    assert results.get("high").u < 0.04  # the low pair's 141 % would give 3 mg/ml


def test_a_lot_is_told_that_its_u_holds_another_lots_disagreement():
    slipped, sound = run(method(STATED), lots([1000], [1000, 1060], [1000, 1002]))
    assert (codes(slipped), codes(sound)) == ({"preparations_disagree"}, {"scatter_pooled"})
