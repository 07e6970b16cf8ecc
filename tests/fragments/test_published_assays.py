"""Three published assays, from the methods and worksheets in docs/examples."""

import math

import pytest
from GTC import ureal

from cds_uncertainty import Method, evaluate
from tests.fragments.builders import EXAMPLES, codes, example, rect, run

# S. Leito (2005), recomputed with exact derivatives: value, u_c, effective degrees of freedom, between-tablet share.
SIMVASTATIN = {
    ("single_point", "analysed"): (9.644104, 0.126182, 1956, 0),
    ("line", "analysed"): (9.667894, 0.113767, 1297, 0),
    ("single_point", "batch_mean"): (9.644104, 0.137351, 260, 15.5),
    ("line", "batch_mean"): (9.667894, 0.126041, 185, 18.4),
    ("single_point", "any_unit"): (9.644104, 0.198670, 19.6, 59.5),
    ("line", "any_unit"): (9.667894, 0.191025, 16.8, 64.4),
}
SHARES = {  # in %, for single point and line, by the beginning of the inputs' names
    "A_tablets_mean": (3.0, 3.9),
    "A_tablets_drift": (10.1, 12.9),
    "A_tablets_int": (3.4, 4.4),
    "A_tablets_nonlin": (18.8, 5.7),
    "A_std": (10.2, 7.4),
    "P": (7.1, 8.8),
    "R": (3.1, 3.8),
    "A_eff": (3.4, 4.2),
    "nonlinearity_eff": (34.6, 42.8),
    ("m_", "f_buoyancy"): (5.0, 5.1),
    "V_": (1.3, 1.0),
}


def simvastatin(kind):
    method, worksheet = example("simvastatin")
    if kind == "single_point":
        method["calibration"]["kind"] = kind
        method["analytes"][0]["nonlinearity"] = {"rectangular": 82000}
        rows = worksheet.splitlines(keepends=True)
        worksheet = "".join(row for row in rows if not row.startswith("std") or row.startswith("std 3"))
    return run(Method(**method), worksheet)


@pytest.mark.parametrize(("kind", "measurand"), SIMVASTATIN)
def test_simvastatin_gives_the_published_results(kind, measurand):
    value, u, dof, between = SIMVASTATIN[kind, measurand]
    result = simvastatin(kind).get("tablets", measurand=measurand)
    assert result.value == pytest.approx(value, rel=1e-6)
    assert result.u == pytest.approx(u, rel=0.005)
    assert result.dof == pytest.approx(dof, rel=0.05)
    assert 100 * result.budget.by_source().get("sampling", 0) == pytest.approx(between, abs=0.5)


@pytest.mark.parametrize(("column", "kind"), [(0, "single_point"), (1, "line")])
def test_simvastatin_gives_the_published_shares(column, kind):
    budget = simvastatin(kind).get("tablets", measurand="analysed").budget
    found = {start: 100 * sum(line.share for line in budget if line.name.startswith(start)) for start in SHARES}
    assert found == pytest.approx({start: shares[column] for start, shares in SHARES.items()}, abs=0.5)


@pytest.mark.parametrize("kind", ["single_point", "line"])
def test_temperature_cancels_between_standard_and_sample_flasks(kind):
    assert simvastatin(kind)[0].budget["dT"].share == pytest.approx(0, abs=1e-12)


def test_simvastatin_with_its_correlations_stated_as_zero():
    method, worksheet = example("simvastatin")
    method["correlations"] = [entry | {"r": 0} for entry in method["correlations"]]
    assert run(Method(**method), worksheet)[0].u == pytest.approx(0.108764, rel=0.001)


def test_a_method_in_python_and_in_toml_give_identical_results():
    in_toml = evaluate(EXAMPLES / "simvastatin")
    in_python = evaluate(EXAMPLES / "simvastatin", Method(**example("simvastatin")[0]))
    assert [r.budget.as_dict() for r in in_python] == [r.budget.as_dict() for r in in_toml]


def test_rosuvastatin_gives_the_published_result():
    (result,) = evaluate(EXAMPLES / "rosuvastatin")
    assert str(result.budget) == "(100.5 ± 2.1) %, k = 2.00"
    assert result.u == pytest.approx(1.0371, rel=0.005)
    assert not {"repeatability", "recovery"} & result.budget.by_source().keys()


def test_atoms_shared_by_acid_and_salt_largely_cancel():
    (result,) = evaluate(EXAMPLES / "rosuvastatin")
    model = result.budget.model
    assert model["M_C22H28FN3O6S"].value == pytest.approx(481.539, abs=0.002)
    assert model["M_C44H54CaF2N6O12S2"].value == pytest.approx(1001.14, abs=0.005)
    acid, factor = model.budget("M_C22H28FN3O6S"), model.budget("f_salt")
    assert acid["Ar_C"].contribution == pytest.approx(22 * 0.001 / math.sqrt(3))
    assert factor.u / factor.value < 0.15 * acid.u / acid.value


def test_lisinopril_standards_disagree_and_that_counts():
    five, ten = evaluate(EXAMPLES / "lisinopril")
    assert (five.value, ten.value) == pytest.approx((99.971, 99.586), abs=0.001)
    assert "standards_disagree" in codes(five) & codes(ten)
    assert "1.16 %" in next(w.message for w in five.warnings if w.code == "standards_disagree")
    assert five.u / five.value == pytest.approx(0.006, abs=0.0005)


def test_lisinopril_without_the_excess_is_correctly_averaged():
    method, worksheet = example("lisinopril")
    method["calibration"]["excess"] = False
    method["analytes"][0]["repeatability"] = {"u": "0.03 %"}
    five = run(Method(**method), worksheet)[0]

    def weighed(mg):
        return mg + rect(0, 0.02) - rect(0, 0.02)

    def flask(ml, tolerance, filling):
        return ureal(ml, tolerance / math.sqrt(6)) + ureal(0, filling)

    def area(*areas):
        return ureal(mean := sum(areas) / len(areas), 3e-4 * mean / math.sqrt(len(areas)))

    purity, twenty = rect(0.912, 0.0005), weighed(1697.4)
    standards = ((11.60, (6247103, 6248769, 6248924)), (11.55, (6149086, 6150396, 6149331)))
    factor = sum(weighed(mg) * purity / flask(50, 0.05, 0.0013) / area(*areas) for mg, areas in standards) / 2
    portions = ((330.8, (5725369, 5722127)), (330.1, (5704306, 5704576)))
    expected = (
        sum(factor * area(*a) * flask(100, 0.1, 0.0032) * twenty / 20 / weighed(mg) / 5 * 100 for mg, a in portions) / 2
    )
    assert (five.value, five.u) == pytest.approx((expected.x, expected.u), rel=1e-9)
    assert five.u / five.value < 2.19e-3 / 1.5  # the paper adds what it should average
    assert "standards_disagree" in codes(five)


def test_lisinoprils_content_uniformity():
    results = evaluate(EXAMPLES / "lisinopril-uniformity")
    for sample, mean, s, u_relative in (("5 mg", 99.897, 0.7232, 7.55e-3), ("10 mg", 99.013, 1.2614, 1.29e-2)):
        result = results.get(f"{sample} tablets", measurand="any_unit")
        assert result.value == pytest.approx(mean, abs=0.001)
        # The paper does not average its two standards' terms, so its u is a little larger.
        assert s < result.u < u_relative * mean
