"""Faults that show only when a method's tables are read together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from cds_uncertainty.analytes.equipment import ware_size
from cds_uncertainty.messages import suggestion
from cds_uncertainty.tables.units import AMOUNTS, CONCENTRATIONS, CONTENTS, Figure, alike

if TYPE_CHECKING:
    from cds_uncertainty.analytes.method import Method

_KINDS_FOR_BASIS = {
    "solution": CONTENTS,
    "sample_mass": (*(kind for kind in CONTENTS if kind not in CONCENTRATIONS), "fraction"),
    "unit": AMOUNTS,
    "label_claim": ("fraction",),
}


def check_method(method: Method) -> None:
    """Raise one ValueError with a line for each fault."""
    if faults := [*_names(method)] or [*_units(method), *_calibration(method), *_glassware(method)]:
        raise ValueError("\n".join(faults))


def _unknown(place: str, names: Iterable[str | None], known: list[str]) -> Iterator[str]:
    for name in names:
        if name is not None and name not in known:
            yield f'{place}: there is no analyte "{name}". {suggestion(name, known)}'


def _names(method: Method) -> Iterator[str]:
    analytes = [analyte.name for analyte in method.analytes]
    summed = [*analytes, *(total.name for total in method.totals)]
    results = [*summed, *(ratio.name for ratio in method.ratios)]
    for table, names in (("analytes, totals and ratios", results), ("terms", [term.name for term in method.terms])):
        folded = [name.casefold() for name in names]
        for name in sorted({name for name in folded if folded.count(name) > 1}):
            yield f'{table}: "{name}" is defined twice. Give each its own name.'
    for analyte in method.analytes:
        for key in ("internal_standard", "calibrated_by"):
            place, other = f'analyte "{analyte.name}", {key}', getattr(analyte, key)
            yield from _unknown(place, [other], analytes)
            if other in analytes and getattr(method.analyte(other), key):
                yield f'{place}: "{other}" has a {key} itself. Name an analyte that has none.'
    yield from _unknown("[impurities] main", [method.impurities.main], analytes)
    yield from _unknown("[integration] reference_peak", [method.integration.reference_peak], analytes)
    measured = [name for name in analytes if name not in method.internal_standards]
    related = method.calibration.traits.gives_share or method.impurities.model_fields_set
    if (method.totals or method.ratios) and "analysed" not in method.result.measurands:
        yield '[result] measurands: totals and ratios are of what was analysed. Add "analysed".'
    for total in method.totals:
        if not (total.of or related or any(analyte.calibrated_by for analyte in method.analytes)):
            yield f'total "{total.name}": the method has no impurities to add up. List the analytes, as in of = [...].'
        yield from _unknown(f'total "{total.name}"', total.of, measured)
        if len(set(total.of)) < len(total.of):
            yield f'total "{total.name}": an analyte is listed twice. List each once.'
    for ratio in method.ratios:
        yield from _unknown(f'ratio "{ratio.name}"', [ratio.of, ratio.to], [*measured, *summed[len(analytes) :]])
    for term in method.terms:
        yield from _unknown(f'term "{term.name}"', term.analytes, measured)
    for product, entries in method.products.items():
        yield from _unknown(f'product "{product}"', entries, results)


def _in_result_units(method: Method) -> Iterator[tuple[str, Figure | None]]:
    specifications = [
        *((f'analyte "{analyte.name}"', analyte.specification) for analyte in method.analytes),
        *((f'total "{total.name}"', total.specification) for total in method.totals),
        ("[impurities]", method.impurities.specification),
        *(
            (f'product "{product}"', entry.specification)
            for product, entries in method.products.items()
            for name, entry in entries.items()
            if name not in [ratio.name for ratio in method.ratios]
        ),
    ]
    for place, specification in specifications:
        if specification:
            yield from ((f"{place}, specification", limit) for limit in (specification.low, specification.high))
    yield "[impurities] disregard", method.impurities.disregard
    terms = [(f'term "{term.name}"', term.added) for term in method.terms]
    terms += [(f'analyte "{analyte.name}", precision', analyte.precision) for analyte in method.analytes]
    terms += [(f'analyte "{analyte.name}", top_down', analyte.top_down) for analyte in method.analytes]
    for analyte in method.analytes:
        if analyte.target_uncertainty and analyte.target_uncertainty.unit.symbol != "%":
            yield f'analyte "{analyte.name}", target_uncertainty', analyte.target_uncertainty
    for place, stated in terms:
        for typed in (stated.spread, stated.central) if stated else ():
            if typed and typed.number and typed.kind != "fraction":
                yield place, typed


def _units(method: Method) -> Iterator[str]:
    unit, basis, kind = method.result.unit, method.result.basis, method.calibration.kind
    if method.calibration.traits.gives_share:
        if unit.kind != "fraction" or basis != "solution" or method.result.dry_basis:
            yield f'[result]: calibration by {kind} gives a share of the sample. Write unit = "%", and give no basis.'
    elif unit.kind not in _KINDS_FOR_BASIS[basis]:
        fitting = " or ".join(f'"{name}"' for name, kinds in _KINDS_FOR_BASIS.items() if unit.kind in kinds)
        remedy = f"Write basis = {fitting}, or change the unit." if fitting else "Use mg/ml, mg/kg, mg or the like."
        yield f'[result] unit: "{unit.symbol}" does not fit the basis "{basis}". {remedy}'
    elif method.result.dry_basis and basis != "sample_mass":
        yield '[result] dry_basis: only a result per mass can be dried. Write basis = "sample_mass".'
    if set(method.result.measurands) != {"analysed"} and basis not in ("unit", "label_claim"):
        yield '[result] measurands: batch_mean and any_unit concern dosage units. Use basis "unit" or "label_claim".'
    for place, typed in _in_result_units(method):
        if typed and not alike(typed.unit, unit):
            yield f'{place}: "{typed}" is not in the result\'s sort of unit. Write it in {unit.symbol}.'


def _calibration(method: Method) -> Iterator[str]:
    calibration, kind, traits = method.calibration, method.calibration.kind, method.calibration.traits
    fitted = calibration.weights != "none" or calibration.through_origin or calibration.form != "full"
    if fitted and not traits.fits_line:
        yield f"[calibration]: {kind} fits no line. Remove weights, through_origin and form, or change the kind."
    if traits.adds_to_sample and (calibration.through_origin or calibration.weights in ("1/x", "1/x2")):
        yield "[calibration]: standard addition has a point at x = 0. Remove through_origin and weights by x."
    if calibration.bracketing and not traits.takes_bracketing:
        yield '[calibration] bracketing: this needs kind = "single_point".'
    if traits.adds_to_sample and method.impurities.unspecified:
        yield "[impurities] unspecified: nothing can be added of an unknown substance. Use another calibration."
    for analyte in method.reported:
        place = f'analyte "{analyte.name}"'
        if analyte.recovery and (calibration.standards == "procedure" or not traits.takes_recovery):
            reason = "the standards already bear the loss" if traits.takes_recovery else f"{kind} takes none"
            yield f"{place}, recovery: {reason}, so a correction would be wrong. Remove recovery."
        if analyte.recovery and analyte.recovery.measured_by and not traits.measures_recovery:
            yield f"{place}, recovery: {kind} cannot measure a recovery. Enter it, or remove it."
        if traits.stated_response and not (analyte.response or analyte.calibrated_by):
            yield f"{place}: absolute calibration needs response and response_at. Add both."
        if analyte.internal_standard and not traits.takes_internal_standard:
            yield f"{place}, internal_standard: {kind} has no use for one. Remove it."
        if analyte.calibrated_by and traits.adds_to_sample:
            yield f"{place}, calibrated_by: in standard addition each analyte is its own standard. Remove it."
        if (
            analyte.calibrated_by
            and analyte.internal_standard != method.analyte(analyte.calibrated_by).internal_standard
        ):
            yield f'{place}: it is calibrated by "{analyte.calibrated_by}". Give both the same internal_standard.'
        own_standards = not traits.gives_share and not analyte.calibrated_by
        if own_standards and (analyte.response_factor or analyte.correction_factor):
            yield f"{place}: a response or correction factor refers to another analyte. Name it in calibrated_by."
    seen: dict[str, set[str]] = {}
    for correlation in method.correlations:
        among = {"standards", "samples"} if correlation.among == "all" else {correlation.among}
        if among & seen.setdefault(correlation.term, set()):
            yield f'correlations: "{correlation.term}" is given twice for the same solutions. Keep one.'
        seen[correlation.term] |= among


def _glassware(method: Method) -> Iterator[str]:
    sizes = set()
    for name, ware in method.glassware.items():
        place = f'[glassware] "{name}"'
        if size := ware_size(name):
            if (listed := (size[0], round(size[1].base, 9))) in sizes:
                yield f"{place}: this size is listed twice. Keep one."
            sizes.add(listed)
        elif name == "default":
            if ware.model_fields_set - {"standard", "grade", "filling"}:
                yield f"{place}: only standard, class and filling can hold for every size. Move the rest."
        elif name[0].isdigit() and not ware.kind:
            yield f'{place}: write a size like "50 ml flask" or "5 ml pipette", or give this item its kind.'
        elif not ware.nominal and (ware.volume or ware.kind not in (None, "pipette")):
            yield f'{place}: add its nominal (largest) volume, as in nominal = "200 µl".'
