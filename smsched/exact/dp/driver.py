"""The `dp` method."""

import time
from itertools import islice

from smsched.exact.dp.proof import Proof
from smsched.models.machines import DueDateProblem
from smsched.models.run import Run

_FEWEST_STEPS = 100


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
                time.sleep(0.002)

    run.in_parallel(work)
