"""One row of a worksheet: which cells go together, and what the row puts into its solution."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from cds_uncertainty.analytes.method import Method
from cds_uncertainty.analytes.stated import Stated
from cds_uncertainty.messages import Code, Problem
from cds_uncertainty.tables.cells import Cell
from cds_uncertainty.tables.units import Figure
from cds_uncertainty.worksheet.solutions import Addition

BY_ANALYTE = ("areas", "integration", "label_claim")
_PUTS_IN = ("mass", "from", "aliquot", "added", "evaporated", "concentration", "material", "units", "water")

# A cell, those of which its row needs one, and the reason.
_NEEDS = (
    ("tare", ("mass",), 'Give the reading with the substance in "mass".'),
    ("purity", ("mass",), "A purity belongs on the row that weighs the reference substance."),
    ("purity_u", ("purity",), "Give the purity beside its uncertainty."),
    ("water_u", ("water",), "Give the water content beside its uncertainty."),
    ("concentration_u", ("concentration",), "Give the concentration beside its uncertainty."),
    ("units_weighed", ("units_mass",), "Give the mass of all those units together."),
    ("units_weighed", ("mass",), 'Give the mass of the portion of powder. Whole units go in "units".'),
    ("units_mass", ("units_weighed",), "Say how many units have that mass."),
    ("lot", ("mass", "concentration"), 'It is the lot of a reference substance. Put a sample\'s lot in "sample".'),
    ("device", ("mass", "aliquot", "added"), 'Name it on the row that uses it. A named flask goes in "flask".'),
)
_FROM = "What is taken from a solution has that solution's content. Give this on that solution's own row."
# A cell, those that cannot share its row, and the reason.
_EXCLUDES = (
    ("from", ("concentration", "purity", "water", "lot", "units", "units_weighed"), _FROM),
    ("mass", ("aliquot",), "A portion is either weighed or pipetted. Keep one, or give each portion its own row."),
    ("concentration", ("purity",), "No purity applies to a stated concentration. Remove one of the two."),
    ("concentration", ("units", "units_weighed"), "Give the dosage units a row of their own."),
    ("aliquot", ("units",), 'Give the dosage units a row of their own. Solvent goes in "added".'),
    (
        "mass",
        ("units",),
        'For whole units leave out the mass. For a portion of powder give "units_weighed" and "units_mass" instead.',
    ),
)


@dataclass(frozen=True)
class WorksheetRow:
    """A row's filled cells, and the values of those that could be read."""

    number: int
    cells: Mapping[str, Cell]
    values: Mapping[str, Any]

    def fault(self, code: Code, column: str, message: str, remedy: str = "") -> Problem:
        return Problem(code, self.cells[column].place, message, remedy)

    @property
    def puts_in(self) -> bool:
        return any(column in self.cells and self.values.get(column) is not False for column in _PUTS_IN)


def row_faults(line: WorksheetRow, method: Method | None) -> Iterator[Problem]:
    cells = line.cells
    for column, needed, reason in _NEEDS:
        if column in cells and not any(other in cells for other in needed):
            listed = " or ".join(f'"{other}"' for other in needed)
            yield line.fault("no_effect", column, f"it has no effect without {listed} on its row.", reason)
    for other, columns, reason in _EXCLUDES:
        for column in columns:
            if column in cells and other in cells:
                yield line.fault("ambiguous", column, f'it is ambiguous beside "{other}".', reason)
    yield from _material_faults(line, method)
    yield from _figure_faults(line)
    yield from _analyte_faults(line, method)


def _material_faults(line: WorksheetRow, method: Method | None) -> Iterator[Problem]:
    cells, material = line.cells, line.values.get("material")
    if material is None and "units_weighed" in cells:
        material = "sample"
    if material not in (None, "reference"):
        for column in ("purity", "lot"):
            if column in cells and "concentration" not in cells:
                message = f"only a reference substance takes a {column}, and this is {material}."
                yield line.fault("no_effect", column, message, "Remove it.")
    if material not in (None, "sample"):
        for column in ("units", "units_weighed"):
            if column in cells:
                remedy = "Give them their own row."
                yield line.fault("conflict", column, f"dosage units are sample, and this is {material}.", remedy)
    if material == "reference" and not cells.keys() & {"mass", "concentration", "from"}:
        remedy = 'Add "mass" or "concentration".'
        yield line.fault("missing", "material", "no amount of the reference substance is given.", remedy)
    if "from" in cells and "material" in cells:
        yield line.fault("no_effect", "material", 'it has no effect beside "from".', _FROM)
    if "water" in cells and "from" not in cells:
        of_sample = material == "sample" or "mass" not in cells or "concentration" in cells
        if material == "solvent" or (of_sample and method and not method.result.dry_basis):
            message = (
                "it has no effect here. It is the water content of a weighed reference substance, or of a sample "
                "where the method has dry_basis = true."
            )
            yield line.fault("no_effect", "water", message, 'Water as a solvent goes in "added".')


