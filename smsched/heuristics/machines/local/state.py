"""A schedule under search, with what is needed to price a move in constant time."""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner
from smsched.kernels.lanes import LANES
from smsched.models.form.jobs import Jobs, horizon
from smsched.models.limits import MAX_COST
from smsched.models.timing.convex import Timing, find_pressures, job_cost, new_timing, setup_time, time_order

_LINKS, _BOOST = 8, 10


class Tuning(NamedTuple):
    """What the neighbourhoods take from the problem."""

    step: float  # the typical time from one job to the next
    slack: int  # on a machine with idle time, how far screening lets a moved job slide towards its window
    links: int  # cheaper setups tried after a job; 0 if there are no setups
    boost: int  # the factor by which a kick may raise a job's weight; 0 if costs could then overflow
    overrun: int  # as in `Jobs`


def tuned(jobs: Jobs) -> Tuning:
    setup = float(jobs.setup[0, :200].mean())
    step = max(float(jobs.processing.sum(dtype=float) / jobs.eligible.sum()) + setup / 2, 1.0)
    heaviest = float(jobs.tardiness_weight.sum(dtype=float)) + _BOOST * float(jobs.tardiness_weight.max())
    # The price of all work is a few times that cost at most, which the limit leaves room for.
    has_room = heaviest * (horizon(jobs) - min(int(jobs.due_to.min()), 0)) < MAX_COST
    return Tuning(
        step, math.ceil(0.7 * step), _LINKS * bool(jobs.setup.any()), _BOOST * has_room, jobs.overrun
    )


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
    overdue: np.ndarray  # the end less the deadline
    unreleased: np.ndarray  # the release less the start
    tardiness_weight: np.ndarray
    earliness_weight: np.ndarray


class SearchState(NamedTuple):
    """Tables are `[machine, position]`. Jobs take positions 1 to `length`, between two sentinels."""

    tuning: Tuning
    price: np.ndarray  # [1]: of a unit of work. The search lowers the cost plus the price of all work
    length: np.ndarray  # [machine]
    slack: np.ndarray  # [machine]: that of `tuning`, or 0 if the machine is *packed*: it has no idle time
    order: np.ndarray  # -1 at both sentinels
    row: np.ndarray
    family: np.ndarray
    start: np.ndarray
    end: np.ndarray
    packed_end: np.ndarray  # the end if there were no idle time
    pressure: np.ndarray  # see `find_pressures`
    run_start: (
        np.ndarray
    )  # the first position of its run of jobs without idle time; 0 if that begins at time 0
    run_stop: np.ndarray  # the position behind that run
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


def new_state(jobs: Jobs) -> SearchState:
    m, n = jobs.processing.shape
    order, row, family, start, end, packed_end, pressure, run_start, run_stop, cost_before = np.zeros(
        (10, m, n + 2), np.int64
    )
    machine_of, position_of = np.zeros((2, n), np.int64)
    length, slack = np.zeros((2, m), np.int64)
    floats = Floats(*np.zeros((len(Floats._fields), m, n + 3 + LANES), np.float32))
    return SearchState(
        tuned(jobs), np.zeros(1, np.int64), length, slack, order, row, family, start, end, packed_end,
        pressure, run_start, run_stop, cost_before, machine_of, position_of,
        np.zeros((2, n + 2), np.int64), new_timing(n), floats,
    )  # fmt: skip


@inline
def score(state: SearchState, change: int, extra_time: int) -> int:
    """Twice the change of cost and price, and 1 less if the move saves time on packed machines.

    That leads the search across the plateaus on which jobs that are on time trade places for nothing.
    """
    return 2 * (change + state.price[0] * extra_time) - (extra_time < 0)


@inline
def position_at(state: SearchState, machine: int, time: int) -> int:
    """The first position that ends after `time`, or the closing sentinel."""
    low, high = 1, state.length[machine] + 1
    while low < high:
        middle = (low + high) >> 1
        if state.end[machine, middle] > time:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def link(jobs: Jobs, machine: int, previous: int, job: int) -> int:
    """`setup_time` that also takes the closing sentinel."""
    return 0 if job < 0 else setup_time(jobs, machine, previous, job)


@inline
def machine_cost(state: SearchState, machine: int) -> int:
    return state.cost_before[machine, state.length[machine] + 1]


