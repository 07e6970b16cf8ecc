"""Random draws of a budget's inputs (JCGM 101, 6.4).

Correlated inputs are normal variables, each mapped onto its own distribution. That mapping weakens a correlation, so
the normal variables are given the stronger one that comes out as the stated coefficient.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cds_uncertainty.gum.correlations import Pair, groups, matrix
from cds_uncertainty.gum.graph.arrays import Array
from cds_uncertainty.gum.graph.estimate import HALF_WIDTH_PER_U, Distribution
from cds_uncertainty.gum.graph.quantity import Input
from cds_uncertainty.gum.model import Budget

_GRID = np.linspace(-8.0, 8.0, 8001)  # a normal draw lies outside it once in 10¹⁵
_HERMITE_TERMS = 40
_CORRELATION_MISSED = 0.01


class _Shape(NamedTuple):
    distribution: Distribution
    dof: float  # finite for Student's t alone


_NORMAL = _Shape(Distribution.NORMAL, math.inf)


class Sampler:
    def __init__(self, budget: Budget, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._inputs = budget.inputs
        self._pool: dict[Input, str] = {}
        self._pool_dof: dict[str, float] = {}
        self._shape: dict[Input, _Shape] = {}
        for node, line in zip(budget.inputs, budget, strict=True):
            student = line.distribution is Distribution.NORMAL and line.pool is None
            self._shape[node] = _Shape(line.distribution, line.dof if student else math.inf)
            if line.pool is not None:
                self._pool[node] = line.pool
                self._pool_dof[line.pool] = min(line.dof, self._pool_dof.get(line.pool, math.inf))
        self.weakened: list[str] = []  # inputs whose distributions cannot have the stated correlations
        pairs = budget.model.correlations(self._inputs)
        self._groups = [(members, self._mixing(members, own_pairs)) for members, own_pairs in groups(pairs)]
        self._correlated = {node for members, _ in self._groups for node in members}
        self._rows = np.empty((0, 0))

    def student_dof(self, node: Input) -> float:
        """The degrees of freedom of the t distribution from which it is drawn; infinite for any other."""
        return self._pool_dof[self._pool[node]] if node in self._pool else self._shape[node].dof

    def draw(self, count: int) -> dict[Input, Array]:
        """Fresh draws, which the next call may overwrite."""
        if self._rows.shape != (len(self._inputs), count):
            self._rows = np.empty((len(self._inputs), count))
        draws = dict(zip(self._inputs, self._rows, strict=True))
        for members, mixing in self._groups:
            for node, normal in zip(members, mixing @ self._random.standard_normal((len(members), count)), strict=True):
                draws[node][:] = _mapped(self._shape[node], normal)
        # One standard deviation is wrong by one factor, so a pool is a multivariate t (JCGM 102, 5.3.2).
        spreads = {
            pool: np.sqrt(dof / self._random.chisquare(dof, count))
            for pool, dof in self._pool_dof.items()
            if dof < math.inf
        }
        for node, row in draws.items():
            if node not in self._correlated:
                self._fill(self._shape[node], row)
            if self._pool.get(node) in spreads:
                row *= spreads[self._pool[node]]
            row *= node.estimate.u
            if node.value:
                row += node.value
        return draws

    def _fill(self, shape: _Shape, row: Array) -> None:
        """With draws about 0, in units of u."""
        if shape == _NORMAL:
            self._random.standard_normal(out=row)
        elif shape.distribution is Distribution.NORMAL:
            # Student's t by radius and angle (R. W. Bailey, Math. Comp. 62, 1994, 779), three times as fast as numpy's.
            radius = np.sqrt(shape.dof * np.expm1(self._random.standard_exponential(out=row) * (2 / shape.dof)))
            np.multiply(radius, np.cos(np.pi * self._random.random(len(row), dtype=np.float32)), out=row)
        else:
            _to_quantiles(shape.distribution, self._random.random(out=row))

    def _mixing(self, members: Sequence[Input], pairs: Sequence[Pair]) -> Array:
        """The matrix that turns independent normal draws into those behind these inputs."""
        solved = [_normal_correlation(self._shape[a], self._shape[b], r / self._dilution(a, b)) for a, b, r in pairs]
        wanted = matrix(members, [(a, b, rho) for (a, b, _), (rho, _) in zip(pairs, solved, strict=True)])
        eigenvalues, vectors = np.linalg.eigh(wanted)  # unlike Cholesky's, this root exists for r = 1
        mixing: Array = (vectors * np.sqrt(eigenvalues.clip(min=0))) @ vectors.T
        mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
        if max(np.abs(mixing @ mixing.T - wanted).max(), *(missed for _, missed in solved)) > _CORRELATION_MISSED:
            self.weakened += [node.name for node in members]
        return mixing

    def _dilution(self, a: Input, b: Input) -> float:
        """The factor by which a pool's spread weakens a correlation with an input that does not share it."""
        if self._pool.get(a) == self._pool.get(b):
            return 1.0
        dofs = [self.student_dof(node) for node in (a, b) if node in self._pool]
        return math.prod(
            math.sqrt(dof / 2 - 1) * math.exp(math.lgamma(dof / 2 - 0.5) - math.lgamma(dof / 2))
            for dof in dofs
            if 3 <= dof < 1e6
        )


