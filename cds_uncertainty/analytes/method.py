"""A method: everything about an assay that stays the same from run to run."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cds_uncertainty.analytes.analyte import Analyte, Claim, Factor
from cds_uncertainty.analytes.calibration_kinds import TRAITS, Kind, Traits
from cds_uncertainty.analytes.decision_settings import MethodDecisions, Specification
from cds_uncertainty.analytes.equipment import Balance, Room, VolumeError, Ware
from cds_uncertainty.analytes.laboratory import Laboratory
from cds_uncertainty.analytes.method_checks import check_method
from cds_uncertainty.analytes.peak_settings import Integration
from cds_uncertainty.analytes.stated import Stated, error_in
from cds_uncertainty.analytes.toml_table import AnyFigure, AnyUnit, Name, TomlTable, readable
from cds_uncertainty.tables.units import AMOUNTS, CONTENTS

FORMAT = 1

Weights = Annotated[
    Literal["none", "1/x", "1/x2", "1/s2"],
    BeforeValidator(lambda typed: str(typed).casefold().replace("²", "2").replace("^", "").replace("**", "")),
]
Measurand = Literal["analysed", "batch_mean", "any_unit"]


class Calibration(TomlTable):
    kind: Kind | None = None  # unstated: a line if the standards span three levels, else a single point
    weights: Weights = "none"
    through_origin: bool = False
    form: Literal["full", "residual"] = "full"  # residual: the textbook formula, with each injection a point
    bracketing: bool = False  # single point: each sample takes the standards injected before and after it
    standards: Literal["solvent", "matrix", "procedure"] = "solvent"
    subtract_blank: Literal["none", "samples", "all"] = "none"
    excess: bool = True  # count the scatter that the stated terms do not explain
    injection_volume: VolumeError | None = None  # the injector's error at each volume, where volumes differ

    @property
    def traits(self) -> Traits:
        return TRAITS[self.kind]


class Reporting(TomlTable):
    """The method's [result] table."""

    unit: AnyUnit
    basis: Literal["solution", "sample_mass", "unit", "label_claim"] = "solution"
    measurands: Annotated[tuple[Measurand, ...], Field(min_length=1)] = ("analysed",)
    dry_basis: bool = False
    any_unit_counts_mean: bool = True  # s²(1 + 1/n); false takes s² as the whole term


class Impurities(TomlTable):
    main: Name | None = None  # unstated: the first analyte
    unspecified: bool = False  # also report the peaks that no analyte claims
    disregard: AnyFigure | None = None
    specification: Specification | None = None  # for each unspecified peak


class Total(TomlTable):
    name: Name
    of: tuple[Name, ...] = ()  # unstated: every impurity, specified or not
    specification: Specification | None = None


class Ratio(TomlTable):
    name: Name
    of: Name
    to: Name
    specification: Specification | None = None


class Term(TomlTable):
    """The user's own factor, divisor or added term."""

    name: Name
    source: Name = "other"
    description: str = ""
    factor: Factor | None = None
    divisor: Factor | None = None
    added: Annotated[Stated, error_in(*AMOUNTS, *CONTENTS)] | None = None
    analytes: tuple[Name, ...] = ()  # unstated: all
    each: Literal["run", "sample", "preparation"] = "run"  # how often the error is drawn anew

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if [self.factor, self.divisor, self.added].count(None) != 2:
            raise ValueError("give exactly one of factor, divisor and added.")
        return self


class Correlation(TomlTable):
    """One coefficient between every two like terms."""

    term: Literal[
        "drift", "integration", "nonlinearity", "balance_drift", "balance_linearity", "electrostatic", "tolerance",
        "concentration",
    ]  # fmt: skip
    among: Literal["standards", "samples", "all"] = "all"
    r: Annotated[float, Field(ge=0, le=1)]


class ProductEntry(TomlTable):
    label_claim: Claim | None = None
    specification: Specification | None = None


class Method(MethodDecisions):
    """An assay's definition. method.toml has the same names."""

    format: Annotated[int, readable(FORMAT)] = FORMAT
    name: Name
    result: Reporting
    analytes: Annotated[tuple[Analyte, ...], Field(min_length=1, max_length=1000)]
    room: Room = Room()
    balance: Balance = Balance()
    balances: Mapping[Name, Balance] = Field(default_factory=dict)
    glassware: Mapping[Name, Ware] = Field(default_factory=dict)  # "50 ml flask", "default", or one item's name
    integration: Integration = Integration()
    calibration: Calibration = Calibration()
    impurities: Impurities = Impurities()
    totals: tuple[Total, ...] = ()
    ratios: tuple[Ratio, ...] = ()
    terms: tuple[Term, ...] = ()
    correlations: tuple[Correlation, ...] = ()
    products: Mapping[Name, Mapping[Name, ProductEntry]] = Field(default_factory=dict)  # then by analyte or total
    laboratory: Laboratory = Laboratory()
    simulated: bool | None = None  # unstated: whether the name ends in "(simulated)"
    fragments: tuple[Callable[..., Any], ...] = Field((), exclude=True)  # from Python only

    @model_validator(mode="before")
    @classmethod
    def _excess_at_top(cls, typed: Any) -> Any:
        """`excess` concerns preparations as well as standards, so it is also taken outside [calibration]."""
        if isinstance(typed, dict) and "excess" in typed and isinstance(typed.get("calibration", {}), dict):
            typed = dict(typed)
            typed["calibration"] = {"excess": typed.pop("excess"), **typed.get("calibration", {})}
        return typed

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_method(self)
        return self

    def analyte(self, name: str) -> Analyte:
        return next(analyte for analyte in self.analytes if analyte.name == name)

    @property
    def internal_standards(self) -> frozenset[str]:
        return frozenset(analyte.internal_standard for analyte in self.analytes if analyte.internal_standard)

    @property
    def main(self) -> Analyte:
        """The substance against which impurities are measured."""
        internal = self.internal_standards
        return self.analyte(self.impurities.main or next(a.name for a in self.analytes if a.name not in internal))

    @property
    def reported(self) -> tuple[Analyte, ...]:
        """The analytes that get a result."""
        silent = self.internal_standards | ({self.main.name} if self.calibration.traits.dilutes_sample else set())
        return tuple(analyte for analyte in self.analytes if analyte.name not in silent)

    @property
    def needs_all_peaks(self) -> bool:
        return self.impurities.unspecified or self.calibration.traits.needs_all_peaks
