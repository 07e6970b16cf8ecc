"""The usual functions, of quantities. Angles are in radians."""

from cds_uncertainty.gum.graph.quantity import Operand, Quantity, apply


def sqrt(x: Operand) -> Quantity:
    return apply("sqrt", x)


def exp(x: Operand) -> Quantity:
    return apply("exp", x)


def log(x: Operand) -> Quantity:
    """The natural logarithm."""
    return apply("ln", x)


def log10(x: Operand) -> Quantity:
    return apply("log10", x)


def sin(x: Operand) -> Quantity:
    return apply("sin", x)


def cos(x: Operand) -> Quantity:
    return apply("cos", x)


def tan(x: Operand) -> Quantity:
    return apply("tan", x)


def asin(x: Operand) -> Quantity:
    return apply("asin", x)


def acos(x: Operand) -> Quantity:
    return apply("acos", x)


def atan(x: Operand) -> Quantity:
    return apply("atan", x)


def sinh(x: Operand) -> Quantity:
    return apply("sinh", x)


def cosh(x: Operand) -> Quantity:
    return apply("cosh", x)


def tanh(x: Operand) -> Quantity:
    return apply("tanh", x)


def atan2(y: Operand, x: Operand) -> Quantity:
    return apply("atan2", y, x)


def const(x: Operand) -> Quantity:
    """The value of x with no uncertainty, so that x / const(x) is 1 with x's relative uncertainty."""
    return apply("const", x)
