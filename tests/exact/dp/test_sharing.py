"""The prices on resources."""

import numpy as np
import pytest

import smsched
from smsched import ParallelMachines, Resource
from smsched.exact.dp.general.axis import Axis
from smsched.exact.dp.general.sharing import new_prices, resource_steps
from smsched.exact.dp.general.subproblem import pose
from smsched.models.form.data import NEVER
from smsched.models.limits import INFINITY
from smsched.models.run import Run
from smsched.models.timing.coupled import loosened_form
from tests.coupled_oracles import CoupledOracle, problem_of, random_coupled

pytestmark = pytest.mark.filterwarnings("ignore:resource")
MEMORY = 2**28


def crewed(n=30, **more):
    """Six machines, and operators for about two."""
    rng = np.random.default_rng(n)
    operators = Resource("operators", 5, rng.integers(1, 4, (n, 6)))
    return ParallelMachines(rng.integers(5, 30, n), machines=6, resources=[operators], **more)


def bound_of(problem, *, has_schedule=True):
    run = Run(problem)
    run.prove(problem.first_bound())
    if has_schedule:
        run.offer(run.first_order)
    list(resource_steps(run, MEMORY))
    return run.lower_bound


def test_the_prices_see_a_cost_that_only_the_resource_causes():
    problem = crewed(due=100).replace(resources=[Resource("operators", 2, 1)])
    assert smsched.bound(problem.replace(resources=None), threads=1) == 0
    two_machines = smsched.solve(ParallelMachines(problem.processing[:, 0], due=100, machines=2), threads=1)
    assert 0.85 * two_machines.objective < bound_of(problem) <= two_machines.objective
    assert smsched.solve(problem, "dp", iterations=100).lower_bound > 0.85 * two_machines.objective


def test_the_prices_refute_a_makespan_that_only_machines_and_resource_together_rule_out():
    """A job is quick on the first two machines, but there it takes the one crane."""
    crane = Resource("crane", 1, [[1, 1, 0]] * 24)
    problem = ParallelMachines([[10, 10, 20]] * 24, resources=[crane])
    assert problem.first_bound() == 80 and 140 < bound_of(problem) <= 160


def test_the_prices_prove_that_a_crew_cannot_meet_the_deadlines():
    problem = crewed(deadline=120).replace(resources=[Resource("operators", 2, 1)])
    assert problem.first_bound() < INFINITY == bound_of(problem, has_schedule=False)


@pytest.mark.parametrize("downtime", [None, {0: [(30, 50)], 1: [(10, 45), (80, 90)]}])
def test_the_ends_that_are_tried_include_each_jobs_cheapest(downtime):
    run = Run(crewed(12, due=np.arange(12) * 7, earliness_weight=1, downtime=downtime))
    run.offer(run.first_order)
    subproblem = pose(loosened_form(run.problem.form), 0, NEVER, run.best_cost)
    prices, jobs = new_prices(run, subproblem, MEMORY), np.arange(12)
    drawn = 300 * np.random.default_rng(0).random(len(prices._room))
    assert len(prices._ends) == 6
    for kind, (ends, costs) in enumerate(zip(prices._ends, prices._costs, strict=True)):
        axis, every = Axis(subproblem.form, kind), np.arange(subproblem.form.horizon)[:, None] + 0 * jobs
        scanned = (axis.least_cost(every, every) + prices._paid(kind, drawn, every, jobs)).min(axis=0)
        assert (costs + prices._paid(kind, drawn, ends, jobs)).min(axis=0) == pytest.approx(scanned)


def test_no_priced_bound_passes_the_optimum():
    raised = 0
    for seed in range(150):
        given = random_coupled(seed, rules=[("processing", "mounted")[seed % 2]], m=2)
        best, run = CoupledOracle(given).best(), Run(problem_of(given))
        if best and run.problem.first_bound() < INFINITY:
            run.offer(best.sequences, *timing_of(run.problem, best))
            run.best_cost += 5  # so that a bound above the optimum would not be cut off
            list(resource_steps(run, MEMORY))
            assert run.problem.in_users_units(run.lower_bound) <= best.objective, seed
            raised += run.lower_bound > run.problem.first_bound()
    assert raised > 10


def timing_of(problem, timed):
    starts = (np.nan_to_num(np.array(times, float)) for times in (timed.start, timed.setup_start))
    schedule = smsched.Schedule(problem, timed.sequences, *starts)
    return (np.nan_to_num(times) * problem.time_scale for times in (schedule.end, schedule.setup_start))
