from hypothesis import strategies as st

from cds_uncertainty.evaluation.free_form import evaluate_model
from cds_uncertainty.gum import Model, estimate_from

CADMIUM = """\
title = "Cadmium standard"
equations = ["c = 1000 * m * P / V", "V = V_flask + V_fill + V_temp"]
results = ["c"]

[inputs]
m = { value = 100.28, u = 0.05, unit = "mg" }
P = { value = 0.9999, rectangular = 0.0001 }
V_flask = { value = 100.0, triangular = 0.1 }
V_fill = { value = 0.0, u = 0.02 }
V_temp = { value = 0.0, rectangular = 0.084 }
"""  # EURACHEM/CITAC QUAM 2012, example A1; GTC's documentation reaches u = 0.835199


def model_of(**inputs):
    """A model, and its inputs in the order given."""
    model = Model()
    return model, *(model.input(name, estimate_from(figures)) for name, figures in inputs.items())


def evaluated(equations, inputs=None, correlations=(), **options):
    document = {"equations": equations, "inputs": inputs or {}, "correlations": list(correlations)}
    return evaluate_model(document, **options)


def codes(evaluation):
    return {warning["code"] for entry in evaluation.as_dict()["results"] for warning in entry["warnings"]}


# Each recipe takes a library of functions and two numbers, and is defined for any two.
RECIPES = [
    lambda f, a, b: a + b,
    lambda f, a, b: a - 2 * b,
    lambda f, a, b: 0.3 - a * b,
    lambda f, a, b: a / (1 + b * b),
    lambda f, a, b: -(a**2) / (2 + a * a) - (b - a),
    lambda f, a, b: (1.5 + f.sin(a)) ** f.cos(b),
    lambda f, a, b: 2 ** f.tanh(a) * -b,
    lambda f, a, b: f.sqrt(1 + a * a) + f.log(2 + b * b),
    lambda f, a, b: f.exp(f.atan(a)) / f.log10(3 + b * b),
    lambda f, a, b: f.asin(f.sin(a) / 2) + 3 * f.acos(f.cos(b) / 2),
    lambda f, a, b: f.tan(f.tanh(a)) + f.sinh(f.sin(b)) * f.cosh(f.cos(a)),
    lambda f, a, b: f.atan2(a, 1 + b * b),
]
programs = st.lists(st.tuples(st.sampled_from(RECIPES), st.integers(0, 99), st.integers(0, 99)), min_size=1, max_size=8)
estimates = st.lists(
    st.tuples(st.floats(0.3, 2), st.floats(0.001, 0.1), st.sampled_from([2, 7.5, 30, float("inf")])),
    min_size=3,
    max_size=6,
)


def run(program, functions, inputs):
    """A random model's result, in which any value may be used more than once."""
    values = list(inputs)
    for recipe, i, j in program:
        values.append(recipe(functions, values[i % len(values)], values[j % len(values)]))
    return values[-1] + 0.37 * values[-2] + 0.11 * values[0]
