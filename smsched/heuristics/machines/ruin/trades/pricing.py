"""What a trade adds to the energy: first by tangents, and exactly only if it may then be accepted."""

import math
from typing import NamedTuple

from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.trades.proposal import Trade
from smsched.heuristics.machines.ruin.trades.tracks import (
    BUSY,
    COST,
    FLOOR,
    HELD,
    JOB,
    LAST,
    LATEST,
    LENGTH,
    PRESSURE,
    PRICE,
    SLOPE,
    STEP,
    WANTED,
    WORKED,
    Tracks,
    blurred_cost,
    floor_of,
    possible_end,
    price_of,
)
from smsched.kernels.jit import inline, inner
from smsched.models.timing.convex import setup_time

# Rises that are not worked out. Sums of a few of these and of costs stay apart from each other.
TOO_DEAR = 1e200
BROKEN = math.inf  # a job would miss its window, or is on a machine that cannot run it


class Trail(NamedTuple):
    """A machine's new order, up to some job."""

    job: int
    worked: int  # its end
    rise: float  # of the energy so far


@inline
def rise_of(model: Model, tracks: Tracks, trade: Trade, holds: bool, limit: float) -> float:
    """Exact, or `BROKEN`, or about `TOO_DEAR` if tangents say that it is over `limit`."""
    if trade.machine == trade.other:
        return _rise_along(model, tracks, trade, holds, limit)
    machine, a, b, other, c, d = trade
    there = _with_block(model, tracks, other, _up_to(tracks, other, c), machine, a, b, holds)
    if there.rise == BROKEN:
        return BROKEN
    there = _with_head(model, tracks, other, there, d, True)
    if there.rise == BROKEN:
        return BROKEN
    here = _with_block(model, tracks, machine, _up_to(tracks, machine, a), other, c, d, holds)
    if here.rise == BROKEN:
        return BROKEN
    here = _with_head(model, tracks, machine, here, b, True)
    if here.rise == BROKEN:
        return BROKEN
    rise, guess = here.rise + there.rise, _tangent(tracks, machine, b, here.worked)
    if rise + guess + _tangent(tracks, other, d, there.worked) > limit:
        return rise + TOO_DEAR
    rise += _pushed(model, tracks, other, d, tracks.length[other] + 1, there, limit - rise - guess).rise
    if rise + guess > limit:
        return rise + TOO_DEAR
    return rise + _pushed(model, tracks, machine, b, tracks.length[machine] + 1, here, limit - rise).rise


@inline
def _rise_along(model: Model, tracks: Tracks, trade: Trade, holds: bool, limit: float) -> float:
    """Where the jobs between the blocks shift as one, a first pass prices them by a tangent too."""
    machine, a, b, _, c, d = trade
    if c < a:
        a, b, c, d = c, d, a, b
    first = _with_block(model, tracks, machine, _up_to(tracks, machine, a), machine, c, d, holds)
    if b < c and first.rise < BROKEN:
        first = _with_head(model, tracks, machine, first, b, False)
    if first.rise == BROKEN:
        return BROKEN
    trail = first
    shift_as_one = b < c and tracks.rows[machine, b, BUSY] >= tracks.rows[machine, c - 1, WORKED]
    for is_exact in range(0 if shift_as_one else 1, 2):
        if b < c and is_exact:
            trail = _pushed(model, tracks, machine, b, c, first, math.inf)
            trail = Trail(trail.job, trail.worked, trail.rise + first.rise)
        elif b < c:
            shift = first.worked - tracks.rows[machine, b, WORKED]
            pressure = tracks.amounts[machine, b, PRESSURE] - tracks.amounts[machine, c - 1, PRESSURE]
            rise = first.rise + shift * (pressure + tracks.amounts[machine, c - 1, SLOPE])
            worked = max(tracks.rows[machine, c - 1, WORKED] + shift, tracks.rows[machine, c - 1, FLOOR])
            trail = Trail(tracks.rows[machine, c - 1, JOB], worked, rise)
        trail = _with_block(model, tracks, machine, trail, machine, a, b, holds)
        if trail.rise == BROKEN:
            return BROKEN
        trail = _with_head(model, tracks, machine, trail, d, True)
        if trail.rise + _tangent(tracks, machine, d, trail.worked) > limit:
            return trail.rise + TOO_DEAR
    stop = tracks.length[machine] + 1
    return trail.rise + _pushed(model, tracks, machine, d, stop, trail, limit - trail.rise).rise


