"""A run whose areas are those of a peak table."""

import csv
import json
import shutil

import numpy as np
import pytest
import statsmodels.api as sm
from typer.testing import CliRunner

from cds_uncertainty import InputError, Method, Session, evaluate, what_if
from cds_uncertainty.cli.app import application
from cds_uncertainty.drafting.checking import check
from cds_uncertainty.reports.data.document import run_document
from tests.peak_tables.layouts import LAYOUTS

METHOD = """\
name = "tea"
[result]
unit = "mg/l"
[[analytes]]
name = "Caffeine"
retention_time = "4.25 min"
repeatability = { u = "0.5 %", dof = 20 }
"""
WORKSHEET = "solution,role,files,concentration\nstd,standard,Std 1,100 mg/l\ntea,sample,Tea,\n"
HEAD = "Sample,Compound,RT,Area\n"
TABLE = HEAD + "Std 1,Caffeine,4.25,2000\nTea,Caffeine,4.26,1000\n"


@pytest.fixture
def folder(tmp_path):
    def made(table=TABLE, method="", worksheet=WORKSHEET, name="peaks.csv", **others):
        files = {"method.toml": METHOD + method, "worksheet.csv": worksheet, name: table, **others}
        for file, text in files.items():
            if text is not None:
                (tmp_path / file).parent.mkdir(exist_ok=True)
                (tmp_path / file).write_text(text, encoding="utf-8")
        return tmp_path

    return made


def command(*arguments):
    return CliRunner().invoke(application(), list(map(str, arguments)), catch_exceptions=False)


def codes(result):
    return {notice.code for notice in result.warnings}


def stored(folder, name="results.json"):
    return json.loads((folder / "uncertainty" / name).read_text("utf-8"))


@pytest.mark.parametrize("stated", ["", 'integration = { rectangular = "2 %" }\n'])
def test_a_table_gives_the_budget_of_the_same_areas_typed(folder, stated):
    table = "Sample,Injection,Compound,Area\n" + "".join(
        f"{name},{n},Caffeine,{area}\n"
        for name, areas in (("Std 1", (2000, 2010, 1995)), ("Tea", (1000, 1004)))
        for n, area in enumerate(areas, 1)
    )
    (listed,) = evaluate(folder(table, stated))
    typed = "solution,role,areas,concentration\nstd,standard,2000 2010 1995,100 mg/l\ntea,sample,1000 1004,\n"
    (plain,) = evaluate(folder(table, stated, typed))
    assert (listed.value, listed.u, listed.k) == pytest.approx((plain.value, plain.u, plain.k), rel=1e-12)
    assert any("integration" in omission.message for omission in listed.not_evaluated) == (not stated)
    assert "injections_share_name" in codes(listed)
    counted = "solution,role,files,injections,concentration\nstd,standard,Std 1,3,100 mg/l\ntea,sample,Tea,2,\n"
    assert "injections_share_name" not in codes(evaluate(folder(table, stated, counted))[0])


def test_an_empty_area_is_no_peak(folder):
    assert evaluate(folder(TABLE.replace("4.26,1000", ",")))[0].status == "not_detected"


@pytest.mark.parametrize(
    ("table", "told"),
    [
        (TABLE.replace("Tea,Caffeine", "Tea,Theobromine"), 'injection "Tea": there is no row for "Caffeine"'),
        (TABLE.replace("Tea,Caffeine", "Tea,"), 'injection "Tea": there is no row for "Caffeine"'),
        (TABLE.replace("Caffeine", "Coffein"), 'table_name. Did you mean "Coffein"'),
        (TABLE.replace("Caffeine", "").replace("4.26", "6.00"), "no unnamed peak at 4.250"),
        (TABLE.replace("Caffeine", "") + "Tea,,4.30,900\n", "could each be"),
        (TABLE + "Tea,Caffeine,4.26,1000\n", "listed 2 times, in rows 3, 4"),
        (TABLE.replace("Tea", "Teas"), '"Tea" matches no injection in peaks.csv. Did you mean "Teas"'),
        (TABLE.replace("1000", "-5"), "negative"),
        ("Sample,Compound,Channel,Area\nStd 1,Caffeine,A,5\nTea,Caffeine,B,6\n", 'has the channel "B", but "A"'),
        ("Sample,Compound,Channel,Area\nStd 1,Caffeine,A,5\nTea,Caffeine,A,6\nTea,Caffeine,B,7\n", "in 2 channels"),
        ("Sample,Compound,Area (mAU*s)\nStd 1,Caffeine,60\nSample,Compound,Area (mAU*min)\nTea,Caffeine,1\n", "unit"),
    ],
)
def test_a_missing_or_doubtful_row_is_an_error_in_run_and_in_check(folder, table, told):
    run = evaluate(folder(table))
    assert run[0].status == "failed"
    assert told in " ".join(run.errors)
    assert told in " ".join(check(run.folder).errors)


