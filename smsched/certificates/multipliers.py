"""Multipliers for the checker's relaxation. They are tuned on a copy of it, as a graph of `dp`."""

import numpy as np

from smsched.certificates.checker import LARGE, Paths
from smsched.exact.dp.ascent import new_ascent
from smsched.exact.dp.dual import raise_bound
from smsched.exact.dp.fixed_point import DEAD, MOST_COST, MOST_MULTIPLIER, scaled
from smsched.exact.dp.graph import Graph, Grid, graph_of, grid_over
from smsched.exact.dp.paths import clear_tables, new_tables
from smsched.models.form.data import NEVER
from smsched.models.limits import INFINITY
from smsched.models.run import Run

_HEADROOM = 4  # a multiplier is a job's cost plus its delay of others, so their sum is above the objective
_FIRST_STEP = 0.3  # of a point whose multipliers add up to the objective
# Tuning ends once this many rounds of passes close less than this share of the gap.
_PASSES, _PATIENCE, _PROGRESS, _MOST_ROUNDS = 40, 4, 0.01, 200


def tuned_multipliers(run: Run, paths: Paths, goal: int, seconds: float) -> np.ndarray:
    """For a bound of `goal`, in the checker's units. They are the best so far when the seconds are up."""
    problem, until = paths.problem, run.elapsed + seconds
    grid = grid_over(problem.kind, paths.cells - 1, 1, _HEADROOM * goal, True, np.zeros(problem.n, bool))
    graph, tables = _graph(paths, grid, run.stop_flag), new_tables(grid)
    limit = scaled(goal - 1, grid.shift)
    ascent = new_ascent(np.zeros(grid.n), _FIRST_STEP * scaled(goal, grid.shift) / grid.n**0.5)
    clear_tables(tables)
    values: list[int] = []
    while len(values) < _MOST_ROUNDS and not run.stopped:
        value, is_moving = raise_bound(grid, graph, tables, ascent, _PASSES, limit, run.stop_flag)
        values.append(value)
        has_risen = len(values) > _PATIENCE and value > values[0]
        has_stalled = has_risen and value - values[-_PATIENCE] <= _PROGRESS * (limit - value)
        if value > limit or has_stalled or not is_moving or run.elapsed > until:
            break
    point = ascent.best_point.clip(-MOST_MULTIPLIER, MOST_MULTIPLIER) * 2.0**-grid.shift * paths.fineness
    most = problem.most_multiplier(paths.cells)
    return point.clip(-LARGE, LARGE).astype(np.int64).clip(-most, most)


def _graph(paths: Paths, grid: Grid, stop_flag: np.ndarray) -> Graph:
    def in_32_bits(costs: np.ndarray, barred: int) -> np.ndarray:
        most = scaled(MOST_COST - 1, -grid.shift)
        return np.where(costs < LARGE, scaled(np.minimum(costs // paths.fineness, most), grid.shift), barred)

    cost = np.full((len(grid.machines), grid.n + 1, grid.cells), DEAD, np.int32)
    cost[:, : grid.n, : paths.cells] = in_32_bits(paths.cell_cost, DEAD).swapaxes(1, 2)
    cost[:, grid.n, 0] = 0
    steps = np.where(paths.steps < paths.cells, paths.steps, NEVER)
    return graph_of(grid, cost, steps, in_32_bits(paths.off_cost, INFINITY), stop_flag)
