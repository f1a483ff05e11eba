"""The estimate of the final makespan by which the beam search ranks nodes.

The one-machine bound ignores the idle time that a machine will still suffer, which is large when the machine
before it is only just ahead. So the guide looks at every path that leaves the front on some machine h, does
the open work on a machine i, and joins the back on a machine k, for h ≤ i ≤ k:

    length = front[h] + work[i] + back[k] + step · (k - h)

It is the sum of exp(length / blur) over those paths: a soft maximum, in which nearly critical paths count
too. In exponentials the sum factors into one pass over the machines. Two more factors penalise a bound that
comes close to the cutoff. The guide only ranks nodes, so no proof depends on its rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline
from smsched.kernels.lanes import (
    LANES,
    Vector,
    aligned_zeros,
    fill,
    load,
    maximum,
    minimum,
    spread,
    store,
    to_float,
)
from smsched.kernels.rng import uniform
from smsched.models.flow.two_ended import BACK, FRONT, WORK, PackedShop

_RANGE = 30.0  # exponents are kept within about this, far from the limits of 32-bit floats


class Style(NamedTuple):
    """The guide's parameters. No one setting suits all shops, so each beam draws its own."""

    blur: float  # in mean processing times, with 50 jobs open
    step: float  # in mean processing times
    pull: float  # weight of the bound
    barrier: float  # in mean processing times: the distance from the cutoff at which the guide doubles


class Guide(NamedTuple):
    grow: np.ndarray  # [block, machine, lane]: exp(time / blur)
    shrink: np.ndarray  # its reciprocal
    leads: np.ndarray  # [side, machine]: exp(-(how far the machine is behind the one before it) / blur)
    weights: np.ndarray  # [machine]: the paths from this machine's work on to the far side
    blur: float
    per_step: float  # exp(step / blur)
    pull: float
    barrier: float


def draw_style(rng: np.ndarray) -> Style:
    blur, step, pull, barrier = (uniform(rng) for _ in Style._fields)
    return Style(1.8 * 2.2**blur, 1.1 + 0.45 * step, 0.05 * 14**pull, 0.2 * 15**barrier)


def new_guide(shop: PackedShop, style: Style, left: int) -> Guide:
    """The guide for nodes with about `left` open jobs."""
    mean = float(shop.rows.sum(dtype=np.int64)) / (shop.n * shop.m) or 1.0
    longest = float(shop.rows.reshape(-1, shop.stride).sum(axis=1).max()) + style.step * mean * shop.m
    blur = max(style.blur * mean * (left / 50) ** 0.25, longest / (1.5 * _RANGE))
    grow, shrink = (aligned_zeros(shop.columns.size, np.float32) for _ in range(2))
    np.exp(shop.columns.astype(np.float32) / blur, out=grow)
    np.reciprocal(grow, out=shrink)
    leads, weights = (aligned_zeros(rows * shop.stride + 1, np.float32) for rows in (2, 1))
    per_step = math.exp(style.step * mean / blur)
    return Guide(grow, shrink, leads, weights, blur, per_step, style.pull, style.barrier * mean)


@inline
def look_from(shop: PackedShop, guide: Guide, nodes: np.ndarray, node: int, side: int, origin: int) -> None:
    """Prepare for the children of `node` at `side`. Path lengths count from `origin`."""
    stride, weights = shop.stride, guide.weights
    scale = fill(weights, 1 / guide.blur)
    for at in range(0, stride, LANES):
        front, back = node + FRONT * stride + at, node + BACK * stride + at
        bound = load(nodes, front) + load(nodes, back) + load(nodes, node + WORK * stride + at)
        store(weights, at, _exp((to_float(bound) - fill(weights, origin)) * scale, weights))
        lead = to_float(load(nodes, front)) - to_float(load(nodes, front + 1))
        store(guide.leads, at + 1, _exp(lead * scale, weights))
    for at in range(0, stride, LANES):
        back = node + BACK * stride + at
        lead = to_float(load(nodes, back + 1)) - to_float(load(nodes, back))
        store(guide.leads, stride + 1 + at, _exp(lead * scale, weights))
    far = 1 - side
    machine, paths = far * (shop.m - 1), 0.0
    for _ in range(shop.m):
        paths = 1 + paths * (guide.per_step * guide.leads[far * (stride + 1) + machine])
        weights[machine] *= paths
        machine += 1 - 2 * far


@inline
def rate_children(shop: PackedShop, guide: Guide, block: int, side: int, room: Vector) -> Vector:
    """The guides of a block of children, whose bounds lie `room` below the cutoff."""
    like = guide.weights
    one, per_step = fill(like, 1), fill(like, guide.per_step)
    machine = side * (shop.m - 1)
    end = paths = rating = fill(like, 0)  # `end` and `paths` are relative to the parent's time on the machine
    for _ in range(shop.m):
        at, lead = (block * shop.m + machine) * LANES, spread(guide.leads, side * (shop.stride + 1) + machine)
        end = maximum(end * lead, one) * load(guide.grow, at)
        paths = paths * (lead * per_step) + end
        rating = rating + paths * load(guide.shrink, at) * spread(guide.weights, machine)
        machine += 1 - 2 * side
    pull = one + room * fill(like, guide.pull / guide.blur / 4)
    pull = pull * pull
    return rating * (room + fill(like, guide.barrier)) / (room * pull * pull)


@inline
def _exp(exponent: Vector, like: np.ndarray) -> Vector:
    """Roughly exp, as (1 + x / 1024) ** 1024."""
    clipped = minimum(maximum(exponent, fill(like, -_RANGE)), fill(like, _RANGE))
    power = fill(like, 1) + clipped * fill(like, 1 / 1024)
    for _ in range(10):
        power = power * power
    return power
