"""The two published O(n²) timings of a fixed order, which shift blocks of touching jobs.

Both give the cost and the times of `timing.time_order`: the earliest optimal timing. Releases and initial
setups, which the papers lack, only limit how early a block can lie.
"""

import numpy as np

from smsched.models.jit import inline, inner
from smsched.models.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.timing import Timing, job_cost, setup_time, time_order

TIMINGS = ("itia", "ota", "heap")  # the values of the option `timing`
ITIA, OTA, HEAP = range(3)


@inline
def time_with(algorithm: int, jobs: Jobs, machine: int, order: np.ndarray, count: int, timing: Timing) -> int:
    """`time_order` by the algorithm at that position of `TIMINGS`."""
    if algorithm == ITIA:
        return itia(jobs, machine, order, count, timing)
    if algorithm == OTA:
        return ota(jobs, machine, order, count, timing)
    return time_order(jobs, machine, order, count, timing)


@inner
def itia(jobs: Jobs, machine: int, order: np.ndarray, count: int, timing: Timing) -> int:
    """Rosa et al. (2017), Algorithm 1: pack to the left; then, from the last job back, push blocks right.

    The shift is limited by the idle time after the block; the printed formula omits the block's own end.
    """
    end, step = timing.end, timing.packed_end  # step[k]: the least distance from end[k - 1] to end[k]
    time, previous = 0, -1
    for position in range(count):
        job = order[position]
        step[position] = setup_time(jobs, machine, previous, job) + jobs.processing[machine, job]
        time = max(time + step[position], jobs.release[job] + jobs.processing[machine, job])
        end[position], previous = time, job

    for first in range(count - 1, -1, -1):
        while end[first] < jobs.due_from[order[first]]:
            marginal_cost, shift, last, idle = 0, INFINITY, first - 1, 0
            while idle == 0:
                last += 1
                job = order[last]
                if end[last] < jobs.due_from[job]:
                    marginal_cost -= jobs.earliness_weight[job]
                    shift = min(shift, jobs.due_from[job] - end[last])
                elif end[last] < jobs.due_to[job]:
                    shift = min(shift, jobs.due_to[job] - end[last])
                else:
                    marginal_cost += jobs.tardiness_weight[job]
                idle = end[last + 1] - step[last + 1] - end[last] if last + 1 < count else INFINITY
            if marginal_cost >= 0:
                break
            for position in range(first, last + 1):
                end[position] += min(shift, idle)
    return _total_cost(jobs, order, count, end)


@inner
def ota(jobs: Jobs, machine: int, order: np.ndarray, count: int, timing: Timing) -> int:
    """Wan and Yen (2002): append each job, not early, and pull its block left while that costs nothing."""
    end, step = timing.end, timing.packed_end
    time, previous = 0, -1
    for last in range(count):
        job = order[last]
        step[last] = setup_time(jobs, machine, previous, job) + jobs.processing[machine, job]
        end[last] = max(
            time + step[last], jobs.release[job] + jobs.processing[machine, job], jobs.due_from[job]
        )
        previous = job
        while True:
            gain, shift, first, idle = 0, INFINITY, last + 1, 0
            while idle == 0 and first > 0:
                first -= 1
                job = order[first]
                if end[first] > jobs.due_to[job]:
                    gain += jobs.tardiness_weight[job]
                    shift = min(shift, end[first] - jobs.due_to[job])
                elif end[first] > jobs.due_from[job]:
                    shift = min(shift, end[first] - jobs.due_from[job])
                else:
                    gain -= jobs.earliness_weight[job]
                shift = min(shift, end[first] - jobs.processing[machine, job] - jobs.release[job])
                idle = end[first] - step[first] - (end[first - 1] if first else 0)
            shift = min(shift, idle)
            if gain < 0 or shift == 0:
                break
            for position in range(first, last + 1):
                end[position] -= shift
        time = end[last]
    return _total_cost(jobs, order, count, end)


@inline
def _total_cost(jobs: Jobs, order: np.ndarray, count: int, end: np.ndarray) -> int:
    cost = 0
    for position in range(count):
        cost += job_cost(jobs, order[position], end[position])
    return cost
