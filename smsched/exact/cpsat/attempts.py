"""Solves a user's CP-SAT model, or parts of it, and keeps the best solution. The model is left as it is."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

import numpy as np
from ortools.sat.python import cp_model

from smsched.exact.cpsat.formulation import Formulation, values
from smsched.exact.cpsat.objective import in_steps, objective_of
from smsched.exact.cpsat.solver import Solution, new_parameters, search, set_hint, text_of
from smsched.exact.custom.attempts import Attempts, Task, Verdict, overtime
from smsched.exact.custom.lengthening import Answer, Cost
from smsched.exact.custom.rows import Limits
from smsched.exact.outside.process import Reply
from smsched.models.errors import InputError
from smsched.models.problem import Sequences
from smsched.models.schedule import Schedule, timed_schedule

_FINAL = ("OPTIMAL", "INFEASIBLE")
_LARGEST = 2**62

# For a schedule: a model with the formulation's variables fixed, which is quick to solve; or None.
Shortcut = Callable[[cp_model.CpModel, Schedule], Iterable[str] | None]


class CpSatAttempts(Attempts):
    def __init__(self, task: Task, model: Formulation, shortcut: Shortcut | None) -> None:
        super().__init__(task)
        self._model, self._shortcut, self._objective = model, shortcut, objective_of(model.cp)
        self._cp, self._step, self._error = in_steps(model.cp)
        self._first: Schedule | None = None
        self.answer = Answer(bound=task.bound, step=0 if self._error else self._step)

    def start(self, schedule: Schedule, seconds: float) -> None:
        self._first = self._first or schedule
        if self._is_worth_trying() and self._shortcut and (text := self._shortcut(self._cp, schedule)):
            self._attempt(text, seconds)
        self.around(schedule.sequences, set(), seconds)

    def around(self, sequences: Sequences, free: set[int], seconds: float) -> bool:
        if not self._is_worth_trying():
            return False
        part = self._cp.clone()
        self._model.keep_order(sequences, free, part)
        return self._attempt(self._hinted(part), seconds).status in _FINAL

    def within(self, limits: Limits, ceiling: float, seconds: float) -> Verdict:
        if not self._is_worth_trying():
            return Verdict()
        part = self._cp.clone()
        part.clear_hints()
        for index, (low, high) in limits.items():
            domain = part.proto.variables[index].domain
            allowed = cp_model.Domain(math.ceil(max(low, -_LARGEST)), math.floor(min(high, _LARGEST)))
            left = cp_model.Domain.from_flat_intervals(list(domain)).intersection_with(allowed)
            if left.is_empty():
                return Verdict(math.inf, True)
            domain.clear()
            domain.extend(left.flattened_intervals())
        if ceiling < _LARGEST * self._step and len(part.proto.objective.vars):
            most = math.floor((Fraction(ceiling) + self._error) / self._step)
            if not len(part.proto.objective.domain):
                part.proto.objective.domain.extend([-_LARGEST, most])
        reply = self._attempt(text_of(part), seconds)
        return Verdict(self._bound_in(reply), reply.status in _FINAL or bool(reply.failure))

    def whole(self, seconds: float = math.inf) -> bool:
        """The first start is a hint if there is no solution to start from, and the user has given none."""
        if self.is_over:
            return False
        if self.answer.solution is None and self._first and not self._cp.proto.has_solution_hint():
            self._model.hint(self._first, self._cp)
        reply = self._attempt(self._hinted(self._cp), seconds, is_whole=True)
        if reply.status != "INFEASIBLE" or self.answer.solution is None:
            self.raise_bound(self._bound_in(reply))
        self.answer = self.answer._replace(failure=reply.failure)
        return reply.status in _FINAL or bool(reply.failure)

    def _bound_in(self, reply: Reply) -> Cost:
        if reply.status == "INFEASIBLE":
            return math.inf
        if reply.status == "OPTIMAL" and not self._error:
            return self._objective.at(reply.solution)
        if reply.solution is None or not math.isfinite(reply.bound):
            return -math.inf
        steps = reply.bound if abs(reply.bound) < 2**53 else math.nextafter(reply.bound, -math.inf)
        return math.floor(steps) * self._step - self._error

    def _is_worth_trying(self) -> bool:
        return overtime(self._run) > 0 if self.answer.solution is None else not self.is_over

    def _hinted(self, cp: cp_model.CpModel) -> Iterable[str]:
        if self.answer.solution is not None:
            set_hint(cp, self.answer.solution)
        return text_of(cp)

    def _attempt(self, text: Iterable[str], seconds: float, *, is_whole: bool = False) -> Reply:
        run, before, extra = self._run, self.answer.solution, 0.0
        parameters = new_parameters(run, self.task.horizon, run.threads, math.inf)
        if not is_whole:  # on a large model, probing and symmetries would take all of the time
            parameters.cp_model_probing_level = parameters.symmetry_level = 0
            extra = overtime(run) if before is None else 0
            seconds = extra if run.stopped else seconds
        reply = search(run, parameters, text, seconds=seconds, overtime=extra, on_solution=self._keep)
        self._count(reply)
        if reply.status == "MODEL_INVALID":
            raise InputError(f"CP-SAT rejects the model: {reply.remark}")
        if reply.solution is not None:
            self._keep(reply.solution)
        if (best := self.answer.solution) is not before:
            if not self.task.statement.holds_at(best):
                raise RuntimeError("internal error: CP-SAT's solution breaks one of your constraints")
            starts = np.array(values(self._model.start, best))
            order, setup_starts = self._model.sequences(best), self._model.setup_starts(best)
            schedule = timed_schedule(run.problem, order, starts, setup_start=setup_starts)
            self.answer = self.answer._replace(schedule=schedule)
        return reply

    def _keep(self, solution: Solution) -> bool:
        """Says if the search can end."""
        cost = self._objective.at(solution)
        if cost < self.answer.cost:
            self.answer = self.answer._replace(solution=solution, cost=cost)
        if cost < self.answer.bound:  # whatever the reason, the bound does not hold here
            self.answer = self.answer._replace(bound=-math.inf)
        return self.answer.cost <= self.answer.bound or self._run.stopped
