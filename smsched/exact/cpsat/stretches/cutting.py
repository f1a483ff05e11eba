"""The form of a stretch. Each of its schedules fits between the jobs before and behind it.

| Job | In the small form |
|---|---|
| Inside and free | As it is, but within the limits that the jobs outside set |
| Inside and kept | It also keeps its machine, and its order with the others that are kept there |
| Opener: a machine's last job before the stretch | It stays where it is, and comes without its setup |
| Closer: a machine's first job behind it | A stand-in that may end earlier, to show the room that was won |
| Any other | Absent. Its holds are taken off the capacities |
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from smsched.models.cp.builder import Placement
from smsched.models.cp.lags import Lag, lags_of
from smsched.models.form.coupling import coupling_of, holders_of, new_coupling
from smsched.models.form.data import MOUNTED, NEVER, PROCESSING, SETUP, Capacities, Coupling, Form, Holds
from smsched.models.form.holds import Held, capacity_of, holds_of
from smsched.models.form.links import links_of
from smsched.models.form.presolve import Group, form_of_group
from smsched.models.form.working_time import WorkingTime
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY
from smsched.models.problem import Sequences


class Stretch(NamedTuple):
    """`[job]` masks. On each machine, the jobs that are inside come one after the other."""

    is_inside: np.ndarray
    is_free: np.ndarray
    is_opener: np.ndarray
    is_closer: np.ndarray
    is_behind: np.ndarray  # the closers too

    @property
    def jobs(self) -> np.ndarray:
        """Those of the small form, which numbers them in this order."""
        return np.flatnonzero(self.is_inside | self.is_opener | self.is_closer)


def stretch_of(
    form: Form, sequences: Sequences, plan: Placement, inside: np.ndarray, free: np.ndarray
) -> Stretch:
    """`inside` are jobs that are next to each other in the order of all starts, and `free` some of them."""
    jobs = np.arange(len(plan.end))
    is_inside, is_opener, is_closer = (
        np.isin(jobs, inside),
        np.zeros(len(jobs), bool),
        np.zeros(len(jobs), bool),
    )
    is_behind = (plan.machine >= 0) & ~is_inside & (plan.start >= plan.start[inside].max())
    is_touched = np.array(form.jobs.eligible[:, free].any(axis=1))
    is_touched[plan.machine[inside]] = True
    for machine in np.flatnonzero(is_touched).tolist():
        own = np.array(sequences[machine], np.int64)
        is_opener[own[~is_inside[own] & ~is_behind[own]][-1:]] = True
        is_closer[own[is_behind[own]][:1]] = True
    return Stretch(is_inside, np.isin(jobs, free), is_opener, is_closer, is_behind)


def form_of_stretch(form: Form, sequences: Sequences, plan: Placement, stretch: Stretch) -> Form:
    """The jobs outside stay at their times in `plan`. All jobs must take time."""
    jobs, machines = stretch.jobs, np.arange(len(sequences))
    is_there = form.jobs.eligible & (stretch.is_free | (plan.machine == machines[:, None]))
    first, last, setup_from = _windows(form, plan, stretch)
    whole = form._replace(
        jobs=form.jobs._replace(
            eligible=is_there,
            processing=form.jobs.processing * is_there,
            initial_setup=form.jobs.initial_setup * ~stretch.is_opener,
        ),
        first_end=first,
        last_end=np.where(is_there, last, -1),
        setup_from=setup_from,
        links=form.links._replace(first_before=0 * form.links.first_before, before=form.links.before[:0]),
        coupling=None,
    )
    small = form_of_group(whole, Group(machines, jobs))
    lags = np.array(_lags_within(form, sequences, stretch), np.int64).reshape(-1, 4)
    pairs = np.searchsorted(jobs, lags[:, :2])
    goal = small.goal._replace(rejection=frozen(np.full(len(jobs), INFINITY)))
    small = small._replace(
        links=links_of(len(jobs), pairs), goal=goal, costs=goal, horizon=int(small.last_end.max())
    )
    if form.coupling is None:
        return small
    coupling = new_coupling(
        small.first_end.shape, pairs, lags[:, 2:], setups_pause=form.coupling.setups_pause
    )
    return small._replace(coupling=_with_own_rules(coupling, form, sequences, plan, stretch, small.horizon))


def _windows(form: Form, plan: Placement, stretch: Stretch) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`first_end`, `last_end` and `setup_from`, for all jobs. Only those of the small form are right."""
    inside, n = stretch.is_inside, len(plan.end)
    ready, last_start, first, last = (
        np.zeros(n, np.int64),
        np.full(n, NEVER - 1),
        np.zeros(n, np.int64),
        np.full(n, NEVER),
    )
    for before, job, least, most in lags_of(form):
        if inside[before] and not inside[job] and plan.machine[job] >= 0:
            waits = form.setups_wait and plan.setup[job] and not stretch.is_closer[job]
            last[before] = min(last[before], (plan.setup_start if waits else plan.start)[job] - least)
            first[before] = max(first[before], plan.start[job] - most)
        elif not inside[before]:
            ready[job] = max(ready[job], plan.end[before] + least)
            last_start[job] = min(last_start[job], plan.end[before] + most)
    since, until = _reach(form, plan, stretch)
    first_end, last_end, jobs = form.first_end.copy(), form.last_end.copy(), stretch.jobs
    for machine, length in enumerate(form.jobs.processing[:, jobs]):
        hours = WorkingTime(form.breaks, machine)
        free = plan.end[stretch.is_opener & (plan.machine == machine)].max(initial=since)
        soonest = hours.finish(np.maximum(ready * inside, free)[jobs], length)
        own_first = np.maximum(np.maximum(first_end[machine, jobs], first[jobs]) * inside[jobs], soonest)
        by_most_lags = hours.first_time(hours.worked(last_start[jobs] + 1) - 1 + length)
        first_end[machine, jobs] = own_first
        last_end[machine, jobs] = np.min([last_end[machine, jobs], last[jobs], by_most_lags], axis=0).clip(
            max=until
        )
    stays = stretch.is_opener | (stretch.is_closer & _mounts(form, plan))
    first_end[:, stays], last_end[:, ~inside] = plan.end[stays], plan.end[~inside]
    return first_end, last_end, np.maximum(form.setup_from, ready) * (form.setups_wait & ~stretch.is_opener)


