"""The base of the CP-SAT models: what users can do with one, and what each formulation has to provide."""

import math
import os
from abc import abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
from ortools.sat.python import cp_model

from smsched.exact.cpsat.attempts import Attempts
from smsched.exact.cpsat.edits import add_constraint, add_in_domain, factors_of
from smsched.exact.cpsat.objective import objective_of
from smsched.exact.cpsat.solver import Solution, set_hint
from smsched.exact.custom.chains import Guard
from smsched.exact.custom.editable import Editable, Task, arcs_ruled_out
from smsched.exact.custom.lengthening import Answer, Cost
from smsched.exact.custom.rows import Edits, Row
from smsched.exact.modelling import poll
from smsched.models.errors import InputError
from smsched.models.numbers import from_integer
from smsched.models.problem import Problem, Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule, timed_schedule

P = TypeVar("P", bound=Problem)
Assignment = Iterator[tuple[cp_model.IntVar, Any]]

_BYTES_PER_CONSTRAINT = 2500  # and as much again for each worker, which has its own copy


def _is_inequality(constraint: Any) -> bool:
    """`==` allows one value, and `!=` two ranges. OR-Tools itself refuses those with a number."""
    limits = constraint.bounds.flattened_intervals()
    return len(limits) == 2 and limits[0] != limits[1]


def _owns(cp: cp_model.CpModel, constraint: Any) -> bool:
    return any(variable.model_proto is cp.proto for variable in constraint.vars[:1])


_GUARD = Guard(cp_model.BoundedLinearExpression, _owns, _is_inequality)


