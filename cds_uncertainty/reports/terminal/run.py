"""A run's results as plain text, which reads the same in any terminal and in a log."""

import shutil
import sys
import textwrap
from collections.abc import Iterator

from cds_uncertainty.evaluation.results import Result, RunResults
from cds_uncertainty.reports import wording
from cds_uncertainty.reports.remarks import Remark, omissions_of, warnings_of

SOURCES_SHOWN = 4
DETAILED_UP_TO = 24  # results; a larger run gets one line for each


def print_run(run: RunResults) -> None:
    """Print on standard output. `run.errors` are left to the caller, for standard error."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    width = max(60, min(shutil.get_terminal_size().columns, 120)) if sys.stdout.isatty() else None
    print(run_text(run, width).encode(encoding, "replace").decode(encoding))


def run_text(run: RunResults, width: int | None = None) -> str:
    lines = [f"{run.name}: {run.method.name}", *([wording.SIMULATED] if run.simulated else [])]
    column = min(40, max((len(wording.analyte_label(result)) for result in run), default=0))
    heading = None
    for result in run:
        if heading != (heading := wording.sample_label(result) + (" (check)" if result.role == "check" else "")):
            lines += ["", heading]
        lines.append(f"  {wording.analyte_label(result):{column}}  {_statement(result, run)}")
        if len(run) <= DETAILED_UP_TO:
            lines += [f"    {detail}" for detail in _details(result)]
    for test in run.uniformity:
        lines += ["", f"Content uniformity of {test.sample}, {test.analyte}", f"  {test.statement}"]
    if run.suitability and all(row.passed for row in run.suitability):
        lines += ["", f"System suitability: {wording.counted(len(run.suitability), 'test')}, all passed"]
    lines += _remarks("Warnings", warnings_of(run)) + _remarks("Not evaluated, and so not in U", omissions_of(run))
    return "\n".join(_wrapped(wording.printable(line), width) for line in lines)


def _statement(result: Result, run: RunResults) -> str:
    text = wording.reported(result, run.method.laboratory)
    if result.budget and result.status in ("final", "provisional"):
        text = f"{wording.interval(result.budget, run.method.laboratory)}, k = {result.budget.k:.2f}"
    provisional = "PROVISIONAL" if result.status == "provisional" else ""
    text = "FAILED: no result" if result.status == "failed" else text
    return wording.joined([text, provisional, wording.verdict(result).upper(), wording.known_content(result)], "  ")


def _details(result: Result) -> Iterator[str]:
    if result.budget and result.budget.u:
        largest = list(result.budget.by_source().items())[:SOURCES_SHOWN]
        shares = (f"{wording.source_name(source)} {100 * share:.0f} %" for source, share in largest if share >= 0.005)
        yield f"largest contributions: {', '.join(shares)}"
    if result.conformity:
        yield result.conformity.statement
    if simulation := result.monte_carlo:
        verdict = "validates" if simulation.validates_linear else "does NOT validate"
        ends = wording.span(simulation.low, simulation.high, result.unit)
        yield f"Monte Carlo: {ends} at {100 * simulation.coverage:g} %, which {verdict} the linear budget"


def _remarks(title: str, remarks: list[Remark]) -> list[str]:
    lines = [f"  {r.key}: {r.message}" + (f" [{r.scope}]" if r.scope else "") for r in remarks]
    return ["", title, *lines] if lines else []


def _wrapped(line: str, width: int | None) -> str:
    if width is None or len(line) < width:
        return line
    indent = " " * (len(line) - len(line.lstrip()) + 2)
    return textwrap.fill(line, width - 1, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
