"""Fills the batch graph: the cost of each state, the order inside each group, and what may follow what."""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.batches.curves import least_between, line_at, piece_at, swap_loss
from smsched.exact.dp.batches.graph import (
    ALIVE,
    ARC,
    ARC_JOB,
    ARC_LANES,
    BASE,
    FIRST_ARC,
    FROM_IDLE,
    JOB,
    ROW,
    SHAPE,
    START,
    STATE,
    STOP_ARC,
    SUFFIX,
    TARGET,
    TO_IDLE,
    Graph,
    Group,
    Layout,
    rejection_costs,
)
from smsched.exact.dp.batches.model import Model
from smsched.exact.dp.batches.tolls import is_steady, least_toll
from smsched.exact.dp.completion import BANNED, FREE, KEPT
from smsched.exact.dp.fixed_point import MOST_COST, MOST_MULTIPLIER, scaled
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.lanes import ALL_LANES, LANES
from smsched.kernels.reference import by_reference
from smsched.models.limits import INFINITY

_ARCS_PER_ROW = 1  # room to begin with; it doubles when it runs out
_ARC_BYTES = 8
_SHAPES_PER_PIECE = 4  # at most: its own, and those of the rows at its two ends and where it passes the limit


class _Work(NamedTuple):
    members: np.ndarray  # the jobs, family by family, each in the order of its last group
    first_member: np.ndarray  # [family]
    longest: np.ndarray  # [kind, family]
    is_tied: np.ndarray  # [job]: some pair with it is not free to swap
    slope: np.ndarray  # [job]: of its cost, if it starts in this block
    is_calm: np.ndarray  # [place]: its cost is linear as far as any swap in this block moves it
    restless: np.ndarray  # the other places
    piece_shape: np.ndarray  # [piece]: the shape of the rows that lie inside it; -1 before the first
    used: np.ndarray  # the shapes and the arcs so far


_SHAPES, _ARCS = range(2)


def build(model: Model, layout: Layout, limit: int, memory: int, stop_flag: np.ndarray) -> Graph | None:
    """The graph of the schedules that cost at most `limit`. None if stopped, or its arcs outgrow `memory`."""
    assert scaled(limit, layout.shift) < MOST_COST, "the scale is too fine for this limit"
    kinds, n, pieces = len(layout.machines), layout.n, len(model.curves.start)
    rows, blocks = count_rows(layout), kinds * layout.blocks
    shapes = rows if layout.tolls.rate.any() else min(_SHAPES_PER_PIECE * pieces, rows)
    assert max(layout.states, rows * ROW, shapes * LANES) < 2**31, "too large"
    graph = Graph(
        groups=np.zeros(blocks * layout.families + 1, np.int32),
        rows=np.zeros(rows * ROW, np.int32),
        arcs=np.empty(ARC * (_ARCS_PER_ROW * rows + n * n), np.int32),
        shapes=np.zeros((shapes + 2) * LANES, np.int32),
        loops=np.full(blocks * layout.families, layout.has_short_setups),
        idles=np.zeros(blocks * layout.families, bool),
        rejection=rejection_costs(model, layout, limit),
        ceiling=np.full(n, MOST_MULTIPLIER),
    )
    longest = np.zeros((kinds, layout.families), np.int64)
    np.maximum.at(longest, (np.arange(kinds)[:, None], model.family), model.length)
    is_tied = ((model.length == 0) & (layout.last >= 0)).any(axis=0)  # such a job has no ratio to sort by
    if model.ties.size:
        is_tied |= model.ties.any(axis=0) | model.ties.any(axis=1)
    work = _Work(
        np.lexsort((model.rank, model.family)), np.append(0, np.cumsum(np.bincount(model.family))), longest,
        is_tied, np.zeros(n, np.int64), np.zeros(n, bool), np.zeros(n, np.int64), np.full(pieces, -1),
        np.array([LANES, 0]),
    )  # fmt: skip
    done = 0
    while (done := _fill(model, layout, graph, work, done, limit, stop_flag)) < blocks:
        if stop_flag[0] or len(graph.arcs) * _ARC_BYTES > memory or len(graph.arcs) >= 2**30:
            return None
        graph = graph._replace(arcs=np.concatenate([graph.arcs, np.empty_like(graph.arcs)]))
    return graph


