"""Reports laid out for printing, or in sections, as the plain rows and "label:" lines that the reader takes."""

import re
from collections.abc import Iterator
from itertools import pairwise

from cds_uncertainty.peak_tables.grids import NUMBER, Line, Page, incomplete

_RULER = re.compile(r"\s*-+(?:\|-+)+\|?\s*")
_CHEMSTATION_FACT = re.compile(r"(Sample Name|Injection Date|Inj Volume) *: *(\S.*?)(?= {2,}|$)")
_QUANT_FACT = re.compile(r"\s*(Data File|Acq On|Sample) *: (\S.*?)(?: {2,}(?:Vial|Operator|Inst) *:.*)?")
_QUANT_PEAK = re.compile(r" *\d+[)\]] (\S.*?) +(\d+[.,]\d+) +(?:(\d+(?:\.\d+)?|TIC) +)?(\d+)(m?)(?: +(?![.,\d]*$)\S.*)")


def _numbered(page: Page) -> list[tuple[int, str]]:
    return [(number, line.rstrip()[:2000]) for number, line in enumerate(page.text.split("\n"), 1)]


def _no_peak(number: int) -> list[Line]:
    return [(number, ["Name", "RT", "Area"]), (number, ["unknown", "", ""])]


def chemstation(page: Page) -> Iterator[Line]:
    """Columns of fixed width over a ruler. A page's header repeats the data file, which begins no new injection."""
    lines = _numbered(page)
    cuts: list[int] = []
    titles: list[str] = []
    stated: dict[str, str] = {}
    signals: dict[str, str] = {}
    for index, (number, line) in enumerate(lines):
        if line.lstrip("\f").startswith("Data File "):
            file = line.lstrip("\f")[10:].lstrip(": ")
            if not file.upper().endswith(".D") and lines[index + 1 :] and lines[index + 1][1].upper().endswith(".D"):
                file += lines[index + 1][1].strip()
            if file != stated.get("Data File"):
                stated, cuts = {"Data File": file}, []
                yield number, ["Data File:", file]
        elif facts := _CHEMSTATION_FACT.findall(line):
            for label, value in facts:
                if stated.get(label) is None:
                    stated[label] = value
                    yield number, [f"{label}:", value]
        elif signal := re.fullmatch(r"\s*Signal (\d+) ?: (.*)", line):
            signals[signal[1]], cuts = signal[2].strip(" ,"), []
            yield number, ["Signal:", signals[signal[1]]]
        elif _RULER.fullmatch(line) and index >= 2:
            cuts = [0, *(i + 1 for i, sign in enumerate(line[:-1]) if sign == "|"), 2000]
            top, bottom = (_cut(text, cuts) for _, text in lines[index - 2 : index])
            titles = [f"{name} {unit}".strip() for name, unit in zip(top, bottom, strict=True)]
            if "RetTime" not in top or "Area" not in top or re.search(r"\b(Lvl|Run)\b", " ".join(titles)):
                cuts = []  # a calibration table, statistics or sums
            else:
                titles = ["Signal" if title == "Sig" else title for title in titles]
                yield number, titles
        elif line.lstrip().startswith(("Totals", "=====")):
            cuts = []
        elif line.strip() == "No peaks found":
            yield from _no_peak(number)
        elif cuts:
            cells = dict(enumerate(_cut(line, cuts)))
            if NUMBER.fullmatch(next(cells[i] for i, title in enumerate(titles) if title.startswith("RetTime"))):
                yield number, [signals.get(c, c) if titles[i] == "Signal" else c for i, c in cells.items()]


def _cut(line: str, cuts: list[int]) -> list[str]:
    return [line[start:end].strip() for start, end in pairwise(cuts)]


def quantitation_report(page: Page) -> Iterator[Line]:
    """MSD ChemStation's numbered compounds. An "m" follows an area that was integrated by hand."""
    stated: dict[str, str] = {}
    kind = ""
    for number, line in _numbered(page):
        if fact := _QUANT_FACT.fullmatch(line):
            if fact[1] == "Data File" and fact[2] != stated.get("Data File"):
                stated = {}
            if fact[1] not in stated:
                stated[fact[1]] = fact[2]
                yield number, [f"{fact[1]}:", fact[2]]
        elif re.search(r"R\.T\. +QIon +Response", line):
            kind = "ISTD" if "Internal Standards" in line else kind
            yield number, ["Name", "RT", "QIon", "Area", "MI", "Type"]
        elif re.match(r"\s*(Internal Standards|(Target|System Monitoring|SemiQuant) Compounds)", line):
            kind = "ISTD" if "Internal" in line else ""
        elif peak := _QUANT_PEAK.fullmatch(re.sub(" {3,}", "  ", line)):
            yield number, [peak[1], peak[2], peak[3] or "", peak[4], "true" if peak[5] else "", kind]


