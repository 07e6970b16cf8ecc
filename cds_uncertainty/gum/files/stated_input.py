"""One entry of a model file's [inputs]: a bare number, or the usual notation with labels and percentages."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from cds_uncertainty.gum.files.parser import NUMBER, PLAIN_SIGNS
from cds_uncertainty.gum.graph.estimate import Estimate
from cds_uncertainty.gum.notation import KEYS, UNCERTAINTY_KEYS, estimate_from, number, readings_from
from cds_uncertainty.messages import refusal, suggestion

LABELS = ("unit", "description", "source", "origin", "pool")
_FIGURE = re.compile(rf"([+-]?{NUMBER.pattern})\s*(.*)", re.DOTALL)
_UNIT = re.compile(r"%?$|(?![xXeE]\s*[-+\d])(?:[^\W\d]|°|1?/[^\W\d])")  # but not the rest of a number, as in "5 x 10^3"


@dataclass(frozen=True)
class StatedInput:
    figures: Mapping[str, object]  # as typed, so that a percentage follows a changed value
    labels: Mapping[str, str]
    estimate: Estimate
    readings: tuple[float, ...] = ()

    def changed(self, change: Mapping[str, object]) -> "StatedInput":
        """With these keys in place of its own. A new way of stating the uncertainty replaces the old one."""
        figures = dict(self.figures)
        if "readings" in change:
            figures = {}
        elif "readings" in figures:
            figures = {"value": self.estimate.value, "u": self.estimate.u, "dof": self.estimate.dof}
        if any(key in change for key in UNCERTAINTY_KEYS):
            dropped = UNCERTAINTY_KEYS if "U" in change else (*UNCERTAINTY_KEYS, "k")
            figures = {key: figure for key, figure in figures.items() if key not in dropped}
        new = stated_input({**self.labels, **figures, **change})
        return replace(new, readings=new.readings or self.readings)


def stated_input(entry: object) -> StatedInput:
    if isinstance(entry, list | tuple):
        remedy = "Repeated readings are written { readings = [1.01, 1.02, 0.99] }."
        raise refusal("bad_value", "", "a list is not an input.", remedy)
    table = entry if isinstance(entry, Mapping) else {"value": entry}
    for key in table:
        if key not in (*KEYS, *LABELS):
            remedy = suggestion(str(key), (*KEYS, *LABELS))
            raise refusal("unknown_name", "", f'"{key}" is not a key of an input.', remedy)
    labels = {key: text(key, table[key]) for key in LABELS if key in table}
    figures = {key: figure for key, figure in table.items() if key in KEYS}
    if "value" not in figures and "readings" not in figures:
        remedy = "Add one; for a correction that is taken to be nil, write value = 0."
        raise refusal("missing", "", "it has no value.", remedy)
    plain, unit = _plain(figures, labels.get("unit", ""))
    estimate = estimate_from(plain | {"u": 0.0} if plain.keys() == {"value"} else plain)
    readings = tuple(readings_from(plain["readings"])) if "readings" in plain else ()
    return StatedInput(figures, labels | {"unit": unit}, estimate, readings)


def text(key: str, entry: object) -> str:
    if not isinstance(entry, str):
        raise refusal("bad_value", "", f'{key} must be text in quotes, as in {key} = "...".')
    return entry


def _plain(figures: Mapping[str, object], label: str) -> tuple[dict[str, object], str]:
    """The figures as plain numbers, and the unit that they share."""
    if "readings" in figures:
        return dict(figures), label
    split = {key: _split(key, figure) for key, figure in figures.items() if key not in ("k", "dof")}
    value, value_unit = split["value"]
    if value_unit == "%" and label != "%":
        if any(unit != "%" and size for size, unit in split.values()):
            raise refusal("unit", "", 'the value is a percentage, so write its uncertainty as one too, as in "0.6 %".')
        return {**figures, **{key: size / 100 for key, (size, _) in split.items()}}, label
    relative = {key for key, (_, unit) in split.items() if unit == "%" and label != "%"}
    if relative and not value:
        remedy = "Give it in the value's unit."
        raise refusal("out_of_range", "", "a percentage of the value 0 would be no uncertainty at all.", remedy)
    units = {unit or label for key, (_, unit) in split.items() if key not in relative} | ({label} - {""})
    if len(units) > 1:
        named = " and ".join(f'"{unit}"' if unit else "no unit" for unit in sorted(units))
        remedy = "A model file converts no units, so give them all in one."
        raise refusal("unit", "", f"its figures have {named}.", remedy)
    sizes = {key: size * abs(value) / 100 if key in relative else size for key, (size, _) in split.items()}
    return {**figures, **sizes}, units.pop()


def _split(key: str, figure: object) -> tuple[float, str]:
    """A number, and whatever unit or % follows it."""
    if not isinstance(figure, str):
        return number(key, figure), ""
    match = _FIGURE.fullmatch(figure.replace("％", "%").translate(PLAIN_SIGNS).strip())
    if match and match[2].startswith(","):
        remedy = "Write decimals with a point, and no thousands separator."
        raise refusal("bad_value", "", f'{key} is "{figure:.60}".', remedy)
    if not match or not _UNIT.match(match[2]):
        remedy = 'Write it as 0.05 or 5e-2, or as "0.2 %".'
        raise refusal("bad_value", "", f'{key} is "{figure:.60}", which is not a number.', remedy)
    return number(key, float(match[1])), match[2]
