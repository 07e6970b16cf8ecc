"""The cells of an XLSX workbook, as their user sees them but with all their digits."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from typing import Any

from cds_uncertainty.messages import InputError, Place, refusal
from cds_uncertainty.tables.units import unit

MAX_ROWS = 20_000
MAX_COLUMNS = 200
MAX_UNPACKED_BYTES = 50_000_000


@dataclass(frozen=True, slots=True)
class RawCell:
    """What a file holds at one row and column."""

    text: str = ""
    stored: bool = False  # as a number or a date, and so free of any local convention
    merged: bool = False  # a copy of the cell above
    fault: tuple[str, str] | None = None  # why it has no value, and the remedy


Grid = dict[int, list[RawCell]]  # the rows that are not empty, by their numbers


def read_sheets(data: bytes, name: str) -> dict[str, Grid]:
    """Each visible sheet, by its title."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl names each feature that it would not save again
            return _sheets(archive, data, name)
    except InputError:
        raise
    except Exception:  # a damaged archive fails in zipfile, zlib, the XML parser or openpyxl, each in its own way
        remedy = "Save it as .xlsx or .csv."
        raise refusal("file_unreadable", name, "this is not an Excel workbook, or it is damaged.", remedy) from None


def _sheets(archive: zipfile.ZipFile, data: bytes, name: str) -> dict[str, Grid]:
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        remedy = "Copy the table to a new file."
        raise refusal("over_limit", name, f"unpacked, it is over the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB.", remedy)
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False) for only in (True, False)
    )
    grids = {}
    for sheet in values.worksheets:
        if sheet.sheet_state == "visible":
            xml = archive.read(sheet._worksheet_path)  # the streaming reader does not tell of merged cells
            grid = _grid(sheet, formulas[sheet.title] if re.search(rb"<(\w+:)?f[ >/]", xml) else sheet, name)
            _fill_merged(grid, re.findall(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"', xml))
            grids[sheet.title] = grid
    return grids


def _grid(sheet: Any, formulas: Any, name: str) -> Grid:
    sheet.reset_dimensions()  # some programs state them wrongly
    formulas.reset_dimensions()
    rows = ((row, row) for row in sheet.rows) if formulas is sheet else zip(sheet.rows, formulas.rows, strict=True)
    grid: Grid = {}
    cells = 0
    for number, (row, typed) in enumerate(rows, 1):
        cells += len(row) + 1
        filled = [i for i, cell in enumerate(typed) if cell.value is not None]
        if cells > MAX_ROWS * MAX_COLUMNS or (filled and (number > MAX_ROWS or filled[-1] >= MAX_COLUMNS)):
            message = f"it is over the limit of {MAX_ROWS} rows and {MAX_COLUMNS} columns."
            remedy = "Copy the table to a new file."
            raise refusal("over_limit", Place(name, within=f'sheet "{sheet.title}"'), message, remedy)
        if filled:
            grid[number] = [_entry(row[i], typed[i].data_type == "f") for i in range(filled[-1] + 1)]
    return grid


def _entry(cell: Any, is_formula: bool) -> RawCell:
    value = cell.value
    if value is None:
        if is_formula and cell.data_type != "str":
            return RawCell("=", fault=("the formula has no stored result.", "Open the file in Excel and save it."))
        return RawCell()
    if cell.font and cell.font.strike:
        return RawCell(str(value), fault=("the cell is struck out.", "Delete it, or remove the line through it."))
    if cell.data_type == "e":
        return RawCell(str(value), fault=(f"the formula gives {value}.", "Correct it in Excel."))
    if isinstance(value, datetime):
        timed = value.time() != time() or "h" in cell.number_format.lower()
        return RawCell(value.isoformat(" ", "seconds") if timed else value.date().isoformat(), stored=True)
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return RawCell(f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}", stored=True)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _number(value, cell.number_format or "")
    return RawCell(str(value))


def _number(value: float, number_format: str) -> RawCell:
    """A number with the percent sign or the unit that its format shows."""
    literal = r'"([^"]*)"|\\(.)'
    form = re.sub(r"\[[^\]]*\]|[_*].", "", number_format.split(";")[0])
    if "%" in re.sub(literal, "", form):
        return RawCell(f"{100 * value:.15g} %", stored=True)
    if re.fullmatch(r"0{2,20}", form) and value == int(value):  # a lot number with leading zeros
        return RawCell(f"{int(value):0{len(form)}}", stored=True)
    label = "".join("".join(parts) for parts in re.findall(literal + r"|([µμ/°])", form)).strip()
    if label and re.search(r"[0#],+(?![0#?,])", re.sub(literal, "", form)):
        return RawCell(
            str(value), fault=("its format shows the number divided by 1000.", "Type the number and its unit.")
        )
    try:
        unit(label)
    except ValueError:
        label = ""
    return RawCell(f"{value:.15g} {label}".strip(), stored=True)


def _fill_merged(grid: Grid, ranges: list[tuple[bytes, bytes, bytes]]) -> None:
    """Copy a cell down the rows that it spans."""
    from openpyxl.utils import column_index_from_string

    done: dict[int, int] = {}
    for first, last, index in sorted((int(a), int(b), column_index_from_string(c.decode()) - 1) for c, a, b in ranges):
        if first > done.get(index, 0) and index < len(grid.get(first, ())):
            done[index] = last
            for number in range(first + 1, min(last, MAX_ROWS) + 1):
                if (row := grid.get(number)) is not None:
                    row.extend([RawCell()] * (index + 1 - len(row)))
                    row[index] = replace(grid[first][index], merged=True)
