"""The permutation flow shop on CP-SAT: an interval per operation, and one order for all machines."""

from itertools import combinations

import numpy as np

from smsched.exact.cpsat.model import Assignment, CpSatModel, Solution, solve_with
from smsched.exact.modelling import scaled_times
from smsched.models.flow_shop import FlowShop
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule


def solve(run: Run[FlowShop], *, lower_bound: float | None = None) -> None:
    """See `due_dates.solve` for `lower_bound` and for what an iteration is."""
    solve_with(FlowShopModel, run, lower_bound)


class FlowShopModel(CpSatModel[FlowShop]):
    """`before[i, j]` holds if job i comes anywhere before job j; `makespan` is the objective."""

    @staticmethod
    def _size(problem: FlowShop) -> int:
        return (problem.n_jobs + 3) * problem.times.size

    def sequences(self, solution: Solution) -> Sequences:
        # A later job is no earlier on any machine, so comparing the lists of times finds the order.
        return [self._by_time(range(self.problem.n_jobs), solution)]

    def _build(self) -> None:
        cp, (n, m) = self.cp, self.problem.times.shape
        self.makespan = self._slack("makespan", 0)
        self.start, self.end, self.before = [], [], {}
        intervals = []
        for j, lengths in enumerate(self.problem.times.tolist()):
            start = [cp.new_int_var(0, self._horizon, f"start_{j}_{k}") for k in range(m)]
            end = [cp.new_int_var(0, self._horizon, f"end_{j}_{k}") for k in range(m)]
            intervals.append(
                [cp.new_interval_var(start[k], lengths[k], end[k], f"job_{j}_{k}") for k in range(m)]
            )
            for done, following in zip(end, start[1:], strict=False):
                self.add(done <= following)
            self._add_limit(end[-1] <= self.makespan)
            self.start.append(start)
            self.end.append(end)
        for on_machine in zip(*intervals, strict=True):
            cp.add_no_overlap(on_machine)
        for i, j in combinations(range(n), 2):
            before = cp.new_bool_var(f"before_{i}_{j}")
            self.before[i, j], self.before[j, i] = before, ~before
            for k in range(m):
                self.add(self.end[i][k] <= self.start[j][k]).only_enforce_if(before)
                self.add(self.end[j][k] <= self.start[i][k]).only_enforce_if(~before)
        self.objective = self.makespan
        cp.minimize(self.objective)

    def _assign(self, schedule: Schedule) -> Assignment:
        sequences = schedule.sequences
        start, end = scaled_times(self.problem, sequences)
        for j, k in np.ndindex(start.shape):
            yield self.start[j][k], start[j, k]
            yield self.end[j][k], end[j, k]
        yield from ((self.before[i, j], 1) for i, j in combinations(sequences[0], 2) if i < j)
        yield self.makespan, end.max()
