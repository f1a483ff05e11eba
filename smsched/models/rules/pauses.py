"""`pausable`: whether a job's processing may be interrupted by downtime."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.form.data import NEVER
from smsched.models.form.working_time import starts_of
from smsched.models.inputs.numbers import frozen
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.evidence import Order, Timetable
from smsched.models.text import counted


class Pauses(Rule):
    keyword = "pausable"

    def read(self, value: Any, given: Given) -> Argument:
        numbers = given.reader.per_job(self.keyword, value)
        numbers.refuse(~np.isin(np.nan_to_num(numbers.values), (0, 1)), "is neither True nor False")
        pausable = frozen(numbers.values != 0)
        return Argument(lambda _: None if pausable.all() else pausable)

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        draft.pausable = value

    def faults(self, value: np.ndarray, timing: Timetable) -> Iterator[str]:
        problem, lasts = timing.problem, timing.end - starts_of(timing.form, timing.machine, timing.end)
        for job in np.flatnonzero(~value & (lasts > timing.length) & ~timing.starts_in_break).tolist():
            start = problem.when(timing.start[job])
            yield f"{problem.label(job)} may not pause, but runs from {start} into downtime"

    def why_missed(self, value: np.ndarray, order: Order, job: int) -> str | None:
        if order.earliest[job] < NEVER or any(order.earliest[order.waits_for(job)] >= NEVER):
            return None
        name = order.problem.label(job)
        return f"{name} may not pause, and from its turn on no shift of its machine is long enough"

    def job_words(self, value: np.ndarray) -> str:
        return f"{counted(int((~value).sum()), 'job')} that may not pause"
