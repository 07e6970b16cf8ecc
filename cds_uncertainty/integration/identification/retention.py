"""Which peak is which analyte, along a sequence in which retention drifts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import exp, log

from cds_uncertainty.analytes import Method
from cds_uncertainty.integration import windows
from cds_uncertainty.integration.peak import Peak
from cds_uncertainty.integration.surveys import Survey


@dataclass(frozen=True)
class Match:
    expected_s: float
    peak: Peak | None = None
    rivals: tuple[Peak, ...] = ()  # the other unclaimed peaks in the window
    outside: Peak | None = None  # if there is no peak, the nearest unclaimed one that might be it
    jumped: bool = False  # it lies well away from where the injections before it had it


@dataclass
class _Track:
    """What the sequence has shown of one analyte."""

    name: str
    nominal: float
    window: float
    reach: tuple[float, float]
    reference: str | None
    drift: float = 0.0
    sightings: int = 0
    tallest: float = 0.0
    neighbours: list[float] = field(default_factory=list)  # offsets of peaks that were seen beside it


def match(surveys: Sequence[Survey], method: Method) -> list[dict[str, Match]]:
    """Two passes: the first learns each analyte's size and neighbours, so that order gives no injection less."""
    tracks = {}
    for analyte in method.analytes:
        reference = windows.reference(analyte, method)
        tracks[analyte.name] = _Track(
            analyte.name,
            windows.nominal(analyte, method),
            windows.window(analyte, method),
            windows.reach(analyte, method),
            reference.name if reference else None,
        )
    first = [_follow(survey, tracks) for survey in surveys]
    for track in tracks.values():
        found = [(m.peak, m.rivals) for matches in first if (m := matches[track.name]).peak]
        track.drift, track.sightings = 0.0, 0
        track.tallest = max((peak.height for peak, _ in found), default=0.0)
        track.neighbours = [
            rival.rt_s - peak.rt_s
            for peak, rivals in found
            for rival in rivals
            if is_clear(peak) and is_clear(rival) and rival.height > 0.02 * peak.height
        ]
    return [_follow(survey, tracks) for survey in surveys]


def is_ignored(survey: Survey, peak: Peak) -> bool:
    return any(start <= peak.rt_s <= end for start, end in survey.ignored_s)


def is_clear(peak: Peak) -> bool:
    return (peak.signal_to_noise is None or peak.signal_to_noise >= 10) and "few_points" not in peak.flags


def _follow(survey: Survey, tracks: dict[str, _Track]) -> dict[str, Match]:
    """Match one injection, and move each window after its peak."""
    seen = {name: track.nominal + track.drift for name, track in tracks.items()}

    def expectations() -> dict[str, float]:
        return {
            name: track.drift
            + track.nominal * (seen[track.reference] / tracks[track.reference].nominal if track.reference else 1)
            for name, track in tracks.items()
        }

    matches = _match_all(survey, tracks, expectations())
    if references := {track.reference for track in tracks.values() if track.reference}:
        seen |= {name: peak.rt_s for name in references if (peak := matches[name].peak) and is_clear(peak)}
        matches = _match_all(survey, tracks, expectations())
    for name, found in matches.items():
        track = tracks[name]
        if found.peak and is_clear(found.peak) and found.peak.height >= 0.01 * track.tallest:
            # One stray peak moves the window by half at most, so that the next true one is still inside.
            step = _within(found.peak.rt_s - found.expected_s, track.window / 2)
            track.drift = _within(track.drift + step, windows.DRIFT_WINDOWS * track.window)
            track.sightings += 1
    return matches


def _within(value: float, limit: float) -> float:
    return max(-limit, min(value, limit))


def _match_all(survey: Survey, tracks: dict[str, _Track], expected: dict[str, float]) -> dict[str, Match]:
    matches = {name: Match(time) for name, time in expected.items()}
    for place, chromatogram in enumerate(survey.chromatograms):
        here = [tracks[s.analyte] for s in survey.searches if s.chromatogram == place and not s.error]
        here.sort(key=lambda track: expected[track.name])
        peaks = [peak for peak in chromatogram.peaks if not is_ignored(survey, peak)]
        chosen = _assign([_merits(track, expected[track.name], peaks) for track in here])
        unclaimed = [peak for number, peak in enumerate(peaks) if number not in chosen.values()]
        for row, track in enumerate(here):
            time = expected[track.name]
            if row in chosen:
                peak = peaks[chosen[row]]
                rivals = tuple(other for other in unclaimed if abs(other.rt_s - time) <= track.window)
                far = abs(peak.rt_s - time) > max(peak.width_s or 0.0, track.window / 2)
                matches[track.name] = Match(time, peak, rivals, jumped=far and track.sightings >= 2)
            else:
                near = [p for p in unclaimed if track.reach[0] <= p.rt_s <= track.reach[1] and is_clear(p)]
                matches[track.name] = Match(time, outside=min(near, key=lambda p: abs(p.rt_s - time), default=None))
    return matches


def _merits(track: _Track, expected: float, peaks: list[Peak]) -> dict[int, float]:
    """Nearness counts most. Size counts enough that a ripple does not displace the peak beside it."""
    offsets = {
        number: offset
        for number, peak in enumerate(peaks)
        if abs(offset := peak.rt_s - expected) <= track.window
        and not any(abs(offset - other) < abs(offset) / 2 for other in track.neighbours)
    }
    tallest = max((peaks[number].height for number in offsets), default=0.0)
    return {
        number: exp(
            -2 * (offset / track.window) ** 2
            - log(tallest / peaks[number].height) / 8
            - (0.0 if is_clear(peaks[number]) else 0.4)
        )
        for number, offset in offsets.items()
    }


def _assign(merits: list[dict[int, float]]) -> dict[int, int]:
    """The peak of each analyte, for the greatest merit with no peak used twice and the order of elution kept."""
    best: dict[int, tuple[float, dict[int, int]]] = {-1: (0.0, {})}  # by the last peak used
    for row, candidates in enumerate(merits):
        for number in sorted(candidates, reverse=True):
            total, chosen = max((way for last, way in best.items() if last < number), key=lambda way: way[0])
            if number not in best or total + candidates[number] > best[number][0]:
                best[number] = total + candidates[number], chosen | {row: number}
    return max(best.values(), key=lambda way: way[0])[1]
