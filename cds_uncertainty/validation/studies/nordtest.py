"""The top-down estimate of Nordtest TR 537: u_c² = u(Rw)² + u(bias)². All figures here are relative."""

import math
from statistics import fmean, stdev
from typing import NamedTuple

from cds_uncertainty.messages import Notice, refusal, suggestion
from cds_uncertainty.validation.anova import sum_of_squares
from cds_uncertainty.validation.data import Data, Settings
from cds_uncertainty.validation.display import Plot, PlotSeries, StudyTable
from cds_uncertainty.validation.findings import PERCENT, Component, Findings, Range, Statistic

KINDS = ("control", "duplicate", "proficiency", "reference", "spike")
_RANGE_OF_TWO, _DOF_OF_RANGE = 1.128, 0.876  # a pair's mean range in standard deviations, and its degrees of freedom
_ROBUST = 1.25  # a median or a robust mean is that much less certain than a mean
_YES, _NO = ("yes", "true", "y", "1", "x"), ("no", "false", "n", "0", "")


class BiasComponent(NamedTuple):
    u: float
    dof: float = math.inf


class Bias(NamedTuple):
    kind: str
    biases: list[float]
    rms: float
    u_reference: float
    whole: BiasComponent


def _combined(*parts: BiasComponent) -> BiasComponent:
    """In quadrature, with Welch-Satterthwaite's degrees of freedom."""
    u, spread = math.hypot(*(part.u for part in parts)), sum(part.u**4 / part.dof for part in parts)
    return BiasComponent(u, u**4 / spread if spread else math.inf)


def evaluate(data: Data, settings: Settings) -> Findings:
    kinds = _by_kind(data)
    if "control" not in kinds or not kinds.keys() & set(KINDS[2:]):
        message = (
            'the estimate needs rows of the kind "control" for the scatter, and of "proficiency", "reference" or '
            '"spike" for the bias.'
        )
        raise refusal("missing", "", message, 'Name each row\'s kind in a column "kind".')
    parts = {"control samples": _control(kinds["control"])}
    if "duplicate" in kinds:
        parts["duplicates"] = _duplicates(kinds["duplicate"])
    biases = [_bias(kind, kinds[kind]) for kind in KINDS[2:] if kind in kinds]
    scatter, bias = _combined(*parts.values()), max(biases, key=lambda found: found.whole.u)
    whole = _combined(scatter, bias.whole)
    figures = {
        name: Component(description, PERCENT, 100 * part.u, dof=part.dof)
        for name, description, part in (
            ("top_down", "combined standard uncertainty", whole),
            ("reproducibility", "within-laboratory reproducibility, u(Rw)", scatter),
            ("bias", f"u(bias), from {bias.kind} rows", bias.whole),
        )
    }
    statistics = {name: Statistic(f"s of {name}", 100 * part.u, "%") for name, part in parts.items()} | {
        "rms_bias": Statistic("RMS of the biases", 100 * bias.rms, "%"),
        "u_reference": Statistic("u of the reference values", 100 * bias.u_reference, "%"),
        "U": Statistic("expanded uncertainty, k = 2", 200 * whole.u, "%"),
    }
    rows = tuple((b.kind, len(b.biases), 100 * b.rms, 100 * b.u_reference, 100 * b.whole.u) for b in biases)
    series = tuple(
        PlotSeries(b.kind, tuple(map(float, range(1, len(b.biases) + 1))), tuple(100 * x for x in b.biases))
        for b in biases
    )
    warnings = []
    if parts["control samples"].dof < 19 or len(bias.biases) < 5:
        message = (
            "The estimate rests on fewer than 20 control results, or fewer than 5 for the bias. Add more as they come."
        )
        warnings.append(Notice("study_small", message))
    found = [value for cell in data.numbers["found"].cells for value in cell] if "found" in data else []
    ranges = (
        (Range("content", min(found) / 2, 2 * max(found), data.unit("found")),)
        if found and data.unit("found").symbol
        else ()
    )
    return Findings(
        figures, statistics, ranges,
        (StudyTable("Bias", ("kind", "n", "RMS (%)", "u(Cref) (%)", "u(bias) (%)"), rows),),
        (Plot("Bias", "result, in order", "bias (%)", series),),
        ("Of the sources of bias, the largest is used.",) if biases[1:] else (), tuple(warnings),
    )  # fmt: skip


