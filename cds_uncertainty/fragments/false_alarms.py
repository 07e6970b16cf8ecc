"""The checks of one analyte in one run share a false-alarm rate of 5 %, by Bonferroni's inequality.

The shares are fixed, since some checks change the budget before it is known which others can be made.
"""

RATES = {
    "standards": 0.010,
    "curve": 0.005,  # lack of fit, or an ignored intercept
    "weights": 0.003,
    "replicates": 0.003,
    "one_solution": 0.003,
    "preparations": 0.006,
    "spikes": 0.002,
    "blanks": 0.001,
    "recovery": 0.002,
    "checks": 0.008,
    "drift": 0.005,
    "internal_standard": 0.002,
}


def fires(check: str, p: float, times: int = 1) -> bool:
    """Whether a p-value raises the alarm of a check that is made this many times."""
    return p < RATES[check] / max(times, 1)


def p_of_variance_ratio(ratio: float, dof: float, reference_dof: float) -> float:
    """The upper tail of F; of χ²/ν where the reference is exact."""
    from scipy.special import chdtrc, fdtrc

    return float(chdtrc(dof, dof * ratio) if reference_dof > 1e6 else fdtrc(dof, reference_dof, ratio))


def p_of_t(t: float, dof: float) -> float:
    """Both tails of Student's t."""
    return p_of_variance_ratio(t * t, 1, dof)
