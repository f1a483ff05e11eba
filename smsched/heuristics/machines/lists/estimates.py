"""Guesses at a trial's energy, by which most trials are given up early. They only ever refuse a move."""

import math

import numpy as np

from smsched.heuristics.machines.lists.energy import (
    changeover_energy,
    job_energy,
    overrun,
    ready_by,
    rejection_cost,
)
from smsched.heuristics.machines.lists.state import (
    ANY,
    BY_MACHINE,
    HIGH,
    LOW,
    PENALTY,
    PER_COST,
    Kept,
    ListWalk,
)
from smsched.kernels.jit import inline, inner
from smsched.models.form.data import NEVER
from smsched.models.form.lookups import advance, earliest_end, worked_by
from smsched.models.timing.board import is_forbidden
from smsched.models.timing.convex import setup_time


@inline
def last_before(kept: Kept, machine: int, position: int) -> int:
    """The machine's last job before a position of the kept list, or -1."""
    job = kept.mark[machine]
    while job >= 0 and kept.following[job] >= 0 and kept.position[kept.following[job]] < position:
        job = kept.following[job]
    while job >= 0 and kept.position[job] >= position:
        job = kept.previous[job]
    kept.mark[machine] = job if job >= 0 else kept.first[machine]
    return job


@inner
def rough_rise(walk: ListWalk) -> float:
    """Of the energy, without the board. A job behind the same one as before waits at most as it did."""
    kept, trial, low, high = walk.kept, walk.trial, walk.counters[LOW], walk.counters[HIGH]
    for machine in range(len(trial.last)):
        trial.last[machine] = last_before(kept, machine, low)
    rise = 0.0
    for position in range(low, high):
        job = trial.order[position]
        machine = trial.choice[job]
        if machine == ANY:
            rise = -math.inf
            break
        before = kept.energy[kept.position[job] + 1] - kept.energy[kept.position[job]]
        if machine < 0:
            rise += walk.dials[PER_COST] * rejection_cost(walk, job) - before
            continue
        previous, trial.last[machine] = trial.last[machine], job
        stays = machine == kept.machine[job] and previous == kept.previous[job]
        is_calm = stays and (previous < 0 or trial.end[previous] == kept.end[previous])
        if is_calm and walk.model.linked:
            is_calm = ready_by(walk, job, trial.end)[0] == ready_by(walk, job, kept.end)[0]
        if not (is_calm and trial.wanted[job] == kept.wanted[job]):
            rise += _rough_energy(walk, machine, previous, job, stays) - before
    if rise > -math.inf:
        rise += later_rise(walk, low, high, trial.last, trial.end)
    for position in range(low, high):
        trial.end[trial.order[position]] = kept.end[trial.order[position]]
    return rise


@inline
def _rough_energy(walk: ListWalk, machine: int, previous: int, job: int, stays: bool) -> float:
    form, kept, trial = walk.board.form, walk.kept, walk.trial
    free = trial.end[previous] if previous >= 0 else 0
    end = earliest_end(form, machine, previous, job, free, ready_by(walk, job, trial.end)[0])
    end = max(min(end, NEVER), trial.wanted[job])
    if stays and kept.wait[job] and end < kept.end[job]:
        end = min(advance(form.breaks, machine, end, kept.wait[job]), kept.end[job])
    trial.end[job] = end
    strain = overrun(walk, machine, job, end) + walk.model.step * is_forbidden(
        walk.board, machine, previous, job
    )
    return job_energy(walk, machine, previous, job, free, end) + walk.dials[PENALTY] * strain


@inner
def later_rise(walk: ListWalk, low: int, high: int, last: np.ndarray, end: np.ndarray) -> float:
    """A tangent to the energy of the jobs from `high` on, which the trial has in their kept order.

    The jobs before them have these ends, and each machine has that last one.
    """
    form, kept, pools, rise = walk.board.form, walk.kept, walk.model.pools, 0.0
    for pool in range(len(pools.first) - 1):
        shift, weight = 0, 0.0
        for member in range(pools.first[pool], pools.first[pool + 1]):
            machine = pools.members[member]
            old, new = last_before(kept, machine, high), last[machine]
            job = kept.following[old] if old >= 0 else kept.first[machine]
            if new != old or (new >= 0 and end[new] != kept.end[new]):
                shift += worked_by(form.breaks, machine, end[new]) if new >= 0 else 0
                shift -= kept.worked[old] if old >= 0 else 0
            if job >= 0 and new != old:
                shift += setup_time(form.jobs, machine, new, job) - kept.setup[job]
                rise += _entry_energy(walk, machine, new, job) - _entry_energy(walk, machine, old, job)
            if job >= 0 and kept.binder[job] == BY_MACHINE:
                weight += kept.weight[job]
                if new != old or shift > 0:
                    shift -= kept.wait[job] if new != old else min(kept.wait[job], shift)
        rise += shift * weight / (pools.first[pool + 1] - pools.first[pool])
    for position in range(low, high if walk.model.linked else low):
        job = walk.trial.order[position]
        for link in range(form.links.first_after[job], form.links.first_after[job + 1]):
            later = form.links.after[link]
            if kept.binder[later] == job and kept.position[later] >= high:
                rise += (end[job] - kept.end[job]) * kept.weight[later]
    return rise


@inline
def _entry_energy(walk: ListWalk, machine: int, previous: int, job: int) -> float:
    strain = walk.model.step * is_forbidden(walk.board, machine, previous, job)
    return changeover_energy(walk, machine, previous, job) + walk.dials[PENALTY] * strain
