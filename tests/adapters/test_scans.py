"""A kind of scan is never mixed with another. All files here are simulated."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters import ExportError, read
from adapters.channels import in_words, parse_channel
from adapters.spectra.turns import measured_scans, saw_period
from tests.adapters import builders as b
from tests.adapters.builders import MINUTES, array, chromatogram, mzml, saved, spectrum, term

TIME = np.arange(240) / 4
PEAK = 200 + 1e5 * np.exp(-0.5 * ((TIME - 30) / 2) ** 2)


@pytest.fixture
def run(tmp_path):
    return lambda records, channels=(): read(saved(tmp_path, mzml(*records)), channels)


def scan(t, value, terms="", identifier="", precursor=None, **more):
    return spectrum(t, [100], [value], terms, precursor, **more).replace('id="', f'id="{identifier} ')


def energy(volts):
    return f"<activation>{term(1000045, volts)}</activation>"


@pytest.mark.parametrize(
    ("first", "second", "choice"),
    [
        ({"identifier": "function=1"}, {"identifier": "function=2"}, "function 2"),
        ({"identifier": "experiment=1"}, {"identifier": "experiment=2"}, "experiment=2"),
        ({"terms": term(1000616, 1)}, {"terms": term(1000616, 2)}, "function 2"),
        ({"terms": term(1001581, -45)}, {"terms": term(1001581, "-60.0")}, "CV −60 V"),
        ({"terms": energy(15)}, {"terms": energy(-35)}, "35 eV"),
        ({"terms": energy(15)}, {}, "CE none"),
        ({"terms": energy(15)}, {"terms": energy(0)}, "CE 0"),
        ({"terms": term(1000512, "FTMS + p ms")}, {"terms": term(1000512, "ITMS + p ms")}, "analyser ITMS"),
        ({"terms": term(1000512, "FTMS + p ms")}, {"terms": term(1000512, "FTMS + p sid=20.00 ms")}, "SID 20"),
    ],
)
@pytest.mark.parametrize(("precursor", "channel"), [(None, "m/z 100"), (380, "380>100")])
def test_kinds_that_take_turns_are_listed_and_can_be_chosen(run, first, second, choice, precursor, channel):
    injection = run([scan(t, 1 + t % 2, precursor=precursor, **(first, second)[t % 2]) for t in range(8)], [channel])
    with pytest.raises(ExportError, match="fits 2 channels") as refusal:
        injection.trace(channel)
    listed = str(refusal.value).split('"')[3:7:2]
    assert [injection.trace(name).signal.tolist() for name in listed] == [[1] * 4, [2] * 4]
    assert injection.trace(f"{channel} {choice}").signal.tolist() == [2] * 4


def test_each_kind_has_a_tic_of_its_own(run):
    injection = run(scan(t, 1 + t % 2, identifier=f"function={1 + t % 2}") for t in range(8))
    assert injection.trace("TIC (MS1) function 2").signal.tolist() == [2] * 4
    with pytest.raises(ExportError, match="Name one"):
        injection.trace()


def test_time_segments_are_one_trace_unless_their_energies_differ(run):
    assert run(scan(t, t, identifier=f"function={t // 4}") for t in range(1, 8)).trace("m/z 100").signal.size == 7
    injection = run(scan(t, 5, energy(10 + t // 4), precursor=380) for t in range(8))
    assert injection.trace("380>100", near_s=5).time_s.tolist() == [4, 5, 6, 7]


def test_a_lock_mass_is_not_of_the_sample(run):
    injection = run(scan(t, 999, term(1000928)) if t % 3 == 0 else scan(t, 5) for t in range(9))
    assert injection.trace("m/z 100").signal.tolist() == injection.trace().signal.tolist() == [5] * 6


@pytest.mark.parametrize("marked", ["by its term", "by its id"])
def test_an_ion_mobility_frame_is_summed(run, marked):
    def drift(frame, step):
        if marked == "by its id":
            return scan(frame + step / 100, 10, identifier=f"frame={frame} scan={step}")
        return scan(frame, 10, term(1002476, step))

    trace = run(drift(frame, step) for frame in (1, 2, 3) for step in range(frame)).trace("m/z 100")
    assert (trace.time_s.tolist(), trace.signal.tolist()) == ([1, 2, 3], [10, 20, 30])


@pytest.mark.parametrize("note", ['<userParam name="centroided min/max"/>', ""])
@pytest.mark.parametrize("blank", [False, True])
def test_a_range_that_was_observed_is_not_one_that_was_scanned(run, note, blank):
    values = [0 if blank else 50 * (9 < t < 13) for t in range(20)]
    scans = [
        spectrum(t, [60, 300][: 1 + bool(y)], [5, y][: 1 + bool(y)], scan=(60 - t / 9, 300 if y else 61))
        for t, y in enumerate(values)
    ]
    injection = run([text.replace("</scanWindow>", f"{note}</scanWindow>") for text in scans], ["m/z 300"])
    assert injection.trace("m/z 300").signal.tolist() == values
    assert bool(injection.assumptions) == blank


def test_scans_that_are_empty_by_turns_or_by_a_fault_are_no_zeros(run):
    injection = run((spectrum(t, [100][: t % 2], [t][: t % 2]) for t in range(40)), ["m/z 100"])
    assert injection.trace("m/z 100").signal.tolist() == list(range(1, 40, 2))
    assert "left out" in injection.assumptions[0]
    full = [spectrum(t, [] if t == 4 else range(100, 120), [] if t == 4 else [5] * 20) for t in range(9)]
    assert run(full).trace("m/z 100").signal.tolist() == [5] * 8


def test_an_ion_that_every_other_andi_scan_lacks_is_taken_from_the_rest(tmp_path):
    values = np.column_stack([np.arange(1, 121) % 2 * 50, np.full(120, 7)]).ravel()
    trace = read(b.andi_ms(tmp_path / "a.cdf", {"intensity_values": values})).trace("m/z 57")
    assert (trace.signal.tolist(), trace.time_s) == ([50] * 60, pytest.approx(60 * MINUTES[::2]))


def test_sparse_counts_keep_their_zeros():
    chance = np.random.default_rng(1)
    counts = [chance.poisson(rate, 200).astype(float) for rate in (0.02, 0.05, 0.1, 0.5) for _ in range(100)]
    assert np.mean([measured_scans(y, np.minimum(y, 1)).all() for y in counts]) > 0.99


def window(name, start_s, volts=20):
    time = array(1000595, start_s + 60 * MINUTES, b.SECOND)
    return chromatogram(name, 170.12, 109.1, energy(volts), time=time)


@pytest.mark.parametrize("starts", [(0, 200), (0, 30)])
def test_the_retention_time_decides_between_two_windows(run, starts):
    injection = run([window("early", starts[0]), window("late", starts[1])])
    assert [injection.trace("170.1>109.1", near_s=start + 35).name for start in starts] == ["early", "late"]
    with pytest.raises(ExportError, match=r'Write the channel as "170\.12>109\.1 at 0\.59 min"'):
        injection.trace("170.1>109.1")
    assert injection.trace("170.12>109.1 at 0.59 min").name == "early"


def test_the_retention_time_does_not_decide_between_two_energies(run):
    injection = run([window("a", 0, 15), window("b", 20, 30)])
    with pytest.raises(ExportError, match="fits 2 channels"):
        injection.trace("170.12>109.1", near_s=35)
    assert injection.trace("170.12>109.1, CE=30", near_s=35).name == "b"


@pytest.mark.parametrize("accession", ["1003826", "1003089", "1999999"])
def test_an_encoding_that_is_not_known_is_refused(run, accession):
    with pytest.raises(ExportError, match=f"not supported \\(MS:{accession}\\)"):
        run([chromatogram("a").replace("1000576", accession)])


@pytest.mark.parametrize("shares", [(1, 0), (0.1, 1), (1, 0.8), (1, 0, 0), (1, 0.5, 1, 1)])
def test_a_saw_is_seen_and_its_strongest_turn_can_be_chosen(run, shares):
    signal = PEAK * np.resize(shares, TIME.size) * np.random.default_rng(1).normal(1, 0.01, TIME.size)
    assert saw_period(TIME, signal) == len(shares)
    stored = chromatogram("a", time=array(1000595, TIME, b.SECOND), intensity=array(1000515, signal), length=TIME.size)
    trace = run([stored]).trace(f"a turn 1 of {len(shares)}")
    assert np.trapezoid(trace.signal - 200, trace.time_s) == pytest.approx(2e5 * np.sqrt(2 * np.pi), rel=0.015)


@pytest.mark.parametrize("runs", [40, pytest.param(2000, marks=pytest.mark.slow)])
def test_noise_is_seldom_taken_for_a_saw(runs):
    chance, alarms = np.random.default_rng(2), []
    for width in (0.3, 0.6, 1, 3):
        peak = np.exp(-0.5 * ((TIME - 30) / width) ** 2)
        for _ in range(runs):
            flicker, white = 1e4 * peak * chance.normal(1, 0.2, TIME.size), chance.normal(5 * peak)
            alarms += [saw_period(TIME, signal) for signal in (flicker, white, 1.0 * chance.poisson(20 * peak))]
    assert np.mean([period is not None for period in alarms]) < 0.003


@given(st.permutations([("CE", "15.5"), ("CV", "-45"), ("function", "2"), ("scan", "50-500")]), st.integers(0, 4))
def test_settings_may_be_written_in_any_order(settings, count):
    channel = parse_channel(f"233.1>72 - {in_words(settings[:count])}")
    assert (channel.centre, channel.polarity, sorted(channel.settings)) == (72, "-", sorted(settings[:count]))


@given(st.text("0123456789.,>/ -+=±mzceturnofatsiv", max_size=40))
def test_any_channel_is_found_or_refused(tmp_path, channel):
    try:
        assert read(saved(tmp_path, mzml(scan(1, 5), scan(2, 5))), [channel]).trace(channel).signal.size
    except ExportError as error:
        assert "channel" in str(error)
