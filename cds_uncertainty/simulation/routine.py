"""Routine runs with typed areas: errors that are shared, and scatter that the method does not state."""

from collections.abc import Callable, Sequence
from functools import partial

from numpy.random import Generator

from cds_uncertainty.simulation.laboratory.assay import DRUG, RESPONSE, measured_sd, method_text, reference_substance
from cds_uncertainty.simulation.laboratory.run import Truth, TypedRun
from cds_uncertainty.simulation.laboratory.typed_lab import INJECTION_SD, TypedLab
from cds_uncertainty.simulation.laboratory.wet_lab import SimulatedVessel
from cds_uncertainty.simulation.scenarios import (
    LINE,
    LIQUID,
    POINT,
    POWDER,
    SAMPLE,
    Scenario,
    analysed,
    weighed_standards,
)

IMPURITY = "impurity"
_WITH_IMPURITY = ("[[analytes]]", f'name = "{IMPURITY}"', 'retention_time = "1 min"')
_SHARE = 'unit = "%"'


def _lots(lab: TypedLab, lots: int, preparations: int, about: float = 1.0) -> tuple[list[SimulatedVessel], float]:
    """Weighed preparations of some lots, and the true content of the first, in %. Only that one is scored."""
    contents, vessels = about * lab.random.uniform(0.95, 1.0, lots), []
    for lot, content in enumerate(contents):
        name = f"lot {lot}" if lot else SAMPLE
        vessels += [
            lab.weighed(f"{name} {n}", "sample", 25, {DRUG: content}, 50, sample=name) for n in range(preparations)
        ]
    return vessels, 100 * float(contents[0])


def _stated_repeatability(lab: TypedLab) -> str:
    return f'repeatability = {{ u = "{100 * measured_sd(lab.random, INJECTION_SD, 30):.4f} %", dof = 30 }}'


def _vials(lab: TypedLab, lots: int, preparations: int) -> float:
    """Vials of some liquids, injected as they came; and the true mg/ml of the first liquid."""
    contents = lab.random.uniform(0.45, 0.55, lots).tolist()
    for lot, content in enumerate(contents):
        name = f"lot {lot}" if lot else SAMPLE
        lab.inject([lab.as_received(f"{name} {n}", {DRUG: content}, name) for n in range(preparations)])
    return float(contents[0])


def _plain(result: str, calibration: str, lines: Sequence[str] = ()) -> str:
    """The method of a run without balance or glassware."""
    head = f'name = "Assay"\nsimulated = true\nresult = {{ {result} }}\ncalibration = {{ {calibration} }}'
    return "\n".join([head, "[[analytes]]", f'name = "{DRUG}"', 'retention_time = "3 min"', *lines])


def single_point(standards: int, lots: int, preparations: int, unstated: float, random: Generator) -> TypedRun:
    lab = TypedLab(random, unstated)
    lab.inject([lab.certified(f"std {n}", 0.5) for n in range(standards)])
    return TypedRun(_plain(LIQUID, POINT), lab, analysed(_vials(lab, lots, preparations)))


def curve(kind: str, levels: Sequence[float], bend: float, times: int, unstated: float, random: Generator) -> TypedRun:
    lab, content = TypedLab(random, unstated), random.uniform(0.5, 1.1)
    vessels = [lab.certified(f"std {n}", level) for n, level in enumerate(levels)]
    vessels.append(lab.as_received(SAMPLE, {DRUG: content}, SAMPLE))
    lab.inject(vessels, times, lambda area: area * (1 - bend * area / RESPONSE))
    return TypedRun(_plain(LIQUID, f'kind = "{kind}"'), lab, analysed(content))


def one_stock(unstated: float, random: Generator) -> TypedRun:
    lab, content = TypedLab(random, unstated), random.uniform(1.5, 4.5)
    stock = lab.weighed("stock", "", 100, reference_substance(lab), 50)
    steps = ((5, 50), (10, 50), (20, 50), (5, 10), (2, 25))
    vessels = [lab.diluted(f"std {n}", "standard", stock, *step) for n, step in enumerate(steps)]
    lab.inject([*vessels, lab.diluted(SAMPLE, "sample", lab.liquid({DRUG: content}), 5, 25)])
    return TypedRun(method_text(lab, LIQUID, LINE), lab, analysed(content))


