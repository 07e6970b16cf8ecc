"""Like peaks lose the same share of their tails, so they get one estimate of it, which cancels in their ratios."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot, sqrt
from statistics import median

import numpy as np

from cds_uncertainty.integration.peak import Peak
from cds_uncertainty.integration.sequence.sighting import DAMAGED, Sighting

_LIKE = 1.25  # the greatest ratio of two like peaks' widths, and of their symmetry factors
_STRONG = 0.2  # of the tallest like peak. Lower ones show less of their tails
_FEWEST_POINTS = 5  # in the width. With fewer, where the points fall matters, and that is not shared


def with_shared_common(sightings: Sequence[Sighting]) -> list[Peak | None]:
    """Each trace alone gives only a rough common part, which would then fail to cancel."""
    peaks = [one.peak for one in sightings]
    sound = {
        number: (peak, peak.width_s)
        for number, peak in enumerate(peaks)
        if peak and peak.width_s and not DAMAGED.intersection(peak.flags) and "template" not in peak.flags
    }
    if len(sound) < 2:
        return peaks
    known = [entry for number, entry in sound.items() if sightings[number].role == "standard"] or list(sound.values())
    typical, width = sorted(known, key=lambda entry: entry[1])[len(known) // 2]
    like = {
        number: peak
        for number, (peak, own) in sound.items()
        if _near(own, width) and _near(peak.symmetry, typical.symmetry)
    }
    tallest = max(peak.height for peak in like.values())
    strong = {number: peak for number, peak in like.items() if peak.height >= _STRONG * tallest}
    share = median(peak.common_half_width / peak.area for peak in strong.values())
    longest = max(strong, key=lambda number: strong[number].end_s - strong[number].start_s)
    t, net = sightings[longest].net(like[longest])
    if t.size * width < _FEWEST_POINTS * (t[-1] - t[0]):
        return peaks
    t, reached = t - like[longest].rt_s, np.cumsum(net) / net.sum()

    def shared(number: int, peak: Peak) -> Peak:
        common, excess = share * peak.area, 0.0
        if number in like and peak.common_half_width > common:
            # Its greater doubt is its own, as far as the longest like peak has area beyond this one's limits.
            before, until = np.interp([peak.start_s - peak.rt_s, peak.end_s - peak.rt_s], t, reached).tolist()
            excess = min(sqrt(peak.common_half_width**2 - common**2), (abs(before) + abs(1 - until)) * peak.area)
        return replace(peak, common_half_width=common, own_half_width=hypot(peak.own_half_width, excess))

    return [
        shared(number, peak) if peak and (number in like or "template" in peak.flags) else peak
        for number, peak in enumerate(peaks)
    ]


def _near(one: float | None, other: float | None) -> bool:
    return one is None or other is None or 1 / _LIKE < one / other < _LIKE
