"""The positional MIP of Kirlik and Oguz (2012), section 2."""

from pulp import LpVariable

from smsched.exact.mip.driver import solve_with
from smsched.exact.mip.due_dates import DueDateMip
from smsched.exact.mip.highs import Values
from smsched.exact.mip.model import Assignment, by_position
from smsched.exact.outside.modelling import DEPOT
from smsched.models.machines import SingleMachine
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule


def solve(run: Run[SingleMachine], *, relaxation: bool = False) -> None:
    """An iteration is a node of HiGHS's tree. With `relaxation`, only the linear program is solved."""
    solve_with(Kirlik, run, relaxation)


class Kirlik(DueDateMip):
    """`position[j, k]` is the paper's x: job j is in position k, counted from 0.

    The paper has tardiness only; earliness, windows and releases are added.
    """

    @staticmethod
    def _size(problem: SingleMachine) -> int:
        return 7 * problem.n_jobs**3

    def sequences(self, values: Values) -> Sequences:
        return by_position(self.position, values)

    def _build(self) -> None:
        n = self.problem.n_jobs
        self._add_jobs()  # the objective, (5) and (9)
        self.start = [self.end[j] - p for j, p in enumerate(self._times(self.problem.jobs.processing[0]))]
        x = self.position = self._permutation()  # (1), (2) and (7)
        self._follows: dict[tuple[int, int, int], LpVariable] = {}
        y = self._follows
        for j, step in enumerate(self._steps_after(0, DEPOT)):
            self.add(self.end[j] >= step * x[j, 0])  # (3)
        for i in range(n):
            for j, step in enumerate(self._steps_after(0, i)):
                for k in range(1, n) if i != j else ():
                    y[i, j, k] = self._binary("y", i, j, k)  # (8)
                    self._precede(i, j, step, y[i, j, k])  # (4)
                    self.add(x[i, k - 1] + x[j, k] <= y[i, j, k] + 1)  # (6)

    def _assign(self, schedule: Schedule) -> Assignment:
        sequences = schedule.sequences
        yield from self._assign_jobs(sequences)
        for k, job in enumerate(sequences[0]):
            yield self.position[job, k], 1
            if k:
                yield self._follows[sequences[0][k - 1], job, k], 1
