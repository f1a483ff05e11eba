"""The Lagrangian dual of the batch graph: the bound of multipliers, and the search for the best ones."""

import numpy as np

from smsched.exact.dp.ascent import BEST, Ascent, advance
from smsched.exact.dp.batches.graph import (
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
    STOP_ARC,
    SUFFIX,
    TARGET,
    TO_IDLE,
    Graph,
    Group,
    Layout,
    group_at,
)
from smsched.exact.dp.batches.paths import Tables, shortest_paths
from smsched.exact.dp.fixed_point import MOST_MULTIPLIER
from smsched.exact.dp.paths import LOGGED
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.lanes import LANES, get
from smsched.kernels.reference import by_reference
from smsched.models.limits import INFINITY


@kernel
def raise_bound(
    own_layout: Layout, own_graph: Graph, own_tables: Tables, own_ascent: Ascent, passes: int, limit: int,
    stop_flag: np.ndarray,
) -> tuple[int, bool]:  # fmt: skip
    """As `dp.dual.raise_bound`."""
    layout, graph = by_reference(own_layout), by_reference(own_graph)
    tables, ascent = by_reference(own_tables), by_reference(own_ascent)
    moving = True
    while True:
        last = passes == 0 or not moving or ascent.state[BEST] > limit or peek(stop_flag) != 0
        point, bound, in_range = ascent.best_point if last else ascent.point, 0, True
        for job in range(layout.n):
            multiplier = int(min(max(point[job], -MOST_MULTIPLIER), graph.ceiling[job]))
            tables.multiplier[job] = multiplier
            bound += min(multiplier, graph.rejection[job])
            ascent.slope[job] = (
                1.0 if multiplier <= graph.rejection[job] and point[job] < graph.ceiling[job] else 0.0
            )
        for kind in range(len(layout.machines)):
            in_range &= shortest_paths(layout, graph, tables, kind)
            bound += layout.machines[kind] * (tables.start[kind] - layout.tolls.refund[kind, 0])
        if last:
            return bound if in_range else -INFINITY, moving
        if in_range:
            log, logged = tables.log[tables.passes[0] % LOGGED], 0
            for kind in range(len(layout.machines)):
                logged = _trace(layout, graph, tables, kind, ascent.slope, log, logged)
            log[logged] = -1
        else:  # the multipliers have run away: head back
            bound = -INFINITY
            for job in range(layout.n):
                ascent.slope[job] = -1.0 if point[job] > 0 else 0.0
        moving = advance(ascent, float(bound))
        tables.passes[0] += 1
        passes -= 1


@kernel
def one_path(
    own_layout: Layout, own_graph: Graph, own_tables: Tables, kind: int, slope: np.ndarray, log: np.ndarray
) -> int:
    """Log one kind's shortest path under the tables' multipliers. Gives its length, or -1 if out of range."""
    layout, graph, tables = by_reference(own_layout), by_reference(own_graph), by_reference(own_tables)
    if not shortest_paths(layout, graph, tables, kind):
        return -1
    return _trace(layout, graph, tables, kind, slope, log, 0)


@inner
def _trace(
    layout: Layout, graph: Graph, tables: Tables, kind: int, slope: np.ndarray, log: np.ndarray, logged: int
) -> int:
    """Follow the shortest path: take each visit off `slope`, and log it. Returns the log's new length."""
    families, rows, arcs = layout.families, graph.rows, graph.arcs
    family, cell, value, row = families, 0, tables.start[kind], -1
    while True:
        if row < 0:  # the start, a change of family, or the end
            family, cell, value = _enter(layout, tables, kind, family, cell, value)
            if family >= 0:
                row = _find_start(
                    layout, graph, tables, group_at(layout, kind, family, cell), 0, False, value
                )
            if row < 0:
                return logged
        job = get(rows, row * ROW + JOB)
        cell += layout.step[kind, job] + (get(tables.value, rows[row * ROW + START] + cell % LANES) != value)
        slope[job] -= layout.machines[kind]
        if logged < len(log) - 1:
            log[logged] = (kind * (layout.n + 1) + job) * tables.log_stride + cell
            logged += 1
        group = group_at(layout, kind, family, cell)
        row = _find_row(graph, group, job)
        at, lane, hub = row * ROW, cell % LANES, (kind * families + family) * layout.stride
        value -= rows[at + BASE] + graph.shapes[rows[at + SHAPE] + lane] - tables.multiplier[job]
        row = _find_start(layout, graph, tables, group, rows[at + SUFFIX], False, value)
        for arc in range(rows[at + FIRST_ARC], rows[at + STOP_ARC], ARC):
            job, target = get(arcs, arc + ARC_JOB), get(arcs, arc + TARGET) + lane
            if (
                row < 0
                and arcs[arc + ARC_LANES] >> lane & 1
                and _leads(layout, tables, kind, job, target, value)
            ):
                row = _find_row(graph, group, job)
        if row < 0 and rows[at + TO_IDLE] >> lane & 1 and tables.idle[hub + cell] == value:
            while tables.idle[hub + cell + 1] == value:
                cell += 1
            row = _find_start(layout, graph, tables, group_at(layout, kind, family, cell), 0, True, value)


@inline
def _enter(
    layout: Layout, tables: Tables, kind: int, family: int, cell: int, value: int
) -> tuple[int, int, int]:
    """The family that the path enters, or -1; when; and its value then."""
    for other in range(layout.families if value < 0 else 0):
        setup, hub = layout.setup[kind, family, other], (kind * layout.families + other) * layout.stride
        left = value - layout.price[kind, layout.era[cell // LANES], family, other]
        if setup >= 0 and tables.entry[hub + cell + setup] == left:
            cell += setup
            while tables.entry[hub + cell + 1] == left:
                cell += 1
            return other, cell, left
    return -1, cell, value


@inline
def _find_row(graph: Graph, group: Group, job: int) -> int:
    row = get(graph.groups, group.number)
    while graph.rows[row * ROW + JOB] != job:
        row += 1
    return row


@inner
def _find_start(
    layout: Layout, graph: Graph, tables: Tables, group: Group, place: int, was_idle: bool, value: int
) -> int:
    """A row from `place` on whose job has this value if it starts in the group's cell; else -1."""
    kind, lane = group.kind, group.cell % LANES
    for row in range(graph.groups[group.number] + place, graph.groups[group.number + 1]):
        job, target = get(graph.rows, row * ROW + JOB), get(graph.rows, row * ROW + START) + lane
        may_start = not was_idle or graph.rows[row * ROW + FROM_IDLE] >> lane & 1
        if may_start and _leads(layout, tables, kind, job, target, value):
            return row
    return -1


@inline
def _leads(layout: Layout, tables: Tables, kind: int, job: int, target: int, value: int) -> bool:
    return tables.value[target] == value or (layout.spills[kind, job] and tables.value[target + 1] == value)
