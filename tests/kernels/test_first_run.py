import subprocess
from unittest.mock import patch

import pytest

import smsched
from smsched.kernels.jit import is_uncompiled
from smsched.solve import first_run

PROBLEM = smsched.generators.rosa(8)


def second_processes(is_first, cores=2, threads=None):
    started = []

    def start(*arguments, real=subprocess.Popen, **options):
        started.append(real(*arguments, **options))
        return started[-1]

    with (
        patch.multiple(first_run, _is_first_run=lambda _: is_first, available_cores=lambda: cores),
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
    assert not is_uncompiled("smsched.heuristics.search") and not first_run._is_first_run(PROBLEM)
