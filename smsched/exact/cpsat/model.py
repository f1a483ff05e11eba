"""What users can do with a CP-SAT model: edit it, solve it with a horizon that suits the edits, write it."""

import math
import os
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import ConstraintProto

from smsched.exact.cpsat.attempts import Attempts
from smsched.exact.cpsat.edits import add_constraint, add_in_domain
from smsched.exact.cpsat.formulation import Formulation, values
from smsched.exact.cpsat.objective import objective_of
from smsched.exact.cpsat.solver import Solution
from smsched.exact.custom.chains import Guard
from smsched.exact.custom.editable import Editable, Task
from smsched.exact.custom.lengthening import Answer, Cost
from smsched.exact.custom.rows import Edits, Row
from smsched.exact.outside.modelling import poll
from smsched.models.errors import InputError
from smsched.models.inputs.numbers import from_integer
from smsched.models.problem import Problem
from smsched.models.run import Run
from smsched.models.schedule import timed_schedule

P = TypeVar("P", bound=Problem)


def _is_inequality(constraint: Any) -> bool:
    """`==` allows one value, and `!=` two ranges. OR-Tools itself refuses those with a number."""
    limits = constraint.bounds.flattened_intervals()
    return len(limits) == 2 and limits[0] != limits[1]


def _owns(cp: cp_model.CpModel, constraint: Any) -> bool:
    return any(variable.model_proto is cp.proto for variable in constraint.vars[:1])


_GUARD = Guard(cp_model.BoundedLinearExpression, _owns, _is_inequality)


