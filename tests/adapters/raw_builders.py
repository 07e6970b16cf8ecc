"""Small simulated raw folders, written from the published descriptions of the formats."""

import struct

import numpy as np

from tests.adapters.builders import MINUTES, SIGNAL

COUNTS = np.round(1000 * SIGNAL).astype(int)


def _header(version, size, texts):
    data = bytearray(size)
    data[: len(version) + 1] = bytes([len(version)]) + version.encode()
    for at, text in texts.items():
        raw = text.encode("utf-16-le" if len(version) == 3 else "cp1252")
        data[at : at + 1 + len(raw)] = bytes([len(text)]) + raw
    return data


def ch(version, counts=COUNTS, signal="DAD1A, Sig=254,4 Ref=off"):
    places = (0x18, 0xB2, 0x244, 0x254) if version == "30" else (0x35A, 0x957, 0x104C, 0x1075)
    texts = dict(zip(places, ("Müller 1", "05-Mar-24, 10:00:00", "mAU", signal), strict=True))
    data = _header(version, 0x400 if version == "30" else 0x1800, texts)
    struct.pack_into(">ii" if version in ("30", "130") else ">ff", data, 0x11A, 0, 600 * (len(counts) - 1))
    struct.pack_into(">HH", data, 0x212 if version == "30" else 0x101A, 6000, 10000)
    struct.pack_into(">d", data, 0x284 if version == "30" else 0x127C, 0.001)
    if version == "179":
        return data + np.asarray(counts, "<f8").tobytes()
    last = slope = 0
    for place, count in enumerate(map(int, counts)):
        if version == "181":
            near = abs(count - last - slope) < 0x7FFF
            data += struct.pack(">h", count - last - slope) if near else b"\x7f\xff" + count.to_bytes(6, signed=True)
            slope = count - last if near else 0
        else:
            data += bytes([0x10, min(25, len(counts) - place)]) * (place % 25 == 0)
            data += (
                struct.pack(">h", count - last) if abs(count - last) < 0x7FFF else struct.pack(">hi", -0x8000, count)
            )
        last = count
    return data + b"\0\0"


def uv():
    """At 250, 254 and 258 nm, with the signal at 254 nm."""
    data = _header("131", 0x1000, {0x15B: "LC DATA FILE", 0xC15: "mAU"})
    struct.pack_into(">I", data, 0x116, COUNTS.size)
    struct.pack_into(">d", data, 0xC0D, 0.001)
    for place, count in enumerate(COUNTS):
        data += struct.pack("<HHIHHH8x", 67, 40, 600 * place, 250 * 20, 258 * 20, 4 * 20)
        data += b"".join(struct.pack("<hi", -0x8000, value) for value in (0, count, 7))
    return data


def ms(scale=1):
    """Each scan holds m/z 57.1 at `scale` times its own number, and m/z 91 at 7."""
    data = _header("2", 0x200, {4: "GC / MS Data File", 0x18: "Müller 1", 0xB2: "5 Mar 24  10:00 am"})
    struct.pack_into(">H", data, 0x10A, 0x101)
    struct.pack_into("<H", data, 0x142, MINUTES.size)
    for scan in range(MINUTES.size):
        data += struct.pack(">HI6xH4x4H10x", 18, 600 * scan, 2, 91 * 20, 7, 1142, scale * scan)
    return data


def masshunter():
    description = b"Sig=254.0,4.0  Ref=off"
    record = b"\x01A" + bytes([len(description)]) + description + struct.pack("<4I", 1, 68, 0, SIGNAL.size) + b"\x03mAU"
    return {
        "AcqData/DAD1.cd": struct.pack("<H74xI", 0x200, 1) + record,
        "AcqData/DAD1.cg": struct.pack("<H66xdd", 0x201, 0, 0.01) + SIGNAL.tobytes(),
    }


def _waters_function(number, points, counts):
    starts = np.arange(MINUTES.size) * len(points) // MINUTES.size
    index = b"".join(struct.pack("<II4xf6x", at, counts, t) for at, t in zip(starts, MINUTES, strict=True))
    return {f"_FUNC{number:03}.DAT": points, f"_FUNC{number:03}.IDX": index}


def _waters_record(kind, q1=(), q3=()):
    record = bytearray(416)
    struct.pack_into("<H8xff", record, 0, kind, 0, MINUTES[-1])
    struct.pack_into(f"<{len(q1)}f", record, 160, *q1)
    struct.pack_into(f"<{len(q3)}f", record, 288, *q3)
    return record


def waters(blank=False):
    """A diode array, a negative MRM function and a positive scan. Signals are the scan's number, or 7."""

    def pair(key, value):  # the key is 23 bits times a power of two
        return struct.pack("<hI", value, round(key * 2**14) << 9 | 9 << 4)

    def counted(value):  # 21 bits, of which the first is set, times a power of two
        return struct.pack("<I", value and value.bit_length() - 1 << 22 | value << 21 - value.bit_length())

    scans = range(MINUTES.size)
    return {
        "_FUNCTNS.INF": _waters_record(12) + _waters_record(9, (233.1, 233.1), (72, 160)) + _waters_record(0),
        **_waters_function(1, b"".join(pair(250, 7) + pair(254, scan) for scan in scans), 2),
        **_waters_function(
            2, b"".join(counted(0 if blank else scan) + counted(0 if blank else 7) for scan in scans), 2
        ),
        **_waters_function(3, b"".join(pair(56.1, scan) + pair(90, 7) for scan in scans), 2),
        "_extern.inf": b"Instrument Parameters - Function 2:\nPolarity\tES-\nParameters - Function 3:\nPolarity\tES+\n",
        "_HEADER.TXT": b"$$ Acquired Name: M\xfcller 1\r\n$$ Cal Function 3: 1.0e0,1.0e0,T0\r\n",
    }


def folder(path, files):
    for name, data in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(data)
    return path
