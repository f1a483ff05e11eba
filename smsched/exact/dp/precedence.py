"""Branching that brings the precedence of one machine into a graph, whose paths know nothing of it.

If a job ends by some cell, so do the jobs before it; if it ends later, so do the jobs after it.
"""

import numpy as np

from smsched.exact.dp.branching import Split, logged_states
from smsched.exact.dp.graph import Grid
from smsched.models.form.jobs import Jobs

_LEAST_VIOLATION = 1.5  # mean lengths of a job; the labels deal with less at little cost
_TIME_WORTH = 0.05  # of the mean weight: it ranks pairs in which one job's time costs nothing


def violated_split(jobs: Jobs, grid: Grid, pairs: np.ndarray, log: np.ndarray) -> Split | None:
    """A cell between two jobs that the logged paths put far out of order, if there are such."""
    if not len(pairs):
        return None
    _, job, cell = logged_states(grid, log)
    count = np.bincount(job, minlength=grid.n + 1)
    mean = np.bincount(job, cell, grid.n + 1) / np.maximum(count, 1)
    before, after = pairs[(count[pairs] > 0).all(axis=1)].T
    steps = jobs.processing[0] // grid.cell
    violation = mean[before] + steps[after] - mean[after]
    weight = jobs.tardiness_weight + jobs.earliness_weight
    worth = np.minimum(weight[before], weight[after]) + _TIME_WORTH * max(weight.mean(), 1)
    scores = violation * worth * (violation > _LEAST_VIOLATION * max(steps.mean(), 1))
    if not scores.any():
        return None
    pair = scores.argmax()
    return Split("cell", int(before[pair]), int(mean[before[pair]] - violation[pair] / 2))


def implied(jobs: Jobs, grid: Grid, pairs: np.ndarray, split: Split, answer: bool) -> list[Split]:
    """`split`, and the questions that then have the same answer. `pairs` are in topological order."""
    if split.by != "cell" or not len(pairs):
        return [split]
    cells, steps = {split.job: split.value}, (jobs.processing[0] // grid.cell).tolist()
    for before, after in pairs[::-1].tolist() if answer else pairs.tolist():
        if answer and after in cells:
            cells[before] = min(cells.get(before, cells[after]), cells[after] - steps[after])
        elif not answer and before in cells:
            cells[after] = max(cells.get(after, cells[before]), cells[before] + steps[after])
    # An omitted job is on no path, wherever it ends.
    return [Split("cell", job, cell) for job, cell in cells.items() if not grid.omitted[job]]
