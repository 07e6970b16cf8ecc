"""The usual functions, of quantities. Angles are in radians."""

from cds_uncertainty.gum.graph.quantity import Operand, Quantity, apply


def sqrt(x: Operand) -> Quantity:
    """The square root.

    Args:
        x: A quantity or a number.

    Returns:
        The quantity sqrt(x).

    Raises:
        InputError: If x is negative.
    """
    return apply("sqrt", x)


def exp(x: Operand) -> Quantity:
    """e to the power of x.

    Args:
        x: A quantity or a number.

    Returns:
        The quantity exp(x).

    Raises:
        InputError: If the value overflows.
    """
    return apply("exp", x)


def log(x: Operand) -> Quantity:
    """The natural logarithm, which a model file writes ln.

    Args:
        x: A quantity or a number.

    Returns:
        The quantity log(x).

    Raises:
        InputError: Unless x is above zero.
    """
    return apply("ln", x)


def log10(x: Operand) -> Quantity:
    """The logarithm to base 10.

    Args:
        x: A quantity or a number.

    Returns:
        The quantity log10(x).

    Raises:
        InputError: Unless x is above zero.
    """
    return apply("log10", x)


def sin(x: Operand) -> Quantity:
    """The sine.

    Args:
        x: An angle in radians, as a quantity or a number.

    Returns:
        The quantity sin(x).

    Raises:
        InputError: If x is a number that is not finite.
    """
    return apply("sin", x)


def cos(x: Operand) -> Quantity:
    """The cosine.

    Args:
        x: An angle in radians, as a quantity or a number.

    Returns:
        The quantity cos(x).

    Raises:
        InputError: If x is a number that is not finite.
    """
    return apply("cos", x)


def tan(x: Operand) -> Quantity:
    """The tangent.

    Args:
        x: An angle in radians, as a quantity or a number.

    Returns:
        The quantity tan(x).

    Raises:
        InputError: If x is a number that is not finite.
    """
    return apply("tan", x)


def asin(x: Operand) -> Quantity:
    """The inverse sine, in radians.

    Args:
        x: A quantity or a number.

    Returns:
        The quantity asin(x).

    Raises:
        InputError: Unless x lies from -1 to 1.
    """
    return apply("asin", x)


def acos(x: Operand) -> Quantity:
    """The inverse cosine, in radians.

    Args:
        x: A quantity or a number.

    Returns:
        The quantity acos(x).

    Raises:
        InputError: Unless x lies from -1 to 1.
    """
    return apply("acos", x)


def atan(x: Operand) -> Quantity:
    """The inverse tangent, in radians.

    Args:
        x: A quantity or a number.

    Returns:
        The quantity atan(x).

    Raises:
        InputError: If x is a number that is not finite.
    """
    return apply("atan", x)


def sinh(x: Operand) -> Quantity:
    """The hyperbolic sine.

    Args:
        x: A quantity or a number.

    Returns:
        The quantity sinh(x).

    Raises:
        InputError: If the value overflows.
    """
    return apply("sinh", x)


def cosh(x: Operand) -> Quantity:
    """The hyperbolic cosine.

    Args:
        x: A quantity or a number.

    Returns:
        The quantity cosh(x).

    Raises:
        InputError: If the value overflows.
    """
    return apply("cosh", x)


def tanh(x: Operand) -> Quantity:
    """The hyperbolic tangent.

    Args:
        x: A quantity or a number.

    Returns:
        The quantity tanh(x).

    Raises:
        InputError: If x is a number that is not finite.
    """
    return apply("tanh", x)


def atan2(y: Operand, x: Operand) -> Quantity:
    """The angle of the point (x, y), in radians from -π to π.

    Args:
        y: A quantity or a number.
        x: A quantity or a number.

    Returns:
        The quantity atan2(y, x).

    Raises:
        InputError: If an argument is a number that is not finite.
    """
    return apply("atan2", y, x)


def const(x: Operand) -> Quantity:
    """The value of x with no uncertainty, so that x / const(x) is 1 with x's relative uncertainty.

    Args:
        x: A quantity or a number.

    Returns:
        A quantity with x's value, and no sensitivity to any input.

    Raises:
        InputError: If x is a number that is not finite.
    """
    return apply("const", x)
