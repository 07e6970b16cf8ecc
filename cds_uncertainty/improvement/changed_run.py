"""Assemble a run as it would have been. All that a what-if asks of the fragments, beyond a method and a worksheet."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cds_uncertainty.analytes import Analyte, Method
from cds_uncertainty.fragments.builder import Key, ModelBuilder, Observed
from cds_uncertainty.fragments.response.observations import Failures, Observations
from cds_uncertainty.fragments.response.readings import Injected, Series
from cds_uncertainty.fragments.scatter import ResidualSD, Scatter
from cds_uncertainty.gum import Estimate
from cds_uncertainty.improvement.preparation import ChangedPreparation
from cds_uncertainty.worksheet.solutions import Solution, Worksheet


class WhatIfBuilder(ModelBuilder):
    """Changes named inputs. It keeps the `real` run's scatter, which would else grow by whatever a change saved."""

    def __init__(
        self,
        method: Method,
        worksheet: Worksheet,
        inputs: Mapping[str, Callable[[Estimate, str], Estimate]],
        real: "WhatIfBuilder | None" = None,
    ) -> None:
        super().__init__(method, worksheet)
        self._inputs, self._real = inputs, real
        self._scatters: dict[tuple[type, Key], Any] = {}

    def _taken(self, name: str, estimate: Estimate, unit: str) -> Estimate:
        return self._inputs[name](estimate, unit) if name in self._inputs else estimate

    def observed(self, key: Key, scatter: Observed) -> Observed:
        self._scatters[type(scatter), key] = scatter
        real = self._real._scatters.get((type(scatter), key)) if self._real else None
        kept: Any = scatter if real is None else _carried_over(real, scatter)
        return kept  # type: ignore[no-any-return]


def _carried_over(real: Scatter | ResidualSD, found: Any) -> Scatter | ResidualSD:
    """In proportion to the responses."""
    if isinstance(real, ResidualSD):
        return ResidualSD(real.sd / (real.size or 1) * found.size, found.size)
    if not real.size or not real.dof:
        return found  # type: ignore[no-any-return]
    excess = real.excess * (found.size / real.size) ** 2
    observed = found.explained + excess if excess else found.explained * real.observed / (real.explained or 1)
    return replace(found, observed=observed, excess=excess, p=real.p, judged_on=real.judged_on)  # type: ignore[no-any-return]


class PlannedObservations(Observations):
    """Each mean stands for the planned number of injections, and a solution that was never made is no evidence."""

    def __init__(
        self,
        builder: ModelBuilder,
        injections: Sequence[Injected],
        failures: Failures,
        plan: ChangedPreparation,
    ) -> None:
        super().__init__(builder, injections, failures)
        self._plan = plan

    def _read(self, solution: Solution, analyte: Analyte) -> Series:
        def planned(series: Series) -> Series:
            count, made = self._plan.injections.get(solution.name), solution.name not in self._plan.copies
            reference = series.reference and planned(series.reference)
            return replace(series, reference=reference, stands_for=count, is_evidence=made)

        return planned(super()._read(solution, analyte))
