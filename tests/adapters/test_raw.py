"""Raw folders: real ones against their vendors' own figures, and simulated ones for each version of a format."""

import random
import shutil
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters import ExportError, IncompleteExport, is_export, read
from tests.adapters import raw_builders as raw
from tests.adapters.builders import MINUTES, assert_is_the_simulated_trace, saved
from tests.adapters.raw_builders import folder
from tests.adapters.test_damage import assert_read_or_refused, mutated

VERSIONS = ["30", "130", "179", "181"]
SCANS = list(range(MINUTES.size))
SIMULATED = {
    **{version: {"DAD1A.ch": raw.ch(version)} for version in VERSIONS},
    "uv": {"DAD1.UV": raw.uv()},
    "ms": {"data.ms": raw.ms()},
    "MassHunter": raw.masshunter(),
    "Waters": raw.waters(),
}


@pytest.fixture(scope="module")
def real(shared):
    return shared / "real" / "raw"


@pytest.mark.parametrize(
    ("channel", "rt_min", "height"),
    [("FID1 A", 2.824, 7718.09), ("FID1A", 4.057, 149.11), ("FID1A", 9.209, 3.405), ("TCD2B", 2.828, 444.79)],
)
def test_times_and_heights_are_those_of_chemstations_report(real, channel, rt_min, height):
    trace = read(real / "001F0101.D").trace(channel)
    near = np.abs(trace.time_s / 60 - rt_min) < 0.2
    minutes, signal = trace.time_s[near] / 60, trace.signal[near]
    top = slice(signal.argmax() - 1, signal.argmax() + 2)
    curvature, slope, _ = np.polyfit(minutes[top] - rt_min, signal[top], 2)
    assert abs(slope / curvature / 2) < 0.001  # one point too many would move the last peak by 0.003 min
    assert signal.max() - signal.min() == pytest.approx(height, rel=0.01)


def test_each_signal_has_its_own_peaks_of_a_report_that_is_whole(real, tmp_path):
    fid, tcd = read(real / "001F0101.D").traces
    assert [(peak.area, peak.height) for peak in tcd.vendor_peaks] == [(2608.15039, 444.79111)]
    assert [(round(peak.rt_s / 60, 3), peak.area) for peak in fid.vendor_peaks][::2] == [
        (2.824, 45713.7),
        (9.209, 17.71351),
    ]
    cut = {"FID1A.ch": raw.ch("181"), "Report.TXT": (real / "001F0101.D/Report.TXT").read_bytes()[:2500]}
    assert read(folder(tmp_path, cut)).trace().vendor_peaks == ()


def test_an_openlab_signal_is_the_one_that_openlab_exports(real):
    injection, exported = read(real / "teal.dx"), np.loadtxt(real / "teal_DAD1A.csv", delimiter=",", skiprows=1)
    assert injection.trace("210 nm").time_s / 60 == pytest.approx(exported[:, 0], rel=1e-12)
    assert injection.trace("DAD1A").signal == pytest.approx(exported[:, 1], rel=1e-12)
    assert injection.acquired == datetime(2025, 6, 20, 0, 30, 7, tzinfo=UTC)


def test_openlabs_spectra_have_the_scale_of_its_signals(real):
    injection = read(real / "teal.dx", ["208 nm", "212 nm", "360 nm"])
    low, high, reference = (injection.trace(f"{nm} nm").signal for nm in (208, 212, 360))
    assert np.polyfit(injection.trace("DAD1A").signal, (low + high) / 2 - reference, 1)[0] == pytest.approx(1, abs=0.03)


def test_a_waters_ion_is_the_total_that_masslynx_stores_for_each_scan(real):
    injection = read(real / "indigo.raw")
    stored = np.ndarray(3865, "<f4", (real / "indigo.raw/_FUNC001.IDX").read_bytes(), 8, 22)
    assert injection.trace("m/z 534 +").signal == pytest.approx(stored, rel=1e-3, abs=1)
    assert [trace.time_s[-1] for trace in injection.traces] == pytest.approx([13 * 60] * 3, abs=0.3)
    assert injection.acquired == datetime(2011, 12, 3, 18, 34, 5, tzinfo=UTC)


