"""Several peaks as one analyte, such as its isomers."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot

from cds_uncertainty.integration.identification.choices import with_bracket
from cds_uncertainty.integration.peak import Construction, Doubt, Peak

_OVERLAP = "overlap"  # the part of a bracket that says how area is shared with a neighbour
_OF_NEIGHBOURS = frozenset({"touching", "fused", "rider", "shoulder", "bent_flank"})  # flags


def summed(members: Sequence[Peak], all_peaks: Sequence[Peak]) -> Peak:
    """What one member may lose to another, the other gains. So only the doubt at the group's outer edges stays."""
    outside = [p for p in all_peaks if not any(p.rt_s == member.rt_s for member in members)]

    def is_inner(peak: Peak) -> bool:
        return not any(other.start_s <= peak.end_s and peak.start_s <= other.end_s for other in outside)

    peaks = [_without_overlap(peak) if is_inner(peak) and len(members) > 1 else peak for peak in members]
    area, tallest = sum(peak.area for peak in peaks), max(members, key=lambda peak: peak.height)
    doubts: dict[str, tuple[float, float]] = {}
    for doubt in (doubt for peak in peaks for doubt in peak.doubts):
        below, above = doubts.get(doubt.name, (0.0, 0.0))
        doubts[doubt.name] = below + doubt.below, above + doubt.above
    lines = [line for peak in members if (line := peak.construction("drop"))]
    times, levels = (tuple(v for line in lines for v in getattr(line, part)) for part in ("time_s", "baseline"))
    # A faint member that could be noise does not make the sum poorly defined.
    flags = [f for peak in peaks for f in peak.flags if peak.area >= 0.05 * area or f == "clipped"]
    whole = replace(
        tallest,
        start_s=members[0].start_s,
        end_s=members[-1].end_s,
        area_skim=sum(peak.area_skim for peak in peaks),
        noise_u=hypot(*(peak.noise_u for peak in peaks)),
        common_half_width=sum(peak.common_half_width for peak in peaks),
        own_half_width=sum(peak.own_half_width for peak in peaks),
        constructions=tuple(Construction(name, area, times, levels) for name in ("drop", "minimum", "maximum")),
        flags=tuple(dict.fromkeys((*flags, "group"))),
        doubts=tuple(Doubt(name, *sizes) for name, sizes in doubts.items()),
    )
    low, high = sum(peak.area_min for peak in peaks), sum(peak.area_max for peak in peaks)
    return replace(with_bracket(whole, low, high), area=area)


def _without_overlap(peak: Peak) -> Peak:
    flags = tuple(flag for flag in peak.flags if flag not in _OF_NEIGHBOURS)
    return replace(peak, flags=flags)
