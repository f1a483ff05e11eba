"""Random moves of whole batches and their parts. A batch is a run of jobs of one family on a machine."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.local.state import Move, SearchState, position_at
from smsched.kernels.jit import inline, inner
from smsched.kernels.rng import below, uniform
from smsched.models.form.families import plain_families
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY

_FEWEST = 2.5  # jobs in the average family, below which batches hardly form
_RIVALS = 4  # the nearest in time of up to so many jobs of the family is the one to join
NO_MOVE = Move(-1, 0, 0, -1, 0, 0)


class Families(NamedTuple):
    exist: bool  # else each job is a family of its own
    of: np.ndarray  # [1 + job], and -1 at [0] for the sentinels
    first: np.ndarray  # [family]: its index in `members`; the next family's is its stop
    members: np.ndarray


def new_families(jobs: Jobs) -> Families:
    family, n = plain_families(jobs), len(jobs.family)
    exist = bool(0 < family.max() < n / _FEWEST)
    if not exist:
        family = np.arange(n, dtype=np.int64)
    first = np.concatenate([[0], np.cumsum(np.bincount(family))])
    return Families(exist, np.concatenate([[-1], family]), first, np.argsort(family, kind="stable"))


@inner
def propose(
    jobs: Jobs, state: SearchState, families: Families, rng: np.ndarray, job: int, alone: float
) -> Move:
    """A move of a block around `job`, or `NO_MOVE`. The block is the job `alone` with that chance.

    It joins or trades with another part of its family, or goes to where the family changes. A job may land
    on a machine that cannot run it.
    """
    machine, at = state.machine_of[job], state.position_of[job]
    a, b = (at, at + 1) if uniform(rng) < alone else _block(state, families, rng, machine, at)
    trades = below(rng, 2)
    if families.exist and below(rng, 2):
        mate = _mate(jobs, state, families, rng, job)
        other, c = state.machine_of[mate], state.position_of[mate]
        if not trades:
            c = d = _beside(state, families, rng, other, c)
        elif below(rng, 8) < (5 if b == a + 1 else 1):
            d = c + 1
        else:
            c, d = _part(state, families, rng, other, c)
    else:
        other, c = _place(jobs, state, families, rng, job, a, b)
        if not 0 < c <= state.length[other] + 1:
            return NO_MOVE
        if trades and c <= state.length[other]:
            c, d = _block(state, families, rng, other, c)
        else:
            c = d = _head(state, families, other, c)
    if other == machine:
        return _on_one_machine(machine, a, b, c, d)
    if below(rng, 3) == 0:
        return _balanced(state, rng, machine, a, b, other, c)
    return Move(machine, a, b, other, c, d)


@inline
def _beside(state: SearchState, families: Families, rng: np.ndarray, machine: int, at: int) -> int:
    """A place before or behind this position, or its batch."""
    where = below(rng, 4)
    if where < 2:
        return at + where
    return _head(state, families, machine, at) if where == 2 else _stop(state, families, machine, at)


@inline
def _on_one_machine(machine: int, a: int, b: int, c: int, d: int) -> Move:
    if c < a or d < b:
        a, b, c, d = c, d, a, b
    # An empty block stands for a place, and the jobs up to it are the block to trade with.
    b, c = c if a == b else b, b if c == d else c
    return Move(machine, a, b, machine, c, d) if a < b <= c < d else NO_MOVE


@inner
def _block(state: SearchState, families: Families, rng: np.ndarray, machine: int, at: int) -> tuple[int, int]:
    """A part of the batch at this position, or the whole, and at times the next batches too."""
    shape = below(rng, 5)
    if shape < 3:
        return _part(state, families, rng, machine, at)
    stop = _stop(state, families, machine, at)
    while shape == 4 and stop <= state.length[machine]:
        stop, shape = _stop(state, families, machine, stop), 3 + below(rng, 2)
    return _head(state, families, machine, at), stop


@inner
def _part(state: SearchState, families: Families, rng: np.ndarray, machine: int, at: int) -> tuple[int, int]:
    """Of a batch: its head up to this position, its tail from here, or up to three jobs from here."""
    shape = below(rng, 3)
    if shape == 0:
        return _head(state, families, machine, at), at + 1
    stop = _stop(state, families, machine, at)
    return at, stop if shape == 1 else min(at + 2 + below(rng, 2), stop)


@inner
def _head(state: SearchState, families: Families, machine: int, at: int) -> int:
    family = families.of[1 + state.order[machine, at]]
    while at > 1 and families.of[1 + state.order[machine, at - 1]] == family:
        at -= 1
    return at


@inner
def _stop(state: SearchState, families: Families, machine: int, at: int) -> int:
    family = families.of[1 + state.order[machine, at]]
    while families.of[1 + state.order[machine, at]] == family:
        at += 1
    return at


@inline
def _mate(jobs: Jobs, state: SearchState, families: Families, rng: np.ndarray, job: int) -> int:
    """A job of the same family that ends about when `job` does, or when that is due."""
    family = families.of[1 + job]
    first, size = families.first[family], families.first[family + 1] - families.first[family]
    time = state.end[state.machine_of[job], state.position_of[job]] if below(rng, 4) else jobs.due_to[job]
    nearest, least = job, 0
    for _ in range(1 + below(rng, _RIVALS)):
        mate = families.members[first + below(rng, size)]
        distance = abs(state.end[state.machine_of[mate], state.position_of[mate]] - time)
        if mate != job and (nearest == job or distance < least):
            nearest, least = mate, distance
    return nearest


@inline
def _place(
    jobs: Jobs, state: SearchState, families: Families, rng: np.ndarray, job: int, a: int, b: int
) -> tuple[int, int]:
    """A machine, and a position that is likelier the nearer it is in time to the block [a, b) of `job`."""
    machine, other, least = state.machine_of[job], state.machine_of[job], INFINITY
    for _ in range(1 + below(rng, len(state.length) // 2 + 1)):
        each = below(rng, len(state.length))
        if jobs.eligible[each, job] and (
            least == INFINITY or (jobs.processing[each, job] < least and not families.exist)
        ):
            other, least = each, jobs.processing[each, job]
    away = uniform(rng) * 2 - 1
    offset = int(away * away * away * (state.length[other] + 1))
    if other == machine:
        return other, b + 1 + offset if away > 0 else a - 1 + offset
    return other, position_at(state, other, state.end[machine, a - 1]) + offset


@inline
def _balanced(state: SearchState, rng: np.ndarray, machine: int, a: int, b: int, other: int, c: int) -> Move:
    """A trade that hardly shifts later jobs: for a block that takes as long, or of both machines' tails."""
    stop = state.length[other] + 1
    if below(rng, 8) == 0:
        return Move(machine, a, state.length[machine] + 1, other, c, stop)
    until, d = state.end[other, c - 1] + state.end[machine, b - 1] - state.end[machine, a - 1], c
    while d < stop and state.end[other, d] - until < until - state.end[other, d - 1]:
        d += 1
    return Move(machine, a, b, other, c, d)
