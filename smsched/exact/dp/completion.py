"""Completion bounds: what the relaxation tells a partial schedule about the rest."""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.fixed_point import DEAD
from smsched.exact.dp.graph import Graph, Grid, live_cells
from smsched.exact.dp.paths import Tables
from smsched.kernels.jit import kernel
from smsched.kernels.lanes import LANES
from smsched.kernels.reference import by_reference
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY

FREE, KEPT, BANNED = range(3)  # two adjacent jobs may swap; may not; or may not be adjacent like this at all


class Swaps(NamedTuple):
    """Which adjacent jobs the labels test for a swap that gains. With no families, they test none."""

    family: np.ndarray  # [job]: a swap inside one changes no setup
    rank: np.ndarray  # [job]: of two jobs whose swap changes no cost, the one of lower rank goes first
    ties: np.ndarray  # [job, next job]: FREE, KEPT or BANNED; empty if all are free


class Completion(NamedTuple):
    """Values are scaled like the graph's, and a vertex is as in `Grid`."""

    cost_to_go: np.ndarray  # [vertex, cell]: the shortest path on from that state, or DEAD
    block_least: np.ndarray  # [vertex, block]: its least over LANES cells; empty if it never falls with time
    window: np.ndarray  # [vertex, 2]: the first and the last time at which the job may end
    follows: np.ndarray  # [vertex, job]: whether that job may come next
    multiplier: np.ndarray  # [job]: capped at the cost of rejecting it
    kind: np.ndarray  # [machine]
    unopened: np.ndarray  # [machine]: the shortest paths of all machines from this one on
    last_machine: np.ndarray  # [job]: the last one that can run it,
    last_start: np.ndarray  # [job]: and its latest start there
    identical: bool  # whether all machines are of one kind
    swaps: Swaps
    rejection: np.ndarray  # [job], not scaled: what a label pays to leave it out. Empty if all jobs must run
    expiry: np.ndarray  # [machine, job]: a label that ends later must leave it out


class Paths(NamedTuple):
    """What a relaxation's tables say, by kind of machine."""

    cost_to_go: np.ndarray  # [kind, job or start, cell]
    live: np.ndarray  # [kind, job or start, 2]: the first and the last live cell
    follows: np.ndarray  # [kind, job or start, next job]
    shortest: np.ndarray  # [kind]
    multiplier: np.ndarray  # [job]
    rejection: np.ndarray  # [job]


def new_completion(jobs: Jobs, kinds: np.ndarray, grid: Grid, graph: Graph, tables: Tables) -> Completion:
    """Read off tables that are up to date."""
    n, count = grid.n, len(grid.machines)
    cost_to_go = np.full((count, n + 1, grid.cells), DEAD, np.int32)
    follows = np.zeros((count, n + 1, n), bool)
    _read_off(grid, graph, tables, cost_to_go.reshape(-1, grid.cells), follows.reshape(-1, n))
    values = tables.best.reshape(count, n + 1, grid.stride)
    if grid.omitted.any():
        # After an omitted job, any path may follow that begins later.
        anything = np.minimum(values[:, :n, : grid.cells].min(axis=1), 0)
        cost_to_go[:, np.flatnonzero(grid.omitted)] = np.minimum.accumulate(anything[:, ::-1], axis=1)[
            :, None, ::-1
        ]
        follows[:, np.flatnonzero(grid.omitted)] = True
    shortest, none = np.minimum(values[:, n, 0], 0).astype(np.int64), np.zeros(0, np.int64)
    paths = Paths(
        cost_to_go, live_cells(cost_to_go), follows, shortest, tables.multiplier[:n], graph.rejection
    )
    return completion_from(jobs, kinds, grid, paths, Swaps(none, none, np.zeros((0, 0), np.int8)))


def completion_from(jobs: Jobs, kinds: np.ndarray, grid: Grid, paths: Paths, swaps: Swaps) -> Completion:
    cost_to_go, live, follows, shortest, multiplier, rejection = paths
    may_lie_outside = (rejection < INFINITY) & ~grid.holds_all_ends
    n, count, eligible = grid.n, len(grid.machines), jobs.eligible[grid.example]
    follows = (follows | may_lie_outside) & eligible[:, None]
    first, last = live[:, :, 0] * grid.cell, (live[:, :, 1] + 1) * grid.cell - 1
    last[:, :n] = np.where(eligible, np.where(may_lie_outside, INFINITY - 1, last[:, :n]), -1)
    last_machine = len(kinds) - 1 - (last[kinds[::-1], :n] >= 0).argmax(axis=0)
    own_rejection = grid.rejection
    if len(own_rejection):
        own_rejection = np.where(rejection < INFINITY, own_rejection, INFINITY)
    return Completion(
        cost_to_go=cost_to_go.reshape(-1, grid.cells),
        block_least=np.zeros((0, 0), np.int32),
        window=np.stack([first, last], axis=2).reshape(-1, 2),
        follows=follows.reshape(-1, n),
        multiplier=np.minimum(multiplier, rejection),
        kind=kinds,
        unopened=np.append(np.cumsum(shortest[kinds][::-1])[::-1], 0),
        last_machine=last_machine,
        last_start=last[kinds[last_machine], np.arange(n)] - jobs.processing[last_machine, np.arange(n)],
        identical=count == 1,
        swaps=swaps,
        rejection=own_rejection,
        expiry=np.zeros((0, 0), np.int64),
    )


@kernel
def _read_off(
    own_grid: Grid, own_graph: Graph, own_tables: Tables, cost_to_go: np.ndarray, follows: np.ndarray
) -> None:
    grid, graph, tables = by_reference(own_grid), by_reference(own_graph), by_reference(own_tables)
    blocks = grid.cells // LANES
    for block in range(len(graph.block_rows) - 1):
        first = block % blocks * LANES
        for row in range(graph.block_rows[block], graph.block_rows[block + 1]):
            job = graph.row_job[row]
            vertex = block // blocks * (grid.n + 1) + job
            for lane in range(LANES):
                cost = graph.row_cost[row * LANES + lane]
                if cost != DEAD:
                    cost_to_go[vertex, first + lane] = (
                        tables.best[vertex * grid.stride + first + lane] - cost + tables.multiplier[job]
                    )
            for arc in range(graph.row_arcs[row], graph.row_arcs[row + 1]):
                follows[vertex, graph.arc_job[arc]] = True
