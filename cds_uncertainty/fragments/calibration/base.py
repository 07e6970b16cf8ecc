"""From a response to a content, by external standards: one point, a line or a parabola, or a stated response."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from cds_uncertainty.fragments.builder import ModelBuilder, Remark
from cds_uncertainty.fragments.calibration.curve import Curve, Point, count_levels
from cds_uncertainty.fragments.calibration.record import content_unit, record_of_curve, record_of_factor
from cds_uncertainty.fragments.calibration.regression import inverse
from cds_uncertainty.fragments.calibration.single_point import bracket, response_factor
from cds_uncertainty.fragments.evidence import CalibrationCurve, Omission, Source
from cds_uncertainty.fragments.preparation.molar_mass import converted
from cds_uncertainty.fragments.preparation.solution import Solutions
from cds_uncertainty.fragments.preparation.vessel import Measure
from cds_uncertainty.fragments.response.area import Areas, Response
from cds_uncertainty.fragments.response.readings import Observations, Series
from cds_uncertainty.fragments.stated import stated_input
from cds_uncertainty.gum import Quantity, constant
from cds_uncertainty.messages import InputError, Notice, significant
from cds_uncertainty.worksheet.solutions import Solution


@dataclass(frozen=True)
class RunContext:
    """What every calibration works with."""

    builder: ModelBuilder
    solutions: Solutions
    observations: Observations


@dataclass(frozen=True)
class Found:
    """The analyte in unit size of an injected solution."""

    content: Quantity | None  # None if not detected
    limit: float  # the content that the noise would hide
    x: float | None = None  # on the calibration's axis, in the unit shown there


class Calibrator:
    def __init__(self, context: RunContext, areas: Areas, internal: Areas | None, kind: str) -> None:
        """`kind` says whether amounts are counted by mass, amount of substance or activity."""
        self._context, self._builder, self.areas, self._internal, self.amount_kind = (
            context,
            context.builder,
            areas,
            internal,
            kind,
        )
        self._analyte, self._settings = areas.analyte, context.builder.method.calibration
        self._tag = context.builder.tag(areas.analyte)
        self.remarks: list[Remark] = []
        self.records: list[CalibrationCurve] = []
        self._factors: dict[str, tuple[Quantity, list[Point]]] = {}

    @cached_property
    def standards(self) -> list[Series]:
        """Those that hold this analyte. One that cannot serve is left out, and every result says so."""
        context, name, kept = self._context, self._analyte.name, []
        for solution in context.observations.solutions:
            if solution.role != "standard":
                continue
            content = constant(1) if self._settings.kind == "diluted_sample" else self.known(solution)
            if content is None:
                others = context.solutions.lineage.holds(solution.name) - self._builder.method.internal_standards
                if not others or name in solution.areas:
                    problem = f'"{solution.name}" is given no amount of {name}. Give its mass, concentration or stock.'
                    raise self._builder.refusal(solution.row, None, problem)
                continue
            series = context.observations.series(solution, self._analyte)
            if series.clipped or (content.value and (not series.detected or series.missed)):
                fault = "its peak is clipped" if series.clipped else "its peak is not detected in every injection"
                message = f'The standard "{solution.name}" is left out of the calibration of {name}: {fault}.'
                self.remarks += [Notice("standard_left_out", message), *series.notices]
            else:
                kept += context.observations.blocks(series)
        if not kept:
            reasons = " ".join(remark.message for remark in self.remarks[:3] if isinstance(remark, Notice))
            remedy = f"{reasons} Check retention_time and window." if reasons else 'Add one, with the role "standard".'
            raise InputError(f"{self._builder.worksheet.path.name}: there is no standard of {name}. {remedy}")
        return kept

    def known(self, solution: Solution) -> Quantity | None:
        return self._context.solutions.known(solution.name, self._analyte.name, self.amount_kind)

    @cached_property
    def kind(self) -> str:
        settings = self._settings
        if settings.kind:
            return settings.kind
        if settings.weights != "none" or settings.through_origin or settings.form != "full":
            return "line"
        contents = [self._x(series.solution).value for series in self.standards]
        return "line" if count_levels(contents) >= 3 and max(contents) > 1.3 * min(contents) else "single_point"

    @cached_property
    def measure(self) -> Measure:
        return "volume" if self._settings.kind == "absolute" else self._measure(self.standards[0].solution)

    def _measure(self, solution: Solution) -> Measure:
        return self._context.solutions.vessels.measure(solution)

    def _internal_content(self, solution: Solution) -> Quantity | None:
        """The internal standard's content. It only ever divides itself, so any sort of unit serves."""
        name = self._analyte.internal_standard or ""
        return self._context.solutions.known(solution.name, name, self._context.solutions.typed_kind(name))

    @cached_property
    def _internal_is_listed(self) -> bool:
        return self._analyte.internal_standard in self._context.solutions.named_analytes

    def level(self, solution: Solution) -> Quantity:
        """The content, in the solution's own measure, for each unit of the calibration's x."""
        if self._internal and self._internal_is_listed:
            content = self._internal_content(solution)
            if content is None or content.value <= 0:
                problem = f'no {self._internal.analyte.name} goes into "{solution.name}". Add a row for it.'
                raise self._builder.refusal(solution.row, None, problem)
            return content
        if self._settings.kind in ("standard_addition", "diluted_sample"):
            return constant(1)
        return self._context.solutions.vessels.convert(constant(1), self._measure(solution), self.measure, solution.row)

    def _x(self, solution: Solution) -> Quantity:
        if self._settings.kind == "diluted_sample":
            return self._context.solutions.portion(solution.name, self._context.solutions.own_portion(solution))
        return (self.known(solution) or constant(0)) / self.level(solution)

    def response(self, series: Series, areas: Areas) -> Response:
        fitted = self.kind in ("line", "quadratic", "standard_addition")
        lacking = not self.areas.repeatability.available and not self._builder.covered("repeatability", self._analyte)
        areas.from_residuals = fitted and (self._settings.form == "residual" or lacking)
        return areas.response(series, self._internal)

    def _points(self, standards: Sequence[Series]) -> list[Point]:
        return [Point(self._x(series.solution), self.response(series, self.areas)) for series in standards]

    def general_remarks(self) -> list[Remark]:
        if not self._internal or self._internal_is_listed:
            return self.remarks
        name = self._internal.analyte.name
        unlisted = (
            f"The addition of {name}, taken to give one concentration in every solution. List it in the worksheet."
        )
        return [*self.remarks, Omission(Source.VOLUME, unlisted)]

    def _axis(self, largest: float) -> tuple[str, float]:
        """The unit in which x is shown, and its size."""
        if (self._internal and self._internal_is_listed) or self.kind == "diluted_sample":
            return "", 1.0
        shown = content_unit(self._builder.method, self.amount_kind, self.measure, largest)
        return shown.symbol, shown.size

    @cached_property
    def _curve(self) -> Curve:
        curve = Curve(self._builder, (self._tag,), self.areas, self._points(self.standards))
        axis = self._axis(max(point.x.value for point in curve.points))
        self.records.append(record_of_curve(self._builder, self._analyte, self.kind, "", curve, axis))
        return curve

    def found(self, series: Series, areas: Areas) -> Found:
        """`areas` are the series' own, which differ from the standards' for an impurity."""
        builder, solution = self._builder, series.solution
        if self.kind != "absolute":
            _ = self.standards  # a fault of the calibration comes before one of the sample
        response, level = self.response(series, areas), self.level(solution)
        remarks: list[Remark] = []
        if self.kind in ("line", "quadratic"):
            x, slope, points = self._on_curve(response, remarks)
        else:
            factor, points = (self._absolute(), []) if self.kind == "absolute" else self._factor(series, remarks)
            x, slope = response.quantity * factor, 1 / factor.value
            self._remark_on_linearity(series, x, points, remarks)
        limit = series.limit * response.gain / slope * level.value
        if not series.detected:
            return Found(None, limit)
        key, about = (
            ("c_found", builder.tag(series.analyte), solution.name),
            f"{series.analyte.name} found in {solution.name}",
        )
        unit = (
            ""
            if self.kind == "diluted_sample"
            else content_unit(None, self.amount_kind, self._measure(solution)).symbol
        )
        content = builder.define(key, x * level, about, unit, [*remarks, *self.general_remarks()])
        return Found(content, limit, x.value / self._axis(max([point.x.value for point in points] or [x.value]))[1])

    def _on_curve(self, response: Response, remarks: list[Remark]) -> tuple[Quantity, float, Sequence[Point]]:
        curve, series = self._curve, response.series
        b0, b1, b2 = (coefficient.value for coefficient in curve.coefficients)
        levels = [point.x.value for point in curve.points]
        slope = b1 + 2 * b2 * min(levels)
        if not series.detected:
            return constant(0), slope, curve.points
        if b1 * b1 + 4 * b2 * (response.quantity.value - b0) <= 0:
            problem = (
                f'the response of "{series.solution.name}" lies beyond the parabola\'s turn. Dilute it into the range.'
            )
            raise self._builder.refusal(series.solution.row, None, problem)
        roughly = inverse(curve.coefficients, response.quantity).value
        lowest = 0 if self._settings.through_origin and len(levels) == 1 else min(levels)
        if not lowest * (1 - 1e-9) <= roughly <= max(levels) * (1 + 1e-9):
            symbol, size = self._axis(max(levels))
            message = (
                f'{series.analyte.name} in "{series.solution.name}", {significant(roughly / size, 3)} {symbol}'.strip()
                + f", is outside the calibrated range, {significant(lowest / size, 3)} to "
                f"{significant(max(levels) / size, 3)}. The budget does not cover extrapolation."
            )
            remarks.append(Notice("outside_range", message))
        remarks += curve.remarks
        return inverse(curve.coefficients, response.quantity + curve.error(roughly, response)), slope, curve.points

    def _absolute(self) -> Quantity:
        analyte = self._analyte
        if analyte.response is None or analyte.response_at is None:
            raise InputError(
                f'analyte "{analyte.name}": absolute calibration needs response and response_at. Add both.'
            )
        about = f"area that {analyte.response_at} of {analyte.name} gives"
        response = stated_input(self._builder, ("A", self._tag, "stated"), analyte.response, Source.CALIBRATION, about)
        typed_kind = analyte.response_at.kind.partition("/")[0]
        return converted(self._builder, analyte, analyte.response_at.base / response, typed_kind, self.amount_kind)

    def _serving(self, series: Series, remarks: list[Remark]) -> tuple[list[Series], str]:
        """The standards that serve this solution, and what to call them if they serve no other."""
        context, name = self._context, series.solution.name
        if self.kind == "diluted_sample":
            origins = context.solutions.lineage.origins
            if own := [standard for standard in self.standards if origins(standard.solution.name) == origins(name)]:
                return own, " ".join(sorted(origins(name)))
            problem = f'no standard is a dilution of "{name}". Add one, with "{name}" under "from".'
            raise self._builder.refusal(series.solution.row, None, problem)
        if not self._settings.bracketing:
            return self.standards, ""
        if around := bracket(self._builder, series, self.standards, context.observations.sample_positions):
            places = [position for block in around for position in block.positions]
            return around, f"injections {min(places):g} to {max(places):g}"
        message = f'"{name}" has no standard before it, or none after it. All the standards of the run are used.'
        remarks.append(Notice("not_bracketed", message))
        return self.standards, ""

    def _factor(self, series: Series, remarks: list[Remark]) -> tuple[Quantity, list[Point]]:
        standards, label = self._serving(series, remarks)
        if label not in self._factors:
            points = self._points(standards)
            mean = response_factor(
                self._builder, (self._tag, label), self.areas, points, len(self.standards) if label else 1
            )
            axis = self._axis(max(point.x.value for point in points))
            self.records.append(record_of_factor(self._builder, self._analyte, self.kind, label, mean, points, axis))
            self._factors[label] = mean.quantity, points
        return self._factors[label]

    def _remark_on_linearity(self, series: Series, x: Quantity, points: Sequence[Point], remarks: list[Remark]) -> None:
        analyte, levels = series.analyte, [point.x.value for point in points]
        if analyte.nonlinearity or self._builder.covered("nonlinearity", analyte):
            return
        remarks.append(
            Omission(Source.NONLINEARITY, f"The linearity of {analyte.name}. Add nonlinearity to the analyte.")
        )
        if levels and analyte is self._analyte and not min(levels) / 2 <= x.value <= 2 * max(levels):
            multiple = significant(x.value * len(levels) / sum(levels), 2)
            message = (
                f'{analyte.name} in "{series.solution.name}" is {multiple} times the '
                "standard's level, and a single point assumes proportionality. "
                "Use a nearer standard, or state nonlinearity."
            )
            remarks.append(Notice("outside_range", message))
