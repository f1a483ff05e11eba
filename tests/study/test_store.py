import json
import signal
import sys
from pathlib import Path

import pytest

from smsched import FlowShop, InputError
from smsched.study import Study, compare
from tests.study.helpers import SHOPS, forwards, has_ended, run_script, start_script, wait_until

# No __main__ guard. Seed 3 waits for as long as the file "hold" exists.
STALLING = """
import os, pathlib, time
import smsched
from smsched.study import compare

def mine(problem, seed):
    with open("calls", "a") as log:
        print(seed, os.getpid(), file=log)
    while seed == 3 and pathlib.Path("hold").exists():
        time.sleep(0.05)
    return [0, 1]

study = compare(smsched.FlowShop([[1, 2], [2, 1]]), mine, seeds=6, store="runs.jsonl", workers=1)
print(len(study.runs), study.pending)
"""

NOTEBOOK = """
import functools, sys
from random import shuffle
import numba, numpy as np, smsched
import helper
from smsched.study import compare

NAMES = {"a", "b", "c", "d"}

@functools.cache
def depth(n):
    return n and depth(n - 1) + 1

@numba.njit
def first(n):
    return n - n

class Rule:
    def __call__(self, problem):
        with open("calls", "a") as log:
            log.write("x")
        shuffle([len(NAMES), depth(3), first(2)])
        return helper.order(problem)

helper.STEP = int(sys.argv[1])
study = compare(smsched.FlowShop([[1, 2], [2, 1]]), Rule(), store="runs.jsonl")
print(study.runs.objective[0], study.runs.error[0])
"""


def calls(folder):
    path = folder / "calls"
    return [tuple(map(int, line.split())) for line in path.read_text().splitlines()] if path.exists() else []


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_stopped_study_resumes_and_loses_no_finished_run(tmp_path, name):
    (tmp_path / "hold").touch()
    source = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + STALLING
    with start_script(tmp_path, source) as script:
        try:
            wait_until(lambda: len(calls(tmp_path)) == 4 and Study.load(tmp_path).pending == 3)
        finally:
            script.send_signal(getattr(signal, name))
        assert script.stdout.read() == ("3 3\n" if name == "SIGINT" else "")
    wait_until(lambda: has_ended(calls(tmp_path)[-1][1]))
    (tmp_path / "hold").unlink()
    assert run_script(tmp_path, source) == "6 0\n"
    assert [seed for seed, _ in calls(tmp_path)] == [0, 1, 2, 3, 3, 4, 5]


def test_script_resumes_in_a_new_process_until_its_helper_changes(tmp_path):
    (tmp_path / "helper.py").write_text("STEP = 1\ndef order(problem):\n    return [0, 1][::STEP]\n")
    assert run_script(tmp_path, NOTEBOOK, "1") == "4.0 \n"
    assert run_script(tmp_path, "# moved down\n" + NOTEBOOK, "1") == "4.0 \n"
    assert (tmp_path / "calls").read_text() == "x"
    assert run_script(tmp_path, NOTEBOOK, "-1") == "5.0 \n"


def test_only_what_changed_is_run_again(tmp_path):
    log, store = str(tmp_path / "calls"), tmp_path / "new" / "runs.jsonl"

    def logged(problem, step=1):
        with open(log, "a") as file:
            file.write("x")
        return forwards(problem)[::step]

    def new_runs(problems=SHOPS, methods=logged, **options):
        Path(log).write_text("")
        study = compare(problems, methods, store=store, workers=1, **options)
        assert study.runs.equals(Study.load(store).runs)
        return len(Path(log).read_text())

    assert new_runs() == 2
    size = store.stat().st_size
    assert new_runs() == 0
    assert store.stat().st_size == size
    assert new_runs({"renamed": SHOPS["small"]}, {"relabelled": logged}) == 0
    assert new_runs(SHOPS | {"small": FlowShop([[3, 1], [1, 4], [2, 3]])}) == 1
    assert new_runs(methods={"logged": logged, "other": (logged, {"step": -1})}, seeds=2) == 6
    assert new_runs(time_limit=lambda shop: 60 if shop.n_jobs == 3 else 30) == 1


def test_line_cut_short_costs_that_run_alone(tmp_path):
    store = tmp_path / "runs.jsonl"
    before = compare(SHOPS, forwards, store=store, workers=1).runs
    store.write_bytes(store.read_bytes()[:-20])
    assert Study.load(store).pending == 1
    after = compare(SHOPS, forwards, store=store).runs
    assert after.runtime[0] == before.runtime[0]
    assert Study.load(store).runs.objective.tolist() == before.objective.tolist()


def test_failure_is_kept_until_a_retry_is_asked_for(tmp_path):
    def reads(problem):
        return json.loads((tmp_path / "order").read_text())

    def failures(**options):
        return len(compare(SHOPS["small"], reads, store=tmp_path, **options).failures)

    assert failures() == 1
    (tmp_path / "order").write_text("[0, 1, 2]")
    assert [failures(), failures(retry_failed=True), failures()] == [1, 0, 0]


@pytest.mark.parametrize(
    ("content", "message"),
    [("job,due\n", "not a study store"), ('{"format": "smsched-study", "format_version": 2}\n', "upgrade")],
)
def test_other_files_are_refused_and_left_alone(tmp_path, content, message):
    path = tmp_path / "file"
    path.write_text(content)
    with pytest.raises(InputError, match=message):
        compare(SHOPS, forwards, store=path)
    assert path.read_text() == content


def test_format_version_1_is_read_and_extended(tmp_path):
    store = tmp_path / "runs.jsonl"
    old = Path(__file__).with_name("store_v1.jsonl").read_bytes()
    store.write_bytes(old)
    study = Study.load(store)
    assert study.runs[["method", "status"]].to_numpy().tolist() == [
        ["plain", "feasible"],
        ["broken", "failed"],
    ]
    assert study.runs.deviation[0] == 25
    assert study.details("small", "plain")["sequences"] == [[0, 1, 2]]
    assert len(compare(SHOPS, forwards, store=store, workers=1).runs) == 2
    assert store.read_bytes().startswith(old)


def test_worker_that_cannot_start_is_not_held_against_the_method(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "not a number")
    assert "did not start" in compare(SHOPS["small"], forwards, store=tmp_path).failures.error[0]
    assert Study.load(tmp_path).pending == 1
