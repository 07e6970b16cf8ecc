import datetime
import hashlib
import json
import shutil
import subprocess
import sys

import pytest
from pytest import approx

from cds_uncertainty import evaluate
from cds_uncertainty.analytes.toml_files import read_method
from cds_uncertainty.messages import InputError
from cds_uncertainty.studies.validating import validate
from cds_uncertainty.validation import record_paths, resolve
from cds_uncertainty.validation.storage import read_record
from tests.validation.builders import EXAMPLES, edit, grouped, record_of

STUDIES = {"balance": "balance", "units": "tablets", "integration": "standards", "linearity": "standards"}
STUDIES |= {"stability": "stability", "recovery": "spikes"}


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(EXAMPLES, tmp_path / "run")


def warnings_of(folder):
    return {warning.code: warning.message for warning in evaluate(folder)[0].warnings}


def test_the_simvastatin_run_takes_the_published_figures_from_its_records(run):
    shutil.rmtree(run / "records")
    for study, table in STUDIES.items():
        validate(
            study, run / f"{table}.csv", out=run / "records" / f"{study}.toml", date="2005-06-01", review="8000-01-01"
        )
    result, area, root3 = evaluate(run).get("tablets", measurand="batch_mean"), 8349089, 3**0.5
    recovery = (1.004918 + 1.000861 + 1.004789) / 3
    assert result.value == approx(9.667894 * 1.002068 / recovery, rel=1e-6)
    expected = {
        "m_std_1_rep": ("balance", 0.0196, 18),
        "m_std_1_drift": ("balance", 0.0097, 2),
        "A_tablets_int": ("integration", 0.004319 * area / root3, None),
        "A_tablets_nonlin": ("linearity", 39599 / root3, None),
        "A_tablets_drift": ("stability", 13028 / 24 * 5 / root3, None),
        "R": ("recovery", 0.002306 / root3, 2),
        "sampling_tablets_batch_mean": ("units", 0.0542537 * result.value / 9.637211, 7),
    }
    for name, (study, u, dof) in expected.items():
        line = result.budget[name]
        assert (line.u, result.budget.model[name].estimate.dof) == (approx(u, rel=2e-4), dof or float("inf"))
        assert line.origin.startswith(f"validation record records/{study}.toml of 2005-06-01")
    assert not result.warnings


@pytest.mark.parametrize("study", STUDIES)
def test_the_stored_example_records_are_those_of_their_tables(study):
    stored, table = read_record(EXAMPLES / "records" / f"{study}.toml"), EXAMPLES / f"{STUDIES[study]}.csv"
    assert stored.data == validate(study, table)[0].data
    assert stored.sources[0].sha256 == hashlib.sha256(table.read_bytes()).hexdigest()


def test_the_calibration_chooses_its_nonlinearity(run):
    edit(run / "method.toml", 'kind = "line"', 'kind = "single_point"')
    assert resolve(read_method(run / "method.toml"), run)[0].main.nonlinearity.rectangular.number == approx(
        81849, abs=0.5
    )


def test_other_keys_stay_beside_a_records_figure(run):
    edit(run / "method.toml", '"records/recovery.toml"', "'records\\recovery.toml', treatment = \"bias_counted\"")
    method = read_method(run / "method.toml")
    assert resolve(method, run)[0].main.recovery.treatment == "bias_counted"
    assert set(record_paths(method, run)) == set((run / "records").iterdir())


def test_a_method_without_records_loads_no_study():
    script = (
        "import sys; from cds_uncertainty.analytes import Method; from cds_uncertainty.validation import resolve;"
        "m = Method(name='m', result={'unit': 'mg/l'}, analytes=[{'name': 'a', 'retention_time': '1 min'}]);"
        "print(resolve(m, '.') == (m, ()), 'cds_uncertainty.validation.studies' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split() == [
        "True",
        "False",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("records/units.toml", "records/nothing.toml", "between_units.*no such file"),
        (
            'repeatability = { record = "records/balance',
            'repeatability = { record = "records/units',
            'a "balance" study',
        ),
        ('units.toml"', 'units.toml", figure = "betwen_units"', 'Did you mean "between_units"'),
        ('units.toml"', 'units.toml", u = "1 %"', "both a record and a figure"),
        (
            '"records/integration.toml" }',
            '"records/balance.toml", figure = "drift" }',
            "integration.*wrong sort of unit",
        ),
        ('kind = "line"', "", "depends on the calibration"),
        ('{ rectangular = "0.5 %" }', '{ record = "records/balance.toml" }', "electrostatic.*which figure"),
    ],
)
def test_a_record_that_does_not_fit_its_place_is_refused(run, old, new, message):
    edit(run / "method.toml", old, new)
    with pytest.raises(InputError, match=message):
        evaluate(run)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('u = "0.0195', 'u = "0.0095', '"repeatability" does not follow'),
        ("dof = 18", "dof = 180", '"repeatability" does not follow'),
        ("1.00115", "1.00119", "does not follow"),
        ("F = 2.", "F = 1.", '"F" does not follow'),
        ("format = 1", "format = 2", "upgrade"),
        ("1.00115", '"many"', "no number"),
        ("1.00115", "1.00115, 3", "a cell for each column"),
    ],
)
def test_an_edited_record_is_noticed(run, old, new, message):
    edit(run / "records" / "balance.toml", old, new)
    with pytest.raises(InputError, match=f"balance.toml.*{message}"):
        evaluate(run)


