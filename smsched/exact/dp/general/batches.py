"""A subproblem as the batch graph takes it, with each machine's times in its working time."""

from typing import Any

import numpy as np

from smsched.exact.dp.batches.curves import Curves, new_curves
from smsched.exact.dp.batches.model import Model, by_family
from smsched.exact.dp.batches.root import suits
from smsched.exact.dp.completion import BANNED, KEPT
from smsched.exact.dp.general.axis import Axis
from smsched.exact.dp.general.subproblem import Subproblem
from smsched.exact.dp.reduction import examples_of
from smsched.models.form.convex import Outline, outline_of
from smsched.models.form.costs import end_costs
from smsched.models.form.data import SLOPE, Form, pairs_of
from smsched.models.form.families import families_of
from smsched.models.form.jobs import Jobs, square_setups
from smsched.models.form.links import in_order
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY

_MOST_KINKS, _KINKS_PER_STOP = 4_000_000, 2  # over all jobs and kinds of machine
_FEW_KINKS, _KINK_BYTES = 10_000, 120  # that few are granted under any memory limit
_FEE_LENGTHS = 4  # a guess only: a fee weighs as much as being late for so many jobs


def batch_families(form: Form, priced: Form, axes: list[Axis], memory: int) -> np.ndarray | None:
    """`[job]`, or None if the batch graph is not for this form. `priced` has the changeovers' costs.

    A job of length 0 may end anywhere in a break, so its working time would not tell its cost. Where setups
    wait, a swap changes when the one before a batch may begin.
    """
    jobs, goal = priced.jobs, priced.goal
    stops = sum(int((axis.hours.stops <= axis.last.max()).sum()) for axis in axes)
    if _KINKS_PER_STOP * stops * len(jobs.family) > min(max(memory // _KINK_BYTES, _FEW_KINKS), _MOST_KINKS):
        return None
    if (form.jobs.processing[form.first_end <= form.last_end] == 0).any() or form.setups_wait:
        return None
    by_cost = families_of(goal.family, goal.changeover, [])
    family = families_of(jobs.family, jobs.setup, [jobs.initial_setup, by_cost[None]])
    return family if suits(family) else None


def batch_model(
    subproblem: Subproblem, priced: Form, kinds: np.ndarray, axes: list[Axis], family: np.ndarray
) -> Model:
    form, goal, machines = subproblem.form, priced.goal, examples_of(kinds)
    n = len(family)

    def setups(jobs: Jobs) -> np.ndarray:
        tables = ((square_setups(jobs)[jobs.setup_table[k]], jobs.initial_setup[k]) for k in machines)
        return np.stack([by_family(table, jobs.family, start, family) for table, start in tables])

    changeovers = [
        by_family(goal.changeover[goal.table[k]], goal.family, 0 * family, family) for k in machines
    ]
    price = goal.per_setup * setups(priced.jobs) + np.stack(changeovers)
    # Between machines the precedence is relaxed, and only the windows keep any of it.
    pairs = pairs_of(form.links) if len(kinds) == 1 else np.zeros((0, 2), np.int64)
    ties = np.zeros((n, n) if len(pairs) else (0, 0), np.int8)
    ties[pairs[:, 0], pairs[:, 1]], ties[pairs[:, 1], pairs[:, 0]] = KEPT, BANNED
    due = _outline(form).due
    urgency = np.where(due > 0, due, INFINITY)
    rank = np.argsort(in_order(form.links, np.minimum(urgency, form.last_end.max(axis=0)))).astype(np.int64)
    length = form.jobs.processing[machines] * [axis.fits for axis in axes]
    return Model(
        _curves(subproblem, machines, axes),
        length,
        family,
        setups(form.jobs),
        price,
        rank,
        ties,
        np.bincount(kinds),
        form.goal.rejection.copy(),
    )


def _curves(subproblem: Subproblem, machines: np.ndarray, axes: list[Axis]) -> Curves:
    form, parts = subproblem.form, []
    most = max(int((axis.hours.stops <= axis.last.max()).sum()) for axis in axes)
    for machine, axis in zip(machines.tolist(), axes, strict=True):
        length, stops = form.jobs.processing[machine], np.resize(axis.hours.stops, most)[:, None]
        dates = np.resize(axis.kinks(), (form.goal.curves.shape[2], len(length)))
        kinks = np.vstack(
            [axis.first, axis.last + 1, dates, dates + 1, stops + 1 + 0 * length, stops + length]
        )
        start = np.sort(np.clip(kinks, axis.first, axis.last + 1), axis=0)
        parts.append([start.T, *(_cost(subproblem, machine, axis, start + more).T for more in (0, 1))])
    curves, goal = new_curves(*np.concatenate(parts, axis=1)), form.goal
    # A piece of one unit has the jump behind it as its slope. Times a length, that could overflow.
    steepest = np.abs(goal.curves[..., SLOPE]).max() + 1
    return curves._replace(slope=curves.slope.clip(-steepest, steepest))


def _cost(subproblem: Subproblem, machine: int, axis: Axis, work: np.ndarray) -> np.ndarray:
    form = subproblem.form
    exists = (axis.first <= work) & (work <= axis.last) & ~axis.is_cut(work, work)
    cost = end_costs(form.goal, machine, axis.hours.first_time(work) * exists)
    return np.where(exists, cost + subproblem.by_work * form.jobs.processing[machine], INFINITY)


def _outline(form: Form) -> Outline:
    step = _FEE_LENGTHS * max(int(form.jobs.processing[form.first_end <= form.last_end].mean()), 1)
    return outline_of(form, form.goal, step)


def resembling(form: Form, axes: list[Axis], span: int) -> Jobs:
    """A problem without rules, in the first machine's working time. It only steers the work."""
    jobs, hours = form.jobs, axes[0].hours
    fits = form.first_end <= form.last_end
    pace = min(int(hours.first_time(span)), form.horizon) / max(span, 1)  # of the clock, against working time
    outline = _outline(form)
    due_from, due_to = hours.worked(np.stack([outline.wanted, outline.due]).clip(0, form.horizon))
    start = np.where(fits, hours.worked(form.first_end) - jobs.processing, INFINITY).min(axis=0)
    changes = {
        "due_from": due_from,
        "due_to": np.minimum(due_to, hours.worked(form.last_end.max(axis=0).clip(0))),
        "release": start.clip(0, form.horizon),
        "earliness_weight": np.rint(pace * outline.early),
        "tardiness_weight": np.rint(pace * outline.late),
    }
    arrays: dict[str, Any] = {key: frozen(value.astype(np.int64)) for key, value in changes.items()}
    return jobs._replace(eligible=frozen(fits | (jobs.eligible & ~fits.any(axis=0))), **arrays)
