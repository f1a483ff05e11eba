"""A schedule without warp, laid out by machine and position so that trades are quick to price.

Positions count from 1, between two rows without a job. All times are in working time. A job that the
machine waits for when it is loaded, for the sake of its cost or of a precedence, is held back until it moves.
"""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.ruin import state as states
from smsched.heuristics.machines.ruin.clock import on_clock, unbroken
from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.state import WarpState
from smsched.kernels.jit import inline, inner
from smsched.models.form.data import NEVER
from smsched.models.form.lookups import cost_piece, end_cost
from smsched.models.form.working_time import WorkingTime
from smsched.models.timing.convex import setup_time

# The columns of `Tracks.terms`.
LENGTH = 0
FIRST = 1  # the earliest end; `NEVER` if the machine cannot run the job
LAST = 2  # the latest
BEGIN = 3  # the earliest start of the setup
WANTED = 4  # as in the outline
DUE = 5
TERMS = 6

# Of `Tracks.rows`.
JOB = 0
SETUP = 1  # `NEVER` behind the last job
STEP = 2  # setup and processing
HELD = 3  # the end that the job is held back for
FLOOR = 4  # the earliest end by that, by its window and by a setup that must wait
WORKED = 5  # its end
LATEST = 6  # a later end breaks its window or that of a job behind it
BUSY = 7  # the machine works on without waiting until then
COLUMNS = 8

# Of `Tracks.amounts`.
COST = 0  # of its end, blurred
PRICE = 1  # of its changeover
SLOPE = 2  # of that cost
PRESSURE = 3  # the cost per unit of a small delay, to it and to the jobs that it pushes
AMOUNTS = 4

# In `Tracks.dials`.
TEMPERATURE = 0
SHARP = 1  # the weight of an end's real cost,
BLURRED = 2  # and of its outline's in working time, which does not jump at breaks
DIALS = 3


class Tracks(NamedTuple):
    """Threads share all but the last four."""

    terms: np.ndarray  # [machine, job, column]
    rows: np.ndarray  # [machine, position, column]
    amounts: np.ndarray  # [machine, position, column]
    dials: np.ndarray
    length: np.ndarray  # [machine]; -1 if another thread has it
    machine: np.ndarray  # [job]; likewise
    position: np.ndarray  # [job]
    own: np.ndarray  # the jobs on this thread's machines


def new_tracks(model: Model) -> Tracks:
    (m, n), form = model.first.shape, model.form
    terms = np.zeros((m, n, TERMS), np.int64)
    terms[..., LENGTH], terms[..., LAST] = form.jobs.processing, model.last
    terms[..., FIRST] = np.where(form.jobs.eligible, model.first, NEVER)
    times = np.stack([form.setup_from, model.outline.wanted, model.outline.due], axis=1)
    for machine in range(m):
        terms[machine, :, BEGIN:] = WorkingTime(form.breaks, machine).worked(times)
    rows, amounts = np.zeros((m, n + 2, COLUMNS), np.int64), np.zeros((m, n + 2, AMOUNTS))
    rows[:, 0, JOB] = -1
    return Tracks(terms, rows, amounts, np.zeros(DIALS), np.zeros(m, np.int64), *np.zeros((3, n), np.int64))


def shared_with(tracks: Tracks) -> Tracks:
    """Those of one more thread."""
    return Tracks(*tracks[:-4], *map(np.zeros_like, tracks[-4:]))


@inline
def blurred_cost(model: Model, tracks: Tracks, machine: int, job: int, worked: int) -> float:
    cost = 0.0
    if tracks.dials[BLURRED]:
        cost = model.outline.late[job] * max(worked - tracks.terms[machine, job, DUE], 0)
        if model.holds:
            cost += model.outline.early[job] * max(tracks.terms[machine, job, WANTED] - worked, 0)
        cost *= tracks.dials[BLURRED]
    if tracks.dials[SHARP]:
        cost += tracks.dials[SHARP] * end_cost(model.costs, machine, job, on_clock(model, machine, worked))
    return cost


@inline
def _blurred_slope(model: Model, tracks: Tracks, machine: int, job: int, worked: int) -> float:
    slope = model.outline.late[job] * (worked >= tracks.terms[machine, job, DUE])
    slope -= model.outline.early[job] * (worked < tracks.terms[machine, job, WANTED])
    slope *= tracks.dials[BLURRED]
    if tracks.dials[SHARP]:
        end = on_clock(model, machine, worked)
        slope += tracks.dials[SHARP] * cost_piece(model.costs, machine, job, end + 1)[0]
    return slope


