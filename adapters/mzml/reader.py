"""mzML: stored chromatograms, and traces extracted from its spectra, in one pass. Accessions are PSI-MS's."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from adapters.channels import Polarity
from adapters.decoding import decode
from adapters.errors import MAX_FILE_POINTS, MAX_TRACES, ExportError, check_limit, damaged
from adapters.facts import seconds_per, stamped
from adapters.injection import Injection, Trace
from adapters.mzml.arrays import decode_array
from adapters.mzml.settings import settings_of
from adapters.mzml.stream import elements
from adapters.spectra.extraction import Extractor
from adapters.spectra.scans import Kind, Spectrum
from adapters.traces import Floats, in_time_order

Terms = dict[str, dict[str, str]]  # a cvParam's attributes, by its accession

TIME, INTENSITY, MZ, WAVELENGTH = "MS:1000595", "MS:1000515", "MS:1000514", "MS:1000617"
SCAN_START, MS_LEVEL, SAMPLE_NAME = "MS:1000016", "MS:1000511", "MS:1000002"
TARGET, SELECTED_ION, SCAN_LOW, SCAN_HIGH = "MS:1000827", "MS:1000744", "MS:1000501", "MS:1000500"
POSITIVE, NEGATIVE, SIM_SPECTRUM, SRM_SPECTRUM = "MS:1000130", "MS:1000129", "MS:1000582", "MS:1000583"
CALIBRATION_SPECTRUM = "MS:1000928"  # a lock mass, which is not of the sample
_MOBILITY = {"MS:1002476", "MS:1002815"}  # drift time, inverse reduced mobility
_LIGHT_SPECTRA = {"MS:1000804", "MS:1000805", "MS:1000806", "MS:1000620"}
_LIGHT_CHROMATOGRAMS = {"MS:1000811", "MS:1000812", "MS:1000813"}
_SIM_CHROMATOGRAMS = {"MS:1001472", "MS:1000627"}
_STATUS_LOGS = {"MS:1003019", "MS:1003020", "MS:1002715"}  # pressure, flow, temperature
_SECONDS = {
    "UO:0000010": 1.0, "MS:1000039": 1.0, "UO:0000031": 60.0, "MS:1000038": 60.0, "UO:0000028": 0.001,
    "UO:0000032": 3600.0,
}  # fmt: skip


def read(path: Path, channels: Sequence[str]) -> Injection:
    reader = _MzmlReader(channels)
    with np.errstate(all="ignore"):
        for element in elements(path):
            reader.take(element)
        spectra = reader.extractor
        traces = [*spectra.sums("MS1"), *reader.stored] or [*spectra.sums("MS2"), *spectra.sums("UV")]
        extracted = spectra.extracted(reader.assumptions)
    if not traces and spectra.counts.total() + reader.untimed:
        raise ExportError("it holds single spectra, not a chromatogram. Convert the whole run.")
    if reader.untimed and spectra.counts.total():
        reader.assumptions.append(f"{reader.untimed} spectra have no time, and are left out.")
    if reader.empty:
        reader.assumptions.append(f"{reader.empty} chromatograms have no points, and are left out.")
    injection = Injection(
        path,
        "mzML",
        (*traces, *extracted),
        sample_name=reader.samples.get(reader.run.get("sampleRef", next(iter(reader.samples), "")))
        or _run_name(reader.run.get("id", "")),
        assumptions=tuple(reader.assumptions),
        spectra=spectra.descriptions(),
    )
    return stamped(injection, reader.run.get("startTimeStamp"))


class _Array:
    """One binary array, decoded when it is first needed."""

    def __init__(self, element: Element, terms: Terms, length: str | None, place: str) -> None:
        self.terms, self._text, self._place = terms, element.findtext("binary") or "", place
        self._length = element.get("arrayLength", length)
        self._values: Floats | None = None

    def values(self) -> Floats:
        if self._values is None:
            self._values = decode_array(self._text, self.terms, self._place)
            if self._length and self._length.strip() != str(self._values.size):
                raise damaged(f"{self._place} has {self._values.size} points where it states {self._length[:20]}")
        return self._values

    def unit(self, accession: str) -> str | None:
        return self.terms[accession].get("unitName") or None


class _MzmlReader:
    def __init__(self, channels: Sequence[str]) -> None:
        self.extractor = Extractor(channels)
        self.stored: list[Trace] = []
        self.samples: dict[str, str] = {}
        self.run: dict[str, str] = {}
        self.assumptions: list[str] = []
        self.untimed = self.empty = self._points = 0
        self._groups: dict[str | None, Terms] = {}
        self._frame = ("", 0.0)

    def take(self, element: Element) -> None:
        if element.tag == "spectrum":
            self._spectrum(element)
        elif element.tag == "chromatogram":
            self._chromatogram(element)
        elif element.tag == "referenceableParamGroup":
            self._groups[element.get("id")] = self._terms(element)
        elif element.tag == "sample":
            name = element.get("name") or self._terms(element).get(SAMPLE_NAME, {}).get("value", "")
            self.samples[element.get("id", "")] = name.strip()
        elif element.tag == "run":
            self.run = element.attrib

    def _terms(self, element: Element | None) -> Terms:
        terms: Terms = {}
        for child in () if element is None else element:
            if child.tag == "cvParam":
                terms[child.get("accession", "")] = child.attrib
            elif child.tag == "referenceableParamGroupRef":
                terms.update(self._groups.get(child.get("ref"), {}))
        return terms

    def _first(self, element: Element | None, *tags: str) -> Terms:
        for tag in tags:
            element = None if element is None else next(element.iter(tag), None)
        return self._terms(element)

    def _arrays(self, element: Element, place: str) -> dict[str, _Array]:
        arrays: dict[str, _Array] = {}
        for child in element.iter("binaryDataArray"):
            terms = self._terms(child)
            for kind in terms.keys() & {TIME, INTENSITY, MZ, WAVELENGTH}:
                arrays.setdefault(kind, _Array(child, terms, element.get("defaultArrayLength"), place))
        return arrays

    def _seconds(self, term: dict[str, str], place: str) -> float:
        accession, name = term.get("unitAccession", ""), term.get("unitName", "")
        if seconds := _SECONDS.get(accession) or seconds_per(name):
            return seconds
        if accession or name:
            raise ExportError(f'{place} gives its time in "{name or accession}". Convert it with seconds or minutes.')
        if (note := "The file states no time unit; seconds are assumed.") not in self.assumptions:
            self.assumptions.append(note)
        return 1.0

    def _precursor(self, element: Element) -> float | None:
        target = _value(self._first(element, "precursor", "isolationWindow"), TARGET)
        return target or _value(self._first(element, "precursor", "selectedIon"), SELECTED_ION)

    def _chromatogram(self, element: Element) -> None:
        name, terms = element.get("id", "").strip() or "signal", self._terms(element)
        place = f'chromatogram "{name}"'
        arrays = self._arrays(element, place)
        if not _STATUS_LOGS.isdisjoint(terms) or (TIME in arrays and INTENSITY not in arrays):
            return
        if TIME not in arrays and INTENSITY in arrays:
            raise damaged(f"{place} has no times")
        if not arrays.keys() >= {TIME, INTENSITY} or not arrays[TIME].values().size:
            self.empty += 1
            return
        time = arrays[TIME].values() * self._seconds(arrays[TIME].terms[TIME], place)
        q1, q3 = self._precursor(element), _value(self._first(element, "product", "isolationWindow"), TARGET)
        if q1 is None and (named := re.search(r"(?:Q1=|SIC )(\d+(?:\.\d+)?)(?:(?: Q3=|,)(\d+(?:\.\d+)?))?", name)):
            q1, q3 = float(named[1]), float(named[2]) if named[2] else None
        if not _LIGHT_CHROMATOGRAMS.isdisjoint(terms):
            q1 = q3 = None
        elif q3 == q1 and not _SIM_CHROMATOGRAMS.isdisjoint(terms):
            q3 = None
        polarity = _polarity(terms) or ("-" if name.startswith("- ") else None)
        points = in_time_order(time, arrays[INTENSITY].values())
        settings = settings_of(name, terms | self._first(element, "activation")) if q1 else ()
        unit = arrays[INTENSITY].unit(INTENSITY)
        self.stored.append(Trace(name, unit, *points, q1, q3, polarity=polarity, settings=settings))
        self._points += time.size
        check_limit(self._points, MAX_FILE_POINTS, "points in a file")
        check_limit(len(self.stored), MAX_TRACES, "channels")

    def _spectrum(self, element: Element) -> None:
        place = f'spectrum "{element.get("id", "")}"'
        terms, arrays = self._terms(element) | self._first(element, "scan"), self._arrays(element, place)
        if CALIBRATION_SPECTRUM in terms:
            return
        if SCAN_START not in terms:
            self.untimed += 1
            return
        time = _float(terms[SCAN_START].get("value"))
        if time is None:
            raise damaged(f"{place} has an invalid time")
        level = _value(terms, MS_LEVEL) or (2 if SRM_SPECTRUM in terms or self._precursor(element) else 1)
        kind: Kind = "MS1" if level == 1 else "MS2"
        if WAVELENGTH in arrays or not _LIGHT_SPECTRA.isdisjoint(terms):
            kind = "UV"
        elif level > 2:
            return
        axis, intensity = arrays.get(WAVELENGTH) or arrays.get(MZ), arrays.get(INTENSITY)
        if not (axis and intensity) and element.get("defaultArrayLength", "0") != "0":
            raise damaged(f"{place} lacks one of its arrays")
        observed = any("min/max" in note.get("name", "") for note in element.iterfind(".//scanWindow/userParam"))
        windows = [] if observed else [self._terms(window) for window in element.iter("scanWindow")]
        ranges = [(_value(window, SCAN_LOW) or 0.0, _value(window, SCAN_HIGH) or 0.0) for window in windows]
        identifier, time = element.get("id", ""), time * self._seconds(terms[SCAN_START], place)
        in_frame = not _MOBILITY.isdisjoint(terms)
        if frame := re.search(r"\bframe=\d+", identifier):  # its spectra may each carry their own time
            self._frame = self._frame if self._frame[0] == frame[0] else (frame[0], time)
            in_frame, time = True, self._frame[1]
        self.extractor.add(
            Spectrum(
                kind,
                time,
                axis.values if axis else np.empty(0).view,
                intensity.values if intensity else np.empty(0).view,
                intensity.unit(INTENSITY) if intensity else None,
                None if kind == "UV" else _polarity(terms),
                self._precursor(element) if kind == "MS2" else None,
                tuple((low, high) for low, high in ranges if high >= low and high > 0),
                selected_ions=SIM_SPECTRUM in terms or SRM_SPECTRUM in terms,
                settings=settings_of(identifier, terms | self._first(element, "activation")),
                range_observed=observed,
                in_frame=in_frame,
            )
        )


def _float(text: str | None) -> float | None:
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _value(terms: Terms, accession: str) -> float | None:
    """A term's value, where zero is a converter's way to state none."""
    return _float(terms[accession].get("value")) or None if accession in terms else None


def _polarity(terms: Terms) -> Polarity | None:
    if (POSITIVE in terms) == (NEGATIVE in terms):
        return None
    return "+" if POSITIVE in terms else "-"


def _run_name(identifier: str) -> str | None:
    """A run's id is its raw file's name, with what XML forbids written as _x0020_, at times byte by byte."""
    name = re.sub(r"_x(?![dD][89a-fA-F])([0-9a-fA-F]{4})_", lambda code: chr(int(code[1], 16)), identifier)
    if name != identifier and max(name) <= "\xff":
        name = decode(name.encode("latin-1"))
    return None if re.fullmatch(r"(ru|run)?_?\d?", name) else name
