"""An expression as text, in any notation, with the brackets that it needs."""

from collections.abc import Sequence
from enum import IntEnum

from cds_uncertainty.gum.graph.quantity import Quantity
from cds_uncertainty.gum.graph.walks import Fold


class Notation:
    """The notation of model files. Override what differs in another, such as MathML or a spreadsheet's."""

    stacked = False  # fractions and exponents are set in two dimensions, so they need no brackets

    def name(self, quantity: Quantity) -> str:
        return str(quantity.name)

    def number(self, value: float) -> str:
        """Never called with a negative value."""
        return repr(value).removesuffix(".0")

    def brackets(self, inner: str) -> str:
        return f"({inner})"

    def negative(self, operand: str) -> str:
        return f"-{operand}"

    def binary(self, symbol: str, left: str, right: str) -> str:
        """`symbol` is one of + - * / **."""
        return f"{left} {symbol} {right}"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        """`function` is a key of FUNCTIONS, in which the natural logarithm is "ln"."""
        return f"{function}({', '.join(arguments)})"


class _Binding(IntEnum):
    SUM = 1
    SIGNED = 2
    PRODUCT = 3
    FRACTION = 4
    POWER = 5
    ATOM = 6


_Part = tuple[str, _Binding]


def render(expression: Quantity, notation: Notation | None = None) -> str:
    """The expression, down to its named quantities. An equation's right side is `render(definition.expression)`.

    A signed or repeated power is always bracketed, because spreadsheets read -x^2 and x^y^z in their own way.

    Args:
        expression: What to write.
        notation: How to write it. Default: as in a model file.

    Returns:
        The text.
    """
    signs = notation or Notation()

    def bound(part: _Part, least: _Binding) -> str:
        return part[0] if part[1] >= least else signs.brackets(part[0])

    def step(node: Quantity, parts: Sequence[_Part]) -> _Part:
        operation = node.operation
        if node.name is not None:
            return signs.name(node), _Binding.ATOM
        if operation == "number":
            text = signs.number(abs(node.value))
            return (signs.negative(text), _Binding.SIGNED) if node.value < 0 else (text, _Binding.ATOM)
        if operation == "negative":
            return signs.negative(
                bound(parts[0], _Binding.FRACTION if signs.stacked else _Binding.ATOM)
            ), _Binding.SIGNED
        if operation in ("+", "-", "sum"):
            text = parts[0][0]
            for part in parts[1:]:
                text = signs.binary("-" if operation == "-" else "+", text, bound(part, _Binding.PRODUCT))
            return text, _Binding.SUM
        if operation == "/" and signs.stacked:
            return signs.binary("/", parts[0][0], parts[1][0]), _Binding.FRACTION
        if operation in ("*", "/"):
            left, right = bound(parts[0], _Binding.PRODUCT), bound(parts[1], _Binding.FRACTION)
            return signs.binary(operation, left, right), _Binding.PRODUCT
        if operation == "**":
            exponent = parts[1][0] if signs.stacked else bound(parts[1], _Binding.ATOM)
            return signs.binary("**", bound(parts[0], _Binding.ATOM), exponent), _Binding.POWER
        return signs.call(operation, [text for text, _ in parts]), _Binding.ATOM

    return Fold[_Part](expression, lambda node: node.name is not None)(step)[0]
