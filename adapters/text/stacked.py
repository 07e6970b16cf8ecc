"""A long table, in which a column of labels says which signal each row belongs to. Nothing here needs numpy."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from adapters.errors import MAX_TRACES, ExportError, check_limit
from adapters.text import layout

_NUMBER = re.compile(r"[-+−]?[\d.,' ]*\d(?:[eE][-+]?\d+)?")
_LABEL = re.compile(r"channel|kanal|detector|detektor|wave|transition|trace|m/?z\b|signal ?(?:name|id)", re.IGNORECASE)
_REMARK = re.compile(r"remark|comment|note|unit", re.IGNORECASE)
_INJECTION = re.compile(r"sample|probe|file|injection|run\b|vial", re.IGNORECASE)


@dataclass(frozen=True)
class LongTable:
    first: int  # the line after the headings
    delimiter: str
    names: list[str]
    time: int
    labels: list[int]  # the columns that name the signal

    def unlabelled(self, row: Sequence[str]) -> list[str]:
        return [cell for column, cell in enumerate(row) if column not in self.labels]

    def signals(self, lines: Sequence[str]) -> dict[str, dict[int, str]]:
        """Each signal's rows by their place among the lines, without the labels and with tabs between the cells."""
        groups: defaultdict[tuple[str, ...], dict[int, str]] = defaultdict(dict)
        for index in range(self.first, len(lines)):
            if not layout.is_blank(lines[index]):
                row = layout.cells(lines[index], self.delimiter)
                if len(row) != len(self.names):
                    raise ExportError(
                        f"line {index + 1}: it has {len(row)} cells under {len(self.names)} headings. Export it again."
                    )
                groups[tuple(row[column] for column in self.labels)][index] = "\t".join(self.unlabelled(row))
                check_limit(len(groups), MAX_TRACES, "channels")
        for place, column in enumerate(self.labels):
            if _INJECTION.match(self.names[column]) and len({key[place] for key in groups}) > 1:
                raise ExportError(
                    f'its column "{self.names[column]}" names several injections. Export each to a file of its own.'
                )
        signals: defaultdict[str, dict[int, str]] = defaultdict(dict)
        for key, rows in groups.items():
            signals[self._name(key)] |= rows
        for name, rows in signals.items():
            if len(rows) == 1:  # a total, or a misspelt label that would cost its signal a point
                raise ExportError(
                    f'line {min(rows) + 1}: no other row is labelled "{name[:60]}". Correct or remove it.'
                )
        return {name: dict(sorted(rows.items())) for name, rows in signals.items()}

    def _name(self, key: Sequence[str]) -> str:
        """Without the sample's name, so that the channel has the same name in each file."""
        parts = []
        for column, label in zip(self.labels, key, strict=True):
            heading = self.names[column]
            if _NUMBER.fullmatch(label) and re.search(r"wave|\bnm\b", heading, re.IGNORECASE):
                parts.append(f"{label} nm")
            elif not (_INJECTION.match(heading) or _REMARK.match(heading)):
                parts.append(f"{heading} {label}" if _NUMBER.fullmatch(label) else label)
        return " ".join(parts)


def long_table(lines: Sequence[str]) -> LongTable | None:
    """The table, if its first column is a label, or if its times repeat and there is a column of labels."""
    for index, line in enumerate(lines[:50]):
        sample = [row for row in lines[index + 1 : index + 4 * layout.MIN_ROWS] if not layout.is_blank(row)]
        sample = sample[: layout.MIN_ROWS]
        if layout.is_row(line) or len(sample) < layout.MIN_ROWS:
            continue
        delimiter = next((mark for mark in "\t;|," if line.count(mark) > 1), "")
        names = layout.cells(line, delimiter) if delimiter else []
        time = next((column for column, name in enumerate(names) if layout.is_time(name)), None)
        rows = [layout.cells(row, delimiter) for row in sample] if time is not None else []
        rows = [row for row in rows if len(row) == len(names) and _NUMBER.fullmatch(row[time or 0])]
        if time is None or len(rows) < layout.MIN_ROWS - 2:  # a spoilt row is named when the table is read
            continue
        words = [column for column in range(len(names)) if not any(_NUMBER.fullmatch(row[column]) for row in rows)]
        labels = [
            column
            for column, name in enumerate(names)
            if column in words or (column != time and (_LABEL.match(name) or _INJECTION.match(name)))
        ]
        if len(names) - len(labels) < 2:  # "Channel 1" can also head a signal
            labels = words
        table = LongTable(index + 1, delimiter, names, time, labels)
        if not labels or len(names) - len(labels) < 2 or layout.why_no_chromatogram(table.unlabelled(names), len(rows)):
            return None
        return table if _is_sampled(table, rows) and (0 in words or _repeats_its_times(table, lines)) else None
    return None


def _is_sampled(table: LongTable, rows: Sequence[Sequence[str]]) -> bool:
    """Whether each label's times rise in fairly even steps, as those in a table of peaks do not."""
    times: defaultdict[tuple[str, ...], list[float]] = defaultdict(list)
    try:
        for row in rows:
            times[tuple(row[column] for column in table.labels)].append(float(row[table.time].replace(",", ".")))
    except ValueError:
        return False
    steps = [later - earlier for own in times.values() for earlier, later in pairwise(own)]
    return len(steps) >= len(rows) / 4 and 0 < max(steps) < 10 * min(steps)


def _repeats_its_times(table: LongTable, lines: Sequence[str]) -> bool:
    """Whether times recur, and the labels are few enough to explain that."""
    rows = [layout.cells(line, table.delimiter) for line in lines[table.first :]]
    rows = [row for row in rows if len(row) == len(table.names) and _NUMBER.fullmatch(row[table.time])]
    try:
        times = [float(row[table.time].replace(",", ".")) for row in rows]
    except ValueError:
        return False
    kinds = len({tuple(row[column] for column in table.labels) for row in rows})
    return 1 < kinds <= len(rows) / 3 and any(later <= earlier for earlier, later in pairwise(times))
