"""The real change of cost of a move that passed screening."""

from smsched.heuristics.search.plan import (
    Move,
    Plan,
    Tuning,
    idle_until,
    link,
    machine_cost,
    mirrored,
    score,
    spell,
)
from smsched.heuristics.search.shortlist import Shortlist, take_best
from smsched.kernels.jit import inner
from smsched.models.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.timing import Span, job_cost, time_span


@inner
def choose(jobs: Jobs, plan: Plan, tuning: Tuning, shortlist: Shortlist) -> tuple[int, Move]:
    """The first move, in the order of their estimates, that really improves, and its score; else 0."""
    while shortlist.size[0] > 0:
        move = take_best(shortlist)
        sides = 1 + (move.machine != move.other)
        for margin in (2, 48):
            change = extra_time = 0
            for side in range(sides):
                seen = mirrored(move) if side else move
                if tuning.slack:
                    change += retimed_change(jobs, plan, tuning, seen, margin)
                else:
                    cost, time = packed_change(jobs, plan, seen, INFINITY if side + 1 < sides else -change)
                    change, extra_time = change + cost, extra_time + time
            if change >= 0 or not tuning.slack:
                break
        if score(tuning, change, extra_time) < 0:
            return score(tuning, change, extra_time), move
    return 0, Move(0, 0, 0, 0, 0, 0)


@inner
def packed_change(jobs: Jobs, plan: Plan, move: Move, enough: int) -> tuple[int, int]:
    """Where no machine waits: the change of cost and of time on `move.machine`.

    The change is exact, unless it is found on the way to be more than `enough`.
    """
    machine, draft = move.machine, plan.draft[0]
    stop = move.d if machine == move.other else move.b
    previous, time = plan.order[machine, move.a - 1], plan.end[machine, move.a - 1]
    change = plan.cost_before[machine, move.a] - plan.cost_before[machine, stop]
    for index in range(spell(plan, move, move.a, stop, draft)):
        job = draft[index]
        time += link(jobs, machine, previous, job) + jobs.processing[machine, job]
        change += job_cost(jobs, job, time)
        previous = job
    shift = time + link(jobs, machine, previous, plan.order[machine, stop]) - plan.start[machine, stop]
    change += plan.pressure[machine, stop] * shift
    if change <= enough:
        change -= (
            plan.pressure[machine, stop] * shift
            + machine_cost(plan, machine)
            - plan.cost_before[machine, stop]
        )
        for position in range(stop, plan.length[machine] + 1):
            change += job_cost(jobs, plan.order[machine, position], plan.end[machine, position] + shift)
    return change, shift


@inner
def retimed_change(jobs: Jobs, plan: Plan, tuning: Tuning, move: Move, margin: int) -> int:
    """The change of cost on `move.machine` with new idle times.

    The changed positions and `margin` more on each side are retimed; the rest act through their pressure.
    """
    machine = move.machine
    first = max(move.a - margin, 1)
    stop = min((move.d if machine == move.other else move.b) + margin, plan.length[machine] + 1)
    draft, timing = plan.draft[0], plan.timing
    length = spell(plan, move, first, stop, draft)
    if length == 0:
        return -plan.cost_before[machine, stop]
    idle = idle_until(plan, machine, first - 1)
    span = Span(
        plan.order[machine, first - 1],
        plan.packed_end[machine, first - 1],
        plan.pressure[machine, first] if first > 1 else 0,
        idle + 4 * tuning.slack,
        plan.pressure[machine, stop],
    )
    change = time_span(jobs, machine, draft, length, timing, span)
    change -= plan.cost_before[machine, stop] - plan.cost_before[machine, first]
    change -= span.lead * (min(timing.end[0] - timing.packed_end[0], span.lead_until) - idle)
    return change + span.trail * (timing.end[length - 1] - plan.end[machine, stop - 1])
