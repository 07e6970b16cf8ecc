"""The GUM engine: a model of named inputs and equations, and the ways of evaluating its uncertainty."""

from cds_uncertainty.gum.changes import with_changes
from cds_uncertainty.gum.checks.nonlinearity import Kragten, kragten, nonlinearity_notices
from cds_uncertainty.gum.checks.propagation_of_distributions import MonteCarlo, monte_carlo
from cds_uncertainty.gum.coverage import COVERAGE, coverage_factor
from cds_uncertainty.gum.files.evaluation import ModelEvaluation, ModelResult, StoredFigures
from cds_uncertainty.gum.files.export import model_file_text
from cds_uncertainty.gum.graph.estimate import HALF_WIDTH_PER_U, Distribution, Estimate
from cds_uncertainty.gum.graph.functions import (
    acos,
    asin,
    atan,
    atan2,
    const,
    cos,
    cosh,
    exp,
    log,
    log10,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)
from cds_uncertainty.gum.graph.operations import FUNCTIONS
from cds_uncertainty.gum.graph.quantity import Definition, Input, Quantity, constant, total
from cds_uncertainty.gum.graph.rendering import Notation, render
from cds_uncertainty.gum.graph.walks import ancestors, equations, inputs_of
from cds_uncertainty.gum.model import Budget, Model
from cds_uncertainty.gum.notation import estimate_from
from cds_uncertainty.gum.propagation import BudgetLine
from cds_uncertainty.gum.rounding import rounded

__all__ = [
    "COVERAGE", "FUNCTIONS", "HALF_WIDTH_PER_U", "Budget", "BudgetLine", "Definition", "Distribution", "Estimate",
    "Input", "Kragten", "Model", "ModelEvaluation", "ModelResult", "MonteCarlo", "Notation", "Quantity",
    "StoredFigures", "acos", "ancestors", "asin", "atan", "atan2", "const", "constant", "cos", "cosh",
    "coverage_factor", "equations", "estimate_from", "exp", "inputs_of", "kragten", "log", "log10", "model_file_text",
    "monte_carlo", "nonlinearity_notices", "render", "rounded", "sin", "sinh", "sqrt", "tan", "tanh", "total",
    "with_changes",
]  # fmt: skip
