"""Shortest paths through the graph under multipliers, 16 cells at a time.

A path gains a job's multiplier at each visit, and may end anywhere. Keeping the best value of each state and
the best one with another first job forbids going straight back to the job before.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.fixed_point import DEAD, LOWEST
from smsched.exact.dp.graph import Graph, Grid
from smsched.kernels.jit import inline, inner
from smsched.kernels.lanes import (
    ALL_LANES,
    LANES,
    Vector,
    aligned_zeros,
    fill,
    get,
    least,
    less,
    load,
    maximum,
    minimum,
    same,
    select,
    slide,
    spread,
    store,
)

Choice = tuple[Vector, Vector, Vector]  # the best value, the second, and the first job of the best

LOGGED = 128  # passes whose paths guide the branching: enough to show the mix that the multipliers settle on


class Tables(NamedTuple):
    """One thread's working memory. The first three are by state, and include the state's own cost."""

    best: np.ndarray
    second: np.ndarray
    first_job: np.ndarray
    multiplier: np.ndarray  # [job], and 0 for the start
    waited: np.ndarray  # [job, 3]: the choice of a job that is free at the start of the next block
    long_choice: np.ndarray  # [job, 3, lane]: in this block, without the short arcs
    log: np.ndarray  # [LOGGED, visit]: the states on the latest paths, each start first; then -1
    passes: np.ndarray  # [1]


def new_tables(grid: Grid) -> Tables:
    nodes, kinds = grid.n + 1, len(grid.machines)
    return Tables(
        best=aligned_zeros(kinds * nodes * grid.stride, np.int32),
        second=aligned_zeros(kinds * nodes * grid.stride, np.int32),
        first_job=aligned_zeros(kinds * nodes * grid.stride, np.int32),
        multiplier=np.zeros(nodes, np.int32),
        waited=np.zeros(nodes * 3, np.int32),
        long_choice=aligned_zeros(nodes * 3 * LANES, np.int32),
        log=np.full((LOGGED, 2 * nodes + 2 * kinds), -1, np.int32),
        passes=np.zeros(1, np.int64),
    )


def log_states(
    grid: Grid, log: np.ndarray, passes: np.ndarray, kind: np.ndarray, job: np.ndarray, cell: np.ndarray
) -> None:
    """Add the paths of a pass to a log like that of `Tables`, as far as they fit."""
    row = log[passes[0] % LOGGED]
    states = ((kind * (grid.n + 1) + job) * grid.stride + cell)[: len(row) - 1]
    row[: len(states)], row[len(states)] = states, -1
    passes[0] += 1


def clear_tables(tables: Tables) -> None:
    """Call this before passes over a graph that lacks rows of the last one: only rows overwrite values."""
    tables.best.fill(DEAD)
    tables.second.fill(DEAD)


@inline
def start_value(grid: Grid, tables: Tables, kind: int) -> int:
    return min(get(tables.best, (kind * (grid.n + 1) + grid.n) * grid.stride), 0)


@inner
def shortest_paths(grid: Grid, graph: Graph, tables: Tables, kind: int) -> bool:
    """Fill the tables of one kind of machine, from the last block back. False if a value left the range."""
    like, blocks = tables.best, grid.cells // LANES
    lowest = zero = fill(like, 0)
    is_priced = len(grid.arc_cost) > 0
    for index in range(len(tables.waited)):
        tables.waited[index] = 0
    for block in range(blocks - 1, -1, -1):
        rows = graph.block_rows[kind * blocks + block], graph.block_rows[kind * blocks + block + 1]
        base = kind * (grid.n + 1) * grid.stride + block * LANES
        # Short arcs read this very block, so rows with such arcs are redone until nothing changes.
        first_sweep = changed = True
        while changed:
            changed = False
            for row in range(rows[0], rows[1]):
                job, short, stop = (
                    get(graph.row_job, row),
                    get(graph.row_short, row),
                    get(graph.row_arcs, row + 1),
                )
                saved = 3 * LANES * job
                if first_sweep:
                    begin, end, choice = get(graph.row_arcs, row), short, (zero, zero, fill(like, -1))
                elif short < stop:
                    begin, end, choice = short, stop, _load_choice(tables.long_choice, saved)
                else:
                    continue
                if is_priced:  # two copies of the loop, so that free arcs pay nothing for the others
                    choice = _relax(grid, graph, tables, (kind, job), (begin, end), choice, True)
                else:
                    choice = _relax(grid, graph, tables, (kind, job), (begin, end), choice, False)
                best, second, first_job = choice
                if first_sweep and short < stop:
                    store(tables.long_choice, saved, best)
                    store(tables.long_choice, saved + LANES, second)
                    store(tables.long_choice, saved + 2 * LANES, first_job)
                    changed = True
                if grid.waits:
                    best, second, first_job = _wait(tables, job, (best, second, first_job))
                lowest = minimum(lowest, best)
                own = load(graph.row_cost, row * LANES) - spread(tables.multiplier, job)
                best, second = (
                    own + maximum(best, fill(like, LOWEST)),
                    own + maximum(second, fill(like, LOWEST)),
                )
                state = base + job * grid.stride
                if not first_sweep:
                    kept = same(best, load(tables.best, state)) & same(second, load(tables.second, state))
                    changed |= kept & same(first_job, load(tables.first_job, state)) != ALL_LANES
                store(tables.best, state, best)
                store(tables.second, state, second)
                store(tables.first_job, state, first_job)
            first_sweep = False
        if grid.waits:
            for row in range(rows[0], rows[1]):
                job = get(graph.row_job, row)
                state, own = (
                    base + job * grid.stride,
                    get(graph.row_cost, row * LANES) - get(tables.multiplier, job),
                )
                tables.waited[3 * job] = get(tables.best, state) - own
                tables.waited[3 * job + 1] = get(tables.second, state) - own
                tables.waited[3 * job + 2] = get(tables.first_job, state)
    return least(lowest) >= LOWEST


@inline
def _load_choice(array: np.ndarray, index: int) -> Choice:
    return load(array, index), load(array, index + LANES), load(array, index + 2 * LANES)


@inline
def value_after(tables: Tables, job: Vector, target: int) -> Vector:
    """Of the states from `target`, for a path that comes from `job`."""
    back = same(load(tables.first_job, target), job)
    return select(back, load(tables.second, target), load(tables.best, target))


@inline
def plus_arc(grid: Grid, graph: Graph, kind: int, job: int, arc: int, value: Vector) -> Vector:
    """`value` and the cost of an arc that leaves `job`."""
    if len(grid.arc_cost):
        return value + spread(grid.arc_cost, (kind * (grid.n + 1) + job) * grid.n + get(graph.arc_job, arc))
    return value


@inline
def _relax(
    grid: Grid, graph: Graph, tables: Tables, vertex: tuple[int, int], arcs: tuple[int, int], choice: Choice,
    is_priced: bool,
) -> Choice:  # fmt: skip
    (kind, job), (begin, end) = vertex, arcs
    like = tables.best
    best, second, first_job = choice
    for arc in range(begin, end):
        value = value_after(tables, fill(like, job), get(graph.arc_target, arc))
        if is_priced:
            value = plus_arc(grid, graph, kind, job, arc, value)
        value = select(get(graph.arc_lanes, arc), value, fill(like, 0))
        first_job = select(less(value, best), fill(like, get(graph.arc_job, arc)), first_job)
        second = minimum(second, maximum(best, value))
        best = minimum(best, value)
    return best, second, first_job


@inline
def merge(a: Choice, b: Choice) -> Choice:
    second = minimum(a[1], b[1])
    second = select(same(a[2], b[2]), second, minimum(second, maximum(a[0], b[0])))
    return minimum(a[0], b[0]), second, select(less(b[0], a[0]), b[2], a[2])


@inline
def _wait(tables: Tables, job: int, choice: Choice) -> Choice:
    """Each lane may also take the choice of any later time."""
    waited = tables.waited
    later = spread(waited, 3 * job), spread(waited, 3 * job + 1), spread(waited, 3 * job + 2)
    choice = merge(choice, slid(choice, later, 1))
    choice = merge(choice, slid(choice, later, 2))
    choice = merge(choice, slid(choice, later, 4))
    return merge(merge(choice, slid(choice, later, 8)), later)


@inline
def slid(choice: Choice, above: Choice, count: int) -> Choice:
    return (
        slide(choice[0], above[0], count),
        slide(choice[1], above[1], count),
        slide(choice[2], above[2], count),
    )
