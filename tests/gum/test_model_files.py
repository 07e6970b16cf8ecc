import json
import math
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cds_uncertainty import gum
from cds_uncertainty.evaluation.free_form import evaluate_model
from cds_uncertainty.gum import Distribution, Estimate, Model, model_file_text
from cds_uncertainty.messages import InputError
from cds_uncertainty.reports.terminal.model import model_text
from tests.gum.builders import CADMIUM, codes, estimates, evaluated, model_of, programs, run

X = {"x": {"value": 3, "u": 0.1}}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * x", 7), ("10 - x - 2", 5), ("36 / x / 2", 6), ("-x ** 2", -9), ("2 ** x ** 2", 512),
        ("2 ^ -x", 0.125), ("2 ** -x * 4", 0.5), ("x * -2 + +1", -5), ("(1 + x) × 2 − 1", 7), ("2·x² ÷ 3", 6),
        ("（x＋1）", 4), (".5e1 + 2.", 7), ("SQRT (x * 3)", 3), ("log10(100) + ln(exp(x))", 5),
        ("atan2(x - 2, 1) * 4 / pi", 1), ("abs(1 - x);", 2),
    ],
)  # fmt: skip
def test_equations_are_read_as_mathematics_reads_them(text, value):
    assert evaluated([f"y = {text}"], X)["y"].value == pytest.approx(value)


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("y = x / (x - 3)", "character 7: division by zero"),
        ("y = 9**9**9", "character 6: overflow"),
        ("y = 1e999", "character 5: overflow"),
        ("y = 0 ** -x", "no real value"),
        ("y = x + xx", 'character 9: "xx" is unknown.*Did you mean "x"'),
        ("y = x * e", '"e" is unknown'),
        ("y = y + x", "cycle: y needs y"),
        ("y = 2 x", "operator is missing"),
        ("y = x(1 + x)", "not a function"),
        ("y = 1,5 * x", "decimals with a point"),
        ("y = sqrt(1,5)", "decimals with a point"),
        ("y = atan2(x)", "two arguments"),
        ("y = LOG(x)", "either logarithm"),
        ("y = x²³", "longer power"),
        ("y = (x", "never closed"),
        ("y = x)", "closes nothing"),
        ("y = x +", "it ends where"),
        ("y = x % 2", "no meaning"),
        ("y = x\0", r"U\+0000"),
        ("y + 1 = x", "begins with one name"),
        ("x = 2", "defined twice"),
        ("y = __import__('os').getcwd()", "not a function"),
        ("y = x.real", "no meaning"),
        pytest.param("y = " + "(" * 101 + "x" + ")" * 101, "limit of 100", id="brackets"),
        pytest.param("y = " + "-" * 5000 + "x", "limit of 100", id="signs"),
        pytest.param("y = x" + " + x" * 30_000, "limit of 100000 characters", id="length"),
    ],
)
def test_a_bad_equation_gets_a_short_message_that_points_to_the_place(equation, message):
    with pytest.raises(InputError, match=f"(?s)^equation 1, (?=.*{message})") as refusal:
        evaluated([equation], X)
    assert len(str(refusal.value)) < 450


def test_a_cycle_is_named_in_full():
    with pytest.raises(InputError, match="a needs b needs c needs a"):
        evaluated(["a = b + x", "b = 2 * c", "c = a / 2"], X)


