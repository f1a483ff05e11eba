"""What the new keywords mean. The campaign's `costs_…` families check the engines against brute force."""

import pickle

import numpy as np
import pytest

import smsched
from smsched import InfeasibleError, InputError, ParallelMachines, SingleMachine, evaluate, solve
from smsched.io import InputNotice
from tests.rule_oracles import Oracle, problem_of, random_rules

NAMES = ["a", "b"]


@pytest.mark.parametrize(("end", "cost"), [(1, 4), (3, 6), (4, 1), (5, 1.5), (6, 2), (9, 2)])
def test_a_curve_is_straight_between_points_flat_outside_and_low_at_a_jump(end, cost):
    problem = SingleMachine([1], cost_curve=[[(2, 4), (4, 8), (4, 1), (6, 2)]])
    assert smsched.Schedule(problem, [0], [end - 1]).objective == cost


def test_a_curve_adds_to_tardiness_and_its_valley_is_waited_for():
    schedule = solve(SingleMachine([1], [2], cost_curve=[[(0, 20), (5, 0)]])).schedule
    assert (schedule.end[0], schedule.objective) == (5, 3)


def test_a_function_stands_for_its_points():
    lengths, due = [3, 1, 4, 2], [2, 5, 4, 3]
    functions = [lambda end, d=d: max(end - d, 0) ** 2 for d in due]
    points = [[(end, function(end)) for end in range(11)] for function in functions]
    problems = [SingleMachine(lengths, cost_curve=curves) for curves in (functions, points)]
    assert [solve(problem).objective for problem in problems] == [42, 42]
    assert pickle.loads(pickle.dumps(problems[0])) == problems[0]


def test_a_function_that_falls_far_ahead_is_followed_there():
    assert solve(SingleMachine([1], cost_curve=lambda end: abs(end - 300))).schedule.end[0] == 300


def test_a_function_that_keeps_falling_gets_a_deadline_and_says_so():
    with pytest.warns(InputNotice, match='job "a".*counts as a deadline'):
        problem = SingleMachine([1, 2], names=NAMES, cost_curve=[lambda end: end % 3, None])
    assert problem.deadline[0] > 0 and np.isnan(problem.deadline[1])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cost_curve": [None, [(3, 1), (2, 1)]]}, 'job "b", point 1.*in order of time'),
        ({"cost_curve": [None, [(3, -1)]]}, 'job "b".*negative'),
        ({"cost_curve": [None, lambda end: 1 / 0]}, 'job "b".*ZeroDivisionError'),
        ({"cost_curve": [None, lambda end: -1]}, 'job "b".*gave -1'),
        ({"cost_curve": [None]}, "one curve for each of 2 jobs"),
        ({"machine_cost": [[1], [-1]]}, 'job "b".*negative'),
        ({"rejection_cost": [1, -1]}, 'job "b".*negative'),
        ({"rejection_cost": 1, "objective": "makespan"}, "rejection_cost"),
        ({"objective": "max_lateness"}, "due"),
    ],
)
def test_bad_input_names_its_cause(given, message):
    with pytest.raises(InputError, match=message):
        SingleMachine([1, 2], names=NAMES, **given)


def test_a_rejected_job_has_no_times_and_costs_nothing_else():
    problem = ParallelMachines([[5, 5], [1, 1]], 0, machine_cost=[[3, 3], [2, 0]], rejection_cost=[4, None])
    schedule = solve(problem).schedule
    assert (schedule.sequences, schedule.rejected, schedule.cost.tolist()) == ([[], [1]], [0], [4, 1])
    assert np.isnan([schedule.start[0], schedule.end[0]]).all()


def test_a_job_runs_only_if_its_predecessors_do():
    given = {"processing": [9, 1], "due": 0, "precedence": [(0, 1)], "names": NAMES}
    assert solve(SingleMachine(**given, rejection_cost=[1, 5])).schedule.rejected == [0, 1]
    with pytest.warns(InputNotice, match='job "a" cannot be rejected'):
        problem = SingleMachine(**given, rejection_cost=[1, None])
    assert solve(problem).schedule.rejected == []
    with pytest.raises(InfeasibleError, match='job "b" runs, but must follow job "a"'):
        evaluate(problem, ["b"])


def test_setups_can_wait_for_the_release_and_for_predecessors():
    given = {
        "processing": [[4, None], [None, 1]],
        "initial_setup": 2,
        "release": [3, 0],
        "precedence": [(0, 1)],
    }
    ends = [solve(ParallelMachines(**given, anticipatory_setups=early)).objective for early in (True, False)]
    assert ends == [8, 12]


@pytest.mark.parametrize("method", ["auto", "heuristic", "dp", "cpsat", "mip-arc", "mip-time"])
def test_the_largest_lateness_may_be_negative(method):
    problem = SingleMachine([2, 3, 1], [9, 5, 8], objective="max_lateness")
    result = solve(problem, method, time_limit=0.3 if method == "heuristic" else 60)
    assert result.objective == -2 >= result.lower_bound and smsched.bound(problem) == -2


@pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")
def test_evaluate_and_the_search_equal_brute_force():
    for seed in range(40):
        given = random_rules(seed, n=3 + seed % 2, share=0.2, costs=0.6)
        problem, oracle = problem_of(given), Oracle(given)
        for order in list(oracle.orders())[::5]:
            if rank := oracle.best_timing(order):
                assert evaluate(problem, order).objective == rank[0], seed
        if (optimum := oracle.optimum()) is not None:
            assert solve(problem, "heuristic", iterations=30, threads=1).objective == optimum, seed


def test_a_function_is_explored_far_past_the_horizon():
    assert solve(SingleMachine([3, 2], cost_curve=lambda end: 100 * (end < 240))).objective == 0
    with pytest.warns(InputNotice, match="keeps falling"):
        assert (
            solve(SingleMachine([3, 2, 2], cost_curve=lambda end: 10 if end % 24 < 16 else 1)).objective == 3
        )
    with pytest.warns(InputNotice, match="keeps falling"):
        SingleMachine([3, 2], cost_curve=lambda end: 9 * (end < 10**7))
    assert solve(SingleMachine([20, 20], cost_curve=lambda end: 2**end)).objective == 2**20 + 2**40
    assert solve(SingleMachine([3, 2], cost_curve=lambda end: sum(range(end)))).objective == 11


def test_the_end_of_a_table_is_never_passed_in_silence(tmp_path):
    problem = SingleMachine([2, 3], cost_curve=lambda end: end * end)
    with pytest.warns(InputNotice, match=r"file holds points.*deadline="):
        smsched.io.write(problem, tmp_path / "problem.json")
    model = smsched.cpsat_model(problem, horizon=100)
    model += model.start[0] >= model.end[1] + 20
    with pytest.raises(InputError, match=r"too late.*deadline="), pytest.warns(InputNotice):
        model.solve()


@pytest.mark.parametrize("make", [smsched.cpsat_model, smsched.mip_model])
def test_a_models_rejected_jobs_can_be_summed(make):
    model = make(SingleMachine([2, 3, 4], [0, 0, 0], rejection_cost=[1, 1, None]))
    model += sum(model.rejected) <= 1
    assert model.solve().rejected == [1] and model.value_of(model.rejected) == [0, 1, 0]


def test_an_order_that_would_be_a_circle_through_a_rejected_job_is_refused_for_that_job():
    problem = SingleMachine(
        [2, 2, 2], precedence=[(0, 1), (1, 2)], rejection_cost=1, deadline=[3, None, None]
    )
    with pytest.raises(InfeasibleError, match="job 2 runs, but must follow job 1, which is rejected"):
        evaluate(problem, [2, 0])
