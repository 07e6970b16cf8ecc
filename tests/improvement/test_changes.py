"""A what-if against a real evaluation of the changed run, whose areas are worked out here."""

import math

import pytest

from cds_uncertainty import evaluate, what_if
from tests.fragments.builders import EXAMPLES, calibration_sheet, method, only, run
from tests.improvement.builders import ANALYTE, ASSAY, BALANCE, ask, assay, assert_same

DISAGREEING = """
    solution,role,mass (mg),flask (ml),areas
    std 1,standard,20,50,1000 1000
    std 2,standard,20,50,1030 1030
    s,sample,100,100,990 990
"""


def after(definition, worksheet, changes):
    (comparison,) = ask(definition, worksheet, changes)
    return comparison.after


def codes(answer):
    return [warning.code for warning in answer.warnings]


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ({"stock.mass": "40 mg", "stock.flask": "100 ml"}, "20,,,50", "40,,,100"),
        ({"standards.mass": "x2", "stock.flask": "2x"}, "20,,,50", "40,,,100"),
        ({"s.mass": "0.15 g"}, "100,,,100,990 992", "150,,,100,1485 1488"),
        ({"S.Flask": "200 ml"}, "100,,,100,990 992", "100,,,200,495 496"),
        ({"std.aliquot": "5 ml", "std.flask": "25 ml"}, "1,10,1000 1002", "5,25,2000 2004"),
        ({"row 3.aliquot": "2 ml"}, "1,10,1000 1002", "2,10,2000 2004"),
        ({"samples.injections": 4}, "990 992", "990 992 990 992"),
        ({"std.injections": 1}, "1000 1002", "1001"),
        ({"s.injections": "+1"}, "990 992", "990 991 992"),
    ],
)
def test_a_changed_procedure_gives_the_result_of_really_following_it(changes, old, new):
    assert old in ASSAY
    (comparison,) = ask(assay(), ASSAY, changes)
    assert_same(comparison.after, only(assay(), ASSAY.replace(old, new)))
    assert comparison.after.value == pytest.approx(comparison.before.value, rel=1e-12)
    assert pytest.approx(comparison.before.U, rel=1e-4) != comparison.after.U


@pytest.mark.parametrize(
    ("changes", "analyte", "tables"),
    [
        ({"purity.u": "0.05 %"}, {"purity": {"value": "99.5 %", "u": "0.05 %"}}, {}),
        ({"a.purity": "98 %"}, {"purity": {"value": "98 %", "rectangular": "0.3 %"}}, {}),
        ({"analytes.a.purity": {"k": 2, "U": "0.2 %"}}, {"purity": {"value": "99.5 %", "u": "0.1 %"}}, {}),
        ({"P.rectangular": 0.001}, {"purity": {"value": "99.5 %", "rectangular": "0.1 %"}}, {}),
        ({"P": "98 %"}, {"purity": {"value": "98 %", "rectangular": "0.3 %"}}, {}),
        ({"repeatability": "0.2 %"}, {"repeatability": {"u": "0.2 %", "dof": 9}}, {}),
        ({"repeatability": "pooled"}, {"repeatability": "pooled"}, {}),
        ({"nonlinearity.rectangular": "1 %"}, {"nonlinearity": {"rectangular": "1 %"}}, {}),
        ({"balance.linearity": "unset"}, {}, {"balance": {"repeatability": BALANCE["repeatability"]}}),
        ({"glassware.1ml pipette.class": "B"}, {}, {"glassware": {"1 ml pipette": {"class": "B"}}}),
        ({"V_std_cal.u": "0.1 ml"}, {}, {"glassware": {"10 ml flask": {"tolerance": {"u": "0.1 ml"}}}}),
        (
            {"glassware.1.0 ml pipette.tolerance": "0.002 ml"},
            {},
            {"glassware": {"1 ml pipette": {"tolerance": {"rectangular": "0.002 ml"}}}},
        ),
        (
            {"terms.filter.factor": {"value": 1, "u": 0.01}},
            {},
            {"terms": [{"name": "filter", "factor": {"value": 1, "u": 0.01}}]},
        ),
    ],
)
def test_a_changed_key_or_input_gives_the_result_of_a_method_that_states_it(changes, analyte, tables):
    found = after(assay(glassware={}), ASSAY, changes)
    assert_same(found, only(assay(analyte, **{"glassware": {}, **tables}), ASSAY))


