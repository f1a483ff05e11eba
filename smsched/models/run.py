"""One call of a method: its budget, and the best schedule and bound so far."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from smsched.kernels import clock
from smsched.models.errors import InfeasibleError
from smsched.models.limits import INFINITY, MEMORY_LIMIT
from smsched.models.problem import Problem, Sequences
from smsched.models.schedule import Schedule, quick_schedule, rank_of, scaled_cost, scaled_ends

P = TypeVar("P", bound=Problem, covariant=True)
Q = TypeVar("Q", bound=Problem)
T = TypeVar("T")

IDLE_SECONDS = 0.002  # between two looks of a thread for work: well below the time that a step takes


class Run(Generic[P]):
    """All that a method sees. It reports with `offer` and `prove`, and returns soon after `stopped` holds.

    Costs and bounds are in the problem's scaled integers. Every method of this class is thread-safe.

    Attributes:
        iterations: A cap on work, or None. With a cap, a method's result must depend on neither the
            clock nor the timing of its threads.
        memory_limit: Bytes that the method may allocate.
        ends_with_proof: Once its proof can get no further, a method should not go on searching.
        stop_flag: Set to 1 at the time limit, on Ctrl-C and when the gap is down to `gap`. Kernels poll it
            with `jit.peek`.
        best: The schedule to start from, or None; later the best one offered. With rules it may stay None.
        to_repair: A user's order that breaks the rules, from which searches start while there is no `best`.
        stats: Counters for `Result.stats`.
    """

    def __init__(
        self,
        problem: P,
        *,
        time_limit: float = float("inf"),
        seed: int = 0,
        threads: int = 1,
        iterations: int | None = None,
        memory_limit: int = MEMORY_LIMIT,
        gap: float = 0,
        for_bound: bool = False,
    ) -> None:
        self.problem = problem
        self.time_limit = time_limit
        self.seed = seed
        self.threads = threads
        self.iterations = iterations
        self.memory_limit = memory_limit
        self.gap = gap
        self.ends_with_proof = for_bound or time_limit == float("inf")
        self.stop_flag = np.zeros(1, np.int64)
        self.best: Schedule | None = None
        self.best_cost = INFINITY
        self.to_repair: Sequences | None = None
        self.lower_bound = 0
        self.trace: list[tuple[float, int, int]] = []
        self.stats: dict[str, Any] = {}
        self._began = clock.now()
        self._lock = threading.RLock()
        self._on_stop: list[Callable[[], object]] = []

    @cached_property
    def first_order(self) -> Sequences:
        """The problem's, which is worked out once."""
        return self.problem.first_order()

    @property
    def elapsed(self) -> float:
        return clock.now() - self._began

    @property
    def remaining(self) -> float:
        """Seconds left; infinite without a time limit."""
        return max(self.time_limit - self.elapsed, 0.0)

    @property
    def stopped(self) -> bool:
        return bool(self.stop_flag[0]) or self.remaining <= 0

    @property
    def is_within_gap(self) -> bool:
        """Also if it is proven that there is no schedule."""
        left = self.best_cost - self.lower_bound
        size = abs(self.best_cost - self.problem.objective_offset)
        return left == 0 or (self.best is not None and size > 0 and left / size <= self.gap)

    def offer(self, order: Any, end: np.ndarray | None = None, setup_start: np.ndarray | None = None) -> bool:
        """Check and cost an order that keeps the rules, and keep it if it is the best so far. Says if it was.

        The times are the method's own, by job. They only count where `Problem.quick_timing` has no best ones.
        """
        return self.adopt(quick_schedule(self.problem, order, end, setup_start))

    def adopt(self, schedule: Schedule) -> bool:
        """`offer`, for a schedule of this problem that has been timed already."""
        with self._lock:
            if scaled_cost(schedule) >= self.best_cost:
                return False
            self.best, self.best_cost = schedule, scaled_cost(schedule)
            self._record()
            return True

    def refine(
        self, order: Any, end: np.ndarray | None = None, setup_start: np.ndarray | None = None
    ) -> bool:
        """`offer`, but an order that is as good as the best also replaces it if it wins the tie."""
        schedule = quick_schedule(self.problem, order, end, setup_start)
        with self._lock:
            if self.best is None or scaled_cost(schedule) < self.best_cost:
                return self.adopt(schedule)
            if rank_of(schedule) >= rank_of(self.best):
                return False
            self.best = schedule
            return True

    def prefer(self, schedule: Schedule) -> None:
        """`adopt`, but a schedule that is as good as the best also replaces it."""
        with self._lock:
            if not self.adopt(schedule) and scaled_cost(schedule) == self.best_cost:
                self.best = schedule

    def prove(self, bound: int) -> None:
        """Record that no schedule costs less than `bound`; with `INFINITY`, that none keeps the rules."""
        with self._lock:
            if bound > self.lower_bound:
                self.lower_bound = int(bound)
                self._record()

    def with_budget(self, problem: Q, *, time_limit: float) -> "Run[Q]":
        """A run of its own for another problem, with the same threads, memory, seed and iterations."""
        other = Run(
            problem,
            time_limit=time_limit,
            seed=self.seed,
            threads=self.threads,
            iterations=self.iterations,
            memory_limit=self.memory_limit,
        )
        other.ends_with_proof = self.ends_with_proof
        return other

    def without_bound(self, time_limit: float) -> "Run[P]":
        """A run that goes on from this one's clock and schedule, with nothing proven."""
        other = self.with_budget(self.problem, time_limit=time_limit)
        other._began, other.gap, other.stats = self._began, self.gap, dict(self.stats)
        other.best, other.best_cost = self.best, self.best_cost
        costs = {cost: seconds for seconds, cost, _ in reversed(self.trace)}
        other.trace = [(seconds, cost, 0) for cost, seconds in reversed(costs.items())]
        return other

    def snapshot(self) -> tuple[Schedule, int]:
        """The best schedule, which must exist by now, and the bound."""
        with self._lock:
            assert self.best is not None
            return self.best, self.lower_bound

    def stop(self) -> None:
        with self._lock:
            self.stop_flag[0] = 1
            callbacks = list(self._on_stop)
        for callback in callbacks:
            callback()

    @contextmanager
    def on_stop(self, callback: Callable[[], object]) -> Iterator[None]:
        """Within this block, `stop` also calls `callback`, perhaps repeatedly: for outside solvers."""
        with self._lock:
            self._on_stop.append(callback)
        try:
            yield
        finally:
            with self._lock:
                self._on_stop.remove(callback)

    def in_parallel(self, work: Callable[[int], T], threads: int | None = None) -> list[T]:
        """`work(0)`, `work(1)` and so on, one per thread; the results come in that order."""
        count = threads or self.threads
        if count == 1:
            return [work(0)]

        def guarded(index: int) -> T:
            try:
                return work(index)
            except BaseException:
                self.stop()
                raise

        with ThreadPoolExecutor(count) as pool:
            return list(pool.map(guarded, range(count)))

    def _record(self) -> None:
        self._check_bound()
        if self.best is not None:
            self.trace.append((self.elapsed, self.best_cost, self.lower_bound))
        if self.is_within_gap:
            self.stop_flag[0] = 1

    def _check_bound(self) -> None:
        if self.lower_bound > self.best_cost:
            raise RuntimeError(
                f"internal error: the bound {self.lower_bound} exceeds a schedule of cost {self.best_cost}"
            )


