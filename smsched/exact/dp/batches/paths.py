"""Shortest paths through the batch graph under multipliers, 16 cells at a time.

A path gains a job's multiplier at each visit, and may end after any job.
"""

from typing import NamedTuple

import numpy as np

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
    Layout,
)
from smsched.exact.dp.fixed_point import DEAD, LOWEST
from smsched.exact.dp.paths import LOGGED
from smsched.kernels.jit import inline, inner
from smsched.kernels.lanes import (
    ALL_LANES,
    LANES,
    Vector,
    aligned_zeros,
    fill,
    get,
    least,
    load,
    maximum,
    minimum,
    same,
    select,
    slide,
    spread,
    store,
)


class Tables(NamedTuple):
    """One thread's working memory. A hub's index is `(kind * families + family) * stride + cell`."""

    value: np.ndarray  # [state]: of the best path from it, with its own cost
    entry: np.ndarray  # [hub]: of the best path that enters the family then or later
    idle: np.ndarray  # [hub]: of the best that is idle in the family, and starts a job then or later
    suffix: np.ndarray  # [place, lane]: the best start at this place of a group, or at a later one
    multiplier: np.ndarray  # [job]
    start: np.ndarray  # [kind]: the value of the best path
    log: np.ndarray  # as in `dp.paths`
    log_stride: int  # it counts states as a `Grid` with this stride does
    passes: np.ndarray  # [1]


def new_tables(layout: Layout, log_stride: int) -> Tables:
    kinds = len(layout.machines)
    entry, idle = (aligned_zeros(kinds * layout.families * layout.stride, np.int32) for _ in range(2))
    return Tables(
        value=aligned_zeros(layout.states + LANES, np.int32),
        entry=entry,
        idle=idle,
        suffix=aligned_zeros((layout.n + 1) * LANES, np.int32),
        multiplier=np.zeros(layout.n, np.int32),
        start=np.zeros(kinds, np.int64),
        log=np.full((LOGGED, 2 * (layout.n + 1 + kinds)), -1, np.int64),
        log_stride=log_stride,
        passes=np.zeros(1, np.int64),
    )


def clear_tables(tables: Tables) -> None:
    """Call this before passes over another graph: only rows overwrite values."""
    for table in (tables.value, tables.entry, tables.idle):
        table.fill(DEAD)


@inline
def value_from(layout: Layout, values: np.ndarray, kind: int, job: int, target: int) -> Vector:
    """Of the paths that start `job` in a block; lane 0 leads to the state `target`, or to the next."""
    value = load(values, target)
    if layout.cell > 1 and layout.spills[kind, job]:
        return minimum(value, load(values, target + 1))
    return value


@inline
def or_later(value: Vector, later: Vector) -> Vector:
    value = minimum(value, slide(value, later, 1))
    value = minimum(value, slide(value, later, 2))
    value = minimum(value, slide(value, later, 4))
    return minimum(minimum(value, slide(value, later, 8)), later)


@inner
def shortest_paths(layout: Layout, graph: Graph, tables: Tables, kind: int) -> bool:
    """Fill the tables of one kind of machine, from the last block back. False if a value left the range."""
    families, lowest = layout.families, fill(tables.value, 0)
    for block in range(layout.blocks - 1, -1, -1):
        groups, cell = (kind * layout.blocks + block) * families, block * LANES
        for family in range(families):
            if graph.loops[groups + family]:
                _forget(layout, graph, tables, kind, cell, family, groups + family)
        family, again = 0, False
        while family < families:
            low, has_changed = _sweep(layout, graph, tables, kind, cell, family, groups + family)
            lowest, again = minimum(lowest, low), again | (has_changed and layout.has_short_setups)
            if layout.has_short_setups or not has_changed:
                family += 1
            if family == families and again:
                family, again = 0, False
    best = 0
    for family in range(families):
        if layout.setup[kind, families, family] >= 0:
            hub = (kind * families + family) * layout.stride + layout.setup[kind, families, family]
            best = min(best, get(tables.entry, hub) + layout.price[kind, 0, families, family])
    tables.start[kind] = best
    return least(lowest) >= LOWEST


