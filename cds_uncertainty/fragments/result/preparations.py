"""The mean of a sample's preparations, and their scatter, which is pooled over the run's like samples."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean

from cds_uncertainty.fragments.builder import Key
from cds_uncertainty.fragments.context import RunContext
from cds_uncertainty.fragments.excess import FEWEST_DOF, Excess, unexplained
from cds_uncertainty.fragments.result.determination import Determination, Determinations
from cds_uncertainty.fragments.result.measurand import Parts, whole_units
from cds_uncertainty.fragments.scatter import Scatter
from cds_uncertainty.gum import Quantity, total
from cds_uncertainty.messages import Notice


def detected(found: Iterable[Determination]) -> Parts:
    return [(one.solution, one.result) for one in found if one.result is not None]


class Preparations:
    """One analyte's, in all the run's samples."""

    def __init__(
        self, context: RunContext, determinations: Determinations, samples: Sequence[Sequence[Determination]]
    ) -> None:
        self._context, self._name = context, determinations.areas.analyte.name
        self._scatters: dict[Determination, Scatter] = {}  # by a sample's first preparation
        self._excesses: dict[tuple[str, ...], Excess] = {}
        classes: dict[tuple[str, ...], list[Sequence[Determination]]] = {}
        for found in samples:
            if (parts := detected(found))[1:] and not whole_units(context, parts):  # units differ, and that is no fault
                classes.setdefault(self._class(found), []).append(found)
        calibration = determinations.calibration
        # So few standards say little alone. They join the largest class, and all take one excess.
        joins = 0 < calibration.excess.fit.dof < FEWEST_DOF and calibration.areas is determinations.areas
        joined = max(classes, key=lambda like: (like[0] == "sample", len(classes[like]))) if joins and classes else None
        for like in sorted(classes, key=lambda like: like != joined):
            if like == joined:
                excess = calibration.excess
                excess.most_dof += sum(len(detected(found)) - 1 for found in classes[like])
            else:
                name = ", ".join(
                    filter(
                        None, (f"the preparations of {self._name}", *like[1:], (like[0] == "check" and "checks") or "")
                    )
                )
                excess = self._excesses[like] = Excess(context.builder, name)
            for found in classes[like]:
                key, parts = ("preparations", self._name, found[0].solution.name), detected(found)
                self._scatters[found[0]] = excess.scatter_about_mean(
                    key, [part for _, part in parts], determinations.areas.precision
                )
            excess.compare(*((self._scatters[found[0]], *_size_and_gain(found)) for found in classes[like]))
        self._judge = calibration.excess

    def _class(self, found: Sequence[Determination]) -> tuple[str, ...]:
        """Samples are alike if they are of one test and product, and are made alike: of whole units or not."""
        first, whole = found[0].solution, whole_units(self._context, detected(found))
        return first.role or "", first.test or "", first.product or "", "whole units" if whole else ""

    def mean(self, key: Key, found: Sequence[Determination], unit: str) -> tuple[Quantity, Parts]:
        """The mean, and each preparation with its share of the excess."""
        builder, parts = self._context.builder, detected(found)
        sample, excess = parts[0][0].sample_name, self._excesses.get(self._class(found))
        listed = ", ".join(f"{part.value:.5g}" for _, part in parts[:10])
        if excess and excess.fit.weight:
            keys = [(("e", "X", *key, solution.name), unexplained(solution.name)) for solution, _ in parts]
            terms = [excess.term(*entry, *_size_and_gain(found), unit=unit) for entry in keys]
            parts = [(solution, part + term) for (solution, part), term in zip(parts, terms, strict=True)]
        if len(parts) == 1 and parts[0][1].name:
            return parts[0][1], parts
        alarm = []
        if scatter := self._scatters.get(found[0]):
            message = f'The preparations of "{sample}" give {listed} {unit} of {self._name}, a scatter {scatter.ratio}.'
            alarm = self._judge.alarm(
                "preparations", scatter, Notice("preparations_disagree", message), len(self._scatters)
            )
        counts = whole_units(self._context, parts) or [1] * len(parts)
        weights = [count / counts[0] for count in counts]
        mean = total(weight * part for weight, (_, part) in zip(weights, parts, strict=True)) / sum(weights)
        return builder.define(("X", *key, "mean"), mean, f"{self._name} in {sample}", unit, alarm), parts


def _size_and_gain(found: Sequence[Determination]) -> tuple[float, float]:
    """A sample's level, which its own scatter keeps above zero, and what one unit of response is in its result."""
    size = math.sqrt(fmean(part.value**2 for _, part in detected(found)))
    response = math.sqrt(fmean(one.response**2 for one in found if one.result is not None))
    return size, size / response if size and response else 1.0
