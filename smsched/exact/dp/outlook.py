"""What lies ahead of a machine that is free at some time, for the labels of `lists`.

A shortest path may leave out any job at no charge, but some machine must still take each open one. So a
label's bound also has the dearest *detour*: the least that one machine pays to pass through that job.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.completion import Completion
from smsched.exact.dp.fixed_point import DEAD, LOWEST, scaled
from smsched.exact.dp.labels import SET, SET_BITS
from smsched.kernels.jit import inline, kernel
from smsched.kernels.lanes import (
    ALL_LANES,
    LANES,
    aligned_zeros,
    fill,
    first_lane,
    get,
    least,
    less,
    load,
    maximum,
    minimum,
    select,
    store,
    total,
)
from smsched.kernels.reference import by_reference
from smsched.models.form.jobs import Jobs
from smsched.models.timing.convex import job_cost


class Outlook(NamedTuple):
    """A row has a value for each job, in whole vectors. The values are those of paths, or DEAD."""

    stride: int
    beginning: np.ndarray  # [time, row]: the least of a path on from then that begins with the job
    passing: np.ndarray  # [time, row]: likewise that has it anywhere
    multiplier: np.ndarray  # [row]
    open: np.ndarray  # [vector]: the lanes of the label at hand's open jobs
    slack: np.ndarray  # [row]: for those jobs, minus their cheapest detour on its machines so far; else 0


def new_outlook(jobs: Jobs, completion: Completion, shift: int, last: int, origin: int) -> Outlook:
    """For machines that never wait, up to the time `last`; with -1 it is empty. `origin` is as in `lists`."""
    n = len(completion.multiplier)
    stride = -(-n // LANES) * LANES
    beginning, passing = (aligned_zeros((last + 1) * stride, np.int32) for _ in range(2))
    multiplier, slack = (aligned_zeros(stride, np.int32) for _ in range(2))
    multiplier[:n] = completion.multiplier
    outlook = Outlook(stride, beginning, passing, multiplier, np.zeros(stride // LANES, np.int64), slack)
    beginning[:] = passing[:] = DEAD
    _fill_in_paths(jobs, outlook, completion.cost_to_go, shift, last, origin)
    return outlook


@kernel
def _fill_in_paths(
    all_jobs: Jobs, outlook: Outlook, cost_to_go: np.ndarray, shift: int, last: int, origin: int
) -> None:
    jobs, stride, passing = by_reference(all_jobs), outlook.stride, outlook.passing
    for time in range(last - 1, -1, -1):
        for job in range(len(jobs.release)):
            then = time + jobs.processing[0, job]
            if then > last or cost_to_go[job, then] == DEAD:
                continue
            cost = scaled(job_cost(jobs, job, origin - time if origin else then), shift)
            own, to_go = cost - get(outlook.multiplier, job), int(cost_to_go[job, then])
            value = min(own + to_go, DEAD)
            outlook.beginning[time * stride + job] = value
            for at in range(0, stride, LANES):
                later = maximum(load(passing, then * stride + at), fill(passing, to_go))
                here = time * stride + at
                store(passing, here, minimum(load(passing, here), later + fill(passing, own)))
            passing[time * stride + job] = min(passing[time * stride + job], value)


@inline
def begin_label(outlook: Outlook, label: np.ndarray, n: int) -> int:
    """Note its open jobs, which no machine takes yet. Returns the sum of their multipliers."""
    owed, zero = 0, fill(outlook.slack, 0)
    for at in range(0, n, LANES):
        column, bit = SET + at // SET_BITS, at % SET_BITS
        placed = label[column] >> bit
        if bit + LANES > SET_BITS and at + SET_BITS - bit < n:
            placed |= label[column + 1] << SET_BITS - bit
        lanes = ~placed & ALL_LANES >> max(at + LANES - n, 0)
        outlook.open[at // LANES] = lanes
        store(outlook.slack, at, select(lanes, fill(outlook.slack, LOWEST), zero))
        owed += total(select(lanes, load(outlook.multiplier, at), zero))
    return owed


@inline
def add_machine(outlook: Outlook, time: int, to_go: int) -> None:
    for at in range(0, outlook.stride, LANES):
        own = fill(outlook.slack, to_go) - load(outlook.passing, time * outlook.stride + at)
        store(outlook.slack, at, maximum(load(outlook.slack, at), own))


@inline
def list_next_jobs(outlook: Outlook, time: int, most: int, out: np.ndarray) -> int:
    """The open jobs with which a path from `time` can begin and be worth `most` or less, and how many."""
    count, above = 0, fill(outlook.slack, min(max(most + 1, -DEAD), DEAD))
    for at in range(0, outlook.stride, LANES):
        lanes = less(load(outlook.beginning, time * outlook.stride + at), above) & outlook.open[at // LANES]
        while lanes:
            out[count], count, lanes = at + first_lane(lanes), count + 1, lanes & lanes - 1
    return count


@inline
def dearest_detour(outlook: Outlook, job: int, time: int, to_go: int) -> int:
    """Of the other open jobs, once the one machine that was not added has taken `job` until `time`."""
    worst = zero = fill(outlook.slack, 0)
    for at in range(0, outlook.stride, LANES):
        own = fill(outlook.slack, to_go) - load(outlook.passing, time * outlook.stride + at)
        itself = 1 << job - at if at <= job < at + LANES else 0
        worst = minimum(worst, select(itself, zero, maximum(load(outlook.slack, at), own)))
    return -least(worst)
