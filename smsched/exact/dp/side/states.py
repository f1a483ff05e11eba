"""The graph of a form without any costs, and what each of its states says of its job's variables.

Each kind of machine has two more states for a job that is on no path: `cells` if it runs elsewhere, that is
past the last cell or omitted, and `cells + 1` if it is rejected. In continuous time, a cell also holds the
times up to the next one.
"""

import math
from typing import NamedTuple

import numpy as np

from smsched.exact.dp.general.axis import Axis, axes_of
from smsched.exact.dp.general.graph import choose_cell, network_grid, new_graph
from smsched.exact.dp.general.network import new_network
from smsched.exact.dp.general.subproblem import Subproblem
from smsched.exact.dp.general.windows import within
from smsched.exact.dp.graph import Graph, Grid
from smsched.kernels.jit import kernel
from smsched.kernels.reference import by_reference
from smsched.models.form.costs import least_between, zero_costs
from smsched.models.form.data import Form, optional_jobs
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY
from smsched.models.side.data import ARC, COST, FREE, LOCAL, Side, feature_value
from smsched.models.side.propagation import REACH, Box, impose, new_box, propagate

OFF_STATES = 2
_MOST_PAIRS = 220_000  # of jobs, over all kinds of machine; beyond, the multipliers take too long
_VALUE_BYTES = 16  # for each variable of a job in each state, against 100 for the state itself


class States(NamedTuple):
    """Arrays by slot go with `Side.own`."""

    grid: Grid
    has_arcs: bool  # the graph's arcs are those of schedules, as no job is omitted
    has_arc_features: bool  # and some ARC takes its value from them
    is_possible: np.ndarray  # [job, kind, state]
    low: np.ndarray  # [slot, kind, state]
    high: np.ndarray  # [slot, kind, state]


class _Ends(NamedTuple):
    """Each `[kind, state, job]`, on the clock."""

    first: np.ndarray
    last: np.ndarray
    least_cost: np.ndarray


def is_affordable(side: Side, memory: int) -> bool:
    pairs = (int(side.kinds.max()) + 1) * len(side.first_own) ** 2
    return pairs <= min(_MOST_PAIRS, memory // 100)


def new_states(
    form: Form, side: Side, has_whole_times: bool, span: int, memory: int, stop_flag: np.ndarray
) -> tuple[States, Graph] | None:
    """The graph reaches `span` on the clock, or further if that costs no precision. None if no order fits."""
    n = len(form.pausable)
    form = form._replace(horizon=math.ceil(side.high[:n].max()))  # the rows may need more than the problem
    windowed = within(form, np.floor(side.low[:n]).astype(np.int64), np.ceil(side.high[:n]).astype(np.int64))
    if windowed is None:
        return None
    free = zero_costs(form.first_end.shape)._replace(
        rejection=frozen(np.where(optional_jobs(form), 0, INFINITY))
    )
    costless = windowed._replace(goal=free)
    subproblem = Subproblem(costless, 0, False, False, np.zeros(len(side.kinds), np.int64))
    network = new_network(subproblem, costless, side.kinds, (), False)
    if network is None:
        return None
    windowed = network.form._replace(goal=form.goal)
    axes = axes_of(windowed, side.kinds)
    memory = int(memory * 100 / (100 + _VALUE_BYTES * len(side.own) / n))
    last = max(max(int(axis.last.max()) for axis in axes), 0)
    span = min(max(int(axis.hours.worked(span)) for axis in axes), last)
    span = last if choose_cell(network, axes, last, memory) == 1 and last <= 3 * span else span
    grid = network_grid(network, side.kinds, span, choose_cell(network, axes, span, memory), False, 1)
    grid, graph = new_graph(network, axes_of(network.form, side.kinds), grid, 0, stop_flag)

    by_kind = [_ends(windowed, grid, axis, kind, has_whole_times) for kind, axis in enumerate(axes)]
    ends = _Ends(*(np.stack(part) for part in zip(*by_kind, strict=True)))
    is_possible = np.ascontiguousarray(np.moveaxis(ends.first <= ends.last, 2, 0))
    is_possible[:, 0, -1] = optional_jobs(form)
    has_arcs, shape = not grid.omitted.any(), (len(side.own), *is_possible.shape[1:])
    states = States(
        grid, has_arcs, has_arcs and len(side.arcs) > 0, is_possible, np.zeros(shape), np.zeros(shape)
    )
    _tabulate(form, side, states, ends, new_box(side, side.low, side.high))
    return states, graph


def _ends(form: Form, grid: Grid, axis: Axis, kind: int, has_whole_times: bool) -> _Ends:
    machine = int(grid.example[kind])
    low = (np.arange(-1, grid.cells + 1)[:, None] * grid.cell).repeat(grid.n, axis=1)
    high = low + grid.cell - int(has_whole_times)
    low[-2], high[-2] = np.where(grid.omitted, 0, low[-2]), axis.last
    high[[0, -1]] = -1
    high[:-2, grid.omitted] = -1
    low = low.clip(0)
    first = np.maximum(axis.hours.first_time(low), form.first_end[machine])
    takes_time = form.jobs.processing[machine] > 0
    last = np.where(takes_time, axis.hours.first_time(high), axis.hours.last_time(high))
    last = np.where(low <= high, np.minimum(last, form.last_end[machine]), -1)
    return _Ends(first, last, least_between(form.goal, machine, first, last))


@kernel
def _tabulate(own_form: Form, own_side: Side, own_states: States, own_ends: _Ends, own_box: Box) -> None:
    """Free variables get the limits that their job's own rows leave them in a state."""
    form, side, states = by_reference(own_form), by_reference(own_side), by_reference(own_states)
    ends, box = by_reference(own_ends), by_reference(own_box)
    grid, count = states.grid, states.low.shape[2]
    box.state[REACH] = LOCAL
    for job in range(grid.n):
        for at in range(len(grid.machines) * count):
            kind, state = at // count, at % count
            if not states.is_possible[job, kind, state]:
                continue
            machine, holds = grid.example[kind] if state < count - 1 else -1, True
            for slot in range(side.first_own[job], side.first_own[job + 1]):
                variable, low, high = side.own[slot], math.inf, -math.inf
                if side.kind[variable] == FREE:
                    low, high = high, low
                elif side.kind[variable] == COST and machine >= 0:
                    low, high = float(ends.least_cost[kind, state, job]), math.inf
                elif side.kind[variable] == ARC:
                    for previous in range(-1, grid.n):
                        value = feature_value(form, side, variable, machine, previous, 0)
                        low, high = min(low, value), max(high, value)
                else:
                    for end in (ends.first[kind, state, job], ends.last[kind, state, job]):
                        value = feature_value(form, side, variable, machine, -1, end)
                        low, high = min(low, value), max(high, value)
                low, high = max(low, side.low[variable]), min(high, side.high[variable])
                holds &= low <= high
                impose(side, box, variable, low, high)
            states.is_possible[job, kind, state] = propagate(side, box) and holds
            for slot in range(side.first_own[job], side.first_own[job + 1]):
                states.low[slot, kind, state] = box.low[side.own[slot]]
                states.high[slot, kind, state] = box.high[side.own[slot]]
