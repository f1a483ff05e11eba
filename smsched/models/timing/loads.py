"""Each resource's load over time, as steps that kernels add to and search. Most work is near the end."""

from typing import NamedTuple

import numpy as np

from smsched.kernels.bisection import last_at_most
from smsched.kernels.jit import inline, inner
from smsched.models.form.coupling import coupling_of
from smsched.models.form.data import MOUNTED, NEVER, Capacities, Form


class Loads(NamedTuple):
    """Resource r has the steps from `first[r]` to `last[r]`. Neighbours differ, and the last level is 0."""

    first: np.ndarray
    last: np.ndarray
    start: np.ndarray  # [step]; a resource's first is at 0
    level: np.ndarray  # [step]


def new_loads(form: Form) -> Loads:
    """A hold adds at most four steps, and a break of a machine two."""
    holds = coupling_of(form).holds
    room = 4 * np.bincount(holds.resource, minlength=len(holds.during)) + 4
    room += 2 * len(form.breaks.start) * (holds.during != MOUNTED)
    first = np.cumsum(room) - room
    return Loads(first, first.copy(), np.zeros(room.sum(), np.int64), np.zeros(room.sum(), np.int64))


@inline
def clear_loads(loads: Loads) -> None:
    for resource in range(len(loads.first)):
        loads.last[resource] = loads.first[resource]
        loads.level[loads.first[resource]] = 0


@inner
def add_load(loads: Loads, resource: int, begin: int, end: int, amount: int) -> None:
    """A negative amount takes a load back."""
    if begin < end:
        low = _split(loads, resource, begin)
        high = _split(loads, resource, end)
        for step in range(low, high):
            loads.level[step] += amount
        _join(loads, resource, high)
        _join(loads, resource, low)


@inner
def blocked_until(
    loads: Loads, capacities: Capacities, resource: int, begin: int, end: int, amount: int
) -> int:
    """The end of the last step that lacks room for `amount` between `begin` and `end`; 0 if none does."""
    if begin >= end:
        return 0
    step = _step_at(loads, resource, end - 1)
    size = last_at_most(capacities.start, capacities.first[resource], capacities.first[resource + 1], end - 1)
    while loads.level[step] + amount <= capacities.level[size]:
        since = max(loads.start[step], capacities.start[size])
        if since <= begin:
            return 0
        step -= int(loads.start[step] == since)
        size -= int(capacities.start[size] == since)
    return min(
        loads.start[step + 1] if step < loads.last[resource] else NEVER,
        capacities.start[size + 1] if size + 1 < capacities.first[resource + 1] else NEVER,
    )


@inline
def _step_at(loads: Loads, resource: int, time: int) -> int:
    step = loads.last[resource]
    while loads.start[step] > time:
        step -= 1
    return step


@inline
def _split(loads: Loads, resource: int, time: int) -> int:
    """The step that starts at `time`, which may be a new one."""
    step = _step_at(loads, resource, time)
    if loads.start[step] == time:
        return step
    for later in range(loads.last[resource], step - 1, -1):
        loads.start[later + 1], loads.level[later + 1] = loads.start[later], loads.level[later]
    loads.start[step + 1] = time
    loads.last[resource] += 1
    return step + 1


@inline
def _join(loads: Loads, resource: int, step: int) -> None:
    """With the step before it, if their levels are equal."""
    if step > loads.first[resource] and loads.level[step] == loads.level[step - 1]:
        for later in range(step, loads.last[resource]):
            loads.start[later], loads.level[later] = loads.start[later + 1], loads.level[later + 1]
        loads.last[resource] -= 1
