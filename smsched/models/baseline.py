"""The schedule and the bound that every call has before its method starts."""

import numpy as np

from smsched.models.flow_shop import FlowShop
from smsched.models.jobs import Jobs
from smsched.models.machines import DueDateProblem
from smsched.models.makespan.heads_tails import one_machine_bound
from smsched.models.problem import Problem, Sequences


def fallback_order(problem: Problem) -> Sequences:
    """Any valid order, at once: for a time limit that ends before the method has one."""
    if not isinstance(problem, DueDateProblem):
        return [list(range(problem.n_jobs))]
    return list_schedule(problem.jobs, np.maximum(problem.jobs.due_to, problem.jobs.release))


def list_schedule(jobs: Jobs, keys: np.ndarray) -> Sequences:
    """The jobs by rising key, each on the machine that is free early and runs it fast."""
    order, machines = np.argsort(keys, kind="stable").tolist(), len(jobs.processing)
    if machines == 1:
        return [order]
    sequences: Sequences = [[] for _ in range(machines)]
    load = np.zeros(machines)
    durations = np.where(jobs.eligible, jobs.processing, np.inf).T.copy()
    for job in order:
        machine = int((load + 8 * durations[job]).argmin())
        sequences[machine].append(job)
        load[machine] += durations[job, machine]
    return sequences


def quick_bound(problem: Problem) -> int:
    """A lower bound that costs about one pass over the data."""
    if isinstance(problem, FlowShop):
        return one_machine_bound(problem.times)
    assert isinstance(problem, DueDateProblem)
    return _alone_bound(problem.jobs)


def _alone_bound(jobs: Jobs) -> int:
    """Each job is at least as late as it would be with a machine to itself."""
    ends = np.where(jobs.eligible, jobs.release + jobs.processing, np.iinfo(np.int64).max).min(axis=0)
    return int((jobs.tardiness_weight * np.maximum(ends - jobs.due_to, 0)).sum())
