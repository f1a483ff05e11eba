"""How soon a job can end, stated as ordinary problems with the same jobs and the same hard rules.

A flow shop has no deadlines. There a late fee stands for one, which is higher than the cost of a known plan.
"""

from typing import Any

import numpy as np

from smsched.explaining.subject import Subject
from smsched.models.form.links import jobs_before
from smsched.models.inputs.numbers import whole
from smsched.models.problem import Problem
from smsched.models.rules.table import RULES
from smsched.models.schedule import Schedule, last_ends

_SOFT = (*(rule.keyword for rule in RULES if rule.cost_words), "margin", "previous")


class Question:
    """How soon `subject` can end.

    Attributes:
        needed: The job, and all that it must follow.
        latest: `[job]`: by when it must end beside its own deadline, in the user's units; else NaN.
        must_run: `[job]`: whether it may not be rejected, even if the problem allows that.
    """

    def __init__(self, plan: Schedule, subject: Subject, *, spares_others: bool) -> None:
        """If it `spares_others`, no other job may become late, later or rejected, compared with `plan`."""
        problem = self._problem = plan.problem
        self._plan, self._job = plan, subject.last
        self.needed = _with_predecessors(problem, subject.last)
        self.latest, self.must_run = np.full(problem.n_jobs, np.nan), np.zeros(problem.n_jobs, bool)
        if spares_others:
            self.must_run = plan.machine >= 0
            self.latest = _due_or_later(plan)
            self.latest[[*subject.own, *(job for job in self.needed if not self.must_run[job])]] = np.nan
        self.must_run[self.needed] = True

    def soonest(self) -> Problem:
        """Its objective is the job's end."""
        problem, is_job = self._problem, np.arange(self._problem.n_jobs) == self._job
        changes: dict[str, Any] = {key: None for key in _SOFT if key in getattr(problem, "stated", {})}
        changes |= {"due": np.where(is_job, 0, self.latest), "objective": "cost", "tardiness_weight": 1}
        if problem.visits_all:
            fee = np.ceil(last_ends(self._plan)[self._job] / problem.time_scale) + 1
            return problem.replace(**changes | {"late_fee": np.where(is_job, 0, fee)})
        changes |= {"due": np.where(is_job, 0, np.nan), "earliness_weight": 0}
        return problem.replace(
            **changes | self._hard_rules(self.latest, np.where(problem.is_optional, 0, np.nan))
        )

    def cheapest(self, known: Schedule) -> Problem | None:
        """With the problem's own costs, and the job's end as in `known`. None if that cannot be stated."""
        problem: Any = self._problem
        end = last_ends(known)[self._job] / problem.time_scale
        is_job = np.arange(problem.n_jobs) == self._job
        if not problem.visits_all:
            # The tables of functions are kept, so that both problems have the same costs.
            curves = {} if problem.cost_curve is None else {"cost_curve": problem.cost_curve}
            latest = np.where(is_job, float(end), self.latest)
            return problem.replace(**curves | self._hard_rules(latest, problem.rejection_cost))
        if problem.objective != "cost" or not np.isnan(self.latest).all():
            return None
        return problem.replace(
            due=np.where(is_job, float(end) + problem.margin, problem.due),
            late_fee=np.where(is_job, np.ceil(known.objective) + 1, problem.late_fee),
        )

    def _hard_rules(self, latest: np.ndarray, rejection_cost: np.ndarray | None) -> dict[str, Any]:
        own = getattr(self._problem, "deadline", None)
        return {
            "deadline": latest if own is None else np.fmin(own, latest),
            "rejection_cost": None
            if rejection_cost is None
            else np.where(self.must_run, np.nan, rejection_cost),
        }


def _due_or_later(plan: Schedule) -> np.ndarray:
    """`[job]`: its due date, or its end if it is late. A user's end may lie between the problem's steps."""
    problem: Any = plan.problem
    due = problem.due.astype(float)
    steps = np.maximum(whole(np.nan_to_num(due), problem.time_scale), last_ends(plan) // 1)
    return np.where(np.isnan(due), np.nan, steps.astype(float) / problem.time_scale)


def _with_predecessors(problem: Any, job: int) -> list[int]:
    found, seen = [job], {job}
    for later in found if getattr(problem, "precedence", None) is not None else ():
        earlier = set(jobs_before(problem.form.links, later)) - seen
        found += sorted(map(int, earlier))
        seen |= earlier
    return found
