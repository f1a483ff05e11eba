"""Order books as plants have them: minutes, product families, and due dates at the end of a day."""

import math
from typing import Any

import numpy as np

from smsched.generators.due_dates import Random, seeded
from smsched.models.limits import check_size
from smsched.models.machines import ParallelMachines, SingleMachine
from smsched.models.options import flag, real_number, whole_number
from smsched.models.schedule import evaluate

_DAY, _SHIFT_DAY = 1440, 960  # minutes: around the clock, and in two shifts
_SHIFTS, _MONDAY = ["Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00"], "2026-03-02 00:00"
_CHANGEOVERS, _WEIGHTS, _SPEEDS = (20, 30, 45, 60, 90, 120), (5, 5, 10, 10, 25, 50), (0.8, 1.0, 1.0, 1.25)
_MEDIAN, _SPREAD, _LONGEST = 135, 0.75, 800  # of the processing times, which are log-normal
_ELIGIBLE = 0.6  # the chance that a machine can run a family
_RELEASED = 0.3  # the share of jobs whose material comes two days before they are due
_WITH_DEADLINE, _PRECEDENCES = 0.2, 10


def order_book(
    n_jobs: int,
    n_machines: int = 1,
    *,
    seed: int = 0,
    load: float = 1.1,
    families: int | None = None,
    earliness: bool = False,
    rules: bool = False,
) -> SingleMachine | ParallelMachines:
    """A few large families and many small ones, with no setup inside a family.

    Args:
        load: The processing time over the working time up to the last due date.
        families: By default the square root of `n_jobs`; with 0 there are no setups.
        earliness: Ending before the day on which a job is due costs 1 a minute.
        rules: Adds two shifts from Monday to Friday, deadlines on a fifth of the jobs and ten precedences.
            Some schedule keeps them all.
    """
    rng = seeded(seed, n_jobs, n_machines, has_full_tables=False)
    count = round(math.sqrt(n_jobs)) if families is None else whole_number("families", families, 0, n_jobs)
    check_size(n_jobs, n_machines, count**2)
    sizes = 1 / np.arange(1, max(count, 1) + 1)
    family = rng.choice(len(sizes), n_jobs, p=sizes / sizes.sum())
    processing = _processing(rng, family, n_machines)
    day = _SHIFT_DAY if flag("rules", rules) else _DAY
    work = np.nanmean(processing, axis=1).sum() / n_machines / real_number("load", load, 0.01, 100)
    due = rng.randint(0, max(round(work / day), 1), n_jobs)
    release = np.maximum(due - 1, 0) * (rng.random_sample(n_jobs) < _RELEASED)
    if rules:
        due, release = due + due // 5 * 2, release + release // 5 * 2
    given: dict[str, Any] = {
        "processing": processing if n_machines > 1 else processing[:, 0],
        "window": np.stack([due, due + 1], axis=1) * _DAY,
        "release": release * _DAY,
        "earliness_weight": int(flag("earliness", earliness)),
        "tardiness_weight": rng.choice(_WEIGHTS, n_jobs),
    }
    if count > 1:
        given |= {
            "family": family,
            "setup": rng.choice(_CHANGEOVERS, (count, count)) * ~np.eye(count, dtype=bool),
        }
    problem = (ParallelMachines if n_machines > 1 else SingleMachine)(**given)
    return with_rules(problem, seed) if rules else problem


def with_rules(problem: SingleMachine | ParallelMachines, seed: int = 0) -> SingleMachine | ParallelMachines:
    """Adds the rules of `order_book` to a problem in minutes. They are read off a schedule by due date."""
    kind, n = type(problem), problem.n_jobs
    rng = seeded(seed, n, problem.n_machines, has_full_tables=False)
    given: dict[str, Any] = problem.arguments() | {"shifts": _SHIFTS}
    in_shifts = kind(**given).with_calendar(_MONDAY, "minutes")
    plan = evaluate(in_shifts, in_shifts.first_order())
    deadline, held = np.full(n, np.nan), rng.permutation(n)[: round(_WITH_DEADLINE * n)]
    deadline[held] = np.maximum(-(-plan.end // _DAY) * _DAY, problem.due)[held]
    precedence: set[tuple[int, int]] = set()
    for after in rng.permutation(n).tolist():
        earlier = np.flatnonzero(plan.end <= plan.start[after])
        if len(earlier) and len(precedence) < _PRECEDENCES:
            precedence.add((int(rng.choice(earlier)), after))
    return kind(**given, deadline=deadline, precedence=sorted(precedence)).with_calendar(_MONDAY, "minutes")


def _processing(rng: Random, family: np.ndarray, n_machines: int) -> np.ndarray:
    """`[job][machine]`: machines differ in speed, and in the families that they can run."""
    base = np.minimum(rng.lognormal(math.log(_MEDIAN), _SPREAD, len(family)), _LONGEST)
    if n_machines == 1:
        return np.ceil(base)[:, None]
    families = int(family.max()) + 1
    can_run = rng.random_sample((families, n_machines)) < (_ELIGIBLE if families > 1 else 1)
    can_run[range(families), rng.randint(0, n_machines, families)] = True
    can_run[0, ~can_run.any(axis=0)] = True
    return np.where(can_run[family], np.ceil(base[:, None] / rng.choice(_SPEEDS, n_machines)), np.nan)
