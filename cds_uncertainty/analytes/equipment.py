"""The room, the balances and the volumetric ware, as a method describes them."""

import contextlib
import functools
import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from cds_uncertainty.analytes.stated import Stated, error_in, quantity_of
from cds_uncertainty.analytes.toml_table import Mass, TomlTable, Volume
from cds_uncertainty.gum.notation import coverage_factor_from
from cds_uncertainty.messages import suggestion
from cds_uncertainty.tables.units import Figure, figure

# Cubic expansion per kelvin near 20 °C: handbook values.
EXPANSION = {"water": 0.207e-3, "methanol": 1.18e-3, "ethanol": 1.08e-3, "acetonitrile": 1.36e-3}

MassError = Annotated[Stated, error_in("mass")]
VolumeError = Annotated[Stated, error_in("volume")]
_Upper = BeforeValidator(lambda typed: str(typed).upper())


class Room(TomlTable):
    temperature: Annotated[Stated, quantity_of("celsius")] | None = None
    solvent: str | None = None
    expansion: Annotated[float, Field(gt=0, lt=0.01)] | None = None  # per kelvin, for any other solvent
    density: Annotated[Stated, quantity_of("mass/volume")] | None = None  # of solutions that are also weighed

    @model_validator(mode="after")
    def _is_plausible(self) -> Self:
        if self.temperature and not 0 <= self.temperature.estimate().value <= 50:
            raise ValueError('the temperature is not between 0 and 50 °C. Give the room\'s, as in "20 degC".')
        if self.density and not 400 <= self.density.estimate().value <= 4000:  # mg/ml
            raise ValueError('the density is not between 0.4 and 4 g/ml. Check its unit, as in "0.998 g/ml".')
        return self

    @model_validator(mode="after")
    def _solvent_is_known(self) -> Self:
        if self.solvent and self.expansion is None and self.solvent.casefold() not in EXPANSION:
            raise ValueError(
                f'the expansion of "{self.solvent}" is not built in. {suggestion(self.solvent, EXPANSION)} '
                "Or add its expansion per kelvin, as in expansion = 0.0012."
            )
        return self


class Certificate(TomlTable):
    """A balance's expanded uncertainty in use, U = a + b × reading (EURAMET cg-18)."""

    a: Mass
    b: Annotated[float, Field(ge=0, lt=0.01)] = 0.0
    k: Annotated[float, AfterValidator(coverage_factor_from)]


class Balance(TomlTable):
    repeatability: MassError | None = None  # of one net weighing
    resolution: Mass | None = None  # one step of the last digit
    drift: MassError | None = None
    linearity: MassError | None = None
    electrostatic: MassError | None = None
    buoyancy: Annotated[Stated, error_in("number")] | None = None  # a relative correction, shared by its weighings
    certificate: Certificate | None = None
    by_difference: bool = False  # two readings make a mass, so resolution and linearity count twice


class Ware(TomlTable):
    """A size of flask or pipette, or one named item. What is left out comes from the built-in tables."""

    kind: Literal["flask", "pipette", "graduated_pipette", "piston_pipette", "syringe", "dispenser"] | None = None
    nominal: Volume | None = None  # the largest volume, for an adjustable item
    volume: Volume | None = None  # what the laboratory's own calibration found at the nominal volume
    standard: Annotated[Literal["ISO", "ASTM"], _Upper] | None = None
    grade: Annotated[Literal["A", "B"], _Upper] | None = Field(None, alias="class")
    multichannel: bool = False
    tolerance: VolumeError | None = None
    filling: VolumeError | None = None


@functools.lru_cache(maxsize=256)
def ware_size(name: str) -> tuple[str, Figure] | None:
    """The kind and volume in a name such as "50 ml flask"; None for the name of one item."""
    kinds = "flask|pipette|graduated pipette|piston pipette|syringe|dispenser"
    if match := re.fullmatch(rf"(\d.*?) ({kinds})", " ".join(name.replace("_", " ").split()), re.IGNORECASE):
        with contextlib.suppress(ValueError):
            if (size := figure(match[1])).kind == "volume" and size.number > 0:
                return match[2].casefold().replace(" ", "_"), size
    return None
