"""Reduced-cost fixing: deletes what lies on no path that is cheap enough for a schedule within the limit."""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.fixed_point import DEAD, LOWEST, UNREACHED
from smsched.exact.dp.graph import Graph, Grid
from smsched.exact.dp.paths import Choice, Tables, merge, plus_arc, slid, start_value, value_after
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.lanes import (
    LANES,
    aligned_zeros,
    fill,
    get,
    less,
    load,
    minimum,
    same,
    select,
    spread,
    store,
)
from smsched.kernels.reference import by_reference
from smsched.models.limits import INFINITY


class Arrivals(NamedTuple):
    """Shortest paths from the start, by state of one kind of machine, without the state's own cost."""

    best: np.ndarray
    second: np.ndarray
    last_job: np.ndarray
    waited: np.ndarray  # [job, 3]: the choice of a job that ended before this block
    ready: np.ndarray  # [3, lane]


def new_arrivals(grid: Grid) -> Arrivals:
    best, second, last_job = (aligned_zeros((grid.n + 1) * grid.stride, np.int32) for _ in range(3))
    return Arrivals(
        best, second, last_job, np.zeros(3 * (grid.n + 1), np.int32), aligned_zeros(3 * LANES, np.int32)
    )


@kernel
def fix_by_reduced_cost(
    own_grid: Grid,
    own_graph: Graph,
    own_tables: Tables,
    own_arrivals: Arrivals,
    gap: int,
    stop_flag: np.ndarray,
) -> None:
    """Keep what lies on a path at most `gap` above the shortest. The tables must be up to date."""
    grid, graph = by_reference(own_grid), by_reference(own_graph)
    tables, arrivals = by_reference(own_tables), by_reference(own_arrivals)
    for job in range(grid.n):
        if graph.rejection[job] - tables.multiplier[job] > gap:
            graph.rejection[job] = INFINITY
    for kind in range(len(grid.machines)):
        most = start_value(grid, tables, kind) + gap
        # A way in that reaches UNREACHED is dropped. No way on is below LOWEST, so it must then be too dear.
        if most < UNREACHED + LOWEST and not peek(stop_flag):
            _mark(grid, graph, tables, arrivals, kind, most)
    _compact(graph)


@inner
def _mark(grid: Grid, graph: Graph, tables: Tables, arrivals: Arrivals, kind: int, most: int) -> None:
    """Go forward in time, and clear whatever lies only on paths whose value is above `most`."""
    like, blocks, offset = tables.best, grid.cells // LANES, kind * (grid.n + 1) * grid.stride
    for state in range(len(arrivals.best)):
        arrivals.best[state] = arrivals.second[state] = UNREACHED
    for index in range(len(arrivals.waited)):
        arrivals.waited[index] = UNREACHED
    arrivals.best[grid.n * grid.stride], arrivals.last_job[grid.n * grid.stride] = 0, -1
    far, limit = fill(like, UNREACHED), fill(like, most + 1)

    for block in range(blocks):
        rows = graph.block_rows[kind * blocks + block], graph.block_rows[kind * blocks + block + 1]
        # Short arcs feed this very block, so they go first, until nothing changes. Only then may we delete.
        final = False
        while True:
            changed = False
            for row in range(rows[0], rows[1]):
                job, stop = get(graph.row_job, row), get(graph.row_arcs, row + 1)
                begin = get(graph.row_arcs if final else graph.row_short, row)
                if begin == stop and not final:
                    continue
                state = job * grid.stride + block * LANES
                cost = load(graph.row_cost, row * LANES)
                best, second = load(arrivals.best, state), load(arrivals.second, state)
                alive = less(best, far) & less(cost, fill(like, DEAD))
                alive &= less(select(alive, best, fill(like, 0)) + load(tables.best, offset + state), limit)
                own = select(alive, cost, fill(like, 0)) - spread(tables.multiplier, job)
                second = select(alive & less(second, far), minimum(second + own, far), far)
                ready = select(alive, best + own, far), second, load(arrivals.last_job, state)
                if grid.waits:
                    ready = _wait(arrivals, job, ready, final)
                if final:
                    store(graph.row_cost, row * LANES, select(alive, cost, fill(like, DEAD)))
                for arc in range(begin, stop):
                    following, target = fill(like, get(graph.arc_job, arc)), get(graph.arc_target, arc)
                    value = select(same(ready[2], following), ready[1], ready[0])
                    value = plus_arc(grid, graph, kind, job, arc, value)
                    after = minimum(value_after(tables, fill(like, job), target), far)
                    lanes = less(value + after, limit) & less(value, far) & get(graph.arc_lanes, arc)
                    if final:
                        graph.arc_lanes[arc] = lanes
                    if lanes:
                        at = target - offset
                        old = load(arrivals.best, at), load(arrivals.second, at), load(arrivals.last_job, at)
                        new = merge(old, (select(lanes, value, far), far, fill(like, job)))
                        changed |= (less(new[0], old[0]) | less(new[1], old[1])) != 0
                        store(arrivals.best, at, new[0])
                        store(arrivals.second, at, new[1])
                        store(arrivals.last_job, at, new[2])
            if final:
                break
            final = not changed


@inline
def _wait(arrivals: Arrivals, job: int, choice: Choice, final: bool) -> Choice:
    """Each lane may also take the choice of any earlier time."""
    waited = arrivals.waited
    earlier = spread(waited, 3 * job), spread(waited, 3 * job + 1), spread(waited, 3 * job + 2)
    choice = merge(choice, slid(earlier, choice, 15))
    choice = merge(choice, slid(earlier, choice, 14))
    choice = merge(choice, slid(earlier, choice, 12))
    choice = merge(merge(choice, slid(earlier, choice, 8)), earlier)
    if final:
        store(arrivals.ready, 0, choice[0])
        store(arrivals.ready, LANES, choice[1])
        store(arrivals.ready, 2 * LANES, choice[2])
        for part in range(3):
            waited[3 * job + part] = arrivals.ready[part * LANES + LANES - 1]
    return choice


@inner
def _compact(graph: Graph) -> None:
    """Close up the arcs and rows. A dead row stays while it has arcs, as a path may wait until then."""
    rows = arcs = row = arc = 0
    for block in range(1, len(graph.block_rows)):
        while row < graph.block_rows[block]:
            first, short, stop = arcs, graph.row_short[row], graph.row_arcs[row + 1]
            long_arcs = 0
            while arc < stop:
                if graph.arc_lanes[arc]:
                    graph.arc_job[arcs], graph.arc_lanes[arcs] = graph.arc_job[arc], graph.arc_lanes[arc]
                    graph.arc_target[arcs] = graph.arc_target[arc]
                    long_arcs += arc < short
                    arcs += 1
                arc += 1
            cost = load(graph.row_cost, row * LANES)
            if arcs > first or less(cost, fill(graph.row_cost, DEAD)):
                store(graph.row_cost, rows * LANES, cost)
                graph.row_job[rows], graph.row_short[rows] = graph.row_job[row], first + long_arcs
                rows += 1
                graph.row_arcs[rows] = arcs
            row += 1
        graph.block_rows[block] = rows
