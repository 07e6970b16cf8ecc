"""A solution's mean peak area, with all that can be wrong with it, and the response that follows from it."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean, median

from cds_uncertainty.analytes.analyte import Analyte
from cds_uncertainty.analytes.stated import Stated
from cds_uncertainty.fragments.builder import Key, ModelBuilder, Remark, rectangular
from cds_uncertainty.fragments.evidence import Omission, Source
from cds_uncertainty.fragments.excess import Excess, unexplained
from cds_uncertainty.fragments.excess_fit import fit_constant
from cds_uncertainty.fragments.reductions import Reduction, another_injection
from cds_uncertainty.fragments.response.injection_volume import InjectionVolumes
from cds_uncertainty.fragments.response.observations import Observations
from cds_uncertainty.fragments.response.readings import Series
from cds_uncertainty.fragments.response.repeatability import Repeatability
from cds_uncertainty.fragments.response.sequence_drift import sample_trends, sequence_drift
from cds_uncertainty.fragments.stated import stated_input
from cds_uncertainty.gum import Estimate, Quantity, constant, total
from cds_uncertainty.messages import Notice, refusal
from cds_uncertainty.worksheet.solutions import Solution


def no_repeatability(analyte: Analyte) -> list[Remark]:
    remedy = 'Inject replicates, or add repeatability = { u = "... %", dof = ... } to the analyte.'
    return [
        Omission(Source.REPEATABILITY, f"The repeatability of {analyte.name}'s area. {remedy}"),
        Notice("no_repeatability", f"The repeatability of {analyte.name} is not known, so U is too small. {remedy}"),
    ]


@dataclass(frozen=True)
class Response:
    """What a calibration relates to the content: an area, or its ratio to the internal standard's."""

    series: Series
    quantity: Quantity
    gain: float  # response for each unit of area
    repeatability: str  # the name of that input

    @property
    def replicates(self) -> tuple[float, ...]:
        return tuple(self.quantity.value + (area - self.series.mean) * self.gain for area in self.series.areas)

    def times(self, factor: Quantity) -> "Response":
        return replace(self, quantity=self.quantity * factor, gain=self.gain * factor.value)


