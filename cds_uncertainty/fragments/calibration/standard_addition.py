"""Standard addition: the sample's content is where the line through it and its spikes meets the axis."""

from collections.abc import Sequence

from cds_uncertainty.fragments.calibration.base import Calibrator, RunContext
from cds_uncertainty.fragments.calibration.curve import Curve, Point
from cds_uncertainty.fragments.calibration.record import record_of_curve
from cds_uncertainty.fragments.preparation.solution import Portion
from cds_uncertainty.fragments.response.readings import require_unclipped
from cds_uncertainty.gum import Quantity, constant
from cds_uncertainty.worksheet.solutions import Solution


def addition_series(context: RunContext, group: Sequence[Solution]) -> list[list[Solution]]:
    """The solutions of each line that a sample has: one line for each preparation that has its own spikes."""
    solutions, origins = context.observations.solutions, context.solutions.lineage.origins
    own = [[solution, *(other for other in solutions if other.unspiked == solution.name)] for solution in group]
    shared = any(other.unspiked == group[0].sample_name != group[0].name for other in solutions)
    loose = any(other.role in ("spike", "standard") and not other.unspiked for other in solutions)
    if all(len(line) > 1 for line in own) and not shared and not loose:
        return own
    names = {group[0].sample_name, *(solution.name for solution in group)}
    only_sample = all(other in group for other in solutions if other.role == "sample")
    vessels = frozenset().union(*(origins(solution.name) for solution in group))
    spikes = [
        other
        for other in solutions
        if other.role in ("spike", "standard")
        and (
            other.unspiked in names
            if other.unspiked
            else only_sample or other.sample == group[0].sample_name or origins(other.name) & vessels
        )
    ]
    return [[*group, *spikes]]


def by_addition(
    context: RunContext, calibration: Calibrator, line: Sequence[Solution], portion: Portion, shown: tuple[str, float]
) -> Quantity:
    """The analyte in unit portion of the sample. Each solution is scaled to its portion, so they need not be equal."""
    builder, areas, name = context.builder, calibration.areas, line[0].name
    points = []
    for solution in line:
        series = context.observations.series(solution, areas.analyte)
        require_unclipped(series)
        sample = context.solutions.portion(solution.name, portion)
        response = calibration.response(series, areas).times(calibration.level(solution) / sample)
        points.append(Point((calibration.known(solution) or constant(0)) / sample, response))
    lines = sum(solution.role == "sample" for solution in context.observations.solutions)
    curve = Curve(builder, (builder.tag(areas.analyte), name), areas, points, lines)
    calibration.records.append(record_of_curve(builder, areas.analyte, "standard_addition", name, curve, shown))
    b0, b1, _ = curve.coefficients
    key, about = ("c_found", builder.tag(areas.analyte), name), f"{areas.analyte.name} in the sample of {name}"
    return builder.define(key, b0 / b1, about, "", [*curve.remarks, *calibration.general_remarks()])
