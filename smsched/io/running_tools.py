"""A running job needs no new setup, so its tools stay on its machine while that stands still.

The problem only counts them as held from the moment at which the job goes on. Until then they get a downtime.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from smsched.io.working_hours import Hours
from smsched.models.resource import Resource, capacities_of
from smsched.models.text import quoted


def tools_in_place(problem: Any, running: dict[int, int], say: Callable[[str], None]) -> dict[str, Any]:
    """For `Problem.replace`. `running` has the job by its machine."""
    if not (running and problem.resources):
        return {}
    resources, has_changed = list(problem.resources), False
    hours = Hours(problem, 0, 0, with_downtime=True)
    resumes = [hours.first_work(machine) for machine in range(problem.n_machines)]
    for machine, job in running.items():
        until = resumes[machine]
        if not min(resumes) < until < np.inf:
            continue
        when = problem.when(round(until * problem.time_scale))
        for at, tool in enumerate(resources):
            held = _held_by(tool, job, machine)
            if not held or _is_away(tool, until):
                continue
            where, whose = quoted(problem.machine_names[machine]), problem.label(job)
            stays = f"{quoted(tool.name)} stays on {where} for {whose}, which can go on at {when}"
            if held < max(capacities_of(tool)):
                say(f"{stays}. Until then all of it counts as free; see that the plan leaves enough")
                continue
            say(f"{stays}. To free it, bar the job from that machine")
            periods = [] if tool.downtime is None else tool.downtime.tolist()
            resources[at], has_changed = tool._replace(downtime=np.array([*periods, [0, until]])), True
    return {"resources": resources} if has_changed else {}


def _held_by(tool: Resource, job: int, machine: int) -> float:
    """How much of it stays on the machine with the job; 0 unless another job needs it too."""
    if tool.during != "mounted" or not np.delete(tool.demand, job, 0).any():
        return 0
    return tool.demand[job, machine] if tool.demand.ndim == 2 else tool.demand[job]


def _is_away(tool: Resource, until: float) -> bool:
    periods = () if tool.downtime is None else tool.downtime.tolist()
    return any(start <= 0 and until <= end for start, end in periods)
