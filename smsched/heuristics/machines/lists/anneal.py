"""The inner loop of the list search: move, decode, and accept by the Metropolis rule.

A cursor sweeps along the list and moves start from the job under it, so the board seldom has far to go.
"""

import math

from smsched.heuristics.machines.lists.decoding import CHANGED, DROPPED, decode, drop
from smsched.heuristics.machines.lists.energy import review
from smsched.heuristics.machines.lists.estimates import rough_rise
from smsched.heuristics.machines.lists.ordering import build_order, sort_by_time
from smsched.heuristics.machines.lists.proposals import propose
from smsched.heuristics.machines.lists.state import (
    AIM,
    CURSOR,
    ENDS,
    HEATING,
    HIGH,
    LOW,
    MARGIN,
    MOVED,
    PENALTY,
    SETUPS,
    STRAINED,
    TEMPERATURE,
    UPHILL,
    VALUE,
    ListWalk,
)
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.kernels.rng import uniform
from smsched.models.limits import INFINITY

GO_ON, START, START_IF_BETTER = range(3)  # what to do with a list that the caller has written into the trial

_MOVES_PER_JOB = 4  # in a sweep
_UNSCREENED = 0.02  # the share of moves that no estimate may refuse, since estimates can be wrong
_PRESSING, _EASING = 1.15, 0.97  # factors for the penalty after a sweep that ends with strain, and without
_LEAST, _MOST = 1e-9, 1e24  # of the temperature and the penalty


@kernel
def anneal(own: ListWalk, rounds: int, enough: int, opening: int) -> None:
    """Go on for so many moves, or until the best value is at most `enough`."""
    walk = by_reference(own)
    kept, counters, n = walk.kept, walk.counters, len(own.kept.order)
    if opening != START:
        _aim(walk, enough)  # the dials may have changed
    if opening != GO_ON:
        counters[LOW], counters[HIGH] = 0, n
        _try(walk, math.inf if opening == START else kept.energy[n], False, enough)
    for _ in range(rounds):
        if walk.best.rank[VALUE] <= enough or peek(walk.stop):
            break
        counters[CURSOR] += 1
        if counters[CURSOR] >= _MOVES_PER_JOB * n:
            _end_sweep(walk, enough)
        propose(walk, kept.order[counters[CURSOR] // _MOVES_PER_JOB])
        if counters[MOVED]:
            _judge(walk, enough)


@inline
def _judge(walk: ListWalk, enough: int) -> None:
    """Feedback sets the temperature, so that it does not depend on the problem's units."""
    dials, n = walk.dials, len(walk.kept.order)
    before, estimates = walk.kept.energy[n], uniform(walk.rng) > _UNSCREENED
    allowance = -dials[TEMPERATURE] * math.log(1 - uniform(walk.rng)) + 1e-12 * before
    build_order(walk)
    if estimates and walk.model.screens and rough_rise(walk) > allowance:
        drop(walk)
        rise = math.inf
    else:
        rise = _try(walk, before + allowance, estimates, enough) - before
    if rise == math.inf:
        dials[TEMPERATURE] = min(dials[TEMPERATURE] * (1 + dials[HEATING] * dials[UPHILL]), _MOST)
    elif rise > 1e-12 * before and dials[HEATING]:
        # Rises far below the temperature count for less, or they would keep it too low for the others.
        weight = min(rise / dials[TEMPERATURE], 1)
        dials[TEMPERATURE] = max(dials[TEMPERATURE] * (1 - dials[HEATING] * weight), _LEAST)


@inline
def _end_sweep(walk: ListWalk, enough: int) -> None:
    kept, dials = walk.kept, walk.dials
    walk.counters[CURSOR] = 0
    if dials[HEATING]:
        factor = _PRESSING if kept.rank[STRAINED] else _EASING
        dials[PENALTY] = min(max(dials[PENALTY] * factor, dials[TEMPERATURE] / walk.model.step), _MOST)
        review(walk, 0)
    sort_by_time(walk)
    _try(walk, kept.energy[len(kept.order)] * (1 + 1e-12), False, enough)


@inner
def _try(walk: ListWalk, limit: float, estimates: bool, enough: int) -> float:
    """The trial's energy if it is kept, and else infinity."""
    kept, best, n = walk.kept, walk.best, len(walk.kept.order)
    outcome = decode(walk, limit, estimates)
    energy = math.inf if outcome == DROPPED else kept.energy[n]
    rank, record = (kept.rank[VALUE], kept.rank[SETUPS], kept.rank[ENDS]), best.rank
    if (
        outcome == CHANGED
        and not kept.rank[STRAINED]
        and rank < (record[VALUE], record[SETUPS], record[ENDS])
    ):
        copy(kept.rank, best.rank, len(kept.rank))
        for job in range(n):
            best.order[job], best.machine[job] = kept.order[job], kept.machine[job]
            best.wanted[job], best.end[job] = kept.wanted[job], kept.end[job]
            best.setup_start[job] = kept.setup_start[job]
        if walk.model.costs.is_max:
            _aim(walk, enough)
    return energy


@inline
def _aim(walk: ListWalk, enough: int) -> None:
    best = walk.best.rank[VALUE]
    walk.counters[AIM] = max(best - walk.counters[MARGIN] if best < INFINITY else 0, enough, 0)
    review(walk, 0)
