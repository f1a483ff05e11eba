"""Prices the places that a block of jobs might take, each in constant time.

The price of setups and warp is exact on the block's own machine. For the costs of ends there is a bound.
Effects on other machines are only estimated: prices choose the place, and the schedule is then timed anew.
"""

import math
from typing import NamedTuple

from smsched.heuristics.machines.ruin.clock import in_working_time, on_clock
from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.precedence import first_behind
from smsched.heuristics.machines.ruin.state import (
    ALL_WARP,
    CHANGEOVER,
    END,
    FAR_COST,
    FAR_PRESSURE,
    FLOOR,
    LATEST,
    MACHINE,
    PRESSURE,
    SETUP,
    STEP,
    WORKED,
    WarpState,
    floor_of,
    setup_floor,
)
from smsched.heuristics.machines.ruin.walk import PENALTY, PER_SETUP, PER_STEP, RuinWalk
from smsched.kernels.jit import inline, inner
from smsched.kernels.rng import below
from smsched.models.form.data import NEVER
from smsched.models.form.lookups import end_cost
from smsched.models.timing.convex import setup_time

_BLINK = 50  # one in so many places is overlooked, so that the second best gets its chance


class Allowed(NamedTuple):
    """Where a block may go. Each of the three may be -1."""

    lead: int  # behind this job,
    follower: int  # before this one,
    banned: int  # and not to its old place on this machine


class Summary(NamedTuple):
    """Of a block on one machine, after Vidal, Crainic, Gendreau and Prins (2013).

    If its first job would end at x, its last ends at `min(max(x, early), late) + span`, and its warp is
    `warp + max(x - late, 0)`.
    """

    floor: int  # of its first job
    early: int
    late: int
    span: int
    warp: int  # -1 if the machine cannot take it
    work: int  # its processing and its inner setups
    price: float  # of those


@inline
def summary_of(model: Model, walk: RuinWalk, block: int, machine: int) -> Summary:
    jobs = model.form.jobs
    head_floor = early = late = span = warp = work = setups = changeovers = 0
    previous = -1
    for index in range(walk.first[block], walk.first[block + 1]):
        job = walk.removed[index]
        if model.form.first_end[machine, job] > model.last_end[machine, job]:
            warp = -1
            break
        setup = setup_time(jobs, machine, previous, job) if previous >= 0 else 0
        last, floor = model.last[machine, job], floor_of(model, walk.state, machine, job, setup)
        warp, floor, step = warp + max(floor - last, 0), min(floor, last), jobs.processing[machine, job]
        if previous < 0:
            head_floor, early, late = floor, floor, last
        else:
            setups, changeovers = setups + setup, changeovers + _changeover(model, machine, previous, job)
            step += setup
            span += step
            wait, over = max(floor - span - late, 0), max(early + span - last, 0)
            early, late = max(floor - span, early) - wait, min(last - span, late) + over
            span, warp = span + wait - over, warp + over
        work, previous = work + step, job
    price = (model.costs.per_setup + walk.dials[PER_SETUP]) * setups + walk.dials[PER_STEP] * work
    return Summary(head_floor, early, late, span, warp, work, price + changeovers)


