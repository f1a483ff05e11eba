"""A problem as the batch graph takes it: jobs in families, inside which there are no changeovers."""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.batches.curves import Curves, new_curves
from smsched.models.form.data import NEVER
from smsched.models.form.jobs import Jobs, horizon, square_setups
from smsched.models.form.kinds import examples_of
from smsched.models.limits import INFINITY


class Model(NamedTuple):
    """Times are a machine's working time. In `setup` and `price`, the last row is the start."""

    curves: Curves
    length: np.ndarray  # [kind, job]; 0 where it cannot run
    family: np.ndarray  # [job]
    setup: np.ndarray  # [kind, family, next family]
    price: np.ndarray  # [kind, family, next family]: the cost of that changeover
    rank: np.ndarray  # these two as in `dp.completion.Swaps`
    ties: np.ndarray
    machines: np.ndarray  # [kind]: how many there are
    rejection: np.ndarray  # [job], as in `Costs`
    reach: int = NEVER  # past this time the curves are only lower bounds, which cannot judge a swap
    is_trimmed: bool = False  # no job ends where rejecting it is cheaper; see `trimming`


def by_family(table: np.ndarray, index: np.ndarray, start: np.ndarray, family: np.ndarray) -> np.ndarray:
    """`[family or start, next family]` of a table that `index` and a start that the job picks from."""
    example = examples_of(family)
    return np.vstack([table[np.ix_(index[example], index[example])], start[example]])


def ranks_of(jobs: Jobs) -> np.ndarray:
    """By due date, so that jobs that are on time keep their order as time goes by."""
    return np.argsort(np.lexsort((jobs.release, jobs.due_to))).astype(np.int64)


def plain_curves(jobs: Jobs, machines: np.ndarray) -> Curves:
    """`machines` has one of each kind."""
    last = horizon(jobs)
    length = jobs.processing[machines]
    first = np.where(jobs.eligible[machines], jobs.release + length, last + 1)[:, :, None]
    dates = np.stack([0 * jobs.due_to, jobs.due_from, jobs.due_to, 0 * jobs.due_to + last + 1], axis=1)
    start = np.clip(dates, first, last + 1)

    def cost(end: np.ndarray) -> np.ndarray:
        early, late = jobs.due_from[:, None] - end, np.minimum(end, last) - jobs.due_to[:, None]
        own = jobs.earliness_weight[:, None] * early.clip(0) + jobs.tardiness_weight[:, None] * late.clip(0)
        return np.where(end <= last, own, INFINITY).reshape(-1, end.shape[2])

    return new_curves(start.reshape(-1, start.shape[2]), cost(start), cost(start + 1))


def plain_model(jobs: Jobs, kinds: np.ndarray, family: np.ndarray) -> Model:
    machines = examples_of(kinds)
    setup = np.stack(
        [
            by_family(square_setups(jobs)[jobs.setup_table[k]], jobs.family, jobs.initial_setup[k], family)
            for k in machines
        ]
    )
    curves, length = plain_curves(jobs, machines), jobs.processing[machines]
    no_ties = np.zeros((0, 0), np.int8)
    must_run = np.full(len(family), INFINITY)
    return Model(
        curves, length, family, setup, 0 * setup, ranks_of(jobs), no_ties, np.bincount(kinds), must_run
    )
