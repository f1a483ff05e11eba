"""Screening of the moves within one machine, 16 at a time.

Each move cuts the sequence at a < b <= c < d and lets [a, b) and [c, d) trade places, which shifts whole
blocks in time. Costs are convex, so the pressures at a block's two ends bound its change from below; what
that bound leaves out is the block's excess. Without releases and earliness, no improving move is lost, up
to the rounding of single-precision floats. Otherwise the figure is an estimate.
"""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.local.excess import TAIL, excess, first_lanes
from smsched.heuristics.machines.local.shortlist import Shortlist, note
from smsched.heuristics.machines.local.state import Move, SearchState, link, score
from smsched.kernels.jit import inline, inner
from smsched.kernels.lanes import (
    LANES,
    Vector,
    fill,
    first_lane,
    float_total,
    less,
    load,
    maximum,
    minimum,
    select,
    spread,
    store,
)
from smsched.models.form.jobs import Jobs

_REACH = 200  # positions that a move may span
_BLOCK = 2  # the longest block that moves without a cheaper setup to guide it
_A, _B, _C, _D = 1, 2, 4, 8  # the cuts, as bits


class Scratch(NamedTuple):
    entry: np.ndarray  # [2, q]: when a certain job could start if it came after position q - 1
    exit: np.ndarray  # [2, q]: the setup from a certain job to position q, less the start of q
    shifts: np.ndarray  # four vectors: of [a, b), [b, c), [c, d) and the tail


class _Block(NamedTuple):
    machine: int
    first: int  # these two are positions
    stop: int


def new_scratch(n_jobs: int) -> Scratch:
    entry, exits = np.zeros((2, 2, n_jobs + 2 + LANES), np.float32)
    return Scratch(entry, exits, np.zeros(4 * LANES, np.float32))


@inner
def list_within(jobs: Jobs, state: SearchState, job: int, scratch: Scratch, out: Shortlist) -> None:
    """List the promising moves that break the link before `job`."""
    machine, at = state.machine_of[job], state.position_of[job]
    order = state.order[machine]
    low, high = max(at - _REACH, 1), min(at + _REACH, state.length[machine]) + 1
    entry, exits = scratch.entry, scratch.exit
    _entries(jobs, state, machine, job, low, high, entry[0])
    _entries(jobs, state, machine, order[at + 1], low, high, entry[1])
    _exits(jobs, state, machine, job, low, high, exits[0])
    _exits(jobs, state, machine, order[at - 1], low, high, exits[1])
    _swaps(state, machine, at, low, high, scratch, out)

    # A short block may go anywhere; a longer one if the job behind it has a cheaper setup in its place.
    cheap = link(jobs, machine, order[at - 1], job)
    tried = 0
    for step in range(3, 2 * max(high - at, at - low) + 2):
        to = at + (step >> 1) if step & 1 else at - (step >> 1)
        if to < low or to > high:
            continue
        if not at < to <= at + _BLOCK:
            if to == high or exits[1, to] + state.floats.start[machine, to] >= cheap:
                continue
            if tried == state.tuning.links:
                break
            tried += 1
        if to < at:
            _exits(jobs, state, machine, order[to - 1], to, at, exits[0])
            _rotations(jobs, state, machine, to, at, scratch, out)
        else:
            if to > at + 1:
                _exits(jobs, state, machine, order[to - 1], low, high, exits[0])
            _insertions(jobs, state, _Block(machine, at, to), low, high, scratch, out)


@inner
def _entries(
    jobs: Jobs, state: SearchState, machine: int, job: int, low: int, high: int, entry: np.ndarray
) -> None:
    table, row, end = jobs.setup[jobs.setup_table[machine]], state.row[machine], state.end[machine]
    column = jobs.family[max(job, 0)]
    entry[low] = end[low - 1] + link(jobs, machine, state.order[machine, low - 1], job)
    for q in range(low, high):
        entry[q + 1] = end[q] + table[row[q], column] * (job >= 0)


@inner
def _exits(
    jobs: Jobs, state: SearchState, machine: int, job: int, low: int, high: int, exits: np.ndarray
) -> None:
    start = state.start[machine]
    if job < 0:
        setups, key = jobs.initial_setup[machine], state.order[machine]
    else:
        setups, key = jobs.setup[jobs.setup_table[machine], jobs.row[job]], state.family[machine]
    for q in range(low, high):
        exits[q] = setups[key[q]] - start[q]
    exits[high] = link(jobs, machine, job, state.order[machine, high]) - start[high]


