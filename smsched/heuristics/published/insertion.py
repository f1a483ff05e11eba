"""Best insertion of one job with Taillard's acceleration, and five rules for ties between positions.

Equation numbers are those of Fernandez-Viagas and Framinan (2014). Their e is `heads`, q is `tails`, and
f is `end`: when the inserted job leaves a machine.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner
from smsched.models.limits import INFINITY

TIE_BREAKS = ("first", "dong", "kk1", "kk2", "ff")
FIRST, DONG, KK1, KK2, FF = range(5)
LENGTH, FRESH_HEADS, FRESH_TAILS = range(3)


class Partial(NamedTuple):
    """An order of some of the jobs. Heads and tails that a change leaves intact are not computed again."""

    times: np.ndarray  # [job, machine]
    order: np.ndarray
    heads: np.ndarray  # [k, machine]: when the first k jobs have left the machine
    tails: np.ndarray  # [k, machine]: from the start of the last k jobs on the machine to the end
    ties: np.ndarray  # the positions with the least makespan
    counts: np.ndarray  # at LENGTH, the jobs in `order`; at FRESH_*, the last k that is up to date


def empty_partial(times: np.ndarray) -> Partial:
    n, m = times.shape
    heads, tails = np.zeros((2, n + 1, m), np.int64)
    return Partial(times, np.zeros(n, np.int64), heads, tails, np.zeros(n, np.int64), np.zeros(3, np.int64))


@inner
def remove(partial: Partial, position: int) -> int:
    """Take out the job at `position`, and return it."""
    order, counts = partial.order, partial.counts
    job = order[position]
    counts[LENGTH] -= 1
    for k in range(position, counts[LENGTH]):
        order[k] = order[k + 1]
    counts[FRESH_HEADS] = min(counts[FRESH_HEADS], position)
    counts[FRESH_TAILS] = min(counts[FRESH_TAILS], counts[LENGTH] - position)
    return job


@inner
def place(partial: Partial, job: int, position: int) -> None:
    order, counts = partial.order, partial.counts
    for k in range(counts[LENGTH], position, -1):
        order[k] = order[k - 1]
    order[position] = job
    counts[FRESH_HEADS] = min(counts[FRESH_HEADS], position)
    counts[FRESH_TAILS] = min(counts[FRESH_TAILS], counts[LENGTH] - position)
    counts[LENGTH] += 1


@inner
def insert(partial: Partial, job: int, tie_break: int) -> int:
    """Put `job` where the makespan is least, by (4) and (5), and return that makespan."""
    _refresh(partial)
    times, heads, tails, ties = partial.times, partial.heads, partial.tails, partial.ties
    length = partial.counts[LENGTH]
    best, tied, critical = INFINITY, 0, 0
    for position in range(length + 1):
        after = length - position
        # The machine that ruled out one position mostly rules out the next, even with no wait for the job.
        if heads[position, critical] + times[job, critical] + tails[after, critical] > best:
            continue
        end = makespan = 0
        for machine in range(times.shape[1]):
            end = max(end, heads[position, machine]) + times[job, machine]
            makespan = max(makespan, end + tails[after, machine])
            if makespan > best:
                critical = machine
                break
        if makespan < best:
            best, tied = makespan, 0
        if makespan == best:
            ties[tied] = position
            tied += 1
    place(partial, job, _break_tie(partial, job, best, tied, tie_break) if tied > 1 else ties[0])
    return best


@inline
def _refresh(partial: Partial) -> None:
    """(2) and (3)."""
    times, order, heads, tails, _, counts = partial
    length, m = counts[LENGTH], times.shape[1]
    for k in range(counts[FRESH_HEADS], length):
        job, end = order[k], 0
        for machine in range(m):
            end = max(end, heads[k, machine]) + times[job, machine]
            heads[k + 1, machine] = end
    for k in range(counts[FRESH_TAILS], length):
        job, end = order[length - 1 - k], 0
        for machine in range(m - 1, -1, -1):
            end = max(end, tails[k, machine]) + times[job, machine]
            tails[k + 1, machine] = end
    counts[FRESH_HEADS] = counts[FRESH_TAILS] = length


@inline
def _break_tie(partial: Partial, job: int, makespan: int, tied: int, rule: int) -> int:
    chosen, last = partial.ties[0], partial.ties[tied - 1]
    if rule == KK1:
        return chosen if _kk1_takes_first(partial, job, makespan) else last
    if rule == KK2:
        return chosen if _kk2_takes_first(partial.times, job) else last
    if rule != FIRST:
        lowest = np.inf
        for position in partial.ties[:tied]:
            score = (
                _imbalance(partial, job, position, makespan)
                if rule == DONG
                else _idle(partial, job, position)
            )
            if score < lowest:
                lowest, chosen = score, position
    return chosen


@inline
def _imbalance(partial: Partial, job: int, position: int, makespan: int) -> float:
    """(6) and (7): how unevenly the job fills its gaps on the machines. A gap of 0 counts as unused."""
    m, after = partial.times.shape[1], partial.counts[LENGTH] - position
    shares = squares = 0.0
    for machine in range(m):
        gap = makespan - partial.tails[after, machine] - partial.heads[position, machine]
        share = partial.times[job, machine] / max(gap, 1)
        shares += share
        squares += share * share
    return squares - shares * shares / m


@inline
def _kk1_takes_first(partial: Partial, job: int, makespan: int) -> bool:
    """(8) to (11). Cmax(ρ) is the tied makespan after the insertion, but the sums leave `job` out."""
    times, length, last = partial.times, partial.counts[LENGTH], partial.times.shape[1] - 1
    a_order = b_order = makespan
    for other in partial.order[:length]:
        a_order -= times[other, last]
        b_order -= times[other, 0]
    work = 0
    for machine in range(last + 1):
        work += times[job, machine]
    return min(a_order, work - times[job, 0]) >= min(work - times[job, last], b_order)


@inline
def _kk2_takes_first(times: np.ndarray, job: int) -> bool:
    """â ≤ b̂ in (12) and (13). The paper prints the opposite, but its results come from this."""
    m, difference = times.shape[1], 0
    for machine in range(m):
        difference += (m - 1 - 2 * machine) * times[job, machine]
    return difference <= 0


@inline
def _idle(partial: Partial, job: int, position: int) -> float:
    """Figure 3: an estimate of the idle time that the insertion adds."""
    times, heads = partial.times, partial.heads
    end, idle = heads[position, 0] + times[job, 0], 0
    if position == partial.counts[LENGTH]:
        for machine in range(1, times.shape[1]):
            end = max(end, heads[position, machine]) + times[job, machine]
            idle += end - heads[position, machine] - times[job, machine]
        return float(idle)
    follower = partial.order[position]
    follower_end = end + times[follower, 0]
    for machine in range(1, times.shape[1]):
        end = max(end, heads[position, machine]) + times[job, machine]
        idle += end - heads[position + 1, machine] + times[follower, machine] - times[job, machine]
        idle += max(follower_end - end, 0)
        follower_end = max(follower_end, end) + times[follower, machine]
    return float(idle)
