"""The one cache: each export's integration, by its content and by what the integrator reads of the method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from cds_uncertainty.folders.checksums import sha256_if_readable, sha256_of, stamp_of, undisturbed
from cds_uncertainty.folders.exports import read
from cds_uncertainty.integration import Survey, SurveySettings, survey

SETTINGS_KEPT = 3  # for each export, so that going back and forth between settings costs nothing


@dataclass(frozen=True)
class Surveyed:
    """All that a run needs of one export."""

    survey: Survey
    sha256: str
    acquired_alternative: datetime | None = None  # with day and month exchanged, where the file leaves that open


Surveyor = Callable[[Path, SurveySettings], Surveyed]


def survey_file(path: Path, settings: SurveySettings) -> Surveyed:
    with undisturbed(path):
        injection = read(path, [target.channel for target in settings.targets if target.channel])
        checksum = sha256_of(path)
    return Surveyed(survey(injection, settings), checksum, injection.acquired_alternative)


class SurveyCache:
    """A surveyor that integrates only what is new. The analyst's overrides apply after it."""

    def __init__(self, checksums: Mapping[tuple[Path, str | None], str] | None = None) -> None:
        """`checksums` holds those that are known already, by path and stamp."""
        self._checksums = dict(checksums or {})
        self._kept: dict[Path, list[tuple[SurveySettings, Surveyed]]] = {}
        self.integrated: list[Path] = []

    def __call__(self, path: Path, settings: SurveySettings) -> Surveyed:
        stamp = stamp_of(path)
        surveyed = self._recall(path, settings, lambda: self._checksums.get((path, stamp)) or sha256_if_readable(path))
        if surveyed is None:
            surveyed = survey_file(path, settings)
            self.integrated.append(path)
            self._keep(path, settings, surveyed)
        if stamp and stamp == stamp_of(path):
            self._checksums[path, stamp] = surveyed.sha256
        return surveyed

    def _recall(self, path: Path, settings: SurveySettings, checksum: Callable[[], str | None]) -> Surveyed | None:
        kept = self._kept.get(path, ())
        return next((found for then, found in kept if then == settings and found.sha256 == checksum()), None)

    def _keep(self, path: Path, settings: SurveySettings, surveyed: Surveyed) -> None:
        self._kept[path] = [(settings, surveyed), *self._kept.get(path, ())][:SETTINGS_KEPT]
