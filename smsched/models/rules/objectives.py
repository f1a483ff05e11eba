"""The objectives other than "cost"."""

from smsched.models.form.building import Draft
from smsched.models.form.costs import Term, new_costs
from smsched.models.form.data import Costs

GOALS = {
    "makespan": "the makespan, which is the last end",
    "max_tardiness": "the most that a job is late",
    "late_jobs": "the number of late jobs",
    "setup_time": "the sum of all setups",
    "total_completion": "the sum of all ends",
}
OBJECTIVES = ("cost", *GOALS)


def goal_of(objective: str, draft: Draft) -> Costs | None:
    """None for "cost". Under each of these, no cost falls with time."""
    shape, due = draft.jobs.processing.shape, draft.jobs.due_to
    match objective:
        case "makespan":
            return new_costs([Term(0, late=1)], shape, is_max=True)
        case "max_tardiness":
            return new_costs([Term(due, late=draft.dated)], shape, is_max=True)
        case "late_jobs":
            return new_costs([Term(due, fee=draft.dated)], shape)
        case "setup_time":
            return new_costs([], shape)._replace(per_setup=1)
        case "total_completion":
            return new_costs([Term(0, late=1)], shape)
    return None
