"""A running job needs no new setup, so its tools stay on its machine while that stands still.

The problem only counts them as held from the moment at which the job goes on. Until then they get a downtime.
"""

from typing import Any

import numpy as np

from smsched.io.replanning.matching import Matched
from smsched.models.form.data import NEVER
from smsched.models.form.working_time import WorkingTime
from smsched.models.resource import capacities_of
from smsched.models.text import quoted


def tools_in_place(matched: Matched, running: dict[int, int]) -> dict[str, Any]:
    """For `Problem.replace`. `running` has the job by its machine."""
    problem: Any = matched.problem
    resources, has_changed = list(problem.resources or ()), False
    if not (resources and running):
        return {}
    resumes = [_first_work(problem, machine) for machine in range(problem.n_machines)]
    for machine, job in running.items():
        for at, tool in enumerate(resources) if min(resumes) < resumes[machine] < NEVER - 1 else ():
            demand = np.broadcast_to(tool.demand.reshape(problem.n_jobs, -1), matched.may_run.shape)
            if tool.during != "mounted" or not demand[job, machine] or not np.delete(demand, job, 0).any():
                continue
            stays = (
                f"{quoted(tool.name)} stays{matched.on_machine(machine)} for {problem.label(job)}, which "
                f"can go on at {problem.when(resumes[machine])}"
            )
            if demand[job, machine] < max(capacities_of(tool)):
                matched.say(f"{stays}. Until then all of it counts as free; see that the plan leaves enough")
                continue
            matched.say(f"{stays}. To free it, bar the job from that machine")
            periods = [] if tool.downtime is None else tool.downtime.tolist()
            resources[at] = tool._replace(downtime=[*periods, [0, resumes[machine] / problem.time_scale]])
            has_changed = True
    return {"resources": resources} if has_changed else {}


def _first_work(problem: Any, machine: int) -> int:
    """The first step of time in which it works."""
    now, step = np.zeros(1, np.int64), np.ones(1, np.int64)
    return int(WorkingTime(problem.form.breaks, machine).finish(now, step)[0]) - 1
