"""The `dp` method for problems with shop rules."""

from smsched.exact.dp.driver import drive
from smsched.exact.dp.general.proof import GeneralProof
from smsched.models.machines import MachineProblem
from smsched.models.run import Run


def solve(run: Run[MachineProblem]) -> None:
    """Prove on all threads. With `iterations`, one thread takes that many steps, but at least 100."""
    if run.lower_bound < run.best_cost:
        drive(run, GeneralProof(run).steps)