def standard_addition(weights: str, unstated: float, random: Generator) -> TypedRun:
    lab, content = TypedLab(random, unstated), random.uniform(0.3, 0.8)
    stock = lab.weighed("stock", "", 50, reference_substance(lab), 50, material="reference")
    liquid = lab.liquid({DRUG: content})
    vessels = [lab.diluted(SAMPLE, "sample", liquid, 10, 50)]
    for ml in (2, 5, 10, 20):
        spike = lab.vessel(f"spike {ml}", "spike", unspiked=SAMPLE)
        lab.pipette(spike, liquid, 10)
        spike.rows[0]["material"] = "sample"
        lab.pipette(spike, stock, ml)
        vessels.append(lab.make_up(spike, 50))
    lab.inject(vessels)
    method = method_text(lab, LIQUID, f'kind = "standard_addition", weights = "{weights}"')
    return TypedRun(method, lab, analysed(content))


def absolute(unstated: float, random: Generator) -> TypedRun:
    lab = TypedLab(random, unstated)
    truth = _vials(lab, 4, 2)
    lines = [
        f'response = {{ value = {RESPONSE * random.normal(1, 0.002):.3f}, u = "0.2 %" }}',
        'response_at = "1 mg/ml"',
    ]
    return TypedRun(_plain(LIQUID, 'kind = "absolute"', lines), lab, analysed(truth))


def impurities(diluted: bool, unstated: float, random: Generator) -> TypedRun:
    """Lots in duplicate, by area normalisation or against a dilution of each preparation."""
    lab, shares = TypedLab(random, unstated), random.uniform(0.003, 0.01, 3 if diluted else 4)
    for lot, share in enumerate(shares):
        name = f"lot {lot}" if lot else SAMPLE
        for n in (1, 2):
            vessel = lab.as_received(f"{name} {n}", {DRUG: (1 - share) / 2, IMPURITY: share / 2}, name)
            if diluted:
                lab.inject(
                    [lab.diluted(f"{name} {n} diluted", "standard", vessel, 1, 100)], substances=(DRUG, IMPURITY)
                )
            lab.inject([vessel], substances=(DRUG, IMPURITY))
    kind, truth = ("diluted_sample", shares[0] / (1 - shares[0])) if diluted else ("normalisation", shares[0])
    method = (partial(method_text, lab) if diluted else _plain)(_SHARE, f'kind = "{kind}"', _WITH_IMPURITY)
    return TypedRun(method, lab, [Truth(SAMPLE, IMPURITY, "analysed", 100 * float(truth))])


def duplicates(random: Generator) -> TypedRun:
    """One standard, and three lots whose portions of powder differ by 0.7 %."""
    lab = TypedLab(random)
    vessels, truth = _lots(lab, 3, 2)
    for vessel in vessels:
        vessel.amounts[DRUG] *= random.normal(1, 0.007)
    lab.inject(weighed_standards(lab, [25]), 6)
    lab.inject(vessels)
    return TypedRun(method_text(lab, POWDER, POINT), lab, analysed(truth))


def shared_errors(random: Generator) -> TypedRun:
    """Six preparations, all alike in how far the detector bends and in how their baseline is drawn."""
    lab, shared = TypedLab(random), random.uniform(-0.008, 0.008) + random.uniform(-0.006, 0.006)
    vessels, truth = _lots(lab, 1, 6, about=0.6)
    lab.inject(weighed_standards(lab, [25, 25]))
    lab.inject(vessels, detector=lambda area: area * (1 + shared))
    for vessel in vessels:
        vessel.cells["integration"] = "0.6 %"
    return TypedRun(method_text(lab, POWDER, POINT, ['nonlinearity = { rectangular = "0.8 %" }']), lab, analysed(truth))


def ageing(random: Generator) -> TypedRun:
    """Five standards of yesterday change at one rate, and today's sample at another."""
    lab = TypedLab(random)
    (samples, truth), standards = _lots(lab, 1, 2), weighed_standards(lab, [25] * 5)
    for vessels, hours in ((standards, 24), (samples, 12)):
        rate = lab.within(0.0004)
        for vessel in vessels:
            vessel.loss_per_hour, vessel.cells["hours"] = rate, str(hours)
        lab.inject(vessels)
    return TypedRun(
        method_text(lab, POWDER, POINT, ['drift_per_hour = { rectangular = "0.04 %" }']), lab, analysed(truth)
    )


