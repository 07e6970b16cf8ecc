"""A measurement model: named inputs, named equations and correlations; and the budgets that it gives."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cds_uncertainty.gum.correlations import Correlations, Pair
from cds_uncertainty.gum.coverage import COVERAGE, coverage_factor
from cds_uncertainty.gum.graph.estimate import Estimate
from cds_uncertainty.gum.graph.quantity import Definition, Input, Operand, Quantity, as_quantity
from cds_uncertainty.gum.graph.sensitivities import sensitivities
from cds_uncertainty.gum.jupyter import text_html
from cds_uncertainty.gum.propagation import (
    BudgetLine,
    Pooling,
    combine,
    effective_dof,
    finite_or_none,
    lines_html,
    unpooled,
)
from cds_uncertainty.gum.rounding import rounded
from cds_uncertainty.messages import InputError

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray


class Model:
    """It only ever grows, and a budget costs no more than its own quantity's part of it."""

    def __init__(self) -> None:
        self._named: dict[str, Input | Definition] = {}
        self._correlations = Correlations()

    def input(
        self,
        name: str,
        estimate: Estimate,
        source: str = "",
        *,
        description: str = "",
        unit: str = "",
        origin: str = "",
        pool: str | None = None,
    ) -> Quantity:
        """Add an input. Those of one `pool` rest on one standard deviation, and share its degrees of freedom."""
        return self._add(Input(name, estimate, len(self._named), source, description, unit, origin, pool))

    def define(self, name: str, expression: Operand, *, description: str = "", unit: str = "") -> Quantity:
        """Add the equation `name = expression`."""
        return self._add(Definition(name, as_quantity(expression), len(self._named), description, unit))

    def _add(self, quantity: Input | Definition) -> Quantity:
        if self._named.setdefault(quantity.name, quantity) is not quantity:
            raise InputError(f'"{quantity.name}" is defined twice. Give each quantity a name of its own.')
        return quantity

    def correlate(self, a: Quantity | str, b: Quantity | str, r: float) -> None:
        """State the correlation coefficient of two inputs."""
        self._correlations.add(self._own_input(a), self._own_input(b), r)

    def _own_input(self, quantity: Quantity | str) -> Input:
        node = self._resolved(quantity)
        if not isinstance(node, Input):
            raise InputError(
                f"{node.name or 'an expression'} is computed, so its correlations follow from its equation. "
                "Correlate the inputs that it rests on."
            )
        self._require_own([node])
        return node

    def _resolved(self, quantity: Quantity | str) -> Quantity:
        return self[quantity] if isinstance(quantity, str) else quantity

    def _require_own(self, inputs: Iterable[Input]) -> None:
        for node in inputs:
            if self._named.get(node.name) is not node:
                raise InputError(f"the input {node.name} belongs to another model.")

    def __getitem__(self, name: str) -> Quantity:
        return self._named[name]

    def __contains__(self, name: object) -> bool:
        return name in self._named

    def __iter__(self) -> Iterator[str]:
        return iter(self._named)

    def correlations(self, inputs: Iterable[Input] | None = None) -> list[Pair]:
        """(input, input, r) among these inputs, or among all. Refused if they form no valid matrix."""
        if inputs is None:
            inputs = (node for node in self._named.values() if isinstance(node, Input))
        pairs = self._correlations.among(inputs)
        self._correlations.check(pairs)
        return pairs

    def budget(self, quantity: Quantity | str, pooled: Pooling | None = None, *, coverage: float = COVERAGE) -> Budget:
        """The quantity's value, uncertainty and budget lines, to first order.

        `pooled` gives named inputs another (pool, degrees of freedom), for this budget alone.
        """
        node = self._resolved(quantity)
        slopes = sensitivities(node)
        self._require_own(slopes)
        return propagate(self, node, slopes, coverage, pooled or {})

    def contributions(self, quantities: Iterable[Quantity | str]) -> tuple[list[Input], NDArray[np.float64]]:
        """Their uncertain inputs, and sensitivity × u with a row for each quantity and a column for each input."""
        import numpy as np

        rows = [sensitivities(self._resolved(quantity)) for quantity in quantities]
        inputs = sorted({node for row in rows for node in row}, key=lambda node: node.position)
        self._require_own(inputs)
        column = {node: i for i, node in enumerate(inputs)}
        g = np.zeros((len(rows), len(inputs)))
        for i, row in enumerate(rows):
            g[i, [column[node] for node in row]] = [slope * node.estimate.u for node, slope in row.items()]
        return inputs, g

    def covariance(self, quantities: Iterable[Quantity | str]) -> NDArray[np.float64]:
        """The full covariance matrix of these quantities, to first order."""
        inputs, g = self.contributions(quantities)
        covariance = g @ g.T
        if pairs := self.correlations(inputs):
            column = {node: i for i, node in enumerate(inputs)}
            left = g[:, [column[a] for a, _, _ in pairs]] * [r for _, _, r in pairs]
            cross = left @ g[:, [column[b] for _, b, _ in pairs]].T
            covariance += cross + cross.T
        return covariance


