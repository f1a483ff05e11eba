"""Engines that take short steps on one run, and share its threads, its best schedule and its bound."""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence

from smsched.models.run import IDLE_SECONDS, Run


class Engine(ABC):
    """A search or a proof.

    Attributes:
        proves: It can raise the bound.
        takes_spare_time: It also works beyond its `share`, on threads that have nothing else to do.
        takes_all_threads: Its steps use them by itself, so that the others pause meanwhile.
        used: Seconds, summed over the threads.
        improved: When one of its steps last lowered the cost.
    """

    proves = False
    takes_spare_time = True
    takes_all_threads = False
    used = improved = 0.0

    @abstractmethod
    def step(self, thread: int) -> bool:
        """A short piece of work. False if there was none for this thread."""

    def solve(self) -> None:
        """Work alone, until the run stops or its `iterations` are done."""
        while self.step(0):
            pass

    def share(self, thread: int) -> float:
        """Of all threads' time: until it has had so much, this thread serves it first."""
        return 0

    @property
    def ended(self) -> bool:
        """A proof can get no further."""
        return False


def run_engines(run: Run, engines: Sequence[Engine]) -> None:
    """Earlier ones have the first claim on a thread.

    With `iterations`, the searches and then the proofs work one after the other, so that the clock decides
    nothing.
    """
    if run.iterations is None and len(engines) > 1:
        is_in_turns = all(engine.takes_all_threads for engine in engines)
        run.in_parallel(_Portfolio(run, engines).work, 1 if is_in_turns else run.threads)
        return
    for engine in sorted(engines, key=lambda engine: (engine.proves, not engine.takes_spare_time)):
        if not run.stopped and run.lower_bound < run.best_cost:
            engine.solve()


class _Portfolio:
    def __init__(self, run: Run, engines: Sequence[Engine]) -> None:
        self._run, self._engines, self._began, self._is_paused = run, engines, run.elapsed, False
        self._proofs = [engine for engine in engines if engine.proves]

    def work(self, thread: int) -> None:
        run = self._run
        while not run.stopped:
            if run.ends_with_proof and self._proofs and all(proof.ended for proof in self._proofs):
                return
            if self._is_paused or not any(self._step(engine, thread) for engine in self._by_claim(thread)):
                time.sleep(IDLE_SECONDS)

    def _by_claim(self, thread: int) -> list[Engine]:
        """Those that are behind their share; then the proofs; then the searches."""
        passed = self._run.threads * (self._run.elapsed - self._began)
        shares = {engine: engine.share(thread) for engine in self._engines}
        behind = [engine for engine, share in shares.items() if share and engine.used <= share * passed]
        spare = [engine for engine in self._engines if engine.takes_spare_time and engine not in behind]
        return behind + sorted(spare, key=lambda each: (not each.proves, each.used / (shares[each] or 1e-3)))

    def _step(self, engine: Engine, thread: int) -> bool:
        run, since, cost, is_alone = (
            self._run,
            self._run.elapsed,
            self._run.best_cost,
            engine.takes_all_threads,
        )
        if is_alone and thread > 0:
            return False
        if is_alone:
            self._is_paused = True
        has_worked = engine.step(thread)
        if is_alone:
            self._is_paused = False
        engine.used += (run.elapsed - since) * (run.threads if is_alone else 1)
        if has_worked and run.best_cost < cost:
            engine.improved = run.elapsed
        return has_worked
