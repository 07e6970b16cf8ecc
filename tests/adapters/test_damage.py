"""Cut, mutated and oversized files: each is refused with a reason, or read to a trace that keeps its promises."""

import gzip
import os
import random
import subprocess
import sys
import zlib
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters import ExportError, IncompleteExport, errors, is_export, read
from tests.adapters import builders as b
from tests.adapters.builders import TEXTS, saved

STATE_NO_LENGTH = {"empower_results1844.arw", "agilent_utf16.CSV", "agilent_tic_front.csv"}
PIECES = [
    b"\n",
    b"\t",
    b",",
    b";",
    b".",
    b'"',
    b"-",
    b"0",
    b"9" * 30,
    b"e999",
    b"nan",
    b"\0",
    b"\xff",
    b"[",
    b" ",
    b"<",
]


@pytest.mark.parametrize("cuts", [3, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize("folder", ["andi", "andi_ms", "mzml", "text", "series"])
def test_a_real_export_cut_anywhere_is_refused(shared, tmp_path, folder, cuts):
    chance = random.Random(1)
    paths = [path for path in sorted((shared / "real" / folder).rglob("*.*")) if path.name != "amounts.csv"]
    assert paths
    for path in paths:
        data = path.read_bytes()
        for stratum in range(cuts):
            cut = saved(tmp_path, data[: int((stratum + chance.random()) / cuts * len(data))])
            try:
                traces = read(cut).traces
            except IncompleteExport:
                continue
            except ExportError as error:
                assert "incomplete" in str(error) or cut.stat().st_size < 400, path
                continue
            if path.name in STATE_NO_LENGTH:  # only a cut between two lines cannot be seen
                assert cut.read_bytes().rstrip(b"\0").endswith((b"\r", b"\n")), path
            else:  # only padding, or what follows the signals, may be lost
                assert [t.signal.tolist() for t in traces] == [t.signal.tolist() for t in read(path).traces], path


@pytest.mark.parametrize("form", ["Chromeleon text", "Shimadzu text", "EZChrom text"])
def test_a_text_that_states_its_length_is_refused_wherever_it_is_cut(tmp_path, form):
    last = len(TEXTS[form]) - 1
    for length in [*range(0, last, 7), *range(last - 40, last)]:
        with pytest.raises(ExportError):
            read(saved(tmp_path, TEXTS[form][:length]))


def assert_read_or_refused(path):
    is_export(path)
    try:
        injection = read(path, ["m/z 57"])
    except ExportError as error:
        assert str(error).startswith(str(path))
        assert "it cannot be read" not in str(error), error  # the last resort, for what no check foresaw
        return
    for trace in injection.traces:
        assert np.isfinite(trace.signal).all()
        assert (np.diff(trace.time_s) > 0).all()
        assert trace.time_s.shape == trace.signal.shape
        assert not trace.signal.flags.writeable


def mutated(data, chance):
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(min(len(data), chance.choice([400, len(data)])) + 1)
        piece = chance.choice([*PIECES, b"", chance.randbytes(1), data[at // 2 : at // 2 + 30]])
        data = data[:at] + piece + data[at + chance.choice([0, 1, len(piece), len(piece), 25]) :]
    return data


@pytest.mark.filterwarnings("error::RuntimeWarning:adapters")
@pytest.mark.parametrize("rounds", [150, pytest.param(3000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("form", [*TEXTS, "long table", "titled tables", "ANDI", "ANDI-MS", "mzML"])
def test_a_mutated_export_is_read_or_refused(tmp_path, form, rounds):
    writers = {
        "long table": lambda: (
            b"Channel,Time,Value\n" + b"".join(b"%c,%d.5,7\n" % (c, t) for t in range(15) for c in b"ab")
        ),
        "titled tables": lambda: f"UV\n{b.rows()}FLD\nTime\tLU\n{b.rows()}".encode(),
        "ANDI": lambda: b.andi(tmp_path / "a.cdf").read_bytes(),
        "ANDI-MS": lambda: b.andi_ms(tmp_path / "a.cdf").read_bytes(),
        "mzML": lambda: b.mzml(*(b.spectrum(t, [57], [t]) for t in (1, 2)), b.chromatogram("a", 57)).encode(),
    }
    data, chance = TEXTS[form].encode() if form in TEXTS else writers[form](), random.Random(form)
    for _ in range(rounds):
        assert_read_or_refused(saved(tmp_path, mutated(data, chance)))


@given(
    st.sampled_from(["", *(text[:60] for text in TEXTS.values())]), st.text('0123456789.,;\t\n\r "-e[]:a', max_size=300)
)
def test_any_text_is_read_or_refused(tmp_path, start, rest):
    assert_read_or_refused(saved(tmp_path, start + rest))


@given(st.sampled_from([1002312, 1002313, 1002314]), st.binary(max_size=40))
def test_any_numpress_bytes_are_read_or_refused(tmp_path, scheme, data):
    intensity = b.binary(data, b.term(1000515), b.term(scheme))
    assert_read_or_refused(saved(tmp_path, b.mzml(b.chromatogram("a", intensity=intensity))))


def sparse(path, start, size):
    with path.open("wb") as file:
        file.write(start)
        file.truncate(size)


def declared_points(path):
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.createDimension("point_number", 2_000_000_000)
        dataset.createVariable("ordinate_values", "f8", ("point_number",), compression="zlib")


def zlib_bomb(path):
    stream = zlib.compressobj()
    block = stream.compress(bytes(1 << 24)) + stream.flush(zlib.Z_FULL_FLUSH)
    time = b.binary(block + block[2:] * 200, b.term(1000595), b.term(1000523), b.term(1000574))
    path.write_text(b.mzml(b.chromatogram("a", time=time)))


OVERSIZED = {
    "bytes in a text export": lambda path: sparse(path, b.rows().encode() * 20, errors.MAX_TEXT_BYTES + 1),
    "lines in a text export": lambda path: path.write_text("1,2\n" * (errors.MAX_TEXT_LINES + 1)),
    "characters in a line": lambda path: path.write_text("1," * 1_000_000),
    "bytes in a netCDF file": lambda path: sparse(path, b"CDF\x01", errors.MAX_NETCDF_BYTES + 1),
    "points in a trace.": declared_points,
    "points in a trace or spectrum": zlib_bomb,
    "times its size": lambda path: path.write_bytes(gzip.compress(b"<mzML>") + gzip.compress(b" " * (1 << 24)) * 200),
    "XML tags": lambda path: path.write_text("<mzML>" + "<a>" * 5_000_000),
    "channels": lambda path: path.write_text("".join(f"{t}.5" + ",1" * 30_000 + "\n" for t in range(20))),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("limit", OVERSIZED)
def test_input_past_a_limit_is_refused_under_caps_on_memory_and_cpu(tmp_path, limit):
    OVERSIZED[limit](tmp_path / "large")
    script = (
        "import resource as r, sys, adapters\n"
        "r.setrlimit(r.RLIMIT_DATA, (500_000_000,) * 2); r.setrlimit(r.RLIMIT_CPU, (20, 20))\n"
        "try: adapters.read(sys.argv[1])\n"
        "except adapters.ExportError as error: print(error)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "large"],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[2],
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        check=True,
    )
    assert "passes the limit" in done.stdout
    assert limit in done.stdout