@dataclass(frozen=True, slots=True, eq=False)
class Budget:
    """A quantity's uncertainty, line by line. Made by `Model.budget`."""

    name: str
    unit: str
    value: float
    u: float
    dof: float
    k: float
    U: float
    coverage: float
    dof_approximate: bool  # Welch-Satterthwaite does not strictly hold: inputs are correlated, and not one pool
    model: Model = field(repr=False)
    quantity: Quantity = field(repr=False)
    inputs: tuple[Input, ...] = field(repr=False)
    pooled: Pooling = field(repr=False)  # where this budget departs from its inputs' own pools
    _sensitivities: Sequence[float] = field(repr=False)
    _shares: Sequence[float] = field(repr=False)

    @property
    def lines(self) -> tuple[BudgetLine, ...]:
        """One for each uncertain input, in the model's order. Made anew each time: a run holds thousands of budgets."""
        return tuple(self)

    @property
    def correlations(self) -> tuple[tuple[str, str, float], ...]:
        """(name, name, r) for each correlated pair of its inputs."""
        return tuple((a.name, b.name, r) for a, b, r in self.model.correlations(self.inputs))

    def __iter__(self) -> Iterator[BudgetLine]:
        return map(self._line, self.inputs, self._sensitivities, self._shares)

    def __len__(self) -> int:
        return len(self.inputs)

    def __bool__(self) -> bool:
        return True  # also with no lines

    def __contains__(self, name: object) -> bool:
        return any(node.name == name for node in self.inputs)

    def __getitem__(self, name: str) -> BudgetLine:
        for entry in zip(self.inputs, self._sensitivities, self._shares, strict=True):
            if entry[0].name == name:
                return self._line(*entry)
        raise KeyError(name)

    def _line(self, node: Input, sensitivity: float, share: float) -> BudgetLine:
        estimate = node.estimate
        pool, dof = self.pooled.get(node.name) or (node.pool, estimate.dof)
        return BudgetLine(
            node.name, node.source, node.description, node.unit, node.origin, node.value, estimate.u,
            estimate.distribution, dof, sensitivity, sensitivity * estimate.u, share, pool,
        )  # fmt: skip

    def __str__(self) -> str:
        value, expanded = rounded(self.value, self.U)
        return f"({value} ± {expanded}){f' {self.unit}' if self.unit else ''}, k = {self.k:.2f}"

    def _repr_html_(self) -> str:
        return budget_html(self, self.name or "result")

    def by_source(self) -> dict[str, float]:
        """Each source's share of the variance, the largest first."""
        shares: dict[str, float] = {}
        for node, share in zip(self.inputs, self._shares, strict=True):
            shares[node.source] = shares.get(node.source, 0.0) + share
        return dict(sorted(shares.items(), key=lambda entry: -entry[1]))

    def as_dict(self) -> dict[str, Any]:
        """The JSON form, in which infinite degrees of freedom are None."""
        return {
            "unit": self.unit,
            "value": self.value,
            "u": self.u,
            "dof": finite_or_none(self.dof),
            "dof_approximate": self.dof_approximate,
            "k": self.k,
            "U": self.U,
            "coverage": self.coverage,
            "budget": [line.as_dict() for line in self],
            "correlations": [{"between": [a, b], "r": r} for a, b, r in self.correlations],
        }

    def to_dataframe(self) -> pd.DataFrame:
        """The lines as a pandas table."""
        import pandas as pd

        return pd.DataFrame(list(self), columns=BudgetLine._fields)


def propagate(
    model: Model, quantity: Quantity, slopes: Mapping[Input, float], coverage: float, pooled: Pooling
) -> Budget:
    pairs = model.correlations(slopes)
    u, shares = combine({node: slope * node.estimate.u for node, slope in slopes.items()}, pairs)
    pooled = {node.name: pooled[node.name] for node in slopes if node.name in pooled} if pooled else {}
    if not all(dof > 0 for _, dof in pooled.values()):
        raise InputError("a pool's degrees of freedom must be above zero.")

    def membership(node: Input) -> tuple[str | None, float]:
        return pooled.get(node.name) or (node.pool, node.estimate.dof)

    dof = effective_dof(map(membership, slopes), shares)
    k = coverage_factor(dof or 1, coverage)
    if not math.isfinite(k * u):
        raise InputError(f"overflow: the uncertainty of {quantity.name or 'the result'} is too large a number.")
    approximate = any(slopes[a] and slopes[b] and unpooled(*membership(a), *membership(b)) for a, b, _ in pairs)
    unit = quantity.unit if isinstance(quantity, Input | Definition) else ""
    return Budget(
        quantity.name or "", unit, quantity.value, u, dof, k, k * u, coverage, approximate, model, quantity,
        tuple(slopes), pooled, array("d", slopes.values()), array("d", shares),
    )  # fmt: skip


def budget_html(budget: Budget, title: str) -> str:
    return text_html(f"{title} = {budget}", "h4") + lines_html(budget)
