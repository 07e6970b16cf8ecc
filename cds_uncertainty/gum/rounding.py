"""Rounding for display (GUM 7.2.6). Nothing is ever computed from these strings."""

import math
from decimal import ROUND_HALF_UP, ROUND_UP, Context, Decimal

from cds_uncertainty.messages import refusal

_EXACT = Context(prec=700)  # enough for the largest float at the last place of the smallest


def rounded(value: float, U: float, digits: int = 2, up: bool = False) -> tuple[str, str]:
    """A result and its uncertainty as they are reported (GUM 7.2.6). Halves round away from zero.

    Args:
        value: The result.
        U: Its uncertainty.
        digits: The significant digits of U to keep.
        up: Whether U is always rounded upward.

    Returns:
        The texts of the value and of U, which end at the same decimal place.

    Raises:
        InputError: If digits is below 1.
    """
    if digits < 1:
        raise refusal("out_of_range", "", f"an uncertainty needs at least one significant digit, not {digits}.")
    if not (U and math.isfinite(U) and math.isfinite(value)):
        return f"{value + 0.0:.12g}", f"{abs(U):g}"
    # Twelve digits drop binary noise, which would otherwise round 0.23000000000000004 up to 0.24.
    expanded = Context(prec=digits, rounding=ROUND_UP if up else ROUND_HALF_UP).create_decimal(f"{abs(U):.11e}")
    place = Decimal(1).scaleb(expanded.adjusted() - digits + 1)
    figures = [figure.quantize(place, ROUND_HALF_UP, _EXACT) for figure in (Decimal(repr(float(value))), expanded)]
    figures = [figure if figure else abs(figure) for figure in figures]
    exponent = max(figure.adjusted() for figure in figures if figure)
    suffix = "" if -10 < exponent < 13 else f"e{exponent:+03d}"
    shown = [f"{figure.scaleb(-exponent if suffix else 0, _EXACT):f}{suffix}" for figure in figures]
    return shown[0], shown[1]
