"""A run's warnings and unevaluated sources, each said once, with the results that it concerns."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from cds_uncertainty.evaluation.results import Result, RunResults
from cds_uncertainty.gum.wording import listed
from cds_uncertainty.reports.wording import words


@dataclass(frozen=True)
class Remark:
    key: str  # a warning's code, or a source
    message: str
    scope: str  # empty if it concerns every result


def warnings_of(run: RunResults) -> list[Remark]:
    """Why a result failed is among the run's errors, and not here."""
    found = ((n.code, n.message, result) for result in run if result.status != "failed" for n in result.warnings)
    return [Remark(notice.code, notice.message, "") for notice in run.warnings] + _gathered(found, run)


def omissions_of(run: RunResults) -> list[Remark]:
    return _gathered(((words(o.source), o.message, result) for result in run for o in result.not_evaluated), run)


def _gathered(found: Iterable[tuple[str, str, Result]], run: RunResults) -> list[Remark]:
    concerned: dict[tuple[str, str], list[Result]] = {}
    for key, message, result in found:
        concerned.setdefault((key, message), []).append(result)
    standing = [result for result in run if result.status != "failed"]
    by_analyte, by_sample = Counter(r.analyte for r in standing), Counter(r.sample for r in standing)

    def scope(results: list[Result]) -> str:
        if len(results) >= len(standing):
            return ""
        analytes, samples = dict.fromkeys(r.analyte for r in results), dict.fromkeys(r.sample for r in results)
        if sum(by_analyte[name] for name in analytes) == len(results):
            return listed(analytes, 6)
        if sum(by_sample[name] for name in samples) == len(results):
            return listed(samples, 6)
        if len(analytes) == 1:
            return f"{results[0].analyte} in {listed(samples, 6)}"
        return listed(dict.fromkeys(f"{r.analyte} in {r.sample}" for r in results), 4)

    return [Remark(key, message, scope(results)) for (key, message), results in concerned.items()]
