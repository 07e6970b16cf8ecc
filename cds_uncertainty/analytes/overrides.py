"""The analyst's own integration of one peak in one injection, from overrides.toml."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import Annotated, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from cds_uncertainty.analytes.peak_settings import Moment
from cds_uncertainty.analytes.toml_table import Name, TomlTable, readable
from cds_uncertainty.messages import InputError, suggestion

FORMAT = 1

Area = Annotated[float, Field(ge=0, lt=1e100, strict=True)]


def _given(reason: str) -> str:
    if not reason:
        raise ValueError("an override needs a reason, which the report shows beside the automatic figure.")
    return reason


class Override(TomlTable):
    """Areas are in signal × seconds, as `cds-uncertainty integrate` prints them."""

    file: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    analyte: Name
    reason: Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000), AfterValidator(_given)]
    start: Moment | None = None
    end: Moment | None = None
    baseline: Annotated[tuple[tuple[Moment, Annotated[float, Field(strict=True)]], ...], Field(max_length=100)] = ()
    area_min: Area | None = None
    area_max: Area | None = None
    exclude: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        changes = self.start or self.end or self.baseline or self.area_min is not None or self.area_max is not None
        if self.exclude == bool(changes):
            raise ValueError(
                "give either exclude = true, or what is to change: start and end, baseline, or area_min and area_max."
            )
        if (self.start is None) != (self.end is None) or (self.area_min is None) != (self.area_max is None):
            raise ValueError("start goes with end, and area_min with area_max. Give both of a pair.")
        if self.start and self.end and self.start.base >= self.end.base:
            raise ValueError(f'start "{self.start}" is not before end "{self.end}". Correct one of them.')
        if self.area_min is not None and self.area_max is not None and self.area_min >= self.area_max:
            raise ValueError("area_min must be less than area_max: their difference is the area's uncertainty.")
        times = [time.base for time, _ in self.baseline]
        if len(times) == 1 or any(one >= two for one, two in pairwise(times)):
            raise ValueError(
                'baseline needs two or more points in order of time: [["3.1 min", 0.2], ["3.9 min", 0.3]].'
            )
        if times and self.start and self.end and not times[0] <= self.start.base < self.end.base <= times[-1]:
            raise ValueError("the baseline must reach from start to end. Add a point, or move a limit.")
        return self

    @property
    def span_s(self) -> tuple[float, float] | None:
        """The limits that the analyst set, if any."""
        if self.start and self.end:
            return self.start.base, self.end.base
        return (self.baseline[0][0].base, self.baseline[-1][0].base) if self.baseline else None

    def concerns(self, path: Path) -> bool:
        """Whether `file` names this export: by its name, or with as many folders as tell it from others."""
        parts = _parts(self.file)
        return _parts(str(path))[-len(parts) :] == parts


class _OverridesFile(TomlTable):
    format: Annotated[int, readable(FORMAT)] = FORMAT
    overrides: Annotated[tuple[Override, ...], Field(max_length=10_000)] = ()


def _parts(file: str) -> tuple[str, ...]:
    return PureWindowsPath(file.casefold()).parts  # takes both sorts of slash


def read_overrides(path: Path) -> tuple[Override, ...]:
    from cds_uncertainty.analytes.toml_files import load_toml

    return load_toml(path, _OverridesFile).overrides


def check_overrides(
    source: Path, overrides: Sequence[Override], files: Iterable[Path], analytes: Sequence[str]
) -> None:
    """Refuse an override that would change nothing, or that contradicts another."""
    exports = set(files)
    faults, taken = [], set()
    for number, override in enumerate(overrides, start=1):
        place = f"{source}, override {number}"
        named = [path for path in exports if override.concerns(path)]
        if override.analyte not in analytes:
            faults.append(
                f'{place}: there is no analyte "{override.analyte}". {suggestion(override.analyte, analytes)}'
            )
        elif not named:
            names = sorted(path.name for path in exports)
            faults.append(
                f'{place}: no export of this run is named "{override.file}". {suggestion(override.file, names)}'
            )
        elif len(named) > 1:
            faults.append(f'{place}: several exports are named "{override.file}". Write the folder before the name.')
        elif (named[0], override.analyte) in taken:
            faults.append(f'{place}: "{override.analyte}" in "{override.file}" has an override already. Keep one.')
        else:
            taken.add((named[0], override.analyte))
    if faults:
        raise InputError("\n".join(faults))
