"""Every layout gives the same peaks, however it is saved, and nothing doubtful is guessed."""

import csv
import io

import openpyxl
import pytest

from cds_uncertainty import InputError, read_peak_table
from cds_uncertainty.peak_tables import is_peak_table
from tests.peak_tables.layouts import EXPECTED, LAYOUTS, MARKED, QUANTITATION

BARE = ("wide", "wide, compounds down", "wide, with a column of text", "Empower summary of areas")


@pytest.fixture
def read(tmp_path):
    def from_text(text, *arguments, encoding="utf-8", **options):
        (tmp_path / "peaks.txt").write_bytes(text.encode(encoding))
        return read_peak_table(tmp_path / "peaks.txt", *arguments, **options)

    return from_text


def areas(table):
    found = {(row.injection, row.analyte): row.area for row in table}
    assert len(found) == len(table)
    return found


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_same_peaks(read, name):
    table = read(LAYOUTS[name])
    assert areas(table) == EXPECTED
    assert {row.rt_min for row in table if row.analyte == "Caffeine"} in ({4.25}, {None})
    assert [(row.injection, row.analyte) for row in table if row.manual] == [("Tea", "Caffeine")] * (name in MARKED)
    assert [injection.name for injection in table.injections] == ["Std 1", "Tea"]
    assert is_peak_table(table.path) == (name not in BARE)
    for encoding, ending in (("utf-16", "\r\n"), ("utf-8-sig", "\r"), ("cp1252", "\r\n")):
        assert read(LAYOUTS[name].replace("\n", ending), encoding=encoding).rows == table.rows


@pytest.mark.parametrize("name", [name for name in LAYOUTS if not name.startswith(("ChemStation", "long, sec"))])
def test_each_layout_may_pass_through_excel(tmp_path, name):
    def stored(text):
        try:
            return float(text.replace(",", ".") if "German" in name else text)
        except ValueError:
            return {"": None, "TRUE": True, "FALSE": False}.get(text, text)

    rows = csv.reader(io.StringIO(LAYOUTS[name]), delimiter="\t" if "\t" in LAYOUTS[name] else ",")
    path = workbook(tmp_path / "peaks.xlsx", Cover=[["Report"]], Results=[list(map(stored, row)) for row in rows])
    assert areas(read_peak_table(path)) == EXPECTED


def test_the_quantitation_report_of_msd_chemstation(read):
    table = read(QUANTITATION)
    assert [(row.injection, row.area, row.manual, row.channel) for row in table] == [
        ("Std 1", 3105, False, "180"),
        ("Std 1", 15202, True, "194"),
        ("Tea", None, False, None),
        ("Tea", 9877, False, "194"),
    ]


def test_a_workbook_may_have_a_sheet_for_each_compound_or_injection(tmp_path):
    by_compound = {
        name: [["Filename", "Area"], ["Std 1", EXPECTED["Std 1", name]], ["Tea", EXPECTED["Tea", name]]]
        for name in ("Caffeine", "Theobromine")
    }
    assert areas(read_peak_table(workbook(tmp_path / "a.xlsx", **by_compound))) == EXPECTED
    by_injection = {
        name: [["Name", "Area"], *([c, area] for (i, c), area in EXPECTED.items() if i == name)]
        for name in ("Std 1", "Tea")
    }
    assert areas(read_peak_table(workbook(tmp_path / "b.xlsx", **by_injection))) == EXPECTED


def test_two_sheets_with_the_same_peaks_need_a_choice(tmp_path):
    old, new = ([["Sample", "Compound", "Area"], ["A", "X", area]] for area in (5, 6))
    path = workbook(tmp_path / "a.xlsx", Old=old, New=new)
    with pytest.raises(InputError, match='"Old" and "New" give the same peaks'):
        read_peak_table(path)
    assert read_peak_table(path, sheet="new")[0].area == 6


def test_a_table_may_have_thousands_of_columns(tmp_path):
    rows = [["Sample", *(f"C{n} Area" for n in range(1500))], ["A", *range(1, 1501)]]
    assert [row.area for row in read_peak_table(workbook(tmp_path / "a.xlsx", S=rows))] == list(range(1, 1501))


def test_the_user_names_the_columns(read):
    text = "Vzorek;Látka;Plocha;Area\nA;X;12,5;99\n"
    columns = {"injection": "vzorek", "compound": "Látka", "area": "Plocha"}
    assert areas(read(text, columns)) == {("A", "X"): 12.5}
    with pytest.raises(InputError, match='no column "Cas"'):
        read(text, columns | {"retention_time": "Cas"})


@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        (["12,345", "987"], None),
        (["12.345", "987"], None),
        (["12,345", "13,456"], None),
        (["12,345", "1.5", "2,5"], None),
        (["12.345", "2,5"], None),
        (["12,345", "1,234,567"], 12345),
        (["12,345", "0,5"], 12.345),
        (["12.345", "1.234,5"], 12345),
        (["12.345", "13.456"], 12.345),
        (["1 234,5"], 1234.5),
    ],
)
def test_a_number_is_read_only_if_the_table_settles_it(read, cells, meant):
    text = "Sample\tCompound\tArea\n" + "".join(f"S{n}\tX\t{cell}\n" for n, cell in enumerate(cells))
    if meant is None:
        with pytest.raises(InputError, match=r"row 2: .*could mean .*decimal_mark"):
            read(text)
    else:
        assert read(text)[0].area == meant


