"""The integer form of a problem with rules, as kernels take it. All times are on the clock.

Every rule but precedence only limits the times at which a job can end on a machine, and every objective is
a sum or a maximum of costs of those ends, plus a cost for each changeover. `steps` has the look-ups.
"""

from typing import NamedTuple

import numpy as np

from smsched.models.form.jobs import Jobs

OBJECTIVES = ("cost", "makespan", "max_tardiness", "late_jobs", "setup_time", "total_completion")
NEVER = 2**56  # later than any time; a few of these can be added without overflow


class Costs(NamedTuple):
    """One objective. Earliness and tardiness count from `Jobs.due_from` and `Jobs.due_to`."""

    is_max: bool  # the largest of the jobs' costs counts, not their sum. Then all changeovers are free.
    earliness: np.ndarray  # [job]: per unit of time
    tardiness: np.ndarray  # [job]: per unit of time
    fee: np.ndarray  # [job]: once, if it is late
    completion: np.ndarray  # [job]: per unit of time until it ends
    per_setup: int  # per unit of setup time, initial setups included
    family: np.ndarray  # [job]
    table: np.ndarray  # [machine]
    changeover: np.ndarray  # [table, previous family, next family]: once, and not before a first job


class Breaks(NamedTuple):
    """Downtime: rising, neither overlapping nor touching. Each machine's list ends in a break without end.

    With shifts that one starts past the horizon, where the list was cut off; without, it starts at `NEVER`.
    """

    first: np.ndarray  # [machine]: the index of its first break. Machines with the same breaks share them.
    last: np.ndarray  # [machine]: of its last
    start: np.ndarray  # [break]
    end: np.ndarray  # [break]
    worked: np.ndarray  # [break]: the working time from 0 to its start


class Links(NamedTuple):
    """Precedence. The jobs right before j are `before[first_before[j] : first_before[j + 1]]`."""

    first_before: np.ndarray
    before: np.ndarray
    first_after: np.ndarray
    after: np.ndarray
    order: np.ndarray  # all jobs, each behind those that must end first


class Form(NamedTuple):
    """Read-only, contiguous arrays. A fixed machine shows in `jobs.eligible`."""

    jobs: Jobs
    first_end: np.ndarray  # [machine, job]: by its release and its fixed start
    last_end: np.ndarray  # [machine, job]: by its deadline and its fixed start; NEVER if free, -1 if barred
    pausable: np.ndarray  # [job], bool
    breaks: Breaks
    links: Links
    goal: Costs  # what is minimised, in steps of 1 / cost_scale
    costs: Costs  # the objective "cost", which breaks ties
    horizon: int  # every order that keeps the rules has a best timing that ends by then


def is_regular(costs: Costs) -> bool:
    """No cost falls with time, so the earliest timing of an order is its best."""
    return not costs.earliness.any()


def has_breaks(form: Form) -> bool:
    return bool((form.breaks.start < NEVER).any())


def pairs_of(links: Links) -> np.ndarray:
    """`[pair]` of (before, after)."""
    return np.stack(
        [links.before, np.repeat(np.arange(len(links.order)), np.diff(links.first_before))], axis=1
    )


def is_dated(costs: Costs) -> bool:
    """Whether ends cost anything."""
    return any(weights.any() for weights in (costs.earliness, costs.tardiness, costs.fee, costs.completion))
