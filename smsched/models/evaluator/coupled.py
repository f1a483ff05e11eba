"""Orders under coupled rules. The timing without those rules says which ends the jobs would like."""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inner, kernel
from smsched.kernels.reference import by_reference
from smsched.models.evaluator.ruled import UnderRules, best_cost, cost_at, violation
from smsched.models.form.data import NEVER, Form
from smsched.models.timing.merging import Merger, merge, new_merger


class UnderCoupling(NamedTuple):
    uncoupled: UnderRules
    merger: Merger  # on the same layout


def under_coupling(form: Form, uncoupled: UnderRules) -> UnderCoupling:
    layout = uncoupled.layout
    return UnderCoupling(uncoupled, new_merger(form, layout.jobs, layout.first, layout.machine))


@kernel
def coupled_cost(data: UnderCoupling, order: np.ndarray, partial: bool = False) -> float:
    return _cost(by_reference(data), order, partial)


@kernel
def coupled_costs(own_data: UnderCoupling, orders: np.ndarray, partial: bool, costs: np.ndarray) -> None:
    data = by_reference(own_data)
    for row in range(len(orders)):
        costs[row] = _cost(data, orders[row], partial)


@kernel
def violations(own_data: UnderCoupling, orders: np.ndarray, partial: bool, times: np.ndarray) -> None:
    data = by_reference(own_data)
    for row in range(len(orders)):
        times[row] = violation(data.uncoupled, orders[row], partial)
        if times[row] < math.inf:
            strain = _merge(data, False)
            times[row] = max(times[row], strain / data.uncoupled.time_scale if strain < NEVER else math.inf)


@inner
def _cost(data: UnderCoupling, order: np.ndarray, partial: bool) -> float:
    relaxed = best_cost(data.uncoupled, order, partial)
    if not relaxed < math.inf:
        return relaxed
    if _merge(data, False):
        return math.inf
    cost = cost_at(data.uncoupled, data.merger.board.end)
    if data.uncoupled.rounds and not _merge(data, True):
        cost = min(cost, cost_at(data.uncoupled, data.merger.board.end))
    return cost


@inner
def _merge(data: UnderCoupling, holds_back: bool) -> int:
    for job in range(len(data.merger.wanted)):
        data.merger.wanted[job] = data.uncoupled.end[job] if holds_back else 0
    return merge(data.merger)
