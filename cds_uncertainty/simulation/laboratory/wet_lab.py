"""The wet bench. Each step changes what a vessel truly holds, and notes down what the chemist would see."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from numpy.random import Generator

# Class A limits in ml (ISO 1042, ISO 648); for piston pipettes also the standard deviation (ISO 8655-2:2002).
FLASKS = {10: 0.025, 20: 0.04, 25: 0.04, 50: 0.06, 100: 0.10, 250: 0.15}
PIPETTES = {1: 0.008, 2: 0.010, 5: 0.015, 10: 0.02, 20: 0.03, 25: 0.03}
PISTON_PIPETTES = {"P100": (0.0008, 0.0003), "P1000": (0.008, 0.003)}
GLASS, WATER = 1e-5, 0.207e-3  # cubic expansion per kelvin

Contents = Mapping[str, float]


@dataclass(frozen=True)
class Equipment:
    """How good the laboratory truly is. A limit is the half-width of a rectangular distribution."""

    temperature_limit: float = 4.0  # K about 20 °C
    weighing_sd: float = 0.02  # mg
    linearity_limit: float = 0.03  # mg
    resolution: float = 0.01  # mg
    flask_filling_sd: float = 0.0004  # relative
    pipette_filling_sd: float = 0.001  # relative


@dataclass
class SimulatedVessel:
    name: str
    role: str = ""
    amounts: dict[str, float] = field(default_factory=dict)  # mg
    volume: float = 1.0  # ml, in the room
    loss_per_hour: float = 0.0  # relative, once it is made up
    rows: list[dict[str, str]] = field(default_factory=list)  # of the worksheet
    cells: dict[str, str] = field(default_factory=dict)  # of its first row

    def concentrations(self, hours: float = 0.0) -> dict[str, float]:
        left = math.exp(-self.loss_per_hour * hours)
        return {substance: left * amount / self.volume for substance, amount in self.amounts.items()}

    def receive(self, contents: Contents, size: float = 1.0) -> None:
        for substance, content in contents.items():
            self.amounts[substance] = self.amounts.get(substance, 0.0) + content * size


class WetLab:
    """One day's work: one temperature, one balance, and a fresh piece of glassware for each step."""

    def __init__(self, random: Generator, equipment: Equipment | None = None) -> None:
        self.random, self.equipment = random, equipment or Equipment()
        self.vessels: list[SimulatedVessel] = []
        self._warmer = self.within(self.equipment.temperature_limit)
        self._piston_errors = {name: self.within(limit) for name, (limit, _) in PISTON_PIPETTES.items()}

    def within(self, limit: float) -> float:
        return self.random.uniform(-limit, limit)

    def vessel(self, name: str, role: str = "", **cells: str) -> SimulatedVessel:
        self.vessels.append(SimulatedVessel(name, role, cells=cells))
        return self.vessels[-1]

    def worksheet(self, cells: Mapping[str, Mapping[str, str]]) -> list[dict[str, str]]:
        """The rows of all vessels. `cells` adds to the first row of some."""
        rows = []
        for vessel in self.vessels:
            first, *others = vessel.rows or [{}]
            first = {**first, **cells.get(vessel.name, {}), "role": vessel.role, **vessel.cells}
            rows += [{"solution": vessel.name, **row} for row in (first, *others)]
        return rows

    def liquid(self, contents: Contents) -> SimulatedVessel:
        """A sample that holds these mg/ml at 20 °C, once it has come to the room's temperature."""
        return SimulatedVessel("", amounts=dict(contents), volume=1 + WATER * self._warmer)

    def at_20_degrees(self, vessel: SimulatedVessel, substance: str) -> float:
        """The true mg/ml of a solution that was made in the room."""
        return vessel.concentrations()[substance] * (1 + WATER * self._warmer)

    def weigh(self, vessel: SimulatedVessel, about_mg: float, fractions: Contents, **cells: str) -> None:
        balance = self.equipment
        mass = about_mg * (1 + self.within(0.02))
        shown = mass + self.random.normal(0, balance.weighing_sd) + self._bow(mass)
        vessel.receive(fractions, mass)
        vessel.rows.append({"mass": f"{round(shown / balance.resolution) * balance.resolution:.2f} mg", **cells})

    def _bow(self, mass: float) -> float:
        return self.within(self.equipment.linearity_limit)

    def add_units(self, vessel: SimulatedVessel, units: list[Contents]) -> None:
        """Whole tablets, each with the mg that it gives up to the solvent."""
        for unit in units:
            vessel.receive(unit)
        vessel.rows.append({"units": str(len(units))})

    def pipette(self, vessel: SimulatedVessel, source: SimulatedVessel, ml: float, device: str = "") -> None:
        if device:
            delivered = ml + self._piston_errors[device] + self.random.normal(0, PISTON_PIPETTES[device][1])
        else:
            delivered = self._held(ml, PIPETTES[int(ml)], self.equipment.pipette_filling_sd)
        vessel.receive(source.concentrations(), delivered)
        aliquot = f"{1000 * ml:g} µl" if device else f"{ml:g} ml"
        vessel.rows.append({"from": source.name, "aliquot": aliquot, "device": device})

    def make_up(self, vessel: SimulatedVessel, ml: int) -> SimulatedVessel:
        vessel.volume = self._held(ml, FLASKS[ml], self.equipment.flask_filling_sd)
        vessel.cells["flask"] = f"{ml} ml"
        return vessel

    def _held(self, nominal: float, limit: float, filling_sd: float) -> float:
        to_the_mark = (nominal + self.within(limit)) * (1 + GLASS * self._warmer)
        return to_the_mark + self.random.normal(0, filling_sd * nominal)

    def weighed(
        self, name: str, role: str, about_mg: float, fractions: Contents, ml: int, **cells: str
    ) -> SimulatedVessel:
        vessel = self.vessel(name, role, **cells)
        self.weigh(vessel, about_mg, fractions)
        return self.make_up(vessel, ml)

    def diluted(
        self, name: str, role: str, source: SimulatedVessel, aliquot: float, ml: int, **cells: str
    ) -> SimulatedVessel:
        vessel = self.vessel(name, role, **cells)
        self.pipette(vessel, source, aliquot)
        return self.make_up(vessel, ml)
