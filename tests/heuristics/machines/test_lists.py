"""The search on one list of all jobs."""

import numpy as np
import pytest

import smsched
from smsched import ParallelMachines, Resource, generators
from smsched.heuristics.machines import search
from smsched.heuristics.machines.construct import Layout
from smsched.heuristics.machines.lists import ties
from smsched.heuristics.machines.lists.anneal import GO_ON, anneal
from smsched.heuristics.machines.lists.model import new_list_model
from smsched.heuristics.machines.lists.moves import ListMoves, start_from
from smsched.heuristics.machines.lists.starts import Start, rules_of_thumb
from smsched.heuristics.machines.lists.state import ANY, PENALTY, STRAINED, TEMPERATURE, VALUE, new_walk
from smsched.kernels.rng import new_rng
from smsched.models.form.data import pairs_of
from smsched.models.limits import INFINITY
from smsched.models.run import Run
from smsched.models.schedule import quick_schedule, scaled_cost
from smsched.solve.engines.joint_searches import JointSearches
from tests.coupled_oracles import NEW_RULES, CoupledOracle, problem_of, random_coupled
from tests.routed_shops import changeovers, routed_shop


def walk_of(problem):
    model = new_list_model(problem.form, problem.form.goal, np.random.default_rng(0))
    walk = new_walk(problem.form, model, new_rng(0), np.zeros(1, np.int64))
    walk.dials[[TEMPERATURE, PENALTY]] = model.slope * model.step, 3 * model.slope
    return walk


def searched(problem, iterations):
    run = Run(problem, iterations=iterations)
    search.solve(ListMoves, run)
    return run


def presses(n=60):
    return generators.moulding(n, 4, single_moulds=True, setters=1)


def test_it_keeps_all_rules_and_mostly_finds_the_optimum_of_tiny_problems():
    gaps = []
    for seed in range(60):
        given = random_coupled(seed, n=3 + seed % 2)
        oracle, problem = CoupledOracle(given), problem_of(given)
        optimum = oracle.optimum()
        best = searched(problem, 100).best if problem.first_bound() < INFINITY else None
        assert (best is None) == (optimum is None), seed
        if best:
            assert not oracle.faults(best.sequences, best.start, best.setup_start), seed
            gaps.append(best.objective - optimum)
    assert min(gaps) == 0
    assert np.count_nonzero(gaps) <= 3


@pytest.mark.parametrize("seed", range(18))
def test_after_many_moves_the_kept_times_are_those_of_decoding_the_whole_list(seed):
    rules = [NEW_RULES[seed % 6], NEW_RULES[seed // 6]]
    problem = problem_of(random_coupled(seed, n=25, m=3, rules=rules, share=0.1, costs=0.3, shifts=0))
    walk, twin = walk_of(problem), walk_of(problem)
    start_from(walk, rules_of_thumb(problem.form, walk.model), -1)
    kept, (before, after) = walk.kept, pairs_of(problem.form.links).T
    for _ in range(10):
        anneal(walk, 300, -1, GO_ON)
        assert (kept.order[kept.position] == np.arange(25)).all()
        assert (kept.position[before] < kept.position[after]).all()
        if not walk.model.tied:  # how far a job is pushed depends on earlier lists
            start_from(twin, [Start(kept.order, kept.choice, kept.wanted)], -1)
            assert (twin.kept.end.tolist(), twin.kept.rank.tolist()) == (
                kept.end.tolist(),
                kept.rank.tolist(),
            )
        if not kept.rank[STRAINED]:
            sequences = Layout(kept.order, kept.machine).sequences(3)
            assert (
                scaled_cost(quick_schedule(problem, sequences, kept.end, kept.setup_start))
                == kept.rank[VALUE]
            )


def test_a_most_lag_pushes_the_steps_before_it():
    problem = routed_shop(0, 100, 12, 3, unlike=True, lag=(0, 0), **changeovers(0, 1200))
    walk = walk_of(problem)
    start_from(walk, [Start(np.arange(1200), ANY)], -1)
    assert not walk.kept.rank[STRAINED]


def test_jobs_are_held_back_where_ending_early_costs():
    crew = Resource("crew", 1, np.ones(3))
    problem = ParallelMachines(
        [4, 4, 4], [50, 50, 90], machines=2, earliness_weight=[1, 3, 1], tardiness_weight=9, resources=[crew]
    )
    assert searched(problem, 10).best.end.tolist() == [46, 50, 90]


def test_a_moulding_book_costs_far_less_than_by_any_rule_of_thumb_and_the_same_each_time():
    problem, budget = presses(), {"iterations": 200, "time_limit": None, "threads": 2}
    walk = walk_of(problem)
    start_from(walk, rules_of_thumb(problem.form, walk.model), -1)
    first, second = (smsched.solve(problem, "heuristic", **budget) for _ in "ab")
    assert scaled_cost(first.schedule) < 0.6 * walk.best.rank[VALUE] < INFINITY / 2
    assert first.schedule == second.schedule


def test_routings_with_setups_end_far_sooner_than_by_any_rule_of_thumb():
    problem = routed_shop(0, 20, 3, 2, objective="total_completion", **changeovers(0, 60))
    walk = walk_of(problem)
    start_from(walk, rules_of_thumb(problem.form, walk.model), -1)
    assert searched(problem, 200).best_cost < 0.85 * walk.best.rank[VALUE]


def test_it_starts_from_the_run_s_schedule_or_from_an_order_to_repair():
    problem = presses()
    good, cold = searched(problem, 300).best, searched(problem, 1).best_cost
    for field, value in (("to_repair", good.sequences), ("best", good)):
        run = Run(problem, iterations=1)
        setattr(run, field, value)
        moves = search.Search(ListMoves(run, 0)).evolve(1).moves
        assert moves._walk.kept.rank[VALUE] < (scaled_cost(good) + cold) / 2


def test_it_stops_at_the_flag_with_a_schedule():
    run = Run(presses())
    run.stop()
    search.solve(ListMoves, run)
    assert run.best is not None


def test_ties_are_broken_towards_less_setup_time():
    setup = 5 * (1 - np.eye(2))
    problem = ParallelMachines(
        [3] * 8,
        999,
        machines=2,
        family=[0, 1] * 4,
        setup=setup,
        resources=[Resource("setter", 1, np.ones(8), "setup")],
    )
    run = Run(problem, iterations=1)
    run.offer([[0, 1, 2, 3], [4, 5, 6, 7]])
    ties.break_ties(run)
    assert (run.best.objective, run.best.setup.sum()) == (0, 0)


@pytest.mark.parametrize(("demand", "matters"), [(np.arange(40) < 2, False), (np.ones(40), True)])
def test_the_searches_by_machine_keep_most_of_the_time_only_if_the_coupling_costs_little(demand, matters):
    problem = generators.order_book(40, 3, load=1.3).replace(resources=[Resource("crane", 1, demand)])
    run = Run(problem, iterations=50)
    searches = JointSearches(run, None)
    for engine in searches.engines:
        engine.solve()
    assert (searches.part_by_machine() > 0.5) != matters
