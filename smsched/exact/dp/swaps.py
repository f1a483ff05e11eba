"""Pair dominance among the labels: two adjacent jobs of a family must not gain by a swap."""

import numpy as np

from smsched.exact.dp.completion import FREE, Completion, Swaps
from smsched.exact.dp.labels import LAST, NextJob, Piece
from smsched.kernels.jit import inline, inner
from smsched.models.form.jobs import Jobs
from smsched.models.timing.convex import job_cost


@inline
def may_swap(swaps: Swaps, previous: int, job: int) -> bool:
    if previous >= len(swaps.family) or swaps.family[previous] != swaps.family[job]:
        return False
    return len(swaps.ties) == 0 or swaps.ties[previous, job] == FREE


@inline
def undominated(
    jobs: Jobs, completion: Completion, new: NextJob, parent: np.ndarray, previous: int, step: int,
    piece: Piece,
) -> tuple[int, int]:  # fmt: skip
    """The part of a new piece that is of use. The loss by a swap is convex in it, so one interval gains."""
    machine, job, first, last = new.machine, new.job, piece.first, piece.last
    if last - step > parent[LAST]:  # the machine is idle, which is of no use behind a job that is early
        if (
            previous == len(jobs.family)
            or parent[LAST] >= jobs.due_from[previous]
            or not jobs.earliness_weight[previous]
        ):
            return first, last
        last = parent[LAST] + step
    if last < first or not may_swap(completion.swaps, previous, job):
        return first, last
    at_first = gains_by_swap(jobs, completion, machine, previous, job, first)
    if first == last or at_first == gains_by_swap(jobs, completion, machine, previous, job, last):
        return first, first - 1 if at_first else last
    low, high = first, last
    while high - low > 1:
        middle = (low + high) >> 1
        if gains_by_swap(jobs, completion, machine, previous, job, middle) == at_first:
            low = middle
        else:
            high = middle
    return (high, last) if at_first else (first, low)


@inner
def gains_by_swap(
    jobs: Jobs, completion: Completion, machine: int, previous: int, job: int, end: int
) -> bool:
    """Of two jobs without idle time between them, the second of which ends at `end`. A tie goes by rank."""
    middle, sooner = end - jobs.processing[machine, job], end - jobs.processing[machine, previous]
    if sooner < jobs.release[job] + jobs.processing[machine, job]:
        return False
    loss = (
        job_cost(jobs, previous, end)
        - job_cost(jobs, previous, middle)
        + job_cost(jobs, job, sooner)
        - job_cost(jobs, job, end)
    )
    return loss < (completion.swaps.rank[previous] > completion.swaps.rank[job])
