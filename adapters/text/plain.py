"""Columns of time and signal, as Agilent's programs, spreadsheets and many small data systems write them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from adapters.channels import energy_in
from adapters.errors import MAX_TRACES, ExportError, check_limit
from adapters.facts import dated, microlitres, seconds_per
from adapters.injection import Injection, Trace
from adapters.text import layout
from adapters.text.layout import Fields, Text
from adapters.text.stacked import long_table
from adapters.text.table import Rows, cut_line, figure

MINUTES_ASSUMED = "The file states no time unit; minutes are assumed."

_MOST_COLUMNS_SEARCHED = 30  # for gaps, which takes a pass over the rows for each
_NO_SIGNAL = re.compile(r"(?:step|schritt|pas|relative intensity)\b", re.IGNORECASE)
_AGILENT_TITLE = re.compile(r"(.*\.D)\s+(\d.*)", re.IGNORECASE)
_TRANSITION = re.compile(r"(\d+\.\d+) ?-?> ?(\d+\.\d+)")


class _Block(NamedTuple):
    title: str | None
    names: list[str]
    rows: Rows


def read(path: Path, channels: Sequence[str]) -> Injection:
    text = layout.load(path)
    assumptions: list[str] = []
    unreadable: list[tuple[str, str]] = []
    if table := long_table(text.lines):
        first, fields = table.first, Fields(text.lines[: table.first - 1], table.delimiter)
        blocks = [
            _Block(name, table.unlabelled(table.names), Rows.checked(text, [*rows.values()], [i + 1 for i in rows]))
            for name, rows in table.signals(text.lines).items()
        ]
    else:
        first, fields, blocks = _below_one_another(text)
    traces = []
    for title, names, rows in blocks:
        found = traces_of(rows, names, assumptions, title, unreadable)
        if title and len(blocks) > 1 and len(found) > 1:
            found = [replace(trace, name=f"{title} {trace.name}") for trace in found]
        traces += found
    agilent = _AGILENT_TITLE.match(text.lines[0][:500]) if first else None
    injection = Injection(
        path,
        "Agilent text" if agilent else "plain text",
        tuple(traces),
        sample_name=PureWindowsPath(agilent[1]).stem if agilent else fields.get("sample name", "sample"),
        injection_volume_ul=microlitres(fields.get("injection volume")),
        assumptions=tuple(dict.fromkeys(assumptions)),
        unreadable=tuple(unreadable),
    )
    written = agilent[2] if agilent else fields.get("acquired", "date acquired", "injection date", "acquisition date")
    return dated(injection, written, fields.text)


def _below_one_another(text: Text) -> tuple[int, Fields, list[_Block]]:
    """The first row, the fields above it, and each table."""
    lines = text.lines
    first = layout.first_row(lines)
    if first is None:
        raise layout.no_table()
    delimiter = layout.delimiter_of(lines[first : first + 20])
    names = layout.headings(lines, first, delimiter)
    rows = [index for index in range(first, len(lines)) if layout.is_row(lines[index])]
    if refusal := layout.why_no_chromatogram(names, len(rows)):
        raise refusal
    fields = Fields(lines[: first - bool(names)], delimiter)
    if not text.ends_line and not re.search(r"[^\W\d]", lines[-1]) and rows[-1] + 1 < len(lines):
        raise cut_line(len(lines))
    layout.check_edges(lines, first, rows[-1] + 1, delimiter)
    gaps = [gap for gap in pairwise(rows) if gap[1] > gap[0] + 1 and _starts_anew(lines, *gap, delimiter)]
    check_limit(len(gaps), MAX_TRACES, "channels")
    starts, ends = [first, *(row for _, row in gaps)], [*(row + 1 for row, _ in gaps), rows[-1] + 1]
    blocks = []
    for top, start, end in zip([0, *ends], starts, ends, strict=False):
        own = layout.headings(lines[top : start + 1], start - top, delimiter)
        if own and (refusal := layout.why_no_chromatogram(own, layout.MIN_ROWS)):
            raise refusal
        above = [line for line in lines[top:start] if not layout.is_blank(line)][: -1 if own else None][-1:]
        title = above[0].strip('#",;\t ') if above and (gaps or above[0].startswith('#"')) else None
        blocks.append(_Block(title, own or names, Rows.of(text, start, end, delimiter)))
    if not gaps:
        blocks[0].rows.check_count(fields.count("data points", "number of points", "# of points", "datenpunkte"))
    return first, fields, blocks


def _starts_anew(lines: list[str], last: int, following: int, delimiter: str) -> bool:
    """Whether the lines between two rows head another table: they name the time, or have words and it goes back."""
    between = [line for line in lines[last + 1 : following] if re.search(r"[^\W\d_]{2}", line)]
    before, after = (figure(layout.cells(lines[row], delimiter)[0]) or 0.0 for row in (last, following))
    headed = any(map(layout.is_time, layout.cells(between[-1], delimiter)[:2])) if between else False
    return headed or (bool(between) and after < before)


def traces_of(
    rows: Rows,
    names: Sequence[str],
    assumptions: list[str],
    title: str | None = None,
    unreadable: list[tuple[str, str]] | None = None,
) -> list[Trace]:
    """A trace for each column of signal, against the nearest column of time to its left.

    With `unreadable`, a column that has gaps is listed there, and does not cost the others.
    """
    if rows.width < 2:
        raise ExportError("it has one column only. Export both time and signal.")
    if names and len(names) != rows.width:
        raise ExportError(
            f"line {rows.numbers[0]}: it has {rows.width} cells under {len(names)} headings. "
            "Export it again, with tabs or semicolons between the columns."
        )
    names = names or [""] * rows.width
    start = next((column for column, name in enumerate(names) if layout.is_time(name)), 0)
    others = range(start + 1, rows.width) or range(start)
    signals = [c for c in others if not _NO_SIGNAL.match(names[c]) and not (names[c] and rows.is_words(c))]
    if 1 < len(signals) <= _MOST_COLUMNS_SEARCHED:
        signals = [column for column in signals if not rows.is_step(column, start)]
    single = len(signals) == 1
    if unreadable is not None and 1 < len(signals) <= _MOST_COLUMNS_SEARCHED:
        gaps = {c: gap for c in signals if not layout.is_time(names[c]) and (gap := rows.first_gap(c))}
        if len(gaps) < len(signals):
            unreadable += [(layout.name_and_unit(names[c])[0] or f"column {c + 1}", gap) for c, gap in gaps.items()]
            signals = [column for column in signals if column not in gaps]
    wanted = [start, *signals]
    columns = dict(zip(wanted, rows.columns(wanted), strict=True))
    if not any(names) and rows.width > 2 and (np.diff(columns[0]) == 1).all() and (np.diff(columns[1]) > 0).all():
        assumptions.append("The first column is taken as the points' numbers, and the second as time.")
        del columns[0]
        start, single = 1, len(columns) == 2
    traces, time = [], np.empty(0)
    for column, values in columns.items():
        heading = names[column]
        if column == start or (layout.is_time(heading) and (heading == names[start] or seconds_per(heading))):
            seconds = seconds_per(heading)
            if seconds is None:
                if unit := layout.name_and_unit(heading)[1]:
                    raise ExportError(f'its time is in "{unit}", which is not known. Write min or s in the heading.')
                assumptions.append(MINUTES_ASSUMED)
            time = rows.rising(values, assumptions) * (seconds or 60.0)
            continue
        name, unit = layout.name_and_unit(heading)
        name = (title if single else None) or name or ("signal" if single else f"column {column + 1}")
        q1, q3 = map(float, found.groups()) if (found := _TRANSITION.search(name[:300])) else (None, None)
        traces.append(Trace(name, unit, time, values, q1, q3, settings=energy_in(name[:300])))
    return traces
