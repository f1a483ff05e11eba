import math

import numpy as np
import pytest

import smsched
from smsched import SingleMachine, solve
from smsched.generators import cicirello
from tests.rule_oracles import problem_of, random_rules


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


def test_list_rules_on_parallel_machines():
    problem = smsched.ParallelMachines([3, 5, 4, 3, 5, 4, 3], machines=3)
    assert smsched.solve(problem, "lpt").objective == 11  # Graham's worst case, whose optimum is 9
    assert smsched.solve(problem.replace(objective="total_completion"), "spt").objective == 43
    unrelated = smsched.ParallelMachines([[1, None], [2, 9], [3, 4]], [1, 2, 3])
    assert smsched.solve(unrelated, "edd").schedule.sequences == [[0, 1], [2]]


@pytest.mark.parametrize(
    ("rule", "costs"),
    [
        ("wspt", {"completion_weight": [1, 9, 2, 7, 3, 3]}),
        ("wspt", {"objective": "total_completion", "due": [1] * 6, "tardiness_weight": [1, 9, 2, 7, 3, 3]}),
        ("edd", {"due": [9, 30, 4, 11, 25, 18], "objective": "max_lateness"}),
        ("edd", {"due": [9, 3, 4, 11, 5, 18], "objective": "max_tardiness"}),
    ],
)
def test_the_textbook_rules_solve_their_own_problems(rule, costs):
    problem = smsched.SingleMachine([4, 6, 1, 3, 5, 2], **costs)
    assert smsched.solve(problem, rule).objective == smsched.solve(problem).objective


def test_rules_order_a_flow_shop():
    shop = smsched.FlowShop([[5, 2], [1, 3], [4, 4]], due=[9, 20, 8], tardiness_weight=[7, 1, 4])
    orders = [smsched.solve(shop, rule).schedule.sequences[0] for rule in ("edd", "spt", "lpt", "wspt")]
    assert orders == [[2, 0, 1], [1, 0, 2], [2, 0, 1], [0, 2, 1]]


@pytest.mark.parametrize("rule", ["edd", "spt", "wspt", "atcs"])
def test_rules_keep_precedence_and_reject_what_misses_its_deadline(rule):
    problem = smsched.SingleMachine([1, 5, 6], [1, 5, 30], precedence=[(1, 0)], deadline=[None, None, 6])
    with pytest.raises(smsched.InputError, match=r"dispatch rule breaks.*job 2"):
        smsched.solve(problem, rule)
    optional = problem.replace(rejection_cost=[None, None, 4])
    assert smsched.solve(optional, rule).schedule.sequences == [[1, 0]]


@pytest.mark.filterwarnings("ignore:.*has no effect")
@pytest.mark.parametrize("rule", ["tdd", "lpt", "atcs"])
def test_rules_give_a_schedule_wherever_no_job_has_a_last_end(rule):
    for seed in range(60):
        given = random_rules(seed, share=0.4, costs=0.3)
        problem = problem_of({key: given[key] for key in given.keys() - {"deadline", "fixed_start"}})
        if rule in smsched.methods(problem):
            schedule = smsched.solve(problem, rule).schedule
            assert smsched.Schedule(problem, schedule.sequences, schedule.start) == schedule
            assert not schedule.rejected
