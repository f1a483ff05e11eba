"""`inf` in `setup` or `initial_setup`, or as the time of a rule: that changeover may not be made."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.form.data import Form
from smsched.models.problem import Problem, Sequences, label
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.evidence import Timetable
from smsched.models.text import counted

_STAND_IN = 2  # times the longest job, on top of the longest setup; more would only stretch the horizon


class Forbidden(NamedTuple):
    """Masks. `between` is shaped like `Jobs.setup`, or is None; `first` is `[machine, job]`."""

    between: np.ndarray | None
    first: np.ndarray


class ForbiddenChangeovers(Rule):
    """It is no keyword of its own: `Intake` finds it among the setups."""

    keyword = "forbidden"
    format_version = 3

    def couples(self, value: Forbidden) -> bool:
        return True

    def read(self, value: Forbidden, given: Given) -> Argument:
        return Argument(lambda _: value)

    def translate(self, value: Forbidden, draft: Draft) -> None:
        draft.is_forbidden, draft.is_forbidden_first = value

    def faults(self, value: Forbidden, timing: Timetable) -> Iterator[str]:
        return forbidden_in(timing.problem, timing.form, timing.sequences)

    def own_words(self, value: Forbidden, problem: Problem) -> str | None:
        if getattr(problem, "changeovers", None):
            return None  # its rules are counted
        return counted(sum(int(mask.sum()) for mask in value if mask is not None), "forbidden changeover")


def with_stand_ins(setup: np.ndarray, is_forbidden: np.ndarray, processing: np.ndarray) -> np.ndarray:
    """Any time makes a relaxation, as no schedule has these changeovers. A long one steers engines away."""
    return np.where(is_forbidden, setup.max() + _STAND_IN * processing.max() + 1, setup)


def forbidden_in(problem: Problem, form: Form, sequences: Sequences) -> Iterator[str]:
    if form.coupling is None:
        return
    jobs, is_forbidden = form.jobs, form.coupling.is_forbidden
    for machine, (table, sequence) in enumerate(zip(jobs.setup_table.tolist(), sequences, strict=True)):
        if sequence and form.coupling.is_forbidden_first[machine, sequence[0]]:
            where = f" on {label('machine', problem.machine_names, machine)}" if len(sequences) > 1 else ""
            yield f"{problem.label(sequence[0])} runs first{where}, but that changeover is forbidden"
        cells = table, jobs.row[sequence[:-1]], jobs.family[sequence[1:]]
        for at in np.flatnonzero(is_forbidden[cells]) if is_forbidden.size else ():
            before, job = problem.label(sequence[at]), problem.label(sequence[at + 1])
            yield f"the changeover from {before} to {job} is forbidden"
