"""`precedence`: one job starts no earlier than another ends."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from smsched.models.errors import InputError
from smsched.models.form.building import Draft
from smsched.models.form.links import refuse_circles
from smsched.models.form.working_time import starts_of
from smsched.models.inputs.numbers import as_rows, frozen
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.evidence import Timetable
from smsched.models.text import counted


class Precedence(Rule):
    keyword = "precedence"

    def read(self, value: Any, given: Given) -> Argument:
        problem, pairs = given.problem, as_rows(self.keyword, value)
        if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
            raise InputError(
                f"precedence: expected pairs (before, after) of job indices, got shape {pairs.shape}"
            )
        if pairs.dtype == object:
            index = {name: job for job, name in enumerate(problem.names)}
            named = [index.get(job, job) if isinstance(job, str) else job for job in pairs.flat]
            pairs = np.array(named, object)
        numbers = given.reader.numbers(self.keyword, pairs.reshape(-1, 2), "pair", "side").checked()
        numbers.refuse(
            ~np.isin(numbers.values, np.arange(problem.n_jobs)),
            f"is no job; they run from 0 to {problem.n_jobs - 1}, and a name is written as a text",
        )
        distinct = frozen(np.unique(numbers.values.astype(np.int64), axis=0))
        refuse_circles(problem, distinct)
        return Argument(lambda _: distinct if len(distinct) else None)

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        draft.pairs = value

    def faults(self, value: np.ndarray, timing: Timetable) -> Iterator[str]:
        label, when, end = timing.problem.label, timing.problem.when, timing.end
        begins = starts_of(timing.form, timing.machine, end)
        broken = value[(begins[value[:, 1]] < end[value[:, 0]]) & timing.runs[value[:, 1]]].tolist()
        for before, job in broken:
            yield (
                f"{label(job)} must follow {label(before)}, but starts at {when(timing.start[job])}, "
                f"before that ends at {when(end[before])}"
            )
        if not broken:  # jobs of length 0 can wait for each other although their times agree
            yield from timing.circles()

    def job_words(self, value: np.ndarray) -> str:
        return f"{counted(len(value), 'pair')} of jobs in a set order"
