"""The moves on a list. Each starts from one job, and takes none if it finds nothing to do."""

import math

from smsched.heuristics.machines.lists.model import REJECT, ROUTING, SHIFT, SWITCH, TAILS, TRADE
from smsched.heuristics.machines.lists.ordering import take
from smsched.heuristics.machines.lists.state import ANY, HIGH, LOW, MOVED, REJECTED, ListWalk
from smsched.kernels.jit import inline, inner
from smsched.kernels.rng import below, uniform
from smsched.models.limits import INFINITY

_LONGEST = 12  # jobs in a block
_SCAN = 40  # positions that are searched for a job on a machine that suits
_BY_NEIGHBOUR = 0.6  # of the trades, where there are changeovers


@inner
def propose(walk: ListWalk, job: int) -> None:
    shares, draw, counters = walk.model.shares, uniform(walk.rng), walk.counters
    counters[MOVED], counters[LOW], counters[HIGH] = 0, len(walk.kept.order), 0
    if walk.kept.machine[job] < 0:
        _admit(walk, job)
    elif draw < shares[TRADE]:
        _trade(walk, job)
    elif draw < shares[SHIFT]:
        _shift(walk, job, _nearby(walk, job), walk.kept.choice[job])
    elif draw < shares[SWITCH]:
        _switch(walk, job)
    elif draw < shares[TAILS]:
        _exchange_tails(walk, job)
    elif draw < shares[ROUTING]:
        _move_routing(walk, job)
    elif draw < shares[REJECT]:
        if walk.model.costs.rejection[job] < INFINITY:
            take(walk, job, walk.kept.position[job], REJECTED)
    else:
        _hold(walk, job)
        return
    for index in range(counters[MOVED]):
        _want_anew(walk, walk.trial.moved[index])


@inline
def _nearby(walk: ListWalk, job: int) -> int:
    """A position to go before. Each order of magnitude of the distance is as likely."""
    n, position = len(walk.kept.order), walk.kept.position[job]
    distance = int(math.exp(uniform(walk.rng) * math.log(n + 1)))
    target = position + 1 + distance if uniform(walk.rng) < 0.5 else position - distance
    return target if 0 <= target <= n else below(walk.rng, n + 1)


@inline
def _some_machine(walk: ListWalk, job: int) -> int:
    return walk.model.machines[job, below(walk.rng, walk.model.machines.shape[1])]


@inline
def _some_valley(walk: ListWalk, job: int) -> int:
    costs = walk.model.costs
    table = costs.curve_table[max(walk.trial.choice[job], 0)]
    return costs.valleys[table, job, below(walk.rng, costs.valleys.shape[2])]


@inline
def _want_anew(walk: ListWalk, job: int) -> None:
    draw = uniform(walk.rng) if walk.model.holds else 0.0
    if draw < 0.7:
        walk.trial.wanted[job] = 0 if draw < 0.35 else _some_valley(walk, job)


@inner
def _partner(walk: ListWalk, job: int) -> int:
    """Another job, nearby and on a machine that can run this one; or -1."""
    kept, at = walk.kept, _nearby(walk, job)
    direction = 1 if at > kept.position[job] else -1
    at -= int(direction > 0)
    for _ in range(_SCAN):
        if not 0 <= at < len(kept.order):
            break
        other = kept.order[at]
        if (
            other != job
            and kept.machine[other] >= 0
            and walk.board.form.jobs.eligible[kept.machine[other], job]
        ):
            return other
        at += direction
    return -1


@inner
def _shift(walk: ListWalk, job: int, target: int, choice: int) -> None:
    """Going forward, it may take along those of its routing that it would pass."""
    kept, routings = walk.kept, walk.model.routings
    if target < kept.position[job] and walk.model.linked and uniform(walk.rng) < 0.5:
        for index in range(routings.first[routings.of[job]], routings.first[routings.of[job] + 1]):
            other = routings.jobs[index]
            if target <= kept.position[other] < kept.position[job]:
                take(walk, other, target, kept.choice[other])
    take(walk, job, target, choice)


