"""CP-SAT on neighbourhoods of the best schedule, as an engine. It proves nothing."""

import threading
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from smsched.heuristics.machines.routings import has_routings
from smsched.models.form.coupling import coupling_of, holders_of
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import scaled_cost
from smsched.solve.portfolio import Engine

if TYPE_CHECKING:
    from smsched.exact.cpsat.stretches.improving import Stretches

_FEWEST_JOBS = 40  # with fewer, CP-SAT takes the whole problem
_HEAD_START = 1.5  # seconds in which the searches gain far more than it could
_SECONDS = 0.15  # for a neighbourhood
_ITERATIONS_PER_STEP, _MOST_STEPS = 500, 100  # in a run that is capped by iterations

_FIRST_SIZE, _SMALLEST = 12.0, 4.0  # in free jobs
_LARGER, _SMALLER = 1.12, 0.88  # after a neighbourhood that is solved in time, and after one that is not
_KEPT_PER_FREE = 4  # around the users of a resource: how many other jobs may shift, at most

# Its share follows a running mean of its steps, each of which counts 1 if it sets a record.
_FIRST_SUCCESS, _MEMORY = 0.1, 0.8
_LEAST_SHARE, _MOST_SHARE = 0.02, 0.45


def suits_stretches(problem: MachineProblem) -> bool:
    if problem.n_jobs < _FEWEST_JOBS or not problem.has_rules:
        return False
    return problem.is_coupled or has_routings(problem.form)


class StretchSearch(Engine):
    """On the last thread. It frees the jobs of a stretch of time, or a resource's users in a longer one."""

    takes_spare_time = False

    def __init__(self, run: Run[MachineProblem], away: threading.Event) -> None:
        self._run, self._away, self._rng = run, away, np.random.default_rng(run.seed)
        self._holds = coupling_of(run.problem.form).holds
        self._size = {False: _FIRST_SIZE, True: _FIRST_SIZE}  # by whether a resource chooses the free jobs
        self._success, self._next_step = _FIRST_SUCCESS, run.elapsed + _HEAD_START
        self._current: Stretches | None = None

    def usual_share(self) -> float:
        return min(_LEAST_SHARE + self._success, _MOST_SHARE)

    def share(self, thread: int) -> float:
        """Each step earns its own pause, so a share that has changed does not count for the past."""
        run = self._run
        is_due = thread == run.threads - 1 and run.best is not None and run.elapsed >= self._next_step
        return 1 if is_due and self._has_stretches else 0

    def step(self, thread: int) -> bool:
        run, since = self._run, self._run.elapsed
        self._away.set()
        self._success = _MEMORY * self._success + (1 - _MEMORY) * self._try_one()
        self._away.clear()
        self._next_step = since + (run.elapsed - since) / (run.threads * self.usual_share())
        return True

    def solve(self) -> None:
        run = self._run
        for _ in range(min((run.iterations or 0) // _ITERATIONS_PER_STEP, _MOST_STEPS)):
            if run.best and not run.stopped and self._has_stretches:
                self._try_one()

    @cached_property
    def _has_stretches(self) -> bool:
        from smsched.exact.cpsat.stretches.improving import has_stretches  # OR-Tools loads on first use

        return has_stretches(self._run.problem.form)

    def _try_one(self) -> bool:
        """Says if it set a record. It goes on from any schedule that is as good as the best."""
        from smsched.exact.cpsat.stretches.improving import Stretches

        run, best = self._run, self._run.snapshot()[0]
        if self._current is None or scaled_cost(best) < scaled_cost(self._current.schedule):
            self._current = Stretches(run, best)
        order = self._current.by_start
        if not len(order):
            return False
        by_resource = len(self._holds.resource) > 0 and self._rng.random() < 0.5
        size = round(self._size[by_resource])
        inside, free = self._users(order, size) if by_resource else (self._slice(order, size),) * 2
        schedule, is_final = self._current.solved(inside, free, _SECONDS)
        size_now = self._size[by_resource] * (_LARGER if is_final else _SMALLER)
        self._size[by_resource] = min(max(size_now, _SMALLEST), len(order))
        if schedule is None or scaled_cost(schedule) > scaled_cost(self._current.schedule):
            return False
        self._current = Stretches(run, schedule)
        return run.adopt(schedule)

    def _slice(self, order: np.ndarray, size: int) -> np.ndarray:
        """Every job is as likely to be in it, also the first and the last ones."""
        first = int(np.clip(self._rng.integers(-size + 1, len(order)), 0, max(len(order) - size, 0)))
        return order[first : first + size]

    def _users(self, order: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        """A longer stretch, and its users of one resource after another, until there are `size` of them."""
        inside, holder = self._slice(order, (1 + _KEPT_PER_FREE) * size), holders_of(self._holds)
        holds = self._rng.permutation(np.flatnonzero(np.isin(holder, inside)))
        turn = self._rng.permutation(len(self._holds.during))[self._holds.resource[holds]]
        users = holder[holds[np.argsort(turn, kind="stable")]]
        free = list(dict.fromkeys(np.append(users, self._rng.permutation(inside)).tolist()))
        return inside, np.array(free[:size])
