"""System suitability: the figures of the injections, judged against the method's limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from statistics import fmean, stdev
from typing import Any

from cds_uncertainty.analytes import Analyte, Method
from cds_uncertainty.fragments.response.readings import Reading

_AT_LEAST = ("plates", "resolution", "retention_factor", "signal_to_noise", "peak_to_valley")


@dataclass(frozen=True)
class SuitabilityRow:
    analyte: str
    figure: str
    value: float | None  # the worst injection's; "rsd" is in %; None if it could not be measured
    low: float
    high: float
    where: str

    @property
    def passed(self) -> bool:
        return self.value is not None and self.low <= self.value <= self.high

    @property
    def limit(self) -> str:
        if self.low == -inf:
            return f"at most {self.high:g} %"
        return f"at least {self.low:g}" if self.high == inf else f"{self.low:g} to {self.high:g}"

    def as_dict(self) -> dict[str, Any]:
        keys = ("analyte", "figure", "value", "limit", "passed", "where")
        return {key: getattr(self, key) for key in keys}


def suitability(
    analyte: Analyte, method: Method, solutions: Mapping[str, Sequence[Reading]]
) -> tuple[SuitabilityRow, ...]:
    """One row for each limit. `solutions` holds this analyte's readings in each solution's injections.

    A solution in which the analyte is never detected is taken to be meant for other analytes, unless all are so.
    """
    counted = {name: [f for f in readings if not f.excluded] for name, readings in solutions.items()}
    judged = {name: fs for name, fs in counted.items() if any(f.detected or f.problems for f in fs)} or counted
    limits = analyte.suitability
    ranges = {figure: (least, inf) for figure in _AT_LEAST if (least := getattr(limits, figure))}
    if limits.symmetry:
        ranges["symmetry"] = limits.symmetry
    rows = [_worst(analyte.name, figure, *limit, judged, method) for figure, limit in ranges.items()]
    if limits.rsd:
        rows.append(_rsd(analyte.name, 100 * limits.rsd.base, judged))
    return tuple(rows)


def _worst(
    analyte: str, figure: str, low: float, high: float, solutions: Mapping[str, Sequence[Reading]], method: Method
) -> SuitabilityRow:
    values = []
    for name, readings in solutions.items():
        for reading in readings:
            where = f"{name}, {reading.file}" if reading.file else name
            if figure not in reading.figures:
                return SuitabilityRow(analyte, figure, None, low, high, f"{where}: {_why(figure, reading, method)}")
            values.append((reading.figures[figure], where))
    if not values:
        return SuitabilityRow(analyte, figure, None, low, high, "no injection to measure it on")
    value, where = min(values, key=lambda pair: min(pair[0] - low, high - pair[0]))
    return SuitabilityRow(analyte, figure, value, low, high, where)


def _why(figure: str, reading: Reading, method: Method) -> str:
    if not reading.detected:
        return "no peak to measure"
    if reading.origin == "typed":
        return "its areas were typed, and this needs the export"
    if reading.origin == "table" and not reading.figures:
        return "its area is that of the peak table, and this needs the export too"
    if figure == "retention_factor" and not method.integration.hold_up_time:
        return "the method gives no [integration] hold_up_time"
    if figure == "signal_to_noise":
        return "no bare baseline near the peak"
    if figure in ("resolution", "peak_to_valley"):
        return "no neighbour, or none that is parted from it at half height"
    return "a neighbour hides the peak's flank"


def _rsd(analyte: str, most: float, solutions: Mapping[str, Sequence[Reading]]) -> SuitabilityRow:
    values = []
    for name, readings in solutions.items():
        areas = [reading.area for reading in readings if reading.detected]
        if len(areas) < len(readings):
            return SuitabilityRow(analyte, "rsd", None, -inf, most, f"{name}: an injection has no peak")
        if len(areas) > 1:
            values.append((100 * stdev(areas) / fmean(areas), f"{name}, {len(areas)} injections"))
    if not values:
        return SuitabilityRow(analyte, "rsd", None, -inf, most, "no solution was injected twice")
    value, where = max(values)
    return SuitabilityRow(analyte, "rsd", value, -inf, most, where)
