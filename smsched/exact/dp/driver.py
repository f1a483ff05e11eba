"""Runs a proof alone, on all threads."""

import time
from collections.abc import Callable, Iterator
from itertools import islice

from smsched.models.machines import MachineProblem
from smsched.models.run import IDLE_SECONDS, Run

_FEWEST_STEPS = 100  # so that a cap which suits the search still lets the proof get past its root


def drive(run: Run[MachineProblem], steps: Callable[[bool], Iterator[bool]]) -> None:
    """`steps` is a proof's, and is told whether its thread leads."""
    if run.iterations is not None:
        for _ in islice(steps(True), max(run.iterations, _FEWEST_STEPS)):
            pass
        return

    def work(thread: int) -> None:
        for busy in steps(thread == 0):
            if not busy:
                time.sleep(IDLE_SECONDS)

    run.in_parallel(work)
