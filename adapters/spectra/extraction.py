"""Traces from a stream of spectra. Only one number is kept of each spectrum for each trace."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from adapters.channels import SETTING_TOLERANCE, Channel, Settings, differing, has_settings, in_words, parse_channel
from adapters.errors import MAX_FILE_POINTS, MAX_SPECTRA, check_limit
from adapters.injection import Trace
from adapters.spectra.scans import MOST_SCAN_RANGES, Kind, Places, Ranges, ScanKind, ScanLog, Spectrum, describe
from adapters.spectra.turns import measured_scans
from adapters.traces import Floats

_MOST_SUMS = 20  # kinds of scan that each get a TIC of their own


class _Extraction:
    """One requested channel."""

    def __init__(self, channel: Channel, log: ScanLog) -> None:
        self.channel, self._log = channel, log
        self._level: Kind = "UV" if channel.axis == "nm" else "MS1" if channel.precursor is None else "MS2"
        self._low, self._high = channel.centre - channel.window, channel.centre + channel.window
        self._places, self._values = array("i"), array("d")
        self._scanned = self._range_observed = False
        self._lowest, self._highest = math.inf, -math.inf

    def _covering(self, ranges: Ranges) -> tuple[float, float] | None:
        return next(((start, end) for start, end in ranges if start <= self._high and self._low <= end), None)

    def _concerns(self, polarity: str | None, precursor: float | None) -> bool:
        wanted = self.channel
        if wanted.polarity and polarity not in (None, wanted.polarity):
            return False
        return wanted.precursor is None or abs((precursor or math.inf) - wanted.precursor) <= SETTING_TOLERANCE

    def add(self, spectrum: Spectrum) -> bool:
        """Whether the spectrum gave a point. It must then be the next to enter the log."""
        wanted = self.channel
        if spectrum.kind != self._level or not self._concerns(spectrum.polarity, spectrum.precursor):
            return False
        if spectrum.ranges and not self._covering(spectrum.ranges):
            return False
        axis, intensity = spectrum.axis(), spectrum.intensity()
        if self._level == "UV":
            if not axis.size or not axis.min() - wanted.window <= wanted.centre <= axis.max() + wanted.window:
                return False
            order = np.argsort(axis)
            value, self._scanned = float(np.interp(wanted.centre, axis[order], intensity[order])), True
        else:
            inside = (self._low <= axis) & (axis < self._high)
            value = float(intensity[inside].sum())
            self._scanned = self._scanned or bool(spectrum.ranges) or bool(inside.any())
            self._range_observed |= spectrum.range_observed
            if not self._scanned and axis.size and not spectrum.selected_ions:
                self._lowest, self._highest = min(self._lowest, axis.min()), max(self._highest, axis.max())
        self._places.append(len(self._log.times))
        self._values.append(value)
        return True

    def _kinds(self, looked: Floats) -> tuple[dict[ScanKind, list[Places]], bool]:
        """The spectra in which the ion was looked for, by kind; and whether their ranges are only those observed."""
        wanted = self.channel
        own = {k: at for k, at in self._log.of_level(self._level).items() if self._concerns(k.polarity, k.precursor)}
        if wanted.precursor is not None:
            own = {kind: at for kind, at in own.items() if kind.precursor == round(wanted.precursor, 2)} or own
        observed = self._level == "MS1" and (
            len({self._covering(kind.ranges) for kind in own}) > MOST_SCAN_RANGES + 1
            or len({kind.ranges for kind in own}) > max(MOST_SCAN_RANGES, sum(map(len, own.values())) / 2)
        )
        kinds = defaultdict(list)
        for kind, places in own.items():
            named = kind.labelled(self._covering(kind.ranges) if self._level == "MS1" and not observed else None)
            places = places if observed else places[~np.isnan(looked[places])]
            if places.size and has_settings(named.settings, wanted.settings):
                kinds[named].append(places)
        return kinds, observed or self._range_observed

    def traces(self, assumptions: list[str]) -> Iterator[Trace]:
        """None where the ion was never looked for: zeros would say that it is absent."""
        log, wanted = self._log, self.channel
        values = np.full(len(log.times), np.nan)
        values[np.array(self._places, np.intp)] = np.nan_to_num(self._values, nan=np.inf)  # refused later, as damaged
        kinds, observed = self._kinds(values)
        if not (self._scanned or self._lowest <= wanted.centre <= self._highest):
            if not observed:
                return
            assumptions.append(
                f"The file does not state the range that was scanned; m/z {wanted.centre:g} is assumed in it."
            )
        values[np.isnan(values)] = 0.0
        parts = list(log.apart(kinds))
        labels = differing([kind.settings for kind, _ in parts])
        for (kind, places), label in zip(parts, labels, strict=True):
            time, signal = log.series(places, values)
            name = self._name(kind, tuple((dict(label) | dict(wanted.settings)).items()))
            if self._level != "UV":
                kept = measured_scans(signal, log.series(places, np.asarray(log.ions, np.float64))[1])
                if not kept.all():
                    time, signal = time[kept], signal[kept]
                    assumptions.append(
                        f'Scans that are empty, or that regularly lack "{name}", are taken to be of another kind, '
                        "and are left out."
                    )
            if time.size > 1:
                yield self._trace(name, kind, time, signal)

    def _name(self, kind: ScanKind, settings: Settings) -> str:
        wanted = self.channel
        if wanted.axis == "nm":
            return f"{wanted.centre:g} nm {in_words(settings)}".strip()
        ion = f"{kind.precursor:.10g}>{wanted.centre:.10g}" if wanted.precursor else f"m/z {wanted.centre:.10g}"
        window = np.format_float_positional(wanted.window, precision=8, trim="-")
        return " ".join(filter(None, (f"{ion} ± {window}", kind.polarity, in_words(settings))))

    def _trace(self, name: str, kind: ScanKind, time: Floats, signal: Floats) -> Trace:
        wanted, unit = self.channel, self._log.units.get(self._level)
        if wanted.axis == "nm":
            return Trace(name, unit, time, signal, wavelength_nm=wanted.centre, extracted_for=wanted)
        q1, q3 = (kind.precursor, wanted.centre) if wanted.precursor else (wanted.centre, None)
        return Trace(
            name, unit, time, signal, q1, q3, polarity=kind.polarity, extracted_for=wanted, settings=kind.settings
        )


class Extractor:
    """Give it each spectrum in turn, then ask for the traces."""

    def __init__(self, channels: Sequence[str]) -> None:
        self._log = ScanLog()
        wanted = dict.fromkeys(filter(None, map(parse_channel, channels)))
        self._extractions = [_Extraction(channel, self._log) for channel in wanted]
        self.counts = Counter[Kind]()
        self._points = 0

    def add(self, spectrum: Spectrum) -> None:
        self.counts[spectrum.kind] += 1
        check_limit(self.counts.total(), MAX_SPECTRA, "spectra")
        points = sum(extraction.add(spectrum) for extraction in self._extractions)
        if points or spectrum.kind == "MS1" or not self.counts["MS1"]:
            self._log.add(spectrum)
        self._points += points
        check_limit(self._points, MAX_FILE_POINTS, "points in a file")

    def sums(self, level: Kind) -> list[Trace]:
        """The sum of each spectrum against time; and where kinds of scan take turns, also for each alone."""
        log, name = self._log, "UV (sum)" if level == "UV" else f"TIC ({level})"
        own = log.of_level(level)
        if not own:
            return []

        def total(label: str, parts: Sequence[Places], kind: ScanKind) -> Trace:
            points = log.series(np.concatenate(parts), np.asarray(log.totals))
            return Trace(
                f"{name} {label}".strip(), log.units[level], *points, polarity=kind.polarity, settings=kind.settings
            )

        signs = {kind.polarity for kind in own}
        traces = [
            total("", list(own.values()), ScanKind(level, next(iter(signs)) if len(signs) == 1 else None, None, ()))
        ]
        for sign in sorted(filter(None, signs)) if len(signs) > 1 else ():
            traces.append(total(sign, [own[k] for k in own if k.polarity == sign], ScanKind(level, sign, None, ())))
        few_ranges = len({kind.ranges for kind in own}) <= MOST_SCAN_RANGES
        kinds = defaultdict(list)
        for kind, places in own.items():
            kinds[kind.labelled(kind.ranges[0] if kind.ranges and few_ranges else None)].append(places)
        parts = [part for part in log.apart(kinds) if part[1].size > 1] if level == "MS1" else []
        if len(signs) < len(parts) <= _MOST_SUMS:
            for (kind, places), label in zip(parts, differing([kind.settings for kind, _ in parts]), strict=True):
                traces.append(total(f"{kind.polarity or ''} {in_words(label)}".strip(), [places], kind))
        return [trace for trace in traces if trace.time_s.size > 1]

    def extracted(self, assumptions: list[str]) -> list[Trace]:
        return [trace for extraction in self._extractions for trace in extraction.traces(assumptions)]

    def descriptions(self) -> tuple[str, ...]:
        return tuple(describe(kind, count) for kind, count in self.counts.items() if count)
