"""A problem as the batch graph takes it: jobs in families, inside which there are no changeovers."""

from typing import NamedTuple

import numpy as np

from smsched.exact.batch.curves import Curves, new_curves
from smsched.models.jobs import Jobs, horizon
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


def families_of(family: np.ndarray, tables: list[np.ndarray], starts: list[np.ndarray]) -> np.ndarray:
    """`[job]`: numbers from 0 that are equal for jobs that no changeover tells apart, with none between them.

    `tables` are `[table, family, next family]`, and `starts` are `[machine, job]`.
    """
    keys = [
        hash(b"".join(t[:, f].tobytes() + t[:, :, f].tobytes() for t in tables))
        for f in range(tables[0].shape[1])
    ]
    seen: dict[object, int] = {}
    alike = np.array([seen.setdefault(key, f) for f, key in enumerate(keys)])
    for table in tables:  # a hash can clash
        is_equal = (table == table[:, alike]).all(axis=(0, 2)) & (table == table[:, :, alike]).all(
            axis=(0, 1)
        )
        if not is_equal.all():
            alike = np.arange(len(alike))
    has_inner = np.any([np.diagonal(table, axis1=1, axis2=2).any(axis=0) for table in tables], axis=0)
    own = np.where(has_inner[family], -1 - np.arange(len(family)), alike[family])
    return np.unique(np.vstack([own, *starts]), axis=1, return_inverse=True)[1].ravel().astype(np.int64)


def by_family(table: np.ndarray, index: np.ndarray, start: np.ndarray, family: np.ndarray) -> np.ndarray:
    """`[family or start, next family]` of a table that `index` and a start that the job picks from."""
    example = np.unique(family, return_index=True)[1]
    return np.vstack([table[np.ix_(index[example], index[example])], start[example]])


def ranks_of(jobs: Jobs) -> np.ndarray:
    """By due date, so that jobs that are on time keep their order as time goes by."""
    return np.argsort(np.lexsort((jobs.release, jobs.due_to))).astype(np.int64)


def plain_families(jobs: Jobs) -> np.ndarray:
    return families_of(jobs.family, [jobs.setup], [jobs.initial_setup])


def plain_model(jobs: Jobs, kinds: np.ndarray, family: np.ndarray) -> Model:
    machines, last = np.unique(kinds, return_index=True)[1], horizon(jobs)
    length = jobs.processing[machines]
    first = np.where(jobs.eligible[machines], jobs.release + length, last + 1)[:, :, None]
    dates = np.stack([0 * jobs.due_to, jobs.due_from, jobs.due_to, 0 * jobs.due_to + last + 1], axis=1)
    start = np.clip(dates, first, last + 1)

    def cost(end: np.ndarray) -> np.ndarray:
        early, late = jobs.due_from[:, None] - end, np.minimum(end, last) - jobs.due_to[:, None]
        own = jobs.earliness_weight[:, None] * early.clip(0) + jobs.tardiness_weight[:, None] * late.clip(0)
        return np.where(end <= last, own, INFINITY).reshape(-1, end.shape[2])

    setup = np.stack(
        [
            by_family(jobs.setup[jobs.setup_table[k]], jobs.family, jobs.initial_setup[k], family)
            for k in machines
        ]
    )
    curves = new_curves(start.reshape(-1, start.shape[2]), cost(start), cost(start + 1))
    no_ties = np.zeros((0, 0), np.int8)
    return Model(curves, length, family, setup, 0 * setup, ranks_of(jobs), no_ties, np.bincount(kinds))
