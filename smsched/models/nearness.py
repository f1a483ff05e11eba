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
from smsched.models.limits import INFINITY, MAX_COST
from smsched.models.problem import Problem, Sequences
from smsched.models.saved_plan import on_clock
from smsched.models.schedule import Schedule, rank_of, with_ends

REJECTED, NEW, ELSEWHERE = -1, -2, -3  # in place of a machine; the last is one that the problem lacks

# What a search pays: for a job behind one that was not right before it, twice that if it was behind it; for
# a job on a later day; and for one on another machine. They are close, so that one temperature suits all.
_PER_ARC, _PER_DAY, _PER_MACHINE = 1, 5, 10
_MOST_ARCS = 5_000_000  # in tables by job; past that, the order is left to `rank`


class Distance(NamedTuple):
    """Of the jobs that both plans have."""

    machines: int  # on another machine, or rejected in only one of them
    days: int  # that start or end on another day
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
        self._start_day = self._days(self.start.clip(0))
        self._end_day = self._days(np.where(self.end > 0, self.end - 0.5 / problem.time_scale, np.nan))

    def distance(self, schedule: Schedule) -> Distance:
        start, stays = _first_times(schedule)[0], schedule.machine == self.machine
        swaps = 0
        for sequence in schedule.sequences:
            seen: list[int] = []
            for turn in self.turn[[job for job in sequence if stays[job]]].tolist():
                swaps += len(seen) - (at := bisect(seen, turn))
                seen.insert(at, turn)
        shift = round(float(np.nansum(abs(start - self.start.clip(0)))), 9)
        moved = ~stays & (self.machine != NEW)
        return Distance(int(moved.sum()), int(self._on_another_day(schedule).sum()), swaps, shift)

    def rank(self, schedule: Schedule) -> tuple[float, ...]:
        """`rank_of`, with the distance in it."""
        (value, cost, rejected, *rest), (*moves, shift) = rank_of(schedule), self.distance(schedule)
        return value, *moves, cost, rejected, shift, *rest

    def _on_another_day(self, schedule: Schedule) -> np.ndarray:
        (start, end), start_day, end_day = _first_times(schedule), self._start_day, self._end_day
        return (start < start_day[0]) | (start >= start_day[1]) | (end <= end_day[0]) | (end > end_day[1])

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

    def costs(self, form: Form, price: float, moved: int) -> tuple[Costs, int]:
        """For a search: roughly the distance, plus an objective that is a sum; and what a move costs in that.

        A move to another machine weighs as much as `price` steps of the objective. At a price of 0, one step
        outweighs so many jobs `moved`, and a move all other distance.
        """
        goal, n, machines = form.goal, self._problem.n_jobs, np.arange(len(form.first_end))[:, None]
        unit = max(round(price), 1)  # of distance
        fee = _PER_MACHINE * (unit if price else n)
        weight = round(fee / price) if price else fee * (moved + 1)
        most = most_costs(goal, form.horizon).sum() + n * float(goal.changeover.max())
        most += n * float(goal.per_setup) * form.horizon
        weight = 0 if goal.is_max else min(weight, MAX_COST // (2 * int(most) + 1))  # `rank` still guards it
        is_old, is_optional = self.machine != NEW, goal.rejection < INFINITY
        terms = [
            Term(-1, fee=fee * (is_old & (machines != self.machine))),
            self._later(form, _PER_DAY * unit),
        ]
        terms += [Term(at, *(weight * each for each in amounts)) for at, *amounts in terms_of(goal) if weight]
        rejection = weight * (is_optional * goal.rejection) + fee * (is_old & (self.machine != REJECTED))
        family, changeover = goal.family, weight * goal.changeover
        if len(changeover) * n * n <= _MOST_ARCS:
            family, changeover = (
                np.arange(n, dtype=np.int64),
                changeover[:, family][:, :, family] + unit * self._arcs(),
            )
        costs = with_terms(goal, terms)._replace(
            per_setup=weight * goal.per_setup,
            family=frozen(family),
            changeover=frozen(changeover),
            rejection=frozen(np.where(is_optional, rejection, INFINITY)),
        )
        return costs, fee

    def _later(self, form: Form, fee: int) -> Term:
        """An earlier day is free, as a search would avoid that by waiting, and a best timing does not."""
        to_start, to_end = (
            np.minimum(day[1] * self._problem.time_scale, form.horizon)
            for day in (self._start_day, self._end_day)
        )
        midnight, lengths = np.ceil(to_start).astype(np.int64), enumerate(form.jobs.processing)
        too_late = np.array([WorkingTime(form.breaks, k).finish(midnight, length) for k, length in lengths])
        last = np.minimum(too_late - 1, to_end.astype(np.int64))
        return Term(last, fee=fee * (to_start < form.horizon))

    def _arcs(self) -> np.ndarray:
        """`[previous][next]`."""
        together = (self.machine[:, None] == self.machine) & (self.machine >= 0)
        step = self.turn - self.turn[:, None]
        return _PER_ARC * np.select([together & (step == 1), together & (step < 0)], [0, 2], 1)

    def _days(self, times: np.ndarray) -> np.ndarray:
        """`[2, job]`: when the day of each begins and ends. Without a calendar or a time, it never does."""
        calendar, bounds = self._problem.calendar, np.tile([[-np.inf], [np.inf]], len(times))
        if calendar:
            for job in np.flatnonzero(~np.isnan(times)).tolist():
                midnight = datetime.combine(calendar.moment(times[job]).date(), time())
                bounds[:, job] = [on_clock(midnight + timedelta(days), calendar) for days in (0, 1)]
        return bounds


def _first_times(schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """`[job]` starts and ends; in a flow shop those on the first machine."""
    start, end = schedule.start, schedule.end
    return (start[:, 0], end[:, 0]) if schedule.problem.visits_all else (start, end)
