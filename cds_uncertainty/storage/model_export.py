"""A run's model as files that `budget` evaluates to the same figures."""

import re

from cds_uncertainty.evaluation.results import RunResults
from cds_uncertainty.gum import model_file_text
from cds_uncertainty.messages import InputError


def model_files(run: RunResults) -> dict[str, bytes]:
    """model.toml; or one file for each result, where they pool an input's degrees of freedom differently."""
    budgets = [(result, result.budget) for result in run if result.budget]
    if not budgets:
        return {}
    try:
        return {"model.toml": model_file_text((budget for _, budget in budgets), run.name).encode()}
    except InputError:
        files = {}
        for number, (result, budget) in enumerate(budgets, 1):
            title = ", ".join(filter(None, (result.sample, result.test, result.analyte, result.measurand)))
            words = re.sub(r"\W+", "-", title)[:60].strip("-")
            files[f"model-{number}-{words}.toml"] = model_file_text([budget], f"{run.name}: {title}").encode()
        return files
