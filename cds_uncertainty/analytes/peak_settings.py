"""How peaks are looked for and integrated, and the system suitability limits."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from cds_uncertainty.analytes.toml_table import AnyFigure, Percentage, Time, TomlTable
from cds_uncertainty.tables.units import Figure, require_kind


def _forward(span: tuple[Figure, Figure]) -> tuple[Figure, Figure]:
    if span[0].base >= span[1].base:
        raise ValueError(f'"{span[0]}" is not before "{span[1]}". Write a span like ["0 min", "1.5 min"].')
    return span


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("give the lower limit first, as in [0.8, 1.8].")
    return limits


Positive = Annotated[float, Field(gt=0)]
Moment = Annotated[AnyFigure, AfterValidator(lambda typed: require_kind(typed, "time"))]  # may be zero
Span = Annotated[tuple[Moment, Moment], AfterValidator(_forward)]


class Integration(TomlTable):
    """The method's [integration] table."""

    bracket: Literal["evidence", "classic"] = "evidence"
    area: Literal["midpoint", "vendor"] = "midpoint"
    ignore: tuple[Span, ...] = ()  # no peak whose top lies in one of these is identified or reported
    reference_peak: str | None = None  # the analyte whose retention drift the others follow
    hold_up_time: Time | None = None


class Suitability(TomlTable):
    """An analyte's system suitability limits."""

    plates: Positive | None = None  # at least
    symmetry: Annotated[tuple[Positive, Positive], AfterValidator(_rising)] | None = None
    resolution: Positive | None = None  # at least, from the nearest peak
    retention_factor: Positive | None = None  # at least
    signal_to_noise: Positive | None = None  # at least
    peak_to_valley: Positive | None = None  # at least
    rsd: Percentage | None = None  # at most, of replicate injections


class PeakSettings(TomlTable):
    """The part of an analyte's definition that the integrator reads."""

    retention_time: Time | None = None
    relative_retention: Positive | None = None  # to the reference peak, else to the main analyte
    window: Time | None = None  # either side
    channel: str | None = None
    construction: Literal["drop", "valley", "tangent_skim", "exponential_skim"] | None = None
    suitability: Suitability = Suitability()
