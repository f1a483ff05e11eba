"""The look-ups of a `Form`, for kernels: working time, the ends that a job may have, and what they cost.

A job of length 0 needs no work, so it may lie in a break. Any other starts and ends in working time.
"""

from smsched.kernels.jit import inline
from smsched.models.form.data import AFTER, NEVER, SLOPE, VALUE, Breaks, Costs, Form
from smsched.models.timing.convex import setup_time


@inline
def break_after(breaks: Breaks, machine: int, time: int) -> int:
    """The first break that ends after `time`, or the last one."""
    low, high = breaks.first[machine], breaks.last[machine]
    while low < high:
        middle = (low + high) >> 1
        if breaks.end[middle] > time:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def break_by_work(breaks: Breaks, machine: int, work: int) -> int:
    """The first break that starts after at least `work`, or the last one."""
    low, high = breaks.first[machine], breaks.last[machine]
    while low < high:
        middle = (low + high) >> 1
        if breaks.worked[middle] >= work:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def worked_by(breaks: Breaks, machine: int, time: int) -> int:
    """The working time from 0 to `time`."""
    at = break_after(breaks, machine, time)
    return breaks.worked[at] - max(breaks.start[at] - time, 0)


@inline
def first_time_of(breaks: Breaks, machine: int, work: int) -> int:
    """When `work`, which is above 0, is done; `NEVER` if the list of breaks ends before."""
    at = break_by_work(breaks, machine, work)
    return breaks.start[at] - (breaks.worked[at] - work) if work <= breaks.worked[at] else NEVER


@inline
def last_time_of(breaks: Breaks, machine: int, work: int) -> int:
    """The last time by which no more than `work` is done; negative if that is."""
    at = break_by_work(breaks, machine, work + 1)
    return breaks.start[at] - (breaks.worked[at] - work) if work < breaks.worked[at] else NEVER


@inline
def advance(breaks: Breaks, machine: int, time: int, work: int) -> int:
    """When `work` that may begin at `time` is done."""
    return first_time_of(breaks, machine, worked_by(breaks, machine, time) + work) if work else time


@inline
def retreat(breaks: Breaks, machine: int, time: int, work: int) -> int:
    """The last time at which `work` may begin and be done by `time`; negative if there is none."""
    return last_time_of(breaks, machine, worked_by(breaks, machine, time) - work) if work else time


@inline
def possible_ends(form: Form, machine: int, job: int, time: int) -> tuple[int, int]:
    """The next run of times, from `time` on, at which the breaks let a job end; it starts at `NEVER` if none.

    The run does not stop at `last_end`, so that a search can tell by how much a job misses that.
    """
    breaks, length = form.breaks, form.jobs.processing[machine, job]
    time = max(time, form.first_end[machine, job])
    if length == 0:
        return time, NEVER
    unbroken = 1 if form.pausable[job] else length
    at = break_after(breaks, machine, time - unbroken)
    while time > breaks.start[at]:
        if at == breaks.last[machine]:
            return NEVER, NEVER
        time = breaks.end[at] + unbroken
        at += 1
    return time, breaks.start[at]


@inline
def earliest_end(form: Form, machine: int, previous: int, job: int, free: int, ready: int) -> int:
    """Of a job behind `previous` (-1 for none), which ends at `free`, if it may not start before `ready`.

    The rules are kept if this is at most `last_end`. A later `free` or `ready` never gives an earlier end.
    """
    if form.setups_wait:
        free = max(free, ready, form.setup_from[job])
    start = max(advance(form.breaks, machine, free, setup_time(form.jobs, machine, previous, job)), ready)
    end = advance(form.breaks, machine, start, form.jobs.processing[machine, job])
    return possible_ends(form, machine, job, end)[0]


@inline
def _piece_at(costs: Costs, table: int, job: int, end: int) -> int:
    piece = int(end > costs.curves[table, job, 1, AFTER]) + int(end > costs.curves[table, job, 2, AFTER])
    if end > costs.curves[table, job, piece + 1, AFTER]:
        beyond = costs.curves.shape[2] - 1
        while beyond - piece > 1:
            middle = (piece + beyond) >> 1
            if end > costs.curves[table, job, middle, AFTER]:
                piece = middle
            else:
                beyond = middle
    return piece


@inline
def end_cost(costs: Costs, machine: int, job: int, end: int) -> int:
    """Of a job that ends at `end`. It cannot overflow up to the horizon."""
    curves, table = costs.curves, costs.curve_table[machine]
    piece = _piece_at(costs, table, job, end)
    beyond = end - curves[table, job, piece, AFTER]
    return curves[table, job, piece, VALUE] + curves[table, job, piece, SLOPE] * beyond


@inline
def cost_piece(costs: Costs, machine: int, job: int, end: int) -> tuple[int, int]:
    """The slope of `end_cost` at `end`, and the last time up to which it holds."""
    table = costs.curve_table[machine]
    piece = _piece_at(costs, table, job, end)
    return costs.curves[table, job, piece, SLOPE], min(costs.curves[table, job, piece + 1, AFTER], NEVER)


@inline
def last_valley(costs: Costs, machine: int, job: int) -> int:
    """From this end on, the job's cost never falls."""
    return costs.valleys[costs.curve_table[machine], job, costs.valleys.shape[2] - 1]


@inline
def last_within(costs: Costs, machine: int, job: int, allowed: int) -> int:
    """The last end that costs at most `allowed`, where no cost falls; below 0 if there is none."""
    curves, table, piece, last = costs.curves, costs.curve_table[machine], 0, -1
    while last < NEVER and curves[table, job, piece, VALUE] <= allowed:
        slope, last = curves[table, job, piece, SLOPE], min(curves[table, job, piece + 1, AFTER], NEVER)
        if slope > 0:
            dearest = curves[table, job, piece, AFTER] + (allowed - curves[table, job, piece, VALUE]) // slope
            if dearest < last:
                return dearest
        piece += 1
    return last


@inline
def changeover_cost(form: Form, costs: Costs, machine: int, previous: int, job: int) -> int:
    cost = costs.per_setup * setup_time(form.jobs, machine, previous, job)
    if previous >= 0:
        cost += costs.changeover[costs.table[machine], costs.family[previous], costs.family[job]]
    return cost
