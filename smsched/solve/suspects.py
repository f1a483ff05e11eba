"""Sets of jobs that are likely to conflict among themselves. Few jobs are quick to decide."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from smsched.models.form.data import NEVER, Form, optional_jobs, pairs_of
from smsched.models.form.links import jobs_after, jobs_before

FEW_JOBS = 12  # CP-SAT decides these at once, and needs no kernels compiled
_MOST_TIED = 20  # sets that most lags tie together; the longest are the least likely to fit a shift


def urgency_of(form: Form) -> np.ndarray:
    """`[job]`: its last end; -1 if it cannot keep its rules even with all machines to itself."""
    from smsched.models.timing.coupled import ends_alone  # numba loads on first use

    alone = ends_alone(form)
    last = np.where(alone.min(axis=0) < NEVER, form.last_end.max(axis=0), -1)
    return np.where(optional_jobs(form), NEVER, last)


def suspects(form: Form, most: int) -> Iterator[set[int]]:
    """Each of at most so many jobs."""
    yield from (jobs for jobs in (*_cut_off(form), *_tied(form)) if 0 < len(jobs) <= min(most, FEW_JOBS))
    for jobs in _urgent(form):
        if len(jobs) > most:
            return
        yield jobs


def _urgent(form: Form) -> Iterator[set[int]]:
    """Ever more of the most urgent jobs, with all that they must follow."""
    urgency, links, size = urgency_of(form), form.links, 1
    urgent = sorted(links.order[urgency[links.order] < NEVER].tolist(), key=urgency.__getitem__)
    while size < 2 * len(urgent):
        yield _reached(urgent[:size], partial(jobs_before, links))
        size *= 2


def _tied(form: Form) -> list[set[int]]:
    """Groups of linked jobs with a most lag, such as the operations of one order."""
    if form.coupling is None:
        return []
    links, groups, seen = form.links, [], set[int]()
    for job in pairs_of(links)[form.coupling.lags.most < NEVER, 0].tolist():
        if job not in seen:
            groups.append(_reached([job], lambda each: [*jobs_before(links, each), *jobs_after(links, each)]))
            seen |= groups[-1]
    length = form.jobs.processing.max(axis=0)
    few = (jobs for jobs in groups if len(jobs) <= FEW_JOBS)
    return sorted(few, key=lambda jobs: -int(length[list(jobs)].sum()))[:_MOST_TIED]


def _cut_off(form: Form) -> Iterator[set[int]]:
    """Jobs of the families that may follow no other family, and of those that no other may follow."""
    if form.coupling is None or not form.coupling.is_forbidden.size:
        return
    jobs = form.jobs
    families, example, family = np.unique(jobs.family, return_index=True, return_inverse=True)
    is_allowed = ~np.asarray(form.coupling.is_forbidden.all(axis=0))[np.ix_(jobs.row[example], families)]
    np.fill_diagonal(is_allowed, False)
    for axis in (0, 1):
        own = np.flatnonzero(~is_allowed.any(axis=axis)[family] & ~optional_jobs(form)).tolist()
        own.sort(key=lambda job: example[family[job]] != job)  # first one of each family
        yield set(own[:FEW_JOBS])


def _reached(first: Iterable[int], neighbours: Callable[[int], Iterable[int]]) -> set[int]:
    jobs, waiting = set(first), list(first)
    while waiting:
        new = set(neighbours(waiting.pop())) - jobs
        jobs |= new
        waiting += new
    return jobs
