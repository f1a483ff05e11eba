"""The positional MIP of the permutation flow shop. It needs no big M."""

import numpy as np
from pulp import lpSum

from smsched.exact.mip.driver import solve_with
from smsched.exact.mip.highs import Values
from smsched.exact.mip.model import Assignment, MipModel, by_position
from smsched.exact.outside.modelling import scaled_times
from smsched.models.flow_shop import FlowShop
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule


def solve(run: Run[FlowShop], *, relaxation: bool = False) -> None:
    """An iteration is a node of HiGHS's tree. With `relaxation`, only the linear program is solved."""
    solve_with(Positional, run, relaxation)


class Positional(MipModel[FlowShop]):
    """`position[j, k]` is 1 if job j is in position k; `end_at[k][i]` is when that job leaves machine i."""

    @staticmethod
    def _size(problem: FlowShop) -> int:
        return problem.n_jobs**2 * (4 + problem.n_machines) + 10 * problem.times.size

    def sequences(self, values: Values) -> Sequences:
        return by_position(self.position, values)

    def _build(self) -> None:
        n, m = self.problem.times.shape
        x = self.position = self._permutation()
        end = self.end_at = [
            [self._variable("C", k, i, high=self._last_end) for i in range(m)] for k in range(n)
        ]
        for i, processing in enumerate(self._times(self.problem.times.T)):
            for k in range(n):
                start = end[k][i] - lpSum(p * x[j, k] for j, p in enumerate(processing))
                if k:
                    self.add(start >= end[k - 1][i])
                if i or not k:
                    self.add(start >= (end[k][i - 1] if i else 0))
        self.makespan = end[-1][-1]
        self.lp.setObjective(lpSum([self.makespan]))

    def _assign(self, schedule: Schedule) -> Assignment:
        sequences = schedule.sequences
        _, end = scaled_times(self.problem, sequences)
        for k, job in enumerate(sequences[0]):
            yield self.position[job, k], 1
            yield from zip(self.end_at[k], self._times(end[job]), strict=True)

    def _starts(self, sequences: Sequences, values: Values) -> np.ndarray:
        end = np.array([[values[variable.name] for variable in row] for row in self.end_at])
        return end[np.argsort(sequences[0])] - self.problem.times / self._time_unit
