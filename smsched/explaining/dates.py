"""The earliest end of a job and the date to promise, each with a plan. `solve` does all the searching."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from smsched.explaining.advances import advances
from smsched.explaining.questions import Question
from smsched.explaining.subject import Subject
from smsched.io.messages import without_notices
from smsched.kernels import clock
from smsched.models.errors import InfeasibleError
from smsched.models.inputs.numbers import from_integer
from smsched.models.problem import Problem, Sequences
from smsched.models.result import Result
from smsched.models.schedule import Schedule, last_ends, quick_schedule, scaled_timing, timed_schedule
from smsched.solve.api import solve

# Parts of the time that is left. The earliest end is mostly proven at once, and the promise is the hard one.
_FOR_ADVANCES, _FOR_EARLIEST, _FOR_PROMISE, _FOR_FIRST_COST = 0.15, 0.4, 0.6, 0.5
# With more jobs and less time than this, proofs under deadlines only take time from the search.
_FEW_JOBS, _BRIEF_SECONDS = 60, 3.0
_LEAST_SECONDS = 0.01  # in which `solve` still gives its first bound


@dataclass(frozen=True, kw_only=True)
class Answer:
    """How soon a job can end, and a plan in which it does. Times are in the problem's unit.

    Attributes:
        end: None if no plan was found that runs the job, which then is rejected now.
        bound: It cannot end before this. Infinite if it cannot run at all.
        proven: Whether `end` is the bound, or else only the best found.
        schedule: Of the problem that was asked about.
        newly_late: By the name of each other job that is late only in this plan: by how much.
        later: By the name of each other job that was late already: how much later it ends.
        newly_rejected: The names of the jobs that only this plan leaves out.
        newly_at_risk: Of the other jobs that only this plan ends inside the margin, and not late.
    """

    end: float | None
    bound: float
    proven: bool
    schedule: Schedule | None
    newly_late: dict[str, float]
    later: dict[str, float]
    newly_rejected: tuple[str, ...]
    newly_at_risk: tuple[str, ...]

    @property
    def harms_others(self) -> bool:
        return bool(self.newly_late or self.later or self.newly_rejected)


class _Inquiry:
    """The best plan for one question so far, and a bound on the job's scaled end."""

    def __init__(self, plan: Schedule, subject: Subject, question: Question, simple: list[Schedule]) -> None:
        """`simple` are the plans that only bring the job forward."""
        self.question, self._given, self._subject, self._simple = question, plan, subject, simple
        self.plan = plan if plan.machine[subject.last] >= 0 else None
        self.bound: Any = 0
        for other in simple:
            self.take(other)

    @property
    def end(self) -> Any:
        return math.inf if self.plan is None else self._end_in(self.plan)

    @property
    def is_open(self) -> bool:
        return bool(self.bound < self.end)

    def take(self, plan: Schedule | None) -> None:
        """If it keeps the question's rules, and the job ends sooner in it."""
        if plan and self.question.allows(plan) and self._end_in(plan) < self.end:
            self.plan = plan

    def hasten(self, options: dict[str, Any]) -> bool:
        """Says if the user interrupted it."""
        problem, soonest = self._given.problem, self.question.soonest()
        try:
            result = solve(soonest, initial=self.plan, **options)
        except TimeoutError:
            return False
        except InfeasibleError:
            if self.plan is None:
                self.bound = math.inf
            return False
        self.take(_for_problem(problem, result.schedule))
        steps = Fraction(round(Fraction(result.lower_bound) * soonest.time_scale), soonest.time_scale)
        self.bound = max(self.bound, steps * problem.time_scale)
        return _is_interrupted(result)

    def cheapen(self, options: dict[str, Any]) -> bool:
        """Among the plans in which the job ends no later. Says if the user interrupted it."""
        if self.plan is None or self.plan is self._given:
            return False
        problem, plans = self._given.problem, list(self._simple)
        cheapest = self.question.cheapest(self.plan)
        for order in self._grafts(self.plan):
            with suppress(InfeasibleError):
                plans.append(_for_problem(problem, quick_schedule(cheapest or problem, order)))
        plans = [plan for plan in plans if self.question.allows(plan) and self._end_in(plan) <= self.end]
        if plans and not problem.visits_all:  # a flow shop cannot state who is to be spared
            self.question = self.question.sparing(~self._in_the_way(plans))
        self.plan = self._cheapest_of([*plans, self.plan])
        if (cheapest := self.question.cheapest(self.plan)) is None:
            return False
        try:
            result = solve(cheapest, initial=self.plan, **options)
        except TimeoutError:
            return False
        self.plan = self._cheapest_of([self.plan, _for_problem(problem, result.schedule)])
        return _is_interrupted(result)

    def answer(self) -> Answer:
        given, plan, problem = self._given, self.plan, self._given.problem
        bound = min(self.bound, self.end)
        newly_late, later, rejected, at_risk = dict[str, float](), dict[str, float](), set[int](), set[int]()
        if plan is not None:
            before, after = given.tardiness, plan.tardiness
            for job in np.argsort(before - after, kind="stable").tolist():
                if job not in self._subject.own and after[job] > before[job]:
                    harmed = later if before[job] else newly_late
                    harmed[problem.names[job]] = round((after[job] - before[job]).item(), 12)
            rejected = {*plan.rejected} - {*given.rejected}
            at_risk = {job for job in plan.at_risk if not before[job]} - {*given.at_risk, *self._subject.own}
        return Answer(
            end=None if plan is None else from_integer(self.end, problem.time_scale),
            bound=bound if bound == math.inf else from_integer(bound, problem.time_scale),
            proven=not self.is_open,
            schedule=plan,
            newly_late=newly_late,
            later=later,
            newly_rejected=tuple(problem.names[job] for job in sorted(rejected)),
            newly_at_risk=tuple(problem.names[job] for job in sorted(at_risk)),
        )

    def _end_in(self, plan: Schedule) -> Any:
        return last_ends(plan)[self._subject.last]

    def _in_the_way(self, plans: list[Schedule]) -> np.ndarray:
        """`[job]`: whether any of these simple plans harms it. The search may share the harm among those."""
        return np.logical_or.reduce([self.question.harmed(plan) for plan in plans])

    def _cheapest_of(self, plans: list[Schedule]) -> Schedule:
        allowed = filter(self.question.allows, plans)
        return min(allowed, key=lambda plan: (self._end_in(plan), plan.objective))

    def _grafts(self, found: Schedule) -> Iterator[Sequences]:
        """As `found` up to the jobs that are needed, and then as the user has it.

        A search for one job's end leaves all others in any order. With tools and crews, what other machines
        do in the meantime may matter too.
        """
        needed = np.isin(range(found.problem.n_jobs), self.question.needed)
        meanwhile = [found.start < found.end[self._subject.last]] if found.problem.is_coupled else []
        for is_kept in (needed, *(needed | jobs for jobs in meanwhile)):
            heads = [
                row[: max((at + 1 for at, job in enumerate(row) if is_kept[job]), default=0)]
                for row in found.sequences
            ]
            placed = {job for head in heads for job in head}
            tails = [[job for job in row if job not in placed] for row in self._given.sequences]
            yield [head + tail for head, tail in zip(heads, tails, strict=True)]


