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


class State(NamedTuple):
    """A schedule that the steps change in place."""

    order: np.ndarray  # [machine, position]
    size: np.ndarray  # [machine]: its number of jobs
    cost: np.ndarray  # [machine]

    def sequences(self) -> Sequences:
        return [row[:count].tolist() for row, count in zip(self.order, self.size, strict=True)]


class MoveTables(NamedTuple):
    """Working memory. The tables stay right for every machine that has not changed."""

    change: np.ndarray  # [machine, job]: what the machine's cost gains if the job goes there
    position: np.ndarray  # [machine, job]: the best place for it
    relief: np.ndarray  # [job]: what its own machine's cost loses without it
    changed: np.ndarray  # [machine], bool
    pending: np.ndarray  # jobs that are on no machine
    key: np.ndarray  # [job]


def new_state(m: int, n: int) -> State:
    return State(np.zeros((m, n), np.int64), np.zeros(m, np.int64), np.zeros(m, np.int64))


def new_moves(m: int, n: int) -> MoveTables:
    change, position = np.zeros((2, m, n), np.int64)
    relief, pending, key = np.zeros((3, n), np.int64)
    return MoveTables(change, position, relief, np.zeros(m, bool), pending, key)


@kernel
def store(state: State, places: np.ndarray) -> None:
    """`places[job]` gets machine · n + position: a small form of the state, in which states are compared."""
    for machine in range(len(state.size)):
        for position in range(state.size[machine]):
            places[state.order[machine, position]] = machine * len(places) + position


@kernel
def load(search: Search, places: np.ndarray, state: State) -> None:
    for machine in range(len(state.size)):
        state.size[machine] = 0
    for job in range(len(places)):
        machine, position = divmod(places[job], len(places))
        state.order[machine, position] = job
        state.size[machine] += 1
    for machine in range(len(state.size)):
        _recost(search, state, machine)


@kernel
def construct(search: Search, moves: MoveTables, state: State, alpha: float) -> bool:
    """Algorithm 1: append one of the jobs that raise the cost least. False if it was stopped unfinished."""
    m, n = state.order.shape
    pending = moves.pending
    copy(search.positions, pending, n)
    shuffle(search.rng, pending, n)  # breaks ties
    for machine in range(m):
        state.size[machine] = state.cost[machine] = 0
        moves.changed[machine] = True
    for left in range(n, 0, -1):
        for machine in range(m):
            for index in range(left if moves.changed[machine] else 0):
                if exhausted(search):
                    return False
                job, count = pending[index], state.size[machine]
                moves.change[machine, job] = INFINITY
                if search.jobs.eligible[machine, job]:
                    state.order[machine, count] = job
                    cost = _cost(search, machine, state.order[machine], count + 1)
                    moves.change[machine, job] = cost - state.cost[machine]
            moves.changed[machine] = False
        for index in range(left):
            moves.key[pending[index]] = moves.change[_cheapest(moves, pending[index]), pending[index]]
        rank = below(search.rng, max(1, int(alpha * left)))
        select(pending, left, moves.key, rank)
        job, pending[rank] = pending[rank], pending[left - 1]
        machine = _cheapest(moves, job)
        _insert(search, state, machine, state.size[machine], job)
        moves.changed[machine] = True
    return True


@kernel
def local_search(search: Search, moves: MoveTables, state: State) -> None:
    """Algorithm 2: move the job whose move gains most, to any place on any machine, until none gains."""
    m, n = state.order.shape
    for machine in range(m):
        moves.changed[machine] = True
    while True:
        for machine in range(m):
            if moves.changed[machine]:
                moves.changed[machine] = False
                for job in range(n):
                    _price(search, moves, state, machine, job)
        if exhausted(search):  # the prices may be incomplete
            return
        best, source, origin, target = 0, -1, -1, -1
        for machine in range(m):
            for position in range(state.size[machine]):
                job = state.order[machine, position]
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
        job = _remove(search, state, source, origin)
        _insert(search, state, target, moves.position[target, job], job)
        moves.changed[source] = moves.changed[target] = True


