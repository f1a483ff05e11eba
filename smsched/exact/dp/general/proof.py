"""The proof for any form: which case to work on, and with which target."""

import heapq
import itertools
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from smsched.exact.dp.general.attempt import Attempt
from smsched.exact.dp.general.cases import Case
from smsched.exact.dp.general.root import root_of
from smsched.exact.dp.general.subproblem import ANY
from smsched.exact.dp.proof import TreeSearch
from smsched.exact.dp.tours.proof import TourProof
from smsched.models.errors import InfeasibleError
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run

_STEPS_BEFORE_PROBES = 40  # of a subproblem about a largest cost; most small ones are answered by then
_PROBE_STEPS = 30  # for a lower target, which is worth refuting only if that is quick
_PROBE_RESOLUTION = 0.002  # of the target: a bound that near the last probe's is final
_ANSWERS_BEFORE_HALVING = 2  # in a row; then the incumbent is far off, and single units take too long


class _Open(NamedTuple):
    bound: int
    serial: int  # falls, so that the newest case wins a tie
    case: Case
    multipliers: np.ndarray | None  # of the case that it was split from, if they are for the same sum
    by_work: bool


class GeneralProof:
    """One thread leads through `steps`; any others help with the tree of its current subproblem."""

    def __init__(self, run: Run[MachineProblem], memory: int, *, has_search: bool = False) -> None:
        """With `has_search`, schedules come from elsewhere too, so it pays to wait for a first one."""
        if run.best is None:
            with suppress(InfeasibleError):
                run.offer(run.first_order)
        self.run, self.ended, self._memory, self._has_search = run, False, memory, has_search
        self._lock = threading.Lock()  # a bound is read from the open cases and the current one together
        self._serial = itertools.count(0, -1)
        self._open = [_Open(run.lower_bound, next(self._serial), Case(), None, False)]
        self._abandoned = self._floor = INFINITY  # the bounds of the cases given up, and of the current one
        self._search: TreeSearch | None = None
        self._attempt: Attempt | None = None
        self._answers = 0

    @property
    def has_tree(self) -> bool:
        """Whether the current subproblem's root is built."""
        search = self._search
        return search is not None and search.new_relaxation is not None

    def take_suggestion(self) -> Sequences | None:
        """An order for a search to start from. It may lack jobs, and keeps only barred machines."""
        attempt = self._attempt
        with suppress(IndexError):
            return attempt.suggestions.pop() if attempt else None
        return None

    def steps(self, leader: bool) -> Iterator[bool]:
        """One thread's share, in short steps; False when it had nothing to do."""
        if leader and TourProof.suits(self.run):
            yield from TourProof(self.run, self._memory).steps()
        while not self.run.stopped and not self.ended:
            if not leader:
                search = self._search
                for is_busy in search.steps(leader=False) if search else ():
                    yield is_busy
                    if search is not self._search:
                        break
                yield False
            elif self._open:
                with self._lock:
                    entry = heapq.heappop(self._open)
                    self._floor = entry.bound
                yield from self._work_on(entry)
                self.run.stats["cases"] = self.run.stats.get("cases", 0) + 1
            else:
                self.ended = True

    def _report(self) -> None:
        with self._lock:
            current = max(self._floor, self._attempt.bound if self._attempt else 0)
            bound = min(current, self._abandoned, *(entry.bound for entry in self._open[:1]))
        self.run.prove(min(bound, self.run.best_cost))

    def _work_on(self, entry: _Open) -> Iterator[bool]:
        run = self.run
        if entry.bound >= run.best_cost:
            return self._settle([])
        target, is_max = run.best_cost - 1, run.problem.form.goal.is_max
        if is_max and target != ANY and self._answers >= _ANSWERS_BEFORE_HALVING:
            target = (min(max(entry.bound, run.lower_bound), target) + target) // 2
        is_same_sum = entry.by_work == (is_max or target == ANY)
        attempt = Attempt(run, entry.case, target, entry.multipliers if is_same_sum else None, self._report)
        may_probe = is_max and target != ANY and entry.case == Case()
        yield from self._answer(attempt, may_probe)
        if run.stopped:
            return
        self._answers = self._answers + 1 if attempt.is_answered and not attempt.parts else 0
        bound = max(self._floor, attempt.bound)
        if bound >= run.best_cost:
            cases = []
        elif attempt.parts:
            cases = attempt.parts
        elif attempt.is_outdated or bound > target:
            cases = [entry.case]
        else:
            cases = yield from self._give_up(attempt, may_probe)
            bound = max(self._floor, bound)
        warm = attempt.best_multipliers
        self._settle([_Open(bound, next(self._serial), case, warm, attempt.by_work) for case in cases])
        yield True

    def _answer(self, attempt: Attempt, may_probe: bool) -> Iterator[bool]:
        search = TreeSearch(attempt, partial(root_of, attempt), self._memory)
        self._attempt, self._search = attempt, search
        for count, is_busy in enumerate(search.steps(leader=True)):
            yield is_busy
            if attempt.is_outdated:
                break
            if may_probe and count == _STEPS_BEFORE_PROBES:
                yield from self._probe(attempt)
        self._search = None

    def _probe(self, main: Attempt) -> Iterator[bool]:
        """Raise the bound on a largest cost by halving, with the targets that are quick to refute."""
        run, high = self.run, main.target
        while not run.stopped:
            low, high = max(self._floor, main.bound), min(high, run.best_cost - 1)
            if high - low <= _PROBE_RESOLUTION * high:
                return
            probe = Attempt(run, main.case, (low + high) // 2, None, lambda: None)
            yield from itertools.islice(
                TreeSearch(probe, partial(root_of, probe), self._memory).steps(leader=True), _PROBE_STEPS
            )
            self._floor = max(self._floor, probe.bound)
            self._report()
            if probe.bound <= probe.target:
                high = probe.target

    def _give_up(self, attempt: Attempt, may_probe: bool) -> Generator[bool, None, list[Case]]:
        """The subproblem is beyond the labels. Without a schedule, it is tried again once there is one."""
        if may_probe:
            yield from self._probe(attempt)
        while attempt.target == ANY and self._has_search and not self.run.stopped:
            if attempt.is_outdated:
                return [attempt.case]
            yield False
        self._abandoned = min(self._abandoned, max(self._floor, attempt.bound))
        return []

    def _settle(self, entries: list[_Open]) -> None:
        with self._lock:
            for entry in entries:
                heapq.heappush(self._open, entry)
            self._attempt, self._floor = None, INFINITY
        self._report()
