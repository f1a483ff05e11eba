"""Among orders of a line with the same objective: a lower "cost", and then less setup time."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.local.ties import time_for_ties
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.reference import by_reference
from smsched.models.flow.line import Line
from smsched.models.flow.timing import START, append_job, job_cost, joined, setup_time
from smsched.models.flow_shop import FlowShop
from smsched.models.run import Run
from smsched.models.schedule import rank_of

_SHORT = 3  # a block has at most so many jobs, or ends with its batch
_SLICE = 2_000_000  # operations timed between two looks at the clock
_SLICES = 60
_VALUE, _COST, _SETUPS = range(3)
_POSITION, _FAILURES, _WORK = range(3)


class Descent(NamedTuple):
    line: Line
    only_setups: bool  # the cost cannot fall, so a move must save setup time
    reach: int  # otherwise, a block moves by at most so many positions
    order: np.ndarray
    draft: np.ndarray
    free: np.ndarray  # [position, machine]: when the jobs before it have left; and then a spare row
    ranks: np.ndarray  # [position]: the objective, the cost and the setup time of the jobs before it
    ends: np.ndarray
    state: np.ndarray


def break_ties(run: Run[FlowShop]) -> None:
    """A descent from the best schedule, capped by work. It also runs once the run has stopped."""
    if run.best is None:
        return
    until, (n, m), (_, cost, _, setups, _) = time_for_ties(run), run.problem.times.shape, rank_of(run.best)
    line = run.problem.line
    only_setups = cost == 0 or run.problem.objective == "cost"
    if only_setups and not setups:
        return
    reach = max(_SLICE * _SLICES // (10 * n * n * m), 2)  # which leaves work for a few passes
    order = np.array(run.best.sequences[0], np.int64)
    tables = (np.zeros(shape, np.int64) for shape in ((n + 2, m), (n + 1, 3), m, 3))
    descent = Descent(line, only_setups, reach, order, order.copy(), *tables)
    for _ in range(_SLICES):
        if _descend(descent) or run.elapsed > until:
            break
    run.refine(order.tolist())


@kernel
def _descend(own: Descent) -> bool:
    """One slice of work. Says if no move of a block wins any more."""
    descent = by_reference(own)
    order, state, family, n = descent.order, descent.state, descent.line.family, len(descent.order)
    state[_WORK] = 0
    _wins(descent, 0, True)
    while state[_FAILURES] < n and state[_WORK] < _SLICE:
        first = last = state[_POSITION]
        state[_FAILURES] += 1
        while last < n and (last - first < _SHORT or family[order[last]] == family[order[first]]):
            last += 1
            ends_batch = last == n or family[order[last]] != family[order[first]]
            if (last - first <= _SHORT or ends_batch) and _move_block(descent, first, last):
                state[_FAILURES] = 0
                break
        state[_POSITION] = (first + 1) % n
    return state[_FAILURES] >= n


@inline
def _move_block(descent: Descent, first: int, last: int) -> bool:
    """Put the jobs from `first` to before `last` in front of the first other position at which they win."""
    order, draft, n = descent.order, descent.draft, len(descent.order)
    reach = n if descent.only_setups else descent.reach
    for target in range(max(first - reach, 0), min(last + reach, n) + 1):
        # Two neighbouring stretches change places.
        low, middle, high = (target, first, last) if target < first else (first, last, target)
        if first <= target <= last or (descent.only_setups and _saving(descent, low, middle, high) <= 0):
            continue
        for position in range(low, high):
            source = position + middle - low
            draft[position] = order[source if source < high else source - high + low]
        if _wins(descent, low, False):
            copy(draft, order, n)
            return _wins(descent, low, True)
        copy(order, draft, high)
        if descent.state[_WORK] > 2 * _SLICE:
            break
    return False


@inline
def _saving(descent: Descent, low: int, middle: int, high: int) -> int:
    line, order, saved = descent.line, descent.order, 0
    before = order[low - 1] if low else START
    for table in range(line.tables):
        saved += setup_time(line, table, before, order[low]) - setup_time(line, table, before, order[middle])
        saved += setup_time(line, table, order[middle - 1], order[middle])
        saved -= setup_time(line, table, order[high - 1], order[low])
        if high < len(order):
            saved += setup_time(line, table, order[high - 1], order[high])
            saved -= setup_time(line, table, order[middle - 1], order[high])
    descent.state[_WORK] += 2 * line.tables
    return saved


@inner
def _wins(descent: Descent, low: int, keep: bool) -> bool:
    """Whether the draft, which differs from `low` on, ranks lower. With `keep`, it is the one to beat."""
    line, draft, ranks, (n, m) = descent.line, descent.draft, descent.ranks, descent.line.times.shape
    free, value, cost, setups = (
        descent.free[n + 1],
        ranks[low, _VALUE],
        ranks[low, _COST],
        ranks[low, _SETUPS],
    )
    copy(descent.free[low], free, m)
    for position in range(low, n):
        previous, job = draft[position - 1] if position else START, draft[position]
        end = append_job(line, previous, job, free, descent.ends)
        value = joined(line.goal, value, job_cost(line.goal, job, end))
        cost += job_cost(line.costs, job, end)
        for table in range(line.tables):
            setups += setup_time(line, table, previous, job)
        descent.state[_WORK] += m + 2
        if keep:
            copy(free, descent.free[position + 1], m)
            ranks[position + 1, _VALUE], ranks[position + 1, _COST] = value, cost
            ranks[position + 1, _SETUPS] = setups
        elif value > ranks[n, _VALUE] or cost > ranks[n, _COST]:
            return False
    return keep or (value, cost, setups) < (ranks[n, _VALUE], ranks[n, _COST], ranks[n, _SETUPS])