class Areas:
    """One analyte's areas throughout the run."""

    def __init__(
        self, builder: ModelBuilder, observations: Observations, analyte: Analyte, calibrant: "Areas | None" = None
    ) -> None:
        """`calibrant` lends its repeatability to an impurity that has none of its own."""
        self._builder, self._observations, self.analyte = builder, observations, analyte
        self._tag = builder.tag(analyte)
        self.all_series = observations.all_series(analyte)
        method = builder.method
        # The repeatability of a ratio is counted once, with the peak on top.
        self._is_reference = analyte.name in method.internal_standards or (
            method.calibration.traits.needs_all_peaks and analyte is method.main and len(method.analytes) > 1
        )
        made = [series for series in self.all_series if series.is_evidence]
        self.repeatability: Repeatability = Repeatability(
            analyte, made, method.calibration.excess, calibrant.repeatability if calibrant else None
        )
        self._drift = None if self._is_reference else sequence_drift(made)
        self._trends = {} if self._is_reference else sample_trends(made, self.repeatability.stated)
        self._blank_excess = Excess(builder, f"the blanks of {analyte.name}", fit_constant)
        self._volumes = InjectionVolumes(builder, self.all_series)

    @property
    def precision(self) -> float:
        """The method's relative precision, which explains scatter between solutions although no area holds it."""
        stated = self.analyte.precision
        if stated is None:
            return 0.0
        return stated.error_of(1.0).u if stated.is_relative else 1.0  # an absolute one allows no comparison

    def _key(self, series: Series, suffix: str = "") -> Key:
        return ("A", self._tag, series.solution.name, series.label, suffix)

    def _about(self, series: Series, what: str, where: str = "") -> str:
        where = where or (f"{series.solution.name}, {series.label}" if series.label else series.solution.name)
        return f"{what}: {self._tag} in {where}" if self._tag else f"{what}: {where}"

    def response(self, series: Series, internal: "Areas | None", from_residuals: bool = False) -> Response:
        """`from_residuals` says that a calibration's residuals give the repeatability, so that no area holds it."""
        area, mean = self.area(series, from_residuals)
        if internal and series.reference:
            factor = 1 / internal.area(series.reference)[0]
        elif self._builder.method.calibration.traits.needs_all_peaks:
            factor = constant(1)
        else:
            factor = self._volumes.factor(series)
        name = self.analyte.name
        if stated := self.analyte.response_factor:
            factor /= stated_input(self._builder, ("F", name), stated, Source.CALIBRATION, f"response factor of {name}")
        if stated := self.analyte.correction_factor:
            factor *= stated_input(
                self._builder, ("F", name), stated, Source.CALIBRATION, f"correction factor of {name}"
            )
        response = area * factor
        if response is not area:
            response = self._builder.define(("y", *self._key(series)[1:]), response, self._about(series, "response"))
        return Response(series, response, factor.value, mean.name or "")

    def area(self, series: Series, from_residuals: bool = False) -> tuple[Quantity, Quantity]:
        """The area, and the input that holds its mean and repeatability."""
        remarks: list[Remark] = [*series.notices, *self._trends.get(series.solution.name, ())]
        mean, noise = self._mean(series, from_residuals, remarks)
        relative = [*self._common_integration(series), *self._sequence_drift(series, remarks)]
        terms = [mean * (1 + total(relative)), *noise, *self._own_integration(series, remarks)]
        terms += [
            *self._ageing(series, remarks),
            *self._nonlinearity(series, remarks),
            *self._carry_over(series, remarks),
        ]
        subtract, role = self._builder.method.calibration.subtract_blank, series.solution.role
        if (
            role != "blank"
            and not self._is_internal
            and (subtract == "all" or (subtract == "samples" and role != "standard"))
        ):
            terms += [-self._blank(from_residuals), self._own_blank(series)]
        return self._builder.define(
            self._key(series), total(terms), self._about(series, "peak area"), "", remarks
        ), mean

    @property
    def _is_internal(self) -> bool:
        return self._is_reference and not self._builder.method.calibration.traits.needs_all_peaks

    def _term(
        self, series: Series, suffix: str, estimate: Estimate, source: Source, what: str, origin: str
    ) -> Quantity:
        """A systematic error. Like preparations have one, so it neither averages down nor explains their scatter."""
        builder, solution = self._builder, series.solution
        like = (str(source), self.analyte.name, solution.role == "standard")
        alike = self._alike(solution)
        if (
            self._counts[alike] > 1
            and alike
            and estimate.u
            and not estimate.value
            and not builder.is_correlated(like[0], like[2])
        ):
            key = ("A", self._tag, *alike, suffix)
            return builder.shared(
                key, estimate, source, self._about(series, what, " ".join(filter(None, alike))), origin
            )
        key = ("A", self._tag, solution.name, "", suffix)
        return builder.input(key, estimate, source, self._about(series, what), origin, like=like)

    @cached_property
    def _counts(self) -> Counter[tuple[str, str] | bool | None]:
        """Of the solutions that are alike, and of those that age: the standards (True) and the others."""
        solutions = self._observations.solutions
        aged = (solution.role == "standard" for solution in solutions if solution.role not in ("blank", "suitability"))
        return Counter([*map(self._alike, solutions), *aged])

    def _alike(self, solution: Solution) -> tuple[str, str] | None:
        """What like preparations go by. Standards, and additions to a sample, differ in level, and so have none."""
        if solution.role == "blank":
            return "the blanks", ""
        if solution.role == "spike" and not self._builder.method.calibration.traits.adds_to_sample:
            return "the spikes", solution.unspiked or ""
        return (solution.sample_name, solution.test or "") if solution.role in ("sample", "check") else None

    def _stated(self, stated: Stated, series: Series, key: str, remarks: list[Remark]) -> Estimate:
        estimate = stated.error_of(series.mean) if key == "drift_per_hour" else stated.spread_of(series.mean)
        if not stated.is_relative and 0 < estimate.u < min(1, 2e-5 * abs(series.mean)):
            text = f"{self.analyte.name}: {key} is {stated.spread}, in units of area, and so next to nothing."
            remarks.append(Notice("term_negligible", f'{text} If a relative figure was meant, write it like "0.2 %".'))
        return estimate

    @cached_property
    def _planned_dof(self) -> dict[str, float]:
        """By pool, where the means stand for other injections than those that were read."""
        if all(series.is_evidence and not series.stands_for for series in self.all_series):
            return {}
        by_pool: dict[str, float] = {}
        for series in (s for s in self.all_series if s.detected and not s.clipped):
            if spread := self.repeatability.of(series):
                by_pool[spread.pool] = by_pool.get(spread.pool, 0.0) + spread.dof_from(series.count)
        return by_pool

    def _mean(self, series: Series, from_residuals: bool, remarks: list[Remark]) -> tuple[Quantity, list[Quantity]]:
        count, stated = series.count, self.analyte.repeatability
        estimate, origin, pool, held = Estimate(series.mean), "this run", None, 0.0
        role, gained = series.solution.role, 0.0
        if self._builder.covered("repeatability", self.analyte):
            held = self.precision * series.mean * math.sqrt(count)
        elif from_residuals or (self._is_reference and (self._is_internal or not isinstance(stated, Stated))):
            held = math.inf
            origin += "; its scatter is in " + ("that of the ratio" if self._is_reference else "the residuals")
        elif spread := self.repeatability.of(series):
            held, origin, pool = spread.estimate.u, spread.origin, spread.pool
            dof = self._planned_dof.get(pool) or spread.estimate.dof
            estimate = replace(spread.estimate, value=series.mean, u=held / math.sqrt(count), dof=dof)
            remarks += spread.notices
            gained = spread.dof_from(count + 1) - spread.dof_from(count)
            if isinstance(stated, Stated):
                self._stated(stated, series, "repeatability", remarks)
        else:
            remarks += no_repeatability(self.analyte)
        about = self._about(series, f"mean area of {count} injections" if count > 1 else "area of one injection")
        mean = self._builder.input(self._key(series, "mean"), estimate, Source.REPEATABILITY, about, origin, pool=pool)
        self._builder.reductions(self._key(series, "mean"), another_injection(role, count, gained))
        surplus = series.noise_variance - held**2
        if surplus <= 1e-9 * series.noise_variance:
            return mean, []
        noise, about = Estimate(0, math.sqrt(surplus / count)), self._about(series, "detector noise")
        term = self._builder.input(self._key(series, "noise"), noise, Source.INTEGRATION, about, "this run: the noise")
        self._builder.reductions(self._key(series, "noise"), another_injection(role, count))
        return mean, [term]

    @cached_property
    def _usual_common(self) -> float:
        widths = [_common(series) for series in self.all_series if series.detected and not series.clipped]
        return median([width for width in widths if width] or [0.0])

    def _common_integration(self, series: Series) -> list[Quantity]:
        """What like peaks lose or gain alike is one input, so it cancels as far as their brackets are alike."""
        if not self._usual_common or not series.detected or self._builder.covered("integration", self.analyte):
            return []
        about, origin = f"integration, common to all peaks of {self.analyte.name}", "this run: the brackets"
        common = self._builder.input(
            ("f_int", self._tag), rectangular(self._usual_common), Source.INTEGRATION, about, origin
        )
        return [_common(series) / self._usual_common * common]

    def _own_integration(self, series: Series, remarks: list[Remark]) -> list[Quantity]:
        """It is systematic, so replicate injections do not average it down."""
        if self._builder.covered("integration", self.analyte):
            return []
        solution, name = series.solution, self.analyte.name
        widths = [r.own_half_width for r in series.readings if r.own_half_width is not None]
        if typed := solution.integration.get(name, solution.integration.get("")):
            estimate = rectangular(typed.base * (series.mean if typed.kind == "fraction" else 1))
            origin = f"worksheet, row {solution.row}"
        elif len(widths) == len(series.readings):
            estimate = rectangular(fmean(widths) if series.detected else series.limit)
            origin = "this run: the bracket" if series.detected else "this run: the detection limit"
        elif stated := self.analyte.integration:
            estimate, origin = self._stated(stated, series, "integration", remarks), stated.provenance
        else:
            remedy = 'Give the exports, or add integration = { rectangular = "... %" } to the analyte.'
            whence = "were typed" if solution.areas else "are those of the peak table"
            remarks.append(Omission(Source.INTEGRATION, f"The integration of {name}, whose areas {whence}. {remedy}"))
            return []
        return [self._term(series, "int", estimate, Source.INTEGRATION, "integration", origin)] if estimate.u else []

    def _sequence_drift(self, series: Series, remarks: list[Remark]) -> list[Quantity]:
        if self._drift is None:
            return []
        remarks += self._drift.notices
        if not series.positions or not self._builder.method.calibration.excess:
            return []
        about, origin = f"drift of {self.analyte.name} with each injection", "this run: the trend, not corrected for"
        slope = self._builder.input(("f_sequence", self._tag), Estimate(0, self._drift.u), Source.DRIFT, about, origin)
        return [slope * (fmean(series.positions) - self._drift.centre)]

    def _ageing(self, series: Series, remarks: list[Remark]) -> list[Quantity]:
        stated, name = self.analyte.drift_per_hour, self.analyte.name
        if self._builder.covered("drift", self.analyte) or series.solution.role == "blank":
            return []
        if stated is None or (hours := self._hours(series)) is None:
            remedy = 'Give each solution its "hours".' if stated else "Add drift_per_hour to the analyte."
            if not self._is_internal:
                remarks.append(Omission(Source.DRIFT, f"The stability of {name} in solution. {remedy}"))
            return []
        hourly = self._stated(stated, series, "drift_per_hour", remarks)
        builder, of_standard, about = self._builder, series.solution.role == "standard", f"drift in {hours:.3g} h"
        if builder.is_correlated("drift", of_standard) or self._counts[of_standard] < 2:
            estimate = replace(hourly, value=-hourly.value * hours, u=hourly.u * hours)
            key: Key = ("A", self._tag, series.solution.name, "", "drift")
            term = self._term(series, "drift", estimate, Source.DRIFT, about, stated.provenance)
        else:
            # Solutions of one sort age at one rate.
            whose, size = "standards" if of_standard else "samples", series.mean if stated.is_relative else 1.0
            key, rate = ("drift", self._tag, whose), stated.error_of(1.0)
            about = f"drift of {name} in an hour, in the {whose}"
            term = -hours * size * builder.input(key, rate, Source.DRIFT, about, stated.provenance)
            if not math.isclose(hourly.value, size * rate.value):  # its value is in % and its u is not, or the reverse
                term -= hours * (hourly.value - size * rate.value)
        builder.reductions(key, Reduction("inject_sooner"))
        return [term]

    def _hours(self, series: Series) -> float | None:
        solution = series.solution
        times = [reading.acquired for reading in series.readings if reading.acquired]
        if solution.hours is not None or solution.prepared is None or not times:
            return solution.hours
        hours = fmean((time.replace(tzinfo=None) - solution.prepared).total_seconds() / 3600 for time in times)
        if hours < 0:
            problem = f'"{solution.name}" was injected before this, at {times[0]:%Y-%m-%d %H:%M}.'
            raise self._builder.refusal("out_of_range", solution.row, "prepared", problem, "Correct the time.")
        return hours

    def _nonlinearity(self, series: Series, remarks: list[Remark]) -> list[Quantity]:
        stated = self.analyte.nonlinearity
        if (
            not stated
            or series.solution.role in ("standard", "blank")
            or self._builder.covered("nonlinearity", self.analyte)
        ):
            return []
        estimate = self._stated(stated, series, "nonlinearity", remarks)
        return [self._term(series, "nonlin", estimate, Source.NONLINEARITY, "nonlinearity", stated.provenance)]

    def _carry_over(self, series: Series, remarks: list[Remark]) -> list[Quantity]:
        stated, name = self.analyte.carry_over, self.analyte.name
        if stated is None:
            return []
        before = [reading.before for reading in series.readings if reading.before is not None]
        if len(before) < len(series.readings):
            remarks.append(
                Omission(Source.CARRY_OVER, f"The carry-over of {name}. It needs the exports, in their order.")
            )
            return []
        about = f"carry-over of {name}, as a fraction of the injection before"
        part = self._builder.input(
            ("f_carry", self._tag), stated.error_of(1.0), Source.CARRY_OVER, about, stated.provenance
        )
        return [-part * fmean(before)]

    def _blank(self, from_residuals: bool) -> Quantity:
        builder, name = self._builder, self.analyte.name
        if (key := ("A", self._tag, "blanks")) in builder:
            return builder[key]
        blanks = [s for s in self._observations.solutions if s.role == "blank"]
        if not blanks:
            raise refusal(
                "missing",
                builder.worksheet.path.name,
                "the method subtracts a blank.",
                "Add a row with the role blank.",
            )
        all_series = [self._observations.series(solution, self.analyte) for solution in blanks]
        parts = [(series, self.area(series, from_residuals)[0]) for series in all_series]
        found = self._blank_excess.scatter_about_mean(key, [area for _, area in parts], 0)
        self._blank_excess.compare((found, 0.0, 1.0))
        notice = Notice("blanks_disagree", f"The blanks of {name} scatter, {found.ratio}.")
        mean = total(area + self._own_blank(series) for series, area in parts) / len(parts)
        about = f"mean area of {name} in the blanks"
        return builder.define(key, mean, about, "", self._blank_excess.alarm("blanks", found, notice))

    def _own_blank(self, series: Series) -> Quantity:
        """Each solution holds a blank of its own, which differs from their mean as they do."""
        if not self._blank_excess.fit.weight:
            return constant(0)
        key, about = ("e_blank", self._tag, series.solution.name), f"the blank's {unexplained(series.solution.name)}"
        return self._blank_excess.term(key, about, 0.0, pooled=False)


def _common(series: Series) -> float:
    """The relative half-width that like peaks share."""
    area = sum(reading.area for reading in series.readings)
    return sum(reading.common_half_width for reading in series.readings) / area if area > 0 else 0.0
