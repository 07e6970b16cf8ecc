"""GUM measurement uncertainty for chromatography, from the CDS's exports to a full budget.

Only the names in `__all__`, here and in `cds_uncertainty.analytes`, are public. Each is imported when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cds_uncertainty._version import __version__
from cds_uncertainty.installation import require_own_adapters as _require_own_adapters
from cds_uncertainty.messages import InputError

if TYPE_CHECKING:
    from cds_uncertainty.analytes import Analyte, Method
    from cds_uncertainty.evaluation.free_form import evaluate_model
    from cds_uncertainty.evaluation.results import Result, RunResults
    from cds_uncertainty.evaluation.session import Session, evaluate
    from cds_uncertainty.folders.exports import read
    from cds_uncertainty.fragments.result.user_terms import Step
    from cds_uncertainty.gum import Budget, Quantity
    from cds_uncertainty.improvement.rerun import what_if
    from cds_uncertainty.peak_tables import read_peak_table
    from cds_uncertainty.studies.validating import validate

__all__ = [
    "Analyte",
    "Budget",
    "InputError",
    "Method",
    "Quantity",
    "Result",
    "RunResults",
    "Session",
    "Step",
    "__version__",
    "evaluate",
    "evaluate_model",
    "read",
    "read_peak_table",
    "validate",
    "what_if",
]

_HOMES = {
    "Analyte": "analytes",
    "Method": "analytes",
    "Step": "fragments.result.user_terms",
    "Budget": "gum",
    "Quantity": "gum",
    "Result": "evaluation.results",
    "RunResults": "evaluation.results",
    "Session": "evaluation.session",
    "evaluate": "evaluation.session",
    "read": "folders.exports",
    "read_peak_table": "peak_tables",
    "evaluate_model": "evaluation.free_form",
    "validate": "studies.validating",
    "what_if": "improvement.rerun",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    _require_own_adapters()
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
