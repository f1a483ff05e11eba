"""What a rule is: a keyword of the constructors, with its argument, translation, check and words."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.form.data import Form
from smsched.models.form.jobs import Jobs
from smsched.models.inputs.arguments import ArgumentReader
from smsched.models.inputs.numbers import Numbers, Scales, from_integers, frozen, whole
from smsched.models.problem import Problem
from smsched.models.rules.evidence import Order, Timetable


class Given(NamedTuple):
    """What an argument is read against. `problem` has only its names so far."""

    problem: Problem
    reader: ArgumentReader
    eligible: np.ndarray  # [machine, job]
    family: Any  # that argument


class Argument(NamedTuple):
    """A checked value. Its `times` and `weights` are scaled with the problem's own, and perhaps rounded."""

    stated: Callable[[Scales], Any]  # afterwards: the value in the user's units; None if it changes nothing
    times: Numbers | None = None
    weights: Numbers | None = None
    time_steps: int = 1  # a unit of time must have a multiple of so many steps
    weight_parts: Callable[[Scales], int] = lambda scales: 1  # into which a step of weight should be divided


class Rule(ABC):
    """In each method but `read`, `value` is what `Argument.stated` gave.

    Attributes:
        cost_words: What it adds to the objective "cost"; None if it is no cost.
        needs_due_dates: It says nothing without them.
        suits_any_objective: If not, it is refused under all but "cost".
        format_version: The first of the saved files that can hold it.
    """

    keyword: ClassVar[str]
    cost_words: ClassVar[str | None] = None
    needs_due_dates: ClassVar[bool] = False
    suits_any_objective: ClassVar[bool] = True
    format_version: ClassVar[int] = 2

    @abstractmethod
    def read(self, value: Any, given: Given) -> Argument:
        """Raises an `InputError` that names the job."""

    def couples(self, value: Any) -> bool:
        """Whether it writes into the form's `Coupling`."""
        return False

    def change_jobs(self, value: Any, jobs: Jobs) -> Jobs:
        """For a rule that can be said in the data of a problem without rules."""
        return jobs

    def translate(self, value: Any, draft: Draft) -> None:
        """Write it into the integer form."""
        return

    def narrow(self, value: Any, draft: Draft, form: Form) -> Form:
        """For a rule whose windows depend on the working time."""
        return form

    def remark(self, value: Any, problem: Any) -> None:
        """Once the problem is built: a notice if it does not mean quite what the value says, or a refusal."""
        return

    def faults(self, value: Any, timing: Timetable) -> Iterable[str]:
        """A sentence for each time that it is broken."""
        return ()

    def why_missed(self, value: Any, order: Order, job: int) -> str | None:
        """Why a job cannot keep this rule in an order; None if it is not this rule that it misses."""
        return None

    def job_words(self, value: Any) -> str | None:
        """For `Problem.describe`: a part of the line on the jobs' rules."""
        return None

    def own_words(self, value: Any, problem: Problem) -> str | None:
        """Or a line of its own."""
        return None


class JobCost(Rule):
    """A cost of ends with one number for each job, which is also a column of a table of jobs."""

    def read(self, value: Any, given: Given) -> Argument:
        return optional_weights(given.reader.per_job(self.keyword, value).checked(gaps=True))


def optional_times(numbers: Numbers) -> Argument:
    """By job, with NaN where there is none."""
    gaps = np.isnan(numbers.values)
    times = replace(numbers, values=np.nan_to_num(numbers.values))

    def stated(scales: Scales) -> np.ndarray | None:
        values = from_integers(whole(times.values, scales.time), scales.time)
        return None if gaps.all() else frozen(np.where(gaps, np.nan, values)) if gaps.any() else values

    return Argument(stated, times=times)


def optional_weights(numbers: Numbers) -> Argument:
    """With 0 for NaN."""
    weights = replace(numbers, values=np.nan_to_num(numbers.values))

    def stated(scales: Scales) -> np.ndarray | None:
        steps = whole(weights.values, scales.weight)
        return from_integers(steps, scales.weight) if steps.any() else None

    return Argument(stated, weights=weights)


def scaled_times(value: np.ndarray, time_scale: int, missing: int) -> np.ndarray:
    """Of what `optional_times` stated."""
    return np.where(np.isnan(value), missing, whole(np.nan_to_num(value), time_scale))


def count_given(value: np.ndarray) -> int:
    return int((~np.isnan(value)).sum())
