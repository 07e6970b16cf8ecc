"""System suitability: the figures of the injections, judged against the method's limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from statistics import fmean, stdev

from cds_uncertainty.analytes import Analyte, Method
from cds_uncertainty.integration.identification.findings import Finding

_AT_LEAST = ("plates", "resolution", "retention_factor", "signal_to_noise", "peak_to_valley")


@dataclass(frozen=True)
class SuitabilityRow:
    analyte: str
    figure: str
    value: float | None  # the worst injection's; "rsd" is in %; None if it could not be measured
    limit: str
    passed: bool
    where: str


def suitability(
    analyte: Analyte, method: Method, solutions: Mapping[str, Sequence[Finding]]
) -> tuple[SuitabilityRow, ...]:
    """One row for each limit. `solutions` holds this analyte's findings in each solution's injections.

    A solution in which the analyte is never detected is taken to be meant for other analytes, unless all are so.
    """
    counted = {name: [f for f in findings if not f.excluded] for name, findings in solutions.items()}
    judged = {name: fs for name, fs in counted.items() if any(f.peak or f.error for f in fs)} or counted
    limits = analyte.suitability
    ranges = {figure: (least, inf) for figure in _AT_LEAST if (least := getattr(limits, figure))}
    if limits.symmetry:
        ranges["symmetry"] = limits.symmetry
    rows = [_worst(analyte.name, figure, *limit, judged, method) for figure, limit in ranges.items()]
    if limits.rsd:
        rows.append(_rsd(analyte.name, 100 * limits.rsd.base, judged))
    return tuple(rows)


def _worst(
    analyte: str, figure: str, low: float, high: float, solutions: Mapping[str, Sequence[Finding]], method: Method
) -> SuitabilityRow:
    limit = f"at least {low:g}" if high == inf else f"{low:g} to {high:g}"
    values = []
    for name, findings in solutions.items():
        for finding in findings:
            where = f"{name}, {finding.file}" if finding.file else name
            if figure not in finding.figures:
                return SuitabilityRow(analyte, figure, None, limit, False, f"{where}: {_why(figure, finding, method)}")
            values.append((finding.figures[figure], where))
    if not values:
        return SuitabilityRow(analyte, figure, None, limit, False, "no injection to measure it on")
    value, where = min(values, key=lambda pair: min(pair[0] - low, high - pair[0]))
    return SuitabilityRow(analyte, figure, value, limit, low <= value <= high, where)


def _why(figure: str, finding: Finding, method: Method) -> str:
    if finding.peak is None:
        return "no peak to measure"
    if not finding.file:
        return "its areas were typed, and this needs the export"
    if figure == "retention_factor" and not method.integration.hold_up_time:
        return "the method gives no [integration] hold_up_time"
    if figure == "signal_to_noise":
        return "no bare baseline near the peak"
    if figure in ("resolution", "peak_to_valley"):
        return "no neighbour, or none that is parted from it at half height"
    return "a neighbour hides the peak's flank"


def _rsd(analyte: str, most: float, solutions: Mapping[str, Sequence[Finding]]) -> SuitabilityRow:
    limit, values = f"at most {most:g} %", []
    for name, findings in solutions.items():
        areas = [finding.peak.area for finding in findings if finding.peak]
        if len(areas) < len(findings):
            return SuitabilityRow(analyte, "rsd", None, limit, False, f"{name}: an injection has no peak")
        if len(areas) > 1:
            values.append((100 * stdev(areas) / fmean(areas), f"{name}, {len(areas)} injections"))
    if not values:
        return SuitabilityRow(analyte, "rsd", None, limit, False, "no solution was injected twice")
    value, where = max(values)
    return SuitabilityRow(analyte, "rsd", value, limit, value <= most, where)