def test_retention_times_or_the_method_settle_the_decimal_mark(read):
    assert read("Sample;Compound;RT;Area\nA;X;3,422;12,345\nB;X;3,420;987\n")[0].area == 12.345
    assert read("Sample;Compound;RT;Area\nA;X;3.422;12,345\nB;X;3.420;987\n")[0].area == 12345
    text = "Sample;Compound;Area\nA;X;12.345\nB;X;987\n"
    assert [read(text, decimal_mark=mark)[0].area for mark in ".,"] == [12.345, 12345]
    with pytest.raises(InputError, match="does not have the decimal mark"):
        read(text + "C;X;1.5\n", decimal_mark=",")


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("Sample,Compound,Area\nA,X,12,5\n", "row 2: this row has more cells"),
        ("Sample,Compound,Area,Note\nA,X,12,5,\n", "row 2: this row has more cells"),
        ("Sample,Compound,Area\nA,X\nB,X,5\n", "row 2: this row stops before its area"),
        ("Sample,Compound,Area,RT\nA,X,5,1\nB,X,12", "incomplete"),
        ("Sample,Compound,Area\nA,X,saturated\n", 'row 2: the area "saturated" is not a number'),
        ("Sample,Compound,Area\nA,X,<50\n", "not a number"),
        ("Sample,Compound,Area\nA,X,#DIV/0!\n", "not a number"),
        ("Sample,Compound,Area\nA,X,5\n,Y,6\n", "row 3: this row names no injection"),
        ("Sample,Compound,Area,Area\nA,X,5,6\n", 'more than one column "Area"'),
        ('Sample,Compound,Area\nA,"X,5\nB,X,6\n', "quotation mark"),
        ("Sample,Compound,Amount\nA,X,5\n", "no table of peak areas"),
        ("Sample,Compound,Area %\nA,X,5\n", "no table of peak areas"),
        ("Sample,Compound,Area (%)\nA,X,5\n", "no table of peak areas"),
        ("Sample,Compound,Area Ratio\nA,X,5\n", "no table of peak areas"),
        ("Sample,Caffeine Amount,Caffeine Height\nA,5,6\n", "no table of peak areas"),
        ("Sample,Caffeine (mg/l)\nA,5\n", "no table of peak areas"),
        ("Component Summary For Amount\nSampleName\tCaffeine\nA\t1.5\n", "no table of peak areas"),
        ("time,signal\n0,1\n1,2\n", "no table of peak areas"),
        ("", "incomplete"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(read, text, told):
    with pytest.raises(InputError, match=told) as refused:
        read(text)
    assert refused.value.problems[0].remedy


@pytest.mark.parametrize(
    "text",
    [
        "SampleName,Injection,Name,Area\nStd,1,X,5\nStd,2,X,6\n",
        "Sample,Date Acquired,Compound,Area\nStd,2024-03-01 10:00,X,5\nStd,2024-03-01 10:10,X,6\n",
        "Sample,X Area\nStd,5\nStd,6\n",
        "Compound,Std,Std\nX,5,6\n",
    ],
)
def test_injections_of_one_name_are_numbered_where_the_table_tells_them_apart(read, text):
    assert [(row.injection, row.sample_name, row.area) for row in read(text)] == [
        ("Std #1", "Std", 5),
        ("Std #2", "Std", 6),
    ]


@pytest.mark.parametrize("text", ["Sample,Compound,Area\nStd,X,5\nStd,X,6\n", "Sample,X Area\nStd,5\nStd,5\n"])
def test_rows_that_nothing_tells_apart_are_neither_merged_nor_made_replicates(read, text):
    assert [row.injection for row in read(text)] == ["Std", "Std"]


def test_dates_are_read_in_one_order_throughout(read):
    table = read("Sample,Acquired,X Area\nA,3/8/23 19:39,5\nB,4/8/23 0:31,6\n")
    assert [f"{row.acquired:%m-%d}" for row in table] == ["08-03", "08-04"]
    table = read("Sample,Acquired,X Area\nA,8/3/23 19:39,5\nB,8/4/23 0:31,6\n")
    assert [f"{row.acquired:%m-%d}" for row in table] == ["08-03", "08-04"]


def test_what_a_spreadsheet_does_to_names_digits_and_dates_changes_nothing(read):
    plain = read("Sample,Acquired,Compound,RT (s),Area\nStd 1,2024-03-14 09:00,X,90,12.5\n")
    assert read("Sample,Acquired,Compound,RT（s）,Area\nStd\u00a01,45365.375,X,90,１２．５\n").rows == plain.rows


def test_a_name_may_look_like_a_label_or_a_statistic(read):
    names = ["Sample 1: tea", "Sample", "Max", "SD"]
    table = read("Injection,Compound,Area\n" + "".join(f"{name},PC 34:1,\n" for name in names) + "Checked by me,,\n")
    assert [(row.injection, row.analyte) for row in table] == [(name, "PC 34:1") for name in names]


def test_a_table_past_the_limit_is_refused(read):
    with pytest.raises(InputError, match="over the limit"):
        read("Sample,Compound,Area\n" + "\n" * 200_001 + "A,X,5\n")
