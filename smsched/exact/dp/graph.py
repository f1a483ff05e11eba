"""The relaxed problem: a path per machine through states (job, end time), on which jobs may repeat or lack.

Every schedule that costs no more than the limit has such paths:

- Time is cut into cells of `Grid.cell` units. Steps are rounded down and a cell costs its cheapest time,
  which is valid because paths may then wait.
- A job may be rejected, that is left off all paths, at its cost just past the last cell. So any horizon is
  valid. An optional job costs no more there than its own rejection cost.
- A job whose step would round to 0 is omitted from the graph. It is always rejected, at its least cost, and
  setups take the shortest way through omitted jobs.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.fixed_point import DEAD, MOST_COST, choose_shift, scaled
from smsched.exact.dp.reduction import shortest_steps
from smsched.kernels.jit import kernel, peek
from smsched.kernels.lanes import LANES
from smsched.kernels.reference import by_reference
from smsched.models.form.data import NEVER
from smsched.models.form.jobs import Jobs, horizon, never_waits, setup_matrix
from smsched.models.form.kinds import examples_of
from smsched.models.limits import INFINITY

_ROW_WORK, _BLOCKS_PER_ARC = 4, 8  # in a pass, a row takes as long as four arcs, and eight blocks as one


class Grid(NamedTuple):
    """A state's index is `vertex * stride + cell`, with the vertex `kind of machine * (n + 1) + job`.

    Job n is the start.
    """

    n: int
    cell: int
    cells: int  # a multiple of LANES
    stride: int
    shift: int  # see `fixed_point`
    waits: bool  # whether a path may stay idle between two jobs
    machines: np.ndarray  # [kind]: how many there are
    example: np.ndarray  # [kind]: one of them
    omitted: np.ndarray  # [job]
    holds_all_ends: np.ndarray  # [job]: if it is on no path, then it does not run at all
    rejection: np.ndarray  # [job], as in `Costs`; empty if all jobs must run
    arc_cost: np.ndarray  # [vertex * n + next job], below MOST_COST; empty if all arcs are free

    @property
    def lossy(self) -> bool:
        """Whether a schedule's own paths can cost less than it does."""
        return self.cell > 1 or bool(self.omitted.any())


class Graph(NamedTuple):
    """A row holds one job's states in a block of LANES cells; an arc joins them to those of another job."""

    block_rows: np.ndarray  # [kind * blocks + block]: where its rows begin
    row_job: np.ndarray
    row_cost: np.ndarray  # [row * LANES + lane]
    row_arcs: np.ndarray  # where its arcs begin
    row_short: np.ndarray  # where those of its arcs begin that can end inside the same block
    arc_job: np.ndarray
    arc_target: np.ndarray  # the state that lane 0 leads to
    arc_lanes: np.ndarray  # the set of lanes in which the arc exists
    rejection: np.ndarray  # [job]: the cost of leaving it off all paths; INFINITY if it must be on a path

    def copy(self) -> "Graph":
        """A copy without unused room."""
        rows = self.block_rows[-1]
        arcs = self.row_arcs[rows]
        sizes = (None, rows, rows * LANES, rows + 1, rows, arcs, arcs, arcs, None)
        return Graph(*(array[:size].copy() for array, size in zip(self, sizes, strict=True)))

    @property
    def size(self) -> int:
        """About the work of a pass, in arcs."""
        rows = int(self.block_rows[-1])
        return int(self.row_arcs[rows]) + _ROW_WORK * rows + len(self.block_rows) // _BLOCKS_PER_ARC


class _Extent(NamedTuple):
    """Which cells the graph has, by vertex as in `Grid`."""

    cost: np.ndarray  # [vertex, cell]
    rows: np.ndarray  # [vertex, 2]: the first and the last cell that needs a row
    step: np.ndarray  # [vertex, job]
    low: np.ndarray  # [vertex, job]: the first cell from which the arc leads into the job's window,
    high: np.ndarray  # and the last


