"""What the run observed: for each solution and analyte, the area in each injection."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import groupby
from statistics import fmean

from cds_uncertainty.analytes.analyte import Analyte
from cds_uncertainty.fragments.builder import ModelBuilder
from cds_uncertainty.integration import Finding
from cds_uncertainty.messages import InputError, Notice
from cds_uncertainty.worksheet.solutions import Solution


@dataclass(frozen=True)
class Injected:
    """One export of the sequence."""

    file: str
    solution: str
    findings: Mapping[str, Finding]
    position: float | None  # its place in the sequence, if that is known
    acquired: datetime | None = None
    volume_ul: float | None = None


@dataclass(frozen=True, slots=True)
class Reading:
    """One peak's area. Without a chromatogram, `finding` is None."""

    area: float
    position: float | None = None
    finding: Finding | None = None
    acquired: datetime | None = None
    volume_ul: float | None = None
    before: float | None = None  # the analyte's area in the injection before

    @property
    def detected(self) -> bool:
        return self.finding.peak is not None if self.finding else self.area != 0

    @property
    def clipped(self) -> bool:
        peak = self.finding and self.finding.peak
        return bool(peak and "clipped" in peak.flags and "override" not in peak.flags)

    @property
    def noise_u(self) -> float:
        return self.finding.peak.noise_u if self.finding and self.finding.peak else 0.0


@dataclass(frozen=True, eq=False)
class Series:
    """Replicate injections of one solution, for one analyte."""

    solution: Solution
    analyte: Analyte
    readings: tuple[Reading, ...]
    reference: "Series | None" = None  # the same injections' internal standard, or main peak in normalisation
    label: str = ""  # tells apart two series of one solution
    notices: tuple[Notice, ...] = ()
    missed: int = 0  # further injections, in which the peak was not detected

    @property
    def detected(self) -> bool:
        return self.readings[0].detected

    @property
    def clipped(self) -> bool:
        return any(reading.clipped for reading in self.readings)

    @cached_property
    def areas(self) -> tuple[float, ...]:
        """Each injection's area; with a reference peak, as if that had been the same in all."""
        if self.reference is None:
            return tuple(reading.area for reading in self.readings)
        pairs = zip(self.readings, self.reference.readings, strict=True)
        return tuple(own.area * self.reference.mean / other.area for own, other in pairs)

    @cached_property
    def mean(self) -> float:
        return fmean(self.areas)

    @cached_property
    def noise_variance(self) -> float:
        """Of one injection's area, with that of the reference peak."""
        own = fmean(reading.noise_u**2 for reading in self.readings)
        if self.reference is None:
            return own
        return own + self.reference.noise_variance * (self.mean / self.reference.mean) ** 2

    @property
    def limit(self) -> float:
        """The area under which the noise would hide a peak."""
        return max((reading.finding.limit_area for reading in self.readings if reading.finding), default=0.0)

    @property
    def positions(self) -> list[float]:
        """Empty unless every injection's place is known."""
        known = [reading.position for reading in self.readings if reading.position is not None]
        return known if len(known) == len(self.readings) else []

    def part(self, kept: Sequence[int], label: str) -> "Series":
        reference = self.reference.part(kept, label) if self.reference else None
        return replace(self, readings=tuple(self.readings[i] for i in kept), reference=reference, label=label)


