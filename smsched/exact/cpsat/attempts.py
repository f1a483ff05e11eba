"""Solves a user's CP-SAT model, or parts of it, and keeps the best solution. The model is left as it is."""

import math
from collections.abc import Callable, Iterable

from ortools.sat.python import cp_model

from smsched.exact.cpsat.objective import in_steps, objective_of
from smsched.exact.cpsat.solver import Solution, new_parameters, search, set_hint, text_of, text_with
from smsched.exact.custom.editable import Task, overtime, stage_seconds
from smsched.exact.custom.lengthening import Answer
from smsched.exact.outside.process import Reply
from smsched.models.errors import InputError


class Attempts:
    """`answer` has all but the schedule."""

    def __init__(self, cp: cp_model.CpModel, task: Task) -> None:
        self._run, self._horizon, self._objective = task.run, task.horizon, objective_of(cp)
        self._cp, self._step, self._error = in_steps(cp)
        self.answer = Answer(bound=task.bound, step=0 if self._error else self._step)

    def at(self, values: Solution, kept: int) -> None:
        """With the first variables at `values`, which keep the first `kept` constraints. That is quick."""
        if self._is_worth_trying():
            self._attempt(text_with(self._cp, values, kept), is_whole=False)

    def within(self, restrict: Callable[[cp_model.CpModel], object]) -> None:
        """Spend part of the time on a copy with further constraints."""
        if self._is_worth_trying():
            part = self._cp.clone()
            restrict(part)
            self._attempt(self._hinted(part), is_whole=False)

    def whole(self, hint: Callable[[cp_model.CpModel], object]) -> None:
        """`hint` is used if there is no solution to start from, and the user has given no hint."""
        if self._run.stopped or not self._is_worth_trying():
            return
        if self.answer.solution is None and not self._cp.proto.has_solution_hint():
            hint(self._cp)
        reply, bound = self._attempt(self._hinted(self._cp), is_whole=True), self.answer.bound
        if reply.status == "INFEASIBLE" and self.answer.solution is None:
            bound = math.inf
        elif reply.status == "OPTIMAL" and not self._error:
            bound = self.answer.cost
        elif reply.solution is not None and math.isfinite(reply.bound):
            steps = reply.bound if abs(reply.bound) < 2**53 else math.nextafter(reply.bound, -math.inf)
            bound = max(bound, math.floor(steps) * self._step - self._error)
        self.answer = self.answer._replace(bound=bound, failure=reply.failure)

    def _is_worth_trying(self) -> bool:
        if self.answer.solution is None:
            return overtime(self._run) > 0
        return self.answer.cost > self.answer.bound and not self._run.stopped

    def _hinted(self, cp: cp_model.CpModel) -> Iterable[str]:
        if self.answer.solution is not None:
            set_hint(cp, self.answer.solution)
        return text_of(cp)

    def _attempt(self, text: Iterable[str], *, is_whole: bool) -> Reply:
        run = self._run
        parameters = new_parameters(run, self._horizon, run.threads, math.inf)
        seconds, extra = math.inf, 0.0
        if not is_whole:  # on a large model, probing and symmetries would take all of the time
            parameters.cp_model_probing_level = parameters.symmetry_level = 0
            extra = overtime(run) if self.answer.solution is None else 0
            seconds = extra if run.stopped else stage_seconds(run)
        reply = search(run, parameters, text, seconds=seconds, overtime=extra, on_solution=self._keep)
        if reply.status == "MODEL_INVALID":
            raise InputError(f"CP-SAT rejects the model: {reply.remark}")
        if reply.solution is not None:
            self._keep(reply.solution)
        return reply

    def _keep(self, solution: Solution) -> bool:
        """Says if the search can end."""
        cost = self._objective.at(solution)
        if cost < self.answer.cost:
            self.answer = self.answer._replace(solution=solution, cost=cost)
        if cost < self.answer.bound:  # whatever the reason, the bound does not hold here
            self.answer = self.answer._replace(bound=-math.inf)
        return self.answer.cost <= self.answer.bound or self._run.stopped
