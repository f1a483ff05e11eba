"""The dynamic program for machines that are all alike, where no job gains by waiting and there are no setups.

Each job goes to the machine that is free first. So all machines fill at once, and every way to share a set of
jobs among them that leaves the same times meets in one label. Filling them one by one would keep those apart.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from smsched.exact.dp.backward import last_end, mirrored
from smsched.exact.dp.completion import Completion, Swaps
from smsched.exact.dp.extension import DONE, LAYER_FULL, Stage, deadlines, list_open_jobs
from smsched.exact.dp.fixed_point import DEAD, scaled
from smsched.exact.dp.graph import Grid
from smsched.exact.dp.labels import BOUND, COST, FIRST, LAST, PARENT, PLACE, SET, SET_BITS, SLOPE
from smsched.exact.dp.outlook import (
    Outlook,
    add_machine,
    begin_label,
    dearest_detour,
    list_next_jobs,
    new_outlook,
)
from smsched.exact.dp.swaps import gains_by_swap
from smsched.exact.dp.sweep import FOLD, MIXER, Course
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.models.form.jobs import Jobs, horizon
from smsched.models.limits import INFINITY
from smsched.models.timing.convex import job_cost

# A label here is a single point, with a SLOPE of 0. That frees two columns: for the sum that breaks ties in
# cost, and for a hash of the set and the times.
_TIES, _HASH = FIRST, LAST
# Behind the set come the machines in rising order, each as bit fields: its time, its last job and its number.
# An empty one has job n.
_TIME, _JOB, _FIELD = 32, 16, 2**16 - 1
_PARENT_WORK, _TRIAL_WORK, _LABEL_WORK = 20, 8, 30  # as in `extension`
_BATCH = 64  # new labels that compete together: more than the processor can wait for at once
_TRACED_LAYERS = 8  # wide sweeps have few full layers, and need the memory for those
_FEW_LABELS = 100_000  # that are traced under any memory limit
# Wider beams seldom find more, as they fill up with orders of the jobs that are on time.
_SEARCH_WIDTH = 10_000


def suits(jobs: Jobs, kinds: np.ndarray) -> bool:
    """Also: no job is empty, and the sum that breaks ties fits in 64 bits."""
    is_plain = not (jobs.setup.any() or jobs.initial_setup.any() or jobs.earliness_weight.any())
    fits = len(jobs.release) * horizon(jobs) ** 2 < 2**62
    return bool(len(kinds) > 1 and not kinds.any() and is_plain and jobs.processing.all() and fits)


class _Filling(NamedTuple):
    jobs: Jobs
    urgency: np.ndarray  # [job]: its weight in the sum that breaks ties
    origin: int  # if not 0, times count back from it
    outlook: Outlook
    table: np.ndarray  # the rows of the next layer by their hashes; -1 in free slots
    fetched: np.ndarray  # [1]: keeps the compiler from dropping what is only read ahead


class Lists:
    """A `sweep.Program`."""

    def __init__(self, jobs: Jobs, rank: np.ndarray) -> None:
        self.columns, self.traced_layers, self._jobs = len(jobs.processing), _TRACED_LAYERS, jobs
        self._swaps = Swaps(np.zeros_like(rank), rank, np.zeros((0, 0), np.int8))
        # By Smith's rule on these weights, of two neighbours that tie in cost the lower rank goes first.
        self._urgency = jobs.processing[0] * (len(rank) - rank)

    def courses(self, grid: Grid, completion: Completion, limit: int, room: int) -> list[Course]:
        completion = completion._replace(swaps=self._swaps)
        mirror = mirrored(self._jobs, grid, completion, limit, room)
        completion.cost_to_go[grid.n, 0] = completion.unopened[self.columns - 1]
        forward = self._course(grid, 0, completion, np.zeros((1, self.columns), np.int64))
        courses = [forward, self._course(grid, *mirror)] if mirror else [forward]
        return [
            course._replace(most_traced=max(self.traced_layers * room, _FEW_LABELS)) for course in courses
        ]

    def _course(self, grid: Grid, origin: int, completion: Completion, starts: np.ndarray) -> Course:
        paths = completion.cost_to_go[grid.n][starts].sum(axis=1, dtype=np.int64)
        order = np.argsort(paths)
        states = starts[order] << _TIME | grid.n << _JOB | np.arange(self.columns)
        bounds = completion.multiplier.sum() + paths[order]
        outlook = new_outlook(self._jobs, completion, grid.shift, last_end(self._jobs, grid), origin)
        extend = partial(self._extend, origin, outlook)
        return Course(extend, completion, bounds, states, is_backward=origin > 0, search_width=_SEARCH_WIDTH)

    def _extend(
        self, origin: int, outlook: Outlook, stage: Stage, done: int, size: int
    ) -> tuple[int, int, int]:
        table = np.full(1 << (2 * len(stage.out)).bit_length(), -1, np.int32)
        filling = _Filling(self._jobs, self._urgency, origin, outlook, table, np.zeros(1, np.int64))
        return _extend(filling, stage, done, size)


@kernel
def _extend(own_filling: _Filling, own_stage: Stage, done: int, size: int) -> tuple[int, int, int]:
    """As `extension.extend`, in any order."""
    filling, stage = by_reference(own_filling), by_reference(own_stage)
    jobs, urgency, origin, table = filling.jobs, filling.urgency, filling.origin, filling.table
    grid, completion, work, layer, out = stage.grid, stage.completion, stage.work, stage.layer, stage.out
    most_cost, most_bound, stop_flag = stage.most_cost, stage.most_bound, stage.stop_flag
    n, machines = grid.n, len(completion.kind)
    first, outlook = layer.shape[1] - machines, filling.outlook
    has_outlook = len(outlook.passing) > 0
    for row in range(size):
        slot = out[row, _HASH] & len(table) - 1
        while table[slot] >= 0:
            slot = slot + 1 & len(table) - 1
        table[slot] = row
    made = size  # the rows from `size` to here have yet to compete
    while done < len(layer) and not peek(stop_flag):
        if made >= size + _BATCH:
            made = size = _admit_all(filling, out, size, made, first)
        label = layer[done]
        free, previous, machine = label[first] >> _TIME, label[first] >> _JOB & _FIELD, label[first] & _FIELD
        if has_outlook:
            count, owed = _look_ahead(outlook, stage, label, first)
            urgent, deadline, next_deadline = -1, INFINITY, INFINITY
        else:
            count, owed = list_open_jobs(completion, work, label)
            for column in range(first + 1, len(label)):
                owed += _to_go(grid, completion, label[column])
            urgent, deadline, next_deadline = deadlines(completion, work, count, machines - 1)
        if made + count > len(out):
            return LAYER_FULL, done, _admit_all(filling, out, size, made, first)
        work.spent[0] += _PARENT_WORK + (n // 4 + _TRIAL_WORK * count if has_outlook else n + count)
        for index in range(count):
            job = work.open_jobs[index]
            length = jobs.processing[0, job]
            time = max(free, jobs.release[job]) + length
            if not completion.window[job, 0] <= time <= completion.window[job, 1]:
                continue
            if min(time, label[first + 1] >> _TIME) > (next_deadline if job == urgent else deadline):
                continue
            end, state = origin - free if origin else time, time << _TIME | job << _JOB | machine
            cost, to_go = label[COST] + job_cost(jobs, job, end), _to_go(grid, completion, state)
            bound = scaled(cost, grid.shift) + owed - completion.multiplier[job] + to_go
            if has_outlook:
                bound += dearest_detour(outlook, job, time, to_go)
            if cost > most_cost or to_go == DEAD or bound > most_bound:
                continue
            if (
                previous < n
                and time == free + length
                and _is_dominated(jobs, completion, origin, previous, job, end)
            ):
                continue
            new = out[made]
            new[COST], new[SLOPE], new[BOUND], new[_TIES] = cost, 0, bound, label[_TIES] + urgency[job] * end
            new[PARENT], new[PLACE] = done, machine * (n + 1) + job
            _fill_in(label, new, first, job, state)
            made += 1
            work.spent[0] += _LABEL_WORK
        done += 1
    return DONE, done, _admit_all(filling, out, size, made, first)


@inline
def _look_ahead(outlook: Outlook, stage: Stage, label: np.ndarray, first: int) -> tuple[int, int]:
    """List the jobs that may come next. Returns their number, and what open jobs and later machines owe."""
    owed = begin_label(outlook, label, stage.grid.n)
    for column in range(first + 1, len(label)):
        to_go = _to_go(stage.grid, stage.completion, label[column])
        add_machine(outlook, label[column] >> _TIME, to_go)
        owed += to_go
    most = stage.most_bound - scaled(label[COST], stage.grid.shift) - owed
    return list_next_jobs(outlook, label[first] >> _TIME, most, stage.work.open_jobs), owed


@inline
def _to_go(grid: Grid, completion: Completion, state: int) -> int:
    cell = state >> _TIME if grid.cell == 1 else (state >> _TIME) // grid.cell
    return completion.cost_to_go[state >> _JOB & _FIELD, cell] if cell < grid.cells else 0


@inline
def _is_dominated(jobs: Jobs, completion: Completion, origin: int, previous: int, job: int, end: int) -> bool:
    if origin:
        previous, job, end = job, previous, end + jobs.processing[0, previous]
    return gains_by_swap(jobs, completion, 0, previous, job, end)


@inline
def _fill_in(label: np.ndarray, new: np.ndarray, first: int, job: int, state: int) -> None:
    """The set, the machines and the hash of a child, whose machine leaves the first place."""
    for column in range(SET, first):
        new[column] = label[column]
    new[SET + job // SET_BITS] |= 1 << job % SET_BITS
    carried = state
    for column in range(first, len(label) - 1):
        new[column], carried = min(label[column + 1], carried), max(label[column + 1], carried)
    new[len(label) - 1], mixed = carried, 0
    for column in range(SET, len(label)):
        mixed = (mixed ^ mixed >> FOLD) * MIXER + (new[column] >> _TIME * (column >= first))
    mixed = (mixed ^ mixed >> FOLD) * MIXER
    new[_HASH] = mixed ^ mixed >> FOLD


@inner
def _admit_all(filling: _Filling, out: np.ndarray, size: int, made: int, first: int) -> int:
    """Let the rows from `size` to `made` compete. Returns the new size.

    Each waits for memory twice, for its slot and for its rival. Reading those ahead lets the waits overlap.
    """
    table, fetched = filling.table, 0
    for row in range(size, made):
        fetched += table[out[row, _HASH] & len(table) - 1]
    for row in range(size, made):
        rival = max(table[out[row, _HASH] & len(table) - 1], 0)
        fetched += out[rival, _HASH] + out[rival, SET] + out[rival, out.shape[1] - 1]
    filling.fetched[0] = fetched
    for row in range(size, made):
        size += _admit(table, out, out[row], size, first)
    return size


@inline
def _admit(table: np.ndarray, out: np.ndarray, new: np.ndarray, size: int, first: int) -> int:
    """Let `new` compete with the labels of its set and times. Returns 1 if it takes up the row `size`."""
    slot = new[_HASH] & len(table) - 1
    while table[slot] >= 0:
        rival = out[table[slot]]
        if rival[_HASH] == new[_HASH] and _agree(rival, new, first, _TIME):
            if new[COST] < rival[COST] or (new[COST] == rival[COST] and new[_TIES] < rival[_TIES]):
                for column in range(len(new)):
                    rival[column] = new[column]
                return 0
            if rival[COST] < new[COST] or rival[_TIES] < new[_TIES] or _agree(rival, new, first, _JOB):
                return 0
        slot = slot + 1 & len(table) - 1
    for column in range(len(new)):
        out[size, column] = new[column]
    table[slot] = size
    return 1


@inline
def _agree(a: np.ndarray, b: np.ndarray, first: int, field: int) -> bool:
    """In their sets, and in each machine's bits from `field` up."""
    column = SET
    while column < len(a) and (a[column] ^ b[column]) >> field * (column >= first) == 0:
        column += 1
    return column == len(a)
