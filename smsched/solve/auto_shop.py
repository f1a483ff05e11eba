"""`auto` under shop rules: our search, our proof and CP-SAT share the threads, the schedule and the bound."""

import math
import threading
import time

from smsched.exact.dp.general import driver as dp
from smsched.exact.dp.general.proof import Proof
from smsched.exact.dp.general.subproblem import has_cross_links
from smsched.heuristics.machines.ruin import driver as search
from smsched.models.form.data import Form, is_dated
from smsched.models.machines import MachineProblem
from smsched.models.run import Run

_SLICE = 0.01  # seconds of the search between two decisions
_HEAD_START = 0.7  # seconds before CP-SAT is loaded; most small problems are proven by then
_FIRST_ATTEMPT, _LONGER = 2.0, 5  # seconds of CP-SAT. Each attempt starts anew, so the next is much longer
_FEW_JOBS = 40  # up to here CP-SAT gets a turn at rules that our proof relaxes
_ITERATIONS_PER_SECOND = 1000  # of CP-SAT's deterministic time, as in the method `cpsat`


def solve(run: Run[MachineProblem]) -> None:
    """With `iterations` the three take turns instead, so that the clock decides nothing."""
    if run.lower_bound == run.best_cost:
        return
    if run.iterations is None:
        run.in_parallel(_Hybrid(run).work)
        return
    search.solve(run)
    dp.solve(run)
    if not run.stopped and _cpsat_share(run):
        _attempt(run, run.iterations / _ITERATIONS_PER_SECOND)


class _Hybrid:
    """The first thread leads the proof and the last one calls CP-SAT. All search when that is behind."""

    def __init__(self, run: Run[MachineProblem]) -> None:
        self._run, self._proof = run, Proof(run, has_search=True)
        self._began = self._improved = run.elapsed
        self._searched = [0.0] * run.threads
        self._in_cpsat, self._cpsat_seconds, self._next_attempt = False, 0.0, _FIRST_ATTEMPT
        self._cpsat_from, self._is_routing = _HEAD_START, _is_routing(run.problem.form)
        self._steps = [self._proof.steps(leader=thread == 0) for thread in range(run.threads)]
        self._locks = [threading.Lock() for _ in range(run.threads)]

    def work(self, thread: int) -> None:
        run, searcher = self._run, None
        may_search = thread < search.most_searchers(run)
        while not run.stopped:
            if thread == run.threads - 1 and self._is_cpsat_due():
                self._call_cpsat()
                continue
            # The leader stays with the proof as long as some other thread is free to search.
            is_free = thread > 0 or run.threads - self._in_cpsat == 1
            if (may_search and is_free and self._is_search_behind()) or not self._prove(thread):
                if self._proof.ended and run.ends_with_proof and self._cpsat_from == math.inf:
                    return
                if not may_search:
                    time.sleep(_SLICE)
                    continue
                since, cost = run.elapsed, run.best_cost
                searcher = (searcher or search.Searcher(run, thread + 1)).evolve(_SLICE)
                self._searched[thread] += run.elapsed - since
                if run.best_cost < cost:
                    self._improved = run.elapsed

    def _prove(self, thread: int) -> bool:
        """A step. The leader also takes that of the thread in CP-SAT, whose node would hold up the proof."""
        is_busy = self._step(thread)
        return (self._step(-1) or is_busy) if thread == 0 and self._in_cpsat else is_busy

    def _step(self, thread: int) -> bool:
        with self._locks[thread]:
            return next(self._steps[thread], False)

    def _used(self) -> float:
        return self._run.threads * (self._run.elapsed - self._began)

    def _is_search_behind(self) -> bool:
        """Half while the search still finds something; else a third if a proof is far off, or a fifth."""
        run = self._run
        # On a tour, a schedule within a small gap can still take long to find.
        far_off = run.best_cost - run.lower_bound > 0.02 * run.best_cost or self._is_routing
        share = 0.5 if run.elapsed < 2 * self._improved + 0.5 else 0.35 if far_off else 0.2
        return sum(self._searched) < share * (self._used() - self._cpsat_seconds / 2)

    def _is_cpsat_due(self) -> bool:
        if self._run.elapsed < self._cpsat_from:
            return False
        if self._proof.ended and self._run.ends_with_proof:
            return True
        # On one thread an attempt holds up all else, so the others first get as long as it will take.
        if self._run.threads == 1 and self._used() - self._cpsat_seconds < self._next_attempt:
            return False
        return self._cpsat_seconds < _cpsat_share(self._run) * self._used()

    def _call_cpsat(self) -> None:
        run, since = self._run, self._run.elapsed
        self._in_cpsat = True
        was_tried = _attempt(run, self._next_attempt)
        self._in_cpsat = False
        self._cpsat_seconds += run.elapsed - since
        if not was_tried and self._next_attempt >= min(run.remaining, _FIRST_ATTEMPT * _LONGER**3):
            self._cpsat_from = math.inf
        self._next_attempt *= _LONGER


def _cpsat_share(run: Run[MachineProblem]) -> float:
    """Of all threads' time. It is the stronger engine where changeovers make up the objective."""
    form = run.problem.form
    if _is_routing(form):
        return 0.45
    is_relaxed = has_cross_links(form) or form.goal.is_max
    return 0.15 if run.best is None or (is_relaxed and run.problem.n_jobs <= _FEW_JOBS) else 0


def _is_routing(form: Form) -> bool:
    """Ends cost nothing, or the makespan of one machine is the sum of its changeovers."""
    goal = form.goal
    if goal.is_max:
        return len(form.first_end) == 1 and bool(goal.completion.any()) and not form.jobs.release.any()
    return not is_dated(goal)


def _attempt(run: Run[MachineProblem], seconds: float) -> bool:
    from smsched.exact.cpsat.driver import attempt  # OR-Tools loads on first use

    return attempt(run, 1, seconds)
