"""Bound propagation over side constraints, in floating point and rounded outwards."""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.reference import by_reference
from smsched.models.side.data import GOAL, LONG, ROUNDING, Side

_LEAST_GAIN = 1e-6  # of a continuous variable's size; rows in a circle would creep on for ever
_VISITS_PER_ROW, _MORE_VISITS = 20, 500  # in one call, for the same reason. Any number is valid

HEAD, WAITING, REACH = range(3)


class Box(NamedTuple):
    """Limits on all variables, and the rows that have yet to look at them."""

    low: np.ndarray
    high: np.ndarray
    ceiling: np.ndarray  # [1]: on the objective
    queue: np.ndarray  # a ring of rows
    is_queued: np.ndarray  # [row]
    state: np.ndarray  # indexed by the names above. Rows that reach further than REACH are not woken


def new_box(side: Side, low: np.ndarray, high: np.ndarray, ceiling: float = math.inf) -> Box:
    rows = len(side.rows.least)
    queue, is_queued, state = np.zeros(rows, np.int64), np.zeros(rows, bool), np.array([0, 0, GOAL])
    return Box(low.copy(), high.copy(), np.array([ceiling], float), queue, is_queued, state)


@kernel
def settle(own_side: Side, own_box: Box) -> bool:
    """Propagate all rows. False if the box holds no solution."""
    side, box = by_reference(own_side), by_reference(own_box)
    wake_all(side, box, GOAL)
    return propagate(side, box)


@inner
def wake_all(side: Side, box: Box, reach: int) -> None:
    box.state[REACH] = reach
    for row in range(len(box.queue)):
        _wake(side, box, row)


@inline
def _wake(side: Side, box: Box, row: int) -> None:
    if side.rows.reach[row] <= box.state[REACH] and not box.is_queued[row]:
        at = box.state[HEAD] + box.state[WAITING]
        box.queue[at if at < len(box.queue) else at - len(box.queue)] = row
        box.is_queued[row] = True
        box.state[WAITING] += 1


@inline
def impose(side: Side, box: Box, variable: int, low: float, high: float) -> None:
    """Set a variable's limits, whatever they were."""
    box.low[variable], box.high[variable] = low, high
    for use in range(side.rows.first_use[variable], side.rows.first_use[variable + 1]):
        _wake(side, box, side.rows.use[use])


@inner
def tighten(side: Side, box: Box, variable: int, low: float, high: float) -> bool:
    """False if no value would be left; the box then stays as it is."""
    old_low, old_high = box.low[variable], box.high[variable]
    if side.is_whole[variable]:
        low, high = np.ceil(low), np.floor(high)
    low, high = max(low, old_low), min(high, old_high)
    if low > high:
        return False
    if not side.is_whole[variable]:
        low = low if low > old_low and low - old_low > _LEAST_GAIN * (1 + abs(low)) else old_low
        high = high if high < old_high and old_high - high > _LEAST_GAIN * (1 + abs(high)) else old_high
    if low > old_low or high < old_high:
        impose(side, box, variable, low, high)
    return True


@inner
def propagate(side: Side, box: Box) -> bool:
    """Empty the queue. False if some row cannot hold; the others still have their say."""
    holds, visits = True, _VISITS_PER_ROW * len(box.queue) + _MORE_VISITS
    while box.state[WAITING]:
        row = box.queue[box.state[HEAD]]
        box.state[HEAD] = box.state[HEAD] + 1 if box.state[HEAD] + 1 < len(box.queue) else 0
        box.state[WAITING] -= 1
        visits -= 1
        if visits > 0:
            holds &= _multiply(side, box, row) if side.rows.is_product[row] else revise(side, box, row)
        box.is_queued[row] = False  # not before: a row has nothing to learn from itself
    return holds


@inline
def revise(side: Side, box: Box, row: int) -> bool:
    """Narrow the variables of a row that is no product. False if it cannot hold."""
    rows = side.rows
    least = -box.ceiling[0] if rows.reach[row] == GOAL else rows.least[row]
    if least == -math.inf:
        return True
    most, size, unlimited = 0.0, abs(least), 0
    for term in range(rows.first_term[row], rows.first_term[row + 1]):
        variable, factor = rows.variable[term], rows.factor[term]
        part = factor * (box.high[variable] if factor > 0 else box.low[variable])
        if part == math.inf:
            unlimited += 1
        else:
            most, size = most + part, size + abs(part)
    slack = most - least + ROUNDING * size
    if unlimited > 1 or (slack < 0 and not unlimited):
        return unlimited > 1
    holds = True
    for term in range(rows.first_term[row], rows.first_term[row + 1]):
        variable, factor = rows.variable[term], rows.factor[term]
        best = box.high[variable] if factor > 0 else box.low[variable]
        if unlimited and abs(best) < math.inf:
            continue
        limit = (0.0 if unlimited else best) - slack / factor
        if factor > 0 and limit > box.low[variable]:
            holds &= tighten(side, box, variable, limit, math.inf)
        elif factor < 0 and limit < box.high[variable]:
            holds &= tighten(side, box, variable, -math.inf, limit)
    return holds


@inline
def _multiply(side: Side, box: Box, row: int) -> bool:
    """From the factors to the product. The factors have finite limits."""
    first = side.rows.first_term[row]
    product, x, y = side.rows.variable[first], side.rows.variable[first + 1], side.rows.variable[first + 2]
    a, b = box.low[x] * box.low[y], box.low[x] * box.high[y]
    c, d = box.high[x] * box.low[y], box.high[x] * box.high[y]
    low, high = min(a, b, c, d), max(a, b, c, d)
    if x == y:
        low = max(low, 0.0)
    return tighten(side, box, product, low - ROUNDING * abs(low), high + ROUNDING * abs(high))


@inline
def shortfall(side: Side, values: np.ndarray, row: int) -> float:
    """By how much a row is broken; 0 if only by rounding."""
    rows = side.rows
    first = rows.first_term[row]
    if rows.is_product[row]:
        product = values[rows.variable[first + 1]] * values[rows.variable[first + 2]]
        return abs(values[rows.variable[first]] - product)
    lack, size = rows.least[row], abs(rows.least[row])
    for term in range(first, rows.first_term[row + 1]):
        part = rows.factor[term] * values[rows.variable[term]]
        lack, size = lack - part, size + abs(part)
    return lack if lack > 4 * ROUNDING * size else 0.0


@inner
def complete(side: Side, box: Box, wanted: np.ndarray) -> None:
    """Fix each variable that is still open in turn, as near to its `wanted` value as the others leave it."""
    is_awake = False
    for variable in range(len(wanted)):
        if box.low[variable] < box.high[variable] and not is_awake:
            wake_all(side, box, LONG)
            propagate(side, box)
            is_awake = True
        low, high = box.low[variable], box.high[variable]
        if low < high:
            value = min(max(wanted[variable], low), high)
            if abs(value) == math.inf:
                value = min(max(0.0, low), high)
            value = np.rint(value) if side.is_whole[variable] else value
            impose(side, box, variable, value, value)
            propagate(side, box)
