"""Which jobs can form a batch, whether the user named families or gave a full table of setups."""

import numpy as np

from smsched.models.jobs import Jobs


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


def plain_families(jobs: Jobs) -> np.ndarray:
    return families_of(jobs.family, [jobs.setup], [jobs.initial_setup])
