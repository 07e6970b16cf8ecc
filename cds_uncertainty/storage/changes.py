"""What a stored result was made from, and whether that has changed since. It imports no numerical package."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cds_uncertainty._version import __version__
from cds_uncertainty.folders.checksums import sha256_if_readable, stamp_of
from cds_uncertainty.folders.file_patterns import matches, relative
from cds_uncertainty.folders.run_files import Listings, RunFiles, definitions
from cds_uncertainty.rules import current_rules
from cds_uncertainty.storage.status import Status


class Sources:
    """The files of an evaluation. Each is stamped before it is read, so that a change meanwhile shows later."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._stamps: dict[tuple[str, Path], str | None] = {}
        self.patterns: list[str] = []
        self.tables = ""

    def note(self, role: str, paths: Iterable[Path]) -> None:
        self._stamps |= {(role, path): stamp_of(path) for path in paths}

    def note_definitions(self, files: RunFiles) -> None:
        for role, path in definitions(files).items():
            self.note(role, [path])

    def inputs(self, known: Mapping[str, str]) -> list[dict[str, Any]]:
        """`known` holds the checksums of the files as they were read. A file that was refused has none yet."""
        inputs = []
        for (role, path), stamp in self._stamps.items():
            name = relative(path, self._folder)
            checksum = known.get(name) or self._checksum(path, stamp)
            inputs.append({"role": role, "path": name, "sha256": checksum, "stamp": stamp if checksum else None})
        return inputs

    @staticmethod
    def _checksum(path: Path, stamp: str | None) -> str | None:
        checksum = sha256_if_readable(path) if stamp else None
        return checksum if stamp == stamp_of(path) else None


@dataclass(frozen=True)
class Changes:
    """In words, by the role of the file."""

    own: Mapping[str, str]
    shared: Mapping[str, str]  # a method that other runs may use, a validation record, the product's version, the rules
    inputs: list[Mapping[str, Any]]  # with fresh stamps for the files that were only touched or copied


def changes_since(status: Status, files: RunFiles, listings: Listings) -> Changes:
    """Stamps decide where they can, and checksums where they cannot."""
    folder = files.folder
    present = {(role, ""): os.fspath(path) for role, path in definitions(files).items()}
    for pattern in status.patterns:
        present |= {("export", relative(path, folder)): os.fspath(path) for path in matches(folder, pattern, listings)}
    present |= {("peaks", relative(path, folder)): os.fspath(path) for path in files.with_tables(status.tables).peaks}
    found: dict[str, str] = {}
    inputs = []
    method_is_own = isinstance(files.method, Path) and not files.label and files.method.parent == folder
    for entry in status.inputs:
        role, name = entry["role"], entry["path"]
        path = f"{folder}/{name}" if role == "record" and not Path(name).anchor else name
        path = path if role == "record" else present.pop((role, name if role in ("export", "peaks") else ""), None)
        if path is None:
            found.setdefault(role, f"{name} is gone")
        elif not (stamp := stamp_of(path)) or stamp != entry["stamp"]:
            if entry["sha256"] and sha256_if_readable(Path(path)) == entry["sha256"]:
                entry = {**entry, "stamp": stamp}
            else:
                found.setdefault(role, f"{relative(Path(path), folder)} has changed")
        inputs.append(entry)
    for (role, _), path in present.items():
        found.setdefault(role, f"{relative(Path(path), folder)} is new")
    shared = {role: found.pop(role) for role in ("record", *(() if method_is_own else ("method",))) if role in found}
    if status.version != __version__:
        shared["version"] = f"version {status.version} evaluated it, and this is {__version__}"
    if status.rules != current_rules():
        shared["rules"] = f"version {status.rules} of the rules evaluated it, and these are version {current_rules()}"
    return Changes(found, shared, inputs)


def is_complete(folder: Path, status: Status) -> bool:
    """Whether the results were written to the end, and are all still there."""
    return not status.left_behind and all(os.path.lexists(f"{folder}/{name}") for name in status.files)
