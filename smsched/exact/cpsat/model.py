"""What users can do with a CP-SAT model: edit it, solve it with a horizon that suits the edits, write it."""

import math
import os
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import ConstraintProto, FlatFloatExpr, FlatIntExpr

from smsched.exact.cpsat.attempts import CpSatAttempts
from smsched.exact.cpsat.edits import add_constraint, add_in_domain
from smsched.exact.cpsat.formulation import Formulation
from smsched.exact.cpsat.objective import objective_of
from smsched.exact.cpsat.solver import Solution, text_with
from smsched.exact.cpsat.statement import add_to_statement, in_domain
from smsched.exact.custom.attempts import Attempts, Task
from smsched.exact.custom.chains import Guard
from smsched.exact.custom.editable import Editable
from smsched.exact.custom.lengthening import Answer, Cost
from smsched.exact.custom.rows import Edits, Row
from smsched.exact.custom.statement import Meaning, Statement
from smsched.exact.outside.modelling import poll
from smsched.models.errors import InputError
from smsched.models.inputs.numbers import from_integer
from smsched.models.problem import Problem
from smsched.models.run import Run
from smsched.models.schedule import Schedule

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

    _late: dict[int, int]  # after `solve`, the values of variables that were made on demand since

    def __init__(
        self, problem: P, horizon: int, run: Run | None = None, cp: cp_model.CpModel | None = None
    ) -> None:
        super().__init__(problem, horizon, run, cp)
        self._late_constraints = range(0)  # of the formulation, made on demand
        self._late_start: tuple[int, int] | None = None  # the first variable and constraint of those parts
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
        for position in self._users_constraints():
            poll(run)
            add_constraint(edits, proto.constraints[position], position, self._own_constraints)
        self._read_changed_domains(edits, run)
        self._read_limits(edits)
        return edits

    def _users_constraints(self) -> Iterator[int]:
        positions = range(self._own_constraints, len(self.cp.proto.constraints))
        return (position for position in positions if position not in self._late_constraints)

    def _read_statement(self, run: Run, edits: Edits) -> Statement:
        proto = self.cp.proto
        statement = Statement(self._meanings(), {}, edits.objective)
        for index, factor in self._own_objective.terms:
            if len(set(domain := self._domains[index - self._own.start])) == 1:
                statement.own_constant += factor * domain[0]
            else:
                statement.own_objective[index] = float(factor)
        for position in self._users_constraints():
            poll(run)
            add_to_statement(statement, proto, proto.constraints[position])
        for index, now in self._changed.items():
            is_open = edits.limits[index][1] == math.inf and now[-1] == self._domains[index][-1]
            statement.choices += in_domain({index: 1}, [*now[:-1], math.inf if is_open else now[-1]])
        for index in sorted(statement.named()):
            domain = tuple(proto.variables[index].domain)
            if index in statement.meanings:
                if index not in self._own and domain != (0, 1):  # a late arc that the user has fixed
                    statement.choices += in_domain({index: 1}, domain)
            elif index in self._own:
                statement.limits[index] = domain[0], math.inf if index in self._slacks else domain[-1]
            else:
                statement.limits[index] = domain[0], domain[-1]
                statement.users.add(index)
                statement.choices += in_domain({index: 1}, domain)[1:]
        statement.whole = statement.named()
        return statement

    def _meanings(self) -> dict[Any, Meaning]:
        """Only the models of machines say what their variables mean."""
        return {}

    def _add_late_parts(self) -> None:
        """Those of the formulation that are made on demand."""

    def _late_values(self, schedule: Schedule) -> dict[int, int]:
        """By index, those of the variables that are made on demand."""
        return {}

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
        growth = horizon / self.problem.horizon() if getattr(self.problem, "has_shifts", False) else 1
        if growth * self.bytes_needed(self.problem) > run.memory_limit:
            return None
        cp = cp_model.CpModel()
        cp.proto.copy_from(self.cp.proto)
        for position in (*range(self._own_constraints), *self._late_constraints):
            cp.proto.constraints[position].copy_from(ConstraintProto())
        times = [variable for job in range(self.problem.n_jobs) for variable in self._times_of(job)]
        times += self._setup_start
        for index, offset in ({variable.index: 0 for variable in times} | self._slacks).items():
            if offset is not None:
                self._widen(cp, index, horizon - offset)
        try:
            longer = type(self)(self.problem, horizon, run, cp)
        except InputError:  # too far to list the shifts
            return None
        if self._late_start:
            longer._add_late_parts()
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

    def _attempts(self, task: Task) -> Attempts | None:
        if task.horizon == self._horizon:
            return CpSatAttempts(task, self, self._fixed_at)
        longer = self._lengthened(task.horizon, task.run)
        return None if longer is None else CpSatAttempts(task, longer, None)

    def _fixed_at(self, cp: cp_model.CpModel, schedule: Schedule) -> Iterable[str] | None:
        """None if the domains that the user has changed do not hold the schedule's values."""
        known = self._all_values(schedule)
        for index, domain in self._changed.items():
            if not cp_model.Domain.from_flat_intervals(list(domain)).contains(known[index]):
                return None
        return text_with(cp, known, self._own_constraints)

    def _value_of(self, expression: Any, solution: Solution) -> float:
        if not isinstance(expression, cp_model.LinearExpr):
            raise InputError(f"value_of: expected a variable or a sum of variables, got {expression!r}")
        flat = FlatIntExpr(expression) if expression.is_integer() else FlatFloatExpr(expression)
        return flat.offset + sum(
            factor * self._value(variable, solution)
            for variable, factor in zip(flat.vars, flat.coeffs, strict=True)
        )

    def _value(self, variable: cp_model.IntVar, solution: Solution) -> int:
        if variable.model_proto is self.cp.proto:
            if variable.index < self._solved_variables:
                return solution[variable.index]
            self._late = self._late or self._late_values(self._solved_schedule)
            if variable.index in self._late:
                return self._late[variable.index]
        raise InputError(f'value_of: the variable "{variable.name}" was not in the model when it was solved')

    def _accept(self, answer: Answer) -> tuple[float, float]:
        assert answer.schedule is not None
        self._solved_variables, self._solved_schedule = len(self.cp.proto.variables), answer.schedule
        self._late = {}
        self._solved_objective = objective_of(self.cp)
        return self._as_value(answer.cost), self._as_value(min(answer.bound, answer.cost))

    def _as_value(self, cost: Cost) -> float:
        objective = self._solved_objective
        cost += objective.offset
        if objective == self._own_objective and math.isfinite(cost):
            return from_integer(Fraction(cost), self.problem.cost_scale)
        return objective.sign * (float(cost) if isinstance(cost, Fraction) else cost)

    def _sign(self) -> int:
        return objective_of(self.cp).sign

    def _name_of(self, key: Any) -> str:
        return self.cp.proto.variables[key].name

    def _contents(self) -> tuple[tuple[Any, ...], Any]:
        return (self._scaled_horizon,), (str(self.cp.proto), self._late_start)

    def _fill(self, contents: Any) -> None:
        text, late_start = contents
        if late_start:  # so that the parts that were made on demand get the same indices
            for _ in range(len(self.cp.proto.variables), late_start[0]):
                self.cp.new_bool_var("")
            for _ in range(len(self.cp.proto.constraints), late_start[1]):
                self.cp.add_bool_and([])
            self._add_late_parts()
        saved = cp_model.CpModel()
        saved.proto.parse_text_format(text)
        self.cp.proto.copy_from(saved.proto)

    def _pin(self, schedule: Schedule, keeps_times: bool) -> None:
        sequences, runs = self.problem.sequences_of(schedule.sequences), ~np.isnan(schedule.end)
        self.keep_order(sequences, set(), self.cp)
        for job, is_rejected in enumerate(getattr(self, "rejected", ())):
            self.add(is_rejected == int(not runs[job]))
        if keeps_times:
            for start, time in zip(np.array(self.start)[runs], schedule.start[runs].tolist(), strict=True):
                self.add(start == self.ticks(time))


def _variable(cp: cp_model.CpModel, index: int) -> cp_model.IntVar:
    return cp.get_int_var_from_proto_index(index)