def test_a_class_replaces_a_stated_tolerance():
    stated = assay(glassware={"1 ml pipette": {"tolerance": {"u": "0.001 ml"}}})
    found = after(stated, ASSAY, {"glassware.1 ml pipette.class": "B"})
    assert found.budget["Va_std_cal"].u == pytest.approx(0.015 / math.sqrt(3))  # ISO 648


def test_a_figure_from_readings_keeps_their_mean_and_degrees_of_freedom():
    readings = assay({"purity": {"readings": ["99.0 %", "99.2 %", "99.4 %"]}})
    expected = assay({"purity": {"value": "99.2 %", "u": "0.5 %", "dof": 2}})
    assert_same(after(readings, ASSAY, {"purity.u": "0.5 %"}), only(expected, ASSAY))


@pytest.mark.parametrize("calibration", [{"kind": "quadratic"}, {"kind": "single_point"}, {"weights": "1/x2"}])
def test_another_calibration_is_fitted_to_the_same_areas(calibration):
    sheet = calibration_sheet([1, 2, 3, 4, 5, 6], [103, 198, 304, 399, 492, 601], s=350)
    rerun = only(method(ANALYTE, calibration={"kind": "line", **calibration}), sheet)
    assert_same(after(method(ANALYTE, calibration={"kind": "line"}), sheet, {"calibration": calibration}), rerun)


@pytest.mark.parametrize(("kind", "curvature"), [("line", 0), ("quadratic", -40)])
def test_areas_follow_a_calibration_that_misses_the_origin(kind, curvature):
    def sheet(masses, flask):
        def area(c):
            return 50 + 1000 * c + curvature * c * c

        rows = [f"std {n},standard,{m},50,{area(0.995 * m / 50)!r}" for n, m in enumerate(masses)]
        return "\n".join(
            ["solution,role,mass (mg),flask (ml),areas", *rows, f"s,sample,100,{flask},{area(80 / flask)!r}"]
        )

    definition = assay(calibration={"kind": kind})
    found = after(definition, sheet([10, 20, 40, 60], 100), {"s.flask": "200 ml", "std 3.mass": "80 mg"})
    assert_same(found, only(definition, sheet([10, 20, 40, 80], 200)), rel=1e-7)
    assert found.value == pytest.approx(800)


def test_an_internal_standard_follows_its_own_aliquot():
    def sheet(aliquot, flask):
        return f"""
            solution,role,material,analyte,mass (mg),from,aliquot (ml),flask (ml),areas
            is,,reference,i,50,,,50,
            std,standard,reference,a,20,,,50,1000
            std,,,i,,is,5,,800
            s,sample,sample,a,100,,,{flask},{900 * 50 / flask}
            s,,,i,,is,{aliquot},,{790 * aliquot / 5 * 50 / flask}
        """

    analytes = [{"name": "a", "internal_standard": "i", **ANALYTE}, {"name": "i"}]
    definition = method(analytes=analytes, unit="mg/g", basis="sample_mass", balance=BALANCE)
    found = after(definition, sheet(5, 50), {"s.aliquot": "25 ml", "s.flask": "100 ml"})
    assert_same(found, only(definition, sheet(25, 100)))


def test_only_the_added_part_of_a_spike_follows_its_aliquot():
    def sheet(aliquot, mass):
        return f"""
            solution,role,unspiked,material,mass (mg),from,aliquot (ml),flask (ml),areas
            stock,,,reference,50,,,50,
            std,standard,,,,stock,10,50,1000
            s,sample,,sample,100,,,50,900
            spiked,spike,s,sample,{mass},,,50,{9 * mass + 0.96 * 100 * aliquot}
            spiked,,,,,stock,{aliquot},,
        """

    found = after(assay(), sheet(2, 100), {"spiked.aliquot": "10 ml", "spiked.mass": "50 mg"})
    assert_same(found, only(assay(), sheet(10, 50)))


