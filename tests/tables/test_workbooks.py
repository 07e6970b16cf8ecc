"""Workbooks as programs write them, and as people let them grow."""

import zipfile

import pytest
import xlsxwriter

from cds_uncertainty.messages import InputError
from cds_uncertainty.tables.reader import read_table
from cds_uncertainty.tables.text_files import parse_toml


def written(tmp_path, value="=(4.1+4.3)/2", more=lambda book, sheet: None, stored=0):
    with xlsxwriter.Workbook(path := tmp_path / "worksheet.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "water"])
        sheet.write(1, 0, "a")
        sheet.write_formula(1, 1, value, None, stored) if isinstance(value, str) else sheet.write(1, 1, value)
        more(book, sheet)
    return path


def edited(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in parts.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in parts.items():
            archive.writestr(name, data.replace(old, new))
    return path


def water(path):
    return read_table(path, ["name", "water"]).rows[0].cells["water"].number()


@pytest.mark.parametrize("formula", ["=(4.1+4.3)/2", "=AVERAGE(C2:D2)"])
def test_the_zero_that_a_program_stores_for_a_formula_is_no_result(tmp_path, formula):
    with pytest.raises(InputError, match='row 2, column "water": the formula has no stored result'):
        water(written(tmp_path, formula))
    assert water(written(tmp_path, formula, stored=4.2)) == 4.2


def test_a_calculated_zero_counts_unless_the_formula_cannot_give_it(tmp_path):
    def saved_again(formula):  # as LibreOffice does, without calculating
        def readings(_, sheet):
            sheet.write_column(0, 2, ["first", 4.1])
            sheet.write_column(0, 3, ["second", 4.1])

        return water(edited(written(tmp_path, formula, readings), b' fullCalcOnLoad="1"', b""))

    assert [saved_again(formula) for formula in ("=C2-D2", "=C2*E2", "=0*C2", "=SUM(E2:F2)")] == [0] * 4
    for formula in ("=(4.1+4.3)/2", "=AVERAGE(C2:D2)", "=($C$2+D2)/2"):
        with pytest.raises(InputError, match="no stored result"):
            saved_again(formula)


def test_a_large_sheet_that_is_not_read_costs_nothing(tmp_path):
    def raw_data(book, _):
        sheet = book.add_worksheet("raw data")
        sheet.write_row(0, 0, range(300))
        sheet.write(30_000, 0, 77)

    padded = b"<v>77</v></c></row>" + b" " * 51_000_000
    assert water(edited(written(tmp_path, 4.2, raw_data), b"<v>77</v></c></row>", padded)) == 4.2


def test_cells_that_hold_only_a_format_are_empty(tmp_path):
    rows = b"".join(b'<row r="%d"><c r="XFD%d" s="0"/></row>' % (row, row) for row in range(3, 30_000))
    assert water(edited(written(tmp_path, 4.2), b"</sheetData>", rows + b"</sheetData>")) == 4.2


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a.", '"a.b" . ', "'#'."])
def test_a_toml_key_of_thousands_of_parts_is_refused_before_it_is_parsed(form, part):
    with pytest.raises(InputError, match=r"method\.toml, line 2: a key is over the limit of 32"):
        parse_toml("name = 'a'\n" + form.format(part * 3000 + "z"), "method.toml")
    assert parse_toml(form.format(part * 5 + "z"), "method.toml")
