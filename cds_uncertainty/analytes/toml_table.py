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
    WithJsonSchema,
)

from cds_uncertainty.analytes.schema import Measured, describe_keys, figure_schema
from cds_uncertainty.messages import Code, InputError, Place, Problem
from cds_uncertainty.tables.toml_faults import definition_error
from cds_uncertainty.tables.units import Figure, Unit, figure, require_kind, unit


class TomlTable(BaseModel):
    """A frozen table that refuses a key it does not know.

    Under each key stands its docstring, "Title: help.", which the JSON schema and the manual's tables show.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        populate_by_name=True,
        allow_inf_nan=False,
        defer_build=True,
        json_schema_extra=describe_keys,
    )

    if not TYPE_CHECKING:  # type checkers keep the signature that the fields give

        def __init__(self, /, **fields):
            try:
                super().__init__(**fields)
            except ValidationError as error:
                name = f' "{fields["name"]}"' if isinstance(fields.get("name"), str) else ""
                raise definition_error(error, type(self), fields, type(self).__name__ + name) from None

        # Without this mark pydantic would call it for nested tables too, and their faults would lose their places.
        __init__.__pydantic_base_init__ = True


def key_fault(code: Code, message: str, remedy: str = "", key: str = "") -> InputError:
    """For a validator to raise. `key` is the one of its table that is at fault; the reader adds the way to it."""
    return InputError(Problem(code, Place(key=(key,) if key else ()), message, remedy))


def positive(*kinds: str) -> Measured:
    """A figure above zero, in a unit of one of these kinds."""

    def check(typed: Figure) -> Figure:
        if require_kind(typed, *kinds).number <= 0:
            raise key_fault("out_of_range", f'"{typed}" must be more than zero.')
        return typed

    return Measured(check, kinds)


def readable(current: int) -> AfterValidator:
    """A stored file's `format`."""

    def check(number: int) -> int:
        if number != current:
            raise key_fault(
                "version", f"this version reads format {current}, not {number}.", "Upgrade cds-uncertainty."
            )
        return number

    return AfterValidator(check)


def _unit(typed: object) -> Unit:
    return typed if isinstance(typed, Unit) else unit(str(typed))


def _as_typed(typed: Figure) -> str | float:
    return typed.number if typed.kind == "number" else f"{typed.number!r} {typed.unit.symbol}".replace(".0 ", " ")


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
_ANY_FIGURE = WithJsonSchema(figure_schema() | {"x-unit": ["any"], "x-role": "figure"})
AnyFigure = Annotated[Figure, PlainValidator(figure), PlainSerializer(_as_typed), _ANY_FIGURE]
ResultFigure = Annotated[AnyFigure, WithJsonSchema(figure_schema() | {"x-unit": ["result"], "x-role": "figure"})]
AnyUnit = Annotated[
    Unit, PlainValidator(_unit), PlainSerializer(lambda typed: typed.symbol), WithJsonSchema({"type": "string"})
]
Time = Annotated[AnyFigure, positive("time")]
Mass = Annotated[AnyFigure, positive("mass")]
Volume = Annotated[AnyFigure, positive("volume")]
Percentage = Annotated[AnyFigure, positive("fraction")]
