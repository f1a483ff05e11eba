import itertools

import numpy as np
import pytest

from smsched import SingleMachine, evaluate, solve
from smsched.generators import ribeiro
from smsched.heuristics.published import aga, orders
from smsched.heuristics.published.aga import operator_chances
from smsched.heuristics.published.crossovers import CROSSOVERS, Marks, cross, keep_and_fill, uniform_order
from smsched.heuristics.published.individuals import constructed
from smsched.heuristics.published.rules import STATIC_RULES
from smsched.models.run import Run
from tests.oracles import random_single
from tests.spies import interpret, spy

SMALL = {"population": 10, "constructions": 2, "generations": 2, "descent_max": 0, "relink_share": 0}


def filled(child, parent):
    rest = iter(job for job in parent if job not in child)
    return tuple(next(rest) if job is None else job for job in child)


def possible_children(name, own, other):
    """The first child of each way to draw cuts or bits, the obvious way."""
    n, places = len(own), range(len(own))
    if name in ("ox", "sjox"):
        for cut in range(1, n):
            keep = [k >= cut or (name == "sjox" and own[k] == other[k]) for k in places]
            yield filled([own[k] if keep[k] else None for k in places], other)
    if name == "pmx":
        for cuts in itertools.product(range(1, n), range(n + 1)):
            part = other[min(cuts) : max(cuts)]
            outside = [None if job in part else job for job in own]
            yield filled(outside[: min(cuts)] + part + outside[max(cuts) :], own)
    if name == "boux":
        for parents in itertools.product([(own, other), (other, own)], repeat=n):
            child = []
            for k, (named, second) in enumerate(parents):
                child.append(next(job for job in (named[k], second[k], *named) if job not in child))
            yield tuple(child)


def children_of(problem, name, parents, draws):
    n, search = problem.n_jobs, orders.new_search(Run(problem))
    marks, children = Marks(np.zeros(n, bool), np.zeros(n, bool)), np.zeros((2, n), np.int64)
    for _ in range(draws):
        cross(search, marks, CROSSOVERS.index(name), tuple(map(np.array, parents)), children, np.zeros(2), 0)
        yield tuple(map(tuple, children.tolist()))


@pytest.mark.parametrize("name", ["ox", "sjox", "boux", "pmx"])
def test_a_crossover_makes_the_children_of_its_definition_and_no_others(name):
    a, b = [0, 1, 2, 3, 4, 5], [4, 1, 5, 0, 3, 2]
    first, second = map(set, zip(*children_of(ribeiro(6), name, (a, b), 400), strict=True))
    assert first == set(possible_children(name, a, b))
    assert second == set(possible_children(name, b, a))


def test_rrx_keeps_the_best_two_of_its_six_mixtures():
    problem, (a, b) = ribeiro(6), (parents := ([0, 1, 2, 3, 4, 5], [4, 1, 5, 0, 3, 2]))

    def costs(children):
        return tuple(sorted(evaluate(problem, child).objective for child in children)[:2])

    def mixtures(head):
        for pattern, of_head, of_tail in list(itertools.product((a, b), repeat=3))[1:-1]:
            heads, tails = (j for j in of_head if j in head), (j for j in of_tail if j not in head)
            yield [next(heads if job in head else tails) for job in pattern]

    expected = {costs(mixtures(a[:cut])) for cut in range(1, 6)}
    assert set(map(costs, children_of(problem, "rrx", parents, 50))) == expected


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


def test_an_unused_crossover_can_be_given_a_cost(monkeypatch):
    assert operator_chances(np.array([9.0, 0]), np.array([1.0, 0]), np.ones(2), 1) == pytest.approx(
        [0.1, 0.9]
    )
    calls = spy(monkeypatch, aga, "operator_chances")
    solve(ribeiro(8), "aga", period=1, unused_cost=1, **SMALL)
    assert [call.unused_cost for call in calls] == [1, 1]


@pytest.mark.parametrize("adaptive", [True, False])
def test_the_chances_adapt_after_each_period(monkeypatch, adaptive):
    calls = spy(monkeypatch, aga, "_breed")
    solve(ribeiro(10), "aga", period=2, adaptive=adaptive, **SMALL | {"generations": 3})
    assert [call.thresholds == pytest.approx([0.2, 0.4, 0.6, 0.8, 1]) for call in calls] == [
        1,
        1,
        not adaptive,
    ]


def test_breeding_follows_its_rate_and_chances_and_prefers_the_better_parents(monkeypatch):
    interpret(monkeypatch, aga, "_breed")
    problem, calls = ribeiro(8), spy(monkeypatch, aga, "cross")
    options = SMALL | {"population": 200, "constructions": 40, "generations": 1, "distinct": False}
    rounds = spy(monkeypatch, aga, "_breed")
    solve(problem, "aga", crossovers=["ox", "pmx"], crossover_rate=0.5, gamma=1, **options)
    assert 80 < len(calls) < 120
    assert {CROSSOVERS[call.operator] for call in calls} == {"ox", "pmx"}
    costs = np.array([evaluate(problem, parent).objective for call in calls for parent in call.parents])
    assert 0.65 < (costs < np.median(rounds[0].living.costs)).mean() < 0.85  # three quarters, by tournaments