class Observations:
    def __init__(self, builder: ModelBuilder, injections: Sequence[Injected], failures: Mapping[str, str]) -> None:
        """`injections` are in order; `failures` says, by solution, why its exports could not be had."""
        self._builder = builder
        self._failures = failures
        self._injections: dict[str, list[tuple[Injected, Injected | None]]] = defaultdict(list)
        for before, injected in zip([None, *injections], injections, strict=False):
            self._injections[injected.solution].append((injected, before))
        self.solutions = [solution for solution in builder.worksheet.solutions.values() if solution.role]
        self._series: dict[tuple[str, str], Series] = {}
        self._main = builder.method.main

    def series(self, solution: Solution, analyte: Analyte) -> Series:
        if (solution.name, analyte.name) not in self._series:
            self._series[solution.name, analyte.name] = self._read(solution, analyte)
        return self._series[solution.name, analyte.name]

    def all_series(self, analyte: Analyte) -> list[Series]:
        """Those that can be had, with bracketing standards in their blocks."""
        found = []
        for solution in self.solutions:
            try:
                found += self.blocks(self.series(solution, analyte))
            except InputError:
                continue  # it is reported by the result that needs it
        return found

    def has(self, solution: Solution, analyte: Analyte) -> bool:
        """False where the worksheet gives this solution's areas for other analytes only."""
        return not solution.areas or self._typed(solution, analyte) is not None

    def blocks(self, series: Series) -> list[Series]:
        """A bracketing standard's injections, parted wherever a sample came between them."""
        if not self._builder.method.calibration.bracketing or series.solution.role != "standard":
            return [series]
        places = [bisect_left(self.sample_positions, position) for position in series.positions]
        runs = [[i for i, _ in run] for _, run in groupby(enumerate(places), key=lambda entry: entry[1])]
        return [series.part(run, f"block {n}") for n, run in enumerate(runs, 1)] if len(runs) > 1 else [series]

    @cached_property
    def sample_positions(self) -> list[float]:
        measured = [solution for solution in self.solutions if solution.role in ("sample", "check", "spike")]
        places = [injected.position for s in measured for injected, _ in self._injections.get(s.name, [])]
        places += [position for solution in measured if solution.areas for position in solution.order]
        return sorted(position for position in places if position is not None)

    def _typed(self, solution: Solution, analyte: Analyte) -> tuple[float, ...] | None:
        return solution.areas.get(analyte.name, solution.areas.get("") if analyte is self._main else None)

    def _readings(self, solution: Solution, analyte: Analyte) -> list[Reading]:
        if solution.problems:
            raise InputError(*solution.problems)
        if problem := self._failures.get(solution.name):
            raise InputError(problem)
        if solution.areas:
            areas = self._typed(solution, analyte)
            if areas is None:
                problem = (
                    f'"{solution.name}" has no areas of {analyte.name}. Add a row with them, or 0 if not detected.'
                )
                raise self._builder.refusal(solution.row, "areas", problem)
            places = (
                solution.order if len(solution.order) == len(areas) else (solution.order or (None,))[:1] * len(areas)
            )
            return [Reading(area, place) for area, place in zip(areas, places, strict=True)]
        readings = []
        for injected, before in self._injections[solution.name]:
            finding = injected.findings[analyte.name]
            if finding.error:
                raise InputError(finding.error)
            carried = None if injected.position is None else _area(before.findings[analyte.name]) if before else 0.0
            readings.append(
                Reading(_area(finding), injected.position, finding, injected.acquired, injected.volume_ul, carried)
            )
        return readings

    def _reference(self, solution: Solution, analyte: Analyte) -> Analyte | None:
        method = self._builder.method
        if solution.role == "blank":
            return None
        if method.calibration.kind == "normalisation" and analyte is not self._main:
            return self._main
        return method.analyte(analyte.internal_standard) if analyte.internal_standard else None

    def _read(self, solution: Solution, analyte: Analyte) -> Series:
        own = self._readings(solution, analyte)
        other = self._reference(solution, analyte)
        others = self._readings(solution, other) if other else own
        if len(others) != len(own):
            problem = (
                f"{analyte.name} has {len(own)} areas and its reference peak {len(others)}. Give one an injection."
            )
            raise self._builder.refusal(solution.row, "areas", problem)
        findings = [reading.finding for reading in (*own, *(others if other else ())) if reading.finding]
        notices = [notice for finding in findings for notice in finding.notices]
        notices += [_overridden(finding) for finding in findings if finding.override]
        counted = [i for i, pair in enumerate(zip(own, others, strict=True)) if not any(map(_excluded, pair))]
        if not counted:
            problem = f'every injection of "{solution.name}" is excluded for {analyte.name}. Remove the row as well.'
            raise self._builder.refusal(solution.row, "files", problem)
        for i in counted if other else ():
            if other and (others[i].area <= 0 or others[i].clipped):
                where = finding.file if (finding := others[i].finding) else self._builder.worksheet.place(solution.row)
                raise InputError(
                    f"{where}: {other.name}, against which {analyte.name} is measured, is "
                    f"{'clipped' if others[i].clipped else 'not detected'}. Check its window, or exclude the injection."
                )
        kept = [i for i in counted if own[i].detected] or counted
        if missed := len(counted) - len(kept):
            text = f'{analyte.name} is not detected in {missed} of the {len(counted)} injections of "{solution.name}".'
            notices.append(Notice("partly_detected", f"{text} The mean of the others is too high."))
        reference = None
        if other:
            label = "" if len(kept) == len(own) else f"for {analyte.name}"
            reference = Series(solution, other, tuple(others[i] for i in kept), label=label)
        return Series(solution, analyte, tuple(own[i] for i in kept), reference, "", tuple(notices), missed)


def require_unclipped(series: Series) -> None:
    for reading in series.readings:
        if reading.clipped and reading.finding:
            raise InputError(
                f"{reading.finding.file}: the peak of {series.analyte.name} is clipped, as by a saturated detector, so "
                f'its area is too small. Dilute "{series.solution.name}" and inject it again.'
            )


def _area(finding: Finding) -> float:
    peak = finding.peak or (finding.automatic if finding.excluded else None)
    return peak.area if peak else 0.0


def _excluded(reading: Reading) -> bool:
    return bool(reading.finding and reading.finding.excluded)


def _overridden(finding: Finding) -> Notice:
    automatic = f"{finding.automatic.area:.6g}" if finding.automatic else "no peak"
    done = "excluded" if finding.excluded else f"integrated by the analyst as {_area(finding):.6g}"
    reason = finding.override.reason if finding.override else ""
    return Notice("override", f'{finding.file}, "{finding.analyte}": {done} (automatic: {automatic}). Reason: {reason}')
