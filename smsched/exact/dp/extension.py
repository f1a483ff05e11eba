"""One step of the dynamic program: from the labels of k jobs to those of k + 1.

Machines are filled one after the other. The labels of one set of jobs are extended together, and give all the
labels of a new set, machine and last job. So dominance need only look within that group.

A set also holds the jobs that were rejected. A label rejects a job once it is too late for it, and keeps its
place. Past the last machine, it rejects all that are left.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from smsched.exact.dp.completion import Completion
from smsched.exact.dp.fixed_point import DEAD, scaled
from smsched.exact.dp.graph import Grid
from smsched.exact.dp.labels import (
    BOUND,
    COST,
    FIRST,
    LAST,
    PARENT,
    PLACE,
    SET,
    SET_BITS,
    SLOPE,
    NextJob,
    Piece,
    admit,
    cost_by,
    part_of,
    same_set,
    write_label,
)
from smsched.exact.dp.swaps import undominated
from smsched.kernels.jit import inline, kernel, peek
from smsched.kernels.lanes import LANES
from smsched.kernels.reference import by_reference
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.timing.convex import job_cost, setup_time

DONE, LAYER_FULL, WORK_FULL = range(3)  # why `extend` returned

# What each of these takes, in about the time of one arc in a pass. Counting them keeps the clock out.
_GROUP_WORK, _PARENT_WORK, _LABEL_WORK, _RIVAL_WORK, CELL_WORK = 20, 20, 10, 2, 2
_MOST_EXCESS = 2**20  # keeps an excess within 64 bits when it is turned back into a cost
_BLOCK_MARGIN = 16  # times a label's fall in a block: a bound with that much room needs no single cells
_ROUNDING = 2  # scaled units, more than two costs that are rounded down can differ by from their difference


class Work(NamedTuple):
    open_jobs: np.ndarray  # those outside the set, rising
    parents: np.ndarray  # [label, FIRST to PARENT]: the set's labels on one machine; PARENT is their own row
    previous: np.ndarray  # [label]: the last job of each parent; n on an empty machine
    front: np.ndarray  # [label, FIRST to BOUND]: the undominated children for one new last job
    spent: np.ndarray  # [1]: the work done, in arcs


def new_work(n_jobs: int, room: int) -> Work:
    return Work(
        open_jobs=np.zeros(n_jobs, np.int64),
        parents=np.empty((room, PARENT + 1), np.int64),
        previous=np.empty(room, np.int64),
        front=np.empty((room, BOUND + 1), np.int64),
        spent=np.zeros(1, np.int64),
    )


class Stage(NamedTuple):
    """From one layer of labels to the next."""

    grid: Grid
    completion: Completion
    work: Work
    layer: np.ndarray
    order: np.ndarray  # of the layer's rows, in which equal sets are adjacent
    out: np.ndarray  # the next layer
    most_cost: int
    most_bound: int  # scaled like the graph's values
    stop_flag: np.ndarray


def extend(jobs: Jobs, stage: Stage, done: int, size: int) -> tuple[int, int, int]:
    """Extend the labels `layer[order[done:]]` into `out[size:]`.

    Returns why it ended, and the new `done` and `size`. There is a kernel for each kind of graph, so that the
    tests for swaps cost nothing where there are none.
    """
    return (_extend_batches if len(stage.completion.swaps.family) else _extend_pairs)(jobs, stage, done, size)


@kernel
def _extend_pairs(jobs: Jobs, stage: Stage, done: int, size: int) -> tuple[int, int, int]:
    return extend_by(_append_pairs, by_reference(jobs), by_reference(stage), done, size)


@kernel
def _extend_batches(jobs: Jobs, stage: Stage, done: int, size: int) -> tuple[int, int, int]:
    return extend_by(_append_batches, by_reference(jobs), by_reference(stage), done, size)


@inline
def _append_pairs(jobs: Jobs, stage: Stage, new: NextJob) -> int:
    return _append(jobs, stage, new, False)


@inline
def _append_batches(jobs: Jobs, stage: Stage, new: NextJob) -> int:
    return _append(jobs, stage, new, True)


@inline
def extend_by(
    append: Callable[[Any, Stage, NextJob], int], jobs: Any, stage: Stage, done: int, size: int
) -> tuple[int, int, int]:
    """`extend`, for any function that does what `_append_pairs` does. Only that function reads `jobs`."""
    grid, completion, work, most_bound = stage.grid, stage.completion, stage.work, stage.most_bound
    layer, order, out, stop_flag = stage.layer, stage.order, stage.out, stage.stop_flag
    n = grid.n
    while done < len(order) and not peek(stop_flag):
        leader, stop, size_before = layer[order[done]], done + 1, size
        while stop < len(order) and same_set(leader, layer[order[stop]]):
            stop += 1
        if stop - done >= len(work.parents):
            return WORK_FULL, done, size
        n_open, owed = list_open_jobs(completion, work, leader)
        work.spent[0] += _GROUP_WORK + (stop - done) * (_PARENT_WORK + n_open + len(completion.kind))

        closed, closed_parent = INFINITY, 0  # the least cost of this set on the machines before
        for machine in range(len(completion.kind)):
            count, rest = 0, owed + completion.unopened[machine]
            expiring, expiry = _first_to_expire(completion, work, n_open, machine)
            if closed < INFINITY and scaled(closed, grid.shift) + rest <= most_bound:
                write_label(work.parents[0], Piece(0, 0, closed, 0), closed_parent)
                work.previous[0], count = n, 1
            for index in range(done, stop):
                row = order[index]
                label = layer[row]
                job = label[PLACE] - machine * (n + 1)
                if 0 <= job <= n and label[FIRST] > expiry:
                    if size == len(out):
                        return LAYER_FULL, done, size_before
                    size += _reject(stage, row, expiring, size)
                elif 0 <= job <= n:
                    piece = Piece(label[FIRST], label[LAST], label[COST], label[SLOPE])
                    write_label(work.parents[count], piece, row)
                    work.previous[count] = job
                    count += 1
                    if cost_by(label, label[LAST]) < closed:
                        closed, closed_parent = cost_by(label, label[LAST]), row

            urgent, deadline, next_deadline = deadlines(completion, work, n_open, machine)
            for index in range(n_open if count else 0):
                job = work.open_jobs[index]
                rest = owed - completion.multiplier[job] + completion.unopened[machine + 1]
                latest = next_deadline if job == urgent else deadline
                found = append(jobs, stage, NextJob(machine, job, latest, rest, count, order[done], n_open))
                if found < 0:
                    return WORK_FULL, done, size_before
                if size + found > len(out):
                    return LAYER_FULL, done, size_before
                for child in range(found):
                    new = out[size]
                    for column in range(PLACE):
                        new[column] = work.front[child, column]
                    new[PLACE] = machine * (n + 1) + job
                    for column in range(SET, len(leader)):
                        new[column] = leader[column]
                    new[SET + job // SET_BITS] |= 1 << job % SET_BITS
                    size += 1

            # Identical machines can be numbered so that the first k of them hold jobs 0 to k - 1.
            if urgent >= 0 or (completion.identical and work.open_jobs[0] <= machine):
                closed = INFINITY
        if len(completion.rejection):
            if size == len(out):
                return LAYER_FULL, done, size_before
            size += _reject_rest(stage, (done, stop), (closed, closed_parent), n_open, size)
        done = stop
    return DONE, done, size


@inline
def _first_to_expire(completion: Completion, work: Work, n_open: int, machine: int) -> tuple[int, int]:
    job, expiry = -1, INFINITY
    for index in range(n_open if len(completion.rejection) else 0):
        if completion.expiry[machine, work.open_jobs[index]] < expiry:
            job = work.open_jobs[index]
            expiry = completion.expiry[machine, job]
    return job, expiry


@inline
def _reject(stage: Stage, row: int, job: int, size: int) -> int:
    """A label's child that leaves `job` out. Returns 1 if it is within the bound, and else 0."""
    label, new, cost = stage.layer[row], stage.out[size], stage.completion.rejection[job]
    if cost_by(label, label[LAST]) + cost > stage.most_cost:
        return 0
    for column in range(len(label)):
        new[column] = label[column]
    new[COST], new[PARENT] = label[COST] + cost, row
    new[BOUND] += scaled(cost, stage.grid.shift) - stage.completion.multiplier[job]
    new[SET + job // SET_BITS] |= 1 << job % SET_BITS
    return int(new[BOUND] <= stage.most_bound)


@inline
def _reject_rest(
    stage: Stage, group: tuple[int, int], closed: tuple[int, int], n_open: int, size: int
) -> int:
    """As `_reject`, past the last machine, for the cheapest label of a set. `closed` is its cost and row."""
    completion, work, new, (cost, row) = stage.completion, stage.work, stage.out[size], closed
    past = len(completion.kind) * (stage.grid.n + 1) + stage.grid.n
    for index in range(group[0], group[1]):
        label = stage.layer[stage.order[index]]
        if label[PLACE] == past and label[COST] < cost:
            cost, row = label[COST], stage.order[index]
    total, job = cost, work.open_jobs[0]
    for index in range(n_open):
        total = min(total + completion.rejection[work.open_jobs[index]], INFINITY)
    if total > stage.most_cost or scaled(total, stage.grid.shift) > stage.most_bound:
        return 0
    for column in range(SET, len(new)):
        new[column] = stage.layer[row, column]
    write_label(new, Piece(0, 0, cost + completion.rejection[job], 0), row)
    new[BOUND], new[PLACE] = scaled(total, stage.grid.shift), past
    new[SET + job // SET_BITS] |= 1 << job % SET_BITS
    return 1


@inline
def list_open_jobs(completion: Completion, work: Work, label: np.ndarray) -> tuple[int, int]:
    """Fill `work.open_jobs`. Returns their number, and the sum of their multipliers."""
    n_open = owed = 0
    for job in range(len(work.open_jobs)):
        is_open = 1 - (label[SET + job // SET_BITS] >> job % SET_BITS & 1)
        work.open_jobs[n_open] = job
        n_open += is_open
        owed += is_open * completion.multiplier[job]
    return n_open, owed


@inline
def deadlines(completion: Completion, work: Work, n_open: int, machine: int) -> tuple[int, int, int]:
    """Of the open jobs that no later machine takes: the most urgent or -1, its latest start, and the next."""
    urgent, deadline, next_deadline = -1, INFINITY, INFINITY
    for index in range(n_open):
        job = work.open_jobs[index]
        if completion.last_machine[job] <= machine:
            next_deadline = min(next_deadline, max(deadline, completion.last_start[job]))
            if completion.last_start[job] <= deadline:
                urgent, deadline = job, completion.last_start[job]
    return urgent, deadline, next_deadline


@inline
def _append(jobs: Jobs, stage: Stage, new: NextJob, has_swaps: bool) -> int:
    """Put the job behind each of the parents. Returns the size of the front, or -1 if that is full."""
    grid, completion, work, machine, job = stage.grid, stage.completion, stage.work, new.machine, new.job
    base = completion.kind[machine] * (grid.n + 1)
    earliest, latest = completion.window[base + job, 0], min(new.latest, completion.window[base + job, 1])
    size = 0
    for index in range(new.parents):
        parent, previous = work.parents[index], work.previous[index]
        if parent[FIRST] > latest or not completion.follows[base + previous, job]:
            continue
        duration = jobs.processing[machine, job]
        step = setup_time(jobs, machine, previous if previous < grid.n else -1, job) + duration
        first = max(parent[FIRST] + step, jobs.release[job] + duration)
        # The new cost is convex in the job's end: a label for each falling piece, or for its first point.
        falling = False
        while first <= latest:
            slope, last = _linear_piece(jobs, job, parent[SLOPE], parent[LAST] + step, first)
            if slope >= 0:
                if falling:
                    break
                slope, last = 0, first
            piece = Piece(first, last, cost_by(parent, first - step) + job_cost(jobs, job, first), slope)
            begin, end = first, last
            if has_swaps:
                begin, end = undominated(jobs, completion, new, parent, previous, step, piece)
            piece = part_of(piece, max(begin, earliest), min(end, latest))
            low, high, bound = _within_bound(stage, base + job, piece, new.rest, has_swaps)
            if high >= 0:
                if size + 1 >= len(work.front):
                    return -1
                size = add_child(work, size, part_of(piece, low, high), parent[PARENT], bound)
            if slope == 0:
                break
            first, falling = last, True
    return size


@inline
def add_child(work: Work, size: int, piece: Piece, parent: int, bound: int) -> int:
    """Let a new label compete with `work.front[:size]`. Returns the new size."""
    write_label(work.front[size], piece, parent)
    work.front[size, BOUND] = bound
    work.spent[0] += _LABEL_WORK + _RIVAL_WORK * size
    return admit(work.front, size) if size else 1


@inline
def _linear_piece(jobs: Jobs, job: int, parent_slope: int, parent_kink: int, end: int) -> tuple[int, int]:
    """The slope of a parent's cost plus the job's as the job's end rises from `end`, and the next kink."""
    slope, kink = (parent_slope, parent_kink) if end < parent_kink else (0, INFINITY)
    if end < jobs.due_from[job]:
        return slope - jobs.earliness_weight[job], min(kink, jobs.due_from[job])
    if end < jobs.due_to[job]:
        return slope, min(kink, jobs.due_to[job])
    return slope + jobs.tardiness_weight[job], kink


@inline
def has_blocks(grid: Grid, completion: Completion, cell: int, time: int, first: int, last: int) -> bool:
    """Whether a piece may be judged a block at a time from here on."""
    is_at_edge = time == first or cell % LANES == 0
    return len(completion.block_least) > 0 and time < last and cell < grid.cells and is_at_edge


@inline
def block_bound(stage: Stage, vertex: int, cell: int, least: int, fall: int, rest: int) -> int:
    """For a block in which a label falls to `least`; -INFINITY if its single cells could tell much more.

    `fall` is by how much, or INFINITY if the label covers only a part of the block.
    """
    grid, most_cost, most_bound = stage.grid, stage.most_cost, stage.most_bound
    to_go = stage.completion.block_least[vertex, cell // LANES]
    stage.work.spent[0] += CELL_WORK
    if least > most_cost or to_go == DEAD:
        return INFINITY
    value = scaled(least, grid.shift) + rest + to_go
    is_close = fall > most_cost or most_bound < value + _BLOCK_MARGIN * scaled(fall, grid.shift)
    return -INFINITY if is_close and value <= most_bound else value


@inline
def _within_bound(
    stage: Stage, vertex: int, piece: Piece, rest: int, has_swaps: bool
) -> tuple[int, int, int]:
    """Trim a piece that does not rise to the cells in which its cheapest point passes the bound.

    Returns its new first and last time, the last being -1 if nothing is left, and its least bound.
    """
    grid, completion, most_cost, most_bound = stage.grid, stage.completion, stage.most_cost, stage.most_bound
    first, last, cost, slope = piece
    low, high, bound, time = INFINITY, -1, INFINITY, first
    while time <= last:
        cell = time if grid.cell == 1 else time // grid.cell
        inside = cell < grid.cells
        if has_swaps and has_blocks(grid, completion, cell, time, first, last):
            until = min(last, (cell // LANES + 1) * LANES * grid.cell - 1)
            least, fall = cost + slope * (until - first), slope * (time - until)
            fall = fall if cell % LANES == 0 and until < last else INFINITY
            value = block_bound(stage, vertex, cell, least, fall, rest)
            if value > -INFINITY:
                if value <= most_bound:
                    low, high, bound = min(low, time), until, min(bound, value)
                time = until + 1
                continue
        until = min(last, (cell + 1) * grid.cell - 1 if inside else INFINITY)
        to_go, least = completion.cost_to_go[vertex, cell] if inside else 0, cost + slope * (until - first)
        value = scaled(least, grid.shift) + rest + to_go  # wraps around only if `least` is above `most_cost`
        if least <= most_cost and value <= most_bound and to_go != DEAD:
            low, high, bound = min(low, time), until, min(bound, value)
        elif slope < 0 and to_go != DEAD and least <= most_cost and len(completion.block_least) == 0:
            # Without swaps a path is free to wait, so the cost to go never falls: the label's own cost must.
            until += scaled(max(min(value - most_bound, _MOST_EXCESS) - _ROUNDING, 0), -grid.shift) // -slope
        stage.work.spent[0] += CELL_WORK
        time = until + 1
    return low, high, bound
