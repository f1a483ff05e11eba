"""`timing` for 16 jobs at once, one in each lane.

A *tile* holds what there is to know of those jobs: a vector for each of the facts below, and from `TIMES` on
one for each machine. Tiles, setups and `free` lie in flat arrays.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline
from smsched.kernels.lanes import LANES, Vector, aligned_zeros, fill, less, load, maximum, select, store
from smsched.models.flow.line import BLOCKING, NO_WAIT, Line

RELEASE, DUE, TARDINESS, FEE, COMPLETION, TIMES = range(0, 6 * LANES, LANES)
FACTS = TIMES // LANES


class Offsets(NamedTuple):
    tile: int
    setup: int
    old: int  # these two in `free`
    new: int


def worst_value(line: Line) -> int:
    """Above every time, every lateness and the objective of every order."""
    goal, reach = line.goal, line.horizon + 1 - min(int(line.goal.due.min()), 0)
    if goal.is_max:
        return reach
    weights = goal.tardiness * (line.horizon - np.minimum(goal.due, 0)) + goal.completion * line.horizon
    return reach + int((weights + goal.fee).sum() + (goal.tardiness + goal.completion).sum())


def job_facts(line: Line, dtype: type[np.integer] | None = None) -> np.ndarray:
    """`[job, row of a tile]`; by default in 32 bits where a sum of a few values has room in them."""
    goal = line.goal
    facts = [line.release, np.minimum(goal.due, line.horizon), goal.tardiness, goal.fee, goal.completion]
    narrowest = np.int32 if worst_value(line) < 2**29 else np.int64
    return np.ascontiguousarray(np.column_stack([*facts, line.times]), dtype or narrowest)


def tiled(facts: np.ndarray) -> np.ndarray:
    """Tiles for all jobs in turn. Spare lanes are 0."""
    padded = np.pad(facts, ((0, -len(facts) % LANES), (0, 0)))
    tiles = aligned_zeros(padded.size, facts.dtype)
    tiles[:] = padded.reshape(-1, LANES, facts.shape[1]).transpose(0, 2, 1).ravel()
    return tiles


@inline
def append_tile(
    line: Line, tiles: np.ndarray, setups: np.ndarray, free: np.ndarray, offsets: Offsets
) -> Vector:
    """`append_job`, from `free` at `old` to `free` at `new`, which may be the same.

    `setups` has a vector for each of the line's tables, or one of zeros.
    """
    tile, setup, old, new = offsets
    size, step, times = line.times.shape[1] * LANES, int(line.tables > 1), tile + TIMES
    end = load(tiles, tile + RELEASE)
    if line.buffers == NO_WAIT:
        head = fill(tiles, 0)
        for at in range(0, size, LANES):
            end = maximum(end, load(free, old + at) + load(setups, setup + at * step) - head)
            head = head + load(tiles, times + at)
    if line.buffers == BLOCKING:
        end = maximum(end, load(free, old) + load(setups, setup)) + load(tiles, times)
        for at in range(LANES, size, LANES):
            start = maximum(end, load(free, old + at) + load(setups, setup + at * step))
            store(free, new + at - LANES, start)
            end = start + load(tiles, times + at)
        store(free, new + size - LANES, end)
        return end
    for at in range(0, size, LANES):
        end = maximum(end, load(free, old + at) + load(setups, setup + at * step)) + load(tiles, times + at)
        store(free, new + at, end)
    return end


@inline
def tile_cost(tiles: np.ndarray, tile: int, end: Vector) -> Vector:
    zero, lateness = fill(tiles, 0), end - load(tiles, tile + DUE)
    if_late = load(tiles, tile + TARDINESS) * lateness + load(tiles, tile + FEE)
    return select(less(zero, lateness), if_late, zero) + load(tiles, tile + COMPLETION) * end
