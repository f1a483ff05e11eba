"""A subproblem as the batch and the cluster graph take it, with each machine's times in its working time."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from smsched.exact.dp.batches.curves import Curves, new_curves
from smsched.exact.dp.batches.model import Model, by_family
from smsched.exact.dp.batches.root import batch_root
from smsched.exact.dp.batches.root import suits as suits_batches
from smsched.exact.dp.clusters import model as clusters
from smsched.exact.dp.clusters.root import cluster_root
from smsched.exact.dp.clusters.root import suits as suits_clusters
from smsched.exact.dp.completion import BANNED, KEPT
from smsched.exact.dp.general.axis import Axis, axes_of
from smsched.exact.dp.general.resemblance import rough_outline
from smsched.exact.dp.general.subproblem import Subproblem
from smsched.exact.dp.instance import Subject
from smsched.exact.dp.relaxation import Start
from smsched.models.form.costs import end_costs
from smsched.models.form.data import NEVER, SLOPE, Form, pairs_of
from smsched.models.form.families import families_of
from smsched.models.form.jobs import Jobs, square_setups
from smsched.models.form.kinds import examples_of
from smsched.models.form.links import in_order
from smsched.models.limits import INFINITY

_MOST_KINKS, _KINKS_PER_STOP = 4_000_000, 2  # over all jobs and kinds of machine
_FEW_KINKS, _KINK_BYTES = 10_000, 120  # that few are granted under any memory limit
_QUICK_KINKS, _REACH = 200_000, 1.5  # with more than that, the curves are exact up to so many spans only


class Groups(NamedTuple):
    """The graph that a subproblem gets in place of the one with an arc for each pair of jobs."""

    family: np.ndarray | None  # [job], for the batch graph; None for the cluster graph
    reach: int  # the working time up to which the curves are exact
    suits_labels: bool  # else the graph is of a relaxed problem, and gives only a bound


def choose_groups(
    subproblem: Subproblem,
    priced: Subproblem,
    axes: list[Axis],
    span: int,
    memory: int,
    *,
    has_pairs: bool,
    has_bans: bool,
) -> Groups | None:
    """`priced` has the changeovers' costs. The flags say if that graph fits, and if a case bars pairs."""
    form = subproblem.form
    reach = _curves_reach(form, axes, span, memory)
    if reach is None:
        return None
    family, is_timed = _priced_families(priced.form), subproblem is priced and not subproblem.by_work
    if is_timed and suits_clusters(clusters.Changeovers(form.jobs, form.goal), family, has_pairs):
        return Groups(None, reach, True)
    # A swap could form a pair that is barred, or change when a setup that waits may begin.
    may_swap = not (has_bans or form.setups_wait)
    if suits_batches(family) and (may_swap or (is_timed and not has_pairs)):
        return Groups(family, reach, may_swap)
    return None


def group_root(
    subject: Subject, groups: Groups, subproblem: Subproblem, priced: Form, span: int, memory: int,
    warm: np.ndarray | None, *, has_labels: bool,
) -> Generator[bool, None, Start | None]:  # fmt: skip
    kinds, axes = subject.kinds, axes_of(subproblem.form, subject.kinds)
    if groups.family is None:
        by_cluster = _cluster_model(subproblem, kinds, axes, groups.reach)
        return cluster_root(subject, by_cluster, span, memory, warm, has_labels=has_labels)
    by_batch = batch_model(subproblem, priced, kinds, axes, groups.family, groups.reach)
    return batch_root(subject, by_batch, span, memory, warm, has_labels=has_labels)


