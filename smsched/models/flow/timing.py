"""The earliest timing of an order on a line.

All that the jobs so far mean to the next one is which of them was last, and when it left each machine. Those
times are called `free`. No later time falls if one of them rises.
"""

import numpy as np

from smsched.kernels.jit import inline, kernel
from smsched.kernels.reference import by_reference
from smsched.models.flow.line import BLOCKING, NO_WAIT, Costs, Line

START = -1  # in place of the job before the first


def earliest_ends(line: Line, order: list[int]) -> np.ndarray:
    """`[job, machine]`."""
    ends = np.empty(line.times.shape, np.int64)
    _time_order(line, np.array(order, np.int64), np.zeros_like(ends[0]), ends)
    return ends


@inline
def setup_time(line: Line, machine: int, previous: int, job: int) -> int:
    if not line.tables:
        return 0
    if previous == START:
        return line.initial[machine, job]
    return line.setup[min(machine, len(line.setup) - 1), line.family[previous], line.family[job]]


@inline
def append_job(line: Line, previous: int, job: int, free: np.ndarray, ends: np.ndarray) -> int:
    """Run `job` behind `previous`, which updates `free` and fills `ends`. Returns the last of those."""
    end, m = line.release[job], line.times.shape[1]
    if line.buffers == NO_WAIT:  # it enters so late that it finds every machine ready
        head = 0
        for machine in range(m):
            end = max(end, free[machine] + setup_time(line, machine, previous, job) - head)
            head += line.times[job, machine]
    for machine in range(m):
        start = max(end, free[machine] + setup_time(line, machine, previous, job))
        if line.buffers == BLOCKING and machine:
            free[machine - 1] = start
        end = start + line.times[job, machine]
        free[machine] = ends[machine] = end
    return end


@inline
def job_cost(costs: Costs, job: int, end: int) -> int:
    late = max(end - costs.due[job], 0)
    return costs.tardiness[job] * late + costs.fee[job] * (late > 0) + costs.completion[job] * end


@inline
def joined(costs: Costs, first: int, second: int) -> int:
    """The cost of two sets of jobs together."""
    return max(first, second) if costs.is_max else first + second


@kernel
def _time_order(own_line: Line, order: np.ndarray, free: np.ndarray, ends: np.ndarray) -> None:
    line, previous = by_reference(own_line), START
    for job in order:
        append_job(line, previous, job, free, ends[job])
        previous = job