def results_csv(page: Page) -> Iterator[Line]:
    """MSD ChemStation's RESULTS.CSV. Only its sections [INT ...] hold areas."""
    integrated, width = False, 0
    for number, cells in page.lines:
        if cells[0].startswith("["):
            title = re.fullmatch(
                r"\[INT (.*?):? ([^:]+?\.D)(?:\\.*)?\]", ",".join(cells).rstrip(",")[:500], re.IGNORECASE
            )
            if integrated := bool(title):
                yield from ((number, ["Data File:", title[2]]), (number, ["Signal:", title[1]])) if title else ()
        elif integrated and cells[0] != "Time=":
            width = len(cells) if cells[0] == "Header=" else width
            page.check_whole(number, cells, width)
            yield number, cells[1:]


def boxes(page: Page) -> Iterator[Line]:
    """OpenLab's drawn tables, in which a number or a name may run on over several lines."""
    pages = re.findall(r"Page (\d+) of (\d+)", page.text)
    last = page.text.rstrip().rpartition("\n")[2]
    if not re.fullmatch(r"\s*(?:└[─┴]+┘|═+)", last) or (pages and pages[-1][0] != pages[-1][1]):
        raise incomplete(page.place(), "its last table is not closed")
    held: list[tuple[int, list[str]]] = []
    for number, line in _numbered(page):
        if line.lstrip().startswith("│"):
            held.append((number, line.strip().split("│")[1:-1]))
        elif held:
            cells = [_joined(list(pieces)) for pieces in zip(*(cells for _, cells in held), strict=False)]
            fields = [page.headings.field(cell) for cell in cells]
            if fields[:1] in (["sample"], ["file"]) and "area" not in fields:
                cells[::2] = [f"{label.rstrip(':')}:" for label in cells[::2]]
            if not re.search(r"Page \d+ of \d+|Printed:", " ".join(cells)):
                yield held[0][0], cells
            held = []


def _joined(pieces: list[str]) -> str:
    """A line that is full, or ends in a sign, was broken within a word."""
    text = pieces[0].strip()
    for before, piece in pairwise(pieces):
        within = before.strip() == before or before.rstrip().endswith(tuple("_.,-\\/")) or NUMBER.fullmatch(text)
        text += ("" if within else " ") + piece.strip()
    return text.strip()


def shimadzu(page: Page) -> Iterator[Line]:
    """Sections under [titles]. Each table states its number of rows."""
    starts = [index for index, (_, cells) in enumerate(page.lines) if re.fullmatch(r"\[.*\]", cells[0])]
    tables = peaks = 0
    for start, end in pairwise([*starts, len(page.lines)]):
        (number, cells), *body = page.lines[start:end]
        kind, _, channel = cells[0][1:-1].partition("(")
        if kind in ("Header", "Sample Information"):
            facts = (
                "Data File Name",
                "Sample Name",
                "Acquired",
                "Analyzed",
                "Sample Type",
                "Level",
                "Injection Volume",
            )
            yield from ((n, [f"{row[0]}:", *row[1:2]]) for n, row in body if row[0] in facts)
        elif re.search("Peak Table|Compound Results|Quantitative Results", kind):
            count = next((row[1] for _, row in body if row[0].startswith("# of") and row[1:]), "")
            table = body[next((i for i, (_, row) in enumerate(body) if row[0] in ("Peak#", "ID#")), len(body)) :]
            rows = [line for line in table[1:] if line[1][0].isdecimal()]
            # GCMSsolution counts compounds that it did not find, but gives them no row. An empty line ends the table.
            closed = "Peak Table" not in kind and (end < len(page.lines) or page.text.endswith("\n\n") or page.sheet)
            if not count.isdecimal() or len(count) > 9 or (len(rows) < int(count) and not closed):
                raise incomplete(page.place(number), f"{cells[0]} has {len(rows)} of its {count or 'stated'} rows")
            yield number, ["Signal:", channel.removesuffix(")")]
            yield from [*table[:1], *rows] if rows else ()
            tables, peaks = tables + 1, peaks + len(rows)
    if tables and not peaks:
        yield from _no_peak(page.lines[-1][0])


def shimadzu_browser(page: Page) -> Iterator[Line]:
    """LabSolutions' Quant Browser: for each compound its number, its name and a table."""
    for number, cells in page.lines:
        if cells[0] != "ID#":
            yield number, ["Compound:", *cells[1:2]] if cells[0] == "Name" else cells


def totalchrom(page: Page) -> Iterator[Line]:
    """A compound that was not found has a row of zeros, and its name may stand only in a list at the end."""
    titles = [index for index, (_, cells) in enumerate(page.lines) if cells[0] == "Missing Component Report"]
    end = titles[0] if titles else len(page.lines)
    missing = [cells for _, cells in page.lines[end + 2 :] if len(cells) > 1 and NUMBER.fullmatch(cells[1])]
    yield from (line for line in page.lines[:end] if line[1][0] != "-" and not line[1][0].startswith("Warning"))
    absent = [(number, cells) for number, cells in page.lines[:end] if cells[0] == "-"]
    number = page.lines[end][0] if titles else 0
    if missing:
        yield number, ["Name", "RT", "Area"]
        yield from ((number, [cells[0], "", ""]) for cells in missing)
    else:
        yield from absent
