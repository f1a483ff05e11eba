"""Iterated local search: kick the schedule, descend from the broken links, keep or drop the outcome."""

import math

from smsched.heuristics.machines.local.between import list_between
from smsched.heuristics.machines.local.kicks import kick, restore_weights
from smsched.heuristics.machines.local.pricing import choose
from smsched.heuristics.machines.local.state import Move, apply, energy, total_cost, total_work
from smsched.heuristics.machines.local.walk import LocalWalk, dequeue, enqueue, go_back, store, touch
from smsched.heuristics.machines.local.within import list_within
from smsched.kernels.jit import inner, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.kernels.rng import uniform

_WORK = 40_000  # in a call, in looks at one job on one machine: about a tenth of a second


@kernel
def iterate(own_walk: LocalWalk, rounds: int, temperature: float, fresh: bool) -> tuple[int, int]:
    """Walk on from `walk.accepted`. Returns the best cost met, left in `walk.best`, and the rounds done.

    A `fresh` start is no local optimum yet, so the first round looks at every job in place of a kick. A call
    ends after a fixed amount of work, within that first round if need be, and the next call carries on.
    """
    walk = by_reference(own_walk)
    jobs, state, pending = walk.jobs, walk.state, walk.pending
    for machine in range(len(state.length)):
        walk.changed[machine] = True
    go_back(walk)
    accepted, best = energy(state), total_cost(state)
    store(state, walk.best)
    for job in range(len(walk.is_pending) if fresh else 0):
        enqueue(walk, job)
    done, looks = 0, _WORK // (len(state.length) + min(len(walk.is_pending), 400) // 50)
    while done < rounds and looks > 0:
        settling, work = pending[0] > 0, total_work(state)
        if not settling:
            looks -= 1
            kick(walk)

        # The descent stands here, as each level of calls above it would optimise all its code once more.
        while (pending[0] > 0 or walk.reweighed[0]) and (looks > 0 or not settling):
            if pending[0] == 0 or peek(walk.stop_flag):
                restore_weights(walk)
                if peek(walk.stop_flag):
                    break
            looks -= 1
            job = dequeue(walk)
            walk.shortlist.size[0] = 0
            list_within(jobs, state, job, walk.scratch, walk.shortlist)
            for other in range(len(state.length)):
                if other != state.machine_of[job]:
                    list_between(
                        jobs, state, state.machine_of[job], state.position_of[job], other, walk.shortlist
                    )
            gain, move = choose(jobs, state, walk.shortlist)
            if gain < 0 and _make(walk, move) and energy(state) == accepted and total_work(state) == work:
                # Most likely the kick is undone, and the schedule is the local optimum that it was.
                while pending[0] > 0 and not (settling or walk.reweighed[0]):
                    dequeue(walk)

        done += pending[0] == 0
        cost = total_cost(state)
        if cost < best:
            best = cost
            store(state, walk.best)
        if energy(state) - accepted <= -temperature * math.log(1.0 - uniform(walk.rng)):
            accepted = energy(state)
            store(state, walk.accepted)
            for machine in range(len(state.length)):
                walk.changed[machine] = False
        else:
            go_back(walk)
        if best == 0 or peek(walk.stop_flag):
            break
    return best, done


@inner
def _make(walk: LocalWalk, move: Move) -> bool:
    """Says if it was a gain. With idle time on a long sequence, its price was only a close bound."""
    state = walk.state
    before, work = energy(state), total_work(state)
    undo = apply(walk.jobs, state, move)
    if energy(state) >= before + (total_work(state) < work):
        apply(walk.jobs, state, undo)
        return False
    touch(walk, undo)
    return True
