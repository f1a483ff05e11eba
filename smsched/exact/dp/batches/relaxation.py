"""The batch graph as a node of the tree uses it."""

import numpy as np

from smsched.exact.dp.ascent import Ascent
from smsched.exact.dp.batches.dual import one_path, raise_bound
from smsched.exact.dp.batches.fixing import fix_by_reduced_cost, new_arrivals
from smsched.exact.dp.batches.graph import (
    ALIVE,
    JOB,
    ROW,
    STATE,
    Graph,
    Layout,
)
from smsched.exact.dp.batches.paths import Tables, clear_tables, new_tables, own_cost
from smsched.exact.dp.branching import Split, logged_states
from smsched.exact.dp.completion import Completion, Paths, Swaps, completion_from
from smsched.exact.dp.fixed_point import DEAD, MOST_MULTIPLIER
from smsched.exact.dp.graph import Grid
from smsched.kernels.jit import kernel
from smsched.kernels.lanes import ALL_LANES, LANES, fill, least, load, select, store
from smsched.kernels.reference import by_reference
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY


class Batches:
    """One thread's `dp.relaxation.Relaxation`."""

    has_arcs = False

    def __init__(self, grid: Grid, layout: Layout, swaps: Swaps) -> None:
        self.grid, self._layout, self._swaps = grid, layout, swaps
        self._tables, self._arrivals = new_tables(layout, grid.stride), new_arrivals(layout)
        self.log, self.passes = self._tables.log, self._tables.passes
        self._graph: Graph | None = None  # whose dead states are DEAD in the tables

    def raise_bound(
        self, graph: Graph, ascent: Ascent, passes: int, limit: int, stop_flag: np.ndarray
    ) -> tuple[int, bool]:
        self._switch_to(graph)
        return raise_bound(self._layout, graph, self._tables, ascent, passes, limit, stop_flag)

    def path(self, graph: Graph, kind: int, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        self._switch_to(graph)
        self._tables.multiplier[:] = multipliers.clip(-MOST_MULTIPLIER, graph.ceiling)
        log = np.full(self.log.shape[1], -1, np.int64)
        if one_path(self._layout, graph, self._tables, kind, np.zeros(self.grid.n), log) < 0:
            return None
        return logged_states(self.grid, log)[1:]

    def highest(self, graph: Graph) -> np.ndarray:
        return np.minimum(graph.rejection, graph.ceiling)

    def fix(self, graph: Graph, gap: int, stop_flag: np.ndarray) -> None:
        fix_by_reduced_cost(self._layout, graph, self._tables, self._arrivals, gap, stop_flag)

    def completion(self, jobs: Jobs, kinds: np.ndarray, graph: Graph) -> Completion:
        layout, grid, tables = self._layout, self.grid, self._tables
        count, n = len(layout.machines), layout.n
        cost_to_go = np.full((count, n + 1, grid.cells), DEAD, np.int32)
        live = np.tile([grid.cells, -1], (count, n + 1, 1))
        block_least = np.full((count * (n + 1), layout.blocks), DEAD, np.int32)
        _read_off(layout, graph, tables, cost_to_go.reshape(-1), block_least, live)
        follows, starts = np.ones((count, n + 1, n), bool), tables.start - layout.tolls.refund[:, 0]
        paths = Paths(cost_to_go, live, follows, starts, tables.multiplier, graph.rejection)
        return completion_from(jobs, kinds, grid, paths, self._swaps)._replace(block_least=block_least)

    def restrict(self, graph: Graph, split: Split, answer: bool) -> None:
        _restrict(self._layout, graph, split, answer)

    def _switch_to(self, graph: Graph) -> None:
        if graph is not self._graph:
            clear_tables(self._tables)
            self._graph = graph


def _restrict(layout: Layout, graph: Graph, split: Split, answer: bool) -> None:
    """As `dp.branching.restrict`, for a cell or a kind."""
    if answer:
        graph.rejection[split.job] = INFINITY
    rows = graph.rows.reshape(-1, ROW)
    own = np.flatnonzero(rows[:, JOB] == split.job)
    group = np.searchsorted(graph.groups, own, side="right") - 1
    kind, block = np.divmod(group // layout.families, layout.blocks)
    if split.by == "cell":
        yes = (1 << np.clip(split.value + 1 - block * LANES, 0, LANES)) - 1
    else:
        yes = ALL_LANES * (kind == split.value)
    rows[own, ALIVE] &= yes if answer else ~yes


@kernel
def _read_off(
    own_layout: Layout, own_graph: Graph, own_tables: Tables, cost_to_go: np.ndarray, block_least: np.ndarray,
    live: np.ndarray,
) -> None:  # fmt: skip
    """A path's tolls are refunded from the start of its block on, which is no later than it is."""
    layout, graph, tables = by_reference(own_layout), by_reference(own_graph), by_reference(own_tables)
    families, dead = layout.families, fill(cost_to_go, DEAD)
    for block in range(len(layout.machines) * layout.blocks):
        kind, cell = block // layout.blocks, block % layout.blocks * LANES
        refund = fill(cost_to_go, layout.tolls.refund[kind, cell // LANES])
        for at in range(
            graph.groups[block * families] * ROW, graph.groups[(block + 1) * families] * ROW, ROW
        ):
            job, alive = graph.rows[at + JOB], graph.rows[at + ALIVE]
            onward = load(tables.value, graph.rows[at + STATE]) - own_cost(graph, tables, at) - refund
            vertex = kind * (layout.n + 1) + job
            store(cost_to_go, vertex * layout.blocks * LANES + cell, select(alive, onward, dead))
            block_least[vertex, cell // LANES] = least(select(alive, onward, dead))
            for lane in range(LANES if alive else 0):
                if alive >> lane & 1:
                    live[kind, job, 0], live[kind, job, 1] = min(live[kind, job, 0], cell + lane), cell + lane
