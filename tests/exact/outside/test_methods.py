import numpy as np
import pytest

from smsched import FlowShop, ParallelMachines, SingleMachine, evaluate, solve
from smsched.exact.cpsat.api import cpsat_model
from smsched.exact.mip.units import choose_units
from smsched.generators import nogueira, rosa, taillard
from tests.oracles import brute_force, random_arguments, random_flow_shop, random_parallel, random_single

CASES = [
    ("mip-gomes", random_single),
    ("mip-kirlik", random_single),
    ("mip-morabito", random_parallel),
    ("mip-positional", random_flow_shop),
    ("cpsat", random_single),
    ("cpsat", random_parallel),
    ("cpsat", random_flow_shop),
]
LARGER = [
    ("mip-gomes", rosa(15)),
    ("mip-kirlik", rosa(9)),
    ("mip-morabito", nogueira(10, 2)),
    ("mip-positional", taillard(11)),
]


def any_order(problem):
    if isinstance(problem, FlowShop):
        return [list(range(problem.n_jobs))]
    machine = problem.jobs.eligible.argmax(axis=0)
    return [np.flatnonzero(machine == k).tolist() for k in range(problem.n_machines)]


@pytest.mark.parametrize(("method", "make"), CASES)
def test_solvers_prove_the_brute_force_optimum(method, make):
    for seed in range(24):
        problem = make(seed, n=1 + seed % 4)
        start = {"initial": any_order(problem)} if seed % 3 else {"warm_start": False}
        result = solve(problem, method, threads=1 + seed % 2, **start)
        assert (result.objective, result.status) == (brute_force(problem), "optimal"), seed


@pytest.mark.parametrize("method", ["mip-gomes", "mip-kirlik", "mip-morabito", "cpsat"])
def test_jobs_of_no_length_cannot_leave_in_a_cycle_of_their_own(method):
    data = {"due": [0, 0, 1], "setup": [[0, 0, 5], [0, 0, 5], [5, 5, 0]], "initial_setup": [4, 4, 0]}
    single = method in ("mip-gomes", "mip-kirlik")
    problem = SingleMachine([0, 0, 1], **data) if single else ParallelMachines([0, 0, 1], machines=1, **data)
    result = solve(problem, method, warm_start=False)
    assert (result.objective, result.status) == (12, "optimal")


@pytest.mark.parametrize("method", ["mip-gomes", "mip-kirlik", "cpsat"])
@pytest.mark.parametrize("unit", [0.01, 3600, 10**12])
def test_the_unit_of_time_does_not_matter(method, unit):
    arguments = random_arguments(np.random.default_rng(5), 4)
    scaled = {key: value if key.endswith("weight") else value * unit for key, value in arguments.items()}
    result = solve(SingleMachine(**scaled), method, warm_start=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(brute_force(SingleMachine(**arguments)) * unit, rel=1e-12)


@pytest.mark.parametrize("method", ["mip-gomes", "mip-kirlik"])
def test_large_numbers_weaken_a_mip_bound_but_never_falsify_it(method):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        processing = rng.integers(1, 10, 4) * 10 ** rng.choice([0, 10], 4) + rng.integers(0, 5, 4)
        problem = SingleMachine(
            processing, processing[::-1], earliness_weight=1, tardiness_weight=[1, 2, 3, 10**4]
        )
        optimum = solve(problem, "ie", warm_start=False).objective
        assert solve(problem, method, warm_start=False).lower_bound <= optimum


def test_a_bound_is_rounded_up_only_past_its_noise():
    units = choose_units(SingleMachine([10, 20], [0, 0], tardiness_weight=3))
    assert [units.safe_bound(b) for b in (-np.inf, 3.999999, 4, 4.000001, 4.1)] == [0, 120, 120, 120, 150]


@pytest.mark.parametrize(("method", "problem"), LARGER, ids=[name for name, _ in LARGER])
def test_the_warm_start_reaches_highs(method, problem):
    # With no nodes to spend, HiGHS can only know the schedule that it was given.
    start = evaluate(problem, any_order(problem))
    warm = solve(problem, method, initial=start, iterations=0)
    assert warm.stats["solver_objective"] == pytest.approx(start.objective)
    assert warm.status == "feasible"
    assert "solver_objective" not in solve(problem, method, warm_start=False, iterations=0).stats


@pytest.mark.parametrize("make", [random_single, random_parallel, random_flow_shop])
def test_the_cpsat_hint_is_a_complete_solution(make):
    from ortools.sat.python import cp_model

    for seed in range(20):
        problem = make(seed)
        model, schedule = cpsat_model(problem), evaluate(problem, any_order(problem))
        model.hint(schedule)
        assert len(model.cp.proto.solution_hint.vars) == len(model.cp.proto.variables)
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.num_workers = 1
        assert solver.solve(model.cp) == cp_model.OPTIMAL
        assert solver.objective_value == schedule.objective


def test_a_given_lower_bound_stops_cpsat_but_proves_nothing():
    problem = rosa(20)
    claim = evaluate(problem, range(20)).objective - 1
    result = solve(problem, "cpsat", initial=range(20), lower_bound=claim, time_limit=None, threads=1)
    assert result.lower_bound < result.objective <= claim


@pytest.mark.parametrize("method", ["mip-gomes", "mip-kirlik", "cpsat"])
def test_a_model_too_large_for_memory_is_not_built(method):
    result = solve(rosa(30), method, initial=range(30), memory_limit=10**5)
    assert "memory_limit" in result.stats["gave_up"]
    assert result.schedule.sequences == [list(range(30))]


@pytest.mark.parametrize("method", ["mip-gomes", "mip-kirlik", "cpsat"])
def test_a_due_date_that_means_never_does_not_spoil_the_proof(method):
    result = solve(SingleMachine([3, 2, 4], [3, 10**15, 4]), method, initial=[1, 2, 0])
    assert (result.objective, result.status) == (3, "optimal")
