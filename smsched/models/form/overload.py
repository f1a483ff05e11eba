"""The load argument: the jobs whose windows lie within a stretch of time need working time in it."""

from collections.abc import Iterator

import numpy as np

from smsched.models.form.data import NEVER, Form, optional_jobs, shortest_times
from smsched.models.form.working_time import WorkingTime

_MOST_STRETCHES = 2_000_000  # in one group of machines; beyond, only some releases are tried as a start


def overloaded_jobs(form: Form) -> list[int]:
    """Few jobs whose processing alone cannot fit between their releases and last ends; none if all fits."""
    return min(_overloads(form), key=len, default=[])


def _overloads(form: Form) -> Iterator[list[int]]:
    """Tried are all machines together, and each one with the jobs that no other can take."""
    eligible, has_last = form.jobs.eligible, (form.last_end.max(axis=0) < NEVER) & ~optional_jobs(form)
    groups = [(np.arange(len(eligible)), has_last)]
    if len(eligible) > 1:
        is_tied = has_last & (eligible.sum(axis=0) == 1)
        groups += [(np.array([machine]), is_tied & own) for machine, own in enumerate(eligible)]
    for machines, chosen in groups:
        if chosen.any():
            yield from _overloads_on(form, machines, np.flatnonzero(chosen))


def _overloads_on(form: Form, machines: np.ndarray, jobs: np.ndarray) -> Iterator[list[int]]:
    jobs = jobs[np.argsort(form.last_end[:, jobs].max(axis=0), kind="stable")]
    last, release = form.last_end[:, jobs].max(axis=0), form.jobs.release[jobs]
    work = shortest_times(form)[jobs]
    starts = np.unique(release)
    starts = starts[:: len(starts) * len(jobs) // _MOST_STRETCHES + 1]
    worked_by_last, worked_by_start = (_worked(form, machines, times) for times in (last, starts))
    for start, before in zip(starts, worked_by_start, strict=True):
        inside = release >= start
        room = np.maximum(worked_by_last - before, 0)
        for stop in np.flatnonzero(inside & (np.cumsum(work * inside) > room))[:1]:
            members = np.flatnonzero(inside & (last <= last[stop]))
            longest = members[np.argsort(-work[members], kind="stable")]
            needed = np.searchsorted(np.cumsum(work[longest]), room[stop], "right") + 1
            yield sorted(jobs[longest[:needed]].tolist())


def _worked(form: Form, machines: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The working time of these machines together, up to each time; no job need end after the horizon."""
    _, examples, counts = np.unique(form.breaks.first[machines], return_index=True, return_counts=True)
    each = [
        WorkingTime(form.breaks, machine).worked(times.clip(0, form.horizon))
        for machine in machines[examples]
    ]
    return np.tensordot(counts, each, axes=1)