class CpSatModel(Editable[P]):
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
        """Raises `Stopped` if `run` ends. With a `run` but no `cp` to add to, the model is a method's.

        The variables that a user can reach have names, which are the same for every horizon.
        """
        self.problem, self.cp = problem, cp or cp_model.CpModel()
        self._scaled_horizon = self._horizon = horizon
        self._run, self._is_users = run, run is None or cp is not None
        self.start: list[Any] = []
        self.end: list[Any] = []
        self._slacks: dict[int, int] = {}
        self._implied: list[int] = []
        variables = self.cp.proto.variables
        first = len(variables)
        self._build()
        self._own, self._own_constraints = range(first, len(variables)), len(self.cp.proto.constraints)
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

    def add(self, constraint: Any) -> cp_model.Constraint:
        """Add a linear constraint. `model += constraint` does the same; `cp` takes all other kinds."""
        poll(self._run)
        return self.cp.add(constraint)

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

    def hint(self, schedule: Schedule, cp: cp_model.CpModel | None = None) -> None:
        """Hint every variable of the formulation from the best timing of a schedule's order."""
        set_hint(self.cp if cp is None else cp, self._all_values(schedule), self._own.start)

    @classmethod
    def bytes_needed(cls, problem: P, workers: int = 1) -> int:
        return cls._size(problem) * _BYTES_PER_CONSTRAINT * (1 + workers)

    @classmethod
    def most_workers(cls, run: Run) -> int:
        """One for each thread, or as many as the memory limit has room for; but at least one."""
        if run.iterations is not None:
            return 1  # several would race
        copies = run.memory_limit // (cls._size(run.problem) * _BYTES_PER_CONSTRAINT)
        return max(min(run.threads, copies - 1), 1)

    @staticmethod
    @abstractmethod
    def _size(problem: Any) -> int:
        """About how many constraints the model has."""

    @abstractmethod
    def sequences(self, solution: Solution) -> Sequences:
        """The order in a solution."""

    @abstractmethod
    def _build(self) -> None: ...

    @abstractmethod
    def _all_arcs(self) -> dict[Any, Any]:
        """The literals of the circuits, by (i, j) or (i, j, machine)."""

    @abstractmethod
    def _assign(self, schedule: Schedule) -> Assignment:
        """The variables that are not 0 in the best timing of a schedule's order."""

    def _has_own_objective(self) -> bool:
        return objective_of(self.cp) == self._own_objective

    def _slack(self, name: str, offset: int) -> cp_model.IntVar:
        """A variable that measures an end, and that is at most the horizon less `offset`."""
        slack = self.cp.new_int_var(0, max(self._horizon - offset, 0), name)
        self._slacks[slack.index] = offset
        return slack

    def _add_limit(self, constraint: Any) -> None:
        """A constraint by which a slack limits an end. It must be the same for every horizon."""
        self._implied.append(self.add(constraint).index)

    def _scales(self) -> tuple[int, int]:
        return 1, 1

    def _all_values(self, schedule: Schedule) -> Solution:
        known = self._values(schedule)
        return [known.get(index, 0) for index in self._own]

    def _values(self, schedule: Schedule) -> dict[int, int]:
        return {variable.index: int(value) for variable, value in self._assign(schedule)}

    def _read_domains(self, run: Run | None) -> list[tuple[int, ...]]:
        variables, domains = self.cp.proto.variables, []
        for index in self._own:
            if index % 1000 == 0:
                poll(run)
            domains.append(tuple(variables[index].domain))
        return domains

    def _read_edits(self, run: Run) -> Edits:
        proto, edits = self.cp.proto, self._formulation()
        edits.objective = {index: float(factor) for index, factor in objective_of(self.cp).terms}
        for position in range(self._own_constraints, len(proto.constraints)):
            poll(run)
            add_constraint(edits, proto.constraints[position], position, self._own_constraints)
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
        used = edits.named().union(edits.objective, open_ended, *(row.factors for row in edits.implied))
        reachable, assigned = set(self._named.values()), getattr(self, "assigned", {}).values()
        for index in used - edits.points:
            if index in self._own:
                low, *_, high = self._domains[index]
                edits.limits[index] = (low, math.inf if index in open_ended else high)
                edits.is_loosened |= index not in reachable
            else:
                domain = list(proto.variables[index].domain)
                edits.limits[index] = (domain[0], domain[-1])
                if domain[-1] > 1:
                    edits.movable.add(index)
                    edits.sometimes.append(Row({index: 1}, domain[-2], domain[1]))
        edits.limits |= {literal.index: (0, 1) for literal in assigned}  # the horizon may have barred it
        edits.whole = set(edits.limits)
        return edits

    def _formulation(self) -> Edits:
        """What holds before any edits, but for the limits of the variables."""
        edits = Edits(self._own, slacks=dict(self._slacks))
        edits.jobs = {arc.index: key[1] for key, arc in self._all_arcs().items()}
        for kind in ("assigned", "before"):
            edits.jobs |= {x.index: key[0] for key, x in getattr(self, kind, {}).items()}
        for kind in ("start", "end", "earliness", "tardiness"):
            for job, variables in enumerate(getattr(self, kind, ())):
                edits.jobs |= {variable.index: job for variable in _listed(variables)}
        edits.earliness = {variable.index for variable in getattr(self, "earliness", ())}
        edits.choices = {x.index: job for (job, _), x in getattr(self, "assigned", {}).items()}
        for starts, ends, deadline in zip(self.start, self.end, self._deadlines(), strict=True):
            times = [x.index for pair in zip(_listed(starts), _listed(ends), strict=True) for x in pair]
            edits.starts.update(times[::2])
            edits.ends.update(times[1::2])
            edits.implied += [Row({later: 1, time: -1}, 0, math.inf) for time, later in pairwise(times)]
            edits.implied += [Row({time: 1, times[-1]: -1}, -math.inf, 0) for time in times[:-2]]
            edits.implied.append(Row({times[-1]: 1}, -math.inf, deadline))
        for position in self._implied:
            linear = self.cp.proto.constraints[position].linear
            add_in_domain(edits, edits.implied, factors_of(linear), list(linear.domain))
        return edits

    def _deadlines(self) -> list[float]:
        return [math.inf] * self.problem.n_jobs

    def _lengthened(self, horizon: int, run: Run) -> Self | None:
        """A copy in which the user's constraints are tied to a new formulation; None if it cannot be had."""
        growth = horizon / self.problem.horizon() if getattr(self.problem, "shifts", None) else 1
        if growth * self.bytes_needed(self.problem) > run.memory_limit:
            return None
        cp, nothing = cp_model.CpModel(), cp_model.CpModel().proto.constraints.add()
        cp.proto.copy_from(self.cp.proto)
        for position in range(self._own_constraints):
            cp.proto.constraints[position].copy_from(nothing)
        times = [variable for by_job in (*self.start, *self.end) for variable in _listed(by_job)]
        for index, offset in ({variable.index: 0 for variable in times} | self._slacks).items():
            was = self._domains[index]
            now = self._changed.get(index, (was[0], was[-1]))
            if now[-1] == was[-1]:
                cp.proto.variables[index].domain.clear()
                cp.proto.variables[index].domain.extend([*now[:-1], max(horizon - offset, now[-1])])
        try:
            longer = type(self)(self.problem, horizon, run, cp)
        except InputError:  # too far to list the shifts
            return None
        if longer._named.keys() != self._named.keys():  # then `objective` lacks some changeovers
            return None
        for name, index in self._named.items():
            longer.add(_variable(cp, index) == _variable(cp, longer._named[name]))
        cp.clear_objective()
        for kind in ("objective", "floating_point_objective"):
            if getattr(self.cp.proto, f"has_{kind}")():
                getattr(cp.proto, kind).copy_from(getattr(self.cp.proto, kind))
        return None if cp.validate() else longer

    def _keep_order(self, sequences: Sequences, free: set[int], cp: cp_model.CpModel) -> None:
        """In a copy of the model, all jobs but `free` keep their machines and their order."""
        arcs, assigned = self._all_arcs(), getattr(self, "assigned", {})
        cp.add_bool_and([~arcs[key] for key in arcs_ruled_out(arcs, sequences, free)])
        for machine, sequence in enumerate(sequences):
            kept = [job for job in sequence if job not in free]
            cp.add_bool_and([assigned[job, machine] for job in kept if (job, machine) in assigned])
            for i, j in pairwise(kept):
                for end, start in zip(_listed(self.end[i]), _listed(self.start[j]), strict=True):
                    cp.add(end <= start)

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
            attempts.within(
                partial(model._keep_order, model.sequences(best) if best else starts[0].sequences, task.free)
            )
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


def _listed(variables: Any) -> list[Any]:
    return variables if isinstance(variables, list) else [variables]


def values(variables: Any, solution: Solution) -> Any:
    """The values of a variable or of nested lists of them."""
    if isinstance(variables, list):
        return [values(item, solution) for item in variables]
    return solution[variables.index]
