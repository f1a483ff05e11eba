"""The Lagrangian dual: the bound that multipliers give, its subgradient, and the search for the best ones."""

import numpy as np

from smsched.exact.dp.ascent import BEST, Ascent, advance
from smsched.exact.dp.fixed_point import MOST_MULTIPLIER
from smsched.exact.dp.graph import Graph, Grid
from smsched.exact.dp.paths import LOGGED, Tables, plus_arc, shortest_paths, start_value, value_after
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.lanes import ALL_LANES, LANES, fill, first_lane, get, same
from smsched.kernels.reference import by_reference
from smsched.models.limits import INFINITY


@kernel
def raise_bound(
    own_grid: Grid, own_graph: Graph, own_tables: Tables, own_ascent: Ascent, passes: int, limit: int,
    stop_flag: np.ndarray,
) -> tuple[int, bool]:  # fmt: skip
    """Tune the multipliers until the bound passes `limit`; then fill the tables for the best of them.

    Returns that bound, -INFINITY if no pass stayed in range, and whether more passes could raise it.
    """
    grid, graph = by_reference(own_grid), by_reference(own_graph)
    tables, ascent = by_reference(own_tables), by_reference(own_ascent)
    moving = True
    while True:
        last = passes == 0 or not moving or ascent.state[BEST] > limit or peek(stop_flag) != 0
        point, bound = ascent.best_point if last else ascent.point, 0
        for job in range(grid.n):
            multiplier = int(min(max(point[job], -MOST_MULTIPLIER), MOST_MULTIPLIER))
            tables.multiplier[job] = multiplier
            bound += min(multiplier, graph.rejection[job])
            ascent.slope[job] = 1.0 if multiplier <= graph.rejection[job] else 0.0
        in_range = True
        for kind in range(len(grid.machines)):
            in_range &= shortest_paths(grid, graph, tables, kind)
            bound += grid.machines[kind] * start_value(grid, tables, kind)
        if last:
            return bound if in_range else -INFINITY, moving
        if in_range:
            trace(grid, graph, tables, ascent.slope)
        else:  # the multipliers have run away: head back
            bound = -INFINITY
            for job in range(grid.n):
                ascent.slope[job] = -1.0 if point[job] > 0 else 0.0
        moving = advance(ascent, float(bound))
        tables.passes[0] += 1
        passes -= 1


@inner
def trace(grid: Grid, graph: Graph, tables: Tables, slope: np.ndarray) -> None:
    """Follow the shortest paths: take each visit off `slope`, and log it."""
    log, logged = tables.log[tables.passes[0] % LOGGED], 0
    blocks = grid.cells // LANES
    for kind in range(len(grid.machines)):
        base = kind * (grid.n + 1) * grid.stride
        previous, job, cell, value = -1, grid.n, 0, start_value(grid, tables, kind)
        while True:
            if logged < len(log) - 1:
                log[logged] = base + job * grid.stride + cell
                logged += 1
            if job < grid.n:
                slope[job] -= grid.machines[kind]
                row = _find_row(graph, kind * blocks + cell // LANES, job)
                value -= get(graph.row_cost, row * LANES + cell % LANES) - get(tables.multiplier, job)
            if value >= 0:
                break
            # The next state is the first one, as the machine waits, that has the value that is left.
            target, block, lanes = (
                -1,
                cell // LANES,
                ALL_LANES << cell % LANES if grid.waits else 1 << cell % LANES,
            )
            while target < 0 and block < blocks:
                row = _find_row(graph, kind * blocks + block, job)
                for arc in range(get(graph.row_arcs, max(row, 0)), get(graph.row_arcs, row + 1)):
                    values = value_after(tables, fill(tables.best, job), get(graph.arc_target, arc))
                    values = plus_arc(grid, graph, kind, job, arc, values)
                    hits = same(values, fill(tables.best, value)) & lanes & get(graph.arc_lanes, arc)
                    if hits and graph.arc_job[arc] != previous:
                        target = get(graph.arc_target, arc) + first_lane(hits)
                        if len(grid.arc_cost):
                            value -= grid.arc_cost[(kind * (grid.n + 1) + job) * grid.n + graph.arc_job[arc]]
                        break
                block, lanes = block + 1, ALL_LANES
            if target < 0:
                break
            previous, job, cell = job, (target - base) // grid.stride, (target - base) % grid.stride
    log[logged] = -1


@inline
def _find_row(graph: Graph, block: int, job: int) -> int:
    for row in range(graph.block_rows[block], graph.block_rows[block + 1]):
        if graph.row_job[row] == job:
            return row
    return -1
