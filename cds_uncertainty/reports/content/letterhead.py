"""The laboratory's logo."""

from pathlib import Path

from cds_uncertainty.analytes.laboratory import Laboratory
from cds_uncertainty.messages import InputError
from cds_uncertainty.reports.layout import Logo
from cds_uncertainty.tables.text_files import read_bytes

LARGEST_BYTES = 1_000_000
_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "image/png", b"\xff\xd8\xff": "image/jpeg"}


def logo_of(laboratory: Laboratory, folder: Path) -> tuple[Logo | None, str]:
    """The logo, or why it is left out: a picture is no reason to withhold a result."""
    if not laboratory.logo:
        return None, ""
    try:
        content = read_bytes(folder / laboratory.logo.replace("\\", "/"), LARGEST_BYTES)
    except InputError as error:
        return None, f"The logo is left out. {error}"
    for signature, media_type in _SIGNATURES.items():
        if content.startswith(signature):
            return Logo(media_type, content), ""
    return None, f"The logo is left out. {laboratory.logo}: save it as a PNG or JPEG picture."
