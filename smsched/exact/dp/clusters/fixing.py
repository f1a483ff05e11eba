"""Reduced-cost fixing. The ways into the states are the ways on from them in a graph that runs backward."""

import numpy as np

from smsched.exact.dp.clusters.graph import Layout, with_arcs
from smsched.kernels.jit import inline, kernel
from smsched.kernels.lanes import LANES, get
from smsched.kernels.reference import by_reference


def mirrored(layout: Layout) -> Layout:
    """Its paths may end anywhere for nothing, so they leave out the initial setups."""
    arcs = np.zeros_like(layout.arcs)
    arcs[:-1] = layout.arcs[:-1].transpose(1, 0, 2)
    mirror = with_arcs(layout.job, layout.cluster, layout.length, arcs, layout.blocks)
    _mirror_costs(layout, mirror.cost)
    return mirror


@inline
def _opposite(layout: Layout, row: int, lane: int) -> int:
    """The `row * LANES + lane` of a state in the mirror; below 0 for one that would end past the graph."""
    places = len(layout.job)
    block, place = divmod(row, places)
    index = layout.blocks * LANES - 1 - layout.length[place] - (block * LANES + lane)
    return (index // LANES * places + place) * LANES + index % LANES


@kernel
def _mirror_costs(own_layout: Layout, cost: np.ndarray) -> None:
    layout = by_reference(own_layout)
    for state in range(len(cost)):
        opposite = _opposite(layout, state // LANES, state % LANES)
        if opposite >= 0:
            cost[opposite] = layout.cost[state]


@kernel
def mirror_lanes(own_layout: Layout, alive: np.ndarray, mirror: np.ndarray) -> None:
    """`mirror` starts out empty."""
    layout = by_reference(own_layout)
    for row in range(len(alive)):
        for lane in range(LANES if alive[row] else 0):
            if alive[row] >> lane & 1:
                opposite = _opposite(layout, row, lane)
                mirror[opposite // LANES] |= 1 << opposite % LANES


@kernel
def kill_states(
    own_layout: Layout, alive: np.ndarray, multiplier: np.ndarray, way_in: np.ndarray, way_on: np.ndarray,
    most: int,
) -> None:  # fmt: skip
    """Those on no path that is worth at most `most`. `way_in` is by the mirror's states."""
    layout = by_reference(own_layout)
    for row in range(len(alive)):
        lanes, gain = get(alive, row), multiplier[row % len(layout.job)]
        for lane in range(LANES if lanes else 0):
            state = row * LANES + lane
            if lanes >> lane & 1:
                around = get(way_in, _opposite(layout, row, lane)) + get(way_on, state)
                if around + layout.cost[state] - gain > most:
                    lanes &= ~(1 << lane)
        alive[row] = lanes
