"""The `dp` method for problems with shop rules."""

from smsched.exact.dp.driver import drive
from smsched.exact.shop.proof import Proof
from smsched.models.machines import DueDateProblem
from smsched.models.run import Run


def solve(run: Run[DueDateProblem]) -> None:
    """Prove on all threads. With `iterations`, one thread takes that many steps, but at least 100."""
    if run.lower_bound < run.best_cost:
        drive(run, Proof(run).steps)
