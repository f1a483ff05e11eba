"""Annealing in sweeps through the network, with moves at the front.

Flows up to the front are new, and those from there on are still those of before the sweep. A move only takes
jobs that wait for none beyond the front, so it closes no circle, and its change of the flow is exact.
"""

import math

from smsched.heuristics.machines.paths.network import BLUR, ORIGIN, TEMPERATURE, Network, Shop
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.kernels.rng import below, uniform
from smsched.models.form.data import NEVER
from smsched.models.timing.convex import setup_time

_MOVES_PER_JOB = 2
_WITHIN = 0.1  # the share of moves that stay on the machine, beside those that draw it by chance
_RANGE = 1e250  # of the flow, on either side of 1
_UNLIKELY = 12  # temperatures: a larger rise is refused without a draw


@kernel
def sweep(own: Network, own_mirror: Network, rounds: int, enough: int) -> bool:
    """Back and forth, since a job can drift far with the front but not against it.

    It stops early at a makespan of `enough`, or when the flow leaves its range. Says if that is in range.
    """
    network, mirror = by_reference(own), by_reference(own_mirror)
    plan, best, n = network.plan, network.best, len(own.following)
    for _ in range(rounds):
        is_in_range = _sweep_once(mirror)
        is_in_range &= _sweep_once(network)
        if plan.makespan[0] < best.makespan[0]:
            best.makespan[0] = plan.makespan[0]
            copy(plan.order, best.order, n)
            copy(plan.machine, best.machine, n)
            copy(plan.end, best.end, n)
        if not is_in_range or best.makespan[0] <= enough or peek(network.stop):
            return is_in_range
    return True


@inner
def line_up(network: Network) -> float:
    """The machines get their jobs from the plan, and the front goes to the start. Gives the flow."""
    shop, flows, front, total = network.shop, network.flows, network.front, 0.0
    for machine in range(len(front.head)):
        front.last[machine], front.head[machine], front.free[machine] = -1, -1, 0
        front.flow[machine] = network.dials[ORIGIN] * (shop.has_setups and not shop.is_mirrored)
    for job in network.plan.order:
        outflow = flows.sink[job]
        for link in range(shop.first_after[job], shop.first_after[job + 1]):
            outflow += flows.lag_factor[link] * flows.onward[shop.after[link]]
        flows.outflow[job], flows.inflow[job] = outflow, flows.source[job]
        front.waiting[job], front.ready[job] = shop.n_before[job], shop.release[job]
        _push(network, network.plan.machine[job], job)
        total += flows.source[job] * flows.onward[job]
    for machine in range(len(front.head)):
        total += front.flow[machine] * _entering(network, machine, -1, front.head[machine])
    return total


@inline
def _setup(shop: Shop, machine: int, previous: int, job: int) -> int:
    if shop.is_mirrored:
        return setup_time(shop.jobs, machine, job, previous) if previous >= 0 else 0
    return setup_time(shop.jobs, machine, previous, job)


@inline
def _setup_factor(network: Network, machine: int, previous: int, job: int) -> float:
    if not network.shop.has_setups:
        return 1.0
    return math.exp(_setup(network.shop, machine, previous, job) / network.dials[BLUR])


@inline
def _entering(network: Network, machine: int, previous: int, job: int) -> float:
    """The flow from the end of `previous` on along the machine, if `job` is next. Either may be -1."""
    if job >= 0:
        return _setup_factor(network, machine, previous, job) * network.flows.onward[job]
    if network.shop.is_mirrored and network.shop.has_setups and previous >= 0:
        return _setup_factor(network, machine, previous, job) * network.dials[ORIGIN]
    return 0.0


@inline
def _push(network: Network, machine: int, job: int) -> None:
    """It becomes the machine's head."""
    flows, head = network.flows, network.front.head[machine]
    beyond = flows.outflow[job] + _entering(network, machine, job, head)
    flows.onward[job] = flows.factor[network.shop.twin[machine], job] * beyond
    network.following[job], network.front.head[machine] = head, job


@inner
def _sweep_once(network: Network) -> bool:
    """Says if the flow is in range. If not, it makes no moves."""
    shop, front, flow, passed = network.shop, network.front, line_up(network), 0
    moves = _MOVES_PER_JOB if 1 / _RANGE < flow < _RANGE else 0
    temperature = network.dials[TEMPERATURE] / network.dials[BLUR]
    network.plan.makespan[0] = 0
    for stage in range(len(shop.has_loops)):
        while True:
            machine = _next_machine(network, stage)
            if machine < 0:
                break
            for _ in range(moves):
                flow += _move(network, machine, flow * temperature * network.flows.heat[passed])
                if not _is_open(network, front.head[machine]):
                    break
            if _is_open(network, front.head[machine]):
                network.plan.order[passed] = _pass(network, machine)
                passed += 1
    return moves > 0


@inline
def _is_open(network: Network, job: int) -> bool:
    return bool(job >= 0 and network.front.waiting[job] == 0)


@inline
def _next_machine(network: Network, stage: int) -> int:
    """The first that is free. With loops, that whose head ends first: then all that it holds up are open."""
    shop, front, chosen, soonest = network.shop, network.front, -1, NEVER
    for member in range(shop.first_member[stage], shop.first_member[stage + 1]):
        machine = shop.members[member]
        job, time = front.head[machine], front.free[machine]
        if shop.has_loops[stage] and job >= 0:
            time = (
                NEVER
                if front.waiting[job]
                else max(time, front.ready[job]) + shop.jobs.processing[machine, job]
            )
        if job >= 0 and time < soonest:
            chosen, soonest = machine, time
    return chosen


