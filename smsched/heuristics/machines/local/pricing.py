"""The real change of cost of a move that passed screening."""

from typing import NamedTuple

from smsched.heuristics.machines.local.shortlist import Shortlist, take_best
from smsched.heuristics.machines.local.state import (
    Move,
    SearchState,
    idle_until,
    link,
    machine_cost,
    mirrored,
    score,
    spell,
)
from smsched.kernels.jit import inline, inner
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.timing.convex import Span, job_cost, setup_time, time_span


class Trail(NamedTuple):
    """A machine on which each job starts as soon as it can, up to some job."""

    previous: int
    end: int
    work: int  # the end if there were no idle time
    cost: int


@inner
def choose(jobs: Jobs, state: SearchState, shortlist: Shortlist) -> tuple[int, Move]:
    """The first move, in the order of their estimates, that really improves, and its score; else 0."""
    while shortlist.size[0] > 0:
        move = take_best(shortlist)
        change = extra_time = 0
        if state.slack[move.machine] or state.slack[move.other]:
            for margin in (2, 48):
                change = 0
                for side in range(1 + (move.machine != move.other)):
                    change += retimed_change(jobs, state, mirrored(move) if side else move, margin)
                if change >= 0:
                    break
        else:
            change, extra_time = eager_change(jobs, state, move, state.price[0] * 4 * state.tuning.slack)
        if score(state, change, extra_time) < 0:
            return score(state, change, extra_time), move
    return 0, Move(0, 0, 0, 0, 0, 0)


@inner
def eager_change(jobs: Jobs, state: SearchState, move: Move, enough: int) -> tuple[int, int]:
    """The change of cost and of work, if before and after the move each job starts as soon as it can.

    It gives up with `INFINITY` on a job that its new machine cannot run, and once the change is above
    `enough`, for it takes a delay never to gain. That holds on a packed machine.
    """
    machine, a, b, other, c, d = move
    own = _follow(jobs, state, machine, up_to(state, machine, a), other, c, d)
    if machine == other:
        own = _follow(jobs, state, machine, own, machine, b, c)
        own = _follow(jobs, state, machine, own, machine, a, b)
        change, extra_time, shift = _close(jobs, state, machine, own, d)
        return _with_tail(jobs, state, machine, d, shift, change, enough), extra_time
    if own.cost >= INFINITY:
        return INFINITY, 0
    far = _follow(jobs, state, other, up_to(state, other, c), machine, a, b)
    if far.cost >= INFINITY:
        return INFINITY, 0
    here, own_time, own_shift = _close(jobs, state, machine, own, b)
    there, other_time, other_shift = _close(jobs, state, other, far, d)
    if other_shift < own_shift:  # gains first, so that losses can be cut short
        machine, b, own_shift, other, d, other_shift = other, d, other_shift, machine, b, own_shift
    hope = machine_cost(state, other) - state.cost_before[other, d] if other_shift < 0 else 0
    change = _with_tail(jobs, state, machine, b, own_shift, here + there, enough + hope)
    return _with_tail(jobs, state, other, d, other_shift, change, enough), own_time + other_time


@inline
def up_to(state: SearchState, machine: int, stop: int) -> Trail:
    end, work = state.end[machine, stop - 1], state.packed_end[machine, stop - 1]
    return Trail(state.order[machine, stop - 1], end, work, state.cost_before[machine, stop])


@inline
def _follow(
    jobs: Jobs, state: SearchState, machine: int, trail: Trail, source: int, first: int, stop: int
) -> Trail:
    """Go on with the jobs in positions [first, stop) of the machine `source`."""
    while first < stop:
        job = state.order[source, first]
        if not jobs.eligible[machine, job]:
            return Trail(trail.previous, trail.end, trail.work, INFINITY)
        trail, first = followed_by(jobs, machine, trail, job), first + 1
    return trail


@inline
def followed_by(jobs: Jobs, machine: int, trail: Trail, job: int) -> Trail:
    setup, length = setup_time(jobs, machine, trail.previous, job), jobs.processing[machine, job]
    end = max(trail.end + setup, jobs.release[job]) + length
    return Trail(job, end, trail.work + setup + length, trail.cost + job_cost(jobs, job, end))


@inline
def _close(jobs: Jobs, state: SearchState, machine: int, trail: Trail, stop: int) -> tuple[int, int, int]:
    """The changes of cost and of work before position `stop`, and how much later its setup can end."""
    following, change = state.order[machine, stop], trail.cost - state.cost_before[machine, stop]
    setup = link(jobs, machine, trail.previous, following)
    setup -= link(jobs, machine, state.order[machine, stop - 1], following)
    extra_time = trail.work + setup - state.packed_end[machine, stop - 1]
    return change, extra_time, trail.end + setup - state.end[machine, stop - 1]


@inline
def _with_tail(
    jobs: Jobs, state: SearchState, machine: int, first: int, shift: int, change: int, enough: int
) -> int:
    """`change` plus that of the positions from `first` on, whose first setup ends `shift` later."""
    stop, total = state.length[machine] + 1, machine_cost(state, machine)
    while first < stop and shift != 0:
        if change - (total - state.cost_before[machine, first] if shift < 0 else 0) > enough:
            return INFINITY
        job, end = state.order[machine, first], state.end[machine, first]
        shift -= idle_until(state, machine, first) - idle_until(state, machine, first - 1)
        shift = max(shift, jobs.release[job] + jobs.processing[machine, job] - end)
        change += job_cost(jobs, job, end + shift) + state.cost_before[machine, first]
        first += 1
        change -= state.cost_before[machine, first]
    return change


@inner
def retimed_change(jobs: Jobs, state: SearchState, move: Move, margin: int) -> int:
    """The change of cost on `move.machine` with new idle times.

    The changed positions and `margin` more on each side are retimed; the rest act through their pressure.
    """
    machine = move.machine
    first = max(move.a - margin, 1)
    stop = min((move.d if machine == move.other else move.b) + margin, state.length[machine] + 1)
    draft, timing = state.draft[0], state.timing
    length = spell(state, move, first, stop, draft)
    if length == 0:
        return -state.cost_before[machine, stop]
    idle = idle_until(state, machine, first - 1)
    span = Span(
        state.order[machine, first - 1],
        state.packed_end[machine, first - 1],
        state.pressure[machine, first] if first > 1 else 0,
        idle + 4 * state.tuning.slack,
        state.pressure[machine, stop],
    )
    change = time_span(jobs, machine, draft, length, timing, span)
    change -= state.cost_before[machine, stop] - state.cost_before[machine, first]
    change -= span.lead * (min(timing.end[0] - timing.packed_end[0], span.lead_until) - idle)
    return change + span.trail * (timing.end[length - 1] - state.end[machine, stop - 1])
