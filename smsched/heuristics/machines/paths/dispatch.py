"""A first plan: jobs are served as they become ready, each by the machine on which it ends first."""

import numpy as np

from smsched.heuristics.machines.paths.network import Network
from smsched.kernels.jit import inline, kernel
from smsched.kernels.reference import by_reference
from smsched.models.form.data import NEVER
from smsched.models.timing.convex import setup_time


@kernel
def dispatch(own: Network, rank: np.ndarray, heap: np.ndarray) -> None:
    """Of jobs that are ready together, that with the lower `rank` goes first. `heap` has room for all."""
    network = by_reference(own)
    shop, front, plan, size = network.shop, network.front, network.plan, 0
    _clear(network)
    for job in range(len(rank)):
        if not front.waiting[job]:
            size = _add(front.ready, rank, heap, size, job)
    for position in range(len(rank)):
        job = plan.order[position] = heap[0]
        size = _remove_first(front.ready, rank, heap, size)
        end = _serve(network, job)
        for link in range(shop.first_after[job], shop.first_after[job + 1]):
            later = shop.after[link]
            front.waiting[later] -= 1
            front.ready[later] = max(front.ready[later], end + shop.lag[link])
            if not front.waiting[later]:
                size = _add(front.ready, rank, heap, size, later)


@kernel
def serve_in_turn(own: Network) -> None:
    """The plan's order stands, and it gets machines and times."""
    network = by_reference(own)
    shop, front = network.shop, network.front
    _clear(network)
    for job in network.plan.order:
        end = _serve(network, job)
        for link in range(shop.first_after[job], shop.first_after[job + 1]):
            front.ready[shop.after[link]] = max(front.ready[shop.after[link]], end + shop.lag[link])


@inline
def _clear(network: Network) -> None:
    shop, front = network.shop, network.front
    for machine in range(len(front.last)):
        front.last[machine], front.free[machine] = -1, 0
    for job in range(len(front.ready)):
        front.waiting[job], front.ready[job] = shop.n_before[job], shop.jobs.release[job]
    network.plan.makespan[0] = 0


@inline
def _serve(network: Network, job: int) -> int:
    shop, front, chosen, soonest = network.shop, network.front, -1, NEVER
    for index in range(shop.first_machine[job], shop.first_machine[job + 1]):
        machine = shop.machines[index]
        free = front.free[machine] + setup_time(shop.jobs, machine, front.last[machine], job)
        end = max(free, front.ready[job]) + shop.jobs.processing[machine, job]
        if end < soonest:
            chosen, soonest = machine, end
    network.plan.machine[job], network.plan.end[job] = chosen, soonest
    network.plan.makespan[0] = max(network.plan.makespan[0], soonest)
    front.last[chosen], front.free[chosen] = job, soonest
    return soonest


@inline
def _is_sooner(ready: np.ndarray, rank: np.ndarray, job: int, other: int) -> bool:
    return bool(ready[job] < ready[other] or (ready[job] == ready[other] and rank[job] < rank[other]))


@inline
def _add(ready: np.ndarray, rank: np.ndarray, heap: np.ndarray, size: int, job: int) -> int:
    at = size
    while at and _is_sooner(ready, rank, job, heap[(at - 1) // 2]):
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at] = job
    return size + 1


@inline
def _remove_first(ready: np.ndarray, rank: np.ndarray, heap: np.ndarray, size: int) -> int:
    size, at = size - 1, 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += int(child + 1 < size and _is_sooner(ready, rank, heap[child + 1], heap[child]))
        if not _is_sooner(ready, rank, heap[child], heap[size]):
            break
        heap[at], at = heap[child], child
    heap[at] = heap[size]
    return size
