"""Optimal timing of a fixed order on one machine, in O(n log n)."""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner, kernel
from smsched.models.form.jobs import Jobs


class Timing(NamedTuple):
    """Working memory of `time_order`. Afterwards `end[k]` is the completion of the job in position k."""

    end: np.ndarray
    packed_end: np.ndarray
    heap_idle: np.ndarray
    heap_slope: np.ndarray


def new_timing(n_jobs: int) -> Timing:
    return Timing(*(np.zeros(3 * n_jobs + 1, np.int64) for _ in Timing._fields))


@inline
def setup_time(jobs: Jobs, machine: int, previous: int, job: int) -> int:
    """The setup before `job`; `previous` is -1 for the first job of a machine."""
    if previous < 0:
        return jobs.initial_setup[machine, job]
    return jobs.setup[jobs.setup_table[machine], jobs.row[previous], jobs.family[job]]


@inline
def job_cost(jobs: Jobs, job: int, end: int) -> int:
    early = max(jobs.due_from[job] - end, 0)
    late = max(end - jobs.due_to[job], 0)
    cost = jobs.earliness_weight[job] * early + jobs.tardiness_weight[job] * late
    if jobs.overrun:
        cost += jobs.overrun * max(end - jobs.deadline[job], 0)
    return cost


class Span(NamedTuple):
    """What surrounds a part of a sequence, for `time_span`. The outside acts through two linear terms."""

    previous: int  # the job before it, or -1
    free_at: int  # the earliest end of that job
    lead: int  # the jobs before it gain this much per unit of idle time that it leaves them,
    lead_until: int  # up to this much idle time
    trail: int  # the jobs after it lose this much per unit that it ends later


@inline
def time_order(jobs: Jobs, machine: int, order: np.ndarray, count: int, timing: Timing) -> int:
    """The least cost of `order[:count]` on `machine`; `timing.end` gets its earliest best timing."""
    return time_span(jobs, machine, order, count, timing, Span(-1, 0, 0, 0, 0))


@inner
def time_span(jobs: Jobs, machine: int, order: np.ndarray, count: int, timing: Timing, span: Span) -> int:
    """`time_order` inside a longer sequence. The cost returned is that of the jobs alone.

    The cost of the jobs so far, as a function of the most idle time that they may use, is convex and never
    rises. A max-heap holds its breakpoints, each with its change of slope; the top is the least idle time
    at which the function is lowest.
    """
    idle, slope = timing.heap_idle, timing.heap_slope
    size, packed, forced, previous = 0, span.free_at, 0, span.previous
    if span.lead > 0:
        size = _push(idle, slope, size, span.lead_until, span.lead)
    for position in range(count):
        job = order[position]
        packed += setup_time(jobs, machine, previous, job)
        forced = max(forced, jobs.release[job] - packed)
        packed += jobs.processing[machine, job]
        if jobs.earliness_weight[job] > 0 and jobs.due_from[job] - packed > forced:
            size = _push(idle, slope, size, jobs.due_from[job] - packed, jobs.earliness_weight[job])
        late_from = jobs.due_to[job] - packed
        size, cancelled = _cancel(idle, slope, size, late_from, jobs.tardiness_weight[job])
        if cancelled > 0 and late_from > forced:
            size = _push(idle, slope, size, late_from, cancelled)
        if jobs.overrun:
            size, cancelled = _cancel(idle, slope, size, jobs.deadline[job] - packed, jobs.overrun)
            if cancelled > 0 and jobs.deadline[job] - packed > forced:
                size = _push(idle, slope, size, jobs.deadline[job] - packed, cancelled)
        timing.packed_end[position] = packed
        timing.end[position] = max(idle[0], forced) if size > 0 else forced
        previous = job

    size, _ = _cancel(idle, slope, size, forced, span.trail)
    cost, allowed = 0, max(idle[0], forced) if size > 0 else forced
    for position in range(count - 1, -1, -1):
        allowed = min(allowed, timing.end[position])
        timing.end[position] = timing.packed_end[position] + allowed
        cost += job_cost(jobs, order[position], timing.end[position])
    return cost