def blanks(random: Generator) -> TypedRun:
    """The reagents add 5 % to the sample's area, and a fifth more or less to each solution."""
    lab = TypedLab(random)
    vessels, truth = _lots(lab, 1, 1)
    lab.inject(weighed_standards(lab, [25]), 6)
    vessels += [lab.vessel(f"blank {n}", "blank") for n in range(5)]
    lab.inject(vessels, detector=lambda area: area + random.normal(125, 25))
    return TypedRun(method_text(lab, POWDER, f'{POINT}, subtract_blank = "samples"'), lab, analysed(truth))


def spikes(random: Generator) -> TypedRun:
    """Five spiked portions of matrix give the recovery. Each extraction recovers 90 %, give or take 2."""
    lab = TypedLab(random)
    vessels, truth = _lots(lab, 1, 1)
    substance = reference_substance(lab)
    lab.inject([lab.weighed("std", "standard", 25, substance, 50)], 6)
    vessels += [
        lab.weighed(f"spike {n}", "spike", 25, substance, 50, material="reference", unspiked="matrix") for n in range(5)
    ]
    vessels.append(lab.vessel("matrix", "blank"))
    lab.inject(vessels, detector=lambda area: area * random.normal(0.9, 0.02))
    return TypedRun(method_text(lab, POWDER, POINT, ['recovery = { measured_by = "spikes" }']), lab, analysed(truth))


def wide_range(levels: Sequence[float], weights: str, content: float, unstated: float, random: Generator) -> TypedRun:
    """Certified standards in mg/ml, and noise of a fixed size that is 3 % of the response at 0.001 mg/ml."""
    lab = TypedLab(random, unstated)
    for n, level in enumerate(levels):
        lab.certified(f"std {n}", level)
    lab.as_received(SAMPLE, {DRUG: content}, SAMPLE)
    lab.inject(lab.vessels, detector=lambda area: area + 1 + random.normal(0, 3e-5 * RESPONSE))
    method = _plain(LIQUID, f'{LINE}, weights = "{weights}"', [_stated_repeatability(lab)])
    return TypedRun(method, lab, analysed(content))


_SIX = (0.4, 0.56, 0.72, 0.88, 1.04, 1.2)
_KINDS: dict[str, tuple[str, Callable[[float, Generator], TypedRun]]] = {
    "point": ("single point, five standards", partial(single_point, 5, 1, 1)),
    "pairs": ("single point, two standards and three pairs", partial(single_point, 2, 3, 2)),
    "line": ("line, six standards", partial(curve, "line", _SIX, 0.0, 2)),
    "stock": ("line from one stock", one_stock),
    "parabola": (
        "parabola, seven standards",
        partial(curve, "quadratic", (0.3, 0.45, 0.6, 0.75, 0.9, 1.05, 1.2), 0.05, 2),
    ),
    "addition": ("standard addition", partial(standard_addition, "none")),
    "addition-weighted": ("standard addition, `1/u2`", partial(standard_addition, "1/u2")),
    "absolute": ("stated response, four pairs", absolute),
    "normalised": ("normalisation, four pairs", partial(impurities, False)),
    "diluted": ("diluted sample, three pairs", partial(impurities, True)),
}
_DECADES = (0.001, 0.002, 0.005, 0.01, 0.03, 0.1, 0.3, 1.0)
ROUTINE = {
    **{
        f"{name}-{times}": Scenario(
            f"{title}; unstated scatter × {times}",
            partial(build, times),
            clean=not times,
            most_held=0.995 if name == "addition" else 0.985,
        )
        for name, (title, build) in _KINDS.items()
        for times in (0, 1, 2, 4)
    },
    "duplicates": Scenario("three lots in duplicate, uneven powder", duplicates, clean=False),
    "shared": Scenario("six preparations, shared nonlinearity and integration", shared_errors),
    "ageing": Scenario("aged standards", ageing),
    "blanks": Scenario("five blanks that scatter", blanks, clean=False),
    "spikes": Scenario("five spikes that scatter", spikes, clean=False),
    "once": Scenario("line with no replicates", partial(curve, "line", _SIX, 0.0, 1, 0)),
    "zero": Scenario(
        "line with two zero standards",
        partial(wide_range, (0, 0, 0.001, 0.002, 0.004, 0.007, 0.01), "none", 0.003, 0),
        clean=False,
    ),
    **{
        f"decades-{where}": Scenario(
            f"three decades, additive noise; sample at the {where}",
            partial(wide_range, _DECADES, "1/x2", content, 1),
            clean=False,
        )
        for where, content in (("bottom", 0.002), ("middle", 0.03), ("top", 0.7))
    },
}
