"""The cells of an XLSX workbook, as their user sees them but with all their digits."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from cds_uncertainty.messages import InputError, Place, refusal
from cds_uncertainty.tables.units import unit

MAX_ROWS = 20_000
MAX_COLUMNS = 200
MAX_UNPACKED_BYTES = 50_000_000  # of the sheet that is read, and again of what all sheets share
MAX_WORKBOOK_BYTES = 500_000_000

_TOP_ROWS, _TOP_BYTES = 100, 1_000_000
_OF_A_SHEET = re.compile(r"(?:^|/)(?:worksheets|pivotCache|externalLinks)/[^/]*$|calcChain")
_EMPTY_CELL = re.compile(rb'<c r="[^<>]*+(?:(?<=/)>|></c>)')
_EMPTY_ROW = re.compile(rb'<row r="[^<>]*+(?:(?<=/)>|>\s*+</row>)')
_POSITIVE = re.compile(r"=(?:[ (),+*/]|(?=[\d.]*[1-9])[\d.]++)++")
_REFERENCE = re.compile(r"\$?\b([A-Z]{1,3})\$?(\d{1,7})(?::\$?([A-Z]{1,3})\$?(\d{1,7}))?")
_ZEROS = (0, time(), timedelta())


@dataclass(frozen=True, slots=True)
class RawCell:
    """What a file holds at one row and column."""

    text: str = ""
    stored: bool = False  # as a number or a date, and so free of any local convention
    merged: bool = False  # a copy of the cell above
    fault: tuple[str, str] | None = None  # why it has no value, and the remedy


_RECALCULATE = "Open the file in Excel and save it. In LibreOffice, press Ctrl+Shift+F9 before you save."
_NO_RESULT = RawCell("=", fault=("the formula has no stored result.", _RECALCULATE))

Grid = dict[int, list[RawCell]]  # the rows that are not empty, by their numbers


def read_sheets(
    data: bytes,
    name: str,
    choose: Callable[[Mapping[str, Grid]], list[str]] = list,
    most: tuple[int, int] = (MAX_ROWS, MAX_COLUMNS),
) -> dict[str, Grid]:
    """Visible sheets by their titles. `choose` is shown the top of each, and names those that are to be read whole.

    `most` is the limit of rows and of columns.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl names each feature that it would not save again
            book = _Workbook(archive, data, name)
            return {
                title: book.whole(title, most) for title in choose({title: book.top(title) for title in book.titles})
            }
    except InputError:
        raise
    except Exception:  # a damaged archive fails in zipfile, zlib, the XML parser or openpyxl, each in its own way
        remedy = "Save it as .xlsx or .csv."
        raise refusal("file_unreadable", name, "this is not an Excel workbook, or it is damaged.", remedy) from None


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, data: bytes, name: str) -> None:
        self._archive, self._name = archive, name
        parts = [member for member in archive.infolist() if member.filename.endswith((".xml", ".rels"))]
        self._check_size(sum(part.file_size for part in parts), MAX_WORKBOOK_BYTES)
        shared = [part for part in parts if not _OF_A_SHEET.search(part.filename)]
        self._check_size(sum(part.file_size for part in shared), MAX_UNPACKED_BYTES)
        from openpyxl import load_workbook

        self._values, self._formulas = (
            load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False) for only in (True, False)
        )
        self.titles = [sheet.title for sheet in self._values.worksheets if sheet.sheet_state == "visible"]
        # openpyxl takes this mark to be set where it is absent.
        settings = b"".join(archive.read(part) for part in shared if part.filename.endswith("workbook.xml"))
        self._never_calculated = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings))

    def _check_size(self, size: int, limit: int) -> None:
        if size > limit:
            message = f"unpacked, it is over the limit of {limit / 1e6:g} MB."
            raise refusal("over_limit", self._name, message, "Copy the table to a new file.")

    def _xml(self, title: str, most: int) -> bytes:
        """A sheet without the cells and rows that hold only a format, up to a little over `most` bytes."""
        kept, rest = bytearray(), b""
        with self._archive.open(self._values[title]._worksheet_path) as source:
            while len(kept) + len(rest) <= most and (chunk := source.read(1 << 20)):
                rows, start, last = (rest + chunk).rpartition(b"<row ")
                kept += _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", rows))
                rest = start + last
        return bytes(kept + _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", rest)))

    def _rows(self, book: Any, title: str, xml: bytes, **bounds: int) -> Iterator[Any]:
        sheet = book[title]
        sheet.reset_dimensions()  # some programs state them wrongly
        sheet._get_source = lambda: io.BytesIO(xml)
        yield from sheet.iter_rows(**bounds)

    def top(self, title: str) -> Grid:
        """Enough of a sheet to know it by, however large it is."""
        rows = self._rows(self._values, title, self._xml(title, _TOP_BYTES))
        grid: Grid = {}
        with suppress(SyntaxError):  # of XML, where the top ends
            for number, row in enumerate(islice(rows, 1 << 20), 1):
                if any(cell.value is not None for cell in row):
                    grid[number] = [_entry(cell) for cell in row[:MAX_COLUMNS]]
                if len(grid) > _TOP_ROWS:
                    break
        return grid

    def whole(self, title: str, most: tuple[int, int]) -> Grid:
        xml = self._xml(title, MAX_UNPACKED_BYTES)
        self._check_size(len(xml), MAX_UNPACKED_BYTES)
        values = self._rows(self._values, title, xml)
        rows = ((row, row) for row in values)
        if re.search(rb"<(\w+:)?f[ >/]", xml):
            rows = (pair for pair in zip(values, self._rows(self._formulas, title, xml), strict=True))
        grid: Grid = {}
        zeros: dict[tuple[int, int], str] = {}
        cells = 0
        for number, (row, typed) in enumerate(rows, 1):
            cells += len(row) + 1
            filled = [i for i, cell in enumerate(typed) if cell.value is not None]
            if cells > MAX_ROWS * MAX_COLUMNS or (filled and (number > most[0] or filled[-1] >= most[1])):
                message = f"it is over the limit of {most[0]} rows and {most[1]} columns."
                remedy = "Copy the table to a new file."
                raise refusal("over_limit", Place(self._name, within=f'sheet "{title}"'), message, remedy)
            if filled:
                grid[number] = [_entry(row[i], typed[i].data_type == "f") for i in range(filled[-1] + 1)]
                zeros |= {
                    (number, i): str(typed[i].value)
                    for i in filled
                    if typed[i].data_type == "f" and row[i].value in _ZEROS
                }
        # A program that writes a formula may store 0 for its result. LibreOffice keeps that 0, and drops the mark.
        if self._never_calculated or any(_is_positive(formula, grid) for formula in islice(zeros.values(), 200)):
            for number, i in zeros:
                grid[number][i] = _NO_RESULT
        # The streaming reader does not tell of merged cells.
        _fill_merged(grid, re.findall(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"', xml))
        return grid


def _is_positive(formula: str, grid: Grid) -> bool:
    """Whether a formula only adds, multiplies, divides or averages positive numbers, and so cannot give 0."""
    from openpyxl.utils import column_index_from_string as index_of

    def stand_in(found: re.Match[str]) -> str:
        first, top, last, bottom = found[1], int(found[2]), found[3] or found[1], int(found[4] or found[2])
        rows = (grid.get(number, []) for number in range(top, min(bottom, top + 1000) + 1))
        texts = [cell.text for row in rows for cell in row[index_of(first) - 1 : index_of(last)] if cell.text]
        return "1" if texts and all(re.match(r"[\d.]*[1-9]", text) for text in texts) else "0"

    plain = _REFERENCE.sub(stand_in, re.sub(r"\b(?:AVERAGE|SUM|MEDIAN)\(", "(", formula[:300]))
    return len(formula) <= 300 and bool(_POSITIVE.fullmatch(plain))


def _entry(cell: Any, is_formula: bool = False) -> RawCell:
    value = cell.value
    if value is None:
        return _NO_RESULT if is_formula and cell.data_type != "str" else RawCell()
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
