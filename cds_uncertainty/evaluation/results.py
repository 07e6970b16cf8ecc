"""The results of a run. Every report is drawn from this one object, so they cannot disagree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cds_uncertainty.analytes.decision_settings import Specification
from cds_uncertainty.analytes.method import Method
from cds_uncertainty.fragments.evidence import CalibrationCurve, Omission
from cds_uncertainty.gum import Budget
from cds_uncertainty.gum.jupyter import table_html, text_html
from cds_uncertainty.gum.model import budget_html
from cds_uncertainty.messages import Notice
from cds_uncertainty.rules import current_rules
from cds_uncertainty.worksheet.solutions import Worksheet

if TYPE_CHECKING:
    import pandas as pd

    from cds_uncertainty.decisions import Conformity, FitnessRow, TopDown, Uniformity
    from cds_uncertainty.decisions.suitability import SuitabilityRow
    from cds_uncertainty.gum import MonteCarlo
    from cds_uncertainty.integration import Finding, Survey

Status = Literal["final", "provisional", "below_limit", "not_detected", "failed"]


@dataclass(frozen=True)
class KnownContent:
    """What a check solution holds, and whether the result found it."""

    value: float
    u: float
    agrees: bool | None  # within the expanded uncertainty of the difference; None without a result


@dataclass(frozen=True, eq=False)
class Result:
    """One measurand of one analyte in one sample or check."""

    sample: str
    analyte: str
    measurand: str
    unit: str
    status: Status
    budget: Budget | None = field(default=None, repr=False)  # None if not detected or failed
    warnings: tuple[Notice, ...] = ()
    not_evaluated: tuple[Omission, ...] = ()
    role: Literal["sample", "check"] = "sample"
    test: str | None = None
    product: str | None = None
    solutions: tuple[str, ...] = ()  # the preparations that it averages
    preparations: tuple[Budget, ...] = field(default=(), repr=False)  # each one's own, where there are several
    label_claim: float | None = None  # in the result's unit
    injected: float | None = None  # the mean content found in the injected solutions, in the calibration's x
    limit: float | None = None  # in the result's unit: what a result that is not detected or below_limit lies under
    known: KnownContent | None = None
    specification: Specification | None = None
    suitable: bool = True  # False if a system suitability test that concerns it failed
    conformity: Conformity | None = None
    top_down: TopDown | None = None
    monte_carlo: MonteCarlo | None = None

    @property
    def value(self) -> float | None:
        return None if self.budget is None else self.budget.value

    @property
    def u(self) -> float | None:
        return None if self.budget is None else self.budget.u

    @property
    def dof(self) -> float | None:
        return None if self.budget is None else self.budget.dof

    @property
    def k(self) -> float | None:
        return None if self.budget is None else self.budget.k

    @property
    def U(self) -> float | None:
        return None if self.budget is None else self.budget.U

    def _repr_html_(self) -> str:
        title = ", ".join(filter(None, (self.sample, self.test, self.analyte, self.measurand)))
        said = [] if self.status == "final" else [f"{title}: {self.status.replace('_', ' ')}"]
        said += [self.conformity.statement] if self.conformity else []
        said += [f"Warning ({notice.code}): {notice.message}" for notice in self.warnings]
        said += [f"Not evaluated: {omission.message}" for omission in self.not_evaluated]
        return "".join(map(text_html, said)) + (budget_html(self.budget, title) if self.budget else "")


@dataclass(frozen=True, eq=False)
class InjectionRecord:
    """One export, the solution that claims it, and what was found in it."""

    file: str  # relative to the run's folder, with forward slashes
    solution: str
    survey: Survey
    findings: Mapping[str, Finding]


@dataclass(frozen=True)
class InputFile:
    role: Literal["method", "worksheet", "overrides", "record", "export"]
    path: str  # relative to the run's folder where possible, with forward slashes
    sha256: str


@dataclass(frozen=True)
class Provenance:
    evaluated: str  # ISO 8601, with the time zone
    versions: Mapping[str, str]
    inputs: tuple[InputFile, ...]
    method: Mapping[str, Any]  # as used, with the records' figures filled in
    rules: int = field(default_factory=current_rules)  # their version


@dataclass(frozen=True, eq=False, repr=False)
class RunResults:
    """Every result of a run, in the worksheet's order, with the evidence behind them."""

    name: str
    folder: Path
    method: Method
    method_folder: Path  # what the method's own paths are relative to
    worksheet: Worksheet
    results: tuple[Result, ...]
    provenance: Provenance
    errors: tuple[str, ...] = ()  # input that could not be evaluated, each message once
    warnings: tuple[Notice, ...] = ()  # about the run as a whole
    injections: tuple[InjectionRecord, ...] = ()  # in the order of acquisition
    calibrations: tuple[CalibrationCurve, ...] = ()
    suitability: tuple[SuitabilityRow, ...] = ()
    contents: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by solution and analyte, as prepared
    uniformity: tuple[Uniformity, ...] = ()
    fitness: tuple[FitnessRow, ...] = ()

    @property
    def simulated(self) -> bool:
        """Whether the method says that its data are simulated, by that key or else by the end of its name."""
        stated = self.method.simulated
        return self.method.name.casefold().endswith("(simulated)") if stated is None else stated

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, index: int) -> Result:
        return self.results[index]

    def __repr__(self) -> str:
        return f"<{len(self)} results of the run {self.name!r}>"

    def _repr_html_(self) -> str:
        rows = (
            (r.sample, r.analyte, r.measurand, r.status, str(r.budget or ""), " ".join(n.code for n in r.warnings))
            for r in self
        )
        return table_html(("sample", "analyte", "measurand", "status", "result", "warnings"), rows)

    def get(
        self, sample: str, analyte: str | None = None, measurand: str | None = None, test: str | None = None
    ) -> Result:
        """The one result that fits. Name as much as it takes to single it out."""
        asked = {"sample": sample, "analyte": analyte, "measurand": measurand, "test": test}
        fitting = [r for r in self if all(word in (None, getattr(r, key)) for key, word in asked.items())]
        if len(fitting) != 1:
            listed = "; ".join(f"{r.sample}, {r.analyte}, {r.measurand}" for r in (fitting or self.results)[:20])
            raise KeyError(f"{len(fitting)} results fit. Choose among: {listed}")
        return fitting[0]

    def to_dataframe(self) -> pd.DataFrame:
        """One row for each result."""
        import pandas as pd

        columns = ["sample", "test", "analyte", "measurand", "unit", "status", "value", "u", "dof", "k", "U"]
        return pd.DataFrame([[getattr(result, column) for column in columns] for result in self], columns=columns)
