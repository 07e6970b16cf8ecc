"""Which peak is which analyte, along a sequence in which retention drifts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import exp, log

from cds_uncertainty.analytes import Method
from cds_uncertainty.integration.identification.tracks import (
    FirstLook,
    KnownNeighbour,
    Track,
    is_clear,
    is_nearer,
    width_of,
)
from cds_uncertainty.integration.peak import Peak
from cds_uncertainty.integration.recall import Recall
from cds_uncertainty.integration.sequence.sighting import HOLD_THE_ANALYTE
from cds_uncertainty.integration.surveys import Survey

_LAST_RESORT = 1e-3  # the share of its merit that is left to a peak in a known neighbour's place


@dataclass(frozen=True)
class Match:
    expected_s: float  # after drift, and for a peak of this size
    home_s: float  # the middle of the method's own window
    role: str | None  # of the injection's solution
    width_s: float | None = None  # of the analyte's peaks in this run
    peak: Peak | None = None
    others: tuple[Peak, ...] = ()  # the unclaimed peaks within reach
    rivals: tuple[Peak, ...] = ()  # those of them in the window
    passed_over: Peak | None = None  # another that may as well be the analyte
    jumped: bool = False  # it lies well away from where the injections before it had it
    neighbour: KnownNeighbour | None = None  # the peak lies in this one's place
    outside: Peak | None = None  # if there is no peak, the nearest one that might be it
    system: Peak | None = None  # if there is no peak, one in the window that the blank shows to be something else
    span_s: tuple[float, float] | None = None  # of fixed limits or a group
    members: tuple[Peak, ...] = ()  # the unclaimed peaks in that span


def match(
    surveys: Sequence[Survey], method: Method, roles: Sequence[str | None], recall: Recall
) -> list[dict[str, Match]]:
    """Each injection's matches by analyte."""
    tracks = {analyte.name: Track.of(analyte, method) for analyte in method.analytes}
    sought = tuple((t.name, t.nominal, t.window, t.reach, t.reference, t.span, t.span_moves) for t in tracks.values())
    seen = tuple(
        (
            s.path,
            s.chromatograms,
            s.ignored_s,
            *(None if one.problem else one.chromatogram for one in s.searches),
        )
        for s in surveys
    )
    return recall((sought, seen, tuple(roles)), partial(_in_passes, surveys, roles, tracks))


def _in_passes(
    surveys: Sequence[Survey], roles: Sequence[str | None], tracks: dict[str, Track]
) -> list[dict[str, Match]]:
    """The first pass learns each analyte's overload and neighbours, so that order gives no injection less."""

    def all_matched() -> list[dict[str, Match]]:
        return [_follow(survey, role, tracks) for survey, role in zip(surveys, roles, strict=True)]

    def learnt_from(first: list[dict[str, Match]]) -> list[dict[str, Match]]:
        for name, track in tracks.items():
            seen = zip(surveys, roles, (matches[name] for matches in first), strict=True)
            track.learn([FirstLook(s.path.name, role, m.home_s, m.expected_s, m.peak, m.others) for s, role, m in seen])
        return all_matched()

    second = learnt_from(all_matched())
    # Where overload dragged the first pass, what that took for neighbours is in doubt.
    return learnt_from(second) if any(track.overload.shift_s for track in tracks.values()) else second


def is_ignored(survey: Survey, peak: Peak) -> bool:
    return any(start <= peak.rt_s <= end for start, end in survey.ignored_s)


def _follow(survey: Survey, role: str | None, tracks: dict[str, Track]) -> dict[str, Match]:
    """Match one injection, and move each window after its peak."""
    references = {t.reference: tracks[t.reference] for t in tracks.values() if t.reference}
    seen = {name: track.nominal + track.drift for name, track in references.items()}

    def homes() -> dict[str, float]:
        return {
            name: track.nominal * (seen[track.reference] / tracks[track.reference].nominal if track.reference else 1)
            for name, track in tracks.items()
        }

    matches = _match_all(survey, role, tracks, homes())
    if references:
        for name, track in references.items():
            if (peak := matches[name].peak) and is_clear(peak) and not track.span and role != "blank":
                seen[name] = track.unloaded(peak)
        matches = _match_all(survey, role, tracks, homes())
    for name, found in matches.items():
        if found.peak and role != "blank" and not found.neighbour:
            tracks[name].follow(found.peak, found.home_s + tracks[name].drift)
    return matches


def _match_all(survey: Survey, role: str | None, tracks: dict[str, Track], homes: dict[str, float]) -> dict[str, Match]:
    matches, by_place = {}, dict[int, list[Track]]()
    for search in survey.searches:
        track = tracks[search.analyte]
        if search.chromatogram is None or search.problem:
            matches[track.name] = Match(homes[track.name] + track.drift, homes[track.name], role)
        else:
            by_place.setdefault(search.chromatogram, []).append(track)
    for place, here in by_place.items():
        peaks = [peak for peak in survey.chromatograms[place].peaks if not is_ignored(survey, peak)]
        single = sorted((t for t in here if not t.span), key=lambda track: homes[track.name] + track.drift)
        merits = [_merits(track, homes[track.name], role, peaks) for track in single]
        chosen = _assign(merits)
        claimed = {number: single[row] for row, number in chosen.items()}
        free = [peak for number, peak in enumerate(peaks) if number not in claimed]
        for track in (track for track in here if track.span):
            matches[track.name] = _spanned(track, homes[track.name], role, free)
        grouped = {id(peak) for track in here if track.span for peak in matches[track.name].members}
        free = [peak for peak in free if id(peak) not in grouped]
        for row, track in enumerate(single):
            home = homes[track.name]
            if row in chosen:
                matches[track.name] = _found(track, home, role, peaks[chosen[row]], free)
                continue
            # Another analyte has taken a peak that is no nearer to its own time than to this one's.
            contested = [
                peaks[number]
                for number in merits[row]
                if (other := claimed.get(number))
                and abs(peaks[number].rt_s - home - track.drift)
                < 2 * abs(other.unloaded(peaks[number]) - homes[other.name] - other.drift)
            ]
            matches[track.name] = _absent(track, home, role, free, contested)
    return matches


