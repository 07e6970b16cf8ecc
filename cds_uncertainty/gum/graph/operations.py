"""The arithmetic that a model may use: each operation's value and its exact partial derivatives."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Operation:
    value: Callable[..., float]
    partials: Callable[..., Sequence[float]]  # of the result and then the arguments; NaN where there is none
    array_function: str  # numpy's name for it
    arity: int = 1


def _power_partials(y: float, base: float, exponent: float) -> tuple[float, float]:
    if base == 0:
        by_base = 0.0 if exponent > 1 or exponent == 0 else 1.0 if exponent == 1 else math.nan
        return by_base, 0.0 if exponent > 0 else math.nan
    return exponent * y / base, y * math.log(base) if base > 0 else math.nan


def _over(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan


def _atan2_partials(_: float, y: float, x: float) -> tuple[float, float]:
    return _over(x, x * x + y * y), _over(-y, x * x + y * y)


ARITHMETIC = {
    "+": Operation(operator.add, lambda y, a, b: (1.0, 1.0), "add", 2),
    "-": Operation(operator.sub, lambda y, a, b: (1.0, -1.0), "subtract", 2),
    "*": Operation(operator.mul, lambda y, a, b: (b, a), "multiply", 2),
    "/": Operation(operator.truediv, lambda y, a, b: (1 / b, -y / b), "divide", 2),
    "**": Operation(math.pow, _power_partials, "power", 2),
    "negative": Operation(operator.neg, lambda y, a: (-1.0,), "negative"),
}
FUNCTIONS = {
    "sqrt": Operation(math.sqrt, lambda y, a: (_over(0.5, y),), "sqrt"),
    "exp": Operation(math.exp, lambda y, a: (y,), "exp"),
    "ln": Operation(math.log, lambda y, a: (1 / a,), "log"),
    "log10": Operation(math.log10, lambda y, a: (1 / (a * math.log(10)),), "log10"),
    "sin": Operation(math.sin, lambda y, a: (math.cos(a),), "sin"),
    "cos": Operation(math.cos, lambda y, a: (-math.sin(a),), "cos"),
    "tan": Operation(math.tan, lambda y, a: (1 + y * y,), "tan"),
    "asin": Operation(math.asin, lambda y, a: (_over(1, math.sqrt(1 - a * a)),), "arcsin"),
    "acos": Operation(math.acos, lambda y, a: (_over(-1, math.sqrt(1 - a * a)),), "arccos"),
    "atan": Operation(math.atan, lambda y, a: (1 / (1 + a * a),), "arctan"),
    "atan2": Operation(math.atan2, _atan2_partials, "arctan2", 2),
    "sinh": Operation(math.sinh, lambda y, a: (math.hypot(1, y),), "sinh"),
    "cosh": Operation(math.cosh, lambda y, a: (math.sinh(a),), "cosh"),
    "tanh": Operation(math.tanh, lambda y, a: (1 - y * y,), "tanh"),
    "abs": Operation(abs, lambda y, a: (_over(a, y),), "absolute"),
    "const": Operation(float, lambda y, a: (0.0,), "positive"),  # the value alone, with no uncertainty
}
OPERATIONS = ARITHMETIC | FUNCTIONS
