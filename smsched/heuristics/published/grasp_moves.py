"""Jobs on parallel machines, and the steps that Nogueira et al. (2014) take on them.

Every step skips moves that would put a job on a machine that cannot run it.
"""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.published.orders import Search, cost_below, exhausted
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.rng import below, shuffle
from smsched.models.limits import INFINITY
from smsched.models.problem import Sequences


class Plan(NamedTuple):
    order: np.ndarray  # [machine, position]
    size: np.ndarray  # [machine]: its number of jobs
    cost: np.ndarray  # [machine]

    def sequences(self) -> Sequences:
        return [row[:count].tolist() for row, count in zip(self.order, self.size, strict=True)]


class Moves(NamedTuple):
    """Working memory. The tables stay right for every machine that has not changed."""

    change: np.ndarray  # [machine, job]: what the machine's cost gains if the job goes there
    position: np.ndarray  # [machine, job]: the best place for it
    relief: np.ndarray  # [job]: what its own machine's cost loses without it
    changed: np.ndarray  # [machine], bool
    pending: np.ndarray  # jobs that are on no machine
    key: np.ndarray  # [job]


def new_plan(m: int, n: int) -> Plan:
    return Plan(np.zeros((m, n), np.int64), np.zeros(m, np.int64), np.zeros(m, np.int64))


def new_moves(m: int, n: int) -> Moves:
    change, position = np.zeros((2, m, n), np.int64)
    relief, pending, key = np.zeros((3, n), np.int64)
    return Moves(change, position, relief, np.zeros(m, bool), pending, key)


@kernel
def store(plan: Plan, places: np.ndarray) -> None:
    """`places[job]` gets machine · n + position: a small form of the plan, in which plans are compared."""
    for machine in range(len(plan.size)):
        for position in range(plan.size[machine]):
            places[plan.order[machine, position]] = machine * len(places) + position


@kernel
def load(search: Search, places: np.ndarray, plan: Plan) -> None:
    for machine in range(len(plan.size)):
        plan.size[machine] = 0
    for job in range(len(places)):
        machine, position = divmod(places[job], len(places))
        plan.order[machine, position] = job
        plan.size[machine] += 1
    for machine in range(len(plan.size)):
        _recost(search, plan, machine)


@kernel
def construct(search: Search, moves: Moves, plan: Plan, alpha: float) -> bool:
    """Algorithm 1: append one of the jobs that raise the cost least. False if it was stopped unfinished."""
    m, n = plan.order.shape
    pending = moves.pending
    copy(search.positions, pending, n)
    shuffle(search.rng, pending, n)  # breaks ties
    for machine in range(m):
        plan.size[machine] = plan.cost[machine] = 0
        moves.changed[machine] = True
    for left in range(n, 0, -1):
        for machine in range(m):
            for index in range(left if moves.changed[machine] else 0):
                if exhausted(search):
                    return False
                job, count = pending[index], plan.size[machine]
                moves.change[machine, job] = INFINITY
                if search.jobs.eligible[machine, job]:
                    plan.order[machine, count] = job
                    cost = _cost(search, machine, plan.order[machine], count + 1)
                    moves.change[machine, job] = cost - plan.cost[machine]
            moves.changed[machine] = False
        for index in range(left):
            moves.key[pending[index]] = moves.change[_cheapest(moves, pending[index]), pending[index]]
        rank = below(search.rng, max(1, int(alpha * left)))
        select(pending, left, moves.key, rank)
        job, pending[rank] = pending[rank], pending[left - 1]
        machine = _cheapest(moves, job)
        _insert(search, plan, machine, plan.size[machine], job)
        moves.changed[machine] = True
    return True


@kernel
def local_search(search: Search, moves: Moves, plan: Plan) -> None:
    """Algorithm 2: move the job whose move gains most, to any place on any machine, until none gains."""
    m, n = plan.order.shape
    for machine in range(m):
        moves.changed[machine] = True
    while True:
        for machine in range(m):
            if moves.changed[machine]:
                moves.changed[machine] = False
                for job in range(n):
                    _price(search, moves, plan, machine, job)
        if exhausted(search):  # the prices may be incomplete
            return
        best, source, origin, target = 0, -1, -1, -1
        for machine in range(m):
            for position in range(plan.size[machine]):
                job = plan.order[machine, position]
                to = _cheapest(moves, job)
                if moves.change[to, job] - moves.relief[job] < best:
                    best, source, origin, target = (
                        moves.change[to, job] - moves.relief[job],
                        machine,
                        position,
                        to,
                    )
        if source < 0:
            return
        job = _remove(search, plan, source, origin)
        _insert(search, plan, target, moves.position[target, job], job)
        moves.changed[source] = moves.changed[target] = True


@kernel
def perturb(search: Search, moves: Moves, plan: Plan, destroy: int) -> bool:
    """Algorithm 6: take out random jobs, then put each in its best place. False if stopped unfinished."""
    m, n = plan.order.shape
    for index in range(destroy):
        machine, position = 0, below(search.rng, n - index)
        while position >= plan.size[machine]:
            machine, position = machine + 1, position - plan.size[machine]
        moves.pending[index] = _remove(search, plan, machine, position)
    for index in range(destroy):
        job = moves.pending[index]
        for machine in range(m):
            _price(search, moves, plan, machine, job)
        if exhausted(search):
            return False
        machine = _cheapest(moves, job)
        _insert(search, plan, machine, moves.position[machine, job], job)
    return True


