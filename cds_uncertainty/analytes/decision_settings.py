"""Specifications, and the laboratory's rules for judging results against them."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cds_uncertainty.analytes.stated import Stated, error_in
from cds_uncertainty.analytes.toml_table import AnyFigure, Name, Percentage, TomlTable, positive
from cds_uncertainty.tables.units import AMOUNTS, CONTENTS, figure

Pharmacopoeia = Literal["USP", "ChP"]
_PHARMACOPOEIAS = {"usp": "USP", "chp": "ChP"}


class Specification(TomlTable):
    low: AnyFigure | None = None
    high: AnyFigure | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low is None and self.high is None:
            raise ValueError("a specification needs low, high or both.")
        if self.low and self.high and self.low.base >= self.high.base:
            raise ValueError(f"low ({self.low}) must be less than high ({self.high}).")
        return self


class DecisionRule(TomlTable):
    """How the uncertainty enters a statement of conformity (ILAC G8). Unstated: simple acceptance."""

    guard_band: Annotated[float, Field(ge=-5, le=5)] | None = None  # in multiples of U; negative widens the limits
    risk: Percentage | None = None  # in its place: the largest risk of false acceptance at each limit
    statements: Literal["binary", "four_way"] = "binary"
    rounded: bool = False  # judge the value as it is reported
    decimals: Annotated[int, Field(ge=0, le=12)] | None = None  # with rounded: this many, in the result's unit

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.guard_band is not None and self.risk:
            raise ValueError("guard_band and risk each set the guard band. Give only one.")
        if self.risk and not 1e-9 <= self.risk.base < 0.5:
            raise ValueError(f'a risk of {self.risk} makes no guard band. Give one below 50 %, as in "2.5 %".')
        if self.statements == "four_way" and not (self.risk or (self.guard_band or 0) > 0):
            raise ValueError("four-way statements need a guard band inside the limits. Add guard_band = 1.")
        if self.decimals is not None and not self.rounded:
            raise ValueError("decimals matters only where the rounded value is judged. Add rounded = true.")
        return self


def _pharmacopoeias(typed: object) -> object:
    names = typed if isinstance(typed, list | tuple) else [typed]
    return tuple(dict.fromkeys(_PHARMACOPOEIAS.get(str(name).casefold(), str(name)) for name in names))


class UniformityRule(TomlTable):
    """The method's [uniformity] table. Limits are in % of the label claim."""

    pharmacopoeia: Annotated[tuple[Pharmacopoeia, ...], BeforeValidator(_pharmacopoeias), Field(min_length=1)] = (
        "USP",
    )
    test: Name | None = None  # the worksheet's test; unstated: any whose name contains "uniformity"
    target: Percentage = figure("100 %")
    limit: Annotated[float, Field(gt=0, lt=100)] = 15.0  # L1, or L
    unit_limit: Annotated[float, Field(gt=0, lt=100)] = 25.0  # L2

    def applies_to(self, test: str | None) -> bool:
        name = (test or "").casefold()
        return name == self.test.casefold() if self.test else "uniformity" in name


class Fitness(TomlTable):
    """The method's [fitness] table. With it, a missed criterion is a warning."""

    approach: Literal[1, 2] = 2  # for a graph. 1: the calibration is insignificant; 2: it counts as much as the sample
    half_width: Percentage | None = None  # of nominal; unstated: from a two-sided specification


class AnalyteDecisions(TomlTable):
    """The part of an analyte's definition that decisions read."""

    specification: Specification | None = None
    decision: DecisionRule | None = None  # unstated: the method's
    target_uncertainty: Annotated[AnyFigure, positive(*AMOUNTS, *CONTENTS, "fraction")] | None = None  # the largest U
    target_relative_uncertainty: Percentage | None = None  # the same, relative also to a result that is a percentage
    top_down: Annotated[Stated, error_in(*AMOUNTS, *CONTENTS)] | None = None  # u_c from quality control

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if self.target_uncertainty and self.target_relative_uncertainty:
            raise ValueError("give only one of target_uncertainty and target_relative_uncertainty.")
        return self


class MethodDecisions(TomlTable):
    """The part of a method that decisions read."""

    decision: DecisionRule = DecisionRule()
    uniformity: UniformityRule = UniformityRule()
    fitness: Fitness | None = None
