"""Tolls win back what a coarse grid loses by rounding each step down.

With a toll on each moment of a machine, jobs and setups pay for the time that they really take, and the toll
of all time is refunded. That can only lower a schedule's cost, as in `dp.capacity`. The nearer the tolls come
to what time is worth, the less a path gains from the time that rounding gives it.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.fixed_point import MOST_COST
from smsched.kernels.jit import inline

_MARGIN = 1e-6  # of the refund: far above what double precision can lose in all payments together


class Tolls(NamedTuple):
    """All by kind and block, and scaled. A toll is the same throughout a block, and 0 outside the grid."""

    block_time: int
    rate: np.ndarray  # for a unit of time
    until: np.ndarray  # of all time before the block
    since: np.ndarray  # the first block from which on the rate has been the same
    refund: np.ndarray  # of all time from the block's start on, rounded up


def new_tolls(prices: np.ndarray, period: int, blocks: int, block_time: int) -> Tolls:
    """From scaled prices by kind and period."""
    middle = (np.arange(blocks) + 0.5) * block_time // period
    rate = np.pad(prices, ((0, 0), (0, 1)))[:, np.minimum(middle, prices.shape[1]).astype(np.int64)]
    # The refund, and so what any job or setup pays, must stay below MOST_COST.
    rate = rate / np.maximum(2 * rate.sum(axis=1, keepdims=True) * block_time / MOST_COST, 1)
    until = np.cumsum(np.pad(rate, ((0, 0), (1, 0))), axis=1) * block_time
    since = np.maximum.accumulate(np.arange(blocks) * (np.diff(rate, prepend=0) != 0), axis=1)
    refund = np.ceil(until[:, -1:] * (1 + _MARGIN) - until[:, :-1]).astype(np.int64)
    return Tolls(block_time, *map(np.ascontiguousarray, (rate, until, since, refund)))


def setup_tolls(tolls: Tolls, setup: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`[block]`: its era; and `[kind, era, family, next family]`: the least that a setup pays from then."""
    reach, least = -(-int(setup.max()) // tolls.block_time), tolls.rate.copy()
    for later in range(1, min(reach, least.shape[1]) + 1 if least.any() else 0):
        least = np.minimum(least, np.pad(tolls.rate[:, later:], ((0, 0), (0, later))))
    is_new = np.append(True, np.diff(least).any(axis=0))
    return np.cumsum(is_new) - 1, (least[:, is_new, None, None] * setup[:, None]).astype(np.int64)


@inline
def is_steady(tolls: Tolls, kind: int, block: int, length: int) -> bool:
    """Whether a job pays the same wherever in the block it ends."""
    return tolls.since[kind, block] * tolls.block_time <= max(block * tolls.block_time - length, 0)


@inline
def least_toll(tolls: Tolls, kind: int, length: int, first: int, last: int) -> int:
    """Of a job that ends from `first` to `last`, which lie in one block."""
    first = max(first, length)
    own, early, late = (
        first // tolls.block_time,
        (first - length) // tolls.block_time,
        (last - length) // tolls.block_time,
    )
    paid = _until(tolls, kind, own, first) - _until(tolls, kind, early, first - length)
    slope = tolls.rate[kind, own] - max(tolls.rate[kind, early], tolls.rate[kind, late])
    return max(int(paid + min(slope, 0) * (last - first)), 0)


@inline
def _until(tolls: Tolls, kind: int, block: int, time: int) -> float:
    return tolls.until[kind, block] + tolls.rate[kind, block] * (time - block * tolls.block_time)
