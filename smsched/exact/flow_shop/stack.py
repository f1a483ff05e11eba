"""One thread's depth-first search of the two-ended tree."""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, kernel, peek
from smsched.kernels.lanes import ALL_LANES, LANES, aligned_zeros, first_lane, get, put
from smsched.models.flow.two_ended import (
    DEAD,
    Children,
    PackedShop,
    choose_side,
    fix_job,
    order_of,
    root_node,
)
from smsched.models.limits import MAX_JOBS

EMPTY, PAUSED, FOUND, FULL = range(4)  # why `explore` returned
_TOP, NODES = range(2)
_ROOT = -1  # in place of a branch
_JOB_BITS = 16
_JOB_MASK = 2**_JOB_BITS - 1
assert MAX_JOBS <= _JOB_MASK and MAX_JOBS << _JOB_BITS < 2**31, "a depth and a job must share 32 bits"


class Stack(NamedTuple):
    """The path to the present node, and the branches that wait along it.

    Jobs move between slots so that the open ones fill whole vectors: at depth d they are in the first n - d
    slots, and the job fixed at depth d is in slot n - 1 - d. Deeper moves keep both facts true.
    """

    shop: PackedShop  # with its own `columns`, by slot
    jobs: np.ndarray  # [slot]
    slots: np.ndarray  # [job]
    sides: np.ndarray  # [depth]: where the node at that depth fixes its next job
    nodes: np.ndarray  # [depth, node]
    branches: np.ndarray  # [branch]: its parent's depth << _JOB_BITS | its job; shallow ones first
    bounds: np.ndarray  # [branch]: falling among those of one parent
    counts: np.ndarray  # at _TOP, the waiting branches; at NODES, the nodes branched


def new_stack(shop: PackedShop, capacity: int) -> Stack:
    """An empty stack with room for `capacity` waiting branches."""
    dtype, n = shop.rows.dtype, shop.n
    return Stack(
        shop._replace(columns=aligned_zeros(shop.columns.size, dtype)),
        jobs=aligned_zeros(n, np.int64),
        slots=aligned_zeros(n, np.int64),
        sides=aligned_zeros(n, np.int64),
        nodes=aligned_zeros((n + 1) * 3 * shop.stride, dtype),
        branches=aligned_zeros(capacity, np.int32),
        bounds=aligned_zeros(capacity, dtype),
        counts=aligned_zeros(2, np.int64),
    )


def waiting(stack: Stack) -> int:
    return int(stack.counts[_TOP])


def clear(stack: Stack) -> None:
    stack.counts[_TOP] = 0


def start_at_root(stack: Stack, shop: PackedShop) -> None:
    stack.shop.columns[:] = shop.columns
    stack.jobs[:] = stack.slots[:] = np.arange(shop.n)
    stack.nodes[: 3 * shop.stride] = root_node(shop)
    stack.branches[0], stack.bounds[0], stack.counts[_TOP] = _ROOT, 0, 1


def split(giver: Stack, taker: Stack) -> None:
    """Move every other waiting branch to an empty stack, so that both get some of the large, shallow ones."""
    top = waiting(giver)
    used = ((int(giver.branches[top - 1]) >> _JOB_BITS) + 1) * 3 * giver.shop.stride
    taker.nodes[:used] = giver.nodes[:used]
    taker.shop.columns[:] = giver.shop.columns
    taker.jobs[:], taker.slots[:], taker.sides[:] = giver.jobs, giver.slots, giver.sides
    taker.counts[_TOP], giver.counts[_TOP] = (top + 1) // 2, top // 2
    for given, taken in ((giver.branches, taker.branches), (giver.bounds, taker.bounds)):
        taken[: (top + 1) // 2] = given[:top:2]
        given[: top // 2] = given[1:top:2]


def found_order(stack: Stack) -> list[int]:
    """The schedule for which `explore` just returned FOUND."""
    return order_of(stack.jobs[::-1], stack.sides)


@kernel
def explore(stack: Stack, children: Children, cutoff: int, most: int, interrupt: np.ndarray) -> int:
    """Look for a schedule below `cutoff`, in `most` nodes at most and until `interrupt` is set."""
    shop, nodes = stack.shop, stack.nodes
    size, top, done, outcome = 3 * shop.stride, stack.counts[_TOP], 0, EMPTY
    while top:
        if done >= most or (done and peek(interrupt)):
            outcome = PAUSED
            break
        if top + shop.n > len(stack.branches):
            outcome = FULL
            break
        top -= 1
        if get(stack.bounds, top) >= cutoff:
            continue
        branch, depth = get(stack.branches, top), 0
        if branch != _ROOT:
            depth, job = (branch >> _JOB_BITS) + 1, branch & _JOB_MASK
            _move(stack, job, shop.n - depth)
            if depth == shop.n:  # the bound of the last job is the makespan
                outcome = FOUND
                break
            fix_job(shop, nodes, (depth - 1) * size, nodes, depth * size, job, get(stack.sides, depth - 1))
        done += 1
        top = _branch(stack, children, depth, cutoff, top)
    stack.counts[_TOP] = top
    stack.counts[NODES] += done
    return outcome


@inline
def _move(stack: Stack, job: int, slot: int) -> None:
    """Swap `job` into `slot`."""
    old, other = get(stack.slots, job), get(stack.jobs, slot)
    put(stack.jobs, old, other)
    put(stack.slots, other, old)
    put(stack.jobs, slot, job)
    put(stack.slots, job, slot)
    columns, size = stack.shop.columns, stack.shop.m * LANES
    here, there = old // LANES * size + old % LANES, slot // LANES * size + slot % LANES
    for at in range(0, size, LANES):
        time = get(columns, here + at)
        put(columns, here + at, get(columns, there + at))
        put(columns, there + at, time)


@inline
def _branch(stack: Stack, children: Children, depth: int, cutoff: int, top: int) -> int:
    """Push the viable children of the side that promises the smaller subtree. Returns the new top."""
    shop, left = stack.shop, stack.shop.n - depth
    blocks = (left + LANES - 1) // LANES
    for block in range(blocks):
        put(children.open, block, ALL_LANES >> max((block + 1) * LANES - left, 0))
    side = choose_side(shop, children, blocks, stack.nodes, depth * 3 * shop.stride, cutoff)
    if side == DEAD:
        return top
    put(stack.sides, depth, side)
    bottom = top
    for block in range(blocks):
        viable = get(children.viable, side * shop.blocks + block)
        while viable:
            slot = block * LANES + first_lane(viable)
            viable &= viable - 1
            job, bound = get(stack.jobs, slot), get(children.bounds, side * shop.blocks * LANES + slot)
            twin = get(shop.twin, job)  # of identical open jobs, only the first is tried
            if twin >= 0 and get(stack.slots, twin) < left:
                continue
            at = top
            while at > bottom and get(stack.bounds, at - 1) < bound:
                put(stack.bounds, at, get(stack.bounds, at - 1))
                put(stack.branches, at, get(stack.branches, at - 1))
                at -= 1
            put(stack.bounds, at, bound)
            put(stack.branches, at, depth << _JOB_BITS | job)
            top += 1
    return top
