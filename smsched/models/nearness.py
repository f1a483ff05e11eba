"""How far a schedule is from the plan that its problem has as `previous`."""

from bisect import bisect
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from smsched.models.errors import InputError
from smsched.models.form.costs import Term, most_costs, terms_of, with_terms
from smsched.models.form.data import Costs, Form
from smsched.models.form.working_time import WorkingTime
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY, MAX_COST, MAX_SETUPS
from smsched.models.problem import Problem, Sequences
from smsched.models.saved_plan import on_clock
from smsched.models.schedule import Schedule, rank_of, with_ends

REJECTED, NEW, ELSEWHERE = -1, -2, -3  # in place of a machine; the last is one that the problem lacks

# What a search pays: for a job behind one that was not right before it, twice that if it was behind it;
# for a job on a later day; and, for each job of the problem, for one on another machine.
_PER_ARC, _PER_DAY, _PER_MACHINE = 1, 8, 10


class Distance(NamedTuple):
    """Of the jobs that both plans have."""

    machines: int  # on another machine, or rejected in only one of them
    days: int  # that start on another day
    swaps: int  # pairs that stay on one machine, the other way round
    shift: float  # of all starts


class Nearness:
    """Attributes: by job, its `machine`, `turn`, `setup_start`, `start` and `end` in the earlier plan."""

    def __init__(self, problem: Problem) -> None:
        assert problem.previous
        self._problem, n = problem, problem.n_jobs
        jobs = {name: job for job, name in enumerate(problem.names)}
        machines = {None: REJECTED} | {name: k for k, name in enumerate(problem.machine_names)}
        self.machine, self.turn, times = np.full(n, NEW), np.zeros(n, np.int64), np.full((n, 3), np.nan)
        self.sequences: Sequences = [[] for _ in range(1 if problem.visits_all else problem.n_machines)]
        for name, where, *moments in problem.previous["jobs"]:
            job, machine = jobs[name], machines.get(where, ELSEWHERE)
            self.machine[job], times[job] = machine, np.array(moments, float)
            if machine >= 0:
                self.turn[job] = len(self.sequences[machine])
                self.sequences[machine].append(job)
        self.setup_start, self.start, self.end = times.T
        self._day = self._days(self.start.clip(0))  # the bounds of each one's

    def distance(self, schedule: Schedule) -> Distance:
        start, stays = _first_starts(schedule), schedule.machine == self.machine
        swaps = 0
        for sequence in schedule.sequences:
            seen: list[int] = []
            for turn in self.turn[[job for job in sequence if stays[job]]].tolist():
                swaps += len(seen) - (at := bisect(seen, turn))
                seen.insert(at, turn)
        shift = round(float(np.nansum(abs(start - self.start.clip(0)))), 9)
        moved = ~stays & (self.machine != NEW)
        return Distance(int(moved.sum()), int(self.on_another_day(schedule).sum()), swaps, shift)

    def rank(self, schedule: Schedule) -> tuple[float, ...]:
        """`rank_of`, with the distance in it."""
        (value, cost, rejected, *rest), (*moves, shift) = rank_of(schedule), self.distance(schedule)
        return value, *moves, cost, rejected, shift, *rest

    def on_another_day(self, schedule: Schedule) -> np.ndarray:
        start = _first_starts(schedule)
        return (start < self._day[0]) | (start >= self._day[1])

    def as_it_was(self) -> Schedule | None:
        """The earlier plan with its own times, if it has all jobs and keeps today's rules."""
        problem, runs = self._problem, self.machine >= 0
        if problem.visits_all or (self.machine < REJECTED).any() or np.isnan(self.end[runs]).any():
            return None
        end, begin = (
            np.nan_to_num(times).clip(0) * problem.time_scale for times in (self.end, self.setup_start)
        )
        if end.max() > problem.horizon() or not np.allclose(end, end.round(), 0, 1e-6):
            return None
        has_begins = problem.is_coupled and not np.isnan(self.setup_start).all()
        try:
            sequences, end = problem.sequences_of(self.sequences), end.round().astype(np.int64)
            latest = problem.latest_setups(sequences, end)
            own = np.where(np.isnan(self.setup_start), latest, np.minimum(begin.round(), latest))
            return with_ends(problem, sequences, end, own.astype(np.int64) if has_begins else None)
        except InputError:
            return None

    def costs(self, form: Form, goal: Costs | None, schedule: Schedule) -> Costs:
        """For a search: roughly the distance, and a `goal` that outweighs all that `schedule` has of it.

        A day that is too early is free, as a search would avoid that by waiting, and a best timing does not.
        """
        (m, n), base = form.first_end.shape, goal or form.goal
        fee, is_old = _PER_MACHINE * n, self.machine != NEW
        terms = [Term(-1, fee=fee * (is_old & (np.arange(m)[:, None] != self.machine)))]
        if (is_dated := self._day[1] * self._problem.time_scale < form.horizon).any():
            midnight = np.ceil(np.where(is_dated, self._day[1], 0) * self._problem.time_scale).astype(
                np.int64
            )
            ends = [WorkingTime(form.breaks, k).finish(midnight, form.jobs.processing[k]) for k in range(m)]
            terms.append(Term(np.minimum(ends, form.horizon) - 1, fee=_PER_DAY * is_dated))
        weight, most = 0, most_costs(base, form.horizon).sum() + float(base.changeover.max()) * n
        if goal:  # if overflow keeps it too low, `rank` still guards the objective
            most += goal.per_setup * n * float(form.horizon)
            weight = min(fee * (self.distance(schedule).machines + 1) + 1, MAX_COST // (2 * int(most) + 1))
        terms += [
            Term(at, *(weight * amount for amount in amounts)) for at, *amounts in terms_of(base) if goal
        ]
        is_optional = base.rejection < INFINITY
        rejection = weight * np.where(is_optional, base.rejection, 0) + fee * (
            is_old & (self.machine != REJECTED)
        )
        costs = with_terms(base, terms)._replace(
            per_setup=weight * base.per_setup,
            changeover=frozen(weight * base.changeover),
            rejection=frozen(np.where(is_optional, rejection, INFINITY)),
        )
        if len(base.changeover) * n * n > MAX_SETUPS // 10:
            return costs
        by_job = costs.changeover[:, base.family][:, :, base.family] + self._arcs()
        return costs._replace(family=frozen(np.arange(n, dtype=np.int64)), changeover=frozen(by_job))

    def _arcs(self) -> np.ndarray:
        """`[previous][next]`."""
        together = (self.machine[:, None] == self.machine) & (self.machine >= 0)
        step = self.turn - self.turn[:, None]
        return _PER_ARC * np.select([together & (step == 1), together & (step < 0)], [0, 2], 1)

    def _days(self, starts: np.ndarray) -> np.ndarray:
        """`[2, job]`: when the day of each begins and ends. Without a calendar or a start, it never does."""
        calendar, bounds = self._problem.calendar, np.tile([[-np.inf], [np.inf]], len(starts))
        if calendar:
            for job in np.flatnonzero(~np.isnan(starts)).tolist():
                midnight = datetime.combine(calendar.moment(starts[job]).date(), time())
                bounds[:, job] = [on_clock(midnight + timedelta(days), calendar) for days in (0, 1)]
        return bounds


def _first_starts(schedule: Schedule) -> np.ndarray:
    return schedule.start[:, 0] if schedule.problem.visits_all else schedule.start
