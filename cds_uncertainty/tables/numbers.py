"""Numbers as people type them, where a comma or a point may be a decimal mark or may group thousands."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from cds_uncertainty.messages import refusal

_GAP = " \u00a0\u202f\u2009'’"
NUMERAL = rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{_GAP}]\d{{3}}(?!\d))++[\d.,]*+|[.,]?\d[\d.,]*+)(?:[eE][-+]?\d+)?"
TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_OTHER = {".": ",", ",": "."}
_IN_LAKHS = r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # 12,34,567
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}([{group}{_GAP}])\d{{3}}(?:\1\d{{3}})*{_IN_LAKHS if mark == '.' else ''})"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in _OTHER.items()
}


def _marks(numeral: str) -> list[str]:
    """The decimal marks under which this is a number."""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(numeral)]


@dataclass(frozen=True, slots=True)
class Convention:
    """How one file writes its numbers."""

    shown: frozenset[str] = frozenset()  # the decimal marks of the numbers that can be read only one way
    points_group: bool = False  # it has a number such as 1.234,5
    semicolons: bool = False  # spreadsheets separate by them where the comma is the decimal mark

    @classmethod
    def of(cls, numerals: Iterable[str], semicolons: bool = False) -> Self:
        shown, points_group, undecided = set(), False, set()
        for numeral in numerals:
            if len(marks := _marks(numeral)) == 1:
                shown.add(marks[0])
                points_group |= marks == [","] and "." in numeral
            elif found := TWO_WAYS.fullmatch(numeral):
                undecided.add(found[1])
        return cls(frozenset(shown), points_group, semicolons and undecided != {".", ","})

    def _settle(self, sign: str) -> str | None:
        """The decimal mark of "1,234" or "1.234"."""
        if len(self.shown) == 2:
            return None
        if self.shown == {","} and sign == ".":  # as likely a slip of the finger as a thousand
            return "," if self.points_group else None
        if self.shown:
            return next(iter(self.shown))
        return sign if self.semicolons == (sign == ",") else None

    def number(self, numeral: str) -> float:
        """Raises an InputError that lacks only the place."""
        marks = _marks(numeral)
        if found := TWO_WAYS.fullmatch(numeral):
            if not (settled := self._settle(found[1])):
                message = (
                    f'"{numeral}" could mean {numeral.replace(",", ".")} or {numeral.replace(found[1], "")}, and the '
                    "rest of the file does not settle it."
                )
                raise refusal("ambiguous", "", message, f'Write "{numeral}0" or "{numeral.replace(found[1], "")}".')
            marks = [settled]
        if not marks:
            raise refusal("bad_value", "", f'"{numeral}" is not a number.', "Check its commas and points.")
        number = float(re.sub(f"[{_OTHER[marks[0]]}{_GAP}]", "", numeral).replace(",", "."))
        if not math.isfinite(number) or (number and not 1e-30 < abs(number) < 1e30):
            raise refusal("out_of_range", "", f'"{numeral:.40}" is too large or too small to be meant.', "Check it.")
        return number


EXACT = Convention(frozenset("."))  # of a number that a spreadsheet stored as a number
