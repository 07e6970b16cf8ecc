"""An mzML file, plain or gzipped, as a stream of finished elements in bounded memory."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import cast
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from adapters.decoding import marked_encoding
from adapters.errors import (
    MAX_EXPANSION,
    MAX_MZML_BYTES,
    MAX_RECORD_BYTES,
    MAX_RECORD_TAGS,
    MAX_SPECTRA,
    MAX_TRACES,
    ExportError,
    check_limit,
    damaged,
    incomplete,
)

_CHUNK = 1 << 18
_EXPANSION_FREE_BYTES = 32_000_000
_RECORDS = {"spectrum", "chromatogram", "offset"}
_WANTED = {*_RECORDS, "referenceableParamGroup", "sample", "run"}


def elements(path: Path) -> Iterator[Element]:
    """Each spectrum, chromatogram, parameter group, sample and run as it closes, with no namespace in the tags."""
    parser: XMLPullParser[Element] = XMLPullParser(("end",))
    characters = tags = records = 0
    try:
        for text in _texts(path):
            parser.feed(text)
            characters += len(text)
            tags += text.count("<")
            for _, element in cast("Iterator[tuple[str, Element]]", parser.read_events()):
                element.tag = tag = element.tag.rpartition("}")[2]
                if tag in _WANTED:
                    yield element
                    if tag in _RECORDS:
                        element.clear()
                        characters, tags, records = 0, 0, records + 1
            check_limit(characters, MAX_RECORD_BYTES, "bytes for one spectrum or chromatogram")
            check_limit(tags, MAX_RECORD_TAGS, "XML tags for one spectrum or chromatogram")
            check_limit(records // 2, MAX_SPECTRA + MAX_TRACES, "spectra and chromatograms")
    except ParseError as error:
        raise damaged(f"its XML is invalid ({error})") from error
    try:
        parser.close()
    except ParseError as error:
        raise incomplete(f"its XML stops at line {error.position[0]}") from error


def _texts(path: Path) -> Iterator[str]:
    """Decoded here, since converters put local bytes into files that they declare as UTF-8."""
    chunks = _chunks(path)
    first = next(chunks, b"")
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", first)
    encoding = marked_encoding(first) or (declared[1].decode() if declared else "utf-8")
    try:
        b"<".decode(encoding, errors="replace")
    except LookupError:
        raise damaged(f'its XML declares the unknown encoding "{encoding}"') from None
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    text = decoder.decode(first).lstrip()
    if "<!DOCTYPE" in text:
        raise ExportError("it has a document type declaration, which mzML does not allow. Convert the run again.")
    yield text
    for chunk in chunks:
        yield decoder.decode(chunk)


def _chunks(path: Path) -> Iterator[bytes]:
    check_limit(path.stat().st_size, MAX_MZML_BYTES, "bytes in an mzML file")
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        total = 0
        try:
            while chunk := stream.read(_CHUNK):
                total += len(chunk)
                check_limit(total, MAX_MZML_BYTES, "bytes in an mzML file")
                if total > max(_EXPANSION_FREE_BYTES, MAX_EXPANSION * file.tell()):
                    raise ExportError(
                        f"it passes the limit of unpacking to {MAX_EXPANSION} times its size, as no real run does. "
                        "Export it again."
                    )
                yield chunk
        except EOFError as error:
            raise incomplete("its gzip stream is cut") from error
        except (gzip.BadGzipFile, zlib.error) as error:
            raise damaged(f"it cannot be unpacked ({error})") from error
