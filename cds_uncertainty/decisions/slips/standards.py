"""A standard whose response cannot belong to its content, as when that was typed in another unit."""

from collections.abc import Iterator, Sequence
from statistics import median

from cds_uncertainty.decisions.slips.slip import Slip, placed
from cds_uncertainty.fragments.evidence import CalibrationCurve
from cds_uncertainty.messages import significant
from cds_uncertainty.worksheet.solutions import Worksheet

_OUT_OF_ORDER = 5  # times the others' response for each unit of content
_BEYOND_SATURATION = 50


def stray_standards(worksheet: Worksheet, curves: Sequence[CalibrationCurve]) -> Iterator[Slip]:
    """An intercept or a bend also changes that ratio, but leaves the responses in the order of the contents."""
    for curve in curves:
        points = [point for point in curve.points if point.x > 0 and point.y > 0]
        if len(points) < 3:
            continue
        usual = median(point.y / point.x for point in points)
        for point in points:
            ratio = point.y / point.x / usual
            if ratio > 1:
                passed = any(other.x > 2 * point.x and other.y < point.y for other in points)
            else:
                passed = any(2 * other.x < point.x and other.y > point.y for other in points)
            strays = (passed and max(ratio, 1 / ratio) > _OUT_OF_ORDER) or ratio < 1 / _BEYOND_SATURATION
            if strays and (solution := worksheet.solutions.get(point.solution)):
                message = (
                    f'for its content of {curve.analyte}, "{solution.name}" responds {significant(ratio, 2)} times as '
                    "much as the other standards. Check that content, its unit, and the areas or files."
                )
                notice = placed("input_implausible", worksheet.place(solution.row), message)
                yield Slip(notice, solution.name, (curve.analyte,))
