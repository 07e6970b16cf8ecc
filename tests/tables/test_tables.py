import subprocess
import sys
from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cds_uncertainty.messages import InputError
from cds_uncertainty.tables.reader import read_table
from tests.analytes.builders import as_csv, edit_sheet_xml, saved, workbook


def column(path, name, **options):
    return [row.cells[name] for row in read_table(path, **options).rows if name in row.cells]


def numbers(folder, cells, separator):
    text = as_csv([["name", "x"], *(["1,2-diol", cell] for cell in cells)], separator)
    return [cell.number() for cell in column(saved(folder, text), "x")]


@pytest.mark.parametrize(
    ("cells", "separator", "meant"),
    [
        (["1,234", "0,5"], ",", 1.234),
        (["1,234", "0,5"], "\t", 1.234),
        (["1,234"], ";", 1.234),
        (["1,234", "0.5"], ",", 1234),
        (["1,234", "0.5"], ";", 1234),
        (["1.234"], ",", 1.234),
        (["1.234", "0.5"], ";", 1.234),
        (["1.234", "2.345,6"], ";", 1234),
        (["0,123"], ",", 0.123),
        (["1,234,567.8"], ",", 1234567.8),
        (["12,34,567.8"], ",", 1234567.8),
        (["1\u202f234,5"], ";", 1234.5),
        (["1'234.5"], ";", 1234.5),
        (["1,5E-03"], ";", 0.0015),
        (["１２．５"], ",", 12.5),
    ],
)
def test_the_rest_of_the_file_settles_a_number(tmp_path, cells, separator, meant):
    assert numbers(tmp_path, cells, separator)[0] == meant


@pytest.mark.parametrize(
    ("cells", "separator"),
    [(["1,234"], ","), (["1,234"], "\t"), (["1,234", "0,5", "0.5"], ";"), (["1.234", "0,5"], ";"), (["1.234"], ";")],
)
def test_a_number_that_could_mean_two_things_is_refused_by_name(tmp_path, cells, separator):
    with pytest.raises(InputError, match=rf'row 2, column "x": "{cells[0]}" could mean 1.234 or 1234'):
        numbers(tmp_path, cells, separator)


def test_a_name_that_looks_like_a_number_settles_nothing(tmp_path):
    path = saved(tmp_path, 'lot,x\n1.5,"1,234"\n')
    with pytest.raises(InputError, match="could mean"):
        column(path, "x", text_columns=["lot"])[0].number()


@given(
    st.lists(st.integers(1, 10**9), min_size=1, max_size=5),
    st.integers(0, 4),
    st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\u00a0", ",")]),
    st.sampled_from(",;\t"),
)
def test_numbers_in_one_convention_are_read_rightly(tmp_path, digits, places, signs, separator):
    meant = [round(number / 10**places, places) for number in digits] + [1234.5]
    typed = [f"{x:,.{places if x != 1234.5 else 1}f}".translate(dict(zip(b",.", signs, strict=True))) for x in meant]
    assert numbers(tmp_path, typed, separator) == meant


def test_a_table_without_known_names_is_found_under_its_title(tmp_path):
    table = read_table(saved(tmp_path, "Precision study, March;;\n;;\nDay;Level [mg/l];Result\n;;\n1;0,5;0,49\n"))
    assert [(c.name, c.unit) for c in table.columns] == [("day", ""), ("level", "mg/l"), ("result", "")]
    assert (table.rows[0].number, table.rows[0].cells["level"].figure().base) == (5, pytest.approx(0.0005))


def test_one_column_of_decimal_commas_is_not_two_columns(tmp_path):
    assert [cell.number() for cell in column(saved(tmp_path, "area\n10,5\n10,7\n"), "area")] == [10.5, 10.7]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b,c\nx,100,12,\n", '"100,12" is one number'),
        ("a,b,\nx,1,y\n", "column 3, which has no name"),
        ("a,b,B (mg)\nx,1,2\n", "are the same"),
        ('a,b,c\nx,1,"open\ny,2,z\n', "row 2: a quotation mark"),
        ("a,b\n" + "x,1\n" * 20_000, "limit"),
        ("a,b\n" + "x" * 200_000 + ",1\n", "too long"),
        ("<html><table>", "web page"),
        ("\n,,\n", "empty"),
    ],
    ids=range(8),
)
def test_a_table_whose_cells_cannot_be_placed_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(saved(tmp_path, text), known=("a", "b", "c"))


@pytest.mark.parametrize(
    "typed",
    [
        ["2025-03-04 14:05"], ["2025-03-04T14:05:00"], ["04.03.2025 14:05"], ["4 Mar 2025 2:05 PM"],
        ["March 4th, 2025 14:05"], ["04/03/2025 14:05", "13/03/2025 09:00"], ["3/4/2025 14:05", "3/13/2025 9:00"],
    ],
)  # fmt: skip
def test_a_time_is_read_where_its_day_and_month_are_clear(tmp_path, typed):
    path = saved(tmp_path, as_csv([["name", "at"], *(["x", text] for text in typed)]))
    assert column(path, "at")[0].moment() == datetime(2025, 3, 4, 14, 5)


