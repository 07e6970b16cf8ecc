"""An OpenLab CDS .dx file: a zip archive of ChemStation's files, with a manifest that names them."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element, ParseError, fromstring

from adapters.decoding import decode
from adapters.errors import MAX_RAW_BYTES, MAX_TEXT_BYTES, MAX_TRACES, ExportError, check_limit, damaged, incomplete
from adapters.facts import microlitres, stamped
from adapters.injection import Injection
from adapters.raw.chemstation_files import TO_AIA, add_file, described
from adapters.raw.contents import TO_MZML, RawContents


def read(path: Path, channels: Sequence[str]) -> Injection:
    if not zipfile.is_zipfile(path):
        raise incomplete("the list of contents at the end of its archive is missing")
    contents = RawContents(channels)
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            manifest = _manifest(archive)
            _add_members(contents, archive, manifest, Path(scratch))
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        RuntimeError,
        ParseError,
        UnicodeError,
    ) as error:
        raise damaged(f"its archive cannot be unpacked ({error})") from error
    volume = f"{_text(manifest, 'InjectionVolume')} {_text(manifest, 'InjectionVolumeUnits')}"
    name = _text(manifest, "SampleName") or None
    injection = contents.injection(path, "OpenLab archive", sample_name=name, injection_volume_ul=microlitres(volume))
    return stamped(injection, _text(manifest, "RunDateTime"))


def _manifest(archive: zipfile.ZipFile) -> Element:
    if "injection.acmd" not in archive.namelist():
        raise ExportError(f"it is a zip archive, but not one injection of OpenLab. {TO_AIA}")
    check_limit(archive.getinfo("injection.acmd").file_size, MAX_TEXT_BYTES // 10, "bytes in a manifest")
    text = decode(archive.read("injection.acmd"))
    if "<!DOCTYPE" in text:
        raise damaged("its manifest has a document type declaration")
    return fromstring(text)


def _text(element: Element, tag: str) -> str:
    return (element.findtext(f".//{{*}}{tag}") or "").strip()


def _add_members(contents: RawContents, archive: zipfile.ZipFile, manifest: Element, scratch: Path) -> None:
    """Signals first, in the order of their names. Pressure and temperature logs (.IT) are left out."""
    signals = {_text(signal, "TraceId").lower(): signal for signal in manifest.iterfind(".//{*}Signal")}
    wanted = []
    for member in archive.infolist():
        file = PurePosixPath(member.filename.lower())
        if file.suffix in (".ch", ".uv"):
            signal = signals.get(file.stem, Element("Signal"))
            name = _text(signal, "ChannelName") or _text(signal, "Description").partition(",")[0] or file.stem
            wanted.append((file.suffix, name, member, signal))
        elif file.name.endswith("msscan.bin"):
            contents.unreadable.append(("MS", f"it is in MassHunter's format. {TO_MZML}"))
    check_limit(len(wanted), MAX_TRACES, "channels")
    check_limit(sum(member.file_size for _, _, member, _ in wanted), MAX_RAW_BYTES, "unpacked bytes in an archive")
    for suffix, name, member, signal in sorted(wanted, key=lambda entry: entry[:2]):
        unpacked, known = scratch / f"member{suffix}", len(contents.traces)
        with archive.open(member) as source, unpacked.open("wb") as target:
            shutil.copyfileobj(source, target)
        add_file(contents, unpacked, name)
        if len(contents.traces) > known:
            trace, stated = contents.traces.pop(), _text(signal, "NumberOfValues")
            if stated.isdecimal() and trace.signal.size < int(stated[:18]):
                raise incomplete(f"{name} has {trace.signal.size:,} points where the manifest states {stated[:18]}")
            unit = _text(signal, "Units") or trace.unit
            contents.traces.append(described(name, unit, trace.time_s, trace.signal, _text(signal, "Description")))
