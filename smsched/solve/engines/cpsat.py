"""CP-SAT on the whole problem, as an engine."""

import threading

from smsched.models.form.data import has_changeovers, has_cross_links
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.solve.engines.searches import is_routing
from smsched.solve.engines.stretches import suits_stretches
from smsched.solve.portfolio import Engine

_CPSAT_HEAD_START = 0.7  # seconds before it is loaded; most small problems are proven by then
_FIRST_ATTEMPT, _LONGER = 2.0, 5  # seconds of CP-SAT. Each attempt starts anew, so the next is much longer
_ON_TOURS, _ON_FEW_JOBS = 0.45, 0.15  # its shares
_FEW_JOBS = 40  # up to here CP-SAT gets a turn at rules that our proof relaxes
_FEW_INTERVALS = 300  # jobs, up to which it may still prove a makespan where there are no changeovers
_TO_FINISH = 0.5  # its share on small coupled problems and routings, which no other engine is likely to prove
_QUICK_START = 0.4  # there, the seconds of the others' head start and of its first attempt
_ITERATIONS_PER_SECOND = 1000  # of CP-SAT's deterministic time, as in the method `cpsat`


class CpSat(Engine):
    """Ever longer attempts to beat the best schedule, on the last thread."""

    proves, takes_spare_time = True, False

    def __init__(self, run: Run[MachineProblem], away: threading.Event, general: Engine | None) -> None:
        """`general` is our own proof."""
        self._run, self._away, self._general, self._began = run, away, general, run.elapsed
        form = run.problem.form
        self._is_routing, self._may_finish = is_routing(form), _may_finish(run.problem)
        self._is_relaxed = (has_cross_links(form) or form.goal.is_max) and run.problem.n_jobs <= _FEW_JOBS
        self._head_start = _QUICK_START if self._may_finish else _CPSAT_HEAD_START
        self._next_attempt, self._has_ended = _QUICK_START if self._may_finish else _FIRST_ATTEMPT, False

    @property
    def ended(self) -> bool:
        return self._has_ended

    def usual_share(self) -> float:
        """It is the stronger engine where changeovers make up the objective."""
        if self._may_finish:
            return _TO_FINISH
        if self._is_routing:
            return _ON_TOURS
        return _ON_FEW_JOBS if self._run.best is None or self._is_relaxed else 0

    def share(self, thread: int) -> float:
        run = self._run
        if self._has_ended or thread < run.threads - 1 or run.elapsed < self._head_start:
            return 0
        if run.ends_with_proof and (self._general is None or self._general.ended):
            return 1
        # On one thread an attempt holds up all else, so the others first get as long as it will take.
        if run.threads == 1 and run.elapsed - self._began - self.used < self._next_attempt:
            return 0
        return self.usual_share()

    def step(self, thread: int) -> bool:
        self._away.set()
        was_tried = self._attempt(self._next_attempt)
        self._away.clear()
        longest = min(self._run.remaining, _FIRST_ATTEMPT * _LONGER**3)
        self._has_ended = not was_tried and self._next_attempt >= longest
        self._next_attempt *= _LONGER
        return True

    def solve(self) -> None:
        if self.usual_share() and self._run.iterations is not None:
            self._attempt(self._run.iterations / _ITERATIONS_PER_SECOND)

    def _attempt(self, seconds: float) -> bool:
        from smsched.exact.cpsat.driver import attempt  # OR-Tools loads on first use

        return attempt(self._run, 1, seconds)


def _may_finish(problem: MachineProblem) -> bool:
    form = problem.form
    if problem.n_jobs <= _FEW_JOBS:
        return problem.is_coupled
    has_only_intervals = form.goal.is_max and not has_changeovers(form).any()
    return has_only_intervals and problem.n_jobs <= _FEW_INTERVALS and suits_stretches(problem)
