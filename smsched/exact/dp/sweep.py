"""The bounded dynamic program, layer by layer. With too little room it is a beam search."""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp import labels
from smsched.exact.dp.graph import DEAD, Graph, Grid, scaled, unscaled
from smsched.exact.dp.labels import BOUND, COST, FIRST, LAST, NODE, PARENT, SET, SET_BITS, SLOPE, Guide
from smsched.exact.dp.paths import Tables
from smsched.kernels.jit import kernel
from smsched.kernels.lanes import LANES
from smsched.kernels.reference import by_reference
from smsched.models.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.problem import Sequences


class Outcome(NamedTuple):
    bound: int  # on the schedules of the graph; `limit + 1` if it has none within the limit
    sequences: Sequences | None  # the best one met
    spent: int  # see `Work.spent`


def widest(n_jobs: int, memory: int) -> int:
    """How many labels a layer may keep within `memory` bytes."""
    row = 8 * (SET + 1 + n_jobs // SET_BITS)
    # A layer, twice that for the next one, its trimmed copy, sorting, and the way back through all layers.
    return max(memory // (4 * row + 48 + 8 * n_jobs), 1)


def new_guide(jobs: Jobs, kinds: np.ndarray, grid: Grid, graph: Graph, tables: Tables) -> Guide:
    """Read off tables that are up to date."""
    n, count = grid.n, len(grid.machines)
    ahead = np.full((count, n + 1, grid.cells), DEAD, np.int32)
    follows = np.zeros((count, n + 1, n), bool)
    _read_off(grid, graph, tables, ahead.reshape(-1, grid.cells), follows.reshape(-1, n))
    values = tables.best.reshape(count, n + 1, grid.stride)
    escapes, eligible = graph.escape < INFINITY, jobs.eligible[grid.example]
    if grid.loose.any():
        # After a loose job, any path may follow that begins later.
        anything = np.minimum(values[:, :n, : grid.cells].min(axis=1), 0)
        ahead[:, np.flatnonzero(grid.loose)] = np.minimum.accumulate(anything[:, ::-1], axis=1)[:, None, ::-1]
        follows[:, np.flatnonzero(grid.loose)] = True
    follows = (follows | escapes) & eligible[:, None]

    alive = ahead != DEAD
    exists = alive.any(axis=2)
    first = np.where(exists, alive.argmax(axis=2), grid.cells) * grid.cell
    last = np.where(exists, (grid.cells - alive[:, :, ::-1].argmax(axis=2)) * grid.cell - 1, -1)
    last[:, :n] = np.where(eligible, np.where(escapes, INFINITY - 1, last[:, :n]), -1)
    last_machine = len(kinds) - 1 - (last[kinds[::-1], :n] >= 0).argmax(axis=0)
    paths = np.minimum(values[:, n, 0], 0).astype(np.int64)[kinds]
    return Guide(
        ahead=ahead.reshape(-1, grid.cells),
        window=np.stack([first, last], axis=2).reshape(-1, 2),
        follows=follows.reshape(-1, n),
        multiplier=np.minimum(tables.multiplier[:n], graph.escape),
        kind=kinds,
        unopened=np.append(np.cumsum(paths[::-1])[::-1], 0),
        last_machine=last_machine,
        last_start=last[kinds[last_machine], np.arange(n)] - jobs.processing[last_machine, np.arange(n)],
        identical=count == 1,
    )


def sweep(jobs: Jobs, grid: Grid, guide: Guide, limit: int, width: int, stop_flag: np.ndarray) -> Outcome:
    """Search the schedules that cost at most `limit`, with at most `width` labels in a layer.

    Where there are more, a beam keeps those with the best bounds, and the best bound that it drops caps the
    outcome's.
    """
    n = grid.n
    layer = np.zeros((1, SET + 1 + (n - 1) // SET_BITS), np.int64)
    layer[0, NODE] = n
    work, history, bound = labels.new_work(n, 256), [], limit + 1
    relaxed, cutoff = int(guide.multiplier.sum() + guide.unopened[0]), INFINITY
    for _ in range(n):
        order = np.argsort(_set_keys(layer))
        out = np.empty((min(8 * len(layer), 2 * width) + 256, layer.shape[1]), np.int64)
        # Labels far above the last cutoff would only be made to be dropped. Leaving them out costs no bound,
        # since a lower one has been dropped before.
        cutoff = min(
            cutoff + max(cutoff - relaxed, 0) // 2 + scaled(1, grid.shift) + 1, scaled(limit, grid.shift)
        )
        done = size = 0
        while True:
            why, done, size = labels.extend(
                jobs, grid, guide, work, layer, order, done, out, size, limit, cutoff, stop_flag
            )
            if stop_flag[0]:
                return Outcome(0, None, 0)
            if why == labels.WORK_FULL:
                work = labels.new_work(n, 2 * len(work.front))._replace(spent=work.spent)
            elif size > width:
                ranks = np.argpartition(out[:size, BOUND], width)
                dropped = int(out[ranks[width], BOUND])
                bound, cutoff = min(bound, unscaled(dropped, grid.shift)), dropped - 1
                out[:width], size = out[ranks[:width]], width
            elif why == labels.LAYER_FULL:
                out.resize(
                    (max(min(2 * len(out), 2 * width), len(out) * 9 // 8), out.shape[1]), refcheck=False
                )
            if why == labels.DONE:
                break
        if not size:
            return Outcome(bound, None, int(work.spent[0]))
        layer = out[:size]
        history.append((layer[:, NODE].astype(np.int32), layer[:, PARENT].astype(np.int32)))

    costs = layer[:, COST] + layer[:, SLOPE] * (layer[:, LAST] - layer[:, FIRST])
    label = int(costs.argmin())
    bound = min(bound, int(costs[label]))
    sequences: Sequences = [[] for _ in guide.kind]
    for nodes, parents in reversed(history):
        machine, job = divmod(int(nodes[label]), n + 1)
        sequences[machine].insert(0, job)
        label = parents[label]
    return Outcome(bound, sequences, int(work.spent[0]))


def _set_keys(layer: np.ndarray) -> np.ndarray:
    """Equal for equal sets. A clash of unequal ones can only cost some dominance."""
    keys = layer[:, SET].copy()
    for column in range(SET + 1, layer.shape[1]):
        keys = (keys ^ (keys >> 29)) * 0x2545F4914F6CDD1D + layer[:, column]
    return keys


@kernel
def _read_off(
    own_grid: Grid, own_graph: Graph, own_tables: Tables, ahead: np.ndarray, follows: np.ndarray
) -> None:
    grid, graph, tables = by_reference(own_grid), by_reference(own_graph), by_reference(own_tables)
    blocks = grid.cells // LANES
    for block in range(len(graph.block_rows) - 1):
        first = block % blocks * LANES
        for row in range(graph.block_rows[block], graph.block_rows[block + 1]):
            job = graph.row_job[row]
            node = block // blocks * (grid.n + 1) + job
            for lane in range(LANES):
                cost = graph.row_cost[row * LANES + lane]
                if cost != DEAD:
                    ahead[node, first + lane] = (
                        tables.best[node * grid.stride + first + lane] - cost + tables.multiplier[job]
                    )
            for arc in range(graph.row_arcs[row], graph.row_arcs[row + 1]):
                follows[node, graph.arc_job[arc]] = True
