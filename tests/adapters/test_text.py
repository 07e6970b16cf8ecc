from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters import ExportError, IncompleteExport, acquisition_times, is_export, read
from adapters.decoding import decode
from tests.adapters import builders as b
from tests.adapters.builders import MINUTES, SIGNAL, TEXTS, assert_is_the_simulated_trace, rows, saved


@pytest.mark.parametrize("form", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encoding_and_line_ends_change_nothing(tmp_path, form, encoding, line_end):
    path = saved(tmp_path, TEXTS[form].replace("\n", line_end).encode(encoding), "проба 样品 1.cdf")
    assert is_export(path)
    assert read(path).format == form
    assert_is_the_simulated_trace(read(path).trace())


LOCAL_TEXTS = {
    "cp1252": ["5 µl", "20 °C, Müller", "Lösung Ä", "Étalon à 5 µg/l ± 2 %", "solução nº 3", "Größe", "Ääni", "10 µL"],
    "gbk": ["样品 1", "对照品", "纯水", "阿莫西林", "供试品溶液A", "盐酸二甲双胍", "5 μl 空白"],
    "cp950": ["咖啡因-樣品", "下午 01:08", "標準品 1", "維生素C", "檢量線", "綠茶"],
    "cp932": ["標準液 1", "試料", "カフェイン", "ｻﾝﾌﾟﾙ1", "午後 1:08", "ブランク溶液"],
    "cp1251": ["проба 1", "Стандарт", "ОБРАЗЕЦ 2", "кофеин, мг/л", "Время (мин)", "Розчин порівняння"],
}


@pytest.mark.parametrize("encoding", LOCAL_TEXTS)
def test_local_encodings_are_told_apart(encoding):
    texts = [*LOCAL_TEXTS[encoding], "\t".join(LOCAL_TEXTS[encoding])]
    assert [decode(f"Name\t{text}\n".encode(encoding)) for text in texts] == [f"Name\t{text}\n" for text in texts]


@given(st.binary(max_size=60))
def test_any_bytes_decode_with_their_lines_intact(data):
    assert decode(b"Sample name: " * 40 + data + b" \n1,2\n").endswith("\n1,2\n")


@pytest.mark.parametrize("write", [b.chromeleon, b.shimadzu, b.empower, rows])
@pytest.mark.parametrize(("decimal", "group"), [(",", ""), (",", "."), (".", ","), (",", "\xa0"), (".", "'")])
def test_each_countrys_numbers_give_the_same_trace(tmp_path, write, decimal, group):
    assert_is_the_simulated_trace(read(saved(tmp_path, write(decimal=decimal, group=group))).trace())


@pytest.mark.parametrize(
    "text",
    [
        "time_s,signal\n" + rows(",", scale=60),
        '"Time (s)"\t"Channel"\n' + rows(scale=60),
        "Time [ms];Signal\n" + rows(";", ",", scale=60000),
        "Time,Signal\nsec,mV\n" + rows(",", scale=60),
        "sep=;\nRun 7\n\nZeit (min);Wert (mAU)\n" + rows(";", ",") + ";\n;\n",
        "Time (min)   Signal (mV)\n" + rows("   "),
        "时间(min),信号\n" + rows(", ") + "End of data\n",
        "t/min,y\n" + "".join(f'"{row}"\n' for row in rows('","', ",").splitlines()),
        "#Point,X(Minutes),Y(Counts)\n" + "".join(f"{i},{row}\n" for i, row in enumerate(rows(",").splitlines())),
        ",time (min),signal\n" + "".join(f"{i},{row}\n" for i, row in enumerate(rows(",").splitlines())),
        "Time (min),Signal\n" + rows(",").replace("\n", ",\n"),
        "Time (min),Signal,Remark\n" + rows(",").replace("\n", ",checked\n"),
        "Time (min),Signal\n" + "".join(f"{t:.6E},{y:.6E}\n" for t, y in zip(MINUTES, SIGNAL, strict=True)),
    ],
    ids=lambda text: text[:16],
)
def test_a_plain_table_is_read_in_its_stated_unit(tmp_path, text):
    path = saved(tmp_path, text)
    assert is_export(path)
    assert_is_the_simulated_trace(read(path).trace())
    assert read(path).assumptions == ()


@pytest.mark.parametrize("header", ["", "Time,Signal\n", "x,y\n"])
def test_time_with_no_unit_is_minutes_and_said_to_be_assumed(tmp_path, header):
    injection = read(saved(tmp_path, header + rows(",")))
    assert_is_the_simulated_trace(injection.trace())
    assert "minutes are assumed" in injection.assumptions[0]


@given(st.lists(st.floats(-1e12, 1e12), min_size=3, max_size=30), st.sampled_from([",.", ";,", "\t,", "\t.", " ."]))
def test_any_numbers_survive_the_round_trip(tmp_path, values, marks):
    lines = [f"{place / 4}|{value!r}\n" for place, value in enumerate(values)]
    text = "".join(["time|signal\n", *lines]).translate(str.maketrans("|.", marks))
    assert read(saved(tmp_path, text)).trace().signal.tolist() == values


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("time (s);counts\n" + "".join(f"{t};1,234\n" for t in range(30)), 'line 2: the comma in "1,234"'),
        ("time (s);counts\n0;987\n" + "".join(f"{t};1.234\n" for t in range(1, 30)), 'line 3: the point in "1.234"'),
        (rows(",", ","), "time does not advance"),
        ("time,signal\n" + rows(",", ","), "4 cells under 2 headings"),
        (rows(";", ",") + "1,3;0.5\n", "line 121: it mixes"),
        (rows(",").replace("0.5000,", "0.5000,#N/A"), 'line 51: "#N/A.*" is not a number'),
        (rows(",").replace("0.0000,-0.250", "0.0000,NaN"), 'line 1: "NaN" is not a number'),
        (rows(",").replace("0.5000,", "interrupted\n0.5000,"), "line 51"),
        ("time,signal\n" + rows(",").replace("0.0000,", "NaN,"), "line 2: .*spoilt row"),
        (rows(",").replace("0.0200,", ","), "line 2: .*spoilt row"),
        (rows(",").replace("1.1900,", "#REF!,"), "line 120: .*spoilt row"),
        (b.empower().replace("0.0000\t", "?\t"), "line 3: .*spoilt row"),
        (rows(",") + rows(","), "line 121: time does not advance"),
        ("Wavelength (nm),Absorbance\n" + rows(","), "not time"),
        ("RT,Area\n" + rows(","), "table of peaks"),
        ("Time (scans),Signal\n" + rows(","), '"scans"'),
        ("".join(f"{value}\n" for value in SIGNAL), "one column"),
        (b.shimadzu() + "\n" + b.shimadzu(), "several injections"),
        ("Sample,Time,Value\n" + "".join(f"{s},{row}\n" for s in "ab" for row in rows(",").split()), "injections"),
        ("mzML:\n  id: run\n  version: 1.1.0\n  cvList:\n    cv:\n", "msconvert's text.*mzML as output"),
    ],
    ids=lambda text: text[:16],
)
def test_what_could_be_misread_is_refused_by_name(tmp_path, text, reason):
    with pytest.raises(ExportError, match=reason):
        read(saved(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "solution,role,files,mass\n" + "".join(f"{n},standard,s{n}.cdf,41.8\n" for n in range(40)),
        "concentration,response\n" + rows(","),
        "Compound,RT,Response\n" + "".join(f"c{n // 4},{n // 4}.0{n * 7 % 4},{n}\n" for n in range(40)),
        "1,10\n2,20\n3,30\n",
        'name = "Assay"\n[result]\nunit = "mg"\n',
        "<!doctype html><html><p>mzML</p></html>",
        "",
    ],
    ids=lambda text: text[:16],
)
def test_a_runs_other_files_are_not_exports(tmp_path, text):
    assert not is_export(saved(tmp_path, text))
    with pytest.raises(ExportError):
        read(saved(tmp_path, text))


