"""The base of the MIPs: what users can do with one, and what each formulation has to provide."""

import math
import os
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import pulp

from smsched.exact.custom.attempts import Attempts, Task, overtime
from smsched.exact.custom.editable import Editable, arcs_ruled_out
from smsched.exact.custom.lengthening import Answer, Cost
from smsched.exact.custom.rows import Edits, Row
from smsched.exact.custom.statement import Choice, Meaning, Statement
from smsched.exact.mip import files
from smsched.exact.mip.attempts import Formulation, MipAttempts
from smsched.exact.mip.copying import apply_changes, changes_of, pinning
from smsched.exact.mip.guarded import GuardedProblem
from smsched.exact.mip.highs import Values, relaxed_value
from smsched.exact.mip.matrix import Matrix, matrix_of
from smsched.exact.mip.units import OwnPart, Scaling
from smsched.exact.outside.modelling import DEPOT, Stopped, poll
from smsched.models.errors import InputError
from smsched.models.inputs.keywords import explains_keywords
from smsched.models.options import limit
from smsched.models.problem import Problem, Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule, timed_schedule

P = TypeVar("P", bound=Problem)
Assignment = Iterator[tuple[pulp.LpVariable, float]]

NEGLIGIBLE = 1e-4  # of the horizon: a cycle of such steps could hide in the solver's tolerances
_BYTES_PER_COEFFICIENT = 1500  # in PuLP and in HiGHS's copies together
_OF_VARIABLES = ("lowBound", "upBound", "cat")
_GRIDS = (*range(1, 61), 100, 1000, 3600, 10**4, 10**5, 10**6)


