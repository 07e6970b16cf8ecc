"""Definitions from TOML files."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from cds_uncertainty.analytes.method import Method
from cds_uncertainty.messages import InputError
from cds_uncertainty.tables.text_files import parse_toml, read_text
from cds_uncertainty.tables.toml_faults import definition_error

Table = TypeVar("Table", bound=BaseModel)


def load_toml(path: Path | str, model: type[Table]) -> Table:
    """The file as a `model`, or one InputError with a line for each problem."""
    name, text = Path(path).name, read_text(path)
    typed = parse_toml(text, name)
    known = model.model_fields["format"].default if "format" in model.model_fields else None
    if isinstance(known, int) and isinstance(stated := typed.get("format"), int) and stated > known:
        # Its other keys may be sound in that format, so they are not listed as faults.
        raise InputError(f"{name}: this version reads format {known}, not {stated}. Please upgrade cds-uncertainty.")
    try:
        return model.model_validate(typed)
    except ValidationError as error:
        raise definition_error(error, model, typed, name, text) from None


def read_method(path: Path | str) -> Method:
    return load_toml(path, Method)
