"""`deadline`: a job must end by then."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.form.data import NEVER
from smsched.models.inputs.numbers import whole
from smsched.models.rules.base import Argument, Given, Rule, count_given, optional_times, scaled_times
from smsched.models.rules.evidence import Order, Timetable
from smsched.models.text import counted


class Deadlines(Rule):
    keyword = "deadline"

    def read(self, value: Any, given: Given) -> Argument:
        numbers = given.reader.per_job(self.keyword, value)
        numbers.values[numbers.values == np.inf] = np.nan
        return optional_times(numbers.checked(negative=True, gaps=True))

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        draft.last_end = np.minimum(draft.last_end, scaled_times(value, draft.scales.time, NEVER)).clip(-1)

    def faults(self, value: np.ndarray, timing: Timetable) -> Iterator[str]:
        problem, deadline = timing.problem, scaled_times(value, timing.problem.time_scale, NEVER)
        for job in np.flatnonzero((timing.end > deadline) & (deadline < NEVER) & timing.runs).tolist():
            end, last = problem.when(timing.end[job]), problem.when(deadline[job])
            yield f"{problem.label(job)} ends at {end}, after its deadline at {last}"

    def why_missed(self, value: np.ndarray, order: Order, job: int) -> str | None:
        problem, end = order.problem, order.earliest[job]
        if np.isnan(value[job]) or end >= NEVER or end <= (deadline := whole(value[job], problem.time_scale)):
            return None
        late = problem.when(end) + order.behind(job)
        return (
            f"{problem.label(job)} has a deadline at {problem.when(deadline)}, but cannot end before {late}"
        )

    def job_words(self, value: np.ndarray) -> str:
        return f"{counted(count_given(value), 'job')} with a hard deadline"
