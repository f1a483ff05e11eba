"""The outer loop of the search: on each thread, a small population whose children get a short walk."""

import math
import weakref
from collections.abc import Callable, Generator, Iterator

import numpy as np

from smsched.heuristics.search.construct import Layout, crossed, dispatched
from smsched.heuristics.search.iterate import iterate, new_walk
from smsched.heuristics.search.plan import Tuning
from smsched.heuristics.search.population import POPULATION, Member, admit
from smsched.heuristics.search.ties import break_ties
from smsched.kernels.rng import new_rng
from smsched.models.jobs import Jobs, never_waits
from smsched.models.limits import INFINITY
from smsched.models.machines import DueDateProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import evaluate, scaled_cost
from smsched.models.timing import best_ends

__all__ = ["Island", "break_ties", "most_islands", "solve", "tuned", "warm_start"]

_SLICE = 200  # rounds between two reports
_BYTES_PER_POSITION = 112
_STALE = 50  # children in a row that set no record, after which the population starts anew


def solve(run: Run[DueDateProblem]) -> None:
    """Search until stopped. `iterations` counts kicks, each with its descent, on every thread."""
    rounds = INFINITY if run.iterations is None else run.iterations
    islands = run.in_parallel(
        lambda thread: Island(run, thread, report=run.iterations is None).evolve(rounds), most_islands(run)
    )
    for island in islands:
        island.report()
    run.stats["iterations"] = sum(island.rounds for island in islands)


def warm_start(run: Run[DueDateProblem]) -> None:
    """A short search, capped by work, by a fifth of the time and by a second."""
    rounds = min(run.problem.n_jobs**2 // 2, 2000)
    if run.iterations is None:
        Island(run, 0).evolve(rounds, lambda: run.elapsed > min(run.time_limit / 5, 1))
    else:
        Island(run, 0).evolve(min(rounds, run.iterations))


def most_islands(run: Run[DueDateProblem]) -> int:
    """How many threads can search within half of the memory limit; at least one."""
    size = _BYTES_PER_POSITION * run.problem.n_machines * run.problem.n_jobs
    return min(max(run.memory_limit // 2 // size, 1), run.threads)


class Island:
    """One thread's search. `evolve` carries on from where its last call ended."""

    def __init__(
        self, run: Run[DueDateProblem], stream: int, *, start: Sequences | None = None, report: bool = True
    ) -> None:
        self.rounds = 0
        self._run, self._jobs, self._reports = run, run.problem.jobs, report
        self._rng = np.random.default_rng([run.seed, stream])
        self._walk = new_walk(self._jobs, new_rng(run.seed, stream), run.stop_flag)
        self._step, self._tuning = tuned(self._jobs)
        self._best: Member | None = None
        self._slice = _SLICE
        # Through a weak reference, so that an island's tables are freed as soon as it is dropped.
        self._steps = Island._generations(
            weakref.proxy(self), start or (run.best.sequences if run.best else None)
        )

    def evolve(self, rounds: int, pause: Callable[[], bool] = bool) -> "Island":
        """Search for `rounds` more rounds, or until `pause()` holds or the run stops."""
        last = self.rounds + rounds
        while True:
            self._slice = max(min(_SLICE, last - self.rounds), 1)
            next(self._steps)
            if self.rounds >= last or self.best_cost <= self._run.lower_bound or self._run.stopped or pause():
                return self

    @property
    def best_cost(self) -> int:
        return INFINITY if self._best is None else self._best.cost

    def report(self) -> None:
        if self._best is not None and self._best.cost < self._run.best_cost:
            self._run.offer(self._best.layout.sequences(self._run.problem.n_machines))

    def _generations(self, given: Sequences | None) -> Iterator[None]:
        rng, n, children = self._rng, self._run.problem.n_jobs, 0
        while True:
            population: list[Member] = []
            stale = 0
            while stale < _STALE:
                if given is not None:
                    start, given = _layout(self._jobs, given), None
                elif len(population) < POPULATION:
                    start = self._dispatched()
                else:
                    first, second = rng.choice(len(population), 2, replace=False)
                    start = crossed(population[first].layout, population[second].layout, rng)
                # Short walks first, for a good schedule early; one long walk pays more on a large problem.
                children += 1
                child = yield from Island._improve(
                    self, start, int(n * min(children, 15) * max(n / 100, 1) ** 2)
                )
                stale = 0 if all(child.cost < member.cost for member in population) else stale + 1
                admit(population, child)

    def _dispatched(self) -> Layout:
        """The best of a few greedy schedules. The larger the problem, the more the start decides."""
        problem = self._run.problem
        layouts = [dispatched(self._jobs, self._step, self._rng)]
        if problem.n_jobs <= 200:
            return layouts[0]
        while len(layouts) < 12 and not self._run.stopped:
            layouts.append(dispatched(self._jobs, self._step, self._rng))
        return min(
            layouts, key=lambda layout: scaled_cost(evaluate(problem, layout.sequences(problem.n_machines)))
        )

    def _improve(self, start: Layout, patience: int) -> Generator[None, None, Member]:
        """Walk from `start` until `patience` rounds in a row bring nothing."""
        walk, n = self._walk, len(start.order)
        for machine, sequence in enumerate(start.sequences(len(walk.accepted))):
            walk.accepted[machine, : len(sequence) + 1] = [len(sequence), *sequence]
        best, left, temperature = Member(INFINITY, start), 1, 0.0
        while left > 0:
            fresh = best.cost == INFINITY
            cost, rounds = iterate(self._jobs, walk, self._tuning, min(self._slice, left), temperature, fresh)
            self.rounds += rounds
            left -= rounds
            if cost < best.cost:
                best, left = Member(cost, self._stored_best()), patience
                temperature = 0.3 * min(cost / n, self._step * self._jobs.tardiness_weight.mean())
                if cost < self.best_cost:
                    self._best = best
                    if self._reports:
                        self.report()
            yield
        return best

    def _stored_best(self) -> Layout:
        sequences = [row[1 : 1 + row[0]].tolist() for row in self._walk.best]
        return _layout(self._jobs, sequences)


def tuned(jobs: Jobs) -> tuple[float, Tuning]:
    """The typical time from one job to the next, and the neighbourhoods that suit the problem."""
    setup = float(jobs.setup[0, :200].mean())
    step = max(float(jobs.processing.sum(dtype=float) / jobs.eligible.sum()) + setup / 2, 1.0)
    return step, Tuning(
        slack=0 if never_waits(jobs) else math.ceil(0.7 * step), links=8 * int(jobs.setup.any())
    )


def _layout(jobs: Jobs, sequences: Sequences) -> Layout:
    order = np.array([job for sequence in sequences for job in sequence], np.int64)
    machine = np.zeros(len(order), np.int64)
    machine[order] = np.repeat(np.arange(len(sequences)), [len(sequence) for sequence in sequences])
    return Layout(order[np.argsort(best_ends(jobs, sequences)[order], kind="stable")], machine)
