"""The batch graph: a path per machine through states (job, end), with no arc for each pair of jobs.

Between two families a path goes through their hubs. Inside a family, a job may come right behind another only
where a swap would not gain. At a given time that is nearly an order of the jobs, so a block lists them in
that order, and a row names the place from which on all may follow, and a few single arcs.
"""

from typing import Any, NamedTuple

import numpy as np

from smsched.exact.dp.batches.curves import least_beyond, line_at
from smsched.exact.dp.batches.model import Model
from smsched.exact.dp.batches.tolls import Tolls, new_tolls, setup_tolls
from smsched.exact.dp.fixed_point import scaled
from smsched.kernels.jit import inline, kernel
from smsched.kernels.lanes import LANES
from smsched.kernels.reference import by_reference
from smsched.models.limits import INFINITY

# The columns of a row, which holds one job's starts and ends in a block of LANES cells.
JOB, STATE, START = range(3)  # the state of its end in lane 0, and the one to which a start in lane 0 leads
BASE, SHAPE = range(3, 5)  # an end costs BASE plus its lane of the vector at SHAPE
SUFFIX = 5  # the place in its group from which on all jobs may follow
FIRST_ARC, STOP_ARC = range(6, 8)  # its single arcs
# Sets of lanes: the ends that are alive, those after which the machine may be idle, and the starts before
# which it may have been.
ALIVE, TO_IDLE, FROM_IDLE = range(8, 11)
ROW = 11
# The columns of an arc: its job, the START of that job, and the lanes in which it exists.
ARC_JOB, TARGET, ARC_LANES = range(3)
ARC = 3


class Layout(NamedTuple):
    """What all graphs of a proof share. Job j's state in a cell has the index `offset[kind, j] + cell`."""

    n: int
    families: int
    cell: int
    blocks: int
    shift: int  # see `fixed_point`
    states: int
    stride: int  # of a hub's cells
    has_short_setups: bool  # some setup leads into the block that it starts in
    machines: np.ndarray  # [kind]
    first: np.ndarray  # [kind, job]: the first cell in which it may end,
    last: np.ndarray  # and the last
    offset: np.ndarray  # [kind, job]
    step: np.ndarray  # [kind, job]: its length in cells, rounded down,
    spills: np.ndarray  # and whether it may take one more
    setup: np.ndarray  # [kind, family or start, next family]: in cells; -1 where there is no such arc
    era: np.ndarray  # [block]
    price: np.ndarray  # [kind, era, family or start, next family]: scaled, with the toll
    tolls: Tolls


class Graph(NamedTuple):
    """A group holds the rows of one family in one block; a block's groups are adjacent."""

    groups: np.ndarray  # [(kind * blocks + block) * families + family]: its first row
    rows: np.ndarray  # [row * ROW + column]
    arcs: np.ndarray  # [arc * ARC + column]
    shapes: np.ndarray
    loops: np.ndarray  # [group]: some value in it depends on one that a sweep comes to later
    idles: np.ndarray  # [group]: some row of it has a start after idle time
    rejection: np.ndarray  # [job]: the cost of leaving it off all paths; INFINITY if it must be on a path
    ceiling: np.ndarray  # [job]: of its multiplier. If it can take no step, a visit must not gain anything

    def copy(self) -> "Graph":
        """A copy without unused room. No one changes the shapes or the ceilings."""
        changed = ("groups", "loops", "idles", "rejection")
        return self._replace(
            rows=self.rows[: self.groups[-1] * ROW].copy(),
            arcs=self.arcs[: self.arcs_used].copy(),
            **{name: getattr(self, name).copy() for name in changed},
        )

    @property
    def size(self) -> int:
        """About the work of a pass, in arcs of `dp.graph`."""
        return 2 * int(self.groups[-1]) + self.arcs_used // ARC + 2 * len(self.groups)

    @property
    def arcs_used(self) -> int:
        return int(self.rows[(self.groups[-1] - 1) * ROW + STOP_ARC]) if self.groups[-1] else 0


