"""One step of the dynamic program for any form. Labels keep times on the clock; the graph does not."""

from functools import partial

import numpy as np

from smsched.exact.dp.completion import Completion
from smsched.exact.dp.extension import CELL_WORK, Stage, add_child, block_bound, extend_by, has_blocks
from smsched.exact.dp.fixed_point import DEAD, scaled
from smsched.exact.dp.general.network import Network
from smsched.exact.dp.graph import Grid
from smsched.exact.dp.labels import COST, FIRST, LAST, PARENT, SET, SLOPE, NextJob, Piece, part_of
from smsched.exact.dp.swaps import may_swap
from smsched.exact.dp.sweep import Course, OneByOne
from smsched.kernels.jit import inline, kernel
from smsched.kernels.lanes import LANES
from smsched.kernels.reference import by_reference
from smsched.models.form.data import NEVER
from smsched.models.form.lookups import (
    earliest_end,
    end_cost,
    first_time_of,
    last_time_of,
    possible_ends,
    worked_by,
)
from smsched.models.form.working_time import WorkingTime
from smsched.models.limits import INFINITY
from smsched.models.timing.piecewise import TOO_MANY_PIECES, Arc, append_job


class Labels(OneByOne):
    def __init__(self, network: Network, origin: int) -> None:
        """`origin` is the graph's cell of working time 0."""
        self._network = network._replace(origin=origin)
        super().__init__(partial(extend, self._network))

    def courses(self, grid: Grid, completion: Completion, limit: int, room: int) -> list[Course]:
        if len(completion.rejection):
            machines, is_optional = len(completion.kind), completion.rejection < INFINITY
            completion = completion._replace(
                expiry=np.where(is_optional, self._expiry(grid, completion), INFINITY),
                last_machine=np.where(is_optional, machines, completion.last_machine),
                identical=False,
            )
        return super().courses(grid, completion, limit, room)

    def _expiry(self, grid: Grid, completion: Completion) -> np.ndarray:
        """On the clock. Jobs that others need are not rejected early, so those in a set have run."""
        network, form = self._network, self._network.form
        last = completion.window[:, 1].reshape(-1, grid.n + 1)[:, :-1] - network.origin * grid.cell
        latest = np.minimum(last, NEVER) - network.step.min(axis=1)
        expiry = np.stack(
            [WorkingTime(form.breaks, k).last_time(latest[kind]) for k, kind in enumerate(completion.kind)]
        )
        is_needed = (np.diff(form.links.first_after) > 0) & network.needs.any()
        has_later_machine = np.arange(len(expiry))[:, None] < completion.last_machine
        return np.where(is_needed | has_later_machine, INFINITY, expiry)


@kernel
def extend(network: Network, stage: Stage, done: int, size: int) -> tuple[int, int, int]:
    """As `dp.extension.extend`."""
    return extend_by(_append, by_reference(network), by_reference(stage), done, size)


@inline
def _append(network: Network, stage: Stage, new: NextJob) -> int:
    """The second half of `work.front` takes the pieces of one parent before they compete."""
    grid, completion, work, machine, job = stage.grid, stage.completion, stage.work, new.machine, new.job
    for column in range(network.needs.shape[1]):
        if network.needs[job, column] & ~stage.layer[new.leader, SET + column]:
            return 0
    form, kind, room = network.form, completion.kind[machine], len(work.front) // 2
    vertex, pieces = kind * (grid.n + 1) + job, work.front[room:]
    latest = min(new.latest, completion.window[vertex, 1])
    if network.has_deadlines and completion.window[vertex, 0] <= latest:
        latest = min(latest, _latest_for_others(network, stage, new))
    if latest < completion.window[vertex, 0]:
        return 0
    by = min(
        last_time_of(form.breaks, machine, latest - network.origin * grid.cell), form.last_end[machine, job]
    )
    size = 0
    for index in range(new.parents):
        parent, previous = work.parents[index], work.previous[index]
        if network.step[kind, previous, job] >= NEVER or not completion.follows[vertex - job + previous, job]:
            continue
        before, found = previous if previous < grid.n else -1, 1
        if network.is_regular:
            end = earliest_end(form, machine, before, job, parent[FIRST], 0)
            if end > by:
                continue
            pieces[0, FIRST], pieces[0, LAST], pieces[0, SLOPE] = end, end, 0
            pieces[0, COST] = parent[COST] + end_cost(form.goal, machine, job, end)
        else:
            behind = work.parents[index : index + 1]
            found = append_job(form, form.goal, Arc(machine, before, job), by, behind, pieces)
        if found == TOO_MANY_PIECES or size + found >= room:
            return -1
        for at in range(found):
            first, slope = pieces[at, FIRST], pieces[at, SLOPE]
            is_point = first == pieces[at, LAST] and may_swap(completion.swaps, previous, job)
            if is_point and _gains_by_swap(network, completion, new, parent, previous, first):
                continue
            cost = pieces[at, COST] + network.price[kind, previous, job]
            if network.by_work:  # what is spent includes idle time, and all that the machines before had
                cost = network.used[machine] + worked_by(form.breaks, machine, first)
            piece = Piece(first, pieces[at, LAST], cost, slope)
            low, high, bound = _within_bound(network, stage, machine, vertex, piece, new.rest)
            if high >= 0:
                size = add_child(work, size, part_of(piece, low, high), parent[PARENT], bound)
    return size


