"""List schedules: a first order under rules, and those that aim at the deadlines where it misses some."""

from itertools import product
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import kernel
from smsched.kernels.reference import by_reference
from smsched.models.form.data import NEVER, Form, optional_jobs, shortest_times
from smsched.models.form.jobs import list_schedule
from smsched.models.form.links import in_order, jobs_after
from smsched.models.form.lookups import earliest_end, end_cost
from smsched.models.limits import INFINITY
from smsched.models.problem import Sequences
from smsched.models.timing.best import earliest_ends, missed_jobs


class Listing(NamedTuple):
    order: np.ndarray  # each job behind those that must end first
    by_first_free: bool  # a job takes the machine that is free first, and not that on which it ends first
    rejects_all: bool  # that may be; else those that would miss their last end, or cost more if they ran
    machine: np.ndarray  # [job]
    end: np.ndarray  # [job]
    last_job: np.ndarray  # [machine]; -1 at first


def first_order(form: Form) -> Sequences:
    """By the time by which each job should start, for its own sake or for that of those after it."""
    jobs, last = form.jobs, form.last_end.max(axis=0)
    urgency = latest_for_successors(form, np.where(last < NEVER, last, np.maximum(jobs.due_to, jobs.release)))
    sequences = list_schedule(jobs, np.argsort(in_order(form.links, urgency)))
    if optional_jobs(form).any() or missed_jobs(form, sequences, earliest_ends(form, sequences)).any():
        return _least_late(form)
    return sequences


def _least_late(form: Form) -> Sequences:
    """Of a few list schedules, the first that keeps the deadlines, or else the one that misses them least."""
    machines, n = form.first_end.shape
    shortest = shortest_times(form)
    last = latest_for_successors(form, form.last_end.max(axis=0))
    # Planners often list the jobs in the order of a plan that works.
    orders = [np.array(in_order(form.links, key)) for key in (last, last - shortest, np.arange(n))]
    best, least = None, np.inf
    ways_to_reject = (False, True) if optional_jobs(form).any() else (False,)
    ways_to_choose = (False, True) if machines > 1 else (False,)
    for rejects_all, by_first_free, order in product(ways_to_reject, ways_to_choose, orders):
        if least > 0:
            machine, end = np.zeros((2, n), np.int64)
            listing = Listing(order, by_first_free, rejects_all, machine, end, np.full(machines, -1))
            if (late := _dispatch(form, listing)) < least:
                best, least = listing, late
    assert best is not None
    on = best.machine[best.order]
    return [best.order[on == machine].tolist() for machine in range(machines)]


def latest_for_successors(form: Form, last: np.ndarray) -> np.ndarray:
    """`[job]`: `last`, or earlier where a job that must follow would miss its own."""
    shortest = shortest_times(form)
    last = last.copy()
    for job in form.links.order[::-1].tolist() if len(form.links.after) else ():
        later = jobs_after(form.links, job)
        last[job] = (last[later] - shortest[later]).min(initial=last[job])
    return last


@kernel
def _dispatch(own_form: Form, own_listing: Listing) -> float:
    """Gives the sum of the times by which the jobs miss their last ends."""
    form, listing, total = by_reference(own_form), by_reference(own_listing), 0.0
    for job in listing.order:
        ready, is_rejected = 0, listing.rejects_all
        for link in range(form.links.first_before[job], form.links.first_before[job + 1]):
            ready = max(ready, listing.end[form.links.before[link]])
            is_rejected |= listing.machine[form.links.before[link]] < 0
        chosen, least_late, least_key = -1, NEVER, NEVER
        for machine in range(len(listing.last_job)):
            if form.jobs.eligible[machine, job]:
                previous = listing.last_job[machine]
                free = listing.end[previous] if previous >= 0 else 0
                end = min(earliest_end(form, machine, previous, job, free, ready), NEVER)
                late = max(end - min(form.last_end[machine, job], NEVER - 1), 0)
                key = free if listing.by_first_free else end
                if chosen < 0 or late < least_late or (late == least_late and key < least_key):
                    chosen, least_late, least_key, listing.end[job] = machine, late, key, end
        if form.goal.rejection[job] < INFINITY and (
            is_rejected
            or least_late
            or end_cost(form.goal, chosen, job, listing.end[job]) > form.goal.rejection[job]
        ):
            listing.machine[job] = -1
            continue
        listing.machine[job], listing.last_job[chosen] = chosen, job
        total += least_late
    return total
