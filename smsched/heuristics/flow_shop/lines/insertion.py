"""What it would cost to put each of 16 jobs at every position of an order.

Each lane has the order without its own job. A largest cost takes three passes, by Taillard's heads and tails.
A sum needs the rest of the order timed for each position, which ends once no lane can beat the best so far.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner
from smsched.kernels.lanes import (
    LANES,
    Vector,
    aligned_zeros,
    fill,
    least,
    less,
    load,
    maximum,
    minimum,
    put,
    select,
    spread,
    store,
)
from smsched.models.flow.line import BLOCKING, NO_WAIT, Line
from smsched.models.flow.tiles import (
    COMPLETION,
    DUE,
    RELEASE,
    TARDINESS,
    TIMES,
    Offsets,
    append_tile,
    tile_cost,
    worst_value,
)
from smsched.models.flow.timing import START, setup_time

_STRIDE = 4  # jobs between two looks at whether a position can still win


class Trial(NamedTuple):
    """Arrays `[position, ...]` are flat and end in a lane. The lanes' own jobs follow the last position."""

    line: Line
    facts: np.ndarray  # [job, row of a tile], flat
    ceiling: int  # above every value
    has_releases: bool
    order: np.ndarray
    jobs: np.ndarray  # [lane]
    gaps: np.ndarray  # [lane]: the position of its job in `order`; if it is not there, the length
    tiles: np.ndarray  # [position, row]
    setups: np.ndarray  # [position, table], and then those into and out of the lanes' jobs
    heads: np.ndarray  # [position, machine]: when the jobs before it have left; and then a spare one
    tails: np.ndarray  # [position, machine]: the largest cost from it on is at least this past its setup
    before: np.ndarray  # [position]: the cost of the jobs before it
    after: np.ndarray  # [position]: for a sum, the slope of the cost from it on; else what releases force
    values: np.ndarray  # [position]: the result. Those above the least one may be `ceiling` instead.


def new_trial(line: Line, facts: np.ndarray) -> Trial:
    (n, m), rows = line.times.shape, facts.shape[1]
    sizes = (rows, max(line.tables, 1), m, m * line.goal.is_max, 1, 1, 1)
    return Trial(
        line,
        facts.ravel(),
        worst_value(line),
        bool(line.release.any()),
        aligned_zeros(n, np.int64),
        aligned_zeros(LANES, np.int64),
        aligned_zeros(LANES, facts.dtype),
        *(aligned_zeros((n + 2) * size * LANES, facts.dtype) for size in sizes),
    )


def trial_bytes(facts: np.ndarray) -> int:
    return 4 * LANES * facts.nbytes


