"""Where precedence lets a block go.

Jobs have keys that rise along every machine and every precedence; on one machine, their positions. A block
goes behind the key of its last predecessor and before that of its first successor, so no circle can form.
"""

from smsched.heuristics.shop.model import Model
from smsched.heuristics.shop.plan import END, MACHINE, READY, Plan
from smsched.heuristics.shop.walk import Walk
from smsched.kernels.jit import inline, inner

_LAST_KEY = 2**62


@inline
def _key(model: Model, plan: Plan, job: int) -> int:
    return plan.key[job] if model.linked else plan.position[job]


@inner
def nearest_tied(model: Model, walk: Walk, first: int, stop: int, way: int) -> int:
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
def first_behind(model: Model, plan: Plan, machine: int, job: int, strictly: int) -> int:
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
def give_keys(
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
