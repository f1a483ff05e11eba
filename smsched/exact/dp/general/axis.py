"""A machine's working time, in which nothing pauses, and what it costs to end a job at a point of it."""

import numpy as np

from smsched.exact.dp.reduction import machine_kinds
from smsched.models.form.costs import kinks, least_between
from smsched.models.form.data import Form
from smsched.models.form.kinds import examples_of, kinds_by
from smsched.models.form.working_time import WorkingTime
from smsched.models.limits import INFINITY


class Axis:
    """Of one machine. Arrays by job have the job as their last index.

    Attributes:
        fits: `[job]`: whether it has a window here.
        first, last: `[job]`: that window in working time; 0 and -1 without one.
    """

    def __init__(self, form: Form, machine: int) -> None:
        self._form, self._machine = form, machine
        self.hours = WorkingTime(form.breaks, machine)
        self.fits = form.first_end[machine] <= form.last_end[machine]
        self.first = np.where(self.fits, self.hours.worked(form.first_end[machine]), 0)
        self.last = np.where(self.fits, self.hours.worked(form.last_end[machine]), -1)

    def least_cost(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Of an end from `low` to `high` in working time; `INFINITY` outside the window."""
        form, machine = self._form, self._machine
        early = np.maximum(self.hours.first_time(low), form.first_end[machine])
        late = np.minimum(self.hours.last_time(high), form.last_end[machine])
        return least_between(form.goal, machine, early, late)

    def kinks(self) -> np.ndarray:
        """`[kink, job]` in working time: the last ends of the pieces of its cost."""
        return self.hours.worked(kinks(self._form.goal, self._machine).clip(0, self._form.horizon))

    def is_cut(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Whether a job that may not pause has to, wherever it ends from `low` to `high`."""
        stops = self.hours.stops
        before = np.append(-INFINITY, stops)[np.searchsorted(stops, low)]
        return ~self._form.pausable & (high - before < self._form.jobs.processing[self._machine])


def form_kinds(form: Form) -> np.ndarray:
    """`[machine]`: numbers from 0 that are equal for machines that cannot be told apart."""
    goal = form.goal
    tables = np.arange(len(goal.changeover)) * (goal.changeover != goal.changeover[0]).any(axis=(1, 2))
    costs = tables[goal.table], kinds_by(goal.curves)[goal.curve_table]
    return kinds_by(machine_kinds(form.jobs), form.first_end, form.last_end, form.breaks.first, *costs)


def axes_of(form: Form, kinds: np.ndarray) -> list[Axis]:
    """`[kind]`."""
    return [Axis(form, machine) for machine in examples_of(kinds).tolist()]
