import itertools

import numpy as np
import pytest

import smsched
from smsched.exact.flow_shop import pool, stack
from smsched.exact.flow_shop.makespan import MakespanProof
from smsched.generators.taillard import taillard
from smsched.generators.taillard_bounds import taillard_bounds
from smsched.models.flow.johnson import two_machine_bound
from smsched.models.flow.two_ended import new_children, packed_shop
from smsched.models.run import Run
from tests.flow_shops import SCALES, scaled_shop
from tests.oracles import brute_force, makespan, random_flow_shop


def orders_below(times, cutoff, splitting=False):
    """Every order that the tree reaches, perhaps with the stack split after each node."""
    shop, found = packed_shop(times), []
    stacks = [stack.new_stack(shop, 1000)]
    stack.start_at_root(stacks[0], shop)
    while stacks:
        top = stacks[-1]
        outcome = stack.explore(top, new_children(shop), cutoff, 1, np.zeros(1, np.int64))
        if outcome == stack.FOUND:
            found.append(tuple(stack.found_order(top)))
        elif outcome == stack.EMPTY:
            stacks.pop()
        elif splitting and stack.waiting(top) > 1:
            stacks.append(stack.new_stack(shop, 1000))
            stack.split(top, stacks[-1])
    return sorted(found)


@pytest.mark.parametrize("splitting", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_the_tree_holds_each_order_below_the_cutoff_once_up_to_identical_jobs(seed, splitting):
    problem = scaled_shop(seed, 1 + seed % 5, 1 + seed % 4)
    times, cutoff = problem.times, brute_force(problem) + 1 + seed % 4 * 5
    cutoff = min(cutoff, packed_shop(times).ceiling)
    wanted = (order for order in itertools.permutations(range(len(times))) if makespan(times, order) < cutoff)
    found = [times[list(order)].tobytes() for order in orders_below(times, cutoff, splitting)]
    assert sorted(found) == sorted({times[list(order)].tobytes() for order in wanted})


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(("method", "options"), [("bnb", {"warm_start": False}), ("bnb", {}), ("auto", {})])
def test_exact_methods_agree_with_brute_force(method, options, scale):
    for seed in range(30):
        problem = scaled_shop(seed, 1 + seed % 7, (1, 2, 3, 5, 17)[seed % 5], scale)
        result = smsched.solve(problem, method, threads=1 + seed % 3, **options)
        assert (result.status, result.objective) == ("optimal", brute_force(problem))


@pytest.mark.parametrize("largest", [2**16 - 2, 2**16 - 1, 2**16, 2**31 - 2, 2**31 - 1, 2**31])
def test_makespans_at_the_edge_of_a_lane_type_do_not_overflow(largest):
    times = random_flow_shop(5, n=6, m=4).times.copy()
    times[2, 1] += 1000
    times[2, 1] += largest + 1 - packed_shop(times).ceiling
    problem = smsched.FlowShop(times)
    for method, options in (("bnb", {"warm_start": False}), ("heuristic", {"iterations": 50})):
        assert smsched.solve(problem, method, **options).objective == brute_force(problem)


def test_the_two_machine_bound_is_valid_and_exact_on_two_machines():
    for seed in range(100):
        problem = random_flow_shop(seed, n=1 + seed % 6)
        bound, optimum = two_machine_bound(problem.times), brute_force(problem)
        assert bound == optimum if problem.n_machines == 2 else bound <= optimum


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_branch_the_same_nodes_as_one_across_pauses(threads):
    problem, counts = taillard(20), []
    for count in (1, threads):
        search = pool.Pool(
            Run(problem, threads=count), packed_shop(problem.times), np.arange(problem.n_jobs), 2**30
        )
        search.restart(taillard_bounds(20).best)
        while not search.exhausted:
            search.advance(search.nodes + 30_000, float("inf"))
        counts.append(search.nodes)
    assert counts[0] == counts[1] > 100_000


@pytest.mark.parametrize("instance", [5, 11, 14, 32, 44, 62])
def test_a_cold_start_proves_the_published_optimum(instance):
    result = smsched.solve(taillard(instance), "bnb", warm_start=False, threads=2)
    assert (result.status, result.objective) == ("optimal", taillard_bounds(instance).best)


def test_the_bound_of_a_stopped_search_is_valid_and_grows_with_work():
    bounds = [smsched.solve(taillard(22), "bnb", iterations=cap).lower_bound for cap in (0, 400, 4000)]
    assert bounds[0] < bounds[1] < bounds[2] < taillard_bounds(22).best


def test_running_out_of_memory_proves_nothing_false():
    result = smsched.solve(taillard(22), "bnb", memory_limit=0)
    assert result.stats["out_of_memory"]
    assert result.lower_bound < taillard_bounds(22).best


@pytest.mark.parametrize(("name", "is_in_reach"), [("ta030", True), ("ta051", False)])
def test_the_growth_of_the_first_trees_tells_whether_the_last_is_in_reach(name, is_in_reach):
    run = Run(taillard(name), iterations=500)
    run.adopt(smsched.solve(run.problem, "heuristic", iterations=300, threads=1).schedule)
    proof = MakespanProof(run, run.memory_limit)
    assert not proof.is_within(50)
    proof.advance()
    assert run.lower_bound < run.best_cost and proof.is_within(50) == is_in_reach
