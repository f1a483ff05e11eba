"""A problem as the cluster graph takes it."""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.batches.curves import Curves
from smsched.exact.dp.batches.model import plain_curves
from smsched.models.form.changeovers import all_pairs, changeover_costs, setup_times
from smsched.models.form.data import Costs
from smsched.models.form.jobs import Jobs
from smsched.models.form.kinds import examples_of
from smsched.models.limits import INFINITY


class Changeovers(NamedTuple):
    jobs: Jobs
    costs: Costs | None  # None if they are free

    def among(self, machine: int, some: np.ndarray) -> np.ndarray:
        """`[job or start, next job, time or cost]`, for some of the jobs."""
        return self._of(machine, *all_pairs(some))

    def among_all(self) -> np.ndarray:
        """`[job, next job, time or cost]`, on the first machine."""
        return self.among(0, np.arange(len(self.jobs.family)))[:-1]

    def along(self, machine: int, sequence: np.ndarray) -> np.ndarray:
        """`[position, time or cost]`."""
        return self._of(machine, np.append(-1, sequence)[:-1], sequence)

    def _of(self, machine: int, previous: np.ndarray, following: np.ndarray) -> np.ndarray:
        jobs, costs = self
        time = setup_times(jobs, machine, previous, following)
        cost = 0 * time if costs is None else changeover_costs(jobs, costs, machine, previous, following)
        return np.stack([time, cost], axis=-1)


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
