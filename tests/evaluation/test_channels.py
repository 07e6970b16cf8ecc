"""A channel means the same in every file of a run. The exports are simulated."""

import numpy as np
import pytest

from tests.adapters.builders import SECOND, array, chromatogram, mzml, saved, term
from tests.storage.builders import call, stored

TIME = np.arange(240) / 4


def transition(name, height, volts=15, start_s=90, turns=(1,)):
    peak = 200 + height * np.exp(-0.5 * ((TIME - 30) / 2) ** 2) * np.resize(turns, TIME.size)
    signal = peak + np.random.default_rng(int(height)).normal(0, 10, TIME.size)
    arrays = array(1000595, start_s + TIME, SECOND), array(1000515, signal)
    return chromatogram(name, 170.12, 109.1, f"<activation>{term(1000045, volts)}</activation>", *arrays, TIME.size)


@pytest.fixture
def run(tmp_path):
    def evaluate(channel, standard, sample):
        method = f'name = "a"\nresult.unit = "mg/l"\n[[analytes]]\nname = "a"\nchannel = "{channel}"\n'
        saved(tmp_path, method + 'retention_time = "2 min"\n', "method.toml")
        saved(
            tmp_path, "solution,role,files,concentration\nstd,standard,std*,10 mg/l\ns,sample,smp*,\n", "worksheet.csv"
        )
        saved(tmp_path, mzml(*standard), "std.mzML")
        saved(tmp_path, mzml(*sample), "smp.mzML")
        call("run", tmp_path)
        result = stored(tmp_path)[0]
        return result.get("value"), {warning["code"]: warning["message"] for warning in result["warnings"]}

    return evaluate


def test_a_name_that_means_another_energy_in_the_sample_gives_no_result(run):
    files = [transition("t17", 1e5), transition("t23", 7e4, 30)], [transition("t23", 5e4), transition("t17", 3e4, 30)]
    value, warnings = run("t17", *files)
    assert value is None
    assert 'smp.mzML: the channel of "a" has CE 30 here, but CE 15 in std.mzML' in " ".join(warnings.values())
    assert run("170.1>109.1 CE 15", *files)[0] == pytest.approx(5, rel=0.002)


def test_the_analytes_retention_time_chooses_its_window(run, tmp_path):
    files = ([transition("late", 9e4, start_s=300), transition("early", height)] for height in (1e5, 5e4))
    assert run("170.1>109.1", *files)[0] == pytest.approx(5, rel=0.002)
    assert call("check", tmp_path).exit_code == 0


def test_a_saw_is_named_and_its_remedy_works(run):
    files = [transition("a", 1e5, turns=(1, 0.1))], [transition("a", 5e4, turns=(0.1, 1))]
    assert '"turn 1 of 2"' in run("a", *files)[1]["scans_alternate"]
    value, warnings = run("a turn 1 of 2", *files)
    assert (value, "scans_alternate" in warnings) == (pytest.approx(5, rel=0.002), False)