def count_rows(layout: Layout) -> int:
    first = np.maximum(layout.first - layout.step - 1, 0)
    return int(((layout.last // LANES - first // LANES + 1) * (layout.last >= 0)).sum())


@kernel
def _fill(
    own_model: Model, own_layout: Layout, own_graph: Graph, own_work: _Work, done: int, limit: int,
    stop_flag: np.ndarray,
) -> int:  # fmt: skip
    """From block `done` on, while there is room for the arcs of another. Returns the next block."""
    model, layout = by_reference(own_model), by_reference(own_layout)
    graph, work = by_reference(own_graph), by_reference(own_work)
    blocks = len(layout.machines) * layout.blocks
    for block in range(done, blocks):
        if peek(stop_flag) or work.used[_ARCS] + ARC * layout.n * layout.n > len(graph.arcs):
            return block
        kind, cell = block // layout.blocks, block % layout.blocks * LANES
        for family in range(layout.families):
            group = block * layout.families + family
            row, own = graph.groups[group], Group(kind, family, cell, group)
            _sort(model, layout, work, kind, family, cell)
            for member in range(work.first_member[family], work.first_member[family + 1]):
                job = work.members[member]
                if (
                    layout.first[kind, job] - layout.step[kind, job] - 1 < cell + LANES
                    and cell <= layout.last[kind, job]
                ):
                    graph.rows[row * ROW + JOB], graph.rows[row * ROW + STATE] = (
                        job,
                        layout.offset[kind, job] + cell,
                    )
                    graph.rows[row * ROW + START] = layout.offset[kind, job] + cell + layout.step[kind, job]
                    _fill_states(model, layout, graph, work, own, row, limit)
                    is_idle = graph.rows[row * ROW + FROM_IDLE] != 0
                    graph.idles[group] |= is_idle
                    graph.loops[group] |= is_idle and layout.step[kind, job] < LANES
                    row += 1
            graph.groups[group + 1] = row
            graph.loops[group] |= _link(model, layout, graph, work, own)
    return blocks


@inline
def _sort(model: Model, layout: Layout, work: _Work, kind: int, family: int, cell: int) -> None:
    """By Smith's rule on the slopes. The order of the block before is nearly right."""
    first = work.first_member[family]
    for member in range(first, work.first_member[family + 1]):
        job, place = work.members[member], member
        length = model.length[kind, job]
        time = min(
            max(cell + LANES // 2 + layout.step[kind, job], layout.first[kind, job]), layout.last[kind, job]
        )
        work.slope[job] = model.curves.slope[
            piece_at(model.curves, kind * layout.n + job, time * layout.cell)
        ]
        while place > first:
            other = work.members[place - 1]
            gain = work.slope[job] * max(model.length[kind, other], 1) - work.slope[other] * max(length, 1)
            if gain < 0 or (gain == 0 and model.rank[other] < model.rank[job]):
                break
            work.members[place] = other
            place -= 1
        work.members[place] = job


@inner
def _fill_states(
    model: Model, layout: Layout, graph: Graph, work: _Work, group: Group, row: int, limit: int
) -> None:
    """A machine waits only before a job that would cost more sooner, after one that would gain nothing."""
    curves, rows, width, kind, cell = model.curves, graph.rows, layout.cell, group.kind, group.cell
    job, at, begin = graph.rows[row * ROW + JOB], row * ROW, cell * layout.cell
    vertex, length = kind * layout.n + job, model.length[kind, job]
    cost, slope, more = line_at(curves, vertex, begin)
    is_linear = more >= LANES * width and is_steady(layout.tolls, kind, cell // LANES, length)
    if is_linear and max(cost, cost + slope * (LANES * width - 1)) <= limit:
        piece = piece_at(curves, vertex, begin)
        if work.piece_shape[piece] < 0:
            work.piece_shape[piece] = work.used[_SHAPES]
            for lane in range(LANES):
                cells = lane if slope > 0 else LANES - 1 - lane
                graph.shapes[work.used[_SHAPES] + lane] = scaled(abs(slope) * width * cells, layout.shift)
            work.used[_SHAPES] += LANES
        rows[at + BASE] = scaled(cost + min(slope, 0) * (LANES * width - 1), layout.shift)
        rows[at + BASE] += int(layout.tolls.rate[kind, cell // LANES] * length)
        rows[at + SHAPE], rows[at + ALIVE] = work.piece_shape[piece], ALL_LANES
        rows[at + TO_IDLE] = ALL_LANES * (slope >= 0)
    else:
        for lane in range(LANES):
            first = begin + lane * width
            least = least_between(curves, vertex, first, first + width - 1)
            if least <= limit:
                toll = least_toll(layout.tolls, kind, length, first, first + width - 1)
                graph.shapes[work.used[_SHAPES] + lane] = scaled(least, layout.shift) + toll
                rows[at + ALIVE] |= 1 << lane
                _, slope, more = line_at(curves, vertex, first)
                is_falling = (
                    slope < 0 and more >= width - 1 and line_at(curves, vertex, first + width)[0] < least
                )
                rows[at + TO_IDLE] |= (not is_falling) << lane
        if rows[at + ALIVE]:
            rows[at + SHAPE] = work.used[_SHAPES]
            work.used[_SHAPES] += LANES
    for lane in range(LANES if layout.step[kind, job] == 0 else 0):
        if rows[at + ALIVE] >> lane & 1:
            graph.ceiling[job] = min(
                graph.ceiling[job], rows[at + BASE] + graph.shapes[rows[at + SHAPE] + lane] - 1
            )
    time, last = begin, begin + LANES * width - 1
    while time <= last:  # of the start
        cost, slope, more = line_at(curves, vertex, time + length)
        until = min(time + more, last)
        if cost < INFINITY and line_at(curves, vertex, time + length - 1)[0] > cost:
            rows[at + FROM_IDLE] |= _lanes(time - begin, time - begin, width)
        if slope < 0 and time < until:
            rows[at + FROM_IDLE] |= _lanes(time + 1 - begin, until - begin, width)
        time = until + 1


@inline
def _lanes(first: int, last: int, width: int) -> int:
    return (2 << last // width) - (1 << first // width)


@inner
def _link(model: Model, layout: Layout, graph: Graph, work: _Work, group: Group) -> bool:
    """Give each row of a group its suffix and its arcs. Says if an arc leads back into this block."""
    kind, first, stop = group.kind, graph.groups[group.number], graph.groups[group.number + 1]
    rows, count, restless, loops = graph.rows, stop - first, 0, False
    begin, reach = group.cell * layout.cell, work.longest[kind, group.family]
    for place in range(count):
        job = rows[(first + place) * ROW + JOB]
        cost, slope, more = line_at(model.curves, kind * layout.n + job, begin - reach)
        is_linear = cost < INFINITY and more >= 2 * reach + LANES * layout.cell and slope == work.slope[job]
        work.is_calm[place] = is_linear and not work.is_tied[job]
        work.restless[restless] = place
        restless += not work.is_calm[place]
    for place in range(count):
        at = (first + place) * ROW
        job, alive, is_calm = rows[at + JOB], rows[at + ALIVE], work.is_calm[place]
        rows[at + FIRST_ARC] = work.used[_ARCS]
        # Of two calm jobs, the later one may follow the earlier, and not the other way round.
        suffix, tested = place + 1 if alive else count, (restless if is_calm else count) * (alive != 0)
        for index in range(tested - 1, -1, -1):
            other = work.restless[index] if is_calm else index
            if other <= place:
                break
            if _allowed(model, layout, kind, job, rows[(first + other) * ROW + JOB], begin)[1] & alive:
                suffix = other + 1
                break
        is_plain = is_calm and suffix == place + 1
        for index in range((restless if is_plain else suffix) * (alive != 0)):
            other = work.restless[index] if is_plain else index
            following = rows[(first + other) * ROW + JOB]
            if other == place or other >= suffix:
                continue
            if is_calm and work.is_calm[other]:
                lanes = alive * (other > place)
            else:
                lanes = _allowed(model, layout, kind, job, following, begin)[0] & alive
            if lanes:
                arc = work.used[_ARCS]
                graph.arcs[arc + ARC_JOB], graph.arcs[arc + ARC_LANES] = following, lanes
                graph.arcs[arc + TARGET] = rows[(first + other) * ROW + START]
                work.used[_ARCS] += ARC
                loops |= other < place and layout.step[kind, following] < LANES
        rows[at + SUFFIX], rows[at + STOP_ARC] = suffix, work.used[_ARCS]
    return loops


@inner
def _allowed(
    model: Model, layout: Layout, kind: int, job: int, following: int, begin: int
) -> tuple[int, int]:
    """The lanes in which one job may come right behind the other, and those in which only a swap bars it."""
    tie = model.ties[job, following] if len(model.ties) else FREE
    if tie == BANNED:
        return 0, ALL_LANES
    base, least = kind * layout.n, int(model.rank[job] > model.rank[following])
    time, last, allowed, possible = begin, begin + LANES * layout.cell - 1, 0, 0
    while time <= last:
        loss, slope, more = swap_loss(
            model.curves,
            base + job,
            base + following,
            model.length[kind, job],
            model.length[kind, following],
            time,
        )
        low, high = time, min(time + more, last)
        time = high + 1
        if loss == -INFINITY:
            continue
        possible |= _lanes(low - begin, high - begin, layout.cell)
        if tie == KEPT:
            pass
        elif loss < least:
            low = low - (loss - least) // slope if slope > 0 else time
        elif slope < 0:
            high = min(high, low + (loss - least) // -slope)
        if low <= high:
            allowed |= _lanes(low - begin, high - begin, layout.cell)
    return allowed, possible & ~allowed
