"""External standards at several levels, with a straight line through them."""

from functools import cached_property
from typing import ClassVar

from cds_uncertainty.fragments.builder import Remark
from cds_uncertainty.fragments.calibration.base import CalibrationKind, OnAxis
from cds_uncertainty.fragments.calibration.curve import Curve
from cds_uncertainty.fragments.calibration.record import record_of_curve
from cds_uncertainty.fragments.calibration.regression import inverse
from cds_uncertainty.fragments.response.area import Response
from cds_uncertainty.gum import constant
from cds_uncertainty.messages import Notice, significant
from cds_uncertainty.notices import extrapolated


class StraightLine(CalibrationKind):
    name, fits_curve = "line", True
    degree: ClassVar[int] = 1

    @cached_property
    def _curve(self) -> Curve:
        points, remedy = (
            self._points(self.standards),
            'Add standards, or write kind = "single_point" under [calibration].',
        )
        curve = Curve(
            self._builder,
            (self._tag,),
            self.areas,
            points,
            self.excess,
            degree=self.degree,
            from_residuals=self.from_residuals,
            remedy=remedy,
        )
        axis = self._axis(max(point.x.value for point in points))
        self.records.append(record_of_curve(self._builder, self._analyte, self.name, "", curve, axis))
        return curve

    def read_off(self, response: Response, remarks: list[Remark]) -> OnAxis:
        curve, series = self._curve, response.series
        b0, b1, b2 = (coefficient.value for coefficient in curve.coefficients)
        levels = [point.x.value for point in curve.points]
        slope = b1 + 2 * b2 * min(levels)
        if not series.detected:
            return OnAxis(constant(0), slope, curve.points)
        if b1 * b1 + 4 * b2 * (response.quantity.value - b0) <= 0:
            problem = f'''the response of "{series.solution.name}" lies beyond the parabola's turn.'''
            raise self._builder.refusal("out_of_range", series.solution.row, None, problem, "Dilute it into the range.")
        roughly = inverse(curve.coefficients, response.quantity).value
        lowest = 0 if self._settings.through_origin and len(levels) == 1 else min(levels)
        if not lowest * (1 - 1e-9) <= roughly <= max(levels) * (1 + 1e-9):
            symbol, size = self._axis(max(levels))
            message = (
                f'{series.analyte.name} in "{series.solution.name}", {significant(roughly / size, 3)} {symbol}'.strip()
                + f", is outside the calibrated range, {significant(lowest / size, 3)} to "
                f"{significant(max(levels) / size, 3)}. The budget does not cover extrapolation."
            )
            end = min(max(roughly, lowest), max(levels))
            remarks.append(Notice("outside_range", message, factors=extrapolated(roughly, end)))
        remarks += curve.remarks
        x = inverse(curve.coefficients, response.quantity + curve.error(roughly, response))
        return OnAxis(x, slope, curve.points)
