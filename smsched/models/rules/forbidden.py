"""`inf` in `setup`: that changeover may not be made."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.form.jobs import Jobs
from smsched.models.inputs.numbers import frozen
from smsched.models.problem import Problem
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.evidence import Timetable
from smsched.models.text import counted

_STAND_IN = 2  # times the longest job, on top of the longest setup; more would only stretch the horizon


class ForbiddenChangeovers(Rule):
    """It is no keyword of its own, and is stated as a mask that is shaped like `Jobs.setup`."""

    keyword = "forbidden"
    format_version = 3

    def couples(self, value: np.ndarray) -> bool:
        return True

    def read(self, value: Any, given: Given) -> Argument:
        return Argument(lambda _: frozen(value.reshape(-1, *value.shape[-2:])))

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        draft.is_forbidden = value

    def faults(self, value: np.ndarray, timing: Timetable) -> Iterator[str]:
        return forbidden_in(timing.problem, timing.form.jobs, value, timing.sequences)

    def own_words(self, value: np.ndarray, problem: Problem) -> str:
        return counted(int(value.sum()), "forbidden changeover")


def with_stand_ins(setup: np.ndarray, is_forbidden: np.ndarray, processing: np.ndarray) -> np.ndarray:
    """Any time makes a relaxation, as no schedule has these changeovers. A long one steers engines away."""
    return np.where(is_forbidden, setup.max() + _STAND_IN * processing.max() + 1, setup)


def forbidden_in(
    problem: Problem, jobs: Jobs, is_forbidden: np.ndarray, sequences: list[list[int]]
) -> Iterator[str]:
    for table, sequence in zip(jobs.setup_table.tolist(), sequences, strict=True):
        for at in np.flatnonzero(is_forbidden[table, jobs.row[sequence[:-1]], jobs.family[sequence[1:]]]):
            before, job = problem.label(sequence[at]), problem.label(sequence[at + 1])
            yield f"the changeover from {before} to {job} is forbidden"
