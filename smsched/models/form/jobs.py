"""The jobs of a one-machine or parallel-machine problem, with their convex costs, as kernels take them."""

import math
from typing import NamedTuple

import numpy as np

from smsched.models.inputs.numbers import frozen

NO_DEADLINE = 2**54


class Jobs(NamedTuple):
    """Read-only, contiguous arrays of scaled 64-bit integers. One machine is the case m = 1.

    Setups go through `row`, `family` and `setup_table`, so that a problem without setups, with a few
    families, with one table for all machines or with setups that do not depend on the previous job stores no
    more than that. `timing.convex.setup_time` does the look-up.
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
    setup: np.ndarray  # [table, previous job's row, next job's family]
    row: np.ndarray  # [job]: its family, or 0 if the tables have a single row
    # Only the local search sets these two. To it a deadline is one more kink of a convex cost.
    deadline: np.ndarray  # [job]
    overrun: int  # the cost of each unit by which a job ends after it


def is_one_row(setup: np.ndarray) -> bool:
    """Whether tables of setups hold whatever ran before, and are not square."""
    return setup.shape[-2] < setup.shape[-1]


def new_jobs(*stated: np.ndarray) -> Jobs:
    """From the fields up to `setup`."""
    *_, family, _, setup = stated
    row = np.zeros_like(family) if is_one_row(setup) else family
    return Jobs(*stated, row, np.full(len(family), NO_DEADLINE), 0)  # type: ignore[call-arg, arg-type]


def stated_fields(jobs: Jobs) -> tuple:
    """Those that `new_jobs` takes."""
    return jobs[: Jobs._fields.index("row")]


def read_only(jobs: Jobs) -> Jobs:
    return Jobs(*(frozen(field) if isinstance(field, np.ndarray) else field for field in jobs))  # type: ignore[arg-type]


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
    matrix = jobs.setup[jobs.setup_table[machine]][np.ix_(jobs.row, jobs.family)]
    np.fill_diagonal(matrix, 0)
    return matrix


def setups_in(jobs: Jobs, sequences: list[list[int]]) -> np.ndarray:
    """`[job]`: the length of the setup before it."""
    setups = np.zeros(len(jobs.family), np.int64)
    for machine, sequence in enumerate(sequences):
        rows, families = jobs.row[sequence[:-1]], jobs.family[sequence[1:]]
        setups[sequence[:1]] = jobs.initial_setup[machine, sequence[:1]]
        setups[sequence[1:]] = jobs.setup[jobs.setup_table[machine], rows, families]
    return setups


def square_setups(jobs: Jobs) -> np.ndarray:
    """`[table, previous family, next family]`, as a view."""
    tables, _, families = jobs.setup.shape
    return np.broadcast_to(jobs.setup, (tables, families, families))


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