class Relay(Run[P]):
    """Works on another problem with the same jobs, on the clock and budget of a run that gets its results.

    Each order that keeps the outer problem's rules must keep this one's, and cost no more here. If the relay
    `is_exact`, the reverse holds too, and so its bounds are the outer ones.
    """

    def __init__(self, outer: Run, problem: P, *, is_exact: bool) -> None:
        vars(self).update(vars(outer.with_budget(problem, time_limit=outer.time_limit)))
        self._outer, self._is_exact, self._caught_up = outer, is_exact, INFINITY
        self._began, self.stop_flag, self.stats = outer._began, outer.stop_flag, outer.stats
        self._passed_on: Schedule | None = None
        self.to_repair = outer.to_repair
        self.prove(max(problem.first_bound(), outer.lower_bound if is_exact else 0))

    def catch_up(self) -> bool:
        """Take the outer run's best schedule. Says if that has changed since the last time."""
        best = self._outer.best
        if best is None or scaled_cost(best) >= self._caught_up:
            return False
        self._caught_up = scaled_cost(best)
        self.offer(best.sequences, self._usable_ends(best))
        return True

    def stop(self) -> None:
        self._outer.stop()

    def on_stop(self, callback: Callable[[], object]) -> AbstractContextManager[None]:  # type: ignore[override]
        return self._outer.on_stop(callback)

    def _record(self) -> None:
        self._check_bound()
        if self.best:
            self.trace.append((self.elapsed, self.best_cost, self.lower_bound))
        if self.best and self.best is not self._passed_on and self.best_cost < self._outer.best_cost:
            self._passed_on = self.best
            with suppress(InfeasibleError):
                self._outer.offer(self.best.sequences, self._usable_ends(self.best))
        self._outer.prove(self.lower_bound)
        if self._is_exact and self.lower_bound == self.best_cost:
            self.stop_flag[0] = 1

    def _usable_ends(self, schedule: Schedule) -> np.ndarray | None:
        """The ends, if the other side can use them. Past a horizon, a rule that was dropped may bind."""
        is_alike = self._is_exact and not (self._outer.problem.visits_all or self.problem.visits_all)
        end = scaled_ends(schedule)
        return end if is_alike and end.max() <= self.problem.horizon() else None


def solve_as(run: Run, equivalent: Q, method: Callable[[Run[Q]], object]) -> None:
    """Run `method` on a problem in which each order has the same objective."""
    relay = Relay(run, equivalent, is_exact=True)
    relay.catch_up()
    if not run.stopped:
        method(relay)