def test_a_last_line_with_no_line_end_must_be_as_long_as_the_others(tmp_path):
    assert_is_the_simulated_trace(read(saved(tmp_path, rows()[:-1])).trace())
    with pytest.raises(IncompleteExport, match="line 120"):
        read(saved(tmp_path, rows()[:-2]))


def test_times_rounded_until_they_repeat_are_spaced_evenly(tmp_path):
    minutes = np.arange(3000) / 300
    injection = read(saved(tmp_path, "".join(f"{t:.2f},1.5\n" for t in minutes)))
    assert injection.trace().time_s == pytest.approx(60 * minutes, abs=0.002)
    assert "even steps" in injection.assumptions[-1]


def test_each_column_of_a_table_is_a_channel(tmp_path):
    injection = read(saved(tmp_path, "Time (min),254 nm (mAU),280 nm (mAU)\n" + rows(",").replace("\n", ",2\n")))
    assert_is_the_simulated_trace(injection.trace("254nm"))
    assert (injection.trace("280 nm").unit, injection.trace("280 nm").signal.max()) == ("mAU", 2)


def test_a_gap_in_one_column_costs_only_that_channel(tmp_path):
    text = "Time (min),UV (mAU),Pressure (bar)\n" + rows(",").replace("\n", ",80\n").replace(",80\n", ",n.a.\n", 1)
    injection = read(saved(tmp_path, text))
    assert_is_the_simulated_trace(injection.trace("UV"))
    for channel in ("pressure", None):  # the channel that is left may not be the one that was meant
        with pytest.raises(ExportError, match=r'"Pressure" cannot be read: line 2 has "n\.a\."'):
            injection.trace(channel)


