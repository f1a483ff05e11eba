"""Screening of the moves between two machines."""

from smsched.heuristics.machines.local.excess import tail_excess
from smsched.heuristics.machines.local.shortlist import Shortlist, note
from smsched.heuristics.machines.local.state import (
    Move,
    SearchState,
    idle_until,
    link,
    machine_cost,
    mirrored,
    position_at,
    score,
)
from smsched.kernels.jit import inline, inner
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.timing.convex import job_cost

_NEAR = 4  # positions on another machine, to either side of the same time, that a job may go to
_TAIL = 24  # the most jobs that move as the whole rest of a machine


@inner
def list_between(jobs: Jobs, state: SearchState, machine: int, at: int, other: int, out: Shortlist) -> None:
    """Up to two jobs from here, or all, trade places with as many at about the same time on `other`."""
    near = position_at(state, other, state.start[machine, at])
    stop, other_stop = state.length[machine] + 1, state.length[other] + 1
    movable = at
    while movable < min(stop, at + _TAIL) and jobs.eligible[other, state.order[machine, movable]]:
        movable += 1
    for c in range(max(near - _NEAR, 1), min(near + _NEAR, other_stop) + 1):
        for shape in range(1, 10 if abs(c - near) <= 1 and movable == stop else 9):
            b, d = (at + shape // 3, c + shape % 3) if shape < 9 else (stop, other_stop)
            if b <= movable and d <= other_stop:
                _screen(jobs, state, Move(machine, at, b, other, c, d), out)


@inline
def _screen(jobs: Jobs, state: SearchState, move: Move, out: Shortlist) -> None:
    here, own_shift = _estimate(jobs, state, move)
    if here < INFINITY:
        there, other_shift = _estimate(jobs, state, mirrored(move))
        extra_time = 0 if state.slack[move.machine] or state.slack[move.other] else own_shift + other_shift
        if score(state, here + there, extra_time) < 0:
            change = here + there + _excesses(state, move, own_shift, other_shift)
            note(out, score(state, change, extra_time), move)


@inner
def _excesses(state: SearchState, move: Move, own_shift: int, other_shift: int) -> int:
    """Of the jobs behind both blocks. The more that those ahead can give way, the less of it counts."""
    total = 0.0
    for machine, first, shift in ((move.machine, move.b, own_shift), (move.other, move.d, other_shift)):
        start, stop = state.run_start[machine, first], state.run_stop[machine, first]
        if start < first:
            rest = machine_cost(state, machine) - state.cost_before[machine, first]
            linear = float(state.pressure[machine, first]) * shift
            stiffness = (first - start) / (stop - start) if start else 1.0
            total += max(stiffness * tail_excess(state, machine, first, shift) + linear, -rest) - max(
                linear, -rest
            )
    return int(total)


@inline
def _estimate(jobs: Jobs, state: SearchState, move: Move) -> tuple[int, int]:
    """For a move between machines: about the change on `move.machine`, and the shift of its later jobs."""
    machine, a, b, other, c, d = move
    previous, time = state.order[machine, a - 1], state.end[machine, a - 1]
    slack = state.slack[machine]
    later = slack + idle_until(state, machine, b) - idle_until(state, machine, a - 1)
    imbalance = state.pressure[machine, b] - state.pressure[machine, a]
    change = state.cost_before[machine, a] - state.cost_before[machine, b]
    for position in range(c, d):
        job = state.order[other, position]
        if not jobs.eligible[machine, job]:
            return INFINITY, 0
        time += link(jobs, machine, previous, job)
        if slack == 0:
            time = max(time, jobs.release[job])
        time += jobs.processing[machine, job]
        # The job slides to where its own cost and the pressure of its neighbours are least.
        wanted = jobs.due_from[job] if imbalance >= 0 else jobs.due_to[job]
        if imbalance > jobs.earliness_weight[job]:
            wanted = -INFINITY
        elif -imbalance > jobs.tardiness_weight[job]:
            wanted = INFINITY
        end = min(max(wanted, time - slack), time + later)
        change += job_cost(jobs, job, end) + imbalance * (end - time)
        previous, imbalance = job, 0
    shift = time + link(jobs, machine, previous, state.order[machine, b]) - state.start[machine, b]
    change += min(imbalance * later, -imbalance * slack)
    rest = machine_cost(state, machine) - state.cost_before[machine, b]
    return change + max(state.pressure[machine, b] * shift, -rest), shift
