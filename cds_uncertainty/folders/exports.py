"""Read an export, with the product's one sort of refusal."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import adapters
from cds_uncertainty.messages import InputError


def read(path: str | PathLike[str], channels: Sequence[str] = ()) -> adapters.Injection:
    """An export's traces and sample facts. `channels` names traces to take from its spectra, as in "m/z 118.086"."""
    try:
        return adapters.read(Path(path), channels)
    except adapters.ExportError as error:
        raise InputError(str(error)) from error
