"""A study's data from exports with a worksheet: one run, or a folder of runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from cds_uncertainty.analytes import Method
from cds_uncertainty.analytes.toml_files import read_method
from cds_uncertainty.evaluation.session import Session
from cds_uncertainty.evaluation.steps import assembled
from cds_uncertainty.folders.checksums import sha256_of
from cds_uncertainty.folders.file_patterns import relative
from cds_uncertainty.folders.run_files import RunFiles, find_runs, is_worksheet, listing
from cds_uncertainty.fragments.assembler import Assembly
from cds_uncertainty.messages import InputError, refusal, suggestion
from cds_uncertainty.studies.rows import EXTRACTORS, StudyRow
from cds_uncertainty.tables.units import Figure, alike
from cds_uncertainty.validation.data import Data, DataColumn
from cds_uncertainty.validation.record import SourceFile
from cds_uncertainty.validation.references import resolve, without_records
from cds_uncertainty.validation.studies import Study

_OVER_SEVERAL_RUNS = ("precision", "recovery", "repeatability", "integration")


def read_study_run(
    study: Study, folder: Path, method: Method | Path | str | None, worksheet: Path | str | None, analyte: str | None
) -> tuple[Mapping[str, Data], tuple[SourceFile, ...]]:
    """The data of each analyte, and the files that they came from. Each of several runs is one group."""
    if study.name not in EXTRACTORS:
        raise refusal("no_effect", folder, f'the study "{study.name}" takes no exports.', "Name a CSV or XLSX table.")
    runs = _runs(folder, Path(method) if isinstance(method, str) else method, Path(worksheet) if worksheet else None)
    if runs[1:] and study.name not in _OVER_SEVERAL_RUNS:
        remedy = "Name its folder, or its --worksheet."
        raise refusal("conflict", folder, f'the study "{study.name}" takes one run.', remedy)
    rows: dict[str, list[StudyRow]] = {}
    sources: dict[str, str] = {}
    for files in runs:
        assembly, checksums = _evaluated(files)
        sources |= {relative(path, folder): checksum for path, checksum in checksums.items()}
        for name in _analytes(assembly.context.builder.method, analyte):
            found = EXTRACTORS[study.name](assembly, assembly.context.builder.method.analyte(name))
            rows.setdefault(name, []).extend(_of_run(study, files, found) if runs[1:] else found)
    if not any(rows.values()):
        remedy = "Check the roles, and that peaks are found."
        raise refusal("too_few", folder, "no solution here serves this study.", remedy)
    tables = {name: _data(found) for name, found in rows.items() if found}
    return tables, tuple(SourceFile(*source) for source in sources.items())


def _runs(folder: Path, method: Method | Path | None, worksheet: Path | None) -> list[RunFiles]:
    def is_run(path: Path) -> bool:
        return path.is_dir() and any(is_worksheet(file.name) for file in listing(path))

    below = [] if worksheet or is_run(folder) else [path for path in listing(folder) if is_run(path)]
    return [run for path in below or [folder] for run in find_runs(path, method, worksheet)]


def _evaluated(files: RunFiles) -> tuple[Assembly, dict[Path, str]]:
    """A study stands on no earlier record, since the method may name the very one that is being made."""
    stated = read_method(files.method) if isinstance(files.method, Path) else files.method
    session = Session.of(replace(files, method=resolve(without_records(stated), files.method_folder)[0]))
    measured = session.measure(plan := session.plan())
    problems = [problem for solution in plan.worksheet.solutions.values() for problem in solution.problems]
    if faults := [*problems, *chain(*measured.failures.values())]:
        raise InputError(*dict.fromkeys(faults))
    checksums = {files.method: sha256_of(files.method)} if isinstance(files.method, Path) else {}
    checksums |= {files.folder / file.path: file.sha256 for file in (*plan.inputs, *measured.inputs)}
    return assembled(plan, measured)[0], checksums


def _analytes(method: Method, asked: str | None) -> list[str]:
    names = [analyte.name for analyte in method.reported]
    chosen = [name for name in names if asked is None or name.casefold() == asked.casefold()]
    if not chosen:
        raise refusal("unknown_name", "", f'the method has no analyte "{asked}".', suggestion(asked or "", names))
    return chosen


def _of_run(study: Study, files: RunFiles, rows: Iterator[StudyRow]) -> Iterator[StudyRow]:
    found = list(rows)
    if study.name == "precision" and len({row.group for row in found}) > 1:
        raise refusal(
            "conflict", files.worksheet, 'each run is one group, so it can have only one name under "sample".'
        )
    whole = study.name in ("precision", "recovery")
    return (row._replace(group=files.name if whole else f"{files.name}, {row.group}") for row in found)


def _data(rows: Sequence[StudyRow]) -> Data:
    numbers = {}
    for name, (_, shown) in rows[0].cells.items():
        if other := next((row for row in rows if not alike(row.cells[name][1], shown)), None):
            remedy = "Use one method for all."
            raise refusal("unit", other.place, f"its unit does not fit that of {rows[0].place}.", remedy)
        cells = (
            tuple(Figure(number, row.cells[name][1]).in_unit(shown) for number in row.cells[name][0]) for row in rows
        )
        numbers[name] = DataColumn(shown, tuple(cells))
    return Data({"group": tuple(row.group for row in rows)}, numbers, tuple(row.place for row in rows)).rows(
        range(len(rows))
    )
