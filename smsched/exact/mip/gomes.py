"""The immediate-precedence MIP of Gomes Jr. et al., as Ribeiro et al. print it."""

from pulp import lpSum

from smsched.exact.mip.driver import solve_with
from smsched.exact.mip.due_dates import DueDateMip
from smsched.exact.mip.highs import Values
from smsched.exact.mip.model import Assignment, chosen
from smsched.exact.outside.modelling import DEPOT, arcs_of, follow
from smsched.models.machines import SingleMachine
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule


def solve(run: Run[SingleMachine], *, relaxation: bool = False) -> None:
    """An iteration is a node of HiGHS's tree. With `relaxation`, only the linear program is solved."""
    solve_with(Gomes, run, relaxation)


class Gomes(DueDateMip):
    """`arc[i, j]` is the paper's y: job j directly follows job i. Its dummy job 0 is -1 here.

    The missing objective (1) is weighted earliness plus tardiness. Constraint (2) is not applied to arcs into
    the dummy job, and is written for completions, s + P. Releases and initial setups are added.
    """

    @staticmethod
    def _size(problem: SingleMachine) -> int:
        return 5 * problem.n_jobs**2

    def sequences(self, values: Values) -> Sequences:
        return [follow(chosen(self.arc, values))]

    def _build(self) -> None:
        jobs = range(self.problem.n_jobs)
        nodes = [DEPOT, *jobs]
        self._add_jobs()  # (1), (5) to (9)
        self.start = [self.end[j] - p for j, p in enumerate(self._times(self.problem.jobs.processing[0]))]
        y = self.arc = {(i, j): self._binary("y", i, j) for i in nodes for j in nodes if i != j}  # (10)
        for i in nodes:
            for j, step in enumerate(self._steps_after(0, i)):
                if i == DEPOT:
                    self.add(self.end[j] >= step * y[i, j])  # (2), with the dummy job at time 0
                elif i != j:
                    self._precede(i, j, step, y[i, j])  # (2)
                    self._forbid_cycle(i, j, step, y[i, j])
            self.add(lpSum(y[i, j] for j in nodes if j != i) == 1)  # (3)
            self.add(lpSum(y[h, i] for h in nodes if h != i) == 1)  # (4)

    def _assign(self, schedule: Schedule) -> Assignment:
        sequences = schedule.sequences
        yield from self._assign_jobs(sequences)
        yield from ((self.arc[pair], 1) for pair in arcs_of(sequences[0]))