def test_survivors_are_the_best_of_parents_and_children_with_some_mutants(monkeypatch):
    problem, rounds, mutations = (
        ribeiro(10),
        spy(monkeypatch, aga, "_breed"),
        spy(monkeypatch, aga, "_mutate"),
    )
    solve(problem, "aga", mutation_rate=0.3, **SMALL)
    pool, survivors = mutations[0].pool, rounds[1].living
    assert len(pool.costs) == 10 + rounds[0].result
    assert (
        survivors.costs[:7].tolist()
        == sorted(dict(zip(map(bytes, pool.orders), pool.costs, strict=True)).values())[:7]
    )
    assert [mutant in pool.orders.tolist() for mutant in survivors.orders[7:].tolist()] == [False] * 3
    for mutant, cost in zip(survivors.orders[7:], survivors.costs[7:], strict=True):
        assert 2 in (pool.orders != mutant).sum(axis=1) and cost == evaluate(problem, mutant).objective


@pytest.mark.parametrize("distinct", [True, False])
def test_copies_survive_only_if_allowed(monkeypatch, distinct):
    rounds = spy(monkeypatch, aga, "_breed")
    options = SMALL | {"generations": 3, "population": 8, "gamma": 0, "mutation_rate": 0}
    solve(ribeiro(6), "aga", period=2, distinct=distinct, **options)
    assert [len(np.unique(c.living.orders, axis=0)) == len(c.living.orders) for c in rounds] == [distinct] * 3


def test_the_construction_draws_from_the_jobs_within_gamma():
    search = orders.new_search(Run(SingleMachine([1, 1, 1, 1], due=[100, 0, 10, 30])))
    assert constructed(search, "edd", 0, 5).orders.tolist() == [[1, 2, 3, 0]] * 5
    for gamma, firsts in ((0.2, {1, 2}), (0.5, {1, 2, 3}), (1, {0, 1, 2, 3})):
        assert set(constructed(search, "edd", gamma, 50).orders[:, 0]) == firsts


def test_all_five_rules_build_the_first_generation(monkeypatch):
    calls = spy(monkeypatch, aga, "constructed")
    solve(ribeiro(8), "aga", gamma=0.4, **SMALL)
    assert [(call.rule, call.gamma, call.count) for call in calls] == [
        (rule, 0.4, 2) for rule in STATIC_RULES
    ]


@pytest.mark.parametrize("step", [{"descent_max": 30}, {"relink_share": 0.75}], ids=["descent", "relinking"])
def test_local_search_and_relinking_each_gain_alone(step):
    """After one generation, all that comes before them is the same."""
    options = SMALL | {"generations": 1, "period": 1}
    gains = [
        solve(problem, "aga", **options).objective - solve(problem, "aga", **options | step).objective
        for problem in (ribeiro(12, seed=seed) for seed in range(6))
    ]
    assert min(gains) >= 0 and np.count_nonzero(gains) >= 4


def test_refined_orders_join_the_population(monkeypatch):
    rounds, refinements = spy(monkeypatch, aga, "_breed"), spy(monkeypatch, aga, "_refine")
    solve(ribeiro(12), "aga", period=1, **SMALL | {"descent_max": 30})
    assert rounds[1].living.costs.min() == refinements[0].result.costs.min()


@pytest.mark.parametrize("seed", range(5))
def test_relinking_takes_the_cheapest_step_towards_the_guide_each_time(seed):
    problem, guide = ribeiro(7, seed=seed), np.random.default_rng(seed).permutation(7)
    order, free, path = list(range(7)), list(range(7)), []
    for _ in range(5):
        steps = {k: [{order[k]: guide[k], guide[k]: order[k]}.get(job, job) for job in order] for k in free}
        place = min(steps, key=lambda k: evaluate(problem, steps[k]).objective)
        order, free = steps[place], [k for k in free if k != place]
        path.append(evaluate(problem, order).objective)
    best, search = np.zeros(7, np.int64), orders.new_search(Run(problem))
    cost = aga._relink(search, np.arange(7), guide, 5, 0, best, np.zeros((4, 7), np.int64))
    assert cost == min(path) == evaluate(problem, best).objective


def test_the_descents_on_a_path_leave_the_fixed_jobs_alone(monkeypatch):
    interpret(monkeypatch, aga, "_relink")
    problem, guide, best = ribeiro(5), np.array([3, 4, 0, 1, 2]), np.zeros(5, np.int64)
    calls = spy(monkeypatch, aga, "random_descent")
    aga._relink(orders.new_search(Run(problem)), np.arange(5), guide, 2, 3, best, np.zeros((4, 5), np.int64))
    assert [(call.count, call.patience) for call in calls] == [(4, 3)] * 5 + [(3, 3)] * 4
    for call in calls:
        assert all(call.order[k] == guide[k] for k in range(5) if k not in call.slots[: call.count])