@inline
def _up_to(tracks: Tracks, machine: int, cut: int) -> Trail:
    return Trail(tracks.rows[machine, cut - 1, JOB], tracks.rows[machine, cut - 1, WORKED], 0.0)


@inline
def _with_block(
    model: Model, tracks: Tracks, machine: int, trail: Trail, source: int, first: int, stop: int, holds: bool
) -> Trail:
    """Followed by the jobs between two cuts of the machine `source`."""
    previous, worked, rise = trail
    for position in range(first, stop):
        job = tracks.rows[source, position, JOB]
        setup = setup_time(model.form.jobs, machine, previous, job)
        step = setup + tracks.terms[machine, job, LENGTH]
        floor = floor_of(
            model, tracks, machine, job, step, held_for(tracks, machine, job, holds and position == first)
        )
        worked = possible_end(model, machine, job, max(worked + step, floor))
        if worked > tracks.terms[machine, job, LAST]:
            return Trail(job, 0, BROKEN)
        rise += price_of(model, machine, previous, job, setup) - tracks.amounts[source, position, PRICE]
        rise += blurred_cost(model, tracks, machine, job, worked) - tracks.amounts[source, position, COST]
        previous = job
    return Trail(previous, worked, rise)


@inline
def held_for(tracks: Tracks, machine: int, job: int, holds: bool) -> int:
    """Of a job that moves."""
    return min(tracks.terms[machine, job, WANTED], tracks.terms[machine, job, LAST]) if holds else 0


@inline
def _with_head(model: Model, tracks: Tracks, machine: int, trail: Trail, cut: int, is_tail: bool) -> Trail:
    """Followed by the machine's own job behind this cut, if any, but without the cost of that one's end."""
    job = tracks.rows[machine, cut, JOB]
    if job < 0:
        return trail
    setup = setup_time(model.form.jobs, machine, trail.job, job)
    step = setup + tracks.terms[machine, job, LENGTH]
    floor = floor_of(model, tracks, machine, job, step, tracks.rows[machine, cut, HELD])
    worked = possible_end(model, machine, job, max(trail.worked + step, floor))
    if is_tail and worked > tracks.rows[machine, cut, LATEST]:
        return Trail(job, 0, BROKEN)
    price = price_of(model, machine, trail.job, job, setup) - tracks.amounts[machine, cut, PRICE]
    return Trail(job, worked, trail.rise + price)


@inline
def _tangent(tracks: Tracks, machine: int, position: int, worked: int) -> float:
    return (worked - tracks.rows[machine, position, WORKED]) * tracks.amounts[machine, position, PRESSURE]


@inner
def _pushed(
    model: Model, tracks: Tracks, machine: int, first: int, stop: int, head: Trail, limit: float
) -> Trail:
    """What the ends from position `first` to `stop` add, if the first job is timed as in `head`."""
    rows, worked, rise = tracks.rows, head.worked, 0.0
    for position in range(first, stop):
        job = rows[machine, position, JOB]
        if position > first:
            worked = max(worked + rows[machine, position, STEP], rows[machine, position, FLOOR])
            worked = possible_end(model, machine, job, worked)
        if worked == rows[machine, position, WORKED]:
            return Trail(rows[machine, stop - 1, JOB], rows[machine, stop - 1, WORKED], rise)
        if worked > tracks.terms[machine, job, LAST]:
            return Trail(job, 0, BROKEN)
        if rise + _tangent(tracks, machine, position, worked) > limit:
            return Trail(job, 0, TOO_DEAR)
        rise += blurred_cost(model, tracks, machine, job, worked) - tracks.amounts[machine, position, COST]
    return Trail(rows[machine, stop - 1, JOB], worked, rise)
