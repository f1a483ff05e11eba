"""While the kernels are not compiled yet, a tiny problem is proven sooner by running them as plain Python."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from smsched.kernels.interpreting import interpreting
from smsched.models.problem import Problem
from smsched.solve.table import engines_of

MOST_JOBS = 6
LONGEST_TRY = 1.5  # seconds of our proof. CP-SAT then gets twice that, before anything is compiled
_PATIENCE = 10.0  # seconds over all tries of a process: a loop over many problems gains by compiling

_spent = 0.0


def is_first_run(problem: Problem) -> bool:
    """Whether the search for this kind of problem has never been compiled."""
    from smsched.kernels.jit import is_uncompiled  # numba loads on first use

    return is_uncompiled(engines_of(problem).search_package(problem))


def tries(problem: Problem) -> list[tuple[str, float]]:
    """Methods, each with its seconds. CP-SAT is for the few cases that our proof splits very often."""
    if problem.n_jobs > MOST_JOBS or _spent >= _PATIENCE or not is_first_run(problem):
        return []
    return [("bnb" if problem.visits_all else "dp", LONGEST_TRY), ("cpsat", 2 * LONGEST_TRY)]


def forgo() -> None:
    """For a process whose runs are timed."""
    global _spent
    _spent = _PATIENCE


@contextmanager
def trying() -> Iterator[None]:
    global _spent
    began = time.perf_counter()
    try:
        with interpreting():
            yield
    finally:
        _spent += time.perf_counter() - began
