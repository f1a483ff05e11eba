"""The graph's numbers: 32-bit integers that stand for costs times `2**shift`, rounded down.

Rounding down only ever lowers a bound. Vector sums wrap around in silence, so the constants here must leave
room for every sum that `paths` and `fixing` form; the assertions name those sums.
"""

from typing import TypeVar

import numpy as np

from smsched.kernels.jit import inline

Cost = TypeVar("Cost", int, np.ndarray)

_COST_BITS = 26
_MOST_SHIFT = 16  # a 65,536th of a unit of cost is finer than any multiplier needs

MOST_COST = 2**_COST_BITS  # the scaled limit, and so the cost of a live state or an arc, is below this
MOST_MULTIPLIER = 2**28  # multipliers are clamped to plus or minus this
LOWEST = -(2**29)  # a pass in which some path is worth less gives no bound
DEAD = 2**30  # the cost of a state that no path may use
UNREACHED = 2**29 + 2**28  # in `fixing`, the value of a state that no path reaches

_INT32 = 2**31
assert MOST_COST <= MOST_MULTIPLIER, "a multiplier must be able to pay for any live state"
assert MOST_COST <= DEAD, "a live state must not pass for a dead one"
assert DEAD - MOST_MULTIPLIER + LOWEST >= 0, "a path through a dead state must not beat the empty path"
assert LOWEST - MOST_MULTIPLIER >= -_INT32, "the least value of a state must fit"
assert 2 * LOWEST - 2 * MOST_MULTIPLIER >= -_INT32, "so must the least sum of a way in and a way on"
assert UNREACHED - 1 + DEAD + MOST_MULTIPLIER < _INT32, "a way in plus a way on from a dead state must fit"
assert 2 * UNREACHED + 2 * MOST_COST + MOST_MULTIPLIER < _INT32, "so must these, a state's cost and an arc's"
assert UNREACHED + LOWEST > MOST_COST, "fixing must apply to gaps as wide as the limit"


def choose_shift(magnitude: float) -> int:
    """The finest scale at which costs up to `magnitude` stay below MOST_COST."""
    return min(_COST_BITS - int(magnitude).bit_length(), _MOST_SHIFT)


@inline
def scaled(cost: Cost, shift: int) -> Cost:
    return cost << shift if shift >= 0 else cost >> -shift


def unscaled(value: int, shift: int) -> int:
    """The least cost that a bound of `value` leaves possible."""
    return -(-value >> shift) if shift >= 0 else value << -shift
