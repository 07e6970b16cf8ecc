"""Which format a file has, from its first bytes. Nothing here imports a format's library."""

import re
import zlib
from pathlib import Path

from adapters.decoding import decode, marked_encoding
from adapters.errors import ExportError, incomplete

HEAD_BYTES = 16_384

_GZIP, _HDF5 = b"\x1f\x8b", b"\x89HDF\r\n\x1a\n"
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", _HDF5)
_ANDI_NAMES = (b"point_number", b"scan_number", b"ordinate_values", b"aia_template", b"ms_template")
_OPENLAB_MEMBER = re.compile(rb"injection\.acmd|[0-9a-f]{4}-[0-9a-f]{12}\.(?:CH|UV|IT|MS)")
_TEXT_FORMATS = (
    ("shimadzu", r"(?m)\A[\s\"]*\[Header\]|^\"?\[(?:LC |MS |GC |PDA Multi )?Chromatogram ?[(\]]"),
    (
        "chromeleon",
        r"(?m)\A\"?File ?[Pp]ath\"?[\t;,].*(?:chrom:|\.acd|\.CHL)|^\"?(?:Raw|Chromatogram) Data(?: Header)?"
        r"(?: Information)?:|^\"?Injection Information:",
    ),
    ("ezchrom", r"(?m)^\"?(?:Maxchannels|Total Data Points):"),
    (
        "empower",
        r'\A(?=".*(?:\n"|\n?\Z))'  # two quoted lines: one alone is a plain table's headings
        r'(?:"[^"\n]*"\s+){0,40}"(?:SampleName|Sample Set Name|Date Acquired|Channel(?: Name| Description)?)"\s',
    ),
)

_TO_MZML = "Convert it to mzML with ProteoWizard's msconvert."
_AGILENT = "Name the whole .D folder or .dx file. Failing that, export the signal as AIA, or convert it to mzML."
_SHIMADZU = "In LabSolutions, export the data as ASCII, with the chromatogram, or as AIA."
_RAW_BY_CONTENT = (
    (rb"\x01\xa1F\x00i\x00n\x00n", "a Thermo raw file", _TO_MZML),
    (rb"\x01[28]\x00|\x02(?:30|31|81)|\x03(?:13[01]|179|181)", "one file of Agilent raw data", _AGILENT),
    (rb"PENX", "a PerkinElmer TotalChrom raw file", "In TotalChrom, convert it to AIA."),
    (
        rb"(?s)mzML:\s.*cvList:|.*\sbinaryDataArray:\s+cvParam: ",
        "msconvert's text",
        "Run msconvert again, with mzML as output.",
    ),
    (rb"(?s)\s*<\?xml.*<(?:mzXML|mzData)", "an mzXML or mzData file", _TO_MZML),
)
_RAW_BY_SUFFIX = (
    (".ch .uv .ms", "one file of Agilent raw data", _AGILENT),
    (".lcd .gcd .qgd", "a Shimadzu raw file", _SHIMADZU),
    (".wiff .wiff2 .scan", "a SCIEX raw file", _TO_MZML),
    (".raw", "Thermo or PerkinElmer raw data", f"{_TO_MZML} Export other detectors as AIA."),
    (".cmbx .cmb .acd .chm", "Chromeleon raw data", "In Chromeleon, export the channel as text or as AnDI."),
    (".dat", "raw data of EZChrom, Empower or another CDS", "Export it from the CDS as AIA or as ASCII text."),
    (".prm .run .sms .xms", "a CDS's raw file", "Export it from the CDS as AIA or as ASCII text."),
    (".xlsx .xls .ods", "a spreadsheet", "Save its columns of time and signal as CSV."),
    (".pdf", "a printed report", "Export the signal itself, as AIA or as ASCII text."),
)


