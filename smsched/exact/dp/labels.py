"""Labels, and dominance among those with the same jobs, machine and last job.

A label stands for partial schedules whose cost falls linearly, from COST at the rate SLOPE, as the end of
their last job goes from FIRST to LAST. So the number of labels does not depend on the time unit. A label is
dominated at a time if a rival ends no later and costs no more.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner

# The columns of a label. PARENT is a row of the layer before. BOUND is scaled like the graph's values.
# PLACE is `machine * (n + 1) + last job`. The set of jobs takes the columns from SET on.
FIRST, LAST, COST, SLOPE, PARENT, BOUND, PLACE, SET = range(8)
SET_BITS = 63  # jobs in a column, which leaves the sign bit alone


class Piece(NamedTuple):
    """The first four columns of a label."""

    first: int
    last: int
    cost: int
    slope: int


class NextJob(NamedTuple):
    """A job that is to go behind the labels of one set on one machine, which are its *parents*."""

    machine: int
    job: int
    latest: int  # its end
    rest: int  # the part of the bound that depends on neither the parent nor the time
    parents: int  # how many they are
    leader: int  # the row of a label with their set,
    n_open: int  # which leaves so many jobs open


@inline
def part_of(piece: Piece, first: int, last: int) -> Piece:
    return Piece(first, last, piece.cost + piece.slope * (first - piece.first), piece.slope)


@inline
def cost_by(label: np.ndarray, time: int) -> int:
    """The label's cost if its last job ends by `time`, which is not before FIRST."""
    return label[COST] + label[SLOPE] * (min(time, label[LAST]) - label[FIRST])


@inline
def write_label(row: np.ndarray, piece: Piece, parent: int) -> None:
    row[FIRST], row[LAST], row[COST], row[SLOPE] = piece
    row[PARENT] = parent


@inline
def same_set(a: np.ndarray, b: np.ndarray) -> bool:
    column = SET
    while column < len(a) and a[column] == b[column]:
        column += 1
    return column == len(a)


@inner
def admit(front: np.ndarray, size: int) -> int:
    """Let `front[size]` compete with the labels before it. Returns the new size.

    The least cost by each time, over all of them, stays as it was.
    """
    new = front[size]
    for index in range(size):
        if not _trim(new, front[index]):
            return size
    kept = 0
    for index in range(size + 1):
        if index == size or _trim(front[index], new):
            for column in range(PLACE):
                front[kept, column] = front[index, column]
            kept += 1
    return kept


@inline
def _trim(label: np.ndarray, rival: np.ndarray) -> bool:
    """Cut off the ends of `label` that `rival` dominates, and say if anything is left.

    The rival's cost is convex once it may wait, so the times at which it is no higher form one interval.
    """
    at_first, at_last = _dominates(rival, label, label[FIRST]), _dominates(rival, label, label[LAST])
    if at_first == at_last:
        return not at_first
    low, high = label[FIRST], label[LAST]
    while high - low > 1:
        middle = (low + high) >> 1
        if _dominates(rival, label, middle) == at_first:
            low = middle
        else:
            high = middle
    if at_first:
        label[FIRST], label[COST] = high, cost_by(label, high)
    else:
        label[LAST] = low
    return True


@inline
def _dominates(rival: np.ndarray, label: np.ndarray, time: int) -> bool:
    return rival[FIRST] <= time and cost_by(rival, time) <= cost_by(label, time)
