"""Reduces a form without changing its optimum: idle rules go, and what falls apart is split."""

from typing import NamedTuple

import numpy as np

from smsched.models.form.coupling import forbids_changeovers, has_most_lags
from smsched.models.form.data import (
    NEVER,
    Costs,
    Coupling,
    Form,
    has_breaks,
    optional_jobs,
    pairs_of,
    uncoupled,
)
from smsched.models.form.jobs import Jobs, longest_steps, read_only
from smsched.models.form.links import links_of
from smsched.models.form.working_time import downtime_of, new_breaks
from smsched.models.inputs.numbers import frozen


class Group(NamedTuple):
    """Machines that share no job and no precedence with any others, and their jobs; both rising."""

    machines: np.ndarray
    jobs: np.ndarray


def without_idle_rules(form: Form) -> Form:
    """The same object if no rule can go. Some best timing of each order of the new form keeps all rules."""
    if form.coupling and not _is_idle(form, form.coupling):
        return form
    form = uncoupled(form)
    for drop in (_without_late_breaks, _without_late_deadlines, _without_implied_links):
        form = drop(form)
    return form


def groups_of(form: Form) -> list[Group]:
    """Machines that can run no job are in none."""
    eligible, (before, after) = form.jobs.eligible, pairs_of(form.links).T
    if eligible.all(axis=0).any():
        return [Group(np.arange(len(eligible)), np.arange(len(form.pausable)))]
    home = eligible.argmax(axis=0)  # one machine of each job
    is_tied = np.zeros((len(eligible),) * 2, bool)
    for machine, own in enumerate(eligible):
        is_tied[machine, home[own]] = True
    is_tied[home[before], home[after]] = True
    is_tied |= is_tied.T
    groups, is_left = [], eligible.any(axis=1)
    while is_left.any():
        members = np.arange(len(eligible)) == is_left.argmax()
        while (wider := members | is_tied[members].any(axis=0)).sum() > members.sum():
            members = wider
        groups.append(Group(np.flatnonzero(members), np.flatnonzero(members[home])))
        is_left &= ~members
    return groups


def form_of_group(form: Form, group: Group) -> Form:
    """Jobs and machines are numbered anew. The horizon is that of the whole."""
    own, pairs, place = np.ix_(*group), pairs_of(form.links), np.full(len(form.pausable), -1)
    place[group.jobs] = np.arange(len(group.jobs))
    costs = _costs_of(form.costs, group)
    return Form(
        jobs=_jobs_of(form.jobs, group),
        first_end=frozen(form.first_end[own]),
        last_end=frozen(form.last_end[own]),
        pausable=frozen(form.pausable[group.jobs]),
        setups_wait=form.setups_wait,
        setup_from=frozen(form.setup_from[group.jobs]),
        breaks=new_breaks([downtime_of(form.breaks, machine) for machine in group.machines]),
        links=links_of(len(group.jobs), place[pairs[place[pairs[:, 0]] >= 0]]),
        goal=costs if form.goal is form.costs else _costs_of(form.goal, group),
        costs=costs,
        horizon=form.horizon,
    )


def _is_idle(form: Form, coupling: Coupling) -> bool:
    """A resource is, if it always has enough for the most that each machine can ask for."""
    lags, holds, capacities, _, setups_pause, _ = coupling
    if lags.least.any() or has_most_lags(coupling) or forbids_changeovers(coupling):
        return False
    if not setups_pause and has_breaks(form) and (form.jobs.setup.any() or form.jobs.initial_setup.any()):
        return False
    most = np.zeros((len(holds.during), len(form.first_end)), np.int64)
    np.maximum.at(most, holds.resource, holds.amount)
    return bool((capacities.level >= most.sum(axis=1).repeat(np.diff(capacities.first))).all())


def _without_late_breaks(form: Form) -> Form:
    """If they all begin after the horizon that the form would have without them."""
    jobs = form.jobs
    if not has_breaks(form):
        return form
    settled = max((form.first_end - jobs.processing)[jobs.eligible].max(), form.costs.valleys.max())
    horizon = int(settled) + sum(longest_steps(jobs).max(axis=0).tolist())
    if form.breaks.start.min() < horizon:
        return form
    no_breaks = new_breaks([np.zeros((0, 2), np.int64)] * len(jobs.eligible))
    return form._replace(breaks=no_breaks, pausable=frozen(np.ones_like(form.pausable)), horizon=horizon)


def _without_late_deadlines(form: Form) -> Form:
    """Deadlines have no part in the horizon."""
    is_idle = (form.last_end >= form.horizon) & (form.last_end < NEVER)
    return form._replace(last_end=frozen(np.where(is_idle, NEVER, form.last_end))) if is_idle.any() else form


def _without_implied_links(form: Form) -> Form:
    """Where one job's last end lies before the other's release, the windows keep them in order."""
    pairs = pairs_of(form.links)
    if not len(pairs):
        return form
    is_implied = form.last_end.max(axis=0)[pairs[:, 0]] < form.jobs.release[pairs[:, 1]]
    is_implied &= ~optional_jobs(form)[pairs[:, 0]]
    return form._replace(links=links_of(len(form.pausable), pairs[~is_implied])) if is_implied.any() else form


def _jobs_of(jobs: Jobs, group: Group) -> Jobs:
    tables, setup_table = np.unique(jobs.setup_table[group.machines], return_inverse=True)
    families, family = np.unique(jobs.family[group.jobs], return_inverse=True)
    rows, row = np.unique(jobs.row[group.jobs], return_inverse=True)
    by_machine = {
        name: getattr(jobs, name)[np.ix_(*group)] for name in ("processing", "eligible", "initial_setup")
    }
    by_job = ("due_from", "due_to", "earliness_weight", "tardiness_weight", "release", "deadline")
    own = jobs._replace(**by_machine, **{name: getattr(jobs, name)[group.jobs] for name in by_job})
    setup = jobs.setup[np.ix_(tables, rows, families)]
    return read_only(own._replace(family=family, row=row, setup_table=setup_table, setup=setup))


def _costs_of(costs: Costs, group: Group) -> Costs:
    curves, curve_table = np.unique(costs.curve_table[group.machines], return_inverse=True)
    tables, table = np.unique(costs.table[group.machines], return_inverse=True)
    families, family = np.unique(costs.family[group.jobs], return_inverse=True)
    own = np.ix_(curves, group.jobs)
    return costs._replace(
        terms=frozen(costs.terms[:, :, own[0], own[1]]),
        curves=frozen(costs.curves[own]),
        valleys=frozen(costs.valleys[own]),
        curve_table=frozen(curve_table),
        family=frozen(family),
        table=frozen(table),
        changeover=frozen(costs.changeover[np.ix_(tables, families, families)]),
        rejection=frozen(costs.rejection[group.jobs]),
    )
