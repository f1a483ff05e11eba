import pickle

import pandas as pd
import pytest

from smsched import FlowShop, InputError, ParallelMachines, Result, Schedule, SingleMachine, evaluate
from smsched.io import InfeasibleError
from tests.oracles import makespan, random_flow_shop

PROBLEM = SingleMachine(
    [2, 3], window=[(5, 6), (0, 4)], setup=[[0, 1], [1, 0]], release=[1, 0], names=["<b>$a$", "b"]
)


def test_given_times_are_kept_and_costed():
    schedule = Schedule(PROBLEM, [0, 1], [1, 4.5])
    assert schedule.earliness.tolist() == [2, 0]
    assert schedule.tardiness.tolist() == [0, 3.5]
    assert schedule.objective == 5.5


def test_every_broken_rule_is_listed():
    with pytest.raises(InfeasibleError) as caught:
        Schedule(PROBLEM, [0, 1], [0, 2.5])
    release, setup = pickle.loads(pickle.dumps(caught.value)).faults
    assert "before its release at 1" in release and "before its setup can end at 3" in setup


@pytest.mark.parametrize(("start", "reason"), [([[0, 1], [2, 5]], "reaches"), ([[0, 2], [1, 5]], "leaves")])
def test_flow_shop_operations_wait_for_job_and_machine(start, reason):
    with pytest.raises(InfeasibleError, match=reason):
        Schedule(FlowShop([[2, 3], [1, 1]]), [0, 1], start)


@pytest.mark.parametrize("seed", range(20))
def test_a_flow_shop_order_is_timed_as_early_as_is_feasible(seed):
    problem = random_flow_shop(seed)
    order = list(range(problem.n_jobs))[::-1]
    schedule = evaluate(problem, order)
    assert schedule.objective == makespan(problem.processing.tolist(), order)
    assert Schedule(problem, order, schedule.start) == schedule


def test_a_job_cannot_go_to_a_machine_that_cannot_run_it():
    with pytest.raises(InputError, match="job 0 cannot run on machine 1"):
        evaluate(ParallelMachines([[1, None]], 0), [[], [0]])


def test_the_table_is_in_running_order_and_calendar_time():
    frame = evaluate(PROBLEM.with_calendar("2026-03-02 06:00", "hours"), [1, 0]).to_frame()
    assert frame["job"].tolist() == ["b", "<b>$a$"]
    assert frame["end"].tolist() == [pd.Timestamp("2026-03-02 09:00"), pd.Timestamp("2026-03-02 12:00")]


def test_a_notebook_shows_names_as_text():
    result = Result(
        schedule=evaluate(PROBLEM, [1, 0]), lower_bound=0, status="optimal", method="m", runtime=1
    )
    html = result._repr_html_()
    assert "Optimal" in html and "&lt;b&gt;" in html and "<b>" not in html and "$a$" not in html
    assert result.gap == 0
