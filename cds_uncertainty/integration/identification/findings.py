"""What each injection shows of each analyte: its peak, or why there is none, and what to be wary of."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from cds_uncertainty.analytes import Analyte, Method
from cds_uncertainty.integration import windows
from cds_uncertainty.integration.identification import choices, retention
from cds_uncertainty.integration.identification.retention import Match
from cds_uncertainty.integration.peak import Peak
from cds_uncertainty.integration.surveys import AppliedOverride, Chromatogram, Search, Survey
from cds_uncertainty.messages import InputError, Notice

_FLAGS = {
    "clipped": ("peak_clipped", "has a flat top, as from a saturated detector. Its area is no measure. Dilute it."),
    "cut_off": ("peak_cut_off", "is cut off by the trace's start or end, so its area is in part a guess. Run longer."),
    "gap": ("peak_gap", "has a gap in its data points, so part of its area is a guess. Check the acquisition."),
    "shoulder": ("peak_shoulder", "has no valley before its neighbour. Look at the plot; improve the separation."),
    "bent_flank": ("peak_bent_flank", "has a bend in its flank, which may be a hidden neighbour. Look at the plot."),
    "few_points": ("peak_few_points", "has fewer than four data points. Raise the data rate."),
    "dip": ("baseline_dip", "runs into a negative dip, which widens its bracket. Look at the plot."),
    "poorly_defined": ("peak_poorly_defined", "has a bracket that reaches down to zero. Look at the plot."),
}  # fmt: skip


@dataclass(frozen=True)
class Finding:
    analyte: str
    channel: str
    unit: str | None
    peak: Peak | None = None  # the one that counts; None if not detected, excluded or in error
    automatic: Peak | None = None
    override: AppliedOverride | None = None
    excluded: bool = False
    error: str | None = None  # why it could not be looked for
    limit_area: float = 0.0  # of a peak with a signal-to-noise ratio of 3
    figures: dict[str, float] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    file: str = ""
    expected_s: float | None = None  # the middle of the window, after drift


def identify(surveys: Sequence[Survey], method: Method) -> list[dict[str, Finding]]:
    """Each survey's findings by analyte. The surveys must be in order of acquisition, and made with this method."""
    factors: dict[str, tuple[float, bool] | None] = {}
    if method.integration.area == "vendor":
        everything = [chromatogram for survey in surveys for chromatogram in survey.chromatograms]
        for channel in {chromatogram.channel for chromatogram in everything}:
            factors[channel] = choices.vendor_factor(c for c in everything if c.channel == channel)
    return [
        {
            analyte.name: _finding(survey, search, analyte, method, matches, factors)
            for analyte, search in zip(method.analytes, survey.searches, strict=True)
        }
        for survey, matches in zip(surveys, retention.match(surveys, method), strict=True)
    ]


def unidentified(survey: Survey, findings: Mapping[str, Finding]) -> tuple[Peak, ...]:
    """The peaks that no analyte claims, outside the ignored spans. Complete only if the method needs all peaks."""

    def is_claimed(channel: str, peak: Peak) -> bool:
        for finding in (finding for finding in findings.values() if finding.channel == channel):
            span = finding.override.span_s if finding.override else None
            if (span[0] <= peak.rt_s <= span[1]) if span else (peak == finding.automatic):
                return True
        return False

    return tuple(
        peak
        for chromatogram in survey.chromatograms
        for peak in chromatogram.peaks
        if not retention.is_ignored(survey, peak) and not is_claimed(chromatogram.channel, peak)
    )


def _finding(
    survey: Survey,
    search: Search,
    analyte: Analyte,
    method: Method,
    matches: Mapping[str, Match],
    factors: Mapping[str, tuple[float, bool] | None],
) -> Finding:
    match, override, file = matches[analyte.name], search.override, survey.path.name
    chromatogram = None if search.chromatogram is None else survey.chromatograms[search.chromatogram]
    finding = Finding(
        analyte.name,
        chromatogram.channel if chromatogram else analyte.channel or "",
        chromatogram.unit if chromatogram else None,
        automatic=match.peak,
        override=override,
        limit_area=search.limit_area,
        file=file,
        expected_s=match.expected_s,
    )
    if override and override.exclude:
        return replace(finding, excluded=True)
    if search.error or chromatogram is None:
        return replace(finding, error=search.error)
    warnings: list[tuple[str, str]] = []
    try:
        if override:
            peak = _overridden(search, override, match.peak)
        else:
            peak, warnings = _as_prescribed(match, chromatogram, analyte, method, factors.get(chromatogram.channel))
    except InputError as error:
        return replace(finding, error=f'{file}, "{analyte.name}": {error}')
    if not search.by_hand:
        warnings += _doubts(match, windows.window(analyte, method), search.bare)
    figures: dict[str, float] = {}
    if peak:
        raised = [_FLAGS[flag] for flag in peak.flags if flag in _FLAGS]
        warnings += [(code, f"the peak at {_minutes(peak.rt_s)} {text}") for code, text in raised]
        named = [other.peak for other in matches.values()]
        others = [
            other
            for other in chromatogram.peaks
            if not peak.start_s < other.rt_s < peak.end_s
            and not retention.is_ignored(survey, other)
            and ((other.height >= 0.01 * peak.height and retention.is_clear(other)) or any(other is p for p in named))
        ]
        figures = _figures(peak, others, None if chromatogram.complete else windows.reach(analyte, method), method)
    notices = tuple(Notice(code, f'{file}, "{analyte.name}": {text}') for code, text in warnings)
    return replace(finding, peak=peak, figures=figures, notices=notices)


