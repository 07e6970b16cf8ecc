"""A free-form model as it is written down, whether in a model file, a GUM Workbench file or a Python dict."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from cds_uncertainty.gum.files.evaluation import NamedPair, StoredFigures
from cds_uncertainty.gum.files.parser import NAME, Expression, parse_equation
from cds_uncertainty.gum.files.stated_input import StatedInput, stated_input, text
from cds_uncertainty.gum.notation import number
from cds_uncertainty.gum.wording import at, nearest
from cds_uncertainty.messages import InputError, Notice, suggestion

FORMAT = 1
MOST_QUANTITIES = 50_000
MOST_RESULTS = 500
MOST_CHARACTERS_IN_ALL = 1_000_000  # of the equations
MOST_CORRELATIONS = 100_000
_KEYS = ("format", "title", "description", "equations", "results", "correlations", "inputs", "quantities", "published")


@dataclass(frozen=True)
class ModelFile:
    title: str
    inputs: Mapping[str, StatedInput]
    equations: Mapping[str, Expression]
    results: tuple[str, ...]
    correlations: tuple[NamedPair, ...]
    labels: Mapping[str, Mapping[str, str]]  # the unit and description of what the equations define
    stored: Mapping[str, StoredFigures] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()

    def changed(self, changes: Mapping[str, object]) -> "ModelFile":
        """With other inputs. {"m": 100.5} changes a value, {"m.u": 0.02} one key, and {"m": {...}} several."""
        by_input: dict[str, dict[str, object]] = {}
        for target, figure in changes.items():
            name, _, key = target.partition(".")
            if name in self.equations:
                raise InputError(f"{name} is computed, so it cannot be set. Change an input that it rests on.")
            if name not in self.inputs:
                raise InputError(f'"{name}" cannot be set, as it is not an input. {nearest(name, self.inputs)}')
            keys = figure if isinstance(figure, Mapping) and not key else {key or "value": figure}
            by_input.setdefault(name, {}).update(keys)
        inputs = dict(self.inputs)
        for name, change in by_input.items():
            with at(f"the change to {name}"):
                inputs[name] = inputs[name].changed(change)
        return replace(self, inputs=inputs, stored={})


def model_file_from(document: Mapping[str, object]) -> ModelFile:
    version = document.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"it has format {version}, and this version reads format {FORMAT}. Please upgrade.")
    if version != FORMAT:
        raise InputError(f"format must be the number {FORMAT}, or be left out.")
    if "analytes" in document:
        raise InputError('this is a method, not a model file. Evaluate its run with "cds-uncertainty run".')
    for key in document:
        if key not in _KEYS:
            raise InputError(f'"{key}" is not a key of a model file. {suggestion(str(key), _KEYS[:-1])}')
    entries = _table(document, "inputs")
    texts = _texts(document, "equations", "[;\n]")
    if not texts:
        raise InputError('it has no equations. Above [inputs], add a line such as equations = ["c = m / V"].')
    if len(entries) + len(texts) > MOST_QUANTITIES:
        raise InputError(f"it has more than the limit of {MOST_QUANTITIES} inputs and equations. Split the model.")
    if sum(map(len, texts)) > MOST_CHARACTERS_IN_ALL:
        raise InputError(f"its equations are longer than the limit of {MOST_CHARACTERS_IN_ALL} characters in all.")
    inputs = {name: _input(name, entry) for name, entry in entries.items()}
    equations = _equations(texts, inputs)
    return ModelFile(
        text("title", document.get("title", "")),
        inputs,
        equations,
        _results(document, equations, inputs),
        _correlations(document.get("correlations", []), equations, inputs),
        {name: _labels(name, entry, equations) for name, entry in _table(document, "quantities").items()},
    )


def _table(document: Mapping[str, object], key: str) -> Mapping[str, object]:
    table = document.get(key, {})
    if not isinstance(table, Mapping):
        raise InputError(f"{key} must be a table: a line [{key}], with one name to a line below it.")
    for name in ("equations", "results", "correlations", "title"):
        if isinstance(table.get(name), str if name == "title" else list):
            raise InputError(f'"{name}" stands below [{key}], and so is taken for part of it. Move it to the top.')
    return table


def _texts(document: Mapping[str, object], key: str, separator: str) -> list[str]:
    """A list of strings, which may also be written as one."""
    entry = document.get(key, [])
    if isinstance(entry, str):
        entry = re.split(separator, entry)
    if not isinstance(entry, list | tuple) or not all(isinstance(item, str) for item in entry):
        raise InputError(f'{key} must be a list of texts in quotes, as in {key} = ["...", "..."].')
    return [item.strip().removesuffix(";") for item in entry if item.strip()]


def _input(name: str, entry: object) -> StatedInput:
    with at(f'input "{name!s:.60}"'):
        if not (isinstance(name, str) and NAME.fullmatch(name)):
            raise InputError("a name is made of letters, digits and _, and does not begin with a digit. Rename it.")
        return stated_input(entry)


def _equations(texts: Sequence[str], inputs: Mapping[str, StatedInput]) -> dict[str, Expression]:
    equations: dict[str, Expression] = {}
    for count, equation in enumerate(texts, 1):
        name, expression = parse_equation(equation, f"equation {count}")
        if name in equations or name in inputs:
            other = equations[name].place if name in equations else "[inputs]"
            raise expression.error(0, f"{name:.60} is defined twice, here and in {other}. Keep one, or rename it.")
        equations[name] = expression
    return equations


def _results(
    document: Mapping[str, object], equations: Mapping[str, Expression], inputs: Mapping[str, StatedInput]
) -> tuple[str, ...]:
    results = _texts(document, "results", ",")
    if "results" not in document:
        used = {step.text for expression in equations.values() for step in expression.names}
        results = [name for name in equations if name not in used]
    elif not results:
        raise InputError("results is empty. Name the quantities to report, or leave the line out.")
    if len(results) > MOST_RESULTS:
        raise InputError(f"it has more than the limit of {MOST_RESULTS} results. Name fewer in results.")
    for name in results:
        if name not in equations and name not in inputs:
            raise InputError(f'results: no equation defines "{name:.60}". {nearest(name, equations)}')
    return tuple(dict.fromkeys(results))


def _correlations(
    entries: object, equations: Mapping[str, Expression], inputs: Mapping[str, StatedInput]
) -> tuple[NamedPair, ...]:
    form = 'Write it as { between = ["a", "b"], r = 0.8 }, within correlations = [ ].'
    pairs: list[NamedPair] = []
    for count, entry in enumerate(entries if isinstance(entries, list | tuple) else [None], 1):
        with at(f"correlation {count}"):
            if not isinstance(entry, Mapping) or set(entry) != {"between", "r"}:
                raise InputError(f"it needs the keys between and r, and no others. {form}")
            names = _texts(entry, "between", ",")
            if len(names) < 2:
                raise InputError(f"between needs two or more inputs. {form}")
            if len(pairs) + len(names) * (len(names) - 1) // 2 > MOST_CORRELATIONS:
                raise InputError(f"there are more than the limit of {MOST_CORRELATIONS} correlated pairs.")
            for name in names:
                if name in equations:
                    raise InputError(f"{name} is computed. Correlate the inputs that it rests on.")
                if name not in inputs:
                    raise InputError(f'"{name:.60}" is not an input. {nearest(name, inputs)}')
            r = number("r", entry["r"])
            pairs += [(a, b, r) for a, b in combinations(names, 2)]
    return tuple(pairs)


def _labels(name: str, entry: object, equations: Mapping[str, Expression]) -> dict[str, str]:
    with at(f'[quantities], "{name!s:.60}"'):
        if name not in equations:
            raise InputError(f"no equation defines it. {nearest(str(name), equations)}")
        if not isinstance(entry, Mapping) or not set(entry) <= {"unit", "description"}:
            raise InputError('write it as { unit = "mg/l", description = "..." }.')
        return {key: text(key, label) for key, label in entry.items()}
