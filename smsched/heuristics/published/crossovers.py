"""The five crossovers of Ribeiro et al., each making two children of two orders."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.published.orders import Search, cost_of
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner
from smsched.kernels.rng import below
from smsched.models.limits import INFINITY

CROSSOVERS = ("ox", "sjox", "rrx", "boux", "pmx")
OX, SJOX, RRX, BOUX, PMX = range(5)


class Marks(NamedTuple):
    """Working memory: a flag for each position and one for each job."""

    position: np.ndarray
    job: np.ndarray


@inner
def cross(
    search: Search,
    marks: Marks,
    operator: int,
    parents: tuple[np.ndarray, np.ndarray],
    children: np.ndarray,
    costs: np.ndarray,
    at: int,
) -> None:
    """Write two children and their costs into rows `at` and `at + 1`."""
    n, rng = len(search.trial), search.rng
    cut, other_cut = 1 + below(rng, n - 1), below(rng, n + 1)
    if operator == RRX:
        _best_of_relative_orders(search, marks, parents, cut, children, costs, at)
        return
    for position in range(n):
        if operator == BOUX:
            marks.position[position] = below(rng, 2) == 1
        elif operator == PMX:
            marks.position[position] = min(cut, other_cut) <= position < max(cut, other_cut)
        else:
            shared = operator == SJOX and parents[0][position] == parents[1][position]
            marks.position[position] = shared or position >= cut
    for side in range(2):
        child, own, other = children[at + side], parents[side], parents[1 - side]
        if operator == BOUX:
            uniform_order(marks, own, other, child)
        elif operator == PMX:
            keep_and_fill(marks, other, own, child, operator == PMX)
        else:
            keep_and_fill(marks, own, other, child, operator == PMX)
        costs[at + side] = cost_of(search, child, INFINITY)


@inner
def keep_and_fill(
    marks: Marks, donor: np.ndarray, filler: np.ndarray, child: np.ndarray, in_place: bool
) -> None:
    """Keep `donor`'s jobs at the marked positions; the others follow in `filler`'s order.

    With `in_place`, `filler`'s jobs first keep their own positions wherever they can.
    """
    n, placed = len(child), marks.job
    for position in range(n):
        child[position] = donor[position] if marks.position[position] else -1
        placed[donor[position]] = marks.position[position]
    for position in range(n if in_place else 0):
        if child[position] < 0 and not placed[filler[position]]:
            child[position], placed[filler[position]] = filler[position], True
    source = 0
    for position in range(n):
        if child[position] < 0:
            source = _next(filler, source, placed, False)
            child[position], placed[filler[source]] = filler[source], True


@inner
def uniform_order(marks: Marks, own: np.ndarray, other: np.ndarray, child: np.ndarray) -> None:
    """BOUX: at each position the job of the parent that the mark names.

    If that job is placed already, the other parent's; if that one is too, the named parent's first free job.
    """
    placed, in_own, in_other = marks.job, 0, 0
    for job in range(len(child)):
        placed[job] = False
    for position in range(len(child)):
        in_own, in_other = _next(own, in_own, placed, False), _next(other, in_other, placed, False)
        if marks.position[position]:
            first, second, third = other[position], own[position], other[in_other]
        else:
            first, second, third = own[position], other[position], own[in_own]
        job = first if not placed[first] else second if not placed[second] else third
        child[position], placed[job] = job, True


@inner
def _best_of_relative_orders(
    search: Search,
    marks: Marks,
    parents: tuple[np.ndarray, np.ndarray],
    cut: int,
    children: np.ndarray,
    costs: np.ndarray,
    at: int,
) -> None:
    """RRX: the first parent's jobs before `cut` form one set, the rest another.

    A child takes from either parent the positions of the sets, the order of the first and the order of the
    second. Two of these eight are the parents; the best two of the other six are kept.
    """
    n, child, in_head = len(search.trial), search.trial, marks.job
    for position in range(n):
        in_head[parents[0][position]] = position < cut
    costs[at] = costs[at + 1] = INFINITY
    for pick in range(1, 7):
        pattern, head, tail = parents[pick & 1], parents[pick >> 1 & 1], parents[pick >> 2]
        in_first = in_second = -1
        for position in range(n):
            if in_head[pattern[position]]:
                in_first = _next(head, in_first + 1, in_head, True)
                child[position] = head[in_first]
            else:
                in_second = _next(tail, in_second + 1, in_head, False)
                child[position] = tail[in_second]
        worse = at if costs[at] >= costs[at + 1] else at + 1
        cost = cost_of(search, child, costs[worse])
        if cost < costs[worse]:
            copy(child, children[worse], n)
            costs[worse] = cost


@inline
def _next(order: np.ndarray, position: int, flags: np.ndarray, wanted: bool) -> int:
    """The first position from `position` on whose job has the wanted flag. There must be one."""
    while flags[order[position]] != wanted:
        position += 1
    return position
