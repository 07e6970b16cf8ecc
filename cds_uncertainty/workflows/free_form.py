"""The same function as `cds_uncertainty.evaluate_model`."""

from cds_uncertainty.evaluation.free_form import evaluate_model

__all__ = ["evaluate_model"]
