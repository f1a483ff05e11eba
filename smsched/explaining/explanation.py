"""`explain`, and what it returns."""

import math
from dataclasses import asdict, dataclass, fields
from functools import partial
from itertools import groupby
from typing import Any

from smsched.explaining import sentences
from smsched.explaining.dates import Answer, answers
from smsched.explaining.subject import subject_of
from smsched.explaining.waits import Wait, waits_of
from smsched.io.handout.figures import end_text
from smsched.io.handout.text_tables import table_text
from smsched.io.handout.wording import length_text, plan_unit, spoken
from smsched.models.errors import InputError
from smsched.models.inputs.keywords import explains_keywords
from smsched.models.inputs.numbers import from_integer
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.options import limit
from smsched.models.result import Result
from smsched.models.schedule import Schedule, last_ends
from smsched.models.source import source_of
from smsched.models.text import quoted

TIME_LIMIT = 2.5  # seconds: with Python's start and the reading of the files, an answer comes within 5


@dataclass(frozen=True, kw_only=True, repr=False)
class Explanation:
    """Why a job ends when it does, and how soon it could. Times are in the problem's unit.

    Attributes:
        job: The name of the job or the order.
        schedule: The plan that is explained.
        end: None if it is rejected.
        due: None if it has no due date.
        waits: Where the time goes. Their lengths add up to `end`.
        earliest: How soon it can end under the hard rules alone.
        promise: How soon it can end if no other job may become late, later or rejected.
    """

    job: str
    schedule: Schedule
    end: float | None
    due: float | None
    waits: tuple[Wait, ...]
    earliest: Answer
    promise: Answer

    def to_dict(self) -> dict[str, Any]:
        """Without the schedules. With a calendar, each time is also given as a date, under NAME_time."""
        problem = self.schedule.problem

        def with_dates(values: dict[str, Any]) -> dict[str, Any]:
            for key in ("end", "due", "bound"):
                if problem.calendar and key in values:
                    is_time = values[key] not in (None, math.inf)
                    values[f"{key}_time"] = (
                        problem.calendar.moment(values[key]).isoformat() if is_time else None
                    )
            return values

        def of_answer(answer: Answer) -> dict[str, Any]:
            values = {field.name: getattr(answer, field.name) for field in fields(answer)}
            plan = values.pop("schedule")
            return with_dates(values | {"objective": plan and plan.objective})

        own = {"job": self.job, "end": self.end, "due": self.due, "objective": self.schedule.objective}
        return with_dates(own) | {
            "waits": [asdict(wait) | {"text": sentences.wait_in_words(problem, wait)} for wait in self.waits],
            "earliest": of_answer(self.earliest),
            "promise": of_answer(self.promise),
        }

    def __repr__(self) -> str:
        said = partial(sentences.answer_in_words, given=self.schedule, due=self.due)
        dates = [
            said("Earliest end", self.earliest),
            said("Date to promise", self.promise, spares_others=True),
        ]
        if self.earliest == self.promise:
            dates = [said("Earliest end, and date to promise", self.earliest)]
        return "\n\n".join([self._headline(), *self._tables(), *dates])

    def _headline(self) -> str:
        problem = self.schedule.problem
        if self.end is None:
            return f"{quoted(self.job)} is rejected: the plan does not run it."
        at = "" if problem.calendar else "at "
        ends = f"{quoted(self.job)} ends {at}{end_text(problem, self.end)}"
        if self.due is None:
            return f"{ends}. It has no due date."
        due, source = end_text(problem, self.due), source_of(problem)
        if problem.calendar and source:
            job = subject_of(problem, self.job).last
            due = spoken(source.as_typed("due", [job], [problem.calendar.moment(self.due)])[0])
        return f"{ends}. It is due {at}{due}, so it is {sentences.standing(problem, self.end, self.due)}."

    def _tables(self) -> list[str]:
        """One, with the operations in turn and a row for the sum; or none if no time passes."""
        problem, unit = self.schedule.problem, plan_unit(self.schedule.problem)
        if not self.waits or self.end is None:
            return []
        operations = [(job, list(own)) for job, own in groupby(self.waits, key=lambda wait: wait.job)]
        rows = [
            (
                "" if at else job,
                length_text(wait.length, unit),
                sentences.periods_in_words(problem, wait),
                sentences.wait_in_words(problem, wait),
            )
            for job, own in operations
            for at, wait in enumerate(own)
        ]
        rows.append(
            (
                "",
                length_text(self.end, unit),
                f"{end_text(problem, 0)} to {end_text(problem, self.end)}",
                "in all",
            )
        )
        titles = ("operation", "time", "when", "spent on")
        columns = dict(zip(titles, map(list, zip(*rows, strict=True)), strict=True))
        if [job for job, _ in operations] == [self.job]:
            del columns["operation"]
        return [table_text(columns)]


@explains_keywords
def explain(
    result: Result | Schedule,
    job: str | int,
    *,
    time_limit: float | None = TIME_LIMIT,
    method: str = "auto",
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str = MEMORY_LIMIT,
) -> Explanation:
    """What a job waited for, the earliest that it could end, and the date to promise.

    Ctrl-C returns the best dates so far. The other keywords are those of `solve`.

    Args:
        result: The plan to explain.
        job: The name or the index of a job, or the name of an order with operations.
        time_limit: Seconds for both dates together; None for no limit.
    """
    if not isinstance(result, Result | Schedule):
        raise InputError(f"expected a Result or a Schedule, got {type(result).__name__}; solve it first")
    schedule = result.schedule if isinstance(result, Result) else result
    problem: Any = schedule.problem
    subject, seconds = subject_of(problem, job), limit("time_limit", time_limit, "seconds")
    options = {"method": method, "seed": seed, "threads": threads, "memory_limit": memory_limit}
    earliest, promise = answers(schedule, subject, seconds, **options)
    runs, due = schedule.machine[subject.last] >= 0, problem.due[subject.last].item()
    return Explanation(
        job=subject.name,
        schedule=schedule,
        end=from_integer(last_ends(schedule)[subject.last], problem.time_scale) if runs else None,
        due=None if math.isnan(due) else due,
        waits=tuple(waits_of(schedule, subject)),
        earliest=earliest,
        promise=promise,
    )
