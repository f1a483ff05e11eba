"""The best timing of one machine's order when costs may fall with time, jump, or be barred by breaks.

The least cost of the jobs so far, as a function of the time by which the last must end, never rises. It is
held as its *records*: linear pieces of the times at which it falls below all earlier values.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.reference import by_reference
from smsched.models.form.data import NEVER, Costs, Form
from smsched.models.form.lookups import (
    break_after,
    break_by_work,
    cost_piece,
    earliest_end,
    end_cost,
    last_valley,
    possible_ends,
    retreat,
    worked_by,
)
from smsched.models.limits import INFINITY
from smsched.models.timing.convex import setup_time

FIRST, LAST, COST, SLOPE = range(4)  # of a piece; COST is that at FIRST
TOO_MANY_PIECES, TOO_MANY_RUNS = -1, -2  # in place of a size or a cost: there was no room
_QUICK_WORK = 2_000_000  # pieces
_NARROWING = 16  # from one limit on the delay of a job to the next


class Arc(NamedTuple):
    machine: int
    previous: int  # -1 if the job is the machine's first
    job: int


class Chain(NamedTuple):
    pieces: np.ndarray  # [2, piece, FIRST to SLOPE]: of two positions in turn
    runs: np.ndarray  # [run, FIRST and LAST]: the times of the records of all positions
    first_run: np.ndarray  # [position]


def new_chain(n_jobs: int, runs: int, pieces: int) -> Chain:
    """With room for so many runs in all, and pieces for each position."""
    return Chain(
        np.empty((2, pieces, 4), np.int64), np.empty((runs, 2), np.int64), np.zeros(n_jobs + 1, np.int64)
    )


def quick_pieces(n_jobs: int) -> int:
    """With no more pieces for each position, timing all jobs takes about a tenth of a second at most."""
    return _QUICK_WORK // n_jobs


def time_chains(form: Form, costs: Costs, sequences: list[list[int]], latest: np.ndarray) -> np.ndarray:
    """`[job]` ends of the earliest best timing of each machine on its own. One must exist within `latest`."""
    end = np.zeros(len(latest), np.int64)
    for machine, sequence in enumerate(sequences):
        _time_machine(form, costs, machine, sequence, latest, end, NEVER)
    return end


def time_chains_quickly(
    form: Form, costs: Costs, sequences: list[list[int]], earliest: np.ndarray, latest: np.ndarray
) -> tuple[np.ndarray, bool]:
    """`time_chains` and True; or, where that takes long, the best ends nearer to `earliest`, and False."""
    end, is_best = np.zeros(len(latest), np.int64), True
    for machine, sequence in enumerate(sequences):
        allowed, delay = latest, form.horizon
        while not _time_machine(form, costs, machine, sequence, allowed, end, quick_pieces(len(latest))):
            is_best, delay = False, delay // _NARROWING
            allowed = np.minimum(latest, earliest + delay)
    return end, is_best


def _time_machine(
    form: Form,
    costs: Costs,
    machine: int,
    sequence: list[int],
    latest: np.ndarray,
    end: np.ndarray,
    most: int,
) -> bool:
    """False if a position needs more than `most` pieces."""
    order, room = np.array(sequence, np.int64), 4 * len(sequence) + 64
    while True:
        chain = new_chain(len(order), room, min(room, most))
        if (outcome := _time_chain(form, costs, machine, order, latest, chain, end)) >= 0:
            return True
        if outcome == TOO_MANY_PIECES and room >= most:
            return False
        room *= 4


@kernel
def _time_chain(
    own_form: Form, own_costs: Costs, machine: int, order: np.ndarray, latest: np.ndarray, own_chain: Chain,
    end: np.ndarray,
) -> int:  # fmt: skip
    form, costs, chain = by_reference(own_form), by_reference(own_costs), by_reference(own_chain)
    return time_chain(form, costs, machine, order, latest, chain, end)


@inner
def time_chain(
    form: Form,
    costs: Costs,
    machine: int,
    order: np.ndarray,
    latest: np.ndarray,
    chain: Chain,
    end: np.ndarray,
) -> int:
    """The least cost of the ends of `order`, which go to `end[job]`; else `INFINITY`, or below 0."""
    count = len(order)
    for column in range(4):
        chain.pieces[0, 0, column] = 0
    size, runs, previous = 1, 0, -1
    for position in range(count):
        job, out = order[position], chain.pieces[~position & 1]
        before = chain.pieces[position & 1][:size]
        size = append_job(form, costs, Arc(machine, previous, job), latest[job], before, out)
        if size <= 0:
            return INFINITY if size == 0 else TOO_MANY_PIECES
        if runs + size > len(chain.runs):
            return TOO_MANY_RUNS
        chain.first_run[position] = runs
        for piece in range(size):
            if piece == 0 or out[piece, FIRST] > out[piece - 1, LAST] + 1:
                chain.runs[runs, FIRST] = out[piece, FIRST]
                runs += 1
            chain.runs[runs - 1, LAST] = out[piece, LAST]
        previous = job
    by = NEVER
    for position in range(count - 1, -1, -1):
        job = order[position]
        while chain.runs[runs - 1, FIRST] > by:
            runs -= 1
        end[job], runs = min(chain.runs[runs - 1, LAST], by), chain.first_run[position]
        setup = setup_time(form.jobs, machine, order[position - 1] if position else -1, job)
        by = retreat(form.breaks, machine, end[job], setup + form.jobs.processing[machine, job])
    last = chain.pieces[count & 1, size - 1]
    return last[COST] + last[SLOPE] * (last[LAST] - last[FIRST])


@inner
def append_job(form: Form, costs: Costs, arc: Arc, latest: int, before: np.ndarray, out: np.ndarray) -> int:
    """The records of the arc's job, if it ends by `latest`, behind those `before`. Gives their number."""
    (machine, previous, job), count = arc, len(before)
    work = setup_time(form.jobs, machine, previous, job) + form.jobs.processing[machine, job]
    latest = min(latest, form.last_end[machine, job], form.horizon)
    time = earliest_end(form, machine, previous, job, before[0, FIRST], 0)
    size, at, best = 0, 0, INFINITY
    while time <= latest:
        time, until = possible_ends(form, machine, job, time)
        if time > latest:
            break
        free, moves, same_until = _latest_free(form, machine, time, work)
        while at + 1 < count and before[at + 1, FIRST] <= free:
            at += 1
        cost = before[at, COST] + before[at, SLOPE] * (min(free, before[at, LAST]) - before[at, FIRST])
        slope, own_until = cost_piece(costs, machine, job, time)
        has_settled = (
            at + 1 == count and free >= before[at, LAST] and time >= last_valley(costs, machine, job)
        )
        if has_settled:  # no later end can set a record
            slope, own_until = 0, time
        until = min(until, same_until, own_until, latest)
        if moves and free < before[at, LAST]:
            slope, until = slope + before[at, SLOPE], min(until, time + before[at, LAST] - free)
        elif moves and at + 1 < count:
            until = min(until, time + before[at + 1, FIRST] - 1 - free)
        cost += end_cost(costs, machine, job, time)
        first = time if cost < best else time + (cost - best) // -slope + 1 if slope < 0 else NEVER
        if first <= until:
            if size == len(out):
                return TOO_MANY_PIECES
            slope, last = min(slope, 0), until if slope < 0 else first
            out[size, FIRST], out[size, LAST] = first, last
            out[size, COST], out[size, SLOPE] = cost + slope * (first - time), slope
            best = cost + slope * (last - time)
            size += 1
        if has_settled:
            break
        time = until + 1
    return size


@inline
def _latest_free(form: Form, machine: int, end: int, work: int) -> tuple[int, bool, int]:
    """When the machine must be free for `work` to be done by `end`.

    Also whether that moves on with `end` or stands still, and the last end for which this holds.
    """
    breaks = form.breaks
    if work == 0:
        return end, True, NEVER
    free, at = retreat(breaks, machine, end, work), break_after(breaks, machine, end)
    if breaks.start[at] <= end:
        return free, False, breaks.end[at]
    before = break_by_work(breaks, machine, worked_by(breaks, machine, free) + 1)
    return free, True, min(breaks.start[at], end + breaks.start[before] - 1 - free)
