"""The coverage factor (GUM annex G)."""

import math
from functools import lru_cache

from cds_uncertainty.messages import refusal

COVERAGE = 0.9545  # at which k is 2.00 for a normal distribution


def coverage_factor(dof: float, coverage: float = COVERAGE, *, round_dof: bool = True) -> float:
    """Student's t, with the degrees of freedom rounded down (GUM G.4.1) but not below 1.

    Args:
        dof: The effective degrees of freedom; math.inf for a normal distribution.
        coverage: The coverage probability. The default, 0.9545, gives k = 2.00 for a normal distribution.
        round_dof: False takes them unrounded, so that k has no steps.

    Returns:
        k, by which a standard uncertainty is multiplied to give U (GUM 6.2.1).

    Raises:
        InputError: Unless dof is above zero, and the coverage between 0 and 1.
    """
    check_coverage(coverage)
    if not dof > 0:
        raise refusal("out_of_range", "", f"degrees of freedom must be above zero, not {dof:g}.")
    return _student(student_dof(dof, round_dof), coverage)


def student_dof(dof: float, round_dof: bool) -> float:
    """Those that Student's t is taken at. GUM G.4.1 allows both interpolating and rounding down."""
    return math.inf if dof > 1e15 else max(1, math.floor(dof * (1 + 1e-9)) if round_dof else dof)


def check_coverage(coverage: float) -> None:
    if not 0 < coverage < 1:
        message = f"a coverage probability lies between 0 and 1, as in 0.95; {coverage:g} does not."
        raise refusal("out_of_range", "", message)


@lru_cache(maxsize=4096)
def _student(dof: float, coverage: float) -> float:
    from scipy.special import ndtri, stdtrit

    tail = (1 - coverage) / 2
    return -float(ndtri(tail) if dof == math.inf else stdtrit(dof, tail))
