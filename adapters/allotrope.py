"""The Allotrope Simple Model (JSON) of liquid and gas chromatography: traces, and the vendor's peaks."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adapters.decoding import decode
from adapters.errors import MAX_PEAKS, MAX_TEXT_BYTES, MAX_TRACE_POINTS, ExportError, check_limit, damaged, incomplete
from adapters.facts import from_stamp, seconds_per
from adapters.injection import Injection, Trace, VendorPeak

_MICROLITRES = {"μL": 1.0, "µL": 1.0, "uL": 1.0, "mm^3": 1.0, "mL": 1e3, "nL": 1e-3}


@dataclass(frozen=True)
class AllotropeMeasurement:
    """One signal of one injection."""

    document: int  # the injection's place in the file
    sample_name: str | None
    sample_type: str | None
    acquired: str | None
    volume_ul: float | None
    channel: str
    wavelength_nm: float | None
    peaks: tuple[VendorPeak, ...]
    area_unit: str | None
    cube: dict[str, Any] | None

    @property
    def is_detector(self) -> bool:
        return self.cube is not None


def read(path: Path, channels: Sequence[str]) -> Injection:
    check_limit(path.stat().st_size, MAX_TEXT_BYTES, "bytes")
    signals = [each for each in measurements(decode(path.read_bytes())) if each.cube]
    if not signals:
        raise ExportError("it holds no chromatogram. Export the signals too, or give it as the run's peak table.")
    first = signals[0]
    if len({(each.sample_name, each.acquired or each.document) for each in signals}) > 1:
        raise ExportError(
            "it holds several injections. Export each to a file of its own, or give it as the peak table."
        )
    return Injection(
        path,
        "Allotrope JSON",
        tuple(map(_trace, signals)),
        first.sample_name,
        from_stamp(first.acquired),
        first.volume_ul,
        sample_type=first.sample_type,
    )


def measurements(text: str) -> list[AllotropeMeasurement]:
    try:
        root = json.loads(text.lstrip("\ufeff"))
    except json.JSONDecodeError as error:
        if error.pos >= len(text.rstrip("\0 \n\r\t")) - 30 or error.msg.startswith("Unterminated"):
            raise incomplete("its JSON is not closed") from None
        raise damaged(f"line {error.lineno} is not JSON") from None
    except (RecursionError, ValueError):
        raise damaged("its JSON is nested too deeply, or has a number that is too long") from None
    found = []
    for kind in ("liquid", "gas"):
        documents = _all(root, f"{kind} chromatography aggregate document", f"{kind} chromatography document")
        for place, document in enumerate(documents):
            within = [*_all(document, "measurement aggregate document", "measurement document")]
            found += [_measurement(place, document, each) for each in within or _all(document, "measurement document")]
    if not found:
        raise ExportError("it is an Allotrope file, but not of liquid or gas chromatography. Export the run as one.")
    return found


def _all(node: Any, *keys: str) -> Iterator[Any]:
    """All that lies at the end of a way of keys. Versions of the model differ in what is a list."""
    for item in node if isinstance(node, list) else [node]:
        if not keys and item is not None:
            yield item
        elif keys and isinstance(item, dict):
            yield from _all(item.get(keys[0]), *keys[1:])


def _text(node: Any, *keys: str) -> str | None:
    texts = (item.get("value") if isinstance(item, dict) else item for item in _all(node, *keys))
    return next((text.strip() for text in texts if isinstance(text, str) and text.strip() not in ("", "N/A")), None)


def _figure(node: Any, *keys: str) -> tuple[float | None, str]:
    """A quantity's value and unit."""
    quantity = next(_all(node, *keys), None)
    value = quantity.get("value") if isinstance(quantity, dict) else quantity
    if value is None or value == "NaN" or (isinstance(value, float) and math.isnan(value)):
        return None, ""
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e30:
        raise damaged(f'a "{keys[-1]}" is not a number')
    return float(value), _text(quantity, "unit") or ""


def _seconds(peak: Any, key: str) -> float | None:
    value, unit = _figure(peak, key)
    factor = seconds_per(unit)
    if value is not None and factor is None and key == "retention time":
        raise damaged(f'a retention time has the unit "{unit:.20}"')
    return None if value is None or factor is None else value * factor


def _measurement(place: int, document: Any, measurement: Any) -> AllotropeMeasurement:
    both = [measurement, document]
    processed = [*_all(measurement, "processed data aggregate document", "processed data document")]
    processed += _all(measurement, "processed data document")
    listed = [*_all([measurement, *processed], "peak list", "peak")]
    check_limit(len(listed), MAX_PEAKS, "peaks")
    peaks, units = [], set()
    for peak in listed:
        (area, unit), apex = _figure(peak, "peak area"), _seconds(peak, "retention time")
        if area is not None and apex is not None:
            name, height = _text(peak, "written name") or _text(peak, "peak name"), _figure(peak, "peak height")[0]
            peaks.append(VendorPeak(apex, area, name, height, _seconds(peak, "peak start"), _seconds(peak, "peak end")))
            units.add(unit)
    if len(units) > 1:
        raise damaged("the areas of one signal have different units")
    controls = [*_all(both, "device control aggregate document", "device control document")]
    controls += _all(both, "detector control aggregate document", "detector control document")
    wavelength = _figure(controls, "detector wavelength setting")[0]
    cube = next((cube for cube in _all(measurement, "chromatogram data cube") if isinstance(cube, dict)), None)
    channel = (
        _text(cube, "label")
        or _text(controls, "custom information document", "signal description")
        or (f"{wavelength:g} nm" if wavelength else _text(cube, "cube-structure", "measures", "concept"))
    )
    settings = ("autosampler injection volume setting (chromatography)", "injection volume setting")
    volumes = [_figure(both, "injection document", key) for key in settings]
    return AllotropeMeasurement(
        place,
        _text(both, "sample document", "written name") or _text(both, "sample document", "sample identifier"),
        (_text(both, "sample document", "sample role type") or "").removesuffix(" role") or None,
        _text(both, "injection document", "injection time") or _text(both, "measurement time"),
        next((value * _MICROLITRES[unit] for value, unit in volumes if value and unit in _MICROLITRES), None),
        channel or "signal",
        wavelength,
        tuple(peaks),
        next(iter(units), None),
        cube,
    )


def _trace(measurement: AllotropeMeasurement) -> Trace:
    import numpy as np

    cube, name = measurement.cube or {}, measurement.channel
    factor = seconds_per(_text(cube, "cube-structure", "dimensions", "unit") or "")
    if factor is None:
        raise ExportError(f'channel "{name}" is not recorded against time. Export it with times in seconds.')
    try:
        (times,), (signal, *_) = cube["data"]["dimensions"], cube["data"]["measures"]
        check_limit(len(signal), MAX_TRACE_POINTS, "points in a trace")
        if isinstance(times, dict):  # evenly spaced
            times = times.get("start", 1) + times.get("incr", 1) * np.arange(min(times["length"], len(signal) + 1))
        time_s, values = factor * np.array(times, dtype=float), np.array(signal, dtype=float)
    except ExportError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError):
        raise damaged(f'channel "{name}" is not a list of times and a list of values') from None
    unit = _text(cube, "cube-structure", "measures", "unit")
    return Trace(name, unit, time_s, values, vendor_peaks=measurement.peaks, wavelength_nm=measurement.wavelength_nm)
