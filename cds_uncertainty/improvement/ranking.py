"""Which practical changes would lower a result's U, and by how much; and the answer to a what-if.

Each ranked change leaves every value, and so every sensitivity, as it is. The changed model is therefore evaluated
exactly by propagating the changed uncertainties, with their correlations and degrees of freedom.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, cast

from cds_uncertainty.evaluation.results import Result, RunResults
from cds_uncertainty.fragments.evidence import Source
from cds_uncertainty.fragments.reductions import Reduction, RunModel
from cds_uncertainty.gum import Budget, Input, coverage_factor
from cds_uncertainty.gum.model import propagate
from cds_uncertainty.messages import Notice

LEAST_GAIN = 0.01  # of U

# By action or by source: the change, and what its figure assumes. Excess scatter is absent, as its cause is unknown.
_WORDS: Mapping[str, tuple[str, str]] = {
    "weigh_more": (
        "Weigh twice as much for the {}, and make up in proportion",
        "The balance's errors that grow with the load stay, and so does the glassware's relative uncertainty.",
    ),
    "inject_again": (
        "Inject each {} solution once more",
        "Injections scatter as they do now. Integration, drift and excess scatter do not average down.",
    ),
    "calibrate": (
        "Calibrate each {} individually",
        "Its calibration uncertainty falls to a third. Filling and temperature stay.",
    ),
    "larger_pipette": (
        "Pipette {}, and make up in proportion",
        "The larger pipette is of the same class. The relative uncertainties of its filling and of the flask stay.",
    ),
    "fill_better": ("Fill flasks and pipettes more repeatably", "The uncertainty of every filling is halved."),
    "inject_sooner": (
        "Inject in half the time after preparation",
        "This holds for every solution, and the drift is proportional to the time.",
    ),
    "more_units": (
        "Analyse {}",
        "Units scatter as they do now, on the same degrees of freedom. The measurement's own uncertainty stays.",
    ),
    "less_bias": ("Bring the recovery nearer to 100 %", "The uncorrected bias is halved."),
    "own_term": ('Halve the term "{}"', "Its u is halved, on the same degrees of freedom."),
    Source.PURITY: ("Use a better-certified reference standard", "The uncertainty of its purity is halved."),
    Source.STANDARD: ("Use better-certified standard solutions", "The uncertainty of each stated content is halved."),
    Source.WATER: ("Determine the water content more closely", "Its uncertainty is halved."),
    Source.TEMPERATURE: ("Keep the room's temperature in half the range", "Its mean stays the same."),
    Source.RECOVERY: (
        "Determine the recovery more closely",
        "Its u is halved, on the same degrees of freedom. That takes about four times as many experiments.",
    ),
    Source.INTEGRATION: (
        "Separate the peak better, or flatten its baseline",
        "The integration uncertainty of every peak is halved. The noise stays.",
    ),
    Source.NONLINEARITY: ("Bound the nonlinearity more closely", "Its term is halved, as by a narrower range."),
    Source.CARRY_OVER: ("Lessen the carry-over", "Its uncertainty is halved."),
    Source.CALIBRATION: ("Determine the stated response more closely", "The u of each stated factor is halved."),
    Source.PRECISION: ("Improve the method's precision", "It is halved, on the same degrees of freedom."),
}
_NAMED_ITEM = "Calibrate {} more closely"


@dataclass(frozen=True)
class Improvement:
    """A practical change, the expanded uncertainty of the model with that change, and what the figure assumes."""

    change: str
    U: float
    assumes: str

    def as_dict(self) -> dict[str, Any]:
        return {"change": self.change, "U": self.U, "assumes": self.assumes}


def ranked_improvements(budget: Budget | None, most: int = 5) -> tuple[Improvement, ...]:
    """The single changes that lower the U of a run's result by 1 % or more, the best first."""
    if budget is None or not isinstance(budget.model, RunModel):
        return ()
    slopes = {node: line.sensitivity for node, line in zip(budget.inputs, budget, strict=True)}
    changes: dict[tuple[str, str], dict[Input, Reduction]] = defaultdict(dict)
    for node in (node for node, slope in slopes.items() if slope):
        if node.name in budget.model.reductions:
            for reduction in budget.model.reductions[node.name]:
                changes[reduction.action, reduction.subject][node] = reduction
        elif node.source in _WORDS:
            changes[node.source, ""][node] = Reduction("own_term")
    found = []
    for (action, subject), reductions in changes.items():
        if (expanded := _with(budget, slopes, reductions)) <= (1 - LEAST_GAIN) * budget.U:
            change, assumes = _WORDS[action]
            change = _NAMED_ITEM if action == "calibrate" and not subject[0].isdigit() else change
            found.append(Improvement(change.replace("{}", subject), expanded, assumes))
    found += _by_repeatability_limit(budget, slopes)
    return tuple(sorted(found, key=lambda improvement: improvement.U)[:most])


