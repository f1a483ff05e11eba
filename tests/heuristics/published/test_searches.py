import itertools

import numpy as np
import pytest

from smsched import InputError, SingleMachine, evaluate, solve
from smsched.generators import cicirello, rosa
from smsched.heuristics.published import fresh_descent, gvns_kirlik, gvns_rosa, orders
from smsched.heuristics.published.gvns_kirlik import NEIGHBOURHOODS, best_move
from smsched.kernels.rng import new_rng
from smsched.models.run import Run
from smsched.models.timing.published import TIMINGS
from tests.oracles import brute_force, random_single
from tests.spies import interpret, spy

TWINS = SingleMachine([2, 2], due=[3, 3], earliness_weight=1)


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
        packed = np.zeros((len(order) + 1, 3), np.int64)
        assert best_move(orders.new_search(Run(problem)), order, cost, kind, packed) == best
        assert evaluate(problem, order).objective == best


@pytest.mark.parametrize("kind", [orders.SWAP, orders.INSERTION, orders.EDGE_INSERTION])
def test_the_bound_on_a_move_is_valid_and_exact_if_all_jobs_are_late(monkeypatch, kind):
    bounds = spy(monkeypatch, gvns_kirlik, "least_tardiness")
    for seed in range(30):
        all_late, order = seed % 3 == 0, np.random.default_rng(seed).permutation(6)
        late = {"due": [-1] * 6, "window": None, "earliness_weight": 0}
        problem = random_single(seed, 6, release=None, **late if all_late else {})
        search, packed = orders.new_search(Run(problem)), np.zeros((7, 3), np.int64)
        bounds.clear()
        best_move(search, order.copy(), evaluate(problem, order).objective, kind, packed)
        assert len(bounds) == len(neighbours(order.tolist(), kind))
        for call in bounds:
            moved = order.copy()
            orders.write_neighbour(order, moved, search.positions, kind, call.a, call.b, call.length)
            cost = evaluate(problem, moved).objective
            assert call.result == cost if all_late else call.result <= cost


def test_best_move_knows_that_the_wait_for_a_release_absorbs_a_delay():
    """Swapping the first two jobs costs a setup, which does not delay the late job at the end."""
    setup = [[0, 0, 0, 0], [5, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]]
    problem = SingleMachine([1] * 4, due=[9, 1, 99, 0], release=[0, 0, 0, 50], setup=setup)
    order, packed = np.arange(4), np.zeros((5, 3), np.int64)
    assert best_move(orders.new_search(Run(problem)), order, 52, orders.SWAP, packed) == 51


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("gvns-rosa", {}),
        ("gvns-rosa", {"repeat_moves": False}),
        ("gvns-kirlik", {"max_stalls": 100}),
        ("aga", {"generations": 10}),
    ],
)
def test_searches_find_almost_every_small_optimum(method, options):
    problems = [random_single(seed) for seed in range(60)]
    assert sum(solve(p, method, **options).objective == brute_force(p) for p in problems) >= 58


def test_the_timing_does_not_change_the_path_of_gvns_rosa():
    runs = [solve(rosa(12), "gvns-rosa", iterations=5, timing=timing) for timing in TIMINGS]
    assert all((run.schedule, run.stats) == (runs[0].schedule, runs[0].stats) for run in runs)


def test_gvns_kirlik_without_shaking_ends_in_a_local_optimum():
    problem = cicirello(12)
    result = solve(problem, "gvns-kirlik", descent=list(NEIGHBOURHOODS), shaking=(), start="random")
    assert result.stats["iterations"] == 1
    for kind in NEIGHBOURHOODS.values():
        for order in neighbours(result.schedule.sequences[0], kind):
            assert evaluate(problem, order).objective >= result.objective


@pytest.mark.parametrize("count_repeats", [False, True])
def test_gvns_kirlik_stops_at_its_evaluations(count_repeats):
    result = solve(cicirello(30), "gvns-kirlik", max_evaluations=5000, count_repeats=count_repeats)
    assert result.stats["evaluations"] == 5000


@pytest.mark.parametrize("n", [1, 2, 3, 6])
def test_a_fresh_descent_costs_each_neighbour_of_an_optimum_once(monkeypatch, n):
    problem, order = SingleMachine([1] * n, due=range(1, n + 1)), list(range(n))
    costed = spy(monkeypatch, fresh_descent, "cost_of")
    search, tried = orders.new_search(Run(problem)), fresh_descent.new_tried(n, 1000, 1e9)
    fresh_descent.fresh_descent(search, tried, np.array(order), 1000)
    expected = neighbours(order, orders.SWAP) | neighbours(order, orders.BLOCK_INSERTION)
    assert sorted(tuple(call.order) for call in costed[1:]) == sorted(expected)


@pytest.mark.parametrize("seed", range(5))
def test_a_fresh_descent_starts_anew_after_a_gain_and_ends_in_a_local_optimum(monkeypatch, seed):
    problem, order, costed = rosa(6, seed=seed), np.arange(6), spy(monkeypatch, fresh_descent, "cost_of")
    search, tried = orders.new_search(Run(problem)), fresh_descent.new_tried(6, 1000, 1e9)
    cost = fresh_descent.fresh_descent(search, tried, order, 1000)
    around = neighbours(order.tolist(), orders.SWAP) | neighbours(order.tolist(), orders.BLOCK_INSERTION)
    assert cost == evaluate(problem, order).objective <= min(evaluate(problem, o).objective for o in around)
    assert {tuple(call.order) for call in costed[-len(around) :]} == around


