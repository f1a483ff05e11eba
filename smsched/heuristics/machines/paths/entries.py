"""Annealing on the order in which routings enter a shop, where all pass its stages in the same direction.

The first half of the order is dispatched from the start, and the second backwards from the end, each first
come, first served. So both ends of the schedule, where machines must wait, follow closely from the order. A
stage then takes as long as its machines need for both halves, on average. The *energy* is a smooth maximum
of that over the stages.
"""

import math
from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.paths.network import Shop
from smsched.heuristics.machines.routings import Routings
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.kernels.rng import below, uniform
from smsched.models.form.data import NEVER

FORWARD, BACKWARD = range(2)  # the halves
_NEARBY, _REACH = 0.4, 5  # the share of moves that go at most so many places; the others go anywhere


class Steps(NamedTuple):
    """By half, then by stage in the turn in which that half visits them, and then by routing."""

    job: np.ndarray  # -1 if the routing skips the stage
    time: np.ndarray
    lag: np.ndarray  # until its next step
    machines: np.ndarray  # [half, stage]: how many
    release: np.ndarray  # [half, routing]: the time before its first step


class Order(NamedTuple):
    routings: np.ndarray
    spans: np.ndarray  # [half, stage]: the machines' mean last end. A last column has the longest routing's
    energy: np.ndarray  # one number


class Entries(NamedTuple):
    steps: Steps
    trial: Order
    kept: Order
    best: Order
    queue: np.ndarray  # the routings of a half, by the time from which they are `ready` for the next stage
    ready: np.ndarray
    free: np.ndarray  # when the machines of a stage are, in rising order
    end: np.ndarray  # as the `steps`
    blur: float
    rng: np.ndarray
    stop: np.ndarray


def suits_entries(shop: Shop, routings: Routings) -> bool:
    """Whether the routings are chains through stages of identical machines, without loops or setups."""
    n_after, n_routings = np.diff(shop.first_after), len(routings.first) - 1
    are_chains = max(n_after.max(), shop.n_before.max()) == 1 and len(shop.after) == len(n_after) - n_routings
    are_alike = shop.twin.max() + 1 == len(shop.has_loops)
    return bool(are_chains and are_alike and n_routings > 1 and not (shop.has_setups or shop.has_loops.any()))


def new_entries(shop: Shop, routings: Routings, blur: float, rng: np.ndarray, stop: np.ndarray) -> Entries:
    n, machines = len(routings.first) - 1, np.diff(shop.first_member)
    home, jobs = shop.machines[shop.first_machine[:-1]], np.arange(len(routings.of))
    stage = np.repeat(np.arange(len(machines)), machines)[np.argsort(shop.members)][home]
    job = np.full((len(machines), n), -1)
    job[stage, routings.of] = jobs
    time, (lag_after, lag_before) = shop.jobs.processing[home, jobs], np.zeros((2, len(jobs)), np.int64)
    lag_after[np.diff(shop.first_after) > 0] = lag_before[shop.after] = shop.lag
    steps = Steps(
        job=np.stack([job, job[::-1]]),
        time=np.stack([time[job], time[job[::-1]]]),
        lag=np.stack([lag_after[job], lag_before[job[::-1]]]),
        machines=np.stack([machines, machines[::-1]]),
        release=np.stack([shop.release[routings.jobs[routings.first[:-1]]], np.zeros(n, np.int64)]),
    )
    trial, kept, best = (
        Order(np.arange(n), np.zeros((2, len(machines) + 1)), np.full(1, math.inf)) for _ in range(3)
    )
    (queue, ready), free = np.zeros((2, n), np.int64), np.zeros(machines.max() + 1, np.int64)
    return Entries(steps, trial, kept, best, queue, ready, free, np.zeros_like(steps.job), blur, rng, stop)


def start_at(entries: Entries, routings: np.ndarray) -> None:
    """It forgets its best order."""
    entries.trial.routings[:], entries.best.energy[0] = routings, math.inf
    reorder(entries, 0, 0.0, True)


def list_of_jobs(entries: Entries) -> np.ndarray:
    """Of the best order: stage by stage, and in each by start."""
    start_at(entries, entries.best.routings)
    job, time, end = entries.steps.job[FORWARD], entries.steps.time[FORWARD], entries.end
    is_late = np.argsort(entries.best.routings) >= job.shape[1] // 2
    start = np.where(is_late, NEVER - end[BACKWARD, ::-1], end[FORWARD] - time)
    jobs = np.take_along_axis(job, np.argsort(start, axis=1, kind="stable"), axis=1)
    return jobs[jobs >= 0]


