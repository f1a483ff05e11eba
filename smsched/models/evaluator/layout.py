"""Reads an order that is one array, in which -1 ends a machine's jobs."""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline

ABSENT, REJECTED = -1, -2  # in place of a machine
WELL_FORMED, MALFORMED, IMPOSSIBLE = range(3)


class Layout(NamedTuple):
    """Working memory. Machine k runs `jobs[first[k] : first[k + 1]]`."""

    jobs: np.ndarray
    first: np.ndarray
    machine: np.ndarray  # [job]
    is_optional: np.ndarray  # [job]


def new_layout(is_optional: np.ndarray, machines: int) -> Layout:
    jobs, machine = np.zeros((2, len(is_optional)), np.int64)
    return Layout(jobs, np.zeros(machines + 1, np.int64), machine, np.array(is_optional))


@inline
def lay_out(layout: Layout, order: np.ndarray, partial: bool) -> int:
    """IMPOSSIBLE if it rejects a job that must run. Unless `partial`, it rejects those that it lacks."""
    n, machines = len(layout.jobs), len(layout.first) - 1
    for job in range(n):
        layout.machine[job] = ABSENT
    machine, count, verdict = 0, 0, WELL_FORMED
    for position in range(len(order)):
        job = int(order[position])
        if job == -1:
            if machine < machines:
                machine += 1
                layout.first[machine] = count
        elif not 0 <= job < n or layout.machine[job] != ABSENT:
            return MALFORMED
        elif machine < machines:
            layout.jobs[count], layout.machine[job] = job, machine
            count += 1
        else:
            layout.machine[job] = REJECTED
            verdict = verdict if layout.is_optional[job] else IMPOSSIBLE
    for later in range(machine, machines):
        layout.first[later + 1] = count
    if count < n and not partial:
        for job in range(n):
            if layout.machine[job] == ABSENT:
                if not layout.is_optional[job]:
                    return MALFORMED
                layout.machine[job] = REJECTED
    return verdict
