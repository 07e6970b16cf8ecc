"""From a trace to peaks with their brackets."""

from collections.abc import Sequence
from math import log, pi, sqrt

import numpy as np
from numpy.typing import ArrayLike

from cds_uncertainty.integration.area import figures, neighbours
from cds_uncertainty.integration.area.bracket import bracket
from cds_uncertainty.integration.area.overlap import Overlaps
from cds_uncertainty.integration.area.parts import BACK, FRONT, Ground, PeakPart, lay_ground
from cds_uncertainty.integration.detection.apexes import detect
from cds_uncertainty.integration.detection.cluster import Cluster
from cds_uncertainty.integration.detection.limits import PeakLimits
from cds_uncertainty.integration.peak import Peak
from cds_uncertainty.integration.signal.noise import Noises
from cds_uncertainty.integration.signal.prepared import PreparedTrace, prepare


def integrate(time_s: ArrayLike, signal: ArrayLike) -> tuple[Peak, ...]:
    """Every peak of a trace, in order of retention. Times are seconds, and must rise."""
    record = prepare(time_s, signal)
    return Integrator(record).peaks() if record else ()


class Integrator:
    """Detects a trace's peaks once, and brackets only those that are asked for."""

    def __init__(self, record: PreparedTrace) -> None:
        self.record = record
        self.detection = detect(record)
        self.noises = Noises(record, self.detection)
        self._limits = PeakLimits(record, self.detection)
        self._overlaps = Overlaps()
        self._grounds: dict[Cluster, Ground] = {}

    def peaks(self, spans: Sequence[tuple[float, float]] | None = None) -> tuple[Peak, ...]:
        """All peaks, or those whose tops may lie in one of these spans of time."""
        t = self.record.t
        wanted = [
            number
            for number, apex in enumerate(self.detection.apexes)
            if spans is None or any(t[apex.right] >= first and t[apex.left] <= last for first, last in spans)
        ]
        return tuple(peak for number in wanted if (peak := self._peak(self._part(number))))

    def detection_limit(self, time_s: float, width_s: float) -> tuple[float, bool]:
        """The area of a Gaussian peak with a signal-to-noise ratio 2 H / h of 3, and whether the trace is bare there.

        It is as wide at half height as the nearest peak, or `width_s` in a trace with none.
        """
        record, centre = self.record, self.record.index(time_s)
        if self.detection.apexes:
            nearest = min(self.detection.apexes, key=lambda apex: abs(apex.top - centre))
            width_s = sqrt(2 * log(2)) * float(record.t[nearest.right] - record.t[nearest.left])
        points = max(record.index(time_s + width_s / 2) - record.index(time_s - width_s / 2), 3)
        noise = self.noises.peak_to_peak(centre, 5 * points) or 5 * record.fine_noise
        here = record.y[max(centre - points, 0) : centre + points + 1]
        bare = np.ptp(here - np.linspace(here[0], here[-1], here.size)) < 3 * noise
        return 1.5 * noise * record.scale * width_s * sqrt(pi / (4 * log(2))), bool(bare)

    def _part(self, number: int) -> PeakPart:
        cluster = self._limits.cluster(number)
        if cluster not in self._grounds:
            self._grounds[cluster] = lay_ground(self.record, self.detection, self.noises, cluster)
        return self._grounds[cluster].part(number)

    def _peak(self, part: PeakPart) -> Peak | None:
        """None for a bulge that turns out to hold nothing above the baseline."""
        if not part.start < part.apex.top < part.end:
            return None
        noise, scale = part.ground.baseline.point_sd, self.record.scale
        t, net = part.as_recorded()
        apex, times = part.apex, self.record.t
        # Toward a neighbour, the search stops short of that neighbour's flank.
        first = max(apex.left, part.start) if part.shared[FRONT] else part.start
        last = min(apex.right, part.end) if part.shared[BACK] else part.end
        top = figures.top(t, net, apex.width, noise, (times[first], times[last]))
        rt_s, height = top or (float(times[apex.top]), part.level)
        if height <= 0:
            return None
        found = bracket(part, height, self._overlaps, self.detection)
        if found.high <= 0:
            return None
        lines = neighbours.constructions(part)
        # What a neighbour may own lies toward the valley.
        front, back = (float(shared or not part.neighbours) for shared in part.shared)
        for name, area in (("minimum", found.low), ("maximum", found.high)):
            lines[name] = part.drop.moved_to(area, front, back) if area < part.drop.area else part.drop.moved_to(area)
        width_s, symmetry = figures.shape(t, net, rt_s, height, noise, part.apex.width)
        points = round(width_s * part.t.size / (part.span[1] - part.span[0])) if width_s else part.apex.width
        noise_range = self.noises.peak_to_peak(part.apex.top, 5 * max(points, 3))
        return Peak(
            rt_s,
            *part.span,
            height * scale,
            found.low * scale,
            found.high * scale,
            lines["skim"].area * scale,
            found.noise_u * scale,
            found.common * scale,
            found.own * scale,
            tuple(line.named(name, self.record) for name, line in lines.items()),
            found.flags,
            width_s,
            symmetry,
            2 * height / noise_range if noise_range else None,
            neighbours.peak_to_valley(part, height),
        )