def _figure_faults(line: WorksheetRow) -> Iterator[Problem]:
    values = line.values
    mass, tare, whole = values.get("mass"), values.get("tare"), values.get("units_mass")
    if mass and tare and _net(mass, tare).number <= 0:
        remedy = 'Give the larger reading as "mass".'
        yield line.fault("conflict", "tare", f'"{tare}" is not less than the mass, "{mass}".', remedy)
    elif mass and whole and _net(mass, tare).base > whole.base * (1 + 1e-9):
        remedy = "Give the mass of all units together."
        yield line.fault("conflict", "units_mass", f'"{whole}" is less than the portion taken.', remedy)
    for column in ("purity", "water"):
        if column in values and values[column][1] and f"{column}_u" in line.cells:
            message = f'the column "{column}" already gives an uncertainty after ±.'
            yield line.fault("conflict", f"{column}_u", message, "Keep one.")
    if not (content := values.get("concentration")):
        return
    if content.kind == "fraction" and "mass" not in line.cells:
        remedy = "Write it in mg/l, mg/kg, g/100 ml or the like."
        yield line.fault("ambiguous", "concentration", f'"{content}" could be per volume or per mass.', remedy)
    elif spread := values.get("concentration_u"):
        if spread.unit.symbol == content.unit.symbol == "%":
            message = f'"{spread}" of "{content}" could be relative or absolute.'
            yield line.fault("ambiguous", "concentration_u", message, "Write the concentration in g/100 g.")
        elif spread.unit.symbol != "%" and _per_mass(spread).kind != _per_mass(content).kind:
            remedy = "Write it in that unit, or in %."
            yield line.fault("unit", "concentration_u", f'"{spread}" does not fit "{content}".', remedy)


def _analyte_faults(line: WorksheetRow, method: Method | None) -> Iterator[Problem]:
    named, several = line.values.get("analyte", ()), method is not None and len(method.analytes) > 1
    if "areas" in line.cells and (len(named) > 1 or (several and "analyte" not in line.cells)):
        remedy = 'Give each analyte a row, and name it in the column "analyte".'
        yield line.fault("ambiguous", "areas", "whose areas are these?", remedy)
    used = line.cells.keys() & {"mass", "concentration", "from", *BY_ANALYTE}
    if named and not used and several and not line.cells.keys() & {"purity", "lot"}:
        remedy = "Add one, or remove the name."
        yield line.fault("no_effect", "analyte", "the row gives no mass, concentration or areas of it.", remedy)


def _net(mass: Figure, tare: Figure | None) -> Figure:
    """Subtracted in decimal, so that the net mass prints as it would be typed."""
    if tare is None:
        return mass
    return Figure(float(Decimal(f"{mass.number:.15g}") - Decimal(f"{tare.in_unit(mass.unit):.15g}")), mass.unit)


def _per_mass(figure: Figure) -> Figure:
    """Beside a mass, % and ppm are mass fractions."""
    return replace(figure, unit=replace(figure.unit, kind="mass/mass")) if figure.kind == "fraction" else figure


def addition_of(line: WorksheetRow) -> Addition:
    """What a row without faults puts in."""
    get, origin = line.values.get, f"worksheet, row {line.number}"
    stated = {
        column: Stated(value=share[0], rectangular=share[1], u=get(f"{column}_u"), origin=origin)
        for column in ("purity", "water")
        if (share := get(column))
    }
    if content := get("concentration"):
        spread = get("concentration_u")
        spread = _per_mass(spread) if spread and spread.unit.symbol != "%" else spread
        stated["concentration"] = Stated(value=_per_mass(content), u=spread, origin=origin)
    return Addition(
        row=line.number,
        mass=_net(line.values["mass"], get("tare")) if get("mass") else None,
        by_difference="tare" in line.values,
        material=get("material"),
        source=get("from"),
        aliquot=get("aliquot"),
        added=get("added"),
        evaporated=get("evaporated", False),
        devices=get("device", ()),
        analytes=() if get("from") else get("analyte", ()),  # an aliquot carries every analyte
        lot=get("lot"),
        purity=stated.get("purity"),
        water=stated.get("water"),
        concentration=stated.get("concentration"),
        units=get("units"),
        units_weighed=get("units_weighed"),
        units_mass=get("units_mass"),
    )
