"""Puts a trial's jobs on the board one by one, and keeps or drops the result."""

import math

from smsched.heuristics.machines.lists.energy import job_energy, overrun, rejection_cost, review
from smsched.heuristics.machines.lists.estimates import later_rise
from smsched.heuristics.machines.lists.state import (
    ANY,
    DEPTH,
    HIGH,
    LOW,
    PENALTY,
    PER_COST,
    REJECTED,
    ListWalk,
)
from smsched.kernels.jit import inline, inner
from smsched.models.form.data import NEVER
from smsched.models.limits import INFINITY
from smsched.models.timing.board import (
    Place,
    earliest_place,
    free_time,
    put,
    ready_time,
    start_for,
    take_back,
)
from smsched.models.timing.convex import setup_time

DROPPED, SAME, CHANGED = range(3)  # how a trial ends. SAME is another list for the kept schedule

_SPARE_PUSHES = 4  # by one job in one trial. A most lag that still breaks then counts as strain
_NO_PLACE = 20  # typical steps of strain, for a job that must run and finds no time
_FIRST_LOOK = 6  # jobs past the move at least, before the rest is estimated. Each stretch is twice the last


@inner
def decode(walk: ListWalk, limit: float, estimates: bool) -> int:
    """The trial replaces the kept list if its energy is at most `limit`."""
    kept, trial, n = walk.kept, walk.trial, len(walk.kept.order)
    low, high = walk.counters[LOW], walk.counters[HIGH]
    _seek(walk, low)
    at = reached = low
    stretch = max(len(kept.first), _FIRST_LOOK)
    look, outcome, trial.energy[low] = high + stretch, CHANGED, kept.energy[low]
    while at < n and outcome == CHANGED:
        energy, pushed = _append(walk, trial.order[at])
        if pushed >= 0:
            while walk.board.machine[pushed] >= 0:
                at -= 1
                _take_off(walk, trial.order[at])
            if at < low:
                low, trial.energy[at] = at, kept.energy[at]
            continue
        trial.energy[at + 1] = trial.energy[at] + energy
        at += 1
        reached = max(reached, at)
        if trial.energy[at] > limit:
            outcome = DROPPED
        elif estimates and at == high and _is_same(walk, low, high):
            outcome = SAME
        elif estimates and at == look and at + stretch < n:
            rest = (
                kept.energy[n] - kept.energy[at] + later_rise(walk, low, at, walk.board.last, walk.board.end)
            )
            outcome = DROPPED if trial.energy[at] + rest > limit else CHANGED
            stretch *= 2
            look += stretch
    for position in range(low, min(reached + 1, n) if walk.model.tied else low):
        trial.pushed[trial.order[position]] = trial.pushes[trial.order[position]] = 0
    if outcome == DROPPED:
        for position in range(at - 1, low - 1, -1):
            _take_off(walk, trial.order[position])
        walk.counters[DEPTH] = low
        drop(walk)
    else:
        _keep(walk, low, at)
        if outcome == CHANGED:
            review(walk, low)
    return outcome


@inner
def drop(walk: ListWalk) -> None:
    kept, trial = walk.kept, walk.trial
    for position in range(walk.counters[LOW], walk.counters[HIGH]):
        job = trial.order[position] = kept.order[position]
        trial.choice[job], trial.wanted[job] = kept.choice[job], kept.wanted[job]


@inline
def _keep(walk: ListWalk, low: int, high: int) -> None:
    board, kept, trial = walk.board, walk.kept, walk.trial
    for position in range(low, high):
        job = kept.order[position] = trial.order[position]
        kept.position[job], kept.energy[position + 1] = position, trial.energy[position + 1]
        machine = kept.machine[job] = board.machine[job]
        if machine >= 0:
            trial.choice[job], kept.previous[job] = machine, board.previous[job]
        kept.choice[job], kept.wanted[job] = trial.choice[job], trial.wanted[job]
        kept.setup_start[job], kept.strain[job] = board.setup_start[job], trial.strain[job]
        kept.end[job] = trial.end[job] = board.end[job]
    walk.counters[DEPTH] = high


@inline
def _is_same(walk: ListWalk, low: int, high: int) -> bool:
    board, kept = walk.board, walk.kept
    for position in range(low, high):
        job = kept.order[position]
        if board.machine[job] != kept.machine[job] or walk.trial.strain[job] != kept.strain[job]:
            return False
        is_moved = board.end[job] != kept.end[job] or board.setup_start[job] != kept.setup_start[job]
        if board.machine[job] >= 0 and (is_moved or board.previous[job] != kept.previous[job]):
            return False
    return True


@inline
def _seek(walk: ListWalk, depth: int) -> None:
    """Bring the board to so many jobs of the kept list."""
    kept = walk.kept
    for position in range(walk.counters[DEPTH] - 1, depth - 1, -1):
        _take_off(walk, kept.order[position])
    for position in range(walk.counters[DEPTH], depth):
        job = kept.order[position]
        if kept.machine[job] >= 0:
            put(walk.board, kept.machine[job], job, kept.setup_start[job], kept.end[job])


