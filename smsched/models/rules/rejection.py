"""`rejection_cost`: a job may be left out at this cost, and with it all that must follow it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from smsched.models.errors import notice
from smsched.models.form.building import Draft
from smsched.models.form.links import jobs_after, jobs_before, links_of
from smsched.models.inputs.numbers import Scales, from_integers, frozen, whole
from smsched.models.limits import INFINITY
from smsched.models.rules.base import Argument, Given, Rule, count_given
from smsched.models.rules.evidence import Order, Timetable
from smsched.models.rules.precedence import pairs_in
from smsched.models.text import counted


class RejectionCosts(Rule):
    keyword = "rejection_cost"
    cost_words = "rejection costs"
    suits_any_objective = False
    format_version = 3

    def read(self, value: Any, given: Given) -> Argument:
        numbers = given.reader.per_job(self.keyword, value)
        numbers.values[numbers.values == np.inf] = np.nan
        must_run = np.isnan(numbers.checked(gaps=True).values)
        weights = replace(numbers, values=np.nan_to_num(numbers.values))

        def stated(scales: Scales) -> np.ndarray | None:
            costs = from_integers(whole(weights.values, scales.weight), scales.weight)
            if must_run.all():
                return None
            return frozen(np.where(must_run, np.nan, costs)) if must_run.any() else costs

        return Argument(stated, weights=weights)

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        """`draft.pairs` are there by now."""
        must_run, links = np.isnan(value), links_of(len(value), draft.pairs)
        for job in links.order[::-1].tolist() if len(draft.pairs) else ():
            must_run[job] |= must_run[jobs_after(links, job)].any()
        draft.rejection = np.where(must_run, INFINITY, draft.scales.cost(np.nan_to_num(value)))

    def remark(self, value: np.ndarray, problem: Any) -> None:
        for before, job in pairs_in(problem.stated.get("precedence", np.zeros((0, 2)))).tolist():
            if np.isnan(value[job]) and not np.isnan(value[before]):
                notice(
                    f"rejection_cost: {problem.label(before)} cannot be rejected, as {problem.label(job)} "
                    "must run and follow it"
                )
                return

    def faults(self, value: np.ndarray, timing: Timetable) -> Iterator[str]:
        return filter(None, (_lacking(timing, job) for job in np.flatnonzero(timing.runs).tolist()))

    def why_missed(self, value: np.ndarray, order: Order, job: int) -> str | None:
        return _lacking(order, job)

    def job_words(self, value: np.ndarray) -> str:
        return f"{counted(count_given(value), 'job')} that may be rejected"


def _lacking(plan: Order | Timetable, job: int) -> str | None:
    label = plan.problem.label
    for before in jobs_before(plan.form.links, job):
        if not plan.runs[before]:
            return f"{label(job)} runs, but must follow {label(before)}, which is rejected"
    return None
