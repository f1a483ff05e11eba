"""What every schedule costs at least, and which ends a limit on the objective leaves."""

import numpy as np

from smsched.models.form.costs import end_costs, ends_within, least_costs, total
from smsched.models.form.data import NEVER, Form, is_regular
from smsched.models.form.load_bounds import load_bound
from smsched.models.form.overload import overloaded_jobs
from smsched.models.limits import INFINITY


def first_bound(form: Form, alone: np.ndarray) -> int:
    """From `ends_alone`; `INFINITY` if a job cannot keep its rules even then, or there is an overload."""
    least = least_costs(form.goal, alone, np.minimum(form.last_end, form.horizon))
    if least.max() >= INFINITY or overloaded_jobs(form):
        return INFINITY
    bound = int(total(form.goal, least))
    if form.goal.is_makespan:  # it is at least the mean load
        work = np.where(alone < NEVER, form.jobs.processing, NEVER).min(axis=0)
        bound = max(bound, -(-sum(work.tolist()) // len(alone)))
        if form.coupling or (len(alone) > 1 and (len(form.links.before) or not form.jobs.eligible.all())):
            bound = max(bound, load_bound(form, alone))
    return bound


def affordable_ends(
    form: Form, first: np.ndarray, last: np.ndarray, target: int
) -> tuple[np.ndarray, np.ndarray]:
    """The `[machine, job]` windows, narrowed to what the other jobs' least costs leave of the target."""
    least = least_costs(form.goal, first, last)
    if least.max() >= INFINITY:
        return first, last
    allowed = target if form.goal.is_max else target - (least.sum() - least)
    soonest, latest = ends_within(form.goal, allowed)
    return np.maximum(first, soonest), np.minimum(last, latest)


def latest_ends(form: Form, machine: np.ndarray, earliest: np.ndarray) -> np.ndarray:
    """`[job]`: how late it may end without raising the objective, where that is not the cost itself."""
    if form.goal is form.costs or is_regular(form.costs):
        return np.full(len(earliest), NEVER)
    paid = end_costs(form.goal, machine, earliest)
    latest = ends_within(form.goal, paid.max() if form.goal.is_max else paid)[1]
    return latest[machine, np.arange(len(earliest))]
