"""Heads and tails: the work that a job has before and after each machine. Every makespan bound uses them."""

import numpy as np


def heads_and_tails(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two `[job, machine]` arrays: the job's time on all earlier machines, and on all later ones."""
    through = times.cumsum(axis=1, dtype=np.int64)
    return through - times, through[:, -1:] - through


def machine_bounds(times: np.ndarray) -> np.ndarray:
    """`[machine]` lower bounds: its work, after the shortest head and before the shortest tail."""
    heads, tails = heads_and_tails(times)
    return heads.min(axis=0) + times.sum(axis=0) + tails.min(axis=0)


def one_machine_bound(times: np.ndarray) -> int:
    """The best of `machine_bounds`, or the longest job (Taillard 1993)."""
    return int(max(machine_bounds(times).max(), times.sum(axis=1).max()))
