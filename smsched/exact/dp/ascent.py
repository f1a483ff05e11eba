"""Shor's r-algorithm with an adaptive step: maximises a concave function that has kinks.

It stretches space along the difference of successive subgradients, which makes it converge where plain
subgradient steps stall, at O(d²) a step for d variables.
"""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inner

_STRETCH = 3.0  # of space at each turn; more converges faster at first, but flattens the space sooner
# The step adapts so that a line takes about two: it shrinks after a line of one, and grows on a long line.
_SHRINK, _GROW, _LONG_LINE = 0.95, 1.2, 3
FLAT = 1e-100  # a length below which the space has collapsed, well before its square underflows
_LIFT = 0.1  # added to the learnt space, so that a child can move along the axes that its parent flattened
_POWER_STEPS = 4  # the scale of that space need only be roughly right


class Ascent(NamedTuple):
    point: np.ndarray  # where to evaluate next
    slope: np.ndarray  # the caller puts the subgradient at `point` here
    best_point: np.ndarray
    space: np.ndarray  # [d, d]; row i is the image of the i-th stretched axis
    direction: np.ndarray
    turn_slope: np.ndarray  # the subgradient where the current line began
    work: np.ndarray  # [2, d]
    state: np.ndarray  # indexed by the names below


BEST, STEP, STEPS_ON_LINE = range(3)


def new_ascent(point: np.ndarray, step: float, space: np.ndarray | None = None) -> Ascent:
    size = len(point)
    return Ascent(
        point=point.astype(float),
        slope=np.zeros(size),
        best_point=point.astype(float),
        space=np.eye(size) if space is None else space.copy(),
        direction=np.zeros(size),
        turn_slope=np.zeros(size),
        work=np.zeros((2, size)),
        state=np.array([-math.inf, step, 0.0]),
    )


def learnt_space(ascent: Ascent) -> np.ndarray:
    """For an ascent on a similar function."""
    return ascent.space / max(_largest_stretch(ascent.space), FLAT) + _LIFT * np.eye(len(ascent.space))


def _largest_stretch(space: np.ndarray) -> float:
    """About the spectral norm, by a few power iterations."""
    vector = space[np.einsum("ij,ij->i", space, space).argmax()]
    for _ in range(_POWER_STEPS):
        vector = space @ (vector / max(float(np.linalg.norm(vector)), FLAT)) @ space
    return float(np.linalg.norm(vector)) ** 0.5


@inner
def advance(ascent: Ascent, value: float) -> bool:
    """Take in the value and the subgradient at `point`, and move it. False if no step can be made."""
    point, slope, space, direction, state = (
        ascent.point,
        ascent.slope,
        ascent.space,
        ascent.direction,
        ascent.state,
    )
    size = len(point)
    if value > state[BEST]:
        state[BEST] = value
        for i in range(size):
            ascent.best_point[i] = point[i]

    if state[STEPS_ON_LINE] == 0 or _dot(direction, slope) <= 0:
        axis, image = ascent.work[0], ascent.work[1]
        if state[STEPS_ON_LINE] > 0:
            if state[STEPS_ON_LINE] == 1:
                state[STEP] *= _SHRINK
            for i in range(size):
                image[i] = slope[i] - ascent.turn_slope[i]
            if _unit_image(space, image, axis, direction):
                for i in range(size):
                    row, factor = space[i], (1 / _STRETCH - 1) * axis[i]
                    for k in range(size):
                        row[k] += factor * direction[k]
        if not _unit_image(space, slope, axis, direction):
            return False
        for i in range(size):
            ascent.turn_slope[i] = slope[i]
        state[STEPS_ON_LINE] = 0

    state[STEPS_ON_LINE] += 1
    if state[STEPS_ON_LINE] >= _LONG_LINE:
        state[STEP] *= _GROW
    for i in range(size):
        point[i] += state[STEP] * direction[i]
    return True


@inner
def _unit_image(space: np.ndarray, vector: np.ndarray, axis: np.ndarray, image: np.ndarray) -> bool:
    """`axis` gets `vector` in stretched space, at length 1, and `image` that axis back in plain space."""
    size = len(vector)
    for i in range(size):
        axis[i] = _dot(space[i], vector)
        image[i] = 0.0
    length = math.sqrt(_dot(axis, axis))
    if not FLAT < length < math.inf:
        return False
    for i in range(size):
        axis[i] /= length
        row, factor = space[i], axis[i]
        for k in range(size):
            image[k] += factor * row[k]
    return True


@inner
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
