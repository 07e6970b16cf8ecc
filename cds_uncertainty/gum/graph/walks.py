"""Walks over the graph. None recurses, so a model may be of any depth."""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, TypeVar

from cds_uncertainty.gum.graph.quantity import Definition, Input, Quantity

Result = TypeVar("Result")
IsLeaf = Callable[[Quantity], bool]


def ancestry(quantities: Iterable[Quantity], is_leaf: IsLeaf = lambda node: False) -> list[Quantity]:
    """These quantities and all that they rest on, each once and after its arguments."""
    found = list(dict.fromkeys(quantities))
    seen = set(found)
    for node in found:
        if not is_leaf(node):
            for argument in node.arguments:
                if argument not in seen:
                    seen.add(argument)
                    found.append(argument)
    return sorted(found, key=lambda node: node.depth)


def ancestors(*quantities: Quantity) -> list[Input | Definition]:
    """Every named quantity that they rest on, themselves and exact inputs included, in the model's order.

    Args:
        *quantities: Quantities of one model.

    Returns:
        The inputs and the definitions.
    """
    named = [node for node in ancestry(quantities) if isinstance(node, Input | Definition)]
    return sorted(named, key=lambda node: node.position)


def equations(*quantities: Quantity) -> tuple[Definition, ...]:
    """The named definitions that these quantities rest on, themselves included, each after those that it uses.

    Args:
        *quantities: Quantities of one model.

    Returns:
        The definitions.
    """
    return tuple(node for node in ancestors(*quantities) if isinstance(node, Definition))


def inputs_of(*quantities: Quantity) -> tuple[Input, ...]:
    """Every input in their equations, the exact ones too, in the model's order.

    Args:
        *quantities: Quantities of one model.

    Returns:
        The inputs.
    """
    return tuple(node for node in ancestors(*quantities) if isinstance(node, Input))


class Fold(Generic[Result]):
    """Computes one result for each node from its arguments' results, and forgets each after its last use."""

    def __init__(self, quantity: Quantity, is_leaf: IsLeaf) -> None:
        self.nodes = ancestry([quantity], is_leaf)
        self._arguments = [() if is_leaf(node) else node.arguments for node in self.nodes]
        last_use = {argument: i for i, arguments in enumerate(self._arguments) for argument in arguments}
        self._spent: list[list[Quantity]] = [[] for _ in self.nodes]
        for argument, i in last_use.items():
            self._spent[i].append(argument)

    def __call__(self, step: Callable[[Quantity, Sequence[Result]], Result]) -> Result:
        results: dict[Quantity, Result] = {}
        for node, arguments, spent in zip(self.nodes, self._arguments, self._spent, strict=True):
            results[node] = step(node, [results[argument] for argument in arguments])
            for argument in spent:
                del results[argument]
        return results[self.nodes[-1]]
