"""The base of the MIPs: what users can do with one, and what each formulation has to provide."""

import os
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import numpy as np
import pulp

from smsched.exact.mip.highs import Solver, Values
from smsched.exact.modelling import Stopped, no_schedule, poll, until_interrupted, users_run
from smsched.models.errors import InputError
from smsched.models.problem import Problem, Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule

P = TypeVar("P", bound=Problem)
Assignment = Iterator[tuple[pulp.LpVariable, float]]

_BYTES_PER_COEFFICIENT = 1500  # in PuLP and in HiGHS's copies together
_GRIDS = (*range(1, 61), 100, 1000, 3600, 10**4, 10**5, 10**6)


class MipModel(ABC, Generic[P]):
    """A MIP to add constraints to, solve or write out. `smsched.mip_model` makes one, in the user's units.

    Attributes:
        lp: The PuLP problem.
        status: After `solve`, "optimal" if HiGHS closed the gap to within its tolerances, else "feasible".
    """

    def __init__(
        self, problem: P, horizon: int, time_unit: int, weight_unit: int, run: Run | None = None
    ) -> None:
        """The horizon and the model's units are in scaled integers. Raises `Stopped` if `run` ends."""
        self.problem = problem
        self.lp = pulp.LpProblem("smsched", pulp.LpMinimize)
        self.status: str | None = None
        self._time_unit, self._weight_unit, self._run = time_unit, weight_unit, run
        self._horizon = horizon / time_unit
        self._build()

    def add(self, constraint: Any, name: str | None = None) -> None:
        """Add a PuLP constraint. `model += constraint` does the same."""
        poll(self._run)
        if getattr(constraint, "sense", None) is None:
            raise InputError(f"expected a constraint such as model.end[0] <= 10, got {constraint!r}")
        self.lp.addConstraint(constraint, name)

    def __iadd__(self, constraint: Any) -> Self:
        self.add(*constraint) if isinstance(constraint, tuple) else self.add(constraint)
        return self

    def solve(
        self, *, time_limit: float | None = 60, initial: Any = None, seed: int = 0, threads: int = 1
    ) -> Schedule:
        """The best schedule found, with the solver's times. The variables get their values too.

        Args:
            initial: An order or a `Schedule` to start from; HiGHS drops it if it breaks a constraint.

        Raises:
            InputError: No schedule meets the constraints.
            TimeoutError: None was found in time.
        """
        run = users_run(self.problem, time_limit, seed, threads, initial)
        self.status = None
        for name, count in Counter(variable.name for variable in self.lp.variables()).most_common(1):
            if count > 1:
                raise InputError(f'the model has {count} variables named "{name}"; rename yours')
        return until_interrupted(run, lambda: self._solve(run))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model as an .lp or .mps file."""
        writers = {".lp": self.lp.writeLP, ".mps": self.lp.writeMPS}
        if Path(path).suffix.lower() not in writers:
            raise InputError(f"{path}: expected a name that ends in .lp or .mps")
        writers[Path(path).suffix.lower()](os.fspath(path))

    def values_of(self, schedule: Schedule | None) -> Values | None:
        """The variables that are not 0 in the best timing of a schedule's order."""
        if schedule is None:
            return None
        return {variable.name: value for variable, value in self._assign(schedule.sequences)}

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

    def _solve(self, run: Run) -> Schedule:
        try:
            solver = Solver(self.lp, run)
            outcome = solver.optimise(self.values_of(run.best))
        except Stopped:
            raise no_schedule(infeasible=False) from None
        if outcome.values is None:
            raise no_schedule(outcome.infeasible)
        values = solver.polish(outcome.values)
        if values is None:
            raise InputError("HiGHS's schedule holds only within its tolerances; use cpsat_model instead")
        for variable in solver.variables:
            variable.varValue = values[variable.name]
        sequences = self.sequences(values)
        schedule = Schedule(self.problem, sequences, self._without_noise(self._starts(sequences)))
        # Polishing raises the cost of a solution that leant on the tolerances, and then the proof is void.
        cost = self.lp.objective.value()
        proven = outcome.optimal and abs(cost - outcome.bound) <= 1e-4 + 1e-7 * abs(cost)
        self.status = "optimal" if proven else "feasible"
        return schedule

    def _without_noise(self, starts: np.ndarray) -> np.ndarray:
        """Times rounded to the coarsest subdivision of the problem's own step that they lie on."""
        scaled = starts * self._time_unit
        for grid in _GRIDS:
            if np.abs(np.rint(scaled * grid) / grid - scaled).max() <= 1e-7 + 1e-13 * scaled.max():
                break
        return np.rint(scaled * grid) / (grid * self.problem.time_scale)


def chosen(binaries: dict[Any, pulp.LpVariable], values: Values) -> list[Any]:
    """The keys of the binaries that are 1."""
    return [key for key, variable in binaries.items() if values[variable.name] > 0.5]


def by_position(position: dict[tuple[int, int], pulp.LpVariable], values: Values) -> Sequences:
    return [[job for job, _ in sorted(chosen(position, values), key=lambda pair: pair[1])]]
