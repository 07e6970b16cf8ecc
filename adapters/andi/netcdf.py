"""netCDF4, guarded.

The library reads the missing part of a cut file as zeros, trusts the sizes in a header, joins a text to the junk
after its NUL, and is not thread-safe. So the header is walked first, for the length that it promises and for the
bytes of its texts (NetCDF User's Guide, "File Format Specifications").
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from adapters.decoding import decode
from adapters.errors import MAX_FILE_POINTS, MAX_NETCDF_BYTES, check_limit, damaged, incomplete
from adapters.traces import Floats

_LOCK = threading.Lock()
_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
_CHAR = 2
_MOST_ITEMS = 5000  # dimensions, attributes or variables in one list
_READ_AHEAD = 8192  # in memory, the library reads past the end of a small intact file, and then refuses it
_NO_VALUE = -9999.0


def _text(raw: bytes) -> str:
    return decode(raw.partition(b"\0")[0]).strip()


class _Header:
    """A classic header: its global texts, and the length of file that it promises."""

    def __init__(self, data: memoryview) -> None:
        self._data, self._at = data, 4
        self._count_bytes = 8 if data[3] == 5 else 4
        records = self._number()
        lengths = []
        for _ in self._items():
            self._name()
            lengths.append(self._number())
        self.texts = self._attributes()
        variables = [self._variable(lengths) for _ in self._items()]
        per_record = [size for _, size, by_record in variables if by_record]
        record = per_record[0] if len(per_record) == 1 else sum(size + -size % 4 for size in per_record)
        ends = [start + size + by_record * (records - 1) * record for start, size, by_record in variables]
        self.promised_bytes = max(ends, default=0)

    def _take(self, count: int) -> memoryview:
        start, self._at = self._at, self._at + count + -count % 4
        if self._at > len(self._data):
            raise incomplete("it ends within its netCDF header")
        return self._data[start : start + count]

    def _number(self, size: int = 0) -> int:
        return int.from_bytes(self._take(size or self._count_bytes))

    def _count(self, most: int) -> int:
        if (count := self._number()) > most:
            raise damaged(f"its netCDF header is invalid at byte {self._at}")
        return count

    def _items(self) -> range:
        self._take(4)
        return range(self._count(_MOST_ITEMS))

    def _name(self) -> str:
        return _text(bytes(self._take(self._count(256))))

    def _type(self) -> int:
        if (kind := self._number(4)) not in _TYPE_BYTES:
            raise damaged(f"its netCDF header is invalid at byte {self._at}")
        return kind

    def _attributes(self) -> dict[str, str]:
        texts = {}
        for _ in self._items():
            name, kind = self._name(), self._type()
            value = self._take(self._number() * _TYPE_BYTES[kind])
            if kind == _CHAR:
                texts[name] = _text(bytes(value))
        return texts

    def _variable(self, lengths: list[int]) -> tuple[int, int, bool]:
        self._name()
        shape = [lengths[self._count(len(lengths) - 1)] for _ in range(self._count(32))]
        self._attributes()
        size = _TYPE_BYTES[self._type()] * math.prod(length for length in shape if length)
        self._number()
        return self._number(4 if self._data[3] == 1 else 8), size, 0 in shape


class NetCdf:
    """An open file. What is absent, blank or marked as missing comes back as None or NaN."""

    def __init__(self, dataset: Any, texts: dict[str, str]) -> None:
        self._dataset, self._texts = dataset, texts
        self._attributes = set(dataset.ncattrs())

    def __contains__(self, variable: str) -> bool:
        return variable in self._dataset.variables

    def size(self, variable: str) -> int:
        return math.prod(self._dataset[variable].shape) if variable in self else 0

    def text(self, *names: str) -> str | None:
        """The first of these global attributes that is not blank."""
        for name in names:
            if name in self._attributes:
                value = self._texts[name] if name in self._texts else str(self._dataset.getncattr(name)).strip()
                if value:
                    return value
        return None

    def text_of(self, variable: str, attribute: str) -> str | None:
        if variable not in self or attribute not in self._dataset[variable].ncattrs():
            return None
        return str(self._dataset[variable].getncattr(attribute)).strip() or None

    def strings(self, variable: str) -> list[str]:
        if not self.size(variable):
            return []
        check_limit(self.size(variable), MAX_FILE_POINTS, "values in a variable")
        rows = np.asarray(self._dataset[variable][...])
        if rows.dtype.kind != "S":
            return [str(row).strip() for row in rows.ravel()]
        return [_text(row.tobytes()) for row in np.atleast_2d(rows)]

    def values(self, variable: str, part: slice | None = None) -> Floats:
        """A variable's numbers, scaled as it asks, with NaN where nothing was written."""
        if not self.size(variable):
            return np.empty(0)
        source = self._dataset[variable]
        if source.dtype is str or source.dtype.kind == "S":
            return np.array([_float(text, math.nan) for text in self.strings(variable)])
        count = self.size(variable) if part is None else part.stop - part.start
        check_limit(count, MAX_FILE_POINTS, "values in a variable")
        raw = np.ravel(source[... if part is None else part])
        values: Floats = raw.astype(np.float64)
        if raw.dtype.itemsize >= 4:  # a short integer's fill value is also a possible reading
            values[raw == netCDF4.default_fillvals[raw.dtype.str[1:]]] = np.nan
        stated = {name: source.getncattr(name) for name in source.ncattrs()}
        if "_FillValue" in stated and stated["_FillValue"] != 0:
            values[raw == stated["_FillValue"]] = np.nan
        return values * (_float(stated.get("scale_factor"), 1.0) or 1.0) + _float(stated.get("add_offset"), 0.0)

    def stated(self, variable: str) -> Floats:
        """Like `values`, for figures in which ANDI's -9999 means none."""
        values = self.values(variable)
        return np.where((values == _NO_VALUE) | ~(np.abs(values) < 1e30), np.nan, values)

    def number(self, name: str) -> float | None:
        """A single figure, whether it is stored as a variable or as an attribute."""
        values = self.stated(name)
        value = float(values[0]) if values.size else _float(self.text(name), math.nan)
        return value if math.isfinite(value) else None


