"""Puts a block of jobs back at its cheapest place.

Setups and warp are priced in constant time for each place, from a summary of the block (Vidal et al. 2013).
Where ends have costs, that gives a bound, and the places are followed up in the order of their bounds.
Prices leave out most effects on other machines; they only choose the place, and the plan is then timed anew.
"""

import math

from smsched.heuristics.shop.model import Model
from smsched.heuristics.shop.plan import (
    CHANGEOVER,
    COST,
    END,
    FLOOR,
    HELD,
    LATEST,
    MACHINE,
    PRESSURE,
    READY,
    SETUP,
    STEP,
    WARP,
    WORKED,
    Plan,
    floor_of,
    in_working_time,
    on_clock,
    splice,
    unbroken,
)
from smsched.heuristics.shop.walk import BLINK, NOISE, PENALTY, PER_SETUP, PER_STEP, TEMPERATURE, Walk
from smsched.kernels.jit import inline, inner
from smsched.kernels.rng import below, uniform
from smsched.models.shop.steps import changeover_cost, end_cost
from smsched.models.timing import setup_time

_LAST_KEY = 2**62


@inline
def insert(model: Model, walk: Walk, block: int, limit: float, moves: bool) -> bool:
    """Says if a place was found at a price under `limit`. If the block `moves`, not its old one."""
    plan, places, first, stop = walk.plan, walk.places, walk.first[block], walk.first[block + 1]
    lead = follower = -1
    if len(model.shop.links.after):
        lead, follower = _tied(model, walk, first, stop, -1), _tied(model, walk, first, stop, 1)
    noise = walk.dials[NOISE] * walk.dials[TEMPERATURE] + 1e-9
    count = list_places(model, walk, block, lead, follower, limit, noise, moves)
    machine, position, end, best = -1, 0, 0, limit + noise
    while count:
        kept = at = 0
        for place in range(count):
            if places.bound[place] < best:
                places.machine[kept], places.position[kept] = places.machine[place], places.position[place]
                places.end[kept], places.price[kept] = places.end[place], places.price[place]
                places.bound[kept] = places.bound[place]
                if places.bound[kept] < places.bound[at]:
                    at = kept
                kept += 1
        count = kept
        # The lowest bound first, which rules out most others; then those that are left, in any order.
        for place in range(at, min(at + 1, count)) if machine < 0 else range(count):
            if places.bound[place] < best:
                price = places.price[place] + noise * uniform(walk.rng)
                if model.dated or model.rigid:
                    price += follow_up(model, walk, block, place, best - price)
                if price < best:
                    machine, position, end = places.machine[place], places.position[place], places.end[place]
                    best = price
                places.bound[place] = math.inf
    if machine < 0:
        return False
    if model.holds:
        plan.rows[walk.removed[first], HELD] = on_clock(model, plan, machine, end)
    splice(model, plan, machine, position, 0, walk.removed, first, stop)
    if model.linked:
        _give_keys(model, plan, machine, position, position + stop - first, lead, follower)
    return True


