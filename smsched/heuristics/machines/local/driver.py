"""The search as a method, and one thread's share of it."""

from collections.abc import Callable

from smsched.heuristics.machines.local.strategies import evolution
from smsched.heuristics.machines.local.walker import SLICE, Walker
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run

_BYTES_PER_POSITION = 144


def solve(run: Run[MachineProblem]) -> None:
    """Search until stopped. `iterations` counts rounds on every thread: a kick with its descent."""
    rounds = INFINITY if run.iterations is None else run.iterations
    islands = run.in_parallel(
        lambda thread: Island(run, thread, report=run.iterations is None).evolve(rounds), most_islands(run)
    )
    for island in islands:
        island.report()
    run.stats["iterations"] = sum(island.rounds for island in islands)


def warm_start(run: Run[MachineProblem], *, is_brief: bool = False) -> None:
    """A short search, or one descent, capped by work, by a fifth of the time and by a second."""
    rounds = 1 if is_brief else min(run.problem.n_jobs**2 // 2, 2000)
    if run.iterations is None:
        Island(run, 0).evolve(rounds, lambda: run.elapsed > min(run.time_limit / 5, 1))
    else:
        Island(run, 0).evolve(min(rounds, run.iterations))


def most_islands(run: Run[MachineProblem]) -> int:
    """How many threads can search within half of the memory limit; at least one."""
    size = _BYTES_PER_POSITION * run.problem.n_machines * run.problem.n_jobs
    return min(max(run.memory_limit // 2 // size, 1), run.threads)


class Island:
    """One thread's search. `evolve` carries on from where its last call ended."""

    def __init__(
        self, run: Run[MachineProblem], stream: int, *, start: Sequences | None = None, report: bool = True
    ) -> None:
        self._run, self._walker = run, Walker(run, stream, shares=report)
        if start is None:
            start = run.best.sequences if run.best else run.to_repair
        self._steps = evolution(self._walker, start)

    def evolve(self, rounds: int, pause: Callable[[], bool] = bool) -> "Island":
        """Search for `rounds` more rounds, or until `pause()` holds or the run stops."""
        last = self.rounds + rounds
        while True:
            self._walker.slice = max(min(SLICE, last - self.rounds), 1)
            next(self._steps)
            if self.rounds >= last or self.best_cost <= self._run.lower_bound or self._run.stopped or pause():
                return self

    @property
    def rounds(self) -> int:
        return self._walker.rounds

    @property
    def best_cost(self) -> int:
        return self._walker.best_cost

    @property
    def adopts(self) -> bool:
        """Whether it takes up the run's better schedules by itself, and has work worth keeping."""
        return self._walker.adopts

    def report(self) -> None:
        self._walker.report()
