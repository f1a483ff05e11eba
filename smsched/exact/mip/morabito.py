"""The MIP of Morabito et al. for parallel machines, as Nogueira et al. (2014) print it."""

import numpy as np
from pulp import LpVariable, lpSum

from smsched.exact.mip.driver import solve_with
from smsched.exact.mip.due_dates import DueDateMip
from smsched.exact.mip.highs import Values
from smsched.exact.mip.model import Assignment, chosen
from smsched.exact.outside.modelling import DEPOT, arcs_of, follow
from smsched.models.machines import ParallelMachines
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule


def solve(run: Run[ParallelMachines], *, relaxation: bool = False) -> None:
    """An iteration is a node of HiGHS's tree. With `relaxation`, only the linear program is solved."""
    solve_with(Morabito, run, relaxation)


class Morabito(DueDateMip):
    """`arc[i, j, k]` is the paper's x: job j directly follows job i on machine k. Its dummy job is -1 here.

    `assigned[j, k]` is 1 if job j runs on machine k. Both exist only where the machine can run the jobs.
    The illegible (4) is read as: the dummy job has at most one successor on each machine. The paper's
    completions C[j, k] of one job can all be equal, so they are one variable. Windows, releases and initial
    setups are added.
    """

    @staticmethod
    def _size(problem: ParallelMachines) -> int:
        return 8 * int(((problem.jobs.eligible.sum(axis=1) + 1) ** 2).sum())

    def sequences(self, values: Values) -> Sequences:
        arcs = chosen(self.arc, values)
        return [follow((i, j) for i, j, on in arcs if on == k) for k in range(self.problem.n_machines)]

    def _build(self) -> None:
        data = self.problem.jobs
        self._add_jobs()  # (2), (8) to (10)
        self.arc: dict[tuple[int, int, int], LpVariable] = {}
        x = self.arc
        self.assigned = {}
        for k, eligible in enumerate(data.eligible):
            jobs = np.flatnonzero(eligible).tolist()
            nodes = [DEPOT, *jobs]
            x.update({(i, j, k): self._binary("x", i, j, k) for i in nodes for j in nodes if i != j})  # (11)
            if jobs:
                self.add(lpSum(x[DEPOT, j, k] for j in jobs) <= 1)  # (4)
            first_steps = self._steps_after(k, DEPOT)
            for h in jobs:
                self.assigned[h, k] = lpSum(x[i, h, k] for i in nodes if i != h)
                self.add(self.assigned[h, k] == lpSum(x[h, j, k] for j in nodes if j != h))  # (5)
                self.add(self.end[h] >= first_steps[h] * x[DEPOT, h, k])  # (6) and (7)
                steps = self._steps_after(k, h)
                for j in jobs:
                    if j != h:
                        self._precede(h, j, steps[j], x[h, j, k])  # (7)
                        self._forbid_cycle(h, j, steps[j], x[h, j, k])
        self.start = []
        for j, release in enumerate(self._times(data.release)):
            machines = np.flatnonzero(data.eligible[:, j]).tolist()
            processing = self._times(data.processing[:, j])
            self.add(lpSum(self.assigned[j, k] for k in machines) == 1)  # (3)
            self.start.append(self.end[j] - lpSum(processing[k] * self.assigned[j, k] for k in machines))
            if release:
                self.add(self.start[j] >= release)

    def _assign(self, schedule: Schedule) -> Assignment:
        sequences = schedule.sequences
        yield from self._assign_jobs(sequences)
        for k, sequence in enumerate(sequences):
            yield from ((self.arc[i, j, k], 1) for i, j in arcs_of(sequence) if i != j)
