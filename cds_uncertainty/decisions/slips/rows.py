"""What was pasted twice: a row within one vessel, or one sample's areas under another."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from cds_uncertainty.decisions.slips.slip import Slip, placed
from cds_uncertainty.worksheet.solutions import Addition, Solution, Worksheet

_OF_THE_VESSEL = {"role", "files", "areas", "flask"}  # given once; a second portion's row has no need of them
_DIGITS_BEYOND_CHANCE = 6


def repeated_rows(worksheet: Worksheet) -> Iterator[Slip]:
    """Two equal portions can be meant. They are a slip if the whole row is repeated, if they are weighings that agree
    to the last digit, or if the run's other solutions take that portion only once. A note on one of them settles it.
    """
    portions = {solution.name: _portions(solution) for solution in worksheet.solutions.values()}
    taken_once = Counter(portion for alike in portions.values() for portion, rows in alike.items() if len(rows) == 1)
    for name, alike in portions.items():
        enough = 2 if worksheet.solutions[name].role == "standard" else 1  # one level may well be twice another
        for portion, (first, *others) in alike.items():
            for again in others:
                pasted = again.cells == first.cells
                if _notes(again) != _notes(first) or not (pasted or again.mass):
                    continue
                whole = any(column in _OF_THE_VESSEL for column, _ in again.cells)
                certain = whole or again.mass or taken_once[portion] >= enough
                message = (
                    f'it repeats row {first.row}, and both go into "{name}". Remove one. If two such portions were '
                    'taken, say so on the second row, in a column "note".'
                )
                code = "row_repeated" if certain else "portion_repeated"
                yield Slip(placed(code, worksheet.place(again.row), message), name, again.analytes)
                break


def _portions(solution: Solution) -> dict[Addition, list[Addition]]:
    """The rows that put something in, by what that is. A stated figure names its row, so only its value counts."""
    alike = defaultdict(list)
    for row in solution.additions:
        if row.mass or row.aliquot or row.units or (row.added and not row.evaporated):
            stated = row.concentration and row.concentration.model_copy(update={"origin": None})
            alike[replace(row, row=0, purity=None, water=None, concentration=stated)].append(row)
    return alike


def _notes(row: Addition) -> set[str]:
    return {text for column, text in row.cells if column.startswith("note")}


def repeated_areas(worksheet: Worksheet) -> Iterator[Slip]:
    """Two samples do not give the same replicate areas to six digits."""
    owners: dict[tuple[str, tuple[float, ...]], Solution] = {}
    for solution in (solution for solution in worksheet.solutions.values() if solution.role == "sample"):
        for analyte, areas in solution.areas.items():
            if len({area for area in areas if _digits(area) >= _DIGITS_BEYOND_CHANCE}) < 2:
                continue
            first = owners.setdefault((analyte, areas), solution)
            if first.sample_name != solution.sample_name:
                message = (
                    f'"{solution.name}" has the same areas as "{first.name}" in row {first.row}. Type each one\'s own.'
                )
                notice = placed("row_repeated", worksheet.place(solution.row, "areas"), message)
                yield from (Slip(notice, one.name, (analyte,) if analyte else ()) for one in (first, solution))


def _digits(number: float) -> int:
    return len(f"{number:.11e}".partition("e")[0].replace(".", "").rstrip("0"))
