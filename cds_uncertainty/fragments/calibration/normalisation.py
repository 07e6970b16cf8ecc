"""Area normalisation: each peak as a share of all (Ph. Eur. 2.2.46). Peaks under the disregard limit do not count."""

from collections.abc import Mapping

from cds_uncertainty.fragments.calibration.base import Found, RunContext
from cds_uncertainty.fragments.evidence import Omission, Source
from cds_uncertainty.fragments.response.area import Areas
from cds_uncertainty.fragments.response.readings import Series, require_unclipped
from cds_uncertainty.gum import Quantity, total
from cds_uncertainty.worksheet.solutions import Solution


class Normalisation:
    def __init__(self, context: RunContext, areas: Mapping[str, Areas]) -> None:
        self._context, self._areas = context, areas
        self._wholes: dict[str, Quantity] = {}

    def found(self, series: Series, areas: Areas) -> Found:
        whole, response = self._whole(series.solution), areas.response(series, None)
        limit = series.limit * response.gain / whole.value
        return Found(response.quantity / whole if series.detected else None, limit)

    def _whole(self, solution: Solution) -> Quantity:
        if solution.name not in self._wholes:
            builder = self._context.builder
            responses = []
            for areas in self._areas.values():
                series = self._context.observations.series(solution, areas.analyte)
                require_unclipped(series)
                if series.detected:
                    responses.append(areas.response(series, None).quantity)
            disregard = builder.method.impurities.disregard
            least = disregard.base * sum(response.value for response in responses) if disregard else 0
            counted = [response for response in responses if response.value > least]
            if not counted:
                raise builder.refusal(
                    solution.row, None, f'"{solution.name}" shows no peak. Check the retention times.'
                )
            remarks = []
            if not builder.method.main.nonlinearity:
                remedy = f"Add nonlinearity to {builder.method.main.name}."
                remarks.append(Omission(Source.NONLINEARITY, f"The detector's linearity up to the main peak. {remedy}"))
            about = f"sum of the peaks in {solution.name}"
            self._wholes[solution.name] = builder.define(("A_all", solution.name), total(counted), about, "", remarks)
        return self._wholes[solution.name]
