"""Any table that is written is read back, and a damaged one is read or refused, never a crash."""

import csv
import io
import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import adapters
from cds_uncertainty import InputError, read_peak_table
from cds_uncertainty.peak_tables import is_peak_table
from tests.peak_tables.layouts import LAYOUTS, QUANTITATION
from tests.peak_tables.test_real_tables import TABLES

NAMES = st.lists(
    st.text('abcXYZ019 ,;"-()éµ因:', max_size=8).map(lambda text: f"Q{text}z"), min_size=1, max_size=4, unique=True
)
AREAS = st.none() | st.integers(1, 10**11).map(lambda hundredths: hundredths / 100)


def allotrope(*samples):
    """The model of 2023, in which a measurement holds its sample."""
    cube = {
        "label": "DAD1A",
        "cube-structure": {"dimensions": [{"unit": "s"}], "measures": [{"unit": "mAU"}]},
        "data": {"dimensions": [[0, 30, 60, 90]], "measures": [[0, 1, 9, 0]]},
    }
    peak = {"retention time": {"value": 1, "unit": "min"}, "peak area": {"value": 12.345, "unit": "mAU.s"}}
    measurements = [
        {
            "sample document": {"sample identifier": name, "sample role type": "standard sample role"},
            "injection document": {"injection time": f"2023-09-01T11:5{n}:46.852818+02:00"},
            "chromatogram data cube": cube,
            "processed data aggregate document": {
                "processed data document": [{"peak list": {"peak": [peak | {"written name": "X"}]}}]
            },
        }
        for n, name in enumerate(samples)
    ]
    documents = [{"measurement aggregate document": {"measurement document": [each]}} for each in measurements]
    return json.dumps({"gas chromatography aggregate document": {"gas chromatography document": documents}})


def test_an_allotrope_file_may_hold_a_sequence(tmp_path):
    path = tmp_path / "run.json"
    path.write_text(allotrope("A", "A", "B"))
    assert [(row.injection, row.analyte, row.area, row.rt_min) for row in read_peak_table(path)] == [
        (name, "X", 12.345, 1) for name in ("A #1", "A #2", "B")
    ]
    with pytest.raises(adapters.ExportError, match="several injections"):
        adapters.read(path)
    path.write_text(allotrope("A"))
    injection = adapters.read(path)
    assert (list(injection.trace("DAD1A").signal), injection.acquired.isoformat()) == (
        [0, 1, 9, 0],
        "2023-09-01T11:50:46+02:00",
    )


@given(NAMES, NAMES, st.data(), st.sampled_from(",;\t"), st.sampled_from(["long", "above", "within"]), st.booleans())
def test_what_is_written_is_read_back(tmp_path_factory, injections, compounds, data, separator, layout, comma):
    areas = {(injection, compound): data.draw(AREAS) for injection in injections for compound in compounds}
    grouped = data.draw(st.booleans())

    def text(area):
        written = "" if area is None else f"{area:,.2f}" if grouped else f"{area:.2f}"
        return written.translate(str.maketrans(",.", ".,")) if comma else written

    if layout == "long":
        rows = [["Sample Name", "Compound", "Area"], *([*key, text(area)] for key, area in areas.items())]
    elif layout == "within":
        rows = [["Sample", *(f"{compound} Area" for compound in compounds)]]
    else:
        rows = [["Sample", *(f"{compound} Results" for compound in compounds)], ["Name", *["Area"] * len(compounds)]]
    if layout != "long":
        rows += [[injection, *(text(areas[injection, c]) for c in compounds)] for injection in injections]
    csv.writer(written := io.StringIO(), delimiter=separator).writerows(rows)
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(written.getvalue().encode())
    assert {(row.injection, row.analyte): row.area for row in read_peak_table(path)} == areas


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at, size = rng.randrange(len(data) + 1), rng.choice([1, 1, 3, 20, 300])
        lines = bytes(data).split(b"\n")
        match rng.randrange(7):
            case 0:
                del data[at : at + size]
            case 1:
                data[at : at + 1] = rng.choice([bytes([sign]) for sign in b'\t,;"\n\0-.:[]{}|9e\xff'])
            case 2:
                data[at:at] = data[(start := rng.randrange(len(data) + 1)) : start + size]
            case 3:
                data[at:at] = rng.choice([b"Area", b"1e999", b"null", b"9" * 5000, b"\nName\n", b" " * 3000, b"[]"])
            case 4:
                del data[at:]
            case 5:
                del lines[rng.randrange(len(lines))]
                data = bytearray(b"\n".join(lines))
            case _:
                lines.insert(rng.randrange(len(lines)), rng.choice(lines))
                data = bytearray(b"\n".join(lines))
    return bytes(data)


def fuzz(originals, path, rounds):
    rng, read = random.Random(1), 0
    for original in originals:
        for _ in range(rounds):
            path.write_bytes(damaged(original, rng))
            is_peak_table(path)
            try:
                table = read_peak_table(path)
            except InputError as error:
                assert str(error).startswith(path.name)
                continue
            read += 1
            assert all(row.injection and (row.area is None or 0 < abs(row.area) < 1e30) for row in table)
            assert len({injection.name for injection in table.injections}) == len(table.injections)
    assert 0 < read < rounds * len(originals)


@pytest.mark.parametrize("rounds", [10, pytest.param(1500, marks=pytest.mark.slow)])
def test_a_damaged_table_is_read_or_refused(tmp_path, rounds):
    fuzz([text.encode() for text in (*LAYOUTS.values(), QUANTITATION, allotrope("A", "B"))], tmp_path / "f", rounds)


@pytest.mark.parametrize("rounds", [2, pytest.param(300, marks=pytest.mark.slow)])
def test_a_damaged_real_table_is_read_or_refused(shared, tmp_path, rounds):
    fuzz([(shared / "real" / file).read_bytes() for file, *_ in TABLES], tmp_path / "f", rounds)
