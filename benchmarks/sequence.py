"""Small real peaks added to real baselines, with a standard at hand: by the sequence, and from each trace alone."""

import os
import time
from pathlib import Path

import numpy as np

from adapters import Injection, Trace
from benchmarks.harness import Figure
from cds_uncertainty.analytes.overrides import Override
from cds_uncertainty.integration import Recall, identify, survey, survey_settings, with_overrides
from tests.fragments.builders import method
from tests.integration.builders import gaussian
from tests.integration.sequence.added_peaks import added_peaks, errors

CHANGES = {"12 % broader": {"broader": 1.12}, "50 % broader": {"broader": 1.5}, "more tailing": {"tailing": 0.3}}


def _figures(name, found, target):
    """`found` has a row for each case: its error and u by the sequence, the same alone, and whether it was fitted."""
    (error, u, alone, alone_u, fitted), rms = found.T, lambda values: 100 * np.sqrt(np.mean(values**2))
    detail = f"% of {len(found)}, {fitted.mean():.0%} by template; bias {100 * error.mean():+.1f}"
    yield Figure(f"rms error, {name}", rms(error), 4 if target else None, detail=f"{detail}; alone {rms(alone):.1f}")
    detail = f"%; median u {100 * np.median(u):.1f} %; alone {100 * np.mean(np.abs(alone) <= 2 * alone_u):.0f}"
    yield Figure(f"within 2u, {name}", 100 * np.mean(np.abs(error) <= 2 * u), None, 90 if target else None, detail)


def _costs():
    """Processor time on simulated transitions, of which a third are absent from a sample and a third are small."""
    rng, t, names = np.random.default_rng(1), np.arange(0, 120, 0.5), [f"T{n}" for n in range(50)]
    definition = method(analytes=[{"name": name, "retention_time": "60 s", "channel": name} for name in names])
    solutions = [(f"std {n}", "standard") for n in range(5)] + [("blank", "blank")]
    solutions += [(f"sample {n}", "sample") for n in range(14)]
    injections = []
    for number, (name, role) in enumerate(solutions):
        heights = (
            rng.choice([0, 200, 2e4], 50) if role == "sample" else np.full(50, 200 * 4**number * (role != "blank"))
        )
        signals = rng.poisson(10 + heights[:, None] * gaussian(1, 60, 1.5, t)).astype(float)
        traces = tuple(Trace(channel, "counts", t, y) for channel, y in zip(names, signals, strict=True))
        injections.append(Injection(Path(f"{name}.mzML"), "test", traces))
    settings, recall, start = survey_settings(definition), Recall(), time.process_time()
    surveys = [survey(injection, settings) for injection in injections]
    times = [start, time.process_time()]
    override = Override(file="sample 3.mzML", analyte="T7", reason="a bubble", exclude=True)
    for overrides in ((), (override,)):
        identify([with_overrides(found, settings, overrides) for found in surveys], definition, solutions, recall)
        times.append(time.process_time())
    alone, first, again = np.diff(times)  # in seconds for 1,000 traces, so in ms for one
    yield Figure("the sequence, against integrating", first / alone, 0.25, detail=f"{first:.2f} ms against {alone:.1f}")
    yield Figure("again after an override, against both", again / (alone + first), 0.05, detail=f"{again:.2f} ms")


def measure() -> list[Figure]:
    figures = list(_costs())
    if not (shared := os.environ.get("CDS_UNCERTAINTY_SHARED")):
        return figures
    for part in ("tuning", "held out"):
        cases = list(added_peaks(Path(shared), part, 24, seed=21))
        found, busy = np.array([errors(case) for case in cases]), np.array([case.busy for case in cases])
        figures += _figures(part, found, target=True)
        figures += _figures(f"{part}, quiet", found[~busy], target=False)
        figures += _figures(f"{part}, busy", found[busy], target=False)
        figures += _figures(f"{part}, not on a peak of the trace", found[[not c.on_a_peak for c in cases]], False)
        with_blank = np.array([errors(case, blank=True) for case in cases if case.blank is not None])
        figures += _figures(f"{part}, series without a blank", found[[c.blank is not None for c in cases]], False)
        figures += _figures(f"{part}, series with a blank", with_blank, target=False)
    for name, change in CHANGES.items():
        cases = added_peaks(Path(shared), "held out", 8, seed=22, **change)
        figures += _figures(f"held out, {name}", np.array([errors(case) for case in cases]), target=False)
    return figures
