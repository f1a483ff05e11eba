"""Iterated local search: kick the plan, descend from the broken links, keep or drop the outcome."""

import math
from typing import NamedTuple

import numpy as np

from smsched.heuristics.search.between import list_between
from smsched.heuristics.search.plan import (
    Move,
    Plan,
    Tuning,
    append,
    apply,
    install,
    new_plan,
    position_at,
    total_cost,
)
from smsched.heuristics.search.pricing import choose
from smsched.heuristics.search.shortlist import Shortlist, new_shortlist
from smsched.heuristics.search.within import Scratch, list_within, new_scratch
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.kernels.rng import below, uniform
from smsched.models.jobs import Jobs

_WORK = 40_000  # in a call, in looks at one job on one machine: about a tenth of a second


class Walk(NamedTuple):
    """One thread's state. A stored schedule is `[machine, 0]` jobs in `[machine, 1:]`."""

    plan: Plan
    shortlist: Shortlist
    scratch: Scratch
    accepted: np.ndarray
    best: np.ndarray
    changed: np.ndarray  # [machine]: the plan may differ from `accepted` here
    pending: np.ndarray  # [0] jobs in [1:], whose links have yet to be looked at
    is_pending: np.ndarray  # [job]
    rng: np.ndarray
    stop_flag: np.ndarray


def new_walk(jobs: Jobs, rng: np.ndarray, stop_flag: np.ndarray) -> Walk:
    m, n = jobs.processing.shape
    accepted, best = np.zeros((2, m, n + 1), np.int64)
    pending = np.zeros(n + 1, np.int64)
    return Walk(
        new_plan(jobs),
        new_shortlist(),
        new_scratch(n),
        accepted,
        best,
        np.zeros(m, bool),
        pending,
        np.zeros(n, bool),
        rng,
        stop_flag,
    )


@kernel
def iterate(
    all_jobs: Jobs, own_walk: Walk, own_tuning: Tuning, rounds: int, temperature: float, fresh: bool
) -> tuple[int, int]:
    """Walk on from `walk.accepted`. Returns the best cost met, left in `walk.best`, and the rounds done.

    A `fresh` start is no local optimum yet, so the first round looks at every job in place of a kick. A call
    ends after a fixed amount of work, within that first round if need be, and the next call carries on.
    """
    jobs, walk, tuning = by_reference(all_jobs), by_reference(own_walk), by_reference(own_tuning)
    plan, pending = walk.plan, walk.pending
    for machine in range(len(plan.length)):
        walk.changed[machine] = True
    _go_back(jobs, walk)
    accepted = best = total_cost(plan)
    _store(plan, walk.best)
    for job in range(len(walk.is_pending) if fresh else 0):
        _enqueue(walk, job)
    done, looks = 0, _WORK // (len(plan.length) + min(len(walk.is_pending), 400) // 50)
    while done < rounds and looks > 0:
        settling = pending[0] > 0
        if not settling:
            _kick(jobs, walk)

        while pending[0] > 0 and (looks > 0 or not settling) and not peek(walk.stop_flag):
            looks -= 1
            pick = 1 + below(walk.rng, pending[0])
            job, pending[pick] = pending[pick], pending[pending[0]]
            pending[0] -= 1
            walk.is_pending[job] = False
            walk.shortlist.size[0] = 0
            list_within(jobs, plan, tuning, job, walk.scratch, walk.shortlist)
            for other in range(len(plan.length)):
                if other != plan.machine_of[job]:
                    list_between(
                        jobs, plan, tuning, plan.machine_of[job], plan.position_of[job], other, walk.shortlist
                    )
            gain, move = choose(jobs, plan, tuning, walk.shortlist)
            if gain < 0:
                before = total_cost(plan)
                undo = apply(jobs, plan, move)
                # With idle time on a long sequence, the price was only a close bound.
                if tuning.slack and total_cost(plan) >= before:
                    apply(jobs, plan, undo)
                else:
                    _touch(walk, undo)

        done += pending[0] == 0
        cost = total_cost(plan)
        if cost < best:
            best = cost
            _store(plan, walk.best)
        if cost - accepted <= -temperature * math.log(1.0 - uniform(walk.rng)):
            accepted = cost
            _store(plan, walk.accepted)
            for machine in range(len(plan.length)):
                walk.changed[machine] = False
        else:
            _go_back(jobs, walk)
        if best == 0 or peek(walk.stop_flag):
            break
    return best, done


@inner
def _kick(jobs: Jobs, walk: Walk) -> None:
    """A random move; with several machines, up to three at about the same time of the schedule."""
    plan, rng = walk.plan, walk.rng
    job = below(rng, len(walk.is_pending))
    for _ in range(1 + below(rng, min(len(plan.length), 3))):
        machine, other = plan.machine_of[job], below(rng, len(plan.length))
        a, stop = plan.position_of[job], plan.length[machine] + 1
        if machine != other:
            other_stop = plan.length[other] + 1
            c = min(max(position_at(plan, other, plan.start[machine, a]) + below(rng, 3) - 1, 1), other_stop)
            move = Move(
                machine, a, min(a + 1 + below(rng, 3), stop), other, c, min(c + below(rng, 3), other_stop)
            )
            if not (
                _fits(jobs, plan, machine, a, move.b, other) and _fits(jobs, plan, other, c, move.d, machine)
            ):
                continue
        elif stop > 2:
            # Two blocks trade places, mostly short ones that lie close together.
            longest = 5 if below(rng, 6) else 20
            own, middle, far = 1 + below(rng, longest), below(rng, longest), 1 + below(rng, longest)
            while own + middle + far >= stop:
                own, middle, far = (own + 1) >> 1, middle >> 1, (far + 1) >> 1
            length = own + middle + far
            a = min(max(a - below(rng, length), 1), stop - length)
            move = Move(machine, a, a + own, machine, a + own + middle, a + length)
        else:
            continue
        _touch(walk, apply(jobs, plan, move))
        job = walk.pending[1 + below(rng, walk.pending[0])]


@inline
def _fits(jobs: Jobs, plan: Plan, machine: int, first: int, stop: int, target: int) -> bool:
    while first < stop and jobs.eligible[target, plan.order[machine, first]]:
        first += 1
    return first == stop


@inner
def _touch(walk: Walk, undo: Move) -> None:
    """Queue the jobs on both sides of each link that a move has made."""
    for machine, cut in (
        (undo.machine, undo.a),
        (undo.machine, undo.b),
        (undo.other, undo.c),
        (undo.other, undo.d),
    ):
        walk.changed[machine] = True
        _enqueue(walk, walk.plan.order[machine, cut - 1])
        _enqueue(walk, walk.plan.order[machine, cut])


@inline
def _enqueue(walk: Walk, job: int) -> None:
    if job >= 0 and not walk.is_pending[job]:
        walk.is_pending[job] = True
        walk.pending[0] += 1
        walk.pending[walk.pending[0]] = job


@inner
def _store(plan: Plan, stored: np.ndarray) -> None:
    for machine in range(len(plan.length)):
        stored[machine, 0] = plan.length[machine]
        append(plan.order[machine], 1, plan.length[machine] + 1, stored[machine], 1)


@inner
def _go_back(jobs: Jobs, walk: Walk) -> None:
    for machine in range(len(walk.changed)):
        if walk.changed[machine]:
            install(jobs, walk.plan, machine, walk.accepted[machine, 1:], walk.accepted[machine, 0])
            walk.changed[machine] = False
