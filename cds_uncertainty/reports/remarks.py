"""A run's notices and unevaluated sources, each said once, with the results that it concerns."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from cds_uncertainty.evaluation.results import Result, RunResults
from cds_uncertainty.gum.wording import listed
from cds_uncertainty.notices import Level
from cds_uncertainty.reports.wording import words


@dataclass(frozen=True)
class Remark:
    key: str  # a notice's code, or a source
    message: str
    scope: str  # empty if it concerns every result
    more: int = 0  # the further messages of this key that it stands for


def notices_at(level: Level, run: RunResults, most: int | None = None) -> list[Remark]:
    """At `most` so many of one code. Why a result failed is among the run's errors, and not here.

    A notice that blocks some results is said there alone, and not again as a warning of the others.
    """
    own = [(n, result) for result in run if result.status != "failed" for n in result.warnings]
    blocking = {(n.code, n.message) for n, _ in own if n.level == "blocks"} if level != "blocks" else set()
    found = ((n.code, n.message, r) for n, r in own if n.level == level and (n.code, n.message) not in blocking)
    return [Remark(n.code, n.message, "") for n in run.warnings if n.level == level] + _gathered(found, run, most)


def omissions_of(run: RunResults, most: int | None = None) -> list[Remark]:
    found = ((words(o.source), o.message, result) for result in run for o in result.not_evaluated)
    return _gathered(found, run, most)


def _gathered(found: Iterable[tuple[str, str, Result]], run: RunResults, most: int | None) -> list[Remark]:
    concerned: dict[str, dict[str, list[Result]]] = {}
    for key, message, result in found:
        concerned.setdefault(key, {}).setdefault(message, []).append(result)
    scope, remarks = _scopes(run), []
    for key, by_message in concerned.items():
        messages = list(by_message)
        last = min(len(messages), most or len(messages)) - 1
        remarks += [Remark(key, message, scope(by_message[message])) for message in messages[:last]]
        rest = list(dict.fromkeys(result for message in messages[last:] for result in by_message[message]))
        remarks.append(Remark(key, messages[last], scope(rest), len(messages) - last - 1))
    return remarks


def _scopes(run: RunResults) -> Callable[[list[Result]], str]:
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

    return scope