@inline
def _take_off(walk: ListWalk, job: int) -> None:
    if walk.board.machine[job] >= 0:
        take_back(walk.board, job)


@inline
def _append(walk: ListWalk, job: int) -> tuple[float, int]:
    """The job's energy and -1. Or a predecessor that a most lag pushes: then the job stays off the board."""
    board, trial, dials = walk.board, walk.trial, walk.dials
    is_optional = walk.model.costs.rejection[job] < INFINITY
    if is_optional and (trial.choice[job] == REJECTED or _follows_rejected(walk, job)):
        return _leave_out(walk, job), -1
    ready, wanted = ready_time(board, job), max(trial.wanted[job], trial.pushed[job])
    pool = (
        _best_pool(walk, job, ready, wanted)
        if trial.choice[job] == ANY
        else walk.model.pools.of[trial.choice[job]]
    )
    machine, place = _place_in(walk, pool, job, ready, wanted)
    if place.end >= NEVER:
        return _leave_out(walk, job), -1
    strain = _strain(walk, machine, job, place)
    energy = job_energy(walk, machine, board.last[machine], job, free_time(board, machine), place.end)
    if (
        is_optional
        and trial.choice[job] == ANY
        and (strain or energy > dials[PER_COST] * rejection_cost(walk, job))
    ):
        trial.choice[job] = REJECTED
        return _leave_out(walk, job), -1
    if walk.model.tied:
        if not is_optional:  # each new choice could set off another round of pushes
            trial.choice[job] = machine
        links, start = board.form.links, start_for(board, machine, job, place.end)
        for link in range(links.first_before[job], links.first_before[job + 1]):
            before, due = links.before[link], start - board.coupling.lags.most[link]
            if board.machine[before] >= 0 and board.end[before] < due:
                if trial.pushes[job] < _most_pushes(walk, job):
                    trial.pushes[job], trial.pushed[before] = trial.pushes[job] + 1, due
                    return 0.0, before
                strain += due - board.end[before]
    put(board, machine, job, place.setup_start, place.end)
    trial.strain[job] = strain
    return energy + dials[PENALTY] * strain, -1


@inline
def _most_pushes(walk: ListWalk, job: int) -> int:
    """Each later step of its routing may push it, and so make it push."""
    routings = walk.model.routings
    return routings.first[routings.of[job] + 1] - routings.first[routings.of[job]] + _SPARE_PUSHES


@inline
def _leave_out(walk: ListWalk, job: int) -> float:
    must_run = walk.model.costs.rejection[job] >= INFINITY
    walk.trial.strain[job] = _NO_PLACE * walk.model.step * must_run
    walk.board.setup_start[job] = walk.board.end[job] = 0
    return walk.dials[PER_COST] * rejection_cost(walk, job) + walk.dials[PENALTY] * walk.trial.strain[job]


@inline
def _follows_rejected(walk: ListWalk, job: int) -> bool:
    links = walk.board.form.links
    for link in range(links.first_before[job], links.first_before[job + 1]):
        if walk.board.machine[links.before[link]] < 0:
            return True
    return False


@inline
def _strain(walk: ListWalk, machine: int, job: int, place: Place) -> float:
    return float(overrun(walk, machine, job, place.end) + walk.model.step * place.barred)


@inline
def _place_in(walk: ListWalk, pool: int, job: int, ready: int, wanted: int) -> tuple[int, Place]:
    """At the time that the first free machine allows, on the one that then stands idle least."""
    board, pools = walk.board, walk.model.pools
    machine = pools.members[pools.first[pool]]
    for member in range(pools.first[pool] + 1, pools.first[pool + 1]):
        if free_time(board, pools.members[member]) < free_time(board, machine):
            machine = pools.members[member]
    place = earliest_place(board, machine, job, ready, wanted)
    if pools.first[pool] + 1 < pools.first[pool + 1] and place.setup_start > free_time(board, machine):
        for member in range(pools.first[pool], pools.first[pool + 1]):
            if free_time(board, machine) < free_time(board, pools.members[member]) <= place.setup_start:
                machine = pools.members[member]
    return machine, place


@inner
def _best_pool(walk: ListWalk, job: int, ready: int, wanted: int) -> int:
    """Where it has the least strain; then by its energy, its end and the time that it takes from others."""
    board, pools = walk.board, walk.model.pools
    chosen, least_strain, least = -1, math.inf, math.inf
    for pool in range(len(pools.first) - 1):
        if board.form.jobs.eligible[pools.members[pools.first[pool]], job]:
            machine, place = _place_in(walk, pool, job, ready, wanted)
            previous, strain = board.last[machine], _strain(walk, machine, job, place)
            work = (
                setup_time(board.form.jobs, machine, previous, job) + board.form.jobs.processing[machine, job]
            )
            price = job_energy(walk, machine, previous, job, free_time(board, machine), place.end)
            price += walk.model.slope * (place.end + work)
            if strain < least_strain or (strain == least_strain and price < least):
                chosen, least_strain, least = pool, strain, price
    return chosen
