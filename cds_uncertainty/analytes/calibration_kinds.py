"""What each kind of calibration allows. Its equations are in fragments/calibration."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["single_point", "line", "quadratic", "standard_addition", "absolute", "normalisation", "diluted_sample"]


@dataclass(frozen=True, slots=True)
class Traits:
    """What the method's and the worksheet's checks must know of a kind."""

    fits_line: bool = False  # or a curve, so that weights, through_origin and form apply
    takes_bracketing: bool = False
    adds_to_sample: bool = False  # the sample and its spikes are the line's points
    dilutes_sample: bool = False  # the standard is the sample, diluted, so the main analyte is not reported
    stated_response: bool = False  # the method states the response, and there are no standards
    gives_share: bool = False  # the result is a share of the sample, found against the main peak or all peaks
    needs_all_peaks: bool = False
    takes_internal_standard: bool = True
    takes_recovery: bool = True
    measures_recovery: bool = True  # from the run's spikes or reference material

    @property
    def standards_from_sample(self) -> bool:
        return self.adds_to_sample or self.dilutes_sample


TRAITS: dict[Kind | None, Traits] = {
    None: Traits(fits_line=True),  # a line or a single point, as the standards turn out
    "single_point": Traits(takes_bracketing=True),
    "line": Traits(fits_line=True),
    "quadratic": Traits(fits_line=True),
    "standard_addition": Traits(fits_line=True, adds_to_sample=True, measures_recovery=False),
    "absolute": Traits(stated_response=True, takes_internal_standard=False),
    "normalisation": Traits(
        gives_share=True, needs_all_peaks=True, takes_internal_standard=False, takes_recovery=False
    ),
    "diluted_sample": Traits(
        gives_share=True, dilutes_sample=True, takes_internal_standard=False, measures_recovery=False
    ),
}
