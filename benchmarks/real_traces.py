"""The scoreboard of real traces, with the held-out part apart. CDS_UNCERTAINTY_SHARED names the folder of test data.

`python -m benchmarks.real_traces FOLDER` draws each miss into that folder.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure
from cds_uncertainty.integration import Chromatogram, integrate
from cds_uncertainty.reports.integration_plot import integration_figure
from tests.integration import real_traces as real
from tests.integration.known_peaks import peak_of

PARTS = {"tuning": False, "held out": True}
SEED, EACH = 21, 4


def _vendors(shared):
    everything = list(real.vendor_cases(shared))
    for part, held_out in PARTS.items():
        cases = [case for case in everything if case.source.held_out == held_out]
        errors = 100 * np.abs([case.error for case in cases])
        widths = [50 * (case.peak.area_max - case.peak.area_min) / case.peak.area for case in cases if case.peak]
        detail = f"% of {len(cases)}; median difference {np.median(errors):.2g} %, half-width {np.median(widths):.2g} %"
        yield Figure(f"vendors' areas agree, {part}", 100 * np.mean([c.agrees for c in cases]), None, 90, detail)
        far = [f"{c.source.name} at {c.rt_s:.0f} s" for c in cases if abs(c.error) >= 0.1]
        yield Figure(f"off by 10 %, {part}", len(far), detail="; ".join(far))


def _series(shared):
    for folder, standards in real.calibration_series(shared):
        name = folder.name + (", held out" if folder.name in real.HELD_OUT_SERIES else "")
        yield Figure(f"standards without a peak, {name}", sum(peak is None for _, peak, _ in standards), 0)
        x, peaks, vendor = zip(*(row for row in standards if row[1] and "clipped" not in row[1].flags), strict=True)
        areas = np.array([peak.area for peak in peaks])
        scatter = 100 * np.sqrt(np.mean(real.relative_residuals(x, areas) ** 2))
        u = 100 * np.array([real.standard_u(peak) for peak in peaks]) / areas
        detail = f"% rms; the integration's u is {u.min():.2g} to {u.max():.2g} %, median {np.median(u):.2g}"
        if np.isfinite(vendor).all():
            detail += (
                f"; the vendor's areas leave {100 * np.sqrt(np.mean(real.relative_residuals(x, vendor) ** 2)):.2g}"
            )
        yield Figure(f"residuals about the line, {name}", scatter, detail=detail)
        if folder.name == "fermentation":
            yield Figure("ethanol against the vendor's", 100 * np.abs(1000 * areas / vendor - 1).max(), 4, detail="%")
            yield Figure("its half-width", max(50 * (p.area_max - p.area_min) / p.area for p in peaks), 5, detail="%")


def _added(shared):
    for part, held_out in PARTS.items():
        cases = list(real.added_cases(real.baselines(shared, held_out), EACH, SEED))
        for place in real.PLACES:
            pairs = [(case.area, peak_of(case)) for case in cases if case.kind == place]
            held = [bool(peak) and peak.area_min <= area <= peak.area_max for area, peak in pairs]
            errors = [100 * abs(peak.area / area - 1) if peak else 100 for area, peak in pairs]
            widths = [50 * (peak.area_max - peak.area_min) / area for area, peak in pairs if peak]
            detail = f"% of {len(pairs)}; median error {np.median(errors):.2g} %, half-width {np.median(widths):.2g} %"
            yield Figure(f"held, added {place}, {part}", 100 * np.mean(held), at_least=88, detail=detail)


def _finite(shared):
    sources = real.real_traces(shared)
    peaks = [peak for source in sources for peak in integrate(source.trace.time_s, source.trace.signal)]
    bad = sum(not 0 <= peak.area_min <= peak.area <= peak.area_max < np.inf for peak in peaks)
    yield Figure("brackets out of order", bad, 0, detail=f"of {len(peaks)} peaks in {len(sources)} traces")


def measure() -> list[Figure]:
    if not (shared := os.environ.get("CDS_UNCERTAINTY_SHARED")):
        return []
    return [figure for part in (_vendors, _series, _added, _finite) for figure in part(Path(shared))]


def draw_misses(shared: Path, folder: Path) -> None:
    def draw(name, time, signal, peak, at, area):
        whole = Chromatogram(f"at {at / 60:.3f} min, {area:.5g} is expected", None, time, signal, ())
        figure = integration_figure(replace(whole, peaks=(peak,) if peak else ()), name)
        figure.savefig(folder / f"{name.replace('/', ' ')} {at:.0f}.png")

    folder.mkdir(parents=True, exist_ok=True)
    for case in real.vendor_cases(shared):
        if not case.agrees or abs(case.error) >= 0.1:
            draw(case.source.name, case.source.trace.time_s, case.source.trace.signal, case.peak, case.rt_s, case.area)
    for part, held_out in PARTS.items():
        for case in real.added_cases(real.baselines(shared, held_out), EACH, SEED):
            if not ((peak := peak_of(case)) and peak.area_min <= case.area <= peak.area_max):
                draw(f"{part}, added {case.kind}", case.time, case.signal, peak, case.apex, case.area)


if __name__ == "__main__":
    draw_misses(Path(os.environ["CDS_UNCERTAINTY_SHARED"]), Path(sys.argv[1]))