def answers(plan: Schedule, subject: Subject, time_limit: float, **options: Any) -> tuple[Answer, Answer]:
    """The earliest end, and the earliest that harms no other job. `options` are keywords of `solve`."""
    plan.problem.first_bound()  # loads numba, which would use up the first step's time
    until = clock.now() + time_limit

    def budget(share: float) -> dict[str, Any]:
        return options | {"time_limit": max(share * (until - clock.now()), _LEAST_SECONDS)}

    def searching(share: float) -> dict[str, Any]:
        own = budget(share)
        is_brief = plan.problem.n_jobs > _FEW_JOBS and own["time_limit"] < _BRIEF_SECONDS
        return own | {"method": "heuristic"} if is_brief and own["method"] == "auto" else own

    simple = advances(plan, subject.last, clock.now() + _FOR_ADVANCES * time_limit)
    question = Question(plan, subject)
    earliest = _Inquiry(plan, subject, question, simple)
    promise = _Inquiry(plan, subject, question.sparing(np.ones(plan.problem.n_jobs, bool)), simple)
    with without_notices():  # the user has had them for the problem itself
        is_stopped = earliest.hasten(budget(_FOR_EARLIEST))
        promise.bound = earliest.bound
        promise.take(earliest.plan)
        if promise.is_open and not is_stopped:
            is_stopped = promise.hasten(searching(_FOR_PROMISE))
        if earliest.is_open and not (promise.is_open or is_stopped):  # the promise has left time over
            earliest.take(promise.plan)
            is_stopped = earliest.hasten(budget(_FOR_PROMISE))
        if earliest.end < promise.end and not is_stopped:
            is_stopped = earliest.cheapen(searching(1 if promise.plan is plan else _FOR_FIRST_COST))
        promise.take(earliest.plan)
        if not is_stopped:
            promise.cheapen(searching(1))
    if promise.end <= earliest.end:
        earliest.plan = promise.plan
    return earliest.answer(), promise.answer()


def _for_problem(problem: Problem, found: Schedule) -> Schedule:
    """A question's schedule with the same times, checked and costed under the problem's own rules."""
    question, (end, setup_start) = found.problem, scaled_timing(found)
    finer = problem.time_scale // question.time_scale
    start = question.starts_of(found.sequences, end) * finer
    begins = None if setup_start is None else setup_start * finer
    return timed_schedule(problem, found.sequences, start, setup_start=begins)


def _is_interrupted(result: Result) -> bool:
    return "interrupted" in result.stats
