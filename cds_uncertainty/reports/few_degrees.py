"""Why a coverage factor is large, and what would bring it down."""

from collections import defaultdict

from cds_uncertainty.gum import Budget, BudgetLine

LARGE_K = 4.5  # k for two degrees of freedom is 4.53
_LIMIT = 'precision = { limit = "2.0 %" }'


def why_k_is_large(budget: Budget | None) -> str:
    """Names the term that weighs most in Welch-Satterthwaite's sum. Empty if k is ordinary."""
    if budget is None or budget.k <= LARGE_K:
        return ""
    terms: dict[str, list[BudgetLine]] = defaultdict(list)
    for line in budget:
        terms[line.pool or line.name].append(line)
    pool, lines = max(terms.items(), key=lambda term: _weight(term[1]))
    line, dof = max(lines, key=lambda line: line.share), min(line.dof for line in lines)
    if not _weight(lines):
        return ""
    term = pool if pool.startswith("scatter of") else (line.description or line.name).partition(": ")[0]
    term = "repeatability of the injections" if line.source == "repeatability" and term != pool else term
    degrees = f"{dof:.2g} degree{'s' * (f'{dof:.2g}' != '1')} of freedom"
    return f"k is large because the {term.removeprefix('the ')} has only {degrees}. {_cure(pool, line)}"


def _weight(lines: list[BudgetLine]) -> float:
    return sum(line.share for line in lines) ** 2 / min(line.dof for line in lines)


def _cure(pool: str, line: BudgetLine) -> str:
    if line.source == "sampling":
        return "Analyse more units."
    if line.source == "recovery" or pool.startswith("scatter of the recoveries"):
        return "Measure the recovery on more spikes."
    if pool.startswith("scatter of the blanks"):
        return "Measure more blanks."
    if pool.startswith("scatter of") or line.source in ("excess", "calibration", "misfit"):
        return f"Use more standards or preparations, or state {_LIMIT}."
    if line.source == "repeatability" and str(line.origin).startswith("this run"):
        return f"Make more injections, or state {_LIMIT}."
    return "Base that figure on more readings."
