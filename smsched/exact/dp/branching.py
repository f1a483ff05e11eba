"""Splits a graph in two where the latest shortest paths disagree. Each schedule lies in one of the parts."""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.fixed_point import DEAD
from smsched.exact.dp.graph import Graph, Grid
from smsched.kernels.lanes import LANES
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY

# These only steer the choice: any split is sound.
_TIME_WORTH = 0.005  # of the mean weight, for a unit of spread in time: it ranks jobs of constant cost
_LEAST_WORTH = 1e-9  # so that a job without any spread can still be split by machine or predecessor
_DOUBT_WORTH = 2.2  # just above 2: these two win over the time only where the paths divide nearly evenly


class Split(NamedTuple):
    """A yes-or-no question about `job`: does it end by a cell, run on a kind of machine, or follow a job?

    Under side constraints, `job` may also be a variable: is it at most the value?
    """

    by: str  # "cell", "kind", "previous" or "variable"
    job: int
    value: int


def logged_states(grid: Grid, log: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The kind of machine, the job and the cell of each. A job of `grid.n` is a start."""
    vertex, cell = np.divmod(log[np.cumsum(log < 0, axis=-1) == 0], grid.stride)
    kind, job = np.divmod(vertex, grid.n + 1)
    return kind, job, cell


def candidate_splits(jobs: Jobs, grid: Grid, log: np.ndarray, by_arcs: bool = True) -> list[Split]:
    """Questions to which the logged paths give both answers, by how much the job's cost varies on them."""
    n = grid.n
    kind, job, cell = logged_states(grid, log)
    visits = job < n
    previous, kind, job, cell = np.roll(job, 1)[visits], kind[visits], job[visits], cell[visits]
    count = np.maximum(np.bincount(job, minlength=n), 1)

    def spread(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean = np.bincount(job, values, n) / count
        return mean, np.bincount(job, np.abs(values - mean[job]), n) / count

    time = cell * float(grid.cell)
    late = jobs.tardiness_weight[job] * np.maximum(time - jobs.due_to[job], 0)
    early = jobs.earliness_weight[job] * np.maximum(jobs.due_from[job] - time, 0)
    middle, in_cells = spread(cell)
    weight = (jobs.tardiness_weight + jobs.earliness_weight).mean()
    worth = spread(late - early)[1] + _TIME_WORTH * weight * in_cells * grid.cell + _LEAST_WORTH
    options = [("cell", worth * (in_cells > 0), middle)]
    for by, values, size in (("kind", kind, len(grid.machines)), ("previous", previous, n + 1))[
        : 1 + by_arcs
    ]:
        share = np.bincount(job * size + values, minlength=n * size).reshape(n, size) / count[:, None]
        doubt = np.minimum(share, 1 - share)
        options.append((by, _DOUBT_WORTH * worth * doubt.max(axis=1), doubt.argmax(axis=1)))
    scores = np.concatenate([option[1] for option in options])
    ranked = (divmod(int(at), n) for at in np.argsort(-scores, kind="stable")[:n] if scores[at] > 0)
    return [Split(options[option][0], each, int(options[option][2][each])) for option, each in ranked]


def restrict(grid: Grid, graph: Graph, split: Split, answer: bool) -> None:
    """Keep the part of a graph in which the question has this answer. A rejected job answers no."""
    if answer:
        graph.rejection[split.job] = INFINITY
    if split.by == "previous":
        source = np.repeat(graph.row_job, np.diff(graph.row_arcs)) == split.value
        target = graph.arc_job == split.job
        others = target & ~source if split.value == grid.n else target ^ source
        graph.arc_lanes[others if answer else target & source] = 0
        return
    rows = np.flatnonzero(graph.row_job == split.job)
    kind, block = np.divmod(np.searchsorted(graph.block_rows, rows, side="right") - 1, grid.cells // LANES)
    cell = block[:, None] * LANES + np.arange(LANES)
    yes = cell <= split.value if split.by == "cell" else (kind == split.value)[:, None]
    costs = graph.row_cost.reshape(-1, LANES)
    costs[rows] = np.where(yes == answer, costs[rows], DEAD)
