"""The plans that a planner would try first: one job is brought forward, and all others keep their order."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from smsched.kernels import clock
from smsched.models.carrying import allowed_places, with_job, without_job
from smsched.models.errors import InfeasibleError
from smsched.models.problem import Sequences
from smsched.models.schedule import Schedule, last_ends, quick_schedule


def advances(plan: Schedule, job: int, until: float) -> list[Schedule]:
    """Those that keep the rules and end `job` sooner, as far as they are found by `until` on the clock."""
    found, now = [], last_ends(plan)[job]
    for order in _orders(plan, job) if plan.machine[job] >= 0 else ():
        if clock.now() > until:
            break
        with suppress(InfeasibleError):
            if last_ends(other := quick_schedule(plan.problem, order))[job] < now:
                found.append(other)
    return found


def _orders(plan: Schedule, job: int) -> Iterator[Sequences]:
    """With the job in each earlier place, the earliest first. Then the job that was there takes its place."""
    allowed, end, rows = allowed_places(plan.problem), last_ends(plan), plan.sequences
    home, rest = int(plan.machine[job]), without_job(rows, job)
    places = sorted(
        (free, machine, at)
        for machine in np.flatnonzero(allowed[job]).tolist()
        for at, free in enumerate([0, *end[rest[machine]]])
        if free < end[job]
    )
    for _, machine, at in places:
        yield with_job(rest, job, machine, at)
    for _, machine, at in places:
        for other in rest[machine][at : at + 1]:
            if allowed[other, home]:
                yield [[{job: other, other: job}.get(each, each) for each in row] for row in rows]
