"""Beam search on the two-ended tree, the scheme of Libralesso et al. with the guide of `guide.py`."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from smsched.heuristics.flow_shop.makespan.guide import Guide, Style, look_from, new_guide, rate_children
from smsched.kernels.jit import inline, kernel
from smsched.kernels.lanes import (
    ALL_LANES,
    LANES,
    aligned_zeros,
    count_lanes,
    fill,
    first_lane,
    get,
    less,
    load,
    put,
    store,
    to_float,
)
from smsched.models.flow.two_ended import (
    DEAD,
    FRONT,
    Children,
    PackedShop,
    choose_side,
    fix_job,
    new_children,
    order_of,
    root_node,
)

_SLICE = 2**20  # vector steps between two yields: some milliseconds


class _Layer(NamedTuple):
    nodes: np.ndarray  # [node, row, machine]
    open: np.ndarray  # [node, block]: the set of lanes whose jobs are open


class _Candidates(NamedTuple):
    """Children that may enter the next layer."""

    ratings: np.ndarray
    moves: np.ndarray  # parent << 17 | side << 16 | job
    lanes: np.ndarray  # scratch for one vector of ratings


class _Selection(NamedTuple):
    """Of the children of one layer."""

    layer: _Layer
    children: Children
    guide: Guide
    candidates: _Candidates
    cutoff: int
    is_last: bool  # they are whole schedules


class Beam:
    """One pass down the tree that keeps the `width` most promising nodes of each depth.

    Attributes:
        complete: No node below the cutoff was dropped, so the pass has missed no schedule.
        nodes: How many it has branched.
    """

    def __init__(self, shop: PackedShop, width: int, cutoff: int, style: Style) -> None:
        self.complete, self.nodes = True, 0
        self._shop, self._width, self._cutoff, self._style = shop, width, cutoff, style
        self._children = new_children(shop)
        self._history: list[np.ndarray] = []  # [depth]: the moves that made the next layer
        size = 2 * width + shop.n
        self._candidates = _Candidates(
            aligned_zeros(size, np.float32), aligned_zeros(size, np.int64), aligned_zeros(LANES, np.float32)
        )

    @staticmethod
    def bytes_per_width(shop: PackedShop) -> int:
        return 8 * shop.n + 2 * (3 * shop.stride * shop.rows.itemsize + 2 * shop.blocks) + 64

    def search(self) -> Generator[None, None, list[int] | None]:
        """Yields now and then. Returns an order below the cutoff, or None if the beam dies out."""
        shop, size = self._shop, 3 * self._shop.stride
        layer, following = (
            _Layer(
                aligned_zeros(self._width * size, shop.rows.dtype),
                aligned_zeros(self._width * shop.blocks, np.uint16),
            )
            for _ in range(2)
        )
        layer.nodes[:size] = root_node(shop)
        layer.open[: shop.blocks] = ALL_LANES
        layer.open[shop.blocks - 1] >>= -shop.n % LANES
        count, renew = 1, shop.n
        for left in range(shop.n, 0, -1):
            if left <= renew:
                guide, renew = new_guide(shop, self._style, left), left * 2 // 3
            moves = yield from self._select(layer, count, guide, left == 1)
            count = len(moves)
            if not count:
                return None
            self._history.append(moves)
            _descend(shop, layer, following, moves)
            layer, following = following, layer
        return self.best_order([])

    def best_order(self, filler: list[int]) -> list[int]:
        """The order of the best node so far, with its open jobs as they come in `filler`."""
        path, node = np.zeros(len(self._history), np.int64), 0
        for depth in reversed(range(len(path))):
            path[depth] = self._history[depth][node]
            node = path[depth] >> 17
        jobs, sides = path & 0xFFFF, path >> 16 & 1
        rest = np.array(filler, np.int64)
        rest = rest[~np.isin(rest, jobs)]
        return order_of(np.append(jobs, rest), np.append(sides, np.full(len(rest), FRONT)))

    def _select(
        self, layer: _Layer, count: int, guide: Guide, last: bool
    ) -> Generator[None, None, np.ndarray]:
        """The best children of a layer, best first, so that the next layer soon has a tight threshold."""
        shop, (ratings, moves, _) = self._shop, self._candidates
        selection = _Selection(layer, self._children, guide, self._candidates, self._cutoff, last)
        parent, kept, viable, threshold = 0, 0, 0, np.inf
        while parent < count:
            first, end = parent, min(count, parent + _SLICE // (shop.m * shop.blocks) + 1)
            parent, kept, more = _expand(shop, selection, parent, end, kept, threshold)
            viable += more
            self.nodes += parent - first
            if parent == count or kept + shop.n > len(moves):
                best = _lowest(ratings[:kept], self._width)
                kept = len(best)
                ratings[:kept], moves[:kept] = ratings[best], moves[best]
                threshold = float(ratings[kept - 1]) if kept == self._width else np.inf
            yield
        self.complete &= viable == kept
        return moves[:kept].copy()


def _lowest(ratings: np.ndarray, count: int) -> np.ndarray:
    """The indices of the `count` lowest ratings, lowest first."""
    if len(ratings) < 8 * count + 256:
        return np.argsort(ratings)[:count]
    lowest = np.argpartition(ratings, count)[:count]
    return lowest[np.argsort(ratings[lowest])]


@kernel
def _expand(
    shop: PackedShop, selection: _Selection, parent: int, end: int, kept: int, threshold: float
) -> tuple[int, int, int]:
    """Add the children rated below `threshold`, from `parent` to `end` or until the candidates are full.

    Returns the next parent, the number of candidates, and the number of viable children seen.
    """
    layer, children, guide, candidates, cutoff, last = selection
    nodes, stride, seen, origin = layer.nodes, shop.stride, 0, 0
    for machine in range(shop.m):
        origin = max(
            origin, get(nodes, machine) + get(nodes, stride + machine) + get(nodes, 2 * stride + machine)
        )
    while parent < end and kept + shop.n <= len(candidates.moves):
        for block in range(shop.blocks):
            put(children.open, block, get(layer.open, parent * shop.blocks + block))
        side = choose_side(shop, children, shop.blocks, nodes, parent * 3 * stride, cutoff)
        if side != DEAD:
            look_from(shop, guide, nodes, parent * 3 * stride, side, origin)
            for block in range(shop.blocks):
                viable = get(children.viable, side * shop.blocks + block)
                if not viable:
                    continue
                seen += count_lanes(viable)
                bound = load(children.bounds, (side * shop.blocks + block) * LANES)
                room = to_float(fill(nodes, cutoff) - bound)
                rating = (
                    fill(candidates.lanes, 0) - room
                    if last
                    else rate_children(shop, guide, block, side, room)
                )
                store(candidates.lanes, 0, rating)
                viable &= less(rating, fill(candidates.lanes, threshold))
                while viable:
                    lane = first_lane(viable)
                    viable &= viable - 1
                    if _is_open(children, get(shop.twin, block * LANES + lane)):
                        seen -= 1
                    else:
                        candidates.ratings[kept] = candidates.lanes[lane]
                        put(candidates.moves, kept, parent << 17 | side << 16 | block * LANES + lane)
                        kept += 1
        parent += 1
    return parent, kept, seen


@inline
def _is_open(children: Children, job: int) -> bool:
    return job >= 0 and get(children.open, job // LANES) >> job % LANES & 1 == 1


@kernel
def _descend(shop: PackedShop, layer: _Layer, following: _Layer, moves: np.ndarray) -> None:
    size, blocks = 3 * shop.stride, shop.blocks
    for child in range(len(moves)):
        move = get(moves, child)
        parent, side, job = move >> 17, move >> 16 & 1, move & 0xFFFF
        fix_job(shop, layer.nodes, parent * size, following.nodes, child * size, job, side)
        for block in range(blocks):
            put(following.open, child * blocks + block, get(layer.open, parent * blocks + block))
        at = child * blocks + job // LANES
        put(following.open, at, get(following.open, at) ^ 1 << job % LANES)
