"""What the scenarios share: a chromatograph that differs from run to run, and a method that is true to the bench."""

import math
from collections.abc import Sequence
from dataclasses import replace

from numpy.random import Generator

from cds_uncertainty.simulation.laboratory.instrument import Chromatograph, Compound, SimulatedBaseline
from cds_uncertainty.simulation.laboratory.shapes import Shape, bi_gaussian, fronting, gaussian, tailing, two_site
from cds_uncertainty.simulation.laboratory.wet_lab import WetLab

DRUG = "drug"
RETENTION_S, SIGMA_S = 180.0, 2.5
RESPONSE = 5000.0  # mAU·s for each mg/ml, which gives a peak of about 700 mAU
PURITY, PURITY_LIMIT = 0.995, 0.003


def any_shape(random: Generator) -> Shape:
    shapes = (
        gaussian,
        tailing(random.uniform(0.4, 1.6)),
        fronting(random.uniform(0.4, 1.0)),
        bi_gaussian(random.uniform(1.1, 1.7)),
        two_site(random.uniform(0.4, 0.9), random.uniform(2.5, 4.0), random.uniform(0.01, 0.05)),
    )
    return shapes[random.integers(len(shapes))]


def any_hplc(random: Generator, injection_sd: float = 0.004, noise_sd: float = 0.03) -> Chromatograph:
    """One peak, of any shape, on a baseline that slopes and waves, with white or filtered noise."""
    interval = random.uniform(0.4, 0.6)
    baseline = SimulatedBaseline(
        level=random.uniform(-5, 20),
        rise=random.uniform(0, 30) * noise_sd,
        wave=random.uniform(0, 3) * noise_sd,
        wave_period_s=random.uniform(150, 400),
        noise_sd=noise_sd,
        time_constant_s=interval * random.choice((0, 1, 2)),
    )
    compound = Compound(DRUG, RETENTION_S, SIGMA_S, RESPONSE, any_shape(random))
    return Chromatograph([compound], baseline, (110, 270), interval, injection_sd)


def with_neighbour(hplc: Chromatograph, retention_s: float, shape: Shape | None = None) -> Chromatograph:
    own = hplc.compounds[0]
    neighbour = replace(own, name="neighbour", retention_s=retention_s, shape=shape or own.shape)
    return replace(hplc, compounds=[own, neighbour])


def reference_substance(lab: WetLab) -> dict[str, float]:
    return {DRUG: PURITY + lab.within(PURITY_LIMIT)}


def measured_sd(random: Generator, true_sd: float, dof: int) -> float:
    """The standard deviation that a study with these degrees of freedom finds."""
    return true_sd * math.sqrt(random.chisquare(dof) / dof)


def measured_recovery(random: Generator, true: float, sd: float, spikes: int) -> str:
    """The method's line for a recovery that was found from so many spikes."""
    found = ", ".join(f"{recovery:.5f}" for recovery in random.normal(true, sd, spikes))
    return f"recovery = {{ readings = [{found}] }}"


def method_text(lab: WetLab, result: str, calibration: str, analyte: Sequence[str] = ()) -> str:
    """`result` and `calibration` are the insides of inline tables; `analyte` is further lines."""
    true = lab.equipment
    lines = [
        'name = "Assay (simulated)"',
        "simulated = true",
        f"result = {{ {result} }}",
        f"calibration = {{ {calibration} }}",
        "[room]",
        f'temperature = {{ value = "20 degC", rectangular = "{true.temperature_limit} K" }}',
        'solvent = "water"',
        "[balance]",
        f'repeatability = {{ u = "{measured_sd(lab.random, true.weighing_sd, 9):.5f} mg", dof = 9 }}',
        f'linearity = {{ rectangular = "{true.linearity_limit} mg" }}',
        f'resolution = "{true.resolution} mg"',
        "[glassware]",
        *(f'"{ml} ml flask".filling = {{ u = "{100 * true.flask_filling_sd:g} %" }}' for ml in (10, 25, 50, 100)),
        *(f'"{ml} ml pipette".filling = {{ u = "{100 * true.pipette_filling_sd:g} %" }}' for ml in (1, 2, 5, 10, 20)),
        'P100 = { kind = "piston_pipette", nominal = "100 µl" }',
        'P1000 = { kind = "piston_pipette", nominal = "1000 µl" }',
        "[[analytes]]",
        f'name = "{DRUG}"',
        f'retention_time = "{RETENTION_S:g} s"',
        f'purity = {{ value = "{100 * PURITY:g} %", rectangular = "{100 * PURITY_LIMIT:g} %" }}',
        *analyte,
    ]
    return "\n".join(lines) + "\n"
