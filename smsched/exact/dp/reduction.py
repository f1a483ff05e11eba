"""Facts about a problem that shrink the work of a proof."""

from typing import Any

import numpy as np

from smsched.models.form.changeovers import shortest_setups
from smsched.models.form.jobs import TIME_FIELDS, WEIGHT_FIELDS, Jobs, common_divisor
from smsched.models.form.kinds import kinds_by
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY


def in_coarsest_units(jobs: Jobs) -> tuple[Jobs, int]:
    """The problem with common divisors taken out of times and weights, and the cost that is now 1.

    Some optimal timing has all its ends on multiples of the divisor of the times.
    """
    changes: dict[str, Any] = {}
    unit = 1
    for names in (TIME_FIELDS, WEIGHT_FIELDS):
        divisor = common_divisor([getattr(jobs, name) for name in names])
        if divisor > 1:
            changes |= {name: frozen(getattr(jobs, name) // divisor) for name in names}
            unit *= divisor
    return jobs._replace(**changes), unit


def without_sure_cost(jobs: Jobs) -> tuple[Jobs, int]:
    """No job is due before it can end, so that a large cost which every schedule pays hides no small ones."""
    soonest = np.where(jobs.eligible, jobs.release + jobs.processing, INFINITY).min(axis=0)
    late = np.maximum(soonest - jobs.due_to, 0)
    return jobs._replace(due_to=frozen(jobs.due_to + late)), int(jobs.tardiness_weight @ late)


def machine_kinds(jobs: Jobs) -> np.ndarray:
    """`[machine]`: numbers from 0 that are equal for machines that cannot be told apart."""
    tables = [0 if np.array_equal(table, jobs.setup[0]) else index for index, table in enumerate(jobs.setup)]
    parts = (jobs.processing, jobs.eligible, jobs.initial_setup, np.array(tables)[jobs.setup_table])
    return kinds_by(*parts)


def shortest_steps(jobs: Jobs) -> np.ndarray:
    """`[machine, job]`: the least time from the end of the job before, or from 0, to its own end."""
    setups = (
        np.minimum(shortest_setups(jobs), jobs.initial_setup) if len(jobs.family) > 1 else jobs.initial_setup
    )
    return jobs.processing + setups
