"""For convex costs: moves blocks of jobs to save setup time, and then idle time, at no cost."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.search import time_for_ties
from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.reference import by_reference
from smsched.models.form.jobs import Jobs
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import scaled_ends
from smsched.models.timing.convex import Timing, new_timing, setup_time, time_order

_SHORT = 3  # a block has at most so many jobs, or ends with its batch
_TIMED = 8  # the work of timing a job, where that of looking at a place is 1
_SLICE = 1_000_000  # work between two looks at the clock
_SLICES = 40


class Orders(NamedTuple):
    order: np.ndarray  # [machine, position]
    length: np.ndarray  # [machine]
    cost: np.ndarray  # [machine]
    end: np.ndarray  # [machine]: its last
    may_wait: bool  # for a release
    draft: np.ndarray
    other_draft: np.ndarray
    timing: Timing
    state: np.ndarray  # the machine and position to try next, the jobs tried in vain, and the moves made


def break_ties(run: Run[MachineProblem], jobs: Jobs) -> None:
    """A descent from the best schedule, capped by work. It also runs once the run has stopped.

    `jobs` must say all of the problem that can bind.
    """
    until = time_for_ties(run)
    problem, best = run.problem, run.best
    may_wait = bool(jobs.release.any())
    if best is None or not (may_wait or jobs.setup.any() or jobs.initial_setup.any()):
        return
    sequences, ends, m, n = best.sequences, scaled_ends(best), problem.n_machines, problem.n_jobs
    costs = problem.job_costs(sequences, ends)
    figures = [(len(row), costs[row].sum(), ends[row].max(initial=0)) for row in sequences]
    length, cost, end = np.array(figures, np.int64).T.copy()
    order, (draft, other_draft) = np.zeros((m, n), np.int64), np.zeros((2, n), np.int64)
    orders = Orders(
        order, length, cost, end, may_wait, draft, other_draft, new_timing(n), np.zeros(4, np.int64)
    )
    for row, sequence in zip(orders.order, sequences, strict=True):
        row[: len(sequence)] = sequence
    for _ in range(_SLICES):
        if _descend(jobs, orders) or run.elapsed > until:
            break
    if orders.state[3]:
        run.refine([row[:count].tolist() for row, count in zip(orders.order, length, strict=True)])


@kernel
def _descend(jobs: Jobs, own_orders: Orders) -> bool:
    """One slice of work. Says if no move is left."""
    orders, work = by_reference(own_orders), 0
    machine, first, in_vain = orders.state[0], orders.state[1], orders.state[2]
    while in_vain < len(orders.draft) and work < _SLICE:
        while first >= orders.length[machine]:
            machine, first = (machine + 1) % len(orders.length), 0
        order, length, moves = orders.order[machine], orders.length[machine], orders.state[3]
        for stop in range(first + 1, length + 1):
            ends_batch = stop == length or setup_time(jobs, machine, order[stop - 1], order[stop]) > 0
            if stop - first <= _SHORT or ends_batch:
                work += _move_block(jobs, orders, machine, first, stop)
            if orders.state[3] > moves or (stop - first >= _SHORT and ends_batch):
                break
        in_vain, first = (0, first) if orders.state[3] > moves else (in_vain + 1, first + 1)
    orders.state[0], orders.state[1], orders.state[2] = machine, first, in_vain
    return in_vain >= len(orders.draft)


@inner
def _move_block(jobs: Jobs, orders: Orders, machine: int, first: int, stop: int) -> int:
    """To the first place that saves something, if the cost does not rise. Gives the work done."""
    order, draft, size = orders.order, orders.draft, stop - first
    rest, work, rest_cost, rest_end = orders.length[machine] - size, orders.length[machine], -1, 0
    for position in range(rest):
        draft[position] = order[machine, position + size * (position >= first)]
    head, tail, saved = order[machine, first], order[machine, stop - 1], 0
    for position in range(first + 1, stop):
        saved += setup_time(jobs, machine, order[machine, position - 1], order[machine, position])
    saved += _detour(jobs, machine, draft, rest, first, head, tail)
    for other in range(len(orders.length)):
        inside, fits = 0, jobs.eligible[other, head]
        for position in range(first + 1, stop):
            inside += setup_time(jobs, other, order[machine, position - 1], order[machine, position])
            fits &= jobs.eligible[other, order[machine, position]]
        sequence, count = (draft, rest) if other == machine else (order[other], orders.length[other])
        for at in range((count + 1) * fits):
            work += 1
            added = inside + _detour(jobs, other, sequence, count, at, head, tail)
            if added >= saved + orders.may_wait or work > _SLICE:
                continue
            for position in range(count):
                orders.other_draft[position + size * (position >= at)] = sequence[position]
            for position in range(size):
                orders.other_draft[at + position] = order[machine, first + position]
            work += _TIMED * (count + size)
            cost = time_order(jobs, other, orders.other_draft, count + size, orders.timing)
            end = orders.timing.end[count + size - 1]
            rise, delay = cost - orders.cost[other], end - orders.end[other]
            if other != machine:
                if rest_cost < 0:
                    rest_cost = time_order(jobs, machine, draft, rest, orders.timing)
                    rest_end = orders.timing.end[rest - 1] if rest else 0
                rise, delay = rise + rest_cost - orders.cost[machine], delay + rest_end - orders.end[machine]
            if rise <= 0 and (added < saved or delay < 0):
                for position in range(rest):
                    order[machine, position] = draft[position]
                for position in range(count + size):
                    order[other, position] = orders.other_draft[position]
                orders.length[machine], orders.cost[machine], orders.end[machine] = rest, rest_cost, rest_end
                orders.length[other], orders.cost[other], orders.end[other] = count + size, cost, end
                orders.state[3] += 1
                return work
    return work


@inline
def _detour(jobs: Jobs, machine: int, sequence: np.ndarray, count: int, at: int, head: int, tail: int) -> int:
    """The setup time that a block from `head` to `tail` adds before position `at`, besides its own."""
    previous = sequence[at - 1] if at else -1
    added = setup_time(jobs, machine, previous, head)
    if at < count:
        added += setup_time(jobs, machine, tail, sequence[at]) - setup_time(
            jobs, machine, previous, sequence[at]
        )
    return added
