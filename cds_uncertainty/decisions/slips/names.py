"""Exports whose own sample names contradict the rows that claim them.

A CDS's names are often codes, or left over from another day. So a name counts only where it points to another row of
the worksheet, or breaks a pattern that the other exports keep.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache

from cds_uncertainty.decisions.slips.slip import Slip, made_from, placed
from cds_uncertainty.worksheet.solutions import Solution, Worksheet

Words = tuple[str, ...]


@dataclass(frozen=True)
class ClaimedExport:
    """What an export says of itself, and the solution whose row claims it."""

    file: str
    solution: str
    sample_name: str | None
    acquired: datetime | None


@dataclass(frozen=True)
class _NamedExport:
    export: ClaimedExport
    claimant: Solution
    words: Words
    agrees: bool  # with the row that claims it
    other: Solution | None  # the row that it fits better
    exactly: bool


def _words(name: str) -> Words:
    """So that "STD_01" is "Std 1", and "Lot 1 12" is not "Lot 11 2"."""
    found = re.findall(r"\d+(?:[.,]\d+)?|[^\W\d_]+", unicodedata.normalize("NFKC", name).casefold())
    return tuple(word.replace(",", ".").lstrip("0") or "0" for word in found)


def _is_number(word: str) -> bool:
    return not word[0].isalpha()


def _holds(whole: Words, part: Words) -> bool:
    return bool(part) and any(whole[start : start + len(part)] == part for start in range(len(whole) - len(part) + 1))


def _read(worksheet: Worksheet, exports: Sequence[ClaimedExport]) -> Iterator[_NamedExport]:
    injected = [solution for solution in worksheet.solutions.values() if solution.role]
    named = {_words(s.sample_name): s for s in reversed(injected)} | {_words(s.name): s for s in injected}
    # A short number is as likely that of a vial.
    named = {words: s for words, s in named.items() if not all(map(_is_number, words)) or len("".join(words)) > 3}

    @cache
    def own_names(name: str) -> list[Words]:
        solution = worksheet.solutions[name]
        return [_words(own) for own in (*made_from(worksheet, [name]), solution.sample_name, solution.unspiked or "")]

    for export in exports:
        if export.solution not in worksheet.solutions or not (words := _words((export.sample_name or "")[:200])):
            continue
        claimant, own = worksheet.solutions[export.solution], own_names(export.solution)
        fit = max((len(name) for name in own if _holds(words, name)), default=0)
        fit = len(words) if _holds(_words(claimant.name), words) else fit
        parts = (words[start : start + n] for n in range(len(words), fit, -1) for start in range(len(words) - n + 1))
        better = next((part for part in parts if part in named), None)
        other = named[better] if better else None
        yield _NamedExport(export, claimant, words, bool(fit) and not other, other, better == words)


def contradicted_names(worksheet: Worksheet, exports: Sequence[ClaimedExport]) -> Iterator[Slip]:
    """One for each solution that claims such an export."""
    read = list(_read(worksheet, exports))
    bearers = defaultdict(set)
    for one in read:
        bearers[one.words].add(one.claimant.name)
    if len(bearers) < 2:
        return
    pointing = {one.claimant.name for one in read if one.other}
    agreeing = {one.claimant.name for one in read if one.agrees}
    samples = [one.agrees for one in read if one.claimant.role == "sample"]
    said = set()
    for one in read:
        claimant, other = one.claimant, one.other
        if claimant.name in said or len(bearers[one.words]) > 2:
            continue
        # A standard is often injected again as a check or for suitability, under its own name.
        distinct = claimant.role == "sample" or claimant.name in agreeing
        if other and (other.name in pointing or (one.exactly and (distinct or other.name not in agreeing))):
            fault = f', which is the name of row {other.row}, but this row is "{claimant.name}"'
        elif claimant.role == "sample" and 2 * sum(samples) >= len(samples) and _has_other_number(one):
            fault = f', but this row is "{claimant.name}"'
        else:
            continue
        said.add(claimant.name)
        message = f'{one.export.file} names its sample "{one.export.sample_name:.60}"{fault}. Correct the files'
        notice = placed("name_contradicted", worksheet.place(claimant.row, "files"), f"{message} or the row's name.")
        yield Slip(notice, claimant.name)


def _has_other_number(one: _NamedExport) -> bool:
    """As "Lot 19" or "Lot 19 2" has, for the row "Lot 18"."""
    own = _words(one.claimant.name)
    shapes = [["#" if _is_number(word) else word for word in words] for words in (own, one.words)]
    return not one.agrees and shapes[1] in (shapes[0], [*shapes[0], "#"]) and not set(own) <= set(one.words)
