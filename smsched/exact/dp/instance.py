"""A run as the proof sees it."""

from smsched.exact.dp.reduction import in_coarsest_units, machine_kinds
from smsched.models.machines import DueDateProblem
from smsched.models.run import Run


class Instance:
    """The run's problem in its coarsest units, in which a cost of 1 is `unit` to the run."""

    def __init__(self, run: Run[DueDateProblem]) -> None:
        self.run = run
        self.jobs, self.unit = in_coarsest_units(run.problem.jobs)
        self.kinds = machine_kinds(self.jobs)

    @property
    def limit(self) -> int:
        """The highest cost that beats the incumbent. Other threads may lower it at any time."""
        return self.run.best_cost // self.unit - 1
