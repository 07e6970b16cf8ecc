"""Exact sensitivity coefficients, by one backward sweep over a quantity's own ancestry."""

import math
from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import repeat
from operator import attrgetter

from cds_uncertainty.gum.graph.operations import OPERATIONS
from cds_uncertainty.gum.graph.quantity import Input, Quantity
from cds_uncertainty.messages import refusal

CANCELLED = 1e-13  # a sum this far below its largest term is rounding noise around an exact zero
_ONES = repeat(1.0)


def sensitivities(quantity: Quantity) -> dict[Input, float]:
    """∂quantity/∂input for each uncertain input that it rests on, in the model's order."""
    slopes = {quantity: 1.0}
    largest_term: dict[Quantity, float] = {}
    levels = {quantity.depth: [quantity]}
    depths = [-quantity.depth]
    found: list[Input] = []
    partials: Iterable[float]
    while depths:
        for node in levels.pop(-heappop(depths)):
            slope = slopes[node]
            if node in largest_term and abs(slope) < CANCELLED * largest_term[node]:
                slope = slopes[node] = 0.0
            operation, arguments = node.operation, node.arguments
            if isinstance(node, Input):
                if node.estimate.u:
                    found.append(node)
                continue
            if operation in ("+", "definition", "sum"):
                partials = _ONES
            elif operation == "*":
                partials = (arguments[1].value, arguments[0].value)
            elif operation in ("number", "const"):
                continue
            else:
                partials = OPERATIONS[operation].partials(node.value, *[argument.value for argument in arguments])
            for argument, partial in zip(arguments, partials):  # noqa: B905 (the ones are endless)
                term = slope * partial
                if argument in slopes:
                    slopes[argument] += term
                    if abs(term) > largest_term.get(argument, 0.0):
                        largest_term[argument] = abs(term)
                    continue
                slopes[argument] = term
                if argument.depth in levels:
                    levels[argument.depth].append(argument)
                else:
                    levels[argument.depth] = [argument]
                    heappush(depths, -argument.depth)
    found.sort(key=attrgetter("position"))
    for node in found:
        if not math.isfinite(slopes[node] * node.estimate.u):
            message = (
                f"{quantity.name or 'the result'} has no finite sensitivity to {node.name} at the stated values (as "
                "with sqrt or abs at 0, or an overflow), so it has no GUM budget."
            )
            raise refusal("not_computable", "", message, "Check the values and equations.")
    return {node: slopes[node] + 0.0 for node in found}  # adding 0 drops the sign of -0
