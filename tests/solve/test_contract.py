"""What every row of the method table promises."""

import subprocess
import sys

import numpy as np
import pytest

import smsched
from smsched import FlowShop, InputError, ParallelMachines, Schedule, SingleMachine
from smsched.solve.table import METHODS
from tests.oracles import brute_force, random_flow_shop, random_parallel, random_single

MAKERS = {SingleMachine: random_single, ParallelMachines: random_parallel, FlowShop: random_flow_shop}
CASES = [(row, kind) for row in METHODS for kind in MAKERS if issubclass(kind, row.problem) and not row.rules]
every_method = pytest.mark.parametrize(
    ("row", "kind"), CASES, ids=[f"{r.name}-{k.__name__}" for r, k in CASES]
)


def fitting(row, kind, seed, n):
    """A random problem, without the features that the method refuses."""
    problem = MAKERS[kind](seed, n)
    if kind is FlowShop and row.objection(problem):
        return problem.replace(due=np.arange(n), objective="makespan")
    return (
        MAKERS[kind](seed, n, setup=None, initial_setup=None, release=None)
        if row.objection(problem)
        else problem
    )


def assert_valid(problem, result):
    """Building a schedule from given times checks them and costs them anew."""
    timed = Schedule(problem, result.schedule.sequences, result.schedule.start)
    assert timed.objective == result.objective >= result.lower_bound >= 0
    assert (result.status == "optimal") == (result.lower_bound == result.objective)
    assert result.trace[-1][1:] == (result.objective, result.lower_bound)
    objectives, bounds = np.array(result.trace)[:, 1:].T
    assert (np.diff(objectives) <= 0).all() and (np.diff(bounds) >= 0).all()


@every_method
def test_results_are_valid_and_exact_methods_equal_brute_force(row, kind):
    for seed in range(12):
        problem = fitting(row, kind, seed, 1 + seed % 5)
        options = {"warm_start": seed % 2 == 0} if row.exact else {"iterations": 5}
        result, optimum = smsched.solve(problem, row.name, **options), brute_force(problem)
        assert_valid(problem, result)
        assert result.lower_bound <= optimum <= result.objective, seed
        assert result.status == "optimal" or not row.exact, seed


@every_method
@pytest.mark.parametrize("time_limit", [0, 0.1])
def test_a_time_limit_ends_the_method_with_a_valid_schedule(row, kind, time_limit):
    """The check allows far more than the promise, which `benchmarks.contract` measures."""
    smsched.solve(fitting(row, kind, 4, 5), row.name, iterations=2)  # compiles
    problem = fitting(row, kind, 4, 60)
    result = smsched.solve(problem, row.name, time_limit=time_limit)
    assert_valid(problem, result)
    assert result.trace[-1].time < 10


@every_method
def test_the_same_seed_and_iterations_give_the_same_result(row, kind):
    """Exact methods start cold, so that they have choices of their own to make."""
    own = row.name in ("auto", "dp", "bnb") or not row.exact
    problem, options = fitting(row, kind, 7, 25 if own else 7), {"warm_start": False} if row.exact else {}
    first, second = (
        smsched.solve(problem, row.name, seed=3, threads=2, iterations=4, **options) for _ in range(2)
    )
    assert (first.schedule, first.lower_bound) == (second.schedule, second.lower_bound)


@every_method
def test_the_result_is_never_worse_than_the_initial_order(row, kind):
    problem = fitting(row, kind, 9, 6)
    best = smsched.solve(problem)
    assert (
        smsched.solve(problem, row.name, initial=best.schedule.sequences, iterations=1).objective
        == best.objective
    )


@every_method
def test_an_unknown_option_is_refused(row, kind):
    with pytest.raises(InputError, match='no option "colour"'):
        smsched.solve(fitting(row, kind, 0, 3), row.name, colour="red")


@pytest.mark.parametrize("kind", MAKERS)
def test_methods_that_do_not_fit_say_why_and_list_those_that_do(kind):
    problem = MAKERS[kind](1, 5, **({} if kind is FlowShop else {"setup": np.arange(25).reshape(5, 5)}))
    fit = smsched.methods(problem)
    refused = set(smsched.methods()) - set(fit)
    assert refused and "auto" in fit
    for name in [*refused, "no-such-method"]:
        with pytest.raises(InputError, match=f"{name}.*Methods that fit: {', '.join(fit)}$"):
            smsched.solve(problem, name)


def test_heavy_libraries_load_only_when_a_method_needs_them():
    script = """
import sys, smsched
heavy = {"pulp", "ortools", "highspy", "pandas", "matplotlib", "openpyxl"}
assert not (heavy | {"numba"}) & set(sys.modules)
problem = smsched.SingleMachine([3, 1, 2], [1, 1, 1])
smsched.solve(problem), smsched.methods(problem)
assert not heavy & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
