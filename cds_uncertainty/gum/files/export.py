"""A model, or the part of it behind some results, as the text of a model file."""

import math
from collections.abc import Iterable, Mapping, Sequence

from cds_uncertainty.gum.files.parser import NAME
from cds_uncertainty.gum.graph.estimate import HALF_WIDTH_PER_U
from cds_uncertainty.gum.graph.quantity import Definition, Input, Quantity
from cds_uncertainty.gum.graph.rendering import Notation, render
from cds_uncertainty.gum.graph.walks import equations, inputs_of
from cds_uncertainty.gum.model import Budget
from cds_uncertainty.gum.propagation import ObservedScatter
from cds_uncertainty.messages import refusal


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
    """A model file whose results are these budgets, which are of named quantities in one model.

    Args:
        budgets: One or more budgets. Only the inputs and equations behind them are written.
        title: The file's title.

    Returns:
        TOML text that `evaluate_model` reads.

    Raises:
        InputError: There is no budget, one has no name, they are of several models, or they give one input
            different degrees of freedom.
    """
    from cds_uncertainty.toml_writer import toml_line, toml_rows  # tomlkit is slow to import

    budgets = list(budgets)
    if not budgets or any(not budget.name or budget.model is not budgets[0].model for budget in budgets):
        raise refusal(
            "bad_value", "", "a model file needs one or more budgets of named quantities, all from one model."
        )
    results = list(dict.fromkeys(budget.quantity for budget in budgets))
    inputs, definitions = inputs_of(*results), equations(*results)
    model, pools = budgets[0].model, _pools(budgets)
    signs = _Renamed([*inputs, *definitions])
    lines = ["format = 1", toml_line("title", title), toml_line("results", [signs.name(node) for node in results])]
    lines += [] if model.round_dof else [toml_line("round_dof", False)]
    lines += toml_rows("equations", [f"{signs.name(node)} = {render(node.expression, signs)}" for node in definitions])
    if pairs := model.correlations(inputs):
        lines += toml_rows("correlations", [{"between": [signs.name(a), signs.name(b)], "r": r} for a, b, r in pairs])
    if scatters := model.scatters_of(node for node in inputs if node.estimate.u):
        lines += toml_rows("scatters", [_scatter(scatter, inputs, signs) for scatter in scatters])
    lines += _table("inputs", {signs.name(node): _figures(node, pools.get(node)) for node in inputs})
    lines += _table("quantities", {signs.name(node): _labels(node, "unit", "description") for node in definitions})
    return "\n".join(lines) + "\n"


def _scatter(scatter: ObservedScatter, inputs: Sequence[Input], signs: _Renamed) -> dict[str, object]:
    members = {"excess": set(scatter.excess), "beside": scatter.beside}
    names = {key: [signs.name(node) for node in inputs if node in nodes] for key, nodes in members.items()}
    return {"pool": scatter.pool, "dof": float(scatter.dof), "weight": scatter.weight, **names}


def _pools(budgets: Sequence[Budget]) -> dict[Input, tuple[str | None, float]]:
    """Each input's pool and degrees of freedom. A file gives an input one pool, so the budgets must agree on it."""
    pools: dict[Input, tuple[str | None, float]] = {}
    for budget in budgets:
        for node in budget.inputs:
            own = budget.given_pools.get(node.name) or (node.pool, node.estimate.dof)
            if pools.setdefault(node, own) != own:
                raise refusal(
                    "conflict",
                    "",
                    f"{node.name} has other degrees of freedom in {budget.name} than in an earlier result, which one "
                    "model file cannot say.",
                    "Export each result to a file of its own.",
                )
    return pools


def _figures(node: Input, pooled: tuple[str | None, float] | None) -> dict[str, object]:
    estimate = node.estimate
    figures: dict[str, object] = {"value": node.value}
    if estimate.distribution in HALF_WIDTH_PER_U:
        figures[estimate.distribution.value] = float(f"{estimate.u * HALF_WIDTH_PER_U[estimate.distribution]:.15g}")
    else:
        figures["u"] = float(estimate.u)
    pool, dof = pooled or (node.pool, estimate.dof)
    if dof < math.inf:
        figures["dof"] = float(dof)
    if pool is not None:
        figures["pool"] = str(pool)
    return figures | _labels(node, "unit", "source", "origin", "description")


def _labels(node: Quantity, *keys: str) -> dict[str, object]:
    return {key: str(getattr(node, key)) for key in keys if getattr(node, key)}


def _table(name: str, entries: Mapping[str, Mapping[str, object]]) -> list[str]:
    from cds_uncertainty.toml_writer import toml_line

    rows = [toml_line(key, entry) for key, entry in entries.items() if entry]
    return ["", f"[{name}]", *rows] if rows else []