@kernel
def perturb(search: Search, moves: MoveTables, state: State, destroy: int) -> bool:
    """Algorithm 6: take out random jobs, then put each in its best place. False if stopped unfinished."""
    m, n = state.order.shape
    for index in range(destroy):
        machine, position = 0, below(search.rng, n - index)
        while position >= state.size[machine]:
            machine, position = machine + 1, position - state.size[machine]
        moves.pending[index] = _remove(search, state, machine, position)
    for index in range(destroy):
        job = moves.pending[index]
        for machine in range(m):
            _price(search, moves, state, machine, job)
        if exhausted(search):
            return False
        machine = _cheapest(moves, job)
        _insert(search, state, machine, moves.position[machine, job], job)
    return True


@kernel
def step_towards(search: Search, state: State, places: np.ndarray, guide: State) -> bool:
    """One step of path relinking: the cheapest move towards `guide`. False if there is none.

    A swap puts a job in the place that it has in the guide. An insertion appends the last job of a machine
    with more jobs than in the guide to one with fewer. `places` is `state` in its stored form.
    """
    m, n = state.order.shape
    best, move = INFINITY, (-1, -1, -1, -1)
    for target in range(m):
        for position in range(min(state.size[target], guide.size[target])):
            if state.order[target, position] != guide.order[target, position] and not exhausted(search):
                source, origin = divmod(places[guide.order[target, position]], n)
                change = _try(search, state, source, origin, target, position)
                if change < best:
                    best, move = change, (source, origin, target, position)
        for source in range(m if state.size[target] < guide.size[target] else 0):
            if state.size[source] > guide.size[source] and not exhausted(search):
                change = _try(search, state, source, state.size[source] - 1, target, state.size[target])
                if change < best:
                    best, move = change, (source, state.size[source] - 1, target, state.size[target])
    if best == INFINITY:
        return False
    _exchange(state, move[0], move[1], move[2], move[3])
    _recost(search, state, move[0])
    _recost(search, state, move[2])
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
def _price(search: Search, moves: MoveTables, state: State, machine: int, job: int) -> None:
    """Fill in `moves` for one job and machine. On its own machine, the job is first taken out."""
    moves.change[machine, job] = INFINITY
    if not search.jobs.eligible[machine, job] or exhausted(search):
        return
    trial, others, without = search.trial, 0, state.cost[machine]
    for position in range(state.size[machine]):
        if state.order[machine, position] != job:
            trial[others] = state.order[machine, position]
            others += 1
    if others < state.size[machine]:
        without = _cost(search, machine, trial, others)
        moves.relief[job] = state.cost[machine] - without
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
def _try(search: Search, state: State, source: int, origin: int, target: int, position: int) -> int:
    """The change in cost that `_exchange` would make; INFINITY if a machine cannot run its new job."""
    eligible = search.jobs.eligible
    if not eligible[target, state.order[source, origin]]:
        return INFINITY
    if position < state.size[target] and not eligible[source, state.order[target, position]]:
        return INFINITY
    _exchange(state, source, origin, target, position)
    change = _cost(search, source, state.order[source], state.size[source]) - state.cost[source]
    if target != source:
        change += _cost(search, target, state.order[target], state.size[target]) - state.cost[target]
    _exchange(state, target, position, source, origin)
    return change


@inline
def _exchange(state: State, source: int, origin: int, target: int, position: int) -> None:
    """Swap two jobs; or, if `position` is past the target's end, move the source's last job there."""
    order = state.order
    order[source, origin], order[target, position] = order[target, position], order[source, origin]
    if position == state.size[target]:
        state.size[source] -= 1
        state.size[target] += 1


@inner
def _insert(search: Search, state: State, machine: int, position: int, job: int) -> None:
    for later in range(state.size[machine], position, -1):
        state.order[machine, later] = state.order[machine, later - 1]
    state.order[machine, position] = job
    state.size[machine] += 1
    _recost(search, state, machine)


@inner
def _remove(search: Search, state: State, machine: int, position: int) -> int:
    job = state.order[machine, position]
    state.size[machine] -= 1
    for later in range(position, state.size[machine]):
        state.order[machine, later] = state.order[machine, later + 1]
    _recost(search, state, machine)
    return job


@inline
def _cheapest(moves: MoveTables, job: int) -> int:
    best = 0
    for machine in range(1, len(moves.changed)):
        if moves.change[machine, job] < moves.change[best, job]:
            best = machine
    return best


@inline
def _recost(search: Search, state: State, machine: int) -> None:
    state.cost[machine] = _cost(search, machine, state.order[machine], state.size[machine])


@inline
def _cost(search: Search, machine: int, order: np.ndarray, count: int) -> int:
    return cost_below(search, machine, order, count, INFINITY)