def test_in_standard_addition_a_larger_addition_leaves_the_samples_part_alone():
    def sheet(top):
        rows = [f"add {n},spike,s,,liquid,10,50,{400 + 100 * v}\nadd {n},,,1,,{v},," for n, v in enumerate((1, 2, top))]
        header = "solution,role,unspiked,concentration (mg/ml),from,aliquot (ml),flask (ml),areas"
        return "\n".join([header, "liquid,,,,,,,", "s,sample,,,liquid,10,50,400", *rows])

    definition = method(ANALYTE, calibration={"kind": "standard_addition"})
    assert_same(after(definition, sheet(5), {"row 9.aliquot": "10 ml"}), only(definition, sheet(10)), rel=1e-7)


def test_a_subtracted_blank_does_not_follow_the_sample():
    sheet = ASSAY.replace("990 992", "{}") + "    b,blank,,,,,40 40\n"
    definition = assay(calibration={"subtract_blank": "samples"})
    doubled = sheet.format(1960).replace("sample,100", "sample,200")
    assert_same(after(definition, sheet.format(1000), {"s.mass": "x2"}), only(definition, doubled))


def test_added_preparations_are_weighed_and_diluted_anew():
    sheet = "solution,role,sample,mass (mg),from,aliquot (ml),flask (ml),areas\nstd,standard,,20,,,50,1000\n"
    one = "x{0},,,100,,,50,\ns{0},sample,s,,x{0},5,10,990\n"
    found = after(assay(), sheet + one.format(1), {"s.preparations": 3})
    assert_same(found, only(assay(), sheet + "".join(map(one.format, (1, 2, 3)))))


def test_a_second_standard_has_its_own_stock_but_the_same_purity():
    second = "    stock b,,20,,,50,\n    std b,standard,,stock b,1,10,1000 1002\n"
    assert_same(after(assay(), ASSAY, {"standards.preparations": 2}), only(assay(), ASSAY + second))


@pytest.mark.parametrize("number", [1, 3, 4])
def test_other_numbers_of_preparations_keep_the_mean(number):
    for comparison in what_if(EXAMPLES / "lisinopril", {"preparations": number}):
        assert comparison.after.value == pytest.approx(comparison.before.value, rel=1e-12)
        assert len(comparison.after.solutions) == number


def test_more_tablets_in_the_powder_lessen_the_sampling_term():
    definition = assay({"between_units": {"u": "3 %"}}).model_dump(mode="json", exclude_unset=True)
    definition = type(assay())(**definition | {"result": {"unit": "mg", "basis": "unit", "measurands": ["batch_mean"]}})
    sheet = "solution,role,mass (mg),flask (ml),units_weighed,units_mass (mg),areas\nstd,standard,20,50,,,1000\n"
    sheet += "s,sample,100,100,{},{},990\n"
    assert_same(after(definition, sheet.format(5, 500), {"s.units": 20}), only(definition, sheet.format(20, 2000)))


@pytest.mark.parametrize(
    "changes", [{"injections": 9}, {"glassware.50 ml flask.class": "B"}, {"standards.mass": "x2"}, {"P.u": 0}]
)
def test_excess_scatter_neither_fills_a_gain_nor_absorbs_a_loss(changes):
    def excess(result):
        return result.u**2 * result.budget.by_source()["excess"]

    (comparison,) = ask(assay(), DISAGREEING, changes)
    assert excess(comparison.after) == pytest.approx(excess(comparison.before), rel=1e-9)


def test_more_standards_average_the_excess_down():
    (comparison,) = ask(assay(), DISAGREEING, {"standards.preparations": 3})
    before, now = (r.u**2 * r.budget.by_source()["excess"] for r in (comparison.before, comparison.after))
    assert now == pytest.approx(before * (1 + 1 / 6) / (1 + 1 / 2), rel=1e-3)  # the sample keeps its own
    assert comparison.after.budget["e_std_1"].dof == pytest.approx(5, rel=0.2)
    assert not comparison.new_warnings


def test_planned_injections_give_the_degrees_of_freedom_that_they_would_have():
    found = after(method(), calibration_sheet([1], [(990, 1010)], s=1000), {"injections": 6})
    assert (found.u, found.dof) == pytest.approx((math.sqrt(200) / 1000 * math.sqrt(2 / 6), 10))


