"""The outer loop of the search with shop rules: on each thread, one cycle of annealing after another."""

import math

import numpy as np

from smsched.heuristics.shop.anneal import anneal
from smsched.heuristics.shop.model import lean_shop, new_model, no_costs, typical_step
from smsched.heuristics.shop.plan import fill
from smsched.heuristics.shop.settling import new_holding
from smsched.heuristics.shop.ties import break_ties
from smsched.heuristics.shop.walk import (
    BLINK,
    HEATING,
    NOISE,
    PENALTY,
    PER_STEP,
    PRESSING,
    TEMPERATURE,
    UPHILL,
    VALUE,
    new_walk,
)
from smsched.kernels.rng import new_rng
from smsched.models.limits import INFINITY
from smsched.models.machines import DueDateProblem
from smsched.models.run import Run
from smsched.models.schedule import scaled_cost

__all__ = ["Searcher", "break_ties", "solve", "warm_start"]

ROUNDS_PER_ITERATION = 100
_SLICE = 0.004  # seconds between two reports
_STAGES = 16  # of a cycle, at least
_BYTES_PER_POSITION = 48
P: dict[str, float] = dict(  # noqa: C408
    hot=0.2,
    cold=0.005,
    blink=0.02,
    noise=0.3,
    jobs=0.5,
    batches=0.7,
    strings=3,
    longest=8,
    longest2=100,
    flip=0.2,
    tour=32,
    first=20,
    growth=2,
    most=3000,
    guide=0.05,
    w0=1,
    w1=10,
    gain=100,
    press=100,
)


def solve(run: Run[DueDateProblem]) -> None:
    """Search until stopped. An iteration is `ROUNDS_PER_ITERATION` rounds on every thread."""
    rounds = INFINITY if run.iterations is None else run.iterations * ROUNDS_PER_ITERATION
    searchers = run.in_parallel(
        lambda thread: Searcher(run, thread, shares=run.iterations is None).evolve(rounds=rounds),
        most_searchers(run),
    )
    for searcher in searchers:
        searcher.report()
    run.stats["iterations"] = sum(searcher.rounds for searcher in searchers) // ROUNDS_PER_ITERATION


