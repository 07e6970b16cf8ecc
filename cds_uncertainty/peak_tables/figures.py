"""The numbers of a peak table. One that could be read in two ways is refused."""

import re
from collections.abc import Mapping, Sequence

from adapters.facts import seconds_per
from cds_uncertainty.messages import InputError, Place, refusal
from cds_uncertainty.peak_tables.grids import NOTHING, NUMBER, PeakTexts, SheetText
from cds_uncertainty.tables.numbers import EXACT, TWO_WAYS, Convention

_PLAIN = re.compile(r"\d{1,20}(?:\.\d{1,20})?", re.ASCII)
_ONES = str.maketrans("023456789", "111111111")


class Figures:
    """The numbers of one table, which all have one decimal mark."""

    def __init__(self, records: Sequence[PeakTexts], mark: str | None) -> None:
        def typed(*names: str) -> set[str]:
            sources = (fields for record in records for fields in (record.fields, *record.qualifiers))
            texts = {text for fields in sources for name in names if type(text := fields.get(name)) is str}
            return set(filter(NUMBER.fullmatch, texts))

        areas = typed("area", "internal_area")
        # No peak comes after a thousand minutes, so "3,422" shows the decimal mark.
        in_minutes = all(_minutes_per(record.fields, "rt") == 1 for record in records)
        times = {f"{time}0" if in_minutes and TWO_WAYS.fullmatch(time) else time for time in typed("rt", "internal_rt")}
        shapes = {text[0] + text[1:].translate(_ONES) for text in areas | times | typed("expected", "volume")}
        self._convention = Convention.of(shapes)
        if mark:
            self._convention = Convention(frozenset(mark), points_group=mark == ",")
        elif not self._convention.shown and all(TWO_WAYS.fullmatch(a) and "." in a for a in areas - {"0"}):
            self._convention = EXACT  # were the points to group thousands, every ratio would be the same
        self._stated = mark

    def number(self, text: str, place: Place, what: str) -> float | None:
        if type(text) is str and self._convention.shown == EXACT.shown and _PLAIN.fullmatch(text):
            return float(text)
        if not text or NOTHING.fullmatch(text):
            return None
        cell = text.cell if isinstance(text, SheetText) else None
        if cell and cell.fault:
            raise refusal("bad_value", place, *cell.fault)
        if not NUMBER.fullmatch(text):
            remedy = "Correct it, or leave the cell empty for no peak."
            raise refusal("bad_value", place, f'the {what} "{text:.60}" is not a number.', remedy)
        convention = EXACT if cell else self._convention
        marks = convention.shown
        if TWO_WAYS.fullmatch(text) and (
            len(marks) != 1 or ("." in text and marks == {","} and not convention.points_group)
        ):
            problem = f'the {what} "{text}" could mean {text.replace(",", ".")} or {re.sub("[.,]", "", text)}.'
            remedy = 'State decimal_mark = "." or "," under [peak_table] in the method.'
            raise refusal("ambiguous", place, problem, remedy)
        if self._stated and not cell and len(shown := Convention.of([text]).shown) == 1 and shown != marks:
            problem = f'the {what} "{text}" does not have the decimal mark "{self._stated}".'
            raise refusal("ambiguous", place, problem, "Correct decimal_mark in the method.")
        try:
            return convention.number(text)
        except InputError as error:
            raise error.at(place) from None

    def minutes(self, fields: Mapping[str, str], name: str, place: Place) -> float | None:
        text = fields.get(name, "")
        if text[-1:].isalpha() and (parts := text.rpartition(" ")) and parts[0] and seconds_per(parts[2]):
            return self.minutes({name: parts[0], f"{name}_unit": parts[2]}, name, place)
        time = self.number(text, place, "retention time")
        return time * _minutes_per(fields, name) if time else None


def _minutes_per(fields: Mapping[str, str], name: str) -> float:
    unit = fields.get(f"{name}_unit")
    return (seconds_per(unit) or 60) / 60 if unit else 1.0
