"""The chromatograph: it draws a little of each vial in turn, and records the detectors' signals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.random import Generator

from cds_uncertainty.simulation.laboratory.shapes import Shape, gaussian
from cds_uncertainty.simulation.laboratory.wet_lab import Contents, SimulatedVessel
from cds_uncertainty.simulation.laboratory.writers import Acquisition, Floats

PREPARED = datetime(2025, 3, 11, 8, 0, tzinfo=UTC)  # when the solutions are made up
UV = "UV 238 nm"


@dataclass(frozen=True)
class Compound:
    name: str
    retention_s: float
    sigma_s: float
    response: float  # area, in signal·s, for each mg/ml
    shape: Shape = gaussian
    channel: str = UV

    @property
    def height(self) -> float:
        """For each mg/ml."""
        return self.response / self.sigma_s * float(self.shape(np.linspace(-5, 5, 1001)).max())


@dataclass(frozen=True)
class SimulatedBaseline:
    """In the signal's unit. The slope and the wave are drawn anew for each injection, up to these sizes."""

    level: float = 0.0
    rise: float = 0.0  # over the whole trace
    wave: float = 0.0  # amplitude
    wave_period_s: float = 300.0
    noise_sd: float = 0.02
    time_constant_s: float = 0.0  # of the detector's filter, which correlates the noise
    shot_noise: float = 0.0  # counting: variance for each unit of signal


@dataclass(frozen=True)
class Chromatograph:
    compounds: Sequence[Compound]
    baseline: SimulatedBaseline
    span_s: tuple[float, float]
    interval_s: float
    injection_sd: float = 0.003  # relative, shared by all that one injection holds
    ionisation_sd: float = 0.0  # relative, each compound's own
    retention_sd: float = 0.001  # relative
    cycle: timedelta = timedelta(minutes=14)
    carry_over: float = 0.0  # the share of each injection that the next one takes along
    ceiling: float = math.inf  # where the signal is cut off
    stray_light: float = 0.0  # the share that bypasses the cell, and bends high absorbances

    def run(self, random: Generator, vials: Sequence[tuple[str, SimulatedVessel]]) -> Iterator[Acquisition]:
        """Each vial has a label, and holds one vessel's solution."""
        before: Contents = {}
        for position, (label, vessel) in enumerate(vials):
            age = timedelta(hours=1) + position * self.cycle
            volume, drawn = random.normal(1, self.injection_sd), vessel.concentrations(age / timedelta(hours=1))
            loaded = {
                c.name: volume * drawn.get(c.name, 0.0) + self.carry_over * before.get(c.name, 0.0)
                for c in self.compounds
            }
            time = np.arange(self.span_s[0], self.span_s[1] + self.interval_s / 2, self.interval_s)
            yield Acquisition(label, PREPARED + age, time, self._signals(random, time, loaded))
            before = loaded

    def _signals(self, random: Generator, time: Floats, loaded: Contents) -> dict[str, Floats]:
        flow = random.normal(1, self.retention_sd)
        peaks = {compound.channel: np.zeros_like(time) for compound in self.compounds}
        for compound in self.compounds:
            area = loaded[compound.name] * compound.response * random.normal(1, self.ionisation_sd)
            sigma = compound.sigma_s * flow
            peaks[compound.channel] += area / sigma * compound.shape((time - compound.retention_s * flow) / sigma)
        return {channel: self._detected(random, time, signal) for channel, signal in peaks.items()}

    def _detected(self, random: Generator, time: Floats, peaks: Floats) -> Floats:
        base = self.baseline
        if self.stray_light:
            peaks = -1000 * np.log10((10 ** (-peaks / 1000) + self.stray_light) / (1 + self.stray_light))
        rise, wave, phase = random.uniform(-1, 1, 3)
        signal = peaks + base.level + base.rise * rise * (time - time[0]) / (time[-1] - time[0])
        signal += base.wave * wave * np.sin(2 * math.pi * (time / base.wave_period_s + phase))
        spread = np.sqrt(base.noise_sd**2 + base.shot_noise * np.abs(signal))
        return np.asarray(np.minimum(signal + spread * self._noise(random, time.size), self.ceiling))

    def _noise(self, random: Generator, points: int) -> Floats:
        """White noise through the detector's filter, scaled to a standard deviation of one."""
        lag = self.baseline.time_constant_s / self.interval_s
        memory = np.exp(-np.arange(math.ceil(8 * lag)) / lag) if lag else np.ones(1)
        white = random.normal(size=points + memory.size - 1)
        return np.asarray(np.convolve(white, memory, "valid") / np.linalg.norm(memory), np.float64)
