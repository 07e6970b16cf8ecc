import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cds_uncertainty.evaluation.free_form import evaluate_model
from cds_uncertainty.gum.files.building import build
from cds_uncertainty.gum.files.workbench import workbench_file_from
from cds_uncertainty.messages import InputError
from tests.gum.builders import codes

# Made up for these tests. y = 3 × 2² / 2 = 6, and u² = (2 × 0.1)² + (6 × 0.6 / √6)² = 2.2.
SMU = r"""[Header]
Format=SMU
[Title]
Title='The analyst's test, with x=1 in its [title]'
[Model]
Model=3
Model[0]='{ a comment; z = 1;'
Model[1]='that goes on } y = m_a\us\b × \Delta\t^2'
Model[2]='* n'
[Components]
Comp=4
Comp[0]=y
Comp[1]=m_a\us\b_
Comp[2]=\Delta\t
Comp[3]=n
[COMP 0]
Type=Result
Unit='°C'
Vnom=6
Ustd=1.48324
Neff=10000
[COMP 1]
Type=TypBNormal
Vnom=3
Uexp=0.25
Fcov=2.5
NomUnit=
[COMP 2]
Type=TypBTriangl
Vnom=2
Ustd=77
Hlim=0.6
[COMP 3]
Type=Const
Vnom==1/2
"""


def read(tmp_path, text):
    path = tmp_path / "budget.smu"
    path.write_text(text, encoding="cp1252", newline="\r\n")
    return evaluate_model(path)


@pytest.mark.parametrize("line_end", ["\n", " "])
def test_each_type_takes_its_own_keys(tmp_path, line_end):
    evaluation = read(tmp_path, SMU.replace("\n", line_end))
    budget = evaluation["y"]
    assert (budget.value, budget.u, budget.unit) == (6, pytest.approx(math.sqrt(2.2)), "°C")
    assert [(line.name, line.dof) for line in budget] == [("m_a_b", 50), ("Δt", math.inf)]
    assert evaluation.title == "The analyst's test, with x=1 in its [title]"
    assert "stored_result_differs" not in codes(evaluation)


def test_a_stored_result_that_differs_from_ours_draws_a_warning(tmp_path):
    assert "stored_result_differs" in codes(read(tmp_path, SMU.replace("Ustd=1.48324", "Ustd=1.5")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("TypBTriangl", "TypAExper", 'Δt has the type "TypAExper"'),
        ("Hlim=0.6", "Hlim=0.6\nBeta=0.5", r"key Beta in \[COMP 2\]"),
        ("[Title]", "[Tables]\n[Title]", r"section \[Tables\]"),
        ("Hlim=0.6\n", "", "Δt: Hlim is missing"),
        ("Hlim=0.6", "Hlim=0,6", "decimals with a point"),
        ("Hlim=0.6", "Hlim=0.6\nHlim=6", "Hlim twice"),
        ("\\Delta\\", "\\nabla\\", "nabla"),
        ("* n'", "* log(n)'", "log is not known"),
        ("* n'", "* sqr(n)'", '"sqr" is not a function'),
        ("goes on }", "goes on", "never closed"),
        ("Model=3", "Model=4", "incomplete"),
        ("[COMP 3]\nType=Const\nVnom==1/2", "", r"\[COMP 3\] is missing"),
        ("[Title]", "[Correlations]\nCoefficient[1,9]=0.5\n[Title]", "does not name two"),
    ],
)
def test_what_is_not_understood_is_refused_by_name(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"(?s)budget\.smu: .*{message}"):
        read(tmp_path, SMU.replace(old, new))


@settings(max_examples=300)
@given(st.integers(0, len(SMU)), st.integers(0, 40), st.text("[]='\\{},0 \n", max_size=3), st.sampled_from("\n "))
def test_a_damaged_file_never_ends_in_a_traceback(start, length, noise, line_end):
    with contextlib.suppress(InputError):
        file = workbench_file_from((SMU[:start] + noise + SMU[start + length :]).replace("\n", line_end))
        assert math.isfinite(build(file)[0].budget(file.results[0]).u)


@pytest.mark.parametrize("name", ["simvastatin.smu", "simvastatin_one_line.smu"])
def test_simvastatin_gives_all_its_stored_results_once_its_impossible_correlations_are_skipped(shared, name):
    path = shared / "published" / name
    with pytest.raises(InputError, match=r"m_5_electrost, m_5_rep \(smallest eigenvalue -0.92\)") as refusal:
        evaluate_model(path)
    assert "A_1drift" not in str(refusal.value)
    evaluation = evaluate_model(path, skip_correlations=[("m_*_rep", "*"), ("m_*_drift", "m_5_electrost")])
    assert (len(evaluation.skipped_correlations), len(evaluation["C_SVT"].correlations)) == (18, 30)
    assert len(evaluation.stored) == 42
    for quantity, stored in evaluation.stored.items():
        assert evaluation[quantity].value == pytest.approx(stored.value, rel=1e-9)
        assert evaluation[quantity].u == pytest.approx(stored.u, rel=1e-4)
