"""From a trace to peaks with their brackets."""

from collections.abc import Sequence
from math import hypot, log, pi, sqrt

import numpy as np
from numpy.typing import ArrayLike

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.area import figures, neighbours
from cds_uncertainty.integration.area.bracket import Cause, bracket
from cds_uncertainty.integration.area.doubts import combined
from cds_uncertainty.integration.area.overlap import Overlaps
from cds_uncertainty.integration.area.parts import BACK, FRONT, Ground, PeakPart, lay_ground
from cds_uncertainty.integration.detection.apexes import detect
from cds_uncertainty.integration.detection.cluster import Cluster
from cds_uncertainty.integration.detection.dips import filled, find_dips, still_stands
from cds_uncertainty.integration.detection.limits import PeakLimits
from cds_uncertainty.integration.peak import Doubt, Peak
from cds_uncertainty.integration.signal.crests import crests
from cds_uncertainty.integration.signal.defects import without_dropouts
from cds_uncertainty.integration.signal.noise import measure_noise
from cds_uncertainty.integration.signal.prepared import PreparedTrace, prepare
from cds_uncertainty.integration.signal.wander import Wander

Spans = Sequence[tuple[float, float]]


def integrate(time_s: ArrayLike, signal: ArrayLike, negative: bool = False) -> tuple[Peak, ...]:
    """Every peak of a trace, in order of retention. Times are seconds, and must rise.

    With `negative`, the peaks are those that point downward. Their heights and areas are given as positive.
    """
    record = prepare(time_s, signal, negative)
    return Integrator(record).peaks() if record else ()


