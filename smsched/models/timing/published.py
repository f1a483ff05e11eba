"""The published timings of a fixed order, which shift blocks of touching jobs: ITIA, and OTA in two versions.

All give the cost and the times of `timing.time_order`: the earliest optimal timing. Releases and initial
setups, which the papers lack, only limit how early a block can lie. `itia` and `ota` take O(n²): they carry a
block's sums from one job to the next, and recount them only after a shift.

They use a `Timing` in their own way. For the job in position k, `packed_end[k]` is its setup plus its
processing, `heap_idle[2k]` and `[2k + 1]` are the ends of its window, less its completion, and `heap_slope`
has the weights that go with these. A block's breakpoints thus lie side by side, for vector instructions.
"""

import numpy as np

from smsched.kernels.jit import inline, inner
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.timing.convex import Timing, job_cost, setup_time, time_order

TIMINGS = ("itia", "ota", "heap", "ota-scan")  # the values of the option `timing`
ITIA, OTA, HEAP, OTA_SCAN = range(4)


@inline
def time_with(algorithm: int, jobs: Jobs, machine: int, order: np.ndarray, count: int, timing: Timing) -> int:
    """`time_order` by the algorithm at that position of `TIMINGS`."""
    if algorithm == ITIA:
        return itia(jobs, machine, order, count, timing)
    if algorithm == OTA:
        return ota(jobs, machine, order, count, timing)
    if algorithm == OTA_SCAN:
        return ota_scan(jobs, machine, order, count, timing)
    return time_order(jobs, machine, order, count, timing)


@inner
def itia(jobs: Jobs, machine: int, order: np.ndarray, count: int, timing: Timing) -> int:
    """Rosa et al. (2017), Algorithm 1: pack to the left; then, from the last job back, push blocks right.

    The shift is limited by the idle time after the block; the printed formula omits the block's own end.
    """
    for position in range(count):
        _place(jobs, machine, order, position, 0, timing)

    # The block runs from `first` to `last`. A unit of delay costs its tardiness weights, less the weights of
    # the breakpoints ahead: that is the paper's marginal cost, up to the nearest breakpoint.
    last, idle, late_weight, ahead, reach = count - 1, INFINITY, 0, 0, INFINITY
    for first in range(count - 1, -1, -1):
        if first < last and _idle_before(timing, first + 1) > 0:
            last, idle, late_weight, ahead, reach = first, _idle_before(timing, first + 1), 0, 0, INFINITY
        late_weight += jobs.tardiness_weight[order[first]]
        ahead, reach = _count(timing, 2 * first, 1, ahead, reach)
        ahead, reach = _count(timing, 2 * first + 1, 1, ahead, reach)
        while late_weight < ahead:
            shift = min(reach, idle)
            ahead, reach = _shift(timing, first, last, shift, 1)
            idle -= shift
            while idle == 0:
                last += 1
                late_weight += jobs.tardiness_weight[order[last]]
                ahead, reach = _count(timing, 2 * last, 1, ahead, reach)
                ahead, reach = _count(timing, 2 * last + 1, 1, ahead, reach)
                idle = _idle_before(timing, last + 1) if last + 1 < count else INFINITY
    return _total_cost(jobs, order, count, timing.end)


@inner
def ota(jobs: Jobs, machine: int, order: np.ndarray, count: int, timing: Timing) -> int:
    """Wan and Yen (2002): append each job, not early, and pull its block left while that costs nothing."""
    # The mirror image of `itia`, but for `room`: how far the block's releases let it go.
    first, idle, early_weight, behind, reach, room = 0, 0, 0, 0, INFINITY, INFINITY
    for last in range(count):
        _place(jobs, machine, order, last, jobs.due_from[order[last]], timing)
        if _idle_before(timing, last) > 0:
            first, idle = last, _idle_before(timing, last)
            early_weight, behind, reach, room = 0, 0, INFINITY, INFINITY
        joining = last
        while True:
            job = order[joining]
            early_weight += jobs.earliness_weight[job]
            room = min(room, timing.end[joining] - jobs.processing[machine, job] - jobs.release[job])
            behind, reach = _count(timing, 2 * joining, -1, behind, reach)
            behind, reach = _count(timing, 2 * joining + 1, -1, behind, reach)
            while early_weight <= behind and min(idle, room) > 0:
                shift = min(reach, idle, room)
                behind, reach = _shift(timing, first, last, shift, -1)
                idle, room = idle - shift, room - shift
            if idle > 0 or first == 0:
                break
            first = joining = first - 1
            idle = _idle_before(timing, first)
    return _total_cost(jobs, order, count, timing.end)


