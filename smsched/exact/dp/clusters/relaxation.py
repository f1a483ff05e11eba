"""The cluster graph as a node of the tree uses it."""

from functools import cached_property

import numpy as np

from smsched.exact.dp.ascent import BEST, Ascent, advance
from smsched.exact.dp.branching import Split
from smsched.exact.dp.clusters.fixing import kill_states, mirror_lanes, mirrored
from smsched.exact.dp.clusters.graph import Graph, Layout, by_kind
from smsched.exact.dp.clusters.paths import new_tables, shortest_path
from smsched.exact.dp.clusters.tracing import trace
from smsched.exact.dp.completion import Completion, Paths, Swaps, completion_from
from smsched.exact.dp.fixed_point import DEAD, MOST_MULTIPLIER
from smsched.exact.dp.graph import Grid, live_cells
from smsched.exact.dp.paths import LOGGED, log_states
from smsched.kernels.jit import kernel
from smsched.kernels.lanes import ALL_LANES, LANES
from smsched.kernels.reference import by_reference
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY

_NO_WAYS = np.zeros(0, np.int32)


class Clusters:
    """One thread's `dp.climb.Climbable`. Its tables hold one kind of machine at a time."""

    has_arcs = False

    def __init__(self, grid: Grid, layouts: list[Layout]) -> None:
        self.grid, self._layouts, self._tables = grid, layouts, new_tables(layouts)
        self.log = np.full((LOGGED, 2 * (grid.n + 1 + len(layouts))), -1, np.int64)
        self.passes = np.zeros(1, np.int64)
        self._path = np.zeros((grid.cells, 2), np.int64)
        # Of the last bound:
        self._multiplier, self._shortest = np.zeros(grid.n, np.int64), np.zeros(len(layouts), np.int64)

    def raise_bound(
        self, graph: Graph, ascent: Ascent, passes: int, limit: int, stop_flag: np.ndarray
    ) -> tuple[int, bool]:
        moving = True
        while passes > 0 and moving and ascent.state[BEST] <= limit and not stop_flag[0]:
            bound, (kind, job, cell) = self._bound(graph, ascent.point)
            if bound > -INFINITY:
                visits = np.bincount(job, self.grid.machines[kind], self.grid.n)
                ascent.slope[:] = (self._multiplier <= graph.rejection) - visits
            else:  # the multipliers have run away: head back
                ascent.slope[:] = -1.0 * (ascent.point > 0)
            log_states(self.grid, self.log, self.passes, kind, job, cell)
            moving, passes = _advance(ascent, float(bound)), passes - 1
        return self._bound(graph, ascent.best_point)[0], moving

    def path(self, graph: Graph, kind: int, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        value, path = self._shortest_path(
            kind, by_kind(self._layouts, graph.alive)[kind], _whole(multipliers)
        )
        return (path[:, 0], path[:, 1]) if value > -INFINITY else None

    def highest(self, graph: Graph) -> np.ndarray:
        return np.minimum(graph.rejection, MOST_MULTIPLIER)

    def fix(self, graph: Graph, gap: int, stop_flag: np.ndarray) -> None:
        for kind, alive in enumerate(by_kind(self._layouts, graph.alive)):
            layout, mirror_alive = self._layouts[kind], np.zeros_like(alive)
            mirror_lanes(layout, alive, mirror_alive)
            way_in, way_on = self._ways_on(self._mirrors[kind], mirror_alive), self._ways_on(layout, alive)
            if way_in is not None and way_on is not None:
                most = self._shortest[kind] + gap
                kill_states(layout, alive, self._multiplier[layout.job], way_in, way_on, most)
        graph.rejection[graph.rejection - self._multiplier > gap] = INFINITY

    def completion(self, jobs: Jobs, kinds: np.ndarray, graph: Graph) -> Completion:
        grid, count = self.grid, len(self._layouts)
        cost_to_go = np.full((count, grid.n + 1, grid.cells), DEAD, np.int32)
        for kind, alive in enumerate(by_kind(self._layouts, graph.alive)):
            way_on = self._ways_on(self._layouts[kind], alive)
            assert way_on is not None, "the last bound was in range"
            _read_off(self._layouts[kind], alive, way_on, cost_to_go[kind])
            # After an omitted job, any path may follow that begins later.
            cost_to_go[kind, np.flatnonzero(grid.omitted)] = self._tables.best[: grid.cells]
        follows, none = np.ones((count, grid.n + 1, grid.n), bool), np.zeros(0, np.int64)
        paths = Paths(
            cost_to_go, live_cells(cost_to_go), follows, self._shortest, self._multiplier, graph.rejection
        )
        completion = completion_from(jobs, kinds, grid, paths, Swaps(none, none, np.zeros((0, 0), np.int8)))
        return completion._replace(block_least=cost_to_go.reshape(-1, grid.cells // LANES, LANES).min(axis=2))

    def restrict(self, graph: Graph, split: Split, answer: bool) -> None:
        """As `dp.branching.restrict`, for a cell or a kind."""
        if answer:
            graph.rejection[split.job] = INFINITY
        for kind, alive in enumerate(by_kind(self._layouts, graph.alive)):
            layout = self._layouts[kind]
            for place in np.flatnonzero(layout.job == split.job).tolist():
                yes = np.full(layout.blocks, ALL_LANES * (kind == split.value))
                if split.by == "cell":
                    first_cells = np.arange(layout.blocks) * LANES + layout.length[place]
                    yes = (1 << np.clip(split.value + 1 - first_cells, 0, LANES)) - 1
                alive[place :: len(layout.job)] &= (yes if answer else ALL_LANES - yes).astype(np.uint16)

    @cached_property
    def _mirrors(self) -> list[Layout]:
        return [mirrored(layout) for layout in self._layouts]

    def _bound(self, graph: Graph, point: np.ndarray) -> tuple[int, np.ndarray]:
        """Also gives the kinds, the jobs and the cells of the paths."""
        self._multiplier, visits = _whole(point), []
        for kind, alive in enumerate(by_kind(self._layouts, graph.alive)):
            self._shortest[kind], path = self._shortest_path(kind, alive, self._multiplier)
            visits.append(np.column_stack([np.full(len(path), kind), path]))
        states = np.concatenate(visits).T
        if self._shortest.min() == -INFINITY:
            return -INFINITY, states
        bound = np.minimum(self._multiplier, graph.rejection).sum() + self.grid.machines @ self._shortest
        return int(bound), states

    def _shortest_path(self, kind: int, alive: np.ndarray, multiplier: np.ndarray) -> tuple[int, np.ndarray]:
        layout, tables = self._layouts[kind], self._tables
        by_place = multiplier[layout.job]
        value = shortest_path(layout, tables, alive, by_place, _NO_WAYS)
        visits = trace(layout, tables, alive, by_place, value, self._path) if value > -INFINITY else 0
        return value, self._path[:visits].copy()

    def _ways_on(self, layout: Layout, alive: np.ndarray) -> np.ndarray | None:
        """By state, under the multipliers of the last bound. None if a value left the range."""
        ways = np.empty(len(layout.cost), np.int32)
        value = shortest_path(layout, self._tables, alive, self._multiplier[layout.job], ways)
        return ways if value > -INFINITY else None


def _whole(multipliers: np.ndarray) -> np.ndarray:
    return multipliers.clip(-MOST_MULTIPLIER, MOST_MULTIPLIER).astype(np.int64)


@kernel
def _advance(ascent: Ascent, value: float) -> bool:
    return advance(by_reference(ascent), value)


@kernel
def _read_off(own_layout: Layout, alive: np.ndarray, way_on: np.ndarray, cost_to_go: np.ndarray) -> None:
    """`cost_to_go` is by job and cell."""
    layout = by_reference(own_layout)
    for row in range(len(alive)):
        block, place = divmod(row, len(layout.job))
        for lane in range(LANES if alive[row] else 0):
            if alive[row] >> lane & 1:
                cell = block * LANES + lane + layout.length[place]
                cost_to_go[layout.job[place], cell] = way_on[row * LANES + lane]
