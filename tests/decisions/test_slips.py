"""Slips in the two sample runs and in typed runs block a pass, and name their cell. Sound runs are left alone."""

import json
import shutil
from pathlib import Path

import pytest

from cds_uncertainty import evaluate
from cds_uncertainty.decisions.slips.names import ClaimedExport, contradicted_names
from cds_uncertainty.drafting.checking import check
from cds_uncertainty.worksheet.reader import worksheet_from_rows
from tests.fragments.builders import calibration_sheet, method, run
from tests.storage.builders import call

PROJECT = Path(__file__).parents[2]
LOT_17 = "lot 17,sample,lot17_*.cdf,3,,100 ml,8,2025-03-11 08:00\n"
WORKING = "working,,,,,,stock,1 ml,,100 ml\n"
WATER = [("prepared\n", "prepared,water\n"), (" 08:00\nstd 2", " 08:00,99.4 %\nstd 2")]
INTERNAL = "effluent,,,,,,IS working,100 µl,P100,\n"


def swapped(one, other):
    return [(one, "\0"), (other, one), ("\0", other)]


# The run, the file, the edits, the code, and what the message names.
IN_SAMPLE_RUNS = {
    "a sample's row twice": ("simvastatin", "csv", [(LOT_17, 2 * LOT_17)], "row_repeated", "row 10"),
    "an aliquot twice": ("lcms", "csv", [(WORKING, 2 * WORKING)], "row_repeated", "row 7"),
    "the internal standard twice": ("lcms", "csv", [(INTERNAL, 2 * INTERNAL)], "row_repeated", "row 27"),
    "two lots' files": ("simvastatin", "csv", swapped("lot17_", "lot18_"), "name_contradicted", "row 9"),
    "two waters' files": ("lcms", "csv", swapped("influent_", "effluent_"), "name_contradicted", "row 23"),
    "two standards' files": ("lcms", "csv", swapped("cal2_", "cal3_"), "name_contradicted", "row 11"),
    "another lot's files": ("simvastatin", "csv", [("lot 18,", "lot 19,")], "name_contradicted", "row 10"),
    "g as mg": ("simvastatin", "csv", [("41.72 mg", "0.04172 mg")], "input_implausible", 'row 6, column "mass"'),
    "g as mg in a stock": ("lcms", "csv", [("9.92 mg", "0.00992 mg")], "input_implausible", 'row 3, column "mass"'),
    "mg as g": ("simvastatin", "csv", [("20.32 mg", "20.32 g")], "input_implausible", 'row 4, column "mass"'),
    "mg as g in a stock": ("lcms", "csv", [("9.81 mg", "9.81 g")], "input_implausible", 'row 2, column "mass"'),
    "ml as µl": ("lcms", "csv", [(",stock,1 ml", ",stock,1 µl")], "input_implausible", 'row 6, column "aliquot"'),
    "a purity's limit": ("simvastatin", "toml", [('"99.4 %", rectangular = "0.6 %"', "0.994, rectangular = 0.6")],
                         "input_implausible", "purity"),
    "a recovery's u": ("simvastatin", "toml", [("0.002295", "0.2295")], "input_implausible", "recovery"),
    "a residue's recovery's u": ("lcms", "toml", [("u = 0.007", "u = 0.7")], "input_implausible", "caffeine"),
    "a salt factor": ("simvastatin", "toml", [("label_claim", "salt_factor = 95.5\nlabel_claim")],
                      "input_implausible", "salt_factor"),
    "a flask's filling": ("simvastatin", "toml", [('"0.04 ml"', '"40 ml"')], "input_implausible", '"50 ml flask"'),
    "the balance in g": ("simvastatin", "toml", [('"0.01 mg"', '"0.01 kg"')], "input_implausible", "balance"),
    "the purity as water": ("simvastatin", "csv", WATER, "input_implausible", 'row 4, column "water"'),
    "last year": ("simvastatin", "csv", [(LOT_17, LOT_17.replace("2025", "2024"))], "date_implausible", '"prepared"'),
    "last year throughout": ("simvastatin", "csv", [("2025", "2024")], "date_implausible", 'row 4, column "prepared"'),
    "last month": ("simvastatin", "csv", [(LOT_17, LOT_17.replace("-03-", "-02-"))], "date_implausible", "row 9"),
}  # fmt: skip


