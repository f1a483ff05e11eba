import itertools
import math
import pickle
from contextlib import suppress

import numpy as np
import pytest

import smsched
from smsched import InfeasibleError, InputError, ParallelMachines, Resource, SingleMachine, io
from tests.coupled_oracles import CoupledOracle, problem_of, unchecked_coupled, with_frozen_jobs


def drawn(seed):
    rng = np.random.default_rng(seed)
    rules = None if seed % 4 == 0 else ["none"]
    given = unchecked_coupled(rng, 4, int(rng.choice([1, 2, 2])), rules, share=0.15, costs=0.1, shifts=0)
    if seed % 2 and "window" not in given:
        given["earliness_weight"] = 0
    return with_frozen_jobs(rng, given)


def way_of(problem):
    if problem.is_coupled:
        return "forbidden"
    return (
        "links" if len(problem.form.links.before) > len(problem.stated.get("precedence", ())) else "windows"
    )


def optimum_by(method, problem):
    try:
        result = smsched.solve(problem, method, threads=1, warm_start=False)
    except InfeasibleError:
        return None
    assert result.status == "optimal"
    return result.objective


def problems(way):
    """Their keywords too."""
    for given in map(drawn, itertools.count()):
        with suppress(InputError):
            if (problem := problem_of(given)).frozen_jobs and way_of(problem) == way:
                yield given, problem


@pytest.mark.parametrize("way", ["windows", "links", "forbidden"])
def test_exact_methods_find_the_optimum_of_brute_force(way):
    methods = ["auto", "cpsat"] if way == "forbidden" else ["dp", "cpsat", "mip-arc", "mip-time"]
    for given, problem in itertools.islice(problems(way), 3):
        optimum = CoupledOracle(given).optimum()
        for method in sorted(set(methods) & smsched.methods(problem).keys()):
            assert optimum_by(method, problem) == optimum, (given, method)


def test_frozen_jobs_that_gain_nothing_by_waiting_leave_a_problem_uncoupled():
    problem = ParallelMachines([4, 1, 1, 1], due=[9, 9, 1, 2], machines=2, frozen_jobs={0: [0, 1]})
    result = smsched.solve(problem, "dp")
    assert not problem.is_coupled and result.status == "optimal"
    assert (result.schedule.sequences, result.objective) == ([[0, 1], [2, 3]], 0)


def test_a_frozen_job_may_wait_and_nothing_runs_in_that_gap():
    problem = ParallelMachines(
        [[1, 1], [1, None]], window=[(5, 5), (1, 1)], earliness_weight=[3, 1], frozen_jobs=[[0], []]
    )
    schedule = smsched.solve(problem).schedule
    assert (schedule.sequences, schedule.end.tolist()) == ([[0, 1], []], [5, 6])


def test_a_frozen_job_may_leave_a_tool_to_another_machine_first():
    tool = Resource("tool", 1, [1, 1], "mounted")
    problem = ParallelMachines([[2, 2], [None, 2]], due=[9, 2], resources=[tool], frozen_jobs=[[0], []])
    assert smsched.solve(problem).objective == 0


def test_a_schedule_may_start_frozen_jobs_later_but_not_in_another_order():
    problem = SingleMachine([2, 1, 1], due=[2, 9, 9], names=["a", "b", "c"], frozen_jobs=["a", "b"])
    assert smsched.Schedule(problem, [0, 1, 2], [3, 5, 6]).objective == 3
    for start in (None, [0, 3, 2]):
        with pytest.raises(InfeasibleError, match='"b" is frozen, so it must run right after job "a"'):
            smsched.Schedule(problem, [0, 2, 1], start)


def test_a_conflict_names_the_frozen_jobs():
    problem = SingleMachine([5, 1, 1], deadline=[None, 2, None], names=["a", "b", "c"], frozen_jobs=["a"])
    with pytest.raises(InfeasibleError, match='what is frozen comes first: "a"') as error:
        smsched.solve(problem)
    assert '"c"' not in str(error.value)


def test_the_changeovers_that_freezing_forbids_are_not_the_problems_own(tmp_path):
    setup = [[0, 1, math.inf], [1, 0, 1], [1, 1, 0]]
    problem = ParallelMachines([1, 2, 3], due=3, machines=2, setup=setup, frozen_jobs=[[0, 1], []])
    assert problem.setup.tolist() == setup
    io.write(problem, tmp_path / "p.json")
    assert smsched.read(tmp_path / "p.json") == pickle.loads(pickle.dumps(problem)) == problem
    with pytest.raises(InputError, match="no place for this problem's frozen_jobs"):
        io.write(problem, tmp_path / "p.xlsx")
    with pytest.raises(InputError, match="frozen_jobs: a custom model"):
        smsched.cpsat_model(problem)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"frozen_jobs": [0, 1]}, "a list of jobs for each machine"),
        ({"frozen_jobs": [[0], [0]]}, "there twice"),
        ({"frozen_jobs": {1: [1]}}, "cannot run on machine 1"),
        ({"frozen_jobs": {0: [0]}, "fixed_machine": [1, None]}, "fixed to another machine"),
        ({"frozen_jobs": {0: [0]}, "rejection_cost": [1, None]}, "must then run"),
    ],
)
def test_what_cannot_be_frozen_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        ParallelMachines([[1, 1], [1, None]], **given)
