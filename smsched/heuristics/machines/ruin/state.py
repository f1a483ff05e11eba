"""A schedule under search, which may lack some jobs and may miss deadlines.

A job that would miss its last end is set back to it, and the time gained is its *warp* (Nagata, Bräysy and
Dullaert 2010). A whole schedule without warp keeps all rules, and its times and costs are exact.
"""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.ruin.clock import in_working_time, on_clock, unbroken
from smsched.heuristics.machines.ruin.model import Model
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner
from smsched.models.form.data import NEVER
from smsched.models.form.lookups import changeover_cost, cost_piece, end_cost
from smsched.models.timing.convex import setup_time

# The columns of `WarpState.rows`. Times are in working time, unless they are said to be on the clock.
MACHINE = 0  # -1 while the job is out of the schedule
SETUP = 1
STEP = 2  # setup and processing
CHANGEOVER = 3  # the cost of the setup
READY = 4  # on the clock: the last end of the jobs that must come first; only kept up in linked models
HELD = 5  # on the clock: the end that the job is held back for
FLOOR = 6  # the earliest end by its window, `READY` and `HELD`, and by a setup that must wait
WORKED = 7  # its end
END = 8  # on the clock
COST = 9  # of that end
WARP = 10
LATEST = 11  # each unit by which it would end later than this is one more of warp, here or further on
PRESSURE = 12  # the cost per unit of a small delay, to it and to the jobs that it pushes
FAR_PRESSURE = 13  # that once it is `Model.step` later
FAR_COST = 14  # where the tangent with that slope stands at no delay
COLUMNS = 15

ALL_COSTS, ALL_WARP, ALL_SETUPS, ALL_STEPS = range(4)  # in `WarpState.totals`


class WarpState(NamedTuple):
    order: np.ndarray  # [machine, position]
    length: np.ndarray  # [machine]
    position: np.ndarray  # [job]
    rows: np.ndarray  # [job, column]
    key: np.ndarray  # [job], in linked models: rises along every machine and precedence, much as time does
    totals: np.ndarray
    calm_head: np.ndarray  # [machine]: so many of its first rows are as at the last `copy_changes`
    calm_tail: np.ndarray  # [machine]: and so many of its last
    most_setup: np.ndarray  # [machine]: its longest setup; -1 if that and `most_slack` are out of date
    most_slack: (
        np.ndarray
    )  # [machine]: the most extra work that fits before one of its jobs without more warp


def new_state(model: Model) -> WarpState:
    m, n = model.first.shape
    length, calm_head, calm_tail, most_setup, most_slack = np.zeros((5, m), np.int64)
    position, key = np.zeros(n, np.int64), np.zeros(n * model.linked, np.int64)
    return WarpState(
        np.zeros((m, n), np.int64), length, position, np.zeros((n, COLUMNS), np.int64), key,
        np.zeros(4, np.int64), calm_head, calm_tail, most_setup, most_slack,
    )  # fmt: skip


def fill(state: WarpState, sequences: list[list[int]]) -> None:
    """Only the order; `link` and `settle` work out the rest."""
    state.rows[:] = state.totals[:] = 0
    for machine, sequence in enumerate(sequences):
        state.order[machine, : len(sequence)], state.length[machine] = sequence, len(sequence)


@inline
def setup_floor(model: Model, state: WarpState, machine: int, job: int) -> int:
    """Before this its setup may not begin."""
    if not model.form.setups_wait or machine == model.shelf:
        return 0
    time = max(model.form.setup_from[job], state.rows[job, READY])
    return in_working_time(model, machine, time) if model.pauses else time


@inline
def floor_of(model: Model, state: WarpState, machine: int, job: int, setup: int) -> int:
    floor = model.first[machine, job]
    if model.form.setups_wait:
        floor = max(
            floor, setup_floor(model, state, machine, job) + setup + model.form.jobs.processing[machine, job]
        )
    if state.rows[job, READY] > 0:
        ready = in_working_time(model, machine, state.rows[job, READY])
        floor = max(floor, ready + model.form.jobs.processing[machine, job])
    if state.rows[job, HELD] > 0:
        floor = max(floor, in_working_time(model, machine, state.rows[job, HELD]))
    return floor


