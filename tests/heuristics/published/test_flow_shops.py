"""NEH and iterated greedy."""

from fractions import Fraction
from statistics import pvariance

import numpy as np
import pytest

import smsched
from benchmarks.papers.fernandez_viagas import TABLES_1_AND_4
from smsched.generators.taillard import NAMES, taillard
from smsched.generators.taillard_bounds import taillard_bounds
from smsched.heuristics.published import ig
from smsched.heuristics.published.insertion import FIRST, TIE_BREAKS, empty_partial, insert, place, remove
from smsched.heuristics.published.neh import INITIAL_ORDERS
from tests.oracles import brute_force, makespan, random_flow_shop
from tests.spies import interpret, spy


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


def ends(times):
    """`[k][machine]`: when the first k of these jobs have left the machine."""
    table = np.zeros((len(times) + 1, times.shape[1] + 1), int)
    for k, machine in np.ndindex(times.shape):
        table[k + 1, machine + 1] = max(table[k, machine + 1], table[k + 1, machine]) + times[k, machine]
    return table[:, 1:]


def plain_tie_break(rule, times, order, job):
    """The position, from whole timetables of the orders."""
    trials = [times[[*order[:k], job, *order[k:]]] for k in range(len(order) + 1)]
    least, own, m = min(ends(trial)[-1, -1] for trial in trials), times[job], times.shape[1]
    ties = [k for k, trial in enumerate(trials) if ends(trial)[-1, -1] == least]

    def imbalance(k):
        next_starts = least - ends(trials[k][:k:-1, ::-1])[-1, ::-1]
        return pvariance(map(Fraction, own.tolist(), (next_starts - ends(trials[k])[k]).tolist()))

    def added_idle(k):
        """Up to the job after it."""
        before, after = times[order[: k + 1]], trials[k][: k + 2]
        return (ends(after)[-1] - after.sum(axis=0) - ends(before)[-1] + before.sum(axis=0)).sum()

    if rule in ("dong", "ff"):
        return min(ties, key=imbalance if rule == "dong" else added_idle)
    if rule == "kk1":
        a, b = least - times[order, -1].sum(), least - times[order, 0].sum()
        return ties[0] if min(a, own[1:].sum()) >= min(own[:-1].sum(), b) else ties[-1]
    weights = (m - 1) * (m - 2) // 2 + np.arange(m)
    return ties[0] if own @ weights[::-1] <= own @ weights else ties[-1]


@pytest.mark.parametrize("rule", ["dong", "kk1", "kk2", "ff"])
def test_each_tie_break_equals_its_plain_twin(rule):
    differs = 0
    for seed in range(25):
        times, order = np.random.default_rng(seed).integers(1, 30, (9, 3 + seed % 2)), []
        for job in sorted(range(9), key=lambda job: -times[job].sum()):
            if rule == "ff" and len(order) == 8:
                order = plain_insertion(times, order, job)
            else:
                order.insert(plain_tie_break(rule, times, order, job), job)
        problem = smsched.FlowShop(times)
        assert smsched.solve(problem, "neh", tie_break=rule).schedule.sequences == [order], seed
        differs += smsched.solve(problem, "neh", tie_break="first").schedule.sequences != [order]
    assert differs > 10


def by_size(shops, **options):
    ratios = [
        smsched.solve(shops[n], "neh", **options).objective / taillard_bounds(n).best_2013 for n in NAMES
    ]
    return 100 * (np.reshape(ratios, (12, 10)).mean(axis=1) - 1)


@pytest.mark.parametrize(("rule", "mean"), [("first", 3.325), ("kk1", 3.149), ("kk2", 3.099)])
def test_neh_gives_table_1_at_all_twelve_sizes(shops, rule, mean):
    ours = by_size(shops, tie_break=rule)
    assert [*ours, ours.mean()] == pytest.approx([*TABLES_1_AND_4[rule], mean], abs=0.00051)


@pytest.mark.parametrize("order", INITIAL_ORDERS)
def test_ff_comes_close_to_table_4_after_each_initial_order(shops, order):
    """The columns differ from each other by over 0.15 on average."""
    column = TABLES_1_AND_4["ff" if order == "total" else f"{order}-init"]
    assert np.abs(by_size(shops, initial_order=order) - column).mean() < 0.05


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


def steps_of(monkeypatch, method, **options):
    """The insertions of the first local search and of one iteration, and the tests of acceptance."""
    interpret(monkeypatch, ig, "_iterate")
    insertions, tests = spy(monkeypatch, ig, "insert"), spy(monkeypatch, ig, "accepts")
    problem = smsched.FlowShop(taillard(11).times[:9, :6])
    smsched.solve(problem, method, iterations=1, initial=list(range(9)), **options)
    return problem, insertions, tests


@pytest.mark.parametrize("method", ["ig", "ig-ris"])
def test_iterated_greedy_uses_its_rule_and_temperature_and_removes_its_jobs(monkeypatch, method):
    removals = spy(monkeypatch, ig, "below")
    problem, insertions, tests = steps_of(monkeypatch, method, tie_break="kk2", destroy=3, temperature=5)
    assert {TIE_BREAKS[call.tie_break] for call in insertions} == {"kk2"}
    assert [call.count for call in removals] == [9, 8, 7]
    assert [call.temperature for call in tests] == pytest.approx([5 * problem.times.mean() / 10] * 2)


@pytest.mark.parametrize("method", ["ig", "ig-ris"])
def test_the_local_search_visits_every_job_and_only_ris_in_the_best_order(monkeypatch, method):
    visited = [call.job for call in steps_of(monkeypatch, method)[1][:9]]
    assert sorted(visited) == list(range(9))
    assert (visited == list(range(9))) == (method == "ig-ris")


def test_a_worse_order_is_accepted_only_at_a_temperature(monkeypatch):
    interpret(monkeypatch, ig, "_iterate")
    searches, problem = spy(monkeypatch, ig, "_local_search"), smsched.FlowShop(taillard(11).times[:9, :6])
    for temperature in (0, 1e9):
        walked = []
        for seed in range(8):
            smsched.solve(problem, "ig", iterations=3, temperature=temperature, seed=seed, destroy=8)
            current, best = searches[-1].state.makespans
            walked.append(current > best)
        assert any(walked) == bool(temperature)
