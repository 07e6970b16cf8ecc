"""What the tables of a method have in common, and the types of their figures."""

from typing import TYPE_CHECKING, Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    StringConstraints,
    ValidationError,
)

from cds_uncertainty.tables.toml_faults import definition_error
from cds_uncertainty.tables.units import Figure, Unit, figure, require_kind, unit


class TomlTable(BaseModel):
    """A frozen table that refuses a key it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, allow_inf_nan=False, defer_build=True)

    if not TYPE_CHECKING:  # type checkers keep the signature that the fields give

        def __init__(self, /, **fields):
            try:
                super().__init__(**fields)
            except ValidationError as error:
                name = f' "{fields["name"]}"' if isinstance(fields.get("name"), str) else ""
                raise definition_error(error, type(self), fields, type(self).__name__ + name) from None

        # Without this mark pydantic would call it for nested tables too, and their faults would lose their places.
        __init__.__pydantic_base_init__ = True


def positive(*kinds: str) -> AfterValidator:
    """A figure above zero, in a unit of one of these kinds."""

    def check(typed: Figure) -> Figure:
        if require_kind(typed, *kinds).number <= 0:
            raise ValueError(f'"{typed}" must be more than zero.')
        return typed

    return AfterValidator(check)


def readable(current: int) -> AfterValidator:
    """A stored file's `format`."""

    def check(number: int) -> int:
        if number != current:
            raise ValueError(f"this version reads format {current}, not {number}. Upgrade cds-uncertainty.")
        return number

    return AfterValidator(check)


def _unit(typed: object) -> Unit:
    return typed if isinstance(typed, Unit) else unit(str(typed))


def _as_typed(typed: Figure) -> str | float:
    return typed.number if typed.kind == "number" else f"{typed.number!r} {typed.unit.symbol}".replace(".0 ", " ")


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
AnyFigure = Annotated[Figure, PlainValidator(figure), PlainSerializer(_as_typed)]
AnyUnit = Annotated[Unit, PlainValidator(_unit), PlainSerializer(lambda typed: typed.symbol)]
Time = Annotated[AnyFigure, positive("time")]
Mass = Annotated[AnyFigure, positive("mass")]
Volume = Annotated[AnyFigure, positive("volume")]
Percentage = Annotated[AnyFigure, positive("fraction")]