@inline
def _put(state: WarpState, job: int, column: int, total: int, value: int) -> None:
    state.totals[total] += value - state.rows[job, column]
    state.rows[job, column] = value


@inner
def link(model: Model, state: WarpState, machine: int, first: int, stop: int) -> None:
    """Bring the jobs at these positions up to date with their machine and the job before them."""
    form = model.form
    for position in range(first, min(stop, state.length[machine])):
        job, previous = state.order[machine, position], state.order[machine, position - 1] if position else -1
        setup = setup_time(form.jobs, machine, previous, job)
        state.position[job], state.rows[job, MACHINE] = position, machine
        state.rows[job, FLOOR] = floor_of(model, state, machine, job, setup)
        _put(state, job, SETUP, ALL_SETUPS, setup)
        _put(state, job, STEP, ALL_STEPS, setup + form.jobs.processing[machine, job])
        _put(state, job, CHANGEOVER, ALL_COSTS, changeover_cost(form, model.costs, machine, previous, job))


@inner
def retime(model: Model, state: WarpState, machine: int, first: int, stop: int, limit: int) -> None:
    """Time the positions from `first` to `stop`, and on towards `limit` until the old timing is met again."""
    form, rows, position = model.form, state.rows, first
    worked = end = 0
    if first:
        worked, end = (
            rows[state.order[machine, first - 1], WORKED],
            rows[state.order[machine, first - 1], END],
        )
    while model.timed and position < limit:
        job = state.order[machine, position]
        raw = max(worked + rows[job, STEP], rows[job, FLOOR])
        if not model.pauses:
            end = raw
        elif rows[job, STEP] > rows[job, SETUP]:
            if model.rigid and not form.pausable[job]:
                raw = unbroken(model, machine, job, raw)
            end = on_clock(model, machine, raw)
        else:  # it takes no time, so it may lie in a break
            if rows[job, SETUP]:
                end = on_clock(model, machine, raw)
            end = max(max(end, form.first_end[machine, job]), max(rows[job, READY], rows[job, HELD]))
        worked, warp = raw, 0
        if raw > model.last[machine, job] or end > model.last_end[machine, job]:
            worked, end = max(model.last[machine, job], 0), max(model.last_end[machine, job], 0)
            warp = min(max(raw - worked, 1), model.most_warp)
        _put(state, job, WARP, ALL_WARP, warp)
        position += 1
        if position > stop and end == rows[job, END] and worked == rows[job, WORKED]:
            break
        rows[job, WORKED], rows[job, END] = worked, end
        if model.dated:
            _put(state, job, COST, ALL_COSTS, end_cost(model.costs, machine, job, end))
    state.most_setup[machine], state.calm_head[machine] = -1, min(state.calm_head[machine], first)
    state.calm_tail[machine] = min(
        state.calm_tail[machine], max(state.length[machine] - max(position, stop), 0)
    )


