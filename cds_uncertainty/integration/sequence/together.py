"""One analyte's peaks throughout a run, each improved by the others."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from cds_uncertainty.integration.peak import Peak
from cds_uncertainty.integration.recall import Recall
from cds_uncertainty.integration.sequence.like_peaks import with_shared_common
from cds_uncertainty.integration.sequence.replicates import alike
from cds_uncertainty.integration.sequence.sighting import Sighting
from cds_uncertainty.integration.sequence.small_peaks import are_small, by_template, other_widths, standard_among
from cds_uncertainty.integration.sequence.template import template_of

Step = Callable[[Sequence[Sighting]], Sequence[Peak | None] | None]  # replicates to their new peaks, if any


@dataclass(frozen=True)
class Improved:
    peak: Peak | None
    template_file: str | None = None


def together(sightings: Sequence[Sighting], subtracts_blank: bool, recall: Recall) -> list[Improved]:
    """Injections that the analyst has overridden must be left out: they teach the others nothing."""
    solutions: dict[str, list[int]] = {}
    for number, one in enumerate(sightings):
        solutions.setdefault(one.solution, []).append(number)

    def changed(current: Sequence[Sighting], step: Step, *read: Hashable) -> list[Sighting]:
        """After a step on each solution's replicates. `read` is all else that it depends on."""
        after = list(current)
        for numbers in solutions.values():
            replicates = tuple(current[number] for number in numbers)
            peaks = recall((replicates, *read), partial(step, replicates))
            for number, peak in zip(numbers, peaks or (), strict=False):
                after[number] = replace(current[number], peak=peak)
        return after

    sightings = changed(sightings, alike)
    standard = standard_among(sightings)
    if standard and (strong := standard.peak) and (width_s := strong.width_s):
        # Where the budget subtracts a blank's peak, subtracting its trace as well would count it twice.
        blanks = tuple(one for one in sightings if one.role == "blank" and not (subtracts_blank and one.peak))
        stretches = other_widths(sightings, width_s)
        template = cache(partial(template_of, standard, strong, width_s, stretches))

        def fitted(replicates: Sequence[Sighting]) -> list[Peak | None] | None:
            if standard in replicates or not are_small(replicates, strong):
                return None
            return by_template(replicates, template(), () if replicates[0].role == "blank" else blanks)

        sightings = changed(sightings, fitted, standard, strong.area, stretches, blanks)
    return [
        Improved(peak, standard.file if standard and peak and "template" in peak.flags else None)
        for peak in with_shared_common(sightings)
    ]
