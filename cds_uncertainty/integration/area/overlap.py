"""How overlapping peaks share their area: from one fit with like shapes, and one with a shape for each."""

from dataclasses import dataclass
from itertools import pairwise
from math import hypot, sqrt

import numpy as np

from cds_uncertainty.integration import thresholds as limit
from cds_uncertainty.integration.area.parts import Ground, PeakPart
from cds_uncertainty.integration.area.shapes import Family, Fit, FitWindow, fit, like_the_tallest
from cds_uncertainty.integration.detection.apexes import Apex
from cds_uncertainty.integration.signal.numerics import Floats, Indices

_ALIKE = Family(*limit.ALIKE)
_UNLIKE = Family(*limit.UNLIKE, pedestal=True)


@dataclass(frozen=True, slots=True)
class FittedShare:
    area: float
    half_width: float
    trust: float  # from 1 for a fit that describes the trace, to 0
    noise_u: float
    convincing: bool  # a fit took in the whole cluster, and describes it closely


@dataclass(frozen=True, slots=True)
class _AreaShare:
    area: float
    doubt: float  # the standard deviation that the unknown shapes leave
    noise_u: float


@dataclass(frozen=True, eq=False)
class _Fitted:
    window: FitWindow
    durations: Floats  # of each bin
    owners: Indices  # the peak on whose side of the drop lines each bin lies
    alike: Fit
    unlike: Fit


class Overlaps:
    """Fits a peak together with its neighbours only, so that the cost grows no faster than the number of peaks."""

    def __init__(self) -> None:
        self._fitted: dict[tuple[Ground, range], _Fitted | None] = {}

    def share(self, part: PeakPart) -> FittedShare | None:
        """None if there are too few points to fit."""
        members = part.ground.cluster.members
        if len(members) > 3:
            members = range(max(part.number - 1, members[0]), min(part.number + 1, members[-1]) + 1)
        if (part.ground, members) not in self._fitted:
            self._fitted[part.ground, members] = self._fit(part.ground, members)
        fitted = self._fitted[part.ground, members]
        if fitted is None:
            return None
        alike, unlike = (_share(fitted, one, part.number - members[0]) for one in (fitted.alike, fitted.unlike))
        # The more surely the trace shows like shapes, the less room is left for unlike ones; but never none.
        credit = min(max((fitted.alike.evidence - fitted.unlike.evidence) / limit.DECISIVE, 0.0), 1.0)
        most = limit.SIGNIFICANT * unlike.doubt + limit.BACK_AT_BASELINE * abs(unlike.area)
        apart = min(max(alike.area - unlike.area, -most), most)
        area = unlike.area + credit * apart
        at_stake = min(area, 3 * sum(other.drop.area for other, _ in part.neighbours))  # a small rider moves little
        half = hypot(limit.NOISE_FACTOR * unlike.doubt, apart, (1 - credit) * limit.UNLIKE_LEAST * at_stake)
        half *= 1 - limit.ALIKE_NARROWS * credit
        trust = 1 / (1 + (max(fitted.unlike.misfit - 1, 0.0) / 2) ** 2)
        convincing = members == part.ground.cluster.members and fitted.unlike.misfit < 1.2
        return FittedShare(area, half, trust, credit * alike.noise_u + (1 - credit) * unlike.noise_u, convincing)

    def _fit(self, ground: Ground, members: range) -> _Fitted | None:
        record, cluster, baseline = ground.record, ground.cluster, ground.baseline
        apexes = [ground.apexes[number] for number in members]
        bounds = cluster.bounds[members[0] - cluster.first : members[-1] - cluster.first + 2]
        edges = _bins(bounds, apexes)
        if edges.size < 4 * len(apexes) + 2:
            return None
        counts = edges[1:] - edges[:-1]
        t = (record.t[edges[:-1]] + record.t[edges[1:] - 1]) / 2
        net = record.mean(edges[:-1] + counts // 2, counts) - baseline(t)
        tops = record.t[[apex.top for apex in apexes]]
        heights = np.minimum(np.interp(tops, t, net), [1.5 * apex.height for apex in apexes])
        if heights.min() <= 0:
            return None
        sigmas = np.array([record.t[apex.right] - record.t[apex.left] for apex in apexes]) / 2
        open_ends = members[0] > cluster.members[0], members[-1] < cluster.members[-1]
        worth = np.array([ground.beside.worth(count) for count in counts.tolist()])
        noise = np.sqrt(baseline.point_sd**2 / worth + ground.noise.growth(net) / counts)
        window = FitWindow(t, net, noise, tops, heights, sigmas, open_ends)

        alike = fit(window, _ALIKE)
        unlike = fit(window, _UNLIKE, alike.parameters)
        if (
            alike.evidence < unlike.evidence and unlike.misfit < 1 and len(members) == len(cluster.members)
        ):  # perhaps only a poor first guess, as for a shoulder
            again = fit(window, _ALIKE, like_the_tallest(window, unlike))
            if again.evidence > alike.evidence + 3:
                alike, unlike = again, max(unlike, fit(window, _UNLIKE, again.parameters), key=_evidence)
        owners = np.searchsorted(bounds[1:-1], edges[:-1], side="right")
        return _Fitted(window, record.t[edges[1:]] - record.t[edges[:-1]], owners, alike, unlike)


def _evidence(one: Fit) -> float:
    return one.evidence


def _bins(bounds: tuple[int, ...], apexes: list[Apex]) -> Indices:
    """Edges of bins that are short about each top and longer down the tails. Each drop line is an edge."""
    edges, peaks = [bounds[0]], [(apex.top, max(apex.width // 6, 1)) for apex in apexes]
    for start, end in pairwise(bounds):
        at = start
        while at < end:
            length = min([max(shortest, abs(at - top) // 10) for top, shortest in peaks])
            at = end if end - at < 1.5 * length else at + length
            edges.append(at)
    return np.array(edges)


def _share(fitted: _Fitted, one: Fit, peak: int) -> _AreaShare:
    """The fit only shares out the measured signal, so a misfit on the neighbour's top costs this peak nothing."""
    window, inside = fitted.window, fitted.owners == peak
    own = one.parts[peak]
    total = one.parts[:-1].sum(axis=0) + np.abs(one.parts[-1]) + window.noise
    # Of what the fit leaves over, each point gives this peak its share, and the drop line decides in the noise.
    share = (own + inside * window.noise) / total
    area = float(fitted.durations @ (own + share * (window.net - one.parts.sum(axis=0))))
    gradient = -(fitted.durations * share) @ one.slopes
    gradient[one.columns(peak)] += fitted.durations @ one.slopes[:, one.columns(peak)]
    direction = np.linalg.solve(one.hessian, gradient)
    through_fit = one.slopes @ direction / one.sd**2
    from_noise = through_fit * window.noise
    doubt = sqrt(max(float(gradient @ direction - from_noise @ from_noise), 0.0)) * max(one.misfit, 1.0)
    from_noise += fitted.durations * share * window.noise
    return _AreaShare(area, doubt, sqrt(from_noise @ from_noise))
