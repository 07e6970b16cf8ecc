"""What to be wary of in a finding, each as a warning's code and its text."""

from collections.abc import Iterator

import numpy as np

from cds_uncertainty.integration.identification.retention import Match
from cds_uncertainty.integration.identification.tracks import is_clear, width_of
from cds_uncertainty.integration.peak import Peak
from cds_uncertainty.integration.signal.prepared import trapezoid
from cds_uncertainty.integration.surveys import Chromatogram, Search

Caution = tuple[str, str]

_AT_LIMIT = 0.05  # of the area: a smaller peak on a limit is not worth a warning
_FLAGS = {
    "clipped": ("peak_clipped", "has a flat top, as from a saturated detector. Its area is no measure. Dilute it."),
    "cut_off": ("peak_cut_off", "is cut off by the trace's start or end, so its area is in part a guess. Run longer."),
    "gap": ("peak_gap", "has a gap in its data points, so part of its area is a guess. Check the acquisition."),
    "dropout": ("peak_dropout", "has points that fell to zero, and were bridged. Check the detector, or inject again."),
    "shoulder": ("peak_shoulder", "has no valley before its neighbour. Look at the plot; improve the separation."),
    "bent_flank": ("peak_bent_flank", "has a bend in its flank, which may be a hidden neighbour. Look at the plot."),
    "few_points": ("peak_few_points", "has fewer than four data points. Raise the data rate."),
    "dip": ("baseline_dip", "runs into a negative dip, which widens its bracket. Look at the plot."),
    "poorly_defined": ("peak_poorly_defined", "has a bracket that reaches down to zero. Look at the plot."),
}  # fmt: skip


def minutes(time_s: float) -> str:
    return f"{time_s / 60:.3f} min"


def of_flags(peak: Peak) -> Iterator[Caution]:
    for code, text in (_FLAGS[flag] for flag in peak.flags if flag in _FLAGS):
        yield code, f"the peak at {minutes(peak.rt_s)} {text}"


def of_absence(match: Match, window_s: float, search: Search, chromatogram: Chromatogram) -> Iterator[Caution]:
    expected = minutes(match.expected_s)
    if not _is_bare(match, search, chromatogram):
        yield (
            "peak_may_be_hidden",
            f"not detected, but the trace at {expected} is not bare baseline, and could hide more than the "
            "detection limit. Look at the plot.",
        )
    if match.outside:
        yield (
            "peak_near_window",
            f"not detected at {expected} ± {minutes(window_s)}, but a peak that may be it lies at "
            f"{minutes(match.outside.rt_s)}. If that is the analyte, correct retention_time or window.",
        )
    if match.system:
        yield (
            "system_peak",
            f"the peak at {minutes(match.system.rt_s)} is not counted. The blank has it too, and it lies beside the "
            "analyte where both are present.",
        )


def _is_bare(match: Match, search: Search, chromatogram: Chromatogram) -> bool:
    """Whether straight baseline runs, from one side or the other, to beyond where the top would be.

    Unless the sequence has shown the analyte's width, the survey's rougher look at the method's time must do.
    """
    if search.reversed_s and not match.width_s:
        return False
    if not (width := match.width_s) or not search.limit_area:
        return search.bare
    for before, after in ((2.0, 0.5), (0.5, 2.0)):
        first, last = chromatogram.time_s.searchsorted(match.expected_s + width * np.array([-before, after]))
        t, y = chromatogram.time_s[first : last + 1], chromatogram.signal[first : last + 1]
        if t.size < 5:
            return search.bare
        x = (t - t.mean()) / width
        # A peak leaves about half of its area off the line, and noise a quarter of the detection limit.
        if trapezoid(np.abs(y - y.mean() - x * (x @ y) / (x @ x)), t) < search.limit_area:
            return True
    return False


def of_choice(match: Match, peak: Peak) -> Iterator[Caution]:
    expected, taken = minutes(match.expected_s), minutes(peak.rt_s)
    off = abs(peak.rt_s - match.expected_s)
    if match.passed_over:
        yield (
            "peak_identity_doubtful",
            f"the peak at {taken} was taken, but the one at {minutes(match.passed_over.rt_s)} may as well be the "
            "analyte. Narrow the window, or set the limits by override.",
        )
    elif match.neighbour:
        yield (
            "peak_identity_doubtful",
            f"the peak at {taken} was taken, but it lies nearer to a neighbour that {match.neighbour.file} shows than "
            f"to {expected}. Narrow the window, or set the limits by override.",
        )
    if rivals := [r for r in match.rivals if r.area >= 0.05 * peak.area or abs(r.rt_s - match.expected_s) < off]:
        yield (
            "two_candidates",
            f"the peak at {taken} was taken, but the window around {expected} also holds "
            f"{', '.join(minutes(rival.rt_s) for rival in rivals[:3])}. Check the choice, and narrow the window.",
        )
    if match.jumped:
        yield (
            "retention_jump",
            f"the peak is at {taken}, where the injections before it point to {expected}. "
            "Check that it is the analyte and not a neighbour.",
        )


def of_limits(match: Match, span_s: tuple[float, float], area: float, fixed: bool) -> Iterator[Caution]:
    """A fixed limit cuts a peak that lies on it. A group takes or leaves it whole, so the least drift decides."""
    key = "fixed_limits" if fixed else "peak_group"
    near = [peak for peak in (*match.members, *match.others) if is_clear(peak) and peak.area >= _AT_LIMIT * area]
    for peak in near:
        limit = min(span_s, key=lambda time: abs(time - peak.rt_s))
        if abs(peak.rt_s - limit) < width_of(peak) and (fixed or peak in match.others):
            text = f"the peak at {minutes(peak.rt_s)} lies on the limit at {minutes(limit)}"
            yield "peak_at_limit", f"{text}, and is not counted in full. If it belongs to the analyte, widen {key}."
            return
    if near and not area:
        yield (
            "peak_near_window",
            f"not detected from {minutes(span_s[0])} to {minutes(span_s[1])}, but a peak that may be it lies at "
            f"{minutes(max(near, key=lambda peak: peak.area).rt_s)}. If that is the analyte, correct {key}.",
        )
