"""Resources as cumulative constraints. A job has one interval for a resource, on whichever machine it runs.

A mounted hold is an interval on the clock. Any other pauses with its machine. If all machines that use the
resource have the same breaks, it is an interval in their working time. Otherwise it is one on the clock, and
each set of machines that work together at some time has a constraint of its own, which binds while they do.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import Domain, IntervalVar, IntVar

from smsched.models.cp.builder import Builder, Values
from smsched.models.cp.clock import Clock
from smsched.models.cp.setups import Setups
from smsched.models.form.coupling import coupling_of, holders_of
from smsched.models.form.data import MOUNTED, PROCESSING, SETUP, Form
from smsched.models.form.holds import capacity_of

Users = dict[int, dict[int, int]]  # by job and machine: the amounts that are above 0


def users_of(form: Form, fits: np.ndarray) -> list[Users]:
    """By resource, of the `[machine, job]` places that fit."""
    if form.coupling is None:
        return []
    holds = form.coupling.holds
    users: list[Users] = [{} for _ in holds.during]
    owner = holders_of(holds)
    for hold, machine in np.argwhere((holds.amount > 0) & fits.T[owner]).tolist():
        users[holds.resource[hold]].setdefault(int(owner[hold]), {})[machine] = int(
            holds.amount[hold, machine]
        )
    return users


class Resources:
    def __init__(self, builder: Builder, form: Form, clock: Clock, setups: Setups) -> None:
        self._builder, self._form, self._clock, self._setups = builder, form, clock, setups
        self._intervals: dict[tuple[Callable, int], IntervalVar] = {}  # which resources share

    def add(self, resource: int, users: Users) -> None:
        during = coupling_of(self._form).holds.during[resource]
        if during == SETUP:
            users = {job: amounts for job, amounts in users.items() if self._setups.has_any(job)}
        if not users:
            return
        until = max(map(self._clock.latest, users))
        start, level = capacity_of(self._form, resource)
        times, level = np.append(start[start < until], until), level[start < until]
        calendars = {self._form.breaks.first[k]: k for amounts in users.values() for k in amounts}
        if during == MOUNTED:
            self._add_cumulative(self._mounted(users, until), users, times, level)
        elif len(calendars) == 1:
            make = self._processing_worked if during == PROCESSING else self._setup_worked
            worked = self._clock.hours[min(calendars.values())].worked(times)
            self._add_cumulative({job: self._shared(make, job) for job in users}, users, worked, level)
        else:
            make = self._processing_on_clock if during == PROCESSING else self._setup_on_clock
            intervals = {job: self._shared(make, job) for job in users}
            self._add_across_calendars(intervals, users, list(calendars.values()), times, level)

    def _add_across_calendars(
        self,
        intervals: dict[int, IntervalVar],
        users: Users,
        machines: list[int],
        steps: np.ndarray,
        level: np.ndarray,
    ) -> None:
        """`machines` has one for each list of breaks."""
        hours, calendar = [self._clock.hours[k] for k in machines], self._form.breaks.first
        edges = [time for own in hours for pair in own.between(0, steps[-1]) for time in pair]
        times = np.unique(np.minimum([*steps, *edges], steps[-1]))
        level = level[np.searchsorted(steps, times[:-1], "right") - 1]
        works = np.array([own.works_at(times[:-1]) for own in hours])
        for together in np.unique(works, axis=1).T:
            working = set(calendar[machines][together].tolist())
            own = {
                job: there
                for job, amounts in users.items()
                if (there := {k: amount for k, amount in amounts.items() if calendar[k] in working})
            }
            unlimited = _most_held(own)
            self._add_cumulative(
                intervals, own, times, np.where(works[together].all(axis=0), level, unlimited)
            )

    def _add_cumulative(
        self, intervals: dict[int, IntervalVar], users: Users, times: np.ndarray, level: np.ndarray
    ) -> None:
        """The capacity is `level[i]` from `times[i]` to `times[i + 1]`. Fixed holds make up for its steps."""
        cp, lasts, most = self._builder.cp, np.diff(times) > 0, _most_held(users)
        start, level = times[:-1][lasts], np.minimum(level[lasts], most)
        if (level == most).all():
            return
        changes = np.append(True, np.diff(level) != 0)
        start, level = np.append(start[changes], times[-1]).tolist(), level[changes].tolist()
        holds = [(intervals[job], self._by_machine(job, amounts)) for job, amounts in users.items()]
        capacity = max(*level, *(amount for amounts in users.values() for amount in amounts.values()))
        for begin, end, own in zip(start, start[1:], level, strict=False):
            if own < capacity:
                holds.append((cp.new_fixed_size_interval_var(begin, end - begin, ""), capacity - own))
        cp.add_cumulative(*zip(*holds, strict=True), capacity)
        self._builder.poll()

    def _mounted(self, users: Users, latest: int) -> dict[int, IntervalVar]:
        clock, setups = self._clock, self._setups
        successors: dict[int, list[tuple[IntVar, IntVar]]] = defaultdict(list)
        for job, amounts in users.items():
            for arc in setups.into[job]:
                if arc.machine in amounts and arc.machine in users.get(arc.previous, ()):
                    successors[arc.previous].append((arc.literal, setups.begin[job].time))
        intervals = {}
        for job in users:
            until = self._dismounted(job, successors[job], latest) if successors[job] else clock.end[job]
            intervals[job] = self._between(setups.begin[job].time, until, latest)
            work = setups.length[job] + clock.length(job)
            self._builder.add(intervals[job].size_expr() >= work)  # implied, but it propagates
        return intervals

    def _dismounted(self, job: int, successors: list[tuple[IntVar, IntVar]], latest: int) -> IntVar:
        """Its end; or later, the begin of the next setup, if the literal beside that holds."""
        builder, end = self._builder, self._clock.end[job]

        def value(values: Values) -> int:
            return max(
                values[end.index], *(values[begin.index] * values[arc.index] for arc, begin in successors)
            )

        until = builder.derived(Domain(0, latest), value)
        builder.add(until >= end)
        for arc, begin in successors:
            builder.add(until >= begin).only_enforce_if(arc)
        return until

    def _processing_worked(self, job: int) -> IntervalVar:
        builder, clock, lengths = self._builder, self._clock, self._form.jobs.processing[:, job]
        size, end = self._by_machine(job, {k: int(lengths[k]) for k in clock.on[job]}), clock.worked[job]
        if isinstance(size, int):
            return builder.cp.new_fixed_size_interval_var(end - size, size, "")
        begin = builder.equal_to(end - size, Domain(0, clock.latest(job)))
        return builder.cp.new_interval_var(begin, size, end, "")

    def _setup_worked(self, job: int) -> IntervalVar:
        builder, begin, size = self._builder, self._setups.begin[job].worked, self._setups.length[job]
        if isinstance(size, int):
            return builder.cp.new_fixed_size_interval_var(begin, size, "")
        end = builder.equal_to(begin + size, Domain(0, self._clock.latest(job)))
        return builder.cp.new_interval_var(begin, size, end, "")

    def _processing_on_clock(self, job: int) -> IntervalVar:
        return self._between(self._clock.start(job), self._clock.end[job], self._clock.latest(job))

    def _setup_on_clock(self, job: int) -> IntervalVar:
        return self._between(self._setups.begin[job].time, self._setups.done(job), self._clock.latest(job))

    def _between(self, begin: IntVar, end: IntVar, latest: int) -> IntervalVar:
        size = self._builder.equal_to(end - begin, Domain(0, latest))
        return self._builder.cp.new_interval_var(begin, size, end, "")

    def _shared(self, make: Callable[[int], IntervalVar], job: int) -> IntervalVar:
        if (make, job) not in self._intervals:
            self._intervals[make, job] = make(job)
        return self._intervals[make, job]

    def _by_machine(self, job: int, numbers: dict[int, int]) -> Any:
        """The number of its machine; 0 if that has none, or if the job is rejected."""
        options = [(literal, numbers.get(k, 0)) for k, literal in self._clock.on[job].items()]
        return self._builder.chosen(options, is_certain=not self._clock.rejected[job])


def _most_held(users: Users) -> int:
    return sum(max(amounts.values()) for amounts in users.values())
