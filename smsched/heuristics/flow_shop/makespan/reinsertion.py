"""Iterated greedy on vector lanes: one pass of Taillard's insertion tries 16 jobs at every position.

A job that takes no time changes no head and no tail. So each lane takes its job out of the shared order by
masking that job's times, and no lane needs a copy of the order.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.arrays import copy
from smsched.kernels.jit import inner, kernel, peek
from smsched.kernels.lanes import (
    LANES,
    aligned_zeros,
    fill,
    get,
    load,
    maximum,
    minimum,
    put,
    select,
    spread,
    store,
)
from smsched.kernels.rng import accepts, below, shuffle
from smsched.models.flow.two_ended import PackedShop
from smsched.models.limits import INFINITY

CURRENT, BEST = range(2)
_DESTROY = 4
_LONGEST_DESCENT = 2**25  # vector steps; only shops of thousands of jobs reach it
_TEMPERATURE = 0.04  # times the mean processing time


class Trial(NamedTuple):
    """An order, and what it would cost to move or add each of 16 jobs."""

    order: np.ndarray
    jobs: np.ndarray  # [lane]
    lanes_of: np.ndarray  # [job]: the set of lanes that try it; all 0 between calls
    times: np.ndarray  # [machine, lane]
    heads: np.ndarray  # [machine, lane]
    tails: np.ndarray  # [position, machine, lane]
    makespans: np.ndarray  # [position, lane]: with the job just before that position of `order`
    shortest: np.ndarray  # [lane]: the least over all positions


class MakespanWalk(NamedTuple):
    """The state of one thread's iterated greedy."""

    current: np.ndarray
    best: np.ndarray
    makespans: np.ndarray  # at CURRENT and BEST
    queue: np.ndarray  # all jobs, in the order in which they get their turn
    rng: np.ndarray
    temperature: float


def new_trial(shop: PackedShop) -> Trial:
    n, m = shop.n, shop.m
    return Trial(
        *(aligned_zeros(size, np.int64) for size in (n, LANES, n)),
        *(aligned_zeros(size * LANES, shop.rows.dtype) for size in (m, m, (n + 1) * m, n + 1, 1)),
    )


def trial_bytes(shop: PackedShop) -> int:
    return shop.n * shop.m * LANES * shop.rows.itemsize


def new_walk(times: np.ndarray, rng: np.ndarray) -> MakespanWalk:
    """A walk with no order yet: `restart_walk` gives it one."""
    current, best, queue = (np.arange(len(times), dtype=np.int64) for _ in range(3))
    return MakespanWalk(current, best, np.full(2, INFINITY), queue, rng, _TEMPERATURE * float(times.mean()))


def restart_walk(walk: MakespanWalk, order: list[int], makespan: int) -> None:
    walk.current[:] = walk.best[:] = order
    walk.makespans[:] = makespan


@kernel
def wander(shop: PackedShop, trial: Trial, walk: MakespanWalk, most: int, stop_flag: np.ndarray) -> int:
    """Destroy, rebuild and descend, until the best order improves or `most` times. Returns how many times."""
    n, rng = shop.n, walk.rng
    for done in range(most):
        if peek(stop_flag):
            return done
        copy(walk.current, trial.order, n)
        shuffle(rng, walk.queue, n)
        length = n
        for job in walk.queue[:_DESTROY]:
            _take_out(trial.order, length, job)
            length -= 1
        makespan = 0
        while length < n:
            for lane in range(LANES):
                trial.jobs[lane] = walk.queue[n - 1 - length]
            try_lanes(shop, trial, length)
            makespan = _put_in(trial, length, below(rng, LANES), rng)
            length += 1
        makespan = _descend(shop, trial, walk, makespan, stop_flag)
        if accepts(rng, makespan - walk.makespans[CURRENT], walk.temperature):
            copy(trial.order, walk.current, n)
            walk.makespans[CURRENT] = makespan
        if makespan < walk.makespans[BEST]:
            copy(trial.order, walk.best, n)
            walk.makespans[BEST] = makespan
            return done + 1
    return most


