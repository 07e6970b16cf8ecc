"""What is known of an input quantity (GUM 4)."""

import math
from dataclasses import dataclass
from enum import StrEnum

from cds_uncertainty.messages import refusal


class Distribution(StrEnum):
    """The shape of an input's distribution (GUM 4.3.4 to 4.3.9). Monte Carlo draws from it; the budget uses only u."""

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
    """A value with its standard uncertainty (GUM 4.1.4 and 4.1.5).

    Args:
        value: The best estimate.
        u: The standard uncertainty, in the unit of the value. Whatever the distribution, it is never a half-width.
        distribution: Its shape.
        dof: The degrees of freedom of u (GUM G.3 and G.4.2).

    Raises:
        InputError: If the value or u is not finite, u is negative, or dof is not above zero.
    """

    value: float
    u: float = 0.0
    distribution: Distribution = Distribution.NORMAL
    dof: float = math.inf

    def __post_init__(self) -> None:
        if not math.isfinite(self.value):
            raise refusal("bad_value", "", f"the value is {self.value}, which is not a finite number.")
        if not 0 <= self.u < math.inf:
            remedy = "It must be a finite number, zero or more."
            raise refusal("bad_value", "", f"the uncertainty is {self.u:g}.", remedy)
        if not self.dof > 0:
            remedy = "Degrees of freedom must be above zero; leave dof out if infinite."
            raise refusal("out_of_range", "", f"dof is {self.dof:g}.", remedy)
        if type(self.distribution) is not Distribution:
            object.__setattr__(self, "distribution", Distribution(self.distribution))
