"""One spectrum as a reader hands it over, and the few numbers that are kept of each."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters.channels import Polarity, Settings
from adapters.traces import Floats, in_time_order

Kind = Literal["MS1", "MS2", "UV"]
Ranges = tuple[tuple[float, float], ...]
Places = NDArray[np.intp]

MOST_SCAN_RANGES = 8  # more are the ranges that happened to be observed, not ones that were set
_MAY_FOLLOW_ON = ("function", "scan")  # a method's next time segment has another number and range, and goes on
_HINTS = {
    "MS1": 'mass spectra (choose an ion as "m/z 118.086 ± 0.01")',
    "MS2": 'product-ion spectra (choose a transition as "233.1>72.0")',
    "UV": 'UV spectra (choose a wavelength as "254 nm")',
}


@dataclass(frozen=True)
class Spectrum:
    """The arrays are functions, since decoding them is most of the work and often needless."""

    kind: Kind
    time_s: float
    axis: Callable[[], Floats]
    intensity: Callable[[], Floats]
    unit: str | None = None
    polarity: Polarity | None = None
    precursor: float | None = None
    ranges: Ranges = ()  # what was scanned, if the file says
    selected_ions: bool = False
    settings: Settings = ()
    range_observed: bool = False  # the file gives the range of what was seen, in place of what was scanned
    in_frame: bool = False  # one of the spectra of an ion-mobility frame, which all have its time


class ScanKind(NamedTuple):
    """All that a file says of how a spectrum was taken."""

    level: Kind
    polarity: Polarity | None
    precursor: float | None
    settings: Settings
    ranges: Ranges = ()

    def labelled(self, scanned: tuple[float, float] | None) -> "ScanKind":
        """With one of its ranges, or none, as one more setting."""
        label = (("scan", "{:g}-{:g}".format(*scanned)),) if scanned else ()
        return self._replace(settings=self.settings + label, ranges=())


class ScanLog:
    """For each spectrum that was opened: its time, its kind, its sum and its number of ions."""

    def __init__(self) -> None:
        self.times, self.totals, self.ions = array("d"), array("d"), array("i")
        self.places: defaultdict[ScanKind, array[int]] = defaultdict(lambda: array("i"))
        self.units: dict[Kind, str | None] = {}
        self.in_frames = False

    def add(self, spectrum: Spectrum) -> None:
        precursor = spectrum.precursor and round(spectrum.precursor, 2)
        kind = ScanKind(spectrum.kind, spectrum.polarity, precursor, spectrum.settings, spectrum.ranges)
        self.places[kind].append(len(self.times))
        self.times.append(spectrum.time_s)
        self.totals.append(float((intensity := spectrum.intensity()).sum()))
        self.ions.append(int(np.count_nonzero(intensity)))
        self.units[spectrum.kind] = spectrum.unit or self.units.get(spectrum.kind)
        self.in_frames |= spectrum.in_frame

    def of_level(self, level: Kind) -> dict[ScanKind, Places]:
        return {kind: np.array(places, np.intp) for kind, places in self.places.items() if kind.level == level}

    def series(self, places: Places, values: Floats) -> tuple[Floats, Floats]:
        """Times, and the values at them. A frame's spectra are parts of one scan, so they add up."""
        time = np.asarray(self.times)[places]
        if not self.in_frames:
            return in_time_order(time, values[places])
        times, frame = np.unique(time, return_inverse=True)
        return times, np.bincount(frame, weights=values[places]).astype(np.float64)

    def apart(self, kinds: Mapping[ScanKind, list[Places]]) -> Iterator[tuple[ScanKind, Places]]:
        """Each kind by itself. Those that differ only in function or range, and follow one another, are one."""
        families: defaultdict[ScanKind, dict[ScanKind, Places]] = defaultdict(dict)
        for kind, parts in kinds.items():
            lasting = tuple(pair for pair in kind.settings if pair[0] not in _MAY_FOLLOW_ON)
            families[kind._replace(settings=lasting)][kind] = np.concatenate(parts)
        time = np.asarray(self.times)
        for family, members in families.items():
            spans = sorted((time[places].min(), time[places].max()) for places in members.values())
            if len(members) == 1 or any(later[0] < earlier[1] for earlier, later in pairwise(spans)):
                yield from members.items()
            else:
                yield family, np.concatenate(list(members.values()))


def describe(kind: Kind, count: int) -> str:
    return f"{count} {_HINTS[kind]}"
