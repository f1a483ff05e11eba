import subprocess
from unittest.mock import patch

import pytest

import smsched
from smsched.kernels.jit import is_uncompiled
from smsched.solve import cold_start, first_run
from tests.kernels.helpers import finish, start

PROBLEM = smsched.generators.rosa(8)


def second_processes(is_first, cores=2, threads=None):
    started = []

    def start(*arguments, real=subprocess.Popen, **options):
        started.append(real(*arguments, **options))
        return started[-1]

    with (
        patch.object(first_run, "available_cores", lambda: cores),
        patch.object(cold_start, "is_first_run", lambda _: is_first),
        patch.object(subprocess, "Popen", start),
    ):
        first_run.compile_side_by_side(PROBLEM, threads)
    return started


def test_a_first_run_has_the_search_compiled_in_a_second_process():
    assert [process.returncode for process in second_processes(is_first=True)] == [0]


@pytest.mark.parametrize("case", [(False, 2, None), (True, 1, None), (True, 2, 1)])
def test_no_process_starts_with_a_warm_cache_or_one_core(case):
    assert second_processes(*case) == []


def test_a_search_that_has_run_counts_as_compiled():
    smsched.solve(PROBLEM, "heuristic", iterations=1)
    assert not is_uncompiled("smsched.heuristics.machines.local") and not cold_start.is_first_run(PROBLEM)


def test_tiny_problems_are_proven_without_compiling_anything(tmp_path):
    script = """
import smsched
from smsched import generators
from smsched.kernels.jit import saved_states
from smsched.solve import cold_start
cold_start.LONGEST_TRY = cold_start._PATIENCE = 60
times = generators.taillard(11).processing[:6, :4]
for problem in (
    generators.nogueira(6, 2),
    smsched.ParallelMachines(times[:, :2], 60, earliness_weight=1, precedence=[(0, 1)], downtime=[(9, 50)]),
    smsched.FlowShop(times),
    smsched.FlowShop(times, due=200, buffers="blocking"),
):
    print(smsched.solve(problem).status, end=" ")
for early_end in ({"gap": 0.9}, {"progress": lambda _: True}):
    smsched.solve(generators.nogueira(6, 2), **early_end)
print(saved_states())
"""
    assert finish(start(script, NUMBA_CACHE_DIR=tmp_path)) == ("optimal " * 4 + "[]\n", "")
