"""The graph of `exact.dp` for a network. Each kind of machine counts cells in its own working time.

Cell 0 is the start's alone, so that a first job of length 0 still takes a step: working time t lies in cell
t // cell + 1. A state costs the least that an end in its cell can, plus the job's cheapest changeover; an arc
costs what its changeover takes beyond that.
"""

import numpy as np

from smsched.exact.dp.fixed_point import DEAD, MOST_COST, scaled
from smsched.exact.dp.general.axis import Axis
from smsched.exact.dp.general.network import Network
from smsched.exact.dp.graph import Graph, Grid, graph_of, grid_over, with_optional_jobs
from smsched.exact.dp.sizing import INTERPRETED_CELLS
from smsched.kernels.interpreting import is_interpreting
from smsched.kernels.lanes import LANES
from smsched.models.form.data import NEVER
from smsched.models.limits import INFINITY

# A pass takes time in proportion to these. Cells that lose nothing are worth a larger graph.
_EXACT_ARCS, _COARSE_ARCS, _MOST_STATES = 3_000_000, 400_000, 1_200_000
_CELLS_PER_JOB = 400  # on each machine: more add work but hardly any bound
_ARC_BYTES, _STATE_BYTES = 24, 100  # with the copies and the tables of a thread or two


def choose_cell(network: Network, axes: list[Axis], span: int, memory: int) -> int:
    """The finest that time and memory allow, among the multiples of the steps' common divisor."""
    if is_interpreting():
        return span // INTERPRETED_CELLS + 1
    step, (m, n) = network.step, network.form.first_end.shape
    first, last = np.array([axis.first for axis in axes]), np.array([axis.last for axis in axes])
    sources = np.pad(first, ((0, 0), (0, 1)))[:, :, None]
    lengths = np.minimum(last, span)[:, None] - np.maximum(first[:, None], sources + step)
    arcs = float(lengths.clip(0).sum(dtype=float)) / LANES
    states = min(_MOST_STATES, memory // _STATE_BYTES + 1)
    least = max(span * len(axes) * (n + 1) // states, span // (_CELLS_PER_JOB * (n // m + 1))) + 1
    unit = int(np.gcd.reduce(step[step < NEVER], initial=0)) or 1
    if least <= unit and arcs / unit <= min(_EXACT_ARCS, memory // _ARC_BYTES):
        return unit
    cell = max(least, int(arcs / min(_COARSE_ARCS, memory // _ARC_BYTES + 1)) + 1)
    return -(-cell // unit) * unit


def network_grid(
    network: Network, kinds: np.ndarray, span: int, cell: int, never_idle: bool, magnitude: float
) -> Grid:
    """Its scale suits sums up to `magnitude`."""
    omitted = np.asarray((network.step[:, : len(network.needs)] < cell).any(axis=(0, 1)))
    waits = bool(cell > 1 or omitted.any() or not never_idle)
    return grid_over(kinds, span + cell, cell, magnitude, waits, omitted)


def new_graph(
    network: Network, axes: list[Axis], grid: Grid, limit: int, stop_flag: np.ndarray
) -> tuple[Grid, Graph]:
    """The grid with the costs of arcs, and the graph of the schedules that cost at most `limit`."""
    assert scaled(limit, grid.shift) < MOST_COST, "the grid's scale is too fine for this limit"
    entry = np.where(network.step < NEVER, network.price, INFINITY).min(axis=1)
    step, extra = _arcs(network, entry, grid.omitted)
    if extra.any():
        grid = grid._replace(arc_cost=scaled(np.minimum(extra, limit), grid.shift).astype(np.int32).ravel())
    cost = np.stack([_state_costs(axis, grid, own, limit) for axis, own in zip(axes, entry, strict=True)])
    cells = np.where(step < NEVER, step // grid.cell, NEVER)
    cells[:, grid.n] += 1
    own = network.form.goal.rejection
    grid = with_optional_jobs(grid, own, np.max([axis.last for axis in axes], axis=0) // grid.cell + 1)
    rejection = np.minimum(_costs_outside(axes, grid, entry), own)
    rejection = np.where(rejection <= limit, scaled(np.minimum(rejection, limit), grid.shift), INFINITY)
    return grid, graph_of(grid, cost, cells, rejection, stop_flag, _first_departures(network, axes, grid))


def _first_departures(network: Network, axes: list[Axis], grid: Grid) -> np.ndarray | int:
    """`[kind, job or start, next job]`: the cell before which a setup must wait.

    An arc through omitted jobs is longer than the setup that waits.
    """
    if not network.form.setups_wait or grid.omitted.any():
        return 0
    cell = np.stack([axis.hours.worked(network.form.setup_from) for axis in axes]) // grid.cell
    return cell[:, None] + (np.arange(grid.n + 1) < grid.n)[:, None]


def _arcs(network: Network, entry: np.ndarray, omitted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steps and the costs beyond `entry`, each by its own best way through omitted jobs."""
    step = network.step.copy()
    extra = np.where(step < NEVER, network.price - entry[:, None], INFINITY)
    for via in np.flatnonzero(omitted).tolist() if not omitted.all() else ():
        for values in (step, extra):
            np.minimum(values, values[:, :, via, None] + values[:, None, via], out=values)
    step[:, :, omitted] = step[:, np.flatnonzero(omitted)] = NEVER
    step[:, range(len(omitted)), range(len(omitted))] = NEVER
    return step, np.where(step < NEVER, extra, 0)


def _state_costs(axis: Axis, grid: Grid, entry: np.ndarray, limit: int) -> np.ndarray:
    """`[job or start, cell]`."""
    low = np.arange(grid.cells - 1)[:, None] * grid.cell
    high = low + grid.cell - 1
    least = axis.least_cost(low, high) + entry
    is_live = (least <= limit) & ~grid.omitted & ~axis.is_cut(low, high)
    cost = np.full((grid.n + 1, grid.cells), DEAD, np.int32)
    cost[:-1, 1:] = np.where(is_live, scaled(np.minimum(least, limit), grid.shift), DEAD).T
    cost[-1, 0] = 0
    return cost


def _costs_outside(axes: list[Axis], grid: Grid, entry: np.ndarray) -> np.ndarray:
    """`[job]`: the least if it runs, but is on no path."""
    beyond = np.where(grid.omitted, 0, (grid.cells - 1) * grid.cell)
    return (np.array([axis.least_cost(beyond, axis.last) for axis in axes]) + entry).min(axis=0)
