"""Evaluate a run and store what came of it: results, or why there are none. `run`, `hook` and `batch` all do this."""

import hashlib
import json
import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cds_uncertainty.evaluation.cache import SurveyCache
from cds_uncertainty.evaluation.provisional import Pace, SequenceState
from cds_uncertainty.evaluation.results import RunResults
from cds_uncertainty.evaluation.session import Progress, Session, with_monte_carlo
from cds_uncertainty.folders.run_files import RunPlace
from cds_uncertainty.messages import InputError, Notice
from cds_uncertainty.reports.data.document import run_document
from cds_uncertainty.reports.rendering import run_files
from cds_uncertainty.storage import store
from cds_uncertainty.storage.changes import Sources
from cds_uncertainty.storage.model_export import model_files
from cds_uncertainty.storage.options import Options
from cds_uncertainty.storage.status import Status, read_status


@dataclass(frozen=True)
class StoredRun:
    place: RunPlace
    folder: Path  # of the results
    status: Status
    run: RunResults | None = None
    document: dict[str, Any] | None = None  # the run's results.json
    notices: tuple[Notice, ...] = ()  # about the writing
    unchanged: bool = False  # the files that were there say the same, and were left
    written: bool = True


def run_and_store(
    place: RunPlace, folder: Path, options: Options, progress: Progress | None = None, cache: SurveyCache | None = None
) -> StoredRun:
    """What `run` does. Results that cannot be written are still returned."""
    if not place.worksheets and not (folder / store.WORK).is_dir():
        return _unwritten(_evaluated(place, folder, options, Pace(), progress, cache))  # no run, so leave no trace
    try:
        with store.locked(folder):
            return evaluate_and_store(place, folder, options, Pace(), progress, cache)
    except store.CannotWrite as error:
        return _unwritten(_evaluated(place, folder, options, Pace(), progress, cache), error)


def evaluate_and_store(
    place: RunPlace,
    folder: Path,
    options: Options,
    pace: Pace,
    progress: Progress | None = None,
    cache: SurveyCache | None = None,
) -> StoredRun:
    """The caller holds the folder's lock, so whoever comes last sees every file."""
    earlier = read_status(folder)
    try:
        outcome = _evaluated(place, folder, options, pace, progress, cache)
        if not outcome.status.waiting_for:
            shutil.rmtree(folder / store.WORK / store.SURVEYS, ignore_errors=True)
        return _stored(outcome, earlier, options)
    except store.CannotWrite as error:
        if not _says_the_same(outcome.status, earlier):
            with suppress(OSError):
                store.withdraw(folder)
        return _unwritten(outcome, error)
    except Exception as error:  # a fault of ours must not leave the old result looking current either
        with suppress(InputError):
            store.record_failure(folder, [store.unforeseen(place.folder, error)])
        raise


def _evaluated(
    place: RunPlace,
    folder: Path,
    options: Options,
    pace: Pace,
    progress: Progress | None,
    cache: SurveyCache | None = None,
) -> StoredRun:
    sources = Sources(place.folder)
    try:
        files = place.files(options.method, peaks=options.peaks)
        sources.note_definitions(files)
        plan = (session := Session.of(files, cache)).plan()
        sources.note("record", [record.path for record in plan.records])
        sources.note("peaks", plan.files.peaks)
        sources.tables = plan.method.peak_table.files or ""
        sources.note("export", [path for paths in plan.matched.files.values() for path in paths])
        sources.patterns += [pattern for solution in plan.worksheet.solutions.values() for pattern in solution.files]
        stage = session.state(plan, pace)
        if stage.run is not None and options.monte_carlo:
            stage = replace(stage, run=with_monte_carlo(stage.run, options.monte_carlo, options.seed, progress))
    except InputError as error:
        stage = SequenceState(None, errors=[str(error)])
    run = stage.run
    status = Status(
        "failed" if stage.errors else "waiting",
        folder=str(place.folder.resolve()),
        closing=pace.closing,
        errors=list(stage.errors),
        waiting_for=list(stage.waiting_for),
        options=options.as_dict(),
        patterns=list(dict.fromkeys(sources.patterns)),
        tables=sources.tables,
        inputs=sources.inputs({} if run is None else {file.path: file.sha256 for file in run.provenance.inputs}),
    )
    document = None
    if run is not None:
        document = run_document(run)
        finished = sum(result.status not in ("provisional", "failed") for result in run)
        status = replace(
            status,
            state="provisional" if stage.waiting_for else "failed" if run.errors and not finished else "final",
            evaluated=run.provenance.evaluated,
            errors=list(run.errors),
            warnings=list({n.message: 0 for result in run for n in result.warnings if n.code == "other_sequence"}),
            finished=finished,
            figures=hashlib.sha256(json.dumps(_dated(document, ""), sort_keys=True).encode()).hexdigest(),
        )
    return StoredRun(place, folder, status, run, document)


def _dated(document: dict[str, Any], evaluated: str) -> dict[str, Any]:
    return document | {"provenance": document["provenance"] | {"evaluated": evaluated}}


def _as_first_written(outcome: StoredRun, earlier: Status) -> StoredRun:
    status = replace(outcome.status, evaluated=earlier.evaluated, files=earlier.files, history=earlier.history)
    if outcome.run is None or outcome.document is None:
        return replace(outcome, status=status)
    run = replace(outcome.run, provenance=replace(outcome.run.provenance, evaluated=earlier.evaluated))
    return replace(outcome, status=status, run=run, document=_dated(outcome.document, earlier.evaluated))


def _says_the_same(status: Status, earlier: Status | None) -> bool:
    keys = ("state", "figures", "errors", "waiting_for")
    return earlier is not None and all(getattr(status, key) == getattr(earlier, key) for key in keys)


def _files(outcome: StoredRun, options: Options) -> dict[str, bytes]:
    files, run = store.notes_of(outcome.status), outcome.run
    if run is not None and outcome.document is not None:
        files |= run_files(run, outcome.document, {*options.formats, "json"}, decimal_comma=options.decimal_comma)
        if "json" not in options.formats:
            files[store.HIDDEN_RECORD] = files.pop(store.RECORD)
        if options.export_model:
            files |= model_files(run)
    return files


def _stored(outcome: StoredRun, earlier: Status | None, options: Options) -> StoredRun:
    folder, status = outcome.folder, outcome.status
    if earlier and _says_the_same(status, earlier) and store.is_intact(folder, earlier):
        # The files keep their first date if, but for that, they would be written just as they are.
        same = _as_first_written(outcome, earlier)
        files = _files(same, options)
        if {name: hashlib.sha256(content).hexdigest() for name, content in files.items()} == earlier.files:
            if same.status != earlier:
                store.restate(folder, same.status)
            return replace(same, unchanged=True)
    status, notices = store.publish(folder, status, _files(outcome, options))
    return replace(outcome, status=status, notices=notices)


def _unwritten(outcome: StoredRun, error: InputError | None = None) -> StoredRun:
    errors = list(outcome.status.errors)
    if error:
        earlier = read_status(outcome.folder)
        stale = earlier and earlier.figures and not _says_the_same(outcome.status, earlier)
        errors.append(f"{error}{' The results that lie there are OUT OF DATE.' if stale else ''}")
    return replace(outcome, status=replace(outcome.status, errors=errors), written=False)