def slipped(tmp_path, name, ending, edits):
    folder = shutil.copytree(PROJECT / "sample_runs" / name, tmp_path / name, ignore=shutil.ignore_patterns("unc*"))
    path = folder / {"csv": "worksheet.csv", "toml": "method.toml"}[ending]
    text = path.read_text("utf-8")
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")
    return folder


def blocks(result):
    return [notice for notice in result.warnings if notice.level == "blocks"]


@pytest.mark.parametrize("slip", IN_SAMPLE_RUNS)
def test_check_finds_a_slip_before_anything_is_integrated(tmp_path, slip):
    *making, code, named = IN_SAMPLE_RUNS[slip]
    found = check(slipped(tmp_path, *making))
    assert {(notice.code, notice.level) for notice in found.warnings} == {(code, "blocks")}
    assert any(named in notice.message for notice in found.warnings)


QUICK = ("two waters' files",)


@pytest.mark.parametrize(
    "slip", [pytest.param(s, marks=() if s in QUICK else pytest.mark.slow) for s in IN_SAMPLE_RUNS]
)
def test_no_result_that_a_slip_changes_passes(tmp_path, slip):
    *making, code, _ = IN_SAMPLE_RUNS[slip]
    sound, results = evaluate(PROJECT / "sample_runs" / making[0]), evaluate(slipped(tmp_path, *making))
    assert not any(map(blocks, sound))
    assert any(code in (notice.code for notice in blocks(said)) for said in (results, *results))
    for before, after in zip(sound, results, strict=True):
        if after.conformity and not (0.99 < after.value / before.value < 1.01 and after.u < 2 * before.u):
            assert after.conformity.verdict != "pass"
            assert code in after.conformity.blocked_by


def test_the_check_command_lists_a_slip_with_its_cell(tmp_path):
    folder = slipped(tmp_path, *IN_SAMPLE_RUNS["g as mg"][:3])
    assert "No problems" not in call("check", folder).stdout
    (warning,) = json.loads(call("check", folder, "--json").stdout)["warnings"]
    assert (warning["level"], warning["place"]["row"], warning["place"]["column"]) == ("blocks", 6, "mass")


ASSAY = {
    "label_claim": "10 mg",
    "purity": {"value": "100 %", "u": "0.1 %"},
    "specification": {"low": "95 %", "high": "105 %"},
}
BALANCE = {"resolution": "0.01 mg", "repeatability": {"u": "0.02 mg"}}
POWDER = """solution,role,areas,mass,flask,units_weighed,units_mass
std,standard,1001 999,20.00 mg,100 ml,,
lot 1,sample,1002 1000,330.8 mg,100 ml,20,3308 mg
lot 2,sample,998 1001,330.8 mg,100 ml,20,3308 mg
"""


def assay(sheet=POWDER, **analyte):
    return run(method(ASSAY | analyte, unit="%", basis="label_claim", balance=BALANCE), sheet)


def test_the_typed_assay_is_sound():
    assert [(result.conformity.verdict, result.warnings) for result in assay()] == 2 * [("pass", ())]


@pytest.mark.parametrize(
    ("old", "new", "code", "named"),
    [
        ("1000,330.8 mg", "1000,0.3308 mg", "input_implausible", 'row 3, column "mass"'),
        ("1000,330.8 mg,100 ml,20,3308 mg", "1000,330.8 g,100 ml,20,3308 g", "input_implausible", "row 3"),
        ("1000,330.8 mg,100 ml", "1000,330.8 mg,50 ml", "far_from_claim", "row 3"),
        ("1000,330.8 mg", "1000,33.08 mg", "far_from_claim", "decimal point"),
        ("3308 mg\nlot 2", "3308 g\nlot 2", "far_from_claim", "g for mg"),
        ("1002 1000", "1002 10000", "input_implausible", 'row 3, column "areas"'),
    ],
)
def test_a_slip_in_one_sample_puts_that_sample_alone_in_doubt(old, new, code, named):
    first, second = assay(POWDER.replace(old, new), repeatability={"u": "0.2 %"})
    assert code in first.conformity.blocked_by
    assert any(named in notice.message for notice in blocks(first))
    assert (second.conformity.verdict, blocks(second)) == ("pass", [])


def test_a_fail_that_rests_on_a_likely_slip_stays_and_says_so():
    judged = assay(POWDER.replace("1000,330.8 mg,100 ml", "1000,330.8 mg,50 ml"))[0].conformity
    assert (judged.verdict, judged.remark) == ("fail", "in doubt: the result is far from the nominal content")