def test_the_method_names_columns_compounds_and_channels(folder):
    table = "Vzorek;Látka;Transition;Plocha\nStd 1;KOF;195.1 -> 138.0;2000\nStd 1;KOF;195.1 -> 110.0;1\n"
    table += "Tea;KOF;195.1 -> 110.0;1\nTea;KOF;195.1 -> 138.0;500\n"
    method = 'table_name = "kof"\nchannel = "195.1>138"\n'
    method += '[peak_table]\ncolumns = { injection = "Vzorek", compound = "Látka", area = "Plocha" }\n'
    assert evaluate(folder(table, method))[0].value == pytest.approx(25)


def test_an_unnamed_peak_is_found_by_its_time(folder):
    table = TABLE.replace("Caffeine", "") + "Tea,,2.00,99999\n"
    assert evaluate(folder(table))[0].value == pytest.approx(50)


@pytest.mark.parametrize("columns", [("IS Name,IS Area", "D9,"), ("IS Area", "")])
def test_an_internal_standard_may_stand_beside_its_analyte(folder, columns):
    table = (
        f"Sample,Compound,Area,{columns[0]}\nStd 1,Caffeine,2000,{columns[1]}400\nTea,Caffeine,1000,{columns[1]}500\n"
    )
    method = 'internal_standard = "D9"\n[[analytes]]\nname = "D9"\ntable_name = "D9"\n'
    assert evaluate(folder(table, method))[0].value == pytest.approx(100 * (1000 / 500) / (2000 / 400))


def test_normalisation_counts_every_peak_of_the_table(folder):
    rows = [("Caffeine", 4.25, 9000), ("", 2.0, 300), ("Theobromine", 3.0, 700), ("", 0.5, 5e5)]
    table = HEAD + "".join(f"Tea,{name},{time},{area}\n" for name, time, area in rows)
    run = folder(table, worksheet="solution,role,files\ntea,sample,Tea\n")
    method = METHOD.replace('"mg/l"', '"%"') + '[calibration]\nkind = "normalisation"\n'
    (run / "method.toml").write_text(method + '[integration]\nignore = [["0 min", "1 min"]]\n')
    assert {result.analyte: result.value for result in evaluate(run)} == pytest.approx(
        {"Caffeine": 90, "unspecified RRT 0.47": 3, "unspecified Theobromine": 7}
    )


def test_manual_integrations_are_shown(folder):
    run = folder(LAYOUTS["TargetLynx"])
    assert "integrated by hand in the CDS: Tea" in command("run", run).stdout
    assert [[row["manual"] for row in each["listed"]] for each in stored(run)["injections"]] == [[False], [True]]
    assert "Integrated by hand in the CDS" in (run / "uncertainty/report.html").read_text("utf-8")


@pytest.mark.parametrize(("limit", "verdict"), [("30 mg/l", "undecided"), ("90 mg/l", "pass")])
def test_a_larger_peak_nearer_the_expected_time_withholds_a_pass_that_it_would_overturn(folder, limit, verdict):
    table = TABLE.replace("4.26,1000", "4.15,400") + "Tea,,4.25,1000\n"
    (result,) = evaluate(folder(table, f'specification = {{ high = "{limit}" }}\n'))
    assert (result.value, result.conformity.verdict) == (pytest.approx(20), verdict)


def test_an_override_excludes_an_injection_and_changes_no_area(folder):
    table = TABLE + "Tea 2,Caffeine,4.25,5000\n"
    run = folder(table, worksheet=WORKSHEET.replace(",Tea,", ",Tea*,"))
    entry = {"file": "Tea 2", "analyte": "Caffeine", "reason": "air bubble"}
    (result,) = Session(run, overrides=[entry | {"exclude": True}]).evaluate()
    assert (result.value, "override" in codes(result)) == (pytest.approx(50), True)
    with pytest.raises(InputError, match="Integrate the peak in the CDS"):
        Session(run, overrides=[entry | {"area_min": 1.0, "area_max": 2.0}]).evaluate()


