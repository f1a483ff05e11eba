"""One call of a method: its budget, and the best schedule and bound so far."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from smsched.kernels import clock
from smsched.models.limits import INFINITY, MEMORY_LIMIT
from smsched.models.problem import Problem, Sequences
from smsched.models.schedule import Schedule, quick_schedule, rank_of, scaled_cost

P = TypeVar("P", bound=Problem, covariant=True)
T = TypeVar("T")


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
        first_order: Where a search starts while there is no `best`. It may break the rules.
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
        self.lower_bound = 0
        self.trace: list[tuple[float, int, int]] = []
        self.stats: dict[str, Any] = {}
        self._began = clock.now()
        self._lock = threading.RLock()
        self._on_stop: list[Callable[[], object]] = []

    @cached_property
    def first_order(self) -> Sequences:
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

    def offer(self, order: Any, end: np.ndarray | None = None) -> bool:
        """Check and cost an order that keeps the rules, and keep it if it is the best so far. Says if it was.

        `end` is the method's own timing, by job. It only counts where `Problem.quick_ends` has no best one.
        """
        return self.adopt(quick_schedule(self.problem, order, end))

    def adopt(self, schedule: Schedule) -> bool:
        """`offer`, for a schedule of this problem that has been timed already."""
        with self._lock:
            if scaled_cost(schedule) >= self.best_cost:
                return False
            self.best, self.best_cost = schedule, scaled_cost(schedule)
            self._record()
            return True

    def refine(self, order: Any, end: np.ndarray | None = None) -> bool:
        """`offer`, but an order that is as good as the best also replaces it if it wins the tie."""
        schedule = quick_schedule(self.problem, order, end)
        with self._lock:
            if self.best is None or scaled_cost(schedule) < self.best_cost:
                return self.adopt(schedule)
            if rank_of(schedule) >= rank_of(self.best):
                return False
            self.best = schedule
            return True

    def prove(self, bound: int) -> None:
        """Record that no schedule costs less than `bound`; with `INFINITY`, that none keeps the rules."""
        with self._lock:
            if bound > self.lower_bound:
                self.lower_bound = int(bound)
                self._record()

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
        if self.lower_bound > self.best_cost:
            raise RuntimeError(
                f"internal error: the bound {self.lower_bound} exceeds a schedule of cost {self.best_cost}"
            )
        if self.best is not None:
            self.trace.append((self.elapsed, self.best_cost, self.lower_bound))
        left = self.best_cost - self.lower_bound
        if left == 0 or (self.best is not None and left / self.best_cost <= self.gap):
            self.stop_flag[0] = 1
