"""Evaluate a run: from its files to judged results. Nothing is written."""

import platform
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.metadata import PackageNotFoundError, version
from os import PathLike
from pathlib import Path

from cds_uncertainty import gum
from cds_uncertainty._version import __version__
from cds_uncertainty.analytes import Method
from cds_uncertainty.analytes.overrides import Override, check_overrides, read_overrides
from cds_uncertainty.analytes.toml_files import read_method
from cds_uncertainty.evaluation import sequence
from cds_uncertainty.evaluation.conclusions import conclude, contents_as_prepared
from cds_uncertainty.evaluation.judgement import judge
from cds_uncertainty.evaluation.results import InjectionRecord, InputFile, Provenance, RunResults
from cds_uncertainty.evaluation.sequence import SequenceEntry, Surveyed, survey_file
from cds_uncertainty.folders.checksums import now, sha256_of, undisturbed
from cds_uncertainty.folders.file_patterns import MatchedFiles, match_files, relative, unmatched_exports
from cds_uncertainty.folders.run_files import RunFiles, definitions, find_runs
from cds_uncertainty.fragments.assembler import Assembly, assemble
from cds_uncertainty.fragments.response.readings import Injected
from cds_uncertainty.gum.checks.propagation_of_distributions import Trials
from cds_uncertainty.gum.wording import listed
from cds_uncertainty.integration import identify
from cds_uncertainty.integration.identification.unspecified import with_unspecified
from cds_uncertainty.messages import InputError, Notice
from cds_uncertainty.validation import UsedRecord, resolve
from cds_uncertainty.worksheet.reader import read_worksheet
from cds_uncertainty.worksheet.solutions import Worksheet

Surveyor = Callable[[Path, Method, Sequence[Override]], Surveyed]
Progress = Callable[[str, int, int | None], None]  # a result's name, the trials done, and their total if known


@dataclass(frozen=True)
class Plan:
    """What the user has defined for a run."""

    files: RunFiles
    method: Method  # with the records' figures filled in
    records: Sequence[UsedRecord]
    worksheet: Worksheet
    overrides: tuple[Override, ...]
    inputs: tuple[InputFile, ...]


@dataclass(frozen=True)
class Measurements:
    """What the exports hold."""

    entries: tuple[SequenceEntry, ...]  # in the order of injection
    failures: Mapping[str, str]  # by solution: why its exports could not be had
    notices: tuple[Notice, ...] = ()  # about the run as a whole


def evaluate(
    folder: str | PathLike[str],
    method: Method | str | PathLike[str] | None = None,
    worksheet: str | PathLike[str] | None = None,
    *,
    monte_carlo: Trials | None = None,
    seed: int = 1,
) -> RunResults:
    """The results of the run in `folder`. Nothing is written.

    A fault that concerns the whole run raises InputError. One that concerns a sample gives it the status "failed".
    `monte_carlo` is a number of trials or "adaptive", and fills each result's `monte_carlo`.
    """
    run = evaluate_run(the_run(folder, method, worksheet))
    return run if monte_carlo is None else with_monte_carlo(run, monte_carlo, seed)


def the_run(
    folder: str | PathLike[str], method: Method | str | PathLike[str] | None, worksheet: str | PathLike[str] | None
) -> RunFiles:
    """The one run that these arguments name."""
    given = method if method is None or isinstance(method, Method) else Path(method)
    runs = find_runs(Path(folder), given, None if worksheet is None else Path(worksheet))
    if len(runs) > 1:
        names = listed([run.worksheet.name for run in runs])
        raise InputError(f"{folder}: there are several runs here ({names}). Name one as the worksheet.")
    return runs[0]


def with_monte_carlo(run: RunResults, trials: Trials, seed: int, progress: Progress | None = None) -> RunResults:
    """Each budget checked by propagating its distributions. A check that is refused does not cost the result."""
    results = []
    for result in run:
        if result.budget is not None:
            told = partial(progress, f"{result.sample}, {result.analyte}") if progress else None
            try:
                check = gum.monte_carlo(result.budget, trials, seed=seed, progress=told)
                result = replace(result, monte_carlo=check, warnings=(*result.warnings, *check.notices))
            except InputError as error:
                notice = Notice("monte_carlo_refused", f"The budget was not checked by Monte Carlo: {error}")
                result = replace(result, warnings=(*result.warnings, notice))
        results.append(result)
    return replace(run, results=tuple(results))


def evaluate_run(files: RunFiles, surveyor: Surveyor = survey_file) -> RunResults:
    plan = read_plan(files)
    return judge(results_of(plan, measure(plan, match_files(files.folder, plan.worksheet), surveyor)), plan.records)


def read_plan(files: RunFiles) -> Plan:
    with undisturbed(*definitions(files).values()):
        return _plan(files)


