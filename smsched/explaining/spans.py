"""A plan in exact times, and the spans of time into which an explanation cuts it."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from smsched.models.form.data import Form
from smsched.models.form.working_time import WorkingTime, new_breaks
from smsched.models.schedule import Schedule, scaled_ends, scaled_setup_starts

# What the machine does.
RUN, CHANGEOVER, BLOCKED, OFF_SHIFT, DOWNTIME = "run", "changeover", "blocked", "off shift", "downtime"
# What a job waits for.
MATERIAL, PREDECESSOR, LEAST_LAG, MOST_LAG = "material", "predecessor", "least lag", "most lag"
TOOL, SETTER, RESOURCE = "tool", "setter", "resource"
FIXED_START, NO_PAUSE, EARLINESS, IDLE = "fixed start", "no pause", "earliness", "idle"
UPSTREAM, NO_WAIT = "upstream", "no-wait"


class Span(NamedTuple):
    start: Any
    end: Any
    cause: str
    job: int  # that runs, is set up or waits
    by: tuple[int, ...] = ()  # the jobs that it waits for
    name: str | None = None  # of a resource or a downtime


class Times(NamedTuple):
    """Of a job on a machine."""

    setup: Any  # its length
    setup_start: Any
    setup_end: Any
    start: Any
    end: Any
    leaves: Any  # later than its end if it blocks the machine


class ExactPlan:
    """Times are scaled: whole numbers, or fractions where a user's lie between the problem's steps."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.sequences = schedule, schedule.sequences
        self.problem: Any = schedule.problem
        self.machine = schedule.machine
        self.end, self.setup_start = map(_plain, (scaled_ends(schedule), scaled_setup_starts(schedule)))
        self.start = self.problem.starts_of(self.sequences, self.end)
        self.setups = self.problem.setups_of(self.sequences)

    @cached_property
    def form(self) -> Form:
        """Not of a flow shop."""
        return self.problem.form_until(math.ceil(self.end.max()))

    def hours(self, machine: int) -> WorkingTime:
        if self.problem.visits_all:
            return WorkingTime(new_breaks([np.zeros((0, 2), np.int64)]), 0)
        return WorkingTime(self.form.breaks, machine)

    def sequence(self, machine: int) -> list[int]:
        return self.sequences[0 if self.problem.visits_all else machine]

    def times(self, job: int, machine: int) -> Times:
        setup, begin, start, end = (
            scalar(values[job, machine] if values.ndim == 2 else values[job])
            for values in (self.setups, self.setup_start, self.start, self.end)
        )
        blocks = (
            getattr(self.problem, "buffers", None) == "blocking" and machine + 1 < self.problem.n_machines
        )
        leaves = scalar(self.start[job, machine + 1]) if blocks else end
        if not setup:
            return Times(0, start, start, start, end, leaves)
        return Times(setup, begin, scalar(self.hours(machine).finish(begin, setup)), start, end, leaves)


def scalar(value: Any) -> Any:
    """As a Python number."""
    return np.asarray(value).item()


def _plain(times: np.ndarray) -> np.ndarray:
    """Integers are much quicker than fractions."""
    return times if (times % 1).any() else times.astype(np.int64)
