"""Simulated annealing on random moves, for many jobs on several machines, where a descent is slow."""

import math

import numpy as np

from smsched.heuristics.machines.local.batches import propose
from smsched.heuristics.machines.local.pricing import eager_change, followed_by, up_to
from smsched.heuristics.machines.local.state import (
    Move,
    SearchState,
    apply,
    install,
    machine_cost,
    mirrored,
    spell,
    total_cost,
)
from smsched.heuristics.machines.local.walk import LocalWalk, store
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.kernels.rng import below, uniform
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY, MAX_COST
from smsched.models.timing.convex import time_order

_ALONE = 0.5  # the share of moves that begin with a single job
_PRICE = 2  # of a step of work, in temperatures: it saves setups even where nothing is late yet
_SHARING = 4  # moves that share one draw of the rise allowed, as a logarithm costs a good part of a move


@kernel
def anneal(own_walk: LocalWalk, moves: int, temperature: float) -> int:
    """Try so many moves on `walk.accepted`, and return the cost that it is left with.

    A machine keeps the start that it has at the beginning of the call, and from there each job starts as soon
    as it can. So with earliness weights that cost may be above the true one. Of the state, only the integer
    tables of order, ends and costs are kept up.
    """
    walk = by_reference(own_walk)
    jobs, state, rng = walk.jobs, walk.state, walk.rng
    for machine in range(len(state.length)):
        sequence, count = walk.accepted[machine, 1:], walk.accepted[machine, 0]
        state.end[machine, 0] = state.packed_end[machine, 0] = _best_start(
            jobs, state, machine, sequence, count
        )
        _lay_out(jobs, state, machine, 1, sequence, count)
    cost, allowed, price = total_cost(state), 0, _PRICE * temperature / state.tuning.step
    for tried in range(moves):
        if tried % _SHARING == 0:
            if cost == 0 or peek(walk.stop_flag):
                break
            allowed = _allowed_rise(rng, temperature)
        move = propose(jobs, state, walk.families, rng, below(rng, len(walk.is_pending)), _ALONE)
        if move.machine >= 0:
            change, extra_time = eager_change(jobs, state, move, allowed + int(min(temperature, MAX_COST)))
            if change < INFINITY and change + price * extra_time <= allowed:
                _make(jobs, state, move)
                cost += change
    store(state, walk.accepted)
    for machine in range(len(state.length)):
        state.end[machine, 0] = state.packed_end[machine, 0] = 0
    return cost


@kernel
def anneal_timed(own_walk: LocalWalk, moves: int, temperature: float) -> int:
    """`anneal` with the best idle times for each move, which takes time in proportion to a machine's jobs."""
    walk = by_reference(own_walk)
    jobs, state, rng = walk.jobs, walk.state, walk.rng
    for machine in range(len(state.length)):
        install(jobs, state, machine, walk.accepted[machine, 1:], walk.accepted[machine, 0])
    for _ in range(moves):
        if peek(walk.stop_flag):
            break
        move = propose(jobs, state, walk.families, rng, below(rng, len(walk.is_pending)), _ALONE)
        if move.machine >= 0:
            # What the machines of the move may cost afterwards.
            left = _allowed_rise(rng, temperature)
            left += machine_cost(state, move.machine)
            if move.machine != move.other:
                left += machine_cost(state, move.other)
                left -= _timed_cost(jobs, state, mirrored(move))
            if left >= 0 and _timed_cost(jobs, state, move) <= left:
                apply(jobs, state, move)
    store(state, walk.accepted)
    return total_cost(state)


@inline
def _allowed_rise(rng: np.ndarray, temperature: float) -> int:
    return int(min(-temperature * math.log(1.0 - uniform(rng)), MAX_COST))


@inner
def _timed_cost(jobs: Jobs, state: SearchState, move: Move) -> int:
    """Of `move.machine` after the move; `INFINITY` if it cannot run a new job."""
    for position in range(move.c, move.d):
        if not jobs.eligible[move.machine, state.order[move.other, position]]:
            return INFINITY
    length = spell(state, move, 1, state.length[move.machine] + 1, state.draft[0])
    return time_order(jobs, move.machine, state.draft[0], length, state.timing)


@inner
def _best_start(jobs: Jobs, state: SearchState, machine: int, sequence: np.ndarray, count: int) -> int:
    """0 unless the first job gains by waiting longer than its release makes it."""
    time_order(jobs, machine, sequence, count, state.timing)
    end = state.timing.end[0]
    if count == 0 or end <= jobs.release[sequence[0]] + jobs.processing[machine, sequence[0]]:
        return 0
    return end - state.timing.packed_end[0]


@inner
def _make(jobs: Jobs, state: SearchState, move: Move) -> None:
    length = spell(state, move, move.a, state.length[move.machine] + 1, state.draft[0])
    if move.machine != move.other:
        other_length = spell(state, mirrored(move), move.c, state.length[move.other] + 1, state.draft[1])
        _lay_out(jobs, state, move.other, move.c, state.draft[1], other_length)
    _lay_out(jobs, state, move.machine, move.a, state.draft[0], length)


@inner
def _lay_out(
    jobs: Jobs, state: SearchState, machine: int, first: int, sequence: np.ndarray, count: int
) -> None:
    """Make `sequence[:count]` the machine's order from position `first` on."""
    state.order[machine, 0] = state.order[machine, first + count] = -1
    state.length[machine] = first + count - 1
    trail = up_to(state, machine, first)
    for position in range(first, first + count):
        job = sequence[position - first]
        trail = followed_by(jobs, machine, trail, job)
        state.order[machine, position], state.machine_of[job], state.position_of[job] = job, machine, position
        state.end[machine, position], state.packed_end[machine, position] = trail.end, trail.work
        state.cost_before[machine, position + 1] = trail.cost
