"""`mip-time`: a binary for each job, machine and end, as in Sousa and Wolsey (1992). It takes every rule."""

from collections import defaultdict
from typing import Any, Self

import numpy as np
from pulp import LpAffineExpression, LpVariable, lpSum

from smsched.exact.custom.rows import Edits, Row
from smsched.exact.custom.statement import Statement
from smsched.exact.mip.driver import solve_with
from smsched.exact.mip.form_model import FormMip
from smsched.exact.mip.highs import Values
from smsched.exact.mip.matrix import Matrix
from smsched.exact.mip.model import Assignment
from smsched.models.errors import InputError
from smsched.models.form.costs import costs_of_job
from smsched.models.form.data import has_breaks, has_changeovers
from smsched.models.form.working_time import starts_of
from smsched.models.machines import MachineProblem, SingleMachine
from smsched.models.problem import Sequences, machine_of
from smsched.models.run import Run
from smsched.models.schedule import Schedule, scaled_ends

_IN_OTHER_ROWS = 6  # coefficients of a binary besides those in the periods that it fills, with its own size


def solve(run: Run[MachineProblem], *, relaxation: bool = False) -> None:
    """An iteration is a node of HiGHS's tree. With `relaxation`, only the linear program is solved."""
    solve_with(TimeMip, run, relaxation)


