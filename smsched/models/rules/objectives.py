"""The objectives other than "cost"."""

import numpy as np

from smsched.models.errors import InputError
from smsched.models.form.building import Draft
from smsched.models.form.costs import Term, new_costs, zero_costs
from smsched.models.form.data import NEVER, Costs
from smsched.models.form.jobs import Jobs

GOALS = {
    "makespan": "the makespan, which is the last end",
    "max_tardiness": "the most that a job is late",
    "max_lateness": "the largest end minus due date",
    "late_jobs": "the number of late jobs",
    "setup_time": "the sum of all setups",
    "total_completion": "the sum of all ends",
}
OBJECTIVES = ("cost", *GOALS)


def lateness_offset(jobs: Jobs, dated: np.ndarray) -> int:
    """With all due dates so much sooner, no schedule is early, so its largest tardiness is its lateness."""
    if not dated.any():
        raise InputError('objective: "max_lateness" needs a due date; give due=, or use "makespan"')
    soonest = jobs.release + jobs.processing.min(axis=0, where=jobs.eligible, initial=NEVER)
    return max(int((jobs.due_to - soonest)[dated].min()), 0)


def goal_of(objective: str, draft: Draft) -> Costs | None:
    """None for "cost". Under each of these, no cost falls with time."""
    shape, due = draft.jobs.processing.shape, draft.jobs.due_to
    match objective:
        case "makespan":
            return new_costs([Term(0, late=1)], shape, is_max=True)
        case "max_tardiness":
            return new_costs([Term(due, late=draft.dated)], shape, is_max=True)
        case "max_lateness":
            sooner = due - draft.problem.objective_offset
            return new_costs([Term(sooner, late=draft.dated)], shape, is_max=True)
        case "late_jobs":
            return new_costs([Term(due, fee=draft.dated)], shape)
        case "setup_time":
            return zero_costs(shape)._replace(per_setup=1)
        case "total_completion":
            return new_costs([Term(0, late=1)], shape)
    return None
