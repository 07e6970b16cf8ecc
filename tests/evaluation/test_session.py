"""A session gives what a fresh evaluation of the same files gives, and integrates only what it must."""

import csv

import pytest

from cds_uncertainty import InputError, Method, Session, evaluate
from cds_uncertainty.tables.text_files import read_toml
from tests.storage.builders import edit, sample_run

OVERRIDE = {"file": "lot17_2.cdf", "analyte": "simvastatin", "start": "3.15 min", "end": "3.7 min", "reason": "trial"}


@pytest.fixture
def session(tmp_path):
    session = Session(sample_run("simvastatin", tmp_path / "run"))
    session.first = session.evaluate()[0]
    assert len(session.cache.integrated) == 27
    session.cache.integrated.clear()
    return session


def test_values_take_the_place_of_files_and_nothing_is_integrated_again(session):
    tables = read_toml(session.folder / "method.toml")
    tables["analytes"][0]["purity"]["value"] = "49.7 %"
    session.method = Method(**tables)
    assert session.evaluate()[0].value == pytest.approx(session.first.value / 2, rel=1e-12)
    rows = list(csv.DictReader((session.folder / "worksheet.csv").read_text("utf-8").splitlines()))
    session.worksheet = [row | {"units": "4"} if row["units"] else row for row in rows]
    assert session.evaluate()[0].value == pytest.approx(session.first.value, rel=1e-12)
    session.overrides = [OVERRIDE]
    changed = session.evaluate()
    assert changed[0].value != pytest.approx(session.first.value, rel=1e-6)
    assert {file.role for file in changed.provenance.inputs} == {"export"}
    assert session.cache.integrated == []
    lines = "".join(f'{key} = "{value}"\n' for key, value in OVERRIDE.items())
    (session.folder / "overrides.toml").write_text(f"[[overrides]]\n{lines}", encoding="utf-8")
    assert changed[0].value == pytest.approx(evaluate(session.folder)[0].value, rel=1e-12)
    session.overrides = [OVERRIDE | {"file": "lot19.cdf"}]
    with pytest.raises(InputError, match="no export of this run is named"):
        session.evaluate()


def test_a_changed_export_or_window_is_integrated_again(session):
    (session.folder / "lot17_1.cdf").write_bytes((session.folder / "std1_1.cdf").read_bytes())
    assert session.evaluate()[0].value < 0.9 * session.first.value
    assert [path.name for path in session.cache.integrated] == ["lot17_1.cdf"]
    for old, new in (("0.2 min", "0.15 min"), ("0.15 min", "0.2 min")):
        edit(session.folder / "method.toml", old, new)
        session.evaluate()
        assert len(session.cache.integrated) == 1 + 27
