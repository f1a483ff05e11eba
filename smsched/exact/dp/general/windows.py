"""Narrows the times at which jobs may end, by a target for the objective and by precedence.

Every schedule that keeps the rules and meets the target stays inside the windows. None stands for a form in
which some job that must run has no window left.
"""

import numpy as np

from smsched.kernels.jit import kernel
from smsched.kernels.reference import by_reference
from smsched.models.form.bounds import affordable_ends
from smsched.models.form.costs import ends_within
from smsched.models.form.data import NEVER, Form, optional_jobs
from smsched.models.form.lookups import advance, possible_ends, retreat
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY


def within(form: Form, first: np.ndarray | int, last: np.ndarray | int) -> Form | None:
    """The form with no end before `first`, or after `last` or the horizon; both are `[machine, job]`."""
    first = np.maximum(form.first_end, first)
    last = np.minimum(np.minimum(form.last_end, last), form.horizon)
    setup_from = form.setup_from.copy()
    _propagate(form, first, last, setup_from)
    closed = first > last
    first[closed], last[closed] = NEVER, -1
    if (closed.all(axis=0) & ~optional_jobs(form)).any():
        return None
    return form._replace(first_end=frozen(first), last_end=frozen(last), setup_from=frozen(setup_from))


def without_dear_ends(form: Form) -> Form | None:
    """No job ends where rejecting it is cheaper, if taking it out can neither delay nor burden another."""
    goal, jobs = form.goal, form.jobs
    if not optional_jobs(form).any() or jobs.setup.any() or jobs.initial_setup.any() or goal.changeover.any():
        return form
    is_free = optional_jobs(form) & (np.diff(form.links.first_after) == 0)
    first, last = ends_within(goal, goal.rejection * is_free)
    return within(form, np.where(is_free, first, 0), np.where(is_free, last, NEVER))


def within_target(form: Form, target: int) -> Form | None:
    """For a form that `within` gave. No job may cost more than the others leave of the target."""
    if target >= INFINITY - 1:
        return form
    return within(form, *affordable_ends(form, form.first_end, form.last_end, target))


@kernel
def _propagate(own_form: Form, first: np.ndarray, last: np.ndarray, setup_from: np.ndarray) -> None:
    """A job starts after the soonest ends of those before it, and ends by the latest starts of the next."""
    form = by_reference(own_form)
    links, machines = form.links, len(first)
    for job in links.order:
        ready = 0
        for link in range(links.first_before[job], links.first_before[job + 1]):
            other, soonest = links.before[link], NEVER
            for machine in range(machines):
                if first[machine, other] <= last[machine, other]:
                    soonest = min(soonest, first[machine, other])
            ready = max(ready, soonest)
        if form.setups_wait:
            setup_from[job] = max(setup_from[job], min(ready, form.horizon))
        for machine in range(machines):
            end = advance(form.breaks, machine, ready, form.jobs.processing[machine, job])
            first[machine, job] = possible_ends(form, machine, job, max(end, first[machine, job]))[0]
    for position in range(len(links.order) - 1, -1, -1):
        job = links.order[position]
        for link in range(links.first_after[job], links.first_after[job + 1]):
            other, latest = links.after[link], -1
            if form.goal.rejection[other] < INFINITY:
                continue
            for machine in range(machines):
                if first[machine, other] <= last[machine, other]:
                    length = form.jobs.processing[machine, other]
                    latest = max(latest, retreat(form.breaks, machine, last[machine, other], length))
            for machine in range(machines):
                last[machine, job] = min(last[machine, job], latest)
