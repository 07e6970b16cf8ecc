"""How far a peak moves by its own size. An overloaded column shifts the large peaks, and that is no drift."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_POWERS = 0.5, 1.0, 2.0, 4.0  # of the area: a Langmuir isotherm gives the first two, and a late onset the others
_RANGE = 5  # the least ratio of the largest area to the smallest
_GAIN = 4  # size must leave this many times less of the squared residuals than drift alone does
_LEAST = 0.1  # of the window
_BEYOND = 2  # times the largest area that was seen, up to which the law is taken to hold


@dataclass(frozen=True)
class Overload:
    largest: float = 1.0  # area
    shift_s: float = 0.0  # of that one
    power: float = 1.0

    def shift(self, area: float) -> float:
        return float(self.shift_s * min(area / self.largest, _BEYOND) ** self.power) if self.shift_s else 0.0


def overload(seen: Sequence[tuple[int, float, float]], window_s: float) -> Overload | None:
    """From each peak's place in the sequence, area and offset in time. None unless size explains what drift cannot."""
    if len(seen) < 3:
        return None
    places, areas, offsets = np.array(seen).T
    if areas.max() < _RANGE * areas.min() or np.ptp(offsets) < _LEAST * window_s:
        return None
    level, trend = np.ones(places.size), places - places.mean()

    def fitted(*columns: np.ndarray) -> tuple[float, float]:
        design = np.column_stack(columns)
        factors = np.linalg.lstsq(design, offsets, rcond=None)[0]
        return float(np.sum((offsets - design @ factors) ** 2)), float(factors[-1])

    others = (level, trend) if places.size >= 6 else (level,)
    left, shift, power = min((*fitted(*others, (areas / areas.max()) ** power), power) for power in _POWERS)
    # No retention time is known to a hundredth of the window, so a closer fit proves nothing.
    if _GAIN * (left + (0.01 * window_s) ** 2) > fitted(level, trend)[0] or abs(shift) < _LEAST * window_s:
        return None
    return Overload(float(areas.max()), shift, power)