@inner
def find_pressures(jobs: Jobs, order: np.ndarray, count: int, timing: Timing, pressure: np.ndarray) -> None:
    """After `time_order`: `pressure[k]` is the cost per unit of extra time put in before position k.

    These are dual values of the timing. They are 0 at idle time and at the end, and from one position to
    the next they fall by a slope of the job's cost. The first loop finds the range that the jobs behind
    allow; the second picks a low value from it.
    """
    least, most = pressure, timing.heap_idle
    least[count] = most[count] = 0
    for position in range(count - 1, -1, -1):
        left, right = _slopes(jobs, order[position], timing.end[position])
        idle = timing.end[position] - timing.packed_end[position]
        waits = idle > (timing.end[position - 1] - timing.packed_end[position - 1] if position else 0)
        least[position] = 0 if waits else max(least[position + 1] + left, 0)
        most[position] = 0 if waits else max(most[position + 1] + right, 0)
    for position in range(count):
        _, right = _slopes(jobs, order[position], timing.end[position])
        pressure[position + 1] = min(max(least[position + 1], pressure[position] - right), most[position + 1])


def best_ends(jobs: Jobs, sequences: list[list[int]]) -> np.ndarray:
    """`[job]` completion times of the optimal timing of one sequence per machine."""
    ends = np.zeros(len(jobs.release), np.int64)
    timing = new_timing(len(ends))
    for machine, sequence in enumerate(sequences):
        order = np.array(sequence, np.int64)
        _time_order(jobs, machine, order, timing)
        ends[order] = timing.end[: len(order)]
    return ends


def least_cost(jobs: Jobs, sequences: list[list[int]]) -> int:
    """The cost of `best_ends`."""
    timing = new_timing(len(jobs.release))
    orders = (np.array(sequence, np.int64) for sequence in sequences)
    return sum(int(_time_order(jobs, machine, order, timing)) for machine, order in enumerate(orders))


@kernel
def _time_order(jobs: Jobs, machine: int, order: np.ndarray, timing: Timing) -> int:
    return time_order(jobs, machine, order, len(order), timing)


@inline
def _slopes(jobs: Jobs, job: int, end: int) -> tuple[int, int]:
    """Of the job's cost, just before and just after `end`."""
    early, late = jobs.earliness_weight[job], jobs.tardiness_weight[job]
    left = late * (end > jobs.due_to[job]) - early * (end <= jobs.due_from[job])
    right = late * (end >= jobs.due_to[job]) - early * (end < jobs.due_from[job])
    if jobs.overrun:
        left += jobs.overrun * (end > jobs.deadline[job])
        right += jobs.overrun * (end >= jobs.deadline[job])
    return left, right


@inline
def _cancel(idle: np.ndarray, slope: np.ndarray, size: int, beyond: int, weight: int) -> tuple[int, int]:
    """A rising slope `weight` cancels as much as it can of the falling slope past `beyond`."""
    cancelled = 0
    while size > 0 and idle[0] > beyond and cancelled < weight:
        taken = min(slope[0], weight - cancelled)
        cancelled += taken
        slope[0] -= taken
        if slope[0] == 0:
            size = _pop(idle, slope, size)
    return size, cancelled


@inline
def _push(idle: np.ndarray, slope: np.ndarray, size: int, new_idle: int, new_slope: int) -> int:
    at = size
    while at > 0 and idle[(at - 1) >> 1] < new_idle:
        parent = (at - 1) >> 1
        idle[at], slope[at] = idle[parent], slope[parent]
        at = parent
    idle[at], slope[at] = new_idle, new_slope
    return size + 1


@inline
def _pop(idle: np.ndarray, slope: np.ndarray, size: int) -> int:
    size -= 1
    at, child = 0, 1
    while child < size:
        if child + 1 < size and idle[child + 1] > idle[child]:
            child += 1
        if idle[child] <= idle[size]:
            break
        idle[at], slope[at] = idle[child], slope[child]
        at, child = child, 2 * child + 1
    idle[at], slope[at] = idle[size], slope[size]
    return size