@inline
def total_cost(state: SearchState) -> int:
    cost = 0
    for machine in range(len(state.length)):
        cost += machine_cost(state, machine)
    return cost


@inline
def total_work(state: SearchState) -> int:
    work = 0
    for machine in range(len(state.length)):
        work += state.packed_end[machine, state.length[machine]]
    return work


@inline
def energy(state: SearchState) -> int:
    return total_cost(state) + state.price[0] * total_work(state)


@inline
def idle_until(state: SearchState, machine: int, position: int) -> int:
    return state.end[machine, position] - state.packed_end[machine, position]


@inner
def install(jobs: Jobs, state: SearchState, machine: int, sequence: np.ndarray, count: int) -> None:
    """Make `sequence[:count]` the machine's order and bring its tables up to date."""
    timing = state.timing
    time_order(jobs, machine, sequence, count, timing)
    find_pressures(jobs, sequence, count, timing, state.pressure[machine, 1:])
    floats, cost, idle = state.floats, 0, 0
    for position in range(1, count + 1):
        job, end, packed = sequence[position - 1], timing.end[position - 1], timing.packed_end[position - 1]
        own = job_cost(jobs, job, end)
        state.order[machine, position], state.family[machine, position] = job, jobs.family[job]
        state.row[machine, position] = jobs.row[job]
        state.machine_of[job], state.position_of[job] = machine, position
        state.packed_end[machine, position] = packed
        state.start[machine, position] = floats.start[machine, position] = end - jobs.processing[machine, job]
        state.end[machine, position] = floats.end[machine, position] = end
        state.cost_before[machine, position] = floats.cost_before[machine, position] = cost
        floats.room[machine, position] = end - packed - idle
        floats.pressure[machine, position] = state.pressure[machine, position]
        floats.cost[machine, position] = own
        floats.lateness[machine, position] = end - jobs.due_to[job]
        floats.earliness[machine, position] = jobs.due_from[job] - end
        floats.overdue[machine, position] = end - jobs.deadline[job]
        floats.unreleased[machine, position] = jobs.release[job] - state.start[machine, position]
        floats.tardiness_weight[machine, position] = jobs.tardiness_weight[job]
        floats.earliness_weight[machine, position] = jobs.earliness_weight[job]
        state.run_start[machine, position] = (
            position if end - packed > idle else state.run_start[machine, position - 1]
        )
        cost, idle = cost + own, end - packed
    state.length[machine], state.slack[machine] = count, state.tuning.slack * (idle > 0)
    closing = count + 1
    state.order[machine, 0] = state.order[machine, closing] = -1
    state.start[machine, closing] = floats.start[machine, closing] = state.end[machine, count]
    state.end[machine, closing] = state.end[machine, count]
    state.packed_end[machine, closing] = state.packed_end[machine, count]
    state.cost_before[machine, closing] = floats.cost_before[machine, closing] = cost
    floats.pressure[machine, closing] = 0
    stop = state.run_stop[machine, closing] = state.run_start[machine, closing] = closing
    for position in range(count, 0, -1):
        state.run_stop[machine, position] = stop
        if state.run_start[machine, position] == position:
            stop = position


@inline
def mirrored(move: Move) -> Move:
    """A move between two machines, as the other machine sees it."""
    return Move(move.other, move.c, move.d, move.machine, move.a, move.b)


@inner
def spell(state: SearchState, move: Move, first: int, stop: int, draft: np.ndarray) -> int:
    """Write what the move makes of positions [first, stop) of `move.machine`; return the length."""
    own = state.order[move.machine]
    length = append(own, first, move.a, draft, 0)
    length = append(state.order[move.other], move.c, move.d, draft, length)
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
def apply(jobs: Jobs, state: SearchState, move: Move) -> Move:
    """Make the move, and return the one that undoes it."""
    machine, a, b, other, c, d = move
    length = spell(state, move, 1, state.length[machine] + 1, state.draft[0])
    if machine != other:
        other_length = spell(state, mirrored(move), 1, state.length[other] + 1, state.draft[1])
        install(jobs, state, other, state.draft[1], other_length)
    install(jobs, state, machine, state.draft[0], length)
    if machine != other:
        return Move(machine, a, a + d - c, other, c, c + b - a)
    return Move(machine, a, a + d - c, other, d - (b - a), d)
