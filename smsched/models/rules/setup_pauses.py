"""`pausable_setups`: whether a setup may be interrupted by downtime."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.options import flag
from smsched.models.problem import Problem
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.evidence import Timetable


class SetupPauses(Rule):
    keyword = "pausable_setups"
    format_version = 3

    def couples(self, value: bool) -> bool:
        return True

    def read(self, value: Any, given: Given) -> Argument:
        may_pause = flag(self.keyword, value)
        return Argument(lambda _: None if may_pause else False)

    def translate(self, value: bool, draft: Draft) -> None:
        draft.setups_pause = False

    def faults(self, value: bool, timing: Timetable) -> Iterator[str]:
        problem = timing.problem
        for job in np.flatnonzero(timing.setup_end - timing.setup_start > timing.setups).tolist():
            begin = problem.when(timing.setup_start[job])
            yield f"the setup of {problem.label(job)} may not pause, but runs from {begin} into downtime"

    def own_words(self, value: bool, problem: Problem) -> str:
        return "a setup may not pause"
