"""The search with rules as a whole, and the descent that breaks ties."""

import numpy as np
import pytest

import smsched
from smsched import ParallelMachines, SingleMachine
from smsched.generators import order_book
from smsched.heuristics.machines.ruin.moves import RuinMoves
from smsched.heuristics.machines.ruin.ties import break_ties
from smsched.heuristics.machines.search import Search, solve, warm_start
from smsched.models.run import Run
from smsched.models.schedule import rank_of
from tests.oracles import random_parallel, random_single
from tests.rule_oracles import Oracle, problem_of, random_rules

pytestmark = pytest.mark.filterwarnings("ignore:.* has no effect")


def test_the_search_finds_the_optimum_and_the_least_cost_with_it():
    for seed in range(80):
        given = random_rules(seed, *[(4, 1), (4, 2), (3, 3), (3, 2)][seed % 4])
        oracle, run = Oracle(given), Run(problem_of(given), iterations=20)
        solve(RuinMoves, run)
        break_ties(run)
        ranks = [rank for order in oracle.orders() if (rank := oracle.best_timing(order))]
        assert (run.best and rank_of(run.best)[:2]) == min(ranks, default=None), seed


def test_no_order_that_is_offered_breaks_a_rule_or_has_another_cost():
    """`Run.offer` raises on an order that does. Enough rounds are run to cross schedules."""
    feasible = 0
    for seed in range(60):
        given = random_rules(seed, 9, share=0.5)
        run = Run(problem_of({key: given[key] for key in given.keys() - {"fixed_start"}}), iterations=0)
        found = Search(RuinMoves(run, 0)).evolve(rounds=8000 if seed % 5 == 0 else 500).moves.best_cost
        is_exact = not (run.problem.n_machines > 1 and "precedence" in given and given["objective"] == "cost")
        assert run.best_cost == found if is_exact else run.best_cost <= found, seed
        break_ties(run)
        assert run.best_cost <= found, seed
        feasible += run.best is not None
    assert feasible > 20


def test_deadlines_that_leave_no_slack_are_met():
    """Only a hidden order is known to keep them, and the order of the deadlines does not."""
    rng = np.random.default_rng(0)
    setup, hidden = rng.integers(1, 30, (60, 60)), rng.permutation(60)
    end = smsched.evaluate(SingleMachine(np.ones(60), setup=setup), hidden).end
    problem = SingleMachine(
        np.ones(60), setup=setup, release=np.maximum(end - 40, 0), deadline=end + rng.integers(0, 40, 60)
    )
    with pytest.raises(smsched.InfeasibleError):
        smsched.evaluate(problem, problem.first_order()[0])
    assert smsched.solve(problem, "heuristic", iterations=100, threads=1).objective <= end.max()


def test_the_same_seed_and_iterations_give_the_same_schedule():
    problem = order_book(40, 3, rules=True)
    first, second, other = (
        smsched.solve(problem, "heuristic", seed=seed, threads=2, iterations=10) for seed in (1, 1, 2)
    )
    assert first.schedule == second.schedule != other.schedule
    assert first.stats["iterations"] == 20


def test_a_searcher_takes_over_a_better_schedule_of_the_run():
    problem = order_book(40, 3, rules=True)
    good, run = Run(problem, iterations=100), Run(problem, iterations=0)
    warm_start(RuinMoves, good)
    searcher = Search(RuinMoves(run, 0)).evolve(rounds=10)
    assert run.offer(good.best.sequences)
    assert searcher.evolve(rounds=1).moves.best_cost == run.best_cost <= good.best_cost


def test_a_searcher_does_no_round_once_the_run_has_stopped():
    run = Run(order_book(40, 3, rules=True))
    run.stop()
    assert Search(RuinMoves(run, 0)).evolve().moves.rounds == 0


@pytest.mark.parametrize("method", ["auto", "heuristic"])
@pytest.mark.parametrize("machines", [1, 2])
@pytest.mark.parametrize("objective", ["cost", "max_tardiness", "late_jobs"])
def test_a_plan_with_nothing_late_has_no_needless_changeover(method, machines, objective):
    given = {
        "due": 100 + np.arange(12),
        "family": np.arange(12) % 3,
        "setup": 1 - np.eye(3),
        "objective": objective,
    }
    problem = (
        SingleMachine(np.ones(12), **given)
        if machines == 1
        else ParallelMachines(np.ones(12), machines=2, **given)
    )
    result = smsched.solve(problem, method)
    assert (result.objective, result.schedule.setup.sum()) == (0, 3 - machines)


@pytest.mark.parametrize("objective", ["cost", "late_jobs"])
def test_a_machine_does_not_wait_for_a_release_while_it_has_other_work(objective):
    problem = SingleMachine([2, 2, 2], due=[50, 60, 70], release=[10, 0, 0], objective=objective)
    assert smsched.solve(problem).schedule.end.max() == 12


def test_among_equal_makespans_the_cost_decides():
    result = smsched.solve(SingleMachine([5, 1, 3], completion_weight=1, objective="makespan"))
    assert result.schedule.sequences == [[1, 2, 0]]


def test_without_rules_no_move_of_a_job_is_left_that_saves_setup_time_for_free():
    moved = 0
    for seed in range(40):
        problem = (random_single, random_parallel)[seed % 2](seed, 7)
        run = Run(problem, iterations=0)
        run.offer(problem.first_order())
        before = rank_of(run.best)
        break_ties(run)
        cost, _, _, setups, _ = after = rank_of(run.best)
        assert after <= before
        moved += after < before
        for job in range(7):
            rest = [[other for other in row if other != job] for row in run.best.sequences]
            for on in np.flatnonzero(problem.jobs.eligible[:, job]):
                for at in range(len(rest[on]) + 1):
                    order = [*rest[:on], [*rest[on][:at], job, *rest[on][at:]], *rest[on + 1 :]]
                    rank = rank_of(smsched.evaluate(problem, order))
                    assert rank[0] > cost or rank[3] >= setups, seed
    assert moved > 10
