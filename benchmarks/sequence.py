"""Small real peaks added to real baselines, with a standard at hand: by the sequence, and from each trace alone."""

import os
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure
from tests.integration.sequence.added_peaks import added_peaks, errors

CHANGES = {"12 % broader": {"broader": 1.12}, "50 % broader": {"broader": 1.5}, "more tailing": {"tailing": 0.3}}


def _figures(name, found, target):
    """`found` has a row for each case: its error and u by the sequence, the same alone, and whether it was fitted."""
    (error, u, alone, alone_u, fitted), rms = found.T, lambda values: 100 * np.sqrt(np.mean(values**2))
    detail = f"% of {len(found)}, {fitted.mean():.0%} by template; bias {100 * error.mean():+.1f}"
    yield Figure(f"rms error, {name}", rms(error), 4 if target else None, detail=f"{detail}; alone {rms(alone):.1f}")
    detail = f"%; median u {100 * np.median(u):.1f} %; alone {100 * np.mean(np.abs(alone) <= 2 * alone_u):.0f}"
    yield Figure(f"within 2u, {name}", 100 * np.mean(np.abs(error) <= 2 * u), None, 90 if target else None, detail)


def measure() -> list[Figure]:
    figures = []
    if not (shared := os.environ.get("CDS_UNCERTAINTY_SHARED")):
        return figures
    for part in ("tuning", "held out"):
        cases = list(added_peaks(Path(shared), part, 24, seed=21))
        found, busy = np.array([errors(case) for case in cases]), np.array([case.busy for case in cases])
        figures += _figures(part, found, target=True)
        figures += _figures(f"{part}, quiet", found[~busy], target=False)
        figures += _figures(f"{part}, busy", found[busy], target=False)
        with_blank = np.array([errors(case, blank=True) for case in cases if case.blank is not None])
        figures += _figures(f"{part}, series without a blank", found[[c.blank is not None for c in cases]], False)
        figures += _figures(f"{part}, series with a blank", with_blank, target=False)
    for name, change in CHANGES.items():
        cases = added_peaks(Path(shared), "held out", 8, seed=22, **change)
        figures += _figures(f"held out, {name}", np.array([errors(case) for case in cases]), target=False)
    return figures
