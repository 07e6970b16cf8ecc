"""Where a text export's table lies, and what its headings say. Nothing here needs numpy."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from adapters.decoding import decode, marked_encoding
from adapters.errors import MAX_LINE_LENGTH, MAX_TEXT_BYTES, MAX_TEXT_LINES, ExportError, check_limit, incomplete
from adapters.facts import seconds_per

MIN_ROWS = 20  # a shorter table with no heading of time is more likely a list of amounts

_ROW = re.compile(r"\s*\"?[-+−]?(?:\d[\d.,']*+|[.,]\d++)(?:[eE][-+]?\d+)?\"?(?:[\s;,|]|(?<=,)|$)")
_BLANK = re.compile(r"[\s;,|\"]*")
_FIGURE = re.compile(r"[\W_]*+\d[\W\d]*+(?:[eE][-+]?\d+)?")
_SPOILT_TIME = re.compile(r"[\W\d]*|-?(?:nan|inf|infinity)|n[/.]?a\.?|null|#[a-z/0]+[!?]|#n/a|.*\d[.,]\d.*")
_TIME = re.compile(r"(?<![a-z])(?:r?time|rt|t|x|retention|zeit|temps|tiempo|tempo|tijd)(?![a-z])|zeit|时间|時間")
_RESULTS = re.compile(r"(?<![a-z])(?:area|fläche|height|amount|conc\w*|peak|role|solution)(?![a-z])|面积")
_OTHER_AXIS = re.compile(r"wave|(?<![a-z])(?:nm|m/?z|mass|ml|volume|cm-1|ppm|date)(?![a-z])")


@dataclass(frozen=True)
class Text:
    lines: list[str]
    ends_line: bool  # whether the last line that holds anything has its line end
    wide: bool = False  # UTF-16, which only programs write


def load(path: Path) -> Text:
    check_limit(path.stat().st_size, MAX_TEXT_BYTES, "bytes in a text export")
    with path.open("rb") as file:
        data = file.read(MAX_TEXT_BYTES)
    wide = (marked_encoding(data) or "").startswith("utf-16")
    text = decode(data).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if (wide and len(data) % 2) or text.endswith("\0\0"):
        raise incomplete("its end has not been written")
    check_limit(text.count("\n"), MAX_TEXT_LINES, "lines in a text export")
    lines = text.rstrip("\0").split("\n")
    check_limit(max(map(len, lines)), MAX_LINE_LENGTH, "characters in a line")
    return Text(lines, ends_line=not lines[-1].strip(), wide=wide)


def is_row(line: str) -> bool:
    return _ROW.match(line) is not None


def is_blank(line: str) -> bool:
    return _BLANK.fullmatch(line) is not None


def first_row(lines: Sequence[str], start: int = 0) -> int | None:
    """Where three lines in turn begin with a number, or fewer do and the text ends."""
    streak: list[int] = []
    for index in range(start, len(lines)):
        if is_row(lines[index]):
            streak.append(index)
            if len(streak) == 3:
                break
        elif not is_blank(lines[index]):
            streak = []
    return streak[0] if streak else None


def check_edges(lines: Sequence[str], first: int, end: int, delimiter: str) -> None:
    """Refuse a spoilt first or last row, which would pass for a title or a footer and so shorten the run."""
    before = [index for index in range(max(0, first - 10), first) if not is_blank(lines[index])][-2:]
    if before and is_time("".join(cells(lines[before[-1]], delimiter)[:1])):
        before = []
    after = [index for index in range(end, min(len(lines), end + 10)) if not is_blank(lines[index])][:1]
    width = len(cells(lines[first], delimiter))
    for index in (*before, *after):
        row = cells(lines[index], delimiter)
        if len(row) == width > 1 and _FIGURE.fullmatch(row[-1]) and _SPOILT_TIME.fullmatch(row[0][:40].lower()):
            raise ExportError(f'line {index + 1}: "{lines[index][:60]}" is a spoilt row of the table. Export it again.')


def delimiter_of(rows: Sequence[str]) -> str:
    """The separator of a table's cells; a space stands for any run of white space."""
    sample = [re.sub(r'"[^"]*"', "0", row).strip() for row in rows[:20] if not is_blank(row)]
    for mark in ";|\t":
        if 2 * sum(mark in row for row in sample) > len(sample):
            return mark
    return " " if all("," not in row or re.search(r"\d +[-+−\d]", row) for row in sample) else ","


def cells(line: str, delimiter: str) -> list[str]:
    """A line's cells, without quotes and without empty ones at its end."""
    if delimiter == " ":
        line = re.sub(r"(?<!\s)\s++(?=[(\[])", "\xa0", line.strip()).replace("\t", " ")  # a unit stays with its heading
    found = next(csv.reader([line.replace("\0", "")], delimiter=delimiter, skipinitialspace=True), [])
    found = [cell.replace("\xa0", " ").strip() for cell in found]
    while found and not found[-1]:
        found.pop()
    return found