class Integrator:
    """Detects a trace's peaks once, and brackets only those that are asked for."""

    def __init__(self, record: PreparedTrace) -> None:
        self.record = record
        model = measure_noise(record, tall := crests(record))
        if (mended := without_dropouts(record, model)) is not record:
            model = measure_noise(mended, tall := crests(mended))
        self.noises = wander = Wander(mended, model)
        detection = detect(wander, tall)
        self._apexes, self._bends = detection.apexes, detection.bends
        self._dips = find_dips(wander, self._apexes)
        if self._dips:
            wander.record = filled(mended, self._dips)
            self._apexes = tuple(apex for apex in self._apexes if still_stands(apex, mended, wander.record))
        wander.mark_busy((apex.left - 3 * apex.width // 2, apex.right + 2 * apex.width - 1) for apex in self._apexes)
        wander.mark_busy((dip.first, dip.last) for dip in self._dips)
        self._limits = PeakLimits(wander, self._apexes)
        self._overlaps = Overlaps()
        self._grounds: dict[Cluster, Ground] = {}

    def peaks(self, spans: Spans | None = None) -> tuple[Peak, ...]:
        """All peaks, or those whose tops may lie in one of these spans of time."""
        wanted = [number for number, apex in enumerate(self._apexes) if self._meets(apex.left, apex.right, spans)]
        return tuple(peak for number in wanted if (peak := self._peak(self._part(number))))

    def dips(self, spans: Spans | None = None) -> tuple[tuple[float, float], ...]:
        """The time and the depth of each negative peak, or of those that reach into one of these spans."""
        return tuple(
            (self.record.t.item(dip.bottom), dip.depth * self.record.scale)
            for dip in self._dips
            if self._meets(dip.first, dip.last, spans)
        )

    def detection_limit(self, time_s: float, width_s: float) -> tuple[float, bool]:
        """The area of a Gaussian peak with a signal-to-noise ratio 2 H / h of 3, and whether the trace is bare there.

        It is as wide at half height as the nearest peak, or `width_s` in a trace with none.
        """
        record, centre = self.record, self.record.index(time_s)
        if self._apexes:
            nearest = min(self._apexes, key=lambda apex: abs(apex.top - centre))
            width_s = sqrt(2 * log(2)) * float(record.t[nearest.right] - record.t[nearest.left])
        points = max(record.index(time_s + width_s / 2) - record.index(time_s - width_s / 2), 3)
        noise = self._peak_to_peak(centre, points)
        here = record.y[max(centre - points, 0) : centre + points + 1]
        level = here - np.arange(here.size) * ((here[-1] - here[0]) / (here.size - 1))
        bare = level.max() - level.min() < 3 * noise
        return 1.5 * noise * record.scale * width_s * sqrt(pi / (4 * log(2))), bool(bare)

    def _peak_to_peak(self, centre: int, width: int) -> float:
        """Over five widths, as the pharmacopoeias ask. With no bare baseline, the range of so much white noise."""
        return self.noises.peak_to_peak(centre, 5 * max(width, 3)) or 5 * self.noises.model.sd(0.0)

    def _meets(self, first: int, last: int, spans: Spans | None) -> bool:
        start_s, end_s = self.record.t.item(first), self.record.t.item(last)
        return spans is None or any(end_s >= early and start_s <= late for early, late in spans)

    def _part(self, number: int) -> PeakPart:
        cluster = self._limits.cluster(number)
        if cluster not in self._grounds:
            self._grounds[cluster] = lay_ground(self.noises, self._apexes, self._dips, cluster)
        return self._grounds[cluster].part(number)

    def _peak(self, part: PeakPart) -> Peak | None:
        """None for a bulge that turns out to hold nothing above the baseline."""
        if not part.start < part.apex.top < part.end:
            return None
        apex, times, scale = part.apex, self.record.t, self.record.scale
        noise = hypot(part.ground.baseline.point_sd, sqrt(self.noises.model.growth(part.level)))
        t, net = part.recorded
        # Toward a neighbour, the search stops short of that neighbour's flank.
        first = max(apex.left, part.start) if part.shared[FRONT] else part.start
        last = min(apex.right, part.end) if part.shared[BACK] else part.end
        top = None if apex.plateau else figures.top(t, net, apex.width, noise, (times[first], times[last]))
        rt_s, height = top or (float(times[apex.top]), part.level)
        if height <= 0:
            return None
        lines = neighbours.constructions(part)
        found = bracket(part, height, lines, self._overlaps, self._bends)
        if found.area <= 0:
            return None
        area, doubts = found.area * scale, _named(found.causes, scale, limit.WORTH_NAMING * found.area)
        extent = combined(doubts)
        low, high = max(area - extent.below, 0.0), area + extent.above
        # What a neighbour may own lies toward the valley.
        front, back = (float(shared or not part.neighbours) for shared in part.shared)
        for name, end in (("minimum", low / scale), ("maximum", high / scale)):
            lines[name] = part.drop.moved_to(end, front, back) if end < part.drop.area else part.drop.moved_to(end)
        width_s, symmetry = figures.shape(t, net, rt_s, height, noise, apex.width)
        return Peak(
            rt_s,
            *part.span,
            height * scale,
            low,
            high,
            lines["skim"].area * scale,
            found.noise_u * scale,
            extent.common_half_width,
            extent.own_half_width,
            tuple(line.named(name, self.record) for name, line in lines.items()),
            found.flags if low else (*found.flags, "poorly_defined"),
            width_s,
            symmetry,
            2 * height / self._peak_to_peak(apex.top, round(width_s / part.step) if width_s else apex.width),
            neighbours.peak_to_valley(part, height),
            area,
            doubts,
        )


def _named(causes: Sequence[Cause], scale: float, least: float) -> tuple[Doubt, ...]:
    """One part for each name, the largest first."""
    sizes: dict[str, tuple[float, float]] = {}
    for cause in causes:
        below, above = sizes.get(cause.name, (0.0, 0.0))
        sizes[cause.name] = below + float(cause.below), above + float(cause.above)
    ordered = sorted(sizes.items(), key=lambda named: -sum(named[1]))
    return tuple(Doubt(name, below * scale, above * scale) for name, (below, above) in ordered if below + above > least)
