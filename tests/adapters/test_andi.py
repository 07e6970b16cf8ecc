from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import numpy as np
import pytest

from adapters import ExportError, IncompleteExport, is_export, read
from tests.adapters.builders import MINUTES, SIGNAL, andi, andi_ms, assert_is_the_simulated_trace, saved

FORMS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]


@pytest.mark.parametrize("form", FORMS)
def test_each_netcdf_container_is_read_whole_and_refused_cut(tmp_path, form):
    path = andi(tmp_path / "a.cdf", form).rename(tmp_path / "проба 样品.txt")
    assert is_export(path)
    assert_is_the_simulated_trace(read(path).trace())
    data = path.read_bytes()
    for length in [*range(0, len(data), 29), len(data) - 1]:
        with pytest.raises(IncompleteExport):
            read(saved(tmp_path, data[:length]))


@pytest.mark.parametrize(
    ("unit", "interval"),
    [("Minutes", 0.01), ("time in sec", 0.6), ("milli-seconds", 600), ("Time-Sec", 0.6), ("Time-Min", 0.01)],
)
def test_times_become_seconds(tmp_path, unit, interval):
    path = andi(tmp_path / "a.cdf", variables={"actual_sampling_interval": interval}, retention_unit=unit)
    assert_is_the_simulated_trace(read(path).trace())


@pytest.mark.parametrize(
    "stamp", ["20190712030000+0000", "12-Jul-19, 03:00:00", "12 Jul 19  3:00 am", "12.07.2019 3:00"]
)
def test_a_time_stamp_is_read_in_a_local_style_too(tmp_path, stamp):
    for path in (
        andi(tmp_path / "a", injection_date_time_stamp=stamp),
        andi_ms(tmp_path / "b", experiment_date_time_stamp=stamp),
    ):
        assert read(path).acquired == datetime(2019, 7, 12, 3, tzinfo=UTC)


def test_a_time_stamp_that_is_not_understood_is_named(tmp_path):
    injection = read(andi(tmp_path / "a.cdf", injection_date_time_stamp="day 3 of the study"))
    assert injection.acquired is None
    assert "day 3 of the study" in injection.assumptions[0]


def test_a_missing_interval_follows_from_the_run_length(tmp_path):
    variables = {"actual_sampling_interval": -9999, "actual_delay_time": -9999, "actual_run_time_length": 72}
    injection = read(andi(tmp_path / "a.cdf", variables=variables))
    assert_is_the_simulated_trace(injection.trace())
    assert "sampling interval" in injection.assumptions[0]


def test_a_signal_with_no_time_axis_is_refused(tmp_path):
    with pytest.raises(ExportError, match="neither its sampling interval"):
        read(andi(tmp_path / "a.cdf", variables={"actual_sampling_interval": 0}))


def test_points_that_were_never_written_are_not_a_signal(tmp_path):
    with pytest.raises(IncompleteExport):
        read(andi(tmp_path / "a.cdf", variables={"ordinate_values": np.ma.masked_where(MINUTES > 1, SIGNAL)}))


@pytest.mark.parametrize(("name", "encoding"), [("Müller 5 µl", "cp1252"), ("对照品 1", "gbk"), ("проба", "utf-8")])
def test_a_name_is_read_in_its_local_encoding_up_to_its_nul(tmp_path, name, encoding):
    data = andi(tmp_path / "a.cdf", sample_name="@" * 20).read_bytes()
    path = saved(tmp_path, data.replace(b"@" * 20, (name.encode(encoding) + b"\0").ljust(20, b"j")))
    assert read(path).sample_name == name


def test_threads_may_read_at_once(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        for injection in pool.map(read, [andi(tmp_path / "a.cdf")] * 100):
            assert_is_the_simulated_trace(injection.trace())


def test_an_ion_is_extracted_from_andi_ms_scans(tmp_path):
    injection = read(andi_ms(tmp_path / "a.cdf"))
    assert injection.trace().signal == pytest.approx(SIGNAL + 8)
    assert injection.trace("m/z 57").signal == pytest.approx(SIGNAL + 1)


def test_an_ion_is_zero_only_where_it_was_looked_for(tmp_path):
    scanned = read(andi_ms(tmp_path / "a.cdf"))
    selected = read(andi_ms(tmp_path / "b.cdf", test_scan_function="Selected Ion Detection"))
    assert not scanned.trace("m/z 70").signal.any()
    for injection, channel in ((scanned, "m/z 300"), (selected, "m/z 70")):
        with pytest.raises(ExportError, match="no channel fits"):
            injection.trace(channel)


def test_scans_that_point_past_the_data_are_refused(tmp_path):
    with pytest.raises(IncompleteExport):
        read(andi_ms(tmp_path / "a.cdf", {"point_count": np.full(MINUTES.size, 3)}))