PIECES = [*"xxxy0129.e+-*/^(),= ²", "**", "sqrt(", "atan2(", "const(", "exp(", "ln(", "abs(", "1e308", "1e-320", "pi"]
formulas = st.recursive(
    st.sampled_from(["x", "z", "0", "1", "2", "0.5", "1e308", "1e-320", "1e160"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["-", *sorted(set(gum.FUNCTIONS) - {"atan2"})]), inner)
        | st.builds("atan2({}, {})".format, inner, inner)
    ),
    max_leaves=6,
)
equations = formulas | st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12)
numbers = st.floats() | st.integers(-2, 5) | st.sampled_from([0.5, "1 %", "2 mg", "1,5", "", True, [], [1, 2], {}])
entries = (
    numbers
    | st.builds(
        lambda value, rest: {"value": value, **rest},
        st.floats(allow_nan=False, allow_infinity=False) | numbers,
        st.dictionaries(
            st.sampled_from(["u", "u", "rectangular", "dof", "U", "k", "readings", "pool", "unit"]), numbers, max_size=2
        ),
    )
    | st.builds(lambda readings: {"readings": readings}, st.lists(st.floats(), max_size=3))
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("examples", [300, pytest.param(12_000, marks=pytest.mark.slow)])
def test_any_equation_and_any_input_give_a_result_or_a_refusal(examples):
    @settings(max_examples=examples)
    @given(equations, st.just({"value": 0, "u": 1}) | entries)
    def check(equation, entry):
        try:
            document = {"equations": [f"y = {equation}", "w = z * x"], "inputs": X | {"z": entry}}
            evaluation = evaluate_model(document, monte_carlo=200)
        except InputError:
            return
        assert json.dumps(evaluation.as_dict(), allow_nan=False)
        assert "y = " in model_text(evaluation, full=True)

    check()


@pytest.mark.parametrize(
    ("entry", "value", "u"),
    [
        ({"value": -50, "u": "0.2 %"}, -50, 0.1),
        ({"value": "99.4 %", "rectangular": "0.6%"}, 0.994, 0.006 / math.sqrt(3)),
        ({"value": 50, "U": "0.6 %", "k": 2, "unit": "%"}, 50, 0.3),
        ({"value": "100.28 mg", "u": "0.05 mg"}, 100.28, 0.05),
        ({"value": "200 µl", "u": "1 %"}, 200, 2),
        ({"value": 332, "unit": "ml"}, 332, 0),
        (8, 8, 0),
    ],
)
def test_a_percentage_is_relative_unless_the_value_is_one(entry, value, u):
    budget = evaluated(["y = x"], {"x": entry})["y"]
    assert (budget.value, budget.u) == pytest.approx((value, u))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inputs": {"x": {"value": "1 g", "u": "1 mg"}}}, 'input "x".*converts no units'),
        ({"inputs": {"x": {"value": "99 %", "u": 0.5}}}, "as one too"),
        ({"inputs": {"x": {"value": 0, "u": "1 %"}}}, "percentage of the value 0"),
        ({"inputs": {"x": "1,5"}}, "decimals with a point"),
        ({"inputs": {"x": "5 x 10^3"}}, "not a number"),
        ({"inputs": {"x": "5 ± 1"}}, "not a number"),
        ({"inputs": {"x": {"u": 1}}}, "no value"),
        ({"inputs": {"x": {"value": 1, "sd": 1}}}, "not a key of an input"),
        ({"inputs": X | {"correlations": []}}, "Move it to the top"),
        ({"inputs": X | {"m 1": 2}}, "Rename it"),
        ({"equation": []}, 'Did you mean "equations"'),
        ({"format": 2}, "upgrade"),
        ({"results": ["Y"]}, 'Did you mean "y"'),
        ({"correlations": [{"between": ["x", "y"], "r": 0.5}]}, "y is computed"),
        ({"correlations": [{"between": ["x", "q"], "r": 0.5}]}, '"q" is not an input'),
        ({"correlations": [{"between": ["x"]}]}, "correlation 1: it needs"),
        ({"quantities": {"x": {"unit": "g"}}}, "no equation defines it"),
    ],
)
def test_a_slip_in_a_model_is_refused_with_its_remedy(change, message):
    with pytest.raises(InputError, match=message):
        evaluate_model({"equations": ["y = x"], "inputs": X} | change)


def test_an_unused_input_and_a_bare_log_draw_warnings():
    assert codes(evaluated(["y = log(x)"], X | {"forgotten": {"value": 1, "u": 1}})) == {
        "unused_input",
        "log_is_natural",
    }


def test_a_long_chain_of_equations_in_any_order_keeps_its_result():
    chain = [f"y{i} = y{i - 1} + x" for i in range(3000, 0, -1)]
    evaluation = evaluated([*chain, "y0 = x"], X)
    assert evaluation["y3000"].u == pytest.approx(300.1)
    assert codes(evaluation) == {"intermediate_omitted"}