@inner
def list_places(
    model: Model, walk: RuinWalk, block: int, allowed: Allowed, limit: float, noise: float
) -> int:
    """Fill `walk.places` with those that may be the cheapest, give or take `noise`. Gives their number.

    A price of `limit` is too high.
    """
    lead, follower, banned = allowed
    jobs, costs, state, places = model.form.jobs, model.costs, walk.state, walk.places
    rows, order, row, family, setups = state.rows, state.order, jobs.row, jobs.family, jobs.setup
    head, tail = walk.removed[walk.first[block]], walk.removed[walk.first[block + 1] - 1]
    into, out_of, penalty = family[head], row[tail], walk.dials[PENALTY]
    per_setup = costs.per_setup + walk.dials[PER_SETUP] + walk.dials[PER_STEP]
    timed, dated, priced, holds = model.timed, model.dated, model.priced, model.holds
    machines, count, until_blink = len(state.length), 0, _until_blink(walk)
    # The fastest machine goes first, as a good price rules out others.
    machine = model.fastest[head] - 1
    for _ in range(machines):
        machine = machine + 1 if machine + 1 < machines else 0
        length, table = state.length[machine], jobs.setup_table[machine]
        low, high = walk.low[machine], min(walk.high[machine], length)
        if machine == model.shelf:  # only precedence tells its places apart
            if not model.linked and machine == banned:
                continue
            low, high = 0 if model.linked else length, length
        if low > high:
            continue
        own, own_length = summary_of(model, walk, block, machine), jobs.processing[machine, head]
        if own.warp < 0:
            continue
        # A place that adds `too_much` setup time needs no closer look, unless it comes last.
        slack = NEVER
        if machines > 1:
            _survey(state, machine)
            slack = state.most_slack[machine] if timed else NEVER
        too_much = _too_much(model, own, slack, per_setup, penalty, limit)
        if lead >= 0:
            low = max(low, first_behind(model, state, machine, lead, 1))
        if follower >= 0:
            high = min(high, first_behind(model, state, machine, follower, 0))
        if machines > 1 and too_much <= -state.most_setup[machine]:
            low = max(low, length)
        handover, wanted = NEVER, 0
        if model.linked and follower >= 0 and rows[follower, MACHINE] != machine:
            handover = in_working_time(
                model, machine, rows[follower, END] - rows[follower, STEP] + rows[follower, SETUP]
            )
        if holds and model.outline.wanted[head]:
            wanted = min(in_working_time(model, machine, model.outline.wanted[head]), own.late)
        begin = setup_floor(model, state, machine, head)
        position, inside = low - 1, min(high + 1, length)
        while position < high:
            position += 1
            previous = order[machine, position - 1] if position else -1
            while 0 < position < inside:
                following = order[machine, position]
                added = setups[table, row[previous], into] + setups[table, out_of, family[following]]
                if added - rows[following, SETUP] < too_much:
                    break
                position, previous = position + 1, following
            if position > high:
                break
            following = order[machine, position] if position < length else -1
            before = setups[table, row[previous], into] if position else jobs.initial_setup[machine, head]
            after = setups[table, out_of, family[following]] - rows[following, SETUP] if following >= 0 else 0
            price = own.price + per_setup * (before + after)
            if priced:
                price += _changeover(model, machine, previous, head)
                if following >= 0:
                    price += _changeover(model, machine, tail, following) - rows[following, CHANGEOVER]
                    price += costs.per_setup * rows[following, SETUP]
            if price >= limit and not (timed and (holds or before + own.work + after < 0)):
                continue  # nothing can end earlier for it
            end, bound = 0, price
            if timed:
                free = rows[previous, WORKED] if position else 0
                if (
                    count
                    and free > own.late
                    and penalty * (free - own.late - state.totals[ALL_WARP]) > abs(limit)
                ):
                    break  # this and all further places are far too late
                end = max(free, begin) + before + own_length
                if wanted > end and (following < 0 or rows[following, PRESSURE] < model.outline.early[head]):
                    end = wanted
                elif wanted > end:  # it only fills the gap
                    end = max(
                        end, min(wanted, rows[following, WORKED] - rows[following, STEP] - after - own.span)
                    )
                warp, end = own.warp + max(end - own.late, 0), max(end, own.floor)
                done, delay = min(max(end, own.early), own.late) + own.span, 0.0
                if following >= 0:
                    arrival, latest = done + after + rows[following, STEP], rows[following, LATEST]
                    floor = rows[following, FLOOR]
                    if model.form.setups_wait:
                        floor = floor_of(model, state, machine, following, after + rows[following, SETUP])
                        arrival = max(arrival, floor)
                    warp += max(arrival - latest, 0) - max(free + rows[following, STEP] - latest, 0)
                    if dated:
                        arrival = min(max(arrival, floor), model.last[machine, following])
                        delay = least_delay_cost(state, following, arrival)
                if done > handover:
                    warp += max(done - handover - max(rows[follower, LATEST] - rows[follower, WORKED], 0), 0)
                    price += float(done - handover) * max(rows[follower, PRESSURE], 0)
                price += penalty * warp
                bound = price + delay
                if dated and bound < limit:
                    bound += end_cost(costs, machine, head, on_clock(model, machine, min(end, own.late)))
            if bound >= limit or (machine == banned and previous == walk.old_previous[block]):
                continue
            until_blink -= 1
            if until_blink < 0 and machine != model.shelf:
                until_blink = _until_blink(walk)
                continue
            places.machine[count], places.position[count], places.end[count] = machine, position, end
            places.price[count], places.bound[count] = price, bound
            count += 1
            if not (dated or model.rigid):
                limit = min(limit, bound + noise)
                too_much = _too_much(model, own, slack, per_setup, penalty, limit)
    return count


@inline
def least_delay_cost(state: WarpState, job: int, worked: int) -> float:
    """The higher of two tangents to the cost of a new end for this job and for those that it pushes."""
    rows = state.rows
    shift = float(min(worked, rows[job, LATEST]) - min(rows[job, WORKED], rows[job, LATEST]))
    return max(shift * rows[job, PRESSURE], rows[job, FAR_COST] + shift * rows[job, FAR_PRESSURE])


@inline
def _survey(state: WarpState, machine: int) -> None:
    """Bring `most_setup` and `most_slack` up to date."""
    rows = state.rows
    if state.most_setup[machine] < 0:
        most_setup = most_slack = free = 0
        for position in range(state.length[machine]):
            job = state.order[machine, position]
            most_setup = max(most_setup, rows[job, SETUP])
            most_slack = max(most_slack, rows[job, LATEST] - rows[job, STEP] - free)
            free = rows[job, WORKED]
        state.most_setup[machine], state.most_slack[machine] = most_setup, most_slack


@inline
def _too_much(model: Model, own: Summary, slack: int, per_setup: float, penalty: float, limit: float) -> int:
    """With this much more setup time, a place before a job with at most `slack` costs `limit` or more."""
    if model.priced or model.holds or limit == math.inf:
        return NEVER
    room, unwarped = limit - own.price, float(slack - own.work)
    added = min(room / (per_setup + 1e-30), (room + penalty * unwarped) / (per_setup + penalty))
    # With less than none, other jobs would end earlier, which has a price of its own.
    return int(min(max(added + 1.001, -own.work if model.timed else -NEVER), NEVER))


@inline
def _changeover(model: Model, machine: int, previous: int, job: int) -> int:
    """The part of `changeover_cost` that is in a table."""
    costs = model.costs
    if previous < 0 or not model.priced:
        return 0
    return costs.changeover[costs.table[machine], costs.family[previous], costs.family[job]]


@inner
def _until_blink(walk: RuinWalk) -> int:
    return below(walk.rng, 2 * _BLINK)
