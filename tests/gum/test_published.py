import tomllib

import pytest

from cds_uncertainty.evaluation.free_form import evaluate_model
from cds_uncertainty.gum import rounded
from tests.gum.builders import codes, evaluated


def published(shared):
    paths = sorted((shared / "published" / "models").glob("*.toml"))
    assert len(paths) >= 13
    return [(path, tomllib.loads(path.read_text(encoding="utf-8"))["published"]) for path in paths]


def test_every_published_model_gives_its_recomputed_figures(shared):
    for path, answers in published(shared):
        evaluation = evaluate_model(path)
        for result in evaluation.results:
            budget, answer = result.budget, answers[result.name]
            assert budget.value == pytest.approx(answer["recomputed_value"], rel=1e-10), path.name
            assert budget.u == pytest.approx(answer["recomputed_u"], rel=1e-8), path.name
            assert budget.dof == pytest.approx(answer["recomputed_dof"], rel=1e-6), path.name
        for name, answer in answers.get("recomputed_intermediates", {}).items():
            assert (evaluation[name].value, evaluation[name].u) == pytest.approx(
                (answer["value"], answer["u"]), rel=1e-6
            )
        for a, b, r in evaluation.correlations:
            assert r == pytest.approx(answers[f"correlation_{a}_{b}"]["recomputed_r"], abs=1e-7)


def test_jcgm_101s_examples_give_their_intervals_and_verdicts(shared):
    cases = [(path, answers) for path, answers in published(shared) if "monte_carlo" in answers]
    assert len(cases) >= 7
    for path, answers in cases:
        answer, validation = answers["monte_carlo"], answers["validation"]
        options = {"interval": answer["interval_kind"], "digits": validation["significant_digits"]}
        result = evaluate_model(path, monte_carlo=2_000_000, **options).results[0].monte_carlo
        interval = answer.get("exact_interval") or answer["recomputed_shortest_interval"]
        expected = (answer["exact_value"], answer["exact_u"], *interval)
        assert (result.mean, result.u, result.low, result.high) == pytest.approx(expected, abs=validation["tolerance"])
        assert result.linear == pytest.approx(validation["linear_interval"], rel=1e-6), path.name
        assert (result.tolerance, result.validates_linear) == (validation["tolerance"], validation["linear_validated"])


def test_second_order_warnings_go_to_the_examples_known_for_them(shared):
    warned = {path.stem for path, _ in published(shared) if "second_order" in codes(evaluate_model(path))}
    assert warned == {
        "gum_h1_end_gauge",
        "jcgm101_9_3_mass_calibration",
        *(f"jcgm101_9_4_comparison_loss_{case}" for case in ("x000", "x010", "x010_correlated")),
    }


def test_the_end_gauge_has_its_expanded_uncertainty_at_99_percent_and_34_nm_at_second_order(shared):
    (result,) = evaluate_model(shared / "published/models/gum_h1_end_gauge.toml", coverage=0.99).results
    assert (result.budget.k, result.budget.U) == pytest.approx((2.920782, 92.48328), rel=1e-6)
    assert "to about 33.8" in result.notices[0].message


def test_the_gums_five_simultaneous_readings_leave_four_degrees_of_freedom():
    readings = {  # JCGM 100:2008, table H.2
        "V": [5.007, 4.994, 5.005, 4.990, 4.999],
        "I": [0.019663, 0.019639, 0.019640, 0.019685, 0.019678],
        "phi": [1.0456, 1.0438, 1.0468, 1.0428, 1.0433],
    }
    inputs = {name: {"readings": series, "pool": "together"} for name, series in readings.items()}
    evaluation = evaluated(["R = V / I * cos(phi)", "X = V / I * sin(phi)", "Z = V / I"], inputs)
    assert [result.budget.u for result in evaluation.results] == pytest.approx([0.0710714073, 0.295581677, 0.23633613])
    assert [result.budget.dof for result in evaluation.results] == pytest.approx([4, 4, 4])
    assert [r for _, _, r in evaluation.correlations] == pytest.approx([-0.588, -0.485, 0.993], abs=5e-4)
    assert codes(evaluation) == set()


@pytest.mark.parametrize(
    ("label", "tablets", "portions", "assay", "relative_u"),
    [
        (5, 1697.4, [(330.8, 5725369, 5722127), (330.1, 5704306, 5704576)], ("100.0", "0.4"), 2.19e-3),
        (10, 1748.9, [(170.3, 5669808, 5678435), (171.3, 5751101, 5744402)], ("99.6", "0.5"), 2.73e-3),
    ],
)
def test_the_lisinopril_papers_own_terms_give_its_own_uncertainty(label, tablets, portions, assay, relative_u):
    """Xie, China Pharmacy 24 (40), 2013, 3827, adds its two preparations' terms in quadrature, without averaging."""
    inputs = {"P": {"value": 0.912, "rectangular": 0.0005}, "label": label}
    for name, size, tolerance, filling in (("s", 50, 0.05, 0.0013), ("x", 100, 0.1, 0.0032)):
        inputs[f"V{name}"] = {"value": size, "triangular": tolerance}
        inputs[f"fill{name}"] = {"value": 0, "u": filling}
        inputs[f"dT{name}"] = {"value": 0, "rectangular": 2}
    standards = [(11.60, 6247103, 6248769, 6248924), (11.55, 6149086, 6150396, 6149331)]
    weighing = 0.0163
    inputs["m20"] = {"value": tablets, "u": weighing}
    for name, (mass, *areas) in zip(("s1", "s2", "x1", "x2"), standards + portions, strict=True):
        inputs[f"m{name}"] = {"value": mass, "u": weighing}
        inputs[f"A{name}"] = {
            "value": sum(areas) / len(areas),
            "u": (max(areas) - min(areas)) / {2: 1.13, 3: 1.69}[len(areas)],
        }
    equations = [
        "assay = const(f * g) * spread * P * V100 / V50 * m20 / 20 / label * 100",
        "f = (ms1 / As1 + ms2 / As2) / 2",
        "g = (Ax1 / mx1 + Ax2 / mx2) / 2",
        "spread = terms / const(terms)",
        "terms = ms1 / As1 * ms2 / As2 * Ax1 / mx1 * Ax2 / mx2",
        "V50 = Vs * (1 + 0.00021 * dTs) + fills",
        "V100 = Vx * (1 + 0.00021 * dTx) + fillx",
    ]
    budget = evaluated(equations, inputs)["assay"]
    # The paper combines terms that it has rounded to three digits, which can move the last digit of their sum.
    assert budget.u / budget.value == pytest.approx(relative_u, abs=0.01e-3)
    assert rounded(budget.value, budget.U, digits=1) == assay
