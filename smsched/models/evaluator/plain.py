"""Orders on machines without shop rules, and in flow shops. No order of theirs misses a rule by some time."""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inner, kernel
from smsched.kernels.reference import by_reference
from smsched.models.evaluator.layout import MALFORMED, WELL_FORMED, Layout, lay_out
from smsched.models.flow.line import Line
from smsched.models.flow.timing import START, append_job, job_cost, joined
from smsched.models.form.jobs import Jobs
from smsched.models.timing.convex import Timing, time_order


class OnMachines(NamedTuple):
    jobs: Jobs
    layout: Layout
    timing: Timing
    scale: float  # steps of cost in one of the user's units


class OnLine(NamedTuple):
    line: Line
    layout: Layout
    free: np.ndarray  # [machine]
    ends: np.ndarray  # [machine]
    scale: float


@kernel
def machines_cost(data: OnMachines, order: np.ndarray, partial: bool = False) -> float:
    return _machines_cost(by_reference(data), order, partial)


@kernel
def machines_costs(own_data: OnMachines, orders: np.ndarray, partial: bool, costs: np.ndarray) -> None:
    data = by_reference(own_data)
    for row in range(len(orders)):
        costs[row] = _machines_cost(data, orders[row], partial)


@kernel
def line_cost(data: OnLine, order: np.ndarray, partial: bool = False) -> float:
    return _line_cost(by_reference(data), order, partial)


@kernel
def line_costs(own_data: OnLine, orders: np.ndarray, partial: bool, costs: np.ndarray) -> None:
    data = by_reference(own_data)
    for row in range(len(orders)):
        costs[row] = _line_cost(data, orders[row], partial)


@inner
def _machines_cost(data: OnMachines, order: np.ndarray, partial: bool) -> float:
    layout, cost = data.layout, 0
    verdict = lay_out(layout, order, partial)
    if verdict != WELL_FORMED:
        return math.nan if verdict == MALFORMED else math.inf
    for machine in range(len(layout.first) - 1):
        own = layout.jobs[layout.first[machine] : layout.first[machine + 1]]
        for position in range(len(own)):
            if not data.jobs.eligible[machine, own[position]]:
                return math.inf
        cost += time_order(data.jobs, machine, own, len(own), data.timing)
    return cost / data.scale


@inner
def _line_cost(data: OnLine, order: np.ndarray, partial: bool) -> float:
    line, layout, previous, cost = data.line, data.layout, START, 0
    verdict = lay_out(layout, order, partial)
    if verdict != WELL_FORMED:
        return math.nan if verdict == MALFORMED else math.inf
    for machine in range(len(data.free)):
        data.free[machine] = 0
    for position in range(layout.first[1]):
        job = layout.jobs[position]
        end = append_job(line, previous, job, data.free, data.ends)
        cost, previous = joined(line.goal, cost, job_cost(line.goal, job, end)), job
    return cost / data.scale
