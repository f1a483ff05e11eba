"""What the open jobs of a line cost at least. docs/proof-flow-shop.md says why.

Buffers count as unlimited, and each job has its least setup. `prepare` does all that depends only on which
jobs are open, so that `open_cost` is quick for each of the many orders of the other jobs.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.lanes import (
    LANES,
    aligned_zeros,
    fill,
    least,
    less,
    load,
    maximum,
    minimum,
    put,
    select,
    store,
    total,
)
from smsched.kernels.reference import by_reference
from smsched.models.flow.heads_tails import heads_and_tails
from smsched.models.flow.line import Line
from smsched.models.flow.tiles import COMPLETION, DUE, FACTS, FEE, RELEASE, TARDINESS, TIMES, job_facts
from smsched.models.limits import INFINITY

_ENDS, _LATE, _FEES = range(3)  # the parts of a cost, which are bounded apart
_BLOCKS, _WITH_FEE, _LEAST_FEE = range(3)
_PASSES = 30  # at most, to choose the jobs whose tardiness counts


class Relaxation(NamedTuple):
    line: Line
    facts: np.ndarray  # [job, row of a tile], and then a row for its least setup on each machine
    load: np.ndarray  # [machine, job]: processing and least setup
    tail: np.ndarray  # [machine, job]
    listed: np.ndarray  # [part]: how many jobs have that cost
    ranked: np.ndarray  # [part, machine, rank]: those jobs, in their best order on that machine
    by_due: np.ndarray  # the jobs with a fee
    is_open: np.ndarray  # [job]: set by the caller
    # From `prepare`:
    tiles: np.ndarray
    counted: np.ndarray  # [rank]
    slope: np.ndarray  # [part, machine]: that part is at least slope * base + offset
    offset: np.ndarray
    soonest: np.ndarray  # [count, machine]: from the base until one more job with a fee can have ended
    dues: np.ndarray  # of the open jobs with a fee, rising
    counts: np.ndarray
    # From `open_cost`:
    base: np.ndarray  # [machine]: no open job starts its least setup earlier
    ends: np.ndarray  # [block, lane]


def new_relaxation(line: Line) -> Relaxation:
    (n, m), goal, setups = line.times.shape, line.goal, least_setups(line)
    loads, tails = line.times.T + setups, heads_and_tails(line.times)[1].T
    listed, ranked = np.zeros(3, np.int64), np.zeros((3, m, n), np.int64)
    for part, weight in enumerate((goal.completion, goal.tardiness, np.sign(goal.fee))):
        jobs = np.flatnonzero(weight)
        listed[part] = len(jobs)
        for machine in range(m if len(jobs) else 0):
            if goal.is_max:
                order = np.argsort((goal.due - tails[machine])[jobs], kind="stable")
            else:
                order = _by_ratio(loads[machine, jobs], weight[jobs])
            ranked[part, machine, : len(jobs)] = jobs[order]
    with_fee, lanes = np.flatnonzero(goal.fee), n + -n % LANES
    facts = np.ascontiguousarray(np.hstack([job_facts(line, np.int64), setups.T]))
    return Relaxation(
        line,
        facts,
        np.array(loads, order="C"),
        np.array(tails, order="C"),
        listed,
        ranked,
        by_due=with_fee[np.argsort(goal.due[with_fee])],
        is_open=np.ones(n, np.bool_),
        tiles=aligned_zeros(lanes * facts.shape[1], np.int64),
        counted=np.zeros(n, np.bool_),
        slope=np.zeros((2, m), np.int64),
        offset=np.zeros((2, m), np.int64),
        soonest=np.zeros((len(with_fee), m), np.int64),
        dues=np.zeros(len(with_fee), np.int64),
        counts=np.zeros(3, np.int64),
        base=np.zeros(m, np.int64),
        ends=aligned_zeros(lanes, np.int64),
    )


def first_bound(line: Line) -> int:
    """The machines count as free before 0, by as much as a first job can save of its least setup."""
    relaxation = new_relaxation(line)
    saved = relaxation.load - line.times.T - line.initial
    return int(_bound_all(relaxation, -np.maximum(saved.max(axis=1), 0)))


def least_setups(line: Line) -> np.ndarray:
    """`[machine, job]`: the shortest behind any other job."""
    counts = np.bincount(line.family, minlength=line.setup.shape[1])
    may_precede = np.repeat(counts[:, None] > 0, len(counts), axis=1)
    np.fill_diagonal(may_precede, counts > 1)
    shortest = line.setup.min(axis=1, where=may_precede, initial=line.horizon)
    return np.broadcast_to(shortest[:, line.family] * (len(line.family) > 1), line.initial.shape)


def _by_ratio(loads: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Smith's order. Floats can only tell all ratios apart while the numbers are small."""
    if int(loads.max()) * int(weights.max()) < 2**50:
        return np.argsort(loads / weights, kind="stable")
    return np.argsort(np.array(list(map(Fraction, loads.tolist(), weights.tolist()))), kind="stable")


