"""Solves a user's CP-SAT model, or parts of it, and keeps the best solution. The model is left as it is."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ortools.sat.python import cp_model

from smsched.exact.cpsat.objective import in_steps, objective_of
from smsched.exact.editable import no_schedule, stage_seconds
from smsched.exact.repair import Linear
from smsched.models.errors import InputError
from smsched.models.run import Run

Solution = list[int]  # by variable index

_ON_LITERALS = ("bool_or", "bool_and", "at_most_one", "exactly_one", "bool_xor")
_MOST_PRESOLVED = 2**31  # a horizon; from a few times this, presolve has called feasible models infeasible


class Attempts:
    """Costs and bounds are negated where the model maximises."""

    def __init__(self, cp: cp_model.CpModel, run: Run, bound: float) -> None:
        """`bound` is known beforehand."""
        self._run, self.objective = run, objective_of(cp)
        self._cp, self._step, self._error = in_steps(cp)
        self.bound: float | Fraction = bound
        self.best: Solution | None = None
        self.cost: float | Fraction = math.inf
        self.failure = no_schedule(infeasible=False)

    def within(self, restrict: Callable[[cp_model.CpModel], object]) -> None:
        """Spend part of the time on a copy with further constraints."""
        if self.cost > self.bound and not self._run.stopped:
            part = self._cp.clone()
            restrict(part)
            self._attempt(part, stage_seconds(self._run), quickly=True)

    def whole(self, hint: Callable[[cp_model.CpModel], object]) -> None:
        """`hint` is used if there is no solution to start from, and the user has given no hint."""
        if self.cost <= self.bound or self._run.stopped:
            return
        cp = self._cp
        if self.best is None and not cp.proto.has_solution_hint():
            hint(cp)
        status, solver = self._attempt(cp, math.inf, quickly=False)
        self.failure = no_schedule(status == cp_model.INFEASIBLE)
        if status == cp_model.OPTIMAL and not self._error:
            self.bound = self.cost
        elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            steps = solver.best_objective_bound
            steps = math.floor(steps if abs(steps) < 2**53 else math.nextafter(steps, -math.inf))
            self.bound = max(self.bound, steps * self._step - self._error + self.objective.offset)

    def _attempt(self, cp: cp_model.CpModel, seconds: float, *, quickly: bool) -> tuple[Any, Any]:
        solver, keep = cp_model.CpSolver(), self._keep
        if self.best is not None:
            set_hint(cp, self.best)
        configure(solver, self._run, self._run.threads, seconds)
        if quickly:  # on a large model, these would take all of the time
            solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0

        class Listener(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                if keep(list(self.response_proto.solution)):
                    self.stop_search()

        with self._run.on_stop(solver.stop_search):
            status = solver.solve(cp, Listener())
        if status == cp_model.MODEL_INVALID:
            raise InputError(f"CP-SAT rejects the model: {solver.solution_info()}")
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            keep(list(solver.response_proto.solution))
        return status, solver

    def _keep(self, solution: Solution) -> bool:
        """Says if the bound is reached."""
        cost = self.objective.at(solution)
        if cost < self.cost:
            self.best, self.cost = solution, cost
        if cost < self.bound:  # whatever the reason, the bound does not hold here
            self.bound = -math.inf
        return self.cost <= self.bound


def configure(solver: cp_model.CpSolver, run: Run, workers: int, seconds: float) -> None:
    """Within the run's budget and `seconds`."""
    parameters = solver.parameters
    parameters.random_seed = run.seed % 2**31
    parameters.cp_model_presolve = run.problem.horizon() < _MOST_PRESOLVED
    # Without presolve, several workers have overrun the time limit on such numbers until memory ran out.
    parameters.num_workers = workers if parameters.cp_model_presolve else 1
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0  # it compares floats, which cannot tell large costs apart
    parameters.max_time_in_seconds = run.remaining
    if run.iterations is None:
        parameters.max_time_in_seconds = min(run.remaining, max(seconds, 0))
    else:
        parameters.max_deterministic_time = min(run.iterations / 1000, seconds)
    if parameters.num_workers == 1:  # or it improves large costs one unit at a time
        parameters.binary_search_num_conflicts = 100


def set_hint(cp: cp_model.CpModel, values: Solution) -> None:
    """For the first variables."""
    cp.clear_hints()
    cp.proto.solution_hint.vars.extend(range(len(values)))
    cp.proto.solution_hint.values.extend(values)


def added_constraints(
    cp: cp_model.CpModel, own_constraints: int
) -> tuple[list[Linear], list[Linear], set[int]]:
    """The user's linear constraints without and with a condition; the variables in linear or Boolean ones."""
    always: list[Linear] = []
    conditional: list[Linear] = []
    named, proto = set(), cp.proto
    for position in range(own_constraints, len(proto.constraints)):
        constraint = proto.constraints[position]
        references = list(constraint.enforcement_literal)
        for kind in _ON_LITERALS:
            if getattr(constraint, f"has_{kind}")():
                references += getattr(constraint, kind).literals
        if constraint.has_linear():
            linear, limits = constraint.linear, list(constraint.linear.domain)
            if limits and min(linear.vars, default=0) >= 0:
                terms = [
                    (i, factor, min(proto.variables[i].domain), max(proto.variables[i].domain))
                    for i, factor in zip(linear.vars, linear.coeffs, strict=True)
                ]
                (conditional if references else always).append(Linear(terms, limits[0], limits[-1]))
                if len(limits) > 2:  # a choice of ranges, of which an outermost may be needed
                    conditional.append(Linear(terms, limits[-2], limits[1]))
            references += linear.vars
        named |= {max(reference, ~reference) for reference in references}
    return always, conditional, named