@inner
def look_back(model: Model, state: WarpState, machine: int) -> None:
    """From `LATEST` on, the columns of the rows that are not calm, and of those before them that change."""
    rows, order, lasts, dated = state.rows, state.order, model.last, model.dated
    position, calm = state.length[machine] - state.calm_tail[machine], state.calm_head[machine]
    # What the job behind hands on:
    start = latest = NEVER
    pressure = far_pressure = far_cost = 0
    if position < state.length[machine]:
        job = order[machine, position]
        start, latest = rows[job, WORKED] - rows[job, STEP], rows[job, LATEST] - rows[job, STEP]
        pressure, far_pressure, far_cost = rows[job, PRESSURE], rows[job, FAR_PRESSURE], rows[job, FAR_COST]
    while model.timed and position > 0:
        job = order[machine, position - 1]
        latest = max(min(latest, lasts[machine, job]), rows[job, FLOOR])
        is_same = position <= calm and latest == rows[job, LATEST]
        if dated:
            wait = start - rows[job, WORKED]
            if wait != 0:
                pressure = 0
                far_cost -= far_pressure * min(wait, model.step)
                if wait < 0 or far_pressure <= 0 or far_cost + far_pressure * model.step <= 0:
                    far_pressure = far_cost = 0
            slope, until = cost_piece(model.costs, machine, job, rows[job, END] + 1)
            pressure, far_pressure, slack = pressure + slope, far_pressure + slope, until - rows[job, END]
            if slack < model.step:
                steeper = max(cost_piece(model.costs, machine, job, until + 1)[0] - slope, 0)
                far_pressure, far_cost = far_pressure + steeper, far_cost - steeper * slack
            is_same = is_same and pressure == rows[job, PRESSURE] and far_cost == rows[job, FAR_COST]
            rows[job, PRESSURE], rows[job, FAR_PRESSURE], rows[job, FAR_COST] = (
                pressure,
                far_pressure,
                far_cost,
            )
        if is_same:
            position -= 1
            break
        rows[job, LATEST] = latest
        start, latest, position = rows[job, WORKED] - rows[job, STEP], latest - rows[job, STEP], position - 1
    state.calm_head[machine] = min(calm, position)


@inner
def splice(model: Model, state: WarpState, machine: int, at: int, cut: int, jobs: np.ndarray) -> None:
    """Put `jobs` in place of the `cut` jobs from position `at` on. One of the two is empty."""
    order, old, added = state.order, state.length[machine], len(jobs)
    for position in range(at, at + cut):
        job = order[machine, position]
        state.rows[job, MACHINE] = -1
        _put(state, job, SETUP, ALL_SETUPS, 0)
        _put(state, job, STEP, ALL_STEPS, 0)
        _put(state, job, CHANGEOVER, ALL_COSTS, 0)
        _put(state, job, COST, ALL_COSTS, 0)
        _put(state, job, WARP, ALL_WARP, 0)
    position, onward = (at + cut, 1) if cut else (old - 1, -1)
    for _ in range(old - at - cut):
        job = order[machine, position]
        order[machine, position + added - cut], state.position[job] = job, position + added - cut
        position += onward
    for index in range(added):
        order[machine, at + index] = jobs[index]
    state.length[machine] = length = old + added - cut
    # Looking back starts from this change, not from all since the last copy.
    head, tail = state.calm_head[machine], state.calm_tail[machine]
    state.calm_head[machine] = state.calm_tail[machine] = length
    link(model, state, machine, at, at + added + 1)
    retime(model, state, machine, at, at + added + 1, length)
    look_back(model, state, machine)
    state.calm_head[machine] = min(state.calm_head[machine], head)
    state.calm_tail[machine] = min(state.calm_tail[machine], tail)


@inline
def has_changed(state: WarpState, machine: int) -> bool:
    return state.calm_head[machine] <= len(state.position)


@inner
def copy_changes(state: WarpState, source: WarpState, target: WarpState, timed: bool) -> None:
    """Keep what `state` has changed, if it is the source, or undo it, if it is the target."""
    rows, copies = source.rows, target.rows
    for machine in range(len(state.length)):
        if has_changed(state, machine):
            target.length[machine] = length = source.length[machine]
            for position in range(state.calm_head[machine], length):
                job = source.order[machine, position]
                target.order[machine, position], target.position[job] = job, position
            for position in range(state.calm_head[machine], length - state.calm_tail[machine]):
                job = source.order[machine, position]
                for column in range(READY):
                    copies[job, column] = rows[job, column]
                if timed:
                    for column in range(READY, COLUMNS):
                        copies[job, column] = rows[job, column]
            state.most_setup[machine] = -1
            state.calm_head[machine] = state.calm_tail[machine] = len(state.position) + 1
    copy(source.key, target.key, len(state.key))
    copy(source.totals, target.totals, len(state.totals))
