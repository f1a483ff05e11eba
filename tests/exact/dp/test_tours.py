"""The proof for tours, against all orders."""

import tracemalloc
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

import smsched
from smsched.exact.dp.labels import SET_BITS
from smsched.exact.dp.tours import cuts
from smsched.exact.dp.tours.halves import Half
from smsched.exact.dp.tours.labels import MOST_EXCESS, NODE, NODE_BITS
from smsched.exact.dp.tours.program import Duals, LinearProgram
from smsched.exact.dp.tours.proof import TourProof
from smsched.exact.dp.tours.tolls import new_tolls
from smsched.exact.dp.tours.tour import new_tour
from smsched.models.form.data import pairs_of
from smsched.models.run import Run

PLENTY, GO_ON = 2**30, np.zeros(1, np.int64)


def ordering(seed, n, chance=0.2, top=50):
    rng = np.random.default_rng(seed)
    pairs = [pair for pair in combinations(rng.permutation(n), 2) if rng.random() < chance]
    setup, first = rng.integers(0, top, (n, n)), rng.integers(0, top, n)
    return smsched.SingleMachine(
        np.ones(n), setup=setup, initial_setup=first, precedence=pairs, objective="setup_time"
    )


def tour_of(problem):
    return new_tour(problem.form, 10**6)


def paths_of(tour):
    end = len(tour.price) - 1
    orders = ([0, *jobs, end] for jobs in permutations(range(1, end)))
    return [nodes for nodes in orders if not any(tour.before[b, a] for a, b in combinations(nodes, 2))]


def cost_of(tour, nodes):
    return sum(tour.price[arc] for arc in pairwise(nodes))


def sparse_flow(tour, rng):
    return rng.random(tour.price.shape) * (rng.random(tour.price.shape) < 0.4) * tour.is_arc


def random_tolls(tour, seed):
    rng = np.random.default_rng(seed)
    some = cuts.violated(tour, cuts.pairs_to_separate(tour), sparse_flow(tour, rng), 8)
    return new_tolls(tour, Duals(20 * rng.random(len(tour.price)), some, 9 * rng.random(len(some.inside))), 0)


def excess_of(tolls, nodes):
    """Of the first steps of a path, by the definition."""

    def owed(placed):
        debts = (
            sources.sum() > sources[placed].sum() or (not targets[placed].any() and inside[placed[-1]])
            for sources, targets, inside in zip(*tolls.cuts, strict=True)
        )
        return sum(toll for toll, is_owed in zip(tolls.toll, debts, strict=True) if is_owed)

    return sum(tolls.net[arc] for arc in pairwise(nodes)) + owed(nodes) - owed(nodes[:1])


