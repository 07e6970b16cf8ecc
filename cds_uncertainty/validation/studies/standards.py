"""A table of standards, which serves linearity, limits and integration alike."""

from dataclasses import dataclass
from statistics import fmean

from cds_uncertainty.messages import refusal
from cds_uncertainty.tables.units import AMOUNTS, CONTENTS, Unit, unit
from cds_uncertainty.validation.data import Data


@dataclass(frozen=True)
class Standard:
    """One solution, and so one point of a fit, however often it was injected."""

    name: str
    x: float
    responses: tuple[float, ...]

    @property
    def y(self) -> float:
        return fmean(self.responses)


def concentrations(data: Data) -> tuple[list[float], Unit]:
    if "concentration" in data or "mass" not in data:
        shown = data.unit("concentration", "number", "fraction", *AMOUNTS, *CONTENTS, example="mg/ml")
        values = data.singles("concentration")
        for row, value in enumerate(values):
            if value < 0:
                raise data.fault("out_of_range", row, "concentration", f"{value:g} is below zero.")
        return values, shown
    masses, flasks = data.positive("mass", "mass", example="mg"), data.positive("flask", "volume", example="ml")
    return [mass / flask for mass, flask in zip(masses, flasks, strict=True)], unit("mg/ml")


def brackets(data: Data) -> list[list[tuple[float, float]]]:
    """For each row, the lowest and the highest area of each injection."""
    factor = data.factor("min", data.unit("max"))
    rows = []
    for row, (lows, highs) in enumerate(zip(data.replicates("min"), data.replicates("max"), strict=True)):
        if len(lows) != len(highs):
            raise data.fault("conflict", row, "min", 'there must be as many areas here as under "max".')
        rows.append([(low * factor, high) for low, high in zip(lows, highs, strict=True)])
        if not all(0 < low <= high for low, high in rows[-1]):
            message = 'each area must be above zero, and no larger than its partner under "max".'
            raise data.fault("out_of_range", row, "min", message)
    return rows


def standards(data: Data) -> tuple[list[Standard], Unit]:
    """Rows of one name and one concentration are injections of one solution. Other rows are each a solution."""
    x, shown = concentrations(data)
    if "area" in data or "max" not in data:
        data.unit("area", "number", "fraction")
        responses = list(data.replicates("area"))
    else:
        responses = [tuple((low + high) / 2 for low, high in row) for row in brackets(data)]
    merged: dict[tuple[str, float], list[float]] = {}
    for row, (name, level, cell) in enumerate(zip(data.label("group"), x, responses, strict=True), 1):
        merged.setdefault((name or str(row), level), []).extend(cell)
    return [Standard(name, level, tuple(cell)) for (name, level), cell in merged.items()], shown


def require_rising(slope: float) -> None:
    if slope <= 0:
        remedy = "Check that the rows are not mixed up."
        raise refusal("out_of_range", "", "the response does not rise with the concentration.", remedy)
