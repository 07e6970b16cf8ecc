"""Fixed limits, and groups of peaks. The traces are simulated."""

import pytest

from cds_uncertainty import InputError, Method
from cds_uncertainty.integration import identify, unidentified
from tests.integration.builders import TIME, area_of, gaussian
from tests.integration.sequence.builders import codes, findings_of, surveys_of

SPAN = ["150 s", "260 s"]
ISOMERS = gaussian(40, 180) + gaussian(30, 189) + gaussian(20, 230)


def method(analyte, *others, **tables):
    return Method(name="test", result={"unit": "mg/ml"}, analytes=[{"name": "a", **analyte}, *others], **tables)


def only(definition, signal):
    return findings_of(definition, [("s", "sample", signal)])[0]


@pytest.mark.parametrize("key", ["peak_group", "fixed_limits"])
def test_isomers_are_summed_and_none_is_left_as_unidentified(key):
    definition = method({key: SPAN}, impurities={"unspecified": True})
    surveys = surveys_of(definition, [("s", "sample", ISOMERS + gaussian(50, 300) + 0.01 * TIME)])
    (found,) = identify(surveys, definition)
    peak = found["a"].peak
    assert (peak.area, codes(found["a"])) == (pytest.approx(area_of(90), rel=0.002), set())
    assert peak.area_min < area_of(90) < peak.area_max
    assert [round(other.rt_s) for other in unidentified(surveys[0], found)] == [300]


def test_how_a_group_shares_its_area_is_no_doubt():
    pair = gaussian(40, 195) + gaussian(30, 207, 4)
    group, first = (only(method(keys), pair).peak for keys in ({"peak_group": SPAN}, {"retention_time": "195 s"}))
    assert group.area_min < area_of(40) + area_of(30, 4) < group.area_max
    assert group.own_half_width < first.own_half_width / 2


@pytest.mark.parametrize("keys", [{"peak_group": SPAN}, {"fixed_limits": SPAN}, {"retention_time": "230 s"}])
def test_peaks_that_point_down_are_the_mirror_image(keys):
    up, down = only(method(keys), 5 + ISOMERS).peak, only(method(keys | {"negative": True}), 5 - ISOMERS).peak
    assert down.area == pytest.approx(up.area, rel=0.002)
    assert sum(down.construction("maximum").baseline) > sum(down.construction("minimum").baseline)


def test_a_group_leaves_out_another_analytes_peak():
    definition = method({"peak_group": SPAN}, {"name": "b", "retention_time": "230 s"})
    assert only(definition, ISOMERS).peak.area == pytest.approx(area_of(70), rel=0.002)


def test_a_group_moves_with_the_reference_peak():
    reference = {"name": "ref", "retention_time": "100 s", "window": "10 s"}
    definition = method({"peak_group": ["170 s", "200 s"]}, reference, integration={"reference_peak": "ref"})
    late = gaussian(at=108) + gaussian(40, 194) + gaussian(30, 208)
    assert only(definition, late).peak.area == pytest.approx(area_of(70), rel=0.003)


def test_fixed_limits_take_a_hump_whole():
    hump = gaussian(5, 205, 14) + gaussian(10, 200)
    assert only(method({"fixed_limits": SPAN}), hump).peak.area == pytest.approx(area_of(5, 14) + area_of(10), rel=0.01)


@pytest.mark.parametrize("key", ["peak_group", "fixed_limits"])
def test_bare_baseline_is_not_detected(key):
    blanks = findings_of(method({key: SPAN}), [(str(n), "sample", 0 * TIME) for n in range(10)])
    assert {(blank.peak, blank.notices) for blank in blanks} == {(None, ())}


@pytest.mark.parametrize("key", ["peak_group", "fixed_limits"])
def test_a_peak_that_has_drifted_onto_a_limit_is_named(key):
    assert "peak_at_limit" in codes(only(method({key: SPAN}), gaussian(40, 180) + gaussian(30, 262)))
    assert "peak_near_window" in codes(only(method({key: SPAN}), gaussian(30, 275)))


def test_limits_beyond_the_trace_are_refused():
    assert "Check fixed_limits" in only(method({"fixed_limits": ["150 s", "500 s"]}), ISOMERS).error


@pytest.mark.parametrize(
    ("other", "said"), [({"peak_group": SPAN}, "no meaning beside"), ({"retention_time": "1 min"}, "lies outside")]
)
def test_keys_that_contradict_the_limits_are_refused(other, said):
    with pytest.raises((InputError, ValueError), match=said):
        method({"fixed_limits": SPAN, **other})
