"""CP-SAT for shop rules: the method, the engine and the editable model."""

import numpy as np
import pytest

import smsched
from smsched import InfeasibleError, InputError, ParallelMachines, SingleMachine
from smsched.exact.cpsat import driver
from smsched.exact.cpsat.machine_model import MachineModel
from smsched.exact.cpsat.windows import Windows
from smsched.models.limits import INFINITY
from smsched.models.run import Run
from tests.rule_oracles import Oracle, problem_of, random_rules


def case(seed):
    given = random_rules(seed, n=2 + seed % 3, share=0.5)
    return problem_of(given), Oracle(given).optimum()


def tour(n=8):
    setup = np.random.default_rng(0).integers(1, 50, (n, n))
    last = [(job, n - 1) for job in range(n - 1)]
    return SingleMachine(np.zeros(n), setup=setup, precedence=last, objective="setup_time")


def model_of(problem, ceiling=INFINITY):
    return MachineModel(problem, problem.horizon(), Run(problem), ceiling=ceiling)


@pytest.mark.parametrize("seed", range(40))
def test_the_method_the_engine_and_the_editable_model_equal_brute_force(seed):
    problem, optimum = case(seed)
    cold, warm = Run(problem), Run(problem)
    driver.solve(cold)
    assert cold.lower_bound == cold.best_cost == (INFINITY if optimum is None else optimum)
    try:
        warm.offer(problem.first_order())
    except InfeasibleError:
        assert warm.best is None
    assert warm.stopped or driver.attempt(warm, 1 + seed % 2, 30)
    assert warm.lower_bound == warm.best_cost == cold.best_cost
    if optimum is None:
        with pytest.raises(InputError, match="no schedule meets"):
            smsched.cpsat_model(problem).solve(warm_start=False)
    else:
        assert smsched.cpsat_model(problem).solve(initial=cold.best, warm_start=False).objective == optimum


def test_a_hint_is_a_whole_solution():
    from ortools.sat.python import cp_model

    for seed in range(60):
        run = Run(problem_of(random_rules(seed, n=4, share=0.5)))
        driver.solve(run)
        if run.best:
            model, solver = model_of(run.problem, run.best_cost), cp_model.CpSolver()
            solver.parameters.fix_variables_to_their_hinted_value = True
            solver.parameters.num_workers = 1
            model.hint(run.best)
            assert solver.solve(model.cp) == cp_model.OPTIMAL, seed


def test_a_tour_is_a_bare_circuit():
    model = model_of(tour())
    assert all(variable.domain[1] <= 1 for variable in model.cp.proto.variables)
    assert len(model.cp.proto.constraints) < 2 * model.problem.n_jobs


def test_windows_and_chains_of_precedence_remove_arcs():
    chain = SingleMachine([1] * 3, setup=np.ones((3, 3)), precedence=[(0, 1), (1, 2), (0, 2)])
    timed = SingleMachine([1] * 3, setup=np.ones((3, 3)), release=[0, 10, 20], deadline=[5, 15, 25])
    for problem in (chain, timed):
        arcs = Windows(problem.form, problem.horizon()).arcs(0)
        assert np.argwhere(arcs.between).tolist() == [[0, 1], [1, 2]]
        assert (arcs.opens.tolist(), arcs.closes.tolist()) == ([1, 0, 0], [0, 0, 1])
    assert Windows(chain.form, 10).pairs == [(0, 1), (1, 2)]


def test_an_attempt_declines_a_model_that_is_too_large(caplog):
    problem = tour(40)
    assert 40 * 39 <= driver.size(problem) < 2 * 40 * 40
    for run, seconds in ((Run(problem), 0.01), (Run(problem, memory_limit=2**20), 60)):
        assert not driver.attempt(run, 1, seconds)
        assert run.best is None and not run.stats and not caplog.records


def test_the_editable_model_keeps_rules_beside_the_users_own():
    problem = ParallelMachines(
        [4, 3, 2],
        machines=2,
        precedence=[(0, 1)],
        shifts="Mon-Fri 08:00-12:20",
        fixed_machine=[0, None, None],
    ).with_calendar("2026-01-05T00:00", "hours")
    model = smsched.cpsat_model(problem, horizon=24 * 400)
    model += model.start[0] >= model.ticks(24 * 364 + 10)
    model += model.assigned[1, 1] == 1
    schedule = model.solve()
    assert schedule.machine[:2].tolist() == [0, 1]
    assert schedule.objective == pytest.approx(24 * 366 + 8 + 1 / 3)
