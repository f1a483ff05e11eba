"""What a shift in time costs some jobs beyond the linear bound that their pressures give."""

from smsched.heuristics.machines.local.state import SearchState
from smsched.kernels.jit import inline
from smsched.kernels.lanes import LANES, Vector, fill, float_total, load, maximum, select

TAIL = 48  # positions behind a move whose excess is counted


@inline
def excess(state: SearchState, machine: int, q: int, shift: Vector) -> Vector:
    """Of the positions from q, one in each lane. A wait for a release idles a packed machine."""
    floats = state.floats
    zero, pressure = fill(floats.start[machine], 0), load(floats.pressure[machine], q)
    late = maximum(load(floats.lateness[machine], q) + shift, zero)
    early = maximum(load(floats.earliness[machine], q) - shift, zero)
    cost = (
        load(floats.tardiness_weight[machine], q) * late + load(floats.earliness_weight[machine], q) * early
    )
    if state.tuning.overrun:
        overdue = maximum(load(floats.overdue[machine], q) + shift, zero)
        cost = cost + fill(floats.start[machine], state.tuning.overrun) * overdue
    if state.slack[machine] == 0:
        cost = cost + pressure * maximum(load(floats.unreleased[machine], q) - shift, zero)
    return cost - load(floats.cost[machine], q) - (pressure - load(floats.pressure[machine], q + 1)) * shift


@inline
def tail_excess(state: SearchState, machine: int, first: int, shift: int) -> float:
    """Of the jobs from position `first` to the next idle time, which all move by `shift`."""
    like, stop = state.floats.start[machine], min(first + TAIL, state.run_stop[machine, first])
    total = zero = fill(like, 0)
    for q in range(first, stop, LANES):
        total = total + select(first_lanes(stop - q), excess(state, machine, q, fill(like, shift)), zero)
    return float_total(total)


@inline
def first_lanes(count: int) -> int:
    """The set of the first `count` lanes."""
    return (1 << min(max(count, 0), LANES)) - 1