@kernel
def _bound_all(own: Relaxation, free: np.ndarray) -> int:
    relaxation = by_reference(own)
    prepare(relaxation, free)
    return open_cost(relaxation, free)


@inner
def prepare(relaxation: Relaxation, free: np.ndarray) -> None:
    """For the jobs of `is_open`, at least one. Bounds will hold for any `free`, and be best near this one."""
    _deal_open_jobs(relaxation)
    for machine in range(len(free)):
        if relaxation.line.goal.is_max:
            _latest_job(relaxation, machine)
        else:
            _weighted_ends(relaxation, _ENDS, machine, free[machine])
            _weighted_ends(relaxation, _LATE, machine, free[machine])
    _count_fees(relaxation)


@inner
def open_cost(relaxation: Relaxation, free: np.ndarray) -> int:
    """The bound, behind jobs that have left the machines at `free`. It also fills `base`."""
    tiles, ends, base, m = relaxation.tiles, relaxation.ends, relaxation.base, len(free)
    size, blocks, zero = TIMES + 2 * m * LANES, relaxation.counts[_BLOCKS], fill(tiles, 0)
    for block in range(blocks):
        store(ends, block * LANES, load(tiles, block * size + RELEASE))
    for machine in range(m):
        lowest, left = fill(tiles, INFINITY), fill(tiles, free[machine])
        for block in range(blocks):
            at = block * size + TIMES + machine * LANES
            setup = load(tiles, at + m * LANES)
            start = maximum(load(ends, block * LANES), left + setup)
            lowest = minimum(lowest, start - setup)
            store(ends, block * LANES, start + load(tiles, at))
        base[machine] = least(lowest)

    completion = tardiness = fees = zero
    for block in range(blocks):
        end, tile = load(ends, block * LANES), block * size
        late = maximum(end - load(tiles, tile + DUE), zero)
        weighted = load(tiles, tile + TARDINESS) * late
        tardiness = maximum(tardiness, weighted) if relaxation.line.goal.is_max else tardiness + weighted
        completion = completion + load(tiles, tile + COMPLETION) * end
        fees = fees + select(less(zero, late), load(tiles, tile + FEE), zero)
    if relaxation.line.goal.is_max:
        return _with_machines(relaxation, _LATE, -least(zero - tardiness))
    return (
        _with_machines(relaxation, _ENDS, total(completion))
        + _with_machines(relaxation, _LATE, total(tardiness))
        + max(total(fees), _least_fees(relaxation))
    )


@inline
def _with_machines(relaxation: Relaxation, part: int, bound: int) -> int:
    for machine in range(len(relaxation.base)):
        linear = relaxation.slope[part, machine] * relaxation.base[machine] + relaxation.offset[part, machine]
        bound = max(bound, linear)
    return bound