@inline
def _forget(
    layout: Layout, graph: Graph, tables: Tables, kind: int, cell: int, family: int, group: int
) -> None:
    """A group that is swept until nothing changes must not read the values of the last pass."""
    dead = fill(tables.value, DEAD)
    for row in range(graph.groups[group], graph.groups[group + 1]):
        job = get(graph.rows, row * ROW + JOB)
        if layout.step[kind, job] < LANES:
            store(tables.value, layout.offset[kind, job] + cell, dead)
    store(tables.entry, (kind * layout.families + family) * layout.stride + cell, dead)


@inline
def _sweep(
    layout: Layout, graph: Graph, tables: Tables, kind: int, cell: int, family: int, group: int
) -> tuple[Vector, bool]:
    """Over one group. Returns the least value met, and whether one changed that this block reads."""
    like, rows, arcs, suffix, families = tables.value, graph.rows, graph.arcs, tables.suffix, layout.families
    first, stop, loops = get(graph.groups, group), get(graph.groups, group + 1), graph.loops[group]
    hub, dead, floor = (kind * families + family) * layout.stride + cell, fill(like, DEAD), fill(like, LOWEST)
    idle = spread(tables.idle, hub + LANES)
    if graph.idles[group]:
        starts = dead
        for at in range(first * ROW, stop * ROW, ROW):
            lanes = get(rows, at + FROM_IDLE)
            if lanes:
                value = value_from(layout, like, kind, get(rows, at + JOB), get(rows, at + START))
                starts = minimum(starts, value if lanes == ALL_LANES else select(lanes, value, dead))
        idle = or_later(starts, idle)
    store(tables.idle, hub, idle)

    away, era = fill(like, 0), layout.era[cell // LANES]
    for other in range(families if first < stop else 0):
        setup = layout.setup[kind, family, other]
        if setup >= 0:
            value = load(tables.entry, hub + (other - family) * layout.stride + setup)
            away = minimum(away, value + fill(like, layout.price[kind, era, family, other]))
    away_or_idle, best, lowest, has_changed = minimum(away, idle), dead, away, False
    store(suffix, (stop - first) * LANES, dead)
    for row in range(stop - 1, first - 1, -1):
        at = row * ROW
        job, alive, target = get(rows, at + JOB), get(rows, at + ALIVE), get(rows, at + START)
        if alive:
            lanes, state = get(rows, at + TO_IDLE), get(rows, at + STATE)
            onward = away_or_idle if lanes == ALL_LANES else select(lanes, away_or_idle, away)
            onward = minimum(onward, load(suffix, get(rows, at + SUFFIX) * LANES))
            for arc in range(get(rows, at + FIRST_ARC), get(rows, at + STOP_ARC), ARC):
                value = value_from(layout, like, kind, get(arcs, arc + ARC_JOB), get(arcs, arc + TARGET))
                onward = minimum(onward, select(get(arcs, arc + ARC_LANES), value, dead))
            lowest = minimum(lowest, onward)
            value = maximum(onward, floor) + own_cost(graph, tables, at)
            if alive != ALL_LANES:
                value = select(alive, value, dead)
            if loops and target - state < LANES:
                has_changed |= same(value, load(like, state)) != ALL_LANES
            store(like, state, value)
        best = minimum(best, value_from(layout, like, kind, job, target))
        store(suffix, (row - first) * LANES, best)

    entry = or_later(best, spread(tables.entry, hub + LANES))
    if layout.has_short_setups:
        has_changed |= same(entry, load(tables.entry, hub)) != ALL_LANES
    store(tables.entry, hub, entry)
    return lowest, has_changed


@inline
def own_cost(graph: Graph, tables: Tables, at: int) -> Vector:
    """Of the states of the row at `at`, less the job's multiplier."""
    base = get(graph.rows, at + BASE) - get(tables.multiplier, get(graph.rows, at + JOB))
    return load(graph.shapes, get(graph.rows, at + SHAPE)) + fill(tables.value, base)
