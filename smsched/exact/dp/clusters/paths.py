"""The shortest path through one kind's cluster graph under multipliers, from the last block back.

A path gains a job's multiplier at each visit, may wait, and may end after any job. It repeats no job during
one *stay* in a cluster. So a state has *tails*: each is the best way on that uses a set of the cluster's jobs
before it leaves. Only states and tails that beat the shortcut are kept, which are few.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.batches.paths import or_later
from smsched.exact.dp.clusters.graph import PRICE, STEP, Layout
from smsched.exact.dp.fixed_point import DEAD, LOWEST
from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.lanes import (
    ALL_LANES,
    LANES,
    Vector,
    aligned_zeros,
    count_lanes,
    fill,
    first_lane,
    get,
    less,
    load,
    maximum,
    minimum,
    same,
    select,
    spread,
    store,
)
from smsched.kernels.reference import by_reference
from smsched.models.limits import INFINITY

MOST_TAILS = 12  # of a row
TAILS_PER_ROW, _FEW_TAILS = 3, 200_000  # the room for them; that few are granted to any graph
SLOT = 2 * LANES  # a tail's values lie between two vectors of 0, so that they can be read at any offset


class Tables(NamedTuple):
    """One thread's working memory, for any kind. A value is of the best path from its index or later."""

    stride: int
    value: np.ndarray  # [place * stride + index]; 0 where the state is not kept
    best: np.ndarray  # [index]: the least of all places
    kept: np.ndarray  # [block, cluster]: the set of its jobs with tails
    tails: np.ndarray  # [row, 2]: its first tail and its stop, if it has any
    memory: np.ndarray  # [tail]: the set of jobs that it uses
    home: np.ndarray  # [tail]: its row's index in `value`
    tail_value: np.ndarray  # [tail * SLOT + LANES + lane]
    entries: np.ndarray  # the places worth entering from another cluster, block after block
    listed: np.ndarray  # [block, _FIRST to _STOP]
    lowest: np.ndarray  # [place]: the last block in which it got tails
    seen: np.ndarray  # [place]: the last block that listed it
    draft_memory: np.ndarray  # these two as for tails, while a row is worked out
    draft_value: np.ndarray
    state: np.ndarray  # [_USED]: the tails so far; [_WIDTH]: the most that a row may have now


_USED, _WIDTH = range(2)
_FIRST, _NEW, _STOP = range(3)  # of a block's entries. From _NEW on, the next block lacks them


def new_tables(layouts: list[Layout]) -> Tables:
    places = max(len(layout.job) for layout in layouts)
    rows = max(layout.blocks * _rows_per_block(layout) for layout in layouts)
    room = min(MOST_TAILS * rows, max(TAILS_PER_ROW * rows, _FEW_TAILS))
    blocks = layouts[0].blocks + max(layout.most_step for layout in layouts) // LANES + 4
    blocks += 1 - blocks % 2  # an odd number of cache lines
    return Tables(
        stride=blocks * LANES,
        value=aligned_zeros(places * blocks * LANES, np.int32),
        best=aligned_zeros(blocks * LANES, np.int32),
        kept=np.zeros((blocks, max(len(layout.first) for layout in layouts)), np.int64),
        tails=np.zeros((blocks * places, 2), np.int32),
        memory=np.zeros(room, np.int64),
        home=np.zeros(room, np.int64),
        tail_value=aligned_zeros((room + 1) * SLOT, np.int32),
        entries=np.zeros((blocks + 1) * places, np.int32),
        listed=np.zeros((blocks, 3), np.int64),
        lowest=np.zeros(places, np.int64),
        seen=np.zeros(places, np.int64),
        draft_memory=np.zeros(MOST_TAILS, np.int64),
        draft_value=aligned_zeros(MOST_TAILS * LANES, np.int32),
        state=np.zeros(2, np.int64),
    )