def _to_quantiles(distribution: Distribution, values: Array) -> Array:
    """Turn probabilities, in place, into those quantiles of a bounded distribution with mean 0 and u = 1."""
    values -= 0.5
    if distribution is Distribution.ARCSINE:
        values[:] = np.sin(np.pi * values) / 2
    elif distribution is Distribution.TRIANGULAR:
        np.copysign(0.5 - np.sqrt(0.25 - np.abs(values) / 2), values, out=values)
    values *= 2 * HALF_WIDTH_PER_U[distribution]
    return values


@lru_cache(maxsize=64)
def _table(shape: _Shape) -> Array:
    """The shape's quantile at each point of the normal grid."""
    from scipy.special import ndtr, stdtrit

    if shape.distribution is not Distribution.NORMAL:
        return _to_quantiles(shape.distribution, ndtr(_GRID))
    return _GRID if shape == _NORMAL else np.copysign(stdtrit(shape.dof, ndtr(-np.abs(_GRID))), _GRID)


def _mapped(shape: _Shape, normal: Array) -> Array:
    """Interpolated, because Student's quantile function costs a hundred times a draw."""
    if shape == _NORMAL:
        return normal
    table = _table(shape)
    place = ((normal - _GRID[0]) / (_GRID[1] - _GRID[0])).clip(0, len(_GRID) - 1.5)
    index = place.astype(np.intp)
    below = table[index]
    mapped: Array = below + (place - index) * (table[index + 1] - below)
    return mapped


@lru_cache(maxsize=64)
def _hermite(shape: _Shape) -> Array:
    """The mapping's coefficients in orthonormal Hermite polynomials, from the first degree up."""
    # Below 3 degrees of freedom a variance hardly exists, and r is taken to be that of the normal variables.
    weighted = _table(shape if shape.dof >= 3 else _NORMAL) * np.exp(-(_GRID**2) / 2)
    previous, current = np.ones_like(_GRID), _GRID
    coefficients = np.empty(_HERMITE_TERMS)
    for k in range(1, _HERMITE_TERMS + 1):
        coefficients[k - 1] = weighted @ current
        previous, current = current, (_GRID * current - math.sqrt(k) * previous) / math.sqrt(k + 1)
    return coefficients / float(np.linalg.norm(coefficients))


@lru_cache(maxsize=1024)
def _normal_correlation(a: _Shape, b: _Shape, r: float) -> tuple[float, float]:
    """The normal variables' correlation ρ that gives r, and how far r is still missed. By Mehler, r = Σ a_k b_k ρᵏ."""
    if (a == b == _NORMAL or (a == b and abs(r) == 1)) and abs(r) <= 1:
        return r, 0.0
    grid = np.linspace(0, 1, 1001)
    reached = np.polynomial.polynomial.polyval(grid, np.r_[0, _hermite(a) * _hermite(b)])
    return math.copysign(float(np.interp(abs(r), reached, grid)), r), max(0.0, abs(r) - float(reached[-1]))
