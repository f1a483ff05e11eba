"""Flow shops on CP-SAT: an interval per operation, and one order, which is a circuit if there are setups."""

from itertools import combinations, permutations
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from smsched.exact.cpsat.formulation import values
from smsched.exact.cpsat.model import CpSatModel
from smsched.exact.cpsat.solver import Solution
from smsched.exact.outside.modelling import DEPOT, arcs_of, follow, scaled_times
from smsched.models.cp.builder import Assignment
from smsched.models.flow.line import BLOCKING, NO_WAIT, is_makespan
from smsched.models.flow_shop import FlowShop
from smsched.models.problem import Sequences
from smsched.models.schedule import Schedule, scaled_cost


class LineModel(CpSatModel[FlowShop]):
    """With setups, `arc[i, j]` holds if job j comes right behind job i, and -1 stands for both ends.

    Without, `before[i, j]` holds if job i comes anywhere before job j.
    `makespan` exists where that is the objective.
    """

    @staticmethod
    def _size(problem: FlowShop, ceiling: int | None) -> int:
        return (problem.n_jobs + 5) * problem.times.size

    def sequences(self, solution: Solution) -> Sequences:
        if self.arc:
            return [follow(pair for pair, arc in self.arc.items() if solution[arc.index])]
        # A later job is no earlier on any machine, so comparing the lists of times finds the order.
        return [
            sorted(range(self.problem.n_jobs), key=lambda j: values([self.start[j], self.end[j]], solution))
        ]

    def _build(self) -> None:
        self._line = self.problem.line
        self.arc: dict[tuple[int, int], Any] = {}
        self.before: dict[tuple[int, int], Any] = {}
        intervals = [self._add_job(job) for job in range(self.problem.n_jobs)]
        for on_machine in zip(*intervals, strict=True):
            self.cp.add_no_overlap(on_machine)
        is_blocking = self._line.buffers == BLOCKING
        leave = [
            [*start[1:], end[-1]] if is_blocking else end
            for start, end in zip(self.start, self.end, strict=True)
        ]
        if self._line.tables:
            self._add_circuit(leave)
        else:
            self._add_pairs(leave)
        self._add_objective()
        if is_makespan(self._line.goal):
            self.makespan = self._largest

    def _add_job(self, j: int) -> list[Any]:
        cp, line, lengths = self.cp, self._line, self._line.times[j].tolist()
        start, end = (
            [
                cp.new_int_var(int(line.release[j]), self._horizon, f"{name}_{j}_{k}")
                for k in range(len(lengths))
            ]
            for name in ("start", "end")
        )
        for done, following in zip(end, start[1:], strict=False):
            self.add(done == following if line.buffers == NO_WAIT else done <= following)
        self.start.append(start)
        self.end.append(end)
        return [
            cp.new_interval_var(start[k], length, end[k], f"job_{j}_{k}") for k, length in enumerate(lengths)
        ]

    def _add_pairs(self, leave: list[list[Any]]) -> None:
        for i, j in combinations(range(self.problem.n_jobs), 2):
            before = self.cp.new_bool_var(f"before_{i}_{j}")
            self.before[i, j], self.before[j, i] = before, ~before
            for k in range(self.problem.n_machines):
                self.add(leave[i][k] <= self.start[j][k]).only_enforce_if(before)
                self.add(leave[j][k] <= self.start[i][k]).only_enforce_if(~before)

    def _add_circuit(self, leave: list[list[Any]]) -> None:
        line, (n, m) = self._line, self.problem.times.shape
        for i, j in permutations(range(DEPOT, n), 2):
            arc = self.arc[i, j] = self.cp.new_bool_var(f"arc_{i}_{j}")
            if j != DEPOT:
                setups = line.initial[:, j] if i == DEPOT else line.setup[:, line.family[i], line.family[j]]
                for k, setup in enumerate(np.broadcast_to(setups, m).tolist()):
                    self.add(self.start[j][k] >= (0 if i == DEPOT else leave[i][k]) + setup).only_enforce_if(
                        arc
                    )
        self.cp.add_circuit([(i + 1, j + 1, arc) for (i, j), arc in self.arc.items()])

    def _add_objective(self) -> None:
        cp, goal, terms = self.cp, self._line.goal, []
        self._tardiness: dict[int, Any] = {}
        self._is_late: dict[int, Any] = {}
        earliest = min(int(goal.due.min()), 0)
        self._largest = self._slack("largest", earliest) if goal.is_max else cp.new_int_var(0, 0, "largest")
        for j, (due, weight, fee, per_time) in enumerate(np.column_stack(goal[1:]).tolist()):
            end = self.end[j][-1]
            if weight:
                late = self._largest if goal.is_max else self._slack(f"tardiness_{j}", earliest)
                self._add_limit(late >= end - due)
                if not goal.is_max:
                    self._tardiness[j] = late
                    terms.append(weight * late)
            if fee:
                self._is_late[j] = cp.new_bool_var(f"late_{j}")
                self.add(end <= due).only_enforce_if(~self._is_late[j])
                terms.append(fee * self._is_late[j])
            terms.append(per_time * end)
        self.objective = LinearExpr.sum([self._largest, *terms])
        cp.minimize(self.objective)

    def _all_arcs(self) -> dict[Any, Any]:
        return self.arc

    def _assign(self, schedule: Schedule) -> Assignment:
        (order,), goal = schedule.sequences, self._line.goal
        start, end = scaled_times(self.problem, [order])
        for j, k in np.ndindex(start.shape):
            yield self.start[j][k], start[j, k]
            yield self.end[j][k], end[j, k]
        if self.arc:
            yield from ((self.arc[pair], 1) for pair in arcs_of(order))
        else:
            yield from ((self.before[i, j], 1) for i, j in combinations(order, 2) if i < j)
        late = np.maximum(end[:, -1] - goal.due, 0)
        yield from ((variable, late[j]) for j, variable in self._tardiness.items())
        yield from ((variable, late[j] > 0) for j, variable in self._is_late.items())
        yield self._largest, scaled_cost(schedule) if goal.is_max else 0
