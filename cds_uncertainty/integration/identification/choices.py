"""What the method or the analyst may put in place of the automatic bracket."""

from dataclasses import replace
from math import hypot

import numpy as np

from cds_uncertainty.integration.area.constructions import CLASSIC, Polyline
from cds_uncertainty.integration.peak import Construction, Doubt, Peak


def with_bracket(peak: Peak, low: float, high: float) -> Peak:
    """The same peak with another minimum and maximum, and baselines that give them."""
    areas = {"minimum": low, "maximum": high}

    def redrawn(drawn: Construction) -> Construction:
        line = Polyline(np.array(drawn.time_s), np.array(drawn.baseline), drawn.area).moved_to(areas[drawn.name])
        return replace(drawn, area=line.area, baseline=tuple(line.y.tolist()))

    constructions = tuple(redrawn(drawn) if drawn.name in areas else drawn for drawn in peak.constructions)
    return replace(peak, area_min=low, area_max=high, area=(low + high) / 2, constructions=constructions)


def centred_on(peak: Peak, area: float) -> Peak:
    half = (peak.area_max - peak.area_min) / 2
    return with_bracket(peak, area - half, area + half)


def noisier(peak: Peak, name: str, u: float) -> Peak:
    """With a further random error."""
    half = hypot((peak.area_max - peak.area_min) / 2, 2.5 * u)
    wider = with_bracket(peak, peak.area - half, peak.area + half)
    return replace(wider, noise_u=hypot(peak.noise_u, u), doubts=(*peak.doubts, Doubt(name, 2.5 * u, 2.5 * u)))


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
    return replace(widened, common_half_width=common, own_half_width=own, peak_to_valley=automatic.peak_to_valley)
