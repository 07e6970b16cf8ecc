"""What an export holds, whatever its format. Times are seconds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from adapters.channels import SETTING_TOLERANCE, Channel, Polarity, Settings, parse_channel
from adapters.errors import ExportError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

__all__ = ["ExportError", "Injection", "Trace", "VendorPeak"]

_SAME_SETTING = 1e-4  # 32-bit floats hold an m/z about this well
_LISTED = 30


@dataclass(frozen=True)
class VendorPeak:
    """One row of the CDS's own peak table. The area is in the vendor's unit, which is seldom stated."""

    rt_s: float
    area: float
    name: str | None = None
    height: float | None = None
    start_s: float | None = None
    end_s: float | None = None
    baseline: tuple[tuple[float, float], tuple[float, float]] | None = None  # two (time, signal) points


@dataclass(frozen=True, eq=False)
class Trace:
    """One channel's signal. The arrays are finite and read-only, and the times rise strictly.

    A scheduled transition may have as few as one point.
    """

    name: str
    unit: str | None
    time_s: NDArray[np.float64]
    signal: NDArray[np.float64]
    q1: float | None = None
    q3: float | None = None
    vendor_peaks: tuple[VendorPeak, ...] = ()
    polarity: Polarity | None = None
    wavelength_nm: float | None = None
    extracted_for: Channel | None = field(default=None, repr=False)  # set if taken from spectra on request
    settings: Settings = ()


@dataclass(frozen=True, eq=False)
class Injection:
    """One export: its traces and the facts that it states about the sample.

    `acquired` always has a time zone, so that any two can be compared. Where the file states none, its clock time
    is labelled UTC.
    """

    path: Path
    format: str
    traces: tuple[Trace, ...]
    sample_name: str | None = None
    acquired: datetime | None = None
    injection_volume_ul: float | None = None
    assumptions: tuple[str, ...] = ()  # what the file did not state, such as its time unit
    sample_id: str | None = None
    sample_type: str | None = None  # the CDS's own word, which is unreliable
    acquired_alternative: datetime | None = None  # with day and month exchanged, if the file allows that too
    spectra: tuple[str, ...] = ()  # one description for each kind from which further traces can be extracted
    extract: Callable[[str], Sequence[Trace]] | None = field(default=None, repr=False)
    unreadable: tuple[tuple[str, str], ...] = ()  # the name of each channel that is left out, and why

    def trace(self, channel: str | None = None) -> Trace:
        """Choose one trace.

        Args:
            channel: A name, a transition ("233.1>72.0"), an m/z ("m/z 118.086 ± 0.01") or a wavelength ("254 nm").
                None means the only trace. For one that comes from spectra and was not named to `read`, the file is
                read again.

        Returns:
            The one trace that fits.

        Raises:
            ExportError: No trace fits, or several do. The message lists the candidates.
        """
        for name, reason in self.unreadable:
            if channel and _key(channel) == _key(name):
                raise ExportError(f'{self.path}: channel "{name}" cannot be read: {reason}')
        fitting = self._fitting(channel) if channel else self._stored() or self.traces
        if len(fitting) == 1 and (channel or not self.unreadable):
            return fitting[0]
        if not fitting:
            problem = f'no channel fits "{channel}". Choose one of'
        elif channel:
            problem = f'"{channel}" fits {len(fitting)} channels. Choose one of'
        else:
            problem = f"it holds {len(fitting) + len(self.unreadable)} channels. Name one as the channel"
        spectra = f" Traces can also be taken from its {' and '.join(self.spectra)}." if self.spectra else ""
        unread = "".join(f' "{name}" cannot be read: {reason}' for name, reason in self.unreadable[:3])
        raise ExportError(f"{self.path}: {problem}: {_listing(fitting or self._stored())}.{spectra}{unread}")

    def _stored(self) -> list[Trace]:
        return [trace for trace in self.traces if trace.extracted_for is None]

    def _fitting(self, channel: str) -> Sequence[Trace]:
        stored = self._stored()
        if named := [t for t in stored if t.name == channel] or [t for t in stored if _key(t.name) == _key(channel)]:
            return named
        wanted = parse_channel(channel)
        if wanted is None:  # Agilent writes one signal as DAD1A and as DAD1 A
            return [
                trace for trace in self.traces if _key(trace.name).replace(" ", "") == _key(channel).replace(" ", "")
            ]
        return (
            [trace for trace in stored if _is_set_to(trace, wanted, _SAME_SETTING, _SAME_SETTING)]
            or [trace for trace in stored if _is_set_to(trace, wanted, wanted.tolerance, SETTING_TOLERANCE)]
            or [trace for trace in self.traces if trace.extracted_for == wanted]
            or (self.extract(channel) if self.extract else ())
        )


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _is_set_to(trace: Trace, wanted: Channel, tolerance: float, precursor_tolerance: float) -> bool:
    if wanted.axis == "nm":
        return _near(trace.wavelength_nm, wanted.centre, tolerance)
    if wanted.scan or (wanted.polarity and trace.polarity and wanted.polarity != trace.polarity):
        return False
    if wanted.precursor is None:
        return trace.q3 is None and _near(trace.q1, wanted.centre, tolerance)
    return _near(trace.q1, wanted.precursor, precursor_tolerance) and _near(trace.q3, wanted.centre, tolerance)


def _near(setting: float | None, wanted: float, tolerance: float) -> bool:
    return setting is not None and abs(setting - wanted) <= tolerance + 1e-9


def setting_of(trace: Trace) -> str | None:
    """The trace's transition, m/z or wavelength, as a user would write it."""
    sign = f" {trace.polarity}" if trace.polarity else ""
    if trace.q1 is not None:
        return f"m/z {trace.q1:.7g}{sign}" if trace.q3 is None else f"{trace.q1:.7g}>{trace.q3:.7g}{sign}"
    return None if trace.wavelength_nm is None else f"{trace.wavelength_nm:g} nm"


def _listing(traces: Sequence[Trace]) -> str:
    names = []
    for trace in traces[:_LISTED]:
        setting = None if trace.extracted_for else setting_of(trace)
        names.append(f'"{trace.name}"' + (f" ({setting})" if setting and setting != trace.name else ""))
    more = len(traces) - _LISTED
    return ", ".join(names) + (f" and {more} more, which the inspect command lists" if more > 0 else "")