@inline
def _switch(walk: ListWalk, job: int) -> None:
    machine, pools = _some_machine(walk, job), walk.model.pools
    if uniform(walk.rng) < 0.5:
        _shift(walk, job, _nearby(walk, job), machine if uniform(walk.rng) < 0.7 else ANY)
    elif pools.of[machine] != pools.of[walk.kept.machine[job]]:
        take(walk, job, walk.kept.position[job], machine)


@inline
def _admit(walk: ListWalk, job: int) -> None:
    """A job that does not run goes anywhere, perhaps with its routing, or in place of an optional one."""
    kept, routings, draw, other = walk.kept, walk.model.routings, uniform(walk.rng), _partner(walk, job)
    if draw < 0.4 and other >= 0 and walk.model.costs.rejection[other] < INFINITY:
        take(walk, job, kept.position[other], kept.machine[other])
        take(walk, other, kept.position[other], REJECTED)
    elif draw < 0.7 or not walk.model.linked:
        _shift(walk, job, _nearby(walk, job), _some_machine(walk, job))
    else:
        target = _nearby(walk, job)
        for index in range(routings.first[routings.of[job]], routings.first[routings.of[job] + 1]):
            take(walk, routings.jobs[index], target, _some_machine(walk, routings.jobs[index]))


@inline
def _block(walk: ListWalk, job: int) -> tuple[int, int]:
    """The first and the last of some jobs in a row: one, a few, or a batch or its part on one side."""
    kept, first, last, draw = walk.kept, job, job, uniform(walk.rng)
    if draw < 0.15:
        for _ in range(1 + below(walk.rng, 2)):
            last = kept.following[last] if kept.following[last] >= 0 else last
    elif draw < 0.7 and walk.model.mean_setup > 0:
        short = uniform(walk.rng) * walk.model.mean_setup
        for _ in range(_LONGEST if draw < 0.6 else 0):
            if kept.previous[first] < 0 or kept.setup[first] > short:
                break
            first = kept.previous[first]
        for _ in range(_LONGEST if draw > 0.25 else 0):
            if kept.following[last] < 0 or kept.setup[kept.following[last]] > short:
                break
            last = kept.following[last]
    return first, last


@inline
def _trade(walk: ListWalk, job: int) -> None:
    """A block goes beside another job, and those that were there may come back in its place."""
    kept, neighbours, is_behind = walk.kept, walk.model.neighbours, uniform(walk.rng) < 0.5
    if neighbours.shape[1] and uniform(walk.rng) < _BY_NEIGHBOUR:
        partner, is_forward = neighbours[job, int(uniform(walk.rng) ** 3 * neighbours.shape[1])], is_behind
    else:
        partner, is_forward = _partner(walk, job), uniform(walk.rng) < 0.5
    if partner < 0 or kept.machine[partner] < 0:
        return
    home, away = kept.machine[job], kept.machine[partner]
    left, right = (partner, kept.following[partner]) if is_behind else (kept.previous[partner], partner)
    first, last = _block(walk, job)
    length = _length_on(walk, first, last, away)
    if length < 0 or _lies_in(walk, left, first, last) or _lies_in(walk, right, first, last):
        if length >= 0 and partner != job and not _lies_in(walk, partner, first, last):
            _take_block(walk, first, last, kept.position[partner] + int(not is_behind), away)  # past it
        return
    back_first = back_last = -1
    if uniform(walk.rng) < 0.6:
        back_first, back_last = _counterpart(
            walk, right if is_forward else left, is_forward, first, last, length
        )
    if back_first >= 0:
        _take_block(walk, first, last, kept.position[back_first], away)
        _take_block(walk, back_first, back_last, kept.position[first], home)
    elif right >= 0:
        _take_block(walk, first, last, kept.position[right], away)
    else:
        behind = kept.position[left] + 1
        _take_block(walk, first, last, behind + below(walk.rng, len(kept.order) + 1 - behind), away)


@inline
def _lies_in(walk: ListWalk, job: int, first: int, last: int) -> bool:
    kept = walk.kept
    if job < 0 or kept.machine[job] != kept.machine[first]:
        return False
    return bool(kept.position[first] <= kept.position[job] <= kept.position[last])


