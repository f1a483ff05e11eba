"""A schedule that grows job by job: each goes to the end of a machine, as early as the rules allow.

This is the serial schedule generation scheme. Jobs come off again in the reverse order.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner
from smsched.models.form.coupling import coupling_of
from smsched.models.form.data import MOUNTED, NEVER, PROCESSING, SETUP, Coupling, Form, uncoupled
from smsched.models.form.lookups import advance, break_after, possible_ends, retreat
from smsched.models.timing.convex import setup_time
from smsched.models.timing.loads import Loads, add_load, blocked_until, clear_loads, new_loads


class Board(NamedTuple):
    form: Form  # uncoupled
    coupling: Coupling
    loads: Loads
    machine: np.ndarray  # [job]; -1 while it is not on the board. The next three count only if it is
    previous: np.ndarray  # [job], on its machine; -1 for the first
    setup_start: np.ndarray  # [job]
    end: np.ndarray  # [job]
    last: np.ndarray  # [machine]: its last job, or -1


class Place(NamedTuple):
    """A job that is `put` here keeps all rules but its last end and its most lags, unless it is `barred`."""

    setup_start: int
    end: int  # NEVER if there is no place
    barred: bool  # the changeover is forbidden, or something that would stay mounted has been taken


def new_board(form: Form) -> Board:
    machines, n = form.first_end.shape
    machine, previous = np.full((2, n), -1, np.int64)
    setup_start, end = np.zeros((2, n), np.int64)
    last = np.full(machines, -1, np.int64)
    return Board(
        uncoupled(form), coupling_of(form), new_loads(form), machine, previous, setup_start, end, last
    )


@inner
def clear(board: Board) -> None:
    clear_loads(board.loads)
    for job in range(len(board.machine)):
        board.machine[job] = -1
    for machine in range(len(board.last)):
        board.last[machine] = -1


@inline
def ready_time(board: Board, job: int) -> int:
    """Its earliest start by those of its predecessors that are on the board."""
    links, ready = board.form.links, 0
    for link in range(links.first_before[job], links.first_before[job + 1]):
        if board.machine[links.before[link]] >= 0:
            ready = max(ready, board.end[links.before[link]] + board.coupling.lags.least[link])
    return ready


@inline
def free_time(board: Board, machine: int) -> int:
    return board.end[board.last[machine]] if board.last[machine] >= 0 else 0


@inline
def start_for(board: Board, machine: int, job: int, end: int) -> int:
    return retreat(board.form.breaks, machine, end, board.form.jobs.processing[machine, job])


@inner
def earliest_place(board: Board, machine: int, job: int, ready: int, wanted: int = 0) -> Place:
    """For a job that may start at `ready`, and should not end before `wanted`. The machine must be eligible.

    A setup that needs a resource of its own is as early as it can be, which leaves that free for later ones.
    Any other is late if it can be, so that nothing is mounted for longer than needed.
    """
    form, previous, free = board.form, board.last[machine], free_time(board, machine)
    setup = setup_time(form.jobs, machine, previous, job)
    if setup and form.setups_wait:
        free = max(free, ready, form.setup_from[job])
    if _is_unhindered(board, machine, job):
        length = form.jobs.processing[machine, job]
        end = min(max(max(free + setup, ready) + length, form.first_end[machine, job], wanted), NEVER)
        return Place(end - length - setup, end, end == NEVER or is_forbidden(board, machine, previous, job))
    begin, end = earliest_times(board, machine, job, free, setup, ready, wanted)
    if end >= NEVER:
        return Place(NEVER, NEVER, True)
    if setup and not _needs(board, SETUP, machine, job):
        late = retreat(form.breaks, machine, start_for(board, machine, job, end), setup)
        fits = late > begin and _fit_setup(board, machine, job, late, setup)[0] == late
        if fits and _may_stay_mounted(board, machine, job, late):
            begin = late
    is_barred = is_forbidden(board, machine, previous, job) or not _may_stay_mounted(
        board, machine, job, begin
    )
    return Place(begin, end, is_barred)


@inner
def earliest_times(
    board: Board, machine: int, job: int, free: int, setup: int, ready: int, wanted: int
) -> tuple[int, int]:
    """The start of a setup of this length, from `free` on, and the job's end; or NEVER."""
    while free < NEVER:
        begin, done = _fit_setup(board, machine, job, free, setup) if setup else (free, free)
        end = _fit_processing(board, machine, job, max(done, ready), wanted)
        if end >= NEVER:
            break
        if not setup:
            begin = start_for(board, machine, job, end)
        free = _blocked(board, MOUNTED, machine, job, begin, end)
        if not free:
            return begin, end
    return NEVER, NEVER


@inline
def is_forbidden(board: Board, machine: int, previous: int, job: int) -> bool:
    jobs, table = board.form.jobs, board.coupling.is_forbidden
    if previous < 0:
        return bool(board.coupling.is_forbidden_first[machine, job])
    if not len(table):
        return False
    return bool(table[jobs.setup_table[machine], jobs.row[previous], jobs.family[job]])


