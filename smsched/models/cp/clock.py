"""The jobs' times as variables: on the clock, and in the working time of each job's own machine.

In working time there are no breaks, so there a job is a plain interval and a setup a plain gap.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

from smsched.models.cp.builder import Assignment, Builder, EndWindows, Placement
from smsched.models.form.data import Form, has_breaks
from smsched.models.form.working_time import WorkingTime


class Piece(NamedTuple):
    """A stretch of time, within which either the machines work or they do not."""

    chosen: IntVar
    machines: list[int]
    first: int
    last: int
    works: bool


class Moment(NamedTuple):
    """A time on the clock, and the working time of a job's machine until then."""

    time: IntVar
    worked: IntVar
    pieces: list[Piece]  # of which one holds it; none if no machine has breaks


# The time of a moment in a plan.
Reading = Callable[[Placement], int]


class Clock:
    """`end[job]` is on the clock, and `worked[job]` the working time until then: the same without breaks.

    `on[job]` has a literal for each machine that it fits. `rejected[job]` is one literal, or none; a rejected
    job starts and ends at 0.
    """

    def __init__(self, builder: Builder, form: Form, windows: EndWindows) -> None:
        self._cp, self._poll = builder.cp, builder.poll
        self._form, self._windows, self._has_breaks = form, windows, has_breaks(form)
        self.hours = [WorkingTime(form.breaks, machine) for machine in range(len(windows.fits))]
        self.end: list[IntVar] = []
        self.worked: list[IntVar] = []
        self.on: list[dict[int, IntVar]] = []
        self.rejected: list[list[IntVar]] = []
        self._start: dict[int, IntVar] = {}
        self._moments: list[tuple[int, Moment, Reading]] = []
        self._ties: list[tuple[int, IntVar, IntVar, list[Piece]]] = []  # job, time, idle time until then

    def add_job(self, on: dict[int, IntVar], rejected: IntVar | None) -> None:
        """The next job, with a literal for each machine that it fits."""
        self.rejected.append([] if rejected is None else [rejected])
        cp, job = self._cp, len(self.end)
        runs = {machine: self._possible_ends(machine, job) for machine in on}
        anywhere = Domain.from_intervals(
            [run for own in runs.values() for run in own] + [[0, 0]] * len(self.rejected[job]) or [[0, 0]]
        )
        end = cp.new_int_var_from_domain(anywhere, f"end_{job}")
        for machine, own in runs.items():
            cp.add_linear_expression_in_domain(end, Domain.from_intervals(own)).only_enforce_if(on[machine])
        for literal in self.rejected[job]:
            cp.add(end == 0).only_enforce_if(literal)
        self.on.append(on)
        self.end.append(end)
        self.worked.append(cp.new_int_var(0, anywhere.max(), "") if self._has_breaks else end)
        if self._has_breaks:
            self._tie(job, end, self.worked[job], is_start=False)

    def length(self, job: int) -> LinearExpr:
        on = self.on[job]
        return LinearExpr.weighted_sum(list(on.values()), self._form.jobs.processing[list(on), job].tolist())

    def start(self, job: int) -> IntVar:
        """On the clock. It is made on demand, as few jobs need one."""
        if job not in self._start:
            cp, latest = self._cp, self.latest(job)
            start = self._start[job] = cp.new_int_var(0, latest, f"start_{job}")
            if self._has_breaks:
                for literal in self.rejected[job]:
                    cp.add(start == 0).only_enforce_if(literal)
                self._tie(job, start, self.worked[job] - self.length(job), is_start=True)
                for machine, literal in self.on[job].items():
                    if not self._form.jobs.processing[machine, job]:
                        cp.add(start == self.end[job]).only_enforce_if(literal)
            else:
                cp.add(start == self.end[job] - self.length(job))
        return self._start[job]

    def moment(self, job: int, earliest: int, reading: Reading, name: str = "") -> Moment:
        """A further time, in a break or not. If the job runs, it may be assumed to be `earliest` or later."""
        time = self._cp.new_int_var(0, self.latest(job), name)
        moment = Moment(time, time, [])
        if self._has_breaks:
            worked = self._cp.new_int_var(0, self.latest(job), "")
            moment = Moment(time, worked, self._tie(job, time, worked, is_start=True, anywhere_from=earliest))
        self._moments.append((job, moment, reading))
        return moment

    def earliest(self, job: int) -> int:
        """Of its ends."""
        return int(
            self._windows.first[:, job].min(where=self._windows.fits[:, job], initial=self.latest(job))
        )

    def latest(self, job: int) -> int:
        return max(int(self._windows.last[:, job].max()), 0)

    def assign(self, plan: Placement) -> Assignment:
        """The values of all these variables."""
        machine = plan.machine.tolist()
        times = [(job, end, self.worked[job], plan.end[job]) for job, end in enumerate(self.end)]
        for job, moment, reading in self._moments:
            times.append((job, moment.time, moment.worked, reading(plan) if machine[job] >= 0 else 0))
        known = {variable.index: plan.start[job] for job, variable in self._start.items()}
        yield from ((variable, plan.start[job]) for job, variable in self._start.items())
        for job, variable, worked, time in times:
            known[variable.index] = time
            yield variable, time
            if self._has_breaks:
                yield worked, self.hours[machine[job]].worked(time)
        for job, variable, idle, pieces in self._ties:
            time = known[variable.index]
            yield idle, time - self.hours[machine[job]].worked(time)
            own = [piece for piece in pieces if machine[job] in piece.machines]
            yield from ((piece.chosen, 1) for piece in own if piece.first <= time <= piece.last)

    def _possible_ends(self, machine: int, job: int) -> list[list[int]]:
        first, last = int(self._windows.first[machine, job]), int(self._windows.last[machine, job])
        length = int(self._form.jobs.processing[machine, job])
        if not length:
            return [[first, last]]
        unbroken = 1 if self._form.pausable[job] else length
        stretches = self._stretches(machine, first - unbroken, last)
        return [[a + unbroken, b] for a, b, works in stretches if works and a + unbroken <= b]

    def _stretches(self, machine: int, first: int, last: int) -> Iterator[tuple[int, int, bool]]:
        """The time from `first` to `last` in parts (from, to, whether the machine works)."""
        for start, stop in self.hours[machine].between(first, last) if first < last else ():
            if first < start:
                yield first, start, True
            yield max(first, start), min(stop, last), False
            first = stop
        if first < last:
            yield first, last, True

    def _tie(
        self, job: int, time: IntVar, worked: LinearExpr, *, is_start: bool, anywhere_from: int | None = None
    ) -> list[Piece]:
        """Make `worked` the working time until `time`, on whichever machine the job runs."""
        cp, on, lengths = self._cp, self.on[job], self._form.jobs.processing[:, job]
        idle, pieces = cp.new_int_var(0, self.latest(job), ""), []
        cp.add(time == worked + idle)
        alike: dict[tuple[int, bool], list[int]] = {}
        for machine in on:
            alike.setdefault((self._form.breaks.first[machine], lengths[machine] > 0), []).append(machine)
        for (_, takes_time), machines in alike.items():
            hours, own = self.hours[machines[0]], []
            first, last = self._windows.first[machines, job], self._windows.last[machines, job]
            if anywhere_from is not None:
                first, takes_time = np.array(anywhere_from), False
            elif is_start:
                first, last = hours.begin(first, lengths[machines]), last - lengths[machines]
            # Work starts with a unit of working time after it, and ends with one before it.
            shift = 0 if is_start else 1
            for a, b, works in self._stretches(machines[0], first.min() - shift, last.max() + 1 - shift):
                if works or not takes_time:
                    own.append(
                        Piece(cp.new_bool_var(""), machines, int(a) + shift, int(b) - 1 + shift, works)
                    )
            for chosen, _, a, b, _ in own:
                self._poll()
                low, high = hours.worked(np.array([a, b])).tolist()
                for term, bounds in ((time, (a, b)), (worked, (low, high)), (idle, (a - low, b - high))):
                    cp.add_linear_constraint(term, *bounds).only_enforce_if(chosen)
            cp.add(sum(piece.chosen for piece in own) == sum(on[machine] for machine in machines))
            pieces += own
        cp.add_exactly_one([*(piece.chosen for piece in pieces), *self.rejected[job]])
        self._ties.append((job, time, idle, pieces))
        return pieces
