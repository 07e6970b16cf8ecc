"""Each export's integration, kept while its sequence runs, so that a hook call integrates only what is new.

An entry is a checksum, a line of JSON and the traces' raw numbers. Only the classes that a survey is made of are
ever built from it. One that is damaged is worked out again.
"""

import hashlib
import json
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_type_hints

import numpy as np

from cds_uncertainty.analytes import Method
from cds_uncertainty.analytes.overrides import Override
from cds_uncertainty.evaluation import sequence
from cds_uncertainty.evaluation.sequence import Surveyed
from cds_uncertainty.evaluation.session import versions
from cds_uncertainty.folders.checksums import sha256_if_readable, stamp_of

FORMAT = 1


class SurveyCache:
    def __init__(self, folder: Path, checksums: Mapping[tuple[Path, str | None], str]) -> None:
        """`checksums` holds those that are known already, by path and stamp."""
        self._folder = folder
        self._checksums = checksums
        self._used: set[Path] = set()
        self.integrated: list[Path] = []

    def __call__(self, path: Path, method: Method, overrides: Sequence[Override]) -> Surveyed:
        own = [override.model_dump_json() for override in overrides if override.concerns(path)]
        settings = json.dumps([FORMAT, versions(), str(path), method.model_dump_json(), own])

        def entry(checksum: str | None) -> Path:
            name = self._folder / hashlib.sha256(f"{checksum}{settings}".encode()).hexdigest()[:32]
            self._used.add(name)
            return name

        stored = entry(self._checksums.get((path, stamp_of(path))) or sha256_if_readable(path))
        with suppress(OSError, ValueError, TypeError, LookupError, AttributeError, RecursionError):
            surveyed = _unpacked(stored.read_bytes(), stored.name)
            return replace(surveyed, survey=replace(surveyed.survey, path=path))
        surveyed = sequence.survey_file(path, method, overrides)
        self.integrated.append(path)
        with suppress(OSError):  # then it is integrated again next time
            self._folder.mkdir(exist_ok=True)
            stored = entry(surveyed.sha256)
            stored.write_bytes(_packed(surveyed, stored.name))
        return surveyed

    def prune(self) -> None:
        """Drop what belongs to an earlier method, or to an earlier state of a file."""
        with suppress(OSError):
            for path in set(self._folder.iterdir()) - self._used if self._used else ():
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def _packed(surveyed: Surveyed, key: str) -> bytes:
    numbers = bytearray()

    def plain(part: Any) -> Any:
        if isinstance(part, np.ndarray):
            numbers.extend(part.astype("<f8").tobytes())
            return {"array": [len(numbers) - 8 * part.size, part.size]}
        if is_dataclass(part):
            return {"class": type(part).__name__, "fields": {f.name: getattr(part, f.name) for f in fields(part)}}
        if isinstance(part, datetime):
            return {"time": part.isoformat()}
        return None if isinstance(part, Path) else part.item()  # numpy's scalars

    body = json.dumps(surveyed, default=plain).encode() + b"\n" + numbers
    return hashlib.sha256(key.encode() + body).digest() + body


def _unpacked(packed: bytes, key: str) -> Surveyed:
    checksum, body = packed[:32], packed[32:]
    if hashlib.sha256(key.encode() + body).digest() != checksum:
        raise ValueError("damaged")
    text, _, numbers = body.partition(b"\n")

    def built(part: Any) -> Any:
        match part:
            case list():
                return tuple(map(built, part))
            case {"array": [offset, count]}:
                return np.frombuffer(numbers, "<f8", count, offset)
            case {"class": name, "fields": members}:
                return _classes()[name](**{field: built(member) for field, member in members.items()})
            case {"time": time}:
                return datetime.fromisoformat(time)
        return part

    surveyed: Surveyed = built(json.loads(text))
    return surveyed


@cache
def _classes() -> dict[str, Any]:
    classes: dict[str, Any] = {}
    hints: list[Any] = [Surveyed]
    while hints:
        hint = hints.pop()
        hints += get_args(hint)
        if isinstance(hint, type) and is_dataclass(hint) and hint.__name__ not in classes:
            classes[hint.__name__] = hint
            hints += get_type_hints(hint).values()
    return classes
