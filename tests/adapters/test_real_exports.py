"""Public files of many vendors, against figures computed from them by other means."""

import json
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from adapters import ExportError, is_export, read


@pytest.fixture(scope="module")
def real(shared):
    return shared / "real"


@pytest.fixture(scope="module")
def expected(real):
    return json.loads((real / "expected.json").read_text(encoding="utf-8"))


def assert_matches(trace, figures, file):
    minutes = trace.time_s / 60
    found = (trace.signal.size, minutes[trace.signal.argmax()], trace.signal.max())
    wanted = tuple(figures[key] for key in ("points", "apex_min", "apex_signal"))
    assert found == pytest.approx(wanted, rel=1e-6, abs=1e-9), file
    # One file stores its spectra out of time order, and expected.json gives the first and the last as stored.
    unsorted = figures["apex_min"] < figures["first_min"]
    for key, end in (("first_min", 0), ("last_min", -1)):
        assert pytest.approx(figures[key], rel=1e-6, abs=1e-9) in (list(minutes) if unsorted else [minutes[end]]), file
    # Two files state their unit under the misspelt name detector_units, which expected.json passes over.
    assert trace.unit == figures["unit"] or file in ("andi/EXAMPLE.CDF", "andi/PCB.CDF"), file
    for key in {"q1", "q3"} & figures.keys():
        assert getattr(trace, key) == pytest.approx(figures[key]), file


@pytest.mark.parametrize("folder", ["andi", "andi_ms", "mzml", "text", "series"])
def test_each_real_export_gives_its_figures(real, expected, folder):
    entries = [entry for entry in expected if entry["file"].startswith(f"{folder}/")]
    assert entries
    for entry in entries:
        file = entry["file"]
        assert is_export(real / file), file
        injection = read(real / file)
        first = injection.traces[0]
        assert_matches(first, entry["first_trace"], file)
        assert first.name == entry["first_trace"]["name"] or entry["first_trace"]["name"] is None, file
        summed = sum(trace.name.startswith("TIC (MS1)") for trace in injection.traces)
        assert len(injection.traces) - summed == entry.get("stored_chromatograms", entry["traces"]), file
        if "vendor_peaks" in entry:
            assert len(first.vendor_peaks) == entry["vendor_peaks"], file
        for trace, figures in zip(injection.traces[1:], entry.get("other_traces", []), strict=False):
            assert_matches(trace, figures, file)
        for figures in (entry.get("named_trace"), entry.get("stored_tic"), *entry.get("by_polarity", {}).values()):
            if figures:
                assert_matches(injection.trace(figures["name"]), figures, file)
        if "uv_trace" in entry:
            assert_matches(injection.trace("254 nm"), entry["uv_trace"], file)
        if "summed_tic" in entry:
            assert_matches(injection.trace("m/z 500 ± 500"), entry["summed_tic"], file)


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        ("madis-sao.nc", "not an ANDI chromatogram"),
        ("TEKNIVNT_CONTINUM.CDF", "zip archive"),
        ("EXTREL_LIBRARY.CDF", "library"),
        ("FINNIGAN_LIBRARY.CDF", "library"),
        ("FISONS_A_CONTINUM.CDF", "one single mass spectrum"),
        ("agilent_RESULTS.CSV", "peak"),
        ("gc_report.TX0", "peak"),
    ],
)
def test_a_lookalike_is_refused_with_its_reason(real, file, reason):
    with pytest.raises(ExportError, match=f"{file}: .*{reason}"):
        read(real / "not_chromatograms" / file)


def test_tables_and_reports_are_not_listed_as_exports(real):
    others = ["INVENTORY.tsv", "README.md", "expected.json", "series/melatonin/amounts.csv", "series", "absent"]
    others += [f"not_chromatograms/{name}" for name in ("madis-sao.nc", "agilent_RESULTS.CSV", "gc_report.TX0")]
    assert [name for name in others if is_export(real / name)] == []


@pytest.mark.parametrize("file", ["agilent-hplc.cdf", "agilent-hplc2.cdf", "agilent-gcms-tic.cdf"])
def test_agilents_areas_follow_from_its_stored_baselines(real, file):
    trace = read(real / "andi" / file).trace()
    for peak in trace.vendor_peaks:
        inside = trace.time_s[(trace.time_s > peak.start_s) & (trace.time_s < peak.end_s)]
        time = np.r_[peak.start_s, inside, peak.end_s]
        (t0, y0), (t1, y1) = peak.baseline
        above = np.interp(time, trace.time_s, trace.signal) - (y0 + (y1 - y0) * (time - t0) / (t1 - t0))
        assert np.trapezoid(above, time) == pytest.approx(peak.area, rel=1e-3)


