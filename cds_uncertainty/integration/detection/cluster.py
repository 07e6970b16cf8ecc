"""Peaks that stand on one baseline."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Cluster:
    """Peak `first + i` lies between `bounds[i]` and `bounds[i + 1]`. Positions are indices."""

    first: int
    bounds: tuple[int, ...]
    flanks: tuple[tuple[int, int], tuple[int, int]]  # the near and the far end of the bare baseline on each side
    lifts: tuple[float, float] = (0.0, 0.0)  # how far tails that meet in a valley may raise each end
    sag: float = 0.0  # of the baseline below its chord, at the middle, as the valleys on both sides suggest

    @property
    def members(self) -> range:
        return range(self.first, self.first + len(self.bounds) - 1)
