"""A start for the search, read off the latest shortest paths. At good multipliers they nearly are one."""

import numpy as np

from smsched.exact.dp.branching import logged_states
from smsched.exact.dp.graph import Grid
from smsched.models.form.jobs import Jobs, list_schedule
from smsched.models.problem import Sequences

_REACH = 8  # jobs' lengths: how far from its usual end a job that the paths miss joins a batch of its family


def suggested(jobs: Jobs, grid: Grid, log: np.ndarray, latest: int) -> Sequences | None:
    """`log[latest]` has the newest paths. None if nothing is logged."""
    kind, job, end = _visits(grid, log)
    if not len(job):
        return None
    count, by_job = np.bincount(job, minlength=grid.n), np.lexsort((end, job))
    middle = by_job[np.minimum(np.cumsum(count) - (count + 1) // 2, len(job) - 1)]
    usual = np.where(count > 0, end[middle], np.maximum(jobs.due_to / grid.cell, grid.cells))
    if grid.machines.max() > 1:  # one path stands for several machines
        return list_schedule(jobs, usual - jobs.processing.max(axis=0) / (2 * grid.cell))
    machine = np.where(count > 0, grid.example[kind[middle]], jobs.eligible.argmax(axis=0))

    # The newest paths keep their batches: a job stays where it is nearest to its usual end.
    kind, job, end = _visits(grid, log[latest])
    nearest_last = np.argsort(-np.abs(end - usual[job]), kind="stable")
    machine[job[nearest_last]], key = grid.example[kind[nearest_last]], usual.astype(float)
    key[job[nearest_last]] = end[nearest_last]
    reach = _REACH * jobs.processing[jobs.eligible].mean() / grid.cell
    for missing in np.setdiff1d(np.arange(grid.n), job).tolist() if jobs.setup.any() else ():
        kin = job[(jobs.family[job] == jobs.family[missing]) & jobs.eligible[machine[job], missing]]
        kin = kin[
            (key[kin] * grid.cell >= jobs.release[missing]) & (np.abs(key[kin] - usual[missing]) < reach)
        ]
        if len(kin):
            other = kin[np.abs(key[kin] - usual[missing]).argmin()]
            machine[missing], key[missing] = machine[other], key[other] + 0.5
    order = np.argsort(key, kind="stable")
    return [order[machine[order] == each].tolist() for each in range(len(jobs.processing))]


def _visits(grid: Grid, log: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    kind, job, cell = logged_states(grid, log)
    return kind[job < grid.n], job[job < grid.n], cell[job < grid.n]
