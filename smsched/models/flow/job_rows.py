"""`timing` for 16 jobs at once, one in each lane.

A *card* holds what there is to know of those jobs: a vector for each of the facts below, and from `TIMES` on
one for each machine. Cards, setups and `free` lie in flat arrays, and the numbers beside those are offsets.
"""

import numpy as np

from smsched.kernels.jit import inline
from smsched.kernels.lanes import LANES, Vector, aligned_zeros, fill, less, load, maximum, select, store
from smsched.models.flow.line import BLOCKING, NO_WAIT, Line

RELEASE, DUE, TARDINESS, FEE, COMPLETION, TIMES = range(0, 6 * LANES, LANES)
FACTS = TIMES // LANES


def worst_value(line: Line) -> int:
    """Above every time, every lateness and the objective of every order."""
    goal, reach = line.goal, line.horizon + 1 - min(int(line.goal.due.min()), 0)
    if goal.is_max:
        return reach
    weights = goal.tardiness * (line.horizon - np.minimum(goal.due, 0)) + goal.completion * line.horizon
    return reach + int((weights + goal.fee).sum() + (goal.tardiness + goal.completion).sum())


def job_facts(line: Line, dtype: type[np.integer] | None = None) -> np.ndarray:
    """`[job, row of a card]`; by default in 32 bits where a sum of a few values has room in them."""
    goal = line.goal
    facts = [line.release, np.minimum(goal.due, line.horizon), goal.tardiness, goal.fee, goal.completion]
    narrowest = np.int32 if worst_value(line) < 2**29 else np.int64
    return np.ascontiguousarray(np.column_stack([*facts, line.times]), dtype or narrowest)


def dealt(facts: np.ndarray) -> np.ndarray:
    """Cards for all jobs in turn. Spare lanes are 0."""
    padded = np.pad(facts, ((0, -len(facts) % LANES), (0, 0)))
    cards = aligned_zeros(padded.size, facts.dtype)
    cards[:] = padded.reshape(-1, LANES, facts.shape[1]).transpose(0, 2, 1).ravel()
    return cards


@inline
def append_card(
    line: Line,
    cards: np.ndarray,
    card: int,
    setups: np.ndarray,
    setup: int,
    free: np.ndarray,
    old: int,
    new: int,
) -> Vector:
    """`append_job`, from `free` at `old` to `free` at `new`, which may be the same.

    `setups` has a vector for each of the line's tables, or one of zeros.
    """
    size, step, times = line.times.shape[1] * LANES, int(line.tables > 1), card + TIMES
    end = load(cards, card + RELEASE)
    if line.buffers == NO_WAIT:
        head = fill(cards, 0)
        for at in range(0, size, LANES):
            end = maximum(end, load(free, old + at) + load(setups, setup + at * step) - head)
            head = head + load(cards, times + at)
    if line.buffers == BLOCKING:
        end = maximum(end, load(free, old) + load(setups, setup)) + load(cards, times)
        for at in range(LANES, size, LANES):
            start = maximum(end, load(free, old + at) + load(setups, setup + at * step))
            store(free, new + at - LANES, start)
            end = start + load(cards, times + at)
        store(free, new + size - LANES, end)
        return end
    for at in range(0, size, LANES):
        end = maximum(end, load(free, old + at) + load(setups, setup + at * step)) + load(cards, times + at)
        store(free, new + at, end)
    return end


@inline
def card_cost(cards: np.ndarray, card: int, end: Vector) -> Vector:
    zero, lateness = fill(cards, 0), end - load(cards, card + DUE)
    if_late = load(cards, card + TARDINESS) * lateness + load(cards, card + FEE)
    return select(less(zero, lateness), if_late, zero) + load(cards, card + COMPLETION) * end
