"""What other programs read: JSON with its schema, CSV, and a notebook's HTML."""

import csv
import io
import json
import math
from importlib.resources import files

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cds_uncertainty import evaluate
from cds_uncertainty.reports.charts.axes import spanning
from cds_uncertainty.reports.data.csv_files import csv_bytes
from tests.fragments.builders import EXAMPLES
from tests.reports.builders import HOSTILE, files_of
from tests.storage.builders import METHOD, edit, typed_run

SCHEMA = json.loads((files("cds_uncertainty") / "results.schema.json").read_text("utf-8"))


def rows_of(content, delimiter=","):
    assert content.startswith(b"\xef\xbb\xbf")  # without it, Excel garbles µ
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""), delimiter=delimiter))


def test_results_follow_the_schema_and_it_names_every_key(sample_runs, awkward):
    for run in (*sample_runs.values(), awkward, evaluate(EXAMPLES / "lisinopril", monte_carlo=10_000)):
        document = json.loads(files_of(run, "json")["results.json"])
        jsonschema.validate(document, SCHEMA)
        assert document.keys() == SCHEMA["properties"].keys()
        assert all(entry.keys() <= SCHEMA["$defs"]["result"]["properties"].keys() for entry in document["results"])
    document["results"][0]["U"] = "0.2"
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, SCHEMA)


@pytest.mark.parametrize(("comma", "delimiter"), [(False, ","), (True, ";")])
def test_the_tables_hold_the_unrounded_figures(sample_runs, comma, delimiter):
    run = sample_runs["lcms"]
    written = files_of(run, "csv", decimal_comma=comma)
    rows = rows_of(written["results.csv"], delimiter)
    assert all(("," in row["U"]) == comma for row in rows)
    assert [[float(row[key].replace(",", ".")) for key in ("value", "U")] for row in rows] == [
        [r.value, r.U] for r in run
    ]
    shares = [float(row["share"].replace(",", ".")) for row in rows_of(written["budgets.csv"], delimiter)]
    assert math.fsum(shares) == pytest.approx(len(run))


def test_a_name_is_no_formula_and_the_laboratorys_rounding_holds(awkward):
    found, lost = rows_of(files_of(awkward, "csv")["results.csv"])
    assert found["sample"] == f"'{HOSTILE}"
    place = 10 ** math.floor(math.log10(awkward[0].U))
    assert f"± {math.ceil(awkward[0].U / place) * place:g})" in found["reported"]
    assert (lost["status"], lost["value"], lost["U"]) == ("failed", "", "")


@given(st.text())
def test_no_text_starts_a_formula_or_a_new_row(text):
    (row,) = rows_of(csv_bytes(["name", "value"], [[text, -1.5]], False))
    assert not row["name"].lstrip().startswith(("=", "+", "-", "@"))
    assert row["value"] == "-1.5"


@given(st.lists(st.floats(-1e30, 1e30), min_size=1, max_size=4))
def test_any_figures_get_an_axis_with_distinct_ticks(values):
    scale = spanning(values)
    assert scale.low < min(values) <= max(values) < scale.high
    labels = [label for _, label in scale.ticks(5)]
    assert 1 <= len(labels) == len(set(labels))


def test_a_notebook_shows_a_result_as_its_budget(awkward):
    shown = awkward[0]._repr_html_()
    assert shown.count("<tr>") == 1 + len(awkward[0].budget)
    assert "<script>" not in shown + awkward._repr_html_()
    assert "lost.cdf" in awkward[1]._repr_html_()


def test_budget_and_validate_write_every_format(cli, tmp_path):
    model = tmp_path / "m.toml"
    model.write_text(
        'equations = ["y = 2 * a"]\nresults = ["y"]\ninputs.a = { value = 1, u = 0.1 }\n', encoding="utf-8"
    )
    assert cli("budget", model, "--formats", "json,csv,html,xlsx,pdf").returncode == 0
    assert rows_of((tmp_path / "m.budget" / "results.csv").read_bytes())[0]["u"] == "0.2"
    done = cli(
        "validate", "balance", EXAMPLES / "validation" / "balance.csv", "--out", tmp_path, "--formats", "html,xlsx,pdf"
    )
    assert done.returncode == 0
    starts = {".html": b"<!DOCTYPE", ".xlsx": b"PK", ".pdf": b"%PDF"}
    reports = [path for path in tmp_path.rglob("*") if path.suffix in starts]
    assert [path.read_bytes().startswith(starts[path.suffix]) for path in reports] == [True] * 6


@pytest.mark.parametrize(
    ("head", "simulated"),
    [
        ('name = "Dissolution in simulated gastric fluid"', False),
        ('name = "Gastric fluid (simulated), pH 1.2"', False),
        ('name = "Dissolution in gastric fluid (simulated)"\nsimulated = false', False),
        ('name = "Assay"\nlaboratory.name = "Simulated data unit"', False),
        ('name = "Assay"\nsimulated = true', True),
        ('name = "Assay (simulated)"', True),
    ],
)
def test_a_run_is_simulated_only_if_its_method_says_so(tmp_path, head, simulated):
    (tmp_path / "method.toml").write_text(METHOD.replace('name = "typed"', head), encoding="utf-8")
    rows = 'std,standard,1 mg/ml,99 101,\ns,sample,,49 51,"gastric fluid, simulated"\n'
    (tmp_path / "worksheet.csv").write_text(f"solution,role,concentration,areas,note\n{rows}", encoding="utf-8")
    made = files_of(evaluate(tmp_path), "json", "csv", "html")
    assert json.loads(made["results.json"])["simulated"] is simulated
    assert rows_of(made["results.csv"])[0]["simulated"] == ("yes" if simulated else "no")
    assert (b"not measurements of real samples" in made["report.html"]) is simulated


def test_a_content_as_prepared_is_a_number_until_a_report_shows_it(tmp_path):
    edit(typed_run(tmp_path) / "worksheet.csv", "1 mg/ml", "1.23456789 mg/ml")
    run = evaluate(tmp_path)
    content = run.contents["std"]["a"]
    assert (content.value, content.u, content.unit) == (pytest.approx(1.23456789, rel=1e-12), 0, "mg/ml")
    assert b"1.23457 mg/ml" in files_of(run, "html")["report.html"]
