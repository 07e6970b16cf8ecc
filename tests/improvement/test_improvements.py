"""Each ranked figure against GTC, or against a real evaluation of the changed method or worksheet."""

import math

import pytest
from GTC import reporting, type_b, ureal

from cds_uncertainty import evaluate, evaluate_model
from cds_uncertainty.improvement.ranking import ranked_improvements
from tests.fragments.builders import EXAMPLES, calibration_sheet, method, only, run
from tests.improvement.builders import ASSAY, ROOM, assay

PLAIN = "solution,role,concentration (mg/ml),areas\nstd,standard,1,{}\ns,sample,,{}\n"
BY_MASS = "solution,role,material,mass (mg),areas\nstd,standard,reference,{},1000\nstd,,solvent,{},\ns,sample,,,900\n"


def ranked(result, start):
    return next((found.U for found in ranked_improvements(result.budget, 99) if found.change.startswith(start)), None)


def test_another_injection_lessens_the_repeatability_but_not_the_bracket():
    analyte = {"repeatability": {"u": "1 %", "dof": 6}, "integration": {"rectangular": "0.5 %"}}
    result = only(method(analyte), PLAIN.format("1000 1000", "1000"))
    repeatability, bracket = ureal(0, 0.01 * math.sqrt(1 / 2 + 1 / 2), 6), type_b.uniform(0.005)
    expected = 1 + repeatability + ureal(0, bracket) + ureal(0, bracket)
    k = reporting.k_factor(expected.df, 95.45)
    assert ranked(result, "Inject each sample") == pytest.approx(k * expected.u, rel=1e-6)


def test_another_injection_adds_a_degree_of_freedom_to_the_runs_own_repeatability():
    result = only(method(), PLAIN.format("990 1010", "1000"))
    expected = reporting.k_factor(2, 95.45) * math.sqrt(200) / 1000 * math.sqrt(1 / 2 + 1 / 2)
    assert ranked(result, "Inject each sample") == pytest.approx(expected, rel=1e-6)


def test_another_injection_of_each_standard_gives_the_textbook_formula():
    x, y = [1, 2, 3, 4], [101, 198, 304, 399]
    result = only(method(calibration={"kind": "line", "form": "residual"}), calibration_sheet(x, y, s=350))
    slope, s = 100, math.sqrt((0.5**2 + 2.5**2 + 3.5**2 + 1.5**2) / 2)
    u = s / slope * math.sqrt(1 + 1 / 8 + (3.495 - 2.5) ** 2 / 10)  # Eurachem QUAM 2012, E3.5
    assert ranked(result, "Inject each standard") == pytest.approx(reporting.k_factor(6, 95.45) * u, rel=1e-6)


@pytest.mark.parametrize(
    "balance",
    [
        {"repeatability": {"u": "0.05 mg", "dof": 4}, "electrostatic": {"rectangular": "0.3 %"}},
        {"certificate": {"a": "0.04 mg", "b": 0.002, "k": 2}},
        {"resolution": "0.1 mg", "linearity": {"rectangular": "0.1 mg"}, "by_difference": True},
    ],
)
def test_a_doubled_weighing_gives_the_u_of_a_run_that_weighed_double(balance):
    definition = method(unit="mg/g", balance=balance)
    result, doubled = (only(definition, BY_MASS.format(10 * n, 10000 * n)) for n in (1, 2))
    assert ranked(result, "Weigh twice as much for the standards") == pytest.approx(doubled.U, rel=1e-9)


def test_a_doubled_weighing_does_nothing_for_relative_errors():
    result = only(method(unit="mg/g", balance={"repeatability": {"u": "0.3 %"}}), BY_MASS.format(10, 10000))
    assert result.U > 0
    assert ranked_improvements(result.budget) == ()


@pytest.mark.parametrize(
    ("start", "analyte", "tables"),
    [
        ("Use a better-certified", {"purity": {"value": "99.5 %", "rectangular": "0.3 %"}}, {}),
        ("Determine the recovery", {"recovery": {"value": 0.98, "u": 0.002, "dof": 3}}, {}),
        ("Separate the peak", {"integration": {"rectangular": "0.25 %"}}, {}),
        ("Calibrate each 1 ml", {}, {"glassware": {"1 ml pipette": {"tolerance": {"rectangular": f"{0.008 / 3} ml"}}}}),
        (
            'Halve the term "f"',
            {},
            {"terms": [{"name": "f", "source": "recovery", "factor": {"value": 1, "u": 0.002}}]},
        ),
    ],
)
def test_a_better_known_term_gives_the_u_of_a_method_that_states_it(start, analyte, tables):
    usual = {"recovery": {"value": 0.98, "u": 0.004, "dof": 3}, "integration": {"rectangular": "0.5 %"}}
    usual["purity"] = {"value": "99.5 %", "rectangular": "0.6 %"}  # large enough for halving to gain 1 % of U
    own = {"terms": [{"name": "f", "source": "recovery", "factor": {"value": 1, "u": 0.004}}], "glassware": {}}
    result, better = only(assay(usual, **own), ASSAY), only(assay(usual | analyte, **own | tables), ASSAY)
    assert ranked(result, start) == pytest.approx(better.U, rel=1e-9)


