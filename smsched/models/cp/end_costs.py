"""The costs of the jobs' ends in a CP-SAT model."""

from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from smsched.models.cp.builder import Assignment, Builder, EndWindows, Placement
from smsched.models.cp.clock import Clock
from smsched.models.form.costs import costs_of_job, end_costs, most_costs
from smsched.models.form.data import AFTER, Costs

_FEW_TERMS = 6  # each gets a variable of its own; more are stated piece by piece, or by a table
_LONGEST_TABLE, _TIMES_PER_PIECE = 5000, 8  # a table suits a curve with pieces this short on average

Slack = Callable[[str, int], IntVar]  # from a name and a time: a variable for how far an end lies after that


class EndCosts:
    """Each variable here is at least its true value, to which the objective presses it down.

    Attributes:
        whole: By job, its whole cost as one variable, where that is no plain sum of its deviations.
    """

    def __init__(
        self, cp: CpModel, goal: Costs, windows: EndWindows, slack: Slack, add_limit: Callable[[Any], object]
    ) -> None:
        self._cp, self._goal, self._windows = cp, goal, windows
        self._slack, self._add_limit = slack, add_limit
        self._most = most_costs(goal, max(int(windows.last.max()), 0))
        self._jobs: dict[int, tuple[IntVar, Any]] = {}  # its end, and 1 if it runs
        self._measures: dict[tuple[str, int, int], IntVar] = {}  # by kind, job and time
        self._pieces: list[tuple[IntVar, int, int, int, int]] = []  # with its job, table, first end and last
        # Of each table: its index, its value, its job and machine, and the first end.
        self._entries: list[tuple[IntVar, IntVar, int, int, int]] = []
        self.whole: dict[int, IntVar] = {}

    def add_job(self, job: int, end: IntVar, on: dict[int, IntVar], rejected: IntVar | None) -> Any:
        """Returns the cost, without that of rejecting it."""
        goal, runs = self._goal, 1 if rejected is None else 1 - rejected
        self._jobs[job] = end, runs
        terms = goal.terms[:, :, :, job].copy()
        is_paid = terms[:, 0] < 0
        constant = (terms[:, 1] * is_paid).sum(axis=0)[goal.curve_table]
        terms[:, 1] *= ~is_paid
        terms = terms[terms[:, 1:].any(axis=(1, 2))]
        if len(terms) > _FEW_TERMS or (terms[:, 1:] < 0).any() or (terms != terms[:, :, :1]).any():
            return self._add_curves(job, on)
        parts = [int(constant[k]) * literal for k, literal in on.items() if constant[k]]
        for at, *weights in terms[:, :, 0].tolist():
            for kind, weight in zip(("is_late", "tardiness", "earliness", "is_early"), weights, strict=True):
                if weight:
                    parts.append(
                        weight * (end if (kind, at) == ("tardiness", 0) else self.measure(kind, job, at))
                    )
        return LinearExpr.sum(parts)

    def measure(self, kind: str, job: int, at: int) -> IntVar:
        """How early or late a job is against a time, or whether it is. A rejected one is neither."""
        if (kind, job, at) not in self._measures:
            cp, (end, runs), name = self._cp, self._jobs[job], f"{kind}_{job}_{at}"
            if kind == "earliness":
                variable = cp.new_int_var(0, max(at, 0), name)
                cp.add(end + variable >= at * runs)
            elif kind == "tardiness":
                variable = self._slack(name, at)
                self._add_limit(end - variable <= (at if at >= 0 else at * runs))
            else:
                variable = cp.new_bool_var(name)
                cp.add(end <= at if kind == "is_late" else end >= at * runs).only_enforce_if(~variable)
            self._measures[kind, job, at] = variable
        return self._measures[kind, job, at]

    def measure_indices(self) -> set[int]:
        return {variable.index for variable in self._measures.values()}

    def assign(self, machine: np.ndarray, end: np.ndarray) -> Assignment:
        goal = self._goal
        for (kind, job, at), variable in self._measures.items():
            late = int(end[job]) - at if machine[job] >= 0 else 0
            amounts = {"earliness": max(-late, 0), "tardiness": max(late, 0)}
            yield variable, (amounts | {"is_late": late > 0, "is_early": late < 0})[kind]
        costs = end_costs(goal, machine, end) * (machine >= 0)
        yield from ((variable, costs[job]) for job, variable in self.whole.items())
        for literal, job, table, first, last in self._pieces:
            yield (
                literal,
                machine[job] >= 0 and goal.curve_table[machine[job]] == table and first <= end[job] <= last,
            )
        for index, value, job, k, first in self._entries:
            is_there = machine[job] >= 0 and goal.curve_table[machine[job]] == goal.curve_table[k]
            time = int(end[job]) if is_there else first
            yield from ((index, time - first), (value, self._costs(job, k, np.array([time]))[0]))

    def _add_curves(self, job: int, on: dict[int, IntVar]) -> IntVar:
        cost = self.whole[job] = self._cp.new_int_var(0, int(self._most[job]), f"cost_{job}")
        tables = self._goal.curve_table
        for table in sorted({int(tables[k]) for k in on}):
            machines = [k for k in on if tables[k] == table]
            self._add_curve(job, machines, [on[k] for k in machines])
        return cost

    def _add_curve(self, job: int, machines: list[int], literals: list[IntVar]) -> None:
        """For machines on which the job has the same one."""
        cp, cost, (end, _), k = self._cp, self.whole[job], self._jobs[job], machines[0]
        low, high = (
            int(self._windows.first[machines, job].min()),
            int(self._windows.last[machines, job].max()),
        )
        after = self._goal.curves[self._goal.curve_table[k], job, 1:, AFTER]
        after = after[(low <= after) & (after < high)]
        first, last = np.append(low, after + 1), np.append(after, high)
        corners = np.unique([first, last])
        values = self._costs(job, k, corners)
        slopes = np.diff(values) // np.diff(corners)
        if (np.diff(slopes) >= 0).all():  # it is the largest of its lines
            slopes = np.append(slopes, slopes[-1:] if len(slopes) else 0)
            is_everywhere = len(machines) == self._windows.fits[:, job].sum()
            for slope, height in dict(
                zip(slopes.tolist(), (values - slopes * corners).tolist(), strict=True)
            ).items():
                for literal in [None] if is_everywhere else literals:
                    line = cp.add(cost >= slope * end + height * self._jobs[job][1])
                    line.only_enforce_if([] if literal is None else literal)
        elif high - low <= min(_LONGEST_TABLE, _TIMES_PER_PIECE * len(first)):
            table = self._costs(job, k, np.arange(low, high + 1)).tolist()
            index, value = cp.new_int_var(0, high - low, ""), cp.new_int_var(min(table), max(table), "")
            cp.add_element(index, table, value)
            for literal in literals:
                cp.add(end == low + index).only_enforce_if(literal)
                cp.add(cost >= value).only_enforce_if(literal)
            self._entries.append((index, value, job, k, low))
        else:
            self._add_pieces(job, k, first, last, literals)

    def _add_pieces(
        self, job: int, k: int, first: np.ndarray, last: np.ndarray, literals: list[IntVar]
    ) -> None:
        cp, cost, (end, _), chosen = self._cp, self.whole[job], self._jobs[job], []
        at_first, at_last = self._costs(job, k, first), self._costs(job, k, last)
        slopes = (at_last - at_first) // np.maximum(last - first, 1)
        for a, b, value, slope in np.column_stack([first, last, at_first, slopes]).tolist():
            chosen.append(cp.new_bool_var(""))
            cp.add_linear_constraint(end, a, b).only_enforce_if(chosen[-1])
            cp.add(cost >= value + slope * (end - a)).only_enforce_if(chosen[-1])
            self._pieces.append((chosen[-1], job, self._goal.curve_table[k], a, b))
        cp.add(sum(chosen) == sum(literals))
        cp.add(cost >= LinearExpr.weighted_sum(chosen, np.minimum(at_first, at_last).tolist()))

    def _costs(self, job: int, k: int, ends: np.ndarray) -> np.ndarray:
        return costs_of_job(self._goal, k, job, ends)


class AllEndCosts:
    """`total` is their sum or their maximum, over all jobs of a clock, in a model that no user edits."""

    def __init__(self, builder: Builder, costs: Costs, windows: EndWindows, clock: Clock) -> None:
        cp, until = builder.cp, max(int(windows.last.max()), 0)

        def slack(name: str, at: int) -> IntVar:
            return cp.new_int_var(0, max(until - at, 0), name)

        self._costs, self._ends = costs, EndCosts(cp, costs, windows, slack, builder.add)
        by_job = [
            self._ends.add_job(job, clock.end[job], on, next(iter(clock.rejected[job]), None))
            for job, on in enumerate(clock.on)
            if on
        ]
        self.total: Any = LinearExpr.sum(by_job)
        if costs.is_max:
            self.total = cp.new_int_var(0, int(most_costs(costs, until).max()), "")
            for cost in by_job:
                builder.add(self.total >= cost)

    def assign(self, plan: Placement) -> Assignment:
        yield from self._ends.assign(plan.machine, plan.end)
        if self._costs.is_max:
            yield self.total, (end_costs(self._costs, plan.machine, plan.end) * (plan.machine >= 0)).max()
