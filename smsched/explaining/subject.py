"""The job or the order that a user asks about."""

import difflib
from typing import Any, NamedTuple

from smsched.models.errors import InputError
from smsched.models.problem import Problem
from smsched.models.routings import routings_of
from smsched.models.text import listed, quoted


class Subject(NamedTuple):
    name: str
    route: list[int]  # the job, behind the earlier operations of its order
    own: list[int]  # those of them that were asked about

    @property
    def last(self) -> int:
        """The job whose end counts."""
        return self.route[-1]


def subject_of(problem: Problem, job: Any) -> Subject:
    """From the name or the index of a job, or the name of an order with operations."""
    routes = routings_of(problem)
    if isinstance(job, str) and job not in problem.names:
        if job in routes:
            return Subject(job, routes[job], routes[job])
        names = [*routes, *problem.names]
        close = difflib.get_close_matches(job[:100], names, 3)
        advice = f"the nearest names are {listed(close)}" if close else f"there are {listed(names, 6)}"
        raise InputError(f"job: no job or order is named {quoted(job)}; {advice}")
    index = problem.job_index(job, {}, "job")
    route = next((route for route in routes.values() if index in route), [index])
    return Subject(problem.names[index], route[: route.index(index) + 1], [index])
