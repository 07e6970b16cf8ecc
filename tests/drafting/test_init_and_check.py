import csv
import json
import math
import random
import shutil
from pathlib import Path

import pytest

from cds_uncertainty import evaluate
from cds_uncertainty.analytes.toml_files import read_method
from cds_uncertainty.drafting.checking import check
from cds_uncertainty.drafting.draft import draft
from cds_uncertainty.drafting.rows import Export, grouped
from tests.analytes.builders import as_csv, saved

LEVELS = {"blank_1": 0, "std1_1": 50, "std1_2": 50, "std2_1": 100, "std2_2": 100, "lot17_1": 80, "lot17_2": 80}


def method_file(folder, unit="mg/ml", tables="", more=""):
    analyte = '[[analytes]]\nname = "a"\nretention_time = "3 min"'
    saved(folder, f'name = "m"\n[result]\nunit = "{unit}"\n{tables}\n{analyte}\n{more}\n', "method.toml")


@pytest.fixture
def exports(tmp_path):
    """Simulated: a solvent front at 1 min that is larger than the analyte's peak at 3 min."""
    noise = random.Random(1)
    for name, height in LEVELS.items():
        times = [n / 100 for n in range(500)]
        signal = [sum(h * math.exp(-(((t - rt) / 0.05) ** 2) / 2) for rt, h in ((1, 300), (3, height))) for t in times]
        rows = [f"{t},{y + noise.gauss(0, 0.02):.4f}" for t, y in zip(times, signal, strict=True)]
        saved(tmp_path, "\n".join(["Time (min),Signal (mAU)", *rows, ""]), f"{name}.csv")
    return tmp_path


def rows_of(folder):
    return list(csv.DictReader((folder / "worksheet.csv").read_text("utf-8-sig").splitlines()))


def test_a_draft_needs_only_the_contents_to_give_the_true_result(exports):
    draft(exports)
    (analyte,) = read_method(exports / "method.toml").analytes
    assert analyte.retention_time.base == pytest.approx(180, abs=0.6)
    assert analyte.purity is None
    rows = rows_of(exports)
    assert [(row["solution"], row["role"], row["files"]) for row in rows] == [
        ("blank", "blank", "blank_1.csv"),
        ("lot17", "sample", "lot17_*.csv"),
        ("std1", "standard", "std1_*.csv"),
        ("std2", "standard", "std2_*.csv"),
    ]
    assert [error.split(":")[0] for error in check(exports).errors] == ["worksheet.csv, row 4", "worksheet.csv, row 5"]
    rows[2]["concentration"], rows[3]["concentration"] = "0.5 mg/ml", "1 mg/ml"
    saved(exports, as_csv([rows[0].keys(), *(row.values() for row in rows)]))
    found, (result,) = check(exports), evaluate(exports)
    assert found.errors == []
    assert result.value == pytest.approx(0.8, rel=0.002)
    assert set(found.not_evaluated) == set(result.not_evaluated)


def test_init_overwrites_nothing(exports, cli):
    saved(exports, "mine", "Method.toml")
    assert cli("init", exports).returncode == 0
    before = {path: path.read_bytes() for path in exports.iterdir()}
    assert {path.name for path in before} == {"Method.toml", "worksheet.csv", *(f"{name}.csv" for name in LEVELS)}
    assert "Kept" in cli("init", exports).stdout
    assert {path: path.read_bytes() for path in exports.iterdir()} == before


def test_an_empty_folder_gets_forms_to_fill_in(tmp_path):
    draft(tmp_path)
    method, worksheet = check(tmp_path).errors
    assert "retention_time" in method
    assert "no rows" in worksheet


def test_a_file_s_name_cannot_become_a_formula(exports):
    (exports / "lot17_1.csv").rename(exports / "=样品(A1).csv")
    draft(exports)
    assert not [cell for row in rows_of(exports) for cell in row.values() if cell.startswith("=")]
    assert not [message for message in check(exports).errors + check(exports).notes if "样品" in message]


def test_a_real_series_is_drafted_with_its_analyte_and_without_its_solvent_front(shared, tmp_path):
    for name in ("0p5ug", "100ug", "250ug", "unknown_GA1"):
        shutil.copyfile(shared / "real/series/melatonin" / f"{name}.txt", tmp_path / f"{name}.txt")
    draft(tmp_path)
    minutes = [round(analyte.retention_time.number, 1) for analyte in read_method(tmp_path / "method.toml").analytes]
    assert 7.0 in minutes
    assert 1.1 not in minutes
    assert [row["role"] for row in rows_of(tmp_path)] == ["standard"] * 3 + ["sample"]


@pytest.mark.parametrize(
    ("files", "samples", "meant"),
    [
        ("std_1 std_2 sample_1", "", [("std_1", "standard", 1), ("std_2", "standard", 1), ("sample_1", "sample", 1)]),
        ("QC_inj1 QC_inj2 SST_1 SST_2", "", [("QC", "check", 2), ("SST", "suitability", 2)]),
        ("run2025_01 run2025_02", "", [("run2025_01", "sample", 1), ("run2025_02", "sample", 1)]),
        ("001 002 003", "CalA CalA calcium", [("CalA", "standard", 2), ("calcium", "sample", 1)]),
        ("1ppm 2ppm x", "Std Std spiked", [("1ppm", "standard", 1), ("2ppm", "standard", 1), ("spiked", "spike", 1)]),
        ("blk lot4", "default default", [("blk", "blank", 1), ("lot4", "sample", 1)]),
    ],
)
def test_only_clear_replicates_are_grouped(files, samples, meant):
    names = zip(files.split(), samples.split() or [""] * 9, strict=False)
    groups = grouped([Export(Path(f"{file}.cdf"), sample, 0) for file, sample in names])
    assert [(group.name, group.role, len(group.exports)) for group in groups] == meant


