"""Puts a block of jobs back at its cheapest place, give or take some noise."""

import math

from smsched.heuristics.machines.ruin.clock import on_clock, unbroken
from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.places import Allowed, least_delay_cost, list_places
from smsched.heuristics.machines.ruin.precedence import give_keys, nearest_tied
from smsched.heuristics.machines.ruin.state import (
    COST,
    FLOOR,
    HELD,
    STEP,
    WARP,
    WORKED,
    floor_of,
    splice,
)
from smsched.heuristics.machines.ruin.walk import PENALTY, RuinWalk
from smsched.kernels.jit import inline, inner
from smsched.kernels.rng import uniform
from smsched.models.form.lookups import end_cost
from smsched.models.timing.convex import setup_time


@inline
def insert(model: Model, walk: RuinWalk, block: int, limit: float, noise: float, moves: bool) -> bool:
    """Says if it found a place for about `limit` or less. If the block `moves`, not its old one."""
    state, places, first, stop = walk.state, walk.places, walk.first[block], walk.first[block + 1]
    lead = follower = -1
    if len(model.form.links.after):
        lead, follower = nearest_tied(model, walk, first, stop, -1), nearest_tied(model, walk, first, stop, 1)
    allowed = Allowed(lead, follower, walk.old_machine[block] if moves else -1)
    count = list_places(model, walk, block, allowed, limit, noise)
    lowest, chosen, best = 0, -1, limit + noise
    for place in range(count):
        if places.bound[place] < places.bound[lowest]:
            lowest = place
    # The lowest bound goes first, as it rules out most others.
    for turn in range(count):
        place = lowest - turn if turn <= lowest else turn
        if places.bound[place] < best:
            extra = noise * uniform(walk.rng)
            price = places.price[place] + extra
            if model.dated or model.rigid:
                if places.bound[place] + extra >= best:
                    continue
                price += follow_up(model, walk, block, place, best - price)
            if price < best:
                chosen, best = place, price
    if chosen < 0:
        return False
    machine, position = places.machine[chosen], places.position[chosen]
    if model.holds:
        state.rows[walk.removed[first], HELD] = on_clock(model, machine, places.end[chosen])
    splice(model, state, machine, position, 0, walk.removed[first:stop])
    if model.linked:
        give_keys(model, state, machine, position, position + stop - first, lead, follower)
    return True


@inner
def follow_up(model: Model, walk: RuinWalk, block: int, place: int, limit: float) -> float:
    """What a place adds to the costs of ends, and to the warp by waiting out breaks; or `limit` or more."""
    form, state, rows = model.form, walk.state, walk.state.rows
    machine, position, worked = (
        walk.places.machine[place],
        walk.places.position[place],
        walk.places.end[place],
    )
    index, stop, previous, extra = walk.first[block], walk.first[block + 1], -1, 0.0
    plain = worked  # the end if every job could pause, whose warp is in the price already
    while index < stop or position < state.length[machine]:
        is_new = index < stop
        job = walk.removed[index] if is_new else state.order[machine, position]
        if previous >= 0:
            step, floor = rows[job, STEP], rows[job, FLOOR]
            if index <= stop:
                setup = setup_time(form.jobs, machine, previous, job)
                step = setup + form.jobs.processing[machine, job]
                if is_new or form.setups_wait:
                    floor = floor_of(model, state, machine, job, setup)
            worked, plain = max(worked + step, floor), max(plain + step, floor)
        last = model.last[machine, job]
        if model.rigid:
            if not form.pausable[job]:
                worked = unbroken(model, machine, job, worked)
            if worked > last:
                extra += walk.dials[PENALTY] * max(worked - max(plain, last) - rows[job, WARP], 0)
        worked, plain = min(worked, last), min(plain, last)
        if not is_new:
            if worked == rows[job, WORKED]:
                break
            if extra + least_delay_cost(state, job, worked) >= limit:
                return math.inf
            position += 1
        extra += end_cost(model.costs, machine, job, on_clock(model, machine, worked)) - rows[job, COST]
        index, previous = index + 1, job
    return extra