def _in_window(track: Track, home: float, peak: Peak) -> bool:
    """The window that follows the drift. For a clear peak, also the method's own."""
    if abs(track.unloaded(peak) - home - track.drift) <= track.window:
        return True
    return is_clear(peak) and min(abs(peak.rt_s - home), abs(peak.rt_s - track.nominal)) <= track.window


def _merits(track: Track, home: float, role: str | None, peaks: list[Peak]) -> dict[int, float]:
    """Nearness counts most. Size counts enough that a ripple does not displace the peak beside it."""
    expected = home + track.drift
    inside = {number: peak for number, peak in enumerate(peaks) if _in_window(track, home, peak)}
    elsewhere = {number for number, peak in inside.items() if track.neighbour_at(peak, expected)}
    tallest = max((peak.height for number, peak in inside.items() if number not in elsewhere), default=0.0)
    merits = {}
    for number, peak in inside.items():
        offset = min(abs(track.unloaded(peak) - expected) / track.window, 1.0)
        # A clear peak just where the analyte is known to elute is no ripple, however tall its neighbour is.
        in_place = is_clear(peak) and offset * track.window < (track.width or 0.0) / 2
        smaller = 0.0 if in_place else log(max(tallest / peak.height, 1.0)) / 8
        merit = exp(-2 * offset**2 - smaller - (0.0 if is_clear(peak) else 0.4))
        if number not in elsewhere:
            merits[number] = merit
        elif is_clear(peak) and role != "blank" and not track.is_in_blank(peak):
            merits[number] = _LAST_RESORT * merit
    return merits


def _assign(merits: list[dict[int, float]]) -> dict[int, int]:
    """The peak of each analyte, for the greatest merit with no peak used twice and the order of elution kept."""
    best: dict[int, tuple[float, dict[int, int]]] = {-1: (0.0, {})}  # by the last peak used
    for row, candidates in enumerate(merits):
        for number in sorted(candidates, reverse=True):
            total, chosen = max((way for last, way in best.items() if last < number), key=lambda way: way[0])
            if number not in best or total + candidates[number] > best[number][0]:
                best[number] = total + candidates[number], chosen | {row: number}
    chosen = dict(max(best.values(), key=lambda way: way[0])[1])
    for row, candidates in enumerate(merits):  # the order gives way before a peak in the window is left over
        if row not in chosen and (left := [number for number in candidates if number not in chosen.values()]):
            chosen[row] = max(left, key=candidates.__getitem__)
    return chosen


def _within_reach(track: Track, free: list[Peak]) -> tuple[Peak, ...]:
    return tuple(peak for peak in free if track.reach[0] <= peak.rt_s <= track.reach[1])


def _found(track: Track, home: float, role: str | None, peak: Peak, free: list[Peak]) -> Match:
    unloaded, width = home + track.drift, track.width or width_of(peak)
    off, others = abs(track.unloaded(peak) - unloaded), _within_reach(track, free)
    rivals = tuple(other for other in others if _in_window(track, home, other))
    # A faint or a misplaced peak is a poor reason to pass over a larger one that nothing else explains. Nor is drift a
    # sure reason to pass over one at the method's own time.
    weak = off > width or not is_clear(peak)
    likely = [
        other
        for other in rivals
        if role not in ("standard", "blank")
        and (is_nearer(other, peak, home) or (weak and is_clear(other) and other.area > 2 * peak.area))
        and not track.neighbour_at(other, unloaded)
    ]
    return Match(
        unloaded + track.overload.shift(peak.area),
        home,
        role,
        track.width,
        peak,
        others,
        rivals,
        max(likely, key=lambda other: other.area, default=None),
        off > max(peak.width_s or 0.0, track.window / 2) and track.sightings >= 2,
        None if role in HOLD_THE_ANALYTE else track.neighbour_at(peak, unloaded),
    )


def _absent(track: Track, home: float, role: str | None, free: list[Peak], contested: list[Peak]) -> Match:
    expected, others = home + track.drift, _within_reach(track, free)
    clear = [peak for peak in others if is_clear(peak)]
    # Far outside the window, a peak that the blank has too is no sign of the analyte.
    unexplained = [
        peak
        for peak in clear
        if not track.neighbour_at(peak, expected) and not (track.width and track.is_in_blank(peak))
    ]
    system = [peak for peak in clear if _in_window(track, home, peak) and track.is_in_blank(peak)]

    def nearest(peaks: list[Peak]) -> Peak | None:
        return min(peaks, key=lambda peak: abs(peak.rt_s - expected), default=None)

    outside = nearest([*unexplained, *filter(is_clear, contested)])
    return Match(expected, home, role, track.width, others=others, outside=outside, system=nearest(system))


def _spanned(track: Track, home: float, role: str | None, free: list[Peak]) -> Match:
    stretch = home / track.nominal if track.span_moves else 1.0
    first, last = (stretch * time for time in track.span or (home, home))
    members = tuple(peak for peak in free if first <= peak.rt_s <= last)
    tallest = max(members, key=lambda peak: peak.height, default=None)
    others = tuple(peak for peak in _within_reach(track, free) if not first <= peak.rt_s <= last)
    return Match(stretch * track.nominal, home, role, None, tallest, others, span_s=(first, last), members=members)
