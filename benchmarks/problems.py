"""Generated problems that several benchmarks share."""

from typing import Any

import numpy as np

import smsched
from benchmarks.common import Instance
from smsched.generators import order_book


def in_seconds(seed: int) -> Instance:
    """15 jobs with a horizon near 1,000,000."""
    rng = np.random.default_rng(seed)
    opens = rng.integers(100_000, 900_000 - 100_000 * (seed % 6), 15)
    problem = smsched.SingleMachine(
        rng.integers(10_000, 100_000, 15),
        window=np.stack([opens, opens + rng.integers(0, 50_000, 15)], axis=1),
        earliness_weight=rng.integers(1, 20, 15),
        tardiness_weight=rng.integers(1, 50, 15),
        setup=rng.integers(0, 25_000, (15, 15)),
    )
    return Instance(f"seconds-{seed}", problem)


def with_one_odd_job() -> list[Instance]:
    """One due date far off; and one job that is sure to be late, at a huge weight."""
    instances = []
    for n, due, weight in ((13, 10**6, 1), (20, 10**6, 1), (20, -1, 10**8)):
        j = np.arange(n)
        weights = {"earliness_weight": 1, "tardiness_weight": np.where(j, 1, weight)}
        problem = smsched.SingleMachine(1 + j * 7 % 10, np.where(j, 20 + j * 13 % 50, due), **weights)
        instances.append(Instance(f"{n} jobs, one due at {due}", problem))
    return instances


def on_identical_machines(single: smsched.SingleMachine, machines: int) -> smsched.ParallelMachines:
    """As Pessoa's instances are made."""
    return smsched.ParallelMachines(
        single.processing, single.due // machines, tardiness_weight=single.tardiness_weight, machines=machines
    )


def tardiness_line(
    n: int, m: int, seed: int, *, by_machine: bool = True, **keywords: Any
) -> smsched.FlowShop:
    """Times of 1 to 99, setups of 1 to 49, weights of 1 to 9, and due dates over most of the makespan."""
    rng = np.random.default_rng([n, m, seed])
    times, span = rng.integers(1, 100, (n, m)), 70 * (n + m)
    return smsched.FlowShop(
        times,
        due=times.sum(axis=1) + rng.integers(0, span * (5, 8)[seed % 2] // 10, n),
        tardiness_weight=rng.integers(1, 10, n),
        setup=rng.integers(1, 50, (m, n, n) if by_machine else (n, n)),
        **keywords,
    )


def sparse_shop(seed: int) -> Instance:
    """A plain flow shop of 20 x 5 with six empty jobs, in which about four times in five are 0."""
    rng = np.random.default_rng(seed)
    times = rng.integers(1, 100, (20, 5)) * (rng.random((20, 5)) < 0.11)
    times[np.arange(20), rng.integers(0, 5, 20)] = rng.integers(1, 100, 20)
    times[rng.permutation(20)[:6]] = 0
    return Instance(f"sparse-{seed}", smsched.FlowShop(times))


def busy_book(n: int, m: int) -> smsched.SingleMachine | smsched.ParallelMachines:
    """An order book with so much work that jobs are late at every size."""
    return order_book(n, m, seed=1, load=1.2)


def with_idle_deadline(problem: Any) -> Any:
    """The first job gets a deadline that it meets even if all jobs run in a row after the last due date."""
    longest = np.nanmax(problem.processing.reshape(problem.n_jobs, -1), axis=1)
    late = int(problem.due.max() + longest.sum() + problem.n_jobs * problem.setup.max())
    return problem.replace(deadline=[late] + [None] * (problem.n_jobs - 1))
