"""A schedule under search, with what is needed to price a move in constant time."""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner
from smsched.kernels.lanes import LANES
from smsched.models.jobs import Jobs
from smsched.models.timing import Timing, find_pressures, job_cost, new_timing, setup_time, time_order


class Tuning(NamedTuple):
    """What the neighbourhoods take from the problem."""

    slack: int  # how far screening lets a moved job slide towards its window; 0 if no machine ever waits
    links: int  # cheaper setups tried after a job; 0 if there are no setups


class Floats(NamedTuple):
    """Single-precision tables `[machine, position]` for vector screening, padded by a vector."""

    start: np.ndarray
    end: np.ndarray
    room: np.ndarray  # idle time just before the job
    pressure: np.ndarray
    cost: np.ndarray
    cost_before: np.ndarray
    lateness: np.ndarray  # negative if there is time left
    earliness: np.ndarray  # likewise
    tardiness_weight: np.ndarray
    earliness_weight: np.ndarray


class Plan(NamedTuple):
    """Tables are `[machine, position]`. Jobs take positions 1 to `length`, between two sentinels."""

    length: np.ndarray  # [machine]
    order: np.ndarray  # -1 at both sentinels
    family: np.ndarray
    start: np.ndarray
    end: np.ndarray
    packed_end: np.ndarray  # the end if there were no idle time
    pressure: np.ndarray  # see `find_pressures`
    cost_before: np.ndarray  # of the jobs in earlier positions
    machine_of: np.ndarray  # [job]
    position_of: np.ndarray  # [job]
    draft: np.ndarray  # [2, position]: the sequences that a move would leave
    timing: Timing
    floats: Floats


class Move(NamedTuple):
    """Positions [a, b) of `machine` and [c, d) of `other` trade places. On one machine, b <= c.

    Between machines either block may be empty. On one machine, b == c moves a block past its neighbour.
    """

    machine: int
    a: int
    b: int
    other: int
    c: int
    d: int


def new_plan(jobs: Jobs) -> Plan:
    m, n = jobs.processing.shape
    order, family, start, end, packed_end, pressure, cost_before = np.zeros((7, m, n + 2), np.int64)
    machine_of, position_of = np.zeros((2, n), np.int64)
    floats = Floats(*np.zeros((len(Floats._fields), m, n + 3 + LANES), np.float32))
    return Plan(
        np.zeros(m, np.int64), order, family, start, end, packed_end, pressure, cost_before, machine_of,
        position_of, np.zeros((2, n + 2), np.int64), new_timing(n), floats,
    )  # fmt: skip


@inline
def score(tuning: Tuning, change: int, extra_time: int) -> int:
    """Twice the change of cost; where no machine waits, 1 less if the move saves machine time.

    That leads the search across the plateaus on which jobs that are on time trade places for nothing.
    """
    return 2 * change - ((extra_time < 0) & (tuning.slack == 0))


@inline
def position_at(plan: Plan, machine: int, time: int) -> int:
    """The first position that ends after `time`, or the closing sentinel."""
    low, high = 1, plan.length[machine] + 1
    while low < high:
        middle = (low + high) >> 1
        if plan.end[machine, middle] > time:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def link(jobs: Jobs, machine: int, previous: int, job: int) -> int:
    """`setup_time` that also takes the closing sentinel."""
    return 0 if job < 0 else setup_time(jobs, machine, previous, job)


@inline
def machine_cost(plan: Plan, machine: int) -> int:
    return plan.cost_before[machine, plan.length[machine] + 1]


@inline
def total_cost(plan: Plan) -> int:
    cost = 0
    for machine in range(len(plan.length)):
        cost += machine_cost(plan, machine)
    return cost


@inline
def idle_until(plan: Plan, machine: int, position: int) -> int:
    return plan.end[machine, position] - plan.packed_end[machine, position]


@inner
def install(jobs: Jobs, plan: Plan, machine: int, sequence: np.ndarray, count: int) -> None:
    """Make `sequence[:count]` the machine's order and bring its tables up to date."""
    timing = plan.timing
    time_order(jobs, machine, sequence, count, timing)
    find_pressures(jobs, sequence, count, timing, plan.pressure[machine, 1:])
    floats, cost, idle = plan.floats, 0, 0
    for position in range(1, count + 1):
        job, end, packed = sequence[position - 1], timing.end[position - 1], timing.packed_end[position - 1]
        own = job_cost(jobs, job, end)
        plan.order[machine, position], plan.family[machine, position] = job, jobs.family[job]
        plan.machine_of[job], plan.position_of[job] = machine, position
        plan.packed_end[machine, position] = packed
        plan.start[machine, position] = floats.start[machine, position] = end - jobs.processing[machine, job]
        plan.end[machine, position] = floats.end[machine, position] = end
        plan.cost_before[machine, position] = floats.cost_before[machine, position] = cost
        floats.room[machine, position] = end - packed - idle
        floats.pressure[machine, position] = plan.pressure[machine, position]
        floats.cost[machine, position] = own
        floats.lateness[machine, position] = end - jobs.due_to[job]
        floats.earliness[machine, position] = jobs.due_from[job] - end
        floats.tardiness_weight[machine, position] = jobs.tardiness_weight[job]
        floats.earliness_weight[machine, position] = jobs.earliness_weight[job]
        cost, idle = cost + own, end - packed
    plan.length[machine] = count
    closing = count + 1
    plan.order[machine, 0] = plan.order[machine, closing] = -1
    plan.start[machine, closing] = floats.start[machine, closing] = plan.end[machine, count]
    plan.end[machine, closing] = plan.end[machine, count]
    plan.packed_end[machine, closing] = plan.packed_end[machine, count]
    plan.cost_before[machine, closing] = floats.cost_before[machine, closing] = cost
    floats.pressure[machine, closing] = 0


@inline
def mirrored(move: Move) -> Move:
    """A move between two machines, as the other machine sees it."""
    return Move(move.other, move.c, move.d, move.machine, move.a, move.b)


@inner
def spell(plan: Plan, move: Move, first: int, stop: int, draft: np.ndarray) -> int:
    """Write what the move makes of positions [first, stop) of `move.machine`; return the length."""
    own = plan.order[move.machine]
    length = append(own, first, move.a, draft, 0)
    length = append(plan.order[move.other], move.c, move.d, draft, length)
    if move.machine != move.other:
        return append(own, move.b, stop, draft, length)
    length = append(own, move.b, move.c, draft, length)
    length = append(own, move.a, move.b, draft, length)
    return append(own, move.d, stop, draft, length)


@inline
def append(source: np.ndarray, first: int, stop: int, target: np.ndarray, length: int) -> int:
    while first < stop:
        target[length] = source[first]
        first += 1
        length += 1
    return length


@inner
def apply(jobs: Jobs, plan: Plan, move: Move) -> Move:
    """Make the move, and return the one that undoes it."""
    machine, a, b, other, c, d = move
    length = spell(plan, move, 1, plan.length[machine] + 1, plan.draft[0])
    if machine != other:
        other_length = spell(plan, mirrored(move), 1, plan.length[other] + 1, plan.draft[1])
        install(jobs, plan, other, plan.draft[1], other_length)
    install(jobs, plan, machine, plan.draft[0], length)
    if machine != other:
        return Move(machine, a, a + d - c, other, c, c + b - a)
    return Move(machine, a, a + d - c, other, d - (b - a), d)