class MipModel(Editable[P]):
    """A MIP to add constraints to, solve or write out. `smsched.mip_model` makes one, in the user's units.

    Attributes:
        lp: The PuLP problem.
    """

    assigns_all = True  # `values_of` gives every variable, and not only the integers

    def __init__(
        self, problem: P, horizon: int, time_unit: int, weight_unit: float, run: Run | None = None
    ) -> None:
        """The horizon and the model's units are in scaled integers. Raises `Stopped` if `run` ends."""
        self.problem = problem
        self.lp = (pulp.LpProblem if run else GuardedProblem)("smsched", pulp.LpMinimize)
        self._own: dict[str, bool] = {}  # the formulation's variables by name, and whether each is a time
        self._time_unit, self._weight_unit, self._run = time_unit, weight_unit, run
        self._scaled_horizon, self._horizon = horizon, horizon / time_unit
        # As a variable's limit, the horizon differs in its last bit from any limit that a user may set.
        self._last_end = self._horizon if run else math.nextafter(self._horizon, math.inf)
        self._own_rows = 0
        self._ends: list[str] = []
        self._costs: dict[str, float] = {}  # the variables that hold a cost, with the most that each can need
        self._big_m_rows: list[int] = []  # M grows with the horizon
        self._limiting_rows: list[int] = []  # by which a tardiness, a cost or a deadline limits an end
        self._build()
        self.objective = self.lp.objective.copy()
        self._own_objective = self._objective_terms()
        self._as_built = None if run else matrix_of(self.lp)
        self._is_built = True

    def ticks(self, time: Any) -> float:
        """A date, a duration or a number as the model counts time: in the user's units."""
        return self._in_users_units(time)

    def minimize(self, objective: Any) -> None:
        """Replace the objective by an expression."""
        self._set_objective(objective, pulp.LpMinimize)

    def maximize(self, objective: Any) -> None:
        self._set_objective(objective, pulp.LpMaximize)

    def add(self, constraint: Any, name: str | None = None) -> None:
        """Add a PuLP constraint. `model += constraint` does the same."""
        poll(self._run)
        if getattr(constraint, "sense", None) is None:
            # PuLP answers != itself, and PuLP 4 also == between two variables.
            advice = "; write x == y as x - y == 0. A MIP has no !=" if isinstance(constraint, bool) else ""
            raise InputError(f"expected a constraint such as model.end[0] <= 10, got {constraint!r}{advice}")
        self.lp.addConstraint(constraint, name)
        if not self._is_built:
            self._own_rows += 1

    def __iadd__(self, constraint: Any) -> Self:
        self.add(*constraint) if isinstance(constraint, tuple) else self.add(constraint)
        return self

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model as an .lp or .mps file."""
        if Path(path).suffix.lower() not in (".lp", ".mps"):
            raise InputError(f"{path}: expected a name that ends in .lp or .mps")
        matrix = self._checked_matrix(None)
        limits = np.where(matrix.limits == self._last_end, self._horizon, matrix.limits)
        with self._writing(path) as draft:
            files.write(matrix._replace(limits=limits), [row.name for row in self.lp.constraints()], draft)

    @explains_keywords
    def relaxation(self, *, time_limit: float | None = 60) -> float:
        """The objective's best value if no variable need be whole; infinite if there is no such value.

        Raises:
            TimeoutError: The linear program was not solved within the limits.
        """
        run = Run(
            self.problem,
            time_limit=limit("time_limit", time_limit, "seconds"),
            memory_limit=self.memory_limit,
        )
        value = None
        with suppress(Stopped):
            matrix = self._checked_matrix(run)
            scaling = Scaling(matrix, self.problem, self._horizon, self._own_part(matrix))
            value = relaxed_value(run, scaling.matrix)
        if value is None:
            raise TimeoutError("the linear relaxation was not solved within time_limit and memory_limit")
        return value * scaling.cost + matrix.offset

    def ends(self, values: Values) -> np.ndarray | None:
        """The scaled ends in a solution, where the order alone may not give the best timing."""
        return None

    def values_of(self, schedule: Schedule | None) -> Values | None:
        """The variables that are not 0 in the best timing of a schedule's order."""
        return None if schedule is None else self._values(schedule)

    @classmethod
    def bytes_needed(cls, problem: P, horizon: int = 0) -> int:
        return cls._size(problem) * _BYTES_PER_COEFFICIENT

    @staticmethod
    @abstractmethod
    def _size(problem: Any) -> int:
        """About how many coefficients the model has."""

    @abstractmethod
    def sequences(self, values: Values) -> Sequences:
        """The order in a solution."""

    @abstractmethod
    def _build(self) -> None: ...

    @abstractmethod
    def _assign(self, schedule: Schedule) -> Assignment: ...

    @abstractmethod
    def _starts(self, sequences: Sequences, values: Values) -> np.ndarray:
        """Shaped like `Schedule.start`."""

    def _variable(
        self, letter: str, *indices: int, low: float = 0, high: float | None = None, kind: str = "Continuous"
    ) -> pulp.LpVariable:
        poll(self._run)
        name = "_".join([letter, *(str(index) if index >= 0 else "depot" for index in indices)])
        if letter == "C":
            self._ends.append(name)
        self._own[name] = kind == "Continuous" and letter != "rank"
        return self.lp.add_variable(name, low, high, kind)

    def _binary(self, letter: str, *indices: int) -> pulp.LpVariable:
        return self._variable(letter, *indices, high=1, kind="Integer")

    def _cost_variable(self, letter: str, *indices: int, most: float, low: float = 0) -> pulp.LpVariable:
        variable = self._variable(letter, *indices, low=low)
        self._own[variable.name], self._costs[variable.name] = False, float(most)
        return variable

    def _add_limit(self, constraint: Any) -> None:
        """One that limits an end, and is the same for every horizon."""
        self._limiting_rows.append(self._own_rows)
        self.add(constraint)

    def _times(self, scaled: np.ndarray) -> Any:
        """Nested lists in the model's time unit."""
        return (scaled / self._time_unit).tolist()

    def _permutation(self) -> dict[tuple[int, int], pulp.LpVariable]:
        """Binaries `[job, position]`, with one position for each job and one job for each position."""
        jobs = range(self.problem.n_jobs)
        x = {(j, k): self._binary("x", j, k) for j in jobs for k in jobs}
        for a in jobs:
            self.add(pulp.lpSum(x[a, k] for k in jobs) == 1)
            self.add(pulp.lpSum(x[j, a] for j in jobs) == 1)
        return x

    def _set_objective(self, objective: Any, sense: int) -> None:
        is_linear = isinstance(objective, pulp.LpVariable | pulp.LpAffineExpression | Real)
        if not is_linear or getattr(objective, "sense", None) is not None:
            raise InputError(f"expected an expression such as model.end[0] + model.end[1], got {objective!r}")
        self.lp.setObjective(pulp.lpSum([objective]))
        self.lp.sense = sense

    def _objective_terms(self) -> tuple[dict[str, float], float, int]:
        objective = self.lp.objective
        return (
            {v.name: factor for v, factor in objective.items() if factor},
            objective.constant,
            self.lp.sense,
        )

    def _has_own_objective(self) -> bool:
        return self._objective_terms() == self._own_objective

    def _values(self, schedule: Schedule) -> Values:
        return {variable.name: value for variable, value in self._assign(schedule)}

    def _checked_matrix(self, run: Run | None) -> Matrix:
        matrix = matrix_of(self.lp, run)
        for name, count in Counter(variable.name for variable in self.lp.variables()).most_common(1):
            if count > 1:
                raise InputError(f'the model has {count} variables named "{name}"; rename yours')
        for job, start in enumerate(getattr(self, "start", ())):
            if not isinstance(start, pulp.LpVariable) and any(hasattr(start, key) for key in _OF_VARIABLES):
                raise InputError(
                    f"model.start[{job}] is a sum, which has no lowBound, upBound or cat; add a constraint"
                )
        if self.lp.has_sos() if hasattr(self.lp, "has_sos") else self.lp.sos1 or self.lp.sos2:
            raise InputError("HiGHS cannot solve special ordered sets; model them with binaries")
        return matrix

    def _read_edits(self, run: Run) -> Edits:
        matrix, built, edits = self._checked_matrix(run), self._as_built, self._unedited()
        assert built is not None
        self._matrix = matrix
        unlimited = built._replace(limits=np.where(built.limits == self._last_end, np.inf, built.limits))
        edits.is_loosened = not matrix.is_within(unlimited)
        for index in range(self._own_rows, len(matrix.row_limits)):
            poll(run)
            edits.always.append(matrix.row(index))
        edits.implied += [built.row(index) for index in self._limiting_rows]
        sign = -1 if matrix.maximises else 1
        edits.objective = {variable.name: sign * factor for variable, factor in self.lp.objective.items()}
        limits = np.where(matrix.limits == self._last_end, np.inf, matrix.limits)
        for name in (
            edits.starts | edits.ends | edits.earliness | edits.slacks.keys()
        ) & matrix.column.keys():
            low, high = limits[matrix.column[name]].tolist()
            if [low, high] != unlimited.limits[built.column[name]].tolist():
                edits.always.append(Row({name: 1}, low, high))
            if matrix.is_integer[matrix.column[name]]:
                edits.opaque.add(name)
        for name in edits.named().union(edits.objective, edits.ends, *(row.factors for row in edits.implied)):
            column = matrix.column.get(name)  # a loosened formulation may have lost some
            low, high = edits.limits[name] = (0, math.inf) if column is None else limits[column].tolist()
            if column is not None and matrix.is_integer[column]:
                edits.whole.add(name)
            elif name not in self._own:
                edits.movable.add(name)
                edits.sometimes.append(Row({name: 1}, low, high))
        return edits

    def _read_statement(self, run: Run, edits: Edits) -> Statement:
        matrix, (own_objective, own_constant, _) = self._matrix, self._own_objective
        statement = Statement(self._meanings(), own_objective, edits.objective, own_constant)
        statement.time_scale, statement.cost_scale = self.problem.time_scale, self.problem.cost_scale
        statement.has_whole_times, statement.choices = False, [Choice([row]) for row in edits.always]
        limits = np.where(matrix.limits == self._last_end, np.inf, matrix.limits)
        for name in self._with_other_limits():
            if name in statement.meanings and matrix.is_integer[matrix.column[name]]:
                statement.choices.append(Choice([Row({name: 1}, *limits[matrix.column[name]].tolist())]))
        for name in sorted((statement.named() - statement.meanings.keys()) & matrix.column.keys()):
            low, high = limits[matrix.column[name]].tolist()
            statement.limits[name] = low, high
            statement.whole |= {name} if matrix.is_integer[matrix.column[name]] else set()
            statement.users |= {name} if name not in self._own else set()
        return statement

    def _with_other_limits(self) -> list[str]:
        """The formulation's variables whose limits the user has changed."""
        matrix, built = self._matrix, self._as_built
        assert built is not None
        names = [name for name in built.column if name in matrix.column]
        now, was = (each.limits[[each.column[name] for name in names]] for each in (matrix, built))
        return [names[at] for at in np.flatnonzero((now != was).any(axis=1)).tolist()]

    def _meanings(self) -> dict[Any, Meaning]:
        """Of the attributes that hold plain variables."""
        meanings = [
            (variable, Meaning(kind, job))
            for kind in ("start", "end", "earliness", "tardiness", "rejected")
            for job, variable in enumerate(getattr(self, kind, ()))
        ]
        meanings += [(x, Meaning("assigned", *key)) for key, x in getattr(self, "assigned", {}).items()]
        for key, x in getattr(self, "arc", {}).items():
            before, job, machine = (*key, 0)[:3]
            meanings.append((x, Meaning("arc", job, machine, before)))
        return {x.name: meaning for x, meaning in meanings if isinstance(x, pulp.LpVariable)}

    def _unedited(self) -> Edits:
        """What holds before any edits, as far as the names of the variables tell."""
        edits = Edits(self._own, ends=set(self._ends))
        edits.jobs = {arc.name: key[1] for key, arc in getattr(self, "arc", {}).items()}
        edits.choices = {name: job for name, job in edits.jobs.items() if job != DEPOT}
        for (job, place), x in getattr(self, "position", {}).items():
            edits.jobs[x.name], edits.choices[x.name] = job, place
        for kind in ("end", "earliness", "tardiness"):
            edits.jobs |= {variable.name: job for job, variable in enumerate(getattr(self, kind, ()))}
        edits.earliness = {variable.name for variable in getattr(self, "earliness", ())}
        edits.slacks = {variable.name: None for variable in getattr(self, "tardiness", ())}
        if ends := [end.name for row in getattr(self, "end_at", ()) for end in row]:  # the last is the latest
            edits.implied = [Row({ends[-1]: 1, end: -1}, 0, math.inf) for end in ends[:-1]]
        return edits

    def _ruled_out(self, sequences: Sequences, free: set[int]) -> list[pulp.LpVariable]:
        """Binaries that are not needed while all jobs but `free` keep their order."""
        if arcs := getattr(self, "arc", None):
            return [arcs[key] for key in arcs_ruled_out(arcs, sequences, free)]
        place = np.argsort(sequences[0])
        positions = getattr(self, "position", {}).items()
        return [x for (job, k), x in positions if job not in free and abs(k - place[job]) > len(free)]

    def _attempts(self, task: Task) -> Attempts | None:
        horizon = task.horizon / self._time_unit
        if not overtime(task.run):
            return None
        is_lengthened = task.horizon > self._scaled_horizon
        found = self._lengthened(task.horizon, task.run) if is_lengthened else (self, self._matrix)
        if found is None:
            return None
        model, matrix = found
        ends = [matrix.column[name] for name in self._ends if name in matrix.column]
        limits = matrix.limits.copy()
        limits[ends, 1] = np.where(
            limits[ends, 1] == self._last_end, horizon, limits[ends, 1].clip(max=horizon)
        )
        matrix = matrix._replace(limits=limits)
        formulation = Formulation(
            read=partial(model._schedule, horizon),
            values=model._values,
            ruled_out=lambda order, free: [matrix.column[x.name] for x in model._ruled_out(order, free)],
            has_choices=any(
                matrix.is_integer[i] for name, i in matrix.column.items() if name not in model._own
            ),
            is_lengthened=is_lengthened,
        )
        return MipAttempts(task, Scaling(matrix, self.problem, horizon, model._own_part(matrix)), formulation)

    def _lengthened(self, horizon: int, run: Run) -> tuple[Self, Matrix] | None:
        """A formulation for a longer horizon, and its matrix with the user's edits; None if there is none."""
        return self, self._matrix.with_larger_m(self._big_m_rows, horizon / self._time_unit - self._horizon)

    def _own_part(self, matrix: Matrix) -> OwnPart:
        times = [index for name, index in matrix.column.items() if self._own.get(name)]
        costs = {matrix.column[name]: most for name, most in self._costs.items() if name in matrix.column}
        return OwnPart(self._own_rows, times, costs)

    def _value_of(self, expression: Any, solution: Values) -> float:
        if not isinstance(expression, pulp.LpVariable | pulp.LpAffineExpression):
            raise InputError(f"value_of: expected a variable or a sum of variables, got {expression!r}")
        terms = pulp.lpSum([expression])
        for variable, _ in terms.items():
            if variable.name not in solution:
                raise InputError(
                    f'value_of: the variable "{variable.name}" was not in the model when it was solved'
                )
        return terms.constant + math.fsum(factor * solution[x.name] for x, factor in terms.items())

    def _accept(self, answer: Answer) -> tuple[float, float]:
        assert answer.schedule is not None
        for variable in self._matrix.variables:  # a longer copy may lack some pieces of costs
            variable.varValue = answer.solution.get(variable.name, 0.0)
        value = self._as_value(answer.cost)
        if self._has_own_objective() and abs(answer.cost - answer.schedule.objective) <= answer.noise:
            value = answer.schedule.objective
        return value, value if answer.is_optimal else self._as_value(answer.bound)

    def _as_value(self, cost: Cost) -> float:
        return self._sign() * float(cost) + self._matrix.offset

    def _sign(self) -> int:
        return -1 if self.lp.sense == pulp.LpMaximize else 1

    def _contents(self) -> tuple[tuple[Any, ...], Any]:
        assert self._as_built is not None
        changes = changes_of(self._checked_matrix(None), self._as_built)
        return (self._scaled_horizon, self._time_unit, self._weight_unit), changes

    def _fill(self, contents: Any) -> None:
        assert self._as_built is not None
        apply_changes(contents, self.lp, self._as_built)

    def _pin(self, schedule: Schedule, keeps_times: bool) -> None:
        for row in pinning(self, schedule, keeps_times):
            self.add(row)

    def _schedule(self, horizon: float, values: Values) -> Schedule:
        sequences = self.sequences(values)
        return timed_schedule(
            self.problem, sequences, *self._without_noise(self._starts(sequences, values), horizon)
        )

    def _without_noise(self, starts: np.ndarray, horizon: float) -> tuple[np.ndarray, int]:
        """Times in the coarsest subdivision of the problem's own step that they lie on; and its parts."""
        scaled = starts * self._time_unit
        noise = 1e-7 + 1e-13 * scaled.max() + 1e-15 * horizon * self._time_unit  # the last from big M
        for grid in _GRIDS:
            if np.abs(np.rint(scaled * grid) / grid - scaled).max() <= noise:
                break
        return np.rint(scaled * grid).astype(np.int64), grid


def chosen(binaries: dict[Any, pulp.LpVariable], values: Values) -> list[Any]:
    """The keys of the binaries that are 1."""
    return [key for key, variable in binaries.items() if values[variable.name] > 0.5]


def by_position(position: dict[tuple[int, int], pulp.LpVariable], values: Values) -> Sequences:
    return [[job for job, _ in sorted(chosen(position, values), key=lambda pair: pair[1])]]
