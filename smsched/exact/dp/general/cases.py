"""Precedence between machines. The labels fill one machine at a time and cannot see it, so it is relaxed.

Where their best schedule breaks it, the schedules are split into cases, none of which holds that one.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from smsched.models.form.data import NEVER, Form, pairs_of
from smsched.models.form.links import circle_in, jobs_before
from smsched.models.form.working_time import handovers
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY
from smsched.models.problem import Sequences, machine_of
from smsched.models.timing.best import earliest_ends


class Case(NamedTuple):
    """The schedules that end some jobs within given times, and in which some jobs are not adjacent.

    An optional job may also be rejected, unless it is one of `accepted`.
    """

    ends: tuple[tuple[int, int, int], ...] = ()  # a job, its first end and its last
    banned: tuple[tuple[int, int], ...] = ()  # a job, and one that does not come next
    accepted: tuple[int, ...] = ()

    def applied_to(self, form: Form) -> Form:
        """With the jobs that are accepted as ones that must run."""
        if not self.accepted:
            return form
        rejection = form.goal.rejection.copy()
        rejection[list(self.accepted)] = INFINITY
        goal = form.goal._replace(rejection=frozen(rejection))
        return form._replace(goal=goal, costs=goal)

    def windows(self, n_jobs: int) -> tuple[np.ndarray, np.ndarray]:
        first, last = np.zeros(n_jobs, np.int64), np.full(n_jobs, NEVER)
        for job, low, high in self.ends:
            first[job], last[job] = max(first[job], low), min(last[job], high)
        return first, last


def split(case: Case, form: Form, sequences: Sequences, end: np.ndarray) -> list[Case]:
    """Cases that hold all schedules of `case` that keep the precedence; none if this one keeps it."""
    before, after = pairs_of(form.links).T
    runs = machine_of(sequences, len(end)) >= 0
    for job in before[runs[after] & ~runs[before]].tolist():
        # If it has no end, narrowing leaves none to those that must follow it.
        return [
            case._replace(accepted=(*case.accepted, job)),
            case._replace(ends=(*case.ends, (job, NEVER, -1))),
        ]
    overlap = end[before] - handovers(form, sequences, end)[after]
    if overlap.max() > 0:
        # If the job ends after this time, narrowing makes the other start after it too.
        job = int(before[overlap.argmax()])
        time = int(end[job] - 1 - overlap.max() // 2)
        return [case._replace(ends=(*case.ends, (job, *times))) for times in ((time + 1, NEVER), (0, time))]
    # Jobs of length 0 can wait for each other in a circle although their times agree.
    stuck = set(np.flatnonzero(earliest_ends(form, sequences) < 0).tolist())
    if not stuck:
        return []
    previous = {job: [first] for row in sequences for first, job in pairwise(row)}
    circle = circle_in(stuck, lambda job: jobs_before(form.links, job) + previous.get(job, []))
    pairs = zip(circle, circle[1:] + circle[:1], strict=True)
    return [case._replace(banned=(*case.banned, (a, b))) for a, b in pairs if previous.get(b) == [a]]
