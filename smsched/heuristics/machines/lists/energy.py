"""What a job adds to the energy, and the figures of the kept list that estimates go by."""

import numpy as np

from smsched.heuristics.machines.lists.state import (
    AIM,
    BY_MACHINE,
    ENDS,
    PENALTY,
    PER_COST,
    PER_END,
    PER_SETUP,
    PER_WORK,
    SETUPS,
    STRAINED,
    UNBOUND,
    VALUE,
    ListWalk,
)
from smsched.kernels.jit import inline, inner
from smsched.models.form.lookups import changeover_cost, cost_piece, earliest_end, end_cost, worked_by
from smsched.models.limits import INFINITY
from smsched.models.timing.convex import setup_time


@inline
def overrun(walk: ListWalk, machine: int, job: int, end: int) -> int:
    """Past the horizon, too, where costs could overflow."""
    form = walk.board.form
    return max(end - min(form.last_end[machine, job], form.horizon), 0)


@inline
def changeover_energy(walk: ListWalk, machine: int, previous: int, job: int) -> float:
    form, dials = walk.board.form, walk.dials
    cost = changeover_cost(form, walk.model.costs, machine, previous, job)
    return dials[PER_COST] * cost + dials[PER_SETUP] * setup_time(form.jobs, machine, previous, job)


@inline
def job_energy(walk: ListWalk, machine: int, previous: int, job: int, free: int, end: int) -> float:
    """Without its strain. `previous` ends at `free`. It is never below 0."""
    form, costs, dials = walk.board.form, walk.model.costs, walk.dials
    cost = end_cost(costs, machine, job, min(end, form.horizon))
    if costs.is_max:
        cost = max(cost - walk.counters[AIM], 0)
    guide = dials[PER_WORK] * form.jobs.processing[machine, job] + dials[PER_END] * (end - free)
    return dials[PER_COST] * cost + guide + changeover_energy(walk, machine, previous, job)


@inline
def rejection_cost(walk: ListWalk, job: int) -> int:
    """0 for a job that must run: it has strain instead."""
    cost = walk.model.costs.rejection[job]
    return cost if cost < INFINITY else 0


@inline
def ready_by(walk: ListWalk, job: int, end: np.ndarray) -> tuple[int, int]:
    """Its earliest start if its predecessors have these ends, and the one that sets it."""
    links, ready, binder = walk.board.form.links, 0, UNBOUND
    for link in range(links.first_before[job], links.first_before[job + 1]):
        time = end[links.before[link]] + walk.board.coupling.lags.least[link]
        if time > ready:
            ready, binder = time, links.before[link]
    return ready, binder


@inner
def review(walk: ListWalk, low: int) -> None:
    """Work out all else from the kept order, times and strain, which are new from `low` on."""
    kept, n = walk.kept, len(walk.kept.order)
    for position in range(low, n):
        job = kept.order[position]
        energy = walk.dials[PENALTY] * kept.strain[job]
        if kept.machine[job] >= 0:
            energy += _review_job(walk, job)
        else:
            kept.cost[job], kept.setup[job], kept.slope[job] = rejection_cost(walk, job), 0, 0
            energy += walk.dials[PER_COST] * kept.cost[job]
        kept.energy[position + 1] = kept.energy[position] + energy
    for machine in range(len(kept.first)):
        kept.first[machine] = kept.mark[machine] = -1
    for job in range(n):
        kept.weight[job] = kept.slope[job]
    value = setups = ends = strained = 0
    for position in range(n - 1, -1, -1):
        job = kept.order[position]
        machine = kept.machine[job]
        value = max(value, kept.cost[job]) if walk.model.costs.is_max else value + kept.cost[job]
        setups, strained = setups + kept.setup[job], strained + int(kept.strain[job] > 0)
        if machine >= 0:
            kept.following[job], kept.first[machine] = kept.first[machine], job
            ends += kept.end[job] if kept.following[job] < 0 else 0
            if position >= low or kept.mark[machine] < 0:
                kept.mark[machine] = job
            binder = kept.previous[job] if kept.binder[job] == BY_MACHINE else kept.binder[job]
            if binder >= 0:
                kept.weight[binder] += kept.weight[job]
    kept.rank[VALUE], kept.rank[SETUPS], kept.rank[ENDS], kept.rank[STRAINED] = value, setups, ends, strained


@inline
def _review_job(walk: ListWalk, job: int) -> float:
    form, costs, kept = walk.board.form, walk.model.costs, walk.kept
    machine, previous, end = kept.machine[job], kept.previous[job], kept.end[job]
    free, worked = (kept.end[previous], kept.worked[previous]) if previous >= 0 else (0, 0)
    cost = end_cost(costs, machine, job, min(end, form.horizon))
    slope = 0 if costs.is_max and cost <= walk.counters[AIM] else cost_piece(costs, machine, job, end)[0]
    kept.cost[job] = cost + changeover_cost(form, costs, machine, previous, job)
    kept.slope[job] = walk.dials[PER_COST] * slope + walk.dials[PENALTY] * (
        overrun(walk, machine, job, end) > 0
    )
    kept.setup[job] = setup_time(form.jobs, machine, previous, job)
    kept.worked[job] = worked_by(form.breaks, machine, end)
    kept.wait[job], kept.binder[job] = 0, BY_MACHINE
    at_once = worked + kept.setup[job] + form.jobs.processing[machine, job]
    if kept.worked[job] > at_once:
        ready, binder = ready_by(walk, job, kept.end)
        alone = max(earliest_end(form, machine, previous, job, free, ready), kept.wanted[job])
        kept.wait[job] = max(kept.worked[job] - worked_by(form.breaks, machine, alone), 0)
        if kept.worked[job] - kept.wait[job] > at_once:
            is_held = alone <= max(form.first_end[machine, job], kept.wanted[job])
            kept.binder[job] = UNBOUND if is_held or ready <= free else binder
    return job_energy(walk, machine, previous, job, free, end)