REPORTS = {"std.txt": "Name,RT,Area\nCaffeine,4.25,2000\n", "tea.txt": "Name,RT,Area\nCaffeine,4.25,1000\n"}


@pytest.mark.parametrize(
    ("under", "files", "peaks"),
    [("", "{}.txt", None), ("", "{}*", None), ("peaks/", "{}", None), ("r/", "{}", "r"), ("r/", "{}.txt", "r/*.txt")],
)
def test_there_may_be_a_table_for_each_injection(folder, under, files, peaks):
    worksheet = WORKSHEET.replace("Std 1", files.format("std")).replace("Tea", files.format("tea"))
    run = folder(None, worksheet=worksheet, **{under + name: text for name, text in REPORTS.items()})
    assert command("run", run, *(("--peaks", peaks) if peaks else ())).exit_code == 0
    assert stored(run)["results"][0]["value"] == pytest.approx(50)
    assert command("verify", run).exit_code == 0
    (run / under / "tea.txt").write_text(REPORTS["tea.txt"].replace("1000", "1001"))
    assert command("verify", run).exit_code == 1


def test_two_tables_of_one_injection_are_refused(folder):
    with pytest.raises(InputError, match=r"in both peaks\.csv and peaks\.txt"):
        evaluate(folder(**{"peaks.txt": TABLE.replace("1000", "1100")}))


@pytest.mark.parametrize("how", ["option", *(pytest.param(how, marks=pytest.mark.slow) for how in ("found", "method"))])
def test_the_table_is_an_input_for_verify_the_hook_and_the_batch(folder, how):
    name = "peaks.csv" if how == "found" else "monday.csv"
    run = folder(name=name, method='[peak_table]\nfiles = "mon*.csv"\n' * (how == "method"))
    option = ("--peaks", run / name) * (how == "option")
    assert command("check", run, *option).exit_code == command("run", run, *option).exit_code == 0
    assert [entry["path"] for entry in stored(run)["provenance"]["inputs"] if entry["role"] == "peaks"] == [name]
    assert command("verify", run).exit_code == 0
    assert "nothing new" in command("hook", run / name, "--wait", 0, *option).stdout
    for area, again in ((1200, ("hook", run / name, "--wait", 0)), (1400, ("batch", run, "--jobs", 1))):
        (run / name).write_text(TABLE.replace("1000", str(area)))
        assert "has changed" in command("verify", run).stdout
        assert command(*again).exit_code == 0
        assert stored(run)["results"][0]["value"] == pytest.approx(area / 20)


def test_the_hook_waits_for_a_table_that_is_absent_cut_or_short_of_an_injection(folder):
    run = folder(None, '[peak_table]\nfiles = "peaks.csv"\n')
    for text in (None, TABLE[:-7], TABLE.partition("Tea")[0]):
        if text:
            (run / "peaks.csv").write_text(text)
        called = command("hook", run, "--wait", 0)
        assert (called.exit_code, stored(run, "status.json")["state"]) == (0, "waiting")
        assert "waiting for the peak table" in called.stdout
    (run / "peaks.csv").write_text(TABLE)
    command("hook", run, "--wait", 0)
    assert stored(run, "status.json")["state"] == "final"


def test_reports_of_one_sample_name_are_provisional_until_the_sequence_ends(folder):
    def report(name, file, area):
        return f"Data File: {file}.D\nSample Name: {name}\nName,RT,Area\nCaffeine,4.25,{area}\n"

    run = folder(None, **{"peaks/1.txt": report("Std 1", "Std 1", 2000), "peaks/2.txt": report("Tea", "002", 1000)})
    command("hook", run / "peaks/2.txt", "--wait", 0)
    assert stored(run, "status.json")["state"] == "provisional"
    (run / "peaks/3.txt").write_text(report("Tea", "003", 1004))
    command("hook", run / "peaks/3.txt", "--wait", 0, "--final")
    assert (stored(run, "status.json")["state"], stored(run)["results"][0]["value"]) == ("final", pytest.approx(50.1))


def test_a_pattern_finds_no_injection_of_a_name_that_is_only_like_it(folder):
    table = TABLE + "T ea,Caffeine,4.25,5\n2,Caffeine,4.25,5\n"
    run = evaluate(folder(table, worksheet=WORKSHEET + "other,sample,Lot/2,\n"))
    assert [result.value for result in run] == [pytest.approx(50), None]