def finished(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def swept(tour, tolls, width):
    halves = [Half(tour, tolls, is_backward=is_backward) for is_backward in (False, True)]
    for half, other in (halves, halves[::-1]):
        finished(half.sweep(other, MOST_EXCESS, width, PLENTY, GO_ON))
    return halves


def proof_of(problem, **options):
    run = Run(problem, **options)
    run.offer(run.first_order)
    finished(TourProof(run, run.memory_limit).steps())
    return run


@pytest.mark.parametrize("seed", range(8))
def test_a_bottleneck_is_a_minimum_cut_and_is_found_if_there_is_one(seed):
    tour = tour_of(ordering(seed, 5))
    flow, pairs = sparse_flow(tour, np.random.default_rng(seed)), cuts.pairs_to_separate(tour)
    insides = np.zeros((len(pairs), 2, len(flow)), bool)
    cuts._find_bottlenecks(cuts._support_of(tour, flow), pairs, insides)
    sets = np.arange(2 ** len(flow))[:, None] >> np.arange(len(flow)) & 1 == 1
    for (source, target), found in zip(pairs, insides, strict=True):
        between = ~(tour.before[:, source] | tour.before[target])

        def across(sides, between=between):
            return (((sides & between) @ flow) * (~sides & between)).sum(axis=1)

        least = across(sets[sets[:, source] & ~sets[:, target]]).min()
        assert found.any() == (least < cuts._ENOUGH)
        assert not found.any() or (np.allclose(across(found), least) and found[:, source].all())


@pytest.mark.parametrize("seed", range(8))
def test_a_path_costs_the_base_and_an_excess_that_never_falls_from_either_end(seed):
    tour = tour_of(ordering(seed, 5))
    tolls = random_tolls(tour, seed)
    assert len(tolls.toll)
    for nodes in paths_of(tour):
        forward = [excess_of(tolls, nodes[:size]) for size in range(1, len(nodes) + 1)]
        backward = [excess_of(tolls.reversed(), nodes[first:][::-1]) for first in range(len(nodes))]
        assert (np.diff(forward) >= [tolls.reduced[arc] for arc in pairwise(nodes)]).all()
        assert (tolls.base + np.add(forward, backward) == cost_of(tour, nodes)).all()
    assert tolls.reduced.min() == 0


@pytest.mark.parametrize("width", [1, 4, 1000])
@pytest.mark.parametrize("seed", range(4))
def test_a_layer_has_the_least_excess_of_each_state_that_it_claims_to_hold(seed, width):
    tour = tour_of(ordering(seed, 6))
    tolls, paths = random_tolls(tour, seed), paths_of(tour)
    half = swept(tour, tolls, width)[0]
    for steps, layer in enumerate(half._layers):
        least = {}
        for nodes in {tuple(path[: steps + 1]) for path in paths}:
            state = sum(1 << node for node in nodes), nodes[-1]
            least[state] = min(least.get(state, MOST_EXCESS), excess_of(tolls, list(nodes)))
        labels = {(members, own & NODE): own >> NODE_BITS for own, members in layer.tolist()}
        assert labels == {state: excess for state, excess in least.items() if excess < half.held[steps]}


@pytest.mark.parametrize("width", [1, 3, 10, 1000])
@pytest.mark.parametrize("seed", range(8))
def test_two_halves_meet_in_the_best_path_or_bound_it(seed, width):
    tour = tour_of(ordering(seed, 6))
    tolls = random_tolls(tour, seed)
    half, other = swept(tour, tolls, width)[:: 1 - 2 * (seed % 2)]
    excess, nodes = finished(half.best_path(other, MOST_EXCESS))
    optimum = min(cost_of(tour, each) for each in paths_of(tour))
    assert tolls.base + min(excess, half.least_excess(other)) <= optimum
    assert nodes is None or (nodes in paths_of(tour) and cost_of(tour, nodes) == tolls.base + excess)
    assert width < 1000 or tolls.base + excess == optimum


def test_two_halves_prove_more_than_one():
    tour = tour_of(ordering(0, 30, 0.05))
    tolls = random_tolls(tour, 0)
    forward, backward = swept(tour, tolls, 200)
    alone = max(forward.held[:-1].min(), backward.held[:-1].min())
    assert forward.least_excess(backward) > 1.3 * alone


def test_the_cuts_raise_the_bound_by_what_the_precedence_costs():
    """Without it, the jobs would run from the last to the first at no cost."""
    setup = 10 * (1 - np.eye(6, k=-1))
    problem = smsched.SingleMachine(np.ones(6), setup=setup, precedence=[(0, 5)], objective="setup_time")
    tour = tour_of(problem)
    program = LinearProgram(tour)
    while program.improve():
        pass
    assert new_tolls(tour, program.duals, 16).base > 9 * 2**16


def test_centred_duals_leave_fewer_arcs_free():
    tour = tour_of(ordering(0, 30, 0.05))
    program = LinearProgram(tour)
    while program.improve():
        pass
    vertex = new_tolls(tour, program.duals, 16)
    program.centre()
    middle = new_tolls(tour, program.duals, 16)
    assert middle.base > vertex.base - 2**10
    assert (middle.reduced < 2**6).sum() < (vertex.reduced < 2**6).sum()


def test_the_jobs_of_a_family_are_put_in_one_order_unless_their_precedence_differs():
    given = {"family": [0, 0, 0, 1, 1], "setup": [[0, 3], [4, 0]], "objective": "setup_time"}
    tour = tour_of(smsched.SingleMachine(np.ones(5), precedence=[(3, 0), (0, 4)], **given))
    assert tour.before[2, 3] and not (tour.before[1, 2] or tour.before[2, 1])


@pytest.mark.parametrize("seed", range(10))
def test_the_proof_alone_finds_the_optimum(seed):
    problem = ordering(seed, 7, chance=seed % 4 / 10, top=10 ** (1 + seed))
    orders = permutations(range(7))
    pairs = pairs_of(problem.form.links).tolist()
    allowed = (order for order in orders if all(order.index(a) < order.index(b) for a, b in pairs))
    optimum = min(
        problem.initial_setup[order[0]] + problem.setup[order[:-1], order[1:]].sum() for order in allowed
    )
    run = proof_of(problem)
    assert run.best_cost == run.lower_bound == optimum


def test_sets_of_several_columns_give_the_optimum_of_the_graph(monkeypatch):
    problem = ordering(1, SET_BITS + 10, 0.35)
    run = proof_of(problem)
    monkeypatch.setattr(TourProof, "suits", lambda run: False)
    other = smsched.solve(problem, "dp", threads=1, iterations=10_000)
    assert run.best_cost == run.lower_bound == other.objective == other.lower_bound


def test_the_labels_end_within_the_memory_limit():
    problem, limit = ordering(0, 60, 0.03), 20 * 2**20
    proof_of(ordering(0, 24, 0.05))  # loads the kernels
    tracemalloc.start()
    run = proof_of(problem, memory_limit=limit)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert limit / 4 < peak < limit and 0 < run.lower_bound < run.best_cost


def test_dp_proves_a_sequential_ordering_problem_that_is_beyond_the_graph(data):
    result = smsched.solve(smsched.read(data / "tsplib-sop/p43.1.sop"), "dp", threads=1, iterations=100)
    assert (result.status, result.objective) == ("optimal", 28140)