@inline
def _length_on(walk: ListWalk, first: int, last: int, machine: int) -> int:
    """Of a block with its present setups; -1 if the machine cannot run it."""
    jobs, job, length = walk.board.form.jobs, first, 0
    while jobs.eligible[machine, job]:
        length += walk.kept.setup[job] + jobs.processing[machine, job]
        if job == last:
            return length
        job = walk.kept.following[job]
    return -1


@inline
def _counterpart(
    walk: ListWalk, job: int, is_forward: bool, first: int, last: int, length: int
) -> tuple[int, int]:
    """A block from `job` on that can take the place of the other, and mostly is about as long; or -1."""
    kept, jobs, near, far = walk.kept, walk.board.form.jobs, job, -1
    for _ in range(_LONGEST if uniform(walk.rng) < 0.7 else 1):
        if job < 0 or not jobs.eligible[kept.machine[first], job] or _lies_in(walk, job, first, last):
            break
        step = kept.setup[job] + jobs.processing[kept.machine[job], job]
        if far >= 0 and 2 * length <= step:
            break
        far, length = job, length - step
        job = kept.following[job] if is_forward else kept.previous[job]
    if far < 0:
        return -1, -1
    return (near, far) if is_forward else (far, near)


@inner
def _take_block(walk: ListWalk, first: int, last: int, target: int, machine: int) -> None:
    job = first
    take(walk, job, target, machine)
    while job != last:
        job = walk.kept.following[job]
        take(walk, job, target, machine)


@inline
def _exchange_tails(walk: ListWalk, job: int) -> None:
    kept, home, away = walk.kept, walk.kept.machine[job], _some_machine(walk, job)
    if walk.model.pools.of[home] == walk.model.pools.of[away]:
        return
    for is_checked in (False, True):
        for position in range(kept.position[job], len(kept.order)):
            other = kept.order[position]
            if kept.machine[other] == home or kept.machine[other] == away:
                machine = home + away - kept.machine[other]
                if is_checked:
                    take(walk, other, position, machine)
                elif not walk.board.form.jobs.eligible[machine, other]:
                    return


@inline
def _move_routing(walk: ListWalk, job: int) -> None:
    """It changes places with another, step by step; or goes before or behind that; or to one place."""
    kept, routings, partner, draw = walk.kept, walk.model.routings, _partner(walk, job), uniform(walk.rng)
    if partner < 0 or routings.of[partner] == routings.of[job]:
        return
    own, other = routings.first[routings.of[job]], routings.first[routings.of[partner]]
    size, other_size = (
        routings.first[routings.of[job] + 1] - own,
        routings.first[routings.of[partner] + 1] - other,
    )
    is_behind = int(kept.position[partner] > kept.position[job])
    for step in range(size):
        model = partner if draw < 0.2 else routings.jobs[other + step * other_size // size]
        _take_beside(walk, routings.jobs[own + step], model, is_behind)
    for step in range(other_size if draw > 0.6 else 0):
        _take_beside(walk, routings.jobs[other + step], routings.jobs[own + step * size // other_size], 0)


@inner
def _take_beside(walk: ListWalk, job: int, other: int, offset: int) -> None:
    """On the machine of the other job, or where the decoder likes."""
    machine = walk.kept.machine[other]
    follows = machine >= 0 and walk.board.form.jobs.eligible[machine, job] and uniform(walk.rng) < 0.7
    take(walk, job, walk.kept.position[other] + offset, machine if follows else ANY)


@inline
def _hold(walk: ListWalk, job: int) -> None:
    """It aims at another end. If that is earlier, those that it follows without a gap make way."""
    kept, trial, draw = walk.kept, walk.trial, uniform(walk.rng)
    change = int(math.exp(uniform(walk.rng) * math.log(2 * walk.model.step))) * (1 if draw < 0.6 else -1)
    if draw < 0.3:
        change = _some_valley(walk, job) - kept.end[job]
    for _ in range(_LONGEST):
        take(walk, job, kept.position[job], kept.choice[job])
        trial.wanted[job], previous = max(kept.end[job] + change, 0), kept.previous[job]
        if previous < 0:
            break
        length = kept.setup[job] + walk.board.form.jobs.processing[kept.machine[job], job]
        change += kept.worked[job] - length - kept.worked[previous]
        if change >= 0 or uniform(walk.rng) < 0.1:
            break
        job = previous
