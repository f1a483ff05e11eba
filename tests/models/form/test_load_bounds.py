"""Bounds on the makespan from loads."""

import pytest

from smsched import ParallelMachines, Resource
from smsched.models.limits import INFINITY
from tests.coupled_oracles import CoupledOracle, problem_of, random_coupled

pytestmark = pytest.mark.filterwarnings("ignore:resource")


def test_a_stage_waits_for_its_first_jobs_and_is_followed_by_its_last():
    """Four orders of a cut, a long bake on one of two ovens, and a packing."""
    rows = [[cut, None, None, None] for cut in (1, 2, 3, 4)] + [[None, 10, 10, None]] * 4
    rows += [[None, None, None, pack] for pack in (1, 2, 2, 2)]
    problem = ParallelMachines(rows, precedence=[(job, job + 4) for job in range(8)])
    assert problem.first_bound() == (1 + 2 + 40 + 1 + 2) / 2


def test_least_lags_count_in_heads_and_tails():
    rows = [[1, None], [None, 5], [None, 5], [1, None]]
    problem = ParallelMachines(rows, precedence=[(0, 1, 3), (0, 2, 3), (1, 3, 7), (2, 3, 7)])
    assert problem.first_bound() == 1 + 3 + 10 + 7 + 1


@pytest.mark.parametrize(
    ("resource", "bound"),
    [
        (Resource("power", 5, [2, 1, 4, 3]), 8),
        (Resource("power", 5, 3), 16),
        (Resource("power", 5, 2), 8),
        (Resource("mould", 1, [1, 1, 1, 0], "mounted", downtime=[(4, 10)]), 18),
        (Resource("power", 2**50, 2**50), 16),
    ],
)
def test_a_resource_must_supply_the_energy_and_room_for_large_jobs(resource, bound):
    assert ParallelMachines([4] * 4, machines=4, resources=[resource]).first_bound() == bound


def test_a_setter_makes_all_setups_but_those_of_first_jobs():
    setter = Resource("setter", 1, 1, "setup")
    problem = ParallelMachines([1] * 6, machines=2, setup=[[5] * 6] * 6, resources=[setter])
    assert problem.first_bound() == 4 * 5 + 1


def test_no_load_bound_passes_the_optimum():
    tight = 0
    for seed in range(120):
        given = random_coupled(seed, costs=0, shifts=0) | {"objective": "makespan"}
        problem, optimum = problem_of(given), CoupledOracle(given).optimum()
        assert problem.first_bound() <= (INFINITY if optimum is None else optimum * problem.time_scale), seed
        tight += problem.first_bound() == optimum
    assert tight > 20
