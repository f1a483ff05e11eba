"""What the rules, and a ceiling on the objective, leave open: when a job can end, and what it can follow."""

from typing import NamedTuple

import numpy as np

from smsched.models.cp.builder import EndWindows
from smsched.models.cp.lags import lags_of
from smsched.models.form.bounds import affordable_ends
from smsched.models.form.data import NEVER, Form, optional_jobs, uncoupled
from smsched.models.form.links import jobs_before
from smsched.models.form.working_time import WorkingTime
from smsched.models.limits import INFINITY
from smsched.models.timing.best import ends_alone


class Arcs(NamedTuple):
    """Of one machine. All but `jobs` are by position in `jobs`."""

    jobs: np.ndarray
    setup: np.ndarray  # [previous, next]
    between: np.ndarray  # [previous, next], bool: the one can come right before the other
    opens: np.ndarray  # bool: it can come first
    closes: np.ndarray  # bool: it can come last


class Windows(EndWindows):
    """Every schedule that keeps the rules, ends by `horizon` and costs at most `ceiling` stays within these.

    Attributes:
        follows: `[job, other]`: the job must follow the other, directly or through a chain.
        pairs: The pairs (before, after) that no chain of others implies.
        lags: Those pairs, and all that have a lag.
    """

    def __init__(self, form: Form, horizon: int, ceiling: int = INFINITY) -> None:
        self._form = form
        self.follows, self.pairs = _closure(form)
        direct = set(self.pairs)
        lags = [lag for lag in lags_of(form) if lag[:2] in direct or lag.least or lag.most < NEVER]
        rank = np.argsort(form.links.order)
        self.lags = sorted(lags, key=lambda lag: rank[lag.job])
        first, last = ends_alone(uncoupled(form)), np.minimum(form.last_end, horizon)
        if ceiling < INFINITY:
            last = affordable_ends(form, first, last, ceiling)[1]
        self._must_run = ~optional_jobs(form)
        for before, job, least, _ in (lag for lag in reversed(self.lags) if self._must_run[lag.job]):
            latest_start = (last[:, job] - form.jobs.processing[:, job]).max()
            last[:, before] = np.minimum(last[:, before], max(latest_start - least, -1))
        super().__init__(first, last)

    def arcs(self, machine: int) -> Arcs:
        form, jobs = self._form, np.flatnonzero(self.fits[machine])
        hours, square = WorkingTime(form.breaks, machine), np.ix_(jobs, jobs)
        is_other = ~np.eye(len(jobs), dtype=bool)
        table, cells = form.jobs.setup_table[machine], np.ix_(form.jobs.row[jobs], form.jobs.family[jobs])
        setup = form.jobs.setup[table][cells]
        if form.coupling and form.coupling.is_forbidden.size:
            setup = np.where(form.coupling.is_forbidden[table][cells], NEVER, setup)
        # The working time that there is for setups, at most, before each job; and between each two.
        latest = hours.worked(self.last[machine, jobs]) - form.jobs.processing[machine, jobs]
        room = latest - hours.worked(self.first[machine, jobs])[:, None]
        # Setups need not obey the triangle inequality: a detour through other jobs may be quicker.
        apart = np.where(is_other, setup, NEVER)
        detour = apart.min(axis=1)[:, None] + apart.min(axis=0)
        never_before = (self.follows[square] | (np.minimum(setup, detour) > room)) & is_other
        held = (self.fits[:, jobs].sum(axis=0) == 1) & self._must_run[jobs]  # here in every schedule
        not_ahead, not_behind = never_before[held].T, never_before[:, held].T
        is_split = not_ahead.astype(np.float32) @ not_behind.astype(np.float32) > 0
        opens = (form.jobs.initial_setup[machine, jobs] <= latest) & ~not_behind.any(axis=0)
        if form.coupling:
            opens &= ~form.coupling.is_forbidden_first[machine, jobs]
        return Arcs(
            jobs,
            setup,
            between=is_other & ~never_before & (setup <= room) & ~is_split,
            opens=opens,
            closes=~not_ahead.any(axis=1),
        )


def _closure(form: Form) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """`follows` and `pairs`. The pairs that lead to a job come before those that lead from it."""
    n, pairs = len(form.pausable), []
    follows = np.zeros((n, n), bool)
    for job in form.links.order.tolist():
        if before := jobs_before(form.links, job):
            follows[job] = follows[before].any(axis=0)
            pairs += [(other, job) for other in before if not follows[job, other]]
            follows[job, before] = True
    return follows, pairs
