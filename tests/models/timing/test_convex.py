import numpy as np
import pytest
from scipy.optimize import linprog

from smsched import Schedule, SingleMachine, evaluate
from tests.oracles import makespan, random_flow_shop, random_parallel, random_single


def linear_program(problem, order):
    """Variables: the end, the earliness and the tardiness of each job."""
    n, setup = problem.n_jobs, problem.setup
    rows, limits = [], []

    def at_most(limit, *terms):
        row = np.zeros(3 * n)
        for variable, factor in terms:
            row[variable] = factor
        rows.append(row)
        limits.append(limit)

    for previous, job in zip([None, *order], order, strict=False):
        duration = problem.processing[job]
        at_most(-problem.release[job] - duration, (job, -1))
        if previous is None:
            at_most(-problem.initial_setup[job] - duration, (job, -1))
        else:
            at_most(-duration - (0 if setup is None else setup[previous, job]), (previous, 1), (job, -1))
        at_most(-problem.window[job, 0], (job, -1), (n + job, -1))
        at_most(problem.window[job, 1], (job, 1), (2 * n + job, -1))
    costs = np.concatenate([np.zeros(n), problem.earliness_weight, problem.tardiness_weight])
    return linprog(costs, A_ub=rows, b_ub=limits).fun


def test_timing_equals_the_linear_program():
    for seed in range(200):
        problem = random_single(seed, n=1 + seed % 25)
        order = np.random.default_rng(seed).permutation(problem.n_jobs).tolist()
        if seed % 2:
            order = np.argsort(problem.due).tolist()
        schedule = evaluate(problem, order)
        assert schedule.objective == pytest.approx(linear_program(problem, order)), seed
        assert Schedule(problem, order, schedule.start) == schedule


def test_parallel_machines_are_timed_one_by_one():
    for seed in range(50):
        problem = random_parallel(seed)
        machine = problem.jobs.eligible.argmax(axis=0)
        schedule = evaluate(problem, [np.flatnonzero(machine == k) for k in range(problem.n_machines)])
        assert Schedule(problem, schedule.sequences, schedule.start).objective == schedule.cost.sum()


def test_flow_shop_makespan_equals_the_recurrence():
    for seed in range(50):
        problem = random_flow_shop(seed)
        order = np.random.default_rng(seed).permutation(problem.n_jobs)
        schedule = evaluate(problem, order)
        assert schedule.objective == makespan(problem.processing.tolist(), order)
        assert Schedule(problem, order, schedule.start) == schedule


def test_decimals_are_exact():
    problem = SingleMachine([0.1, 0.2, 1 / 3], [0.1, 0.3, 0.3], tardiness_weight=[1, 1, 0.3])
    schedule = evaluate(problem, [0, 1, 2])
    assert schedule.tardiness.tolist() == [0, 0, 1 / 3]
    assert schedule.objective == 0.1
