"""All rules on the times of jobs, whether their machines and their order are given or open."""

from collections.abc import Sequence

import numpy as np

from smsched.models.cp.builder import Builder, EndWindows, Placement
from smsched.models.cp.clock import Clock
from smsched.models.cp.holds import Resources, users_of
from smsched.models.cp.lags import Lag, Precedence
from smsched.models.cp.setups import Setups
from smsched.models.form.data import MOUNTED, SETUP, Form, Timing, has_breaks
from smsched.models.form.jobs import setups_in
from smsched.models.form.working_time import latest_setups, starts_of
from smsched.models.problem import Sequences, machine_of


class TimeModel:
    """First give `clock` the jobs and `setups` the arcs; then call `finish`.

    Attributes:
        users: By resource, what the jobs need of it.
    """

    def __init__(self, builder: Builder, form: Form, windows: EndWindows) -> None:
        self._builder, self._form = builder, form
        self.clock = Clock(builder, form, windows)
        self.setups = Setups(builder, form, self.clock)
        self.users = users_of(form, windows.fits)

    def finish(self, lags: list[Lag], *, times_all_setups: bool = False) -> None:
        form = self._form
        for job in range(len(self.clock.end)) if times_all_setups else self._timed_setups():
            self.setups.add_begin(job)
        Precedence(self._builder, form, self.clock, self.setups, lags)
        if self.users:
            resources = Resources(self._builder, form, self.clock, self.setups)
            for resource, users in enumerate(self.users):
                resources.add(resource, users)

    def timing(self, sequences: Sequences, solution: Sequence[int]) -> Timing:
        """`solution` is by the index of a variable."""
        end = np.array([solution[variable.index] for variable in self.clock.end], np.int64)
        if not self.setups.begin:
            return Timing(end)
        setup_start = latest_setups(self._form, sequences, end)
        setup_start[list(self.setups.begin)] = [
            solution[each.time.index] for each in self.setups.begin.values()
        ]
        return Timing(end, setup_start)

    def _timed_setups(self) -> list[int]:
        """The jobs whose setups cannot simply be as late as possible."""
        coupling, has_any = self._form.coupling, self.setups.has_any
        if coupling is None:
            return []
        jobs: set[int] = set()
        if not coupling.setups_pause and has_breaks(self._form):
            jobs.update(filter(has_any, range(len(self.clock.end))))
        for during, users in zip(coupling.holds.during, self.users, strict=True):
            jobs.update(users if during == MOUNTED else filter(has_any, users) if during == SETUP else ())
        return sorted(jobs)


def placement_of(form: Form, sequences: Sequences, timing: Timing) -> Placement:
    machine, setup = machine_of(sequences, len(timing.end)), setups_in(form.jobs, sequences)
    start, setup_start = starts_of(form, machine, timing.end), timing.setup_start
    if setup_start is None:
        setup_start = latest_setups(form, sequences, timing.end)
    return Placement(machine, setup, setup_start, start, timing.end)
