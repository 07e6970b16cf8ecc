"""Recompute a stored result, and name each input or figure that differs. Nothing is written."""

import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cds_uncertainty.evaluation.provisional import Pace, stage_of
from cds_uncertainty.evaluation.session import read_plan, versions, with_monte_carlo
from cds_uncertainty.folders.checksums import sha256_if_readable
from cds_uncertainty.folders.file_patterns import match_files
from cds_uncertainty.folders.run_files import RESULTS_FOLDER, RunFiles, find_places
from cds_uncertainty.messages import InputError
from cds_uncertainty.reports.document import FORMAT, run_document
from cds_uncertainty.storage import store
from cds_uncertainty.storage.status import Status, read_status
from cds_uncertainty.tables.text_files import read_bytes

TOLERANCE = 1e-9  # relative: another processor may round the last digits differently
MAX_BYTES = 1_000_000_000
_RECORDS = (store.RECORD, store.HIDDEN_RECORD)
_NOT_FIGURES = ("provenance", "run", "errors", "error", "message")  # words that may name where the folder lay
_NAMING = (
    "sample", "test", "analyte", "measurand", "subject", "criterion", "name", "file", "solution", "code", "figure",
    "where",
)  # fmt: skip


@dataclass(frozen=True)
class Difference:
    kind: str  # input, file or figure
    name: str
    message: str


@dataclass(frozen=True)
class Verification:
    record: Path
    evaluated: str
    inputs: int
    results: int
    differences: Sequence[Difference]
    notes: Sequence[str]


def stored_records(path: Path, out: Path | None = None) -> list[tuple[Path, Path | None]]:
    """Each results.json that `path` means, with its run's folder where `path` is that."""
    if os.path.isfile(path):  # noqa: PTH113
        return [(path, None)]
    places = find_places(path)
    folders = [place.results_folder(out) for place in places]
    if not places[0].worksheets and not out and (record := _record_in(path)):
        return [(record, None)]
    home = out or path / RESULTS_FOLDER
    folders += [home, *sorted(home.glob("*/"))]  # also those of a worksheet that is gone, or lies elsewhere
    records = dict.fromkeys(filter(None, map(_record_in, folders)))
    if not records:
        raise InputError(f"{home}: there are no results to verify. Name a results.json, or their folder with --out.")
    return [(record, path) for record in records]


def _record_in(folder: Path) -> Path | None:
    return next((folder / name for name in _RECORDS if os.path.isfile(folder / name)), None)  # noqa: PTH113


def verify(record: Path, folder: Path | None = None, method: Path | None = None) -> Verification:
    stored, status = _read(record), read_status(record.parent)
    provenance, folder = stored["provenance"], folder or _run_folder(record, status)
    given = {"method": method} if method else {}
    paths = {(e["role"], e["path"]): given.get(e["role"], folder / e["path"]) for e in provenance["inputs"]}
    differences = [*_files(record.parent, status)]
    for entry in provenance["inputs"]:
        if (checksum := sha256_if_readable(paths[entry["role"], entry["path"]])) != entry["sha256"]:
            fault = "has changed" if checksum else "is missing, or cannot be read"
            differences.append(Difference("input", entry["path"], f"this {entry['role']} file {fault}"))
    try:
        fresh = _recomputed(_run_files(folder, paths), status)
    except InputError as error:
        differences.append(Difference("figure", "all", f"they cannot be recomputed: {error}"))
    else:
        for entry in fresh["provenance"]["inputs"]:
            if entry["role"] not in ("method", "worksheet") and (entry["role"], entry["path"]) not in paths:
                differences.append(Difference("input", entry["path"], f"this {entry['role']} file is new"))
        settings = _compared(provenance["method"], fresh["provenance"]["method"], ("method",))
        differences += [replace(difference, kind="input") for difference in settings]
        differences += _compared(stored, fresh, ())
    notes = [
        f"{name} was {version} then, and is {versions().get(name, 'not installed')} now"
        for name, version in provenance["versions"].items()
        if versions().get(name) != version
    ]
    notes += [] if status else ["there is no status.json beside it, so the report files were not checked"]
    return Verification(record, provenance["evaluated"], len(paths), len(stored["results"]), differences, notes)


