"""The `dp` method."""

import time
from itertools import islice

from smsched.exact.dp.proof import Proof
from smsched.models.machines import DueDateProblem
from smsched.models.run import Run

_FEWEST_STEPS = 100  # so that a cap which suits the search still lets the proof get past its root
_IDLE_SECONDS = 0.002  # between two looks for an open node: well below the time that one takes


def solve(run: Run[DueDateProblem]) -> None:
    """Prove on all threads. With `iterations`, one thread takes that many steps, but at least 100."""
    if run.lower_bound == run.best_cost:
        return
    proof = Proof(run)
    if run.iterations is not None:
        for _ in islice(proof.steps(leader=True), max(run.iterations, _FEWEST_STEPS)):
            pass
        return

    def work(thread: int) -> None:
        for busy in proof.steps(leader=thread == 0):
            if not busy:
                time.sleep(_IDLE_SECONDS)

    run.in_parallel(work)