@inner
def _insertions(
    jobs: Jobs, state: SearchState, block: _Block, low: int, high: int, scratch: Scratch, out: Shortlist
) -> None:
    """The block goes before every other position q."""
    machine, first, stop = block
    like, order = scratch.shifts, state.order[machine]
    pressure, before = state.floats.pressure[machine], state.floats.cost_before[machine]
    begins, ends = spread(state.floats.start[machine], first), spread(state.floats.end[machine], stop - 1)
    closed = state.end[machine, first - 1] + link(jobs, machine, order[first - 1], order[stop])
    closing, zero = fill(like, closed - state.start[machine, stop]), fill(like, 0)
    own_slope = spread(pressure, first) - spread(pressure, stop)
    own_cost = spread(before, stop) - spread(before, first)
    total = spread(before, state.length[machine] + 1)

    for q in range(stop + 1, high + 1, LANES):
        own = load(scratch.entry[0], q) + closing - begins
        tail = ends + own + load(scratch.exit[0], q)
        bound = _change(
            spread(pressure, stop) - load(pressure, q), closing, load(before, q) - spread(before, stop)
        )
        bound = bound + _change(load(pressure, q), tail, total - load(before, q))
        alive = _promising(state, machine, bound + _change(own_slope, own, own_cost), tail) & first_lanes(
            high + 1 - q
        )
        if alive:
            near = maximum(own - fill(like, state.slack[machine]), zero)
            alive = _prune(state, block, near, bound + own_slope * own, tail, alive)
        if alive:
            _keep(like, own, zero, closing, tail)
            _finish(state, Move(machine, first, stop, machine, stop, q), _D, alive, like, out)

    for q in range(low, first, LANES):
        own = load(scratch.entry[0], q) - begins
        passed = ends + own + load(scratch.exit[0], q)
        tail = passed + closing
        bound = _change(
            load(pressure, q) - spread(pressure, first), passed, spread(before, first) - load(before, q)
        )
        bound = bound + _change(spread(pressure, stop), tail, total - spread(before, stop))
        alive = _promising(state, machine, bound + _change(own_slope, own, own_cost), tail) & first_lanes(
            first - q
        )
        if alive:
            near = _earlier(state, machine, q, own)
            alive = _prune(state, block, near, bound + own_slope * own, tail, alive)
        if alive:
            _keep(like, passed, zero, own, tail)
            _finish(state, Move(machine, q, first, machine, first, stop), _A, alive, like, out)


@inner
def _rotations(
    jobs: Jobs, state: SearchState, machine: int, a: int, d: int, scratch: Scratch, out: Shortlist
) -> None:
    """[a, d) is cut in two before every position q, and the parts trade places."""
    like, order = scratch.shifts, state.order[machine]
    pressure, before = state.floats.pressure[machine], state.floats.cost_before[machine]
    around = state.end[machine, d - 1] + link(jobs, machine, order[d - 1], order[a]) - state.start[machine, a]
    for q in range(a + 1, d, LANES):
        second = spread(state.floats.end[machine], a - 1) + load(scratch.exit[0], q)
        first = second + fill(like, around)
        tail = load(scratch.entry[0], q) + first - spread(state.floats.start[machine], d)
        bound = _change(spread(pressure, a) - load(pressure, q), first, load(before, q) - spread(before, a))
        bound = bound + _change(
            load(pressure, q) - spread(pressure, d), second, spread(before, d) - load(before, q)
        )
        bound = bound + _change(
            spread(pressure, d), tail, spread(before, state.length[machine] + 1) - spread(before, d)
        )
        alive = _promising(state, machine, bound, tail) & first_lanes(d - q)
        if alive:
            _keep(like, first, fill(like, 0), second, tail)
            _finish(state, Move(machine, a, q, machine, q, d), _B | _C, alive, like, out)


@inner
def _swaps(
    state: SearchState, machine: int, at: int, low: int, high: int, scratch: Scratch, out: Shortlist
) -> None:
    """The job trades places with each one at a position q that is not its neighbour."""
    like, floats = scratch.shifts, state.floats
    start, end, pressure = floats.start[machine], floats.end[machine], floats.pressure[machine]
    entry, exits, zero = scratch.entry, scratch.exit, fill(like, 0)
    own_slope = spread(pressure, at) - spread(pressure, at + 1)
    for later in range(2):
        stop = high if later else at - 1
        for q in range(at + 2 if later else low, stop, LANES):
            # Each shift as if the job before the block had not moved; they add up along the new order.
            own = load(entry[0], q) - spread(start, at)
            after_own = spread(end, at) + load(exits[0], q + 1)
            partner = spread(end, at - 1) + load(exits[1], q)
            after_partner = load(entry[1], q + 1) - spread(start, at + 1)
            if later:
                middle = partner + after_partner
                own = own + middle
                tail = own + after_own
                bound = (spread(pressure, at + 1) - load(pressure, q)) * middle + load(pressure, q + 1) * tail
                own_near = maximum(own - fill(like, state.slack[machine]), zero)
                partner_near = minimum(
                    partner + fill(like, state.slack[machine] + floats.room[machine, at]), zero
                )
            else:
                middle = own + after_own
                partner = partner + middle
                tail = partner + after_partner
                bound = (load(pressure, q + 1) - spread(pressure, at)) * middle + spread(
                    pressure, at + 1
                ) * tail
                own_near = _earlier(state, machine, q, own)
                partner_near = maximum(partner - fill(like, state.slack[machine]), zero)
            bound = bound + own_slope * own + (load(pressure, q) - load(pressure, q + 1)) * partner
            bound = bound + excess(state, machine, q, partner_near)
            alive = _prune(state, _Block(machine, at, at + 1), own_near, bound, tail, first_lanes(stop - q))
            if alive and later:
                _keep(like, own, middle, partner, tail)
                _finish(state, Move(machine, at, at + 1, machine, q, q + 1), _C | _D, alive, like, out)
            elif alive:
                _keep(like, partner, middle, own, tail)
                _finish(state, Move(machine, q, q + 1, machine, at, at + 1), _A | _B, alive, like, out)


