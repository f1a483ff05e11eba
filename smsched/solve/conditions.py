"""A problem's rules, cut into the smallest parts that a conflict can name."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from smsched.models.machines import MachineProblem

LAGS = ("least_lag", "most_lag")
_OF_ALL_JOBS = ("shifts", "anticipatory_setups", "pausable_setups", "forbidden")


class Condition(NamedTuple):
    """A keyword of the constructors, or one of these.

    - "least_lag" and "most_lag" only count beside the "precedence" of the same jobs.
    - "demand", "resource_downtime" and "resource_shifts" are about one resource.
    - "forbidden" stands for all forbidden changeovers. Without it they take no time.
    - "runs" only names a job, which may have no rule of its own and yet no setup that it could take.
    """

    keyword: str
    jobs: tuple[int, ...] = ()
    period: tuple[float, float] | None = None  # of downtime, in the user's units,
    machines: tuple[int, ...] = ()  # on these machines
    resource: int | None = None


def rules_of(problem: MachineProblem) -> list[Condition]:
    """All that can stand in the way of a schedule; first those that a conflict should rather do without."""
    stated = problem.stated
    rules = [Condition("runs", (job,)) for job in range(problem.n_jobs) if may_lack_a_setup(problem)]
    rules += [*_downtime(problem), *(Condition(keyword) for keyword in _OF_ALL_JOBS if keyword in stated)]
    rules += _of_resources(problem)
    holds = {"release": problem.release > 0, "pausable": ~problem.pausable}
    holds |= {k: ~np.isnan(stated[k]) for k in ("fixed_machine", "fixed_start", "deadline") if k in stated}
    rules += [Condition(key, (job,)) for key, jobs in holds.items() for job in np.flatnonzero(jobs).tolist()]
    frozen = enumerate(problem.frozen_jobs or ())
    rules += [Condition("frozen_jobs", jobs, machines=(machine,)) for machine, jobs in frozen if jobs]
    lags = lags_of(problem)
    rules += [Condition("least_lag", pair) for pair, (least, _) in lags.items() if least]
    rules += [Condition("most_lag", pair) for pair, (_, most) in lags.items() if most < math.inf]
    return rules + [Condition("precedence", pair) for pair in lags]


def may_lack_a_setup(problem: MachineProblem) -> bool:
    """If not, a job without rules can always run last."""
    return "forbidden" in problem.stated or "pausable_setups" in problem.stated


def lags_of(problem: MachineProblem) -> dict[tuple[int, int], tuple[float, float]]:
    """The least and the most of each pair of jobs in a set order, in the user's units."""
    lags = {}
    for before, after, *given in np.array(problem.stated.get("precedence", ())).tolist():
        least, most = given or (0, math.nan)
        lags[int(before), int(after)] = least, math.inf if math.isnan(most) else most
    return lags


def jobs_in(rules: Sequence[Condition]) -> list[int]:
    return sorted({job for rule in rules for job in rule.jobs})


def in_force(rules: Sequence[Condition]) -> list[Condition]:
    """Without the lags that have lost their precedence, and the hours of resources that no job needs."""
    pairs = {rule.jobs for rule in rules if rule.keyword == "precedence"}
    needed = {None} | {rule.resource for rule in rules if rule.keyword == "demand"}
    return [
        rule for rule in rules if rule.resource in needed and (rule.keyword not in LAGS or rule.jobs in pairs)
    ]


def _downtime(problem: MachineProblem) -> Iterator[Condition]:
    given, periods = problem.stated.get("downtime", {}), dict[tuple[float, float], list[int]]()
    by_machine = given if isinstance(given, Mapping) else dict.fromkeys(range(problem.n_machines), given)
    for machine, pairs in by_machine.items():
        for start, end in pairs.tolist():
            periods.setdefault((start, end), []).append(machine)
    for period, machines in sorted(periods.items(), reverse=True):
        yield Condition("downtime", (), period, tuple(machines))


def _of_resources(problem: MachineProblem) -> Iterator[Condition]:
    for index, resource in enumerate(problem.resources or ()):
        periods = [] if resource.downtime is None else resource.downtime.tolist()
        for start, end in reversed(periods):
            yield Condition("resource_downtime", period=(start, end), resource=index)
        if resource.shifts:
            yield Condition("resource_shifts", resource=index)
        for job in np.flatnonzero(np.reshape(resource.demand, (problem.n_jobs, -1)).any(axis=1)).tolist():
            yield Condition("demand", (job,), resource=index)
