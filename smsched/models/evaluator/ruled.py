"""Orders on machines under any rules and costs."""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.reference import by_reference
from smsched.models.evaluator.layout import MALFORMED, REJECTED, WELL_FORMED, Layout, lay_out
from smsched.models.form.data import NEVER, Form, has_cross_links, is_regular
from smsched.models.form.lookups import changeover_cost, earliest_end, end_cost, retreat
from smsched.models.inputs.numbers import frozen
from smsched.models.timing.convex import setup_time
from smsched.models.timing.piecewise import Chain, new_chain, time_chain

_ROUNDS = 4  # in which machines that depend on each other are timed in turn


class UnderRules(NamedTuple):
    form: Form  # its `first_end` is a view of `not_before`
    not_before: np.ndarray  # [machine, job]: raised while a timing is improved
    first_end: np.ndarray  # the problem's own
    layout: Layout
    chain: Chain
    end: np.ndarray  # [job]
    latest: np.ndarray  # [job]
    previous: np.ndarray  # [job], on its machine; -1 for the first
    at: np.ndarray  # [machine]: the position that is timed next
    rounds: int  # 0 if the earliest timing is the best
    offset: int
    scale: float
    time_scale: float


def under_rules(form: Form, layout: Layout, room: int, offset: int, scales: tuple[int, int]) -> UnderRules:
    """`room` is for the pieces of a cost over time. The scales are those of the objective and of time."""
    (machines, n), not_before = form.first_end.shape, form.first_end.copy()
    rounds = 0 if is_regular(form.goal) else _ROUNDS if has_cross_links(form) else 1
    pieces = min(form.horizon + 2, room) if rounds else 0
    end, latest, previous = np.zeros((3, n), np.int64)
    return UnderRules(
        form._replace(first_end=frozen(not_before.view())), not_before, form.first_end, layout,
        new_chain(n, min(n, 64) * pieces + n, pieces), end, latest, previous, np.zeros(machines, np.int64),
        rounds, offset, float(scales[0]), float(scales[1]),
    )  # fmt: skip


@kernel
def ruled_cost(data: UnderRules, order: np.ndarray, partial: bool = False) -> float:
    return best_cost(by_reference(data), order, partial)


@kernel
def ruled_costs(own_data: UnderRules, orders: np.ndarray, partial: bool, costs: np.ndarray) -> None:
    data = by_reference(own_data)
    for row in range(len(orders)):
        costs[row] = best_cost(data, orders[row], partial)


@kernel
def violations(own_data: UnderRules, orders: np.ndarray, partial: bool, times: np.ndarray) -> None:
    data = by_reference(own_data)
    for row in range(len(orders)):
        times[row] = violation(data, orders[row], partial)


@inner
def best_cost(data: UnderRules, order: np.ndarray, partial: bool) -> float:
    """NaN for a malformed order, and if the chain has too little room."""
    overrun = violation(data, order, partial)
    if overrun != 0:
        return math.inf if overrun > 0 else math.nan
    for _ in range(data.rounds):
        for machine in range(len(data.at)):
            if not _delay(data, machine):
                return math.nan
    return cost_at(data, data.end)


@inner
def cost_at(data: UnderRules, end: np.ndarray) -> float:
    """Of the order that was last timed, with these ends."""
    form, layout, cost = data.form, data.layout, 0
    for job in range(len(end)):
        machine, own = layout.machine[job], 0
        if machine >= 0:
            own = end_cost(form.goal, machine, job, end[job])
            own += changeover_cost(form, form.goal, machine, data.previous[job], job)
        elif machine == REJECTED:
            own = form.goal.rejection[job]
        cost = max(cost, own) if form.goal.is_max else cost + own
    return (cost - data.offset) / data.scale


@inner
def violation(data: UnderRules, order: np.ndarray, partial: bool) -> float:
    """In the earliest timing: how long jobs overrun their last ends, and their successors' starts."""
    form, layout, total = data.form, data.layout, 0.0
    verdict = lay_out(layout, order, partial)
    if verdict != WELL_FORMED:
        return math.nan if verdict == MALFORMED else math.inf
    total += _time_early(data)
    for job in range(len(data.end)):
        machine = layout.machine[job]
        if machine < 0:
            continue
        if not form.jobs.eligible[machine, job] or data.end[job] >= NEVER:
            return math.inf
        total += max(data.end[job] - form.last_end[machine, job], 0)
        for link in range(form.links.first_before[job], form.links.first_before[job + 1]):
            before = form.links.before[link]
            if layout.machine[before] == REJECTED:
                return math.inf
            if layout.machine[before] >= 0:
                total += max(data.end[before] - _handover(data, job), 0)
    return total / data.time_scale


@inner
def _time_early(data: UnderRules) -> int:
    """Where jobs wait for each other in a circle, one starts anyway. Returns how often that happened."""
    form, layout, forced, is_stuck = data.form, data.layout, 0, False
    left = layout.first[len(data.at)]
    for position in range(left):
        job = layout.jobs[position]
        machine = layout.machine[job]
        data.end[job], data.not_before[machine, job] = -1, data.first_end[machine, job]
    for machine in range(len(data.at)):
        data.at[machine] = layout.first[machine]
    while left:
        left_before = left
        for machine in range(len(data.at)):
            while data.at[machine] < layout.first[machine + 1]:
                at = data.at[machine]
                job, ready, waits = layout.jobs[at], 0, False
                for link in range(form.links.first_before[job], form.links.first_before[job + 1]):
                    before = form.links.before[link]
                    if layout.machine[before] >= 0:
                        ready, waits = max(ready, data.end[before]), waits or data.end[before] < 0
                if waits and not is_stuck:
                    break
                previous = layout.jobs[at - 1] if at > layout.first[machine] else -1
                free = data.end[previous] if previous >= 0 else 0
                data.end[job] = min(earliest_end(form, machine, previous, job, free, ready), NEVER)
                data.previous[job], data.at[machine] = previous, at + 1
                forced, is_stuck, left = forced + int(waits), False, left - 1
        is_stuck = left == left_before
    return forced


@inline
def _handover(data: UnderRules, job: int) -> int:
    """The time by which its predecessors must have ended."""
    form, machine = data.form, data.layout.machine[job]
    work = form.jobs.processing[machine, job]
    if form.setups_wait:
        work += setup_time(form.jobs, machine, data.previous[job], job)
    return retreat(form.breaks, machine, data.end[job], work)


@inner
def _delay(data: UnderRules, machine: int) -> bool:
    """End a machine's jobs later where that pays and holds up no other machine. False for lack of room."""
    links, layout = data.form.links, data.layout
    own = layout.jobs[layout.first[machine] : layout.first[machine + 1]]
    for position in range(len(own)):
        job = own[position]
        data.not_before[machine, job], data.latest[job] = data.end[job], NEVER
        for link in range(links.first_after[job], links.first_after[job + 1]):
            after = links.after[link]
            if layout.machine[after] >= 0 and layout.machine[after] != machine:
                data.latest[job] = min(data.latest[job], _handover(data, after))
    return time_chain(data.form, data.form.goal, machine, own, data.latest, data.chain, data.end) >= 0
