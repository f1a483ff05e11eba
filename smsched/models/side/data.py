"""Side constraints and an objective beside a form, as kernels take them. Times are in the form's integers.

A *feature* is a variable whose value follows from where, when and behind what one job runs. All other
variables are free: a solution chooses them.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline
from smsched.models.form.data import Form
from smsched.models.form.lookups import end_cost, retreat

# What a variable is. `at` is the time that EARLY and LATE count from, or the table of a PLACE or an ARC.
FREE, END, START, EARLY, LATE, COST, PLACE, ARC = range(8)

# How far a row reaches: over the variables of one job, over a few, or over many. The last row is the GOAL.
LOCAL, SHORT, LONG, GOAL = range(4)

ROUNDING = 1e-12  # of the sizes of a sum's terms: more than floating point can lose in it


class Rows(NamedTuple):
    """Each says that a sum of factor times variable is at least `least`.

    The last one is the objective, negated. A product instead says that its first variable is the second times
    the third.
    """

    first_term: np.ndarray  # [row + 1]
    variable: np.ndarray  # [term]
    factor: np.ndarray  # [term]
    least: np.ndarray  # [row]
    reach: np.ndarray  # [row]
    is_product: np.ndarray  # [row]
    first_use: np.ndarray  # [variable + 1]
    use: np.ndarray  # the rows that name each variable


class Side(NamedTuple):
    """Variable j is the end of job j. A rejected job's features are 0, but for its COST and its PLACEs."""

    kind: np.ndarray  # [variable]
    at: np.ndarray  # [variable]
    low: np.ndarray  # [variable]
    high: np.ndarray  # [variable]
    is_whole: np.ndarray  # [variable]
    cost: np.ndarray  # [variable]: its factor in the objective, which is minimised
    owner: np.ndarray  # [variable]: a feature's job, or the one job that a free variable is tied to; else -1
    first_own: np.ndarray  # [job + 1]
    own: np.ndarray  # the variables of each job
    places: np.ndarray  # [table, machine + 1]: the value of a PLACE
    arcs: np.ndarray  # [table, machine, previous + 1]: the value of an ARC
    kinds: np.ndarray  # [machine]: equal for machines that neither the form nor a feature tells apart
    rows: Rows


class Point(NamedTuple):
    """A schedule with the values of all variables."""

    machine: np.ndarray  # [job]; -1 if it is rejected
    order: np.ndarray  # all jobs, those of each machine in their order
    values: np.ndarray  # [variable]

    def sequences(self, machines: int) -> list[list[int]]:
        return [self.order[self.machine[self.order] == machine].tolist() for machine in range(machines)]


@inline
def feature_value(form: Form, side: Side, variable: int, machine: int, previous: int, end: int) -> float:
    """`previous` is -1 for a first job, and `machine` for a rejected one."""
    kind, job, at = side.kind[variable], side.owner[variable], side.at[variable]
    if kind == PLACE:
        return side.places[at, machine + 1]
    if machine < 0:
        return float(form.goal.rejection[job]) if kind == COST else 0.0
    if kind == END:
        return float(end)
    if kind == COST:
        return float(end_cost(form.goal, machine, job, end))
    if kind == START:
        return float(retreat(form.breaks, machine, end, form.jobs.processing[machine, job]))
    if kind == ARC:
        return side.arcs[at, machine, previous + 1]
    return float(max(at - end if kind == EARLY else end - at, 0))
