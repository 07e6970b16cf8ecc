"""How the named parts of a bracket make its two ends, and the figures that the budget takes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import hypot, sqrt

from cds_uncertainty.integration.peak import Doubt

NOISE = "noise"
COMMON = frozenset({"hidden_tail", "slow_tail", "sampling", "least"})  # the same fraction in like peaks


@dataclass(frozen=True, slots=True)
class Extent:
    below: float
    above: float
    common_half_width: float
    own_half_width: float


def combined(doubts: Sequence[Doubt]) -> Extent:
    """On each side, independent causes add in squares. What like peaks have in common comes on top."""
    noise = _in_squares(doubt for doubt in doubts if doubt.name == NOISE)
    common = _in_squares(doubt for doubt in doubts if doubt.name in COMMON)
    own = _in_squares(doubt for doubt in doubts if doubt.name != NOISE and doubt.name not in COMMON)
    below, above = (common[side] + hypot(own[side], noise[side]) for side in (0, 1))
    return Extent(below, above, equivalent_half_width(*common), equivalent_half_width(*own))


def equivalent_half_width(below: float, above: float) -> float:
    """Of the rectangle about the best estimate that has u² = (high − low)²/12 + (area − midpoint)²."""
    return sqrt(3 * ((below + above) ** 2 / 12 + (above - below) ** 2 / 4))


def _in_squares(doubts: Iterable[Doubt]) -> tuple[float, float]:
    sides = [(doubt.below, doubt.above) for doubt in doubts]
    return hypot(*(below for below, _ in sides)), hypot(*(above for _, above in sides))