def _read(record: Path) -> dict[str, Any]:
    content = read_bytes(record, MAX_BYTES)
    try:
        stored: dict[str, Any] = json.loads(content)
        newer = stored["format"] > FORMAT
        if not newer:
            provenance = stored["provenance"]
            texts = [entry[key] for entry in provenance["inputs"] for key in ("role", "path", "sha256")]
            "".join([*texts, *provenance["versions"].values(), provenance["evaluated"], *provenance["method"]])
            len(stored["results"])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{record}: this is no results.json, or it is damaged. Name one that `run` wrote.") from None
    if newer:
        raise InputError(f"{record}: a later release wrote these results. Upgrade cds-uncertainty.")
    return stored


def _run_folder(record: Path, status: Status | None) -> Path:
    """Results inside their run's folder move with it."""
    above = next((above.parent for above in record.resolve().parents[:4] if above.name == RESULTS_FOLDER), None)
    known = Path(status.folder) if status and status.folder and os.path.isdir(status.folder) else None  # noqa: PTH112
    if above and (not known or find_places(above)[0].worksheets):
        return above
    if known:
        return known
    raise InputError(f"{record}: its run's folder cannot be found. Name that with --folder.")


def _run_files(folder: Path, paths: Mapping[tuple[str, str], Path]) -> RunFiles:
    by_role = {role: path for (role, _), path in paths.items()}
    return find_places(folder, by_role.get("worksheet"))[0].files(by_role.get("method"))


def _recomputed(files: RunFiles, status: Status | None) -> Any:
    plan = read_plan(files)
    stage = stage_of(plan, match_files(files.folder, plan.worksheet), Pace(status.closing if status else "closed"))
    if (run := stage.run) is None:
        raise InputError(" ".join([*stage.errors, *stage.waiting_for]))
    if status and (trials := status.options.get("monte_carlo")):
        run = with_monte_carlo(run, trials, status.options.get("seed", 1))
    return json.loads(json.dumps(run_document(run)))


def _files(folder: Path, status: Status | None) -> Iterator[Difference]:
    if status is None:
        return
    if status.state == "writing":
        yield Difference("file", "status.json", "the writing of these results was interrupted")
    for name, expected in status.files.items():
        checksum = sha256_if_readable(folder / name)
        if checksum != expected and (checksum or not store.is_note(name)):
            yield Difference("file", name, "it was changed after it was written" if checksum else "it is missing")
    for name in status.left_behind if folder.parent.name != store.HISTORY else ():
        yield Difference("file", name, "it shows an earlier result")


def _compared(stored: Any, fresh: Any, place: tuple[str, ...]) -> Iterator[Difference]:
    if isinstance(stored, list) and isinstance(fresh, list):
        stored, fresh = _by_name(stored), _by_name(fresh)
        for name in (name for name in fresh if name not in stored):
            yield Difference("figure", " / ".join((*place, name)), "not stored, but found now")
        fresh = {name: fresh[name] for name in fresh if name in stored}
    if isinstance(stored, dict) and isinstance(fresh, dict):
        # A later release may add keys; but a verdict or a setting that has come or gone is a difference.
        added = [key for key in fresh if key not in stored and (key == "conformity" or place[:1] == ("method",))]
        for key in (key for key in (*stored, *added) if key not in _NOT_FIGURES):
            yield from _compared(stored.get(key), fresh.get(key), (*place, key))
    elif not _is_same(stored, fresh, 1e-12 if place[-1] in ("share", "r") else 0):
        yield Difference("figure", " / ".join(place), f"stored {_shown(stored)}, now {_shown(fresh)}")


def _by_name(entries: list[Any]) -> dict[str, Any]:
    """So that one entry more or less does not shift all the others."""
    named: dict[str, Any] = {}
    for number, entry in enumerate(entries, 1):
        labels = map(entry.get, _NAMING) if isinstance(entry, dict) else ()
        words = [label for label in labels if label and isinstance(label, str)]  # a number's last digits may differ
        name = ", ".join(words) or str(number)
        while name in named:
            name += "'"
        named[name] = entry
    return named


def _is_same(stored: Any, fresh: Any, negligible: float) -> bool:
    if all(type(figure) in (int, float) and abs(figure) < 1e308 for figure in (stored, fresh)):
        return math.isclose(stored, fresh, rel_tol=TOLERANCE, abs_tol=negligible)
    return bool(stored == fresh)


def _shown(entry: Any) -> str:
    if isinstance(entry, dict | list):
        return "present"
    return "absent" if entry is None else f"{entry:.11g}" if isinstance(entry, float) else str(entry)
