"""Single-point calibration: the mean response factor of one or more standards."""

from collections.abc import Sequence

from cds_uncertainty.fragments.builder import Key, ModelBuilder
from cds_uncertainty.fragments.calibration.curve import Point
from cds_uncertainty.fragments.response.area import Areas
from cds_uncertainty.fragments.response.readings import Series
from cds_uncertainty.fragments.scatter import Agreement, Mean, Scatter, mean_of
from cds_uncertainty.messages import significant


def response_factor(builder: ModelBuilder, key: Key, areas: Areas, points: Sequence[Point], times: int = 1) -> Mean:
    """Content for each unit of response, averaged over the standards as the pharmacopoeias do."""
    name = areas.analyte.name
    for point in points:
        if point.x.value <= 0 or point.y.value <= 0:
            problem = f'"{point.name}" holds no {name}, so it gives no response factor. Give it the role "blank".'
            raise builder.refusal(point.response.series.solution.row, "role", problem)
    factors = [(point.name, point.x / point.y) for point in points]

    def disagreement(found: Scatter) -> str:
        ordered = sorted(factors, key=lambda entry: entry[1].value)
        (highest, least), (lowest, most) = ordered[0], ordered[-1]
        apart = 200 * (most.value - least.value) / (most.value + least.value)
        return (
            f'The standards of {name} disagree: "{highest}" responds {significant(apart, 3)} % more than "{lowest}", '
            f"a scatter {found.ratio}."
        )

    agreement = Agreement("standards", "standards_disagree", disagreement, times)
    about = " ".join((f"content of {name} for each unit of response", *key[1:])).strip()
    return mean_of(builder, ("RF", *key), about, factors, agreement, areas.precision)


def bracket(
    builder: ModelBuilder, sample: Series, blocks: Sequence[Series], samples_at: Sequence[float]
) -> list[Series]:
    """The standards injected last before the sample and first after it; none if either side is missing."""
    for series in (sample, *blocks):
        if not series.positions:
            problem = (
                f'bracketing needs the order of injection, and that of "{series.solution.name}" is unknown. Give it.'
            )
            raise builder.refusal(series.solution.row, "order", problem)
    first, last = min(sample.positions), max(sample.positions)
    opening = max((max(block.positions) for block in blocks if max(block.positions) < first), default=None)
    closing = min((min(block.positions) for block in blocks if min(block.positions) > last), default=None)
    if opening is None or closing is None:
        return []
    start = max((position for position in samples_at if position < opening), default=float("-inf"))
    end = min((position for position in samples_at if position > closing), default=float("inf"))
    return [block for block in blocks if start < min(block.positions) and max(block.positions) < end]
