"""An earlier plan on today's jobs, machines and clock."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from smsched.io.replanning.orders import check_rows, tell_of_jobs
from smsched.io.tables.grid.table import Labels
from smsched.models.calendar import SECONDS
from smsched.models.errors import notice
from smsched.models.problem import Problem
from smsched.models.saved_plan import Moment, PlanRow, SavedPlan, on_clock
from smsched.models.text import listed

_FILE_NOISE = 0.0015  # seconds; files keep times to the millisecond


class Entry(NamedTuple):
    """A row of the plan. Times are on today's clock, and None where the plan has none."""

    row: PlanRow
    job: int | None  # None if it is gone
    machine: int | None  # None if today's problem lacks it
    setup_start: float | None
    start: float | None
    end: float | None


class Matched:
    """
    Attributes:
        entries: All rows that have a place.
        on: `[machine]`: those of them that are there, in running order.
        is_dated: Both have dates, so that the plan tells what has been done by now.
        may_run: `[job][machine]`.
        stretch: Today's units of time in one of the plan's.
    """

    def __init__(self, problem: Problem, plan: SavedPlan) -> None:
        check_rows(problem, plan)
        self.problem, self.plan, calendar = problem, plan, problem.calendar
        self.is_dated = plan.has_dates and calendar is not None
        self.stretch = (
            SECONDS[plan.calendar.unit] / SECONDS[calendar.unit] if plan.calendar and calendar else 1
        )
        self.jobs, self._machines = Labels(problem.names), Labels(problem.machine_names)
        self._is_one = problem.n_machines == 1 and len({row.machine for row in plan.rows}) < 2
        self._lengths, self.may_run = problem.lengths(), _may_run(problem)
        self.entries = [self._entry(row) for row in plan.rows]
        self.on: list[list[Entry]] = [[] for _ in problem.machine_names]
        for entry in self.entries:
            if entry.machine is not None:
                self.on[entry.machine].append(entry)

    @property
    def is_timed(self) -> bool:
        return any(entry.start is not None for entry in self.entries)

    @property
    def is_later(self) -> bool:
        """Whether the plan has begun by now."""
        return any(entry.job is None or (entry.start or 0) < 0 for entry in self.entries)

    def machine_named(self, name: str | None) -> int | None:
        return 0 if self._is_one else self._machines.find(name or "")

    def say(self, words: str) -> None:
        notice(f"{self.plan.name}: {words}")

    def say_of_jobs(self, names: list[str], words: str) -> None:
        tell_of_jobs(self.plan, names, words)

    def on_machine(self, machine: int) -> str:
        return f" on {listed([self.problem.machine_names[machine]])}" if self.problem.n_machines > 1 else ""

    def tidy(self, time: float) -> float:
        """On one of the problem's steps, if it is as near to that as a file can tell."""
        calendar, step = (
            self.problem.calendar,
            round(time * self.problem.time_scale) / self.problem.time_scale,
        )
        return (
            step if abs(step - time) <= (_FILE_NOISE / SECONDS[calendar.unit] if calendar else 1e-9) else time
        )

    def _entry(self, row: PlanRow) -> Entry:
        job, machine = self.jobs.find(row.job), self.machine_named(row.machine)
        setup_start, start, end = map(self._time, (row.setup_start, row.start, row.end))
        if start is None and end is not None:
            length = 0 if job is None or machine is None else np.nan_to_num(self._lengths[job, machine])
            start = end - float(length)
        return Entry(row, job, machine, setup_start, start, end)

    def _time(self, moment: Moment | None) -> float | None:
        calendar = self.problem.calendar or self.plan.calendar
        if moment is None or (isinstance(moment, datetime) and calendar is None):
            return None
        return self.tidy(on_clock(moment, calendar))


def _may_run(problem: Problem) -> np.ndarray:
    """`[job][machine]`, by the problem's own times and pins."""
    allowed, pins = ~np.isnan(problem.lengths()), getattr(problem, "fixed_machine", None)
    if pins is not None:
        allowed &= np.isnan(pins)[:, None] | (pins[:, None] == np.arange(problem.n_machines))
    for machine, row in enumerate(getattr(problem, "frozen_jobs", None) or ()):
        allowed[list(row)] &= np.arange(problem.n_machines) == machine
    return allowed