@kernel
def shortest_path(
    own_layout: Layout, own_tables: Tables, alive: np.ndarray, multiplier: np.ndarray, onward: np.ndarray
) -> int:
    """Its value; -INFINITY if some value left the range. `multiplier` is by place.

    Unless `onward` is empty, it gets for each live state no more than any way on from it is worth.
    """
    layout, tables = by_reference(own_layout), by_reference(own_tables)
    places = len(layout.job)
    _clear(tables)
    for block in range(layout.blocks - 1, -1, -1):
        store(tables.best, block * LANES, spread(tables.best, (block + 1) * LANES))
        # Each row that is still to come keeps room for one tail.
        spare = len(tables.memory) - tables.state[_USED] - block * _rows_per_block(layout)
        tables.state[_WIDTH] = min(spare // max(_rows_per_block(layout), 1), len(tables.draft_memory))
        for turn in range(1 + layout.rounds):
            has_changed = turn == 0
            for at in range(len(layout.short) if turn else places):
                place = layout.short[at] if turn else at
                # A short job's way on can begin in this very block, so it waits for the others.
                lanes = get(alive, block * places + place) if turn or layout.length[place] >= LANES else 0
                if lanes or tables.lowest[place] == block + 1:
                    has_changed |= _work_out(layout, tables, block, place, lanes, multiplier[place], onward)
            if not has_changed:
                break
            _list_entries(layout, tables, block)
        for entry in range(tables.listed[block, _FIRST], tables.listed[block, _STOP]):
            tables.seen[tables.entries[entry]] = block
    least = min(0, get(tables.best, layout.most_step) + layout.most_price)
    for place in range(places):
        at = place * tables.stride + layout.arcs[places, place, STEP]
        least = min(least, get(tables.value, at) + layout.arcs[places, place, PRICE])
    return least if tables.best[0] >= LOWEST else -INFINITY


@inner
def _clear(tables: Tables) -> None:
    zero = fill(tables.value, 0)
    for tail in range(tables.state[_USED]):
        store(tables.value, tables.home[tail], zero)
    tables.state[_USED] = 0
    for block in range(len(tables.kept)):
        store(tables.best, block * LANES, zero)
        tables.listed[block, _FIRST] = tables.listed[block, _NEW] = tables.listed[block, _STOP] = 0
        for cluster in range(tables.kept.shape[1]):
            tables.kept[block, cluster] = 0
    for place in range(len(tables.seen)):
        tables.seen[place] = tables.lowest[place] = -1


@inner
def _rows_per_block(layout: Layout) -> int:
    """Those of short jobs are worked out again in each round."""
    return len(layout.job) + layout.rounds * len(layout.short)


@inline
def _shortcut(layout: Layout, tables: Tables, cell: int) -> Vector:
    """The way on that is open to any job that ends in these cells."""
    value = load(tables.best, cell + layout.most_step) + fill(tables.best, layout.most_price)
    return minimum(value, fill(tables.best, 0))


@inline
def _work_out(
    layout: Layout, tables: Tables, block: int, place: int, lanes: int, multiplier: int, onward: np.ndarray
) -> bool:
    """The tails of a row. Says if they have changed."""
    like, row, cluster = tables.value, block * len(layout.job) + place, layout.cluster[place]
    bit, count = 1 << place - layout.first[cluster], 0
    # Ties with the shortcut are kept, as it may lead to this very state.
    limit = minimum(_shortcut(layout, tables, block * LANES) + fill(like, 1), fill(like, 0))
    if lanes:
        end = block * LANES + layout.length[place]
        own = load(layout.cost, row * LANES) - fill(like, multiplier)
        # A way on must be below this to matter.
        need = fill(like, 1) if len(onward) else minimum(limit - own, fill(like, 1))
        need = select(lanes, need, fill(like, -DEAD))
        hope = load(tables.best, end + layout.least_out[place, STEP]) + fill(
            like, layout.least_out[place, PRICE]
        )
        if less(minimum(hope, fill(like, 0)), need):
            leaving = _leaving(layout, tables, place, end)
            if less(leaving, need):
                count, need = _draft(tables, 0, 0, leaving), minimum(need, leaving)
        count = _staying(layout, tables, place, end, need, count)
        if len(onward):
            for draft in range(count):
                need = minimum(need, load(tables.draft_value, draft * LANES))
            store(onward, row * LANES, need)
        for draft in range(count):
            value = maximum(load(tables.draft_value, draft * LANES) + own, fill(like, LOWEST - 1))
            store(
                tables.draft_value,
                draft * LANES,
                or_later(select(lanes, value, fill(like, 0)), fill(like, 0)),
            )
            tables.draft_memory[draft] |= bit
    if tables.kept[block + 1, cluster] & bit:
        above = row + len(layout.job)
        for tail in range(tables.tails[above, 0], tables.tails[above, 1]):
            value = spread(tables.tail_value, tail * SLOT + LANES)
            if less(value, limit):
                count = _draft(tables, count, tables.memory[tail], value)
    return count > 0 and _keep(layout, tables, block, place, count, limit)


@inline
def _leaving(layout: Layout, tables: Tables, place: int, end: int) -> Vector:
    """The best way on into another cluster, by the shortcut, or none."""
    like, cluster, value = tables.value, layout.cluster[place], _shortcut(layout, tables, end)
    last = (end + layout.most_step + LANES - 1) // LANES
    for block in range((end + layout.least_out[place, STEP]) // LANES, last + 1):
        for entry in range(
            tables.listed[block, _NEW if block < last else _FIRST], tables.listed[block, _STOP]
        ):
            other = get(tables.entries, entry)
            if layout.cluster[other] != cluster:
                at = other * tables.stride + end + layout.arcs[place, other, STEP]
                value = minimum(value, load(like, at) + fill(like, layout.arcs[place, other, PRICE]))
    return value


@inline
def _staying(layout: Layout, tables: Tables, place: int, end: int, need: Vector, count: int) -> int:
    """Draft the ways on inside the cluster that are below `need`."""
    like, cluster = tables.value, layout.cluster[place]
    first, mates = layout.first[cluster], 0
    bit = 1 << place - first
    for block in range(end // LANES, (end + layout.most_step + LANES - 1) // LANES + 1):
        mates |= tables.kept[block, cluster]
    mates &= ~bit
    while mates:
        member = first_lane(mates)
        mates &= mates - 1
        other = first + member
        index, price = end + layout.arcs[place, other, STEP], fill(like, layout.arcs[place, other, PRICE])
        if not less(load(like, other * tables.stride + index) + price, need):
            continue
        for block in range(index // LANES, (index + LANES - 1) // LANES + 1):
            if tables.kept[block, cluster] >> member & 1:
                row = block * len(layout.job) + other
                for tail in range(tables.tails[row, 0], tables.tails[row, 1]):
                    value = load(tables.tail_value, tail * SLOT + LANES + index - block * LANES) + price
                    if not tables.memory[tail] & bit and less(value, need):
                        count = _draft(tables, count, tables.memory[tail], value)
    return count


@inline
def _draft(tables: Tables, count: int, memory: int, value: Vector) -> int:
    """Add a tail. Without room, it merges with the one that it makes forget the least."""
    at = 0
    while at < count and tables.draft_memory[at] != memory:
        at += 1
    if at == tables.state[_WIDTH]:
        fewest = 64
        for other in range(count):
            lost = count_lanes(tables.draft_memory[other] ^ memory)
            if lost <= fewest:
                at, fewest = other, lost
    if at < count:
        memory, value = memory & tables.draft_memory[at], minimum(value, load(tables.draft_value, at * LANES))
    tables.draft_memory[at] = memory
    store(tables.draft_value, at * LANES, value)
    return count + (at == count)


@inline
def _keep(layout: Layout, tables: Tables, block: int, place: int, count: int, limit: Vector) -> bool:
    """The drafts that somewhere beat `limit` and all that use fewer jobs. Says if the row has changed."""
    like, row, cluster = tables.value, block * len(layout.job) + place, layout.cluster[place]
    bit, first, best = 1 << place - layout.first[cluster], tables.state[_USED], fill(tables.value, 0)
    tail, home = first, place * tables.stride + block * LANES
    for draft in range(count):
        memory, value = tables.draft_memory[draft], load(tables.draft_value, draft * LANES)
        useful = less(value, limit)
        for other in range(count):
            own = tables.draft_memory[other]
            if own & ~memory == 0 and (own != memory or other < draft):
                useful &= less(value, load(tables.draft_value, other * LANES))
        if useful:
            tables.memory[tail], tables.home[tail], best = memory, home, minimum(best, value)
            store(tables.tail_value, tail * SLOT + LANES, value)
            tail += 1
    if tail == first or (tables.kept[block, cluster] & bit and _are_same(tables, row, first, tail)):
        return False
    tables.tails[row, 0], tables.tails[row, 1], tables.state[_USED] = first, tail, tail
    tables.kept[block, cluster] |= bit
    tables.lowest[place] = block
    store(like, home, best)
    store(tables.best, block * LANES, minimum(best, load(tables.best, block * LANES)))
    return True


@inline
def _are_same(tables: Tables, row: int, first: int, stop: int) -> bool:
    shift = first - tables.tails[row, 0]
    is_same = stop - shift == tables.tails[row, 1]
    for tail in range(first, stop * is_same):
        new, old = (
            load(tables.tail_value, tail * SLOT + LANES),
            load(tables.tail_value, (tail - shift) * SLOT + LANES),
        )
        is_same &= tables.memory[tail] == tables.memory[tail - shift] and same(new, old) == ALL_LANES
    return is_same


@inner
def _list_entries(layout: Layout, tables: Tables, block: int) -> None:
    """The places of a block that some job of another cluster may prefer to the shortcut."""
    like, first = tables.value, tables.listed[block + 1, _STOP]
    middle = stop = first
    for cluster in range(len(layout.first) - 1):
        members = tables.kept[block, cluster]
        while members:
            place = layout.first[cluster] + first_lane(members)
            members &= members - 1
            value = load(like, place * tables.stride + block * LANES) + fill(
                like, layout.least_in[place, PRICE]
            )
            if less(value, _shortcut(layout, tables, block * LANES - layout.least_in[place, STEP])):
                tables.entries[stop] = place
                if tables.seen[place] == block + 1:
                    tables.entries[stop], tables.entries[middle] = tables.entries[middle], place
                    middle += 1
                stop += 1
    tables.listed[block, _FIRST], tables.listed[block, _NEW], tables.listed[block, _STOP] = (
        first,
        middle,
        stop,
    )
