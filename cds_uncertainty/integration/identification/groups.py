"""Several peaks as one analyte, such as its isomers."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from math import hypot

import numpy as np

from cds_uncertainty.integration.area.constructions import Polyline
from cds_uncertainty.integration.area.doubts import NOISE
from cds_uncertainty.integration.identification.choices import direction, with_doubts
from cds_uncertainty.integration.peak import Construction, Doubt, Peak

# The flags and the parts of a bracket that say how area is shared with a neighbour.
_SHARING = frozenset({"overlap", "touching", "fused", "rider", "shoulder", "bent_flank"})
_MINOR = 0.05  # of the sum: the flags of a smaller member, which may be noise, are not the group's


def summed(members: Sequence[Peak], all_peaks: Sequence[Peak]) -> Peak:
    """What one member may lose to another, the other gains. So only the sharing with other peaks stays a doubt."""
    others = [p for p in all_peaks if not any(p.rt_s == member.rt_s for member in members)]
    area, moved = sum(peak.area for peak in members), 0.0
    sizes: dict[str, tuple[float, float]] = {}
    flags = []
    for peak in members:
        inner = not any(other.start_s <= peak.end_s and peak.start_s <= other.end_s for other in others)
        kept = [doubt for doubt in peak.doubts if not (inner and doubt.name in _SHARING)]
        for doubt in kept:
            (below, above), add = sizes.get(doubt.name, (0.0, 0.0)), hypot if doubt.name == NOISE else operator.add
            sizes[doubt.name] = add(below, doubt.below), add(above, doubt.above)
        if len(kept) < len(peak.doubts) and (drop := peak.construction("drop")):
            moved += peak.area - drop.area
        major = peak.area >= _MINOR * area
        flags += [flag for flag in peak.flags if flag == "clipped" or (major and not (inner and flag in _SHARING))]
    if moved:  # each member's share was estimated apart, so gains and losses need not be quite equal
        below, above = sizes.get("overlap", (0.0, 0.0))
        sizes["overlap"] = below + max(moved, 0.0), above + max(-moved, 0.0)
    whole = replace(
        max(members, key=lambda peak: peak.height),
        start_s=members[0].start_s,
        end_s=members[-1].end_s,
        area_skim=sum(peak.area_skim for peak in members),
        noise_u=hypot(*(peak.noise_u for peak in members)),
        constructions=_lines(members, area),
        flags=tuple(dict.fromkeys((*flags, "group"))),
    )
    return with_doubts(whole, (Doubt(name, *sides) for name, sides in sizes.items()), area)


def _lines(members: Sequence[Peak], area: float) -> tuple[Construction, ...]:
    """The members' baselines as one, and that line moved for the least and the greatest area."""
    drops = [line for peak in members if (line := peak.construction("drop"))]
    t, y = np.array(sorted(point for line in drops for point in zip(line.time_s, line.baseline, strict=True))).T
    sign = direction(members[0])
    areas = {"drop": area, "minimum": sum(p.area_min for p in members), "maximum": sum(p.area_max for p in members)}
    lines = {name: Polyline(t, sign * y, area).moved_to(target) for name, target in areas.items()}
    return tuple(
        Construction(name, c.area, tuple(t.tolist()), tuple((sign * c.y).tolist())) for name, c in lines.items()
    )
