"""What the JSON schema of a definition says beyond pydantic's own, so that a form can be drawn from it."""

import ast
import functools
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from cds_uncertainty.tables.units import Figure

Schema = dict[str, Any]

_NUMBER = r"^\s*[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+−]?\d+)?\s*"


def figure_schema(*kinds: str) -> Schema:
    """A number with its unit. It may lack the unit only if "number" is among the kinds, or none is named."""
    if kinds and "number" not in kinds:
        return {"type": "string", "pattern": _NUMBER + r"[^\d\s.,eE].*$"}
    return {"type": ["string", "number"], "pattern": _NUMBER + r"([^\d\s.,eE].*)?$"}


@dataclass(frozen=True)
class Measured:
    """Annotates a figure with its check, and tells the schema which kinds of unit that check allows."""

    check: Callable[[Any], Any]
    kinds: tuple[str, ...]
    role: str = "figure"  # or, with an uncertainty: a "quantity", or the "error" of something else
    needs: tuple[str, ...] = ()  # at least one of these keys

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_after_validator_function(self.check, handler(source))

    def __get_pydantic_json_schema__(self, core: CoreSchema, handler: GetJsonSchemaHandler) -> Schema:
        schema = figure_schema(*self.kinds)
        if self.role != "figure":
            table = handler(core) | ({"anyOf": [{"required": [key]} for key in self.needs]} if self.needs else {})
            schema = {"anyOf": [table, schema]} if self.role == "quantity" else table  # a quantity may be a bare value
        return schema | {"x-unit": list(self.kinds), "x-role": self.role}


@dataclass(frozen=True)
class AlsoTyped:
    """Annotates a key that may also be typed in another form than the one in which it is kept."""

    form: Callable[[Schema], Schema]

    def __get_pydantic_json_schema__(self, core: CoreSchema, handler: GetJsonSchemaHandler) -> Schema:
        schema = handler(core)
        return {"anyOf": [schema, self.form(schema)]} if handler.mode == "validation" else schema


def _found(schema: Schema, word: str) -> list[Any]:
    """The values of a keyword in a key's schema, its alternatives and its list's entries."""
    inner = [*schema.get("anyOf", ()), *schema.get("prefixItems", ()), schema.get("items")]
    return [schema[word]] if word in schema else [value for part in inner if part for value in _found(part, word)]


@functools.cache
def _docstrings(module: str) -> dict[tuple[str, str], str]:
    """By class and key. Read only for a schema: pydantic's use_attribute_docstrings would slow every start."""
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except (OSError, TypeError):  # a subclass that was typed at the prompt
        return {}
    return {
        (table.name, ast.unparse(key.target)): " ".join(str(below.value.value).split())
        for table in tree.body
        if isinstance(table, ast.ClassDef)
        for key, below in pairwise(table.body)
        if isinstance(key, ast.AnnAssign) and isinstance(below, ast.Expr) and isinstance(below.value, ast.Constant)
    }


def describe_keys(schema: Schema, table: type[BaseModel]) -> None:
    """Give each key the title and the help of its docstring, "Title: help.", its kinds of unit and its default."""
    if table.__doc__:
        schema["description"] = inspect.cleandoc(table.__doc__).partition("\n\n")[0]
    for name, field in table.model_fields.items():
        if (key := schema["properties"].get(field.alias or name, schema["properties"].get(name))) is None:
            continue
        owner = next(base for base in table.__mro__ if name in inspect.get_annotations(base))
        title, colon, words = _docstrings(owner.__module__).get((owner.__name__, name), "").partition(": ")
        if colon:
            key.update(title=title, description=words[0].upper() + words[1:])
        plain = ["number"] if any(kind in ("number", "integer") for kind in _found(key, "type")) else []
        key["x-unit"] = next(iter(_found(key, "x-unit")), plain)
        if roles := _found(key, "x-role"):
            key["x-role"] = roles[0]
        if isinstance(field.default, Figure):
            key["default"] = str(field.default)
        elif field.default is None or isinstance(field.default, BaseModel):  # TOML has no null
            key.pop("default", None)