def _curves_reach(form: Form, axes: list[Axis], span: int, memory: int) -> int | None:
    """None if the costs can have no curves in working time.

    A job of length 0 may end anywhere in a break, so its working time would not tell its cost.
    """
    if (form.jobs.processing[form.first_end <= form.last_end] == 0).any():
        return None

    def kinks(reach: int) -> int:
        return _KINKS_PER_STOP * len(form.pausable) * sum(_stops(axis, reach) for axis in axes)

    most = min(max(memory // _KINK_BYTES, _FEW_KINKS), _MOST_KINKS)
    if kinks(NEVER) <= min(most, _QUICK_KINKS):
        return NEVER
    return int(_REACH * span) if kinks(int(_REACH * span)) <= most else None


def _stops(axis: Axis, reach: int) -> int:
    return int((axis.hours.stops <= min(axis.last.max(), reach)).sum())


def _priced_families(priced: Form) -> np.ndarray:
    """`[job]`: numbers that are equal where neither the times nor the costs of changeovers differ."""
    jobs, goal = priced.jobs, priced.goal
    by_cost = families_of(goal.family, goal.changeover, [])
    return families_of(jobs.family, jobs.setup, [jobs.initial_setup, by_cost[None]])


def _cluster_model(subproblem: Subproblem, kinds: np.ndarray, axes: list[Axis], reach: int) -> clusters.Model:
    """For a sum of costs in which ends count."""
    form, machines = subproblem.form, examples_of(kinds)
    fits, last = np.array([axis.fits for axis in axes]), np.max([axis.last for axis in axes], axis=0)
    curves, length = _curves(subproblem, machines, axes, reach), form.jobs.processing[machines] * fits
    changeovers = clusters.Changeovers(form.jobs, form.goal)
    return clusters.Model(curves, length, fits, last, changeovers, form.goal.rejection)


def batch_model(
    subproblem: Subproblem,
    priced: Form,
    kinds: np.ndarray,
    axes: list[Axis],
    family: np.ndarray,
    reach: int = NEVER,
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
    due = rough_outline(form).due
    urgency = np.where(due > 0, due, INFINITY)
    rank = np.argsort(in_order(form.links, np.minimum(urgency, form.last_end.max(axis=0)))).astype(np.int64)
    length = form.jobs.processing[machines] * [axis.fits for axis in axes]
    return Model(
        _curves(subproblem, machines, axes, reach),
        length,
        family,
        setups(form.jobs),
        price,
        rank,
        ties,
        np.bincount(kinds),
        form.goal.rejection.copy(),
        reach,
    )


def _curves(subproblem: Subproblem, machines: np.ndarray, axes: list[Axis], reach: int) -> Curves:
    form, parts = subproblem.form, []
    most = max(_stops(axis, reach) for axis in axes)
    for machine, axis in zip(machines.tolist(), axes, strict=True):
        length, stops = form.jobs.processing[machine], np.resize(axis.hours.stops, most)[:, None]
        dates = np.resize(axis.kinks(), (form.goal.curves.shape[2], len(length)))
        kinks = np.vstack(
            [axis.first, axis.last + 1, dates, dates + 1, stops + 1 + 0 * length, stops + length]
        )
        if reach < NEVER:
            kinks = np.vstack([kinks, 0 * length + reach + 1])
        start = np.sort(np.clip(kinks, axis.first, axis.last + 1), axis=0)
        parts.append([start.T, *(_cost(subproblem, machine, axis, start + more, reach).T for more in (0, 1))])
    curves, goal = new_curves(*np.concatenate(parts, axis=1)), form.goal
    # A piece of one unit has the jump behind it as its slope. Times a length, that could overflow.
    steepest = np.abs(goal.curves[..., SLOPE]).max() + 1
    return curves._replace(slope=curves.slope.clip(-steepest, steepest))


def _cost(subproblem: Subproblem, machine: int, axis: Axis, work: np.ndarray, reach: int) -> np.ndarray:
    """Past `reach`, the least that a job costs from there on."""
    form, is_beyond = subproblem.form, work > reach
    exists = (axis.first <= work) & (work <= axis.last) & (is_beyond | ~axis.is_cut(work, work))
    cost = end_costs(form.goal, machine, axis.hours.first_time(work) * exists)
    if is_beyond.any():
        cost = np.where(is_beyond, axis.least_cost(0 * axis.last + reach + 1, axis.last), cost)
    return np.where(
        exists & (cost < INFINITY), cost + subproblem.by_work * form.jobs.processing[machine], INFINITY
    )
