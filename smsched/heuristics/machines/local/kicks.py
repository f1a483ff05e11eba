"""Ways out of a local optimum."""

import numpy as np

from smsched.heuristics.machines.local.batches import NO_MOVE, propose
from smsched.heuristics.machines.local.pricing import eager_change
from smsched.heuristics.machines.local.state import (
    Move,
    SearchState,
    apply,
    machine_cost,
    position_at,
    total_cost,
)
from smsched.heuristics.machines.local.walk import LocalWalk, touch
from smsched.kernels.jit import inline, inner
from smsched.kernels.rng import below, uniform
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY

_REWEIGHING, _REWEIGHING_BATCHES, _OF_BATCHES = 0.05, 0.2, 0.55  # shares of the kicks
_FOCUSED = 0.7  # the share of kicks that begin in the focus
_DRAWS = 3  # a kick of batches is the cheapest of so many
_RIVALS = 60  # the job that gives way is the cheapest of up to so many


@inner
def kick(walk: LocalWalk) -> None:
    """A few random moves close to each other; or new weights, which hold until `restore_weights`."""
    state, rng, draw = walk.state, walk.rng, uniform(walk.rng)
    if (
        draw < (_REWEIGHING_BATCHES if walk.families.exist else _REWEIGHING)
        and state.tuning.boost
        and total_cost(state) > 0
    ):
        job, rival = _rivals(walk)
        for each, weight in ((job, state.tuning.boost * walk.weights[job]), (rival, 0)):
            if each >= 0:
                entry = 1 + 2 * walk.reweighed[0]
                walk.reweighed[entry], walk.reweighed[entry + 1] = each, walk.weights[each]
                walk.reweighed[0] += 1
                _weigh(walk, each, weight)
        return
    job, of_batches = below(rng, len(walk.is_pending)), walk.families.exist and draw > 1 - _OF_BATCHES
    if walk.focus[0] and uniform(rng) < _FOCUSED:
        job = walk.focus[1 + below(rng, walk.focus[0])]
    for _ in range(1 + below(rng, 2 if of_batches else min(len(state.length), 3))):
        move = _of_batches(walk, job) if of_batches else _of_jobs(walk.jobs, state, rng, job)
        if move.machine >= 0:
            touch(walk, apply(walk.jobs, state, move))
            job = walk.pending[1 + below(rng, walk.pending[0])]


@inner
def restore_weights(walk: LocalWalk) -> None:
    while walk.reweighed[0]:
        walk.reweighed[0] -= 1
        entry = 1 + 2 * walk.reweighed[0]
        _weigh(walk, walk.reweighed[entry], walk.reweighed[entry + 1])


@inline
def _of_jobs(jobs: Jobs, state: SearchState, rng: np.ndarray, job: int) -> Move:
    """Two blocks trade places: mostly short ones that lie close together, or at about the same time."""
    machine, other = state.machine_of[job], below(rng, len(state.length))
    a, stop = state.position_of[job], state.length[machine] + 1
    if machine != other:
        other_stop = state.length[other] + 1
        c = min(max(position_at(state, other, state.start[machine, a]) + below(rng, 3) - 1, 1), other_stop)
        b, d = min(a + 1 + below(rng, 3), stop), min(c + below(rng, 3), other_stop)
        fits = _fits(jobs, state, machine, a, b, other) and _fits(jobs, state, other, c, d, machine)
        return Move(machine, a, b, other, c, d) if fits else NO_MOVE
    if stop <= 2:
        return NO_MOVE
    longest = 5 if below(rng, 6) else 20
    own, middle, far = 1 + below(rng, longest), below(rng, longest), 1 + below(rng, longest)
    while own + middle + far >= stop:
        own, middle, far = (own + 1) >> 1, middle >> 1, (far + 1) >> 1
    length = own + middle + far
    a = min(max(a - below(rng, length), 1), stop - length)
    return Move(machine, a, a + own, machine, a + own + middle, a + length)


@inline
def _fits(jobs: Jobs, state: SearchState, machine: int, first: int, stop: int, target: int) -> bool:
    while first < stop and jobs.eligible[target, state.order[machine, first]]:
        first += 1
    return first == stop


@inner
def _of_batches(walk: LocalWalk, job: int) -> Move:
    chosen, least, draws = NO_MOVE, INFINITY, 0
    for _ in range(4 * _DRAWS):
        move = propose(walk.jobs, walk.state, walk.families, walk.rng, job, 0.2)
        if move.machine >= 0 and not _is_inside_batch(walk, move):
            change = eager_change(walk.jobs, walk.state, move, least - 1)[0]
            if change < least:
                chosen, least = move, change
            draws += least < INFINITY
            if draws == _DRAWS:
                break
    return chosen


@inline
def _is_inside_batch(walk: LocalWalk, move: Move) -> bool:
    order, family, position = walk.state.order[move.machine], walk.families.of, move.a
    while position < move.d and family[1 + order[position]] == family[1 + order[move.a]]:
        position += 1
    return move.machine == move.other and position == move.d


@inline
def _rivals(walk: LocalWalk) -> tuple[int, int]:
    """A job drawn by its cost; and mostly another, else -1, that frees time cheaply if it is put off instead.

    An overloaded shop pays mainly for the few jobs that it puts off for long. No short move changes which
    they are, as the time that one of them frees is only used once many other jobs have moved up.
    """
    jobs, state, rng = walk.jobs, walk.state, walk.rng
    draw, machine, position = min(below(rng, total_cost(state)), total_cost(state) - 1), 0, 1
    while draw >= machine_cost(state, machine):
        draw, machine = draw - machine_cost(state, machine), machine + 1
    while state.cost_before[machine, position + 1] <= draw:
        position += 1
    job, until, rival, least = state.order[machine, position], state.end[machine, position], -1, 0.0
    for _ in range((1 + below(rng, _RIVALS)) * (uniform(rng) < 0.7)):
        other = below(rng, len(walk.is_pending))
        on = state.machine_of[other]
        delay = max(until - jobs.due_to[other], 0) + 8 * state.tuning.step
        price = jobs.tardiness_weight[other] * delay / (jobs.processing[on, other] + 1)
        if state.end[on, state.position_of[other]] < until and (rival < 0 or price < least):
            rival, least = other, price
    return job, rival


@inner
def _weigh(walk: LocalWalk, job: int, weight: int) -> None:
    """Give a job this tardiness weight and queue it. With none, it goes last."""
    state, machine = walk.state, walk.state.machine_of[job]
    walk.weights[job], at = weight, state.position_of[job]
    stop = at + 1 if weight else state.length[machine] + 1
    touch(walk, apply(walk.jobs, state, Move(machine, at, at + 1, machine, at + 1, stop)))
