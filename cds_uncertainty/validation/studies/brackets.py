"""The pooled relative bracket, for runs that have only the CDS's areas."""

import math
from statistics import fmean, median

from cds_uncertainty.messages import Notice, refusal
from cds_uncertainty.validation.data import Data, Settings
from cds_uncertainty.validation.display import Plot, PlotSeries
from cds_uncertainty.validation.findings import PERCENT, Component, Findings, Range, Statistic
from cds_uncertainty.validation.studies.standards import brackets, concentrations


def evaluate(data: Data, settings: Settings) -> Findings:
    pairs = [pair for row in brackets(data) for pair in row]
    if len(pairs) < 3:
        message = f"a pooled bracket needs at least 3 injections, and there are {len(pairs)}."
        raise refusal("too_few", "", message, "Add more.")
    relative = tuple(100 * (high - low) / (high + low) for low, high in pairs)
    if not any(relative):
        remedy = "The lowest and the highest defensible area are needed."
        raise refusal("no_scatter", "", '"min" and "max" are identical.', remedy)
    pooled = math.sqrt(fmean(width**2 for width in relative))
    areas = tuple((low + high) / 2 for low, high in pairs)
    series = (
        PlotSeries("injections", areas, relative),
        PlotSeries("pooled", (min(areas), max(areas)), (pooled, pooled), "line"),
    )
    ranges = []
    if "concentration" in data or ("mass" in data and "flask" in data):
        x, shown = concentrations(data)
        ranges = [Range("concentration", min(x) / 2, 2 * max(x), shown)] if shown.symbol else []
    warnings = []
    if max(relative) > 2 * pooled or median(relative) < pooled / 2:
        message = (
            f"The half-widths run from {min(relative):.2g} to {max(relative):.2g} %. Pool only peaks that are alike."
        )
        warnings.append(Notice("brackets_differ", message))
    return Findings(
        {"integration": Component("RMS of (max − min) / (max + min)", PERCENT, pooled, "rectangular")},
        {
            "n": Statistic("injections", len(pairs)),
            "smallest": Statistic("smallest half-width", min(relative), "%"),
            "largest": Statistic("largest half-width", max(relative), "%"),
        },
        tuple(ranges),
        plots=(Plot("Brackets", "area", "half-width (%)", series),),
        warnings=tuple(warnings),
    )
