"""A sequence replayed as a CDS would deliver it. The exports are simulated."""

import random
import shutil
import subprocess
import sys
import threading

import pytest

from tests.simulation.builders import small_run
from tests.storage.builders import call, edit, stored

SEQUENCE = ["std1_1.cdf", "sample_1.cdf", "sample_2.cdf", "std1_2.cdf", "std1_3.cdf"]


@pytest.fixture
def whole(tmp_path):
    small_run(folder := tmp_path / "whole")
    edit(folder / "method.toml", 'name = "drug"', 'name = "drug"\nspecification.high = "5 mg/ml"')
    call("run", folder)
    return folder


@pytest.fixture
def live(tmp_path, whole):
    return shutil.copytree(whole, tmp_path / "live", ignore=shutil.ignore_patterns("*.cdf", "uncertainty"))


def arrives(whole, live, name, *flags):
    shutil.copy(whole / name, live)
    done = call("hook", live / name, *flags)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_a_result_is_provisional_until_its_closing_standard_is_in(whole, live):
    assert "waiting for" in arrives(whole, live, SEQUENCE[0])
    assert not (live / "uncertainty" / "results.json").exists()
    for name in SEQUENCE[1:-1]:
        assert f"integrated {name};" in arrives(whole, live, name)
        assert (stored(live)[0]["status"], "conformity" in stored(live)[0]) == ("provisional", False)
    assert b"Provisional" in (live / "uncertainty" / "report.html").read_bytes()
    arrives(whole, live, SEQUENCE[-1])
    assert stored(live) == stored(whole)
    assert stored(live)[0]["conformity"]["verdict"] == "pass"
    assert not (live / "uncertainty" / "waiting.txt").exists()
    assert (live / "uncertainty" / "hook.log").read_text("utf-8").count("called with") == 5


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_calls_ends_as_run_does(whole, live, seed):
    for name in random.Random(seed).sample(SEQUENCE * 2, 10):
        arrives(whole, live, name)
    assert stored(live) == stored(whole)


def test_without_counts_only_the_end_of_the_sequence_makes_it_final(whole, live):
    edit(live / "worksheet.csv", "injections", "note")
    for name in SEQUENCE:
        arrives(whole, live, name)
    assert stored(live)[0]["status"] == "provisional"
    assert call("hook", live, "--final").exit_code == call("hook", live / SEQUENCE[0]).exit_code == 0
    assert stored(live) == stored(whole)


def test_the_worksheet_may_come_last(whole, live):
    (live / "worksheet.csv").unlink()
    for name in SEQUENCE:
        assert "waiting for a worksheet" in arrives(whole, live, name)
    arrives(whole, live, "worksheet.csv")
    assert stored(live) == stored(whole)


def test_a_file_that_is_still_being_written_is_waited_for(whole, live):
    for name in SEQUENCE[:-1]:
        shutil.copy(whole / name, live)
    content, last = (whole / SEQUENCE[-1]).read_bytes(), live / SEQUENCE[-1]
    last.write_bytes(content[:1500])
    assert "incomplete" in call("hook", last, "--wait", "0").stdout
    assert stored(live)[0]["status"] == "provisional"
    last.write_bytes(content[:1600])
    threading.Timer(0.5, last.write_bytes, [content]).start()
    assert call("hook", last, "--wait", "60").exit_code == 0
    assert stored(live) == stored(whole)


def test_a_sequence_that_ends_short_fails_aloud(whole, live):
    for name in SEQUENCE[:-1]:
        arrives(whole, live, name)
    assert call("hook", live, "--final").exit_code == 1
    assert stored(live)[0]["status"] == "failed"
    assert "ERROR" in (live / "uncertainty" / "hook.log").read_text("utf-8")


def test_eight_hooks_at_once(whole, live):
    hooks = []
    for name in (SEQUENCE + SEQUENCE)[:8]:
        if not (live / name).exists():
            shutil.copy(whole / name, live)
        command = [sys.executable, "-m", "cds_uncertainty", "hook", live / name]
        hooks.append(subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL))
    assert [hook.wait(300) for hook in hooks] == [0] * 8
    assert stored(live) == stored(whole)
    assert call("verify", live).exit_code == 0