def _minutes(time_s: float) -> str:
    return f"{time_s / 60:.3f} min"


def _overridden(search: Search, override: AppliedOverride, automatic: Peak | None) -> Peak | None:
    peak = choices.by_hand(search.by_hand, automatic) if search.by_hand else automatic
    if override.areas is None:
        return peak
    if peak is None:
        raise InputError("the override gives areas, but no peak was found. Give its start and end as well.")
    return replace(choices.stated(peak, *override.areas), flags=tuple(dict.fromkeys((*peak.flags, "override"))))


def _as_prescribed(
    match: Match, chromatogram: Chromatogram, analyte: Analyte, method: Method, factor: tuple[float, bool] | None
) -> tuple[Peak | None, list[tuple[str, str]]]:
    """The peak with the bracket and the area that the method asks for, and the warnings' codes and texts."""
    vendor = method.integration.area == "vendor"
    if match.peak is None:
        window = windows.window(analyte, method)
        listed = [rt_s for rt_s, _ in chromatogram.vendor_peaks if abs(rt_s - match.expected_s) <= window]
        text = (
            "the CDS lists a peak at {}, but none is taken for this analyte. If it is one, set its limits by override."
        )
        return None, [("vendor_peak_not_found", text.format(_minutes(rt_s))) for rt_s in listed[:1]]
    peak = choices.classic(match.peak) if method.integration.bracket == "classic" else match.peak
    warnings = []
    if vendor:
        listed_area = choices.vendor_area(chromatogram, peak)
        if listed_area is None or factor is None:
            raise InputError(
                f"the export lists no area of the CDS for the peak at {_minutes(peak.rt_s)}. Export it with its peak "
                'table, or remove area = "vendor" from the method.'
            )
        area, code, whose = listed_area / factor[0], "vendor_area_outside", "the CDS's area"
        if not factor[1]:
            text = f"the CDS's areas are in an unknown unit, taken as 1/{factor[0]:.4g} of signal × s in the whole run."
            warnings.append(("vendor_area_unit", text))
    elif analyte.construction:
        area = choices.constructed_area(peak, analyte.construction)
        code, whose = "construction_outside", f"the area by {analyte.construction.replace('_', ' ')}"
    else:
        return peak, []
    if not peak.area_min <= area <= peak.area_max:
        warnings.append((
            code,
            f"{whose}, {area:.6g}, lies outside the bracket {peak.area_min:.6g} to {peak.area_max:.6g} "
            f"({area / peak.area - 1:+.2%} from its middle). The budget does not count that difference.",
        ))  # fmt: skip
    return choices.centred_on(peak, area), warnings


def _doubts(match: Match, window: float, bare: bool) -> Iterator[tuple[str, str]]:
    expected = _minutes(match.expected_s)
    if match.peak is None:
        if not bare:
            yield (
                "peak_may_be_hidden",
                f"not detected, but the trace at {expected} is not bare baseline, and could hide more than the "
                "detection limit. Look at the plot.",
            )
        if match.outside:
            yield (
                "peak_near_window",
                f"not detected at {expected} ± {_minutes(window)}, but an unclaimed peak lies at "
                f"{_minutes(match.outside.rt_s)}. If that is the analyte, correct retention_time or window.",
            )
        return
    peak, off = match.peak, abs(match.peak.rt_s - match.expected_s)
    rivals = [r for r in match.rivals if r.area >= 0.05 * peak.area or abs(r.rt_s - match.expected_s) < off]
    if rivals:
        yield (
            "two_candidates",
            f"the peak at {_minutes(peak.rt_s)} was taken, but the window around {expected} also holds "
            f"{', '.join(_minutes(rival.rt_s) for rival in rivals[:3])}. Check the choice, and narrow the window.",
        )
    if match.jumped:
        yield (
            "retention_jump",
            f"the peak is at {_minutes(peak.rt_s)}, where the injections before it point to {expected}. "
            "Check that it is the analyte and not a neighbour.",
        )


def _figures(peak: Peak, others: list[Peak], known: tuple[float, float] | None, method: Method) -> dict[str, float]:
    """By the formulas of USP <621> and Ph. Eur. 2.2.46. Only within the span `known` were all peaks integrated."""
    hold_up = method.integration.hold_up_time
    figures = {
        "plates": 5.54 * (peak.rt_s / peak.width_s) ** 2 if peak.width_s else None,
        "symmetry": peak.symmetry,
        "retention_factor": peak.rt_s / hold_up.base - 1 if hold_up else None,
        "signal_to_noise": peak.signal_to_noise,
        "peak_to_valley": peak.peak_to_valley,
    }
    before, after = [p for p in others if p.rt_s < peak.rt_s], [p for p in others if p.rt_s > peak.rt_s]
    room = min(peak.rt_s - known[0], known[1] - peak.rt_s) if known else float("inf")
    if adjacent := [other for other in before[-1:] + after[:1] if abs(other.rt_s - peak.rt_s) <= room]:
        if peak.width_s and all(other.width_s for other in adjacent):
            figures["resolution"] = min(
                1.18 * abs(other.rt_s - peak.rt_s) / (peak.width_s + (other.width_s or 0.0)) for other in adjacent
            )
        if peak.peak_to_valley is None and peak.signal_to_noise:
            # A valley on the baseline is no higher than half the noise's range.
            smallest = min(peak.height, *(other.height for other in adjacent))
            figures["peak_to_valley"] = peak.signal_to_noise * smallest / peak.height
    return {name: value for name, value in figures.items() if value is not None}
