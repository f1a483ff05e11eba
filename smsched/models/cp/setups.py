"""When setups begin, for the jobs where that matters. Any other setup is only a gap before its job."""

from collections import defaultdict
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import IntVar

from smsched.models.cp.builder import Builder, Placement
from smsched.models.cp.clock import Clock, Moment
from smsched.models.form.data import Form


class Arc(NamedTuple):
    """A job may come right behind `previous`, which is negative for a machine's first job."""

    machine: int
    previous: int
    setup: int
    literal: IntVar


class Setups:
    """The setups of all jobs. On a machine without arcs they take no time, and lie at their job's start.

    Attributes:
        into: By job, its arcs.
        begin: By job, when its setup begins; only of those that were given to `add_begin`.
        length: Likewise, how much working time it takes.
    """

    def __init__(self, builder: Builder, form: Form, clock: Clock) -> None:
        self._builder, self._form, self._clock = builder, form, clock
        self.into: dict[int, list[Arc]] = defaultdict(list)
        self.begin: dict[int, Moment] = {}
        self.length: dict[int, Any] = {}
        self._done: dict[int, Moment] = {}
        self._takes_time: dict[int, Any] = {}
        self._without_arcs: dict[int, list[int]] = {}  # by job, those of its machines

    def add_arc(self, job: int, arc: Arc) -> None:
        """If its literal holds, there is room for the setup."""
        add, form, clock = self._builder.add, self._form, self._clock
        self.into[job].append(arc)
        work = arc.setup + int(form.jobs.processing[arc.machine, job])
        free = 0 if arc.previous < 0 else clock.worked[arc.previous]
        add(clock.worked[job] >= free + work).only_enforce_if(arc.literal)
        if form.setups_wait and arc.setup:
            released = int(clock.hours[arc.machine].worked(form.setup_from[job]))
            add(clock.worked[job] >= released + work).only_enforce_if(arc.literal)
        if not work and arc.previous >= 0:  # working time cannot tell which is first within a break
            add(clock.end[job] >= clock.end[arc.previous]).only_enforce_if(arc.literal)

    def add_begin(self, job: int) -> None:
        """Once all its arcs are there."""
        add, clock, arcs = self._builder.add, self._clock, self.into[job]
        self._without_arcs[job] = sorted(clock.on[job].keys() - {arc.machine for arc in arcs})
        begin = self.begin[job] = clock.moment(
            job, self._earliest(job), lambda plan: self._begin_in(plan, job), f"setup_start_{job}"
        )
        self.length[job] = self._by_arc(job, [arc.setup for arc in arcs])
        add(begin.worked + self.length[job] + clock.length(job) <= clock.worked[job])
        add(begin.time <= clock.end[job])
        for arc in arcs:
            if arc.previous >= 0:
                add(begin.time >= clock.end[arc.previous]).only_enforce_if(arc.literal)
        for machine in self._without_arcs[job]:
            add(begin.time == clock.start(job)).only_enforce_if(clock.on[job][machine])
        if self._form.setups_wait:
            self.wait_for(job, int(self._form.setup_from[job]))
        if self._form.coupling and not self._form.coupling.setups_pause:
            self._keep_unbroken(job)

    def has_any(self, job: int) -> bool:
        return any(arc.setup for arc in self.into[job])

    def wait_for(self, job: int, time: Any) -> None:
        """Its setup begins no earlier, if it takes any time."""
        if not self.has_any(job):
            return
        if job not in self._takes_time:
            self._takes_time[job] = self._by_arc(job, [int(arc.setup > 0) for arc in self.into[job]])
        waits = self._builder.add(self.begin[job].time >= time)
        if isinstance(self._takes_time[job], IntVar):
            waits.only_enforce_if(self._takes_time[job])

    def done(self, job: int) -> IntVar:
        """On the clock: when its setup is done, or any time in a break that follows at once."""

        def reading(plan: Placement) -> int:
            hours = self._clock.hours[plan.machine[job]]
            return int(hours.finish(self._begin_in(plan, job), plan.setup[job]))

        if job not in self._done:
            done = self._done[job] = self._clock.moment(job, self._earliest(job), reading)
            self._builder.add(done.worked == self.begin[job].worked + self.length[job])
        return self._done[job].time

    def _keep_unbroken(self, job: int) -> None:
        begin, length = self.begin[job], self.length[job]
        for piece in begin.pieces if self.has_any(job) else ():
            fits = begin.time + length <= piece.last + 1 if piece.works else length == 0
            self._builder.add(fits).only_enforce_if(piece.chosen)

    def _by_arc(self, job: int, numbers: list[int]) -> Any:
        """The number of the arc that leads to it, or 0 if none does."""
        is_certain = not (self._clock.rejected[job] or self._without_arcs[job])
        options = [(arc.literal, number) for arc, number in zip(self.into[job], numbers, strict=True)]
        return self._builder.chosen(options, is_certain=is_certain)

    def _earliest(self, job: int) -> int:
        if self._without_arcs[job]:
            return 0
        before = {arc.previous for arc in self.into[job]}
        return min((0 if other < 0 else self._clock.earliest(other) for other in before), default=0)

    def _begin_in(self, plan: Placement, job: int) -> int:
        has_arcs = plan.machine[job] not in self._without_arcs[job]
        return int(plan.setup_start[job] if has_arcs else plan.start[job])
