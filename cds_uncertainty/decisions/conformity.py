"""The probability of conformity (JCGM 106) and the statement under a decision rule (ILAC G8)."""

import math
from dataclasses import asdict, dataclass, replace
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any, Literal

from cds_uncertainty.analytes.decision_settings import DecisionRule
from cds_uncertainty.analytes.laboratory import Laboratory
from cds_uncertainty.gum import Budget, rounded
from cds_uncertainty.messages import significant
from cds_uncertainty.validation.distributions import student, t_below

Verdict = Literal["pass", "conditional pass", "conditional fail", "fail", "undecided"]
UNSUITABLE = "A system suitability test failed"


@dataclass(frozen=True, slots=True)
class Conformity:
    """Figures are in the result's unit. Without a measured value there is no probability."""

    probability: float | None  # that the true value lies within the specification
    verdict: Verdict
    statement: str
    rule: str
    acceptance_low: float | None
    acceptance_high: float | None
    risk: float | None  # that this verdict is wrong
    largest_risk: float | None  # of false acceptance, for a value that is only just accepted

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, slots=True)
class ToleranceLimits:
    """An interval that includes its ends. An absent limit is infinite."""

    low: float = -math.inf
    high: float = math.inf
    unit: str = ""

    def narrowed(self, width: float) -> "ToleranceLimits":
        return ToleranceLimits(self.low + width, self.high - width, self.unit)

    def __contains__(self, value: float) -> bool:
        slack = 1e-12 * abs(value)  # so that a value on a limit stays there after a conversion of units
        return self.low - slack <= value <= self.high + slack

    def __str__(self) -> str:
        if math.isinf(self.low):
            return f"at most {self.high:.6g} {self.unit}".strip()
        if math.isinf(self.high):
            return f"at least {self.low:.6g} {self.unit}".strip()
        return f"{self.low:.6g} to {self.high:.6g} {self.unit}".strip()


def probability_within(limits: ToleranceLimits, value: float, u: float, dof: float = math.inf) -> float:
    """JCGM 106, 7.2, with Student's t on the degrees of freedom that also give k."""
    if not u:
        return float(value in limits)
    low, high, dof = (limits.low - value) / u, (limits.high - value) / u, _whole(dof)
    if low > 0:  # two small tails keep their digits, and two figures near 1 do not
        low, high = -high, -low
    return t_below(high, dof) - t_below(low, dof)


def _whole(dof: float) -> float:
    return dof if math.isinf(dof) else max(1, math.floor(dof * (1 + 1e-9)))


def to_decimals(value: float, decimals: int) -> float:
    """Halves round away from zero, as the pharmacopoeias have it."""
    return float(Decimal(f"{value:.13e}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP, Context(prec=400)))


def _rule_name(rule: DecisionRule) -> str:
    if rule.risk:
        name = f"guard band for a risk of {rule.risk} at each limit"
    else:
        name = f"guard band w = {rule.guard_band:g} U" if rule.guard_band else "simple acceptance"
    statements = "four-way" if rule.statements == "four_way" else "binary"
    return f"{name}, {statements} statement, on the {'rounded' if rule.rounded else 'unrounded'} value"


def _percent(probability: float) -> str:
    if probability < 1e-4:
        return "below 0.01 %"
    return (
        "above 99.99 %"
        if probability > 1 - 1e-4
        else f"{100 * probability:.{1 if 0.01 < probability < 0.99 else 2}f} %"
    )


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


def _verdict(value: float, limits: ToleranceLimits, guard: float, rule: DecisionRule) -> Verdict:
    if value in limits.narrowed(guard):
        return "pass"
    if rule.statements == "four_way" and value in limits.narrowed(-guard):
        return "conditional pass" if value in limits else "conditional fail"
    return "fail"


def conformity(budget: Budget, limits: ToleranceLimits, rule: DecisionRule, style: Laboratory) -> Conformity:
    """Judge a measured value."""
    value, u, dof = budget.value, budget.u, budget.dof
    guard = student(_whole(dof), 1 - rule.risk.base) * u if rule.risk else (rule.guard_band or 0) * budget.U
    reported = float(rounded(value, budget.U, style.digits, style.rounding == "up")[0])
    judged = value
    if rule.rounded:
        judged = reported if rule.decimals is None else to_decimals(value, rule.decimals)
    accepted, verdict = limits.narrowed(guard), _verdict(judged, limits, guard, rule)
    probability = probability_within(limits, value, u, dof)
    accepts = verdict.endswith("pass")
    risk = 1 - probability if accepts else probability
    largest_risk = None
    sentences = [f"{verdict.capitalize()} against {limits}.", f"Rule: {_rule_name(rule)}."]
    if accepted.low <= accepted.high:
        edge = accepted.low if math.isfinite(accepted.low) else accepted.high
        largest_risk = 1 - probability_within(limits, edge, u, dof)
        sentences.append(
            f"Acceptance limits: {accepted} (a value right on a limit would carry a risk of {_percent(largest_risk)})."
        )
    else:
        sentences.append("The guard bands overlap, so no value can be accepted with this uncertainty.")
    if rule.rounded or _verdict(reported, limits, guard, rule) != verdict:
        sentences.append(f"The value judged is {judged:.10g} {limits.unit}".strip() + ".")
    wrong = "acceptance" if accepts else "rejection"
    sentences.append(f"Probability of conformity: {_percent(probability)}; risk of false {wrong}: {_percent(risk)}.")
    ends = (None, None) if largest_risk is None else (_finite(accepted.low), _finite(accepted.high))
    return Conformity(probability, verdict, " ".join(sentences), _rule_name(rule), *ends, risk, largest_risk)


def conformity_below(
    bound: float | None, measured: Conformity | None, limits: ToleranceLimits, rule: DecisionRule
) -> Conformity:
    """Judge a content that is reported only as lying under `bound`: all of that span must give one verdict."""
    under = "" if bound is None else f"The content is below {significant(bound, 3)} {limits.unit}".strip()
    verdict: Verdict = "undecided"
    if bound is None and measured:
        reason = "The peak was not found in every injection, so the value is too doubtful to judge."
    elif bound is None:
        reason = "No peak was found, and no detection limit says how much could have been missed."
    elif 0 < bound <= limits.low:
        verdict, reason = "fail", f"{under}, and so below the lower limit."
    elif limits.low > 0 or bound not in limits:
        reason = f"{under}, which leaves open on which side of the limit it lies. A lower reporting limit is needed."
    elif measured and measured.verdict != "pass":
        return measured  # a guard band may reach below the reporting limit
    else:
        verdict, reason = "pass", f"{under}, and so within the limit."
    statement = f"{verdict.capitalize()} against {limits}. Rule: {_rule_name(rule)}. {reason}"
    probability = measured.probability if measured else None
    risk = None
    if probability is not None and verdict != "undecided":
        risk = 1 - probability if verdict == "pass" else probability
    return Conformity(
        probability, verdict, statement, _rule_name(rule), _finite(limits.low), _finite(limits.high), risk, None
    )


def unsuitable(judged: Conformity, limits: ToleranceLimits) -> Conformity:
    """A system that failed its test supports no acceptance. A value outside the limits is still shown as such."""
    if judged.verdict.endswith("pass"):
        statement = f"Undecided against {limits}. Rule: {judged.rule}. {UNSUITABLE}, so the result cannot be accepted."
        return replace(judged, verdict="undecided", statement=statement, risk=None)
    return replace(judged, statement=f"{judged.statement} {UNSUITABLE}, so the result itself is in doubt.")
