"""Drives a search on machines, whichever moves it makes: its threads, its budget and its reports."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar, Generic, Self, TypeVar

import numpy as np

from smsched.heuristics.machines.population import Member
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import Schedule, scaled_cost


class Moves(ABC):
    """The work on one schedule, in rounds.

    Attributes:
        shares: It offers what it finds at once, and may take over better schedules from the run.
        most: The rounds that the next slice may have.
    """

    ROUNDS_PER_ITERATION: ClassVar[int]
    BYTES_PER_POSITION: ClassVar[int]  # of a job on a machine

    def __init__(self, run: Run[MachineProblem], stream: int, *, shares: bool = True) -> None:
        self.run, self.stream, self.shares, self.rounds, self.most = run, stream, shares, 0, INFINITY
        self.rng = np.random.default_rng([run.seed, stream])
        self.best: Member | None = None

    @abstractmethod
    def slices(self) -> Iterator[None]:
        """It never ends, and yields after some milliseconds of work."""

    @abstractmethod
    def report(self) -> None:
        """Offer `best` to the run, if that is news."""

    @staticmethod
    @abstractmethod
    def warm_start_rounds(n_jobs: int) -> int: ...

    @staticmethod
    def team_size(run: Run[MachineProblem], threads: int) -> int:
        """How many of so many threads should work on one schedule."""
        return 1

    def form_team(self, threads: int) -> None:
        """From now on so many threads work on its schedule: the caller's, and others that it starts."""
        return

    def resume(self) -> None:
        """Other engines may have worked since the last slice."""
        return

    @property
    def is_in_last_cycle(self) -> bool:
        """It is annealing up to the time limit, and will only set records near the end."""
        return False

    @property
    def best_cost(self) -> int:
        return INFINITY if self.best is None else self.best.cost

    def better_schedule(self) -> Schedule | None:
        """The run's best one, if it is better than `best`."""
        schedule = self.run.best
        return schedule if schedule is not None and scaled_cost(schedule) < self.best_cost else None


M = TypeVar("M", bound=Moves)


class Search(Generic[M]):
    """One thread's search. `evolve` carries on from where its last call ended."""

    def __init__(self, moves: M) -> None:
        self.moves, self._slices = moves, moves.slices()

    def evolve(self, rounds: int = INFINITY, until: float = math.inf) -> Self:
        """For so many rounds, or to that time on the run's clock, or until the run stops."""
        moves, run, last = self.moves, self.moves.run, self.moves.rounds + rounds
        moves.resume()
        while True:
            moves.most = last - moves.rounds
            next(self._slices)
            is_spent = moves.rounds >= last or run.elapsed > until
            if is_spent or moves.best_cost <= run.lower_bound or run.stopped:
                return self


def most_threads(kind: type[Moves], run: Run[MachineProblem]) -> int:
    """How many can search within half of the memory limit; at least one."""
    size = kind.BYTES_PER_POSITION * run.problem.n_machines * run.problem.n_jobs
    return min(max(run.memory_limit // 2 // size, 1), run.threads)


def solve(kind: type[Moves], run: Run[MachineProblem], new: Callable[..., Moves] | None = None) -> None:
    """Search until stopped. `iterations` counts on every thread. `new` stands in for the constructor."""
    rounds = INFINITY if run.iterations is None else run.iterations * kind.ROUNDS_PER_ITERATION

    threads = most_threads(kind, run)
    teams = -(-threads // kind.team_size(run, threads))

    def work(team: int) -> Moves:
        moves = (new or kind)(run, team, shares=run.iterations is None)
        moves.form_team(len(range(team, threads, teams)))
        return Search(moves).evolve(rounds).moves

    done = run.in_parallel(work, teams)
    for moves in done:
        moves.report()
    run.stats["iterations"] = sum(moves.rounds for moves in done) // kind.ROUNDS_PER_ITERATION


def warm_start(kind: type[Moves], run: Run[MachineProblem], *, is_brief: bool = False) -> None:
    """A short search, or one round, capped by work, by a fifth of the time and by a second."""
    rounds, search = 1 if is_brief else kind.warm_start_rounds(run.problem.n_jobs), Search(kind(run, 0))
    if run.iterations is None:
        search.evolve(rounds, run.elapsed + min(run.time_limit / 5, 1))
        search.moves.report()
    else:
        search.evolve(min(rounds, run.iterations * kind.ROUNDS_PER_ITERATION))


def time_for_ties(run: Run) -> float:
    """When to stop, on the run's clock: a hundredth past the limit, but a small problem gets its time."""
    return math.inf if run.iterations is not None else max(1.01 * run.time_limit, run.elapsed + 0.02)
