"""Reduced-cost fixing in the batch graph: deletes what lies on no path that is cheap enough."""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.batches.graph import (
    ALIVE,
    ARC,
    ARC_JOB,
    ARC_LANES,
    FIRST_ARC,
    FROM_IDLE,
    JOB,
    ROW,
    START,
    STATE,
    STOP_ARC,
    SUFFIX,
    TARGET,
    TO_IDLE,
    Graph,
    Group,
    Layout,
)
from smsched.exact.dp.batches.paths import Tables, own_cost, value_from
from smsched.exact.dp.fixed_point import DEAD, UNREACHED
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.lanes import (
    LANES,
    Vector,
    aligned_zeros,
    fill,
    less,
    load,
    minimum,
    select,
    slide,
    spread,
    store,
)
from smsched.kernels.reference import by_reference
from smsched.models.limits import INFINITY


class Ways(NamedTuple):
    """Shortest paths from the start. A value above UNREACHED is cut down to that, which only deletes less."""

    way: np.ndarray  # [state]: without its own cost
    entry: np.ndarray  # [family * stride + LANES + cell]: of the paths that are set up for it by then,
    idle: np.ndarray  # and of those that are idle in it
    suffix: np.ndarray  # [place, lane]: of the paths that may go on from this place of a group
    place: np.ndarray  # [place]: how many rows before it stay


def new_arrivals(layout: Layout) -> Ways:
    hubs = layout.families * layout.stride + LANES
    sizes = (layout.states + LANES, hubs, hubs, (layout.n + 1) * LANES, layout.n + 1)
    return Ways(*(aligned_zeros(size, np.int32) for size in sizes))


