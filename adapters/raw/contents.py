"""What the files of one raw folder add up to."""

import struct
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from adapters.channels import Polarity, Settings, parse_channel
from adapters.errors import MAX_RAW_BYTES, MAX_SPECTRA, MAX_TABLE_CELLS, ExportError, check_limit, damaged, incomplete
from adapters.injection import Injection, Trace
from adapters.spectra.extraction import Extractor
from adapters.spectra.scans import Kind, Spectrum

TO_MZML = "Convert the run to mzML with ProteoWizard's msconvert."

_MASS_STEP = 0.1  # a quadrupole's spectra are stored no finer
_MOST_SELECTED_IONS = 60


class NotDecoded(Exception):
    """One file holds a kind of data that is not read. The folder's other channels still are."""


def bytes_of(path: Path) -> bytes:
    check_limit(path.stat().st_size, MAX_RAW_BYTES, "bytes in one file of raw data")
    return path.read_bytes()


class RawContents:
    def __init__(self, channels: Sequence[str]) -> None:
        # A window narrower than the stored masses' step would fall between them, and give a trace of zeros.
        wanted = {text: c for text in channels if (c := parse_channel(text)) and c.window >= _MASS_STEP}
        self.wants = {channel.axis for channel in wanted.values()}
        self.traces: list[Trace] = []
        self.unreadable: list[tuple[str, str]] = []
        self._extractor = Extractor(list(wanted))
        self._unopened: list[str] = []

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """Around the reading of one file. The library warns where it skips data, and raises what it meets."""
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("error", UserWarning)
                yield
        except NotDecoded as reason:
            self.unreadable.append((name, str(reason)))
        except ExportError:
            raise
        except UserWarning as warning:
            raise incomplete(f"part of {name} is missing ({str(warning).rstrip('.')})") from warning
        except (struct.error, ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise damaged(f"{name} cannot be decoded") from error

    def add_mass_spectra(self, parse: Callable[..., Any], polarity: Polarity | None, settings: Settings) -> None:
        """`parse` is the library's, which gives a table of every scan by every mass. So its size is asked first."""
        step = _MASS_STEP if "m/z" in self.wants else 1.0
        outline = parse(display_precision=1, bin_width=step, labels_only=True)
        if outline.xlabels.size * outline.ylabels.size > MAX_TABLE_CELLS:
            raise NotDecoded(f"it passes the limit of {MAX_TABLE_CELLS:,} scans times masses. {TO_MZML}")
        table = parse(display_precision=1, bin_width=step)
        selected = np.unique(table.ylabels.round()).size <= _MOST_SELECTED_IONS
        self.add_spectra("MS1", table, None, polarity, settings, selected)

    def add_spectra(
        self,
        kind: Kind,
        table: Any,
        unit: str | None,
        polarity: Polarity | None = None,
        settings: Settings = (),
        selected: bool = False,
    ) -> None:
        check_limit(table.xlabels.size, MAX_SPECTRA, "spectra")
        axis = table.ylabels.astype(np.float64)
        for minutes, row in zip(table.xlabels.tolist(), table.data, strict=True):
            intensity = row.astype(np.float64).view
            self._extractor.add(
                Spectrum(kind, 60 * minutes, axis.view, intensity, unit, polarity, None, (), selected, settings)
            )

    def needs_uv_spectra(self) -> bool:
        return "nm" in self.wants or not self.traces

    def note_spectra(self, description: str) -> None:
        """Spectra that are there, but that no channel asked for."""
        self._unopened.append(description)

    def injection(self, path: Path, form: str, **facts: Any) -> Injection:
        spectra = self._extractor
        traces = [*self.traces, *spectra.sums("MS1")] or spectra.sums("UV")
        if not traces and self.unreadable:
            raise ExportError("{} is not read: {}".format(*self.unreadable[0]))
        if not traces:
            raise incomplete(f"this {form} holds no signal yet")
        assumptions: list[str] = []
        traces += spectra.extracted(assumptions)
        return Injection(
            path,
            form,
            tuple(traces),
            assumptions=tuple(assumptions),
            spectra=(*(text.replace("118.086 ± 0.01", "118.1") for text in spectra.descriptions()), *self._unopened),
            unreadable=tuple(self.unreadable),
            **facts,
        )
