"""Takes a few strings of related jobs out of a schedule, after Christiaens and Vanden Berghe (2020).

A string returns job by job, batch by batch or as one block. So one round can be a move, a swap or a reversal
of any stretch, split or merge batches, or rebuild a part of the schedule.
"""

import math

from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.state import (
    ALL_WARP,
    COST,
    END,
    FLOOR,
    HELD,
    MACHINE,
    SETUP,
    STEP,
    WARP,
    splice,
)
from smsched.heuristics.machines.ruin.walk import RuinWalk
from smsched.kernels.jit import inline, inner
from smsched.kernels.rng import below, uniform
from smsched.models.form.data import NEVER
from smsched.models.timing.convex import setup_time

JOBS, BATCHES, STRINGS = range(3)  # what the blocks are
_MOST_STRINGS = 3
_LONGEST = 5  # of a string that is broken up, before it grows to whole batches
_LONGEST_BLOCK = 100
_LONGEST_DATED = 16  # where ends have costs, pricing a block takes time for each of its jobs
_NEAR = 10  # positions from a gap
_FROM_SHELF = 0.4  # the share of related jobs that are rejected ones
_RIVALS = 32  # the most jobs from which a related one is picked


@inner
def ruin(model: Model, walk: RuinWalk) -> int:
    """Gives the number of blocks."""
    state, rng, n = walk.state, walk.rng, len(walk.state.position)
    draw, strings = uniform(rng), 1 + below(rng, _MOST_STRINGS)
    kind = JOBS if draw < 0.45 else BATCHES if draw < 0.65 else STRINGS
    most = _LONGEST if kind != STRINGS else _LONGEST_DATED if model.dated else _LONGEST_BLOCK
    longest = min(most, n / len(state.length) + 1) ** uniform(rng)
    seed, blocks, count = _first_seed(model, walk), 0, 0
    # In a local round the blocks stay near the gaps, which is much quicker on a large problem.
    is_local = uniform(rng) < 0.2 + n / (n + 2000) and (strings > 1 or len(state.length) == 1)
    for machine in range(len(state.length)):
        walk.low[machine], walk.high[machine] = n, -1
    for _ in range(strings):
        if count:
            seed = _related(model, walk, walk.removed[below(rng, count)])
            if seed < 0:
                break
        machine = state.rows[seed, MACHINE]
        size = min(1 + int(uniform(rng) * (longest + 0.5)), state.length[machine])
        if machine == model.shelf:  # its neighbours have nothing in common
            size = 1
        at = min(max(state.position[seed] - below(rng, size), 0), state.length[machine] - size)
        stop = at + size
        if machine == model.shelf:
            is_local = False
        elif kind == STRINGS and uniform(rng) < 0.6:
            at, stop = _bridged(model, walk, seed, _LONGEST_DATED if model.dated else n)
        elif kind == BATCHES:
            ends = below(rng, 4)  # a batch that is not taken to both its ends is split
            while ends != 0 and at > 0 and stop - at < _LONGEST_DATED and _joins(walk, machine, at):
                at -= 1
            while ends != 1 and stop - at < _LONGEST_DATED and _joins(walk, machine, stop):
                stop += 1
        flips = kind == STRINGS and uniform(rng) < 0.2 and _is_loose(model, walk, machine, at, stop)
        work = 0
        for position in range(at, stop):
            if position == at or kind == JOBS or (kind == BATCHES and not _joins(walk, machine, position)):
                walk.first[blocks], walk.old_machine[blocks] = count, -1 if flips else machine
                walk.old_previous[blocks] = state.order[machine, position - 1] if position else -1
                blocks += 1
            walk.removed[count] = job = state.order[machine, at + stop - 1 - position if flips else position]
            work += state.rows[job, STEP]
            count += 1
        walk.low[machine] = max(min(walk.low[machine], at - _NEAR), 0)
        walk.high[machine] = max(walk.high[machine], stop + _NEAR)
        if model.holds and uniform(rng) < 0.5:
            _close_gap(model, walk, machine, stop, work)
        splice(model, state, machine, at, stop - at, walk.removed[:0])
    for machine in range(0 if is_local else len(state.length)):
        walk.low[machine], walk.high[machine] = 0, n
    walk.first[blocks] = count
    return blocks


@inline
def _bridged(model: Model, walk: RuinWalk, job: int, longest: int) -> tuple[int, int]:
    """The positions of a string that starts with `job`, and whose gap closes with a short setup."""
    state, machine, at = walk.state, walk.state.rows[job, MACHINE], walk.state.position[job]
    previous, length = state.order[machine, at - 1] if at else -1, state.length[machine]
    reach = min(length - at, 1 + int(min(longest, 2 * length) ** math.sqrt(uniform(walk.rng))))
    best, least = at + 1, NEVER
    for _ in range(1 + below(walk.rng, min(reach, 2 * _RIVALS))):
        stop, change = at + 1 + below(walk.rng, reach), 0
        if stop < length:
            following = state.order[machine, stop]
            change = setup_time(model.form.jobs, machine, previous, following) - state.rows[following, SETUP]
        if change < least:
            best, least = stop, change
    return at, best


