"""What a timed schedule costs under one of a shop's objectives, and what every schedule costs at least."""

from typing import Any

import numpy as np

from smsched.models.form.data import NEVER, Costs, Form
from smsched.models.form.overload import overloaded_jobs
from smsched.models.limits import INFINITY
from smsched.models.problem import Sequences


def end_costs(form: Form, costs: Costs, end: np.ndarray) -> np.ndarray:
    """`[job]`, without changeovers."""
    early, late = np.maximum(form.jobs.due_from - end, 0), np.maximum(end - form.jobs.due_to, 0)
    return costs.earliness * early + costs.tardiness * late + costs.fee * (late > 0) + costs.completion * end


def job_costs(
    form: Form, costs: Costs, sequences: Sequences, end: np.ndarray, setups: np.ndarray
) -> np.ndarray:
    """`[job]`, each with the changeover before it."""
    total = end_costs(form, costs, end) + costs.per_setup * setups
    for machine, sequence in enumerate(sequences):
        family = costs.family[sequence]
        total[sequence[1:]] += costs.changeover[costs.table[machine], family[:-1], family[1:]]
    return total


def total(costs: Costs, by_job: np.ndarray) -> Any:
    return by_job.max() if costs.is_max else by_job.sum()


def latest_ends(form: Form, earliest: np.ndarray) -> np.ndarray:
    """`[job]`: how late it may end without raising the objective, where that is not the cost itself."""
    goal, due = form.goal, form.jobs.due_to
    if goal.earliness.any() or not form.costs.earliness.any():
        return np.full(len(earliest), NEVER)
    if goal.is_max:
        most = int(end_costs(form, goal, earliest).max())
        return np.where(goal.completion > 0, most, np.where(goal.tardiness > 0, due + most, NEVER))
    return np.where(goal.completion > 0, earliest, np.where((goal.fee > 0) & (earliest <= due), due, NEVER))


def first_bound(form: Form, alone: np.ndarray) -> int:
    """From `ends_alone`; `INFINITY` if a job cannot keep its rules even then, or some overload the shop."""
    goal, jobs, end = form.goal, form.jobs, alone.min(axis=0)
    if end.max() >= NEVER or overloaded_jobs(form):
        return INFINITY
    bound = int(total(goal, end_costs(form, goal._replace(earliness=0 * goal.earliness), end)))
    if goal.is_max and goal.completion.all():  # the makespan is at least the mean load
        work = np.where(alone < NEVER, jobs.processing, NEVER).min(axis=0)
        bound = max(bound, -(-sum(work.tolist()) // len(alone)))
    return bound


def affordable_ends(
    form: Form, first: np.ndarray, last: np.ndarray | int, target: int
) -> tuple[np.ndarray, Any]:
    """`[job]`: its last end up to `last` that can meet the target, or -1; and what it may cost.

    Every other job costs at least what it does at its `first` end, without earliness.
    """
    rising = form.goal._replace(earliness=0 * form.goal.earliness)
    least = end_costs(form, rising, first)
    allowed = target if rising.is_max else target - (least.sum() - least)
    low, high = np.full(len(first), -1), np.full(len(first), last)
    while (low < high).any():
        middle = (low + high + 1) >> 1
        is_cheap = end_costs(form, rising, middle) <= allowed
        low, high = np.where(is_cheap, middle, low), np.where(is_cheap, high, np.maximum(middle - 1, low))
    return low, allowed
