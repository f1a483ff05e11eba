"""`fixed_machine` and `fixed_start`: a job is pinned to a machine, or in time."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from smsched.models.errors import InputError
from smsched.models.form.building import Draft
from smsched.models.form.data import NEVER, Form
from smsched.models.form.jobs import Jobs
from smsched.models.form.working_time import WorkingTime
from smsched.models.inputs.numbers import as_array, frozen, whole
from smsched.models.limits import INFINITY
from smsched.models.problem import label
from smsched.models.rules.base import Argument, Given, Rule, count_given, optional_times, scaled_times
from smsched.models.rules.evidence import Order, Timetable
from smsched.models.rules.weekly_hours import machine_index
from smsched.models.text import counted


class FixedMachines(Rule):
    keyword = "fixed_machine"

    def read(self, value: Any, given: Given) -> Argument:
        problem, names, array = given.problem, given.problem.machine_names, as_array(self.keyword, value)
        if array.dtype == object:
            named = [machine_index(self.keyword, k, names) if isinstance(k, str) else k for k in array.flat]
            array = np.array(named, object).reshape(array.shape)
        numbers = given.reader.per_job(self.keyword, array)
        fixed = ~np.isnan(numbers.values)
        numbers.refuse(
            fixed & ~np.isin(numbers.values, np.arange(len(names))),
            f"is no machine; they run from 0 to {len(names) - 1}",
        )
        for job in np.flatnonzero(fixed).tolist():
            if not given.eligible[machine := int(numbers.values[job]), job]:
                raise InputError(
                    f"fixed_machine: {problem.label(job)} has no time on {label('machine', names, machine)}; "
                    "give it one, or fix it to another"
                )
        return Argument(lambda _: frozen(numbers.values) if fixed.any() and len(names) > 1 else None)

    def change_jobs(self, value: np.ndarray, jobs: Jobs) -> Jobs:
        eligible = jobs.eligible & (np.isnan(value) | (value == np.arange(len(jobs.eligible))[:, None]))
        return jobs._replace(eligible=eligible, processing=jobs.processing * eligible)

    def job_words(self, value: np.ndarray) -> str:
        return f"{counted(count_given(value), 'job')} held to a machine"


class FixedStarts(Rule):
    keyword = "fixed_start"

    def read(self, value: Any, given: Given) -> Argument:
        return optional_times(given.reader.per_job(self.keyword, value).checked(gaps=True))

    def change_jobs(self, value: np.ndarray, jobs: Jobs) -> Jobs:
        """A job that is already running needs no setup."""
        return jobs._replace(initial_setup=jobs.initial_setup * (value != 0))

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        draft.earliest_start = np.maximum(draft.earliest_start, scaled_times(value, draft.scales.time, 0))

    def narrow(self, value: np.ndarray, draft: Draft, form: Form) -> Form:
        pin, last_end = scaled_times(value, draft.scales.time, -1), form.last_end.copy()
        for machine, length in enumerate(form.jobs.processing):
            # A job that is running when the plan starts may be paused just then.
            works = WorkingTime(form.breaks, machine).works_at(pin) | (length == 0) | (pin == 0)
            only_end = np.where(works & (pin >= form.jobs.release), form.first_end[machine], -1)
            np.minimum(last_end[machine], only_end, out=last_end[machine], where=pin >= 0)
        _check_overlaps(draft, form.first_end, pin)
        return form._replace(last_end=frozen(last_end))

    def faults(self, value: np.ndarray, timing: Timetable) -> Iterator[str]:
        problem, pin = timing.problem, scaled_times(value, timing.problem.time_scale, -1)
        for job in np.flatnonzero(
            (pin >= 0) & (timing.start != pin) & ~timing.is_running & timing.runs
        ).tolist():
            start, fixed = problem.when(timing.start[job]), problem.when(pin[job])
            yield f"{problem.label(job)} starts at {start}, but is fixed to start at {fixed}"

    def why_missed(self, value: np.ndarray, order: Order, job: int) -> str | None:
        problem, form, machine, end = order.problem, order.form, order.machine[job], order.earliest[job]
        if np.isnan(value[job]) or end >= NEVER:
            return None
        pin, hours = whole(value[job], problem.time_scale), WorkingTime(form.breaks, machine)
        fixed = f"{problem.label(job)} is fixed to start at {problem.when(pin)}"
        is_released = pin >= form.jobs.release[job]
        if is_released and form.last_end[machine, job] < 0 and not hours.works_at(pin):
            return f"{fixed}, when its machine does not work"
        if is_released and end <= form.first_end[machine, job]:
            return None
        start = problem.when(hours.begin(end, order.length[job]).item())
        return f"{fixed}, but cannot start before {start}{order.behind(job)}"

    def job_words(self, value: np.ndarray) -> str:
        return f"{counted(count_given(value), 'job')} with a fixed start"


def _check_overlaps(draft: Draft, first_end: np.ndarray, pin: np.ndarray) -> None:
    label, eligible = draft.problem.label, draft.jobs.eligible
    is_held = (pin >= 0) & (eligible.sum(axis=0) == 1) & (draft.rejection == INFINITY)
    for machine, end in enumerate(first_end):
        held = np.flatnonzero(is_held & eligible[machine])
        for job, following in pairwise(held[np.lexsort((end[held], pin[held]))].tolist()):
            if pin[following] < end[job] < NEVER and pin[job] >= draft.jobs.release[job]:
                raise InputError(
                    f"fixed_start: {label(job)} and {label(following)} overlap, as the second starts before "
                    "the first can end; move one, or leave it free"
                )