def _plan(files: RunFiles) -> Plan:
    stated = read_method(files.method) if isinstance(files.method, Path) else files.method
    method, records = resolve(stated, files.method_folder)
    worksheet = read_worksheet(files.worksheet, method)
    overrides = read_overrides(files.overrides) if files.overrides else ()

    def named(path: Path) -> tuple[str, str]:
        return relative(path, files.folder), sha256_of(path)

    inputs = [InputFile("method", *named(files.method))] if isinstance(files.method, Path) else []
    inputs += [InputFile("worksheet", *named(files.worksheet))]
    inputs += [InputFile("overrides", *named(files.overrides))] if files.overrides else []
    inputs += [InputFile("record", *named(record.path)) for record in records]
    return Plan(files, method, records, worksheet, overrides, tuple(inputs))


def measure(plan: Plan, matched: MatchedFiles, surveyor: Surveyor = survey_file) -> Measurements:
    folder, entries = plan.files.folder, []
    failures = {name: str(problem) for name, problem in {**matched.missing, **matched.faults}.items()}
    claimed = {path for paths in matched.files.values() for path in paths}
    if plan.files.overrides and not matched.missing:
        check_overrides(plan.files.overrides, plan.overrides, claimed, [a.name for a in plan.method.analytes])
    for name, paths in matched.files.items():
        for path in paths if name not in matched.faults else ():
            try:
                surveyed = surveyor(path, plan.method, plan.overrides)
            except InputError as error:
                failures.setdefault(name, str(error))
            else:
                entries.append(SequenceEntry(relative(path, folder), plan.worksheet.solutions[name], surveyed))
    notices = []
    # Where a folder holds many runs, the other exports are theirs.
    if not plan.files.label and (others := [path.name for path in unmatched_exports(folder, claimed)]):
        notices.append(Notice("unclaimed_exports", f"No row of the worksheet claims {listed(others, 20)}."))
    failures = {**sequence.unit_faults(entries), **failures}
    return Measurements(tuple(sequence.in_order(entries, plan.worksheet)), failures, tuple(notices))


def identified(plan: Plan, measured: Measurements) -> tuple[Method, list[Injected], tuple[InjectionRecord, ...]]:
    """The method, with any unspecified peaks added to its analytes, and what each injection shows of them."""
    entries, method = measured.entries, plan.method
    surveys = [entry.surveyed.survey for entry in entries]
    findings = identify(surveys, method)
    if method.needs_all_peaks:
        method, findings = with_unspecified(method, surveys, findings, [entry.solution.role for entry in entries])
    injected, records = [], []
    for entry, survey, found in zip(entries, surveys, findings, strict=True):
        name = entry.solution.name
        injected.append(Injected(entry.file, name, found, entry.position, survey.acquired, survey.injection_volume_ul))
        records.append(InjectionRecord(entry.file, name, survey, found))
    return method, injected, tuple(records)


def assembled(plan: Plan, measured: Measurements) -> tuple[Assembly, tuple[InjectionRecord, ...]]:
    method, injected, records = identified(plan, measured)
    unspecified = {analyte.name for analyte in method.analytes[len(plan.method.analytes) :]}
    return assemble(method, plan.worksheet, injected, measured.failures, unspecified), records


def results_of(plan: Plan, measured: Measurements) -> RunResults:
    """The results, not yet judged against their specifications."""
    worksheet = plan.worksheet
    if not any(solution.role in ("sample", "check") or solution.problems for solution in worksheet.solutions.values()):
        raise InputError(
            f'{worksheet.path.name}: no row has the role "sample" or "check", so there is no result. Add one.'
        )
    assembly, injections = assembled(plan, measured)
    results, suitability = conclude(assembly, sequence.notices_of(measured.entries, worksheet, plan.method))
    errors = [notice.message for result in results if result.status == "failed" for notice in result.warnings]
    errors += [str(InputError(*solution.problems)) for solution in worksheet.solutions.values() if solution.problems]
    errors += measured.failures.values()
    exports = tuple(InputFile("export", entry.file, entry.surveyed.sha256) for entry in measured.entries)
    provenance = Provenance(
        now(),
        versions(),
        plan.inputs + exports,
        plan.method.model_dump(mode="json", exclude_defaults=True, by_alias=True),
    )
    return RunResults(
        plan.files.name,
        plan.files.folder,
        assembly.context.builder.method,
        plan.files.method_folder,
        worksheet,
        results,
        provenance,
        tuple(dict.fromkeys(errors)),
        measured.notices,
        injections,
        assembly.calibrations,
        suitability,
        contents_as_prepared(assembly),
    )


@cache
def versions() -> dict[str, str]:
    found = {"cds-uncertainty": __version__, "python": platform.python_version()}
    for library in ("numpy", "scipy", "netCDF4", "pyopenms"):
        try:
            found[library] = version(library)
        except PackageNotFoundError:
            continue
    return found
