"""Takes a few strings of related jobs out of a plan, after Christiaens and Vanden Berghe (2020).

A string returns job by job, batch by batch or as one block. So one round can be a move, a swap or a reversal
of any stretch, split or merge batches, or rebuild a part of the plan.
"""

from smsched.heuristics.shop.model import Model
from smsched.heuristics.shop.plan import ALL_WARP, END, FLOOR, HELD, MACHINE, SETUP, STEP, WARP, splice
from smsched.heuristics.shop.walk import Walk
from smsched.kernels.jit import inline, inner
from smsched.kernels.rng import below, uniform
from smsched.models.timing import setup_time

JOBS, BATCHES, STRINGS = range(3)  # what the blocks are
_LONGEST_DATED = 16  # where ends have costs, pricing a block takes time for each of its jobs


@inner
def ruin(model: Model, walk: Walk) -> int:
    """Gives the number of blocks."""
    plan, rng, n = walk.plan, walk.rng, len(walk.plan.position)
    draw = uniform(rng)
    kind = JOBS if draw < walk.dials[9] else BATCHES if draw < walk.dials[10] else STRINGS
    strings = 1 + below(rng, int(walk.dials[11]))
    longest = walk.dials[12] if kind != STRINGS else _LONGEST_DATED if model.dated else walk.dials[13]
    longest = min(longest, n) ** uniform(rng)
    seed, blocks, count = _first_seed(walk), 0, 0
    for _ in range(strings):
        if count:
            seed = _related(model, walk, walk.removed[below(rng, count)])
            if seed < 0:
                break
        machine = plan.rows[seed, MACHINE]
        size = min(1 + int(uniform(rng) * (longest + 0.5)), plan.length[machine])
        at = min(max(plan.position[seed] - below(rng, size), 0), plan.length[machine] - size)
        stop = at + size
        if kind == BATCHES:
            ends = below(rng, 4)  # a batch that is not taken to both its ends is split
            while ends != 0 and at > 0 and stop - at < _LONGEST_DATED and _joins(walk, machine, at):
                at -= 1
            while ends != 1 and stop - at < _LONGEST_DATED and _joins(walk, machine, stop):
                stop += 1
        flips = (
            kind == STRINGS and uniform(rng) < walk.dials[14] and _is_loose(model, walk, machine, at, stop)
        )
        work = 0
        for position in range(at, stop):
            if position == at or kind == JOBS or (kind == BATCHES and not _joins(walk, machine, position)):
                walk.first[blocks], walk.old_machine[blocks] = count, -1 if flips else machine
                walk.old_previous[blocks] = plan.order[machine, position - 1] if position else -1
                blocks += 1
            walk.removed[count] = job = plan.order[machine, at + stop - 1 - position if flips else position]
            work += plan.rows[job, STEP]
            count += 1
        if model.holds and uniform(rng) < 0.5:
            _close_gap(model, walk, machine, stop, work)
        splice(model, plan, machine, at, stop - at, walk.removed, 0, 0)
    walk.first[blocks] = count
    return blocks


@inline
def _joins(walk: Walk, machine: int, position: int) -> bool:
    """Whether the job at this position is in one batch with the one before it."""
    plan = walk.plan
    return position < plan.length[machine] and plan.rows[plan.order[machine, position], SETUP] == 0


@inline
def _first_seed(walk: Walk) -> int:
    """Any job; or, half of the time that there is warp, one that has it or comes before one that has."""
    plan, n = walk.plan, len(walk.plan.position)
    job = below(walk.rng, n)
    if plan.totals[ALL_WARP] == 0 or uniform(walk.rng) < 0.5:
        return job
    while plan.rows[job, WARP] == 0:
        job = job + 1 if job + 1 < n else 0
    back = int(uniform(walk.rng) ** 2 * (plan.position[job] + 1))
    return plan.order[plan.rows[job, MACHINE], plan.position[job] - back]


@inner
def _related(model: Model, walk: Walk, job: int) -> int:
    """A job of the plan whose place `job` might want, or that precedence ties to it; -1 if none is found.

    It is the nearest of a few random ones, by some of: the setup, the time, and the speed of its machine.
    """
    plan, jobs, links, rng = walk.plan, model.shop.jobs, model.shop.links, walk.rng
    before = links.first_before[job + 1] - links.first_before[job]
    after = links.first_after[job + 1] - links.first_after[job]
    if before + after and uniform(rng) < 0.25:
        link = below(rng, before + after) - before
        other = (
            links.after[links.first_after[job] + link]
            if link >= 0
            else links.before[links.first_before[job + 1] + link]
        )
        if plan.rows[other, MACHINE] >= 0:
            return other
    by_time, by_setup, leads = 2.0 ** (2 - 8 * uniform(rng)), below(rng, 4) > 0, below(rng, 2)
    nearest, least = -1, 0.0
    for _ in range(2 + below(rng, min(len(plan.position) // 2, int(walk.dials[15])))):
        other = below(rng, len(plan.position))
        machine = plan.rows[other, MACHINE]
        if machine >= 0:
            apart = abs(plan.rows[other, END] - plan.rows[job, END])
            distance = by_time * apart + jobs.processing[machine, job]
            if by_setup:
                distance += setup_time(jobs, machine, job if leads else other, other if leads else job)
            if not jobs.eligible[machine, job]:
                distance += model.shop.horizon
            if nearest < 0 or distance < least:
                nearest, least = other, distance
    return nearest


@inline
def _is_loose(model: Model, walk: Walk, machine: int, at: int, stop: int) -> bool:
    """Whether no precedence leads from one job of the string straight to another."""
    plan, links = walk.plan, model.shop.links
    for position in range(at, stop):
        job = plan.order[machine, position]
        for link in range(links.first_before[job], links.first_before[job + 1]):
            other = links.before[link]
            if plan.rows[other, MACHINE] < 0 or (
                plan.rows[other, MACHINE] == machine and plan.position[other] >= at
            ):
                return False
    return True


@inline
def _close_gap(model: Model, walk: Walk, machine: int, stop: int, work: int) -> None:
    """Insertions only push jobs later. To let them move up instead, they are first moved up too far."""
    plan = walk.plan
    for position in range(stop, plan.length[machine]):
        job = plan.order[machine, position]
        plan.rows[job, HELD] -= work
        plan.rows[job, FLOOR] = max(plan.rows[job, FLOOR] - work, model.first[machine, job])
    plan.calm_tail[machine] = 0
