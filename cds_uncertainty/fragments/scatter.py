"""Does the observed scatter agree with the budget? If it is larger, the excess becomes a line of its own.

With three or more degrees of freedom the excess counts whenever it is positive. With one or two it counts only once the
check fires, since so rough an estimate would often double the U of a sound run.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cds_uncertainty.fragments.builder import Key, ModelBuilder, Pooling, Remark
from cds_uncertainty.fragments.evidence import Source
from cds_uncertainty.fragments.false_alarms import fires, p_of_variance_ratio
from cds_uncertainty.gum import Estimate, Quantity, total
from cds_uncertainty.messages import Notice

Floats = NDArray[np.float64]
_VISIBLE = 0.05  # an input of whose variance the residuals show less than this is common to all the points


@dataclass(frozen=True)
class Scatter:
    """Variances are those of a point of weight 1."""

    dof: int
    observed: float
    explained: float
    excess: float
    p: float
    visible: tuple[str, ...]  # the inputs that make the points differ from each other
    residuals: Floats
    u_residuals: Floats
    size: float  # the points' root mean square
    judged_on: int  # the degrees of freedom of the evidence

    @property
    def ratio(self) -> str:
        """The observed standard deviation against the explained, in words."""
        if self.explained <= 1e-12 * self.observed:
            return "for which the budget has no term"
        return f"{math.sqrt(self.observed / self.explained):.1f} times what the stated terms explain"

    def counts(self, fired: bool) -> bool:
        return self.excess > 0 and (fired or self.judged_on >= 3)


def scatter(
    builder: ModelBuilder, errors: Sequence[Quantity], values: Floats, basis: Floats, weights: Floats, allowance: Floats
) -> Scatter:
    """Compare the residuals of `values` about a fit to the columns of `basis` with what the model expects of them.

    `errors` vary as the values' deviations do. `allowance` is each point's further standard deviation, which the budget
    holds elsewhere.
    """
    root = np.sqrt(weights)
    dof = len(values) - basis.shape[1]
    free = np.linalg.qr(basis * root[:, None], mode="complete")[0][:, basis.shape[1] :]  # the residuals' space
    inputs, contributions = builder.model.contributions(errors)
    covariance = builder.model.covariance(errors) if builder.method.correlations else contributions @ contributions.T
    seen = free.T @ (values * root)
    if np.abs(seen).max(initial=0) <= 1e-13 * np.abs(values * root).max():
        seen = np.zeros(dof)
    weighted = contributions * root[:, None]
    projected = free.T @ weighted
    parts, wholes = (projected**2).sum(axis=0), (weighted**2).sum(axis=0)
    visible = parts > _VISIBLE * wholes
    # A factor common to all the points only stretches the residuals that there are: it explains none of them.
    stretching = projected[:, ~visible & ((seen @ projected) ** 2 > 0.999 * parts * (seen @ seen))]
    expected = free.T @ ((covariance + np.diag(allowance**2)) * np.outer(root, root)) @ free - stretching @ stretching.T
    shown = [(node, part) for node, part, counts in zip(inputs, parts, visible, strict=True) if counts]
    pools: dict[tuple[str, float], float] = {}
    for node, part in shown:
        pool = (node.pool or node.name, node.estimate.dof)
        pools[pool] = pools.get(pool, 0.0) + float(part)
    explained = max(float(np.trace(expected)), 0.0)
    roughness = sum((part / explained) ** 2 / pool_dof for (_, pool_dof), part in pools.items() if explained > 0)
    variances, axes = np.linalg.eigh(expected)
    squares = (axes.T @ seen) ** 2
    return Scatter(
        dof,
        float(seen @ seen) / max(dof, 1),
        explained / max(dof, 1),
        _excess(squares, np.maximum(variances, 0)),
        _p_value(squares, variances, 1 / roughness if roughness else math.inf),
        tuple(node.name for node, _ in shown),
        free @ seen / root,
        np.sqrt(np.maximum(np.einsum("ij,jk,ik->i", free, expected, free, optimize=dof > 20), 0)) / root,
        math.sqrt(float(weights @ values**2) / weights.sum()),
        dof,
    )


class ResidualSD(NamedTuple):
    """The scatter about a curve, where that stands for the repeatability."""

    sd: float
    size: float  # the points' root mean square


def _excess(squares: Floats, variances: Floats) -> float:
    """The added variance at which χ² equals its degrees of freedom (Paule and Mandel, 1982).

    Where the points' terms are alike, that is the observed variance less the explained. Where they are not, the chance
    scatter of the largest standards is not charged to a small sample.
    """
    if not squares.any() or (variances.all() and (squares / variances).mean() <= 1):
        return 0.0
    low, high = 0.0, float(squares.mean())
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if (squares / (variances + middle)).mean() > 1 else (low, middle)
    return high if low else 0.0


def _p_value(squares: Floats, variances: Floats, stated_dof: float) -> float:
    if not squares.any():
        return 1.0
    if variances[-1] <= 1e-12 * squares.sum():
        return 0.0
    # Where some point has no stated term at all, only the sums can be compared.
    whole = variances[0] <= 1e-12 * variances[-1]
    ratio = float(squares.sum() / variances.sum() if whole else (squares / variances).mean())
    return p_of_variance_ratio(ratio, len(squares), stated_dof)


def scatter_about_mean(
    builder: ModelBuilder, parts: Sequence[Quantity], precision: float, weights: Sequence[float] | None = None
) -> Scatter:
    """`precision` is a relative standard deviation that the budget holds elsewhere."""
    values = np.array([part.value for part in parts])
    given = np.array(weights or [1.0] * len(parts), dtype=np.float64)
    return scatter(builder, parts, values, np.ones((len(parts), 1)), given, precision * np.abs(values))


@dataclass(frozen=True)
class Agreement:
    """A check that like determinations agree."""

    check: str  # its share of the false alarms
    code: str
    message: Callable[[Scatter], str]
    times: int = 1


@dataclass(frozen=True)
class Mean:
    quantity: Quantity
    scatter: Scatter | None = None
    fired: bool = False
    excess: Estimate | None = None  # of one determination


def mean_of(
    builder: ModelBuilder,
    key: Key,
    description: str,
    parts: Sequence[tuple[str, Quantity]],
    agreement: Agreement,
    precision: float,
    unit: str = "",
) -> Mean:
    """The mean of named determinations, with their excess scatter."""
    names, quantities = zip(*parts, strict=True)
    if len(parts) == 1:
        return Mean(builder.define(key, quantities[0], description, unit))
    found = builder.observed(key, scatter_about_mean(builder, quantities, precision))
    fired = fires(agreement.check, found.p, agreement.times)
    counted = builder.method.calibration.excess and found.counts(fired)
    remarks: list[Remark] = []
    if fired:
        remarks.append(Notice(agreement.code, f"{agreement.message(found)} {consequence(counted)}"))
    excess, terms = None, list(quantities)
    if counted:
        excess, pool = Estimate(0, math.sqrt(found.excess), dof=found.dof), f"scatter of {description}"
        remarks.append(Pooling(pool, found.dof, found.visible))
        for name in names:
            about, origin = f"scatter that the other terms do not explain: {name}", "this run: excess scatter"
            terms.append(builder.input(("e", *key, name), excess, Source.EXCESS, about, origin, unit=unit, pool=pool))
    return Mean(builder.define(key, total(terms) / len(parts), description, unit, remarks), found, fired, excess)


def consequence(counted: bool) -> str:
    return "The excess is counted in U." if counted else "The excess is not counted, so U may be too small."
