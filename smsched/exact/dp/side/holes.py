"""Deletes the states in which a job can satisfy no side of a choice, such as a time at which a stop must run.

Limits alone cannot show such a hole in a window. So each state is tried against its job's rows.
"""

from typing import Any, NamedTuple

import numpy as np

from smsched.exact.dp.fixed_point import DEAD
from smsched.exact.dp.side.domain import Domain
from smsched.exact.dp.side.states import States
from smsched.kernels.jit import inner, kernel
from smsched.kernels.lanes import LANES
from smsched.kernels.reference import by_reference
from smsched.models.side.data import FREE, SHORT, Side
from smsched.models.side.propagation import REACH, Box, new_box, revise

_MOST_ROWS = 24  # of one job; with more, trying its states would take longer than the passes


class Holes(NamedTuple):
    first_row: np.ndarray  # [job + 1]
    rows: np.ndarray  # that name one of the job's features and a binary
    binary: np.ndarray  # of each of those
    is_open: np.ndarray  # [job]: one of them is undecided
    box: Box


def new_holes(side: Side) -> Holes:
    n, rows = len(side.first_own) - 1, side.rows
    is_binary = (side.kind == FREE) & side.is_whole & (side.high - side.low == 1)
    found: list[list[tuple[int, int]]] = [[] for _ in range(n)]
    for row in np.flatnonzero((rows.reach == SHORT) & ~rows.is_product).tolist():
        variables = rows.variable[rows.first_term[row] : rows.first_term[row + 1]]
        for binary in variables[is_binary[variables]][-1:].tolist():
            for job in set(side.owner[variables[side.kind[variables] != FREE]].tolist()):
                found[job].append((row, binary))
    found = [own if len(own) <= _MOST_ROWS else [] for own in found]
    of_jobs, binaries = np.array([pair for own in found for pair in own], np.int64).reshape(-1, 2).T.copy()
    box = new_box(side, side.low, side.high)
    box.state[REACH] = -1  # no row wakes another
    return Holes(np.cumsum([0, *map(len, found)]), of_jobs, binaries, np.zeros(n, bool), box)


@kernel
def cut_holes(own_side: Side, own_states: States, own_domain: Domain, own_holes: Holes) -> bool:
    """Says if it has deleted any state."""
    side, states = by_reference(own_side), by_reference(own_states)
    domain, holes = by_reference(own_domain), by_reference(own_holes)
    grid, graph, has_cut = states.grid, domain.graph, False
    for job in range(grid.n):
        holes.is_open[job] = False
        for at in range(holes.first_row[job], holes.first_row[job + 1]):
            holes.is_open[job] |= domain.low[holes.binary[at]] < domain.high[holes.binary[at]]
    blocks = grid.cells // LANES
    for block in range(len(grid.machines) * blocks):
        for row in range(graph.block_rows[block], graph.block_rows[block + 1]):
            job = graph.row_job[row]
            for lane in range(LANES if job < grid.n and holes.is_open[job] else 0):
                where = np.int64(job), block // blocks, block % blocks * LANES + lane
                if graph.row_cost[row * LANES + lane] < DEAD and not _may_hold(
                    side, states, domain, holes, where
                ):
                    graph.row_cost[row * LANES + lane], has_cut = DEAD, True
    return has_cut


@inner
def _may_hold(side: Side, states: States, domain: Domain, holes: Holes, where: tuple[Any, ...]) -> bool:
    (job, kind, state), rows, box = where, side.rows, holes.box
    for at in range(holes.first_row[job], holes.first_row[job + 1]):
        for term in range(rows.first_term[holes.rows[at]], rows.first_term[holes.rows[at] + 1]):
            variable = rows.variable[term]
            box.low[variable], box.high[variable] = domain.low[variable], domain.high[variable]
    for slot in range(side.first_own[job], side.first_own[job + 1]):
        variable = side.own[slot]
        box.low[variable] = max(domain.low[variable], states.low[slot, kind, state])
        box.high[variable] = min(domain.high[variable], states.high[slot, kind, state])
    count = holes.first_row[job + 1] - holes.first_row[job]
    for turn in range(2 * count - 1):
        if not revise(side, box, holes.rows[holes.first_row[job] + turn % count]):
            return False
    return True
