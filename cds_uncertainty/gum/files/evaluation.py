"""Everything that is reported of a free-form model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from cds_uncertainty.gum.checks.nonlinearity import Kragten
from cds_uncertainty.gum.checks.propagation_of_distributions import MonteCarlo
from cds_uncertainty.gum.jupyter import text_html
from cds_uncertainty.gum.model import Budget, Model, budget_html
from cds_uncertainty.gum.propagation import finite_or_none
from cds_uncertainty.messages import Notice

NamedPair = tuple[str, str, float]


@dataclass(frozen=True)
class StoredFigures:
    """GUM Workbench's own answer for a quantity, as saved in its file.

    Attributes:
        value: Its estimate.
        u: Its standard uncertainty.
        dof: Its effective degrees of freedom.
    """

    value: float
    u: float
    dof: float

    def agrees_with(self, budget: Budget) -> bool:
        """Its u can differ from that of exact sensitivities in the fifth digit, and is allowed 0.1 %.

        Args:
            budget: Our budget of the same quantity.

        Returns:
            Whether both the value and u agree.
        """
        same_value = math.isclose(self.value, budget.value, rel_tol=1e-9, abs_tol=1e-6 * budget.u)
        return same_value and math.isclose(self.u, budget.u, rel_tol=1e-3, abs_tol=1e-12 * abs(budget.value))

    def as_dict(self) -> dict[str, Any]:
        return {"value": self.value, "u": self.u, "dof": finite_or_none(self.dof)}


@dataclass(frozen=True)
class ModelResult:
    """One result of a model file.

    Attributes:
        budget: Its GUM budget.
        kragten: The check by finite steps.
        monte_carlo: The check by Monte Carlo, if one was asked for.
        before: The budget without the evaluation's changes, if there are any.
        notices: Its warnings.
    """

    budget: Budget
    kragten: Kragten
    monte_carlo: MonteCarlo | None = None
    before: Budget | None = None  # the budget without the evaluation's `changes`
    notices: tuple[Notice, ...] = ()  # this result's own, Monte Carlo's included

    @property
    def name(self) -> str:
        return self.budget.name


@dataclass(frozen=True)
class ModelEvaluation:
    """An evaluated model file. Made by `evaluate_model`; `evaluation[name]` gives a budget.

    Attributes:
        results: Each result with its checks.
        intermediates: The budgets of the other equations.
        correlations: (name, name, r) between results (GUM H.2.3).
        stored: GUM Workbench's own figures, by name.
        notices: The warnings that concern the whole model.
    """

    title: str
    source: str  # the file as it was named; empty for a model from Python
    model: Model = field(repr=False)
    results: tuple[ModelResult, ...]
    intermediates: tuple[Budget, ...] = ()
    correlations: tuple[NamedPair, ...] = ()  # between results
    stored: dict[str, StoredFigures] = field(default_factory=dict)  # by name, for results and intermediates
    skipped_correlations: tuple[NamedPair, ...] = ()
    changes: tuple[str, ...] = ()  # what-if changes, as in "m.u = 0.02"
    notices: tuple[Notice, ...] = ()  # those that concern the whole model

    def __getitem__(self, name: str) -> Budget:
        """The budget of a result or an intermediate quantity."""
        for budget in (*(result.budget for result in self.results), *self.intermediates):
            if budget.name == name:
                return budget
        raise KeyError(name)

    def _repr_html_(self) -> str:
        notices = [*self.notices, *(notice for result in self.results for notice in result.notices)]
        warnings = "".join(text_html(str(notice)) for notice in notices)
        return warnings + "".join(budget_html(result.budget, result.name) for result in self.results)

    def as_dict(self) -> dict[str, Any]:
        """The document of `budget --json`."""
        return {
            "format": 1,
            "title": self.title,
            "source": self.source,
            "results": [self._result_entry(result) for result in self.results],
            "intermediates": [self._entry(budget) for budget in self.intermediates],
            "correlations": [{"between": [a, b], "r": r} for a, b, r in self.correlations],
            "skipped_correlations": [{"between": [a, b], "r": r} for a, b, r in self.skipped_correlations],
            "changes": list(self.changes),
        }

    def _entry(self, budget: Budget) -> dict[str, Any]:
        stored = {"stored": self.stored[budget.name].as_dict()} if budget.name in self.stored else {}
        return {"name": budget.name, **budget.as_dict(), **stored}

    def _result_entry(self, result: ModelResult) -> dict[str, Any]:
        entry = self._entry(result.budget) | {"status": "final", "kragten": result.kragten.as_dict()}
        if result.monte_carlo:
            entry["monte_carlo"] = result.monte_carlo.as_dict()
        if result.before:
            before = result.before.as_dict()
            entry["before"] = {key: before[key] for key in ("value", "u", "dof", "k", "U")}
        return entry | {"warnings": [notice.as_dict() for notice in (*self.notices, *result.notices)]}


def correlations_between(model: Model, budgets: Sequence[Budget]) -> tuple[NamedPair, ...]:
    """r for every two of these results that have an uncertainty."""
    uncertain = [budget for budget in budgets if budget.u > 1e-300]
    if len(uncertain) < 2:
        return ()
    coefficients = model.covariance([budget.quantity / budget.u for budget in uncertain]).clip(-1, 1)
    return tuple(
        (a.name, b.name, float(coefficients[i, j])) for (i, a), (j, b) in combinations(enumerate(uncertain), 2)
    )
