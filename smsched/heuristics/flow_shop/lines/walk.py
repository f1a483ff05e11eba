"""Iterated greedy for lines. It can pause after any move, since one descent may outlast the time limit."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.flow_shop.lines.insertion import Trial, try_lanes
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, kernel, peek
from smsched.kernels.lanes import LANES, count_lanes, fill, first_lane, least, load, put, same
from smsched.kernels.reference import by_reference
from smsched.kernels.rng import accepts, below, shuffle
from smsched.models.flow.line import Line
from smsched.models.flow.timing import earliest_ends

CURRENT, BEST, _VALUE, _LENGTH, _FAILURES, _TURN = range(6)
_FEES = 3  # so that the walk now and then accepts one more late job


class LineWalk(NamedTuple):
    trial: Trial  # with the order that is being rebuilt or improved
    current: np.ndarray
    best: np.ndarray
    queue: np.ndarray  # all jobs, in the order of their turns; the first ones are those that were taken out
    places: np.ndarray  # [job]
    counts: np.ndarray  # the values of the three orders, and how far this round has got
    rng: np.ndarray


def new_walk(trial: Trial, rng: np.ndarray) -> LineWalk:
    """A walk with no order yet: `restart_walk` gives it one."""
    current, best, queue, places = (np.arange(len(trial.order), dtype=np.int64) for _ in range(4))
    return LineWalk(trial, current, best, queue, places, np.zeros(6, np.int64), rng)


def restart_walk(walk: LineWalk, order: list[int], value: int) -> None:
    walk.trial.order[:] = walk.current[:] = walk.best[:] = order
    walk.counts[[CURRENT, BEST, _VALUE, _LENGTH, _FAILURES]] = value, value, value, len(order), 0


def typical_change(line: Line, order: list[int]) -> float:
    """About what it costs to delay the jobs of an order by one operation."""
    goal, length = line.goal, float(line.times.mean())
    if goal.is_max:
        return length
    is_late = earliest_ends(line, order)[:, -1] > goal.due
    slope = max(float((goal.completion + goal.tardiness * is_late).sum()), float(goal.tardiness.mean()))
    return length * slope + _FEES * float(goal.fee.mean())


@kernel
def wander(own: LineWalk, most: int, destroy: int, temperature: float, stop_flag: np.ndarray) -> int:
    """Take out up to `destroy` jobs, put them back and descend, for about `most` steps. Returns those."""
    walk = by_reference(own)
    trial, counts, n, steps = walk.trial, walk.counts, len(walk.queue), 0
    while steps < most and not peek(stop_flag):
        if counts[_FAILURES] >= n:
            _next_round(walk, destroy, temperature)
        length, value = counts[_LENGTH], counts[_VALUE]
        count = min(length, n - 1)
        _choose_jobs(walk, length)
        steps += try_lanes(trial, length, count, value if length == n else trial.ceiling)
        counts[_VALUE] = _put_in(walk, count, length == n)
        counts[_FAILURES] = counts[_FAILURES] + LANES if length == n and counts[_VALUE] >= value else 0
        counts[_LENGTH] = count + 1
        if count + 1 == n and counts[_VALUE] < counts[BEST]:
            copy(trial.order, walk.best, n)
            counts[BEST] = counts[_VALUE]
    return steps


@inline
def _next_round(walk: LineWalk, destroy: int, temperature: float) -> None:
    order, counts, n = walk.trial.order, walk.counts, len(walk.queue)
    if accepts(walk.rng, counts[_VALUE] - counts[CURRENT], temperature):
        copy(order, walk.current, n)
        counts[CURRENT] = counts[_VALUE]
    shuffle(walk.rng, walk.queue, n)
    taken, length = min(2 + below(walk.rng, destroy - 1), n), 0
    for turn in range(n):
        walk.places[walk.queue[turn]] = turn
    for job in walk.current:
        if walk.places[job] >= taken:
            order[length] = job
            length += 1
    counts[_LENGTH] = length


@inline
def _choose_jobs(walk: LineWalk, length: int) -> None:
    """The next job to put back in all lanes, or else the next 16 to move."""
    trial, n = walk.trial, len(walk.queue)
    for position in range(length):
        walk.places[trial.order[position]] = position
    for lane in range(LANES):
        walk.counts[_TURN] = walk.counts[_TURN] + 1 if walk.counts[_TURN] + 1 < n else 0
        job = walk.queue[walk.counts[_TURN] if length == n else n - 1 - length]
        trial.jobs[lane] = job
        put(trial.gaps, lane, walk.places[job] if length == n else length)


@inline
def _put_in(walk: LineWalk, count: int, is_move: bool) -> int:
    """Make one of the best insertions, drawn at random, even if it gains nothing. Returns its value."""
    trial, order = walk.trial, walk.trial.order
    value, tied = trial.ceiling, 0
    for position in range(count + 1):
        values = load(trial.values, position * LANES)
        if least(values) < value:
            value, tied = least(values), 0
        tied += count_lanes(same(values, fill(trial.values, value)))
    skip, target, lanes = below(walk.rng, tied), -1, 0
    while skip >= 0:
        target += 1
        lanes = same(load(trial.values, target * LANES), fill(trial.values, value))
        skip -= count_lanes(lanes)
    for _ in range(-skip - 1):
        lanes &= lanes - 1
    job = trial.jobs[first_lane(lanes)]
    source = walk.places[job] if is_move else count
    step = 1 if source < target else -1
    for position in range(source, target, step):
        order[position] = order[position + step]
    order[target] = job
    return value
