"""A quantity's equations, evaluated for many sets of input values at once."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cds_uncertainty.gum.graph.operations import OPERATIONS
from cds_uncertainty.gum.graph.quantity import Input, Quantity
from cds_uncertainty.gum.graph.walks import Fold

Array = NDArray[np.float64]
_FUNCTIONS = {name: getattr(np, operation.array_function) for name, operation in OPERATIONS.items()}
_NUMBERS_AT_ONCE = 6_000_000  # 48 MB, even if every node's array were alive at one time
_LARGEST_BLOCK = 10_000  # small enough for the processor's cache


class Evaluator:
    def __init__(self, quantity: Quantity) -> None:
        self._fold = Fold[Any](quantity, lambda node: node.operation == "const")
        self._block = min(_LARGEST_BLOCK, max(100, _NUMBERS_AT_ONCE // len(self._fold.nodes)))

    def __call__(self, count: int, values: Callable[[int, int], Mapping[Input, Array]]) -> Array:
        """`count` results, NaN or infinite where there is none. `values(start, stop)` gives one block's inputs.

        An input that it leaves out stays at its estimate, and so does whatever stands inside const().
        """
        results = np.empty(count)
        with np.errstate(all="ignore"):
            for start in range(0, count, self._block):
                stop = min(count, start + self._block)
                results[start:stop] = self._evaluate(values(start, stop))
        return results

    def _evaluate(self, values: Mapping[Input, Array]) -> Any:
        def step(node: Quantity, arguments: Sequence[Any]) -> Any:
            if isinstance(node, Input):
                return values.get(node, node.value)
            if not arguments:
                return node.value
            if node.operation in ("sum", "definition"):
                return reduce(np.add, arguments)
            return _FUNCTIONS[node.operation](*arguments)

        return self._fold(step)
