"""Screening of the moves between two machines."""

from smsched.heuristics.search.plan import (
    Move,
    Plan,
    Tuning,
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
def list_between(
    jobs: Jobs, plan: Plan, tuning: Tuning, machine: int, at: int, other: int, out: Shortlist
) -> None:
    """Up to two jobs from here, or all, trade places with as many at about the same time on `other`."""
    near = position_at(plan, other, plan.start[machine, at])
    stop, other_stop = plan.length[machine] + 1, plan.length[other] + 1
    for c in range(max(near - _NEAR, 1), min(near + _NEAR, other_stop) + 1):
        for shape in range(1, 10 if abs(c - near) <= 1 and stop - at <= _TAIL else 9):
            b, d = (at + shape // 3, c + shape % 3) if shape < 9 else (stop, other_stop)
            if b <= stop and d <= other_stop:
                move = Move(machine, at, b, other, c, d)
                here, own_tail = _estimate(jobs, plan, tuning, move)
                there, other_tail = _estimate(jobs, plan, tuning, mirrored(move))
                if max(here, there) < INFINITY:
                    note(out, score(tuning, here + there, own_tail + other_tail), move)


@inline
def _estimate(jobs: Jobs, plan: Plan, tuning: Tuning, move: Move) -> tuple[int, int]:
    """For a move between machines: about the change on `move.machine`, and the shift of its later jobs."""
    machine, a, b, other, c, d = move
    previous, time = plan.order[machine, a - 1], plan.end[machine, a - 1]
    later = tuning.slack + idle_until(plan, machine, b) - idle_until(plan, machine, a - 1)
    imbalance = plan.pressure[machine, b] - plan.pressure[machine, a]
    change = plan.cost_before[machine, a] - plan.cost_before[machine, b]
    for position in range(c, d):
        job = plan.order[other, position]
        if not jobs.eligible[machine, job]:
            return INFINITY, 0
        time += link(jobs, machine, previous, job) + jobs.processing[machine, job]
        # The job slides to where its own cost and the pressure of its neighbours are least.
        wanted = jobs.due_from[job] if imbalance >= 0 else jobs.due_to[job]
        if imbalance > jobs.earliness_weight[job]:
            wanted = -INFINITY
        elif -imbalance > jobs.tardiness_weight[job]:
            wanted = INFINITY
        end = min(max(wanted, time - tuning.slack), time + later)
        change += job_cost(jobs, job, end) + imbalance * (end - time)
        previous, imbalance = job, 0
    shift = time + link(jobs, machine, previous, plan.order[machine, b]) - plan.start[machine, b]
    change += min(imbalance * later, -imbalance * tuning.slack)
    rest = machine_cost(plan, machine) - plan.cost_before[machine, b]
    return change + max(plan.pressure[machine, b] * shift, -rest), shift