def _reach(form: Form, plan: Placement, stretch: Stretch) -> tuple[int, int]:
    """The jobs inside stay near their old times, so that few breaks and few other holds matter."""
    since, until = int(plan.setup_start[stretch.is_inside].min()), int(plan.end[stretch.is_inside].max())
    return max(2 * since - until, 0), max(min(2 * until - since, form.horizon), until)


def _mounts(form: Form, plan: Placement) -> np.ndarray:
    """`[job]`: whether it needs a resource that is mounted."""
    holds = coupling_of(form).holds
    job = holders_of(holds)
    needs = (holds.during[holds.resource] == MOUNTED) & (
        holds.amount[np.arange(len(job)), plan.machine[job]] > 0
    )
    return np.isin(np.arange(len(plan.end)), job[needs])


def _lags_within(form: Form, sequences: Sequences, stretch: Stretch) -> list[Lag]:
    lags: dict[tuple[int, int], Lag] = {}
    for sequence in sequences:
        kept = [job for job in sequence if stretch.is_inside[job] and not stretch.is_free[job]]
        lags |= {pair: Lag(*pair) for pair in pairwise(kept)}
    for lag in lags_of(form):
        if stretch.is_inside[lag.before] and (stretch.is_inside[lag.job] or stretch.is_closer[lag.job]):
            lags[lag.before, lag.job] = lag if stretch.is_inside[lag.job] else lag._replace(most=NEVER)
    return list(lags.values())


def _with_own_rules(
    small: Coupling, form: Form, sequences: Sequences, plan: Placement, stretch: Stretch, until: int
) -> Coupling:
    """With the forbidden changeovers, the holds and what is left of the capacities."""
    jobs, (_, holds, _, is_forbidden, _, is_forbidden_first) = stretch.jobs, coupling_of(form)
    small = small._replace(is_forbidden_first=(is_forbidden_first & ~stretch.is_opener)[:, jobs])
    if is_forbidden.size:  # in the places that `form_of_group` gives the setups
        lists = (form.jobs.setup_table, form.jobs.row[jobs], form.jobs.family[jobs])
        small = small._replace(is_forbidden=is_forbidden[np.ix_(*map(np.unique, lists))])
    holder = holders_of(holds)
    own = np.isin(holder, jobs) & (stretch.is_inside[holder] | (holds.during[holds.resource] != PROCESSING))
    if not own.any():
        return small
    used, resource = np.unique(holds.resource[own], return_inverse=True)
    first = np.append(np.searchsorted(holder[own], jobs), own.sum())
    since = int(np.where(stretch.is_opener, plan.start, plan.setup_start)[jobs].min())
    held = _held_outside(form, sequences, plan, stretch)
    steps = [_left_of(form, held.only(held.resource == each), each, since, until) for each in used.tolist()]
    start, level = np.concatenate(steps, axis=1)
    return small._replace(
        holds=Holds(first, resource, holds.amount[own], holds.during[used]),
        capacities=Capacities(np.cumsum([0, *(each.shape[1] for each in steps)]), start, level),
    )


def _held_outside(form: Form, sequences: Sequences, plan: Placement, stretch: Stretch) -> Held:
    """All that the small form does not hold itself."""
    held = holds_of(form, sequences, plan.end, plan.setup_start)
    job, during = held.job, coupling_of(form).holds.during[held.resource]
    held = held._replace(
        start=np.where(stretch.is_closer[job] & (during == MOUNTED), plan.end[job], held.start),
        end=np.where(stretch.is_opener[job] & (during == MOUNTED), plan.start[job], held.end),
    )
    return held.only(~stretch.is_inside[job] & ~(stretch.is_closer[job] & (during == SETUP)))


def _left_of(form: Form, held: Held, resource: int, since: int, until: int) -> np.ndarray:
    """`[start or level, step]`. Before `since` nothing is left; after `until` it does not matter."""
    changes, levels = capacity_of(form, resource)
    held = held.only((held.end > since) & (held.start < until))
    times = np.unique(np.concatenate([[since], changes, held.start, held.end]))
    times = times[(times >= since) & (times <= until)]
    load = held.amount @ ((held.start[:, None] <= times) & (times < held.end[:, None]))
    steps = np.stack([times, levels[np.searchsorted(changes, times, "right") - 1] - load])
    return np.column_stack([[0, 0], steps]) if since else steps