@inner
def list_places(
    model: Model, walk: Walk, block: int, lead: int, follower: int, limit: float, noise: float, moves: bool
) -> int:
    """Fill `walk.places` with those behind `lead` and before `follower` that may be the cheapest."""
    shop, costs, jobs, plan, places, rows = (
        model.shop,
        model.costs,
        model.shop.jobs,
        walk.plan,
        walk.places,
        walk.plan.rows,
    )
    first, stop = walk.first[block], walk.first[block + 1]
    head, tail = walk.removed[first], walk.removed[stop - 1]
    penalty, per_step = walk.dials[PENALTY], walk.dials[PER_STEP]
    per_setup = costs.per_setup + walk.dials[PER_SETUP] + per_step
    is_exact, count = not (model.dated or model.rigid), 0
    until_blink = _until_blink(walk)
    for machine in range(len(plan.length)):
        # If `head` would end at x, then `tail` ends at min(max(x, early), late) + span, and the block has
        # a warp of forced + max(x - late, 0).
        early = late = span = forced = work = 0
        base, previous = 0.0, -1
        for index in range(first, stop):
            job = walk.removed[index]
            if shop.first_end[machine, job] > model.last_end[machine, job]:
                base = math.inf
                break
            last, floor = model.last[machine, job], floor_of(model, plan, machine, job)
            step = jobs.processing[machine, job]
            forced, floor = forced + max(floor - last, 0), min(floor, last)
            base += per_step * step
            if previous < 0:
                early, late = floor, last
            else:
                setup = setup_time(jobs, machine, previous, job)
                base += (per_setup - costs.per_setup) * setup + changeover_cost(
                    shop, costs, machine, previous, job
                )
                step += setup
                span += step
                wait, over = max(floor - span - late, 0), max(early + span - last, 0)
                early, late = max(floor - span, early) - wait, min(last - span, late) + over
                span, forced = span + wait - over, forced + over
            work, previous = work + step, job
        if base == math.inf:
            continue
        length, table, own = plan.length[machine], jobs.setup_table[machine], jobs.processing[machine, head]
        low = _first_behind(model, plan, machine, lead, 1) if lead >= 0 else 0
        high = _first_behind(model, plan, machine, follower, 0) if follower >= 0 else length
        handover, wanted = _LAST_KEY, 0
        if model.linked and follower >= 0 and rows[follower, MACHINE] != machine:
            start = rows[follower, END] - rows[follower, STEP] + rows[follower, SETUP]
            handover = in_working_time(model, machine, start)
        if model.holds and costs.earliness[head] > costs.completion[head]:
            wanted = min(in_working_time(model, machine, jobs.due_from[head]), late)
        into, out_of = jobs.family[head], jobs.family[tail]
        following = plan.order[machine, low - 1] if low else -1
        for position in range(low, high + 1):
            previous, following = following, plan.order[machine, position] if position < length else -1
            before = (
                jobs.setup[table, jobs.family[previous], into]
                if position
                else jobs.initial_setup[machine, head]
            )
            after = (
                jobs.setup[table, out_of, jobs.family[following]] - rows[following, SETUP]
                if following >= 0
                else 0
            )
            price = base + per_setup * (before + after)
            if model.priced:
                price += changeover_cost(shop, costs, machine, previous, head) - costs.per_setup * before
                if following >= 0:
                    price += (
                        changeover_cost(shop, costs, machine, tail, following) - rows[following, CHANGEOVER]
                    )
                    price -= costs.per_setup * after
            if price >= limit and before + work + after >= 0 and not model.holds:
                continue  # nothing can end earlier for it
            end, bound = 0, price
            if model.timed:
                free = rows[previous, WORKED] if position else 0
                end = free + before + own
                if wanted > end:
                    yields = following < 0 or rows[following, PRESSURE] < costs.earliness[head]
                    end = (
                        wanted
                        if yields
                        else max(
                            end, min(wanted, rows[following, WORKED] - rows[following, STEP] - after - span)
                        )
                    )
                warp, end = forced + max(end - late, 0), max(end, early)
                done, delay = min(end, late) + span, 0.0
                if following >= 0:
                    arrival, latest = done + after + rows[following, STEP], rows[following, LATEST]
                    warp += max(arrival - latest, 0) - max(free + rows[following, STEP] - latest, 0)
                    shift = min(max(arrival, rows[following, FLOOR]), latest) - min(
                        rows[following, WORKED], latest
                    )
                    delay = float(shift) * rows[following, PRESSURE]
                if done > handover:
                    warp += max(done - handover - max(rows[follower, LATEST] - rows[follower, WORKED], 0), 0)
                    price += float(done - handover) * max(rows[follower, PRESSURE], 0)
                price += penalty * warp
                bound = price + delay
                if model.dated and bound < limit:
                    bound += end_cost(shop, costs, head, on_clock(model, plan, machine, min(end, late)))
            if bound >= limit or (
                moves and machine == walk.old_machine[block] and previous == walk.old_previous[block]
            ):
                continue
            until_blink -= 1
            if until_blink < 0 and (count or position < high or machine + 1 < len(plan.length)):
                until_blink = _until_blink(walk)
                continue
            places.machine[count], places.position[count], places.end[count] = machine, position, end
            places.price[count], places.bound[count] = price, bound
            count += 1
            if is_exact:
                limit = min(limit, bound + noise)
    return count


