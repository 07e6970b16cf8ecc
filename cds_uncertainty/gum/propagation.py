"""The law of propagation of uncertainty (GUM 5) and the lines of a budget."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cds_uncertainty.gum.correlations import Pair
from cds_uncertainty.gum.graph.estimate import Distribution
from cds_uncertainty.gum.graph.quantity import Input
from cds_uncertainty.gum.jupyter import table_html

_HEADINGS = (
    "quantity", "description", "value", "unit", "u", "distribution", "ν", "sensitivity", "contribution", "share",
    "origin",
)  # fmt: skip


Pooling = Mapping[str, tuple[str, float]]  # an input's name -> its pool and degrees of freedom


class BudgetLine(NamedTuple):
    """One input's line of a budget. The labels are those given to `Model.input`.

    Attributes:
        value: The input's estimate.
        u: Its standard uncertainty.
        dof: The degrees of freedom of u.
        sensitivity: The result's partial derivative by this input (GUM 5.1.3).
        contribution: sensitivity × u, with its sign.
        share: Its fraction of the result's variance.
    """

    name: str
    source: str
    description: str
    unit: str
    origin: str
    value: float
    u: float
    distribution: Distribution
    dof: float
    sensitivity: float
    contribution: float  # sensitivity × u, with its sign
    share: float  # of the variance; a correlation can make it negative
    pool: str | None

    def as_dict(self) -> dict[str, Any]:
        plain = {"source": str(self.source), "origin": str(self.origin), "distribution": self.distribution.value}
        return self._asdict() | plain | {"dof": finite_or_none(self.dof)}


def finite_or_none(figure: float) -> float | None:
    return figure if math.isfinite(figure) else None


def combine(contributions: Mapping[Input, float], pairs: Sequence[Pair]) -> tuple[float, list[float]]:
    """u = √(gᵀRg) for contributions g, and each input's share g_i·(Rg)_i / u²."""
    scale = max(map(abs, contributions.values()), default=0.0) or 1.0  # so that squares stay within a float's range
    parts = {node: (g / scale) ** 2 for node, g in contributions.items()}
    noise = 1e-15 * sum(parts.values())
    for a, b, r in pairs:
        cross = r * (contributions[a] / scale) * (contributions[b] / scale)
        parts[a] += cross
        parts[b] += cross
    variance = math.fsum(parts.values())
    if variance <= noise:
        return 0.0, [0.0] * len(parts)
    return scale * math.sqrt(variance), [part / variance for part in parts.values()]


def effective_dof(memberships: Iterable[tuple[str | None, float]], shares: Sequence[float]) -> float:
    """Welch-Satterthwaite (GUM G.4.1). A pool is one term, on the fewest degrees of freedom of its members."""
    inverse = 0.0
    pools: dict[str, tuple[float, float]] = {}
    for (pool, dof), share in zip(memberships, shares, strict=True):
        if pool is None:
            inverse += share * share / dof
        else:
            summed, fewest = pools.get(pool, (0.0, math.inf))
            pools[pool] = (summed + share, min(fewest, dof))
    inverse += sum(share * share / dof for share, dof in pools.values())
    return 1 / inverse if inverse else math.inf


def unpooled(pool: str | None, dof: float, other_pool: str | None, other_dof: float) -> bool:
    """Whether a correlation of two such inputs takes them outside Welch-Satterthwaite's assumptions."""
    return min(dof, other_dof) < math.inf and (pool is None or pool != other_pool)


def lines_html(lines: Iterable[BudgetLine]) -> str:
    rows = (
        (
            line.name, line.description, f"{line.value:.8g}", line.unit, f"{line.u:.3g}", line.distribution.value,
            f"{line.dof:.4g}".replace("inf", "∞"), f"{line.sensitivity:.4g}", f"{line.contribution:.3g}",
            f"{100 * line.share:.1f} %", line.origin,
        )
        for line in sorted(lines, key=lambda line: -abs(line.share))
    )  # fmt: skip
    return table_html(_HEADINGS, rows)


@dataclass(eq=False)
class ObservedScatter:
    """Like determinations have measured the sum of some inputs' variances, on `dof` degrees of freedom.

    `excess` are the inputs that make up what `beside` left unexplained. `weight` is their part of the sum.
    """

    pool: str
    dof: float = math.inf
    weight: float = 0.0
    excess: list[Input] = field(default_factory=list)
    beside: set[Input] = field(default_factory=set)


def joined_pools(scatters: Sequence[ObservedScatter], shares: Mapping[Input, float], given: Pooling) -> Pooling:
    """The inputs of these scatters as one term of Welch-Satterthwaite's sum.

    Each gives (1 − w) Σ part²/ν_part + w (Σ part)²/dof, so ν moves smoothly from what the stated terms give, where they
    explain all, to that of the observation. An input that shares a pool with one of its inputs belongs to it too.
    """
    memberships = {node: given.get(node.name) or (node.pool, node.estimate.dof) for node in shares}
    all_excess = {node for scatter in scatters for node in scatter.excess}

    def as_stated(nodes: Collection[Input]) -> float:
        return 1 / effective_dof((memberships[node] for node in nodes), [shares[node] for node in nodes])

    joined: dict[Input, None] = {}
    observed, replaced = {}, 0.0
    for scatter in scatters:
        own = (scatter.beside - all_excess).union(scatter.excess)
        pools = {pool for node, (pool, _) in memberships.items() if node in own} - {None}
        members = [node for node, (pool, _) in memberships.items() if node in own or pool in pools]
        # An excess input that is less well known than the scatter as a whole keeps that doubt.
        doubt = sum(shares.get(n, 0) ** 2 * max(1 / n.estimate.dof - 1 / scatter.dof, 0) for n in scatter.excess)
        observed[scatter.pool] = scatter.weight * (sum(shares[node] for node in members) ** 2 / scatter.dof + doubt)
        replaced += scatter.weight * as_stated(members)
        joined |= dict.fromkeys(members)
    term, square = (
        max(as_stated(joined) - replaced, 0) + sum(observed.values()),
        sum(map(shares.__getitem__, joined)) ** 2,
    )
    if not (term and square):
        return {}
    return dict.fromkeys((node.name for node in joined), (max(observed, key=observed.__getitem__), square / term))
