"""The timing of an order under shop rules, against a solver that walks through every unit of time."""

import json
import pickle
import random

import numpy as np
import pytest

from smsched import InfeasibleError, Schedule, SingleMachine, evaluate
from smsched.io import to_json
from smsched.io.documents import problem_from
from smsched.models.form.data import Timing
from smsched.models.timing import piecewise as chain
from tests.rule_oracles import Oracle, problem_of, random_rules

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")


@pytest.mark.parametrize("seed", range(120))
def test_an_order_gets_the_least_objective_and_then_the_least_cost(seed):
    given = random_rules(seed, n=2 + seed % 3, share=0.5 if seed % 2 else 0.3)
    problem, oracle = problem_of(given), Oracle(given)
    orders = list(oracle.orders())
    for order in random.Random(seed).sample(orders, min(len(orders), 3)):
        if (expected := oracle.best_timing(order)) is None:
            with pytest.raises(InfeasibleError, match="job"):
                evaluate(problem, order)
            continue
        schedule = evaluate(problem, order)
        assert (schedule.objective, schedule.cost.sum()) == expected
        assert Schedule(problem, order, schedule.start) == schedule
        assert problem.first_bound() <= schedule.objective


@pytest.mark.parametrize("seed", range(40))
def test_rules_come_back_from_json_and_pickles(seed):
    problem = problem_of(random_rules(seed, share=0.6))
    assert problem_from(json.loads(to_json(problem))) == problem == pickle.loads(pickle.dumps(problem))


def test_a_timing_that_would_take_long_is_cut_short_for_methods_but_not_for_users(monkeypatch):

    monkeypatch.setattr(chain, "_QUICK_WORK", 3 * 12)
    downtime = [(start, start + 3) for start in range(5, 400, 10)]
    problem = SingleMachine([4] * 12, due=np.arange(12) * 5 + 300, earliness_weight=1, downtime=downtime)
    sequences = [list(range(12))]
    best, quick = problem.best_timing(sequences).end, problem.quick_timing(sequences).end
    assert problem.cost_of(sequences, best) < problem.cost_of(sequences, quick)
    assert not list(problem.faults(sequences, problem.starts_of(sequences, quick)))
    assert problem.quick_timing(sequences, known=Timing(best)).end.tolist() == best.tolist()
