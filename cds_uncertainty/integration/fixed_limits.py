"""The area between limits that the method lays down."""

from dataclasses import replace
from math import hypot, sqrt

import numpy as np

from cds_uncertainty.integration.area.by_hand import measure_by_hand
from cds_uncertainty.integration.identification.choices import noisier
from cds_uncertainty.integration.integrator import Integrator
from cds_uncertainty.integration.peak import Peak
from cds_uncertainty.messages import InputError

_FOOT = 0.03  # of the span, on each side of a limit. One point alone would put its noise under the whole peak


def between_limits(integrator: Integrator, span_s: tuple[float, float]) -> Peak | None:
    """Above the straight line between the trace's levels at the two limits. None if nothing lies above it."""
    record, length = integrator.record, span_s[1] - span_s[0]
    points, doubts = [], []
    for limit in span_s:
        first, last = record.index(limit - _FOOT * length), record.index(limit + _FOOT * length)
        x, y = record.t[first : last + 1] - limit, record.y[first : last + 1]
        level = float(np.interp(limit, record.t, record.y))
        if x.size >= 5:
            line = np.polyfit(x / length, y, 1)
            level = float(line[1])
            doubts.append(float(np.std(y - np.polyval(line, x / length), ddof=2)) / sqrt(x.size))
        points.append((limit, record.offset + record.sign * record.scale * level))
    try:
        peak = measure_by_hand(record, integrator.noises, span_s, points if len(doubts) == 2 else ())
    except InputError:
        return None
    if len(doubts) == 2:
        peak = noisier(peak, hypot(*doubts) * record.scale * length / 2)
    return replace(peak, flags=tuple("fixed_limits" if flag == "override" else flag for flag in peak.flags))
