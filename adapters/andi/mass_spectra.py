"""ANDI mass spectrometry (ASTM E2077): the total ion current, and ions extracted from the scans."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from adapters.andi.netcdf import NetCdf
from adapters.channels import Polarity
from adapters.errors import MAX_SPECTRA, ExportError, check_limit, damaged, incomplete
from adapters.facts import microlitres, seconds_per, stamped
from adapters.injection import Injection, Trace
from adapters.spectra.extraction import Extractor
from adapters.spectra.scans import Spectrum, describe
from adapters.traces import Floats, in_time_order

_BLOCK_POINTS = 1_000_000
_POLARITIES: dict[str, Polarity] = {"pos": "+", "neg": "-"}


def read_spectra(path: Path, file: NetCdf, channels: Sequence[str]) -> Injection:
    time = _scan_times(file)
    polarity = _POLARITIES.get((file.text("test_ionization_polarity") or "").lower()[:3])
    total = file.stated("total_intensity")
    has_total = total.size == time.size and bool(np.isfinite(total).all() and total.any())
    has_scans = file.size("scan_index") > 0 and "mass_values" in file and "intensity_values" in file
    extractor = Extractor(channels)
    if has_scans:
        starts, ends = _scan_limits(file, time.size)
        if channels or not has_total:
            for spectrum in _spectra(file, time, starts, ends, polarity):
                extractor.add(spectrum)
    if has_total:
        totals = [
            Trace("TIC", file.text_of("total_intensity", "units"), *in_time_order(time, total), polarity=polarity)
        ]
    else:
        totals = [replace(trace, name="TIC") for trace in extractor.sums("MS1")]
    assumptions = [] if has_total else ["The file states no total intensity; the TIC is the sum of each spectrum."]
    traces = (*totals, *extractor.extracted(assumptions))
    injection = Injection(
        path,
        "ANDI-MS",
        traces,
        sample_name=file.text("sample_name", "experiment_title", "sample_external_id"),
        injection_volume_ul=microlitres(file.text("sample_injection_volume")),
        assumptions=tuple(assumptions),
        sample_id=file.text("sample_id", "sample_internal_id"),
        spectra=(describe("MS1", time.size),) if has_scans else (),
    )
    return stamped(injection, file.text("experiment_date_time_stamp", "injection_date_time_stamp"))


def _scan_times(file: NetCdf) -> Floats:
    if "library" in (file.text("experiment_type") or "").lower():
        raise ExportError("it is a library of mass spectra, not a run. Export the run itself.")
    check_limit(file.size("scan_acquisition_time"), MAX_SPECTRA, "spectra")
    time = file.stated("scan_acquisition_time")
    if time.size == 1:
        raise ExportError("it holds one single mass spectrum, not a chromatogram. Export the whole run.")
    if np.isnan(time).all():
        raise ExportError("its mass spectra have no times, so it is no chromatogram. Export the whole run.")
    if np.isnan(time[-1]):
        raise incomplete("its last scans have not been written")
    if not (advancing := time[1:] >= time[:-1]).all():
        raise damaged(f"time does not advance at scan {advancing.argmin() + 2}")
    return time * (seconds_per(file.text_of("scan_acquisition_time", "units") or "") or 1.0)


def _scan_limits(file: NetCdf, scans: int) -> tuple[list[int], list[int]]:
    starts, points = file.values("scan_index"), file.size("intensity_values")
    counts = file.values("point_count") if "point_count" in file else np.diff(starts, append=points)
    if not starts.size == counts.size == scans or not (counts >= 0).all():
        raise damaged("its list of scans is invalid")
    starts = np.where(counts > 0, starts, 0)  # an empty scan's index is often -1
    if not (starts >= 0).all() or file.size("mass_values") != points:
        raise damaged("its list of scans is invalid")
    if (starts + counts).max() > points:
        raise incomplete(f"its scans need {(starts + counts).max():,.0f} points, and it has {points:,}")
    return starts.astype(int).tolist(), (starts + counts).astype(int).tolist()


def _spectra(
    file: NetCdf, time: Floats, starts: list[int], ends: list[int], polarity: Polarity | None
) -> Iterator[Spectrum]:
    unit = file.text_of("intensity_values", "units")
    selected = "selected" in (file.text("test_scan_function") or "").lower()
    block, masses, intensities = slice(0, 0), np.empty(0), np.empty(0)
    for moment, start, end in zip(time.tolist(), starts, ends, strict=True):
        if end > start and (start < block.start or end > block.stop):
            block = slice(start, max(end, start + _BLOCK_POINTS) if start >= block.start else end)
            masses, intensities = file.values("mass_values", block), file.values("intensity_values", block)
        part = slice(start - block.start, end - block.start)
        yield Spectrum("MS1", moment, masses[part].view, intensities[part].view, unit, polarity, selected_ions=selected)