def _float(value: Any, default: float) -> float:
    try:
        number = float(value.replace(",", ".") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        return default
    return default if number == _NO_VALUE else number


@contextmanager
def open_netcdf(path: Path) -> Iterator[NetCdf]:
    """Open from memory, which also spares the library any path that it cannot encode."""
    size = path.stat().st_size
    check_limit(size, MAX_NETCDF_BYTES, "bytes in a netCDF file")
    data = bytearray(size + _READ_AHEAD)
    with path.open("rb") as file:
        size = file.readinto(memoryview(data)[:size])
    texts: dict[str, str] = {}
    if data.startswith(b"CDF"):
        header = _Header(memoryview(data)[:size])
        promised, texts = header.promised_bytes, header.texts
    else:
        promised = _hdf5_length(data)
    if size < promised:
        raise incomplete(f"it has {size:,} of the {promised:,} bytes that its header promises")
    with _LOCK, np.errstate(all="ignore"):
        try:
            with netCDF4.Dataset("export.cdf", memory=data) as dataset:
                dataset.set_auto_maskandscale(False)
                dataset.set_auto_chartostring(False)
                yield NetCdf(dataset, texts)
        except (OSError, RuntimeError, UnicodeError) as error:
            raise damaged(f"the netCDF library says: {getattr(error, 'strerror', None) or error}") from error


def _hdf5_length(data: bytearray) -> int:
    """The end-of-file address in a netCDF-4 file's superblock, which is the third address there."""
    version = data[8]
    width, first = (data[13], 24 + 4 * version) if version < 2 else (data[9], 12)
    return max(48, int.from_bytes(data[first + 2 * width : first + 3 * width], "little"))