@inner
def _finish(
    state: SearchState, base: Move, varies: int, alive: int, shifts: np.ndarray, out: Shortlist
) -> None:
    """Add the excess of every block to the lanes that are left. `varies` holds the cuts that move."""
    machine, pressure = base.machine, state.floats.pressure[base.machine]
    while alive:
        lane = first_lane(alive)
        alive &= alive - 1
        a = base.a + lane * bool(varies & _A)
        b = base.b + lane * bool(varies & _B)
        c = base.c + lane * bool(varies & _C)
        d = base.d + lane * bool(varies & _D)
        first, middle = shifts[lane], shifts[LANES + lane]
        second, tail = shifts[2 * LANES + lane], shifts[3 * LANES + lane]
        change = (pressure[a] - pressure[b]) * first + (pressure[b] - pressure[c]) * middle
        change += (pressure[c] - pressure[d]) * second + pressure[d] * tail
        stop = min(d + TAIL, state.length[machine] + 1)
        if state.slack[machine]:
            # Idle time can absorb a shift, so only the block that travels far is charged.
            first = max(first - state.slack[machine], 0) if b - a <= d - c else 0
            second = (
                min(second + state.slack[machine] + state.floats.room[machine, a], 0) if d - c <= b - a else 0
            )
            middle, stop = 0, d
        extra = fill(shifts, 0)
        for q in range(a, stop, LANES):
            shift = select(first_lanes(d - q), fill(shifts, second), fill(shifts, tail))
            shift = select(
                first_lanes(b - q),
                fill(shifts, first),
                select(first_lanes(c - q), fill(shifts, middle), shift),
            )
            extra = extra + excess(state, machine, q, select(first_lanes(stop - q), shift, fill(shifts, 0)))
        note(
            out,
            score(state, int(change + float_total(extra)), 0 if state.slack[machine] else int(tail)),
            Move(machine, a, b, machine, c, d),
        )


@inline
def _prune(state: SearchState, block: _Block, shift: Vector, bound: Vector, tail: Vector, alive: int) -> int:
    """The lanes that stay promising with the excess of the block, under a shift for each lane."""
    floats, (machine, first, stop) = state.floats, block
    zero, packed = (
        fill(floats.start[machine], 0),
        fill(floats.start[machine], 0 if state.slack[machine] else 1),
    )
    while alive and first < stop:
        late = maximum(spread(floats.lateness[machine], first) + shift, zero)
        early = maximum(spread(floats.earliness[machine], first) - shift, zero)
        cost = spread(floats.tardiness_weight[machine], first) * late
        cost = cost + spread(floats.earliness_weight[machine], first) * early
        if state.tuning.overrun:
            overdue = maximum(spread(floats.overdue[machine], first) + shift, zero)
            cost = cost + fill(floats.start[machine], state.tuning.overrun) * overdue
        pressure = spread(floats.pressure[machine], first)
        cost = cost + packed * pressure * maximum(spread(floats.unreleased[machine], first) - shift, zero)
        slope = pressure - spread(floats.pressure[machine], first + 1)
        bound = bound + (cost - spread(floats.cost[machine], first) - slope * shift)
        alive &= _promising(state, machine, bound, tail)
        first += 1
    return alive


@inline
def _change(slope: Vector, shift: Vector, cost: Vector) -> Vector:
    """The linear bound of a block, which cannot gain more than it costs."""
    return maximum(slope * shift + cost, cost - cost) - cost


@inline
def _promising(state: SearchState, machine: int, bound: Vector, tail: Vector) -> int:
    """The lanes whose `score` is negative."""
    like = state.floats.start[machine]
    if state.slack[machine] == 0:
        bound = (
            bound + maximum(minimum(tail, fill(like, 0)), fill(like, -1)) + fill(like, state.price[0]) * tail
        )
    return less(bound, fill(like, -0.5))


@inline
def _earlier(state: SearchState, machine: int, q: int, shift: Vector) -> Vector:
    """The least that a block moves up when it is put before position q, given the idle time there."""
    room = state.floats.room[machine]
    return minimum(shift + load(room, q) + fill(room, state.slack[machine]), fill(room, 0))


@inline
def _keep(shifts: np.ndarray, first: Vector, middle: Vector, second: Vector, tail: Vector) -> None:
    store(shifts, 0, first)
    store(shifts, LANES, middle)
    store(shifts, 2 * LANES, second)
    store(shifts, 3 * LANES, tail)
