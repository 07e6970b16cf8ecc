"""Faults that are planted in a sound run, and the warnings that should come of each."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from numpy.random import Generator

from cds_uncertainty.simulation.laboratory.assay import DRUG
from cds_uncertainty.simulation.laboratory.run import SimulatedRun
from cds_uncertainty.simulation.laboratory.wet_lab import SimulatedVessel
from cds_uncertainty.simulation.scenarios import SAMPLE, one_stock, separate_weighings, single_point

_DISAGREE = frozenset({"standards_disagree"})


def _standards(run: SimulatedRun) -> list[SimulatedVessel]:
    return [vessel for vessel in run.lab.vessels if vessel.role == "standard"]


def _spoil_a_standard(run: SimulatedRun, size: float) -> SimulatedRun:
    random, standards = run.lab.random, _standards(run)
    standards[random.integers(len(standards))].amounts[DRUG] *= 1 + size * random.choice((-1, 1))
    return run


def misweighed_in_line(size: float, random: Generator) -> SimulatedRun:
    return _spoil_a_standard(separate_weighings(random), size)


def misweighed_of_two(size: float, random: Generator) -> SimulatedRun:
    return _spoil_a_standard(single_point(random), size)


def wrongly_diluted(size: float, random: Generator) -> SimulatedRun:
    return _spoil_a_standard(one_stock(random), size)


def _swapped(run: SimulatedRun, one: SimulatedVessel, other: SimulatedVessel) -> SimulatedRun:
    return replace(run, mixed_up={one.name: other, other.name: one})


def standards_swapped(_: float, random: Generator) -> SimulatedRun:
    run, first = separate_weighings(random), random.integers(4)
    return _swapped(run, *_standards(run)[first : first + 2])


def sample_swapped(_: float, random: Generator) -> SimulatedRun:
    run = separate_weighings(random)
    return _swapped(run, _standards(run)[random.integers(5)], run.lab.vessels[-1])


def all_degrading(size: float, random: Generator) -> SimulatedRun:
    run = separate_weighings(random)
    for vessel in run.lab.vessels:
        vessel.loss_per_hour = size
    return run


def sample_degrading(size: float, random: Generator) -> SimulatedRun:
    run = separate_weighings(random)
    next(vessel for vessel in run.lab.vessels if vessel.name == SAMPLE).loss_per_hour = size
    return run


def clipping(size: float, random: Generator) -> SimulatedRun:
    run = separate_weighings(random)
    hplc = run.chromatograph
    highest = hplc.compounds[0].height * _standards(run)[-1].concentrations()[DRUG]
    return replace(run, chromatograph=replace(hplc, ceiling=hplc.baseline.level + (1 - size) * highest))


def stray_light(size: float, random: Generator) -> SimulatedRun:
    run = separate_weighings(random)
    return replace(run, chromatograph=replace(run.chromatograph, stray_light=size))


def carry_over(size: float, random: Generator) -> SimulatedRun:
    run = separate_weighings(random)
    sequence = [*run.sequence[:5], run.lab.vessel("blank", "blank"), *run.sequence[5:]]
    return replace(run, sequence=sequence, chromatograph=replace(run.chromatograph, carry_over=size))


@dataclass(frozen=True)
class Fault:
    title: str
    plant: Callable[[float, Generator], SimulatedRun]
    sizes: tuple[float, ...]  # relative, and rising; zero where the fault has no size
    warnings: frozenset[str]  # any one of these detects it


FAULTS = {
    "misweighed": Fault("one of five standards misweighed", misweighed_in_line, (0.01, 0.02, 0.05), _DISAGREE),
    "misweighed-pair": Fault("one of two standards misweighed", misweighed_of_two, (0.01, 0.02), _DISAGREE),
    "dilution": Fault("one of five standards wrongly diluted", wrongly_diluted, (0.02, 0.05, 0.2), _DISAGREE),
    "swapped": Fault("two neighbouring standards swapped", standards_swapped, (0,), _DISAGREE),
    "swapped-sample": Fault("the sample swapped with a standard", sample_swapped, (0,), _DISAGREE),
    "degrading": Fault("all solutions degrade, each hour", all_degrading, (0.005, 0.02), frozenset({"sequence_drift"})),
    "degrading-sample": Fault(
        "only the sample degrades, each hour", sample_degrading, (0.02, 0.1), frozenset({"sample_drifts"})
    ),
    "clipping": Fault("the top standard's height cut off", clipping, (0.02, 0.1), frozenset({"standard_left_out"})),
    "stray-light": Fault(
        "stray light bends the response", stray_light, (0.02, 0.05), _DISAGREE | frozenset({"lack_of_fit"})
    ),
    "carry-over": Fault("carry-over into a blank", carry_over, (0.0002, 0.001), frozenset({"peak_in_blank"})),
}
