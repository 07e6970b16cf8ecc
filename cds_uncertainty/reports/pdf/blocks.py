"""A report's blocks as things to set on pages. Every fold is open."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

from reportlab.platypus import CondPageBreak, Paragraph

from cds_uncertainty.gum import Definition, Notation, Quantity, render
from cds_uncertainty.reports import layout, wording
from cds_uncertainty.reports.charts.drawing import BLUE, FULL, MUTED, Drawing, Label, Path, Shape, rectangle, shortened
from cds_uncertainty.reports.layout import SIGNS, Block
from cds_uncertainty.reports.pdf.lettering import BOLD, ITALIC, markup
from cds_uncertainty.reports.pdf.pictures import Picture
from cds_uncertainty.reports.pdf.tables import RULE, TONES, cell_markup, grid, style, table
from cds_uncertainty.reports.symbols import OPERATORS, digits_and_power, letter_and_index

WIDTH = 510.0  # points, between the margins
_SCALE = WIDTH / (FULL + 10)


class _Typeset(Notation):
    def name(self, quantity: Quantity) -> str:
        letter, index = letter_and_index(quantity)
        return markup(letter, ITALIC) + (f'<sub rise="2" size="6">{markup(index)}</sub>' if index else "")

    def number(self, value: float) -> str:
        digits, power = digits_and_power(value)
        return f"({digits}×10<super>{power}</super>)" if power else digits

    def negative(self, operand: str) -> str:
        return f"−{operand}"

    def binary(self, symbol: str, left: str, right: str) -> str:
        if symbol == "**":  # raised text cannot be raised or lowered again
            return f"{left}^{right}" if "<su" in right else f"{left}<super>{right}</super>"
        return f"{left} {OPERATORS[symbol]} {right}"


class Setter:
    def __init__(self) -> None:
        self._printed: set[Definition] = set()

    def blocks(self, blocks: Iterable[Block], room: float = WIDTH) -> Iterator[Any]:
        for block in blocks:
            yield from self._block(block, room)

    def _block(self, block: Block, room: float) -> Iterator[Any]:
        match block:
            case layout.ReportTable(title) if block.rows:
                yield from _title(title, room)
                yield table(block.filled(), room)
            case layout.Paragraph(text):
                yield Paragraph(markup(text), style(7.5, MUTED, before=3))
            case layout.Facts(pairs):
                yield facts(pairs)
            case layout.Callout():
                yield _callout(block, room)
            case layout.Shares(title, bars):
                yield from _title(title, room)
                yield Picture(_bars(bars, room / _SCALE), _SCALE)
            case layout.Equations(definitions):
                yield from self._equations(definitions, room)
            case layout.Illustration(title, drawing, caption):
                yield from _title(title, room, drawing.height * _SCALE)
                yield Picture(drawing, _SCALE)
                yield from [Paragraph(markup(caption), style(7, MUTED))] if caption else []
            case layout.Abreast(blocks):
                halves = [list(self._block(half, room / 2 - 6)) for half in blocks]
                for pair in zip_longest(halves[::2], halves[1::2], fillvalue=""):
                    row = grid([pair], [room / 2] * 2, ("LEFTPADDING", (0, 0), (-1, -1), 0), spaceBefore=4)
                    row.splitInRow = 0
                    yield row
            case layout.Collapsible():
                yield from self._fold(block, room)

    def _fold(self, fold: layout.Collapsible, room: float) -> Iterator[Any]:
        asides = " · ".join(cell_markup(aside, " ") for aside in fold.asides if aside)
        yield CondPageBreak(170 if fold.anchor else 70)
        if fold.anchor:
            cells = [Paragraph(markup(fold.title, BOLD), style(9)), Paragraph(asides, style(8, right=True))]
            shade = ("BACKGROUND", (0, 0), (-1, -1), "#e8edf2")
            yield grid([cells], [0.55 * room, 0.45 * room], shade, spaceBefore=10, spaceAfter=3)
        else:
            title = f'<font color="{BLUE}">{markup(fold.title, BOLD)}</font>  {asides}'
            yield Paragraph(title, style(8, MUTED, before=7))
        yield from self.blocks(fold.content(), room)

    def _equations(self, definitions: Sequence[Definition], room: float) -> Iterator[Any]:
        """Those that results share, as the calibration's, are printed once."""
        new, signs = [d for d in definitions if d not in self._printed], _Typeset()
        self._printed.update(new)
        rows = [
            (
                Paragraph(f"{signs.name(d)} = {render(d.expression, signs)}", style(8).clone("", leading=13)),
                Paragraph(markup(wording.meaning(d)), style(6.5, MUTED)),
            )
            for d in new
        ]
        if rows:
            yield grid(rows, [0.64 * room, 0.36 * room], ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE), spaceBefore=2)
        if earlier := len(definitions) - len(new):
            said = f"{wording.counted(earlier, 'equation')} of this model stand with an earlier budget."
            yield Paragraph(markup(said), style(7.5, MUTED, before=3))


def _title(text: str, room: float, following: float = 30) -> Iterator[Any]:
    if text:
        yield from [CondPageBreak(following + 22)] if room == WIDTH else []
        yield Paragraph(markup(text, BOLD), style(8, before=6))


def facts(pairs: Sequence[tuple[str, str]]) -> Any:
    parts = (f'<font color="{MUTED}">{markup(name)}:</font> {markup(text)}' for name, text in pairs if text)
    return Paragraph(" &nbsp;·&nbsp; ".join(parts), style(7.5, before=2))


def _callout(callout: layout.Callout, room: float) -> Any:
    colour, tint = TONES[callout.tone]
    rows = [[Paragraph(markup(SIGNS[callout.tone] + callout.title, BOLD), style(8, colour))]]
    for label, message in callout.items:
        rows.append([Paragraph(f"{markup(label, BOLD)} &nbsp;{cell_markup(message, ' ')}", style(7.5))])
    shading = ("BACKGROUND", (0, 0), (-1, -1), tint), ("LINEBEFORE", (0, 0), (0, -1), 1.5, colour)
    return grid(rows, [room], *shading, ("LEFTPADDING", (0, 0), (-1, -1), 7), repeatRows=1, spaceBefore=5, spaceAfter=3)


def _bars(bars: Sequence[layout.VarianceShare], width: float) -> Drawing:
    """By source. The budget's table stands in for the bars that a screen opens."""
    longest, start = max(abs(bar.share) for bar in bars) or 1, 0.42 * width
    shapes: list[Shape] = []
    for row, bar in enumerate(bars):
        y, end = 17 * row + 16, start + (width - start - 62) * abs(bar.share) / longest
        shapes += [Label(0, y, shortened(bar.label, start - 6)), Label(width - 4, y, wording.percent(bar.share), "end")]
        shapes.append(Path("dot" if bar.share >= 0 else "ring", [rectangle(start, y - 9, end, y + 1)]))
    return Drawing(width, 17 * len(bars) + 8, shapes)
