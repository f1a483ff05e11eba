"""Rejection as one more machine, the *shelf*, on which a job takes no time and pays its rejection cost.

Its jobs end just past the horizon, so that a job which must follow one of them can only lie there too.
"""

import numpy as np

from smsched.models.form.costs import Term, new_costs
from smsched.models.form.data import NEVER, Costs, Form, optional_jobs
from smsched.models.form.jobs import read_only
from smsched.models.form.working_time import downtime_of, new_breaks
from smsched.models.inputs.numbers import frozen
from smsched.models.problem import Sequences, machine_of


def with_shelf(form: Form, costs: Costs) -> Form:
    """In it all jobs run, and `costs` are the goal."""
    jobs, is_optional, past = form.jobs, optional_jobs(form), form.horizon + 1
    jobs = jobs._replace(
        processing=_and_zeros(jobs.processing),
        eligible=np.vstack([jobs.eligible, is_optional]),
        initial_setup=_and_zeros(jobs.initial_setup),
        setup=_and_zeros(jobs.setup),
        setup_table=np.append(jobs.setup_table, len(jobs.setup)),
    )
    downtime = [downtime_of(form.breaks, machine) for machine in range(len(form.first_end))]
    goal = _with_rejection_as_a_fee(costs, is_optional)
    return form._replace(
        jobs=read_only(jobs),
        first_end=frozen(np.vstack([form.first_end, np.where(is_optional, past, NEVER)])),
        last_end=frozen(
            np.vstack([np.minimum(form.last_end, form.horizon), np.where(is_optional, past, -1)])
        ),
        breaks=new_breaks([*downtime, np.zeros((0, 2), np.int64)]),
        goal=goal,
        costs=goal,
        horizon=past,
    )


def shelved(form: Form, sequences: Sequences) -> Sequences:
    """A problem's order, as one of a form that may have a shelf."""
    if len(sequences) == len(form.first_end):
        return sequences
    order = form.links.order
    return [*sequences, order[machine_of(sequences, len(order))[order] < 0].tolist()]


def _with_rejection_as_a_fee(costs: Costs, is_optional: np.ndarray) -> Costs:
    tables = len(costs.curves)
    fee = np.zeros((tables + 1, len(is_optional)), np.int64)
    fee[-1] = costs.rejection * is_optional
    terms = [Term(*map(_and_zeros, fields)) for fields in costs.terms]
    return new_costs([*terms, Term(-1, fee=fee)], fee.shape)._replace(
        curve_table=frozen(np.append(costs.curve_table, tables)),
        per_setup=costs.per_setup,
        family=costs.family,
        table=frozen(np.append(costs.table, len(costs.changeover))),
        changeover=frozen(_and_zeros(costs.changeover)),
    )


def _and_zeros(rows: np.ndarray) -> np.ndarray:
    return np.concatenate([rows, np.zeros_like(rows[:1])])
