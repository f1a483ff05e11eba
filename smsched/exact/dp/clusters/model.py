"""A problem as the cluster graph takes it."""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.batches.curves import Curves
from smsched.exact.dp.batches.model import plain_curves
from smsched.exact.dp.reduction import examples_of
from smsched.models.form.data import Costs
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY


class Changeovers(NamedTuple):
    jobs: Jobs
    costs: Costs | None  # None if they are free

    def among(self, machine: int, some: np.ndarray) -> np.ndarray:
        """`[job or start, next job, time or cost]`, for some of the jobs."""
        jobs, costs = self
        between = jobs.setup[jobs.setup_table[machine]][np.ix_(jobs.row[some], jobs.family[some])]
        table = np.zeros((len(some) + 1, len(some), 2), np.int64)
        table[:-1, :, 0], table[-1, :, 0] = between, jobs.initial_setup[machine, some]
        if costs is not None:
            table[:, :, 1] = costs.per_setup * table[:, :, 0]
            family = costs.family[some]
            table[:-1, :, 1] += costs.changeover[costs.table[machine]][np.ix_(family, family)]
        return table


class Model(NamedTuple):
    """Times are a machine's working time."""

    curves: Curves
    length: np.ndarray  # [kind, job]; 0 where it cannot run
    fits: np.ndarray  # [kind, job]
    last: np.ndarray  # [job]: no end is later
    changeovers: Changeovers
    rejection: np.ndarray  # [job], as in `Costs`


def plain_clusters(jobs: Jobs, kinds: np.ndarray) -> Model:
    machines, endless = examples_of(kinds), np.full(len(jobs.family), INFINITY)
    curves, length = plain_curves(jobs, machines), jobs.processing[machines]
    return Model(curves, length, jobs.eligible[machines], endless, Changeovers(jobs, None), endless)
