"""The random descent of Rosa et al. (2017) that costs no neighbour of an order twice (Section 4.3.3)."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.published.orders import (
    BLOCK_INSERTION,
    INSERTION,
    SWAP,
    Search,
    cost_of,
    exhausted,
    random_move,
    write_neighbour,
)
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner
from smsched.models.errors import InputError
from smsched.models.limits import INFINITY


class Tried(NamedTuple):
    """A hash set of the moves tried on the current order. Raising `stamp` empties it."""

    moves: np.ndarray  # [slot]: the three cuts of a move, and the stamp under which it was entered
    stamp: np.ndarray  # [0]
    left: np.ndarray  # [kind]: its neighbours that have not been tried


def new_tried(n: int, patience: int, memory_limit: float) -> Tried:
    most = min(3 * patience, n * (n - 1) // 2 + (n**3 - n) // 6)
    slots = 1 << (2 * most).bit_length()
    if 32 * slots > memory_limit:
        raise InputError("memory_limit: too small for the moves tried; lower vnd_max or allow repeat_moves")
    return Tried(np.zeros((slots, 4), np.int64), np.zeros(1, np.int64), np.zeros(3, np.int64))


@inner
def fresh_descent(search: Search, tried: Tried, order: np.ndarray, patience: int) -> int:
    """`random_descent` by swaps, insertions and block insertions. It also leaves a kind that is used up."""
    n = len(order)
    cost, kind, failures = cost_of(search, order, INFINITY), SWAP, 0
    _forget(tried, n)
    while kind <= BLOCK_INSERTION and not exhausted(search):
        if failures >= patience or tried.left[kind] == 0:
            kind, failures = kind + 1, 0
            continue
        a, b, length = random_move(search.rng, n, kind)
        if not _enter(tried, kind, a, b, length):
            continue
        copy(order, search.trial, n)
        write_neighbour(order, search.trial, search.positions, kind, a, b, length)
        trial_cost = cost_of(search, search.trial, cost)
        failures += 1
        if trial_cost < cost:
            copy(search.trial, order, n)
            cost, kind, failures = trial_cost, SWAP, 0
            _forget(tried, n)
    return cost


@inline
def _forget(tried: Tried, n: int) -> None:
    tried.stamp[0] += 1
    tried.left[SWAP] = n * (n - 1) // 2
    tried.left[INSERTION] = (n - 1) * (n - 1)
    tried.left[BLOCK_INSERTION] = (n - 1) * n * (n + 1) // 6


@inline
def _enter(tried: Tried, kind: int, a: int, b: int, length: int) -> bool:
    """Record a move, unless one with the same result is recorded.

    An insertion exchanges the jobs from `start` up to `middle` with those from there up to `stop`. So does a
    swap of adjacent jobs; any other swap gets a `middle` that no insertion has.
    """
    start, stop = min(a, b), max(a, b) + length
    middle = a + length if a < b else a
    is_insertion = kind != SWAP or stop - start == 2
    if not is_insertion:
        middle = start
    moves, mask = tried.moves, len(tried.moves) - 1
    slot = (start * 40503 + middle * 9973 + stop * 97) & mask
    while moves[slot, 3] == tried.stamp[0]:
        if moves[slot, 0] == start and moves[slot, 1] == middle and moves[slot, 2] == stop:
            return False
        slot = (slot + 1) & mask
    moves[slot, 0], moves[slot, 1], moves[slot, 2], moves[slot, 3] = start, middle, stop, tried.stamp[0]
    tried.left[SWAP] -= kind == SWAP
    tried.left[INSERTION] -= is_insertion and min(middle - start, stop - middle) == 1
    tried.left[BLOCK_INSERTION] -= is_insertion
    return True
