"""The evaluator against `evaluate`, which the oracles test."""

import math
import pickle

import numba
import numpy as np
import pytest

import smsched
from smsched import FlowShop, InfeasibleError, InputError, ParallelMachines, SingleMachine, evaluator
from smsched.models.evaluator import api
from tests.line_oracles import random_line
from tests.oracles import random_flow_shop, random_parallel, random_single
from tests.rule_oracles import problem_of, random_rules

MAKERS = {
    "single": random_single,
    "parallel": random_parallel,
    "rules": lambda seed: problem_of(random_rules(seed)),
    "costs": lambda seed: problem_of(random_rules(seed, share=0.25, costs=0.4)),
    "flow": random_flow_shop,
    "line": lambda seed: FlowShop(**random_line(seed)),
}


def random_orders(problem, rng, count=12):
    separators = 0 if problem.visits_all else problem.n_machines - 1 + problem.is_optional.any()
    return np.array([rng.permutation([*range(problem.n_jobs), *[-1] * separators]) for _ in range(count)])


def slowly(problem, cost, order):
    try:
        return smsched.evaluate(problem, cost.sequences(order)).objective
    except InputError:  # it breaks a rule, or rejects a job that must run
        return math.inf


@pytest.mark.parametrize("kind", MAKERS)
def test_it_agrees_with_evaluate(kind):
    for seed in range(150):
        problem = MAKERS[kind](seed)
        cost, orders = evaluator(problem), random_orders(problem, np.random.default_rng(seed))
        expected, found = np.array([slowly(problem, cost, order) for order in orders]), cost(orders)
        assert np.array_equal(found, expected) if cost.exact else (found >= expected).all(), seed
        assert np.array_equal(cost.violation(orders) > 0, np.isinf(expected)), seed
        assert np.array_equal(np.isinf(found), np.isinf(expected)), seed
        assert cost(orders[0]) == cost.kernel(cost.data, orders[0]) == found[0]


def test_tied_machines_still_wait_where_they_can():
    problem = ParallelMachines([2, 2], [10, 20], machines=2, earliness_weight=1, precedence=[(0, 1)])
    cost = evaluator(problem)
    assert not cost.exact and cost([0, -1, 1]) == 0
    assert evaluator(problem.replace(earliness_weight=0)).exact


def test_partial_orders_ignore_the_jobs_that_they_lack():
    problem = SingleMachine([2, 3, 4], [1, 1, 1], precedence=[(0, 2)], rejection_cost=[None, 50, None])
    cost = evaluator(problem)
    assert cost([[2, -1, -1], [-1, -1, -1], [2, -1, 1]], partial=True).tolist() == [3, 0, 53]
    assert cost([0, 2]) == 56 and cost([], partial=True) == 0
    assert evaluator(FlowShop([[1, 2], [3, 4]]))([1], partial=True) == 7


def test_violations_are_times():
    cost = evaluator(SingleMachine([0.5, 1, 2], deadline=[None, 1, 3], precedence=[(1, 0)]))
    assert cost.violation([[1, 2, 0], [1, 0, 2], [2, 1, 0]]).tolist() == [0, 0.5, 2]
    assert cost.violation([0, 1, 2]) > cost.violation([1, 0, 2])
    assert evaluator(ParallelMachines([[1, None]], [1])).violation([-1, 0]) == math.inf
    with pytest.raises(InfeasibleError):
        smsched.evaluate(SingleMachine([0, 0], precedence=[(1, 0)]), [0, 1])
    assert 0 < evaluator(SingleMachine([0, 0], precedence=[(1, 0)])).violation([0, 1]) < math.inf


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_the_kernel_runs_in_a_users_numba_code():
    cost = evaluator(SingleMachine([3, 1, 2], [3, 1, 6]))
    kernel = cost.kernel

    @numba.njit
    def both(data, order):
        return kernel(data, order), kernel(data, order[::-1].copy()), kernel(data, order[:2])

    forward, backward, lacking = both(cost.data, np.array([1, 0, 2]))
    assert (forward, backward) == (1, 7) and math.isnan(lacking)


def test_working_memory_grows(monkeypatch):
    monkeypatch.setattr(api, "_ROOM", 1)
    problem = SingleMachine([1, 1], cost_curve=[[(time, (20 - time) ** 2) for time in range(21)]] * 2)
    assert evaluator(problem)([0, 1]) == 0


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ([0, 1, 3], "3 is no job"),
        ([0, 1, -2], "-2 is no job"),
        ([[0, 1, 2], [0, 1, 1]], r"orders\[1\]: job 1 is there 2 times"),
        ([0, 1], "lacks job 2.*partial=True"),
        ([0.0, 1.0, 2.0], "whole numbers"),
        ([[0, 1], [2]], "with -1"),
    ],
)
def test_malformed_orders_are_refused(orders, words):
    with pytest.raises(InputError, match=words):
        evaluator(SingleMachine([1, 2, 3], [1, 1, 1]))(orders)


def test_it_pickles_and_takes_any_integers():
    cost = pickle.loads(pickle.dumps(evaluator(SingleMachine([3, 1, 2], [3, 1, 6]))))
    assert cost(np.array([2, 0, 1], np.uint8)[::-1]) == 1
