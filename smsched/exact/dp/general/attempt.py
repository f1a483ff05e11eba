"""One subproblem and its answer: is there a schedule in this case that meets this target?"""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from smsched.exact.dp.general.axis import Axis
from smsched.exact.dp.general.cases import Case, split
from smsched.exact.dp.general.subproblem import (
    pose,
    precedence_to_branch_on,
)
from smsched.exact.dp.relaxation import Start
from smsched.exact.dp.sweep import Program
from smsched.models.errors import InfeasibleError
from smsched.models.form.data import NEVER, has_cross_links
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.timing.piecewise import time_chains

_FEW_JOBS = 40  # up to here, the prices need not be final before the graph takes over


class Attempt:
    """A `dp.instance.Subject`. `bound` holds for the case's objective, and is at most one above the target.

    Attributes:
        parts: Cases that replace this one, if the best schedule so far breaks a precedence.
        is_answered: The subproblem was for any schedule, and the labels found one.
    """

    wants_stubs = True
    program: Program  # `root_of` sets these two, and `jobs`, `kinds` and `start`
    has_tight_graph: bool

    def __init__(
        self, run: Run[MachineProblem], case: Case, target: int, multipliers: np.ndarray | None,
        report: Callable[[], None],
    ) -> None:  # fmt: skip
        """`multipliers` of a similar subproblem stand in for the prices."""
        self.run, self.case, self.target, self.multipliers = run, case, target, multipliers
        self.start: Start | None = None
        self.suggestions: deque[Sequences] = deque(maxlen=1)
        self.jobs, self.kinds = run.problem.jobs, np.zeros(0, np.int64)
        self.precedence = precedence_to_branch_on(run.problem.form)
        self.bound, self.is_answered = 0, False
        self.parts: list[Case] = []
        self._report, self._lock = report, threading.Lock()
        self.subproblem = pose(case.applied_to(run.problem.form), *case.windows(run.problem.n_jobs), target)
        self.by_work = self.subproblem is not None and self.subproblem.by_work
        self._limit = -1 if self.subproblem is None else self.subproblem.limit
        self.has_valleys = run.problem.form.goal.valleys.shape[2] > 1
        self.is_large = run.problem.n_jobs > _FEW_JOBS

    @property
    def limit(self) -> int:
        return self._limit if self.by_work else min(self._limit, self.run.best_cost - 1)

    @property
    def is_outdated(self) -> bool:
        """The incumbent meets the target, and only a new subproblem can ask for more."""
        return self.by_work and self.run.best_cost <= self.target

    @property
    def is_open(self) -> bool:
        return not self.run.stopped and self.bound <= min(self.target, self.run.best_cost - 1)

    @property
    def best_multipliers(self) -> np.ndarray | None:
        """In units of cost."""
        start = self.start
        return start.root.multipliers / 2.0**start.grid.shift if start else self.multipliers

    def offer(self, sequences: Sequences, cost: int) -> bool:
        assert self.subproblem is not None
        form, whole, parts = self.subproblem.form, self.run.problem.form, []
        if has_cross_links(whole):
            end = time_chains(form, form.goal, sequences, np.full(len(form.pausable), NEVER))
            if parts := split(self.case, whole, sequences, end):
                with suppress(InfeasibleError):  # other times may mend it
                    self.run.offer(sequences)
            else:
                self.run.offer(sequences, end)
        else:
            self.run.offer(sequences)
        with self._lock:
            if cost > self._limit:
                return False
            self.parts, self.is_answered = parts, self.by_work
            self._limit = -1 if self.by_work else cost - 1
            return True

    def prove(self, bound: int) -> None:
        with self._lock:
            if not self.by_work:
                self.bound = max(self.bound, min(bound, self.limit + 1))
            elif not self.is_answered:
                self.bound = max(self.bound, self._objective_by_work(bound))
        self._report()

    def refute(self) -> None:
        self.bound = self.target + 1
        self._report()

    def _objective_by_work(self, work: int) -> int:
        """What a bound on the work says of the objective. On one machine, the makespan is all work."""
        whole = self.run.problem.form
        if work > self._limit:
            return self.target + 1
        if len(whole.first_end) == 1 and whole.goal.is_makespan:
            return int(Axis(whole, 0).hours.first_time(work))
        return 0
