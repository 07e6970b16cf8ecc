"""A peak with its bracket. Times are seconds, and areas are signal × seconds."""

from dataclasses import dataclass
from math import nan


@dataclass(frozen=True)
class Construction:
    """One way of drawing the baseline under a peak, as a polyline, and the area above it."""

    name: str
    area: float
    time_s: tuple[float, ...]
    baseline: tuple[float, ...]


@dataclass(frozen=True)
class Doubt:
    """One named part of a bracket: how far this cause alone lets the area lie below the best estimate, and above it."""

    name: str
    below: float
    above: float


@dataclass(frozen=True)
class Peak:
    """A peak's best area, the lowest and the highest that can be defended, and what makes them differ."""

    rt_s: float
    start_s: float
    end_s: float
    height: float
    area_min: float
    area_max: float
    area_skim: float
    noise_u: float  # random: the standard deviation that the noise gives the area
    common_half_width: float  # systematic, and the same fraction in like peaks: hidden tail, sampling
    own_half_width: float  # systematic, and this solution's own. The rectangle with the same u, if it is lopsided
    constructions: tuple[Construction, ...] = ()
    flags: tuple[str, ...] = ()
    width_s: float | None = None  # at half height; None where a neighbour hides that height
    symmetry: float | None = None  # at 5 % of the height
    signal_to_noise: float | None = None  # 2 H / h, with h the noise from peak to peak
    peak_to_valley: float | None = None  # the lowest, where it shares a valley with a neighbour
    area: float = nan  # the best estimate. The bracket's midpoint, unless one within the bracket is given
    doubts: tuple[Doubt, ...] = ()

    def __post_init__(self) -> None:
        if not self.area_min <= self.area <= self.area_max:
            object.__setattr__(self, "area", (self.area_min + self.area_max) / 2)

    def construction(self, name: str) -> Construction | None:
        return next((drawn for drawn in self.constructions if drawn.name == name), None)
