"""A definition's faults in the chemist's words, each with its place."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from cds_uncertainty.messages import Code, InputError, Place, Problem, suggestion

Location = tuple[int | str, ...]

MAX_LISTED = 50

_EXAMPLES = {
    "name": 'name = "..."',
    "result": 'the table [result], with a line such as unit = "mg/ml"',
    "unit": 'a line such as unit = "mg/ml"',
    "analytes": "an [[analytes]] table for each substance, with its name and retention_time",
}
_TABLE = "this must be a table: key = value lines under a heading in [brackets], or { key = value }."
_WANTED = {
    "string": "must be text.",
    "float": "must be a plain number, with a decimal point and no unit.",
    "finite": "must be a finite number.",
    "int": "must be a whole number.",
    "bool": "must be true or false.",
    "callable": "cannot be given in a file, only from Python.",
}
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


def definition_error(
    error: ValidationError, model: type[BaseModel], typed: object, source: str, text: str = ""
) -> InputError:
    """One problem for each fault. `text` is the TOML from which `typed` was read, if there is any."""
    lines = _key_lines(text)
    faults = error.errors(include_url=False)
    problems = []
    for fault in faults[:MAX_LISTED]:
        location = fault["loc"]
        if fault["type"] == "too_short" and any(_lies_under(other["loc"], location) for other in faults):
            continue  # the list only seems short because its entries were refused
        if fault["type"] == "missing" and _mistyped(location, faults, model):
            continue
        inner = location[:-1] if fault["type"] in ("missing", "extra_forbidden") else location
        for problem in _problems(fault, model):
            own = problem.place
            key = tuple(step for step in (*location, *own.key) if step != "[key]")
            place = Place(source, line=_line_of(key, lines), key=key, within=own.within or _place(inner, typed))
            problems.append(replace(problem, place=own.inside(place) if own.file else place))
    if len(faults) > MAX_LISTED:
        problems.append(Problem("over_limit", Place(source), f"and {len(faults) - MAX_LISTED} more problems."))
    return InputError(*{str(problem): problem for problem in problems}.values())


def _lies_under(inner: Location, outer: Location) -> bool:
    return len(inner) > len(outer) and inner[: len(outer)] == outer


def _mistyped(missing: Location, faults: Sequence[Mapping[str, Any]], model: type[BaseModel]) -> bool:
    """Whether another message already offers this key in place of an unknown one."""
    return any(
        fault["type"] == "extra_forbidden"
        and fault["loc"][:-1] == missing[:-1]
        and f'Did you mean "{missing[-1]}"' in _key_advice(fault["loc"], model)
        for fault in faults
    )


def _problems(fault: Mapping[str, Any], model: type[BaseModel]) -> Sequence[Problem]:
    """With places that start from the table or key at fault."""
    if fault["type"] != "value_error":
        code, message, remedy = _wording(fault, model)
        return [Problem(code, Place(), message, remedy)]
    if isinstance(error := fault["ctx"]["error"], InputError):
        return error.problems
    return [Problem("bad_value", Place(), line) for line in str(error).split("\n")]


def _wording(fault: Mapping[str, Any], model: type[BaseModel]) -> tuple[Code, str, str]:
    """The code, the message and the remedy of one of pydantic's own faults."""
    kind, location, typed, context = fault["type"], fault["loc"], fault["input"], fault.get("ctx", {})
    shown = f'"{typed:.60}"' if isinstance(typed, str) else f"{typed!s:.60}"
    if kind == "missing" and isinstance(location[-1], int):
        return "missing", "the list is too short.", "Give both ends, as in [low, high]."
    if kind == "missing":
        return "missing", f"{location[-1]} is missing.", f"Add {_EXAMPLES.get(location[-1], 'it')}."
    if kind == "extra_forbidden":
        return "unknown_name", f'"{location[-1]}" is not a key here.', _key_advice(location, model)
    if kind == "literal_error":
        choices = [word or number for word, number in re.findall(r"'([^']*)'|(\d+)", context["expected"])]
        return "unknown_name", f"{shown} is not one of the choices.", suggestion(str(typed), choices)
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return "bad_value", _TABLE, ""
    if kind in ("tuple_type", "list_type"):
        if isinstance(typed, Mapping):
            return "bad_value", "this is a list.", f"Head each entry with double brackets: [[{location[-1]}]]."
        return "bad_value", "this must be a list.", f"Write it in square brackets: [{shown}]."
    if kind.endswith("too_short"):
        return "missing", "this is empty or too short.", "Fill it in."
    if kind.endswith("too_long"):
        return "over_limit", f"this is longer than the limit of {context['max_length']}.", "Shorten it."
    if bound := next((key for key in _BOUNDS if key in context), None):
        return "out_of_range", f"{shown} must be {_BOUNDS[bound]} {context[bound]:g}.", ""
    if wanted := _WANTED.get(sort := kind.partition("_")[0]):
        subject = "this" if isinstance(typed, Mapping | list) else shown
        return "bad_value", f"{subject} {wanted}", "Put it in quotes." if sort == "string" else ""
    return "bad_value", f"{shown} cannot be used here.", "See the manual for this key."


