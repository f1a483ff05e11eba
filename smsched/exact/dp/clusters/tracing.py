"""Reads the shortest path off the tables. It only steers the multipliers."""

import numpy as np

from smsched.exact.dp.clusters.graph import PRICE, STEP, Layout
from smsched.exact.dp.clusters.paths import SLOT, Tables
from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.lanes import LANES
from smsched.kernels.reference import by_reference


@kernel
def trace(
    own_layout: Layout, own_tables: Tables, alive: np.ndarray, multiplier: np.ndarray, value: int,
    path: np.ndarray,
) -> int:  # fmt: skip
    """Fill `path` with the job and the end cell of each visit of a path of that value. Gives their number."""
    layout, tables = by_reference(own_layout), by_reference(own_tables)
    places, visits, previous = len(layout.job), 0, len(layout.job)
    place, index, value = _next(layout, tables, previous, 0, value)
    while place >= 0:
        while _has_tail(layout, tables, previous, place, index + 1, value):  # it waits
            index += 1
        row, lane, end = index // LANES * places + place, index % LANES, index + layout.length[place]
        if not alive[row] >> lane & 1:
            break
        path[visits, 0], path[visits, 1] = layout.job[place], end
        left = value - layout.cost[row * LANES + lane] + multiplier[place]
        previous, visits = place, visits + 1
        place, index, value = _next(layout, tables, previous, end, left)
    return visits


@inner
def _next(layout: Layout, tables: Tables, previous: int, end: int, value: int) -> tuple[int, int, int]:
    """The place and the index at which a way on of this value begins, and its value there; or -1."""
    places = len(layout.job) if value < 0 else 0
    for place in range(places):
        index, rest = end + layout.arcs[previous, place, STEP], value - layout.arcs[previous, place, PRICE]
        may_match = tables.value[place * tables.stride + index] <= rest
        if may_match and _has_tail(layout, tables, previous, place, index, rest):
            return place, index, rest
    index, rest = end + layout.most_step, value - layout.most_price
    for place in range(places):
        while tables.value[place * tables.stride + index] == rest:
            if tables.value[place * tables.stride + index + 1] != rest:
                return place, index, rest
            index += 1
    return -1, 0, 0


@inline
def _has_tail(layout: Layout, tables: Tables, previous: int, place: int, index: int, value: int) -> bool:
    """Of this value, and without the previous job."""
    block, cluster = index // LANES, layout.cluster[place]
    first, row = layout.first[cluster], block * len(layout.job) + place
    used = 1 << previous - first if first <= previous < layout.first[cluster + 1] else 0
    if tables.kept[block, cluster] >> place - first & 1:
        for tail in range(tables.tails[row, 0], tables.tails[row, 1]):
            if (
                not tables.memory[tail] & used
                and tables.tail_value[tail * SLOT + LANES + index % LANES] == value
            ):
                return True
    return False
