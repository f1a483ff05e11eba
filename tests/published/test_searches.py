import itertools

import numpy as np
import pytest

from smsched import InputError, evaluate, solve
from smsched.generators import cicirello, ribeiro, rosa
from smsched.heuristics.published import orders
from smsched.heuristics.published.aga import operator_chances
from smsched.heuristics.published.crossovers import CROSSOVERS, Marks, cross, keep_and_fill, uniform_order
from smsched.heuristics.published.gvns_kirlik import NEIGHBOURHOODS, best_move
from smsched.kernels.rng import new_rng
from smsched.models.run import Run
from tests.oracles import brute_force, random_single


def neighbours(order, kind):
    """Every other order that one move reaches, the obvious way."""
    n, found = len(order), set()
    for a, b in itertools.combinations(range(n), 2):
        if kind == orders.SWAP:
            found.add((*order[:a], order[b], *order[a + 1 : b], order[a], *order[b + 1 :]))
        if kind == orders.TWO_OPT and a + 3 <= b < n - 1:
            found.add((*order[: a + 1], *order[b:a:-1], *order[b + 1 :]))
    lengths = {orders.INSERTION: [1], orders.EDGE_INSERTION: [2], orders.BLOCK_INSERTION: range(1, n)}
    for length in lengths.get(kind, []):
        for a, b in itertools.permutations(range(n - length + 1), 2):
            rest = order[:a] + order[a + length :]
            found.add((*rest[:b], *order[a : a + length], *rest[b:]))
    return found


@pytest.mark.parametrize("kind", range(5))
@pytest.mark.parametrize("n", [1, 2, 3, 6])
def test_random_moves_reach_their_whole_neighbourhood_and_nothing_else(kind, n):
    rng, order, neighbour, seen = new_rng(0), np.arange(n), np.zeros(n, np.int64), set()
    for _ in range(1500):
        orders.random_neighbour(rng, order, neighbour, order, n, kind)
        seen.add(tuple(neighbour.tolist()))
    assert seen == (neighbours(list(range(n)), kind) or {tuple(range(n))})


@pytest.mark.parametrize("kind", NEIGHBOURHOODS.values())
def test_best_move_finds_the_best_neighbour(kind):
    for seed in range(40):
        problem = random_single(seed)
        order = np.random.default_rng(seed).permutation(problem.n_jobs)
        cost = evaluate(problem, order).objective
        best = min([cost] + [evaluate(problem, o).objective for o in neighbours(order.tolist(), kind)])
        packed = np.zeros((len(order) + 1, 2), np.int64)
        assert best_move(orders.new_search(Run(problem)), order, cost, kind, packed) == best
        assert evaluate(problem, order).objective == best


@pytest.mark.parametrize(
    ("method", "options"),
    [("gvns-rosa", {}), ("gvns-kirlik", {"max_stalls": 100}), ("aga", {"generations": 10})],
)
def test_searches_find_almost_every_small_optimum(method, options):
    problems = [random_single(seed) for seed in range(60)]
    assert sum(solve(p, method, **options).objective == brute_force(p) for p in problems) >= 58


def test_the_timing_does_not_change_the_path_of_gvns_rosa():
    runs = [solve(rosa(12), "gvns-rosa", iterations=5, timing=timing) for timing in ("itia", "ota", "heap")]
    assert runs[0].schedule == runs[1].schedule == runs[2].schedule
    assert runs[0].stats == runs[1].stats == runs[2].stats


def test_gvns_kirlik_without_shaking_ends_in_a_local_optimum():
    problem = cicirello(12)
    result = solve(problem, "gvns-kirlik", descent=list(NEIGHBOURHOODS), shaking=(), start="random")
    assert result.stats["iterations"] == 1
    for kind in NEIGHBOURHOODS.values():
        for order in neighbours(result.schedule.sequences[0], kind):
            assert evaluate(problem, order).objective >= result.objective


def test_gvns_kirlik_stops_at_its_evaluations():
    assert solve(cicirello(30), "gvns-kirlik", max_evaluations=5000).stats["evaluations"] == 5000


@pytest.mark.parametrize("operator", range(5), ids=CROSSOVERS)
def test_children_are_orders_with_their_true_cost(operator):
    for seed in range(30):
        n, rng = 2 + seed % 8, np.random.default_rng(seed)
        problem, parents = random_single(seed, n), (rng.permutation(n), rng.permutation(n))
        children, costs = np.zeros((2, n), np.int64), np.zeros(2, np.int64)
        search = orders.new_search(Run(problem, seed=seed))
        cross(search, Marks(np.zeros(n, bool), np.zeros(n, bool)), operator, parents, children, costs, 0)
        assert [evaluate(problem, child).objective for child in children] == costs.tolist()


def test_crossover_steps_on_a_worked_example():
    a, b, child = np.arange(6), np.array([2, 5, 0, 4, 1, 3]), np.zeros(6, np.int64)
    marks = Marks(np.array([0, 0, 1, 1, 0, 0], bool), np.zeros(6, bool))
    keep_and_fill(marks, a, b, child, False)
    assert child.tolist() == [5, 0, 2, 3, 4, 1]
    keep_and_fill(marks, a, b, child, True)
    assert child.tolist() == [0, 5, 2, 3, 1, 4]
    uniform_order(marks, a, b, child)
    assert child.tolist() == [0, 1, 2, 4, 3, 5]


def test_better_crossovers_get_likelier_and_unused_ones_stay_average():
    chances = operator_chances(np.array([200.0, 300, 0, 0]), np.array([2.0, 1, 0, 0]), np.array([1, 1, 1, 0]))
    assert chances == pytest.approx([3 / 6, 1 / 6, 2 / 6, 0])


def test_aga_uses_only_the_chosen_crossovers():
    chances = solve(ribeiro(10), "aga", generations=5, crossovers=["rrx", "pmx"]).stats["crossover_chances"]
    assert [name for name, chance in chances.items() if chance] == ["rrx", "pmx"]


@pytest.mark.parametrize(
    "options",
    [{"population": 1}, {"crossover_rate": 0}, {"mutation_rate": 1}, {"descent_max": 0}, {"relink_share": 1}],
)
def test_aga_runs_at_the_ends_of_its_ranges(options):
    assert solve(ribeiro(9), "aga", generations=6, constructions=1, **options).stats["iterations"] == 6


@pytest.mark.parametrize(
    ("method", "option", "value"),
    [
        ("gvns-rosa", "timing", "fast"),
        ("gvns-rosa", "vnd_max", -1),
        ("gvns-kirlik", "descent", ["swap", "3-opt"]),
        ("gvns-kirlik", "shaking", 3),
        ("aga", "crossovers", []),
        ("aga", "gamma", 2),
        ("atcs", "k1", 0),
    ],
)
def test_a_bad_option_is_named(method, option, value):
    with pytest.raises(InputError, match=option):
        solve(rosa(5), method, **{option: value})