def test_chromeleons_step_is_no_signal_even_without_its_heading(tmp_path):
    assert_is_the_simulated_trace(read(saved(tmp_path, rows(",0.6,").replace(",0.6,", ",n.a.,", 1))).trace())


POINTS = list(zip(MINUTES, SIGNAL, strict=True))
STACKED = {
    "label first": "Signal,Time (min),Value\n"
    + "".join(f"{n},{t},{y * k}\n" for k, n in ((2, "FLD"), (1, "254 nm")) for t, y in POINTS),
    "label last": "Time (min);Value;Channel\n"
    + "".join(f"{t};{y * k};{n}\n" for k, n in ((2, "FLD"), (1, "254 nm")) for t, y in POINTS),
    "in turn": "Time,Wavelength,Absorbance\n"
    + "".join(f"{t},{n},{y * k}\n" for t, y in POINTS for k, n in ((2, 210), (1, 254))),
    "titles": f"FLD\n{rows(scale=2)}\nDAD1 A, Sig=254,4\n{rows()}",
    "own headings": f"Time (s),FLD (LU)\n{rows(',')}Time (min),254 nm (mAU)\n{rows(',')}",
}


@pytest.mark.parametrize("form", STACKED)
def test_signals_stacked_in_one_table_are_channels(tmp_path, form):
    path = saved(tmp_path, STACKED[form])
    assert is_export(path)
    assert len(read(path).traces) == 2
    assert_is_the_simulated_trace(read(path).trace("254 nm"))


def test_a_long_table_forgives_blank_lines_and_names_a_spoilt_one(tmp_path):
    text = STACKED["label first"]
    assert len(read(saved(tmp_path, text.replace("\nFLD,0.02", "\n\nFLD,0.02"))).traces) == 2
    for old, new, reason in (("FLD,0.02,", "FLD,n/a,", '"n/a" is not'), ("FLD,0.02,", "fld.,0.02,", "no other row")):
        with pytest.raises(ExportError, match=f"line 4: {reason}"):
            read(saved(tmp_path, text.replace(old, new)))


def test_a_text_exports_transition_is_chosen_by_its_collision_energy(tmp_path):
    text = "".join(f'#"MRM CID@{volts} (233.1 -> 72.0)"\n#X(Minutes),Y(Counts)\n{rows(",")}' for volts in (15.0, 30.0))
    assert "CID@30.0" in read(saved(tmp_path, text)).trace("233.1>72 CE 30").name


