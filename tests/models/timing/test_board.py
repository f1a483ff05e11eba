"""The decoder's kernels, against plain arrays of unit times and the oracle."""

import itertools

import numpy as np
import pytest

import smsched
from smsched import InfeasibleError, ParallelMachines, Resource
from smsched.models.form.data import NEVER
from smsched.models.schedule import quick_schedule
from smsched.models.timing.loads import add_load, blocked_until, new_loads
from tests.coupled_oracles import CoupledOracle, problem_of, random_coupled

pytestmark = pytest.mark.filterwarnings("ignore:resource")


@pytest.mark.parametrize("seed", range(5))
def test_steps_of_load_equal_an_array_of_unit_times(seed):
    rng, crew = np.random.default_rng(seed), Resource("crew", 4, 1, "mounted", downtime=[(20, 23)])
    form = ParallelMachines(np.ones(12), machines=2, resources=[crew]).form
    loads, plain, added = new_loads(form), np.zeros(60, np.int64), []
    room = np.where((np.arange(60) >= 20) & (np.arange(60) < 23), 0, 4)
    for _ in range(200):
        if len(added) == 12 or (added and rng.random() < 0.4):
            begin, end, amount = added.pop(rng.integers(len(added)))
            amount = -amount
        else:
            added.append(
                (begin := rng.integers(40), end := begin + rng.integers(9), amount := rng.integers(1, 3))
            )
        add_load(loads, 0, begin, end, amount)
        plain[begin:end] += amount
        assert loads.last[0] == np.count_nonzero(np.diff(plain))
        begin, end, is_full = *sorted(rng.integers(0, 50, 2)), plain + 2 > room
        until = blocked_until(loads, form.coupling.capacities, 0, begin, end, 2)
        last = max(np.flatnonzero(is_full[begin:end]) + begin, default=-1)
        assert (until == 0) if last < 0 else (last < until < NEVER and is_full[last:until].all())


def test_a_quick_timing_keeps_the_rules_and_is_mostly_the_best():
    found = best = feasible = 0
    for seed in range(80):
        given = random_coupled(seed)
        problem, oracle = problem_of(given), CoupledOracle(given)
        cost = smsched.evaluator(problem)
        for sequences in itertools.islice(oracle.orders(), 0, 30, 7):
            optimum, value = oracle.best(sequences), cost([job for row in sequences for job in [*row, -1]])
            least = optimum.objective if optimum else np.inf
            assert value == pytest.approx(least) if cost.exact else value >= least - 1e-9, (seed, sequences)
            feasible += optimum is not None
            try:
                schedule = quick_schedule(problem, sequences)
            except InfeasibleError:
                continue
            assert not oracle.faults(sequences, schedule.start, schedule.setup_start), (seed, sequences)
            found, best = found + 1, best + (schedule.objective == pytest.approx(least))
    assert found > 0.9 * feasible and best > 0.85 * feasible > 80


def test_a_mould_that_stays_mounted_is_not_lent_in_between():
    mould = Resource("mould", 1, 1, "mounted")
    problem = ParallelMachines([2, 2, 2], machines=2, release=[0, 0, 9], resources=[mould])
    assert quick_schedule(problem, [[0, 2], [1]]).start.tolist() == [0, 11, 9]


def test_a_job_is_held_back_for_a_most_lag():
    problem = ParallelMachines([2, 9, 2], machines=2, precedence=[(0, 2, 1, 3)])
    assert quick_schedule(problem, [[0], [1, 2]]).start.tolist() == [4, 0, 9]


def test_a_job_with_a_deadline_gets_the_resource_first():
    problem = ParallelMachines(
        [5, 2], machines=2, release=[0, 1], deadline=[None, 4], resources=[Resource("crane", 1, 1)]
    )
    assert quick_schedule(problem, [[0], [1]]).start.tolist() == [3, 1]
    assert smsched.evaluator(problem).violation([0, -1, 1]) == 0
