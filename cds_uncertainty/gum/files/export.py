"""A model, or the part of it behind some results, as the text of a model file."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence

from cds_uncertainty.gum.files.parser import NAME
from cds_uncertainty.gum.graph.estimate import HALF_WIDTH_PER_U
from cds_uncertainty.gum.graph.quantity import Definition, Input, Quantity
from cds_uncertainty.gum.graph.rendering import Notation, render
from cds_uncertainty.gum.graph.walks import equations, inputs_of
from cds_uncertainty.gum.model import Budget
from cds_uncertainty.gum.propagation import BudgetLine
from cds_uncertainty.messages import InputError


class _Renamed(Notation):
    """Keeps each name that an equation can hold, and finds the nearest free one for any other."""

    def __init__(self, quantities: Sequence[Input | Definition]) -> None:
        self._names: dict[Quantity, str] = {node: node.name for node in quantities if NAME.fullmatch(node.name)}
        taken = set(self._names.values())
        for node in quantities:
            if node not in self._names:
                name = "".join(sign if NAME.fullmatch("_" + sign) else "_" for sign in node.name)
                while name in taken or not NAME.fullmatch(name):
                    name = "_" + name
                taken.add(name)
                self._names[node] = name

    def name(self, quantity: Quantity) -> str:
        return self._names[quantity]


def model_file_text(budgets: Iterable[Budget], title: str = "") -> str:
    """A model file whose results are these budgets, which are of named quantities in one model."""
    budgets = list(budgets)
    if not budgets or any(not budget.name or budget.model is not budgets[0].model for budget in budgets):
        raise InputError("a model file needs one or more budgets of named quantities, all from one model.")
    results = list(dict.fromkeys(budget.quantity for budget in budgets))
    inputs, definitions = inputs_of(*results), equations(*results)
    budget_lines = _lines(budgets)
    signs = _Renamed([*inputs, *definitions])
    lines = ["format = 1", f"title = {_toml(title)}", f"results = {_toml([signs.name(node) for node in results])}"]
    lines += _array("equations", [f"{signs.name(node)} = {render(node.expression, signs)}" for node in definitions])
    if pairs := budgets[0].model.correlations(inputs):
        lines += _array("correlations", [{"between": [signs.name(a), signs.name(b)], "r": r} for a, b, r in pairs])
    lines += _table("inputs", {signs.name(node): _figures(node, budget_lines.get(node.name)) for node in inputs})
    lines += _table("quantities", {signs.name(node): _labels(node, "unit", "description") for node in definitions})
    return "\n".join(lines) + "\n"


def _lines(budgets: Sequence[Budget]) -> dict[str, BudgetLine]:
    """A line for each input. A file gives an input one pool, so the budgets must agree on it."""
    lines: dict[str, BudgetLine] = {}
    for budget in budgets:
        for line in budget:
            first = lines.setdefault(line.name, line)
            if (first.pool, first.dof) != (line.pool, line.dof):
                raise InputError(
                    f"{line.name} has other degrees of freedom in {budget.name} than in an earlier result, which one "
                    "model file cannot say. Export each result to a file of its own."
                )
    return lines


def _figures(node: Input, line: BudgetLine | None) -> dict[str, object]:
    estimate = node.estimate
    figures: dict[str, object] = {"value": node.value}
    if estimate.distribution in HALF_WIDTH_PER_U:
        figures[estimate.distribution.value] = float(f"{estimate.u * HALF_WIDTH_PER_U[estimate.distribution]:.15g}")
    else:
        figures["u"] = float(estimate.u)
    pool, dof = (line.pool, line.dof) if line else (node.pool, estimate.dof)
    if dof < math.inf:
        figures["dof"] = int(dof) if dof % 1 == 0 and dof < 1e15 else float(dof)
    if pool is not None:
        figures["pool"] = str(pool)
    return figures | _labels(node, "unit", "source", "origin", "description")


def _labels(node: Quantity, *keys: str) -> dict[str, object]:
    return {key: str(getattr(node, key)) for key in keys if getattr(node, key)}


def _array(name: str, entries: Iterable[object]) -> list[str]:
    return [f"{name} = [", *(f"  {_toml(entry)}," for entry in entries), "]"]


def _table(name: str, entries: Mapping[str, Mapping[str, object]]) -> list[str]:
    rows = [
        f"{key if re.fullmatch('[A-Za-z0-9_]+', key) else _toml(key)} = {_toml(entry)}"
        for key, entry in entries.items()
        if entry
    ]
    return ["", f"[{name}]", *rows] if rows else []


def _toml(entry: object) -> str:
    """JSON's strings, numbers and arrays are TOML's too, but for the character DEL."""
    if isinstance(entry, Mapping):
        return f"{{ {', '.join(f'{key} = {_toml(value)}' for key, value in entry.items())} }}"
    return json.dumps(entry, ensure_ascii=False).replace("\x7f", "\\u007f")
