"""How often value ± U holds the truth, and whether u is as large as the real error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from scipy.special import bdtr, bdtrc, ndtri

from cds_uncertainty.simulation.trials import Trial

HELD = (0.92, 0.985)
RATIO = (0.9, 1.2)
# An area bracket is a bound, not an estimate. Where it makes this much of the variance, U may be generous.
BRACKET_SHARE, BRACKET_HELD, BRACKET_RATIO = 1 / 3, (0.92, 1.0), (0.9, 2.0)


@dataclass(frozen=True)
class Coverage:
    """The figures are relative to the truth."""

    runs: int
    results: int
    hits: int  # a run without a result is no hit
    bias: float
    rms_error: float
    rms_u: float
    bracket_share: float
    ratio_spread: float  # the standard error of the ratio's logarithm
    most_held: float = HELD[1]

    @property
    def held(self) -> float:
        return self.hits / self.runs

    @property
    def ratio(self) -> float:
        return self.rms_u / self.rms_error

    @property
    def targets(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """For `held` and for `ratio`."""
        return (
            (BRACKET_HELD, BRACKET_RATIO) if self.bracket_share > BRACKET_SHARE else ((HELD[0], self.most_held), RATIO)
        )

    @property
    def met(self) -> bool:
        held, ratio = self.targets
        return held[0] <= self.held <= held[1] and ratio[0] <= self.ratio <= ratio[1]

    def allowed(self, risk: float) -> tuple[tuple[int, int], tuple[float, float]]:
        """The hits and ratios that so few runs may show by chance, at this risk on each side, if the targets hold."""
        (least, most), (low, high) = self.targets
        counts = range(self.runs + 1)
        fewest = min(hits for hits in counts if bdtr(hits, self.runs, least) > risk)
        fullest = max(hits for hits in counts if bdtrc(hits - 1, self.runs, most) > risk)
        margin = math.exp(-ndtri(risk) * self.ratio_spread)
        return (fewest, fullest), (low / margin, high * margin)


def coverage_of(trials: Sequence[Trial], measurand: str, most_held: float = HELD[1]) -> Coverage:
    scores = [score for trial in trials if (score := trial.scores[measurand])]
    if not scores:
        return Coverage(len(trials), 0, 0, math.nan, math.nan, math.nan, 0.0, 0.0)
    error2, u2 = fmean(score.error**2 for score in scores), fmean(score.u**2 for score in scores)
    spread2 = fmean((score.u**2 / u2 - score.error**2 / error2) ** 2 for score in scores) / (4 * len(scores))
    return Coverage(
        len(trials),
        len(scores),
        sum(abs(score.error) <= score.U for score in scores),
        fmean(score.error for score in scores),
        math.sqrt(error2),
        math.sqrt(u2),
        fmean(score.bracket_share * score.u**2 for score in scores) / u2,
        math.sqrt(spread2),
        most_held,
    )
