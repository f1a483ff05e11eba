"""Cycles of annealing for moves that time their own schedules: their lengths, their slices and reports."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from smsched.heuristics.machines.construct import Layout
from smsched.heuristics.machines.population import Member
from smsched.heuristics.machines.search import Moves
from smsched.models.form.data import Timing
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import Schedule, scaled_cost, scaled_ends

_SLICE = 0.005  # seconds
_STAGES = 24  # slices in a cycle at least, for the dials are only set between them
_REPORTING = 0.03  # the share of the time for offering schedules
_GROWTH = 4  # from one cycle's length to the next one's
_LAST_FROM = 0.12  # of the time left: a cycle that would take more takes it all
_LAST_UNTIL = 0.97  # of the time limit. Short cycles from the run's best schedule fill the rest


class Annealing(Moves):
    """Cycles grow up to the `longest`, and the last is fitted to the time limit.

    Attributes:
        length, longest: Of this cycle, and of any but the last; in rounds.
        progress: Of this cycle, from 0 to 1.
    """

    def __init__(
        self, run: Run[MachineProblem], stream: int, *, shares: bool, shortest: int, longest: int
    ) -> None:
        super().__init__(run, stream, shares=shares)
        self.length, self.progress = 0, 1.0
        self._shortest, self.longest, self._is_last = shortest, max(longest, shortest), False
        self._began, self._rounds_before = run.elapsed, 0  # of this cycle
        self._pace = 1 if run.iterations is None else shortest  # rounds in a slice
        self._unreported: Timing | None = None
        self._next_report = 0.0
        self._taken = self.better_schedule()  # now, since other threads may have reported by the first slice

    @abstractmethod
    def begin_cycle(self, schedule: Schedule | None) -> None:
        """From a schedule of the run that is better than any of ours, if there is one."""

    @abstractmethod
    def work(self, rounds: int) -> None:
        """At the temperature that `progress` calls for. It calls `note` with each record."""

    @property
    def is_in_last_cycle(self) -> bool:
        return self._is_last and self.progress < 1

    def note(self, best: Member, timing: Timing) -> None:
        self.best, self._unreported = best, timing

    def slices(self) -> Iterator[None]:
        run = self.run
        while True:
            if self.progress >= 1:
                self._next_cycle()
            since, rounds = run.elapsed, max(min(self.length // _STAGES + 1, self.most, self._pace), 1)
            self.work(rounds)
            self.rounds += rounds
            self.progress += rounds / self.length
            if run.iterations is None:
                self._keep_time(since, rounds)
            if self.shares and self._is_time_to_report():
                self.report()
            yield

    def report(self) -> None:
        timing, self._unreported = self._unreported, None
        if timing is not None and self.best is not None and self.best.cost < self.run.best_cost:
            since = self.run.elapsed
            self.run.offer(self.best.layout.sequences(self.run.problem.n_machines), *timing)
            self._next_report = since + (self.run.elapsed - since) / _REPORTING

    def _is_time_to_report(self) -> bool:
        run = self.run
        if run.iterations is not None or self.progress >= 1 or run.stopped or run.best is None:
            return True
        return run.elapsed >= self._next_report or self.best_cost <= run.lower_bound

    def _keep_time(self, since: float, rounds: int) -> None:
        """A cycle that would outlast the run is hurried, so that it ends cold."""
        now, until = self.run.elapsed, _LAST_UNTIL * self.run.time_limit
        self._pace = min(int(_SLICE * rounds / max(now - since, 1e-6)) + 1, 4 * self._pace)
        if self._began < until:
            by_clock = (now - self._began) / (until - self._began)
            self.progress = by_clock if self._is_last else max(self.progress, by_clock)

    def _next_cycle(self) -> None:
        run, now, done = self.run, self.run.elapsed, self.rounds - self._rounds_before
        self.length = min(max(_GROWTH * self.length, self._shortest), self.longest)
        self._is_last = False
        if run.iterations is None and done and run.time_limit < float("inf"):
            left = (_LAST_UNTIL * run.time_limit - now) * done / max(now - self._began, 1e-6)
            if left <= self._shortest:
                self.length = self._shortest
            elif self.length > _LAST_FROM * left and left < 2 * self.longest:
                self.length, self._is_last = int(left), True
        self._began, self._rounds_before, self.progress = now, self.rounds, 0.0
        schedule, self._taken = self.better_schedule() if self.shares else self._taken, None
        if schedule is not None:
            self.best, self._unreported = Member(scaled_cost(schedule), _layout_of(schedule)), None
        self.begin_cycle(schedule)


def _layout_of(schedule: Schedule) -> Layout:
    position = np.zeros(schedule.problem.n_jobs, np.int64)
    for sequence in schedule.sequences:
        position[sequence] = range(len(sequence))
    return Layout(np.lexsort((position, scaled_ends(schedule))), schedule.machine)
