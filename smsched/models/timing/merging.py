"""A quick timing of an order under coupled rules: the machines' sequences are merged onto a board.

Of the machines' next jobs, the one goes first whose setup can begin first. If that breaks a most lag, the job
before the lag is held back, and if it breaks a last end, that job gets a head start. Then all starts anew.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner
from smsched.models.form.data import NEVER, Form
from smsched.models.timing.board import (
    Board,
    Place,
    clear,
    earliest_place,
    free_time,
    kept_mounted,
    new_board,
    put,
    ready_time,
    start_for,
)
from smsched.models.timing.loads import add_load

_ROUNDS = 30  # orders that have a timing seldom need more


class Merger(NamedTuple):
    """Machine k is to run `jobs[first[k] : first[k + 1]]`."""

    board: Board
    jobs: np.ndarray
    first: np.ndarray
    runs_on: np.ndarray  # [job]; negative if it is in no sequence
    wanted: np.ndarray  # [job]: it is held back to end no earlier. The caller sets it, and merging raises it
    head_start: np.ndarray  # [job]
    at: np.ndarray  # [machine]: the position that is timed next


def new_merger(form: Form, jobs: np.ndarray, first: np.ndarray, runs_on: np.ndarray) -> Merger:
    wanted, head_start = np.zeros((2, len(runs_on)), np.int64)
    return Merger(
        new_board(form), jobs, first, runs_on, wanted, head_start, np.zeros(len(first) - 1, np.int64)
    )


@inner
def merge(merger: Merger) -> int:
    """By how much time the board's timing then breaks the rules; NEVER if some jobs found no place."""
    strain = NEVER
    for job in range(len(merger.head_start)):
        merger.head_start[job] = 0
    for _ in range(_ROUNDS):
        if not _place_all(merger):
            return strain
        strain = _mend(merger)
        if not strain:
            break
    return strain


@inline
def _place_all(merger: Merger) -> bool:
    board = merger.board
    clear(board)
    for machine in range(len(merger.at)):
        merger.at[machine] = merger.first[machine]
    for _ in range(merger.first[len(merger.at)]):
        machine, place = _first_to_begin(merger)
        if machine < 0:
            return False
        _reserve(merger, machine, -1)
        put(board, machine, merger.jobs[merger.at[machine]], place.setup_start, place.end)
        merger.at[machine] += 1
        _reserve(merger, machine, 1)
    return True


@inline
def _first_to_begin(merger: Merger) -> tuple[int, Place]:
    board, chosen, best, soonest = merger.board, -1, Place(NEVER, NEVER, True), NEVER
    for machine in range(len(merger.at)):
        if merger.at[machine] == merger.first[machine + 1]:
            continue
        job = merger.jobs[merger.at[machine]]
        if free_time(board, machine) - merger.head_start[job] >= soonest or _waits(merger, job):
            continue
        _reserve(merger, machine, -1)
        place = earliest_place(board, machine, job, ready_time(board, job), merger.wanted[job])
        _reserve(merger, machine, 1)
        if not place.barred and place.setup_start - merger.head_start[job] < soonest:
            chosen, best, soonest = machine, place, place.setup_start - merger.head_start[job]
    return chosen, best


@inline
def _waits(merger: Merger, job: int) -> bool:
    links = merger.board.form.links
    for link in range(links.first_before[job], links.first_before[job + 1]):
        if merger.runs_on[links.before[link]] >= 0 and merger.board.machine[links.before[link]] < 0:
            return True
    return False


@inner
def _reserve(merger: Merger, machine: int, sign: int) -> None:
    """What stays mounted for a machine's next job is held without end, until that job has its time."""
    board, holds = merger.board, merger.board.coupling.holds
    if merger.at[machine] < merger.first[machine + 1]:
        job = merger.jobs[merger.at[machine]]
        for hold in range(holds.first[job], holds.first[job + 1]):
            kept = kept_mounted(board, machine, board.last[machine], hold)
            if kept:
                add_load(board.loads, holds.resource[hold], free_time(board, machine), NEVER, sign * kept)


@inline
def _mend(merger: Merger) -> int:
    """Prepare the next round. Gives the time by which this one broke last ends and most lags."""
    board, form, strain = merger.board, merger.board.form, 0
    for position in range(merger.first[len(merger.at)]):
        job = merger.jobs[position]
        machine, end = board.machine[job], board.end[job]
        if end > form.last_end[machine, job]:
            strain = min(strain + end - form.last_end[machine, job], NEVER - 1)
            merger.head_start[job] = min(2 * merger.head_start[job] + end - board.setup_start[job] + 1, NEVER)
            if board.previous[job] >= 0:
                earlier = board.previous[job]
                merger.head_start[earlier] = max(merger.head_start[earlier], merger.head_start[job] // 2)
        start = start_for(board, machine, job, end)
        for link in range(form.links.first_before[job], form.links.first_before[job + 1]):
            before, due = form.links.before[link], start - board.coupling.lags.most[link]
            if board.machine[before] >= 0 and board.end[before] < due:
                strain = min(strain + due - board.end[before], NEVER - 1)
                merger.wanted[before] = max(merger.wanted[before], due)
    return strain
