"""The moves that passed screening, with their estimated scores."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.local.state import Move
from smsched.kernels.jit import inline

_LISTED = 128


class Shortlist(NamedTuple):
    size: np.ndarray  # [1]
    estimate: np.ndarray  # [entry]
    moves: np.ndarray  # [entry, field of Move]


def new_shortlist() -> Shortlist:
    return Shortlist(np.zeros(1, np.int64), np.zeros(_LISTED, np.int64), np.zeros((_LISTED, 6), np.int64))


@inline
def note(shortlist: Shortlist, estimate: int, move: Move) -> None:
    """List a move if its estimate is an improvement."""
    if estimate < 0:
        entry = shortlist.size[0]
        if entry == _LISTED:  # far from a local optimum, where any good move will do
            entry = estimate % _LISTED
            if estimate >= shortlist.estimate[entry]:
                return
        else:
            shortlist.size[0] += 1
        shortlist.estimate[entry] = estimate
        row = shortlist.moves[entry]
        row[0], row[1], row[2], row[3], row[4], row[5] = move


@inline
def take_best(shortlist: Shortlist) -> Move:
    """Remove the entry with the lowest estimate."""
    last, best = shortlist.size[0] - 1, 0
    for entry in range(1, last + 1):
        if shortlist.estimate[entry] < shortlist.estimate[best]:
            best = entry
    row = shortlist.moves[best]
    move = Move(row[0], row[1], row[2], row[3], row[4], row[5])
    for field in range(6):
        row[field] = shortlist.moves[last, field]
    shortlist.estimate[best], shortlist.size[0] = shortlist.estimate[last], last
    return move