def test_skipped_correlations_count_as_zero_and_are_declared():
    inputs = {name: {"value": 1, "u": 1} for name in ("a1", "a2", "b")}
    model = ["y = a1 + a2 + b"], inputs, [{"between": ["a1", "a2", "b"], "r": -0.9}]
    with pytest.raises(InputError, match=r"a1, a2, b.*--skip-correlations"):
        evaluated(*model)
    evaluation = evaluated(*model, skip_correlations=[("b", "a*")])
    assert evaluation["y"].u == pytest.approx(math.sqrt(3 - 1.8))
    assert evaluation.skipped_correlations == (("a1", "b", -0.9), ("a2", "b", -0.9))
    assert "correlations_skipped" in codes(evaluation)
    with pytest.raises(InputError, match="no correlation between a1 and c"):
        evaluated(*model, skip_correlations=[("a1", "c")])


@pytest.mark.parametrize(
    ("entry", "changes", "value", "u"),
    [
        ({"value": 10, "u": "1 %"}, {"x": 20}, 20, 0.2),
        ({"value": 10, "rectangular": 1}, {"x.U": 1, "x.k": 4}, 10, 0.25),
        ({"value": 10, "U": 1, "k": 2}, {"x.U": 3}, 10, 1.5),
        ({"value": 10, "U": 1, "k": 2}, {"x": {"u": 0}}, 10, 0),
        ({"readings": [1, 3]}, {"x": 5}, 5, 1),
        (10, {"x.readings": [1, 3]}, 2, 1),
    ],
)
def test_what_if_evaluates_the_changed_model_beside_the_original(entry, changes, value, u):
    (result,) = evaluated(["y = x"], {"x": entry}, changes=changes).results
    assert (result.budget.value, result.budget.u) == pytest.approx((value, u))
    assert result.before.as_dict() == evaluated(["y = x"], {"x": entry})["y"].as_dict()


@given(programs, estimates)
def test_an_exported_model_gives_the_same_budget(program, figures):
    model = Model()
    shapes = list(Distribution)
    inputs = [
        model.input(name, Estimate(value, u, shapes[i % 4], dof), "mass", description='a "b"\\\n\x7f😀', pool=pool)
        for i, ((value, u, dof), name, pool) in enumerate(
            zip(figures, ["µ", "pi", "sqrt", "lot 1", "lot_1", "1²"], ["s", "s", None, None, None, None], strict=False)
        )
    ]
    model.correlate(inputs[0], inputs[2], 0.4)
    budget = model.budget(model.define("y", run(program, gum, inputs), unit="mg"), {"sqrt": ("s", 2)})
    copy = evaluate_model(tomllib.loads(model_file_text([budget], "A title")))["y"]
    assert (copy.value, copy.u, copy.dof) == pytest.approx((budget.value, budget.u, budget.dof), rel=1e-12)
    assert copy.unit == "mg"
    labels = [[(line.source, line.description, line.pool, line.distribution) for line in b] for b in (copy, budget)]
    assert labels[0] == labels[1]


def test_results_that_pool_one_input_differently_cannot_share_a_file():
    model, x = model_of(x={"u": 1})
    budgets = [model.budget(model.define(name, 2 * x), {"x": (name, 3)}) for name in "ab"]
    with pytest.raises(InputError, match="file of its own"):
        model_file_text(budgets)


def test_a_rendered_power_reads_the_same_in_a_spreadsheet():
    _, a, b = model_of(a={"value": 2, "u": 1}, b={"value": 3, "u": 1})
    assert gum.render(-(a**2) + (-a) ** 2 - (a**b) ** 2 / (a * b)) == "-(a ** 2) + (-a) ** 2 - (a ** b) ** 2 / (a * b)"


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\n")])
def test_a_file_saved_on_windows_gives_the_same_budget(tmp_path, encoding, newline):
    path = tmp_path / "model.toml"
    path.write_text(
        CADMIUM.replace("V_fill =", '"µ" =').replace("V_fill", "µ").replace(" * ", " × "),
        encoding=encoding,
        newline=newline,
    )
    assert evaluate_model(path)["c"].u == pytest.approx(0.835199, abs=1e-6)
