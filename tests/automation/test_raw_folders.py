"""A run whose injections are raw folders, through each command. They are simulated, but for the calibration of SAH."""

import hashlib
import json

import numpy as np
import pytest

from cds_uncertainty import read
from tests.adapters import builders as b
from tests.adapters import raw_builders as raw
from tests.storage.builders import call, edit, stored

METHOD = 'name = "raw"\nresult.unit = "mg/l"\n[[analytes]]\nname = "a"\nretention_time = "0.6 min"\n'
WORKSHEET = "solution,role,files,injections,concentration\nstd,standard,std*,2,10 mg/l\ns,sample,s_?.D,2,\n"
SCALES = {"std_1": 1.0, "s_1": 0.5, "s_2": 0.5, "std_2": 1.0}


def signal(name):
    noise = np.random.default_rng(list(SCALES).index(name)).normal(0, 300, raw.COUNTS.size)
    return raw.ch("179", (SCALES[name] * raw.COUNTS + noise).round())


@pytest.fixture
def run(tmp_path):
    folder = raw.folder(tmp_path / "root/run", {f"{name}.D/DAD1A.ch": signal(name) for name in SCALES})
    return raw.folder(folder, {"method.toml": METHOD.encode(), "worksheet.csv": WORKSHEET.encode()})


def test_raw_folders_are_checked_evaluated_and_verified(run):
    assert [call(command, run).exit_code for command in ("check", "run", "verify")] == [0, 0, 0]
    assert stored(run)[0]["value"] == pytest.approx(5, rel=0.005)
    listing = f"{hashlib.sha256(signal('s_1')).hexdigest()}  dad1a.ch\n"
    assert hashlib.sha256(listing.encode()).hexdigest() in (run / "uncertainty/results.json").read_text("utf-8")
    (run / "s_1.D/RUN.LOG").write_text("opened for review")
    assert call("verify", run).exit_code == 0
    (run / "s_1.D/DAD1A.ch").write_bytes(signal("s_2"))
    done = call("verify", run)
    assert (done.exit_code, "s_1.D" in done.output) == (1, True)


@pytest.mark.parametrize("called_with", ["std_2.D", "std_2.D/DAD1A.ch"])
def test_the_hook_waits_for_a_folder_that_is_being_written(run, called_with):
    file = run / "std_2.D/DAD1A.ch"
    file.write_bytes(signal("std_2")[:-400])
    assert "std_2.D is incomplete" in call("hook", run / called_with, "--wait", "0").stdout
    file.write_bytes(signal("std_2"))
    assert "final; integrated std_2.D;" in call("hook", run / called_with, "--wait", "0").stdout
    assert list(file.parent.iterdir()) == [file]


def test_the_batch_takes_a_raw_folder_for_an_injection_and_sees_it_change(run):
    def rows():
        runs = json.loads(call("batch", run.parent, "--jobs", "1", "--json").stdout)["runs"]
        return [[row["run"], row["status"]] for row in runs]

    raw.folder(run.parent, {"other/x.D/DAD1A.ch": signal("s_1")})
    assert rows() == [["other", "no worksheet"], ["run", "final"]]
    for name in ("s_1", "s_2"):
        (run / f"{name}.D/DAD1A.ch").write_bytes(signal(name.replace("s", "std")))
    rows()
    assert stored(run)[0]["value"] == pytest.approx(10, rel=0.005)


def test_raw_data_beside_its_export_does_not_count_twice(run):
    edit(run / "worksheet.csv", "s_?.D", "s_*")
    for name in SCALES:
        b.andi(run / f"{name}.cdf", variables={"ordinate_values": read(run / f"{name}.D").trace().signal})
    assert call("run", run).exit_code == 0
    assert ".D" not in (run / "uncertainty/results.json").read_text("utf-8")
    (run / "worksheet.csv").unlink()
    call("init", run)
    assert ".D" not in (run / "worksheet.csv").read_text("utf-8")


def test_real_raw_standards_give_a_calibration_with_no_export(shared, tmp_path):
    folder = tmp_path / "sah"
    raw.folder(folder, {f.relative_to(f.parents[1]): f.read_bytes() for f in shared.glob("real/raw/sah/*.D/*")})
    assert "CA7_800uM.D" in (call("init", folder), (folder / "worksheet.csv").read_text("utf-8"))[1]
    edit(folder / "method.toml", 'unit = "mg/ml"', 'unit = "umol/l"')
    rows = "".join(f"{c},standard,*_{c}uM.D,{c} umol/l\n" for c in (25, 50, 100, 400, 800))
    (folder / "worksheet.csv").write_text(f"solution,role,files,concentration\n{rows}s,sample,*_200uM.D,\n")
    assert call("run", folder).exit_code == 0
    assert stored(folder)[0]["value"] == pytest.approx(200, rel=0.05)
    done = call("integrate", folder / "CA7_800uM.D", "--channel", "260 nm", "--json")
    assert "DAD1D" in json.dumps(json.loads(done.stdout))
