"""CP-SAT under resources, lags, forbidden changeovers and setups that may not pause."""

import itertools

import numpy as np
import pytest
from ortools.sat.python import cp_model

import smsched
from smsched import InputError, ParallelMachines, Resource, SingleMachine
from smsched.exact.cpsat import driver
from smsched.exact.cpsat.energy import energy_rows
from smsched.exact.cpsat.machine_model import MachineModel
from smsched.models.limits import INFINITY
from smsched.models.run import Run
from tests.coupled_oracles import CoupledOracle, problem_of, random_coupled


def model_of(problem, ceiling=INFINITY):
    return MachineModel(problem, problem.horizon(), Run(problem), ceiling=ceiling)


def is_solution(model, schedule):
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.num_workers = True, 1
    model.hint(schedule)
    return solver.solve(model.cp) == cp_model.OPTIMAL


def check_against_oracle(given):
    problem, oracle = problem_of(given), CoupledOracle(given)
    optimum, run = oracle.optimum(), Run(problem)
    driver.solve(run)
    assert run.lower_bound == run.best_cost
    if optimum is None:
        assert run.best is None
        return
    best = run.best
    assert best.objective == optimum
    assert not oracle.faults(best.sequences, best.start, best.setup_start)
    assert is_solution(model_of(problem, run.best_cost), best)
    model = smsched.cpsat_model(problem)
    assert model.solve(warm_start=False).objective == optimum and model.status == "optimal"
    assert is_solution(model, best)


@pytest.mark.parametrize("seed", range(40))
def test_the_method_and_the_editable_model_equal_brute_force_and_take_the_optimum_as_a_hint(seed):
    check_against_oracle(random_coupled(seed, shifts=0.03))


def test_a_mould_stays_mounted_while_its_machine_waits():
    mould = Resource("mould", 1, [1, 1, 1], during="mounted")
    problem = ParallelMachines(
        [[1, None], [1, None], [None, 1]], due=[1, 6, 3], release=[0, 5, 2], resources=[mould]
    )
    assert smsched.solve(problem, "cpsat", warm_start=False).objective == 3


def test_a_job_that_pauses_leaves_its_operator_to_another_machine():
    problem = ParallelMachines(
        [[4, None], [None, 3]], downtime={0: [(2, 5)]}, resources=[Resource("operator", 1, [1, 1])],
        objective="makespan",
    )  # fmt: skip
    schedule = smsched.solve(problem, "cpsat", warm_start=False).schedule
    assert (schedule.start.tolist(), schedule.end.tolist()) == ([0, 2], [7, 5])


def test_identical_machines_are_only_counted():
    def variables(machines):
        tool = Resource("tool", 1, np.arange(9) % 2)
        problem = ParallelMachines(range(1, 10), machines=machines, resources=[tool], objective="makespan")
        assert smsched.solve(problem, "cpsat", warm_start=False).objective == max(-(-45 // machines), 20)
        return len(model_of(problem).cp.proto.variables)

    assert variables(2) == variables(5)


@pytest.mark.parametrize("seed", range(30))
def test_no_jobs_that_can_run_together_outweigh_an_energy_row(seed):
    rng = np.random.default_rng(seed)
    capacity, count = int(rng.integers(2, 12)), np.array([1, 1, 1 + seed % 2])
    amount = rng.integers(1, capacity + 2, (5, 3))
    rows = list(
        energy_rows({job: dict(enumerate(own.tolist())) for job, own in enumerate(amount)}, capacity, count)
    )
    assert rows
    for machine in itertools.product(range(4), repeat=5):  # 3 is none
        running = [(job, k) for job, k in enumerate(machine) if k < 3]
        has_room = all(machine.count(k) <= count[k] for k in range(3))
        if has_room and sum(amount[place] for place in running) <= capacity:
            assert all(sum(weights.get(place, 0) for place in running) <= most for weights, most in rows)


def test_auto_proves_a_small_problem_that_no_relaxation_does():
    rng = np.random.default_rng(0)
    crew = Resource("crew", 3, rng.integers(1, 3, 7))
    problem = ParallelMachines(rng.integers(2, 9, (7, 3)), due=rng.integers(2, 9, 7), resources=[crew])
    result = smsched.solve(problem, iterations=2000, threads=1)
    assert result.status == "optimal" and smsched.solve(problem, "dp", iterations=2000).status != "optimal"


def two_presses():
    return ParallelMachines(
        [[2, None], [None, 2]],
        initial_setup=[3, 3],
        due=[8, 8],
        resources=[Resource("setter", 1, [1, 1], "setup")],
    )


def test_a_user_can_limit_when_a_setup_begins_also_past_the_horizon():
    model = smsched.cpsat_model(two_presses())
    model += model.setup_start[0] >= 500
    model += model.setup_start[1] >= model.setup_start[0] - 2
    schedule = model.solve()
    assert sorted(schedule.setup_start.tolist()) == [500, 503] and model.status == "optimal"
    assert model.value_of(model.setup_start) == schedule.setup_start.tolist()


def test_a_longer_horizon_leaves_room_for_the_problems_own_lags():
    model = smsched.cpsat_model(SingleMachine([1, 1], precedence=[(0, 1, 50)], objective="makespan"))
    model += model.start[0] >= 1000
    assert model.solve().objective == 1052 and model.status == "optimal"


def test_a_model_of_many_jobs_keeps_the_resources_beside_a_users_row():
    """Without resources, our own tree would prove a lower cost."""
    crane = Resource("crane", 1, [1] * 10)
    problem = ParallelMachines([2] * 10, machines=2, resources=[crane], objective="makespan")
    model = smsched.cpsat_model(problem)
    model += model.end[0] + model.end[1] >= 30
    assert model.solve(threads=1).objective == model.bound == 20 and model.stats["nodes"] == 0


def test_only_a_coupled_model_has_setup_starts_and_no_mip_takes_one():
    with pytest.raises(AttributeError, match="state a Resource"):
        _ = smsched.cpsat_model(SingleMachine([1, 2], due=1)).setup_start
    for name in (None, "mip-time", "mip-arc"):
        with pytest.raises(InputError, match=r"cannot model .*resource"):
            smsched.mip_model(two_presses(), name)