def _by_kind(data: Data) -> dict[str, Data]:
    chosen: dict[str, list[int]] = {}
    for row, word in enumerate(data.label("kind") if "kind" in data else ()):
        kind = next((kind for kind in KINDS if word.casefold().startswith(kind)), None)
        if kind is None:
            raise data.fault("unknown_name", row, "kind", f'"{word}" is no kind of result.', suggestion(word, KINDS))
        chosen.setdefault(kind, []).append(row)
    return {kind: data.rows(rows) for kind, rows in chosen.items()}


def _found(data: Data) -> tuple[tuple[float, ...], ...]:
    for row, cell in enumerate(data.replicates("found")):
        if min(cell) <= 0:
            raise data.fault("out_of_range", row, "found", "a relative estimate needs results above zero.")
    return data.replicates("found")


def _control(data: Data) -> BiasComponent:
    """Each control material's own relative scatter, pooled; or half of the chart's 95 % limit."""
    if "control limit" in data:
        if "found" in data:
            raise refusal("conflict", "", 'give the control samples\' results or their "control limit", not both.')
        return BiasComponent(max(data.positive("control limit", "fraction", example="%")) / 2)
    materials = [[value for cell in _found(rows) for value in cell] for rows in data.split("group").values()]
    dof = sum(len(values) - 1 for values in materials)
    squares = math.fsum(sum_of_squares(values) / fmean(values) ** 2 for values in materials)
    if dof < 2 or not squares:
        message = "the scatter needs at least 3 results for one control material, which are not identical."
        raise refusal("too_few", "", message)
    return BiasComponent(math.sqrt(squares / dof), dof)


def _duplicates(data: Data) -> BiasComponent:
    for row, cell in enumerate(_found(data)):
        if len(cell) != 2:
            raise data.fault("bad_value", row, "found", 'a duplicate is two results, as in "10.1 10.4".')
    return BiasComponent(
        fmean(abs(a - b) / fmean((a, b)) for a, b in _found(data)) / _RANGE_OF_TWO, _DOF_OF_RANGE * len(data)
    )


def _bias(kind: str, data: Data) -> Bias:
    shown = data.unit("assigned") if "assigned" in data or "bias" not in data else None
    assigned = [value / shown.size for value in data.positive("assigned")] if shown else []
    if shown is None or "bias" in data:
        size = data.unit("bias", "fraction", example="%").size
        rows = [[bias * size for bias in cell] for cell in data.replicates("bias")]
    else:
        factor = data.factor("found", shown)
        rows = [
            [value * factor / known - 1 for value in cell] for cell, known in zip(_found(data), assigned, strict=True)
        ]
    if kind == "proficiency" and "u" not in data:
        u_reference = _u_of_consensus(data)
    else:
        u_reference = fmean(data.relative("u", assigned, shown))
    biases = [fmean(row) for row in rows]
    if kind == "reference":
        materials: dict[object, list[float]] = {}
        for row, (name, values) in enumerate(zip(data.label("group"), rows, strict=True)):
            materials.setdefault(assigned[row] if assigned else name, []).extend(values)
        biases = [fmean(values) for values in materials.values()]
        if len(materials) == 1:
            (values,) = materials.values()
            if len(values) < 3:
                raise refusal("too_few", "", "one reference material needs at least 3 results.", "Add more.")
            of_mean = BiasComponent(stdev(values) / math.sqrt(len(values)), len(values) - 1)
            return Bias(
                kind,
                values,
                abs(biases[0]),
                u_reference,
                _combined(BiasComponent(biases[0]), of_mean, BiasComponent(u_reference)),
            )
    if len(biases) < 2:
        raise refusal("too_few", "", f'the bias needs at least 2 rows of the kind "{kind}".', "Add more.")
    rms = math.sqrt(fmean(bias**2 for bias in biases))
    return Bias(kind, biases, rms, u_reference, _combined(BiasComponent(rms, len(biases)), BiasComponent(u_reference)))


def _u_of_consensus(data: Data) -> float:
    """The mean s_R over the root of the mean number of participants."""
    if "sr" not in data:
        message = 'proficiency tests need the columns "sR (%)" and "participants", or "u" of the assigned value.'
        raise refusal("missing", "", message)
    spreads = data.positive("sr", "fraction", example="%")
    for row, word in enumerate(data.label("robust")):
        if word.casefold() not in (*_YES, *_NO):
            message = 'write "yes" if the assigned value is a median or a robust mean, else "no".'
            raise data.fault("bad_value", row, "robust", message)
        spreads[row] *= _ROBUST if word.casefold() in _YES else 1
    return fmean(spreads) / math.sqrt(fmean(data.positive("participants", "number")))