@inline
def _gains_by_swap(
    network: Network, completion: Completion, new: NextJob, parent: np.ndarray, previous: int, end: int
) -> bool:
    """As in `dp.extension`, if `parent` lets `previous` end just as `job` starts."""
    form, goal, machine, job = network.form, network.form.goal, new.machine, new.job
    work = worked_by(form.breaks, machine, end)
    middle = first_time_of(form.breaks, machine, work - form.jobs.processing[machine, job])
    if middle > parent[LAST] or end > form.last_end[machine, previous]:
        return False
    sooner = first_time_of(form.breaks, machine, work - form.jobs.processing[machine, previous])
    if (
        possible_ends(form, machine, job, sooner)[0] > sooner
        or possible_ends(form, machine, previous, end)[0] > end
    ):
        return False
    loss = end_cost(goal, machine, previous, end) - end_cost(goal, machine, previous, middle)
    loss += end_cost(goal, machine, job, sooner) - end_cost(goal, machine, job, end)
    return loss < (completion.swaps.rank[previous] > completion.swaps.rank[job])


@inline
def _latest_for_others(network: Network, stage: Stage, new: NextJob) -> int:
    """The job's last end from which each open job that no later machine takes is still in reach."""
    grid, completion, work, machine, job = stage.grid, stage.completion, stage.work, new.machine, new.job
    kind, latest = completion.kind[machine], INFINITY
    for index in range(new.n_open):
        other = work.open_jobs[index]
        if other != job and completion.last_machine[other] <= machine:
            last = completion.window[kind * (grid.n + 1) + other, 1]
            latest = min(latest, last - network.distance[kind, job, other])
    work.spent[0] += new.n_open // 8
    return latest


@inline
def _within_bound(
    network: Network, stage: Stage, machine: int, vertex: int, piece: Piece, rest: int
) -> tuple[int, int, int]:
    """As in `dp.extension`, with each time of the clock in the cell of its working time."""
    grid, completion, most_cost, most_bound = stage.grid, stage.completion, stage.most_cost, stage.most_bound
    breaks, (first, last, cost, slope) = network.form.breaks, piece
    low, high, bound, time = INFINITY, -1, INFINITY, first
    while time <= last:
        cell, until, to_go = worked_by(breaks, machine, time) // grid.cell + network.origin, last, 0
        if has_blocks(grid, completion, cell, time, first, last):
            edge = min(last, last_time_of(breaks, machine, (cell // LANES + 1) * LANES * grid.cell - 1))
            least, fall = cost + slope * (edge - first), slope * (time - edge)
            fall = fall if cell % LANES == 0 and edge < last else INFINITY
            value = block_bound(stage, vertex, cell, least, fall, rest)
            if value > -INFINITY:
                if value <= most_bound:
                    low, high, bound = min(low, time), edge, min(bound, value)
                time = edge + 1
                continue
        if cell < grid.cells:
            to_go = completion.cost_to_go[vertex, cell]
            if time < last:
                until = min(last, last_time_of(breaks, machine, (cell + 1 - network.origin) * grid.cell - 1))
        least = cost + slope * (until - first)
        value = scaled(least, grid.shift) + rest + to_go  # wraps around only if `least` is above `most_cost`
        if least <= most_cost and value <= most_bound and to_go != DEAD:
            low, high, bound = min(low, time), until, min(bound, value)
        stage.work.spent[0] += 2 * CELL_WORK
        time = until + 1
    return low, high, bound