@kernel
def reorder(own: Entries, moves: int, temperature: float, starts: bool) -> None:
    """If it `starts`, it first goes to the order that the caller has written into the trial."""
    entries = by_reference(own)
    if starts:
        _try(entries, 0, len(entries.queue) - 1, math.inf)
    for _ in range(moves):
        if peek(entries.stop):
            return
        _copy(entries.kept, entries.trial)
        low, high = _move(entries.trial.routings, entries.rng)
        if low < high:
            _try(
                entries, low, high, entries.kept.energy[0] - temperature * math.log(1 - uniform(entries.rng))
            )


@inline
def _move(routings: np.ndarray, rng: np.ndarray) -> tuple[int, int]:
    """A swap or a shift, mostly of a routing near an end. Gives the first and last place that it changes."""
    n = len(routings)
    here, there, draw = int(uniform(rng) ** 2 * n / 2), below(rng, n), uniform(rng)
    if below(rng, 2):
        here = n - 1 - here
    if uniform(rng) < _NEARBY:
        there = min(max(here - _REACH + below(rng, 2 * _REACH + 1), 0), n - 1)
    if draw < 0.5:
        routings[here], routings[there] = routings[there], routings[here]
    else:
        if draw < 0.75:
            here, there = there, here
        moved, step = routings[here], 1 if there > here else -1
        for place in range(here, there, step):
            routings[place] = routings[place + step]
        routings[there] = moved
    return min(here, there), max(here, there)


@inner
def _try(entries: Entries, low: int, high: int, limit: float) -> None:
    """The trial, which is new from `low` to `high`, is kept if its energy is at most `limit`."""
    trial, middle, stages = entries.trial, len(entries.queue) // 2, entries.steps.machines.shape[1]
    if low < middle:
        _dispatch_half(entries, FORWARD, middle)
    if high >= middle:
        _dispatch_half(entries, BACKWARD, len(entries.queue) - middle)
    spans = trial.spans
    longest = most = max(spans[FORWARD, stages], spans[BACKWARD, stages])
    for stage in range(stages):
        most = max(most, spans[FORWARD, stage] + spans[BACKWARD, stages - 1 - stage])
    total = math.exp((longest - most) / entries.blur)
    for stage in range(stages):
        total += math.exp((spans[FORWARD, stage] + spans[BACKWARD, stages - 1 - stage] - most) / entries.blur)
    trial.energy[0] = most + entries.blur * math.log(total)
    if trial.energy[0] <= limit:
        _copy(trial, entries.kept)
        if trial.energy[0] < entries.best.energy[0]:
            _copy(trial, entries.best)


@inner
def _dispatch_half(entries: Entries, half: int, count: int) -> None:
    steps, queue, ready, free = entries.steps, entries.queue, entries.ready, entries.free
    stages = steps.machines.shape[1]
    for place in range(count):
        routing = entries.trial.routings[len(queue) - 1 - place if half == BACKWARD else place]
        _enqueue(entries, place, routing, steps.release[half, routing])
    for stage in range(stages):
        machines = steps.machines[half, stage]
        for machine in range(machines):
            free[machine] = 0
        free[machines] = NEVER
        for place in range(count):
            routing, time = queue[place], ready[place]
            if steps.job[half, stage, routing] >= 0:
                end = entries.end[half, stage, routing] = (
                    max(free[0], time) + steps.time[half, stage, routing]
                )
                for machine in range(machines):  # the first leaves, and `end` is sorted in
                    free[machine] = min(max(end, free[machine]), free[machine + 1])
                time = end + steps.lag[half, stage, routing]
            _enqueue(entries, place, routing, time)
        span = 0.0
        for machine in range(machines):
            span += free[machine]
        entries.trial.spans[half, stage] = span / machines
    longest = 0
    for place in range(count):
        longest = max(longest, ready[place] + steps.release[1 - half, queue[place]])
    entries.trial.spans[half, stages] = longest


@inline
def _enqueue(entries: Entries, place: int, routing: int, time: int) -> None:
    """Among those before `place`, which are sorted."""
    queue, ready = entries.queue, entries.ready
    while place and ready[place - 1] > time:
        queue[place], ready[place] = queue[place - 1], ready[place - 1]
        place -= 1
    queue[place], ready[place] = routing, time


@inline
def _copy(source: Order, target: Order) -> None:
    copy(source.routings, target.routings, len(source.routings))
    for half in range(2):
        for stage in range(source.spans.shape[1]):
            target.spans[half, stage] = source.spans[half, stage]
    target.energy[0] = source.energy[0]
