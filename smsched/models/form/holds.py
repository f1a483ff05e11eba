"""What a timed schedule holds of the resources, and where that is too much. Times may be fractions."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from smsched.models.form.coupling import coupling_of, holders_of
from smsched.models.form.data import MOUNTED, PROCESSING, SETUP, Form, has_breaks
from smsched.models.form.jobs import setups_in
from smsched.models.form.working_time import WorkingTime, by_machine, downtime_of, starts_of
from smsched.models.problem import Sequences, machine_of


class Held(NamedTuple):
    """`[interval]`. None is empty, and one job may have several on one resource."""

    resource: np.ndarray
    job: np.ndarray
    start: np.ndarray
    end: np.ndarray
    amount: np.ndarray

    def only(self, chosen: np.ndarray) -> "Held":
        return Held(*(field[chosen] for field in self))


class Overload(NamedTuple):
    resource: int
    time: Any
    jobs: list[int]  # that hold it then
    load: int
    capacity: int


def capacity_of(form: Form, resource: int) -> tuple[np.ndarray, np.ndarray]:
    """The times at which it changes, from 0 on, and its levels from those times on."""
    capacities = coupling_of(form).capacities
    own = slice(*capacities.first[resource : resource + 2])
    return capacities.start[own], capacities.level[own]


def holds_of(form: Form, sequences: Sequences, end: np.ndarray, setup_start: np.ndarray) -> Held:
    holds, n = coupling_of(form).holds, len(end)
    machine, job = machine_of(sequences, n), holders_of(holds)
    amount = holds.amount[np.arange(len(job)), machine[job]] * (machine[job] >= 0)
    job, resource, amount = job[amount > 0], holds.resource[amount > 0], amount[amount > 0]
    during, following = holds.during[resource], np.full(n, -1)
    for sequence in sequences:
        following[sequence[:-1]] = sequence[1:]
    stays = (during == MOUNTED) & (following[job] >= 0)
    stays &= np.isin(resource * n + following[job], resource * n + job)
    done = by_machine(form, machine, WorkingTime.finish, setup_start, setups_in(form.jobs, sequences))
    begins = np.where(during == PROCESSING, starts_of(form, machine, end)[job], setup_start[job])
    ends = np.where(during == SETUP, done[job], np.where(stays, setup_start[following[job]], end[job]))
    held = Held(resource, job, begins, ends, amount).only(begins < ends)
    return _without_pauses(form, machine, held, holds.during[held.resource] != MOUNTED)


def overloads(form: Form, held: Held) -> Iterator[Overload]:
    """For each resource in order of time: each moment from which other jobs than before need too much."""
    for resource in _overloaded(form, held).tolist():
        own, (changes, levels) = held.only(held.resource == resource), capacity_of(form, resource)
        named: list[int] = []
        for time in sorted({*own.start.tolist(), *changes[changes < own.end.max()].tolist()}):
            now = own.only((own.start <= time) & (time < own.end))
            capacity, jobs = (
                int(levels[np.searchsorted(changes, time, "right") - 1]),
                sorted(now.job.tolist()),
            )
            if now.amount.sum() > capacity and jobs != named:
                named = jobs
                yield Overload(resource, time, jobs, int(now.amount.sum()), capacity)


def _overloaded(form: Form, held: Held) -> np.ndarray:
    """The resources that are, in one sweep over all. A resource's events add up to 0."""
    if not len(held.job):
        return held.resource
    capacities, last = coupling_of(form).capacities, held.end.max()
    owner = np.repeat(np.arange(len(capacities.first) - 1), np.diff(capacities.first))
    step = np.flatnonzero(capacities.start < last)
    until = np.append(capacities.start, 0)[step + 1]  # which is 0 after a resource's last step
    until = np.where((until > 0) & (until < last), until, last)
    resource = np.tile(np.append(held.resource, owner[step]), 2)
    time = np.concatenate([held.start, capacities.start[step], held.end, until])
    rise = np.append(held.amount, -capacities.level[step])
    order = np.argsort(time, kind="stable")
    order = order[np.argsort(resource[order], kind="stable")]
    resource, time, excess = resource[order], time[order], np.cumsum(np.append(rise, -rise)[order])
    return np.unique(resource[:-1][(excess[:-1] > 0) & (time[:-1] < time[1:])])


def _without_pauses(form: Form, machine: np.ndarray, held: Held, pauses: np.ndarray) -> Held:
    """The intervals that `pauses` marks, cut down to the working time of their machines."""
    if not has_breaks(form) or not pauses.any():
        return held
    parts, calendar = [held.only(~pauses)], form.breaks.first[machine[held.job]]
    for first in np.unique(calendar[pauses]):
        own = held.only(pauses & (calendar == first))
        stop, resume = downtime_of(form.breaks, machine[own.job[0]]).T
        low = np.searchsorted(resume[:-1], own.start, "right")
        counts = np.searchsorted(stop[:-1], own.end) - low + 1
        stretch = np.concatenate([np.arange(a, a + count) for a, count in zip(low, counts, strict=True)])
        own = own.only(np.repeat(np.arange(len(counts)), counts))
        start, end = np.maximum(own.start, np.append(0, resume)[stretch]), np.minimum(own.end, stop[stretch])
        parts.append(own._replace(start=start, end=end).only(start < end))
    return Held(*map(np.concatenate, zip(*parts, strict=True)))
