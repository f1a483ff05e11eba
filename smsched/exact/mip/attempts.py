"""Solves a user's MIP, or parts of it, in scaled units, and keeps the best solution that really holds."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from smsched.exact.custom.attempts import Attempts, Task, Verdict, overtime, stage_seconds
from smsched.exact.custom.lengthening import Answer
from smsched.exact.custom.rows import Limits
from smsched.exact.mip.highs import UNBOUNDED, Values, by_name, optimise, solve_linear
from smsched.exact.mip.matrix import Matrix
from smsched.exact.mip.units import DOUBT, Scaling
from smsched.exact.outside.process import Reply
from smsched.models.errors import InfeasibleError, InputError
from smsched.models.problem import Sequences
from smsched.models.schedule import Schedule

_UNBOUNDED = "the model is unbounded: its objective can improve for ever; limit your variables"
_FINAL = ("kOptimal", "kInfeasible")
_POLISHING = 5  # seconds past the limit, at most; it takes a moment, and without it the search was in vain


class Formulation(NamedTuple):
    """What the attempts need to know of a MIP."""

    read: Callable[[Values], Schedule]  # makes a schedule of a solution, and checks it
    values: Callable[[Schedule], Values]
    ruled_out: Callable[[Sequences, set[int]], list[int]]  # columns, while jobs keep their order
    has_choices: bool  # the user has integers, which an order does not settle
    is_lengthened: bool


class MipAttempts(Attempts):
    """`answer` is in the user's units."""

    def __init__(self, task: Task, scaling: Scaling, formulation: Formulation) -> None:
        super().__init__(task)
        self._scaling, self._formulation = scaling, formulation
        self._sign = -1 if scaling.matrix.maximises else 1
        self.answer = Answer(bound=task.bound, noise=scaling.noise)
        self._scaled_best: Values | None = None

    def start(self, schedule: Schedule, seconds: float) -> None:
        if overtime(self._run):
            self._offer(self._formulation.values(schedule), overtime(self._run))
        if self._formulation.has_choices:
            self.around(schedule.sequences, set(), seconds)

    def around(self, sequences: Sequences, free: set[int], seconds: float) -> bool:
        if self.is_over:
            return False
        matrix = self._scaling.matrix.capped(self._formulation.ruled_out(sequences, free), 0)
        return self._attempt(matrix, seconds).status in _FINAL

    def within(self, limits: Limits, ceiling: float, seconds: float) -> Verdict:
        scaling, extra = self._scaling, overtime(self._run) if self.answer.schedule is None else 0
        if self.is_over and not extra:
            return Verdict()
        matrix = scaling.matrix.within(limits, scaling.columns)
        if (matrix.limits[:, 0] > matrix.limits[:, 1]).any():
            return Verdict(math.inf, True)
        if ceiling + scaling.doubt < math.inf:
            matrix = matrix.with_ceiling((ceiling + scaling.doubt) / scaling.cost)
        reply = self._attempt(matrix, extra if self._run.stopped else seconds, extra)
        bound = self._bound_in(reply) if reply.status != "kInfeasible" else math.inf
        is_final = reply.status in _FINAL or bool(reply.failure)
        return Verdict(-math.inf if scaling.is_strained else bound, is_final)

    def whole(self, seconds: float = math.inf) -> bool:
        scaling, problem = self._scaling, self._run.problem
        if scaling.is_strained and not self.is_over:  # with earlier ends, HiGHS's presolve makes big M small
            soon = 2 * problem.horizon() / problem.time_scale / scaling.time
            early = scaling.matrix.capped(np.flatnonzero(scaling.is_end).tolist(), soon)
            self._attempt(early, min(seconds, stage_seconds(self._run)))
        if self.is_over:
            return False
        reply = self._attempt(scaling.matrix, seconds)
        self._note(failure=reply.failure)
        if self.answer.schedule is None:
            if reply.status == "kInfeasible":
                self._note(bound=math.inf)
            self._note(is_inexact=reply.solution is not None and not self._run.stopped)
        elif (bound := self._bound_in(reply)) <= self.answer.cost:  # or the solver has lost its accuracy
            self.raise_bound(bound)
        return reply.status in _FINAL or bool(reply.failure)

    def outcome(self) -> Answer | None:
        is_doubtful = self._scaling.is_strained and self._formulation.is_lengthened
        return None if is_doubtful and self.answer.bound == math.inf else self.answer

    def _offer(self, values: Values, overtime: float) -> None:
        """Keep the best solution that has the integers of `values`, rounded; those left out are 0.

        A binary within the tolerance of 1, times a big M, can let jobs overlap visibly. So this is polishing.
        """
        given = self._scaling.given
        point = np.rint([values.get(name, 0.0) for name in given.column])
        if ((point < given.limits[:, 0]) | (point > given.limits[:, 1]))[given.is_integer].any():
            return
        linear, units = self._scaling.linear(point)
        reply = solve_linear(self._run, linear, self._scaling.is_end, overtime)
        if reply.status == "kUnbounded":
            raise InputError(_UNBOUNDED)
        if reply.solution is None:
            self._note(failure=reply.failure or self.answer.failure)
            return
        point = reply.solution * units
        cost = self._sign * float(given.costs @ point)
        # Whatever the reason, the bound does not hold here.
        if cost < self.answer.bound - self._scaling.doubt:
            self._note(bound=-math.inf)
        if cost < self.answer.cost and self.task.statement.holds_at(named := by_name(given, point)):
            with suppress(InfeasibleError):
                self._note(schedule=self._formulation.read(named), solution=named, cost=cost)
                self._scaled_best = by_name(given, point / self._scaling.columns)

    def _note(self, **changes: Any) -> None:
        self.answer = self.answer._replace(**changes)

    def _bound_in(self, reply: Reply) -> float:
        scaling, cost = self._scaling, float(self.answer.cost)
        if not math.isfinite(reply.bound):
            return -math.inf
        bound = self._sign * reply.bound * scaling.cost
        doubt = max(scaling.doubt, DOUBT * abs(bound))  # the user's own variables may be large
        # Polishing raises the cost of a solution that leant on the tolerances, which voids the proof.
        is_proven = reply.status == "kOptimal" and abs(cost - bound) <= doubt < scaling.cost_step / 2
        return cost if is_proven else bound - doubt

    def _attempt(self, matrix: Matrix, seconds: float, extra: float = 0) -> Reply:
        run, scaling, enough = self._run, self._scaling, -math.inf
        if scaling.doubt < scaling.cost_step / 2:  # only then does the solver's value survive polishing
            enough = float(self.answer.bound + scaling.noise) / scaling.cost
        start = self._scaled_best if self._scaled_best and matrix.holds(self._scaled_best) else None
        reply = optimise(run, matrix, start, enough, seconds=seconds, overtime=extra)
        self._count(reply)
        if reply.status in UNBOUNDED:
            # HiGHS may not know which; without an objective it can only be infeasible.
            reply = optimise(run, matrix._replace(costs=0 * matrix.costs), None, seconds=seconds)
            if reply.solution is not None:
                raise InputError(_UNBOUNDED)
            return reply._replace(bound=-math.inf)
        if reply.solution is not None:
            self._offer(by_name(matrix, reply.solution), _POLISHING)  # integers have the unit 1
        return reply
