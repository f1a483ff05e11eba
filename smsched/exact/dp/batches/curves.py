"""What each job costs as a function of its end, in linear pieces; and when two jobs gain by a swap."""

from typing import NamedTuple

import numpy as np

from smsched.kernels.bisection import last_at_most
from smsched.kernels.jit import inline, kernel
from smsched.kernels.reference import by_reference
from smsched.models.limits import INFINITY

ENDLESS = 2**58  # beyond any time, in both directions


class Curves(NamedTuple):
    """A vertex is `kind of machine * n + job`. Its first piece has no start, and its last no end."""

    first: np.ndarray  # [vertex]: its first piece
    start: np.ndarray  # [piece]; one more piece after each vertex's last starts at ENDLESS
    cost: np.ndarray  # [piece]: at its start; INFINITY, with no slope, where the job may not end
    slope: np.ndarray  # [piece]


def new_curves(start: np.ndarray, cost: np.ndarray, next_cost: np.ndarray) -> Curves:
    """From `[vertex, kink]`: rising times, the costs at them, and those one unit later.

    A job may not end before its first kink, and its cost at the last one must be INFINITY.
    """
    slope = np.where(np.maximum(cost, next_cost) < INFINITY, next_cost - cost, 0)
    start, cost, slope = (
        np.pad(part, ((0, 0), (1, 1)), constant_values=(ends, ends))
        for part, ends in ((start, (-ENDLESS, ENDLESS)), (cost, (INFINITY,) * 2), (slope, (0, 0)))
    )
    is_new = np.ones(start.shape, bool)
    is_same_line = (slope[:, 1:] == slope[:, :-1]) & (np.diff(cost) == slope[:, :-1] * np.diff(start))
    is_new[:, 1:-1] = ~is_same_line[:, :-1]
    return Curves(np.append(0, np.cumsum(is_new.sum(axis=1))), start[is_new], cost[is_new], slope[is_new])


@inline
def piece_at(curves: Curves, vertex: int, time: int) -> int:
    return last_at_most(curves.start, curves.first[vertex], curves.first[vertex + 1] - 1, time)


@inline
def line_at(curves: Curves, vertex: int, time: int) -> tuple[int, int, int]:
    """The cost, its slope, and for how many more units that holds."""
    piece = piece_at(curves, vertex, time)
    slope = curves.slope[piece]
    return (
        curves.cost[piece] + slope * (time - curves.start[piece]),
        slope,
        curves.start[piece + 1] - 1 - time,
    )


@inline
def least_between(curves: Curves, vertex: int, first: int, last: int) -> int:
    least = INFINITY
    while first <= last:
        cost, slope, more = line_at(curves, vertex, first)
        least = min(least, cost + min(slope, 0) * min(more, last - first))
        first += more + 1
    return least


@kernel
def least_beyond(own_curves: Curves, time: np.ndarray, cost: np.ndarray) -> None:
    """Lower each job's `cost` to its least from its `time` on, on any kind of machine."""
    curves = by_reference(own_curves)
    for vertex in range(len(curves.first) - 1):
        job = vertex % len(cost)
        cost[job] = min(cost[job], least_between(curves, vertex, time[job], ENDLESS // 2))


@inline
def swap_loss(
    curves: Curves, vertex: int, other: int, length: int, other_length: int, time: int
) -> tuple[int, int, int]:
    """What it costs to swap a job that ends at `time` with another that starts then; its slope; how long.

    It is INFINITY if the swap breaks a rule, and -INFINITY if the pair does as it stands.
    """
    end = time + other_length
    own, own_slope, own_more = line_at(curves, vertex, time)
    second, second_slope, second_more = line_at(curves, other, end)
    if max(own, second) == INFINITY:
        return -INFINITY, 0, own_more if own == INFINITY else second_more
    later, later_slope, later_more = line_at(curves, vertex, end)
    sooner, sooner_slope, sooner_more = line_at(curves, other, end - length)
    more = min(min(own_more, second_more), min(later_more, sooner_more))
    if max(later, sooner) == INFINITY:
        return INFINITY, 0, more
    return later + sooner - own - second, later_slope + sooner_slope - own_slope - second_slope, more