def test_a_raw_folders_report_gives_the_area_percentages_that_it_prints(shared):
    method = {"name": "m", "result": {"unit": "%"}, "calibration": {"kind": "normalisation"}}
    method["analytes"] = [{"name": "main", "retention_time": "2.82 min", "channel": "FID1A"}]
    rows = [{"solution": "A", "role": "sample", "files": "001F0101.D"}]
    run = evaluate(shared / "real/raw", Method(**method), rows, peaks="*.D/Report.TXT")
    assert [result.value for result in run] == pytest.approx([97.91525, 2.04681, 0.03794], abs=2e-5)
    assert all(reading.bracket for reading in run.injections[0].readings.values())


def test_what_if_takes_a_table(folder):
    run = folder(name="monday.csv")
    (answer,) = what_if(run, {"injections": 4}, peaks=run / "monday.csv")
    assert answer.after.u == pytest.approx(answer.before.u / 2)


def trace(area):
    """A simulated Gaussian peak of this area in signal × s, with noise."""
    time = np.arange(180, 330, 0.25)
    noise = np.random.default_rng(int(area)).normal(0, 0.02, time.size)
    signal = area * np.exp(-0.5 * ((time - 255) / 3) ** 2) / (3 * np.sqrt(2 * np.pi)) + noise
    return "time (min),signal\n" + "".join(f"{t / 60:.6f},{y:.5f}\n" for t, y in zip(time, signal, strict=True))


def test_with_traces_the_area_is_the_cdss_and_the_bracket_is_ours(folder):
    traces = {"Std 1.csv": trace(2000), "Tea.csv": trace(1000)}
    ours = evaluate(folder(None, **traces))
    run = evaluate(folder(HEAD + "Std 1,Caffeine,4.25,2000000\nTea,Caffeine,4.25,1050000\n"))  # in µV × s, and 5 % high
    assert run[0].value == pytest.approx(52.5, rel=1e-12)
    assert "vendor_area_outside" in codes(run[0])
    assert not any("integration" in omission.message for omission in run[0].not_evaluated)
    for listed, own in zip(run.injections, ours.injections, strict=True):
        reading, alone = listed.readings["Caffeine"], own.readings["Caffeine"]
        assert np.ptp(reading.bracket) == pytest.approx(1000 * np.ptp(alone.bracket))
        assert listed.findings["Caffeine"].peak.construction("CDS").area == pytest.approx(reading.area / 1000)
    assert {entry["role"] for entry in run_document(run)["provenance"]["inputs"]} >= {"export", "peaks"}


def test_a_trace_under_a_list_of_peaks_is_still_an_export(folder):
    head = "Name,RT,Area\nCaffeine,4.25,7\n\n"
    run = evaluate(folder(None, **{"Std 1.csv": head + trace(2000), "Tea.csv": head + trace(1000)}))
    assert run[0].value == pytest.approx(50, rel=0.01)


def test_the_cds_says_which_peak_of_the_trace_is_bracketed(folder):
    run = folder(TABLE.replace("4.26", "4.25"), **{"Std 1.csv": trace(2000), "Tea.csv": trace(1000)})
    (run / "method.toml").write_text(METHOD.replace('"4.25 min"', '"4.50 min"'))
    evaluated = evaluate(run)
    assert [each.findings["Caffeine"].peak.rt_s for each in evaluated.injections] == pytest.approx([255, 255], abs=0.2)
    assert "table_peak_unbracketed" not in codes(evaluated[0])


def test_a_peak_that_the_cds_missed_is_told(folder):
    run = folder(TABLE.replace("4.26,1000", ","), **{"Std 1.csv": trace(2000), "Tea.csv": trace(1000)})
    assert [notice.level for notice in evaluate(run)[0].warnings if notice.code == "table_peak_missed"] == ["blocks"]


def test_raw_data_that_cannot_be_read_cost_only_the_bracket(folder):
    run = folder(worksheet=WORKSHEET.replace(",Tea,", ",Tea.wiff,"), **{"Tea.wiff": "\x01\x02\x03 binary"})
    (result,) = evaluate(run)
    assert (result.value, "table_peak_unbracketed" in codes(result)) == (pytest.approx(50), True)


