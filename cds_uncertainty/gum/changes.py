"""The same equations with other inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

from cds_uncertainty.gum.graph.estimate import Estimate
from cds_uncertainty.gum.graph.quantity import Definition, Input, Quantity, apply
from cds_uncertainty.gum.graph.walks import Fold, inputs_of
from cds_uncertainty.gum.model import Budget, Model
from cds_uncertainty.messages import refusal, suggestion


def with_changes(budget: Budget, estimates: Mapping[str, Estimate]) -> Budget:
    """The budget evaluated anew, in a model of its own, with these inputs replaced.

    Args:
        budget: The budget to start from. It is not changed.
        estimates: The new estimates, by their inputs' names.

    Returns:
        The new budget, with the same equations, correlations, pools and coverage.

    Raises:
        InputError: If a name is not that of an input, or the equations have no value at the new estimates.
    """
    inputs = {node.name: node for node in inputs_of(budget.quantity)}
    for name in estimates:
        if name not in inputs:
            remedy = suggestion(name, inputs)
            raise refusal("unknown_name", "", f'"{name}" is not an input of {budget.name or "the result"}.', remedy)
    model = Model()
    for name, old in inputs.items():
        labels = {"description": old.description, "unit": old.unit, "origin": old.origin}
        model.input(name, estimates.get(name, old.estimate), old.source, pool=old.pool, **labels)
    for a, b, r in budget.model.correlations(inputs.values()):
        model.correlate(a.name, b.name, r)
    model.round_dof = budget.model.round_dof
    twins = {old: cast(Input, model[name]) for name, old in inputs.items()}
    for scatter in budget.model.scatters_of(twins):
        copy = replace(scatter, excess=[], beside={twins[node] for node in scatter.beside if node in twins})
        for node in (node for node in scatter.excess if node in twins):
            model.add_excess(copy, twins[node])

    def step(node: Quantity, arguments: Sequence[Quantity]) -> Quantity:
        if isinstance(node, Input):
            return model[node.name]
        if isinstance(node, Definition):
            return model.define(node.name, arguments[0], description=node.description, unit=node.unit)
        return apply(node.operation, *arguments) if arguments else node

    return model.budget(
        Fold[Quantity](budget.quantity, lambda node: False)(step), budget.given_pools, coverage=budget.coverage
    )
