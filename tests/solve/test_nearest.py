import itertools

import numpy as np
import pytest

import smsched
from benchmarks.replanning import DAY, a_day_later, book
from smsched import ParallelMachines, Resource, Schedule, SingleMachine, evaluate, replan
from smsched.generators import moulding
from smsched.models.nearness import Nearness
from smsched.models.run import Run
from smsched.solve import nearest

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

SLACK = ParallelMachines([3, 1, 2, 2, 1, 3], due=30, machines=2, setup=1 - np.eye(6))


@pytest.mark.parametrize("method", ["auto", "heuristic", "dp", "cpsat", "edd"])
def test_a_plan_that_is_as_good_as_any_stays_as_it_is_with_its_own_times(method):
    plan = Schedule(SLACK, [[5, 0, 3, 1, 4], [2]], [5, 13, 7, 9, 17, 1])
    options = {"warm_start": False} if method in ("dp", "cpsat") else {}
    found = smsched.solve(replan(SLACK, plan), method, iterations=20, **options).schedule
    assert (found.sequences, found.start.tolist()) == (plan.sequences, plan.start.tolist())


@pytest.mark.parametrize("objective", ["cost", "makespan", "late_jobs"])
@pytest.mark.parametrize("is_coupled", [False, True])
def test_no_optimum_moves_fewer_jobs_to_another_machine(objective, is_coupled):
    rng = np.random.default_rng(7)
    for _ in range(3):
        crew = [Resource("crew", 2, [1] * 5)] if is_coupled else None
        problem = ParallelMachines(
            rng.integers(1, 5, 5), due=rng.integers(3, 9, 5), machines=2, objective=objective, resources=crew
        )
        old = rng.integers(0, 2, 5)
        plan = evaluate(problem, [np.flatnonzero(old == k) for k in (0, 1)])
        plain = problem.replace(resources=None)  # the crew is large enough
        every = (
            evaluate(plain, [order[:cut], order[cut:]])
            for order in itertools.permutations(range(5))
            for cut in range(6)
        )
        best = min((each.objective, (each.machine != old).sum()) for each in every)
        found = smsched.solve(replan(problem, plan), "cpsat", warm_start=False, threads=1).schedule
        assert (found.objective, (found.machine != old).sum()) == best


def test_a_rush_order_leaves_the_others_in_their_order():
    order = np.random.default_rng(1).permutation(30).tolist()
    plan = evaluate(SingleMachine([2] * 30, due=99), order)
    today = replan(SingleMachine([2] * 31, due=[99] * 30 + [2]), plan)
    found = smsched.solve(today, "heuristic", iterations=5, initial=[30, *range(30)])
    assert found.schedule.sequences == [[30, *order]]


def test_chains_of_descents_move_fewer_jobs_than_one_descent(monkeypatch):
    problem = book(40, 4, 1).replace(setup_cost=None)
    plan = smsched.solve(problem, "heuristic", iterations=5, threads=1).schedule
    today = replan(a_day_later(plan, is_disturbed=True), plan)
    best = smsched.solve(today.replace(previous=None), "heuristic", iterations=30, threads=1).schedule

    def rank(chains):
        monkeypatch.setattr(nearest, "_MOST_CHAINS", chains)
        run = Run(today, iterations=1)
        run.offer(best.sequences)
        nearest.nearest(run)
        return Nearness(today).rank(run.best)[:3]

    assert rank(4) < rank(0)


def test_the_search_starts_from_the_earlier_plan():
    problem = moulding(30, 3, seed=2)
    plan = smsched.solve(problem, "heuristic", iterations=30, threads=1)
    assert smsched.solve(replan(problem, plan), "edd").trace[0].objective == plan.objective


@pytest.mark.parametrize("tools", [{}, {"single_moulds": True, "setters": 1}], ids=["free", "coupled"])
def test_a_day_later_with_all_as_planned_the_rest_of_the_plan_holds_to_the_minute(tools):
    plan = smsched.solve(book(24, 3, 3, **tools), "heuristic", iterations=10, threads=1).schedule
    today, left = a_day_later(plan, is_disturbed=False), np.flatnonzero(plan.end > DAY)
    today = today.replace(due=10**5, setup_cost=None).with_origin(today.origin)  # so that nothing is better
    found = smsched.solve(replan(today, plan)).schedule
    assert 0 < len(left) < 24 and (plan.start[left] < DAY).any()
    assert found.machine.tolist() == plan.machine[left].tolist()
    assert found.end.tolist() == (plan.end[left] - DAY).tolist()
