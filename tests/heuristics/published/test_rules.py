import math

import numpy as np
import pytest

from smsched import SingleMachine, solve
from smsched.generators import cicirello


@pytest.mark.parametrize(
    ("rule", "order"),
    [
        ("edd", [2, 0, 3, 1]),
        ("tdd", [0, 1, 3, 2]),
        ("spt", [3, 1, 0, 2]),
        ("wspt", [2, 1, 0, 3]),
        ("lpt", [0, 2, 1, 3]),
    ],
)
def test_static_rules_sort_by_their_key(rule, order):
    problem = SingleMachine(
        [4, 2, 4, 1], window=[(2, 3), (5, 6), (1, 9), (4, 7)], tardiness_weight=[1, 1, 8, 0]
    )
    assert solve(problem, rule).schedule.sequences == [order]


def plain_atcs(problem):
    n, p, d, w = problem.n_jobs, problem.processing, problem.due, problem.tardiness_weight
    mean_setup = problem.setup.sum() / (n * (n - 1))
    makespan = n * (p.mean() + 0.3 * mean_setup)
    spread = np.ptp(d) / makespan
    k1 = 4.5 + spread if spread <= 0.5 else 6 - 2 * spread
    k2 = (1 - d.mean() / makespan) / (2 * math.sqrt(mean_setup / p.mean()))
    order, time, setups = [], 0, problem.initial_setup
    while len(order) < n:
        index = (
            w
            / p
            * np.exp(-np.maximum(d - p - time, 0) / (k1 * p.mean()))
            * np.exp(-setups / (k2 * mean_setup))
        )
        index[order] = -1
        order.append(int(index.argmax()))
        time, setups = time + setups[order[-1]] + p[order[-1]], problem.setup[order[-1]]
    return order


def test_atcs_follows_the_published_index():
    for seed in range(20):
        problem = cicirello(25, seed=seed, due_range=(0.25, 0.75)[seed % 2])
        assert solve(problem, "atcs").schedule.sequences == [plain_atcs(problem)]


def test_atcs_needs_neither_setups_nor_lengths():
    assert solve(SingleMachine([5, 5, 0], [10, 5, 0]), "atcs").schedule.sequences == [[2, 1, 0]]
    assert solve(SingleMachine([0, 0], [-1, -2]), "atcs").objective == 3
