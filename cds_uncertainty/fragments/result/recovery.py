"""Recovery: entered or measured in the run, and corrected for or not (Eurachem QUAM 2012, 7.16 and A4)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cds_uncertainty.analytes.analyte import Analyte
from cds_uncertainty.fragments.builder import ModelBuilder, Remark
from cds_uncertainty.fragments.evidence import Omission, Source
from cds_uncertainty.fragments.false_alarms import fires, p_of_t
from cds_uncertainty.fragments.reductions import Reduction
from cds_uncertainty.fragments.scatter import Agreement, Mean, mean_of
from cds_uncertainty.fragments.stated import stated_input
from cds_uncertainty.gum import Estimate, Quantity, constant
from cds_uncertainty.messages import Notice, refusal, significant

Measured = Callable[[str], Sequence[tuple[str, Quantity]]]  # "spikes" or "reference_material" -> each one's recovery


@dataclass(frozen=True)
class Divisor:
    """What a result is divided by."""

    quantity: Quantity
    remarks: tuple[Remark, ...] = ()
    excess: Estimate | None = None  # relative: how much one preparation's recovery differs from the mean
    pool: str | None = None


def recovery(builder: ModelBuilder, analyte: Analyte, measured: Measured, precision: float) -> Divisor:
    stated, name, settings = analyte.recovery, analyte.name, builder.method.calibration
    if settings.standards == "procedure" or not settings.traits.takes_recovery:
        return Divisor(constant(1))
    remarks: list[Remark] = []
    mean = None
    if stated and stated.central:
        found = stated_input(builder, ("R", builder.tag(analyte)), stated, Source.RECOVERY, f"recovery of {name}")
        if spikes := measured("spikes"):
            remarks += _against_spikes(
                builder, name, found, _mean(builder, analyte, "spikes", spikes, precision).quantity
            )
    elif stated and stated.spread:
        raise refusal(
            "missing",
            "",
            f'analyte "{name}", recovery: no value is given.',
            "Write value = 1 if none is corrected for.",
        )
    elif parts := measured(by := (stated and stated.measured_by) or "spikes"):
        mean = _mean(builder, analyte, by, parts, precision)
        found = mean.quantity
        if not 0.02 <= found.value <= 3:
            problem = f"the recovery of {name} comes out as {significant(100 * found.value, 3)} %"
            raise refusal(
                "out_of_range", builder.worksheet.path.name, f"{problem}.", f"Check the amounts in {parts[0][0]}."
            )
        if stated is None:
            message = f"The results of {name} are divided by the spikes' recovery, {100 * found.value:.1f} %."
            remarks.append(
                Notice("recovery_from_spikes", f"{message} To choose otherwise, add recovery to the analyte.")
            )
    elif stated:
        role = "check" if stated.measured_by == "reference_material" else "spike"
        problem = f"the recovery of {name} is to be measured in the run, but no {role} holds a known amount of it"
        raise refusal("missing", builder.worksheet.path.name, f"{problem}.", f'Add a row with the role "{role}".')
    elif settings.traits.standards_from_sample:
        return Divisor(constant(1))
    else:
        remedy = "Add recovery to the analyte, or spikes to the run."
        return Divisor(constant(1), (Omission(Source.RECOVERY, f"The recovery of {name}, taken as 100 %. {remedy}"),))
    divisor = _treated(builder, analyte, found, stated.treatment if stated else "corrected", remarks)
    excess = mean and mean.excess
    relative = Estimate(1, excess.u / found.value, dof=excess.dof) if excess else None
    return Divisor(divisor, tuple(remarks), relative, f"scatter of {_about(name)}")


def _about(name: str) -> str:
    return f"recovery of {name} in this run"


def _mean(
    builder: ModelBuilder, analyte: Analyte, by: str, parts: Sequence[tuple[str, Quantity]], precision: float
) -> Mean:
    listed = ", ".join(f"{100 * part.value:.1f}" for _, part in parts)
    agreement = Agreement(
        "spikes", "recoveries_disagree", lambda s: f"The recoveries of {analyte.name} ({listed} %) scatter, {s.ratio}."
    )
    return mean_of(builder, ("R", builder.tag(analyte), by), _about(analyte.name), parts, agreement, precision)


def _against_spikes(builder: ModelBuilder, name: str, entered: Quantity, spiked: Quantity) -> list[Remark]:
    difference = builder.budget(spiked - entered)
    if difference.u and not fires("recovery", p_of_t(difference.value / difference.u, difference.dof)):
        return []
    message = (
        f"The spikes recover {100 * spiked.value:.1f} % of {name}, but the results use the method's "
        f"{100 * entered.value:.1f} %. Check the preparation."
    )
    return [Notice("recovery_differs", message)] if difference.value else []


def _treated(
    builder: ModelBuilder, analyte: Analyte, found: Quantity, treatment: str, remarks: list[Remark]
) -> Quantity:
    if treatment == "corrected":
        return found
    budget, bias = builder.budget(found), found.value - 1
    t = abs(bias) / budget.u if budget.u else math.inf if bias else 0.0
    test = f"The recovery of {analyte.name} is {100 * found.value:.2f} % (t = {t:.2f})"
    if treatment == "insignificant":
        if p_of_t(t, budget.dof) >= 0.05:
            remarks += [
                Omission(Source.RECOVERY, f"{test}, not significantly off 100 %: neither corrected nor counted.")
            ]
            remarks += [remark for remark in builder.remarks(found) if isinstance(remark, Notice)]
            return constant(1)
        message = (
            f"{test}, significantly off 100 %, against what the method says. It is not corrected, but counted in U."
        )
        remarks.append(Notice("recovery_significant", message))
    about, origin = f"uncorrected bias of {analyte.name}", f"the recovery of {100 * found.value:.2f} % (t = {t:.2f})"
    uncorrected = builder.input(
        ("R_bias", builder.tag(analyte)), Estimate(1, abs(bias)), Source.RECOVERY, about, origin
    )
    builder.reductions(("R_bias", builder.tag(analyte)), Reduction("less_bias"))
    return (found - bias) * uncorrected
