"""Each day's calibration against the criteria that follow from the specification."""

import math
import statistics
from collections.abc import Iterator

from cds_uncertainty.fragments.evidence import CalibrationCurve
from cds_uncertainty.validation.criteria import Approach, Criteria, FitnessRow


def calibration_rows(
    curve: CalibrationCurve, nominal: float, criteria: Criteria, approach: Approach
) -> Iterator[FitnessRow]:
    """`nominal` is the x of a sample in the middle of its specification."""
    subject = f"calibration ({curve.label})" if curve.label else "calibration"
    points = curve.points
    slope = sum(power * c * nominal ** (power - 1) for power, c in enumerate(curve.coefficients) if power)
    dof = len(points) - sum(1 for c in curve.coefficients if c)
    if curve.is_external_curve and dof > 0 and slope and len({point.x for point in points}) > 2:
        squares = math.fsum((point.y - point.fitted) ** 2 for point in points)
        residual_sd = 100 * math.sqrt(squares / dof) / abs(slope * nominal)
        r_squared = 1 - squares / (statistics.variance(point.y for point in points) * (len(points) - 1))
        sd_x = 100 * statistics.stdev(point.x for point in points) / nominal
        yield from criteria.line_rows(curve.analyte, subject, approach, residual_sd, r_squared, dof, sd_x)
    # The criterion is for one series. The worst of five would fail most runs of an injector that meets it.
    replicated = [point for point in points if len(point.replicates) > 1 and point.x > 0 and point.y > 0]
    if replicated:
        counts = [len(point.replicates) for point in replicated]
        squares = sum((len(p.replicates) - 1) * statistics.variance(p.replicates) / p.y**2 for p in replicated)
        dof, n = sum(counts) - len(counts), min(counts)
        whose = replicated[0].solution if len(replicated) == 1 else f"pooled over {len(replicated)} standards"
        yield FitnessRow(
            curve.analyte, subject, f"RSD of {n} injections ({whose})", 100 * math.sqrt(squares / dof),
            criteria.replicate_rsd(n, dof),
        )  # fmt: skip
