"""What is known of an input quantity (GUM 4)."""

import math
from dataclasses import dataclass
from enum import StrEnum

from cds_uncertainty.messages import InputError


class Distribution(StrEnum):
    NORMAL = "normal"
    RECTANGULAR = "rectangular"
    TRIANGULAR = "triangular"
    ARCSINE = "arcsine"


HALF_WIDTH_PER_U = {
    Distribution.RECTANGULAR: math.sqrt(3),  # GUM 4.3.7
    Distribution.TRIANGULAR: math.sqrt(6),  # GUM 4.3.9
    Distribution.ARCSINE: math.sqrt(2),  # GUM H.1.3.4
}


@dataclass(frozen=True, slots=True)
class Estimate:
    """A value with its standard uncertainty. Whatever the distribution, `u` is never a half-width."""

    value: float
    u: float = 0.0
    distribution: Distribution = Distribution.NORMAL
    dof: float = math.inf

    def __post_init__(self) -> None:
        if not math.isfinite(self.value):
            raise InputError(f"the value is {self.value}, which is not a finite number.")
        if not 0 <= self.u < math.inf:
            raise InputError(f"the uncertainty is {self.u:g}. It must be a finite number, zero or more.")
        if not self.dof > 0:
            raise InputError(f"dof is {self.dof:g}. Degrees of freedom must be above zero; leave dof out if infinite.")
        if type(self.distribution) is not Distribution:
            object.__setattr__(self, "distribution", Distribution(self.distribution))
