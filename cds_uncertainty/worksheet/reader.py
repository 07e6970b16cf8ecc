"""worksheet.csv or worksheet.xlsx, read into solutions."""

from pathlib import Path

from cds_uncertainty.analytes.method import Method
from cds_uncertainty.messages import InputError, suggestion
from cds_uncertainty.tables.reader import Table, TableRow, read_table
from cds_uncertainty.tables.units import unit
from cds_uncertainty.worksheet.cells import COLUMNS, TEXT_COLUMNS, WITH_UNITS, CellReader, is_placeholder
from cds_uncertainty.worksheet.links import link
from cds_uncertainty.worksheet.rows import WorksheetRow
from cds_uncertainty.worksheet.solutions import Worksheet
from cds_uncertainty.worksheet.vessels import SolutionRows

_OTHER_WORDS = {
    "weight": "mass", "name": "solution", "type": "role", "volume": "flask", "source": "from", "conc": "concentration",
    "compound": "analyte", "tablets": "units", "comment": "note", "comments": "note", "remark": "note",
    "remarks": "note",
}  # fmt: skip


def read_worksheet(path: Path | str, method: Method) -> Worksheet:
    """A fault of the whole file raises InputError; a fault in one solution's rows becomes its `problem`."""
    worksheet, faults = examine_worksheet(Path(path), method)
    faults += [solution.problem for solution in worksheet.solutions.values() if solution.unplaced and solution.problem]
    if faults:
        raise InputError("\n".join(faults))
    return worksheet


def examine_worksheet(path: Path, method: Method | None) -> tuple[Worksheet, list[str]]:
    """As much of the worksheet as can be read, and the faults of the whole file."""
    table = read_table(path, COLUMNS, TEXT_COLUMNS)
    faults = _header_faults(table)
    reader = CellReader(method)
    rows: dict[str, list[TableRow]] = {}
    for typed in table.rows:
        row = TableRow(typed.number, {column: cell for column, cell in typed.cells.items() if not is_placeholder(cell)})
        if "solution" in row.cells:
            try:
                rows.setdefault(reader.read(row.cells["solution"]), []).append(row)
            except InputError as error:
                faults.append(str(error))
        elif row.cells.keys() & set(COLUMNS):
            faults.append(
                f'{path.name}, row {row.number}, column "solution": it is empty. Name the solution on each of its rows.'
            )
    if not rows and not faults:
        faults.append(f"{path.name}: there are no rows below the column names. Add a row for each solution.")
    vessels = {name: _vessel(name, its_rows, reader) for name, its_rows in rows.items()}
    link(vessels, method)
    return Worksheet(path, {name: vessel.solution for name, vessel in vessels.items()}), faults


def _header_faults(table: Table) -> list[str]:
    place = f"{table.path.name}, row {table.header_row}"
    faults = []
    for column in table.columns:
        if column.name not in COLUMNS and not column.name.startswith("note"):
            advice = suggestion(_OTHER_WORDS.get(column.name, column.name), (*COLUMNS, "note"))
            advice = f"{advice} " if advice.startswith("Did") else ""
            faults.append(
                f'{place}: the column "{column.title:.60}" is not known. {advice}'
                'A column of your own needs a name that begins with "note".'
            )
        elif column.name in WITH_UNITS:
            try:
                unit(column.unit)
            except ValueError as error:  # "(k=2)" or "(gross)" would change the column's meaning
                faults.append(f'{place}, column "{column.title}": only a unit may stand in brackets, and {error}')
    names = [column.name for column in table.columns]
    if "solution" not in names:
        missing = f'{place}: there is no column "solution". Name the columns, as in solution,role,files,mass.'
        raise InputError("\n".join([missing, *(faults if set(names) & set(COLUMNS) else [])]))
    return faults


def _vessel(name: str, rows: list[TableRow], reader: CellReader) -> SolutionRows:
    lines, faults = [], []
    for row in rows:
        values = {}
        for column, cell in row.cells.items():
            if column in COLUMNS:
                try:
                    values[column] = reader.read(cell)
                except InputError as error:
                    faults.append(str(error))
        lines.append(WorksheetRow(row.number, row.cells, values))
    return SolutionRows(name, lines, faults, reader.method)
