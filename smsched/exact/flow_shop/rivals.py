"""Dominance among labels: orders of the same jobs at the front of a line.

If one label leaves every machine at most d later than another, and the same setups follow, then so does every
job behind it. It dominates the other if it costs less by at least what that delay can cost.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline
from smsched.kernels.lanes import (
    ALL_LANES,
    LANES,
    Vector,
    aligned_zeros,
    fill,
    first_lane,
    less,
    load,
    maximum,
    minimum,
    put,
    same,
    select,
)
from smsched.models.flow.line import Line
from smsched.models.limits import INFINITY

COST, BOUND, JOB, PARENT, FAMILY, FREE = range(6)  # the fields of a label, with one from FREE on per machine
BLOCKS, _LOSS, _FEES, _GAIN = range(4)


class Rivals(NamedTuple):
    """The labels of one set that none has dominated so far."""

    fields: np.ndarray  # [block, field, lane]
    alive: np.ndarray  # [block]: a set of lanes
    counts: np.ndarray  # the blocks in use, and the prices of a delay


def new_rivals(m: int, blocks: int) -> Rivals:
    fields = aligned_zeros(blocks * (FREE + m) * LANES, np.int64)
    return Rivals(fields, np.zeros(blocks, np.int64), np.zeros(4, np.int64))


@inline
def price_delays(rivals: Rivals, line: Line, is_open: np.ndarray) -> None:
    """The most that a delay can cost the open jobs, and the least that they gain from an advance."""
    goal, loss, fees, gain, release = line.goal, 0, 0, 0, 0
    for job in range(len(is_open)):
        if is_open[job]:
            loss += goal.tardiness[job] + goal.completion[job]
            fees += goal.fee[job]
            gain += goal.completion[job]
            release = max(release, line.release[job])
    rivals.counts[_LOSS], rivals.counts[_GAIN] = loss, 0 if release else gain
    # A largest cost so far says nothing of the room that is left, so there no saving makes up for a delay.
    rivals.counts[_FEES] = INFINITY if goal.is_max else fees


@inline
def enter(rivals: Rivals, label: np.ndarray) -> bool:
    """Add `label` unless a rival dominates it, and drop those that it dominates. Says if room is left."""
    fields, size, blocks = rivals.fields, len(label) * LANES, rivals.counts[BLOCKS]
    cost, family, vacant = fill(fields, label[COST]), fill(fields, label[FAMILY]), blocks
    zero = fill(fields, 0)
    for block in range(blocks):
        at = block * size
        alike = rivals.alive[block] & same(load(fields, at + FAMILY * LANES), family)
        if alike:
            most, fewest = fill(fields, -INFINITY), fill(fields, INFINITY)
            for field in range(FREE, len(label)):
                later = load(fields, at + field * LANES) - fill(fields, label[field])
                most, fewest = maximum(most, later), minimum(fewest, later)
            dearer = load(fields, at + COST * LANES) - cost
            if alike & ~less(zero, dearer + _cost_of_delay(rivals, most)):
                return True
            rivals.alive[block] &= ~alike | less(dearer, _cost_of_delay(rivals, zero - fewest))
        if rivals.alive[block] != ALL_LANES:
            vacant = min(vacant, block)
    if vacant == blocks:
        rivals.alive[vacant], rivals.counts[BLOCKS] = 0, blocks + 1
    lane = first_lane(ALL_LANES & ~rivals.alive[vacant])
    rivals.alive[vacant] |= 1 << lane
    for field in range(len(label)):
        put(fields, vacant * size + field * LANES + lane, label[field])
    return vacant < len(rivals.alive) - 1 or rivals.alive[vacant] != ALL_LANES


@inline
def _cost_of_delay(rivals: Rivals, delay: Vector) -> Vector:
    like, counts = rivals.fields, rivals.counts
    loss = delay * fill(like, counts[_LOSS]) + fill(like, counts[_FEES])
    return select(less(fill(like, 0), delay), loss, delay * fill(like, counts[_GAIN]))
