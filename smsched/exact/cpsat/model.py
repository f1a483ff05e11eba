"""The base of the CP-SAT models: what users can do with one, and how one runs as a method."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import numpy as np
from ortools.sat.python import cp_model

from smsched.exact.modelling import (
    Stopped,
    fits_in_memory,
    give_up,
    no_schedule,
    poll,
    until_interrupted,
    users_run,
)
from smsched.models.errors import InputError
from smsched.models.options import real_number
from smsched.models.problem import Problem, Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule, scaled_cost

P = TypeVar("P", bound=Problem)
Assignment = Iterator[tuple[cp_model.IntVar, Any]]
Solution = list[int]  # by variable index

_BYTES_PER_CONSTRAINT = 2500  # and as much again for each worker, which has its own copy


class CpSatModel(ABC, Generic[P]):
    """A CP-SAT model to add constraints to, solve or write out. `smsched.cpsat_model` makes one.

    Times are whole numbers of ticks. A tick is the user's unit if all times of the problem are whole;
    `ticks` converts in any case.

    Attributes:
        cp: The OR-Tools model.
        start, end: Variables shaped like those of a `Schedule`.
        status: After `solve`, "optimal" or "feasible".
    """

    start: list[Any]
    end: list[Any]

    def __init__(self, problem: P, horizon: int, run: Run | None = None) -> None:
        """Raises `Stopped` if `run` ends."""
        self.problem = problem
        self.cp = cp_model.CpModel()
        self.status: str | None = None
        self._horizon, self._run = horizon, run
        self._build()
        self._own_variables = len(self.cp.proto.variables)

    def ticks(self, time: float) -> int:
        """A time in the user's units as the model counts it."""
        scaled = real_number("time", time, -math.inf) * self.problem.time_scale
        if not math.isclose(scaled, round(scaled), rel_tol=1e-14):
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

    def solve(
        self, *, time_limit: float | None = 60, initial: Any = None, seed: int = 0, threads: int = 1
    ) -> Schedule:
        """The best schedule found, with the solver's times.

        Args:
            initial: An order or a `Schedule` to hint to the solver.

        Raises:
            InputError: No schedule meets the constraints.
            TimeoutError: None was found in time.
        """
        run = users_run(self.problem, time_limit, seed, threads, initial)
        self.status = None
        solver = cp_model.CpSolver()
        status = until_interrupted(run, lambda: self.optimise(run, solver, run.threads))
        if status == cp_model.MODEL_INVALID:
            raise InputError(f"CP-SAT rejects the model: {solver.solution_info()}")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise no_schedule(status == cp_model.INFEASIBLE)
        self.status = "optimal" if status == cp_model.OPTIMAL else "feasible"
        solution = list(solver.response_proto.solution)
        start = np.array(values(self.start, solution)) / self.problem.time_scale
        return Schedule(self.problem, self.sequences(solution), start)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model in CP-SAT's own format: as text (.txt, .pbtxt) or binary (.pb)."""
        if Path(path).suffix not in (".txt", ".pbtxt", ".pb"):
            raise InputError(
                f"{path}: expected a name that ends in .txt, .pbtxt or .pb. LP and MPS files cannot hold "
                "intervals; smsched.mip_model(problem) writes those"
            )
        if not self.cp.export_to_file(os.fspath(path)):
            raise OSError(f"cannot write {path}")

    def hint(self, schedule: Schedule) -> None:
        """Hint every variable of the formulation from the best timing of a schedule's order."""
        hints = [0] * self._own_variables
        for variable, value in self._assign(schedule):
            hints[variable.index] = int(value)
        self.cp.clear_hints()
        self.cp.proto.solution_hint.vars.extend(range(len(hints)))
        self.cp.proto.solution_hint.values.extend(hints)

    def optimise(
        self,
        run: Run,
        solver: cp_model.CpSolver,
        workers: int,
        on_solution: Callable[[Solution], object] | None = None,
        seconds: float = math.inf,
    ) -> Any:
        """Run `solver` from the run's best schedule, within its budget and `seconds`. Returns the status."""
        if run.best:
            self.hint(run.best)
        parameters = solver.parameters
        parameters.random_seed = run.seed % 2**31
        parameters.num_workers = workers
        parameters.catch_sigint_signal = False
        parameters.absolute_gap_limit = 0  # it compares floats, which cannot tell large costs apart
        parameters.max_time_in_seconds = run.remaining
        if run.iterations is None:
            parameters.max_time_in_seconds = min(run.remaining, max(seconds, 0))
        else:
            parameters.max_deterministic_time = min(run.iterations / 1000, seconds)
        if parameters.num_workers == 1:  # or it improves large costs one unit at a time
            parameters.binary_search_num_conflicts = 100

        class Listener(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                if on_solution:
                    on_solution(list(self.response_proto.solution))

        with run.on_stop(solver.stop_search):
            return solver.solve(self.cp, Listener())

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
    def _assign(self, schedule: Schedule) -> Assignment:
        """The variables that are not 0 in the best timing of a schedule's order."""

    def _by_time(self, jobs: Iterable[int], solution: Solution) -> list[int]:
        """Jobs that do not overlap, in order. One of no length goes before one that starts with it."""
        return sorted(jobs, key=lambda j: values([self.start[j], self.end[j]], solution))


def values(variables: Any, solution: Solution) -> Any:
    """The values of a variable or of nested lists of them."""
    if isinstance(variables, list):
        return [values(item, solution) for item in variables]
    return solution[variables.index]


def good_enough(run: Run, lower_bound: float | None) -> Callable[[], bool]:
    """The caller's `lower_bound` only ends the search. It never enters the model, and so no proof."""
    enough = -math.inf if lower_bound is None else real_number("lower_bound", lower_bound, -math.inf)
    return lambda: run.best is not None and run.best.objective <= enough


def whole_bound(bound: float) -> int:
    """CP-SAT's bounds are integers, but it rounds them to the nearest float."""
    if not math.isfinite(bound):
        return 0
    return int(bound) if bound < 2**53 else int(math.nextafter(bound, 0))


def solve_with(formulation: type[CpSatModel], run: Run, lower_bound: float | None) -> None:
    is_done = good_enough(run, lower_bound)
    if run.stopped or is_done():
        return
    workers = formulation.most_workers(run)
    if not fits_in_memory(run, formulation.bytes_needed(run.problem, workers)):
        return
    with suppress(Stopped):
        model, solver = formulation(run.problem, run.problem.horizon(), run), cp_model.CpSolver()

        def offer(solution: Solution) -> None:
            run.offer(model.sequences(solution))
            if is_done():
                solver.stop_search()

        def prove(bound: float) -> None:
            run.prove(whole_bound(bound))

        solver.best_bound_callback = prove
        status = model.optimise(run, solver, workers, offer)
        if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
            give_up(run, f"CP-SAT rejects the model ({solver.solution_info().partition(':')[0]})")
            return
        run.stats.update(
            nodes=solver.num_branches, conflicts=solver.num_conflicts, workers=solver.parameters.num_workers
        )
        prove(solver.best_objective_bound)
        if status != cp_model.UNKNOWN:
            found = Schedule(run.problem, model.sequences(list(solver.response_proto.solution)))
            run.offer(found.sequences)
            if status == cp_model.OPTIMAL:
                run.prove(scaled_cost(found))
