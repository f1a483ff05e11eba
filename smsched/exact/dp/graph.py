"""The relaxed problem: a path per machine through states (job, end time), on which jobs may repeat or lack.

Every schedule that costs no more than the limit has such paths:

- Time is cut into cells of `Grid.cell` units. Steps are rounded down and a cell costs its cheapest time,
  which is valid because paths may then wait.
- A job may be rejected, that is left off all paths, at its cost just past the last cell. So any horizon is
  valid.
- A job whose step would round to 0 is omitted from the graph. It is always rejected, at its least cost, and
  setups take the shortest way through omitted jobs.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.fixed_point import DEAD, MOST_COST, choose_shift, scaled
from smsched.exact.dp.reduction import examples_of, shortest_steps
from smsched.kernels.jit import inline, kernel, peek
from smsched.kernels.lanes import LANES
from smsched.kernels.reference import by_reference
from smsched.models.form.jobs import Jobs, horizon, never_waits, setup_matrix
from smsched.models.limits import INFINITY
from smsched.models.timing.convex import job_cost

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


def grid_over(
    kinds: np.ndarray, span: int, cell: int, magnitude: float, waits: bool, omitted: np.ndarray
) -> Grid:
    """A grid over the times up to `span`, for multipliers and costs that add up to about `magnitude`."""
    cells = (span // cell // LANES + 1) * LANES
    stride = cells + LANES + LANES * (cells // LANES % 2)  # an odd number of cache lines
    example, free = examples_of(kinds), np.zeros(0, np.int32)
    shift = choose_shift(magnitude)
    return Grid(len(omitted), cell, cells, stride, shift, waits, np.bincount(kinds), example, omitted, free)


def new_grid(jobs: Jobs, kinds: np.ndarray, span: int, cell: int, magnitude: float) -> Grid:
    omitted = ((shortest_steps(jobs) < cell) & jobs.eligible).any(axis=0)
    waits = bool(cell > 1 or omitted.any() or not never_waits(jobs))
    return grid_over(kinds, span, cell, magnitude, waits, omitted)


def empty_graph(blocks: int, rows: int, arcs: int, rejection: np.ndarray) -> Graph:
    return Graph(
        block_rows=np.zeros(blocks + 1, np.int32),
        row_job=np.empty(rows, np.int32),
        row_cost=np.empty(rows * LANES, np.int32),
        row_arcs=np.zeros(rows + 1, np.int32),
        row_short=np.empty(rows, np.int32),
        arc_job=np.empty(arcs, np.uint16),
        arc_target=np.empty(arcs, np.int32),
        arc_lanes=np.empty(arcs, np.uint16),
        rejection=rejection,
    )


def build(jobs: Jobs, grid: Grid, limit: int, stop_flag: np.ndarray) -> Graph:
    """The graph of all schedules that cost at most `limit`. It is incomplete if `stop_flag` gets set."""
    n, blocks = grid.n, len(grid.machines) * grid.cells // LANES
    rows = blocks * (n + 1)
    assert scaled(limit, grid.shift) < MOST_COST, "the grid's scale is too fine for this limit"
    assert n < 2**16 and rows * n < 2**31 and len(grid.machines) * (n + 1) * grid.stride < 2**31, "too large"
    graph = empty_graph(blocks, rows, rows * n, _rejection_costs(jobs, grid, limit))
    steps = np.stack([_steps(jobs, grid, machine) for machine in grid.example])
    _fill(jobs, grid, graph, steps, limit, stop_flag)
    return graph


def _rejection_costs(jobs: Jobs, grid: Grid, limit: int) -> np.ndarray:
    earliest = np.where(jobs.eligible, jobs.release + jobs.processing, INFINITY).min(axis=0)
    beyond, last = grid.cells * grid.cell, horizon(jobs)
    end = np.where(grid.omitted, earliest, np.maximum(earliest, min(beyond, last)))
    cost = jobs.tardiness_weight * np.maximum(end - jobs.due_to, 0)
    possible = (cost <= limit) & (grid.omitted | (beyond <= last))
    return np.where(possible, scaled(np.minimum(cost, limit), grid.shift), INFINITY)  # type: ignore[arg-type]


def _steps(jobs: Jobs, grid: Grid, machine: int) -> np.ndarray:
    """`[previous, job]` cells from end to end, with the start as the last row; 0 where there is no arc."""
    steps = np.vstack([setup_matrix(jobs, machine), jobs.initial_setup[machine]]) + jobs.processing[machine]
    for via in np.flatnonzero(grid.omitted & jobs.eligible[machine]):
        steps = np.minimum(steps, steps[:, via, None] + steps[via])
    present = jobs.eligible[machine] & ~grid.omitted
    return (
        steps
        // grid.cell
        * (np.append(present, True)[:, None] & present & ~np.eye(grid.n + 1, grid.n, dtype=bool))
    )


@kernel
def _fill(
    all_jobs: Jobs, own_grid: Grid, own_graph: Graph, steps: np.ndarray, limit: int,
    stop_flag: np.ndarray,
) -> None:  # fmt: skip
    jobs, grid, graph = by_reference(all_jobs), by_reference(own_grid), by_reference(own_graph)
    n, blocks = grid.n, grid.cells // LANES
    row = arc = 0
    for block in range(len(graph.block_rows) - 1):
        kind, first = block // blocks, block % blocks * LANES
        machine = grid.example[kind]
        for job in range(0 if peek(stop_flag) else n + 1):
            if job < n and (grid.omitted[job] or not jobs.eligible[machine, job]):
                continue
            for lane in range(LANES):
                cost = (
                    _cell_cost(jobs, grid, machine, job, first + lane)
                    if job < n
                    else INFINITY * (first + lane > 0)
                )
                graph.row_cost[row * LANES + lane] = scaled(cost, grid.shift) if cost <= limit else DEAD
            graph.row_job[row] = job
            for short in range(2):
                graph.row_short[row] = arc
                for following in range(n):
                    step = steps[kind, job, following]
                    if 0 < step < grid.cells - first and (step < LANES) == short:
                        lanes = (1 << min(grid.cells - first - step, LANES)) - 1
                        graph.arc_job[arc], graph.arc_lanes[arc] = following, lanes
                        graph.arc_target[arc] = (kind * (n + 1) + following) * grid.stride + first + step
                        arc += 1
            row += 1
            graph.row_arcs[row] = arc
        graph.block_rows[block + 1] = row


@inline
def _cell_cost(jobs: Jobs, grid: Grid, machine: int, job: int, cell: int) -> int:
    first = max(cell * grid.cell, jobs.release[job] + jobs.processing[machine, job])
    last = (cell + 1) * grid.cell - 1
    end = min(max(jobs.due_from[job], first), last)
    # The last block may run past the times for which a cost cannot overflow.
    if first > last or float(jobs.tardiness_weight[job]) * (end - jobs.due_to[job]) > INFINITY // 2:
        return INFINITY
    return job_cost(jobs, job, end)
