import itertools

import numpy as np
import pytest

from smsched import FlowShop, ParallelMachines, Resource, Schedule, SingleMachine, evaluate
from smsched.explaining.sentences import wait_in_words
from smsched.explaining.subject import subject_of
from smsched.explaining.waits import waits_of
from tests.coupled_oracles import CoupledOracle
from tests.explaining.plans import random_plan

# What the oracle calls it if a job does not wait for this.
BREACHES = {
    "material": {"release", "anticipatory_setups"},
    "predecessor": {"lag", "anticipatory_setups"},
    "least lag": {"lag", "anticipatory_setups"},
    "most lag": {"lag"},
    "fixed start": {"fixed_start"},
    "no pause": {"pausable", "pausable_setups"},
} | {cause: {"resource"} for cause in ("tool", "setter", "resource")}


def waits(plan, job):
    return waits_of(plan, subject_of(plan.problem, job))


def said(plan, job):
    return [(wait.length, wait_in_words(plan.problem, wait)) for wait in waits(plan, job)]


def check_moment(oracle, plan, job, wait, t, *, is_first):
    """What the wait says of the time from t to t + 1."""
    k, start, begin = plan.machine[job], plan.start.copy(), plan.setup_start.copy()
    ready = max([oracle.release[job], *(plan.end[a] + least for a, b, least, _ in oracle.lags if b == job)])
    if t < ready:
        ends = [(plan.end[a], least) for a, b, least, _ in oracle.lags if b == job and str(a) in wait.by]
        limits = {"material": [oracle.release[job]], "predecessor": [end for end, _ in ends]}
        assert t < max((limits | {"least lag": list(map(sum, ends))})[wait.cause])
        return
    assert bool(oracle.works(k, t)) == (wait.cause not in ("off shift", "downtime"))
    if not oracle.works(k, t):
        return
    now = next(other for other in plan.sequences[k] if plan.end[other] > t)
    assert str(now) in (wait.ahead or [str(job)])
    setup = int(plan.setup[now])
    assert (wait.cause == "run") == (start[now] <= t)
    assert (wait.cause == "changeover") == (begin[now] <= t < oracle.finish(k, int(begin[now]), setup))
    if wait.cause in ("run", "changeover"):
        return
    left = setup * (t < begin[now])
    begin[now] = min(begin[now], t)
    start[now] = oracle.finish(k, t, left + bool(oracle.length[now][k])) - bool(oracle.length[now][k])
    broken = {rule for rule, _ in oracle.faults(plan.sequences, start, begin)}
    if wait.cause in BREACHES:
        assert broken & BREACHES[wait.cause]
    elif is_first:
        assert not broken


@pytest.mark.parametrize("seed", range(48))
def test_the_waits_cover_all_time_once_and_each_is_true(seed):
    given, plan = random_plan(seed, 4, is_coupled=seed % 4 > 0)
    oracle = CoupledOracle(given)
    for job in itertools.chain(*plan.sequences):
        found = waits(plan, job)
        periods = [(range(int(a), int(b)), wait) for wait in found for a, b in wait.periods]
        assert sorted(t for times, _ in periods for t in times) == list(range(int(plan.end[job])))
        assert sum(wait.length for wait in found) == plan.end[job]
        for times, wait in periods:
            assert wait_in_words(plan.problem, wait)
            for t in times:
                check_moment(oracle, plan, job, wait, t, is_first=t == times[0])


def test_a_job_waits_for_material_others_the_night_the_weekend_and_a_breakdown():
    problem = SingleMachine(
        [9, 3],
        names=["A", "B"],
        release=[0, 2],
        setup=[[0, 1], [1, 0]],
        shifts="Mon-Fri 08:00-16:00",
        downtime=[(26, 30)],
    ).with_calendar("2027-01-14 08:00", "hours")
    assert said(evaluate(problem, [0, 1]), "B") == [
        (2, "waiting for material"),
        (7, '1 job before it on the machine: "A"'),
        (80, "nights and weekends outside the shifts of the machine"),
        (1, "its own changeover on the machine"),
        (4, "downtime of the machine"),
        (3, "its own run on the machine"),
    ]


def test_a_tool_and_a_setter_are_named_with_the_jobs_that_have_them():
    problem = ParallelMachines(
        [[3, None, None], [None, 2, None], [None, None, 2], [None, 1, None]],
        names=["A", "B", "C", "D"],
        initial_setup=[1, 1, 2, 0],
        resources=[Resource("Cap", 1, [1, 1, 0, 0], "mounted"), Resource("Ann", 1, 1, "setup")],
    )
    plan = Schedule(problem, [[0], [1, 3], [2]], [1, 5, 3, 7], [0, 4, 1, 7])
    assert said(plan, "C")[0] == (1, 'waiting for "Ann" to set up, busy setting up "A"')
    assert said(plan, "D")[0] == (4, '"M1" is idle, with "B" waiting for the tool "Cap", held by "A"')


def test_an_order_is_followed_through_its_operations():
    problem = ParallelMachines(
        [[2, None], [None, 3], [None, 4]], names=["Gate/10", "Gate/20", "Post"], precedence=[(0, 1, 1)]
    )
    found = waits(evaluate(problem, [[0], [2, 1]]), "Gate")
    assert [(wait.job, wait.cause, wait.periods) for wait in found] == [
        ("Gate/10", "run", ((0, 2),)),
        ("Gate/20", "least lag", ((2, 3),)),
        ("Gate/20", "run", ((3, 4),)),
        ("Gate/20", "run", ((4, 7),)),
    ]


def test_a_job_that_is_held_back_is_told_from_one_that_waits_for_nothing():
    assert waits(evaluate(SingleMachine([1], due=5, earliness_weight=1), [0]), 0)[0].cause == "earliness"
    assert waits(Schedule(SingleMachine([1], due=5), [0], [4]), 0)[0].cause == "idle"


@pytest.mark.parametrize(("buffers", "cause"), [("blocking", "blocked"), ("no-wait", "no-wait")])
def test_a_job_is_followed_through_a_flow_shop(buffers, cause):
    plan = evaluate(FlowShop([[1, 5], [1, 1], [2, 1]], buffers=buffers, setup=1 - np.eye(3)), range(3))
    found = waits(plan, 2)
    assert sum(wait.length for wait in found) == plan.end[2, -1]
    assert cause in [wait.cause for wait in found] and "idle" not in [wait.cause for wait in found]
    assert [wait.machine for wait in found if wait.cause == "run" and not wait.ahead] == ["M0", "M1"]
