"""Screening of the moves between two machines."""

from smsched.heuristics.search.excess import tail_excess
from smsched.heuristics.search.plan import (
    Move,
    Plan,
    idle_until,
    link,
    machine_cost,
    mirrored,
    position_at,
    score,
)
from smsched.heuristics.search.shortlist import Shortlist, note
from smsched.kernels.jit import inline, inner
from smsched.models.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.timing import job_cost

_NEAR = 4  # positions on another machine, to either side of the same time, that a job may go to
_TAIL = 24  # the most jobs that move as the whole rest of a machine


@inner
def list_between(jobs: Jobs, plan: Plan, machine: int, at: int, other: int, out: Shortlist) -> None:
    """Up to two jobs from here, or all, trade places with as many at about the same time on `other`."""
    near = position_at(plan, other, plan.start[machine, at])
    stop, other_stop = plan.length[machine] + 1, plan.length[other] + 1
    movable = at
    while movable < min(stop, at + _TAIL) and jobs.eligible[other, plan.order[machine, movable]]:
        movable += 1
    for c in range(max(near - _NEAR, 1), min(near + _NEAR, other_stop) + 1):
        for shape in range(1, 10 if abs(c - near) <= 1 and movable == stop else 9):
            b, d = (at + shape // 3, c + shape % 3) if shape < 9 else (stop, other_stop)
            if b <= movable and d <= other_stop:
                _screen(jobs, plan, Move(machine, at, b, other, c, d), out)


@inline
def _screen(jobs: Jobs, plan: Plan, move: Move, out: Shortlist) -> None:
    here, own_shift = _estimate(jobs, plan, move)
    if here < INFINITY:
        there, other_shift = _estimate(jobs, plan, mirrored(move))
        extra_time = 0 if plan.slack[move.machine] or plan.slack[move.other] else own_shift + other_shift
        if score(plan, here + there, extra_time) < 0:
            change = here + there + _excesses(plan, move, own_shift, other_shift)
            note(out, score(plan, change, extra_time), move)


@inner
def _excesses(plan: Plan, move: Move, own_shift: int, other_shift: int) -> int:
    """Of the jobs behind both blocks. The more that those ahead can give way, the less of it counts."""
    total = 0.0
    for machine, first, shift in ((move.machine, move.b, own_shift), (move.other, move.d, other_shift)):
        start, stop = plan.run_start[machine, first], plan.run_stop[machine, first]
        if start < first:
            rest = machine_cost(plan, machine) - plan.cost_before[machine, first]
            linear = float(plan.pressure[machine, first]) * shift
            stiffness = (first - start) / (stop - start) if start else 1.0
            total += max(stiffness * tail_excess(plan, machine, first, shift) + linear, -rest) - max(
                linear, -rest
            )
    return int(total)


@inline
def _estimate(jobs: Jobs, plan: Plan, move: Move) -> tuple[int, int]:
    """For a move between machines: about the change on `move.machine`, and the shift of its later jobs."""
    machine, a, b, other, c, d = move
    previous, time = plan.order[machine, a - 1], plan.end[machine, a - 1]
    slack = plan.slack[machine]
    later = slack + idle_until(plan, machine, b) - idle_until(plan, machine, a - 1)
    imbalance = plan.pressure[machine, b] - plan.pressure[machine, a]
    change = plan.cost_before[machine, a] - plan.cost_before[machine, b]
    for position in range(c, d):
        job = plan.order[other, position]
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
    shift = time + link(jobs, machine, previous, plan.order[machine, b]) - plan.start[machine, b]
    change += min(imbalance * later, -imbalance * slack)
    rest = machine_cost(plan, machine) - plan.cost_before[machine, b]
    return change + max(plan.pressure[machine, b] * shift, -rest), shift
