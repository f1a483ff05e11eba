"""The inner loop of the search: ruin, recreate, and accept by the Metropolis rule."""

import math

from smsched.heuristics.machines.ruin.insertion import insert
from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.removal import ruin
from smsched.heuristics.machines.ruin.settling import Holding, aim, hold_back, settle
from smsched.heuristics.machines.ruin.state import (
    ALL_COSTS,
    ALL_SETUPS,
    ALL_STEPS,
    ALL_WARP,
    END,
    HELD,
    MACHINE,
    WarpState,
    copy_changes,
    link,
)
from smsched.heuristics.machines.ruin.walk import (
    ENDS,
    HEATING,
    MARGIN,
    PENALTY,
    PER_END,
    PER_SETUP,
    PER_STEP,
    PRESSING,
    SETUPS,
    TEMPERATURE,
    UPHILL,
    VALUE,
    RuinWalk,
)
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.kernels.rng import shuffle, uniform
from smsched.models.form.lookups import end_cost

_WITHOUT_WARP = 0.3  # the share of the time that the penalty tries to keep the schedule free of warp
_LEAST, _MOST = 1e-6, 1e24  # of the temperature and the penalty


@kernel
def anneal(
    own_model: Model, own_walk: RuinWalk, holding: Holding | None, rounds: int, enough: int, fresh: bool
) -> int:
    """Go on for `rounds` rounds, or until the best value is at most `enough`. Gives the rounds done.

    A schedule that is `fresh` from `fill` or from trades is timed first, and undone if it has a circle.
    """
    model, walk = by_reference(own_model), by_reference(own_walk)
    state, kept, dials, done = walk.state, walk.kept, walk.dials, 0
    while fresh or (done < rounds and walk.best.rank[VALUE] > enough and not peek(walk.stop)):
        allowance, is_whole = math.inf, True
        if fresh:
            if model.aims:
                aim(model, max(walk.best.rank[VALUE] - int(dials[MARGIN]), enough + 1))
            for machine in range(len(state.length)):
                state.calm_head[machine] = state.calm_tail[machine] = 0
                link(model, state, machine, 0, state.length[machine])
        else:
            allowance = -dials[TEMPERATURE] * math.log(1 - uniform(walk.rng))
            is_whole = _recreate(model, walk, ruin(model, walk), allowance)
            done += 1
        if holding is not None:  # noqa: SIM102  (numba drops this branch only if the test stands alone)
            if is_whole:
                hold_back(model, walk, by_reference(holding))
        if is_whole and (fresh or model.linked or model.holds):
            is_whole = settle(model, walk, fresh)
            if is_whole and model.holds and model.linked and state.totals[ALL_WARP]:
                for job in range(len(state.position)):  # the warp may come from holding jobs back
                    state.rows[job, HELD] = 0
                settle(model, walk, is_whole)
        rise = _rise(walk) if is_whole else math.inf
        is_record = is_whole and state.totals[ALL_WARP] == 0 and _record(model, walk)
        accepts = is_whole and (rise <= allowance or (is_record and model.aims))
        if not fresh:
            _steer(model, walk, rise, accepts)
        copy_changes(state, state if accepts else kept, kept if accepts else state, model.timed)
        fresh = is_record and model.aims
    return done


@inline
def _recreate(model: Model, walk: RuinWalk, blocks: int, allowance: float) -> bool:
    """Says if all blocks found a place."""
    for block in range(blocks):
        walk.turn[block] = block
    shuffle(walk.rng, walk.turn, blocks)
    if model.holds:
        for index in range(walk.first[blocks]):
            walk.state.rows[walk.removed[index], HELD] = 0
    moves = blocks == 1 or uniform(walk.rng) < 0.5
    noise = walk.dials[TEMPERATURE] * (0.1 + 1.5 * uniform(walk.rng) ** 4) + 1e-9
    # A place is only worth finding if the schedule can then be accepted. Mostly we trust the prices on that,
    # and that the blocks still to come will save nothing.
    draw = uniform(walk.rng)
    trusted_from = 0 if draw < 0.8 else blocks if model.linked and draw > 0.9 else blocks - 1
    for turn in range(blocks):
        limit = allowance - _rise(walk) + 1e-9 if turn >= trusted_from and not model.holds else math.inf
        if not insert(model, walk, walk.turn[turn], limit, noise, moves and turn == 0):
            return False
    return True


@inline
def _rise(walk: RuinWalk) -> float:
    """Of the energy, since the last schedule that was accepted."""
    new, old, dials = walk.state.totals, walk.kept.totals, walk.dials
    rise = new[ALL_COSTS] - old[ALL_COSTS] + dials[PENALTY] * (new[ALL_WARP] - old[ALL_WARP])
    if dials[PER_END]:
        rise += dials[PER_END] * (_last_ends(walk.state) - _last_ends(walk.kept))
    rise += dials[PER_SETUP] * (new[ALL_SETUPS] - old[ALL_SETUPS])
    return rise + dials[PER_STEP] * (new[ALL_STEPS] - old[ALL_STEPS])


@inner
def _last_ends(state: WarpState) -> int:
    total = 0
    for machine in range(len(state.length)):
        if state.length[machine]:
            total += state.rows[state.order[machine, state.length[machine] - 1], END]
    return total


@inline
def _record(model: Model, walk: RuinWalk) -> bool:
    """Keep a schedule without warp if it is the best so far. Says if it was."""
    state, best, value = walk.state, walk.best, walk.state.totals[ALL_COSTS]
    for job in range(len(state.position) * model.aims):
        value = max(value, end_cost(model.form.goal, state.rows[job, MACHINE], job, state.rows[job, END]))
    if value > best.rank[VALUE] - model.aims:
        return False
    setups, ends = state.totals[ALL_SETUPS], _last_ends(state)
    if value == best.rank[VALUE] and setups >= best.rank[SETUPS] + (ends < best.rank[ENDS]):
        return False
    best.rank[VALUE], best.rank[SETUPS], best.rank[ENDS] = value, setups, ends
    for job in range(len(state.position)):
        best.machine[job], best.position[job] = state.rows[job, MACHINE], state.position[job]
        best.end[job] = state.rows[job, END]
    return True


@inline
def _steer(model: Model, walk: RuinWalk, rise: float, accepts: bool) -> None:
    """Feedback sets the temperature and the penalty, so that neither depends on the problem's units."""
    dials, new, old = walk.dials, walk.state.totals, walk.kept.totals
    if not accepts:
        dials[TEMPERATURE] = min(dials[TEMPERATURE] * (1 + dials[HEATING] * dials[UPHILL]), _MOST)
    elif rise > 0 and (model.aims or new[ALL_COSTS] > old[ALL_COSTS] or new[ALL_WARP] > old[ALL_WARP]):
        # Rises far below the temperature count for less, or they would keep it too low for the others.
        weight = min(max(rise / (dials[TEMPERATURE] + _LEAST), 0.05), 1)
        dials[TEMPERATURE] = max(dials[TEMPERATURE] * (1 - dials[HEATING] * weight), _LEAST)
    push = _WITHOUT_WARP if old[ALL_WARP] else _WITHOUT_WARP - 1
    dials[PENALTY] = min(max(dials[PENALTY] * (1 + dials[PRESSING] * push), _LEAST), _MOST)
