"""One step of the dynamic program: from the partial schedules of k jobs to those of k + 1.

Machines are filled one after the other. A label stands for the partial schedules with one set of jobs, one
current machine and one last job, whose cost falls linearly as that job's end goes from FIRST to LAST. So the
number of labels does not depend on the time unit. A label is dropped if its bound is above the limit, or if
another one with the same jobs, machine and last job is no later and costs no more.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.graph import DEAD, Grid, scaled
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.models.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.timing import job_cost, setup_time

# The columns of a layer. NODE is `machine * (n + 1) + job`; the set of jobs takes the columns from SET on.
FIRST, LAST, COST, SLOPE, PARENT, BOUND, NODE, SET = range(8)
SET_BITS = 63


class Guide(NamedTuple):
    """What the relaxation knows about the rest of a schedule. Values are scaled like the graph's."""

    ahead: np.ndarray  # [kind * (n + 1) + job, cell]: the shortest path from that state on, or DEAD
    window: np.ndarray  # [kind * (n + 1) + job, 2]: its first and last end time that is not DEAD
    follows: np.ndarray  # [kind * (n + 1) + previous, job]
    multiplier: np.ndarray  # [job]
    kind: np.ndarray  # [machine]
    unopened: np.ndarray  # [machine]: the shortest paths of all machines from this one on
    last_machine: np.ndarray  # [job]: the last one that can run it,
    last_start: np.ndarray  # [job]: and its latest start there
    identical: bool


class Work(NamedTuple):
    open_jobs: np.ndarray
    parents: np.ndarray  # [label, FIRST to PARENT and then the job]
    front: np.ndarray  # [label, FIRST to BOUND]: the labels of one new state that dominate none of each other
    spent: np.ndarray  # [1]: a count of the work done, in about the time that a pass takes for an arc


def new_work(n_jobs: int, room: int) -> Work:
    parents, front = np.empty((2, room, 6), np.int64)
    return Work(np.zeros(n_jobs, np.int64), parents, front, np.zeros(1, np.int64))


DONE, LAYER_FULL, WORK_FULL = range(3)


