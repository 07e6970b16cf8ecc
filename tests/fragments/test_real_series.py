"""Real calibration series, from the raw exports. Each inner level is left out in turn and measured as a check."""

import csv

import pytest

from cds_uncertainty import Session
from tests.fragments.builders import method


def left_out_in_turn(folder, scratch, low, high, weights):
    with (folder / "amounts.csv").open(encoding="utf-8") as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if row["role"] != "standard" or low <= float(row["concentration"]) <= high
        ]
    analyte = {"name": folder.name, "retention_time": f"{rows[0]['expected_rt_min']} min"}
    definition = method(analytes=[analyte], unit=rows[0]["unit"], calibration={"kind": "line", "weights": weights})
    session = Session(folder, definition, scratch / "worksheet.csv")
    for check in [row for row in rows if row["role"] == "standard"][1:-1]:
        lines = [f"solution,role,files,concentration ({rows[0]['unit']})"]
        for row in rows:
            role = "check" if row is check else row["role"].replace("unknown", "sample")
            lines.append(f"{row['file']},{role},{row['file']},{row['concentration']}")
        (scratch / "worksheet.csv").write_text("\n".join(lines), encoding="utf-8")
        results = session.evaluate()
        assert all(result.status == "final" and result.U > 0 for result in results)
        assert len(results) == 1 + sum(row["role"] == "unknown" for row in rows)
        found = results.get(check["file"])
        yield abs(found.value - float(check["concentration"])) <= found.U


@pytest.mark.parametrize(
    ("name", "low", "high", "weights", "levels", "within"),
    [
        ("adenosine", 0.5, 3, "none", 4, 4),
        ("melatonin", 50, 1000, "none", 4, 4),
        ("melatonin", 1, 5000, "1/x2", 11, 10),
    ],
)
def test_inner_levels_are_found_within_their_uncertainty(shared, tmp_path, name, low, high, weights, levels, within):
    held = list(left_out_in_turn(shared / "real" / "series" / name, tmp_path, low, high, weights))
    assert len(held) == levels
    assert sum(held) >= within