class Group(NamedTuple):
    kind: int
    family: int
    cell: int  # in its block
    number: int  # its index in `Graph.groups`


@inline
def group_at(layout: Layout, kind: int, family: int, cell: int) -> Group:
    return Group(kind, family, cell, (kind * layout.blocks + cell // LANES) * layout.families + family)


def windows_of(model: Model, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """`[kind, job]`: the first and the last end that cost at most `limit`."""
    first, last = np.zeros((2, *model.length.shape), np.int64)
    _find_windows(model, limit, first, last)
    return first, last


def new_layout(
    model: Model, span: int, cell: int, shift: int, limit: int, prices: np.ndarray, period: int
) -> Layout:
    """For the times up to `span`. `prices` are the tolls of a unit of time, by kind and period."""
    blocks, (kinds, n) = span // cell // LANES + 1, model.length.shape
    first, last = windows_of(model, limit)
    first, last = first // cell, np.minimum(last // cell, blocks * LANES - 1)
    step, fits = model.length // cell, first <= last
    # Rows begin a step before the first end, and each reads up to a step and a cell past its own block.
    low, high = np.maximum(first - step - 1, 0) // LANES, (last + step) // LANES + 3
    sizes = (high - low) * LANES * fits
    offset = (np.cumsum(sizes) - sizes.ravel()).reshape(kinds, n) - low * LANES
    families = model.setup.shape[2]
    is_there = np.array([np.bincount(model.family, row, families) > 0 for row in fits])
    exists = is_there[:, None] & ~np.eye(families + 1, families, dtype=bool) & (model.price <= limit)
    setup = np.where(exists & (model.setup // cell < blocks * LANES), model.setup // cell, -1)
    tolls = new_tolls(prices * 2.0**shift, period, blocks, LANES * cell)
    era, paid = setup_tolls(tolls, np.where(setup >= 0, model.setup, 0))
    price = scaled(np.minimum(model.price, limit), shift)[:, None] + paid
    stride = (blocks + 2 + max(int(setup.max()), 0) // LANES) * LANES
    has_short_setups = bool(((setup >= 0) & (setup < LANES))[:, :-1].any())
    arrays = (
        model.machines, np.where(fits, first, 0), np.where(fits, last, -1), offset, step,
        model.length % cell > 0, setup, era, price.astype(np.int32),
    )  # fmt: skip
    numbers: tuple[Any, ...] = (n, families, cell, blocks, shift, int(sizes.sum()), stride, has_short_setups)
    return Layout._make((*numbers, *map(np.ascontiguousarray, arrays), tolls))


def rejection_costs(model: Model, layout: Layout, limit: int) -> np.ndarray:
    cost = model.rejection.copy()
    least_beyond(model.curves, np.full(len(cost), layout.blocks * LANES * layout.cell), cost)
    return np.where(cost <= limit, scaled(np.minimum(cost, limit), layout.shift), INFINITY)


@kernel
def _find_windows(own_model: Model, most: int, first: np.ndarray, last: np.ndarray) -> None:
    model = by_reference(own_model)
    curves, n = model.curves, len(model.family)
    for vertex in range(len(curves.first) - 1):
        low, high = INFINITY, -1
        limit = min(most, model.rejection[vertex % n]) if model.is_trimmed else most
        for piece in range(curves.first[vertex], curves.first[vertex + 1] - 1):
            begin = curves.start[piece]
            cost, slope, more = line_at(curves, vertex, begin)
            if cost < INFINITY and cost + min(slope, 0) * more <= limit:
                low = min(low, begin + (-((limit - cost) // -slope) if cost > limit else 0))
                high = begin + (min(more, (limit - cost) // slope) if slope > 0 else more)
        first[vertex // n, vertex % n], last[vertex // n, vertex % n] = low, high
