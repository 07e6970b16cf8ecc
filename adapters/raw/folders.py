"""Which folders hold a vendor's raw data, and which of their files are read. Nothing here needs numpy."""

import re
from pathlib import Path

_AGILENT_SIGNAL = re.compile(r".*\.(?:ch|uv|ms)")
_AGILENT_OTHER = re.compile(r"report\.txt|sample\.xml")
_MASSHUNTER = re.compile(r"(?:dad|mwd|vwd|fld).*\.(?:cd|cg)|sample_info\.xml")
_WATERS_SIGNAL = re.compile(r"_func\d{3}\.(?:dat|idx)|_chro\d{3}\.dat|_functns\.inf|_chroms\.inf")
_WATERS_OTHER = re.compile(r"_header\.txt|_extern\.inf")


def entries(folder: Path) -> dict[str, Path]:
    """By their names in lower case, since Windows programs write either."""
    return {path.name.lower(): path for path in sorted(folder.iterdir()) if not path.name.startswith(".")}


def reader_of_folder(folder: Path) -> str | None:
    """The module for a raw folder. One with no signal yet is known by its name, unless it holds a whole sequence."""
    names = entries(folder)
    if any(name.endswith((".toml", "worksheet.csv", "worksheet.xlsx", ".d", ".raw")) for name in names):
        return None
    if any(map(_WATERS_SIGNAL.fullmatch, names)):
        return "adapters.raw.waters"
    if "acqdata" in names or any(_AGILENT_SIGNAL.fullmatch(name) and names[name].is_file() for name in names):
        return "adapters.raw.agilent"
    return {".d": "adapters.raw.agilent", ".raw": "adapters.raw.waters"}.get(folder.suffix.lower())


def data_files(folder: Path) -> list[Path]:
    """All that is read of a raw folder. The logs and methods that a CDS rewrites when it opens the data are not."""
    names = entries(folder)
    patterns = _AGILENT_SIGNAL, _AGILENT_OTHER, _WATERS_SIGNAL, _WATERS_OTHER
    files = [path for name, path in names.items() if any(pattern.fullmatch(name) for pattern in patterns)]
    if "acqdata" in names and names["acqdata"].is_dir():
        files += [path for name, path in entries(names["acqdata"]).items() if _MASSHUNTER.fullmatch(name)]
    return [path for path in files if path.is_file()]
