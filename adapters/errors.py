"""The two ways in which a file is refused, and the limits past which it is."""


class ExportError(ValueError):
    """A file that cannot be read. The message names the file, the place and the remedy."""


class IncompleteExport(ExportError):
    """A file that ends too early: it was cut short, or is still being written."""


def incomplete(evidence: str) -> IncompleteExport:
    return IncompleteExport(f"the file is incomplete: {evidence}. Wait until it is written, or export it again.")


def damaged(evidence: str) -> ExportError:
    return ExportError(f"the file is damaged: {evidence}. Export it again.")


MAX_TRACE_POINTS = 5_000_000  # also of one spectrum
MAX_FILE_POINTS = 20_000_000
MAX_TRACES = 20_000
MAX_SPECTRA = 1_000_000
MAX_PEAKS = 100_000
MAX_TEXT_BYTES = 64_000_000
MAX_TEXT_LINES = 1_000_000
MAX_LINE_LENGTH = 100_000
MAX_NETCDF_BYTES = 1_000_000_000
MAX_MZML_BYTES = 20_000_000_000  # unpacked
MAX_RECORD_BYTES = 128_000_000  # of XML for one spectrum or chromatogram
MAX_RECORD_TAGS = 500_000
MAX_RAW_BYTES = 1_000_000_000  # of one file in a raw folder
MAX_TABLE_CELLS = 50_000_000  # spectra times masses or wavelengths, in a raw folder
MAX_EXPANSION = 200  # by gzip; real mzML files reach about 20


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ExportError(f"it passes the limit of {limit:,} {what}. Export fewer channels, or a shorter time range.")
