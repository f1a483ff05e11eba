"""Which jobs can form a batch, whether the user named families or gave a full table of setups."""

import numpy as np

from smsched.models.form.jobs import Jobs, is_one_row

_ROWS = 128  # compared at a time, as a copy of a full table can take 400 MB


def families_of(family: np.ndarray, tables: np.ndarray, starts: list[np.ndarray]) -> np.ndarray:
    """`[job]`: numbers from 0 that are equal for jobs that no changeover tells apart, with none between them.

    `tables` are `[table, row, next family]`, and `starts` are `[machine, job]`.
    """
    if is_one_row(tables):  # a setup that any job before calls for is also paid inside a family
        has_inner = np.asarray(tables.any(axis=(0, 1)))
        alike = np.zeros(len(has_inner), np.int64)
    else:
        has_inner = np.asarray(np.diagonal(tables, axis1=1, axis2=2).any(axis=0))
        alike = _first_alike(list(tables))
    own = np.where(has_inner[family], -1 - np.arange(len(family)), alike[family])
    return np.unique(np.vstack([own, *starts]), axis=1, return_inverse=True)[1].ravel().astype(np.int64)


def plain_families(jobs: Jobs) -> np.ndarray:
    return families_of(jobs.family, jobs.setup, [jobs.initial_setup])


def _first_alike(tables: list[np.ndarray]) -> np.ndarray:
    """`[index]`: the first one whose row and column are the same in all these square tables."""
    size = len(tables[0])
    weights = np.random.default_rng(0).integers(2**63, size=size)
    sums = [np.einsum(rule, table, weights) for table in tables for rule in ("ij,j->i", "ij,i->j")]
    _, first, index = np.unique(sums, axis=1, return_index=True, return_inverse=True)
    alike = first[index.ravel()]
    for table in tables if len(first) < size else ():  # sums can clash
        for row in range(0, size, _ROWS):
            if (table[row : row + _ROWS] != table[alike[row : row + _ROWS]].take(alike, axis=1)).any():
                return np.arange(size)
    return alike
