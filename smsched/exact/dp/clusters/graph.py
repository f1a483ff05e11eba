"""The cluster graph: its states, and the times and costs of its arcs. Each kind of machine has a layout.

In it a job has a *place*, and the places of a cluster are adjacent. A state's *index* is the cell of the
job's end, less its length in cells. So states with one index compete for the same stretch of time.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.batches.curves import Curves, least_between, least_beyond, line_at
from smsched.exact.dp.clusters.clustering import clusters_of
from smsched.exact.dp.clusters.model import Model
from smsched.exact.dp.fixed_point import DEAD, MOST_COST, scaled
from smsched.exact.dp.graph import Grid
from smsched.kernels.jit import kernel
from smsched.kernels.lanes import LANES, aligned_zeros
from smsched.kernels.reference import by_reference
from smsched.models.limits import INFINITY

STEP, PRICE = range(2)  # of an arc: the cells from one job's end to the next one's index; its scaled cost
_ROW_WORK = 8  # a live row takes about as long as so many arcs of `dp.graph`


class Layout(NamedTuple):
    """What all nodes of a proof share. A *row* is `block * places + place`, and holds LANES indices."""

    job: np.ndarray  # [place]
    cluster: np.ndarray  # [place]
    first: np.ndarray  # [cluster]: its first place
    length: np.ndarray  # [place]: in cells, rounded down; at least 1
    arcs: np.ndarray  # [place or start, next place, STEP or PRICE]
    least_out: np.ndarray  # [place, STEP or PRICE]: of its arcs to other clusters,
    least_in: np.ndarray  # and of those from them
    most_step: int  # the *shortcut*: at this step and this price, any job may follow any
    most_price: int
    short: np.ndarray  # the places from which an arc can stay inside a block
    rounds: int  # so many of them can start in one block
    blocks: int
    cost: np.ndarray  # [row * LANES + lane]


class Graph(NamedTuple):
    alive: np.ndarray  # [row], kind after kind: its live lanes
    rejection: np.ndarray  # [job]: the cost of leaving it off all paths; INFINITY if it must be on a path

    def copy(self) -> "Graph":
        return Graph(self.alive.copy(), self.rejection.copy())

    @property
    def size(self) -> int:
        """About the work of a pass, in arcs of `dp.graph`."""
        return _ROW_WORK * int(np.count_nonzero(self.alive)) + len(self.alive)


def build(model: Model, grid: Grid, limit: int, caps: np.ndarray) -> tuple[list[Layout], Graph]:
    """For the schedules that cost at most `limit`. No changeover counts for more time or cost than `caps`."""
    assert scaled(limit, grid.shift) < MOST_COST, "the grid's scale is too fine for this limit"
    caps = np.minimum(caps, [grid.cells * grid.cell, limit])
    layouts = [_new_layout(model, grid, kind, caps) for kind in range(len(grid.machines))]
    alive = np.zeros(sum(layout.blocks * len(layout.job) for layout in layouts), np.uint16)
    outside = model.rejection.copy()
    for kind, (layout, own) in enumerate(zip(layouts, by_kind(layouts, alive), strict=True)):
        _fill(model.curves, layout, kind * grid.n, grid.cell, grid.shift, limit, own)
    least_beyond(model.curves, np.where(grid.omitted, 0, grid.cells * grid.cell), outside)
    rejection = np.where(outside <= limit, scaled(np.minimum(outside, limit), grid.shift), INFINITY)
    return layouts, Graph(alive, rejection)


def by_kind(layouts: list[Layout], alive: np.ndarray) -> list[np.ndarray]:
    """Views."""
    return np.split(alive, np.cumsum([layout.blocks * len(layout.job) for layout in layouts[:-1]], dtype=int))


def _new_layout(model: Model, grid: Grid, kind: int, caps: np.ndarray) -> Layout:
    job, omitted = (np.flatnonzero(model.fits[kind] & side) for side in (~grid.omitted, grid.omitted))
    table = model.changeovers.among(grid.example[kind], np.append(job, omitted))
    cluster = clusters_of(table[: len(job), : len(job)]) if len(job) else job
    table = np.minimum(table, caps)
    for via in range(len(job), len(job) + len(omitted)):
        np.minimum(table, table[:, via, None] + table[via], out=table)
    order = np.argsort(cluster, kind="stable")
    arcs, length = table[np.ix_(np.append(order, len(table) - 1), order)], model.length[kind, job[order]]
    arcs[:, :, STEP] = (arcs[:, :, STEP] + length % grid.cell) // grid.cell
    arcs[:, :, PRICE] = scaled(arcs[:, :, PRICE], grid.shift)
    return with_arcs(job[order], cluster[order], length // grid.cell, arcs, grid.cells // LANES)


def with_arcs(
    job: np.ndarray, cluster: np.ndarray, length: np.ndarray, arcs: np.ndarray, blocks: int
) -> Layout:
    """Its costs are still to be filled in."""
    most, short = arcs.max(axis=(0, 1), initial=0), np.flatnonzero(length < LANES)
    outer = np.where((cluster[:, None] != cluster)[:, :, None], arcs[:-1], most).astype(np.int64)
    return Layout(
        job=job,
        cluster=cluster,
        first=np.append(0, np.cumsum(np.bincount(cluster))),
        length=length,
        arcs=np.ascontiguousarray(arcs, np.int32),
        least_out=outer.min(axis=1, initial=DEAD),
        least_in=outer.min(axis=0, initial=DEAD),
        most_step=int(most[STEP]),
        most_price=int(most[PRICE]),
        short=short,
        rounds=(LANES - 1) // int(length.min()) + 1 if len(short) else 0,
        blocks=blocks,
        cost=aligned_zeros(blocks * len(job) * LANES, np.int32),
    )


@kernel
def _fill(
    own_curves: Curves, own_layout: Layout, base: int, width: int, shift: int, limit: int, alive: np.ndarray
) -> None:
    """A state costs its cell's cheapest time. `base` is the vertex of job 0."""
    curves, layout = by_reference(own_curves), by_reference(own_layout)
    for row in range(len(alive)):
        block, place = divmod(row, len(layout.job))
        vertex, cell = base + layout.job[place], block * LANES + layout.length[place]
        cost, slope, more = line_at(curves, vertex, cell * width)
        for lane in range(min(LANES, layout.blocks * LANES - cell)):
            if more >= LANES * width:
                least = cost + slope * lane * width + min(slope, 0) * (width - 1)
            else:
                least = least_between(curves, vertex, (cell + lane) * width, (cell + lane + 1) * width - 1)
            if least <= limit:
                layout.cost[row * LANES + lane] = scaled(least, shift)
                alive[row] |= 1 << lane
