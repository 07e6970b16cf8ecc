"""A validation record as plain text."""

import textwrap
from collections.abc import Iterator

from cds_uncertainty.validation.display import Display, StudyTable

ROWS_SHOWN = 40


def study_text(display: Display) -> str:
    facts = [(name, value) for name, value in display.facts if name not in ("source", "evaluated by", "study")]
    lines = [display.title, *(f"  {name}: {value}" for name, value in facts), "", *_table(display.figures)]
    for paragraph in (*(f"{w.level.capitalize()} [{w.code}]: {w.message}" for w in display.warnings), *display.notes):
        lines += textwrap.wrap(paragraph, 110, subsequent_indent="  ")
    lines += [""] if display.warnings or display.notes else []
    for table in display.tables:
        lines += _table(table)
    # Names come from a file, and must not steer the terminal.
    return "\n".join("".join(c if c.isprintable() else " " for c in line).rstrip() for line in lines).rstrip()


def _cell(cell: str | float | None) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    return f"{cell:.0f}" if 1e6 <= abs(cell) < 1e12 else f"{cell:.7g}"


def _table(table: StudyTable) -> Iterator[str]:
    rows = table.rows[:ROWS_SHOWN]
    columns = []
    for heading, cells in zip(table.headings, zip(*rows, strict=True), strict=True):
        texts = [heading, *map(_cell, cells)]
        if any(texts[1:]):
            align, width = "<" if any(isinstance(cell, str) for cell in cells) else ">", max(map(len, texts))
            columns.append([f"{text:{align}{width}}" for text in texts])
    yield table.title
    yield from ("  " + "  ".join(row) for row in zip(*columns, strict=True))
    if len(table.rows) > ROWS_SHOWN:
        yield f"  and {len(table.rows) - ROWS_SHOWN} more rows; --formats html shows all."
    yield ""
