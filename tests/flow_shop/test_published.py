"""NEH and iterated greedy."""

import numpy as np
import pytest

import smsched
from smsched.generators.taillard import NAMES, taillard
from smsched.generators.taillard_bounds import taillard_bounds
from smsched.heuristics.published.insertion import FIRST, TIE_BREAKS, empty_partial, insert, place, remove
from smsched.heuristics.published.neh import INITIAL_ORDERS
from tests.oracles import brute_force, makespan, random_flow_shop


def plain_insertion(times, order, job):
    return min(
        ([*order[:k], job, *order[k:]] for k in range(len(order) + 1)), key=lambda o: makespan(times, o)
    )


@pytest.mark.parametrize("seed", range(30))
def test_neh_equals_its_unaccelerated_twin(seed):
    problem = random_flow_shop(seed, n=1 + seed % 14)
    times, order = problem.processing.tolist(), []
    for job in sorted(range(problem.n_jobs), key=lambda job: -sum(times[job])):
        order = plain_insertion(times, order, job)
    assert smsched.solve(problem, "neh", tie_break="first").schedule.sequences == [order]


@pytest.mark.parametrize("rule", range(len(TIE_BREAKS)))
def test_reinsertion_with_reused_heads_and_tails_finds_the_least_makespan(rule):
    rng = np.random.default_rng(rule)
    for seed in range(10):
        times = random_flow_shop(seed, n=9).times
        partial = empty_partial(times)
        for job in range(9):
            place(partial, job, job)
        for position in rng.integers(0, 9, 12):
            job = remove(partial, position)
            expected = plain_insertion(times, partial.order[:8].tolist(), job)
            assert insert(partial, job, rule) == makespan(times, partial.order) == makespan(times, expected)
            assert rule != FIRST or partial.order.tolist() == expected


@pytest.mark.parametrize(
    ("tie_break", "initial_order", "published", "tolerance"),
    [
        ("first", "total", 3.325, 0.0005),
        ("kk2", "total", 3.099, 0.0005),
        ("ff", "total", 3.034, 0.01),
        ("kk1", "total", 3.149, 0.04),
        ("dong", "total", 3.088, 0.06),
        ("ff", "avgdev", 2.897, 0.01),
        ("ff", "kk1", 3.027, 0.02),
        ("ff", "kk2", 3.079, 0.01),
    ],
)
def test_neh_gives_the_papers_mean_deviations(shops, tie_break, initial_order, published, tolerance):
    options = {"tie_break": tie_break, "initial_order": initial_order}
    ratios = [
        smsched.solve(shops[name], "neh", **options).objective / taillard_bounds(name).best_2013
        for name in NAMES
    ]
    assert 100 * (np.mean(ratios) - 1) == pytest.approx(published, abs=tolerance)


@pytest.fixture(scope="module")
def shops():
    return {name: taillard(name) for name in NAMES}


@pytest.mark.parametrize("method", ["ig", "ig-ris"])
@pytest.mark.parametrize("tie_break", TIE_BREAKS)
def test_iterated_greedy_solves_small_shops_and_improves_on_neh(method, tie_break):
    for seed in range(12):
        problem = random_flow_shop(seed)
        options = {"tie_break": tie_break, "initial_order": INITIAL_ORDERS[seed % 4]}
        assert smsched.solve(problem, method, iterations=100, **options).objective == brute_force(problem)
    first, again = (smsched.solve(taillard(52), method, tie_break=tie_break, iterations=30) for _ in range(2))
    assert first.schedule == again.schedule
    assert first.stats["iterations"] == 30
    assert first.objective < 0.99 * smsched.solve(taillard(52), "neh", tie_break=tie_break).objective


@pytest.mark.parametrize(
    "options", [{"tie_break": "last"}, {"initial_order": 1}, {"destroy": 0}, {"temperature": -1}]
)
def test_bad_options_are_named(options):
    with pytest.raises(smsched.InputError, match=next(iter(options))):
        smsched.solve(taillard(1), "ig", iterations=1, **options)