@inline
def _joins(walk: RuinWalk, machine: int, position: int) -> bool:
    """Whether the job at this position is in one batch with the one before it."""
    state = walk.state
    return position < state.length[machine] and state.rows[state.order[machine, position], SETUP] == 0


@inline
def _first_seed(model: Model, walk: RuinWalk) -> int:
    """Any job; or a costly one; or one that has warp or comes before one that has."""
    state, n, draw = walk.state, len(walk.state.position), uniform(walk.rng)
    job = below(walk.rng, n)
    if state.totals[ALL_WARP] == 0 or draw < 0.5:
        for _ in range(below(walk.rng, _RIVALS) if model.dated and draw < 0.25 else 0):
            other = below(walk.rng, n)
            if state.rows[other, COST] > state.rows[job, COST]:
                job = other
        return job
    while state.rows[job, WARP] == 0:
        job = job + 1 if job + 1 < n else 0
    back = int(uniform(walk.rng) ** 2 * (state.position[job] + 1))
    return state.order[state.rows[job, MACHINE], state.position[job] - back]


@inner
def _related(model: Model, walk: RuinWalk, job: int) -> int:
    """A job of the schedule whose place `job` might want, or that precedence ties to it; -1 if none is found.

    It is the nearest of a few random ones, by some of: the speed of its machine, the setup, the time, and
    how little it loses for the room that it makes.
    """
    state, jobs, links, rng = walk.state, model.form.jobs, model.form.links, walk.rng
    before = links.first_before[job + 1] - links.first_before[job]
    after = links.first_after[job + 1] - links.first_after[job]
    if before + after and uniform(rng) < 0.25:
        link = below(rng, before + after) - before
        other = (
            links.after[links.first_after[job] + link]
            if link >= 0
            else links.before[links.first_before[job + 1] + link]
        )
        if state.rows[other, MACHINE] >= 0:
            return other
    by_time, by_setup, leads = model.windows * 4 * uniform(rng) ** 3, below(rng, 4) > 0, below(rng, 2)
    time, by_worth = _time_of(model, walk, job), 0.0
    on_shelf = model.shelf >= 0 and uniform(rng) < _FROM_SHELF
    if model.dated and uniform(rng) < 0.5:
        time = min(max(time, model.outline.wanted[job]), model.outline.due[job])
        by_worth = below(rng, 2) * 4.0 * model.step * model.step / (1 + model.outline.late[job])
    nearest, least = -1, 0.0
    for _ in range(2 + below(rng, min(len(state.position) // 2, _RIVALS))):
        other = below(rng, len(state.position))
        machine = state.rows[other, MACHINE]
        if on_shelf and state.length[model.shelf]:
            other = state.order[model.shelf, below(rng, state.length[model.shelf])]
            distance = by_time * abs(_time_of(model, walk, other) - time) + model.step * uniform(rng)
            if nearest < 0 or distance < least:
                nearest, least = other, distance
        elif machine >= 0 and machine != model.shelf:
            distance = by_time * abs(state.rows[other, END] - time) + jobs.processing[machine, job]
            if by_worth:
                distance += by_worth * model.outline.late[other] / (1 + state.rows[other, STEP])
            if by_setup:
                distance += setup_time(jobs, machine, job if leads else other, other if leads else job)
            if not jobs.eligible[machine, job]:
                distance += model.form.horizon
            if nearest < 0 or distance < least:
                nearest, least = other, distance
    return nearest


@inline
def _time_of(model: Model, walk: RuinWalk, job: int) -> int:
    """Its end; if it was rejected, some time at which it would do well to end."""
    end = walk.state.rows[job, END]
    if model.shelf < 0 or end < model.form.horizon:
        return end
    last = min(model.outline.due[job], model.form.last_end[0, job])
    first = min(max(model.outline.wanted[job], model.form.jobs.release[job]), last)
    return first + int(uniform(walk.rng) * (last - first))


@inline
def _is_loose(model: Model, walk: RuinWalk, machine: int, at: int, stop: int) -> bool:
    """Whether no precedence leads from one job of the string straight to another."""
    state, links = walk.state, model.form.links
    for position in range(at, stop):
        job = state.order[machine, position]
        for link in range(links.first_before[job], links.first_before[job + 1]):
            other = links.before[link]
            if state.rows[other, MACHINE] < 0 or (
                state.rows[other, MACHINE] == machine and state.position[other] >= at
            ):
                return False
    return True


@inline
def _close_gap(model: Model, walk: RuinWalk, machine: int, stop: int, work: int) -> None:
    """Insertions only push jobs later. To let them move up instead, they are first moved up too far."""
    state = walk.state
    for position in range(stop, state.length[machine]):
        job = state.order[machine, position]
        state.rows[job, HELD] -= work
        state.rows[job, FLOOR] = max(state.rows[job, FLOOR] - work, model.first[machine, job])
    state.calm_tail[machine] = 0