@inline
def put(board: Board, machine: int, job: int, setup_start: int, end: int) -> None:
    board.machine[job], board.previous[job], board.last[machine] = machine, board.last[machine], job
    board.setup_start[job], board.end[job] = setup_start, end
    if board.coupling.holds.first[job] < board.coupling.holds.first[job + 1]:
        _hold(board, job, 1)


@inline
def take_back(board: Board, job: int) -> None:
    """It must be the last on its machine."""
    if board.coupling.holds.first[job] < board.coupling.holds.first[job + 1]:
        _hold(board, job, -1)
    board.last[board.machine[job]], board.machine[job] = board.previous[job], -1


@inline
def kept_mounted(board: Board, machine: int, previous: int, hold: int) -> int:
    """How much of a hold's resource stays on the machine from `previous` for the hold's job."""
    holds = board.coupling.holds
    resource = holds.resource[hold]
    if previous >= 0 and holds.during[resource] == MOUNTED and holds.amount[hold, machine]:
        for other in range(holds.first[previous], holds.first[previous + 1]):
            if holds.resource[other] == resource:
                return holds.amount[other, machine]
    return 0


@inline
def _is_unhindered(board: Board, machine: int, job: int) -> bool:
    """The job needs no resource, and the machine never pauses."""
    breaks, holds = board.form.breaks, board.coupling.holds
    return bool(holds.first[job] == holds.first[job + 1] and breaks.start[breaks.first[machine]] >= NEVER)


@inline
def _fit_setup(board: Board, machine: int, job: int, time: int, setup: int) -> tuple[int, int]:
    """When it begins and is done, from `time` on."""
    breaks = board.form.breaks
    while time < NEVER:
        done = advance(breaks, machine, time, setup)
        if done >= NEVER:
            break
        begin = retreat(breaks, machine, done, setup)
        if done - begin > setup and not board.coupling.setups_pause:
            time = breaks.end[break_after(breaks, machine, begin)]
        else:
            time = _blocked(board, SETUP, machine, job, begin, done)
        if not time:
            return begin, done
    return NEVER, NEVER


@inline
def _fit_processing(board: Board, machine: int, job: int, time: int, wanted: int) -> int:
    """Its end, if it starts from `time` on."""
    form = board.form
    while time < NEVER:
        end = advance(form.breaks, machine, time, form.jobs.processing[machine, job])
        end = possible_ends(form, machine, job, max(end, wanted))[0]
        if end >= NEVER:
            break
        time = _blocked(board, PROCESSING, machine, job, start_for(board, machine, job, end), end)
        if not time:
            return end
    return NEVER


@inner
def _blocked(board: Board, during: int, machine: int, job: int, begin: int, end: int) -> int:
    """0 if the job's holds of this kind fit from `begin` to `end`; else a time that they must wait for."""
    holds, capacities, until = board.coupling.holds, board.coupling.capacities, 0
    for hold in range(holds.first[job], holds.first[job + 1]):
        resource, amount, time = holds.resource[hold], holds.amount[hold, machine], begin
        while amount and holds.during[resource] == during and time < end:
            stop, resume = (end, end) if during == MOUNTED else _next_break(board, machine, time)
            until = max(until, blocked_until(board.loads, capacities, resource, time, min(stop, end), amount))
            time = resume
    return until


@inline
def _next_break(board: Board, machine: int, time: int) -> tuple[int, int]:
    breaks = board.form.breaks
    at = break_after(breaks, machine, time)
    return breaks.start[at], breaks.end[at]


@inline
def _needs(board: Board, during: int, machine: int, job: int) -> bool:
    holds = board.coupling.holds
    for hold in range(holds.first[job], holds.first[job + 1]):
        if holds.during[holds.resource[hold]] == during and holds.amount[hold, machine]:
            return True
    return False


@inner
def _may_stay_mounted(board: Board, machine: int, job: int, until: int) -> bool:
    coupling, since = board.coupling, free_time(board, machine)
    for hold in range(coupling.holds.first[job], coupling.holds.first[job + 1]):
        resource, amount = (
            coupling.holds.resource[hold],
            kept_mounted(board, machine, board.last[machine], hold),
        )
        if amount and blocked_until(board.loads, coupling.capacities, resource, since, until, amount):
            return False
    return True


@inner
def _hold(board: Board, job: int, sign: int) -> None:
    form, holds, machine, previous = board.form, board.coupling.holds, board.machine[job], board.previous[job]
    for hold in range(holds.first[job], holds.first[job + 1]):
        resource, amount = holds.resource[hold], sign * holds.amount[hold, machine]
        during, time, end = holds.during[resource], board.setup_start[job], board.end[job]
        if during == PROCESSING:
            time = start_for(board, machine, job, end)
        elif during == SETUP:
            end = advance(form.breaks, machine, time, setup_time(form.jobs, machine, previous, job))
        kept = kept_mounted(board, machine, previous, hold)
        if kept:
            add_load(board.loads, resource, board.end[previous], time, sign * kept)
        while amount and time < end:
            stop, resume = (end, end) if during == MOUNTED else _next_break(board, machine, time)
            add_load(board.loads, resource, time, min(stop, end), amount)
            time = resume