@kernel
def extend(
    all_jobs: Jobs, own_grid: Grid, own_guide: Guide, own_work: Work, layer: np.ndarray, order: np.ndarray,
    done: int, out: np.ndarray, size: int, most_cost: int, most_bound: int, stop_flag: np.ndarray,
) -> tuple[int, int, int]:  # fmt: skip
    """Extend the labels `layer[order[done:]]`, in which equal sets are adjacent, into `out[size:]`.

    Returns why it ended, and the new `done` and `size`.
    """
    jobs, grid = by_reference(all_jobs), by_reference(own_grid)
    guide, work = by_reference(own_guide), by_reference(own_work)
    n, columns, parents, front = grid.n, layer.shape[1], work.parents, work.front
    while done < len(order) and not peek(stop_flag):
        # All labels of a new state descend from one set, so dominance need only look at this group.
        leader, stop, size_before = layer[order[done]], done + 1, size
        while stop < len(order) and _same_set(leader, layer[order[stop]]):
            stop += 1
        if stop - done >= len(parents):
            return WORK_FULL, done, size
        n_open = rest = 0
        for job in range(n):
            is_open = 1 - (leader[SET + job // SET_BITS] >> job % SET_BITS & 1)
            work.open_jobs[n_open] = job
            n_open += is_open
            rest += is_open * guide.multiplier[job]

        work.spent[0] += 20 + (stop - done) * (20 + n_open + len(guide.kind))
        closed, closed_parent = INFINITY, 0  # the least cost of this set on the machines before
        for machine in range(len(guide.kind)):
            count = 0
            if (
                closed < INFINITY
                and scaled(closed, grid.shift) + rest + guide.unopened[machine] <= most_bound
            ):
                _set(parents[0], 0, 0, closed, 0, closed_parent, n)
                count = 1
            for index in range(done, stop):
                label = layer[order[index]]
                job = label[NODE] - machine * (n + 1)
                if 0 <= job <= n:
                    _set(
                        parents[count],
                        label[FIRST],
                        label[LAST],
                        label[COST],
                        label[SLOPE],
                        order[index],
                        job,
                    )
                    count += 1
                    if _value(label, label[LAST]) < closed:
                        closed, closed_parent = _value(label, label[LAST]), order[index]

            # Jobs that no later machine can take set a deadline for this one.
            urgent, deadline, next_deadline = -1, INFINITY, INFINITY
            for index in range(n_open):
                job = work.open_jobs[index]
                if guide.last_machine[job] <= machine:
                    next_deadline = min(next_deadline, max(deadline, guide.last_start[job]))
                    if guide.last_start[job] <= deadline:
                        urgent, deadline = job, guide.last_start[job]

            for index in range(n_open if count else 0):
                job = work.open_jobs[index]
                base = rest - guide.multiplier[job] + guide.unopened[machine + 1]
                latest = next_deadline if job == urgent else deadline
                found = _append(
                    jobs, grid, guide, work, count, machine, job, latest, base, most_cost, most_bound
                )
                if found < 0:
                    return WORK_FULL, done, size_before
                if size + found > len(out):
                    return LAYER_FULL, done, size_before
                for piece in range(found):
                    new = out[size]
                    for column in range(NODE):
                        new[column] = front[piece, column]
                    new[NODE] = machine * (n + 1) + job
                    for column in range(SET, columns):
                        new[column] = leader[column]
                    new[SET + job // SET_BITS] |= 1 << job % SET_BITS
                    size += 1

            # Identical machines can be numbered so that the first k of them hold jobs 0 to k - 1.
            if urgent >= 0 or (guide.identical and work.open_jobs[0] <= machine):
                closed = INFINITY
        done = stop
    return DONE, done, size


@inline
def _append(
    jobs: Jobs, grid: Grid, guide: Guide, work: Work, count: int, machine: int, job: int, latest: int,
    base: int, most_cost: int, most_bound: int,
) -> int:  # fmt: skip
    """Put `job` behind each of the parents. Returns the size of the front, or -1 if that is full."""
    nodes = guide.kind[machine] * (grid.n + 1)
    earliest, latest = guide.window[nodes + job, 0], min(latest, guide.window[nodes + job, 1])
    size = 0
    for index in range(count):
        parent = work.parents[index]
        if parent[FIRST] > latest or not guide.follows[nodes + parent[5], job]:
            continue
        step = (
            setup_time(jobs, machine, parent[5] if parent[5] < grid.n else -1, job)
            + jobs.processing[machine, job]
        )
        first = max(parent[FIRST] + step, jobs.release[job] + jobs.processing[machine, job])
        # The new cost is convex in the job's end: a label for each falling piece, or for its first point.
        falling = False
        while first <= latest:
            slope, last = 0, INFINITY
            if first < parent[LAST] + step:
                slope, last = parent[SLOPE], parent[LAST] + step
            if first < jobs.due_from[job]:
                slope, last = slope - jobs.earliness_weight[job], min(last, jobs.due_from[job])
            elif first < jobs.due_to[job]:
                last = min(last, jobs.due_to[job])
            else:
                slope += jobs.tardiness_weight[job]
            if slope >= 0:
                if falling:
                    break
                slope, last = 0, first
            cost = _value(parent, first - step) + job_cost(jobs, job, first)

            # Trim the piece to the cells in which its cheapest point passes the bound.
            low, high, bound, time = INFINITY, -1, INFINITY, max(first, earliest)
            while time <= min(last, latest):
                cell = time if grid.cell == 1 else time // grid.cell
                inside = cell < grid.cells
                until = min(last, latest, (cell + 1) * grid.cell - 1 if inside else INFINITY)
                ahead, least = guide.ahead[nodes + job, cell] if inside else 0, cost + slope * (until - first)
                value = scaled(least, grid.shift) + base + ahead
                if least <= most_cost and value <= most_bound and ahead != DEAD:
                    low, high, bound = min(low, time), until, min(bound, value)
                elif slope < 0 and ahead != DEAD and least <= most_cost:
                    # A path can wait, so `ahead` never falls: the cost alone must make up the excess.
                    until += scaled(max(min(value - most_bound, 2**20) - 2, 0), -grid.shift) // -slope
                work.spent[0] += 2
                time = until + 1
            if high >= 0:
                if size + 1 >= len(work.front):
                    return -1
                _set(work.front[size], low, high, cost + slope * (low - first), slope, parent[PARENT], bound)
                work.spent[0] += 10 + 2 * size
                size = _admit(work.front, size) if size else 1
            if slope == 0:
                break
            first, falling = last, True
    return size


@inner
def _admit(front: np.ndarray, size: int) -> int:
    """Let `front[size]` compete with the labels before it. Returns the new size."""
    new = front[size]
    for index in range(size):
        if not _trim(new, front[index]):
            return size
    kept = 0
    for index in range(size + 1):
        if index == size or _trim(front[index], new):
            for column in range(NODE):
                front[kept, column] = front[index, column]
            kept += 1
    return kept


@inline
def _trim(label: np.ndarray, rival: np.ndarray) -> bool:
    """Cut off the ends of `label` that `rival` dominates, and say if anything is left.

    The rival's cost is convex once it may wait, so the times at which it is no higher form one interval.
    """
    at_first, at_last = _beats(rival, label, label[FIRST]), _beats(rival, label, label[LAST])
    if at_first == at_last:
        return not at_first
    low, high = label[FIRST], label[LAST]
    while high - low > 1:
        middle = (low + high) >> 1
        if _beats(rival, label, middle) == at_first:
            low = middle
        else:
            high = middle
    if at_first:
        label[FIRST], label[COST] = high, _value(label, high)
    else:
        label[LAST] = low
    return True


@inline
def _beats(rival: np.ndarray, label: np.ndarray, time: int) -> bool:
    return rival[FIRST] <= time and _value(rival, time) <= _value(label, time)


@inline
def _value(label: np.ndarray, time: int) -> int:
    """The label's cost if its last job ends by `time`, which is not before FIRST."""
    return label[COST] + label[SLOPE] * (min(time, label[LAST]) - label[FIRST])


@inline
def _set(row: np.ndarray, first: int, last: int, cost: int, slope: int, parent: int, extra: int) -> None:
    row[FIRST], row[LAST], row[COST], row[SLOPE], row[PARENT], row[5] = (
        first,
        last,
        cost,
        slope,
        parent,
        extra,
    )


@inline
def _same_set(a: np.ndarray, b: np.ndarray) -> bool:
    column = SET
    while column < len(a) and a[column] == b[column]:
        column += 1
    return column == len(a)