def grid_over(
    kinds: np.ndarray, span: int, cell: int, magnitude: float, waits: bool, omitted: np.ndarray
) -> Grid:
    """A grid over the times up to `span`, for multipliers and costs that add up to about `magnitude`."""
    cells = (span // cell // LANES + 1) * LANES
    stride = cells + LANES + LANES * (cells // LANES % 2)  # an odd number of cache lines
    return Grid(
        len(omitted), cell, cells, stride, choose_shift(magnitude), waits, np.bincount(kinds),
        examples_of(kinds), omitted, holds_all_ends=np.zeros_like(omitted), rejection=np.zeros(0, np.int64),
        arc_cost=np.zeros(0, np.int32),
    )  # fmt: skip


def with_optional_jobs(grid: Grid, rejection: np.ndarray, last_cell: np.ndarray) -> Grid:
    """Both are by job."""
    if (rejection == INFINITY).all():
        return grid
    return grid._replace(rejection=rejection.copy(), holds_all_ends=(last_cell < grid.cells) & ~grid.omitted)


def new_grid(jobs: Jobs, kinds: np.ndarray, span: int, cell: int, magnitude: float) -> Grid:
    omitted = ((shortest_steps(jobs) < cell) & jobs.eligible).any(axis=0)
    waits = bool(cell > 1 or omitted.any() or not never_waits(jobs))
    return grid_over(kinds, span, cell, magnitude, waits, omitted)


def build(jobs: Jobs, grid: Grid, limit: int, stop_flag: np.ndarray) -> Graph:
    """The graph of all schedules that cost at most `limit`, where the costs of ends are convex."""
    assert scaled(limit, grid.shift) < MOST_COST, "the grid's scale is too fine for this limit"
    cost = np.full((len(grid.example), grid.n + 1, grid.cells), DEAD, np.int32)
    cost[:, grid.n, 0] = 0
    for kind, job in np.argwhere(jobs.eligible[grid.example] & ~grid.omitted).tolist():
        cost[kind, job] = _cell_costs(jobs, grid, grid.example[kind], job, limit)
    steps = np.stack([_steps(jobs, grid, machine) for machine in grid.example])
    return graph_of(grid, cost, steps, _rejection_costs(jobs, grid, limit), stop_flag)


def graph_of(
    grid: Grid,
    cost: np.ndarray,
    steps: np.ndarray,
    rejection: np.ndarray,
    stop_flag: np.ndarray,
    leaves: np.ndarray | int = 0,
) -> Graph:
    """It is incomplete if `stop_flag` gets set.

    Args:
        cost: `[kind, job or start, cell]`: of each state, scaled; or DEAD.
        steps: `[kind, job or start, next job]`: the cells from end to end; NEVER where there is no arc.
        leaves: Like `steps`: the first cell from which the arc may be taken.
    """
    extent = _extent(grid, cost, steps, leaves)
    rows = int((extent.rows[:, 1] // LANES - extent.rows[:, 0] // LANES + 1).clip(0).sum())
    arcs = int(((extent.high // LANES - extent.low // LANES + 1) * (extent.low <= extent.high)).sum())
    assert grid.n < 2**16 and max(arcs, len(extent.cost) * grid.stride) < 2**31, "too large"
    graph = Graph(
        block_rows=np.zeros(len(grid.machines) * grid.cells // LANES + 1, np.int32),
        row_job=np.empty(rows, np.int32),
        row_cost=np.empty(rows * LANES, np.int32),
        row_arcs=np.zeros(rows + 1, np.int32),
        row_short=np.empty(rows, np.int32),
        arc_job=np.empty(arcs, np.uint16),
        arc_target=np.empty(arcs, np.int32),
        arc_lanes=np.empty(arcs, np.uint16),
        rejection=rejection,
    )
    _fill(grid, graph, extent, stop_flag)
    return graph


def live_cells(values: np.ndarray) -> np.ndarray:
    """`[..., 2]`: along the last axis, the first and the last that are not DEAD; else its length and -1."""
    is_live, cells = values != DEAD, values.shape[-1]
    ends = np.stack([is_live.argmax(axis=-1), cells - 1 - is_live[..., ::-1].argmax(axis=-1)], axis=-1)
    return np.where(is_live.any(axis=-1, keepdims=True), ends, [cells, -1])


def _cell_costs(jobs: Jobs, grid: Grid, machine: int, job: int, limit: int) -> np.ndarray:
    begin, weight = np.arange(grid.cells) * grid.cell, int(jobs.tardiness_weight[job])
    first, last = np.maximum(begin, jobs.release[job] + jobs.processing[machine, job]), begin + grid.cell - 1
    end = np.minimum(np.maximum(jobs.due_from[job], first), last)
    # The last block may run past the times for which a cost cannot overflow.
    late = np.clip(end - jobs.due_to[job], 0, limit // max(weight, 1) + 1)
    cost = weight * late + jobs.earliness_weight[job] * np.maximum(jobs.due_from[job] - end, 0)
    return np.where((first <= last) & (cost <= limit), scaled(np.minimum(cost, limit), grid.shift), DEAD)


def _rejection_costs(jobs: Jobs, grid: Grid, limit: int) -> np.ndarray:
    earliest = np.where(jobs.eligible, jobs.release + jobs.processing, INFINITY).min(axis=0)
    beyond, last = grid.cells * grid.cell, horizon(jobs)
    end = np.where(grid.omitted, earliest, np.maximum(earliest, min(beyond, last)))
    cost = jobs.tardiness_weight * np.maximum(end - jobs.due_to, 0)
    possible = (cost <= limit) & (grid.omitted | (beyond <= last))
    return np.where(possible, scaled(np.minimum(cost, limit), grid.shift), INFINITY)  # type: ignore[arg-type]


def _steps(jobs: Jobs, grid: Grid, machine: int) -> np.ndarray:
    """`[previous, job]` cells from end to end, with the start as the last row; NEVER for no arc."""
    steps = np.vstack([setup_matrix(jobs, machine), jobs.initial_setup[machine]]) + jobs.processing[machine]
    for via in np.flatnonzero(grid.omitted & jobs.eligible[machine]):
        steps = np.minimum(steps, steps[:, via, None] + steps[via])
    present = jobs.eligible[machine] & ~grid.omitted
    exists = np.append(present, True)[:, None] & present & ~np.eye(grid.n + 1, grid.n, dtype=bool)
    return np.where(exists, steps // grid.cell, NEVER)


def _extent(grid: Grid, cost: np.ndarray, steps: np.ndarray, leaves: np.ndarray | int) -> _Extent:
    n, (first, last) = grid.n, np.moveaxis(live_cells(cost), -1, 0)
    low, high = np.maximum(first[:, :, None], first[:, None, :n] - steps), last[:, None, :n] - steps
    low = np.maximum(low, leaves)
    if not grid.waits:
        high = np.minimum(high, last[:, :, None])
    rows = np.stack([first, np.maximum(last, np.where(low <= high, high, -1).max(axis=2))], axis=2)
    parts = (np.ascontiguousarray(part) for part in (cost, rows, steps, low, high))
    return _Extent(*(part.reshape(-1, part.shape[2]) for part in parts))


@kernel
def _fill(own_grid: Grid, own_graph: Graph, own_extent: _Extent, stop_flag: np.ndarray) -> None:
    grid, graph, extent = by_reference(own_grid), by_reference(own_graph), by_reference(own_extent)
    n, blocks = grid.n, grid.cells // LANES
    row = arc = 0
    for block in range(len(graph.block_rows) - 1):
        if peek(stop_flag):
            return
        base, first = block // blocks * (n + 1), block % blocks * LANES
        for vertex in range(base, base + n + 1):
            if first + LANES <= extent.rows[vertex, 0] or first > extent.rows[vertex, 1]:
                continue
            graph.row_job[row] = vertex - base
            for lane in range(LANES):
                graph.row_cost[row * LANES + lane] = extent.cost[vertex, first + lane]
            for short in range(2):
                graph.row_short[row] = arc
                for job in range(n):
                    step = extent.step[vertex, job]
                    low = max(extent.low[vertex, job] - first, 0)
                    high = min(extent.high[vertex, job] - first, LANES - 1)
                    if low <= high and (step < LANES) == short:
                        graph.arc_job[arc], graph.arc_lanes[arc] = job, (2 << high) - (1 << low)
                        graph.arc_target[arc] = (base + job) * grid.stride + first + step
                        arc += 1
            row += 1
            graph.row_arcs[row] = arc
        graph.block_rows[block + 1] = row