def most_searchers(run: Run[DueDateProblem]) -> int:
    """How many threads can search within half of the memory limit; at least one."""
    size = _BYTES_PER_POSITION * run.problem.n_machines * run.problem.n_jobs
    return min(max(run.memory_limit // 2 // size, 1), run.threads)


def warm_start(run: Run[DueDateProblem]) -> None:
    """A short search, capped by work, by a fifth of the time and by a second. It may find nothing."""
    rounds = min(15 * run.problem.n_jobs**2, 20_000)
    if run.iterations is None:
        Searcher(run, 0).evolve(min(run.time_limit / 5, 1), rounds)
    else:
        Searcher(run, 0).evolve(rounds=min(rounds, run.iterations * ROUNDS_PER_ITERATION))


class Searcher:
    """One thread's search. `evolve` carries on from where its last call ended.

    If it `shares`, it offers what it finds at once and takes over better schedules from the run.
    """

    def __init__(self, run: Run[DueDateProblem], stream: int, *, shares: bool = True) -> None:
        self.rounds = 0
        self._run, self._shares, self._shop = run, shares, lean_shop(run.problem)
        goal = self._shop.goal
        self._model = new_model(self._shop, no_costs(goal) if goal.is_max else goal, aims=goal.is_max)
        self._holding = new_holding(self._model)
        self._walk = new_walk(self._model, new_rng(run.seed, stream), run.stop_flag)
        self._rng = np.random.default_rng([run.seed, stream])
        self._step = typical_step(self._shop)
        self._slope = float((goal.tardiness + goal.completion + goal.fee / self._step).mean())
        self._start = run.best.sequences if run.best else run.problem.first_order()
        self._offered = INFINITY
        self._pace = 8  # rounds in a slice
        self._cycles, self._size, self._progress = 0, 0, 1.0
        self._began = self._expected = 0.0
        price = self._slope + goal.per_setup + float(goal.changeover.mean()) / self._step
        self._price = 1.0 if goal.is_max else price or 1.0
        self._walk.dials[[TEMPERATURE, PENALTY]] = 0.1 * self._price * self._step, 10 * self._price
        self._walk.dials[9:16] = [
            P[k] for k in ["jobs", "batches", "strings", "longest", "longest2", "flip", "tour"]
        ]

    @property
    def best_cost(self) -> int:
        return int(self._walk.best.rank[VALUE])

    def evolve(self, seconds: float = math.inf, rounds: int = INFINITY) -> "Searcher":
        """Search for so long, or so many more rounds, or until the run stops."""
        run, last = self._run, self.rounds + rounds
        until = run.elapsed + seconds
        fresh = self._take_over()
        while True:
            if self._progress >= 1:
                self._begin_cycle()
                fresh = True
            self._set_dials()
            count = min(self._size // _STAGES + 1, last - self.rounds)
            if run.iterations is None:
                count = min(count, self._pace)
            since = run.elapsed
            done = anneal(self._model, self._walk, self._holding, count, run.lower_bound, fresh)
            now, fresh = run.elapsed, False
            self.rounds += done
            self._progress += done / self._size
            if run.iterations is None:
                self._pace = min(int(_SLICE * done / max(now - since, 1e-6)) + 1, 4 * self._pace)
                self._progress = max(
                    self._progress, (now - self._began) / max(0.98 * run.time_limit - self._began, 1e-2)
                )
            if self._shares:
                self.report()
            if self.rounds >= last or now >= until or self.best_cost <= run.lower_bound or run.stopped:
                return self

    def report(self) -> None:
        # Where machines are linked, the run may find a better timing than the search did.
        if self.best_cost < min(self._offered, INFINITY if self._model.holds else self._run.best_cost):
            best, self._offered = self._walk.best, self.best_cost
            self._run.offer(
                best.sequences(self._run.problem.n_machines), best.end.copy() if self._model.holds else None
            )

    def _take_over(self) -> bool:
        """Make the run's best schedule the plan, if it is better than ours. Says if it was."""
        schedule, best = self._run.best, self._walk.best
        if not self._shares or schedule is None or scaled_cost(schedule) >= self.best_cost:
            return False
        fill(self._walk.plan, schedule.sequences)
        for machine, sequence in enumerate(schedule.sequences):
            best.machine[sequence], best.position[sequence] = machine, range(len(sequence))
        best.rank[VALUE] = self._offered = scaled_cost(schedule)
        return True

    def _begin_cycle(self) -> None:
        run, n = self._run, self._run.problem.n_jobs
        now = run.elapsed
        size = int(min(P["first"] * P["growth"] ** min(self._cycles, 40), P["most"]) * n)
        if run.iterations is None and self._size and run.time_limit < math.inf:
            possible = self._size * run.remaining / max(now - self._began, 1e-6)
            if possible < (1 + P["growth"]) * size:
                size = max(int(possible), n)
        self._size, self._began, self._progress = size, now, 0.0
        self._cycles += 1
        if self._take_over():
            return
        if self.best_cost < INFINITY:
            start = self._walk.best.sequences(run.problem.n_machines)
        elif self.rounds:
            plan = self._walk.plan
            start = [row[:length].tolist() for row, length in zip(plan.order, plan.length, strict=True)]
        else:
            start = self._start
        fill(self._walk.plan, start)

    def _set_dials(self) -> None:
        dials, progress = self._walk.dials, self._progress
        dials[UPHILL] = P["hot"] * (P["cold"] / P["hot"]) ** progress
        dials[HEATING] = min(P["gain"] / (dials[UPHILL] * self._size), 0.2)
        dials[BLINK], dials[NOISE] = P["blink"], P["noise"]
        if self._model.aims and self.best_cost < INFINITY:
            dials[PENALTY], dials[PRESSING] = P["w0"] * (P["w1"] / P["w0"]) ** progress, 0
        else:
            dials[PRESSING] = min(P["press"] / self._size, 0.05)
            dials[PENALTY] = min(
                max(dials[PENALTY], 0.01 * self._price), 1e3 * self._price * self._run.problem.n_jobs
            )
        dials[PER_STEP] = 1 if self._model.aims else P["guide"] * self._slope * (1 - progress)
