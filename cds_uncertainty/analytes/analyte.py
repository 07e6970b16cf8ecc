"""One substance that a method measures."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, SerializeAsAny, model_validator

from cds_uncertainty.analytes.decision_settings import AnalyteDecisions
from cds_uncertainty.analytes.formula import atoms
from cds_uncertainty.analytes.peak_settings import PeakSettings
from cds_uncertainty.analytes.stated import Stated, error_in, quantity_of
from cds_uncertainty.analytes.toml_table import AnyFigure, Name, positive
from cds_uncertainty.tables.units import AMOUNTS, CONCENTRATIONS, CONTENTS

Coverable = Literal["repeatability", "integration", "drift", "nonlinearity", "weighing_repeatability", "filling"]


class Recovery(Stated):
    """A recovery that is entered, or measured in the run, and what is done about it."""

    measured_by: Literal["spikes", "reference_material"] | None = None
    treatment: Literal["corrected", "bias_counted", "insignificant"] = "corrected"

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.measured_by and (self.central or self.spread or self.record):
            raise ValueError("a recovery is either entered or measured in the run. Remove measured_by, or the figures.")
        return self


class Precision(Stated):
    """The standard deviation of the reported result, from validation. It replaces the terms that it covers."""

    covers: tuple[Coverable, ...] = ("repeatability", "weighing_repeatability", "filling")


def between(low: float, high: float) -> AfterValidator:
    """Catch a percentage typed without its sign, and a fraction typed with one."""

    def check(stated: Stated) -> Stated:
        if stated.central and not low <= stated.estimate().value <= high:
            raise ValueError(
                f'"{stated.central}" is not between {100 * low:g} % and {100 * high:g} %. '
                'Write a percentage with its sign, as in "99.4 %".'
            )
        return stated

    return AfterValidator(check)


_RATIO = quantity_of("number", "fraction")
_AREA_ERROR = error_in("number")


def _recovery(stated: Recovery) -> Any:
    return stated if stated.central is None and stated.spread is None else _RATIO.func(stated)  # type: ignore[call-arg]


def _repeatability(typed: Any) -> Any:
    return typed if typed in ("pooled", "range") else _AREA_ERROR.func(Stated.model_validate(typed))  # type: ignore[call-arg]


AreaError = Annotated[Stated, _AREA_ERROR]  # a percentage, or a bare number in the areas' own unit
Factor = Annotated[Stated, _RATIO, between(1e-3, 1e3)]
Claim = Annotated[AnyFigure, positive(*AMOUNTS, *CONTENTS, "fraction")]
Limit = Annotated[Stated, quantity_of(*CONTENTS, *AMOUNTS, "fraction")]


class Analyte(PeakSettings, AnalyteDecisions):
    """A substance, where its peak lies, and what is known of its standard and of its area."""

    name: Name

    purity: Annotated[Stated, _RATIO, between(0.02, 1.5)] | None = None
    water: Annotated[Stated, _RATIO, between(0, 0.9)] | None = None
    formula: str | None = None  # of the form that is reported
    standard_formula: str | None = None  # of the salt or hydrate that is weighed
    stoichiometry: Annotated[float, Field(gt=0)] | None = None  # moles of the one in a mole of the other
    salt_factor: Factor | None = None  # in place of the two formulas
    molar_mass: Annotated[Stated, quantity_of("mass/substance")] | None = None

    repeatability: Annotated[SerializeAsAny[Stated | str], PlainValidator(_repeatability)] = "pooled"
    sample_repeatability: AreaError | None = None  # where samples differ from standards
    integration: AreaError | None = None  # for solutions that have only the CDS's areas
    drift_per_hour: AreaError | None = None
    nonlinearity: AreaError | None = None
    carry_over: Annotated[Stated, error_in()] | None = None  # of the area in the injection before

    internal_standard: Name | None = None
    calibrated_by: Name | None = None  # the analyte whose standards serve for this one
    response_factor: Factor | None = None  # divides the area
    correction_factor: Factor | None = None  # multiplies the area
    response: Annotated[Stated, quantity_of("number")] | None = None  # the area that `response_at` gives
    response_at: Annotated[AnyFigure, positive(*CONCENTRATIONS)] | None = None

    recovery: Annotated[Recovery, AfterValidator(_recovery), between(0.02, 3)] | None = None
    precision: Annotated[Precision, error_in(*AMOUNTS, *CONTENTS)] | None = None
    between_units: Annotated[Stated, error_in(*AMOUNTS)] | None = None  # the standard deviation of single units
    label_claim: Claim | None = None
    detection_limit: Limit | None = None
    quantitation_limit: Limit | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.retention_time is None) == (self.relative_retention is None):
            raise ValueError('give either retention_time, as in "3.37 min", or relative_retention.')
        if self.response_factor and self.correction_factor:
            raise ValueError("response_factor divides the area and correction_factor multiplies it. Give only one.")
        if self.standard_formula and not self.formula:
            raise ValueError("standard_formula needs formula, the form in which the result is stated.")
        reported, weighed = (atoms(text) if text else {} for text in (self.formula, self.standard_formula))
        fits = min(
            (weighed.get(element, 0) / count for element, count in reported.items() if element != "H"), default=0
        )
        if weighed and self.stoichiometry is None and not 1 <= fits < 2:
            raise ValueError(
                f"say how many {self.formula} one {self.standard_formula} gives, "
                f"as in stoichiometry = {int(fits) or 1}."
            )
        if self.stoichiometry and not weighed:
            raise ValueError("stoichiometry relates formula to standard_formula. Give both, or remove it.")
        if self.standard_formula and self.salt_factor:
            raise ValueError("salt_factor and standard_formula make the same correction. Give only one.")
        if (self.response is None) != (self.response_at is None):
            raise ValueError('response is the area given by the concentration response_at, as in "1 mg/ml". Give both.')
        return self