def test_a_larger_pipette_takes_its_tolerance_from_the_standard():
    exact = {"default": {}, **{f"{n} ml flask": {"tolerance": {"rectangular": "0.1 %"}} for n in (10, 20)}}
    definition = assay(glassware=exact)
    larger = only(definition, ASSAY.replace("stock,1,10", "stock,2,20"))
    assert ranked(only(definition, ASSAY), "Pipette 2 ml in place of 1 ml") == pytest.approx(larger.U, rel=1e-9)


def test_a_temperature_that_cancels_is_no_improvement():
    assert ranked(only(assay(room=ROOM | {"solvent": "methanol"}), ASSAY), "Keep the room") is None


def test_injecting_sooner_keeps_the_correlations(tmp_path):
    example = EXAMPLES / "simvastatin"
    header, *rows = (example / "worksheet.csv").read_text("utf-8").splitlines()
    halved = [f"{row.rpartition(',')[0]},{float(row.rpartition(',')[2]) / 2}" for row in rows]
    (tmp_path / "worksheet.csv").write_text("\n".join([header, *halved]), encoding="utf-8")
    sooner = evaluate(tmp_path, example / "method.toml")[0]
    assert ranked(evaluate(example)[0], "Inject in half the time") == pytest.approx(sooner.U, rel=1e-9)


@pytest.mark.parametrize("measurand", ["batch_mean", "any_unit"])
def test_more_units_give_the_u_of_a_run_with_twice_as_many(measurand):
    definition = method({"between_units": {"u": "3 %"}}, unit="mg", basis="unit", result={"measurands": [measurand]})
    sheet = "solution,role,concentration (mg/ml),units,flask (ml),areas\nstd,standard,1,,,1000\ns,sample,,{},100,{}\n"
    (two,), (four,) = (run(definition, sheet.format(n, 400 * n)) for n in (2, 4))
    assert ranked(two, "Analyse 4 units in place of 2") == pytest.approx(four.U, rel=1e-9)


def test_no_improvement_takes_away_the_excess_scatter():
    budget = evaluate(EXAMPLES / "lisinopril")[0].budget
    floor = budget.U * math.sqrt(budget.by_source()["excess"])
    assert ranked_improvements(budget)
    assert all(floor <= found.U for found in ranked_improvements(budget, 99) if "limit" not in found.change)


def test_a_repeatability_limit_is_ranked_as_the_cure_for_one_degree_of_freedom():
    sheet = "solution,role,sample,concentration,areas\nstd,standard,,1 mg/ml,1000\na,sample,s,,1000\nb,sample,s,,1010"
    stated = {"repeatability": {"u": "0.1 %"}, "nonlinearity": {"u": "0.3 %"}}
    before = only(method(stated), sheet)
    best = ranked_improvements(before.budget)[0]
    limit = best.change.split('"')[1]
    assert float(limit.split()[0]) == pytest.approx(2.8 * 1 / math.sqrt(2), rel=0.1)  # s of a pair 1 % apart
    assert pytest.approx(only(method(stated | {"precision": {"limit": limit}}), sheet).U, rel=1e-3) == best.U
    assert before.k > 4.5


def test_the_best_come_first_and_each_says_what_it_assumes():
    budget = evaluate(EXAMPLES / "simvastatin")[0].budget
    best = ranked_improvements(budget, 3)
    assert [found.U for found in best] == sorted(found.U for found in ranked_improvements(budget, 99))[:3]
    assert all(found.assumes and found.U < 0.99 * budget.U for found in best)


def test_only_a_runs_result_has_practical_improvements():
    free = evaluate_model({"equations": ["y = 2 * x"], "inputs": {"x": {"value": 1, "u": 0.1, "source": "purity"}}})
    assert ranked_improvements(free.results[0].budget) == ranked_improvements(None) == ()
