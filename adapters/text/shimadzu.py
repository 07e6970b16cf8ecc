"""Shimadzu LabSolutions, LCsolution, GCsolution and GCMSsolution ASCII: sections under [titles]."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from adapters.channels import energy_in
from adapters.errors import MAX_PEAKS, ExportError, check_limit, damaged, incomplete
from adapters.facts import dated, microlitres
from adapters.injection import Injection, Trace, VendorPeak
from adapters.text import layout
from adapters.text.layout import Fields, Text
from adapters.text.plain import traces_of
from adapters.text.table import Rows, cut_line, figure

_TITLE = re.compile(r"\"?\[([^\[\]()]*)(?:\((.*)\))?\]\"?[\s,;]*")
_MASSES = re.compile(r"(?:m/z ?|\s|^)(\d{1,5}\.\d+)(?:>(\d{1,5}\.\d+))?(?:\s|$)")


@dataclass(frozen=True)
class _ShimadzuSection:
    kind: str
    channel: str
    start: int
    end: int


def read(path: Path, channels: Sequence[str]) -> Injection:
    text = layout.load(path)
    sections = list(_sections(text.lines))
    separator = re.search(
        r"(?m)^\"?(?:Application Name|Data File Name|# of Points)\"?([\t,;])", "\n".join(text.lines[:500])
    )
    delimiter = separator[1] if separator else "\t"
    if not text.ends_line and not layout.is_row(text.lines[-1]) and not re.fullmatch(r"# of \w+.0", text.lines[-1]):
        raise cut_line(len(text.lines))
    if sum(section.kind == "Header" for section in sections) > 1:
        raise ExportError("it holds several injections. In LabSolutions, export each to a file of its own.")
    if not sections or all(map(layout.is_blank, text.lines[sections[-1].start : sections[-1].end])):
        raise incomplete("its last section is empty")
    assumptions: list[str] = []
    traces = []
    for section in sections:
        if section.kind.endswith("Chromatogram"):
            traces += _chromatogram(text, section, delimiter, assumptions)
        elif section.kind.endswith("Status Trace"):  # no signal, but a cut shows here too
            _table(text, section, delimiter)
    if not traces:
        raise ExportError(
            'it holds no chromatogram, or is incomplete. Export it from LabSolutions with "Chromatogram" ticked.'
        )
    for section in sections:
        if section.kind.endswith("Peak Table") and (owner := _owner(section, traces)) is not None:
            traces[owner] = replace(traces[owner], vendor_peaks=_peaks(text, section, delimiter))
    header = [
        line for s in sections if s.kind.endswith(("Header", "Information")) for line in text.lines[s.start : s.end]
    ]
    fields = Fields(header, delimiter)
    injection = Injection(
        path,
        "Shimadzu text",
        tuple(traces),
        sample_name=fields.get("Sample Name"),
        injection_volume_ul=microlitres(fields.get("Injection Volume")),
        assumptions=tuple(dict.fromkeys(assumptions)),
        sample_id=fields.get("Sample ID"),
        sample_type=(fields.get("Sample Type") or "").rpartition(":")[2] or None,
    )
    return dated(injection, fields.get("Acquired", "Acquisition Date", "Analyzed"), fields.text)


def _sections(lines: list[str]) -> Iterator[_ShimadzuSection]:
    titles = [(index, found) for index, line in enumerate(lines) if (found := _TITLE.fullmatch(line[:300]))]
    ends = [index for index, _ in titles[1:]] + [len(lines)]
    for (index, found), end in zip(titles, ends, strict=False):
        yield _ShimadzuSection(found[1].strip(), (found[2] or "").strip(), index + 1, end)


def _table(text: Text, section: _ShimadzuSection, delimiter: str) -> tuple[Fields, Rows | None]:
    first = next((index for index in range(section.start, section.end) if layout.is_row(text.lines[index])), None)
    fields = Fields(text.lines[section.start : first or section.end], delimiter)
    stated, name = fields.count("# of Points"), f'"{section.channel or section.kind}"'
    if first is None:
        if stated == 0 or (stated is None and section.end < len(text.lines)):
            return fields, None
        raise incomplete(f"{name} has no points")
    rows = Rows.of(text, first, section.end, delimiter)
    rows.check_count(stated, name)
    return fields, rows


def _chromatogram(text: Text, section: _ShimadzuSection, delimiter: str, assumptions: list[str]) -> list[Trace]:
    fields, rows = _table(text, section, delimiter)
    if rows is None:
        return []
    names = layout.headings(text.lines, rows.numbers[0] - 1, delimiter)
    if names and not layout.name_and_unit(names[0])[1] and "min" in "".join(fields.row("Start Time")[:1]):
        names[0] += " (min)"
    traces = traces_of(rows, names, assumptions)
    written = fields.get("Intensity Multiplier")
    factor = figure(written) if written else 1.0
    if not factor or not traces:
        raise damaged(f'"{section.channel or section.kind}" has no valid intensities or multiplier')
    label = fields.get("m/z") or ""
    name = section.channel or label or section.kind
    masses = _MASSES.search(label)
    return [
        Trace(
            f"PDA-{name}" if section.kind.startswith("PDA") and not name.startswith("PDA") else name,
            fields.get("Intensity Units") or traces[0].unit,
            traces[0].time_s,
            traces[0].signal * factor,
            q1=float(masses[1]) if masses else None,
            q3=float(masses[2]) if masses and masses[2] else None,
            polarity="+" if "+)" in label else "-" if "-)" in label else None,
            wavelength_nm=figure(fields.get("Wavelength")) or None,
            settings=energy_in(label),
        )
    ]


def _owner(table: _ShimadzuSection, traces: list[Trace]) -> int | None:
    """The trace of a peak table. A detector with one channel is named without it there."""
    names = (table.channel, f"{table.channel}-Ch1") if table.channel else ("TIC",)
    return next((index for name in names for index, trace in enumerate(traces) if trace.name == name), None)


def _peaks(text: Text, section: _ShimadzuSection, delimiter: str) -> tuple[VendorPeak, ...]:
    check_limit(section.end - section.start, MAX_PEAKS, "rows in a peak table")
    table = [layout.cells(line, delimiter) for line in text.lines[section.start : section.end]]
    names = next((row for row in table if row[:1] == ["Peak#"]), [])
    peaks = []
    for row in table:
        cell = dict(zip(names, row, strict=False))
        apex, start, end = (
            figure(cell.get(lc) or cell.get(ms))
            for lc, ms in (("R.Time", "Ret.Time"), ("I.Time", "Proc.From"), ("F.Time", "Proc.To"))
        )
        if apex is not None and (area := figure(cell.get("Area"))) is not None:
            name, height = cell.get("Name") or None, figure(cell.get("Height"))
            peaks.append(VendorPeak(60 * apex, area, name, height, start and 60 * start, end and 60 * end))
    return tuple(peaks)
