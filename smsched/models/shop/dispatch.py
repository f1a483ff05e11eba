"""List schedules that aim at the deadlines: a first schedule where the plain one misses some."""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import kernel
from smsched.kernels.reference import by_reference
from smsched.models.problem import Sequences
from smsched.models.shop.data import NEVER, Shop
from smsched.models.shop.links import in_order, jobs_after
from smsched.models.shop.steps import earliest_end


class Listing(NamedTuple):
    order: np.ndarray  # each job behind those that must end first
    by_first_free: bool  # a job takes the machine that is free first, and not that on which it ends first
    machine: np.ndarray  # [job]
    end: np.ndarray  # [job]
    last_job: np.ndarray  # [machine]; -1 at first


def least_late(shop: Shop) -> Sequences:
    """Of a few list schedules, the first that keeps the deadlines, or else the one that misses them least."""
    machines, n = shop.first_end.shape
    shortest = np.where(shop.jobs.eligible, shop.jobs.processing, NEVER).min(axis=0)
    last = latest_for_successors(shop, shop.last_end.max(axis=0))
    # Planners often list the jobs in the order of a plan that works.
    orders = [np.array(in_order(shop.links, key)) for key in (last, last - shortest, np.arange(n))]
    best, least = None, np.inf
    for by_first_free in (False, True) if machines > 1 else (False,):
        for order in orders:
            if least > 0:
                machine, end = np.zeros((2, n), np.int64)
                listing = Listing(order, by_first_free, machine, end, np.full(machines, -1))
                if (late := _dispatch(shop, listing)) < least:
                    best, least = listing, late
    assert best is not None
    on = best.machine[best.order]
    return [best.order[on == machine].tolist() for machine in range(machines)]


def latest_for_successors(shop: Shop, last: np.ndarray) -> np.ndarray:
    """`[job]`: `last`, or earlier where a job that must follow would miss its own."""
    shortest = np.where(shop.jobs.eligible, shop.jobs.processing, NEVER).min(axis=0)
    last = last.copy()
    for job in shop.links.order[::-1].tolist() if len(shop.links.after) else ():
        later = jobs_after(shop.links, job)
        last[job] = (last[later] - shortest[later]).min(initial=last[job])
    return last


@kernel
def _dispatch(own_shop: Shop, own_listing: Listing) -> float:
    """Gives the sum of the times by which the jobs miss their last ends."""
    shop, listing, total = by_reference(own_shop), by_reference(own_listing), 0.0
    for job in listing.order:
        ready = 0
        for link in range(shop.links.first_before[job], shop.links.first_before[job + 1]):
            ready = max(ready, listing.end[shop.links.before[link]])
        chosen, least_late, least_key = -1, NEVER, NEVER
        for machine in range(len(listing.last_job)):
            if shop.jobs.eligible[machine, job]:
                previous = listing.last_job[machine]
                free = listing.end[previous] if previous >= 0 else 0
                end = min(earliest_end(shop, machine, previous, job, free, ready), NEVER)
                late = max(end - min(shop.last_end[machine, job], NEVER - 1), 0)
                key = free if listing.by_first_free else end
                if chosen < 0 or late < least_late or (late == least_late and key < least_key):
                    chosen, least_late, least_key, listing.end[job] = machine, late, key, end
        listing.machine[job], listing.last_job[chosen] = chosen, job
        total += least_late
    return total