@pytest.mark.parametrize("weights", ["1/x", pytest.param("1/x2", marks=pytest.mark.slow)])
def test_masshunter_goes_from_init_to_its_controls_as_an_independent_fit_does(shared, tmp_path, weights):
    table = shutil.copy(shared / "real/peak_tables/masshunter_steroids.csv", tmp_path)
    assert command("init", tmp_path).exit_code == 0
    drafted = (tmp_path / "method.toml").read_text("utf-8")
    typed = drafted.replace('unit = "mg/ml"', 'unit = "nmol/l"').replace('# weights = "1/x"', f'weights = "{weights}"')
    (tmp_path / "method.toml").write_text(typed, "utf-8")
    run = evaluate(tmp_path)
    found = {(result.sample, result.analyte): result for result in run if result.role == "check"}
    assert (len(found), run.errors) == (40, ())

    with open(table, encoding="utf-8-sig") as file:  # noqa: PTH123
        groups, titles, *rows = csv.reader(file)

    def column(group, title):
        at = titles.index(title, groups.index(group))
        return np.array([float(row[at] or "nan") for row in rows])

    is_standard = np.array([row[4] == "Cal" for row in rows])
    for name, label in (("Corticosterone", "13C3"), ("Aldosterone", "D4"), ("Cortisone", "13C3"), ("Cortisol", "D4")):
        ratio = column(f"{name} Results", "Area") / column(f"{name} {label} (ISTD) Results", "Area")
        known = column(f"{name} Method", "Exp. Conc.")
        x = known[is_standard]
        intercept, slope = sm.WLS(ratio[is_standard], sm.add_constant(x), 1 / x ** len(weights[2:])).fit().params
        for row, y, stated in zip(rows, ratio, known, strict=True):
            if row[4] == "QC":
                assert found[row[2], name].value == pytest.approx((y - intercept) / slope, rel=1e-9)
                assert found[row[2], name].known.value == pytest.approx(stated)


@pytest.mark.parametrize("name", ["wide", "TargetLynx", "MassHunter, one row for each peak", "ChemStation sequence"])
def test_init_drafts_a_run_from_a_table(tmp_path, name):
    (tmp_path / "peaks.txt").write_text(LAYOUTS[name], "utf-8")
    assert command("init", tmp_path).exit_code == 0
    with (tmp_path / "worksheet.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["role"]]
    assert [(row["files"], row["role"]) for row in rows] == [("Std 1", "standard"), ("Tea", "sample")]
    sheet = [{"solution": "Std 1", "role": "standard", "files": "Std 1", "analyte": "all", "concentration": "1 mg/ml"}]
    run = evaluate(tmp_path, worksheet=[*sheet, {"solution": "Tea", "role": "sample", "files": "Tea"}])
    results = {result.analyte: result for result in run}
    assert results["Theobromine"].status == "not_detected"
    ratio = 50 / 51 if "D9" in LAYOUTS[name] else 1
    assert results["Caffeine"].value == pytest.approx(987.75 / 1520.25 * ratio)


@pytest.mark.slow
def test_real_exports_that_hold_their_own_tables_give_the_authors_contents(shared):
    folder = shared / "real/sequences/caffeine"
    method = {"name": "m", "result": {"unit": "mg/l"}, "calibration": {"kind": "line"}}
    method["analytes"] = [
        {"name": "caffeine", "table_name": "咖啡因", "retention_time": "4.6 min", "window": "0.2 min"}
    ]
    rows = [
        {"solution": f"s{c}", "role": "standard", "files": f"std-{c}.txt", "concentration": f"{c} mg/l"}
        for c in (0, 25, 50, 100, 150, 200)
    ]
    rows += [{"solution": f"d{n}", "role": "sample", "files": f"sample-{n}.txt"} for n in range(1, 5)]
    # The CDS left the peak unnamed in three drinks, and named a wrong one in the lowest standard.
    by_name = evaluate(folder, Method(**method), rows, peaks=folder / "*.txt")
    assert [result.status == "failed" for result in by_name] == [True, False, True, True]
    assert "a larger peak lies at 4.653 min" in " ".join(notice.message for notice in by_name[1].warnings)
    run = evaluate(folder, Method(**method, peak_table={"match": "time"}), rows, peaks=folder / "*.txt")
    assert [result.value for result in run] == pytest.approx([92.78, 83.97, 86.72, 87.33], abs=0.006)
    assert [each.solution for each in run.injections if not each.readings["caffeine"].bracket] == ["s0"]
