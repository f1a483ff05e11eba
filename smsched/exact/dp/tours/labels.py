"""The labels of a tour, and the two things that they do: take a step, and meet a label from the other end.

A label is a row: its excess and its last node in one number, and then its set of nodes. A layer is sorted by
`_key`, so that equal sets are adjacent, and a set has the same place as the rest has in the other direction.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.labels import SET_BITS
from smsched.exact.dp.sweep import FOLD, MIXER
from smsched.exact.dp.tours.tolls import Steps
from smsched.kernels.jit import inline, kernel, peek
from smsched.kernels.reference import by_reference

NODE_BITS = 16
NODE, MOST_EXCESS = 2**NODE_BITS - 1, 2**46
ROW_BITS = 26  # of a number that holds a key and a row, since plain numbers sort fastest
_UNSET = -1


class Walk(NamedTuple):
    """One direction, with its working memory."""

    steps: Steps
    flip: np.ndarray  # [column]: turns a set into the nodes on the side of the start
    due: np.ndarray  # [cut]: its toll, if the set at hand has all its sources and none of its targets
    owed: np.ndarray  # [node]: the sum of those for the cuts that it is inside, or _UNSET
    least: np.ndarray  # [node]: the excess of the best child that ends there, or _UNSET
    met: np.ndarray  # the nodes that have one of those two


def new_walk(steps: Steps, flip: np.ndarray) -> Walk:
    nodes = len(steps.net)
    return Walk(steps, flip, np.zeros_like(steps.toll), *(np.full(nodes, _UNSET) for _ in range(3)))


def in_order(walk: Walk, labels: np.ndarray) -> np.ndarray:
    """A sorted copy."""
    rows = np.empty(len(labels), np.int64)
    _fill_keys(walk.flip, labels, rows)
    rows.sort()
    rows &= 2**ROW_BITS - 1
    return labels.take(rows, axis=0)


@kernel
def _fill_keys(flip: np.ndarray, labels: np.ndarray, keys: np.ndarray) -> None:
    for row in range(len(labels)):
        keys[row] = _key(flip, labels, row) << ROW_BITS | row


@inline
def _key(flip: np.ndarray, labels: np.ndarray, row: int) -> int:
    mixed = 0
    for column in range(len(flip)):
        mixed = (mixed ^ mixed >> FOLD ^ labels[row, 1 + column] ^ flip[column]) * MIXER
    return (mixed ^ mixed >> FOLD) * MIXER >> ROW_BITS


@kernel
def extend(
    own_walk: Walk, layer: np.ndarray, out: np.ndarray, done: int, size: int, cap: int, stop_flag: np.ndarray
) -> tuple[int, int]:
    """Put the children of `layer[done:]` whose excess is below `cap` into `out[size:]`, while there is room.

    Returns the new `done` and `size`.
    """
    walk = by_reference(own_walk)
    steps, nodes = walk.steps, len(walk.owed)
    while done < len(layer) and size + nodes <= len(out) and not peek(stop_flag):
        first, count = done, 0
        while done < len(layer) and _is_same_set(layer, first, done):
            excess, last = layer[done, 0] >> NODE_BITS, layer[done, 0] & NODE
            for rank in range(nodes):
                node = steps.cheapest[last, rank]
                if excess + steps.reduced[last, node] >= cap:
                    break
                if not _is_ready(steps, layer, first, node):
                    continue
                if count == 0:
                    _find_due(walk, layer, first)
                for each in (last, node):
                    if walk.owed[each] == _UNSET:
                        walk.owed[each], walk.least[each], walk.met[count] = _owed(walk, each), cap, each
                        count += 1
                step = steps.net[last, node] + walk.owed[node] - walk.owed[last]
                walk.least[node] = min(walk.least[node], excess + step)
            done += 1
        for index in range(count):
            node = walk.met[index]
            walk.owed[node] = _UNSET
            if walk.least[node] < cap:
                out[size, 0] = walk.least[node] << NODE_BITS | node
                for column in range(1, layer.shape[1]):
                    out[size, column] = layer[first, column]
                out[size, 1 + node // SET_BITS] |= 1 << node % SET_BITS
                size += 1
    return done, size


@kernel
def keep_below(labels: np.ndarray, size: int, cap: int) -> int:
    """Close up those of `labels[:size]` whose excess is below `cap`. Returns their number."""
    kept = 0
    for row in range(size):
        for column in range(labels.shape[1]):
            labels[kept, column] = labels[row, column]
        kept += labels[row, 0] >> NODE_BITS < cap
    return kept


@kernel
def meet(
    own_walk: Walk, layer: np.ndarray, other_flip: np.ndarray, other: np.ndarray, cap: int
) -> tuple[int, int, int]:
    """The least excess below `cap` of a label, a step and a label of the other direction; and their rows.

    Without such a path it gives `cap`.
    """
    walk = by_reference(own_walk)
    steps, best, begin = walk.steps, (cap, -1, -1), 0
    for row in range(len(layer)):
        key, excess, last = _key(walk.flip, layer, row), layer[row, 0] >> NODE_BITS, layer[row, 0] & NODE
        while begin < len(other) and _key(other_flip, other, begin) < key:
            begin += 1
        for at in range(begin, len(other)):
            if _key(other_flip, other, at) > key:
                break
            both, node = excess + (other[at, 0] >> NODE_BITS), other[at, 0] & NODE
            if both + steps.reduced[last, node] < best[0] and _is_rest(
                walk, layer, row, other_flip, other, at
            ):
                _find_due(walk, layer, row)
                total = both + steps.net[last, node] + _owed(walk, node) - _owed(walk, last)
                if total < best[0]:
                    best = total, row, at
    return best


@inline
def _is_same_set(layer: np.ndarray, a: int, b: int) -> bool:
    differences = 0
    for column in range(1, layer.shape[1]):
        differences |= layer[a, column] ^ layer[b, column]
    return differences == 0


@inline
def _is_rest(
    walk: Walk, layer: np.ndarray, row: int, other_flip: np.ndarray, other: np.ndarray, at: int
) -> bool:
    differences = 0
    for column in range(len(other_flip)):
        differences |= layer[row, 1 + column] ^ walk.flip[column] ^ other[at, 1 + column] ^ other_flip[column]
    return differences == 0


@inline
def _is_ready(steps: Steps, layer: np.ndarray, row: int, node: int) -> bool:
    """It is outside the label's set, and all that must precede it are inside."""
    hindrances = layer[row, 1 + node // SET_BITS] >> node % SET_BITS & 1
    for column in range(steps.needs.shape[1]):
        hindrances |= steps.needs[node, column] & ~layer[row, 1 + column]
    return hindrances == 0


@inline
def _find_due(walk: Walk, layer: np.ndarray, row: int) -> None:
    steps, due = walk.steps, walk.due
    for column in range(len(walk.flip)):
        members, sources, targets = layer[row, 1 + column], steps.sources[column], steps.targets[column]
        if column == 0:
            for cut in range(len(due)):
                due[cut] = steps.toll[cut]
        for cut in range(len(due)):
            due[cut] *= sources[cut] & ~members | targets[cut] & members == 0


@inline
def _owed(walk: Walk, node: int) -> int:
    total, due, inside = 0, walk.due, walk.steps.inside[node]
    for cut in range(len(due)):
        total += due[cut] & inside[cut]
    return total
