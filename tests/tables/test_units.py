import pytest

from cds_uncertainty.tables.units import figure


@pytest.mark.parametrize(
    ("typed", "kind", "base"),
    [
        *((f"250 {micro}l", "volume", 0.25) for micro in ("µ", "μ", "u", "U", "mc")),
        ("2 MG", "mass", 2),
        ("0,5g", "mass", 500),
        ("5\u00a0mL", "volume", 5),
        ("3 ug/mL", "mass/volume", 0.003),
        ("3 mg L-1", "mass/volume", 0.003),
        ("3 µg·mL⁻¹", "mass/volume", 0.003),
        ("250 mg/5 ml", "mass/volume", 50),
        ("2 g/100 g", "mass/mass", 0.02),
        ("2 % (w/v)", "mass/volume", 20),
        ("2 % m/m", "mass/mass", 0.02),
        ("1.5 mM", "substance/volume", 0.0015),
        ("20 ℃", "celsius", 20),
        ("1.5 min", "time", 90),
    ],
)
def test_a_unit_means_the_same_in_each_spelling(typed, kind, base):
    assert (figure(typed).kind, figure(typed).base) == (kind, pytest.approx(base))


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("5 ?g", "lost its µ"), ("5 Âµl", "lost its µ"), ("5 oz", "no unit known"), ("1,234 mg", "could mean")],
)
def test_an_unclear_figure_is_refused_with_its_cause(typed, cause):
    with pytest.raises(ValueError, match=cause):
        figure(typed)
