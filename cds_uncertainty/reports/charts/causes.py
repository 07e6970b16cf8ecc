"""The cause-and-effect diagram (Eurachem/CITAC QUAM, appendix D)."""

from collections.abc import Sequence

from cds_uncertainty.reports.charts.drawing import (
    FULL,
    Drawing,
    Label,
    Path,
    Points,
    Shape,
    rectangle,
    segment,
    shortened,
    text_width,
)
from cds_uncertainty.reports.layout import VarianceShare

MOST_BRANCHES, MOST_TWIGS = 8, 4
_LINE, _LEAN = 19, 0.22


def fishbone(effect: str, branches: Sequence[VarianceShare]) -> Drawing:
    """The largest branches stand nearest the effect, and a branch is heavy from a fifth of the variance."""
    sides = branches[0::2], branches[1::2]
    above, below = (_LINE * max((len(b.parts) + 2.2 for b in side), default=1.2) for side in sides)
    width = min(max(text_width(effect) + 24, 70), 170)
    spine, neck = above + 4, FULL - width - 2
    pitch = min(330, (neck - 44) / len(sides[0]))
    labels: list[Shape] = [Label(neck + width / 2, spine + 4, shortened(effect, width - 20), "middle", strong=True)]
    strokes: dict[str, list[Points]] = {"axis": [], "line": [], "heavy": []}
    strokes["heavy"].append(segment(neck - 14 - pitch * len(sides[0]), spine, neck, spine))
    for side, sign in zip(sides, (-1, 1), strict=True):
        for place, branch in enumerate(side):
            root, length = neck - 14 - pitch * place, _LINE * (len(branch.parts) + 1)
            tip = root - _LEAN * length, spine + sign * length
            strokes["heavy" if branch.share >= 0.2 else "line"].append(segment(root, spine, *tip))
            title = f"{shortened(branch.label, pitch - 75)} {_percent(branch.share)}"
            labels.append(Label(tip[0] + 12, tip[1] + (14 if sign > 0 else -6), title, "end", strong=True))
            for rank, twig in enumerate(branch.parts):
                rise = _LINE * (rank + 1 if sign > 0 else len(branch.parts) - rank)
                x, y = root - _LEAN * rise, spine + sign * rise
                strokes["axis"].append(segment(x - 9, y, x, y))
                labels.append(Label(x - 12, y + 4, shortened(twig.label, pitch - 8), "end"))
    head = Path("box", [rectangle(neck, spine - 17, neck + width, spine + 17)])
    return Drawing(FULL, spine + below + 2, [*(Path(pen, lines) for pen, lines in strokes.items()), head, *labels])


def _percent(share: float) -> str:
    return "< 1 %" if abs(share) < 0.005 else f"{100 * share:.0f} %"
