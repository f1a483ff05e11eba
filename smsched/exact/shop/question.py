"""Turns "is there a schedule that meets this target?" into a sum of costs with a limit.

A target for a largest cost, such as the makespan, is a set of deadlines. Then, and while no schedule is known
at all, any schedule inside the windows answers the question, and the sum is that of the work: all setups and
processing must fit into the working time that the windows leave.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.shop.axis import Axis
from smsched.exact.shop.windows import within, within_target
from smsched.models.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.numbers import frozen
from smsched.models.shop.data import NEVER, Costs, Shop, is_dated, is_regular, pairs_of
from smsched.models.shop.hours import new_breaks

ANY = INFINITY - 1  # the target while no schedule is known


class Question(NamedTuple):
    shop: Shop  # its goal is a sum. If `by_work`, ends cost nothing, and setups their length
    limit: int
    by_work: bool  # processing also costs its length, and every schedule inside the windows is an answer
    never_idle: bool  # some best answer has no idle working time
    used: np.ndarray  # [machine]: if `by_work`, the working time that the machines before it have


def pose(whole: Shop, first: np.ndarray | int, last: np.ndarray | int, target: int) -> Question | None:
    """For the schedules that end each job from `first` to `last`. None if their windows rule all out."""
    shop = within(whole, first, last)
    shop = shop and within_target(shop, target)
    if shop is None:
        return None
    machines = len(shop.first_end)
    never_idle = _is_unhindered(whole) and bool(np.all(first == 0))
    if not (shop.goal.is_max or target == ANY):
        return Question(shop, target, False, never_idle, np.zeros(machines, np.int64))
    work = np.cumsum([0, *(max(Axis(shop, machine).last.max(), 0) for machine in range(machines))])
    return Question(shop._replace(goal=_setups_only(shop.goal)), int(work[-1]), True, never_idle, work[:-1])


def is_timeless(shop: Shop) -> bool:
    """Only changeovers cost anything, and every order that keeps the precedence keeps all rules."""
    goal = shop.goal
    if is_dated(goal):
        return False
    has_deadlines = (shop.last_end[shop.jobs.eligible] < NEVER).any()
    return not (goal.is_max or has_deadlines or has_cross_links(shop)) and bool(shop.pausable.all())


def by_position(whole: Shop, target: int) -> Question | None:
    """For a timeless shop: each job takes one unit and no setup does, so its end is its position."""
    jobs, n = whole.jobs, len(whole.pausable)
    ones = frozen(jobs.eligible.astype(np.int64))
    zeros = {name: frozen(0 * getattr(jobs, name)) for name in ("release", "initial_setup", "setup")}
    counted = whole._replace(
        jobs=Jobs(**jobs._asdict() | zeros | {"processing": ones}),
        first_end=ones,
        last_end=frozen(ones * (n + 1) - 1),
        breaks=new_breaks([np.zeros((0, 2), np.int64)] * len(ones)),
        horizon=n,
    )
    return pose(counted, 0, n, target)


def has_cross_links(shop: Shop) -> bool:
    """Whether a precedence may tie two machines together."""
    return len(shop.first_end) > 1 and len(shop.links.before) > 0


def precedence_to_branch_on(shop: Shop) -> np.ndarray:
    """`[pair, 2]` in topological order. With many, or if ends cost nothing, none: the labels do better."""
    pairs, (machines, n) = pairs_of(shop.links), shop.first_end.shape
    if machines > 1 or len(pairs) > n or shop.goal.is_max or not is_dated(shop.goal):
        return pairs[:0]
    return pairs[np.argsort(np.argsort(shop.links.order)[pairs[:, 0]], kind="stable")]


def _is_unhindered(shop: Shop) -> bool:
    """No job gains by waiting or has to."""
    lengths = shop.jobs.processing
    soonest = [Axis(shop, machine).hours.finish(0, length) for machine, length in enumerate(lengths)]
    is_free = (shop.first_end <= soonest).all() and shop.pausable.all()
    return bool(is_free) and is_regular(shop.goal) and not has_cross_links(shop)


def _setups_only(goal: Costs) -> Costs:
    zeros, free = frozen(0 * goal.fee), frozen(np.zeros((1, 1, 1), np.int64))
    return Costs(False, zeros, zeros, zeros, zeros, 1, zeros, frozen(0 * goal.table), free)
