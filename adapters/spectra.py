"""Traces from a stream of spectra. Only one number is kept of each spectrum for each trace."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

from adapters.channels import SETTING_TOLERANCE, Channel, Polarity, Settings, parse_channel
from adapters.errors import MAX_FILE_POINTS, MAX_SPECTRA, check_limit
from adapters.injection import Trace
from adapters.traces import Floats, in_time_order

Kind = Literal["MS1", "MS2", "UV"]

_MOST_SCAN_RANGES = 8  # more are the ranges that happened to be observed, not ones that were set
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
    ranges: tuple[tuple[float, float], ...] = ()  # what was scanned, if the file says
    selected_ions: bool = False
    settings: Settings = ()


@dataclass
class _Points:
    unit: str | None = None
    time: "array[float]" = field(default_factory=lambda: array("d"))
    signal: "array[float]" = field(default_factory=lambda: array("d"))

    def add(self, spectrum: Spectrum, value: float) -> None:
        self.unit = spectrum.unit
        self.time.append(spectrum.time_s)
        self.signal.append(value)


def _joined(parts: Sequence[_Points]) -> tuple[str | None, Floats, Floats]:
    time, signal = np.concatenate([part.time for part in parts]), np.concatenate([part.signal for part in parts])
    return parts[0].unit, *in_time_order(time, signal)


class _Extraction:
    """One requested channel. Scans that differ in polarity, precursor or range are kept apart."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self._kind = "UV" if channel.axis == "nm" else "MS1" if channel.precursor is None else "MS2"
        self._groups: defaultdict[tuple[Polarity | None, float | None], defaultdict[str, _Points]]
        self._groups = defaultdict(lambda: defaultdict(_Points))
        self._scanned = False
        self._lowest, self._highest = math.inf, -math.inf

    def add(self, spectrum: Spectrum) -> bool:
        wanted = self.channel
        if spectrum.kind != self._kind or (wanted.polarity and spectrum.polarity not in (None, wanted.polarity)):
            return False
        precursor = None
        if wanted.precursor is not None:
            if spectrum.precursor is None or abs(spectrum.precursor - wanted.precursor) > SETTING_TOLERANCE:
                return False
            precursor = round(spectrum.precursor, 2)
        low, high = wanted.centre - wanted.window, wanted.centre + wanted.window
        covering = [(start, end) for start, end in spectrum.ranges if start <= high and low <= end]
        scan = "{:g}-{:g}".format(*covering[0]) if covering and self._kind == "MS1" else ""
        if (spectrum.ranges and not covering) or wanted.scan not in (None, scan):
            return False
        axis, intensity = spectrum.axis(), spectrum.intensity()
        if self._kind == "UV":
            if not axis.size or not axis.min() - wanted.window <= wanted.centre <= axis.max() + wanted.window:
                return False
            order = np.argsort(axis)
            value, self._scanned = float(np.interp(wanted.centre, axis[order], intensity[order])), True
        else:
            inside = (low <= axis) & (axis < high)
            value = float(intensity[inside].sum())
            self._scanned = self._scanned or bool(covering) or bool(inside.any())
            if not self._scanned and axis.size and not spectrum.selected_ions:
                self._lowest, self._highest = min(self._lowest, axis.min()), max(self._highest, axis.max())
        self._groups[spectrum.polarity, precursor][scan].add(spectrum, value)
        return True

    def traces(self) -> Iterator[Trace]:
        """None where the ion was never looked for: zeros would say that it is absent."""
        wanted = self.channel
        if not (self._scanned or self._lowest <= wanted.centre <= self._highest):
            return
        exact = wanted.precursor is not None and any(key[1] == round(wanted.precursor, 2) for key in self._groups)
        for (polarity, precursor), scans in self._groups.items():
            if exact and precursor != round(wanted.precursor or 0, 2):
                continue
            apart = len(scans) <= _MOST_SCAN_RANGES and _take_turns(list(scans.values()))
            choices = {scan: [part] for scan, part in scans.items()} if apart else {"": list(scans.values())}
            for scan, parts in choices.items():
                unit, time, signal = _joined(parts)
                if time.size > 1:
                    yield self._trace(unit, time, signal, polarity, precursor, scan or wanted.scan)

    def _trace(
        self, unit: str | None, time: Floats, signal: Floats, sign: Polarity | None, q1: float | None, scan: str | None
    ) -> Trace:
        wanted = self.channel
        if wanted.axis == "nm":
            return Trace(f"{wanted.centre:g} nm", unit, time, signal, wavelength_nm=wanted.centre, extracted_for=wanted)
        ion = f"m/z {wanted.centre:.10g}" if q1 is None else f"{q1:.10g}>{wanted.centre:.10g}"
        window = np.format_float_positional(wanted.window, precision=8, trim="-")
        name = " ".join(filter(None, (f"{ion} ± {window}", sign, scan and f"scan {scan}")))
        q1, q3 = (wanted.centre, None) if q1 is None else (q1, wanted.centre)
        return Trace(name, unit, time, signal, q1, q3, polarity=sign, extracted_for=wanted)


def _take_turns(parts: list[_Points]) -> bool:
    spans = sorted((min(part.time), max(part.time)) for part in parts)
    return any(later[0] < earlier[1] for earlier, later in pairwise(spans))


class Extractor:
    """Give it each spectrum in turn, then ask for the traces."""

    def __init__(self, channels: Sequence[str]) -> None:
        wanted = dict.fromkeys(filter(None, map(parse_channel, channels)))
        self._extractions = [_Extraction(channel) for channel in wanted]
        self._sums: defaultdict[Kind, defaultdict[Polarity | None, _Points]] = defaultdict(lambda: defaultdict(_Points))
        self.counts = Counter[Kind]()
        self._points = 0

    def add(self, spectrum: Spectrum) -> None:
        self.counts[spectrum.kind] += 1
        check_limit(self.counts.total(), MAX_SPECTRA, "spectra")
        if spectrum.kind == "MS1" or not self.counts["MS1"]:
            self._sums[spectrum.kind][spectrum.polarity].add(spectrum, float(spectrum.intensity().sum()))
        self._points += sum(extraction.add(spectrum) for extraction in self._extractions)
        check_limit(self._points, MAX_FILE_POINTS, "points in a file")

    def sums(self, kind: Kind) -> list[Trace]:
        """The sum of each spectrum against time; where polarities alternate, also for each alone."""
        name, parts = "UV (sum)" if kind == "UV" else f"TIC ({kind})", self._sums[kind]
        if not parts:
            return []
        traces = [Trace(name, *_joined(list(parts.values())), polarity=next(iter(parts)) if len(parts) == 1 else None)]
        if len(parts) > 1:
            signs = sorted(sign for sign in parts if sign)
            traces += [Trace(f"{name} {sign}", *_joined([parts[sign]]), polarity=sign) for sign in signs]
        return [trace for trace in traces if trace.time_s.size > 1]

    def extracted(self) -> list[Trace]:
        return [trace for extraction in self._extractions for trace in extraction.traces()]

    def descriptions(self) -> tuple[str, ...]:
        return tuple(describe(kind, count) for kind, count in self.counts.items() if count)


def describe(kind: Kind, count: int) -> str:
    return f"{count} {_HINTS[kind]}"