@inline
def price_of(model: Model, machine: int, previous: int, job: int, setup: int) -> float:
    """`changeover_cost`, for a setup that has been looked up."""
    costs = model.costs
    price = float(costs.per_setup * setup)
    if model.priced and previous >= 0:
        price += costs.changeover[costs.table[machine], costs.family[previous], costs.family[job]]
    return price


@inline
def floor_of(model: Model, tracks: Tracks, machine: int, job: int, step: int, held: int) -> int:
    floor = max(tracks.terms[machine, job, FIRST], held)
    return max(floor, tracks.terms[machine, job, BEGIN] + step) if model.form.setups_wait else floor


@inline
def possible_end(model: Model, machine: int, job: int, worked: int) -> int:
    if model.rigid and worked < NEVER and not model.form.pausable[job]:
        return unbroken(model, machine, job, worked)
    return worked


@inner
def lay_out(model: Model, tracks: Tracks, machine: int, first: int, stop: int) -> int:
    """Work out all from `JOB` and `HELD`, which are new from position `first` to `stop`.

    The rows behind those may have moved as a whole. Gives the position from which on the ends are as before.
    """
    rows, amounts, length = tracks.rows[machine], tracks.amounts[machine], tracks.length[machine]
    position = first
    while position <= length:
        job = rows[position, JOB]
        if position <= stop:
            previous = rows[position - 1, JOB]
            rows[position, SETUP] = setup = setup_time(model.form.jobs, machine, previous, job)
            rows[position, STEP] = step = setup + tracks.terms[machine, job, LENGTH]
            rows[position, FLOOR] = floor_of(model, tracks, machine, job, step, rows[position, HELD])
            amounts[position, PRICE] = price_of(model, machine, previous, job, setup)
            tracks.machine[job], tracks.position[job] = machine, position
        worked = max(rows[position - 1, WORKED] + rows[position, STEP], rows[position, FLOOR])
        worked = possible_end(model, machine, job, worked)
        if position > stop and worked == rows[position, WORKED]:
            break
        rows[position, WORKED] = worked
        amounts[position, COST] = blurred_cost(model, tracks, machine, job, worked)
        amounts[position, SLOPE] = _blurred_slope(model, tracks, machine, job, worked)
        position += 1
    rows[length + 1, JOB], rows[length + 1, STEP], rows[length + 1, LATEST] = -1, 0, NEVER
    rows[length + 1, SETUP], amounts[length + 1, PRESSURE] = NEVER, 0
    latest, pressure = rows[position, LATEST] - rows[position, STEP], amounts[position, PRESSURE]
    start, busy = rows[position, WORKED] - rows[position, STEP], rows[position, BUSY]
    for at in range(position - 1, 0, -1):
        if at == length or start > rows[at, WORKED]:
            pressure, busy = 0.0, rows[at, WORKED]
        rows[at, LATEST] = latest = min(latest, tracks.terms[machine, rows[at, JOB], LAST])
        amounts[at, PRESSURE] = pressure = amounts[at, SLOPE] + pressure
        rows[at, BUSY], start, latest = busy, rows[at, WORKED] - rows[at, STEP], latest - rows[at, STEP]
    return position


@inner
def load(model: Model, state: WarpState, tracks: Tracks) -> int:
    """The machines whose `length` is not -1. Gives the number of their jobs."""
    rows, count = state.rows, 0
    for job in range(len(tracks.machine)):
        tracks.machine[job] = -1
    for machine in range(len(tracks.length)):
        if tracks.length[machine] >= 0:
            tracks.length[machine] = length = state.length[machine]
            free = 0
            for position in range(length):
                tracks.own[count] = job = state.order[machine, position]
                worked, has_reason = (
                    rows[job, states.WORKED],
                    rows[job, states.HELD] or rows[job, states.READY],
                )
                tracks.rows[machine, position + 1, JOB] = job
                is_held = has_reason and worked > free + rows[job, states.STEP]
                tracks.rows[machine, position + 1, HELD] = worked if is_held else 0
                free, count = worked, count + 1
            lay_out(model, tracks, machine, 1, length + 1)
    return count


@inner
def store(tracks: Tracks, state: WarpState) -> None:
    """Only the order of this thread's machines; the state must then be timed anew."""
    for machine in range(len(tracks.length)):
        if tracks.length[machine] >= 0:
            state.length[machine] = tracks.length[machine]
            for position in range(tracks.length[machine]):
                state.order[machine, position] = tracks.rows[machine, position + 1, JOB]
