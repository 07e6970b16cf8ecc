"""Evaluating a sample run again after a small change, against the first time. Libraries are imported beforehand."""

import shutil
import tempfile
import time
from pathlib import Path

from benchmarks.harness import Figure
from cds_uncertainty import Session

SAMPLE_RUNS = Path(__file__).parents[1] / "sample_runs"
OVERRIDE = '[[overrides]]\nfile = "{}"\nanalyte = "{}"\nstart = "{} min"\nend = "{} min"\nreason = "benchmark"\n'
# For each run: a purity and a mass, each before and after, and one override.
CHANGES = {
    "simvastatin": (("99.4 %", "99.1 %"), ("20.32 mg", "20.33 mg"), ("lot17_2.cdf", "simvastatin", 3.15, 3.7)),
    "lcms": (("99.7 %", "99.1 %"), ("9.81 mg", "9.82 mg"), ("QC_1.mzML", "caffeine", 1.3, 1.6)),
}


def _seconds(session: Session) -> float:
    start = time.process_time()
    session.evaluate()
    return time.process_time() - start


def _times(name: str, folder: Path) -> dict[str, float]:
    shutil.copytree(SAMPLE_RUNS / name, folder, ignore=shutil.ignore_patterns("uncertainty"))
    purity, mass, override = CHANGES[name]
    session = Session(folder)
    times = {"first": _seconds(session)}
    for change, file, texts in (("purity", "method.toml", purity), ("mass", "worksheet.csv", mass)):
        (folder / file).write_text((folder / file).read_text("utf-8").replace(*texts), encoding="utf-8")
        times[change] = _seconds(session)
    (folder / "overrides.toml").write_text(OVERRIDE.format(*override), encoding="utf-8")
    return times | {"override": _seconds(session)}


def measure() -> list[Figure]:
    figures = []
    for name in CHANGES:
        with tempfile.TemporaryDirectory() as scratch:
            tries = [_times(name, Path(scratch, str(number))) for number in range(4)]
        best = {key: min(times[key] for times in tries) for key in tries[0]}
        first = best.pop("first")
        for change, seconds in best.items():
            detail = f"{1e3 * seconds:.0f} ms against {first:.2f} s"
            figures.append(Figure(f"{name}, again after a changed {change}", seconds / first, 0.1, detail=detail))
    return figures
