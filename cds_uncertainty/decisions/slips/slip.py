"""A likely slip, and what it bears on."""

from collections.abc import Iterable
from dataclasses import dataclass

from cds_uncertainty.messages import Notice, Place
from cds_uncertainty.worksheet.solutions import Worksheet


@dataclass(frozen=True)
class Slip:
    """It concerns the results that rest on its solution and on one of its analytes. Either, left empty, means any."""

    notice: Notice
    solution: str = ""
    analytes: tuple[str, ...] = ()


def placed(code: str, place: Place, message: str) -> Notice:
    return Notice(code, f"{place}: {message}", place=place)


def made_from(worksheet: Worksheet, names: Iterable[str]) -> set[str]:
    """These solutions, and all that went into them."""
    found: set[str] = set()
    waiting = list(names)
    while waiting:
        if (name := waiting.pop()) not in found and name in worksheet.solutions:
            found.add(name)
            waiting += [row.source for row in worksheet.solutions[name].additions if row.source]
    return found