FAULTY = """\
solution,role,files,mass,from,aliquot,flask
stock,,,10 mg,,,37 ml
std 1,standard,std*.csv,,stock,3.3 ml,10 ml
std 2,standard,std2_*.csv,,stock,20 ml,10 ml
lot 17,sample,lot17_*.csv,,,,100
lot 18,sample,lot18_*.csv,,,,
"""


def test_check_lists_all_problems_at_once(exports, cli):
    method_file(exports)
    saved(exports, FAULTY)
    (exports / "lot17_2.csv").write_text("Time (min),Signal (mAU)\n")
    done = cli("check", exports, "--json")
    document = json.loads(done.stdout)
    assert done.returncode == 1
    for words in (
        "37 ml flask",
        "3.3 ml pipette",
        "20 ml go into",
        "has no unit",
        "also claimed",
        "lot18_*",
        "lot17_2",
    ):
        assert sum(words in error for error in document["errors"]) == 1, words
    assert "blank_1.csv" in document["notes"][0]


def test_a_faulty_method_does_not_hide_the_worksheet_s_faults(tmp_path):
    method_file(tmp_path, more="windw = 1")
    saved(tmp_path, FAULTY.replace("mass", "weight"))
    errors = "\n".join(check(tmp_path).errors)
    assert all(words in errors for words in ('"windw"', '"weight"', "has no unit"))


def test_a_channel_that_the_exports_lack_is_named_once(exports):
    method_file(exports, more='channel = "UV 254"')
    saved(exports, "solution,role,files,concentration\ns,standard,std1_*,1 mg/l\nx,sample,lot17_*,\n")
    assert ["UV 254" in error for error in check(exports).errors] == [True]


SECOND = '[[analytes]]\nname = "b"\nretention_time = "4 min"'
HEADER = "solution,role,files,analyte,concentration,from,aliquot,flask,unspiked,sample\n"
LINE = "".join(f"s{n},standard,s{n}_*,a,{n} mg/l,,,,,\n" for n in range(5)) + "x,sample,x_*,,,,,,,\n"
ADDED = "stock,,,a,1 mg/l,,,,,\nraw,,,,,,,,,\n" + "".join(
    f"x{n},{'spike' if n else 'sample'},x{n}_*,,,raw,5 ml,25 ml,,x\n" + (f"x{n},,,,,stock,{n} ml,,,\n" if n else "")
    for n in (0, 1, 2, 5)
)
PLANS = {
    "line": (
        {"tables": '[calibration]\nsubtract_blank = "all"'},
        LINE + "bl,blank,b_*,,,,,,,\nq,check,q_*,a,2 mg/l,,,,,\n",
    ),
    "quadratic": ({"tables": '[calibration]\nkind = "quadratic"\nweights = "1/s2"'}, LINE.partition("\n")[2]),
    "bracketing": ({"tables": '[calibration]\nkind = "single_point"\nbracketing = true'}, LINE.partition("\n")[2]),
    "internal standard": ({"more": 'internal_standard = "b"\n' + SECOND}, LINE),
    "spikes": (
        {"more": 'recovery = { measured_by = "spikes" }'},
        LINE + "".join(f"p{n},spike,p{n}_*,a,1 mg/l,,,,x,\n" for n in range(2)),
    ),
    "standard addition": ({"tables": '[calibration]\nkind = "standard_addition"'}, ADDED),
    "normalisation": (
        {"unit": "%", "tables": '[calibration]\nkind = "normalisation"', "more": SECOND},
        "x,sample,x_*\n",
    ),
    "diluted sample": (
        {"unit": "%", "tables": '[calibration]\nkind = "diluted_sample"', "more": SECOND},
        "x,sample,x_*\nd,standard,d_*,,,x,1 ml,100 ml\n",
    ),
}


@pytest.mark.parametrize("plan", PLANS)
def test_a_sound_plan_passes_before_any_export_exists(tmp_path, plan):
    settings, rows = PLANS[plan]
    method_file(tmp_path, **settings)
    saved(tmp_path, HEADER + rows)
    found = check(tmp_path)
    assert found.errors == []
    assert found.not_evaluated
    assert "no exports yet" in found.notes[0]
    assert {path.name for path in tmp_path.iterdir()} == {"method.toml", "worksheet.csv"}


def test_a_calibration_that_cannot_be_fitted_shows_before_the_run(tmp_path):
    method_file(tmp_path, tables='[calibration]\nkind = "quadratic"')
    saved(tmp_path, HEADER + "s,standard,s_*,,1 mg/l\nt,standard,t_*,,2 mg/l\nx,sample,x_*\n")
    assert ["level" in error for error in check(tmp_path).errors] == [True]
