"""A form seen through convex costs, which our fastest search and proof need."""

from typing import NamedTuple

import numpy as np

from smsched.models.form.costs import end_costs, kinks
from smsched.models.form.data import (
    AFTER,
    NEVER,
    Costs,
    Form,
    has_breaks,
    has_deadlines,
    is_dated,
    optional_jobs,
)
from smsched.models.form.jobs import Jobs
from smsched.models.inputs.numbers import frozen


def relaxed_jobs(form: Form) -> Jobs:
    """Without deadlines, breaks, links and costs of changeovers, and with two terms of each job's cost.

    Every order costs no more here than in the form, whose goal must be a sum, and whose jobs must all run.
    """
    jobs, (at, _, late, early, _), each = form.jobs, _shared_terms(form), np.arange(len(form.pausable))
    dearest = (late * np.maximum(form.horizon - at, 0).astype(float)).argmax(axis=0)
    tardiness = np.where(at == at[dearest, each], late, 0).sum(axis=0)
    due_to = np.where(
        tardiness > 0, at[dearest, each], np.maximum(jobs.due_to, (at * (early > 0)).max(axis=0))
    )
    early = np.where(at <= due_to, early, 0)
    earliness = early.max(axis=0)
    due_from = np.where(earliness > 0, at[early.argmax(axis=0), each], np.minimum(jobs.due_from, due_to))
    return jobs._replace(
        release=frozen(_releases(form)),
        due_from=frozen(due_from),
        due_to=frozen(due_to),
        earliness_weight=frozen(earliness),
        tardiness_weight=frozen(tardiness),
    )


def has_convex_costs(form: Form) -> bool:
    """Whether `relaxed_jobs` has the form's own costs, up to the horizon."""
    goal = form.goal
    if goal.is_max or goal.per_setup or goal.changeover.any() or len(goal.curves) > 1:
        return False
    if optional_jobs(form).any():
        return False
    jobs, own = relaxed_jobs(form), kinks(goal, 0)
    ends = np.vstack([own, own + 1, jobs.due_from, jobs.due_to, 0 * jobs.due_to, 0 * jobs.due_to + NEVER])
    ends = ends.clip(0, form.horizon)
    early, late = (jobs.due_from - ends).clip(0), (ends - jobs.due_to).clip(0)
    convex = jobs.earliness_weight * early + jobs.tardiness_weight * late
    return np.array_equal(convex, end_costs(goal, 0, ends))


def is_plain(form: Form) -> bool:
    """Whether `relaxed_jobs` leaves nothing out."""
    has_rules = has_deadlines(form) or has_breaks(form) or len(form.links.before) or form.setups_wait
    return not has_rules and has_convex_costs(form)


class Outline(NamedTuple):
    """`[job]`: convex costs that are roughly like the real ones. They only steer the work."""

    wanted: np.ndarray  # the end up to which its cost falls; 0 if it does not
    due: np.ndarray  # the end after which it rises steeply; the horizon if it never does
    early: np.ndarray  # as floats: by how much it falls in a unit of time,
    late: np.ndarray  # and rises


def outline_of(form: Form, costs: Costs, step: int) -> Outline:
    """On each job's fastest machine. A fee counts as a slope over `step` units of time."""
    if not is_dated(costs):
        zeros = np.zeros(len(form.pausable), np.int64)
        return Outline(zeros, zeros + form.horizon, 0.0 * zeros, 0.0 * zeros)
    machine = np.where(form.jobs.eligible, form.jobs.processing, NEVER).argmin(axis=0)
    each, table = np.arange(len(machine)), costs.curve_table[machine]
    wanted, after = costs.valleys[table, each, 0], costs.curves[table, each, 1:, AFTER].T
    after = np.where((wanted <= after) & (after < form.horizon), after, form.horizon)

    def slope(start: np.ndarray, length: np.ndarray | int) -> np.ndarray:
        rise = end_costs(costs, machine, start + length) - end_costs(costs, machine, start)
        return rise / np.maximum(length, 1)

    is_steep = (after < form.horizon) & (slope(after, step) > 2 * slope(wanted, after - wanted))
    due = after.min(axis=0, where=is_steep, initial=form.horizon)
    due = np.where(is_steep.any(axis=0) | (slope(wanted, 1) == 0), due, wanted)
    return Outline(wanted, due, -slope(0 * wanted, wanted), slope(due, step).clip(0))


def _shared_terms(form: Form) -> np.ndarray:
    """`[field, term, job]`. A term that differs by machine is dropped; all are, where one is negative."""
    at, _, _, early, early_fee = form.goal.terms.swapaxes(0, 1)
    terms = form.goal.terms * ((at < form.horizon) | (early != 0) | (early_fee != 0))[:, None]
    is_kept = (terms == terms[:, :, :1]).all(axis=(1, 2)) & (terms[:, 1:] >= 0).all(axis=(0, 1, 2))
    return np.where(is_kept[:, None], terms[:, :, 0], 0).swapaxes(0, 1)


def _releases(form: Form) -> np.ndarray:
    """`[job]`: with fixed starts, where no break moves them."""
    jobs = form.jobs
    if has_breaks(form):
        return jobs.release
    return (form.first_end - jobs.processing).min(axis=0, where=jobs.eligible, initial=NEVER)