def test_titled_tables_below_one_another_are_channels(tmp_path):
    text = "".join(f'#"+ESI MRM ({q1} -> 72.0)"\n#X(Minutes),Y(Counts)\n{rows(",")}' for q1 in (233.1, 240.1))
    injection = read(saved(tmp_path, text))
    assert injection.trace("240.1>72").name == "+ESI MRM (240.1 -> 72.0)"
    assert_is_the_simulated_trace(injection.trace("233.1>72"))


@pytest.mark.parametrize(
    "header",
    [
        '"SampleName"\t"Date Acquired"\n"6"\t"12/13/2018 4:23:42 PM PST"\n',
        '"SampleName"\t"6"\n"Date Acquired"\t"12/13/2018 4:23:42 PM PST"\n',
        '"Vial"\t"1"\n"SampleName"\t"6"\n"Date Acquired"\t"Thursday, December 13, 2018 4:23:42 PM PST"\n',
    ],
)
def test_empowers_fields_stand_in_rows_or_in_columns(tmp_path, header):
    injection = read(saved(tmp_path, b.empower(header)))
    assert (injection.sample_name, injection.acquired) == ("6", datetime(2018, 12, 13, 16, 23, 42, tzinfo=UTC))


def test_an_empower_3d_export_has_a_channel_for_each_wavelength(tmp_path):
    text = '"SampleName"\n"x"\nWavelength\t  390\t395.001\nTime\n' + rows("\t  1\t")
    assert_is_the_simulated_trace(read(saved(tmp_path, text)).trace("395 nm"))


@pytest.mark.parametrize(
    ("title", "fields", "channel"),
    [
        ("Chromatogram (Ch1)", "", "Ch1"),
        ("PDA Multi Chromatogram(Ch1)", "Wavelength(nm)\t254\n", "254 nm"),
        ("MS Chromatogram", "m/z\t1-1MS(E+) m/z 233.1000>72.0000\n", "233.1>72 +"),
    ],
)
def test_shimadzus_gc_pda_and_ms_sections_are_channels(tmp_path, title, fields, channel):
    assert_is_the_simulated_trace(read(saved(tmp_path, b.shimadzu(title, fields))).trace(channel))


@pytest.mark.parametrize(
    ("date", "time", "sequence", "moment"),
    [
        ("03.04.2024", "00:10:00", "a", (2024, 4, 3, 0, 10)),
        ("13/04/2024", "12:10:00 AM", "a", (2024, 4, 13, 0, 10)),
        ("4/13/24", "12:10:00 PM", "a", (2024, 4, 13, 12, 10)),
        ("2024/4/3", "下午 3:10:00", "a", (2024, 4, 3, 15, 10)),
        ("03-Apr-24", "15:10:00 +02:00", "a", (2024, 4, 3, 13, 10)),
        ("04/03/2024", "15:10:00", "20240402_assay", (2024, 4, 3, 15, 10)),
    ],
)
def test_a_date_that_the_file_settles_is_no_assumption(tmp_path, date, time, sequence, moment):
    injection = read(saved(tmp_path, b.chromeleon(date, time, sequence)))
    assert (injection.acquired, injection.assumptions) == (datetime(*moment, tzinfo=UTC), ())


def test_an_ambiguous_date_is_flagged_and_settled_by_the_rest_of_the_sequence(tmp_path):
    stamps = [("10/12/2017", "23:50:00"), ("10/13/2017", "00:10:00")]
    first, second = (read(saved(tmp_path, b.chromeleon(*stamp))) for stamp in stamps)
    assert "could also mean 2017-10-12" in first.assumptions[0]
    before, after = acquisition_times([first, second])
    assert (after - before).total_seconds() == 20 * 60


def test_a_date_that_is_not_understood_is_left_out_and_named(tmp_path):
    injection = read(saved(tmp_path, b.chromeleon("31.02.2024")))
    assert injection.acquired is None
    assert "31.02.2024" in injection.assumptions[0]