def test_a_lot_that_is_simply_out_of_specification_fails_without_excuse():
    result = assay(POWDER.replace("1002 1000", "802 800"))[0]
    assert (result.conformity.verdict, result.conformity.remark, result.warnings) == ("fail", "", ())


def test_one_input_that_makes_an_assays_uncertainty_absurd_is_named():
    result = assay(recovery={"value": "100 %", "u": "23 %"})[0]
    assert (result.conformity.verdict, result.conformity.blocked_by) == ("undecided", ("uncertainty_implausible",))
    assert "recovery" in blocks(result)[0].message


def test_areas_pasted_from_another_sample_block_both():
    sheet = POWDER.replace("1002 1000", "1002.35 1000.71").replace("998 1001", "1002.35 1000.71")
    assert [result.conformity.blocked_by for result in assay(sheet)] == 2 * [("row_repeated",)]


def test_a_space_between_digits_keeps_two_names_apart():
    sheet = "solution,role,sample,concentration,areas\nstd,standard,,1 mg/ml,1000\n"
    rows = "a,sample,Lot 1 12,,900\nb,sample,Lot 11 2,,1100\nc,sample,LOT1  12,,900\n"
    found = {result.sample: result.value for result in run(method(), sheet + rows)}
    assert found == pytest.approx({"Lot 1 12": 0.9, "Lot 11 2": 1.1})


TWO_ALIQUOTS = """solution,role,areas,concentration,from,aliquot,flask,note
std,standard,1000,1 mg/ml,,,,
water,,,,,,,
x,sample,1000,,{}
x,,,,water,25 ml,,{}
"""


@pytest.mark.parametrize(
    ("first", "note", "said"),
    [
        ("water,25 ml,100 ml,", "", []),
        (",,100 ml,\nx,,,,water,25 ml,,", "second portion", []),
        (",,100 ml,\nx,,,,water,25 ml,,", "", ["portion_repeated"]),
    ],
)
def test_two_equal_aliquots_on_purpose_pass(first, note, said):
    definition = method({"specification": {"high": "5 mg/ml"}, "repeatability": {"u": "1 %"}})
    (result,) = run(definition, TWO_ALIQUOTS.format(first, note))
    assert (result.value, result.conformity.verdict) == (pytest.approx(2), "pass")
    assert [notice.code for notice in result.warnings] == said


@pytest.mark.parametrize(
    ("balance", "standard", "sample", "unit"),
    [
        ({"resolution": "0.001 mg", "repeatability": {"u": "0.001 mg"}}, "0.052 mg,10 ml", "1.204 mg,10 ml", "mg/kg"),
        ({}, "0.052 mg,10 ml", "1.204 mg,10 ml", "mg/kg"),
        (BALANCE, "10.02 mg,100 ml", "50.0 g,2 ml", "µg/kg"),  # an extract of soil
        (BALANCE, "7.218 g,1000 ml", "20.0 g,100 ml", "mg/kg"),  # a nitrate stock
        (BALANCE, "31.6 g,100 ml", "90.0 g,100 ml", "%"),  # ethanol in a spirit
    ],
)
def test_masses_from_a_microgram_balance_to_a_top_pan_are_no_slips(balance, standard, sample, unit):
    sheet = f"solution,role,areas,mass,flask\nstd,standard,1001 999,{standard}\nx,sample,1000 1002,{sample}\n"
    (result,) = run(method(unit=unit, basis="sample_mass", balance=balance), sheet)
    assert (result.status, blocks(result)) == ("final", [])


@pytest.mark.parametrize(
    ("analyte", "flask", "test"),
    [
        ({"specification": {"high": "0.5 %"}}, 100, ""),
        ({"name": "Impurity A"}, 100, ""),
        ({"specification": {"low": "80 %"}}, 100, ""),
        ({"specification": {"low": "20 %", "high": "40 %"}}, 100, ""),
        ({}, 900, ""),
        ({}, 100, "10 min"),
        ({"specification": ASSAY["specification"]}, 100, "dissolution"),
    ],
)
def test_an_impurity_or_a_dissolution_point_may_be_far_from_the_claim(analyte, flask, test):
    sheet = "solution,role,areas,concentration,flask,units,test\n"
    sheet += f"std,standard,1000,0.0001 mg/ml,,,\nx,sample,1000,,{flask} ml,1,{test}\n"
    glassware = {"900 ml flask": {"tolerance": {"rectangular": "9 ml"}}}
    definition = method({"label_claim": "10 mg", **analyte}, unit="%", basis="label_claim", glassware=glassware)
    (result,) = run(definition, sheet)
    assert (result.value < 1, blocks(result)) == (True, [])


