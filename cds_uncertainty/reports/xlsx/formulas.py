"""A model's equations as the rows of a spreadsheet."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from cds_uncertainty.gum import Definition, Input, Notation, Quantity, render
from cds_uncertainty.gum.graph.operations import OPERATIONS
from cds_uncertainty.gum.graph.walks import Fold, ancestry

# A formula may have 8192 characters and 64 nested functions, so a larger equation is cut into parts.
MOST_NODES = 60


class _Cells(Notation):
    """Each name becomes a place for its cell's address: {0}, {1} and so on."""

    def __init__(self) -> None:
        self.used: dict[Quantity, int] = {}

    def name(self, quantity: Quantity) -> str:
        return f"{{{self.used.setdefault(quantity, len(self.used))}}}"

    def number(self, value: float) -> str:
        return super().number(value).upper()

    def binary(self, symbol: str, left: str, right: str) -> str:
        return f"{left}{'^' if symbol == '**' else symbol}{right}"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        if function == "const":
            return arguments[0]
        return f"{function.upper()}({','.join(arguments[::-1] if function == 'atan2' else arguments)})"


def template(definition: Definition) -> tuple[str, list[Quantity]]:
    """The formula, and the quantities whose addresses fill its places."""
    cells = _Cells()
    return f"={render(definition.expression, cells)}", list(cells.used)


def in_rows(result: Quantity) -> tuple[list[Input], list[Definition]]:
    """The inputs, and equations of a size that a cell can hold, each after those that it uses; the result is last."""
    copies: dict[Quantity, Quantity] = {}
    sizes: dict[Quantity, int] = {}
    inputs: list[Input] = []
    rows: list[Definition] = []

    def named(node: Quantity, like: Definition | None = None) -> Definition:
        about = (like.description, like.unit) if like else ("part of a later equation", "")
        rows.append(Definition(like.name if like else f"part_{len(rows) + 1}", node, len(rows), *about))
        return rows[-1]

    def joined(operation: str, arguments: Sequence[Quantity], value: float) -> Quantity:
        node = Quantity(operation, tuple(arguments), value, 1 + max(argument.depth for argument in arguments))
        sizes[node] = 1 + sum(sizes.get(argument, 1) for argument in arguments)
        return named(node) if sizes[node] > MOST_NODES or operation == "const" else node

    for node in ancestry([result]):
        arguments = [copies[argument] for argument in node.arguments]
        if isinstance(node, Definition):
            copies[node] = named(arguments[0], node)
        elif not arguments:
            copies[node] = node
            inputs += [node] if isinstance(node, Input) else []
        else:
            while sum(sizes.get(argument, 1) for argument in arguments) > 2 * MOST_NODES + 1:  # only a long sum
                chunks = (arguments[start : start + 4] for start in range(0, len(arguments), 4))
                sums = (joined("sum", chunk, sum(term.value for term in chunk)) for chunk in chunks)
                arguments = [part if part.name else named(part) for part in sums]
            copies[node] = joined(node.operation, arguments, node.value)
    if not rows or copies[result] is not rows[-1]:
        named(copies[result])
    return sorted(inputs, key=lambda node: node.position), rows


def is_held(definition: Definition) -> bool:
    """Whether it is a const(), which no step moves."""
    return definition.expression.operation == "const"


def stepped_values(definition: Definition, known: Mapping[Quantity, Any]) -> Any:
    """Its value in every step's column, from those of the rows above it."""

    def step(node: Quantity, arguments: Sequence[Any]) -> Any:
        if not arguments or node.operation == "const":
            return known.get(node, node.value)
        if node.operation == "sum":
            return reduce(np.add, arguments)
        return getattr(np, OPERATIONS[node.operation].array_function)(*arguments)

    with np.errstate(all="ignore"):
        return Fold[Any](definition.expression, lambda node: node.name is not None)(step)