class TimeMip(FormMip):
    """`ends_at[j, t]`, or on parallel machines `ends_at[j, t, k]`, is 1 if job j ends at the time t.

    Times are whole steps of the problem. Periods cannot tell which job follows which, so a machine with
    changeovers, or with jobs of no length, also has arcs.
    """

    @staticmethod
    def _size(problem: MachineProblem) -> int:
        form = problem.form
        ends = (np.minimum(form.last_end, form.horizon) - form.first_end + 1).clip(0).astype(float)
        arcs = 8 * int(((form.jobs.eligible.sum(axis=1) + 1) ** 2).sum())
        return int((ends * (form.jobs.processing + _IN_OTHER_ROWS)).sum()) + arcs

    @classmethod
    def bytes_needed(cls, problem: MachineProblem, horizon: int = 0) -> int:
        return int(super().bytes_needed(problem) * max(horizon / max(problem.horizon(), 1), 1))

    def _build(self) -> None:
        self._x: dict[tuple[int, int], dict[int, LpVariable]] = {}  # by job and machine, and then by end
        self._on_calendar: dict[tuple[int, int], LpVariable] = {}  # `_worked`, by job and first break
        super()._build()
        self.ends_at: dict[tuple[float, ...], LpVariable] = {}
        for (job, k), by_end in self._x.items():
            on = () if isinstance(self.problem, SingleMachine) else (k,)
            self.ends_at |= {(job, _plain(end / self._time_unit), *on): x for end, x in by_end.items()}

    def _add_times(self, job: int) -> None:
        form, starts, costs = self._form, [], []
        for k in self._machines_of(job):
            hours, length = self._hours[k], form.jobs.processing[k, job]
            ends = np.arange(self._first[k, job], self._last[k, job] + 1)
            if length:
                ends = ends[hours.works_at(ends - 1)]
                ends = ends if form.pausable[job] else ends[ends - hours.begin(ends, length) == length]
            self._x[job, k] = {end: self._binary("at", job, k, end) for end in ends.tolist()}
            self.add(lpSum(self._x[job, k].values()) - self.assigned[job, k] == 0)
            starts.append(self._by_end(job, k, hours.begin(ends, length) / self._time_unit))
            costs.append(self._by_end(job, k, costs_of_job(form.goal, k, job, ends) / self._cost_unit))
        self.add(self.end[job] - self._by_ends(job, lambda ends: ends) == 0)
        self.add(self._job_cost[job] - lpSum(costs) >= 0)
        if has_breaks(form):
            self.start.append(self._variable("S", job))
            self.add(self.start[job] - lpSum(starts) == 0)
        else:
            self.start.append(self.end[job] - self._on_machines(job, form.jobs.processing[:, job]))

    def _by_end(self, job: int, k: int, factors: np.ndarray) -> Any:
        pairs = zip(self._x[job, k].values(), factors.tolist(), strict=True)
        return lpSum(factor * x for x, factor in pairs if factor)

    def _by_ends(self, job: int, time_of: Any) -> LpAffineExpression:
        """A scaled time that follows from the job's end, on whichever machine."""
        return lpSum(
            self._by_end(job, k, time_of(np.array(list(self._x[job, k]), np.int64)) / self._time_unit)
            for k in self._machines_of(job)
        )

    def _add_machine(self, k: int) -> None:
        jobs, filling = self._form.jobs, defaultdict(list)
        own = np.flatnonzero(jobs.eligible[k]).tolist()
        for job in own:
            worked = self._hours[k].worked(np.array(list(self._x[job, k]), np.int64)).tolist()
            for last, x in zip(worked, self._x[job, k].values(), strict=True):
                for period in range(last - int(jobs.processing[k, job]), last):
                    filling[period].append(x)
        for period in sorted(filling):
            self.add(lpSum(filling[period]) <= 1)
        if has_changeovers(self._form)[k] or not jobs.processing[k, own].all():
            self._add_arcs(k)

    def _worked(self, job: int, k: int) -> Any:
        if not has_breaks(self._form):
            return self.end[job]
        if (key := (job, int(self._form.breaks.first[k]))) not in self._on_calendar:
            self._on_calendar[key] = self._variable("W", job, k)
            self.add(self._on_calendar[key] - self._by_ends(job, self._hours[k].worked) == 0)
        return self._on_calendar[key]

    def _assign(self, schedule: Schedule) -> Assignment:
        yield from super()._assign(schedule)
        for job, (k, end) in enumerate(zip(schedule.machine.tolist(), scaled_ends(schedule), strict=True)):
            if end in self._x.get((job, k), ()):
                yield self._x[job, k][end], 1

    def _starts(self, sequences: Sequences, values: Values) -> np.ndarray:
        machine = machine_of(sequences, self.problem.n_jobs)
        return starts_of(self._form, machine, self.ends(values)) / self._time_unit

    def _ruled_out(self, sequences: Sequences, free: set[int]) -> list[LpVariable]:
        """Each job that is not free keeps its machine, and ends about when it would without any wait."""
        lengths, ruled_out = self._form.jobs.processing, super()._ruled_out(sequences, free)
        machine = machine_of(sequences, self.problem.n_jobs)
        ruled_out += [x for (job, k), x in self.assigned.items() if job not in free and k != machine[job]]
        try:
            end = self.problem.quick_timing(sequences).end
        except InputError:
            return ruled_out
        reach = int(lengths[:, list(free)].max(axis=0).sum() + lengths.max())
        for (job, _), by_end in self._x.items():
            ruled_out += [x for at, x in by_end.items() if job not in free and abs(at - end[job]) > reach]
        return ruled_out

    def _unedited(self) -> Edits:
        edits = super()._unedited()
        for start, end in zip(self.start, self.end, strict=True) if has_breaks(self._form) else ():
            edits.starts.add(start.name)
            edits.implied.append(Row({end.name: 1, start.name: -1}, 0, np.inf))
        return edits

    def _read_edits(self, run: Run) -> Edits:
        """No shift in time keeps a row on periods."""
        edits = super()._read_edits(run)
        named = edits.named().union(edits.objective, self._with_other_limits())
        self._jobs_by_period = {j for (j, _), own in self._x.items() for x in own.values() if x.name in named}
        edits.opaque |= {self.end[job].name for job in self._jobs_by_period}
        return edits

    def _read_statement(self, run: Run, edits: Edits) -> Statement:
        statement = super()._read_statement(run, edits)
        statement.has_whole_times = True
        statement.periods = {x.name: (*key, end) for key, own in self._x.items() for end, x in own.items()}
        return statement

    def _lengthened(self, horizon: int, run: Run) -> tuple[Self, Matrix] | None:
        """Not where the user's rows name periods: they would lack the new ones."""
        return None if self._jobs_by_period else super()._lengthened(horizon, run)


def _plain(time: float) -> float:
    return int(time) if time.is_integer() else time
