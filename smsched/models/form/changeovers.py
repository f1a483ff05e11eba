"""The times and costs of many changeovers at once. `previous` and `following` broadcast; -1 is the start."""

import numpy as np

from smsched.models.form.data import Costs
from smsched.models.form.jobs import Jobs, is_one_row
from smsched.models.limits import INFINITY


def all_pairs(some: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `previous` and `following`, for a table `[job, next job]` whose last row is the start."""
    return np.append(some, -1)[:, None], some


def setup_times(jobs: Jobs, machine: int, previous: np.ndarray, following: np.ndarray) -> np.ndarray:
    between = jobs.setup[jobs.setup_table[machine]][jobs.row[previous], jobs.family[following]]
    return np.where(previous < 0, jobs.initial_setup[machine, following], between)


def changeover_costs(
    jobs: Jobs, costs: Costs, machine: int, previous: np.ndarray, following: np.ndarray
) -> np.ndarray:
    listed = costs.changeover[costs.table[machine]][costs.family[previous], costs.family[following]]
    return np.asarray(
        costs.per_setup * setup_times(jobs, machine, previous, following) + listed * (previous >= 0)
    )


def shortest_setups(jobs: Jobs) -> np.ndarray:
    """`[machine, job]`: the shortest setup from another job; 0 if there is no other."""
    size = jobs.setup.shape[2]
    if is_one_row(jobs.setup):
        return jobs.setup[jobs.setup_table, 0][:, jobs.family]
    counts = np.bincount(jobs.family, minlength=size)
    possible = (counts > 0)[:, None] & (~np.eye(size, dtype=bool) | (counts > 1))
    shortest = jobs.setup.min(axis=1, where=possible, initial=INFINITY)[jobs.setup_table][:, jobs.family]
    return np.where(shortest < INFINITY, shortest, 0)