@inline
def _least_fees(relaxation: Relaxation) -> int:
    """By rising due date, a job takes the next place among those on time, if that place ends by its date."""
    with_fee, on_time = relaxation.counts[_WITH_FEE], 0
    for rank in range(with_fee):
        end = 0
        for machine in range(len(relaxation.base)):
            end = max(end, relaxation.base[machine] + relaxation.soonest[on_time, machine])
        on_time += end <= relaxation.dues[rank]
    return (with_fee - on_time) * relaxation.counts[_LEAST_FEE]


@inline
def _deal_open_jobs(relaxation: Relaxation) -> None:
    """Spare lanes repeat the first job of their tile, without its costs."""
    facts, tiles, count = relaxation.facts, relaxation.tiles, 0
    rows = facts.shape[1]
    for job in range(len(facts)):
        if relaxation.is_open[job]:
            tile, lane = count // LANES * rows * LANES, count % LANES
            for row in range(0 if lane else rows):
                is_cost = row * LANES >= TARDINESS and row < FACTS
                store(tiles, tile + row * LANES, fill(tiles, 0 if is_cost else facts[job, row]))
            for row in range(rows):
                put(tiles, tile + row * LANES + lane, facts[job, row])
            count += 1
    relaxation.counts[_BLOCKS] = (count + LANES - 1) // LANES


@inner
def _weighted_ends(relaxation: Relaxation, part: int, machine: int, free: int) -> None:
    """Smith's rule on one machine, for the jobs that raise the bound: by their own cost, or by their load."""
    goal, counted, slope, offset = relaxation.line.goal, relaxation.counted, 0, 0
    weights = goal.tardiness if part == _LATE else goal.completion
    for rank in range(relaxation.listed[part]):
        job = relaxation.ranked[part, machine, rank]
        counted[rank] = relaxation.is_open[job]
        slope += counted[rank] * weights[job]
    for _ in range(_PASSES):  # a job that is left out can only make others worth less
        before, behind, worked, slope, offset = slope, slope, 0, 0, 0
        for rank in range(relaxation.listed[part]):
            if counted[rank]:
                job = relaxation.ranked[part, machine, rank]
                weight, work, behind = weights[job], relaxation.load[machine, job], behind - weights[job]
                lateness = worked + work + relaxation.tail[machine, job] - goal.due[job] * (part == _LATE)
                counted[rank] = weight * (free + lateness) + work * behind >= 0
                worked += counted[rank] * work
                slope += counted[rank] * weight
                offset += counted[rank] * weight * lateness
        if slope == before:
            break
    relaxation.slope[part, machine], relaxation.offset[part, machine] = slope, offset


@inline
def _latest_job(relaxation: Relaxation, machine: int) -> None:
    """Jackson's rule on one machine."""
    worked, latest = 0, -INFINITY
    for rank in range(relaxation.listed[_LATE]):
        job = relaxation.ranked[_LATE, machine, rank]
        if relaxation.is_open[job]:
            worked += relaxation.load[machine, job]
            latest = max(latest, worked + relaxation.tail[machine, job] - relaxation.line.goal.due[job])
    relaxation.slope[_LATE, machine], relaxation.offset[_LATE, machine] = 1, latest


@inline
def _count_fees(relaxation: Relaxation) -> None:
    goal, listed, count, cheapest = relaxation.line.goal, relaxation.listed[_FEES], 0, INFINITY
    for rank in range(listed):
        job = relaxation.by_due[rank]
        if relaxation.is_open[job]:
            relaxation.dues[count], cheapest = goal.due[job], min(cheapest, goal.fee[job])
            count += 1
    relaxation.counts[_WITH_FEE], relaxation.counts[_LEAST_FEE] = count, cheapest
    for machine in range(len(relaxation.base) if count else 0):
        place, worked, tail = 0, 0, INFINITY
        for rank in range(listed):
            job = relaxation.ranked[_FEES, machine, rank]
            if relaxation.is_open[job]:
                worked, tail = (
                    worked + relaxation.load[machine, job],
                    min(tail, relaxation.tail[machine, job]),
                )
                relaxation.soonest[place, machine] = worked
                place += 1
        for place in range(count):
            relaxation.soonest[place, machine] += tail