def head_text(head: bytes) -> str | None:
    """The head's text with plain line ends, or None if it is binary."""
    if not marked_encoding(head) and len(head) == HEAD_BYTES:
        head = head.rstrip(bytes(range(0x80, 0x100)))  # part of a character would change the encoding
    text = decode(head).replace("\r\n", "\n").replace("\r", "\n")
    written = text.rstrip("\0") if "\n" in text else text  # a file being copied may end in zeros
    return None if re.search(r"[\x00-\x08]", written) else text


def reader_of(head: bytes) -> str | None:
    """The module for a format that identifies itself."""
    if head.startswith(_NETCDF):
        return "adapters.andi.chromatogram"
    if head.startswith(b"PK\x03\x04") and _OPENLAB_MEMBER.search(head):
        return "adapters.raw.openlab"
    packed = head.startswith(_GZIP)
    text = decode(_unpacked(head)) if packed else head_text(head) or ""
    if text.lstrip().startswith("<") and re.search(r"<(?:\w+:)?(?:indexed)?mzML[\s>]", text):
        return "adapters.mzml.reader"
    if packed:
        return None
    if is_allotrope(text):
        return "adapters.allotrope"
    return next((f"adapters.text.{name}" for name, pattern in _TEXT_FORMATS if re.search(pattern, text)), None)


def is_allotrope(text: str) -> bool:
    return bool(re.match(r'(?s)\s*\{.*?(?:"\$asm\.manifest"|chromatography aggregate document")', text[:HEAD_BYTES]))


def is_other_netcdf(head: bytes, path: Path) -> bool:
    if head.startswith(_HDF5) and path.suffix.lower() == ".cdf":  # its names may lie anywhere
        return False
    return head.startswith(_NETCDF) and not any(name in head for name in _ANDI_NAMES)


def _unpacked(head: bytes) -> bytes:
    try:
        return zlib.decompressobj(wbits=31).decompress(head, HEAD_BYTES)
    except zlib.error:
        return b""


def refusal(head: bytes, path: Path) -> ExportError | None:
    """Why a file that no reader claims is refused; None if it is text that may hold a table."""
    for pattern, what, remedy in _RAW_BY_CONTENT:
        if re.match(pattern, head):
            return ExportError(f"it is {what}, which is not read directly. {remedy}")
    if not head.strip(b"\0"):
        return incomplete("it is empty")
    if len(head) < 8 and any(magic.startswith(head) for magic in (*_NETCDF, _GZIP)):
        return incomplete(f"it has only {len(head)} bytes")
    if head.startswith(_GZIP):
        if len(head) < 1000 and _unpacked(head)[:1] in (b"", b"<") and b"</" not in _unpacked(head):
            return incomplete("its gzip stream is cut")
        return ExportError("it is gzipped, but holds no mzML. Unpack it first.")
    if (text := head_text(head)) is not None and not head.startswith(b"%PDF"):
        if not text.lstrip().startswith("<"):
            return None
        if re.fullmatch(r"\s*(?:<\?[^>]*>\s*)?(?:<[^>]*)?", text):
            return incomplete("its XML stops at the first element")
        return ExportError("it is XML or HTML, but not mzML. Export the run as mzML, AIA/ANDI or text.")
    for suffixes, what, remedy in _RAW_BY_SUFFIX:  # the name is all that tells the vendor
        if path.suffix.lower() in suffixes.split():
            return ExportError(f"it looks like {what}, which is not read directly. {remedy}")
    if path.suffix.lower() == ".dx" and len(head) < HEAD_BYTES and b"PK\x05\x06" not in head:
        return incomplete("its archive stops before its first signal")
    if head.startswith((b"PK\x03\x04", b"7z\xbc\xaf", b"Rar!")):
        kind = "zip archive" if head.startswith(b"PK") else "packed archive"
        return ExportError(f"it is a {kind}, whatever its name says. Unpack it first.")
    return ExportError("its format is not known. Export the run from the CDS as AIA/ANDI, mzML or text.")
