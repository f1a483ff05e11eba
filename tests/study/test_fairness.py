"""A method is credited with its own work, and gets all of its time."""

import time
from pathlib import Path

import numba
import pytest

import smsched
from smsched import Schedule, SingleMachine
from smsched.study import Study, compare
from tests.study.helpers import forwards

PAIR = SingleMachine([3, 2], due=[3, 5])
compiled = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


def test_a_schedule_is_costed_as_timed_and_only_an_order_is_timed():
    idle = Schedule(PAIR, [0, 1], [0, 13])
    answers = {
        "order": [0, 1],
        "schedule": idle,
        "result": smsched.Result(schedule=idle, lower_bound=0, status="feasible", method="", runtime=0),
        "other due dates": Schedule(PAIR.replace(due=[3, 20]), [0, 1], [0, 6]),
        "shorter jobs": Schedule(PAIR.replace(processing=[1, 1]), [0, 1], [0, 1]),
    }
    methods = {name: lambda problem, answer=answer: answer for name, answer in answers.items()}
    runs = compare(PAIR, methods, workers=1).runs
    assert runs.objective.tolist() == [0, 10, 10, 3, 0]
    assert runs.status.tolist() == ["optimal", "feasible", "feasible", "feasible", "optimal"]


@compiled
def test_the_kernels_of_evaluate_are_loaded_before_a_function_starts(tmp_path):
    def evaluates(problem):
        from numba.core import event

        with event.install_recorder("numba:compiler_lock") as loads, (tmp_path / "calls").open("a") as calls:
            smsched.evaluate(problem, forwards(problem))
            print(len(loads.buffer), file=calls)
        return forwards(problem)

    problem = SingleMachine([3, 2], window=[[5, 6], [9, 9]])
    assert compare(problem, evaluates, time_limit=0.5).failures.empty
    assert (tmp_path / "calls").read_text() == "0\n"


@compiled
def test_a_run_that_lost_its_time_to_the_compiler_is_made_again():
    @numba.njit
    def late():
        return 0

    def searches(problem, time_limit):
        end = time.monotonic() + time_limit
        if not late.signatures:
            late()
            return None  # as if compiling had used up the limit
        time.sleep(max(end - time.monotonic(), 0))
        return forwards(problem)

    runs = compare(PAIR, searches, time_limit=0.1, seeds=2, workers=1).runs
    assert runs.error.tolist() == ["", ""]
    assert (runs.runtime >= 0.099).all()


def test_warm_starts_are_shown_with_their_costs(tmp_path):
    problems = {"a": SingleMachine([3, 2], due=[1, 1]), "b": SingleMachine([4, 2, 6], due=[1, 1, 1])}
    methods = {"helped": "ie", "alone": ("ie", {"warm_start": False}), "rule": "edd"}
    compare(problems, methods, store=tmp_path, workers=1)
    study = Study.load(tmp_path)
    assert study.runs.warm_start.fillna(-1).tolist() == [5, -1, -1, 17, -1, -1]
    summary = study.summary().fillna(-1)[["warm_started", "start_cost", "start_deviation"]]
    assert summary.to_numpy().tolist() == [[2, 11, 0], [0, -1, -1], [0, -1, -1]]
    assert study.protocol.warm_start.tolist() == ["2 of 2 runs, from cost 5 to 17", "", ""]
    sentence = "own search in 2 runs, and improved on it in 0"
    study.report(tmp_path / "report.html")
    assert sentence in repr(study) and sentence in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("store", sorted(Path(__file__).parents[1].glob("released/*/study.jsonl")))
def test_a_released_store_does_not_pass_for_one_without_warm_starts(store):
    study = Study.load(store)
    assert set(study.protocol.warm_start) == {"not recorded"}
    assert "warm_started" not in study.summary()


def test_no_timed_run_is_left_to_plain_python():
    def asks(problem):
        from smsched.solve import cold_start

        cold_start.is_first_run = lambda _: True
        assert not cold_start.tries(problem)
        return forwards(problem)

    assert compare(PAIR, asks, workers=1).failures.empty