@kernel
def fix_by_reduced_cost(
    own_layout: Layout,
    own_graph: Graph,
    own_tables: Tables,
    own_arrivals: Ways,
    gap: int,
    stop_flag: np.ndarray,
) -> None:
    """Keep what lies on a path at most `gap` above the shortest. The tables must be up to date."""
    layout, graph = by_reference(own_layout), by_reference(own_graph)
    tables, arrivals = by_reference(own_tables), by_reference(own_arrivals)
    families, far = layout.families, fill(tables.value, UNREACHED)
    for job in range(layout.n):
        if graph.rejection[job] - tables.multiplier[job] > gap:
            graph.rejection[job] = INFINITY
    for at in range(0, graph.groups[len(graph.groups) - 1] * ROW, ROW):
        store(arrivals.way, graph.rows[at + STATE], far)
    for kind in range(len(layout.machines)):
        for cell in range(0, len(arrivals.entry), LANES):
            store(arrivals.entry, cell, far)
            store(arrivals.idle, cell, far)
        for family in range(families):
            if layout.setup[kind, families, family] >= 0:
                hub = family * layout.stride + LANES + layout.setup[kind, families, family]
                arrivals.entry[hub] = layout.price[kind, 0, families, family]
        limit = fill(tables.value, min(tables.start[kind] + gap + 1, DEAD // 2))
        for block in range(0 if peek(stop_flag) or tables.start[kind] + gap >= DEAD // 2 else layout.blocks):
            groups, family, again = (kind * layout.blocks + block) * families, 0, False
            while family < families:
                group = Group(kind, family, block * LANES, groups + family)
                has_changed = _advance(layout, graph, tables, arrivals, group)
                again |= has_changed and layout.has_short_setups
                if layout.has_short_setups or not has_changed:
                    family += 1
                if family == families and again:
                    family, again = 0, False
            for family in range(families):
                group = Group(kind, family, block * LANES, groups + family)
                _mark(layout, graph, tables, arrivals, group, limit)
    _compact(layout, graph, tables, arrivals)


@inline
def _ready(graph: Graph, tables: Tables, arrivals: Ways, at: int) -> Vector:
    """The ways into the states of a row, with their own cost."""
    far, way = fill(tables.value, UNREACHED), load(arrivals.way, graph.rows[at + STATE])
    return select(graph.rows[at + ALIVE], minimum(way + own_cost(graph, tables, at), far), far)


@inline
def _or_earlier(value: Vector, earlier: Vector) -> Vector:
    value = minimum(value, slide(earlier, value, 15))
    value = minimum(value, slide(earlier, value, 14))
    value = minimum(value, slide(earlier, value, 12))
    return minimum(minimum(value, slide(earlier, value, 8)), earlier)


@inline
def _lower(table: np.ndarray, index: int, value: Vector, room: int) -> bool:
    """Says if that changed one of the first `room` lanes."""
    old = load(table, index)
    store(table, index, minimum(old, value))
    return room > 0 and less(value, old) & (1 << room) - 1 != 0


@inline
def _start(layout: Layout, arrivals: Ways, kind: int, job: int, target: int, value: Vector) -> bool:
    """Says if that changed a state in the same block."""
    room = LANES - layout.step[kind, job]
    has_changed = _lower(arrivals.way, target, value, room)
    if layout.spills[kind, job]:
        has_changed |= _lower(arrivals.way, target + 1, value, room - 1)
    return has_changed


@inner
def _advance(layout: Layout, graph: Graph, tables: Tables, arrivals: Ways, own: Group) -> bool:
    """Take the paths that reach a group one job further. Says if that changed a value in its own block."""
    kind, family, cell, group = own
    rows, arcs, far = graph.rows, graph.arcs, fill(tables.value, UNREACHED)
    first, stop, hub = graph.groups[group], graph.groups[group + 1], family * layout.stride + LANES + cell
    for place in range(stop - first + 1):
        store(arrivals.suffix, place * LANES, far)
    entry = _or_earlier(load(arrivals.entry, hub), spread(arrivals.entry, hub - 1))
    store(arrivals.entry, hub, entry)
    old_idle = _or_earlier(load(arrivals.idle, hub), spread(arrivals.idle, hub - 1))
    best, away, idle, has_changed = entry, far, far, False
    for row in range(first, stop):
        at = row * ROW
        best = minimum(best, load(arrivals.suffix, (row - first) * LANES))
        value = minimum(best, select(rows[at + FROM_IDLE], old_idle, far))
        _start(layout, arrivals, kind, rows[at + JOB], rows[at + START], value)
        ready = _ready(graph, tables, arrivals, at)
        away, idle = minimum(away, ready), minimum(idle, select(rows[at + TO_IDLE], ready, far))
        _lower(arrivals.suffix, rows[at + SUFFIX] * LANES, ready, 0)
        for arc in range(rows[at + FIRST_ARC], rows[at + STOP_ARC], ARC):
            value = select(arcs[arc + ARC_LANES], ready, far)
            has_changed |= _start(layout, arrivals, kind, arcs[arc + ARC_JOB], arcs[arc + TARGET], value)
    idle = _or_earlier(minimum(idle, old_idle), far)
    store(arrivals.idle, hub, idle)
    has_changed |= graph.idles[group] and less(idle, old_idle) != 0
    for other in range(layout.families if first < stop else 0):
        setup = layout.setup[kind, family, other]
        if setup >= 0:
            value = away + fill(tables.value, layout.price[kind, layout.era[cell // LANES], family, other])
            has_changed |= _lower(
                arrivals.entry, hub + (other - family) * layout.stride + setup, value, LANES - setup
            )
    return has_changed


@inner
def _mark(layout: Layout, graph: Graph, tables: Tables, arrivals: Ways, own: Group, limit: Vector) -> None:
    """Clear what lies only on paths worth `limit` or more."""
    kind, family, cell, group = own
    rows, arcs, values, dead = graph.rows, graph.arcs, tables.value, fill(tables.value, DEAD)
    to_idle = load(arrivals.idle, family * layout.stride + LANES + cell)
    for at in range(graph.groups[group] * ROW, graph.groups[group + 1] * ROW, ROW):
        state, ready = rows[at + STATE], _ready(graph, tables, arrivals, at)
        alive = rows[at + ALIVE] & less(load(arrivals.way, state) + load(values, state), limit)
        store(values, state, select(alive, load(values, state), dead))
        rows[at + ALIVE] = alive
        if graph.idles[group]:
            onward = value_from(layout, values, kind, rows[at + JOB], rows[at + START])
            rows[at + FROM_IDLE] &= less(to_idle + onward, limit)
        for arc in range(rows[at + FIRST_ARC], rows[at + STOP_ARC], ARC):
            onward = value_from(layout, values, kind, arcs[arc + ARC_JOB], arcs[arc + TARGET])
            arcs[arc + ARC_LANES] &= alive & less(ready + onward, limit)


@inner
def _compact(layout: Layout, graph: Graph, tables: Tables, arrivals: Ways) -> None:
    """Close up the rows and the arcs. A row stays while it has a live end, or a start that leads to one."""
    rows, arcs, dead = graph.rows, graph.arcs, fill(tables.value, DEAD)
    first = kept = kept_arcs = 0
    for group in range(len(graph.groups) - 1):
        kind, stop, count = group // (layout.blocks * layout.families), graph.groups[group + 1], 0
        for row in range(first, stop):
            at = row * ROW
            arrivals.place[row - first] = count
            starts = less(value_from(layout, tables.value, kind, rows[at + JOB], rows[at + START]), dead)
            count += (rows[at + ALIVE] | starts) != 0
        arrivals.place[stop - first] = count
        idles, loops = False, layout.has_short_setups
        for row in range(first, stop):
            if arrivals.place[row - first] == arrivals.place[row - first + 1]:
                continue
            at, first_arc = kept * ROW, kept_arcs
            for column in range(ROW):
                rows[at + column] = rows[row * ROW + column]
            for arc in range(rows[at + FIRST_ARC], rows[at + STOP_ARC], ARC):
                onward = value_from(layout, tables.value, kind, arcs[arc + ARC_JOB], arcs[arc + TARGET])
                if arcs[arc + ARC_LANES] & less(onward, dead):
                    loops |= layout.step[kind, arcs[arc + ARC_JOB]] < LANES
                    for column in range(ARC):
                        arcs[kept_arcs + column] = arcs[arc + column]
                    kept_arcs += ARC
            rows[at + SUFFIX] = arrivals.place[rows[at + SUFFIX]]
            rows[at + FIRST_ARC], rows[at + STOP_ARC] = first_arc, kept_arcs
            idles |= rows[at + FROM_IDLE] != 0
            loops |= rows[at + FROM_IDLE] != 0 and layout.step[kind, rows[at + JOB]] < LANES
            kept += 1
        graph.idles[group], graph.loops[group] = idles, graph.loops[group] and loops
        first, graph.groups[group + 1] = stop, kept