@inner
def follow_up(model: Model, walk: Walk, block: int, place: int, limit: float) -> float:
    """What a place adds to the costs of ends, and to the warp by waiting out breaks; or `limit` or more."""
    shop, plan, rows = model.shop, walk.plan, walk.plan.rows
    machine, position, worked = (
        walk.places.machine[place],
        walk.places.position[place],
        walk.places.end[place],
    )
    index, stop, previous, extra = walk.first[block], walk.first[block + 1], -1, 0.0
    plain = worked  # the end if every job could pause, whose warp is in the price already
    while index < stop or position < plan.length[machine]:
        is_new = index < stop
        job = walk.removed[index] if is_new else plan.order[machine, position]
        if previous >= 0:
            step, floor = rows[job, STEP], floor_of(model, plan, machine, job) if is_new else rows[job, FLOOR]
            if index <= stop:
                step = setup_time(shop.jobs, machine, previous, job) + shop.jobs.processing[machine, job]
            worked, plain = max(worked + step, floor), max(plain + step, floor)
        last = model.last[machine, job]
        if model.rigid:
            if not shop.pausable[job]:
                worked = unbroken(model, plan, machine, job, worked)
            if worked > last:
                extra += walk.dials[PENALTY] * max(worked - max(plain, last) - rows[job, WARP], 0)
        worked, plain = min(worked, last), min(plain, last)
        if not is_new:
            shift = worked - rows[job, WORKED]
            if shift == 0:
                break
            if (
                extra + float(min(shift, max(rows[job, LATEST] - rows[job, WORKED], 0))) * rows[job, PRESSURE]
                >= limit
            ):
                return math.inf
            position += 1
        extra += end_cost(shop, model.costs, job, on_clock(model, plan, machine, worked)) - rows[job, COST]
        index, previous = index + 1, job
    return extra


@inner
def _until_blink(walk: Walk) -> int:
    return below(walk.rng, int(2 / walk.dials[BLINK]))


@inline
def _key(model: Model, plan: Plan, job: int) -> int:
    return plan.key[job] if model.linked else plan.position[job]


@inner
def _tied(model: Model, walk: Walk, first: int, stop: int, way: int) -> int:
    """The first job of the plan that must come after the block, or with `way` -1 the last before it; or -1.

    Precedence is followed through jobs that are out of the plan, so that they will find a place as well.
    """
    plan, links, nearest = walk.plan, model.shop.links, -1
    starts, others = (links.first_after, links.after) if way > 0 else (links.first_before, links.before)
    size = done = 0
    for index in range(first, stop):
        walk.stack[size], walk.seen[walk.removed[index]] = walk.removed[index], 1
        size += 1
    while done < size:
        job, ready = walk.stack[done], 0
        for link in range(starts[job], starts[job + 1]):
            other = others[link]
            if plan.rows[other, MACHINE] >= 0:
                ready = max(ready, plan.rows[other, END])
                if nearest < 0 or way * _key(model, plan, other) < way * _key(model, plan, nearest):
                    nearest = other
            elif not walk.seen[other]:
                walk.stack[size], walk.seen[other] = other, 1
                size += 1
        if model.linked and way < 0:
            plan.rows[job, READY] = ready
        done += 1
    for index in range(size):
        walk.seen[walk.stack[index]] = 0
    return nearest


@inner
def _first_behind(model: Model, plan: Plan, machine: int, job: int, strictly: int) -> int:
    """The first position whose key is at least that of `job`, plus `strictly`."""
    if not model.linked:
        return plan.position[job] + strictly
    low, high = 0, plan.length[machine]
    while low < high:
        middle = (low + high) >> 1
        if plan.key[plan.order[machine, middle]] >= plan.key[job] + strictly:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _give_keys(
    model: Model, plan: Plan, machine: int, first: int, stop: int, lead: int, follower: int
) -> None:
    """Between those of the neighbours, by machine and by precedence. That keeps the plan free of circles."""
    low, high = plan.key[lead] if lead >= 0 else 0, plan.key[follower] if follower >= 0 else _LAST_KEY
    if first:
        low = max(low, plan.key[plan.order[machine, first - 1]])
    if stop < plan.length[machine]:
        high = min(high, plan.key[plan.order[machine, stop]])
    for position in range(first, stop):
        job = plan.order[machine, position]
        key = plan.rows[job, END] * model.grain
        plan.key[job] = low = key if low < key < high else low + min((high - low) // 2, model.grain)