class CpSatModel(Formulation[P], Editable[P]):
    """A CP-SAT model to add constraints to, solve or write out. `smsched.cpsat_model` makes one.

    Times are whole numbers of ticks. A tick is the user's unit if all times of the problem are whole;
    `ticks` converts in any case.

    Attributes:
        cp: The OR-Tools model.
        start, end: Variables shaped like those of a `Schedule`.
    """

    def __init__(
        self, problem: P, horizon: int, run: Run | None = None, cp: cp_model.CpModel | None = None
    ) -> None:
        super().__init__(problem, horizon, run, cp)
        self._scaled_horizon, variables = horizon, self.cp.proto.variables
        if self._is_users:
            self._own_objective, self._domains = objective_of(self.cp), self._read_domains(run)
            self._named = {name: index for index in self._own if (name := variables[index].name)}
        if run is None:
            if not isinstance(self._objective, cp_model.IntVar):  # += would change a plain sum in place
                terms = self._own_objective.terms
                self.objective = cp_model.LinearExpr.weighted_sum(
                    [_variable(self.cp, index) for index, _ in terms], [factor for _, factor in terms]
                )
            _GUARD.watch(self.cp)
        self._is_built = True

    def ticks(self, time: Any) -> int:
        """A time in the user's units, a duration, or a date on the calendar, as the model counts it."""
        scaled = self._in_users_units(time) * self.problem.time_scale
        if not math.isclose(scaled, round(scaled), rel_tol=1e-14, abs_tol=1e-9):
            raise InputError(
                f"time: {time} is no multiple of the model's tick, 1/{self.problem.time_scale}; round it"
            )
        return round(scaled)

    def __iadd__(self, constraint: Any) -> Self:
        self.add(constraint)
        return self

    def minimize(self, objective: Any) -> None:
        """Replace the objective by an expression."""
        self.cp.minimize(objective)

    def maximize(self, objective: Any) -> None:
        self.cp.maximize(objective)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model in CP-SAT's own format: as text (.txt, .pbtxt) or binary (.pb)."""
        if Path(path).suffix not in (".txt", ".pbtxt", ".pb"):
            raise InputError(
                f"{path}: expected a name that ends in .txt, .pbtxt or .pb. LP and MPS files cannot hold "
                "intervals; smsched.mip_model(problem) writes those"
            )
        with self._writing(path) as draft:
            if not self.cp.export_to_file(draft):
                raise OSError(f"{path}: cannot be written; is the disk full?")

    def _has_own_objective(self) -> bool:
        return objective_of(self.cp) == self._own_objective

    def _scales(self) -> tuple[int, int]:
        return 1, 1

    def _read_domains(self, run: Run | None) -> list[tuple[int, ...]]:
        variables, domains = self.cp.proto.variables, []
        for index in self._own:
            if index % 1000 == 0:
                poll(run)
            domains.append(tuple(variables[index].domain))
        return domains

    def _read_edits(self, run: Run) -> Edits:
        proto, edits = self.cp.proto, self._unedited()
        edits.objective = {index: float(factor) for index, factor in objective_of(self.cp).terms}
        for position in range(self._own_constraints, len(proto.constraints)):
            poll(run)
            add_constraint(edits, proto.constraints[position], position, self._own_constraints)
        self._read_changed_domains(edits, run)
        self._read_limits(edits)
        return edits

    def _read_changed_domains(self, edits: Edits, run: Run) -> None:
        """Of the formulation's variables."""
        open_ended = edits.starts | edits.ends | edits.slacks.keys()
        held = set() if self.problem.visits_all else edits.ends  # constraints repeat their lower limits
        domains = zip(self._own, self._read_domains(run), self._domains, strict=True)
        self._changed = {index: now for index, now, was in domains if now != was}
        for index, now in self._changed.items():
            was = self._domains[index]
            edits.is_loosened |= now[0] < was[0] and index not in held
            edits.is_loosened |= now[-1] > was[-1] and index not in open_ended
            is_open = index in open_ended and now[-1] == was[-1]  # that limit is still the horizon's
            add_in_domain(edits, edits.always, {index: 1}, [*now[:-1], math.inf if is_open else now[-1]])

    def _read_limits(self, edits: Edits) -> None:
        """Of the variables that any row names; for the formulation's, as if there were no horizon."""
        open_ended = edits.starts | edits.ends | edits.slacks.keys()
        used = edits.named().union(edits.objective, open_ended, *(row.factors for row in edits.implied))
        reachable, assigned = set(self._named.values()), getattr(self, "assigned", {}).values()
        for index in used - edits.points:
            if index in self._own:
                low, *_, high = self._domains[index]
                edits.limits[index] = (low, math.inf if index in open_ended else high)
                edits.is_loosened |= index not in reachable
            else:
                domain = list(self.cp.proto.variables[index].domain)
                edits.limits[index] = (domain[0], domain[-1])
                if domain[-1] > 1:
                    edits.movable.add(index)
                    edits.sometimes.append(Row({index: 1}, domain[-2], domain[1]))
        edits.limits |= {literal.index: (0, 1) for literal in assigned}  # the horizon may have barred it
        edits.whole = set(edits.limits)

    def _lengthened(self, horizon: int, run: Run) -> Self | None:
        """A copy in which the user's constraints are tied to a new formulation; None if it cannot be had."""
        growth = horizon / self.problem.horizon() if getattr(self.problem, "shifts", None) else 1
        if growth * self.bytes_needed(self.problem) > run.memory_limit:
            return None
        cp = cp_model.CpModel()
        cp.proto.copy_from(self.cp.proto)
        for position in range(self._own_constraints):
            cp.proto.constraints[position].copy_from(ConstraintProto())
        times = [variable for job in range(self.problem.n_jobs) for variable in self._times_of(job)]
        for index, offset in ({variable.index: 0 for variable in times} | self._slacks).items():
            if offset is not None:
                self._widen(cp, index, horizon - offset)
        try:
            longer = type(self)(self.problem, horizon, run, cp)
        except InputError:  # too far to list the shifts
            return None
        if longer._named.keys() != self._named.keys():  # then `objective` lacks some changeovers
            return None
        for name, index in self._named.items():
            if self._slacks.get(index, 0) is None:
                self._widen(cp, index, longer._domains[longer._named[name] - longer._own.start][-1])
            longer.add(_variable(cp, index) == _variable(cp, longer._named[name]))
        cp.clear_objective()
        for kind in ("objective", "floating_point_objective"):
            if getattr(self.cp.proto, f"has_{kind}")():
                getattr(cp.proto, kind).copy_from(getattr(self.cp.proto, kind))
        return None if cp.validate() else longer

    def _widen(self, cp: cp_model.CpModel, index: int, most: int) -> None:
        """In a copy, raise a variable's limit, unless the user has set it."""
        was = self._domains[index]
        now = self._changed.get(index, (was[0], was[-1]))
        if now[-1] == was[-1]:
            cp.proto.variables[index].domain.clear()
            cp.proto.variables[index].domain.extend([*now[:-1], max(most, now[-1])])

    def _solve(self, task: Task) -> Answer | None:
        model = self if task.horizon == self._horizon else self._lengthened(task.horizon, task.run)
        if model is None:
            return None
        attempts, starts = Attempts(model.cp, task), task.starts
        for start in starts:
            if model is self and self._allows(known := self._all_values(start)):
                attempts.at(known, self._own_constraints)
            attempts.within(partial(model._keep_order, start.sequences, set()))
        if starts and task.free:
            best = attempts.answer.solution
            around = model.sequences(best) if best else starts[0].sequences
            attempts.within(partial(model._keep_order, around, task.free))
        attempts.whole(lambda cp: model.hint(starts[0], cp) if starts else None)
        if (best := attempts.answer.solution) is None:
            return attempts.answer
        schedule = timed_schedule(self.problem, model.sequences(best), np.array(values(model.start, best)))
        return attempts.answer._replace(schedule=schedule)

    def _allows(self, values: Solution) -> bool:
        """Whether the domains that the user has changed hold these values."""
        domains = ((i, cp_model.Domain.from_flat_intervals(list(d))) for i, d in self._changed.items())
        return all(domain.contains(values[index]) for index, domain in domains)

    def _accept(self, answer: Answer) -> tuple[float, float]:
        objective, is_own = objective_of(self.cp), self._has_own_objective()

        def shown(cost: Cost) -> float:
            cost += objective.offset
            if is_own and math.isfinite(cost):
                return from_integer(Fraction(cost), self.problem.cost_scale)
            return objective.sign * (float(cost) if isinstance(cost, Fraction) else cost)

        return shown(answer.cost), shown(min(answer.bound, answer.cost))


def _variable(cp: cp_model.CpModel, index: int) -> cp_model.IntVar:
    return cp.get_int_var_from_proto_index(index)