def headings(lines: Sequence[str], first: int, delimiter: str) -> list[str]:
    """The headings above the row `first`, one for each column, or none. A line of units is joined to its names."""
    above = [line.lstrip("#") for line in lines[max(0, first - 6) : first] if re.search(r"[^\W_]", line)]
    width = len(cells(lines[first], delimiter))
    names = cells(above[-1], delimiter) if above else []
    if len(above) > 1 and names and seconds_per(names[0]) and re.fullmatch(r"[(\[]?[^\W_]+[)\]]?", names[0]):
        upper = cells(above[-2], delimiter)
        if len(upper) == width and is_time(upper[0]):
            units = [unit.strip("()[]-") for unit in names] + [""] * width
            return [f"{name} ({unit})" if unit else name for name, unit in zip(upper, units, strict=False)]
    if len(names) < width and any(map(is_time, names[:2])) and len(names) > 1:
        return names  # the table's reader names the line that does not fit
    return names if len(names) >= max(width, 2) and not names[0].endswith(":") else []


def is_time(heading: str) -> bool:
    return bool(_TIME.search(heading.lower())) or (heading.isalpha() and heading != "MS" and bool(seconds_per(heading)))


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Split "Value (mAU)", "Signal [mV]" or "Signal / pA"."""
    heading = heading.replace("（", "(").replace("）", ")")
    found = re.fullmatch(
        r"(.*?) ?(?:\(([^()]*)\)|\[([^\[\]]*)\]|[/_] ?([mµunpk]?(?:AU|V|A)|counts|cps))", heading[:300]
    )
    unit = found and (found[2] or found[3] or found[4])
    if not found or not unit or unit[0].isdigit():
        return heading, None
    return found[1].strip(), unit.strip()


def why_no_chromatogram(names: Sequence[str], rows: int) -> ExportError | None:
    timed = any(map(is_time, names))
    if any(_RESULTS.search(name.lower()) for name in names):
        return ExportError("it is a table of peaks or results, with no signal. Export the chromatogram itself.")
    if names and _OTHER_AXIS.search(names[0].lower()) and not any(is_time(n) and seconds_per(n) for n in names):
        return ExportError(f'its first column is "{names[0]}", not time. Export the chromatogram against time.')
    if rows < (3 if timed else MIN_ROWS):
        return no_table()
    return None


def no_table() -> ExportError:
    return ExportError(
        "it holds no table of time and signal; it may be a peak table, which `run --peaks` reads. "
        "Export the chromatogram itself, as AIA/ANDI, mzML or text."
    )


def looks_like_chromatogram(head: str) -> bool:
    """Whether a file's first lines are those of a plain table of rising times and signals."""
    lines = head.split("\n")[:-1]
    first = first_row(lines)
    if first is None:
        return False
    rows = [line for line in lines[first : first + 4 * MIN_ROWS] if not is_blank(line)][:MIN_ROWS]
    delimiter = delimiter_of(rows)
    table = [cells(row, delimiter) for row in rows]
    if len(rows) < MIN_ROWS or not all(len(row) > 1 and is_row(row[0]) and any(map(is_row, row[1:])) for row in table):
        return False
    try:
        times = [float(row[0].replace(",", ".").replace("−", "-")) for row in table]
    except ValueError:
        return False
    return times == sorted(times) and not why_no_chromatogram(headings(lines, first, delimiter), len(rows))


class Fields:
    """The "name, value" lines of a header, by their names in lower case without units or punctuation."""

    def __init__(self, lines: Sequence[str], delimiter: str) -> None:
        self.text = "\n".join(lines[:2000])
        self._fields: dict[str, list[str]] = {}
        for line in lines[:2000]:
            row = cells(line, delimiter) if delimiter != " " and delimiter in line else line.split(":", 1)
            if len(row) > 1:
                self._fields.setdefault(_key(row[0]), row)
        self._joiner = delimiter if delimiter in ",;" else " "

    def row(self, *names: str) -> list[str]:
        """The label and the cells of the first of these fields that is present."""
        return next((self._fields[_key(name)] for name in names if _key(name) in self._fields), [])

    def get(self, *names: str) -> str | None:
        return self._joiner.join(self.row(*names)[1:]).strip() or None

    def count(self, *names: str) -> int | None:
        digits = re.sub(r"[.,' ](?=\d{3}(?!\d))", "", self.get(*names) or "")
        return int(digits) if re.fullmatch(r"[0-9]{1,18}", digits) else None


def _key(name: str) -> str:
    return re.sub(r"\([^()]*\)|[\W_]", "", name.lower())
