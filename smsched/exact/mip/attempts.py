"""Solves a user's MIP, or parts of it, in scaled units, and keeps the best solution that really holds."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from smsched.exact.custom.editable import Task, stage_seconds
from smsched.exact.custom.lengthening import Answer
from smsched.exact.mip.highs import UNBOUNDED, Values, by_name, optimise, solve_linear
from smsched.exact.mip.matrix import Matrix
from smsched.exact.mip.units import DOUBT, Scaling
from smsched.exact.outside.process import Reply
from smsched.models.errors import InfeasibleError, InputError
from smsched.models.schedule import Schedule

_UNBOUNDED = "the model is unbounded: its objective can improve for ever; limit your variables"
_POLISHING = 5  # seconds past the limit, at most; it takes a moment, and without it the search was in vain


class Attempts:
    """`answer` is in the user's units."""

    def __init__(self, scaling: Scaling, task: Task, read: Callable[[Values], Schedule]) -> None:
        """`read` makes a schedule of a solution, and checks it."""
        self._scaling, self._run, self._read = scaling, task.run, read
        self._sign = -1 if scaling.matrix.maximises else 1
        self.answer = Answer(bound=task.bound, noise=scaling.noise)
        self._scaled_best: Values | None = None

    def offer(self, values: Values, overtime: float) -> None:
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
        if cost < self.answer.cost:
            named = by_name(given, point)
            with suppress(InfeasibleError):
                self._note(schedule=self._read(named), solution=named, cost=cost)
                self._scaled_best = by_name(given, point / self._scaling.columns)

    def within(self, columns: list[int], most: float = 0) -> None:
        """Spend part of the time on the solutions in which `columns` are at most `most`, in scaled units."""
        if not self.answer.is_optimal and not self._run.stopped:
            self._attempt(self._scaling.matrix.capped(columns, most), stage_seconds(self._run))

    def whole(self) -> None:
        if not self.answer.is_optimal and not self._run.stopped:
            self._conclude(self._attempt(self._scaling.matrix, math.inf))

    def _note(self, **changes: Any) -> None:
        self.answer = self.answer._replace(**changes)

    def _conclude(self, reply: Reply) -> None:
        scaling, cost = self._scaling, self.answer.cost
        self._note(failure=reply.failure)
        if self.answer.schedule is None:
            if reply.status == "kInfeasible":
                self._note(bound=math.inf)
            self._note(is_inexact=reply.solution is not None and not self._run.stopped)
        elif math.isfinite(reply.bound):
            bound = self._sign * reply.bound * scaling.cost
            doubt = max(scaling.doubt, DOUBT * abs(bound))  # the user's own variables may be large
            if bound > cost + doubt:  # above a known solution: the solver has lost its accuracy
                return
            # Polishing raises the cost of a solution that leant on the tolerances, which voids the proof.
            proven = reply.status == "kOptimal" and cost - bound <= doubt < scaling.cost_step / 2
            self._note(bound=max(self.answer.bound, cost if proven else bound - doubt))

    def _attempt(self, matrix: Matrix, seconds: float) -> Reply:
        run, scaling, enough = self._run, self._scaling, -math.inf
        if scaling.doubt < scaling.cost_step / 2:  # only then does the solver's value survive polishing
            enough = float(self.answer.bound + scaling.noise) / scaling.cost
        reply = optimise(run, matrix, self._scaled_best, enough, seconds=seconds)
        if reply.status in UNBOUNDED:
            # HiGHS may not know which; without an objective it can only be infeasible.
            reply = optimise(run, matrix._replace(costs=0 * matrix.costs), None, seconds=seconds)
            if reply.solution is not None:
                raise InputError(_UNBOUNDED)
            return reply._replace(bound=-math.inf)
        if reply.solution is not None:
            self.offer(by_name(matrix, reply.solution), _POLISHING)  # integers have the unit 1
        return reply
