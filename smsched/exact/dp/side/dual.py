"""The Lagrangian dual under side constraints.

Multipliers on the rows give each variable a price, and so each state and arc a cost. Multipliers on the jobs
then work as in `dp.dual`. A job's costs count from its cheapest state, and each pass rounds them down at the
finest scale that its multipliers allow. The ascent's point has the jobs, and then the priced rows.
"""

import math
from typing import NamedTuple

import numpy as np

from smsched.exact.dp.ascent import BEST, Ascent, advance
from smsched.exact.dp.dual import trace
from smsched.exact.dp.fixed_point import DEAD, MOST_COST
from smsched.exact.dp.paths import LOGGED, Tables, new_tables, shortest_paths, start_value
from smsched.exact.dp.side.domain import Domain, arc_value, is_on_arcs
from smsched.exact.dp.side.states import OFF_STATES, States
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.lanes import LANES
from smsched.kernels.reference import by_reference
from smsched.models.side.data import ROUNDING, Side

_MEMORY = 0.96  # of the moments in a pass: they show about the last 25, among which the multipliers settle
_COARSER = 16  # for a pass that has left the range
_WAY_BACK = 0.05  # the least slope of a row's multiplier below 0, where it counts as 0

WEIGHT, SUM, SQUARES = range(3)


class Pricing(NamedTuple):
    """Which rows have multipliers, and the ascent's coordinates. Any choice is valid."""

    rows: np.ndarray
    unit: np.ndarray  # [priced row]: the ascent has its multiplier times this
    centre: np.ndarray  # [variable]: states pay for their distance from it, which steadies the ascent
    room: float  # costs up to about this matter, however small the multipliers are


class Dual(NamedTuple):
    """One thread's working memory, which describes its last pass."""

    tables: Tables
    scale: np.ndarray  # [1]: the graph's integers in a unit of the objective
    price: np.ndarray  # [variable]
    value: np.ndarray  # [variable]: in the relaxed solution
    moments: np.ndarray  # [3, variable]: of its values in the last passes, by the names above
    cost: np.ndarray  # like `Graph.row_cost`
    cheapest: np.ndarray  # [job]: of its states
    arc_cost: np.ndarray  # [kind, previous or start, job]
    cheapest_arc: np.ndarray  # [job]
    off_cost: np.ndarray  # [job, kind, off state]
    off_state: np.ndarray  # [job]: the cheapest, as kind * OFF_STATES + off state; -1 if there is none
    paid: np.ndarray  # [job]: its multiplier, or the cost of that state if it is less


def new_dual(side: Side, states: States, domain: Domain) -> Dual:
    """For `domain` and all its parts."""
    n, size, kinds = states.grid.n, len(side.kind), len(states.grid.machines)
    return Dual(
        tables=new_tables(states.grid),
        scale=np.ones(1),
        price=np.zeros(size),
        value=np.zeros(size),
        moments=np.zeros((3, size)),
        cost=np.zeros(len(domain.graph.row_cost)),
        cheapest=np.zeros(n),
        arc_cost=np.zeros((kinds, n + 1, n)),
        cheapest_arc=np.zeros(n),
        off_cost=np.zeros((n, kinds, OFF_STATES)),
        off_state=np.zeros(n, np.int64),
        paid=np.zeros(n),
    )


class Relaxed(NamedTuple):
    """All that a pass reads and writes. Where arcs have features, `states` has its own `Grid.arc_cost`."""

    side: Side
    states: States
    domain: Domain
    pricing: Pricing
    dual: Dual


