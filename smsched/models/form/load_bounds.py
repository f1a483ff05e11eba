"""Bounds on the makespan from the load of a group of machines, or of a resource.

A job's *head* is its earliest start, and its *tail* the least time that its successors take after its end.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from smsched.models.form.changeovers import shortest_setups
from smsched.models.form.coupling import holders_of
from smsched.models.form.data import NEVER, SETUP, Coupling, Form, pairs_of
from smsched.models.form.holds import capacity_of
from smsched.models.form.working_time import WorkingTime
from smsched.models.limits import INFINITY

_MOST_GROUPS = 64  # of machines: the commonest sets that jobs are eligible for
_MOST_SIZES = 6  # of demand on one resource, from each of which on the jobs are counted


def load_bound(form: Form, alone: np.ndarray) -> int:
    """From `ends_alone`, in which every job has some end. All jobs must run."""
    fits, lengths = alone < NEVER, form.jobs.processing
    starts = [WorkingTime(form.breaks, k).begin(alone[k] * fits[k], lengths[k]) for k in range(len(alone))]
    head = np.min(starts, axis=0, where=fits, initial=NEVER)
    tail = tails_of(form, lengths.min(axis=0, where=fits, initial=NEVER))
    bounds = [*_of_machines(form, fits, head, tail)]
    if form.coupling:
        bounds += _of_resources(form, form.coupling, fits, head, tail)
    return max(bounds)


def tails_of(form: Form, shortest: np.ndarray) -> np.ndarray:
    """`[job]`, from the jobs' shortest processing times."""
    before, after = pairs_of(form.links).T
    step = shortest[after] + (form.coupling.lags.least if form.coupling else 0)
    backwards, tail = np.argsort(-np.argsort(form.links.order)[after]), [0] * len(shortest)
    for first, second, length in np.stack([before, after, step], axis=1)[backwards].tolist():
        tail[first] = max(tail[first], length + tail[second])
    return np.array(tail, np.int64)


def _of_machines(form: Form, fits: np.ndarray, head: np.ndarray, tail: np.ndarray) -> Iterator[int]:
    """Each group has the jobs that fit no other machine."""
    shortest = form.jobs.processing.min(axis=0, where=fits, initial=NEVER)
    common = Counter(map(bytes, np.ascontiguousarray(fits.T))).most_common(_MOST_GROUPS)
    for group in [fits.any(axis=1), *(np.frombuffer(machines, bool) for machines, _ in common)]:
        own, size = ~fits[~group].any(axis=0), int(group.sum())
        if shortest[own].sum(dtype=float) < NEVER:
            yield _with_first_and_last_jobs(head[own], shortest[own], tail[own], size)
            yield _from_some_head_on(head[own], shortest[own], tail[own], size)
            yield _from_some_head_on(tail[own], shortest[own], head[own], size)


def _with_first_and_last_jobs(head: np.ndarray, length: np.ndarray, tail: np.ndarray, machines: int) -> int:
    """Each machine that is used waits for its own first job, and is followed by its own last one."""
    idle = np.cumsum((np.sort(head) + np.sort(tail))[:machines].astype(object))
    return min(-(-(int(length.sum()) + lost) // used) for used, lost in enumerate(idle, 1))


def _from_some_head_on(head: np.ndarray, length: np.ndarray, tail: np.ndarray, machines: int) -> int:
    order = np.argsort(-head)
    return int(
        (head[order] - (-np.cumsum(length[order]) // machines) + np.minimum.accumulate(tail[order])).max()
    )


def _of_resources(
    form: Form, coupling: Coupling, fits: np.ndarray, head: np.ndarray, tail: np.ndarray
) -> Iterator[int]:
    """The jobs need so much *energy*, which is demand times time. Also counted are just the large jobs."""
    holds, holders, lengths = coupling.holds, holders_of(coupling.holds), form.jobs.processing
    setups = shortest_setups(form.jobs) if (holds.during == SETUP).any() else lengths
    for resource, during in enumerate(holds.during.tolist()):
        jobs, amount = holders[holds.resource == resource], holds.amount[holds.resource == resource].T
        start, level = capacity_of(form, resource)
        sizes = np.unique(amount[amount > 0])
        ways = [(amount, level)]
        ways += [(amount >= size, level // size) for size in sizes[:: len(sizes) // _MOST_SIZES + 1]]
        for needed, present in ways:
            if during == SETUP:
                energy = _setup_energy(form, fits, jobs, needed, setups)
                since, after = 0, (tail + lengths.min(axis=0, where=fits, initial=NEVER))[jobs]
            else:
                energy = _least_energy(needed, lengths[:, jobs], fits[:, jobs]).sum()
                since, after = int(head[jobs].min(initial=NEVER)), tail[jobs]
            if energy > 0:
                yield min(_time_to_supply(energy, start, present, since) + int(after.min()), INFINITY)


def _least_energy(amount: np.ndarray, length: np.ndarray, fits: np.ndarray) -> np.ndarray:
    """`[job]`, from `[machine, job]`. As Python's integers, which do not overflow."""
    machine = np.where(fits, amount * length.astype(float), np.inf).argmin(axis=0)
    if (amount * length.astype(float)).max(initial=0) > 2**52:  # floats may not tell which is least
        return np.where(fits, amount.astype(object) * length, 2**200).min(axis=0)
    return (amount * length)[machine, np.arange(len(machine))].astype(object)


def _setup_energy(
    form: Form, fits: np.ndarray, jobs: np.ndarray, amount: np.ndarray, setups: np.ndarray
) -> int:
    """Each job has at least its shortest setup, but one on each machine may have its initial one instead."""
    behind = _least_energy(amount, setups[:, jobs], fits[:, jobs])
    saved = behind - _least_energy(amount, form.jobs.initial_setup[:, jobs], fits[:, jobs])
    return int(behind.sum() - sum(sorted(saved[saved > 0], reverse=True)[: len(fits)]))


def _time_to_supply(energy: int, start: np.ndarray, level: np.ndarray, since: int) -> int:
    """The first time by which these steps of capacity have given so much, from `since` on."""
    first = int(np.searchsorted(start, since, "right")) - 1
    for step in range(first, len(start)):
        time, size = max(int(start[step]), since), int(level[step])
        supply = size * ((int(start[step + 1]) if step + 1 < len(start) else NEVER) - time)
        if supply >= energy:
            return time - (-energy // size)
        energy -= supply
    return INFINITY