@kernel
def step_towards(search: Search, plan: Plan, places: np.ndarray, guide: Plan) -> bool:
    """One step of path relinking: the cheapest move towards `guide`. False if there is none.

    A swap puts a job in the place that it has in the guide. An insertion appends the last job of a machine
    with more jobs than in the guide to one with fewer. `places` is `plan` in its stored form.
    """
    m, n = plan.order.shape
    best, move = INFINITY, (-1, -1, -1, -1)
    for target in range(m):
        for position in range(min(plan.size[target], guide.size[target])):
            if plan.order[target, position] != guide.order[target, position] and not exhausted(search):
                source, origin = divmod(places[guide.order[target, position]], n)
                change = _try(search, plan, source, origin, target, position)
                if change < best:
                    best, move = change, (source, origin, target, position)
        for source in range(m if plan.size[target] < guide.size[target] else 0):
            if plan.size[source] > guide.size[source] and not exhausted(search):
                change = _try(search, plan, source, plan.size[source] - 1, target, plan.size[target])
                if change < best:
                    best, move = change, (source, plan.size[source] - 1, target, plan.size[target])
    if best == INFINITY:
        return False
    _exchange(plan, move[0], move[1], move[2], move[3])
    _recost(search, plan, move[0])
    _recost(search, plan, move[2])
    return True


@inner
def select(items: np.ndarray, count: int, key: np.ndarray, rank: int) -> None:
    """Hoare's selection: rearrange `items[:count]` so that `items[rank]` is where sorting would put it."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = key[items[rank]], low, high
        while left <= right:
            while key[items[left]] < pivot:
                left += 1
            while key[items[right]] > pivot:
                right -= 1
            if left <= right:
                items[left], items[right] = items[right], items[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right


@inner
def _price(search: Search, moves: Moves, plan: Plan, machine: int, job: int) -> None:
    """Fill in `moves` for one job and machine. On its own machine, the job is first taken out."""
    moves.change[machine, job] = INFINITY
    if not search.jobs.eligible[machine, job] or exhausted(search):
        return
    trial, others, without = search.trial, 0, plan.cost[machine]
    for position in range(plan.size[machine]):
        if plan.order[machine, position] != job:
            trial[others] = plan.order[machine, position]
            others += 1
    if others < plan.size[machine]:
        without = _cost(search, machine, trial, others)
        moves.relief[job] = plan.cost[machine] - without
    best, trial[others] = INFINITY, job
    for position in range(others, -1, -1):
        cost = cost_below(search, machine, trial, others + 1, best)
        if cost < best:
            best, moves.position[machine, job] = cost, position
        if position == 0 or exhausted(search):
            break
        trial[position], trial[position - 1] = trial[position - 1], job
    moves.change[machine, job] = best - without


@inner
def _try(search: Search, plan: Plan, source: int, origin: int, target: int, position: int) -> int:
    """The change in cost that `_exchange` would make; INFINITY if a machine cannot run its new job."""
    eligible = search.jobs.eligible
    if not eligible[target, plan.order[source, origin]]:
        return INFINITY
    if position < plan.size[target] and not eligible[source, plan.order[target, position]]:
        return INFINITY
    _exchange(plan, source, origin, target, position)
    change = _cost(search, source, plan.order[source], plan.size[source]) - plan.cost[source]
    if target != source:
        change += _cost(search, target, plan.order[target], plan.size[target]) - plan.cost[target]
    _exchange(plan, target, position, source, origin)
    return change


@inline
def _exchange(plan: Plan, source: int, origin: int, target: int, position: int) -> None:
    """Swap two jobs; or, if `position` is past the target's end, move the source's last job there."""
    order = plan.order
    order[source, origin], order[target, position] = order[target, position], order[source, origin]
    if position == plan.size[target]:
        plan.size[source] -= 1
        plan.size[target] += 1


@inner
def _insert(search: Search, plan: Plan, machine: int, position: int, job: int) -> None:
    for later in range(plan.size[machine], position, -1):
        plan.order[machine, later] = plan.order[machine, later - 1]
    plan.order[machine, position] = job
    plan.size[machine] += 1
    _recost(search, plan, machine)


@inner
def _remove(search: Search, plan: Plan, machine: int, position: int) -> int:
    job = plan.order[machine, position]
    plan.size[machine] -= 1
    for later in range(position, plan.size[machine]):
        plan.order[machine, later] = plan.order[machine, later + 1]
    _recost(search, plan, machine)
    return job


@inline
def _cheapest(moves: Moves, job: int) -> int:
    best = 0
    for machine in range(1, len(moves.changed)):
        if moves.change[machine, job] < moves.change[best, job]:
            best = machine
    return best


@inline
def _recost(search: Search, plan: Plan, machine: int) -> None:
    plan.cost[machine] = _cost(search, machine, plan.order[machine], plan.size[machine])


@inline
def _cost(search: Search, machine: int, order: np.ndarray, count: int) -> int:
    return cost_below(search, machine, order, count, INFINITY)
