import re
import tomllib
import unicodedata
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cds_uncertainty.analytes import Analyte, Method
from cds_uncertainty.analytes.toml_files import read_method
from cds_uncertainty.messages import InputError
from cds_uncertainty.tables.text_files import MAX_BYTES, parse_toml, read_text
from tests.analytes.builders import METHOD, saved

JARGON = re.compile(r"pydantic|Input should|Value error|Field required|tuple|instance of|Extra inputs")


def refusal(folder, text):
    with pytest.raises(InputError) as caught:
        read_method(saved(folder, text, "method.toml"))
    assert not JARGON.search(str(caught.value))
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "gbk"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_a_method_saved_by_notepad_equals_the_one_in_python(tmp_path, encoding, ending):
    path = saved(tmp_path, METHOD.replace("\n", ending), "method.toml", encoding)
    assert read_method(path) == Method(**tomllib.loads(METHOD))


def test_differences_that_an_editor_hides_do_not_count():
    text = unicodedata.normalize("NFD", 'name\u00a0=\u00a0"Caféine"')
    assert parse_toml(text, "method.toml") == {"name": "Caféine"}


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("r = 0,5", "0.5"),
        ("p = { value = 1,002, u = 0.1 }", "1.002"),
        ("readings = [10,5, 10,7]", "with a point"),
        ("name = “assay”", "curly quotes"),
        ("t = { rectangular = 0.06 ml }", '"0.06 ml"'),
        ("u = 0,5 %", '"0,5 %"'),
        ("kind = line", '"line"'),
        ("excess = False", "true or false"),
        ('logo = "C:\\Users\\lab\\logo.png"', "backslash"),
        ('p = { record = "records\\new.toml" }', "backslash"),
        ("50 ml flask = 1", "stands in quotes"),
        ('name = "assay', "quotation mark"),
        ("a = 2", "given twice"),
        ("r = .5", "0.5"),
        ("r ＝ 5", "U+FF1D"),
        ("p = { value = 1,", "same line"),
    ],
)
def test_a_syntax_error_names_its_line_and_remedy(line, remedy):
    with pytest.raises(InputError) as caught:
        parse_toml(f"a = 1\n# comment\n{line}\nz = 1\n", "method.toml")
    assert str(caught.value).startswith("method.toml, line 3:")
    assert remedy in str(caught.value).rpartition("`")[2]


def test_a_windows_path_may_be_written_in_the_ways_that_toml_allows():
    assert parse_toml("logo = 'a\\n.png'\nrecord = \"a\\\\n.png\"", "m") == {"logo": "a\\n.png", "record": "a\\n.png"}


def test_all_faults_of_a_method_are_listed_at_once(tmp_path):
    second = '[[analytes]]\nname = "lovastatin"\nretention_tme = "2 min"\nwindow = 0.2\n'
    lines = refusal(tmp_path, METHOD.replace('"unit"', '"units"') + second).split("\n")
    assert sorted(lines) == [
        'method.toml, line 16, analyte "lovastatin": "retention_tme" is not a key here. Did you mean "retention_time"?',
        'method.toml, line 17, analyte "lovastatin", window: "0.2" has no unit. Write it like "0.2 min".',
        'method.toml, line 8, [result] basis: "units" is not one of the choices. Did you mean "unit"?',
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[[analytes]]", "[analytes]", "[[analytes]]"),
        ('unit = "mg"\n', "", "line 6, [result]: unit is missing"),
        ('unit = "mg"', 'unit = "mg/ml"', "line 7, [result] unit:"),
        ('tablets"\n', 'tablets"\nbasis = "unit"\n', "belongs under result"),
        ('basis = "unit"', 'basis = "unit"\nformat = 1', "top of the file"),
        ('basis = "unit"', 'basis = "unit"\nmeasurands = "analysed"', '["analysed"]'),
        ('rectangular = "0.6 %"', 'rectangle = "0.6 %"', 'Did you mean "rectangular"?'),
        ('"99.4 %"', "99.4", "percentage"),
        ("purity =", 'internal_standard = "x"\npurity =', 'line 13, analyte "simvastatin", internal_standard'),
        ("purity =", 'repeatability = { uu = "1 %" }\npurity =', '"uu" is not a key'),
        ("[room]", "format = 2\nnovelty = 1\n[room]", "upgrade"),
    ],
)
def test_a_fault_gets_one_message_with_its_place(tmp_path, old, new, words):
    message = refusal(tmp_path, METHOD.replace(old, new))
    assert words in message
    assert "\n" not in message


def test_python_gets_the_same_words_as_the_file():
    with pytest.raises(InputError, match=r'^Analyte "a", retention_time: "3" has no unit'):
        Analyte(name="a", retention_time=3)
    with pytest.raises(InputError, match=r'^Method "m", analyte "a", retention_time: "3" has no unit'):
        Method(name="m", result={"unit": "mg/ml"}, analytes=[{"name": "a", "retention_time": 3}])


def test_files_that_are_no_text_are_refused_by_name(tmp_path):
    for data, cause in [(b"{\\rtf1 name", "rich text"), (b"\x00\x01\x02", "binary"), (b" " * (MAX_BYTES + 1), "limit")]:
        (tmp_path / "method.toml").write_bytes(data)
        with pytest.raises(InputError, match=f"method.toml.*{cause}"):
            read_text(tmp_path / "method.toml")
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "none.toml")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="nested"):
        parse_toml("a = " + "[" * 5000, "method.toml")


VALUES = st.sampled_from(
    [
        "1",
        "-1",
        "0",
        "nan",
        "1e308",
        "true",
        '""',
        '"x"',
        '"5 mg"',
        '"1 %"',
        '"simvastatin"',
        "[]",
        "[1]",
        '["x"]',
        "{}",
        "[[1, 2]]",
        "[{}]",
        "{ u = 1 }",
        '{ value = "1 %", U = "1 %" }',
        "{ readings = [] }",
        "2025-01-01",
        "“",
        "1,5",
        "{ x = { y = 1 } }",
        '{ low = "1 mg" }',
        "9" * 400,
    ]
)
EDITS = st.lists(
    st.tuples(st.integers(0, 13), st.sampled_from([*Method.model_fields, *Analyte.model_fields]), VALUES), max_size=2
)


def read_edited(folder, edits):
    lines = METHOD.split("\n")
    for where, key, value in edits:
        lines.insert(1 if key in Method.model_fields and where > 2 else 13 - where % 3, f"{key} = {value}")
    with suppress(InputError):
        return read_method(saved(folder, "\n".join(lines), "method.toml"))
    assert all(line.startswith("method.toml") for line in refusal(folder, "\n".join(lines)).split("\n"))
    return None


@settings(max_examples=150)
@given(EDITS)
def test_any_method_is_read_or_refused_in_plain_words(tmp_path, edits):
    read_edited(tmp_path, edits)


@pytest.mark.slow
@settings(max_examples=3000)
@given(EDITS)
def test_any_method_is_read_or_refused_in_plain_words_at_length(tmp_path, edits):
    read_edited(tmp_path, edits)
