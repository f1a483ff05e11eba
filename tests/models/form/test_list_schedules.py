"""A first schedule under deadlines, and the repair of one that the user gave."""

import numpy as np
import pytest

import smsched
from smsched import InfeasibleError, ParallelMachines, SingleMachine
from smsched.io import InputNotice


def planted(n, machines, seed, *, shuffled):
    """Each deadline lies a tenth after the job's end when the first free machine takes the next job."""
    rng = np.random.default_rng(seed)
    times, family, setup = (
        rng.integers(1, 100, (n, machines)),
        rng.integers(0, 9, n),
        rng.integers(1, 30, (9, 9)),
    )
    free, last, end = np.zeros(machines), [-1] * machines, np.zeros(n)
    for job in range(n):
        on = free.argmin()
        free[on] += times[job, on] + (setup[family[last[on]], family[job]] if last[on] >= 0 else 0)
        last[on], end[job] = job, free[on]
    rows = rng.permutation(n) if shuffled else slice(None)
    return ParallelMachines(times[rows], deadline=np.ceil(1.1 * end[rows]), setup=setup, family=family[rows])


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_large_shop_with_deadlines_has_a_schedule_before_any_search(seed, shuffled):
    problem = planted(1000, 10, seed, shuffled=shuffled)
    assert (smsched.evaluate(problem, problem.first_order()).end <= problem.deadline).all()


def test_a_plan_that_new_downtime_breaks_is_repaired():
    """No search finds so good an order in so few rounds, unless it starts from the plan."""
    n = 300
    rng = np.random.default_rng(0)
    plan = rng.permutation(n)
    setup = np.full((n, n), 50)
    setup[plan[:-1], plan[1:]] = 0
    deadline = np.full(n, np.nan)
    deadline[plan[5]] = 60
    problem = SingleMachine(np.full(n, 2), setup=setup, deadline=deadline, downtime=[(4, 100)])
    with pytest.warns(InputNotice, match="has a deadline.*repairs it"):
        result = smsched.solve(problem, "heuristic", initial=plan, iterations=5, threads=1)
    assert result.objective <= 2 * n + 96 + 3 * 50


def test_a_fault_names_the_jobs_that_hold_one_up_and_counts_the_rest():
    problem = SingleMachine([1] * 12, deadline=[None] * 11 + [5])
    with pytest.raises(InfeasibleError) as error:
        smsched.evaluate(problem, range(12))
    assert error.value.faults[0].endswith('(behind "10", "9", "8", "7", "6", "5", "4", "3" and 3 more)')
