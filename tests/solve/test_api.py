import _thread
import pickle

import numpy as np
import pytest

import smsched
from smsched import InputError, SingleMachine, generators
from smsched.models.run import Run
from tests.kernels.helpers import finish, start


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (SingleMachine([5], [2]), 3),
        (SingleMachine([0, 0, 0], [-1, 0, 4], earliness_weight=2), 1),
        (SingleMachine([4, 2], [0, 0], tardiness_weight=0), 0),
        (SingleMachine([4, 2], window=[(10, 12), (11, 11)]), 1),
        (SingleMachine([1.25, 0.5], [1, 1], tardiness_weight=[0.1, 0.3]), 0.075),
        (smsched.ParallelMachines([3, 4], [1, 1], machines=5), 5),
    ],
)
def test_edge_cases_are_ordinary_input(problem, optimum):
    result = smsched.solve(problem)
    assert (result.status, result.objective, result.gap) == ("optimal", optimum, 0)
    assert smsched.bound(problem) == optimum
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    "arguments",
    [
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"time_limit": "10"},
        {"seed": -1},
        {"threads": 0},
        {"iterations": 1.5},
        {"memory_limit": "plenty"},
        {"initial": [0, 0]},
        {"warm_start": "no"},
    ],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        smsched.solve(SingleMachine([1, 2], [1, 1]), **arguments)


def test_ctrl_c_returns_the_best_schedule_so_far():
    problem = generators.rosa(60)
    smsched.solve(problem, "heuristic", iterations=1)  # compiles
    result = smsched.solve(problem, "heuristic", time_limit=None, progress=lambda _: _thread.interrupt_main())
    assert result.stats["interrupted"]
    assert result.objective == smsched.evaluate(problem, result.schedule.sequences).objective


def test_a_progress_function_can_end_the_run():
    seen = []
    result = smsched.solve(
        generators.rosa(60), "heuristic", time_limit=None, progress=lambda p: not seen.append(p)
    )
    assert len(seen) == 1 and result.status == "feasible"


def test_progress_goes_to_standard_error(capsys):
    result = smsched.solve(generators.rosa(8), progress=True)
    shown = capsys.readouterr()
    assert not shown.out and f"best {result.objective}   bound {result.objective}   gap 0.00%" in shown.err


def test_a_bound_above_a_known_schedule_is_an_error_and_never_a_result():
    run = Run(SingleMachine([5], [2]))
    run.offer([0])
    with pytest.raises(RuntimeError, match="exceeds"):
        run.prove(4)


def test_kernels_give_the_same_optima_as_plain_python():
    """Without the compiler, NumPy checks every index."""
    script = """
import smsched
from tests.oracles import brute_force, random_parallel, random_single
for seed in range(12):
    problem = (random_single, random_parallel)[seed % 2](seed, 5)
    assert smsched.solve(problem, "heuristic", iterations=5, threads=1).objective >= brute_force(problem)
    assert smsched.solve(problem, "dp", warm_start=False, threads=1).lower_bound == brute_force(problem)
"""
    finish(start(script, NUMBA_DISABLE_JIT=1))


def test_without_a_time_limit_auto_ends_when_the_proof_can_get_no_further():
    result = smsched.solve(generators.rosa(50), time_limit=None, memory_limit=0)
    assert 0 < result.lower_bound < result.objective


def test_a_run_stops_at_the_gap_that_it_is_given():
    problem = smsched.generators.order_book(150, load=1.5)
    result = smsched.solve(problem, gap=0.5, time_limit=None)
    assert result.status == "feasible" and 0 < result.gap <= 0.5
    with pytest.raises(smsched.InputError, match="fraction below 1"):
        smsched.solve(problem, gap=5)


def test_bound_returns_once_it_is_final():
    """Too large for any graph, so the prices are all there is. The search would use the whole hour."""
    problem = smsched.generators.cicirello(330)
    assert smsched.bound(problem, time_limit=3600, threads=1, memory_limit=10**8) > 0


@pytest.mark.parametrize(
    ("answer", "stops"), [(True, True), (np.True_, True), (np.False_, False), (17, False)]
)
def test_a_progress_function_stops_the_run_with_a_truth_value_only(answer, stops):
    calls = []

    def progress(point):
        calls.append(point)
        return answer if len(calls) == 1 else True

    problem = smsched.generators.order_book(60, load=1.5)
    smsched.solve(problem, "heuristic", time_limit=None, progress=progress)
    assert (len(calls) == 1) == stops


def test_the_method_table_can_be_imported_under_another_name():
    import smsched.solve.table as table

    assert table.METHODS and smsched.solve.table is table


def test_only_a_method_that_was_given_a_warm_start_reports_one():
    problem = smsched.generators.order_book(8, load=1.5)
    warm, cold = (smsched.solve(problem, "dp", warm_start=start, iterations=5) for start in (True, False))
    assert warm.stats["warm_start"] >= warm.objective and "warm_start" not in cold.stats
