"""What the instrument did to a trace: scans that it dropped, and tops that it cut off."""

from math import inf

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.signal.crests import Crest
from cds_uncertainty.integration.signal.noise import NoiseModel
from cds_uncertainty.integration.signal.numerics import quantile, runs
from cds_uncertainty.integration.signal.prepared import PreparedTrace, Repair


def without_dropouts(record: PreparedTrace, noise: NoiseModel) -> PreparedTrace:
    """The trace with each dropout bridged: a fall to the floor and a rise from it, both in one step.

    A column cannot do that. The same trace is returned if it has none.
    """
    t, y = record.recorded
    steps = y[1:] - y[:-1]
    least = limit.SIGNIFICANT * noise.sd(0.0)
    falls = (y[1:] + least < limit.DROPOUT_LEVEL * y[:-1]).nonzero()[0]
    mended, repairs = record.y.copy(), []
    for before in falls[(falls > 1) & (y[falls] > limit.SIGNIFICANT**2 * record.quantum)].tolist():
        after = before + 1 + int((y[before + 1 :] > 2 * limit.DROPOUT_LEVEL * y[before]).argmax())
        if not before + 1 < after < y.size - 2 or y[before + 1 : after].max() > limit.DROPOUT_LEVEL * y[after]:
            continue
        around = np.array([before - 2, before - 1, before, after, after + 1, after + 2])
        edge = min(y[before], y[after])
        sudden = y[before - 1] > y[before] / 3 and y[after + 1] > y[after] / 3
        sudden = sudden and -steps[before - 1] < y[before] / 2 and steps[after] < y[after] / 2
        # The signal on both sides must outlast the hole, or these are two peaks with sharp edges.
        count = after - before - 1
        outer = y[max(before - count // 2, 0)], y[min(after + count // 2, y.size - 1)]
        if not sudden or edge < limit.SIGNIFICANT * noise.sd(edge) or max(outer) < edge / 4 or y[around].min() <= 0:
            continue
        span = t[after] - t[before]
        inside = slice(record.t.searchsorted(t[before], side="right"), record.t.searchsorted(t[after]))
        if t is not record.t:  # evening the steps has spread the hole
            inside = slice(inside.start - 1, inside.stop + 1)
        curve = np.polyfit((t[around] - t[before]) / span, np.log(y[around]), 2)  # a Gaussian's logarithm
        logs = np.polyval(curve, (record.t[inside] - t[before]) / span)
        mended[inside] = np.exp(logs.clip(np.log(edge / 2), np.log(2 * y[around].max())))
        area = float((mended[inside] - record.y[inside]).sum()) * span / (count + 1)
        repairs.append(Repair("dropout", float(t[before] + span / 2), area))
    return record.changed(mended, tuple(repairs)) if repairs else record


def plateau(record: PreparedTrace, noise: NoiseModel, crest: Crest) -> tuple[int, int] | None:
    """The first and the last point of a top that is cut off, with or without noise on it.

    Two fused peaks make the flattest top that a column gives. It falls with the fourth power of the distance.
    """
    if crest.foot + crest.height < limit.CEILING or crest.height < limit.CLEAR * max(noise.sd(0.0), record.quantum):
        return None
    y = record.y[crest.left : crest.right + 1]
    top = float(y.max())
    tied = (y >= top - limit.PRECISION).nonzero()[0]
    if tied.size >= 3:  # more equal points than rounding leaves on a Gaussian's top
        steps = np.abs(np.diff(record.y))
        rounding = max(record.quantum, float(steps[steps > limit.PRECISION].min(initial=inf)))
        if tied.size >= 1.5 * (crest.width * (1.44 * rounding / crest.height) ** 0.5 + 1):
            return crest.left + int(tied[0]), crest.left + int(tied[-1])
    upper = y[y > top - crest.height / 2]
    if upper.size < limit.NARROW:
        return None
    ceiling = quantile(upper, 0.8)
    for depth in limit.PLATEAU_DEPTHS:
        near = y > ceiling - depth * crest.height
        first, last = max(runs(near), key=lambda run: run[1] - run[0])
        # Noise lifts points from lower down into that band, which a rounded top must not be blamed for.
        blurred = depth + 3 * noise.sd(top) / crest.height
        enough = limit.PLATEAU_FLATTER * blurred**0.25 * upper.size + 1
        # Its corners are sharp, too: three times as deep it is hardly wider.
        sharp = (
            np.count_nonzero(y > ceiling - 3 * depth * crest.height) < limit.PLATEAU_FLATTER * (last - first + 1) + 2
        )
        if sharp and last - first + 1 > enough and top - ceiling < depth * crest.height + 3 * noise.sd(top):
            return crest.left + first, crest.left + last
    return None