@inner
def try_lanes(trial: Trial, length: int, count: int, limit: int) -> int:
    """Fill `values` for the first `length` jobs of the order, of which each lane has `count`.

    Values above `limit` are of no interest. Returns the work done, in vector steps.
    """
    line, m = trial.line, trial.line.times.shape[1]
    _deal(trial, length, count)
    _time_heads(trial, count)
    if line.goal.is_max:
        _time_tails(trial, count)
    else:
        _sum_slopes(trial, count)
    tile, into, spare = count * _tile_size(line), count * _setups_size(line), (count + 1) * m * LANES
    steps = count * (5 + LANES * line.tables // m)
    for position in range(count, -1, -1):
        if line.tables:
            _look_up_setups(trial, position, count)
        end = append_tile(
            line, trial.tiles, trial.setups, trial.heads, Offsets(tile, into, position * m * LANES, spare)
        )
        own, before = tile_cost(trial.tiles, tile, end), load(trial.before, position * LANES)
        if line.goal.is_max:
            value = maximum(maximum(own, before), _largest_behind(trial, position, count))
        else:
            value, timed = _sum_behind(trial, position, count, before + own, limit)
            limit, steps = min(limit, least(value)), steps + timed
        store(trial.values, position * LANES, value)
    return (steps + 1) * (m + 4)


@inline
def _tile_size(line: Line) -> int:
    return TIMES + line.times.shape[1] * LANES


@inline
def _setups_size(line: Line) -> int:
    """Without setups, all positions share one vector of zeros."""
    return line.tables * LANES


@inline
def _deal(trial: Trial, length: int, count: int) -> None:
    line, order, facts, like = trial.line, trial.order, trial.facts, trial.tiles
    size, gaps, earlier = _tile_size(line), load(trial.gaps, 0), 0
    rows, previous = size // LANES, START
    for position in range(count):
        job, following = order[position], order[min(position + 1, length - 1)]
        moved_up = less(gaps, fill(like, position + 1))
        for row in range(rows):
            fact = select(moved_up, spread(facts, following * rows + row), spread(facts, job * rows + row))
            store(trial.tiles, position * size + row * LANES, fact)
        for table in range(line.tables):
            usual, across = (
                setup_time(line, table, previous, job),
                setup_time(line, table, previous, following),
            )
            setup = select(moved_up, fill(like, across), fill(like, usual))
            setup = select(earlier, fill(like, setup_time(line, table, job, following)), setup)
            store(trial.setups, position * _setups_size(line) + table * LANES, setup)
        previous, earlier = job, moved_up
    for lane in range(LANES):
        for row in range(rows):
            put(trial.tiles, count * size + row * LANES + lane, facts[trial.jobs[lane] * rows + row])


@inline
def _look_up_setups(trial: Trial, position: int, count: int) -> None:
    line, size = trial.line, _setups_size(trial.line)
    for lane in range(LANES):
        job, gap = trial.jobs[lane], trial.gaps[lane]
        previous = trial.order[position - (position <= gap)] if position else START
        following = trial.order[position + (position >= gap)] if position < count else job
        for table in range(line.tables):
            at = count * size + table * LANES + lane
            put(trial.setups, at, setup_time(line, table, previous, job))
            put(trial.setups, at + size, setup_time(line, table, job, following))


@inline
def _time_heads(trial: Trial, count: int) -> None:
    line, tiles, row = trial.line, trial.tiles, trial.line.times.shape[1] * LANES
    value = fill(tiles, 0)
    for position in range(count):
        tile, setup, at = position * _tile_size(line), position * _setups_size(line), position * row
        cost = tile_cost(
            tiles,
            tile,
            append_tile(line, tiles, trial.setups, trial.heads, Offsets(tile, setup, at, at + row)),
        )
        value = maximum(value, cost) if line.goal.is_max else value + cost
        store(trial.before, (position + 1) * LANES, value)


@inline
def _time_tails(trial: Trial, count: int) -> None:
    """`append_tile` backwards: longest paths to a lateness. One that ends in `nowhere` is below 0."""
    line, tiles, tails = trial.line, trial.tiles, trial.tails
    row, step, forced = line.times.shape[1] * LANES, int(line.tables > 1), fill(tiles, 0)
    nowhere = fill(tiles, -2 * trial.ceiling)
    for at in range(0, row, LANES):
        store(tails, count * row + at, nowhere)
    store(trial.after, count * LANES, forced)
    for position in range(count - 1, -1, -1):
        tile, here = position * _tile_size(line), position * row
        setups = min(position + 1, count - 1) * _setups_size(line)
        tail = fill(tiles, 0) - load(tiles, tile + DUE)
        if line.buffers == BLOCKING:
            behind = load(tails, here + 2 * row - LANES) + load(trial.setups, setups + (row - LANES) * step)
            tail = maximum(tail, behind)
            for at in range(row - LANES, 0, -LANES):
                behind = load(tails, here + row + at - LANES) + load(
                    trial.setups, setups + (at - LANES) * step
                )
                tail = maximum(tail + load(tiles, tile + TIMES + at), behind)
                store(tails, here + at, tail)
            tail = tail + load(tiles, tile + TIMES)
            store(tails, here, tail)
        else:
            for at in range(row - LANES, -1, -LANES):
                behind = load(tails, here + row + at) + load(trial.setups, setups + at * step)
                tail = maximum(tail, behind) + load(tiles, tile + TIMES + at)
                store(tails, here + at, tail)
        forced = maximum(forced, tail + load(tiles, tile + RELEASE))
        store(trial.after, position * LANES, forced)
        for at in range(0, row if line.buffers == NO_WAIT else 0, LANES):
            store(tails, here + at, tail)
            tail = tail - load(tiles, tile + TIMES + at)


@inline
def _largest_behind(trial: Trial, position: int, count: int) -> Vector:
    line, row = trial.line, trial.line.times.shape[1] * LANES
    value, out, step = (
        load(trial.after, position * LANES),
        (count + 1) * _setups_size(line),
        int(line.tables > 1),
    )
    for at in range(0, row, LANES):
        ready = load(trial.heads, (count + 1) * row + at) + load(trial.setups, out + at * step)
        value = maximum(value, ready + load(trial.tails, position * row + at))
    return value


@inline
def _sum_slopes(trial: Trial, count: int) -> None:
    """What each unit of delay costs at least. A release may absorb a delay, so then that is nothing."""
    tiles, row = trial.tiles, trial.line.times.shape[1] * LANES
    slope = zero = fill(tiles, 0)
    for position in range(0 if trial.has_releases else count):
        back = count - 1 - position
        tile, end = back * _tile_size(trial.line), load(trial.heads, (back + 2) * row - LANES)
        tardiness = select(less(end, load(tiles, tile + DUE)), zero, load(tiles, tile + TARDINESS))
        slope = slope + tardiness + load(tiles, tile + COMPLETION)
        store(trial.after, back * LANES, slope)


@inline
def _sum_behind(trial: Trial, position: int, count: int, value: Vector, limit: int) -> tuple[Vector, int]:
    """Adds the jobs from `position` on to `value`. Also returns how many it timed."""
    line, tiles, heads = trial.line, trial.tiles, trial.heads
    row, zero, setup = line.times.shape[1] * LANES, fill(tiles, 0), (count + 1) * _setups_size(line)
    spare = (count + 1) * row
    for place in range(position, count):
        tile = place * _tile_size(line)
        if place > position and (place - position) % _STRIDE == 0:
            delay = fill(tiles, trial.ceiling)
            for at in range(0, row, LANES):
                delay = minimum(delay, load(heads, spare + at) - load(heads, place * row + at))
            rest = load(trial.before, count * LANES) - load(trial.before, place * LANES)
            rest = select(less(delay, zero), zero, rest + delay * load(trial.after, place * LANES))
            if least(value + rest) > limit:
                return fill(tiles, trial.ceiling), place - position
        end = append_tile(line, tiles, trial.setups, heads, Offsets(tile, setup, spare, spare))
        value, setup = value + tile_cost(tiles, tile, end), (place + 1) * _setups_size(line)
    return value, count - position
