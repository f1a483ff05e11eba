"""Where precedence lets a block go.

Jobs have keys that rise along every machine and every precedence; on one machine, their positions. A block
goes behind the key of its last predecessor and before that of its first successor, so no circle can form.
"""

from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.state import END, MACHINE, READY, WarpState
from smsched.heuristics.machines.ruin.walk import RuinWalk
from smsched.kernels.jit import inline, inner

_LAST_KEY = 2**62


@inline
def _key(model: Model, state: WarpState, job: int) -> int:
    return state.key[job] if model.linked else state.position[job]


@inner
def nearest_tied(model: Model, walk: RuinWalk, first: int, stop: int, way: int) -> int:
    """The first scheduled job that must come after the block, or with `way` -1 the last before it; or -1.

    Precedence is followed through jobs that are out of the schedule, so that they will find a place as well.
    """
    state, links, nearest = walk.state, model.form.links, -1
    starts, others = (links.first_after, links.after) if way > 0 else (links.first_before, links.before)
    size = done = 0
    for index in range(first, stop):
        walk.stack[size], walk.seen[walk.removed[index]] = walk.removed[index], 1
        size += 1
    while done < size:
        job, ready = walk.stack[done], 0
        for link in range(starts[job], starts[job + 1]):
            other = others[link]
            if state.rows[other, MACHINE] >= 0:
                ready = max(ready, state.rows[other, END])
                if nearest < 0 or way * _key(model, state, other) < way * _key(model, state, nearest):
                    nearest = other
            elif not walk.seen[other]:
                walk.stack[size], walk.seen[other] = other, 1
                size += 1
        if model.linked and way < 0:
            state.rows[job, READY] = ready
        done += 1
    for index in range(size):
        walk.seen[walk.stack[index]] = 0
    return nearest


@inner
def first_behind(model: Model, state: WarpState, machine: int, job: int, strictly: int) -> int:
    """The first position whose key is at least that of `job`, plus `strictly`."""
    if not model.linked:
        return state.position[job] + strictly
    low, high = 0, state.length[machine]
    while low < high:
        middle = (low + high) >> 1
        if state.key[state.order[machine, middle]] >= state.key[job] + strictly:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def give_keys(
    model: Model, state: WarpState, machine: int, first: int, stop: int, lead: int, follower: int
) -> None:
    """Between those of the neighbours, by machine and by precedence. That keeps the order free of circles."""
    low, high = state.key[lead] if lead >= 0 else 0, state.key[follower] if follower >= 0 else _LAST_KEY
    if first:
        low = max(low, state.key[state.order[machine, first - 1]])
    if stop < state.length[machine]:
        high = min(high, state.key[state.order[machine, stop]])
    for position in range(first, stop):
        job = state.order[machine, position]
        key = state.rows[job, END] * model.grain
        state.key[job] = low = key if low < key < high else low + min((high - low) // 2, model.grain)
