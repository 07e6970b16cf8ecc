"""The Kragten sheets, recalculated by LibreOffice."""

import io
import math

import pytest
from openpyxl import load_workbook
from scipy import stats

from cds_uncertainty import evaluate, evaluate_model
from cds_uncertainty.gum import FUNCTIONS, kragten
from cds_uncertainty.reports.xlsx.workbooks import model_workbook, run_workbook
from tests.fragments.builders import EXAMPLES
from tests.reports.builders import HOSTILE, SCRIPTS

CELLS = {"value": "C4", "u": "E4", "dof": "F4", "k": "H4", "U": "I4"}


def loaded(content, **options):
    return load_workbook(io.BytesIO(content), **options)


def student(dof):
    return stats.t.ppf(1 - 0.0455 / 2, math.floor(dof + 1e-9))


def outcome(sheet):
    return {name: sheet[cell].value for name, cell in CELLS.items()}


def test_runs_recalculate_to_kragtens_u(recalculated, sample_runs):
    runs = [*sample_runs.values(), evaluate(EXAMPLES / "simvastatin"), evaluate(EXAMPLES / "lisinopril")]
    contents = [run_workbook(run) for run in runs]
    for run, content, book in zip(runs, contents, recalculated(*map(loaded, contents)), strict=True):
        stored = loaded(content, data_only=True)
        for result, sheet in zip(run, book.worksheets[3:], strict=True):
            found = outcome(sheet)
            assert (found["value"], found["u"]) == pytest.approx((result.value, kragten(result.budget).u), rel=1e-9)
            assert found["u"] == pytest.approx(result.u, rel=0.005)
            assert found["dof"] == pytest.approx(result.dof, rel=0.05)
            assert found["U"] == pytest.approx(stats.t.ppf(1 - 0.0455 / 2, found["dof"]) * found["u"], rel=1e-6)
            assert outcome(stored[sheet.title]) == pytest.approx(found, rel=1e-7)  # what protected view shows


def test_changing_a_cell_changes_u_as_it_changes_the_model(recalculated):
    def model(mass, u_volume, r, u_factor):
        inputs = {"m": {"value": mass, "u": 0.5, "dof": 4}, "V": {"value": 50, "u": u_volume}}
        inputs["f"] = {"value": 1, "u": u_factor} if u_factor else 1
        pairs = [{"between": ["m", "V"], "r": r}]
        return evaluate_model(
            {"equations": ["c = f * m / V"], "results": ["c"], "inputs": inputs, "correlations": pairs}
        )

    book = loaded(model_workbook(model(100, 0.1, 0.3, 0)))
    rows = {row[0].value: row for row in reversed(list(book.worksheets[1].iter_rows(min_row=8)))}
    rows["m"][2].value, rows["V"][4].value, rows["f"][4].value = 80, 0.4, 0.002
    book.worksheets[1].cell(rows["Correlations"][0].row + 1, 3, -0.5)
    found, expected = outcome(recalculated(book)[0].worksheets[1]), model(80, 0.4, -0.5, 0.002)["c"]
    assert found["u"] == pytest.approx(kragten(expected).u, rel=1e-9)
    steps = kragten(expected).differences
    dof = 4 * (found["u"] ** 2 / (steps["m"] * (steps["m"] - 0.5 * steps["V"]))) ** 2
    assert found["U"] == pytest.approx(student(dof) * found["u"], rel=1e-9)


def test_every_function_and_a_very_long_equation_survive_the_spreadsheet(recalculated):
    calls = " + ".join(f"{name}(a{', b' * (function.arity - 1)})" for name, function in FUNCTIONS.items())
    terms = [f"x{number}" for number in range(400)]
    equations = [
        f"y = {calls} - a ** 2 + (-a) ** 2 * 1e-3 + a ** b ** a",
        f"z = {' + '.join(f'a * {x} / b' for x in terms)}",
    ]
    inputs = {"a": {"value": 0.4, "u": 0.01}, "b": {"value": 1.3, "u": 0.02}} | {
        x: {"value": 1, "u": 0.5} for x in terms
    }
    found = evaluate_model({"equations": equations, "results": ["y", "z"], "inputs": inputs})
    book = loaded(model_workbook(found))
    assert max(len(cell.value) for cell in book.worksheets[2]["C"] if cell.data_type == "f") < 8192
    for result, sheet in zip(found.results, recalculated(book)[0].worksheets[1:], strict=True):
        assert (sheet["C4"].value, sheet["E4"].value) == pytest.approx(
            (result.budget.value, result.kragten.u), rel=1e-9
        )
        assert math.isclose(sheet["H4"].value, 2, rel_tol=1e-5)


def test_users_text_is_never_a_formula(awkward):
    book = loaded(run_workbook(awkward))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)]
    assert {HOSTILE, SCRIPTS, "<r>lost</r>"} <= {cell.value.strip() for cell in cells if cell.data_type == "s"}
    assert not [cell for cell in cells if cell.data_type == "f" and "script" in cell.value]
    assert all(sheet.freeze_panes for sheet in book)