@pytest.mark.parametrize("cuts", [4, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "file",
    [
        "001F0101.D/TCD2B.ch",
        "sah/CA7_800uM.D/dad1C.ch",
        "indigo.raw/_FUNC001.DAT",
        "indigo.raw/_FUNC001.IDX",
        "teal.dx",
    ],
)
def test_real_raw_data_cut_anywhere_is_incomplete(real, tmp_path, file, cuts):
    data, chance, name = (real / file).read_bytes(), random.Random(file), (real / file).name
    path = (
        tmp_path / name
        if name == file
        else shutil.copytree((real / file).parent, tmp_path / "run", copy_function=shutil.copyfile)
    )
    for length in [0, 20, *(int((stratum + chance.random()) / cuts * len(data)) for stratum in range(cuts))]:
        saved(tmp_path if name == file else path, data[:length], name)
        with pytest.raises(IncompleteExport):
            read(path)


@pytest.mark.parametrize("form", [*VERSIONS, "uv", "MassHunter"])
def test_each_version_of_agilents_signal_is_read_by_content(tmp_path, form):
    path = folder(tmp_path / "проба 1", SIMULATED[form])
    assert is_export(path)
    assert_is_the_simulated_trace(read(path).trace("254 nm" if form != "181" else None))
    if form in VERSIONS:
        assert (read(path).sample_name, read(path).acquired) == ("Müller 1", datetime(2024, 3, 5, 10, tzinfo=UTC))


@given(st.sampled_from(VERSIONS), st.lists(st.integers(-(2**31) + 1, 2**31 - 1) | st.integers(-9, 9), min_size=2))
def test_any_counts_survive_the_round_trip(tmp_path, version, counts):
    trace = read(folder(tmp_path, {"a.ch": raw.ch(version, counts)})).trace()
    assert trace.signal == pytest.approx(0.001 * np.array(counts))
    assert trace.time_s == pytest.approx(0.6 * np.arange(len(counts)))


def test_the_top_of_a_solvent_peak_is_kept(tmp_path):
    counts = [0, 2**31 + 5, 2**33 + 2**31, 0]
    assert read(folder(tmp_path, {"FID1A.ch": raw.ch("181", counts)})).trace().signal * 1000 == pytest.approx(counts)


def test_an_ion_comes_from_agilents_scans_unless_its_window_is_finer_than_they_are(tmp_path):
    injection = read(folder(tmp_path, SIMULATED["ms"]))
    assert injection.trace("m/z 57").signal.tolist() == SCANS
    assert injection.trace().signal.tolist() == [scan + 7 for scan in SCANS]
    with pytest.raises(ExportError, match="no channel fits"):
        injection.trace("m/z 57.070")


def test_each_waters_function_has_its_own_kind_polarity_and_calibration(tmp_path):
    injection = read(folder(tmp_path, raw.waters()))
    for channel in ("254 nm", "233.1>72 -", "m/z 57.1 +"):
        assert injection.trace(channel).signal.tolist() == SCANS
    assert set(injection.trace("233.1>160").signal) == {7}
    assert not read(folder(tmp_path, raw.waters(blank=True))).trace("233.1>72").signal.any()


def test_a_waters_run_that_is_still_being_acquired_is_incomplete(tmp_path):
    files = raw.waters()
    so_far = {name: data[: len(data) // 2] for name, data in files.items() if name.startswith("_FUNC002")}
    with pytest.raises(IncompleteExport, match=r"function 2 stop at 0\.59 min, where 1\.19 min were set"):
        read(folder(tmp_path, files | so_far))


@pytest.mark.parametrize("form", SIMULATED)
def test_simulated_raw_data_cut_anywhere_is_refused(tmp_path, form):
    for name, data in SIMULATED[form].items():
        if name.lower() not in ("_header.txt", "_extern.inf", "acqdata/dad1.cd"):
            for length in range(0, len(data) - 8, len(data) // 15):
                with pytest.raises(IncompleteExport):
                    read(folder(tmp_path, {**SIMULATED[form], name: data[:length]}))


def test_data_that_is_not_decoded_gets_advice_and_costs_no_other_channel(tmp_path):
    path = folder(tmp_path / "a.d", {"AcqData/MSScan.bin": b"1"})
    with pytest.raises(ExportError, match=r"MassHunter.*msconvert"):
        read(path)
    injection = read(folder(path, raw.masshunter()))
    assert_is_the_simulated_trace(injection.trace("DAD1A"))
    with pytest.raises(ExportError, match=r"no channel fits.*msconvert"):
        injection.trace("m/z 100")
    with pytest.raises(ExportError, match=r"Bruker.*msconvert"):
        read(folder(tmp_path / "b.d", {"analysis.tdf": b"1"}))


def test_a_folder_of_raw_folders_is_not_one_itself(tmp_path):
    assert not is_export(folder(tmp_path / "sequence.D", {"1.D/a.ch": raw.ch("30")}))


def archive(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, data in {"injection.acmd": b"<ACMD><SampleName>a</SampleName></ACMD>", **files}.items():
            zipped.writestr(name, bytes(data))
    return path


def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.raw.openlab.MAX_RAW_BYTES", 5000)
    with pytest.raises(ExportError, match="passes the limit"):
        read(archive(tmp_path / "a.dx", {"a.CH": raw.ch("179")}))


@pytest.mark.parametrize("rounds", [40, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("form", [*SIMULATED, "OpenLab"])
def test_mutated_raw_data_is_read_or_refused(tmp_path, form, rounds):
    files = SIMULATED.get(form) or {"a.dx": archive(tmp_path / "a.dx", {"a.CH": raw.ch("179")}).read_bytes()}
    chance = random.Random(form)
    for _ in range(rounds):
        name = chance.choice(list(files))
        data = bytearray(files[name])
        for _ in range(chance.choice([0, 3, 30])):  # in place, since most changes of length are seen at once
            data[chance.randrange(len(data))] = chance.choice([0, 0x7F, 0xFF, chance.randrange(256)])
        folder(tmp_path, {**files, name: data if data != files[name] else mutated(bytes(data), chance)})
        assert_read_or_refused(tmp_path / name if form == "OpenLab" else tmp_path)
