"""A laboratory whose CDS gives the areas, and whose errors are shared as a real one's are."""

import math
from collections.abc import Callable, Iterable, Sequence

from numpy.random import Generator

from cds_uncertainty.simulation.laboratory.assay import DRUG, RESPONSE
from cds_uncertainty.simulation.laboratory.wet_lab import Contents, SimulatedVessel, WetLab

INJECTION_SD = 0.004
CERTIFIED_SD = 0.0012  # about that of a solution that is weighed and made up
STATED_SD = math.hypot(INJECTION_SD / math.sqrt(2), CERTIFIED_SD)  # of one solution, injected twice


class TypedLab(WetLab):
    def __init__(self, random: Generator, unstated: float = 0.0) -> None:
        """Each solution gains or loses `unstated` times its stated scatter, in a way that the method does not know."""
        super().__init__(random)
        self._unstated, self._phase = unstated * STATED_SD, random.uniform(0, 2)

    def _bow(self, mass: float) -> float:
        """The balance's curve is smooth: it swings once between its limits as the load grows tenfold."""
        return self.equipment.linearity_limit * (2 * abs((self._phase + math.log10(mass)) % 2 - 1) - 1)

    def certified(self, name: str, level: float, role: str = "standard") -> SimulatedVessel:
        """A bought solution of so many mg/ml."""
        vessel = self.vessel(name, role, concentration=f"{level:g} mg/ml", concentration_u=f"{100 * CERTIFIED_SD:g} %")
        vessel.receive({DRUG: level * self.random.normal(1, CERTIFIED_SD)})
        return vessel

    def as_received(self, name: str, contents: Contents, sample: str) -> SimulatedVessel:
        vessel = self.vessel(name, "sample", sample=sample)
        vessel.receive(contents)
        return vessel

    def inject(
        self,
        vessels: Iterable[SimulatedVessel],
        times: int = 2,
        detector: Callable[[float], float] = lambda area: area,
        substances: Sequence[str] = (DRUG,),
    ) -> None:
        """Type each vessel's areas. `detector` is applied once for each vessel, to the area that it should give."""
        for vessel in vessels:
            held = vessel.concentrations(float(vessel.cells.get("hours", 0)))
            volumes = self.random.normal(1, INJECTION_SD, times)
            for substance in substances:
                mean = detector(RESPONSE * held.get(substance, 0.0) * self.random.normal(1, self._unstated))
                # Beside another peak, the injector's error cancels. Each then has as much again of its own.
                own = self.random.normal(1, INJECTION_SD, times) if substance != DRUG else 1
                areas = " ".join(f"{area:.9f}" for area in mean * volumes * own)
                if len(substances) > 1 or substance != DRUG:
                    vessel.rows += [{}] * (not vessel.rows) + [{"analyte": substance, "areas": areas}]
                else:
                    vessel.cells["areas"] = areas
