"""The base of the MIPs: what users can do with one, and what each formulation has to provide."""

import math
import os
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator
from numbers import Real
from typing import Any, Self, TypeVar

import numpy as np
import pulp

from smsched.exact.delays import Length, total_delay
from smsched.exact.editable import Editable, Rules, arcs_ruled_out, jobs_named
from smsched.exact.mip import files
from smsched.exact.mip.attempts import Attempts
from smsched.exact.mip.guarded import GuardedProblem
from smsched.exact.mip.highs import Values
from smsched.exact.mip.matrix import limits_of, matrix_of
from smsched.exact.mip.units import Scaling
from smsched.exact.modelling import poll
from smsched.exact.repair import Linear, row_over
from smsched.models.errors import InputError
from smsched.models.problem import Problem, Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule, timed_schedule

P = TypeVar("P", bound=Problem)
Assignment = Iterator[tuple[pulp.LpVariable, float]]

_BYTES_PER_COEFFICIENT = 1500  # in PuLP and in HiGHS's copies together
_GRIDS = (*range(1, 61), 100, 1000, 3600, 10**4, 10**5, 10**6)


class MipModel(Editable[P]):
    """A MIP to add constraints to, solve or write out. `smsched.mip_model` makes one, in the user's units.

    Attributes:
        lp: The PuLP problem.
    """

    def __init__(
        self, problem: P, horizon: int, time_unit: int, weight_unit: int, run: Run | None = None
    ) -> None:
        """The horizon and the model's units are in scaled integers. Raises `Stopped` if `run` ends."""
        self.problem = problem
        self.lp = (pulp.LpProblem if run else GuardedProblem)("smsched", pulp.LpMinimize)
        self._own: dict[str, bool] = {}  # the formulation's variables by name, and whether each is a time
        self._time_unit, self._weight_unit, self._run = time_unit, weight_unit, run
        self._horizon = horizon / time_unit
        self._build()
        self.objective = self.lp.objective.copy()
        self._own_objective = self._objective_terms()
        self._own_rows = 0 if run else len(self.lp.constraints())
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

    def __iadd__(self, constraint: Any) -> Self:
        self.add(*constraint) if isinstance(constraint, tuple) else self.add(constraint)
        return self

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model as an .lp or .mps file."""
        files.write(self.lp, path)

    def values_of(self, schedule: Schedule | None) -> Values | None:
        """The variables that are not 0 in the best timing of a schedule's order."""
        return None if schedule is None else self._values(schedule)

    @classmethod
    def bytes_needed(cls, problem: P) -> int:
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
    def _assign(self, sequences: Sequences) -> Assignment: ...

    @abstractmethod
    def _starts(self, sequences: Sequences) -> np.ndarray:
        """From the variables' values; shaped like `Schedule.start`."""

    def _variable(
        self, letter: str, *indices: int, low: float = 0, high: float | None = None, kind: str = "Continuous"
    ) -> pulp.LpVariable:
        poll(self._run)
        name = "_".join([letter, *(str(index) if index >= 0 else "depot" for index in indices)])
        self._own[name] = kind == "Continuous" and letter != "rank"
        return self.lp.add_variable(name, low, high, kind)

    def _binary(self, letter: str, *indices: int) -> pulp.LpVariable:
        return self._variable(letter, *indices, high=1, kind="Integer")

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

    def _maximises(self) -> bool:
        return self.lp.sense == pulp.LpMaximize

    def _values(self, schedule: Schedule) -> Values:
        return {variable.name: value for variable, value in self._assign(schedule.sequences)}

    def _read_rules(self) -> Rules:
        for name, count in Counter(variable.name for variable in self.lp.variables()).most_common(1):
            if count > 1:
                raise InputError(f'the model has {count} variables named "{name}"; rename yours')
        if self.lp.has_sos() if hasattr(self.lp, "has_sos") else self.lp.sos1 or self.lp.sos2:
            raise InputError("HiGHS cannot solve special ordered sets; model them with binaries")
        added = [
            Linear(
                [(v.name, factor, *limits_of(v.lowBound, v.upBound)) for v, factor in constraint.items()],
                *limits_of(constraint.getLb(), constraint.getUb()),
            )
            for constraint in self.lp.constraints()[self._own_rows :]
        ]
        rows = [row_over(self._own, constraint) for constraint in added]
        owners = {arc.name: key[1] for key, arc in getattr(self, "arc", {}).items()}
        owners |= {x.name: job for (job, _), x in getattr(self, "position", {}).items()}
        for kind in ("end", "earliness", "tardiness"):
            owners |= {variable.name: job for job, variable in enumerate(getattr(self, kind, ()))}
        times: dict[str, Length] = {name: {} for name, is_time in self._own.items() if is_time}
        for start, end in zip(getattr(self, "start", ()), getattr(self, "end", ()), strict=True):
            length = end - start
            factors: dict[Any, float] = {v.name: factor for v, factor in length.items() if factor}
            times[end.name] = factors | {None: length.constant}
        return Rules(
            rows,
            jobs_named((name for row in rows for name in row.factors), owners),
            total_delay(added, times),
            any(self.lp.sense * factor < 0 for _, factor in self.lp.objective.items()),
            self._as_built is None or not matrix_of(self.lp).is_within(self._as_built),
        )

    def _ruled_out(self, sequences: Sequences, free: set[int]) -> list[pulp.LpVariable]:
        """Binaries that are not needed while all jobs but `free` keep their order."""
        if arcs := getattr(self, "arc", None):
            return [arcs[key] for key in arcs_ruled_out(arcs, sequences, free)]
        place = np.argsort(sequences[0])
        positions = getattr(self, "position", {}).items()
        return [x for (job, k), x in positions if job not in free and abs(k - place[job]) > len(free)]

    def _solve(self, run: Run, starts: list[Schedule], free: set[int], bound: float) -> Schedule:
        problem, matrix = self.problem, matrix_of(self.lp)
        times = [index for name, index in matrix.column.items() if self._own.get(name)]
        scaling = Scaling(matrix, problem, self._horizon, times, self._own_rows)
        is_own = self._has_own_objective()
        attempts = Attempts(scaling, run, bound / problem.cost_scale if is_own else -math.inf, self._schedule)

        def around(start: Schedule, moving: set[int]) -> None:
            attempts.within([matrix.column[x.name] for x in self._ruled_out(start.sequences, moving)])

        has_choices = any(matrix.is_integer[i] for name, i in matrix.column.items() if name not in self._own)
        for start in starts:
            attempts.offer(self._values(start))
            if has_choices:  # the order does not settle the user's own integers
                around(start, set())
        if starts and free:
            around(attempts.best.schedule if attempts.best else starts[-1], free)
        if scaling.is_strained:  # with earlier ends, HiGHS's presolve makes big M small
            ends = [index for index in times if matrix.limits[index, 1] == self._horizon]
            attempts.within(ends, 2 * problem.horizon() / problem.time_scale / scaling.time)
        attempts.whole()
        if attempts.best is None:
            raise attempts.failure
        schedule, values, cost = attempts.best
        for variable in matrix.variables:
            variable.varValue = values[variable.name]
        sign = -1 if matrix.maximises else 1
        is_same = is_own and abs(cost - schedule.objective) <= scaling.noise
        self.value = schedule.objective if is_same else sign * cost + matrix.offset
        self.status = "optimal" if attempts.is_closed else "feasible"
        self.bound = self.value if attempts.is_closed else sign * attempts.bound + matrix.offset
        return schedule

    def _schedule(self, values: Values) -> Schedule:
        for variable in self.lp.variables():
            variable.varValue = values.get(variable.name)
        sequences = self.sequences(values)
        return timed_schedule(self.problem, sequences, *self._without_noise(self._starts(sequences)))

    def _without_noise(self, starts: np.ndarray) -> tuple[np.ndarray, int]:
        """Times in the coarsest subdivision of the problem's own step that they lie on; and its parts."""
        scaled = starts * self._time_unit
        noise = 1e-7 + 1e-13 * scaled.max() + 1e-15 * self._horizon * self._time_unit  # the last from big M
        for grid in _GRIDS:
            if np.abs(np.rint(scaled * grid) / grid - scaled).max() <= noise:
                break
        return np.rint(scaled * grid).astype(np.int64), grid


def chosen(binaries: dict[Any, pulp.LpVariable], values: Values) -> list[Any]:
    """The keys of the binaries that are 1."""
    return [key for key, variable in binaries.items() if values[variable.name] > 0.5]


def by_position(position: dict[tuple[int, int], pulp.LpVariable], values: Values) -> Sequences:
    return [[job for job, _ in sorted(chosen(position, values), key=lambda pair: pair[1])]]
