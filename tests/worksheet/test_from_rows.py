"""A worksheet given as values passes the same checks as a file."""

from datetime import datetime

import numpy as np
import pytest

from cds_uncertainty import InputError
from cds_uncertainty.analytes import Analyte, Method
from cds_uncertainty.worksheet.reader import read_worksheet, worksheet_from_rows

METHOD = Method(name="m", result={"unit": "mg/ml"}, analytes=[Analyte(name="caffeine", retention_time="3 min")])
SAMPLE = {"solution": "x", "role": "sample", "areas": 5}


def test_values_give_the_solutions_of_the_same_file(tmp_path):
    rows = [
        {"solution": "stock", "mass (mg)": 1.234, "purity": "99,4 %", "flask": "50 ml", "evaporated": False},
        {},
        {"solution": "A", "role": "standard", "from": "stock", "aliquot": "5 ml", "flask": "50 ml", "lot": None},
        {"solution": "A", "areas": np.array([100.125, 101.25]), "prepared": datetime(2025, 3, 4, 9, 30)},
    ]
    (tmp_path / "worksheet.csv").write_text(
        "solution,mass (mg),purity,flask,role,from,aliquot,areas,prepared\n"
        "stock,1.234,99.4 %,50 ml\n\n"
        "A,,,50 ml,standard,stock,5 ml\n"
        "A,,,,,,,100.125 101.25,2025-03-04 09:30\n"
    )
    found = worksheet_from_rows(iter(rows), METHOD).solutions
    assert found == read_worksheet(tmp_path / "worksheet.csv", METHOD).solutions
    assert (found["stock"].additions[0].mass.number, found["A"].problems) == (1.234, ())


def test_each_faulty_cell_is_a_problem_of_its_solution():
    rows = [SAMPLE | {"mass": 41.82, "Flask": "-1 ml", "sample": float("nan")}]
    problems = worksheet_from_rows(rows, METHOD, "form").solutions["x"].problems
    assert [(p.code, p.place.file, p.place.row, p.place.column) for p in problems] == [
        ("unit", "form", 2, "mass"),
        ("out_of_range", "form", 2, "Flask"),
        ("bad_value", "form", 2, "sample"),
    ]
    assert problems[0].message == '"41.82" has no unit.'
    assert problems[0].remedy == 'Write "41.82 mg", or name the column "mass (mg)".'


@pytest.mark.parametrize(
    ("rows", "code", "row"),
    [
        ([], "missing", None),
        ([SAMPLE | {"weight": "1 mg"}], "unknown_name", 1),
        ([SAMPLE | {"mass": "1 mg"}, SAMPLE | {"mass (mg)": 1}], "conflict", 1),
        ([SAMPLE, {"mass": "1 mg"}], "missing", 3),
        ([SAMPLE] * 30_000, "over_limit", 20_001),
    ],
)
def test_a_fault_of_the_whole_is_refused(rows, code, row):
    with pytest.raises(InputError) as refused:
        worksheet_from_rows(rows, METHOD)
    assert [(p.code, p.place.row) for p in refused.value.problems] == [(code, row)]
