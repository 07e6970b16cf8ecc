"""Single-point calibration: the mean response factor of one or more standards."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

from cds_uncertainty.fragments.builder import Key, ModelBuilder, Remark
from cds_uncertainty.fragments.calibration.base import CalibrationKind, OnAxis
from cds_uncertainty.fragments.calibration.curve import Point
from cds_uncertainty.fragments.calibration.record import record_of_factor
from cds_uncertainty.fragments.response.area import Areas, Response
from cds_uncertainty.fragments.response.readings import Series
from cds_uncertainty.fragments.scatter import Agreement, Mean, Scatter, mean_of
from cds_uncertainty.gum import Quantity
from cds_uncertainty.messages import Notice, significant


class SinglePoint(CalibrationKind):
    name = "single_point"
    x_name: ClassVar[str] = ""  # if not the content

    @cached_property
    def _factors(self) -> dict[str, tuple[Quantity, list[Point]]]:
        return {}

    def read_off(self, response: Response, remarks: list[Remark]) -> OnAxis:
        standards, label = self._serving(response.series, remarks)
        if label not in self._factors:
            points, times = self._points(standards), len(self.standards) if label else 1
            mean = _response_factor(self._builder, (self._tag, label), self.areas, points, times)
            axis = self._axis(max(point.x.value for point in points))
            self.records.append(
                record_of_factor(self._builder, self._analyte, self.name, label, mean, points, axis, self.x_name)
            )
            self._factors[label] = mean.quantity, points
        return self._proportional(response, *self._factors[label], remarks)

    def _serving(self, series: Series, remarks: list[Remark]) -> tuple[list[Series], str]:
        """The standards that serve this solution, and what to call them if they serve no other."""
        if not self._settings.bracketing:
            return self.standards, ""
        if around := _around(self._builder, series, self.standards, self._context.observations.sample_positions):
            places = [position for block in around for position in block.positions]
            return around, f"injections {min(places):g} to {max(places):g}"
        message = f'"{series.solution.name}" has no standard before it, or none after it.'
        remarks.append(Notice("not_bracketed", f"{message} All the standards of the run are used."))
        return self.standards, ""


def _response_factor(builder: ModelBuilder, key: Key, areas: Areas, points: Sequence[Point], times: int = 1) -> Mean:
    """Content for each unit of response, averaged over the standards as the pharmacopoeias do."""
    name = areas.analyte.name
    for point in points:
        if point.x.value <= 0 or point.y.value <= 0:
            problem = f'"{point.name}" holds no {name}, so it gives no response factor.'
            raise builder.refusal(
                "conflict", point.response.series.solution.row, "role", problem, 'Give it the role "blank".'
            )
    factors = [(point.name, point.x / point.y) for point in points]

    def disagreement(found: Scatter) -> str:
        ordered = sorted(factors, key=lambda entry: entry[1].value)
        (highest, least), (lowest, most) = ordered[0], ordered[-1]
        apart = 200 * (most.value - least.value) / (most.value + least.value)
        return (
            f'The standards of {name} disagree: "{highest}" responds {significant(apart, 3)} % more than "{lowest}", '
            f"a scatter {found.ratio}."
        )

    agreement = Agreement("standards", "standards_disagree", disagreement, times)
    about = " ".join((f"content of {name} for each unit of response", *key[1:])).strip()
    return mean_of(builder, ("RF", *key), about, factors, agreement, areas.precision)


def _around(
    builder: ModelBuilder, sample: Series, blocks: Sequence[Series], samples_at: Sequence[float]
) -> list[Series]:
    """The standards injected last before the sample and first after it; none if either side is missing."""
    for series in (sample, *blocks):
        if not series.positions:
            problem = f'bracketing needs the order of injection, and that of "{series.solution.name}" is unknown.'
            raise builder.refusal("missing", series.solution.row, "order", problem, "Give it.")
    first, last = min(sample.positions), max(sample.positions)
    opening = max((max(block.positions) for block in blocks if max(block.positions) < first), default=None)
    closing = min((min(block.positions) for block in blocks if min(block.positions) > last), default=None)
    if opening is None or closing is None:
        return []
    start = max((position for position in samples_at if position < opening), default=float("-inf"))
    end = min((position for position in samples_at if position > closing), default=float("inf"))
    return [block for block in blocks if start < min(block.positions) and max(block.positions) < end]
