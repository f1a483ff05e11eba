"""`anticipatory_setups`: whether a setup may begin before its job is released and its predecessors end."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.form.links import jobs_before
from smsched.models.form.working_time import WorkingTime
from smsched.models.options import flag
from smsched.models.problem import Problem
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.evidence import Timetable


class AnticipatorySetups(Rule):
    keyword = "anticipatory_setups"
    format_version = 3

    def read(self, value: Any, given: Given) -> Argument:
        may_anticipate = flag(self.keyword, value)
        return Argument(lambda _: None if may_anticipate else False)

    def translate(self, value: bool, draft: Draft) -> None:
        draft.setups_wait = True

    def faults(self, value: bool, timing: Timetable) -> Iterator[str]:
        problem, form = timing.problem, timing.form
        setups = problem.setups_of(timing.sequences)
        for job in np.flatnonzero(setups).tolist():
            waits = [
                (timing.end[other], f"{problem.label(other)} ends") for other in jobs_before(form.links, job)
            ]
            time, reason = max([(form.jobs.release[job], "its release"), *waits], key=lambda wait: wait[0])
            done = WorkingTime(form.breaks, timing.machine[job]).finish(np.array([time]), setups[job])[0]
            if time and time <= timing.start[job] < done:  # an earlier start is another rule's fault
                yield (
                    f"{problem.label(job)} starts at {problem.when(timing.start[job])}, but its setup cannot "
                    f"end before {problem.when(done)}, as that waits until {reason} at {problem.when(time)}"
                )

    def own_words(self, value: bool, problem: Problem) -> str:
        return "a setup waits for its job's release and predecessors"
