"""What the method or the analyst may put in place of the automatic bracket."""

from collections.abc import Iterable
from dataclasses import replace
from math import log
from statistics import median

import numpy as np

from cds_uncertainty.integration.area.constructions import CLASSIC, Polyline
from cds_uncertainty.integration.peak import Construction, Doubt, Peak
from cds_uncertainty.integration.surveys import Chromatogram

# Vendor areas over signal × seconds: prefixes, minutes for seconds, and converter counts met in real exports.
_VENDOR_FACTORS = (*(10.0**power / per for power in range(-6, 10) for per in (1, 60)), 2e6, 2.0**17, 2.0**19)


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


def vendor_area(chromatogram: Chromatogram, peak: Peak) -> float | None:
    """The CDS's area for the same peak, in the CDS's unit."""
    near = (peak.width_s or (peak.end_s - peak.start_s) / 2) / 2
    rows = [(abs(rt_s - peak.rt_s), area) for rt_s, area in chromatogram.vendor_peaks if area > 0]
    return min(rows)[1] if rows and min(rows)[0] <= near else None


def vendor_factor(chromatograms: Iterable[Chromatogram]) -> tuple[float, bool] | None:
    """The CDS's area unit in signal × seconds, and whether it is a known one.

    One factor serves a whole sequence, so that the ratios of the CDS's areas stay exactly as they are.
    """
    ratios = []
    for chromatogram in chromatograms:
        pairs = [(peak, area) for peak in chromatogram.peaks if (area := vendor_area(chromatogram, peak))]
        pairs.sort(key=lambda pair: (pair[0].area_max - pair[0].area_min) / pair[0].area)
        ratios += [area / peak.area for peak, area in pairs[: (len(pairs) + 1) // 2]]
    if not ratios:
        return None
    measured = median(ratios)
    known = min(_VENDOR_FACTORS, key=lambda factor: abs(log(factor / measured)))
    return (known, True) if abs(log(known / measured)) < 0.15 else (measured, False)