def contradicted(*rows):
    """Each row is a solution, its role, and the names that its exports bear."""
    sheet = worksheet_from_rows([{"solution": name, "role": role, "files": name} for name, role, *_ in rows], method())
    exports = [ClaimedExport("file", name, borne, None) for name, _, *names in rows for borne in names]
    return [slip.solution for slip in contradicted_names(sheet, exports)]


@pytest.mark.parametrize(
    "rows",
    [
        [("std", "standard", "20171013_C61"), ("x", "sample", "20171013_C62")],
        [("1", "standard", "2"), ("2", "standard", "1"), ("3", "sample", "7")],  # vials' numbers
        [("std 1", "standard", "STD 1 6,25"), ("std 2", "standard", "STD 1 12.5"), ("x", "sample", "STD 1 x")],
        [("std", "standard", "Sample 1"), ("sample 1", "sample", "Sample 1"), ("sample 2", "sample", "Sample 1")],
        [("Std A", "standard", "Std A", "Std A Bkt"), ("SST", "suitability", "Std A"), ("x", "sample", "x")],
        [("std 3", "standard", "std 3"), ("QC", "check", "std 3"), ("x", "sample", "x")],
        [("lot 17", "sample", "LOT017_2"), ("lot 17 b", "sample", "lot 17"), ("std", "standard", "Ref")],
        [("sample 1", "sample", "Sample 101"), ("sample 2", "sample", "Sample 102")],
    ],
)
def test_codes_and_leftover_names_contradict_nothing(rows):
    assert contradicted(*rows) == []


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ([("Lot 1 12", "sample", "Lot 11 2"), ("Lot 11 2", "sample", "Lot 1 12")], ["Lot 1 12", "Lot 11 2"]),
        ([("Lot 1 12", "sample", "Lot 1 12", "Lot 11 2"), ("std", "standard", "std")], ["Lot 1 12"]),
        ([("lot 1", "sample", "lot 1", "lot 12"), ("std", "standard", "std")], ["lot 1"]),  # lot1* catches both
        ([("tea", "sample", "0311_rice_inj1"), ("rice", "sample", "0311_tea_inj1")], ["tea", "rice"]),
        ([("a", "sample", "a"), ("b", "sample", "a"), ("std", "standard", "std")], ["b"]),
    ],
)
def test_a_name_that_points_to_another_row_or_lot_is_a_contradiction(rows, named):
    assert contradicted(*rows) == named


@pytest.mark.parametrize(
    ("contents", "areas", "row"),
    [
        ([1, 2, 50, 10, 20], [100, 200, 500, 1000, 2000], 4),
        ([1, 2, 5, 0.01, 20], [100, 200, 500, 1000, 2000], 5),
        ([1, 2, 5, 10, 20000], [100, 200, 500, 1000, 2000], 6),
        ([0.01, 0.1, 5, 10, 20], [301, 310, 800, 1300, 2300], None),  # a matrix that holds the analyte
        ([1, 10, 100, 1000, 10000], [100, 1000, 9000, 50000, 90000], None),  # a saturating detector
    ],
)
def test_a_standard_whose_content_is_in_another_unit_is_named(contents, areas, row):
    (result,) = run(method(), calibration_sheet(contents, areas, lot=700))
    assert [n.place.row for n in blocks(result) if n.code == "input_implausible"] == ([row] if row else [])


@pytest.mark.parametrize(
    ("tables", "named"),
    [
        ({"terms": [{"name": "sampling", "factor": {"value": 1, "u": 2}}]}, 'term "sampling"'),
        ({"room": {"temperature": {"value": "20 degC", "rectangular": "40 K"}, "solvent": "water"}}, "temperature"),
    ],
)
def test_an_absurd_uncertainty_in_the_method_blocks_a_residue_too(tables, named):
    (result,) = run(method({"specification": {"high": "9 mg/ml"}}, **tables), calibration_sheet([1], [100], lot=100))
    assert result.conformity.verdict == "undecided"
    assert named in blocks(result)[0].message