def _by_repeatability_limit(budget: Budget, slopes: Mapping[Input, float]) -> Iterator[Improvement]:
    """Where the scatter rests on few degrees of freedom, knowledge from outside the run is the cure."""
    scatter = [node for node in slopes if node.source in (Source.REPEATABILITY, Source.EXCESS, Source.MISFIT)]
    if not budget.value or not scatter or any(node.source == Source.PRECISION for node in slopes):
        return
    reductions = cast(RunModel, budget.model).reductions
    preparations = sum(one.subject == "sample" for node in scatter for one in reductions.get(node.name, ()))
    one_result = math.hypot(*(slopes[node] * node.estimate.u for node in scatter)) * math.sqrt(preparations or 1)
    step = 10 ** (math.floor(math.log10(limit := 280 * one_result / abs(budget.value) or 1e-9)) - 1)
    limit = math.ceil(limit / step) * step
    others = {node: slope for node, slope in slopes.items() if node not in scatter}
    rest = propagate(budget.model, budget.quantity, others, budget.coverage, {})
    u = math.hypot(rest.u, limit / 280 * budget.value)
    dof = rest.dof * (u / rest.u) ** 4 if rest.u else math.inf
    expanded = coverage_factor(dof, budget.coverage, round_dof=budget.model.round_dof) * u
    if expanded <= (1 - LEAST_GAIN) * budget.U:
        yield Improvement(
            f'State the repeatability limit, as in precision = {{ limit = "{limit:.3g} %" }}',
            expanded,
            "Your validation or the procedure gives such a limit, and it is no wider than this run's scatter suggests. "
            "It replaces the scatter that the run shows on few degrees of freedom.",
        )


def _with(budget: Budget, slopes: Mapping[Input, float], reductions: Mapping[Input, Reduction]) -> float:
    """U with these reductions. A contribution is sensitivity × u, so either may take the factor."""
    gains: dict[str | None, float] = defaultdict(float)
    for node, reduction in reductions.items():
        if reduction.dof:
            gains[node.pool] += reduction.dof
    better_known = {
        node.name: (node.pool, round(node.estimate.dof + gains[node.pool], 9))
        for node in (slopes if gains else ())
        if node.pool and node.pool in gains
    }
    changed = {**slopes, **{node: slopes[node] * reduction.factor for node, reduction in reductions.items()}}
    return propagate(budget.model, budget.quantity, changed, budget.coverage, better_known).U


@dataclass(frozen=True, eq=False)
class Comparison:
    """One result, before and after the changes. Either is None where a change adds or removes a result."""

    before: Result | None
    after: Result | None

    @property
    def result(self) -> Result:
        """The one after the changes, if there is one."""
        return next(result for result in (self.after, self.before) if result)

    @property
    def improvements(self) -> tuple[Improvement, ...]:
        """What would lower U further."""
        return ranked_improvements(self.after.budget if self.after else None)

    @property
    def new_warnings(self) -> tuple[Notice, ...]:
        """Those of a sort that the result did not have before."""
        had = {notice.code for notice in self.before.warnings} if self.before else set()
        return tuple(notice for notice in self.after.warnings if notice.code not in had) if self.after else ()

    def as_dict(self) -> dict[str, Any]:
        return {
            **{key: getattr(self.result, key) for key in ("sample", "test", "analyte", "measurand")},
            "before": self.before and _figures(self.before),
            "after": self.after and _figures(self.after),
            "improvements": [improvement.as_dict() for improvement in self.improvements],
        }


def _figures(result: Result) -> dict[str, Any]:
    figures = result.budget.as_dict() if result.budget else dict.fromkeys(("value", "u", "dof", "k", "U"))
    return {
        "budget": [],
        **figures,
        "unit": result.unit,
        "status": result.status,
        "limit": result.limit,
        "verdict": result.conformity and result.conformity.verdict,
        "remark": result.conformity and result.conformity.remark,
        "warnings": [notice.as_dict() for notice in result.warnings],
        "not_evaluated": [{"source": str(o.source), "message": o.message} for o in result.not_evaluated],
    }


@dataclass(frozen=True, eq=False, repr=False)
class WhatIf:
    """A comparison for each result of a run, and what was assumed in making them."""

    run: RunResults  # as it really was
    results: tuple[Comparison, ...]
    changes: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()

    def __iter__(self) -> Iterator[Comparison]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, index: int) -> Comparison:
        return self.results[index]

    def __repr__(self) -> str:
        return f"<{len(self)} results of the run {self.run.name!r}, with {len(self.changes)} changes>"

    @property
    def errors(self) -> tuple[str, ...]:
        """Why a result still fails, each message once."""
        failed = (c.result for c in self if c.result.status == "failed")
        return tuple({notice.message: None for result in failed for notice in result.warnings})

    def as_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "run": self.run.name,
            "changes": list(self.changes),
            "assumptions": list(self.assumptions),
            "warnings": [notice.as_dict() for notice in self.warnings],
            "results": [comparison.as_dict() for comparison in self],
            "errors": list(self.errors),
        }
