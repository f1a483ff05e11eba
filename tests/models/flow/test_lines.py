"""Lines: their keywords, their timing and their checks."""

import itertools
import pickle

import numpy as np
import pytest

import smsched
from smsched import FlowShop, InfeasibleError, InputError, Schedule, evaluate
from smsched.models.flow.reductions import as_one_machine, as_plain_shop
from smsched.models.run import Run
from tests.line_oracles import LineOracle, random_line

TIMES = [[1, 5, 1], [1, 1, 4], [4, 1, 1]]


@pytest.mark.parametrize(
    ("buffers", "starts"),
    [
        ("unlimited", [[0, 1, 6], [1, 6, 7], [2, 7, 11]]),
        ("blocking", [[0, 1, 6], [1, 6, 7], [6, 10, 11]]),
        ("no-wait", [[0, 1, 6], [5, 6, 7], [6, 10, 11]]),
    ],
)
def test_the_buffers_decide_where_a_job_waits(buffers, starts):
    assert evaluate(FlowShop(TIMES, buffers=buffers), [0, 1, 2]).start.tolist() == starts


def test_a_time_of_0_waits_its_turn_and_needs_its_setup():
    schedule = evaluate(FlowShop([[1, 5], [1, 0]], setup=[[0, 2], [9, 0]]), [0, 1])
    assert schedule.start.tolist() == [[0, 1], [3, 8]]
    assert schedule.setup.tolist() == [[0, 0], [2, 2]]


def test_timing_and_costs_equal_those_of_the_oracle():
    for seed in range(300):
        given = random_line(seed, unit=(1, 10**9)[seed % 7 == 0])
        oracle, order = LineOracle(given), np.random.default_rng(seed).permutation(len(given["due"])).tolist()
        schedule = evaluate(FlowShop(**given), order)
        assert dict(enumerate(schedule.end.tolist())) == oracle.timed(order), seed
        assert (schedule.objective, schedule.cost.sum(), schedule.setup.sum()) == oracle.rank(order), seed


def test_given_starts_are_refused_exactly_if_the_oracle_refuses_them():
    outcomes = []
    for seed in range(300):
        given, rng = random_line(seed), np.random.default_rng(seed)
        problem = FlowShop(**given)
        order = rng.permutation(problem.n_jobs).tolist()
        start = evaluate(problem, order).start + (seed % 3 == 0) * 10**6
        start[tuple(rng.integers(0, start.shape))] += rng.choice([-1, 1])
        start = np.maximum(start, 0)
        expected = LineOracle(given).cost_of([order], (start + problem.times).tolist())
        try:
            outcomes.append(Schedule(problem, order, start).objective)
        except InfeasibleError:
            outcomes.append(None)
        assert outcomes[-1] == expected, seed
    assert 20 < outcomes.count(None) < 280


@pytest.mark.parametrize(
    ("keywords", "fault"),
    [
        ({"buffers": "blocking"}, "job 2 starts at 2, before job 1 leaves machine 0 at 6"),
        ({"buffers": "no-wait"}, "job 1 waits for machine 1 from 2 to 6"),
        ({"release": [0, 0, 3]}, "job 2 starts at 2, before its release at 3"),
        ({"initial_setup": [[0] * 3, [2] * 3, [0] * 3]}, "before its setup on machine 1 can end at 2"),
    ],
)
def test_a_fault_says_what_the_job_must_wait_for(keywords, fault):
    with pytest.raises(InfeasibleError, match=fault):
        Schedule(FlowShop(TIMES, **keywords), [0, 1, 2], [[0, 1, 6], [1, 6, 7], [2, 7, 11]])


def test_keywords_that_say_nothing_leave_a_plain_flow_shop():
    idle = {"due": [None] * 3, "release": 0, "setup": np.eye(3), "late_fee": [0] * 3, "objective": "makespan"}
    problem = FlowShop(np.array(TIMES) / 4, **idle)
    assert problem == FlowShop(np.array(TIMES) / 4) and not problem.has_rules and not problem.stated


def test_a_line_is_built_again_from_its_arguments_and_its_pickle():
    for seed in range(60):
        problem = FlowShop(**random_line(seed))
        assert FlowShop(**problem.arguments()) == pickle.loads(pickle.dumps(problem)) == problem, seed
    assert FlowShop(TIMES, buffers="blocking") != FlowShop(TIMES, buffers="no-wait")


def test_decimal_times_and_weights_are_exact():
    problem = FlowShop([[0.1, 0.2]], due=0.25, tardiness_weight=0.5, late_fee=1.5, initial_setup=0.05)
    assert evaluate(problem, [0]).objective == smsched.solve(problem).lower_bound == 1.55


def test_the_default_objective_is_the_cost_if_anything_has_one():
    assert [
        FlowShop(TIMES, **given).objective for given in ({"due": 5}, {"completion_weight": 1}, {"release": 1})
    ] == ["cost", "cost", "makespan"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"buffers": "none"}, "buffers: expected one of unlimited, blocking, no-wait"),
        ({"objective": "setup_time"}, "objective: expected one of"),
        ({"setup": np.ones((2, 3, 3))}, r"setup: expected shape \(3, 3\) or \(3, 3, 3\)"),
        ({"release": [0, -1, 0]}, "release of job 1: -1 is negative"),
        ({"family": [0, 0, 1]}, "give setup= as well"),
        ({"completion_weight": 2**40, "release": 2**40}, "overflow"),
    ],
)
def test_bad_keywords_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        FlowShop(TIMES, **keywords)


def test_the_first_bound_never_exceeds_the_optimum_and_is_exact_for_one_job():
    for seed in range(300):
        given = random_line(seed, 1 + seed % 5, unit=(1, 10**12)[seed % 7 == 0])
        bound, optimum = FlowShop(**given).first_bound(), LineOracle(given).least()
        assert bound <= optimum, seed
        assert bound == optimum or seed % 5 or "initial_setup" in given, seed


def test_every_order_of_a_no_wait_line_costs_the_same_on_its_one_machine():
    for seed in range(100):
        problem = FlowShop(**random_line(seed, 4, buffers="no-wait"))
        machine = as_one_machine(Run(problem))
        for order in itertools.islice(itertools.permutations(range(4)), 0, 24, 5):
            assert evaluate(machine, order).objective == evaluate(problem, order).objective, seed


def test_only_due_dates_that_break_ties_leave_a_plain_shop():
    assert as_plain_shop(Run(FlowShop(TIMES, due=3, objective="makespan"))) == FlowShop(TIMES)
    for given in ({"due": 3}, {"release": 1}, {"initial_setup": 1}, {"buffers": "blocking"}):
        assert as_plain_shop(Run(FlowShop(TIMES, **given))) is None
