"""Which jobs form a cluster: those between which a path could circle far more cheaply than between most.

Any clusters give a valid bound.
"""

import numpy as np

MOST_MEMBERS = 62  # a set of them is a 64-bit integer
_USUAL = 0.75  # the quantile of the changeovers that counts as usual, even where one cluster has most jobs
_NEAR = 0.5  # of the usual changeover there and back
_APART = 1.8  # times its furthest mate, is a job's nearest other; in a random table that is about 1
_SAMPLE = 100  # rows from which the usual one is taken
_DISTINCT = 0.75  # of the families: with more clusters than that, they add too little to them


def clusters_of(changeovers: np.ndarray) -> np.ndarray:
    """`[job]`: numbers from 0. `changeovers` is `[job, next job, time or cost]`."""
    return _grown(_distances(changeovers))


def are_distinct(changeovers: np.ndarray, families: int) -> bool:
    """Whether clusters join families, and most jobs are much nearer to their own than to any other."""
    distance = _distances(changeovers)
    cluster = _grown(distance)
    if cluster.max() + 1 > _DISTINCT * families:
        return False
    is_mate = cluster[:, None] == cluster
    outside = distance.min(axis=1, where=~is_mate, initial=np.inf)
    inside = distance.max(axis=1, where=is_mate, initial=0)[is_mate.sum(axis=1) > 1]
    return len(inside) > 0 and bool(np.median(outside) >= _APART * np.median(inside))


def _distances(changeovers: np.ndarray) -> np.ndarray:
    """There and back, against the usual. Times and costs weigh the same."""
    both_ways = changeovers + changeovers.transpose(1, 0, 2)
    usual = np.quantile(both_ways[:: len(both_ways) // _SAMPLE + 1], _USUAL, axis=(0, 1))
    return np.asarray(both_ways @ (1 / np.where(usual > 0, usual, np.inf)) / max((usual > 0).sum(), 1))


def _grown(distance: np.ndarray) -> np.ndarray:
    """The first job that has no cluster yet starts one, with the nearest others."""
    cluster, count = np.full(len(distance), -1), 0
    for seed in range(len(distance)):
        if cluster[seed] < 0:
            cluster[seed] = count
            near = np.flatnonzero((cluster < 0) & (distance[seed] < _NEAR))
            cluster[near[np.argsort(distance[seed, near], kind="stable")[: MOST_MEMBERS - 1]]] = count
            count += 1
    return cluster
