"""Halves the wait of a first run: a second process compiles the search while this one compiles the proof."""

import pickle
import subprocess
import sys
import tempfile
from contextlib import suppress
from typing import Any

from smsched.models.errors import InfeasibleError
from smsched.models.problem import Problem
from smsched.solve import cold_start
from smsched.solve.api import methods, solve
from smsched.solve.cores import available_cores

_MOST_JOBS = 500  # both processes solve the problem for a moment, so it must be small beside the compiling
_BRIEFLY: dict[str, Any] = {"threads": 1, "iterations": 1, "time_limit": 1}
_SEARCH = "from smsched.solve.first_run import search_briefly; search_briefly()"


def compile_side_by_side(problem: Problem, threads: int | None) -> None:
    """Does nothing unless the search is still to be compiled, and there are two cores and a cache."""
    from smsched.kernels.folders import cache_folders  # numba loads on first use

    if min(threads or 2, available_cores()) < 2 or not cold_start.MOST_JOBS < problem.n_jobs <= _MOST_JOBS:
        return
    if not cold_start.is_first_run(problem) or cache_folders().writable is None:
        return
    proof = next(name for name in ("dp", "bnb") if name in methods(problem))
    # If anything fails here, the run itself compiles what is missing.
    with suppress(OSError, InfeasibleError), tempfile.TemporaryFile() as file:
        pickle.dump(problem, file)
        file.seek(0)
        quiet = subprocess.DEVNULL
        with subprocess.Popen(
            [sys.executable, "-P", "-c", _SEARCH], stdin=file, stdout=quiet, stderr=quiet
        ) as other:
            try:
                with suppress(TimeoutError):
                    brief = solve(
                        problem,
                        proof,
                        warm_start=False,
                        progress=lambda _: other.poll() is not None,
                        **_BRIEFLY,
                    )
                    if brief.stats.get("interrupted"):
                        raise KeyboardInterrupt
                other.wait()
            finally:
                other.kill()


def search_briefly() -> None:
    solve(pickle.load(sys.stdin.buffer), "heuristic", **_BRIEFLY)
