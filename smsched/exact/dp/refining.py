"""The root of a large problem climbs on ever finer grids, as most of the way is quicker on a coarse one."""

import math
from collections.abc import Callable, Generator
from typing import cast

import numpy as np

from smsched.exact.dp.climb import Climb, Climbable, Pace
from smsched.exact.dp.instance import Subject
from smsched.exact.dp.relaxation import Start

MOST_JOBS = 2500  # on the batch and the cluster graph; a step of the ascent takes the square of this
_FIRST_PACE, _LATER_PACE = Pace(1.5, 0.1, stages=6), Pace(1.0, 0.05, stages=6)
_FINER = 2.5  # from one grid to the next. The loss by rounding falls by that factor, and the work grows by it
_PROGRESS = 0.04  # of the gap: if a grid closes less, the next is not worth its time
ROOM = 3  # times a graph's memory, while there are neither labels nor a tree
_LAST_STEP = 0.1  # of the usual first step at a root


def ever_finer(coarsest: int, finest: int) -> list[int]:
    """Widths of cells."""
    if finest >= coarsest:
        return [coarsest]
    count = max(round(math.log(coarsest / finest, _FINER)), 1)
    return sorted(
        {round(width) for width in np.geomspace(coarsest, finest, count + 1).tolist()}, reverse=True
    )


def refine(
    subject: Subject,
    start_at: Callable[[int, np.ndarray], Start | None],
    cells: list[int],
    multipliers: np.ndarray,
) -> Generator[bool, None, np.ndarray]:
    """`start_at` builds the graph for a width and multipliers. Returns the best ones, in units of cost."""
    climb, pace, bound = Climb(subject, multipliers), _FIRST_PACE, -math.inf
    for cell in cells:
        start = None if subject.run.stopped else start_at(cell, climb.multipliers)
        if start is None:
            break
        before = bound
        bound = yield from climb.on(cast(Climbable, start.new_relaxation()), start.root.graph, pace)
        start, pace = None, _LATER_PACE  # two graphs at once might not fit
        if bound > subject.limit or bound - before < _PROGRESS * (subject.limit - bound):
            break
    return climb.multipliers


def after_refining(
    subject: Subject, start_at: Callable[[int, np.ndarray], Start | None], cell: int, multipliers: np.ndarray
) -> Start | None:
    """The root of the tree, whose multipliers have little further to go."""
    start = None if subject.run.stopped else start_at(cell, multipliers)
    if start is not None:
        start.root.step *= _LAST_STEP
    return start
