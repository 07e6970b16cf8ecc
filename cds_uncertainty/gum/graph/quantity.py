"""The expression graph. A node knows its value and its arguments, and nothing of what is built on it."""

from __future__ import annotations

import math
from collections.abc import Iterable

from cds_uncertainty.gum.graph.estimate import Estimate
from cds_uncertainty.gum.graph.operations import ARITHMETIC, OPERATIONS
from cds_uncertainty.messages import refusal


class Quantity:
    """A value that remembers how it was computed: the f of GUM 4.1.1, or a part of it.

    Quantities come from `Model.input` and `Model.define`, and combine with each other and with numbers by + - * / **
    and abs(). A step that has no real, finite value raises InputError.

    Attributes:
        operation: "number", "input", "definition", "sum", an operator, or the name of a function.
        arguments: The quantities that the operation takes.
        value: Its value at the inputs' estimates.
        depth: Above that of every argument.
        name: That of an input or an equation, else None.
    """

    __slots__ = ("arguments", "depth", "name", "operation", "value")
    __array_ufunc__ = None  # so that a numpy scalar on the left defers to our operators

    def __init__(self, operation: str, arguments: tuple[Quantity, ...], value: float, depth: int) -> None:
        self.operation = operation
        self.arguments = arguments
        self.value = value
        self.depth = depth  # above that of every argument, so sorting by it orders any part of the graph
        self.name: str | None = None

    def __repr__(self) -> str:
        return f"<{self.name or self.operation} = {self.value:g}>"

    def __add__(self, other: Operand) -> Quantity:
        return _binary("+", self, other)

    def __radd__(self, other: float) -> Quantity:
        return _binary("+", other, self)

    def __sub__(self, other: Operand) -> Quantity:
        return _binary("-", self, other)

    def __rsub__(self, other: float) -> Quantity:
        return _binary("-", other, self)

    def __mul__(self, other: Operand) -> Quantity:
        return _binary("*", self, other)

    def __rmul__(self, other: float) -> Quantity:
        return _binary("*", other, self)

    def __truediv__(self, other: Operand) -> Quantity:
        return _binary("/", self, other)

    def __rtruediv__(self, other: float) -> Quantity:
        return _binary("/", other, self)

    def __pow__(self, other: Operand) -> Quantity:
        return _binary("**", self, other)

    def __rpow__(self, other: float) -> Quantity:
        return _binary("**", other, self)

    def __neg__(self) -> Quantity:
        return constant(-self.value) if self.operation == "number" else apply("negative", self)

    def __pos__(self) -> Quantity:
        return self

    def __abs__(self) -> Quantity:
        return apply("abs", self)


Operand = Quantity | float


class Input(Quantity):
    """A named input quantity (GUM 4.1.2). Made by `Model.input`, whose arguments are its attributes.

    Attributes:
        estimate: Its value, standard uncertainty, distribution and degrees of freedom.
        position: Its place in the order of the model.
    """

    __slots__ = ("description", "estimate", "origin", "pool", "position", "source", "unit")
    name: str

    def __init__(
        self, name: str, estimate: Estimate, position: int, source: str, description: str, unit: str, origin: str,
        pool: str | None,
    ) -> None:  # fmt: skip
        super().__init__("input", (), float(estimate.value), 0)
        self.name = name
        self.estimate = estimate
        self.position = position
        self.source = source
        self.description = description
        self.unit = unit
        self.origin = origin
        self.pool = pool


class Definition(Quantity):
    """The left side of an equation (GUM 4.1.1). Made by `Model.define`, whose arguments are its attributes.

    Attributes:
        expression: The right side.
        position: Its place in the order of the model.
    """

    __slots__ = ("description", "position", "unit")
    name: str

    def __init__(self, name: str, expression: Quantity, position: int, description: str, unit: str) -> None:
        super().__init__("definition", (expression,), expression.value, expression.depth + 1)
        self.name = name
        self.position = position
        self.description = description
        self.unit = unit

    @property
    def expression(self) -> Quantity:
        return self.arguments[0]


def constant(number: float) -> Quantity:
    """An exact number.

    Args:
        number: Its value.

    Returns:
        A quantity with no uncertainty.

    Raises:
        InputError: If the number is not finite.
    """
    if not math.isfinite(number):
        raise refusal("bad_value", "", f"{number} is not a finite number.")
    return Quantity("number", (), float(number), 0)


def as_quantity(operand: Operand) -> Quantity:
    return operand if isinstance(operand, Quantity) else constant(operand)


def _binary(symbol: str, left: Operand, right: Operand) -> Quantity:
    a = left if isinstance(left, Quantity) else constant(left)
    b = right if isinstance(right, Quantity) else constant(right)
    if b.operation == "number" and b.value == (0 if symbol in ("+", "-") else 1):
        return a
    if a.operation == "number":
        if (symbol, a.value) in (("+", 0), ("*", 1)):
            return b
        if symbol == "-" and a.value == 0:
            return -b
    return Quantity(symbol, (a, b), _value(symbol, a, b), max(a.depth, b.depth) + 1)


def apply(operation: str, *operands: Operand) -> Quantity:
    """The node for any operation, by its name."""
    if operation == "sum":
        return total(operands)
    if len(operands) == 2 and operation in ARITHMETIC:
        return _binary(operation, *operands)
    arguments = tuple(map(as_quantity, operands))
    return Quantity(operation, arguments, _value(operation, *arguments), max(a.depth for a in arguments) + 1)


def _value(operation: str, *arguments: Quantity) -> float:
    try:
        value = OPERATIONS[operation].value(*[argument.value for argument in arguments])
    except ZeroDivisionError:
        raise refusal("not_computable", "", f"division by zero: {arguments[1].name or 'the divisor'} is 0.") from None
    except OverflowError:
        value = math.inf
    except ValueError:
        raise refusal("not_computable", "", f"{_shown(operation, arguments)} has no real value.") from None
    if not math.isfinite(value):
        raise refusal("not_computable", "", f"overflow: {_shown(operation, arguments)} is too large a number.")
    return value


def _shown(operation: str, arguments: tuple[Quantity, ...]) -> str:
    if operation in ARITHMETIC:
        return f" {operation} ".join(f"({a.value:g})" if a.value < 0 else f"{a.value:g}" for a in arguments)
    return f"{operation}({', '.join(f'{a.value:g}' for a in arguments)})"


def total(terms: Iterable[Operand]) -> Quantity:
    """The sum of any number of terms, as one node.

    Args:
        terms: Quantities or numbers.

    Returns:
        Their sum; an exact 0 if there are none.

    Raises:
        InputError: If the sum overflows.
    """
    kept = tuple(term for term in map(as_quantity, terms) if term.operation != "number" or term.value)
    if len(kept) < 2:
        return kept[0] if kept else constant(0)
    try:
        value = math.fsum([term.value for term in kept])
    except OverflowError:
        raise refusal("not_computable", "", "overflow: the sum is too large a number.") from None
    return Quantity("sum", kept, value, max([term.depth for term in kept]) + 1)
