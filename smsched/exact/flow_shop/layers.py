"""From the labels of a line with k jobs fixed to those with k + 1.

A layer is sorted by its sets of jobs. Adding one job to the sets that lack it keeps them sorted, so a cursor
for each job merges the next layer in order, and all labels of a set meet without a hash table.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.flow_shop.rivals import (
    BLOCKS,
    BOUND,
    COST,
    FAMILY,
    FREE,
    JOB,
    PARENT,
    Rivals,
    enter,
    new_rivals,
    price_delays,
)
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.lanes import LANES, first_lane, get
from smsched.kernels.reference import by_reference
from smsched.models.flow.bounds import Relaxation, new_relaxation, open_cost, prepare
from smsched.models.flow.line import Line
from smsched.models.flow.timing import append_job, job_cost, joined

DONE, PAUSED, FULL = range(3)  # why `extend` returned
WORD = 32  # jobs in one word of a set
_SAMPLES = 256  # children that stand for a part of a layer


class Layer(NamedTuple):
    labels: np.ndarray  # [label, field]
    sets: np.ndarray  # [label, word]: the jobs that are fixed
    size: np.ndarray  # the labels in use


class Merge(NamedTuple):
    relaxation: Relaxation
    rivals: Rivals
    twin: np.ndarray  # [job]: the previous job with the same data, or -1; it is always fixed first
    cursors: np.ndarray  # [job]: the next label that it extends
    stops: np.ndarray  # [job]: the first label that it leaves alone
    target: np.ndarray  # [word]: the set whose labels are being made
    label: np.ndarray
    free: np.ndarray  # the end of `label`
    ends: np.ndarray
    nodes: np.ndarray  # the labels bounded so far


def new_layer(line: Line, rows: int) -> Layer:
    n, m = line.times.shape
    labels, sets = np.empty((rows, FREE + m), np.int64), np.empty((rows, -(-n // WORD)), np.uint32)
    return Layer(labels, sets, np.zeros(1, np.int64))


def new_merge(line: Line, blocks: int) -> Merge:
    """Up to `blocks` vectors of labels are compared with each other."""
    (n, m), goal = line.times.shape, line.goal
    facts = np.column_stack([line.times, line.initial.T, line.release, line.family, *goal[1:]])
    twin, latest = np.zeros(n, np.int64), dict[bytes, int]()
    for job, key in enumerate(map(np.ndarray.tobytes, facts)):
        twin[job], latest[key] = latest.get(key, -1), job
    cursors, stops, target, label, ends, nodes = (
        np.zeros(size, np.int64) for size in (n, n, -(-n // WORD), FREE + m, m, 1)
    )
    rivals = new_rivals(m, blocks)
    return Merge(new_relaxation(line), rivals, twin, cursors, stops, target, label, label[FREE:], ends, nodes)


def cut_up(parents: Layer, n: int, size: int) -> np.ndarray:
    """`[cut, job]`: the cursors at which parts of the next layer begin, and lastly their ends.

    A part is a range of sets with about `size` children. Sets must fit one word, so that they are numbers.
    """
    sets, bits, stride = parents.sets[: parents.size[0], 0], 1 << np.arange(n), size // _SAMPLES + 1
    sample = sets[::stride, None]
    firsts = np.unique(np.sort((sample | bits)[sample & bits == 0])[size // stride :: size // stride])
    cuts = np.searchsorted(sets, np.maximum(firsts[:, None] - bits, 0).astype(sets.dtype))
    return np.vstack([np.zeros(n, np.int64), cuts, np.full(n, len(sets))])


@kernel
def extend(
    own_merge: Merge, own_parents: Layer, own_children: Layer, limit: int, most: int, stop_flag: np.ndarray
) -> int:
    """Add the children whose bound is below `limit`, set by set, until about `most` more are bounded."""
    merge, parents, children = by_reference(own_merge), by_reference(own_parents), by_reference(own_children)
    for job in range(len(merge.cursors)):
        _seek(merge, parents, job, merge.cursors[job])
    last = merge.nodes[0] + most
    while _choose_target(merge, parents):
        if merge.nodes[0] >= last or peek(stop_flag):
            return PAUSED
        if children.size[0] + len(merge.rivals.alive) * LANES > len(children.labels):
            return FULL
        _gather(merge, parents, limit)
        _write_out(merge, children)
    return DONE


@inline
def _has(sets: np.ndarray, label: int, job: int) -> int:
    return get(sets[label], job // WORD) >> job % WORD & 1


@inline
def _seek(merge: Merge, parents: Layer, job: int, label: int) -> None:
    """Put the cursor of `job` on the first label from `label` on that it may extend."""
    twin, sets = merge.twin[job], parents.sets
    while label < merge.stops[job] and (
        _has(sets, label, job) or (twin >= 0 and not _has(sets, label, twin))
    ):
        label += 1
    merge.cursors[job] = label


@inline
def _word(merge: Merge, parents: Layer, job: int, word: int) -> int:
    """Of the set that the cursor of `job` leads to."""
    return get(parents.sets[merge.cursors[job]], word) | (word == job // WORD) << job % WORD


@inline
def _compare(merge: Merge, parents: Layer, job: int) -> int:
    """Whether that set lies before the target, on it or behind it: below 0, 0 or above."""
    if merge.cursors[job] == merge.stops[job]:
        return 1
    for word in range(len(merge.target)):
        difference = _word(merge, parents, job, word) - merge.target[word]
        if difference:
            return difference
    return 0


@inline
def _choose_target(merge: Merge, parents: Layer) -> bool:
    """The first set that a cursor leads to, if there is any."""
    merge.target[0] = 1 << WORD
    for job in range(len(merge.cursors)):
        if _compare(merge, parents, job) < 0:
            for word in range(len(merge.target)):
                merge.target[word] = _word(merge, parents, job, word)
    return merge.target[0] < 1 << WORD


@inner
def _gather(merge: Merge, parents: Layer, limit: int) -> None:
    """Let the target's labels compete. If they fill the rivals, the cursors lead to the target again."""
    relaxation, label, free = merge.relaxation, merge.label, merge.free
    line, is_prepared, is_leaf = relaxation.line, False, True
    for job in range(len(merge.cursors)):
        relaxation.is_open[job] = not merge.target[job // WORD] >> job % WORD & 1
        is_leaf &= not relaxation.is_open[job]
    price_delays(merge.rivals, line, relaxation.is_open)
    for job in range(len(merge.cursors)):
        while not _compare(merge, parents, job):
            parent = merge.cursors[job]
            _seek(merge, parents, job, parent + 1)
            merge.nodes[0] += 1
            for field in range(len(label)):
                label[field] = parents.labels[parent, field]
            end = append_job(line, label[JOB], job, free, merge.ends)
            cost = bound = joined(line.goal, label[COST], job_cost(line.goal, job, end))
            if not is_leaf:
                if not is_prepared:
                    prepare(relaxation, free)
                    is_prepared = True
                bound = max(joined(line.goal, cost, open_cost(relaxation, free)), label[BOUND])
                for machine in range(0 if line.tables else len(free)):
                    free[machine] = relaxation.base[machine]
            if bound < limit:
                label[COST], label[BOUND] = bound if line.goal.is_max else cost, bound
                label[JOB], label[PARENT], label[FAMILY] = job, parent, line.family[job]
                if not enter(merge.rivals, label):
                    return


@inline
def _write_out(merge: Merge, children: Layer) -> None:
    rivals, width, size = merge.rivals, len(merge.label), children.size[0]
    for block in range(rivals.counts[BLOCKS]):
        alive = rivals.alive[block]
        while alive:
            at = block * width * LANES + first_lane(alive)
            alive &= alive - 1
            for field in range(width):
                children.labels[size, field] = get(rivals.fields, at + field * LANES)
            for word in range(len(merge.target)):
                children.sets[size, word] = merge.target[word]
            size += 1
    children.size[0], rivals.counts[BLOCKS] = size, 0