@kernel
def raise_bound(
    own_relaxed: Relaxed, own_ascent: Ascent, passes: int, limit: float, stop_flag: np.ndarray
) -> tuple[float, bool]:
    """As `dp.dual.raise_bound`. Each job must have a state left."""
    relaxed, ascent = by_reference(own_relaxed), by_reference(own_ascent)
    moving = True
    while True:
        last = passes == 0 or not moving or ascent.state[BEST] > limit or peek(stop_flag) != 0
        bound = _evaluate(relaxed, ascent.best_point if last else ascent.point, ascent.slope)
        if last or bound == -math.inf:
            return bound, moving and bound > -math.inf
        _follow(relaxed, ascent.point, ascent.slope)
        moving = advance(ascent, bound)
        relaxed.dual.tables.passes[0] += 1
        passes -= 1


@inner
def _evaluate(relaxed: Relaxed, point: np.ndarray, slope: np.ndarray) -> float:
    """The bound. `slope` gets 1 for each job that is wanted on a path, and else 0."""
    grid, dual = relaxed.states.grid, relaxed.dual
    bound, size = _price_variables(relaxed, point)
    _price_states(relaxed)
    magnitude = relaxed.pricing.room
    for job in range(grid.n):
        dual.cheapest[job] += dual.cheapest_arc[job]
        magnitude += max(point[job] - dual.cheapest[job], 0.0)
    if not abs(bound) + magnitude < math.inf:
        return -math.inf
    while True:
        paths = _shortest_paths(relaxed, point, MOST_COST / magnitude)
        if paths > -math.inf:
            break
        magnitude *= _COARSER
    for job in range(grid.n):
        paid = point[job]
        if dual.cheapest[job] < math.inf:
            paid = dual.cheapest[job] + dual.tables.multiplier[job] / dual.scale[0]
        at = dual.off_state[job]
        off_cost = dual.off_cost[job, at // OFF_STATES, at % OFF_STATES] if at >= 0 else math.inf
        slope[job] = 1.0 if paid <= off_cost else 0.0
        dual.paid[job] = min(paid, off_cost)
        bound, size = bound + dual.paid[job], size + abs(paid) + abs(dual.paid[job])
    return bound + paths - ROUNDING * (size + magnitude - paths)


@inner
def _shortest_paths(relaxed: Relaxed, point: np.ndarray, scale: float) -> float:
    """Their sum, or minus infinity if they repeat jobs so often that they leave the range at this scale."""
    grid, graph, dual = relaxed.states.grid, relaxed.domain.graph, relaxed.dual
    dual.scale[0], total = scale, 0.0
    for job in range(grid.n):
        dual.tables.multiplier[job] = int(max((point[job] - dual.cheapest[job]) * scale, -MOST_COST))
    _round_costs(relaxed, scale)
    for kind in range(len(grid.machines)):
        if not shortest_paths(grid, graph, dual.tables, kind):
            return -math.inf
        total += grid.machines[kind] * start_value(grid, dual.tables, kind) / scale
    return total


@inline
def is_by_state(side: Side, domain: Domain, price: np.ndarray, variable: int) -> bool:
    """Otherwise a variable takes the limit that suits its price."""
    return side.owner[variable] >= 0 and domain.low[variable] < domain.high[variable] and price[variable] != 0


@inner
def _price_variables(relaxed: Relaxed, point: np.ndarray) -> tuple[float, float]:
    """The part of the bound that no path changes, and the size of its terms."""
    side, domain, pricing, dual = relaxed.side, relaxed.domain, relaxed.pricing, relaxed.dual
    rows, total, size = side.rows, 0.0, 0.0
    for variable in range(len(side.cost)):
        dual.price[variable] = side.cost[variable]
    for at in range(len(pricing.rows)):
        row, multiplier = pricing.rows[at], point[relaxed.states.grid.n + at] / pricing.unit[at]
        if multiplier > 0:
            total, size = total + multiplier * rows.least[row], size + multiplier * abs(rows.least[row])
            for term in range(rows.first_term[row], rows.first_term[row + 1]):
                dual.price[rows.variable[term]] -= multiplier * rows.factor[term]
                size += abs(multiplier * rows.factor[term] * pricing.centre[rows.variable[term]])
    for variable in range(len(side.cost)):
        price, value = dual.price[variable], pricing.centre[variable]
        if price != 0 and not is_by_state(side, domain, dual.price, variable):
            value = domain.low[variable] if price > 0 else domain.high[variable]
        dual.value[variable] = value
        total, size = total + price * value, size + abs(price * value)
    return total, size


@inline
def _value_in(relaxed: Relaxed, slot: int, kind: int, state: int) -> float:
    """The one that suits the variable's price."""
    variable = relaxed.side.own[slot]
    if relaxed.dual.price[variable] >= 0:
        return max(relaxed.states.low[slot, kind, state], relaxed.domain.low[variable])
    return min(relaxed.states.high[slot, kind, state], relaxed.domain.high[variable])


@inner
def _price_states(relaxed: Relaxed) -> None:
    side, states, domain, dual = relaxed.side, relaxed.states, relaxed.domain, relaxed.dual
    grid, graph, centre = states.grid, domain.graph, relaxed.pricing.centre
    blocks = grid.cells // LANES
    for job in range(grid.n):
        dual.cheapest[job] = math.inf
        _price_job(relaxed, job)
    for block in range(len(grid.machines) * blocks):
        kind, first = block // blocks, block % blocks * LANES
        for row in range(graph.block_rows[block], graph.block_rows[block + 1]):
            job, cost = graph.row_job[row], dual.cost[row * LANES :]
            if job == grid.n:
                continue
            for lane in range(LANES):
                cost[lane] = 0.0 if graph.row_cost[row * LANES + lane] < DEAD else math.inf
            for slot in range(side.first_own[job], side.first_own[job + 1]):
                variable = side.own[slot]
                if is_by_state(side, domain, dual.price, variable) and not is_on_arcs(side, states, slot):
                    price, low, high = dual.price[variable], domain.low[variable], domain.high[variable]
                    values, middle = (states.low if price > 0 else states.high)[slot, kind], centre[variable]
                    for lane in range(LANES):
                        cost[lane] += price * (min(max(values[first + lane], low), high) - middle)
            least = dual.cheapest[job]
            for lane in range(LANES):
                least = cost[lane] if cost[lane] < least else least
            dual.cheapest[job] = least


@inner
def _price_job(relaxed: Relaxed, job: int) -> None:
    """Its states off the paths, and the arcs into it."""
    side, states, domain, dual = relaxed.side, relaxed.states, relaxed.domain, relaxed.dual
    grid, centre, least = states.grid, relaxed.pricing.centre, math.inf
    dual.off_state[job], dual.cheapest_arc[job] = -1, math.inf if states.has_arc_features else 0.0
    for kind in range(len(grid.machines)):
        for off in range(OFF_STATES):
            if domain.is_off[job, kind, off]:
                cost = 0.0
                for slot in range(side.first_own[job], side.first_own[job + 1]):
                    variable = side.own[slot]
                    if is_by_state(side, domain, dual.price, variable):
                        value = _value_in(relaxed, slot, kind, grid.cells + off)
                        cost += dual.price[variable] * (value - centre[variable])
                dual.off_cost[job, kind, off] = cost
                if cost < least:
                    least, dual.off_state[job] = cost, kind * OFF_STATES + off
        if states.has_arc_features:
            for previous in range(grid.n + 1):
                dual.arc_cost[kind, previous, job] = 0.0
            for slot in range(side.first_own[job], side.first_own[job + 1]):
                variable = side.own[slot]
                if is_on_arcs(side, states, slot) and is_by_state(side, domain, dual.price, variable):
                    for previous in range(grid.n + 1):
                        value = arc_value(side, states, variable, kind, previous)
                        dual.arc_cost[kind, previous, job] += dual.price[variable] * (
                            value - centre[variable]
                        )
            for previous in range(grid.n + 1):
                dual.cheapest_arc[job] = min(dual.cheapest_arc[job], dual.arc_cost[kind, previous, job])


@inner
def _round_costs(relaxed: Relaxed, scale: float) -> None:
    """Down, and so does the cap on a cost."""
    states, graph, dual = relaxed.states, relaxed.domain.graph, relaxed.dual
    grid, most = states.grid, float(MOST_COST - 1)
    for row in range(graph.block_rows[len(graph.block_rows) - 1]):
        job = graph.row_job[row]
        if job < grid.n and dual.cheapest[job] < math.inf:
            least = dual.cheapest[job] - dual.cheapest_arc[job]
            for at in range(row * LANES, (row + 1) * LANES):
                rounded = np.int32(min(max((dual.cost[at] - least) * scale, 0.0), most))
                graph.row_cost[at] = rounded if graph.row_cost[at] < DEAD else np.int32(DEAD)
    for vertex in range(len(grid.arc_cost) // grid.n):
        for job in range(grid.n):
            cost = dual.arc_cost[vertex // (grid.n + 1), vertex % (grid.n + 1), job] - dual.cheapest_arc[job]
            grid.arc_cost[vertex * grid.n + job] = int(min(cost * scale, most))


@inner
def _follow(relaxed: Relaxed, point: np.ndarray, slope: np.ndarray) -> None:
    """Complete `slope`, from the shortest paths and the variables' values on them."""
    side, grid, pricing, dual = relaxed.side, relaxed.states.grid, relaxed.pricing, relaxed.dual
    for variable in range(len(side.cost)):
        for moment in range(3):
            dual.moments[moment, variable] *= _MEMORY
        if side.owner[variable] < 0:
            _note(dual, variable, dual.value[variable], 1.0)
    for job in range(grid.n):
        if slope[job] == 0:
            kind, off = dual.off_state[job] // OFF_STATES, dual.off_state[job] % OFF_STATES
            _visit(relaxed, (job, kind, grid.cells + off), -1, 1.0)
    trace(grid, relaxed.domain.graph, dual.tables, slope)
    previous = grid.n
    for state in dual.tables.log[dual.tables.passes[0] % LOGGED]:
        if state < 0:
            break
        kind, job = state // grid.stride // (grid.n + 1), state // grid.stride % (grid.n + 1)
        if job < grid.n:
            _visit(relaxed, (job, kind, state % grid.stride), previous, float(grid.machines[kind]))
        previous = job
    rows = side.rows
    for at in range(len(pricing.rows)):
        row = pricing.rows[at]
        lack = rows.least[row]
        for term in range(rows.first_term[row], rows.first_term[row + 1]):
            lack -= rows.factor[term] * dual.value[rows.variable[term]]
        lack /= pricing.unit[at]
        slope[grid.n + at] = lack if point[grid.n + at] >= 0 else max(lack, _WAY_BACK)


@inner
def _visit(relaxed: Relaxed, where: tuple[int, int, int], previous: int, count: float) -> None:
    """`previous` is -1 off the paths."""
    side, states, dual, (job, kind, state) = relaxed.side, relaxed.states, relaxed.dual, where
    for slot in range(side.first_own[job], side.first_own[job + 1]):
        variable = side.own[slot]
        if previous >= 0 and is_on_arcs(side, states, slot):
            value = arc_value(side, states, variable, kind, previous)
        else:
            value = _value_in(relaxed, slot, kind, state)
        if abs(value) < math.inf:
            _note(dual, variable, value, count)
            if dual.price[variable] == 0 or is_by_state(side, relaxed.domain, dual.price, variable):
                dual.value[variable] += count * (value - relaxed.pricing.centre[variable])


@inline
def _note(dual: Dual, variable: int, value: float, weight: float) -> None:
    dual.moments[WEIGHT, variable] += weight
    dual.moments[SUM, variable] += weight * value
    dual.moments[SQUARES, variable] += weight * value * value
