"""Breaks the ties of a replanned problem: of equally good plans, the nearest to the earlier one."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from smsched.heuristics.machines.routings import has_routings
from smsched.heuristics.machines.search import time_for_ties
from smsched.heuristics.machines.tied import Descent, held_to
from smsched.models.carrying import allowed_places, unchanged, with_job, without_job
from smsched.models.errors import InputError
from smsched.models.form.data import uncoupled
from smsched.models.machine_problem import MachineProblem
from smsched.models.nearness import NEW, REJECTED, Nearness
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule, quick_schedule, scaled_cost

_WORK = 200_000  # orders tried times their jobs
_MOST_TRIALS = 3000
_FOR_FIRST_DESCENT, _FOR_A_DESCENT = 0.2, 0.4  # of the time that is left, at most
_PRICES = (0.3, 0.1, 0.03, 0)  # of a move along a chain, in what the best plan gains by one on average
_HEAT = 2  # in moves to another machine: a batch of jobs has to be able to change over
_MOST_CHAINS = 30
_PATIENCE, _JOBS_PER_CHAIN = 10, 8  # chains in a row that may move no job back: at most, and by size
_FEW_JOBS = 15  # up to here, each job is tried in each place


def nearest(run: Run[Any]) -> None:
    """Descents from the best schedule and from the earlier plan, capped by work."""
    if run.best is not None:
        _Nearest(run).improve()


class _Nearest:
    def __init__(self, run: Run[Any]) -> None:
        self._run, self._problem, self._near = run, run.problem, Nearness(run.problem)
        self._best, _ = run.snapshot()
        self._rank, self._until = self._near.rank(self._best), time_for_ties(run)
        self._allowed, self._stream = allowed_places(run.problem), 0
        self._trials = min(_WORK // run.problem.n_jobs, _MOST_TRIALS)

    def improve(self) -> None:
        near = self._near
        earlier = near.as_it_was()
        if earlier:
            self._keep(earlier)
        earlier = self._timed(near.sequences) or earlier
        if earlier:
            self._keep(earlier)
        if "interrupted" in self._run.stats or self._is_unchanged():
            return
        self._polish()
        if isinstance(self._problem, MachineProblem) and self._problem.n_jobs > 1:
            self._descend(self._best, 0, _FOR_FIRST_DESCENT)
            self._come_back()
            self._polish()

    @property
    def _is_late(self) -> bool:
        return self._run.elapsed > self._until

    def _is_unchanged(self) -> bool:
        return not (any(self._near.distance(self._best)[:-1]) or (self._near.machine == NEW).any())

    def _come_back(self) -> None:
        """A descent that may never raise the objective is soon stuck. So a chain of them starts with a price
        on moves, which finds a near plan that is nearly as good, and lowers it until the objective is met.
        """
        if not any(self._near.distance(self._best)[:-1]) or self._is_late:
            return
        carried = unchanged(self._problem)
        earlier = carried if isinstance(carried, Schedule) else self._timed(carried)
        if earlier:
            self._keep(earlier)
        fruitless = 0
        for chain in range(_MOST_CHAINS):
            rank, distance = self._rank, self._near.distance(self._best)
            if (
                fruitless > min(_PATIENCE, self._problem.n_jobs // _JOBS_PER_CHAIN)
                or self._is_late
                or not any(distance[:-1])
            ):
                return
            gain = (scaled_cost(earlier) if earlier else 2 * rank[0]) - rank[0]
            price = gain / max(distance.machines + distance.days, 1)  # what the best gains by a move
            schedule = earlier if earlier and chain % 2 == 0 else self._best
            for share in _PRICES if price and not self._problem.form.goal.is_max else (0,):
                schedule = self._descend(schedule, share * price, _FOR_A_DESCENT, is_hot=True)
            fruitless = fruitless + 1 if self._rank[:3] == rank[:3] else 0

    def _descend(self, start: Schedule, price: float, of_time: float, *, is_hot: bool = False) -> Schedule:
        """Coupled rules are first left out: those moves are larger, and the order often has a timing."""
        if self._is_late:
            return start
        run, form = self._run, held_to(self._problem.form, scaled_cost(self._best))
        costs, fee = self._near.costs(form, price, self._near.distance(self._best).machines)
        until, self._stream = run.elapsed + (self._until - run.elapsed) * of_time, self._stream + 1
        descent = Descent(form, costs, until, _HEAT * fee * is_hot, self._stream)
        if not form.coupling or not (is_hot or has_routings(form)):
            from smsched.heuristics.machines.ruin.ties import descend

            if found := descend(run, start, descent._replace(form=uncoupled(form))):
                timed = self._tried(found[0], None if form.coupling else found[1])
                start = self._best if form.coupling else timed or start
        if form.coupling:
            from smsched.heuristics.machines.lists.ties import descend

            if found := descend(run, start, descent):
                start = self._tried(*found) or start
        return start

    def _tried(self, order: Sequences, *timing: np.ndarray | None) -> Schedule | None:
        """From a start that breaks the windows, a descent may not get back inside."""
        if schedule := self._timed(order, *timing):
            self._keep(schedule)
        return schedule

    def _polish(self) -> None:
        """By the true rank, which the descents only come close to."""
        is_better = True
        while is_better:
            is_better = False
            for sequences in self._neighbours():
                self._trials -= 1
                if self._trials < 0 or self._is_late:
                    return
                if schedule := self._timed(sequences):
                    is_better |= self._keep(schedule)

    def _neighbours(self) -> Iterator[Sequences]:
        """Each is of the best schedule at that moment."""
        near, count = self._near, len(self._best.sequences)
        for one, other in combinations(range(count), 2):
            rows = self._best.sequences
            first, second = near.machine[rows[one]], near.machine[rows[other]]
            if (first == other).sum() + (second == one).sum() > (first == one).sum() + (
                second == other
            ).sum():
                rows[one], rows[other] = rows[other], rows[one]
                yield rows
        for machine in range(count):
            rows = self._best.sequences
            own = [job for job in rows[machine] if near.machine[job] == machine]
            if own != (in_turn := sorted(own, key=near.turn.__getitem__)):
                replaced = dict(zip(own, in_turn, strict=True))
                yield [[replaced.get(job, job) for job in row] for row in rows]
        for job in np.argsort(near.machine == NEW, kind="stable").tolist():
            yield from self._moves_of(job)

    def _moves_of(self, job: int) -> Iterator[Sequences]:
        near, rows = self._near, self._best.sequences
        rest, home = without_job(rows, job), int(near.machine[job])
        if home == REJECTED and rest != rows:
            yield rest
        if home == NEW or self._problem.n_jobs <= _FEW_JOBS:
            machines = np.flatnonzero(self._allowed[job]).tolist()
            places = [(machine, at) for machine in machines for at in range(len(rest[machine]) + 1)]
        elif home >= 0 and self._allowed[job, home]:
            row = np.array(rest[home], int)
            # How many pairs more are the other way round in each place than in the first.
            swaps = np.append(
                0, np.cumsum((near.machine[row] == home) * np.sign(near.turn[row] - near.turn[job]))
            )
            now = swaps[rows[home].index(job)] if job in rows[home] else np.inf
            places = [(home, at) for at in np.argsort(swaps, kind="stable").tolist() if swaps[at] < now]
        else:
            return
        best = self._best
        for machine, at in places:
            if self._best is not best:
                return
            yield with_job(rest, job, machine, at)

    def _timed(self, sequences: Sequences, *timing: np.ndarray | None) -> Schedule | None:
        try:
            return quick_schedule(self._problem, sequences, *timing)
        except InputError:
            return None

    def _keep(self, schedule: Schedule) -> bool:
        if scaled_cost(schedule) > self._rank[0] or (rank := self._near.rank(schedule)) >= self._rank:
            return False
        self._best, self._rank = schedule, rank
        self._run.prefer(schedule)
        return True