def test_peak_limits_stored_as_point_numbers_become_times(real):
    peak = read(real / "andi/CLASSVP.CDF").trace().vendor_peaks[0]
    assert (peak.start_s, peak.rt_s, peak.end_s) == pytest.approx((382 / 4, 100.25, 470 / 4), rel=1e-4)
    assert peak.baseline is None


def test_each_shimadzu_channel_gets_its_own_peak_table(real):
    injection = read(real / "text/shimadzu_labsolutions_multichannel.txt")
    assert [len(trace.vendor_peaks) for trace in injection.traces] == [2, 7, 7]
    glucose = injection.trace("detector b-ch1").vendor_peaks[3]
    assert (glucose.name, glucose.rt_s, glucose.area) == ("Glucose", pytest.approx(11.395 * 60), 904583)


@pytest.mark.parametrize(
    ("file", "name", "moment", "hours", "volume"),
    [
        ("andi/CLASS10.CDF", "Vitamin STD", (1994, 6, 7, 9, 35, 56), 9, 10),
        ("andi/HP-CH.CDF", None, None, 0, None),
        ("andi_ms/FINNIGAN_CENTSCNL.CDF", None, (1987, 2, 14, 18, 14), -7, None),
        ("mzml/MRM Neg C5.mzML", "MRM Neg C5", (2006, 9, 10, 2, 11, 55), 0, None),
        ("series/adenosine/adenosine_1mM.txt", "A 1,0 mM", (2023, 2, 2, 16, 12, 23), 0, 10),
        ("series/melatonin/5000ug.txt", "5000 ug/ml HIGH", (2017, 10, 14, 8, 51, 56), 0, 1),
        ("sequences/caffeine/std-50.txt", "咖啡因-樣品20161017", (2016, 10, 17, 13, 8, 45), 0, 10),
        ("text/agilent_tic_front.csv", "RAU-R505-0", (2024, 6, 6, 14, 31), 0, None),
        ("text/empower_results1844.arw", "SEC_08", None, 0, None),
        ("text/ezstart_05_25_BB.asc", "05_25_BB", (2018, 4, 18, 9, 19, 52), 0, 100),
        ("text/shimadzu_labsolutions_multichannel.txt", "STD 1 100", (2023, 8, 2, 17, 8, 21), 0, 10),
        ("text/shimadzu_lcsolution_comma.txt", "6", (2012, 2, 21, 11, 59, 34), 0, 20),
    ],
)
def test_sample_facts_are_those_in_the_file(real, file, name, moment, hours, volume):
    injection = read(real / file)
    acquired = moment and datetime(*moment, tzinfo=timezone(timedelta(hours=hours)) if hours else UTC)
    assert (injection.sample_name, injection.acquired, injection.injection_volume_ul) == (name, acquired, volume)
    assert injection.acquired_alternative is None


def test_a_chromeleon_table_without_its_header_is_the_same_trace(real):
    whole, bare = (read(real / "sequences/glycans" / name).trace() for name in ("IgG_1.txt", "IgG_1_headless.csv"))
    assert (bare.time_s.tolist(), bare.signal.tolist()) == (whole.time_s.tolist(), whole.signal.tolist())


def test_a_transition_measured_twice_is_listed_not_guessed(real):
    with pytest.raises(ExportError, match="fits 2 channels"):
        read(real / "mzml/wk_chrom.mzML.gz").trace("141>45")


def test_an_extracted_ion_equals_that_of_openms_own_reader(real):
    import pyopenms

    path, experiment = real / "mzml/LB12HL_AB.mzML.gz", pyopenms.MSExperiment()
    pyopenms.MzMLFile().load(str(path), experiment)
    peaks = [spectrum.get_peaks() for spectrum in experiment]
    betaine = [intensity[abs(mz - 118.0865) < 118.0865e-5].sum() for mz, intensity in peaks]
    assert max(betaine) > 1e6
    assert read(path).trace("m/z 118.0865 10 ppm").signal == pytest.approx(betaine, rel=1e-6)
