"""What a user may write to choose a channel: a transition, an m/z or a wavelength."""

import re
from dataclasses import dataclass
from typing import Literal

Polarity = Literal["+", "-"]
Settings = tuple[tuple[str, str], ...]  # what else tells one kind of scan from another, such as ("CE", "15")

NOMINAL_WINDOW = 0.5  # either side of an m/z written with up to two decimals
ACCURATE_WINDOW = 0.01  # with three or more
SETTING_TOLERANCE = 0.3  # between a quadrupole's setting and the way people round it; isotopes lie 1 apart
WAVELENGTH_TOLERANCE = 1.0  # nm

_NUMBER = r"\d{1,6}(?:[.,]\d{1,12})?"
_SIGN = r"\(? ?(\+|-|pos(?:itive)?|neg(?:ative)?) ?\)?"
_WAVELENGTH = re.compile(rf"(?:uv ?)?({_NUMBER}) ?nm")
_MASSES = re.compile(
    rf"(?:{_SIGN} ?)?(?P<label>m/?z[ =:]{{0,3}}|q1 ?= ?)?(?P<first>{_NUMBER})"
    rf"(?: ?(?:->|=>|>|→|/|q3 ?=) ?(?P<second>{_NUMBER}))?"
    rf"(?: ?(?:±|\+/?-) ?(?P<window>{_NUMBER})(?: ?(?:da|u))?| ?(?:±|\+/?-| ) ?(?P<ppm>{_NUMBER}) ?ppm)?"
    rf"(?: ?{_SIGN})?(?: scan (?P<scan>[\d.]+-[\d.]+))?"
)


@dataclass(frozen=True)
class Channel:
    """A position on the spectral axis. With a precursor, `centre` is the product ion."""

    axis: Literal["m/z", "nm"]
    centre: float
    window: float  # either side
    stated_window: bool = False
    precursor: float | None = None
    polarity: Polarity | None = None
    scan: str | None = None  # a scan range such as "100-500", where several take turns

    @property
    def tolerance(self) -> float:
        """How far a stored trace's setting may lie from `centre`."""
        return self.window if self.stated_window or self.axis == "nm" else SETTING_TOLERANCE


def parse_channel(text: str) -> Channel | None:
    """The channel that `text` describes, or None if it can only be a name."""
    text = " ".join(text.lower().replace("−", "-").replace("–", "-").split())
    if found := _WAVELENGTH.fullmatch(text):
        return Channel("nm", _number(found[1]), WAVELENGTH_TOLERANCE)
    found = _MASSES.fullmatch(text)
    if not found:
        return None
    signs = {"+" if sign[0] in "+p" else "-" for sign in (found[1], found[7]) if sign}
    if len(signs) > 1:
        return None
    written = found["second"] or found["first"]
    centre = _number(written)
    if found["window"]:
        window = _number(found["window"])
    elif found["ppm"]:
        window = centre * _number(found["ppm"]) * 1e-6
    else:
        window = ACCURATE_WINDOW if re.search(r"[.,]\d{3}", written) else NOMINAL_WINDOW
    return Channel(
        "m/z",
        centre,
        window,
        stated_window=bool(found["window"] or found["ppm"]),
        precursor=_number(found["first"]) if found["second"] else None,
        polarity=None if not signs else "+" if "+" in signs else "-",
        scan=found["scan"],
    )


def _number(text: str) -> float:
    return float(text.replace(",", "."))
