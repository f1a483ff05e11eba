"""Turns "is there a schedule that meets this target?" into a sum of costs with a limit.

A target for a largest cost, such as the makespan, is a set of deadlines. Then, and while no schedule is known
at all, any schedule inside the windows is an answer, and the sum is that of the work: all setups and
processing must fit into the working time that the windows leave.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.general.axis import Axis
from smsched.exact.dp.general.windows import within, within_target, without_dear_ends
from smsched.models.form.costs import zero_costs
from smsched.models.form.data import (
    Form,
    has_cross_links,
    has_deadlines,
    is_dated,
    is_regular,
    optional_jobs,
    pairs_of,
)
from smsched.models.form.working_time import new_breaks, starts_at_once
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY

ANY = INFINITY - 1  # the target while no schedule is known


class Subproblem(NamedTuple):
    form: Form  # its goal is a sum. If `by_work`, ends cost nothing, and setups their length
    limit: int
    by_work: bool  # processing also costs its length, and every schedule inside the windows is an answer
    never_idle: bool  # some best answer has no idle working time
    used: np.ndarray  # [machine]: if `by_work`, the working time that the machines before it have


def pose(whole: Form, first: np.ndarray | int, last: np.ndarray | int, target: int) -> Subproblem | None:
    """For the schedules that end each job from `first` to `last`. None if their windows rule all out."""
    form = within(whole, first, last)
    form = form and without_dear_ends(form)
    form = form and within_target(form, target)
    if form is None:
        return None
    machines = len(form.first_end)
    never_idle = _is_unhindered(whole) and bool(np.all(first == 0))
    if not (form.goal.is_max or target == ANY):
        return Subproblem(form, target, False, never_idle, np.zeros(machines, np.int64))
    work = np.cumsum([0, *(max(Axis(form, machine).last.max(), 0) for machine in range(machines))])
    free = frozen(np.where(optional_jobs(form), 0, INFINITY))
    setups_only = zero_costs(form.first_end.shape)._replace(per_setup=1, rejection=free)
    return Subproblem(form._replace(goal=setups_only), int(work[-1]), True, never_idle, work[:-1])


def is_timeless(form: Form) -> bool:
    """Only changeovers cost anything, and every order that keeps the precedence keeps all rules."""
    goal = form.goal
    if is_dated(goal):
        return False
    return not (goal.is_max or has_deadlines(form) or has_cross_links(form)) and bool(form.pausable.all())


def by_position(whole: Form, target: int) -> Subproblem | None:
    """For a timeless form: each job takes one unit and no setup does, so its end is its position."""
    jobs, n = whole.jobs, len(whole.pausable)
    ones = frozen(jobs.eligible.astype(np.int64))
    no_times = jobs._replace(
        release=frozen(0 * jobs.release),
        initial_setup=frozen(0 * jobs.initial_setup),
        setup=frozen(0 * jobs.setup),
    )
    counted = whole._replace(
        jobs=no_times._replace(processing=ones),
        first_end=ones,
        last_end=frozen(ones * (n + 1) - 1),
        breaks=new_breaks([np.zeros((0, 2), np.int64)] * len(ones)),
        setups_wait=False,
        setup_from=no_times.release,
        horizon=n,
    )
    form = within(counted, 0, n)
    form = form and within_target(form, target)
    return form and Subproblem(form, target, False, True, np.zeros(len(ones), np.int64))


def precedence_to_branch_on(form: Form) -> np.ndarray:
    """`[pair, 2]` in topological order. With many, or if ends cost nothing, none: the labels do better."""
    pairs, (machines, n) = pairs_of(form.links), form.first_end.shape
    if machines > 1 or len(pairs) > n or form.goal.is_max or not is_dated(form.goal):
        return pairs[:0]
    return pairs[np.argsort(np.argsort(form.links.order)[pairs[:, 0]], kind="stable")]


def _is_unhindered(form: Form) -> bool:
    """No job gains by waiting or has to."""
    return starts_at_once(form) and is_regular(form.goal) and not has_cross_links(form)
