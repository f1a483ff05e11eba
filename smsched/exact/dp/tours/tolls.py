"""From any duals to a bound in integers, and to what the labels of one direction need.

A path costs `base` plus the *excess* of its steps. No step's excess is negative, and a step has the same one
in both directions.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.labels import SET_BITS
from smsched.exact.dp.tours.cuts import Cuts, are_sound, banks
from smsched.exact.dp.tours.program import Duals
from smsched.exact.dp.tours.tour import Tour
from smsched.models.limits import INFINITY

COST_BITS = 38  # a scaled price is below this power of 2, and a dual at most twice as far from 0
_MOST_CUTS = 2000  # with a toll; all tolls then add up to less than 2**50, which is exact as a float


class CutTolls(NamedTuple):
    """All amounts are scaled."""

    base: int
    net: np.ndarray  # [node, next node]: the price, less those of leaving the one and entering the other
    reduced: np.ndarray  # likewise less the tolls of the cuts that it crosses. INFINITY if there is no arc
    cuts: Cuts
    toll: np.ndarray  # [cut]

    def reversed(self) -> "CutTolls":
        return CutTolls(self.base, self.net.T, self.reduced.T, self.cuts.reversed(), self.toll)


class Steps(NamedTuple):
    """Sets are in columns of SET_BITS nodes."""

    net: np.ndarray
    reduced: np.ndarray
    cheapest: np.ndarray  # [node, rank]: the next nodes by rising `reduced`
    needs: np.ndarray  # [node, column]: those that must come first
    sources: np.ndarray  # [column, cut]
    targets: np.ndarray
    inside: np.ndarray  # [node, cut]: all bits or none
    toll: np.ndarray


def new_tolls(tour: Tour, duals: Duals, shift: int) -> CutTolls:
    most = 2.0 ** (COST_BITS + 1)
    leaving = np.clip(duals.leaving * 2.0**shift, -most, most).round().astype(np.int64)
    toll = np.clip(duals.toll * 2.0**shift, 0, most).astype(np.int64)
    kept = np.flatnonzero(toll)[:_MOST_CUTS]
    cuts, toll = duals.cuts.chosen(kept), toll[kept]
    assert are_sound(tour, cuts)
    near, far = banks(tour, cuts)
    crossed = ((near.T * toll.astype(float)) @ far).astype(np.int64)
    net = (tour.price << shift) - leaving[:, None]
    entering = np.where(tour.is_arc, net - crossed, INFINITY).min(axis=0)
    net[:, 1:] -= entering[1:]
    base = int(leaving[:-1].sum()) + int(entering[1:].sum()) + int(toll.sum())
    return CutTolls(base, net, np.where(tour.is_arc, net - crossed, INFINITY), cuts, toll)


def new_steps(tour: Tour, tolls: CutTolls) -> Steps:
    arrays = Steps(
        net=tolls.net,
        reduced=tolls.reduced,
        cheapest=np.argsort(tolls.reduced, axis=1, kind="stable"),
        needs=packed(tour.before.T),
        sources=packed(tolls.cuts.sources).T,
        targets=packed(tolls.cuts.targets).T,
        inside=-tolls.cuts.inside.T.astype(np.int8),
        toll=tolls.toll,
    )
    return Steps(*(np.array(array, order="C") for array in arrays))


def packed(sets: np.ndarray) -> np.ndarray:
    """From `[set, node]` to `[set, column]`."""
    padded = np.pad(sets, ((0, 0), (0, -sets.shape[1] % SET_BITS)))
    return padded.reshape(len(sets), padded.shape[1] // SET_BITS, SET_BITS) @ (1 << np.arange(SET_BITS))