def _tables_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


def _keys(model: type[BaseModel]) -> dict[str, type[BaseModel] | None]:
    fields = model.model_fields.items()
    return {field.alias or key: next(_tables_in(field.annotation), None) for key, field in fields if not field.exclude}


def _key_advice(location: Location, model: type[BaseModel]) -> str:
    key, table = str(location[-1]), model
    for step in location[:-1]:
        table = _keys(table).get(str(step)) or table
    advice = suggestion(key, _keys(table))
    if key.casefold() == "u":
        advice = advice.replace('"U"', '"u"')
    homes = [name for name, inner in _keys(model).items() if inner and inner is not table and key in _keys(inner)]
    if key in _keys(model) and table is not model and not _keys(model)[key]:
        advice = "It belongs at the top of the file, above the first heading."
    elif homes:
        advice = f"It belongs under {' or '.join(homes)}. " + (advice if advice.startswith("Did") else "")
    return advice.strip()


def _place(location: Location, typed: Any) -> str:
    """Such as `[room] temperature` or `analyte "caffeine", purity`."""
    if not location:
        return ""
    first, *rest = location
    entry = typed.get(first) if isinstance(typed, Mapping) else None
    head = f"[{first}] " if isinstance(entry, Mapping) and "value" not in entry else f"{first}, "
    if rest and isinstance(rest[0], int) and isinstance(entry, list | tuple):
        index = int(rest.pop(0))
        name = entry[index].get("name") if index < len(entry) and isinstance(entry[index], Mapping) else None
        named = isinstance(name, str) and name.strip()
        head = f'{str(first).removesuffix("s")} "{name:.60}", ' if named else f"{first}, entry {index + 1}, "
    if rest and rest[-1] == "value":
        rest.pop()
    steps = [f"entry {step + 1}" if isinstance(step, int) else step for step in rest if step != "[key]"]
    return (head + ", ".join(steps)).rstrip(", ")


_PART = r"""(?:[\w-]++|"[^"]*+"|'[^']*+')"""
_DOTTED = rf"{_PART}(?:\s*\.\s*{_PART})*+"
_STATEMENT = re.compile(rf"\s*+(?:(\[\[?)\s*({_DOTTED})\s*\]|({_DOTTED})\s*=)")


def _key_lines(text: str) -> dict[Location, int]:
    """The line on which each table and key first stands."""
    lines: dict[Location, int] = {}
    last_entry: dict[Location, int] = {}
    table: Location = ()
    for number, line in enumerate(text.split("\n"), 1):
        if not (found := _STATEMENT.match(line)):
            continue
        parts = [part.strip("\"'") for part in re.findall(_PART, found[2] or found[3])][:20]
        location = table if found[3] else ()
        for depth, part in enumerate(parts, 1):
            location = (*location, part)
            lines.setdefault(location, number)
            if found[1] == "[[" and depth == len(parts):
                last_entry[location] = last_entry.get(location, -1) + 1
            if location in last_entry:
                location = (*location, last_entry[location])
                lines.setdefault(location, number)
        table = table if found[3] else location
    return lines


def _line_of(location: Location, lines: Mapping[Location, int]) -> int | None:
    return next((lines[location[:n]] for n in range(len(location), 0, -1) if location[:n] in lines), None)