@inner
def try_lanes(shop: PackedShop, trial: Trial, length: int) -> None:
    """Fill `makespans` and `shortest` for `trial.jobs`, in the first `length` jobs of the order."""
    m, rows, heads, tails = shop.m, shop.rows, trial.heads, trial.tails
    zero, row = fill(rows, 0), m * LANES
    for lane in range(LANES):
        job = trial.jobs[lane]
        trial.lanes_of[job] |= 1 << lane
        for machine in range(m):
            put(trial.times, machine * LANES + lane, get(rows, job * shop.stride + machine))
    for machine in range(m):
        store(heads, machine * LANES, zero)
        store(tails, length * row + machine * LANES, zero)
    for position in range(length - 1, -1, -1):
        job, tail = trial.order[position], zero
        absent = trial.lanes_of[job]
        for machine in range(m - 1, -1, -1):
            at = position * row + machine * LANES
            tail = maximum(tail, load(tails, at + row))
            tail = tail + select(absent, zero, spread(rows, job * shop.stride + machine))
            store(tails, at, tail)
    shortest = fill(rows, shop.ceiling)
    for position in range(length + 1):
        job = trial.order[position] if position < length else trial.jobs[0]  # the last heads are not used
        absent = trial.lanes_of[job]
        head = end = makespan = zero
        for machine in range(m):
            before = load(heads, machine * LANES)
            end = maximum(end, before) + load(trial.times, machine * LANES)
            makespan = maximum(makespan, end + load(tails, position * row + machine * LANES))
            head = maximum(head, before) + select(absent, zero, spread(rows, job * shop.stride + machine))
            store(heads, machine * LANES, head)
        store(trial.makespans, position * LANES, makespan)
        shortest = minimum(shortest, makespan)
    store(trial.shortest, 0, shortest)
    for job in trial.jobs:
        trial.lanes_of[job] = 0


@inner
def _descend(shop: PackedShop, trial: Trial, walk: MakespanWalk, makespan: int, stop_flag: np.ndarray) -> int:
    """Make the best move among 16 jobs, even one that gains nothing, until every job has failed to gain."""
    n, turn, failures = shop.n, 0, 0
    for _ in range(_LONGEST_DESCENT // (n * shop.m)):
        if failures >= n or peek(stop_flag):
            break
        for lane in range(LANES):
            trial.jobs[lane] = walk.queue[turn]
            turn = turn + 1 if turn + 1 < n else 0
        try_lanes(shop, trial, n)
        chosen = below(walk.rng, LANES)
        for lane in range(LANES):
            if trial.shortest[lane] < trial.shortest[chosen]:
                chosen = lane
        moved = _put_in(trial, n, chosen, walk.rng)
        failures = 0 if moved < makespan else failures + LANES
        makespan = moved
    return makespan


@inner
def _put_in(trial: Trial, length: int, lane: int, rng: np.ndarray) -> int:
    """Move or add the job of `lane` at one of its best positions, drawn at random. Returns the makespan."""
    order, job, makespan = trial.order, trial.jobs[lane], get(trial.shortest, lane)
    tied = 0
    for position in range(length + 1):
        tied += get(trial.makespans, position * LANES + lane) == makespan
    skip, target = below(rng, tied), -1
    while skip >= 0:
        target += 1
        skip -= get(trial.makespans, target * LANES + lane) == makespan
    if length == len(order):
        target -= _take_out(order, length, job) < target
        length -= 1
    for position in range(length, target, -1):
        order[position] = order[position - 1]
    order[target] = job
    return makespan


@inner
def _take_out(order: np.ndarray, length: int, job: int) -> int:
    """Remove `job` from the first `length` jobs, and return where it was."""
    found = 0
    while order[found] != job:
        found += 1
    for position in range(found, length - 1):
        order[position] = order[position + 1]
    return found
