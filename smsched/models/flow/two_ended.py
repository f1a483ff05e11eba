"""The flow shop's search tree, which fixes jobs at both ends of the order (Gmys et al. 2020).

The beam search and the branch and bound both walk it. A node is three rows of one number per machine:

- FRONT: no open job starts on the machine before this time.
- BACK: at least this time passes between the machine's last open job and the end of the schedule.
- WORK: the time that the open jobs need on the machine.

Their sum on any machine is a lower bound, and a child that fixes the last job has its makespan as its bound.
Nodes lie in flat arrays, with rows padded to whole vectors. Sixteen jobs make a block, one in each lane.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline
from smsched.kernels.lanes import (
    LANES,
    aligned_zeros,
    count_lanes,
    fill,
    get,
    lane_type,
    less,
    load,
    maximum,
    put,
    select,
    spread,
    store,
    total,
)
from smsched.models.flow.heads_tails import heads_and_tails

FRONT, BACK, WORK = range(3)
DEAD = -1


class PackedShop(NamedTuple):
    """A problem's times, in the narrowest lanes that no sum can overflow."""

    n: int
    m: int
    stride: int  # the length of a row
    blocks: int
    ceiling: int  # above every makespan
    rows: np.ndarray  # [job, stride]
    columns: np.ndarray  # [block, machine, lane]
    twin: np.ndarray  # [job]: the previous job with the same times, or -1; it is always fixed first


class Children(NamedTuple):
    """What `bound_children` reads and writes; one for each thread."""

    open: np.ndarray  # [block]: the set of lanes whose jobs are open
    viable: np.ndarray  # [side, block]: the set of lanes whose bound is below the cutoff
    bounds: np.ndarray  # [side, block, lane]
    rest: np.ndarray  # [machine]: work, plus the other side


def packed_shop(times: np.ndarray) -> PackedShop:
    n, m = times.shape
    stride, blocks = -(-m // LANES) * LANES, -(-n // LANES)
    # A critical path has one step into each job and one into each machine.
    ceiling = min(int(times.max(axis=1).sum() + times.max(axis=0).sum()), int(times.sum())) + 1
    dtype = lane_type(ceiling)
    padded = np.zeros((blocks * LANES, stride), dtype)
    padded[:n, :m] = times
    rows, columns = aligned_zeros(padded.size, dtype), aligned_zeros(blocks * m * LANES, dtype)
    rows[:] = padded.ravel()
    columns[:] = padded[:, :m].reshape(blocks, LANES, m).transpose(0, 2, 1).ravel()
    twin, latest = np.zeros(n, np.int64), dict[bytes, int]()
    for job in range(n):
        key = padded[job].tobytes()
        twin[job], latest[key] = latest.get(key, -1), job
    return PackedShop(n, m, stride, blocks, ceiling, rows, columns, twin)


def new_children(shop: PackedShop) -> Children:
    return Children(
        *(aligned_zeros(size, np.int64) for size in (shop.blocks, 2 * shop.blocks)),
        *(aligned_zeros(size, shop.rows.dtype) for size in (2 * shop.blocks * LANES, shop.stride)),
    )


def root_node(shop: PackedShop) -> np.ndarray:
    times = shop.rows.reshape(-1, shop.stride)[: shop.n].astype(np.int64)
    heads, tails = heads_and_tails(times)
    rows = heads.min(axis=0), tails.min(axis=0), times.sum(axis=0)
    return np.concatenate(rows).astype(shop.rows.dtype)


def order_of(jobs: np.ndarray, sides: np.ndarray) -> list[int]:
    """The order that comes from fixing `jobs` one after another, each at its side."""
    return jobs[sides == FRONT].tolist() + jobs[sides == BACK][::-1].tolist()


@inline
def fix_job(
    shop: PackedShop, parents: np.ndarray, parent: int, nodes: np.ndarray, node: int, job: int, side: int
) -> None:
    """Write the child that has `job` next at `side`. `parent` and `node` are offsets into their arrays."""
    stride, near, far = shop.stride, side * shop.stride, (1 - side) * shop.stride
    for at in range(0, stride, LANES):
        store(nodes, node + far + at, load(parents, parent + far + at))
        work = load(parents, parent + WORK * stride + at) - load(shop.rows, job * stride + at)
        store(nodes, node + WORK * stride + at, work)
    machine, end = side * (shop.m - 1), 0
    for _ in range(shop.m):
        end = max(end, get(parents, parent + near + machine)) + get(shop.rows, job * stride + machine)
        put(nodes, node + near + machine, end)
        machine += 1 - 2 * side


@inline
def bound_children(
    shop: PackedShop, children: Children, blocks: int, nodes: np.ndarray, node: int, side: int, cutoff: int
) -> tuple[int, float]:
    """The one-machine bound for each open job of the first `blocks` blocks, were it next at `side`.

    Returns how many bounds are below `cutoff`, and by how much in all.
    """
    m, near, rest = shop.m, node + side * shop.stride, children.rest
    for at in range(0, shop.stride, LANES):
        far = load(nodes, node + (1 - side) * shop.stride + at)
        store(rest, at, far + load(nodes, node + WORK * shop.stride + at))
    zero, limit = fill(nodes, 0), fill(nodes, cutoff)
    count, room = 0, 0.0
    for block in range(blocks):
        viable = get(children.open, block)
        if viable:
            machine, end, bound = side * (m - 1), zero, zero
            for _ in range(m):
                start = maximum(end, spread(nodes, near + machine))
                bound = maximum(bound, start + spread(rest, machine))
                end = start + load(shop.columns, (block * m + machine) * LANES)
                machine += 1 - 2 * side
            store(children.bounds, (side * shop.blocks + block) * LANES, bound)
            viable &= less(bound, limit)
            count += count_lanes(viable)
            room += total(select(viable, limit - bound, zero))
        put(children.viable, side * shop.blocks + block, viable)
    return count, room


@inline
def choose_side(
    shop: PackedShop, children: Children, blocks: int, nodes: np.ndarray, node: int, cutoff: int
) -> int:
    """Bound the children at both sides. Returns the side with fewer viable ones, or DEAD if one has none."""
    fronts, front_room = bound_children(shop, children, blocks, nodes, node, FRONT, cutoff)
    if not fronts:
        return DEAD
    backs, back_room = bound_children(shop, children, blocks, nodes, node, BACK, cutoff)
    if not backs:
        return DEAD
    return FRONT if fronts < backs or (fronts == backs and front_room <= back_room) else BACK
