"""The integer form of a one-machine or parallel-machine problem, as kernels take it."""

import math
from typing import NamedTuple

import numpy as np


class Jobs(NamedTuple):
    """Read-only, contiguous arrays of scaled 64-bit integers. One machine is the case m = 1.

    Setups go through `family` and `setup_table`, so that a problem without setups, with a few families
    or with one table for all machines stores no more than that. `timing.setup_time` does the look-up.
    """

    processing: np.ndarray  # [machine, job]; 0 where not eligible
    eligible: np.ndarray  # [machine, job], bool
    due_from: np.ndarray  # [job]; a job that ends before this is early
    due_to: np.ndarray  # [job]; a job that ends after this is late
    earliness_weight: np.ndarray  # [job]
    tardiness_weight: np.ndarray  # [job]
    release: np.ndarray  # [job]
    initial_setup: np.ndarray  # [machine, job]
    family: np.ndarray  # [job]
    setup_table: np.ndarray  # [machine]
    setup: np.ndarray  # [table, previous family, next family]


TIME_FIELDS = ("processing", "due_from", "due_to", "release", "initial_setup", "setup")
WEIGHT_FIELDS = ("earliness_weight", "tardiness_weight")


def common_divisor(arrays: list[np.ndarray]) -> int:
    """The largest that divides all the values; 1 if all are 0."""
    divisor = 0
    for array in arrays:
        if divisor != 1:
            divisor = math.gcd(divisor, int(np.gcd.reduce(array, axis=None)))
    return divisor or 1


def setup_matrix(jobs: Jobs, machine: int = 0) -> np.ndarray:
    """A new `[previous][next]` matrix of one machine's setups, with a zero diagonal."""
    matrix = jobs.setup[jobs.setup_table[machine]][np.ix_(jobs.family, jobs.family)]
    np.fill_diagonal(matrix, 0)
    return matrix


def longest_steps(jobs: Jobs) -> np.ndarray:
    """`[machine, job]`: processing plus the longest setup that can precede it; 0 where not eligible."""
    longest = jobs.setup.max(axis=1)[jobs.setup_table][:, jobs.family]
    return (jobs.processing + np.maximum(longest, jobs.initial_setup)) * jobs.eligible


def last_reason_to_wait(jobs: Jobs) -> int:
    """No schedule gains by idling past this time."""
    return int(max(jobs.release.max(), jobs.due_from[jobs.earliness_weight > 0].max(initial=0)))


def horizon(jobs: Jobs) -> int:
    """Every order has an optimal timing that ends by this time."""
    return last_reason_to_wait(jobs) + max(sum(row.tolist()) for row in longest_steps(jobs))


def never_waits(jobs: Jobs) -> bool:
    """Whether every order is best timed without idle time."""
    return last_reason_to_wait(jobs) <= 0


def list_schedule(jobs: Jobs, keys: np.ndarray) -> list[list[int]]:
    """The jobs by rising key, each on the machine that is free early and runs it fast."""
    order, machines = np.argsort(keys, kind="stable").tolist(), len(jobs.processing)
    if machines == 1:
        return [order]
    sequences: list[list[int]] = [[] for _ in range(machines)]
    load = np.zeros(machines)
    durations = np.where(jobs.eligible, jobs.processing, np.inf).T.copy()
    for job in order:
        machine = int((load + 8 * durations[job]).argmin())
        sequences[machine].append(job)
        load[machine] += durations[job, machine]
    return sequences
