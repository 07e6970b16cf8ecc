"""The one notation for a value with its uncertainty, in methods and in model files."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real

from cds_uncertainty.gum.graph.estimate import HALF_WIDTH_PER_U, Distribution, Estimate
from cds_uncertainty.messages import refusal, suggestion

UNCERTAINTY_KEYS = ("u", "U", "rectangular", "triangular", "arcsine", "readings")
KEYS = ("value", *UNCERTAINTY_KEYS, "k", "dof")


def estimate_from(figures: Mapping[str, object]) -> Estimate:
    """An estimate from figures as a certificate or a laboratory states them.

    Readings give their mean and its standard deviation (GUM 4.2), U is divided by k (GUM 4.3.3), and a half-width by
    its distribution's divisor (GUM 4.3.7 and 4.3.9).

    Args:
        figures: {value, u}, {value, U, k}, {value, rectangular | triangular | arcsine}, each with an optional dof; or
            {readings}. They are plain numbers in one unit.

    Returns:
        The value with its standard uncertainty.

    Raises:
        InputError: If the uncertainty is not stated exactly once, or a key or a figure is not valid.
    """
    form = _form(figures)
    if form == "readings":
        return _mean_of(readings_from(figures["readings"]))
    value = number("value", figures.get("value", 0.0))
    dof = math.inf if figures.get("dof", math.inf) == math.inf else number("dof", figures["dof"])
    size = number(form, figures[form])
    if size < 0:
        remedy = "Leave out the sign."
        raise refusal("out_of_range", "", f"{form} is {size:g}, but an uncertainty cannot be negative.", remedy)
    if form == "u":
        return Estimate(value, size, dof=dof)
    if form == "U":
        return Estimate(value, size / coverage_factor_from(figures["k"]), dof=dof)
    shape = Distribution(form)
    return Estimate(value, size / HALF_WIDTH_PER_U[shape], shape, dof)


def coverage_factor_from(figure: object) -> float:
    k, usual = number("k", figure), "Certificates usually state k = 2."
    if k <= 0:
        raise refusal("out_of_range", "", f"k is {k:g}, but a coverage factor must be above zero.", usual)
    if k > 64 or 0.9 <= k < 1:  # Student's t for 99 % at one degree of freedom is 63.7
        message = f"k is {k:g}, which looks like a coverage probability, not a coverage factor."
        raise refusal("out_of_range", "", message, usual)
    return k


def _form(figures: Mapping[str, object]) -> str:
    """The one key that states the uncertainty."""
    for key in figures:
        if key not in KEYS:
            remedy = suggestion(key, KEYS)
            raise refusal("unknown_name", "", f'"{key}" is not part of a value with its uncertainty.', remedy)
    forms = [key for key in UNCERTAINTY_KEYS if key in figures]
    if not forms:
        remedy = (
            "Add u, or U with k, or a half-width (rectangular, triangular, arcsine), or give readings. Write u = 0 if "
            "the value is exact."
        )
        raise refusal("missing", "", "no uncertainty is given.", remedy)
    if len(forms) > 1:
        raise refusal("conflict", "", f"{' and '.join(forms)} each state the uncertainty.", "Keep one of them.")
    form = forms[0]
    if form == "U" and "k" not in figures:
        raise refusal("missing", "", "U needs its coverage factor.", "Add the certificate's k, as in k = 2.")
    if form != "U" and "k" in figures:
        remedy = "Write U with k, or leave k out."
        raise refusal("conflict", "", f"k belongs to an expanded uncertainty U, not to {form}.", remedy)
    if form == "readings" and (extra := [key for key in ("value", "dof") if key in figures]):
        remedy = f"Leave out {' and '.join(extra)}."
        raise refusal("conflict", "", "readings give their own mean and degrees of freedom.", remedy)
    return form


def number(key: str, figure: object) -> float:
    """A finite float, or a refusal that names the key."""
    if isinstance(figure, bool) or not isinstance(figure, Real):
        raise refusal("bad_value", "", f"{key} must be a number, not {figure!r:.60}.")
    try:
        finite = math.isfinite(figure)
    except OverflowError:
        raise refusal("out_of_range", "", f"{key} is too large a number.") from None
    if not finite:
        raise refusal("bad_value", "", f"{key} must be a finite number, not {figure}.")
    return float(figure)


def readings_from(figures: object) -> list[float]:
    if isinstance(figures, str | Mapping) or not isinstance(figures, Iterable):
        raise refusal("bad_value", "", "readings must be a list, as in readings = [1.01, 1.02, 0.99].")
    readings = [number("each reading", figure) for figure in figures]
    if len(readings) < 2:
        remedy = "Add more, or give value and u."
        raise refusal("too_few", "", "a standard deviation needs at least two readings.", remedy)
    return readings


def _mean_of(readings: list[float]) -> Estimate:
    """The mean with s/√n (GUM 4.2)."""
    n = len(readings)
    mean = readings[0] + math.fsum(reading / n - readings[0] / n for reading in readings)
    u = math.hypot(*(reading - mean for reading in readings)) / math.sqrt(n * (n - 1))
    return Estimate(mean, u, dof=n - 1)