@pytest.mark.parametrize(("repeat_moves", "per_descent"), [(True, 1 + 3 * 50), (False, 1 + 1)])
def test_gvns_rosa_repeats_moves_only_if_allowed(repeat_moves, per_descent):
    """Two equal jobs have one other order, which is no better."""
    result = solve(TWINS, "gvns-rosa", gvns_max=4, vnd_max=50, repeat_moves=repeat_moves)
    assert result.stats == {"iterations": 4, "evaluations": 1 + 4 * 3 * per_descent}


def test_the_moves_tried_must_fit_in_memory():
    with pytest.raises(InputError, match="memory_limit"):
        solve(rosa(300), "gvns-rosa", vnd_max=10**9, repeat_moves=False, memory_limit=10**8)


def test_gvns_rosa_shakes_and_descends_by_its_three_moves_in_turn(monkeypatch):
    interpret(monkeypatch, gvns_rosa, "_improve")
    shakes, moves = (spy(monkeypatch, module, "random_neighbour") for module in (gvns_rosa, orders))
    solve(TWINS, "gvns-rosa", gvns_max=1, vnd_max=2)
    assert [call.kind for call in shakes] == [orders.SWAP, orders.INSERTION, orders.BLOCK_INSERTION]
    assert [call.kind for call in moves] == [call.kind for call in shakes for _ in range(2)] * 3


def test_gvns_kirlik_takes_its_moves_in_the_given_order(monkeypatch):
    interpret(monkeypatch, gvns_kirlik, "_shake_and_descend")
    shakes, scans = (spy(monkeypatch, gvns_kirlik, name) for name in ("random_neighbour", "best_move"))
    solve(TWINS, "gvns-kirlik", max_stalls=3, descent=["2-opt", "swap"])
    assert [call.kind for call in shakes] == [orders.INSERTION, orders.EDGE_INSERTION, orders.INSERTION]
    assert [call.kind for call in scans] == [orders.TWO_OPT, orders.SWAP] * 3


def test_gvns_kirlik_keeps_only_gains_and_then_restarts_its_shakes_and_stalls(monkeypatch):
    steps = spy(monkeypatch, gvns_kirlik, "_shake_and_descend")
    solve(cicirello(20), "gvns-kirlik", max_stalls=9, descent=["swap"], start="random")
    best, stalls, gains = evaluate(cicirello(20), steps[0].order).objective, 0, 0
    for step in steps:
        assert stalls < 9 and step.shake == (orders.INSERTION, orders.EDGE_INSERTION)[stalls % 2]
        assert evaluate(cicirello(20), step.order).objective == best
        best, stalls, gains = (step.result, 0, gains + 1) if step.result < best else (best, stalls + 1, gains)
    assert stalls == 9 and gains > 2


def test_the_descent_of_gvns_kirlik_returns_to_its_first_move_after_a_gain(monkeypatch):
    interpret(monkeypatch, gvns_kirlik, "_shake_and_descend")
    scans, kinds = (
        spy(monkeypatch, gvns_kirlik, "best_move"),
        [orders.SWAP, orders.EDGE_INSERTION, orders.INSERTION],
    )
    solve(cicirello(12), "gvns-kirlik", shaking=(), start="random")
    for scan, following in itertools.pairwise(scans):
        assert following.kind == kinds[0 if scan.result < scan.cost else kinds.index(scan.kind) + 1]
    assert any(scan.result < scan.cost for scan in scans if scan.kind != orders.SWAP)


def test_gvns_kirlik_gains_by_shaking():
    problem = cicirello(20)
    shaken, descended = (solve(problem, "gvns-kirlik", max_stalls=30, shaking=s) for s in (["insertion"], []))
    assert shaken.objective < descended.objective


def test_gvns_kirlik_starts_from_atcs_with_its_beta():
    problem = cicirello(40, setup_severity=0.75)
    starts = [solve(problem, "gvns-kirlik", iterations=0, beta=beta).schedule for beta in (0, 2)]
    assert starts == [solve(problem, "atcs", beta=beta).schedule for beta in (0, 2)]
    assert starts[0] != starts[1]


def test_counting_repeats_charges_the_printed_scans_on_the_same_path():
    problem = cicirello(10)
    ours, printed = (solve(problem, "gvns-kirlik", iterations=9, count_repeats=on) for on in (False, True))
    assert ours.schedule == printed.schedule and ours.stats["evaluations"] < printed.stats["evaluations"]
    options = {"initial": ours.schedule, "shaking": (), "descent": ["swap", "edge-insertion", "insertion"]}
    scans = solve(problem, "gvns-kirlik", count_repeats=True, **options).stats["evaluations"]
    assert scans == 1 + (1 + 10 * 9) + (1 + 9 * 10) + (1 + 10 * 10)


@pytest.mark.parametrize(
    ("method", "option", "value"),
    [
        ("gvns-rosa", "timing", "fast"),
        ("gvns-rosa", "vnd_max", -1),
        ("gvns-kirlik", "descent", ["swap", "3-opt"]),
        ("gvns-kirlik", "shaking", 3),
        ("aga", "crossovers", []),
        ("aga", "gamma", 2),
        ("aga", "unused_cost", 0),
        ("gvns-rosa", "repeat_moves", "no"),
        ("atcs", "k1", 0),
    ],
)
def test_a_bad_option_is_named(method, option, value):
    with pytest.raises(InputError, match=option):
        solve(rosa(5), method, **{option: value})
