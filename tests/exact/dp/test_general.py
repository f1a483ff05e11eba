"""What each part of the proof for shop rules achieves. The campaign checks that none achieves too much."""

import numpy as np
import pytest

import smsched
from smsched.exact.dp.general import root
from smsched.exact.dp.general.axis import axes_of, form_kinds
from smsched.exact.dp.general.network import new_network
from smsched.exact.dp.general.prices import Prices
from smsched.exact.dp.general.subproblem import ANY, pose
from smsched.generators import order_book
from smsched.models.form.data import NEVER
from smsched.solve.engines import proofs
from tests.rule_oracles import Oracle, problem_of, random_rules

COLD = {"warm_start": False, "threads": 1, "time_limit": None}


def test_a_precedence_between_machines_is_branched_on():
    cases = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        given = {"processing": rng.integers(1, 6, (4, 2)), "due": rng.integers(0, 6, 4), "objective": "cost"}
        given |= {"tardiness_weight": rng.integers(1, 6, 4), "precedence": [(0, 1), (0, 2), (3, 2)]}
        result = smsched.solve(problem_of(given), "dp", **COLD)
        assert (result.status, result.objective) == ("optimal", Oracle(given).optimum())
        cases.append(result.stats.get("cases", 0))
    assert max(cases) > 1


def test_windows_settle_the_order_on_one_machine():
    problem = smsched.SingleMachine([3, 3, 3], release=[0, 0, 2], deadline=[4, 20, 7])
    question = pose(problem.form, 0, NEVER, ANY)
    network = new_network(question, question.form, np.zeros(1, np.int64), (), has_groups=False)
    assert network.needs[:, 0].tolist() == [0, 0b101, 0b001]
    assert network.form.first_end[0].tolist() == [3, 9, 6]


def test_prices_equal_a_scan_of_all_times():
    for seed in range(40):
        given = random_rules(seed, share=0.5) | {"objective": "cost"}
        question = pose(problem_of(given).form, 0, NEVER, 10**4)
        if question is None:
            continue
        kinds = form_kinds(question.form)
        axes = axes_of(question.form, kinds)
        prices = Prices(question, kinds, axes, 25, 5, 2**20)
        drawn = np.random.default_rng(seed).random(len(prices._best)) * 30
        for kind, axis in enumerate(axes):
            jobs = np.arange(len(axis.fits))
            ends = np.arange(question.form.horizon + 1)[:, None] + 0 * jobs

            def least(ends, kind=kind, axis=axis, jobs=jobs, prices=prices, drawn=drawn):
                return (axis.least_cost(ends, ends) + prices._paid(kind, drawn, ends, jobs)).min(axis=0)

            assert least(prices._ends[kind].astype(np.int64)) == pytest.approx(least(ends)), seed


def test_prices_bound_a_problem_that_is_too_large_for_a_graph(monkeypatch):
    problem = order_book(30, 2, load=2, families=0, rules=True)
    monkeypatch.setattr(root, "_SMALL_NETWORK", 0)
    result = smsched.solve(problem, "dp", threads=1, iterations=100, memory_limit=10**5)
    assert "nodes" not in result.stats
    assert 2 * problem.first_bound() < result.lower_bound < result.objective


@pytest.mark.parametrize(("objective", "is_called"), [("setup_time", True), ("cost", False)])
def test_auto_calls_cpsat_where_changeovers_make_up_the_objective(objective, is_called, monkeypatch):
    rng = np.random.default_rng(0)
    problem = smsched.SingleMachine(
        rng.integers(1, 9, 14),
        due=20,
        setup=rng.integers(1, 99, (14, 14)),
        precedence=[(0, 1)],
        objective=objective,
    )
    monkeypatch.setattr(proofs, "drive", lambda run, steps: None)
    result = smsched.solve(problem, threads=1, iterations=300)
    assert (result.status == "optimal") == is_called
