"""What the method or the analyst may put in place of the automatic bracket."""

from collections.abc import Iterable
from dataclasses import replace
from math import hypot
from statistics import fmean

import numpy as np

from cds_uncertainty.integration.area.constructions import CLASSIC, Polyline
from cds_uncertainty.integration.area.doubts import NOISE, combined
from cds_uncertainty.integration.peak import Construction, Doubt, Peak
from cds_uncertainty.integration.thresholds import NOISE_FACTOR


def direction(peak: Peak) -> int:
    """−1 for a peak that points down, whose greater area has the higher baseline."""
    lowest, highest = peak.construction("minimum"), peak.construction("maximum")
    return -1 if lowest and highest and fmean(highest.baseline) > fmean(lowest.baseline) else 1


def with_bracket(peak: Peak, low: float, high: float, area: float | None = None) -> Peak:
    """The same peak with another minimum and maximum, and baselines that give them. Default area: the midpoint."""
    areas = {"minimum": low, "maximum": high}
    sign = direction(peak)

    def redrawn(drawn: Construction) -> Construction:
        line = Polyline(np.array(drawn.time_s), sign * np.array(drawn.baseline), drawn.area).moved_to(areas[drawn.name])
        return replace(drawn, area=line.area, baseline=tuple((sign * line.y).tolist()))

    constructions = tuple(redrawn(drawn) if drawn.name in areas else drawn for drawn in peak.constructions)
    area = (low + high) / 2 if area is None else area
    return replace(peak, area_min=low, area_max=high, area=area, constructions=constructions)


def with_doubts(peak: Peak, doubts: Iterable[Doubt], area: float) -> Peak:
    """With the bracket and the budget's half-widths that these parts make."""
    parts = tuple(doubts)
    extent = combined(parts)
    peak = with_bracket(peak, max(area - extent.below, 0.0), area + extent.above, area)
    return replace(peak, doubts=parts, common_half_width=extent.common_half_width, own_half_width=extent.own_half_width)


def centred_on(peak: Peak, area: float) -> Peak:
    half = (peak.area_max - peak.area_min) / 2
    return with_bracket(peak, area - half, area + half)


def noisier(peak: Peak, u: float) -> Peak:
    """With a further random error."""
    noise_u = hypot(peak.noise_u, u)
    doubts = [Doubt(NOISE, *[NOISE_FACTOR * noise_u] * 2), *(doubt for doubt in peak.doubts if doubt.name != NOISE)]
    return with_doubts(replace(peak, noise_u=noise_u), doubts, peak.area)


def stated(peak: Peak, low: float, high: float) -> Peak:
    """A bracket that someone has laid down is all this solution's own: none of it is known to cancel."""
    half = (high - low) / 2
    doubts = (Doubt("stated", half, half),)
    return replace(with_bracket(peak, low, high), common_half_width=0.0, own_half_width=half, doubts=doubts)


def classic(peak: Peak) -> Peak:
    """The lowest and the highest of the constructions that a CDS draws."""
    drawn = sorted((drawn for drawn in peak.constructions if drawn.name in CLASSIC), key=lambda drawn: drawn.area)
    ends = replace(drawn[0], name="minimum"), replace(drawn[-1], name="maximum")
    return replace(stated(peak, drawn[0].area, drawn[-1].area), constructions=(*drawn, *ends))


def constructed_area(peak: Peak, construction: str) -> float:
    """A peak that has nothing to be skimmed from gets the straight line from foot to foot."""
    drawn = peak.construction(construction)
    return drawn.area if drawn else peak.area_skim


def by_hand(drawn: Peak, automatic: Peak | None) -> Peak:
    """The analyst's area. The doubt about tails and neighbours stays, whoever draws the baseline."""
    if automatic is None or not drawn.start_s <= automatic.rt_s <= drawn.end_s:
        return drawn
    common, own = max(drawn.common_half_width, automatic.common_half_width), automatic.own_half_width
    half = max(drawn.area_max - drawn.area_min, automatic.area_max - automatic.area_min) / 2
    widened = with_bracket(drawn, drawn.area - half, drawn.area + half)
    doubts = (*(d for d in drawn.doubts if d.name == NOISE), *(d for d in automatic.doubts if d.name != NOISE))
    return replace(
        widened, common_half_width=common, own_half_width=own, peak_to_valley=automatic.peak_to_valley, doubts=doubts
    )