@inner
def ota_scan(jobs: Jobs, machine: int, order: np.ndarray, count: int, timing: Timing) -> int:
    """`ota` without slopes: after each job, cost its block at every window end, and take the cheapest place.

    Rosa et al. only cite OTA, so either version may be the one that they timed. This one takes O(n³).
    """
    for last in range(count):
        _place(jobs, machine, order, last, jobs.due_from[order[last]], timing)
        first, room = last + 1, INFINITY
        while first > last or (first > 0 and _idle_before(timing, first) == 0):
            first -= 1
            job = order[first]
            room = min(room, timing.end[first] - jobs.processing[machine, job] - jobs.release[job])
            if first == 0 or _idle_before(timing, first) > 0:
                shift = _cheapest_shift(timing, first, last, min(room, _idle_before(timing, first)))
                _shift(timing, first, last, shift, -1)
                room -= shift
    return _total_cost(jobs, order, count, timing.end)


@inline
def _cheapest_shift(timing: Timing, first: int, last: int, most: int) -> int:
    """How far left, up to `most`, a block costs least. Of equal places it takes the earliest."""
    gaps, weights = timing.heap_idle[2 * first : 2 * last + 2], timing.heap_slope[2 * first : 2 * last + 2]
    least, best = INFINITY, 0
    for candidate in range(len(gaps) + 1):
        shift = min(max(-gaps[candidate], 0), most) if candidate < len(gaps) else most
        cost = 0
        for index in range(0, len(gaps), 2):
            cost += weights[index] * max(gaps[index] + shift, 0)
            cost += weights[index + 1] * max(-gaps[index + 1] - shift, 0)
        if cost < least or (cost == least and shift > best):
            least, best = cost, shift
    return best


@inline
def _place(jobs: Jobs, machine: int, order: np.ndarray, position: int, earliest: int, timing: Timing) -> None:
    """End a job as soon after the one before as it can, but not before `earliest`."""
    job, previous = order[position], order[position - 1] if position else -1
    step = setup_time(jobs, machine, previous, job) + jobs.processing[machine, job]
    ready = step + (timing.end[position - 1] if position else 0)
    end = max(ready, jobs.release[job] + jobs.processing[machine, job], earliest)
    timing.end[position], timing.packed_end[position] = end, step
    timing.heap_idle[2 * position] = jobs.due_from[job] - end
    timing.heap_idle[2 * position + 1] = jobs.due_to[job] - end
    timing.heap_slope[2 * position] = jobs.earliness_weight[job]
    timing.heap_slope[2 * position + 1] = jobs.tardiness_weight[job]


@inline
def _shift(timing: Timing, first: int, last: int, distance: int, direction: int) -> tuple[int, int]:
    """Move a block right (1) or left (-1), and `_count` all its breakpoints."""
    # Loops over slices from 0 need no check for negative indices, which would keep them scalar.
    ends = timing.end[first : last + 1]
    for position in range(len(ends)):
        ends[position] += direction * distance
    gaps, weights = timing.heap_idle[2 * first : 2 * last + 2], timing.heap_slope[2 * first : 2 * last + 2]
    weight, reach = 0, INFINITY
    for index in range(len(gaps)):
        gap, own = direction * gaps[index] - distance, weights[index]
        gaps[index] = direction * gap
        weight += own if gap > 0 else 0
        reach = min(reach, gap if gap > 0 else INFINITY)
    return weight, reach


@inline
def _count(timing: Timing, index: int, direction: int, weight: int, reach: int) -> tuple[int, int]:
    """Add a breakpoint to the total weight of those that lie in `direction`, and to their least distance."""
    gap, own = direction * timing.heap_idle[index], timing.heap_slope[index]
    return weight + (own if gap > 0 else 0), min(reach, gap if gap > 0 else INFINITY)


@inline
def _idle_before(timing: Timing, position: int) -> int:
    return timing.end[position] - timing.packed_end[position] - (timing.end[position - 1] if position else 0)


@inline
def _total_cost(jobs: Jobs, order: np.ndarray, count: int, end: np.ndarray) -> int:
    cost = 0
    for position in range(count):
        cost += job_cost(jobs, order[position], end[position])
    return cost