def test_planned_injections_enter_the_textbook_formula():
    sheet = calibration_sheet([1, 2, 3, 4], [101, 198, 304, 399], s=350)
    changes = {"standards.injections": 2, "s.injections": 3}
    found = after(method(calibration={"kind": "line", "form": "residual"}), sheet, changes)
    u = math.sqrt(21 / 2) / 100 * math.sqrt(1 / 3 + 1 / 8 + (3.495 - 2.5) ** 2 / 10)  # Eurachem QUAM 2012, E3.5
    assert (found.u, found.dof) == pytest.approx((u, 6))


def test_repeated_standards_scatter_about_the_line_as_the_real_ones_do():
    sheet = calibration_sheet([1, 2, 3, 4], [101, 198, 304, 399], s=350)
    found = after(method(calibration={"kind": "line"}), sheet, {"standards.preparations": 2})
    u = math.sqrt(21 / 2) / 100 * math.sqrt(1 + 1 / 8 + (3.495 - 2.5) ** 2 / 10)
    assert (found.u, found.dof) == pytest.approx((u, 6))


def test_a_u_that_falls_because_a_source_dropped_out_is_flagged():
    assert codes(what_if(EXAMPLES / "lisinopril", {"samples.flask": "200 ml"})) == ["source_dropped"]
    assert codes(ask(assay(), DISAGREEING, {"excess": False})) == ["excess_dropped"]


def test_a_change_that_reaches_no_result_is_named_among_those_that_do():
    answer = ask(assay(), ASSAY, {"glassware.25 ml flask.class": "B", "purity.U": "0.1 %", "purity.k": 2})
    assert codes(answer) == ["change_without_effect"]
    assert "25 ml flask" in answer.warnings[0].message


def test_a_sample_diluted_out_of_the_range_gets_the_usual_warning():
    answer = what_if(EXAMPLES / "simvastatin", {"tablets.flask": "500 ml"})
    assert [notice.code for notice in answer[0].new_warnings] == ["outside_range"]
    assert answer[0].after.value == pytest.approx(answer[0].before.value, rel=1e-12)
    assert "along this run's calibration" in " ".join(answer.assumptions)


def test_the_verdict_follows_u():
    definition = assay({"specification": {"low": "38.5 mg/g"}}, decision={"guard_band": 1})
    (comparison,) = ask(definition, ASSAY, {"purity.u": "5 %"})
    assert comparison.before.conformity.verdict == "pass" != comparison.after.conformity.verdict


def test_an_input_of_the_users_own_fragment_can_be_changed():
    def loss(result, step):
        return result * step.input("kept", value=1, u=0.01)

    sheet = calibration_sheet([1], [1000], s=1000, t=500)
    assert [c.after.u for c in ask(method(fragments=[loss]), sheet, {"kept.u": 0.04})] == pytest.approx([0.04, 0.02])


def test_another_measurand_is_a_result_that_was_not_there_before():
    answer = what_if(EXAMPLES / "rosuvastatin", {"result.measurands": ["batch_mean"]})
    assert [(c.before is None, c.after is None) for c in answer] == [(False, True), (True, False)]


@pytest.mark.parametrize("name", ["simvastatin", "rosuvastatin", "lisinopril"])
def test_a_change_to_the_same_figure_gives_the_run_itself(name):
    answer = what_if(EXAMPLES / name, {"standards.mass": "x1", "injections": "x1", "preparations": "x1"})
    for comparison, result in zip(answer, evaluate(EXAMPLES / name), strict=True):
        assert_same(comparison.after, result)


def test_impurities_by_normalisation_keep_their_share():
    analytes = [{"name": "a"}, {"name": "b", "repeatability": {"u": 0.5}}]
    definition = method(analytes=analytes, unit="%", calibration={"kind": "normalisation"})
    sheet = "solution,role,analyte,mass (mg),flask (ml),areas\ns,sample,a,{},50,{}\ns,,b,,,{}\n"
    answer = ask(definition, sheet.format(10, 990, 10), {"s.mass": "30 mg"})
    for comparison, rerun in zip(answer, run(definition, sheet.format(30, 2970, 30)), strict=True):
        assert_same(comparison.after, rerun)