@inline
def _pass(network: Network, machine: int) -> int:
    """The front passes the machine's head. Gives that job."""
    shop, flows, front, plan = network.shop, network.flows, network.front, network.plan
    job, previous, free = front.head[machine], front.last[machine], front.free[machine]
    flow = front.flow[machine] * _setup_factor(network, machine, previous, job) + flows.inflow[job]
    flow *= flows.factor[shop.twin[machine], job]
    if shop.has_setups:
        free += _setup(shop, machine, previous, job)
    end = max(free, front.ready[job]) + shop.jobs.processing[machine, job]
    front.last[machine], front.head[machine] = job, network.following[job]
    front.free[machine], front.flow[machine] = end, flow
    plan.machine[job], plan.end[job], plan.makespan[0] = machine, end, max(plan.makespan[0], end)
    for link in range(shop.first_after[job], shop.first_after[job + 1]):
        later = shop.after[link]
        front.waiting[later] -= 1
        front.ready[later] = max(front.ready[later], end + shop.lag[link])
        flows.inflow[later] += flow * flows.lag_factor[link]
    return job


@inline
def _move(network: Network, machine: int, scale: float) -> float:
    """Gives the change of the flow; 0 if the move is refused. `scale` is the temperature in units of flow."""
    shop, job, draw = network.shop, network.front.head[machine], uniform(network.rng)
    count = shop.first_machine[job + 1] - shop.first_machine[job]
    other = machine
    if draw < 1 - _WITHIN:
        other = shop.machines[shop.first_machine[job] + min(int(draw * count / (1 - _WITHIN)), count - 1)]
    bits = below(network.rng, 1 << 16)
    if other == machine:
        return _move_within(network, machine, scale, bits)
    return _move_between(network, machine, other, scale, bits)


@inline
def _move_within(network: Network, machine: int, scale: float, bits: int) -> float:
    """Of the next two or three jobs, the first goes last, or the last first, or both."""
    window = network.windows
    size, tail, old = _open_window(network, 0, machine, 2 + int(bits & 7 == 0))
    if size < 2:
        return 0.0
    window[0, 0], window[0, size - 1] = window[0, size - 1], window[0, 0]
    if size == 3 and bits & 96:
        side = 2 * (bits >> 4 & 1)
        window[0, side], window[0, 1] = window[0, 1], window[0, side]
    change = _flow_through(network, 0, machine, size, tail) - old
    if not _accepts(network, change, scale):
        return 0.0
    _close_window(network, 0, machine, size, tail)
    return change


@inline
def _move_between(network: Network, home: int, away: int, scale: float, bits: int) -> float:
    """Jobs change places, or one goes over. Twins may also exchange all that comes after the windows."""
    window, kind, twin = network.windows, bits & 7, network.shop.twin
    size, tail, old = _open_window(network, 0, home, 1 + (bits >> 3 & 1))
    other_size, other_tail, other_old = _open_window(network, 1, away, int(bits >> 4 & 1))
    if other_size and kind < 7 and not network.shop.jobs.eligible[home, window[1, 0]]:
        kind = 3
    if kind < 3 and other_size:
        window[0, 0], window[1, 0] = window[1, 0], window[0, 0]
    elif kind < 5:
        window[1, other_size], window[0, 0] = window[0, 0], window[0, 1]
        size, other_size = size - 1, other_size + 1
    elif kind < 7 and other_size:
        window[0, size], window[0, size - 1] = window[0, size - 1], window[1, 0]
        size, other_size = size + 1, 0
    if twin[home] == twin[away] and (kind == 7 or bits >> 6 & 1):
        tail, other_tail = other_tail, tail
    elif kind == 7:
        return 0.0
    change = _flow_through(network, 0, home, size, tail) - old
    change += _flow_through(network, 1, away, other_size, other_tail) - other_old
    if not _accepts(network, change, scale):
        return 0.0
    _close_window(network, 0, home, size, tail)
    _close_window(network, 1, away, other_size, other_tail)
    return change


@inline
def _open_window(network: Network, side: int, machine: int, most: int) -> tuple[int, int, float]:
    """Copies open jobs from the machine's head on. Gives how many, the job behind them, and their flow."""
    front, flows = network.front, network.flows
    size, job = 0, front.head[machine]
    flow = front.flow[machine] * _entering(network, machine, front.last[machine], job)
    while size < most and _is_open(network, job):
        flow += flows.inflow[job] * flows.onward[job]
        network.windows[side, size], size, job = job, size + 1, network.following[job]
    return size, job, flow


@inline
def _flow_through(network: Network, side: int, machine: int, size: int, tail: int) -> float:
    """Of the paths that go on along the machine from the front, or come to a job in the window by a link."""
    flows, twin = network.flows, network.shop.twin[machine]
    previous, flow, total = network.front.last[machine], network.front.flow[machine], 0.0
    for index in range(size):
        job = network.windows[side, index]
        flow = (flow * _setup_factor(network, machine, previous, job) + flows.inflow[job]) * flows.factor[
            twin, job
        ]
        previous, total = job, total + flow * flows.outflow[job]
    return total + flow * _entering(network, machine, previous, tail)


@inline
def _close_window(network: Network, side: int, machine: int, size: int, tail: int) -> None:
    network.front.head[machine] = tail
    for index in range(size - 1, -1, -1):
        _push(network, machine, network.windows[side, index])


@inline
def _accepts(network: Network, change: float, scale: float) -> bool:
    """The Metropolis rule, to first order. A change that has overflowed is refused."""
    if change <= 0:
        return True
    return change < _UNLIKELY * scale and change < -scale * math.log(1 - uniform(network.rng))
