"""`margin`: all costs of due dates count from so much before them. A job is late only after the true date."""

from typing import Any

import numpy as np

from smsched.models.errors import InputError, notice
from smsched.models.form.building import Draft
from smsched.models.inputs.numbers import Scales, as_array, from_integer, frozen, whole
from smsched.models.problem import Problem
from smsched.models.rules.base import Argument, Given, Rule


class Margin(Rule):
    """It is translated first, so that other rules and the objective find the dates that are aimed at."""

    keyword = "margin"
    needs_due_dates = True
    format_version = 3

    def read(self, value: Any, given: Given) -> Argument:
        array = as_array(self.keyword, value)
        if array.ndim or isinstance(value, bool):
            raise InputError(f"{self.keyword}: expected one length of time for all jobs, got {value!r:.40}")
        times = given.reader.numbers(self.keyword, array.reshape(1), "side").checked()

        def stated(scales: Scales) -> float | None:
            return from_integer(whole(times.values, scales.time).item(), scales.time) or None

        return Argument(stated, times=times)

    def translate(self, value: float, draft: Draft) -> None:
        due_to = draft.jobs.due_to - whole(value, draft.scales.time) * draft.dated
        due_from = np.minimum(draft.jobs.due_from, due_to)
        draft.jobs = draft.jobs._replace(due_from=frozen(due_from), due_to=frozen(due_to))
        early, late = draft.terms
        draft.terms = [early._replace(at=due_from), late._replace(at=due_to)]

    def remark(self, value: float, problem: Any) -> None:
        if np.isnan(problem.due).all():
            notice(f"{self.keyword} has no effect, as no job has a due date")

    def own_words(self, value: float, problem: Problem) -> str:
        length = problem.how_long(value)
        return f"a margin of {length}: the objective counts from so much before each due date"