@pytest.mark.parametrize(
    "typed", ["04/03/2025 14:05", "2025-03-04", "14:05", "2025-02-30 10:00", "2025-03-04 14:05+01:00"]
)
def test_an_unclear_time_is_refused(tmp_path, typed):
    with pytest.raises(InputError, match='like "2025-03-14 09:30"'):
        column(saved(tmp_path, f"name,at\nx,{typed}\n"), "at")[0].moment()


@pytest.mark.parametrize(
    ("value", "number_format", "meant"),
    [
        (0.994, "0.0%", "99.4 %"),
        (99.4, '0.0"%"', "99.4 %"),
        (99.4, "0.0\\%", "99.4 %"),
        (41.825, '0.0" mg"', "41.825 mg"),
        (250, "0\\ \\µ\\l", "250 µl"),
        (1.234, "#,##0.00", "1.234"),
        (0.1 + 0.2, "General", "0.3"),
    ],
)
def test_a_workbook_s_number_has_all_its_digits_and_the_unit_that_it_shows(tmp_path, value, number_format, meant):
    rows = [["name", "x"], ["a", value], ["b", "0,5 mg"]]
    path = workbook(tmp_path, rows, lambda sheet: setattr(sheet["B2"], "number_format", number_format))
    assert str(column(path, "x")[0].figure()) == meant


def test_a_formula_counts_by_its_stored_result(tmp_path):
    path = workbook(tmp_path, [["name", "x"], ["a", "=1+1"]])
    with pytest.raises(InputError, match='row 2, column "x": the formula has no stored result'):
        column(path, "x")[0].number()
    edit_sheet_xml(
        path, lambda xml: xml.replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>").replace(b"<v/>", b"<v>2</v>")
    )
    assert column(path, "x")[0].number() == 2
    edit_sheet_xml(path, lambda xml: xml.replace(b'r="B2"', b'r="B2" t="str"').replace(b"<v>2</v>", b"<v></v>"))
    assert column(path, "x") == []


def test_the_sheet_is_chosen_by_its_columns_then_by_its_name(tmp_path):
    def more(sheet, title):
        sheet.parent.create_sheet("read me", 0).append(["How to fill this in"])
        for row in [["a", "b"], ["other", 2]] if title else []:
            (sheet.parent[title] if title in sheet.parent else sheet.parent.create_sheet(title)).append(row)

    def first(title):
        path = workbook(tmp_path, [["a", "b"], ["own", 1]], lambda sheet: more(sheet, title))
        return column(path, "a", known=("a", "b"))[0].text

    assert (first(None), first("Worksheet")) == ("own", "other")
    with pytest.raises(InputError, match='"Sheet", "last week" could each be meant'):
        first("last week")


def test_a_workbook_that_unpacks_to_too_much_is_refused(tmp_path):
    path = edit_sheet_xml(workbook(tmp_path, [["a"], [1]]), lambda xml: xml + b" " * 51_000_000)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read_table(path)


def test_a_far_cell_is_refused_and_a_vast_merged_range_is_harmless(tmp_path):
    with pytest.raises(InputError, match="limit"):
        read_table(workbook(tmp_path, [["a"], [1]], lambda sheet: sheet.cell(30_000, 1, "x")))
    merge = b'</sheetData><mergeCells><mergeCell ref="A2:XFD1048576"/></mergeCells>'
    path = edit_sheet_xml(workbook(tmp_path, [["a"], [1]]), lambda xml: xml.replace(b"</sheetData>", merge))
    assert len(read_table(path).rows) == 1


def test_a_cut_workbook_is_refused(tmp_path):
    path = workbook(tmp_path, [["a"], [1]])
    data = path.read_bytes()
    for length in range(4, len(data) - 1, 499):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match="damaged"):
            read_table(path)


@given(st.binary(max_size=200) | st.text('ab1,;."\t\n\r ()#=µ', max_size=200).map(str.encode))
def test_any_bytes_are_read_or_refused(tmp_path, data):
    (tmp_path / "table.csv").write_bytes(data)
    with suppress(InputError):
        assert all(row.number > 1 for row in read_table(tmp_path / "table.csv").rows)


def test_reading_a_csv_file_imports_no_table_library(tmp_path):
    code = (
        "import sys; from cds_uncertainty.tables.reader import read_table; read_table(sys.argv[1]); "
        "sys.exit(len({'pandas', 'openpyxl'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code, saved(tmp_path, "a,b\n1,2\n")], check=False).returncode == 0
