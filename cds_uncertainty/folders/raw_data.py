"""A vendor's raw data among a run's files. A raw folder is one injection, as an export is."""

import os
from pathlib import Path

RAW_ENDINGS = (".d", ".raw", ".dx")


def is_raw(path: Path) -> bool:
    """Whether an injection is raw data. Where its export lies beside it, the export is the one that counts."""
    return path.suffix.lower() == ".dx" or os.path.isdir(path)  # noqa: PTH112 (Path.is_dir can raise)


def files_read(folder: Path) -> list[Path] | None:
    """Those that are read of a raw folder; None for any other folder."""
    from adapters.raw.folders import data_files, reader_of_folder  # a night with nothing new does without the adapters

    return data_files(folder) if reader_of_folder(folder) else None
