"""The cost of a job's end as straight pieces in continuous time, all in scaled integers."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from smsched.models.form.data import Costs


class Piece(NamedTuple):
    """It holds both its ends. Where two pieces meet, the cost is the lower."""

    first: int
    last: int
    value: int  # at `first`
    slope: int

    def at(self, end: float) -> float:
        return self.value + self.slope * (end - self.first)


def pieces_of(costs: Costs, machine: int, job: int, first: int, last: int) -> list[Piece]:
    """From one end to another. An end that is cheaper than both its sides is a piece of its own."""
    at, fee, late, early, early_fee = costs.terms[:, :, costs.curve_table[machine], job].T
    is_corner = (first < at) & (at < last) & np.any([fee, late, early, early_fee], axis=0)
    corners = sorted({first, last, *at[is_corner].tolist()})
    pieces: list[Piece] = []
    for time, following in zip(corners, [*corners[1:], None], strict=True):
        sloped = int(late @ np.maximum(time - at, 0) + early @ np.maximum(at - time, 0))
        here = sloped + int(fee @ (time > at) + early_fee @ (time < at))
        sides = [pieces[-1].at(time)] if pieces else []
        if following is not None:
            behind = sloped + int(fee @ (time >= at) + early_fee @ (time < at))
            sides.append(behind)
        if not sides or here < min(sides):
            pieces.append(Piece(time, time, here, 0))
        if following is not None:
            pieces.append(Piece(time, following, behind, int(late @ (time >= at) - early @ (time < at))))
    return pieces


def is_convex(pieces: list[Piece]) -> bool:
    pairs = pairwise(pieces)
    return all(one.at(one.last) == other.value and one.slope <= other.slope for one, other in pairs)


def last_rise(costs: Costs, job: int) -> tuple[int, int]:
    """A time and a slope: on no machine does an end cost less than the slope times its distance past that."""
    at, _, late, _, _ = terms = costs.terms[:, :, :, job].swapaxes(0, 1)
    return int(at.max(where=terms[1:].any(axis=0), initial=0)), int(late.sum(axis=0).min())
