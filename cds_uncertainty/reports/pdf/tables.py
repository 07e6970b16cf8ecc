"""Paragraphs and tables that fit a page's width."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import LongTable, Paragraph

from cds_uncertainty.reports.charts.drawing import INK, MUTED
from cds_uncertainty.reports.layout import SIGNS, ReportCell, ReportTable
from cds_uncertainty.reports.pdf.lettering import BOLD, PLAIN, characters, markup, runs, width

TONES = {
    "": (INK, "#f5f7f9"),
    "good": ("#0a6653", "#e3f3ee"),
    "warn": ("#7d4a00", "#fdf1da"),
    "bad": ("#a3201a", "#fce9e7"),
}
RULE = "#dde2e8"
_PADDING = 3
_CELLS = {
    "VALIGN": "TOP", "FONTNAME": PLAIN, "LEFTPADDING": _PADDING, "RIGHTPADDING": _PADDING, "TOPPADDING": 1.5,
    "BOTTOMPADDING": 2,
}  # fmt: skip


@cache
def style(size: float, colour: str = INK, right: bool = False, before: float = 0) -> Any:
    characters(PLAIN)
    return ParagraphStyle(
        "", fontName=PLAIN, fontSize=size, leading=1.3 * size, textColor=colour, spaceBefore=before,
        alignment=TA_RIGHT if right else TA_LEFT,
    )  # fmt: skip


def cell_markup(cell: str | ReportCell, separator: str = "<br/>") -> str:
    if isinstance(cell, str):
        return markup(cell)
    text = markup(SIGNS[cell.tone] + cell.text, BOLD if cell.strong or cell.tone else PLAIN)
    note = f'{separator}<font color="{MUTED}">{markup(cell.note)}</font>' if cell.note else ""
    return f'<font color="{TONES[cell.tone][0]}">{text}</font>{note}'


def grid(
    rows: Sequence[Sequence[object]], widths: Sequence[float], *commands: tuple[object, ...], **options: Any
) -> Any:
    """A row that is taller than a page is split, not refused."""
    base = [(name, (0, 0), (-1, -1), setting) for name, setting in _CELLS.items()]
    return LongTable(rows, widths, style=[*base, *commands], hAlign="LEFT", splitInRow=1, **options)


def table(block: ReportTable, room: float) -> Any:
    size = 7.5 if len(block.headings) <= 8 else 6.0
    widths = _widths(block, size, room)

    def content(cell: str | ReportCell, alignment: str, available: float) -> object:
        # A bare string is far quicker to set than a paragraph.
        if isinstance(cell, str) and runs(cell) == ((PLAIN, cell),) and width(cell, size) <= available - 2 * _PADDING:
            return cell
        return Paragraph(cell_markup(cell), style(size, right=alignment == ">"))

    head = [
        Paragraph(markup(h), style(size, MUTED, a == ">"))
        for h, a in zip(block.headings, block.alignments, strict=True)
    ]
    body = [list(map(content, row, block.alignments, widths)) for row in block.rows]
    right = [("ALIGN", (i, 0), (i, -1), "RIGHT") for i, alignment in enumerate(block.alignments) if alignment == ">"]
    return grid(
        [head, *body], widths, *right, ("FONTSIZE", (0, 0), (-1, -1), size), ("LEADING", (0, 0), (-1, -1), 1.3 * size),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK), ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, RULE), ("LINEBELOW", (0, 0), (-1, 0), 0.5, MUTED),
        repeatRows=1, spaceBefore=2, spaceAfter=4,
    )  # fmt: skip


def _widths(block: ReportTable, size: float, room: float) -> list[float]:
    """Figures stay whole, and text that may wrap shares what is left."""
    least, most = [], []
    for i, (heading, alignment) in enumerate(zip(block.headings, block.alignments, strict=True)):
        cells = [ReportCell(cell) if isinstance(cell := row[i], str) else cell for row in block.rows]
        texts = {(SIGNS[c.tone] + c.text, BOLD if c.strong or c.tone else PLAIN) for c in cells}
        loose = {(text, PLAIN) for text in (heading, *(cell.note for cell in cells))}
        whole = texts if alignment != "<" else set()
        whole = whole | {(word, font) for text, font in loose | texts for word in text.split()}
        least.append(min(room / 2 + 40, max(width(text, size, font) for text, font in whole | {("0", PLAIN)})))
        most.append(max(least[-1], min(room / 2, max(width(text, size, font) for text, font in texts | loose))))
    room -= len(least) * (2 * _PADDING + 0.5)
    if sum(most) <= room:
        widths = [needed * room / sum(most) for needed in most]
    elif sum(least) < room:
        part = (room - sum(least)) / (sum(most) - sum(least))
        widths = [low + part * (high - low) for low, high in zip(least, most, strict=True)]
    else:  # the widest columns break their words
        cap = max(least)
        while sum(min(needed, cap) for needed in least) > room:
            cap *= 0.97
        widths = [min(needed, cap) for needed in least]
    return [needed + 2 * _PADDING + 0.5 for needed in widths]
