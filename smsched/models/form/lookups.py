"""The look-ups of a `Form`, for kernels: working time, the ends that a job may have, and what they cost.

A job of length 0 needs no work, so it may lie in a break. Any other starts and ends in working time.
"""

from smsched.kernels.jit import inline
from smsched.models.form.data import NEVER, Breaks, Costs, Form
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
    start = max(advance(form.breaks, machine, free, setup_time(form.jobs, machine, previous, job)), ready)
    end = advance(form.breaks, machine, start, form.jobs.processing[machine, job])
    return possible_ends(form, machine, job, end)[0]


@inline
def end_cost(form: Form, costs: Costs, job: int, end: int) -> int:
    """Of a job that ends at `end`. It cannot overflow up to the horizon."""
    early, late = max(form.jobs.due_from[job] - end, 0), max(end - form.jobs.due_to[job], 0)
    fee = costs.fee[job] if late > 0 else 0
    return costs.earliness[job] * early + costs.tardiness[job] * late + fee + costs.completion[job] * end


@inline
def cost_piece(form: Form, costs: Costs, job: int, end: int) -> tuple[int, int]:
    """The slope of `end_cost` from `end` on, and the last time up to which it holds."""
    if end < form.jobs.due_from[job]:
        return costs.completion[job] - costs.earliness[job], form.jobs.due_from[job]
    if end <= form.jobs.due_to[job]:
        return costs.completion[job], form.jobs.due_to[job]
    return costs.completion[job] + costs.tardiness[job], NEVER


@inline
def changeover_cost(form: Form, costs: Costs, machine: int, previous: int, job: int) -> int:
    cost = costs.per_setup * setup_time(form.jobs, machine, previous, job)
    if previous >= 0:
        cost += costs.changeover[costs.table[machine], costs.family[previous], costs.family[job]]
    return cost
