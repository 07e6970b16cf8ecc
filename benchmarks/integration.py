"""The integrator's accuracy and speed, beside pyopenms and hplc-py on the same simulated traces (Linux)."""

import multiprocessing
import os
import resource
import time
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, best_seconds
from cds_uncertainty.integration import integrate
from tests.integration.disturbed_peaks import KINDS, disturbed_cases
from tests.integration.known_peaks import FAMILIES, peak_of, scores, simulated_cases, spiked_cases

COUNTS = 1e4  # the peers expect signals of about this size
PATIENCE_S, ROOM_BYTES = 5, 10**9  # for one trace in hplc-py; a fit that needs more counts as 100 % off


def _pyopenms(case):
    """Its picker, with smoothing set to the peak's width, and the trapezoid area less the base-to-base background."""
    import pyopenms

    chromatogram, picked = pyopenms.MSChromatogram(), pyopenms.MSChromatogram()
    chromatogram.set_peaks((case.time, COUNTS * (case.signal - case.signal.min())))
    picker, integrator = pyopenms.PeakPickerChromatogram(), pyopenms.PeakIntegrator()
    settings = integrator.getParameters()
    settings.setValue("integration_type", "trapezoid")
    integrator.setParameters(settings)
    settings = picker.getParameters()
    settings.setValue("gauss_width", float(case.width))
    picker.setParameters(settings)
    picker.pickChromatogram(chromatogram, picked)
    times, heights = picked.get_peaks()
    if not (near := np.abs(times - case.apex) < case.width / 2).any():
        return 0.0
    at = int((heights * near).argmax())
    arrays = {array.getName(): array for array in picked.getFloatDataArrays()}
    left, right = (float(arrays[name].get_data()[at]) for name in ("leftWidth", "rightWidth"))
    peak = integrator.integratePeak(chromatogram, left, right)
    return (peak.area - integrator.estimateBackground(chromatogram, left, right, peak.apex_pos).area) / COUNTS


def _fit_with_hplc_py(case, pipe):
    import pandas as pd
    from hplc.quant import Chromatogram

    held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (held + ROOM_BYTES, held + ROOM_BYTES))
    warnings.simplefilter("ignore")
    table = pd.DataFrame({"time": case.time / 60, "signal": COUNTS * case.signal})
    start, area = time.perf_counter(), 0.0
    with suppress(RuntimeError, ValueError, MemoryError):
        peaks = Chromatogram(table).fit_peaks(verbose=False, approx_peak_width=2, prominence=0.02, max_iter=2000)
        near = (peaks["retention_time"] * 60 - case.apex).abs() < case.width
        area = max(peaks["area"][near], default=0.0) * (case.time[1] - case.time[0]) / COUNTS
    pipe.send((time.perf_counter() - start, area))


def _hplc_py(case):
    """Seconds and area. It fits each ripple of a noisy trace, which can fill any memory, so it runs apart."""
    import hplc.quant  # noqa: F401  (loaded once, before the fork)

    context = multiprocessing.get_context("fork")
    answer, pipe = context.Pipe(duplex=False)
    child = context.Process(target=_fit_with_hplc_py, args=(case, pipe))
    child.start()
    found = answer.recv() if answer.poll(PATIENCE_S) else (PATIENCE_S, 0.0)
    child.kill()
    child.join()
    return found


def _timed(work, cases, repeats):
    found = []
    seconds = [best_seconds(lambda case=case: found.append(work(case)), repeats) for case in cases]
    return np.median(seconds), found[::repeats]


def _against_peers():
    cases = simulated_cases(1, seed=21)
    (one, peaks), (every, _) = _timed(peak_of, cases, 3), _timed(lambda c: integrate(c.time, c.signal), cases, 3)
    picker, picked = _timed(_pyopenms, cases, 3)
    seconds, fitted = np.array([_hplc_py(case) for case in cases]).T
    fitter = np.median(seconds)
    true = np.array([case.area for case in cases])
    for name, areas in (("ours", [p.area if p else 0 for p in peaks]), ("pyopenms", picked), ("hplc-py", fitted)):
        errors = 100 * np.abs(areas / true - 1)
        yield Figure(
            f"median error, {name}", np.median(errors), detail=f"%; 90th centile {np.quantile(errors, 0.9):.3g}"
        )
    yield Figure("one peak, against pyopenms", one / picker, 2, detail=f"{1e3 * one:.1f} ms against {1e3 * picker:.1f}")
    yield Figure(
        "all peaks, against hplc-py", every / fitter, 0.1, detail=f"{1e3 * every:.1f} ms against {1e3 * fitter:.0f}"
    )


def _seconds(peaks, points):
    t = np.linspace(0, 100 * peaks, points)
    y = np.exp(-0.5 * ((t % 100 - 50) / 3) ** 2) + np.random.default_rng(1).normal(0, 1e-3, points)
    return best_seconds(lambda: integrate(t, y))


def _held(name, found, at_least, widest):
    detail = f"% of {len(found)}; median error {np.median(found[:, 2]):.2g} %"
    yield Figure(f"held, {name}", 100 * found[:, 0].mean(), at_least=at_least, detail=detail)
    yield Figure(f"median half-width, {name}", np.median(found[:, 1]), widest, detail="%")


def measure() -> list[Figure]:
    figures = list(_against_peers())
    base = _seconds(10, 10_000)
    figures.append(Figure("ten times the points", _seconds(10, 100_000) / base, 12))
    figures.append(Figure("ten times the peaks and points", _seconds(100, 100_000) / base, 12))
    cases = simulated_cases(30, seed=21)
    found = scores(cases)
    for family, (_, widest, _) in FAMILIES.items():
        figures += _held(family, found[[case.kind == family for case in cases]], 88, widest)
    for name in KINDS:
        figures += _held(name, scores(list(disturbed_cases(name, 200, seed=21))), 88, None)
    if shared := os.environ.get("CDS_UNCERTAINTY_SHARED"):
        figures += _held("on real baselines", scores(spiked_cases(Path(shared), 15, seed=21)), 90, 3)
        smaller = spiked_cases(Path(shared), 15, seed=21, spread=np.std)
        figures += _held("the same, with wander as a standard deviation", scores(smaller), 90, 3)
    return figures