def test_a_record_saved_by_notepad_is_still_sound(run):
    path = run / "records" / "linearity.toml"
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode("utf-16"))
    assert not warnings_of(run)


def test_a_record_warns_from_the_day_after_its_review_date(run):
    path, today = run / "records" / "balance.toml", datetime.date.today()
    validate("balance", run / "balance.csv", out=path, date="2005-06-01", review=today + datetime.timedelta(1))
    assert not warnings_of(run)
    validate("balance", run / "balance.csv", out=path, date="2005-06-01")
    assert "2006-06-01" in warnings_of(run)["record_expired"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8349089,5", "8349089,200", "stability.toml holds from 0 to 168 h"),
        ("4407267,2", "4407267,200", "stability.toml holds from 0 to 168 h"),
        ("8349089", "14349089", "linearity.toml holds from 0.4084 to 1.2296 mg/ml"),
        ("100,8,", "100,2,", "units.toml holds"),
        ("20.42,50", "2042,5000", "balance.toml holds from 0 to 2002.4 mg"),
    ],
)
def test_a_record_used_outside_its_range_warns(run, old, new, message):
    edit(run / "method.toml", "[glassware]", '[glassware]\n"5000 ml flask" = { tolerance = { rectangular = "1 ml" } }')
    edit(run / "worksheet.csv", old, new)
    assert any(
        message in warning.message for warning in evaluate(run)[0].warnings if warning.code == "record_out_of_range"
    )


def test_an_area_from_a_record_is_not_taken_for_one_in_another_unit(run):
    for area in ("4407267", "6436226", "8987202", "10642449.5", "13070522", "8349089"):
        edit(run / "worksheet.csv", area, f"{area}e3")
    assert "areas are in one unit" in warnings_of(run)["record_out_of_range"]


def test_the_filling_of_one_flask_does_not_serve_for_another(run):
    record_of(run, "filling", {"volume (ml)": [50.01, 49.99, 50.02]}, out=run / "f.toml")
    edit(run / "method.toml", "[glassware]", '[glassware]\n"50 ml flask" = { filling = { record = "f.toml" } }')
    assert not warnings_of(run)
    edit(run / "method.toml", '"50 ml flask"', '"100 ml flask"')
    assert "used at the volume 100 ml" in warnings_of(run)["record_out_of_range"]


def test_another_analytes_record_warns(run):
    edit(run / "records" / "recovery.toml", "date =", 'analyte = "lovastatin"\ndate =')
    assert "lovastatin" in warnings_of(run)["record_of_other_analyte"]


def test_a_result_below_a_records_limit_is_reported_as_such(run):
    record_of(run, "limits", {"concentration (mg/ml)": [1], "S/N": [10]}, out=run / "l.toml")
    edit(run / "method.toml", "purity =", 'quantitation_limit = { record = "l.toml" }\npurity =')
    result = evaluate(run)[0]
    assert (result.status, result.limit) == ("below_limit", approx(100 / 8, rel=0.01))
    assert result.conformity.verdict == "undecided"


def test_an_earlier_record_is_kept_and_another_file_is_left_alone(tmp_path):
    texts = [
        record_of(tmp_path, "precision", grouped([[1, 2], [3, last]]), out=tmp_path).path.read_text(encoding="utf-8")
        for last in (4, 5, 6, 6)
    ]
    assert [path.read_text(encoding="utf-8") for path in sorted((tmp_path / "superseded").iterdir())] == texts[:2]
    (tmp_path / "method.toml").write_text('name = "mine"')
    with pytest.raises(InputError, match="is no validation record"):
        validate("precision", tmp_path / "data.csv", out=tmp_path / "method.toml")
    assert (tmp_path / "method.toml").read_text() == 'name = "mine"'


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": "1/x"}, "no use for weights"), ({"date": "03/04/2026"}, "year first"),
        ({"formats": ["doc"]}, "no format"),
        ({"date": "2026-03-04", "review": "2026-01-01"}, "lies before"), ({"range": ("1 ml", "2 ml")}, "as a mass"),
    ],
)  # fmt: skip
def test_an_option_that_does_not_fit_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        validate("balance", EXAMPLES / "balance.csv", **options)


def test_the_command_writes_the_record_and_prints_it(cli, run):
    done = cli("validate", "linearity", run / "standards.csv", "--half-width", "5 %", "--json")
    (record,) = json.loads(done.stdout)["records"]
    assert record["figures"]["nonlinearity_line"]["rectangular"] == approx(39599, abs=0.5)
    shown = cli("validate", "linearity", run / "standards.toml")
    assert (shown.returncode, "Fitness for purpose" in shown.stdout) == (0, True)
    refused = cli("validate", "precission", run / "standards.csv")
    assert (refused.returncode, refused.stderr.strip()) == (
        1,
        'there is no study "precission". Did you mean "precision"?',
    )
