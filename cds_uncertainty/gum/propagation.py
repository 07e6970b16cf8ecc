"""The law of propagation of uncertainty (GUM 5) and the lines of a budget."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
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
