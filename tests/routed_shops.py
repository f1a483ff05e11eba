"""Random shops in which each order passes through all stages."""

import numpy as np

from smsched import ParallelMachines


def routed_shop(seed, orders, stages, machines, *, any_way=False, unlike=False, lag=(), **rules):
    """With `any_way` it is a job shop. `unlike` machines have their own times. `lag` is (least, most)."""
    rng, n = np.random.default_rng(seed), orders * stages
    stage = np.concatenate([rng.permutation(stages) if any_way else range(stages) for _ in range(orders)])
    times = rng.integers(1, 100, (n, stages * machines if unlike else 1))
    processing = np.where(stage[:, None] == np.arange(stages * machines) // machines, times, np.nan)
    precedence = [(job - 1, job, *lag) for job in range(n) if job % stages]
    return ParallelMachines(processing, precedence=precedence, **({"objective": "makespan"} | rules))


def changeovers(seed, n):
    """Keywords for four families."""
    rng = np.random.default_rng(seed)
    setup = rng.integers(1, 40, (4, 4)) * (1 - np.eye(4, dtype=int))
    return {"family": np.arange(n) * 7 // 3 % 4, "setup": setup, "initial_setup": rng.integers(0, 30, n)}
