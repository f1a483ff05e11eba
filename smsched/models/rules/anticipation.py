"""`anticipatory_setups`: whether a setup may begin before its job is released and its predecessors end."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from smsched.models.form.building import Draft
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
        problem, form, setups = timing.problem, timing.form, timing.setups
        for job in np.flatnonzero(setups).tolist():
            time, reason = _last_wait(timing, job)
            done = WorkingTime(form.breaks, timing.machine[job]).finish(np.array([time]), setups[job])[0]
            if not time or timing.start[job] < time:  # such a start is another rule's fault
                continue
            if timing.start[job] < done:
                yield (
                    f"{problem.label(job)} starts at {problem.when(timing.start[job])}, but its setup cannot "
                    f"end before {problem.when(done)}, as that waits until {reason} at {problem.when(time)}"
                )
            elif timing.setup_start[job] < time:
                yield (
                    f"the setup of {problem.label(job)} begins at {problem.when(timing.setup_start[job])}, "
                    f"but must wait until {reason} at {problem.when(time)}"
                )

    def own_words(self, value: bool, problem: Problem) -> str:
        return "a setup waits for its job's release and predecessors"


def _last_wait(timing: Timetable, job: int) -> tuple[Any, str]:
    """A time before which the job's setup may not begin, and what happens then."""
    form, label = timing.form, timing.problem.label
    waits = [(form.jobs.release[job], "its release")]
    for link in range(*form.links.first_before[job : job + 2]):
        before, lag = form.links.before[link], form.coupling.lags.least[link] if form.coupling else 0
        waits.append(
            (
                timing.end[before] + lag,
                f"the lag after {label(before)} ends" if lag else f"{label(before)} ends",
            )
        )
    return max(waits, key=lambda wait: wait[0])
