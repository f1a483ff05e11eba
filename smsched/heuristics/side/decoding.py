"""From a list of jobs to the values of all variables. Each job starts as early as the rows let it by then."""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner
from smsched.models.form.data import NEVER, Form
from smsched.models.form.lookups import advance, earliest_end, possible_ends
from smsched.models.side.data import END, FREE, PLACE, SHORT, START, Side, feature_value
from smsched.models.side.propagation import REACH, Box, complete, impose, propagate, shortfall, tighten

_MOST_DELAYS = 20  # of one job by the rows; then it stays where it is


class Genes(NamedTuple):
    order: np.ndarray  # all jobs
    machine: np.ndarray  # [job]; -1 rejects it
    hold: np.ndarray  # [job]: it does not start before
    wanted: np.ndarray  # [variable]: a free one is set to this before the jobs, or if infinite, after them

    def copy(self) -> "Genes":
        return Genes(*(part.copy() for part in self))


class Decoder(NamedTuple):
    """`box.low` has the values of the last list, and `lack` by how much those break each row.

    In place of the objective's row, `lack` has by how much they break the limits of variables and of ends.
    """

    form: Form
    side: Side
    box: Box
    lack: np.ndarray
    free: np.ndarray  # the free variables
    places: np.ndarray  # the PLACEs
    first_rival: np.ndarray  # [job + 1]
    rivals: np.ndarray  # times of other jobs, which share with it a row that waits for a choice
    is_placed: np.ndarray  # [job]
    start: np.ndarray  # [job]: about when it starts
    last_job: np.ndarray  # [machine]


def new_decoder(form: Form, side: Side, box: Box) -> Decoder:
    (m, n), rows = form.first_end.shape, side.rows
    rivals: list[set[int]] = [set() for _ in range(n)]
    is_choice, is_time = (side.kind == FREE) & side.is_whole, np.isin(side.kind, (END, START))
    for row in np.flatnonzero(rows.reach == SHORT).tolist():
        variables = rows.variable[rows.first_term[row] : rows.first_term[row + 1]]
        times = variables[is_time[variables]] if is_choice[variables].any() else variables[:0]
        for job in side.owner[times].tolist():
            rivals[job].update(times[side.owner[times] != job].tolist())
    return Decoder(
        form, side, box, np.zeros(len(rows.least)),
        free=np.flatnonzero(side.kind == FREE),
        places=np.flatnonzero(side.kind == PLACE),
        first_rival=np.cumsum([0, *map(len, rivals)]),
        rivals=np.array([variable for each in rivals for variable in sorted(each)], np.int64),
        is_placed=np.zeros(n, bool),
        start=np.zeros(n, np.int64),
        last_job=np.zeros(m, np.int64),
    )  # fmt: skip


@inner
def decode(decoder: Decoder, genes: Genes) -> float:
    """The objective."""
    form, side, box = decoder.form, decoder.side, decoder.box
    limits = len(decoder.lack) - 1
    copy(side.low, box.low, len(side.low))
    copy(side.high, box.high, len(side.low))
    box.state[REACH], decoder.lack[limits] = SHORT, 0.0
    for machine in range(len(decoder.last_job)):
        decoder.last_job[machine] = -1
    for variable in decoder.places:
        value = feature_value(form, side, variable, genes.machine[side.owner[variable]], -1, 0)
        impose(side, box, variable, value, value)
    for job in genes.order:
        decoder.is_placed[job] = False
        if genes.machine[job] < 0:
            _fix(decoder, job, -1, -1, 0)
    for variable in decoder.free:
        if abs(genes.wanted[variable]) < math.inf:
            propagate(side, box)
            value = min(max(genes.wanted[variable], box.low[variable]), box.high[variable])
            impose(side, box, variable, value, value)
    propagate(side, box)
    for job in genes.order:
        if genes.machine[job] >= 0:
            _place(decoder, job, genes.machine[job], genes.hold[job])
    complete(side, box, genes.wanted)
    objective = 0.0
    for variable in range(len(side.low)):
        value = box.low[variable]
        objective += side.cost[variable] * value
        decoder.lack[limits] += max(side.low[variable] - value, value - side.high[variable], 0.0)
    for row in range(limits):
        decoder.lack[row] = shortfall(side, box.low, row)
    return objective


@inline
def _place(decoder: Decoder, job: int, machine: int, hold: int) -> None:
    form, side, box = decoder.form, decoder.side, decoder.box
    previous, ready = decoder.last_job[machine], hold
    for link in range(form.links.first_before[job], form.links.first_before[job + 1]):
        if decoder.is_placed[form.links.before[link]]:
            ready = max(ready, int(box.low[form.links.before[link]]))
    end = earliest_end(form, machine, previous, job, int(box.low[previous]) if previous >= 0 else 0, ready)
    end = min(_delayed(decoder, job, machine, end), int(2 * side.high[job]) + form.horizon)
    decoder.lack[len(decoder.lack) - 1] += max(end - form.last_end[machine, job], 0)
    decoder.last_job[machine], decoder.start[job] = job, end - form.jobs.processing[machine, job]
    _fix(decoder, job, machine, previous, end)
    propagate(side, box)


@inline
def _start_variable(side: Side, job: int) -> int:
    for slot in range(side.first_own[job], side.first_own[job + 1]):
        if side.kind[side.own[slot]] == START:
            return side.own[slot]
    return -1


@inner
def _delayed(decoder: Decoder, job: int, machine: int, end: int) -> int:
    """The first end from `end` on at which the rows ask for no later one. Its rivals will come after it."""
    form, side, box = decoder.form, decoder.side, decoder.box
    start = _start_variable(side, job)
    for _ in range(_MOST_DELAYS):
        tighten(side, box, job, float(end), math.inf)
        if start >= 0:
            tighten(side, box, start, feature_value(form, side, start, machine, -1, end), math.inf)
        for at in range(decoder.first_rival[job], decoder.first_rival[job + 1]):
            if not decoder.is_placed[side.owner[decoder.rivals[at]]]:
                tighten(
                    side, box, decoder.rivals[at], float(end - form.jobs.processing[machine, job]), math.inf
                )
        propagate(side, box)
        later = possible_ends(form, machine, job, max(end, math.ceil(box.low[job] - 1e-6)))[0]
        if start >= 0:
            work = form.jobs.processing[machine, job]
            later = max(later, advance(form.breaks, machine, math.ceil(box.low[start]), work))
        if later == end or later >= NEVER:
            return later
        end = later
    return end


@inline
def _fix(decoder: Decoder, job: int, machine: int, previous: int, end: int) -> None:
    form, side = decoder.form, decoder.side
    decoder.is_placed[job] = True
    for slot in range(side.first_own[job], side.first_own[job + 1]):
        variable = side.own[slot]
        if side.kind[variable] != FREE and side.kind[variable] != PLACE:
            value = feature_value(form, side, variable, machine, previous, end)
            impose(side, decoder.box, variable, value, value)
