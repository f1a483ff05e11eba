"""How soon a job can end, stated as ordinary problems with the same jobs and the same hard rules.

A flow shop has no deadlines. There a late fee stands for one, which is higher than the cost of a known plan.
"""

import copy
import math
from typing import Any

import numpy as np

from smsched.explaining.subject import Subject
from smsched.models.errors import InputError
from smsched.models.form.data import NEVER
from smsched.models.form.links import jobs_before
from smsched.models.inputs.numbers import whole
from smsched.models.problem import Problem
from smsched.models.rules.table import RULES
from smsched.models.schedule import Schedule, last_ends

_SOFT = (*(rule.keyword for rule in RULES if rule.cost_words), "previous")
_FINEST_FRACTION, _FINEST_DECIMAL = 86_400, 10**15  # parts of a unit that constructors recognise in a float


class Question:
    """How soon `subject` can end.

    Attributes:
        needed: The job, and all that it must follow.
    """

    def __init__(self, plan: Schedule, subject: Subject) -> None:
        """Under the hard rules alone. Harm to other jobs is measured against `plan`."""
        problem = plan.problem
        self._problem: Any = problem
        self._plan, self._job, self._is_job = plan, subject.last, np.arange(problem.n_jobs) == subject.last
        self.needed = _with_predecessors(problem, subject.last)
        self._latest, self._must_run = np.full(problem.n_jobs, NEVER), np.zeros(problem.n_jobs, bool)
        self._must_run[self.needed] = True
        self._harmless = _due_or_later(plan)  # the latest end that does a job no harm
        self._harmless[[*subject.own, *(job for job in self.needed if plan.machine[job] < 0)]] = NEVER

    def allows(self, plan: Schedule) -> bool:
        runs = plan.machine >= 0
        return bool(runs[self._must_run].all() and (last_ends(plan) <= self._latest)[runs].all())

    def harmed(self, plan: Schedule) -> np.ndarray:
        """`[job]`: whether it is another one that `plan` makes late, later or rejected."""
        is_later = (last_ends(plan) > self._harmless) & (plan.machine >= 0)
        return is_later | ((plan.machine < 0) & (self._plan.machine >= 0))

    def sparing(self, jobs: np.ndarray) -> "Question":
        """With no harm to these, by `[job]`."""
        question = copy.copy(self)
        question._latest = np.where(jobs, self._harmless, self._latest)
        question._must_run = self._must_run | (jobs & (self._plan.machine >= 0))
        return question

    def soonest(self) -> Problem:
        """Its objective is the job's end. Due dates stay at no cost, so that the steps of time do."""
        problem = self._problem
        changes: dict[str, Any] = {key: None for key in _SOFT if key in problem.stated}
        changes |= {"objective": "cost", "completion_weight": self._is_job.astype(int), "tardiness_weight": 0}
        if not problem.visits_all:
            free = np.where(problem.is_optional, 0, np.nan)
            return self._replaced(changes | {"earliness_weight": 0} | self._hard_rules(self._latest, free))
        if (self._latest < NEVER).any():
            fee = math.ceil(last_ends(self._plan)[self._job] / problem.time_scale) + 1
            changes |= {
                "due": self._in_units(self._latest),
                "margin": None,
                "late_fee": fee,
                "tardiness_weight": 1,
            }
        return self._replaced(changes)

    def cheapest(self, known: Schedule) -> Problem | None:
        """With the problem's own costs, and the job's end as in `known`. None if that cannot be stated."""
        problem = self._problem
        latest = np.where(self._is_job, int(last_ends(known)[self._job]), self._latest)
        if not problem.visits_all:
            # The tables of functions are kept, so that both problems have the same costs.
            curves = {"cost_curve": problem.cost_curve}
            return self._replaced(curves | self._hard_rules(latest, problem.rejection_cost))
        if problem.objective != "cost" or (self._latest < NEVER).any():
            return None
        due = np.where(self._is_job, self._in_units(latest) + problem.margin, problem.due)
        fees = np.where(self._is_job, math.ceil(known.objective) + 1, problem.late_fee)
        return self._replaced({"due": due, "late_fee": fees})

    def _hard_rules(self, latest: np.ndarray, rejection_cost: np.ndarray | None) -> dict[str, Any]:
        own, deadline = self._problem.deadline, self._in_units(latest)
        if rejection_cost is not None:
            rejection_cost = np.where(self._must_run, np.nan, rejection_cost)
        return {
            "deadline": deadline if own is None else np.fmin(own, deadline),
            "rejection_cost": rejection_cost,
        }

    def _in_units(self, latest: np.ndarray) -> np.ndarray:
        """NaN for no limit. Odd steps are rounded up: bounds still hold, and `allows` checks the plans."""
        scale = self._problem.time_scale
        grid = scale if scale <= _FINEST_FRACTION else math.gcd(scale, _FINEST_DECIMAL)
        return np.where(latest < NEVER, -(-latest // (scale // grid)) / grid, np.nan)

    def _replaced(self, changes: dict[str, Any]) -> Problem:
        """Refuses a question whose numbers had to be rounded. Its answer would prove nothing."""
        question = self._problem.replace(**changes)
        if question.rounding_caveat() or self._problem.time_scale % question.time_scale:
            raise InputError(
                "the times have too many decimals to ask for an earliest end; round them with precision= "
                "(--precision)"
            )
        return question


def _due_or_later(plan: Schedule) -> np.ndarray:
    """`[job]`, scaled: its due date, or its end if it is late. A user's end may lie between two steps."""
    problem: Any = plan.problem
    due, end = whole(np.nan_to_num(problem.due), problem.time_scale), (last_ends(plan) // 1).astype(np.int64)
    return np.where(np.isnan(problem.due), NEVER, np.where(plan.machine < 0, due, np.maximum(due, end)))


def _with_predecessors(problem: Any, job: int) -> list[int]:
    found, seen = [job], {job}
    for later in found if getattr(problem, "precedence", None) is not None else ():
        earlier = set(jobs_before(problem.form.links, later)) - seen
        found += sorted(map(int, earlier))
        seen |= earlier
    return found
