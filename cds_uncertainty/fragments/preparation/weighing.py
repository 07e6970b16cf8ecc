"""A weighing: the reading, and the balance's errors (Eurachem QUAM 2012, G; EURAMET cg-18)."""

import math
from dataclasses import dataclass, replace

from cds_uncertainty.analytes.equipment import Balance, Certificate
from cds_uncertainty.analytes.stated import Stated
from cds_uncertainty.fragments.builder import Key, ModelBuilder, Remark, rectangular
from cds_uncertainty.fragments.evidence import Omission, Source
from cds_uncertainty.fragments.reductions import Reduction
from cds_uncertainty.gum import Estimate, Quantity, total
from cds_uncertainty.tables.units import Figure


@dataclass(frozen=True)
class Weighing:
    key: Key
    description: str
    reading: Figure
    balance: str | None
    by_difference: bool
    of_standard: bool


def mass(builder: ModelBuilder, weighing: Weighing) -> Quantity:
    """The mass in mg. What is proportional to the load is the balance's own, and cancels between its weighings."""
    name = weighing.balance or ""
    balance = builder.method.balances.get(name, builder.method.balance)
    table = f"balances.{name}" if name in builder.method.balances else "balance"
    reading = weighing.reading.base
    readings = (1, 2) if balance.by_difference or weighing.by_difference else (0,)

    def error(suffix: str, about: str, estimate: Estimate, origin: str, u_at_double: float, like: str = "") -> Quantity:
        entry = builder.input(
            (*weighing.key, suffix),
            estimate,
            Source.WEIGHING,
            f"{about}: {weighing.description}",
            origin,
            unit="mg",
            pool=f"{table}, {about}",
            like=(like, name, weighing.of_standard),
        )
        if estimate.u and weighing.key[0] == "m":  # not the mass of all the units, which no flask takes
            subject = "standards" if weighing.of_standard else "sample"
            builder.reductions((*weighing.key, suffix), Reduction("weigh_more", subject, u_at_double / 2 / estimate.u))
        return entry

    def stated_error(suffix: str, about: str, stated: Stated, like: str = "") -> Quantity:
        return error(suffix, about, stated.spread_of(reading), stated.provenance, stated.spread_of(2 * reading).u, like)

    terms = [reading * (1 + total(_load_errors(builder, balance, name)))]
    if (stated := balance.repeatability) and not builder.covered("weighing_repeatability"):
        terms.append(stated_error("rep", "repeatability", stated))
    if stated := balance.drift:
        terms.append(stated_error("drift", "drift", stated, "balance_drift"))
    if stated := balance.electrostatic:
        terms.append(stated_error("static", "electrostatic charge", stated, "electrostatic"))
    for number in readings:
        which, sign = ("", "_gross", "_tare")[number], -1 if number == 2 else 1
        if balance.resolution:
            step = rectangular(balance.resolution.base / 2)
            terms.append(sign * error(f"res{which}", "resolution", step, "stated in the method", step.u))
        if stated := balance.linearity:
            bow, doubled = stated.spread_of(reading), stated.spread_of(2 * reading).u
            terms.append(sign * error(f"lin{which}", "linearity", bow, stated.provenance, doubled, "balance_linearity"))
    if certificate := balance.certificate:
        rest, doubled = (_beside_span(certificate, load) for load in (reading, 2 * reading))
        terms.append(error("cert", "certificate", Estimate(0, rest), "the balance's certificate", doubled))
    remarks: list[Remark] = [*_omissions(builder, balance, table)]
    return builder.define(weighing.key, total(terms), weighing.description, "mg", remarks)


def _beside_span(certificate: Certificate, reading: float) -> float:
    """The certificate's u, less the part that the balance's weighings share."""
    whole, shared = certificate.a.base + certificate.b * reading, certificate.b * reading
    return math.sqrt(whole**2 - shared**2) / certificate.k


def _load_errors(builder: ModelBuilder, balance: Balance, name: str) -> list[Quantity]:
    errors = []
    label = f" ({name})" if name else ""
    if stated := balance.buoyancy:
        estimate = stated.error_of(1.0)
        if estimate.value > 0.5:  # given as the factor, rather than as its excess over 1
            estimate = replace(estimate, value=estimate.value - 1)
        # The air is the same at every balance.
        key = ("f_buoyancy", name if name in builder.method.balances else "")
        errors.append(builder.input(key, estimate, Source.WEIGHING, f"air buoyancy{label}", stated.provenance))
    if (certificate := balance.certificate) and certificate.b:
        span = Estimate(0, certificate.b / certificate.k)
        about = f"the balance's span{label}"
        errors.append(builder.input(("f_span", name), span, Source.WEIGHING, about, "the balance's certificate"))
    return errors


def _omissions(builder: ModelBuilder, balance: Balance, table: str) -> list[Omission]:
    if balance.certificate:
        return []
    missing = []
    if not balance.repeatability and not builder.covered("weighing_repeatability"):
        missing.append(f"The repeatability of weighing. Add repeatability or certificate under [{table}].")
    if not balance.linearity:
        missing.append(f"The balance's calibration. Add linearity or certificate under [{table}].")
    return [Omission(Source.WEIGHING, message) for message in missing]
