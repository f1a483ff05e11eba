"""The base of the CP-SAT models: what users can do with one, and how one runs as a method."""

import math
import os
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
from ortools.sat.python import cp_model

from smsched.exact.cpsat.attempts import Attempts, added_constraints, configure, set_hint
from smsched.exact.cpsat.guarded import guarded_model
from smsched.exact.cpsat.objective import objective_of
from smsched.exact.delays import total_delay
from smsched.exact.editable import Editable, Rules, arcs_ruled_out, jobs_named
from smsched.exact.modelling import Stopped, fits_in_memory, give_up, poll
from smsched.exact.repair import row_over
from smsched.models.errors import InputError
from smsched.models.numbers import from_integer
from smsched.models.options import real_number
from smsched.models.problem import Problem, Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule, scaled_cost, timed_schedule

P = TypeVar("P", bound=Problem)
Assignment = Iterator[tuple[cp_model.IntVar, Any]]
Solution = list[int]  # by variable index

_BYTES_PER_CONSTRAINT = 2500  # and as much again for each worker, which has its own copy


class CpSatModel(Editable[P]):
    """A CP-SAT model to add constraints to, solve or write out. `smsched.cpsat_model` makes one.

    Times are whole numbers of ticks. A tick is the user's unit if all times of the problem are whole;
    `ticks` converts in any case.

    Attributes:
        cp: The OR-Tools model.
        start, end: Variables shaped like those of a `Schedule`.
    """

    start: list[Any]
    end: list[Any]

    def __init__(self, problem: P, horizon: int, run: Run | None = None) -> None:
        """Raises `Stopped` if `run` ends."""
        self.problem = problem
        self.cp = cp_model.CpModel() if run else guarded_model()
        self._horizon, self._run = horizon, run
        self._build()
        self._own_variables = len(self.cp.proto.variables)
        self._own_constraints = len(self.cp.proto.constraints)
        self._own_objective = None if run else objective_of(self.cp)
        self._own_ranges = [] if run else self._ranges()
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
        if not self.cp.export_to_file(os.fspath(path)):
            raise OSError(f"cannot write {path}")

    def hint(self, schedule: Schedule, cp: cp_model.CpModel | None = None) -> None:
        """Hint every variable of the formulation from the best timing of a schedule's order."""
        known = self._values(schedule)
        set_hint(self.cp if cp is None else cp, [known.get(index, 0) for index in range(self._own_variables)])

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
        configure(solver, run, workers, seconds)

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

    def _has_own_objective(self) -> bool:
        return objective_of(self.cp) == self._own_objective

    def _maximises(self) -> bool:
        return objective_of(self.cp).sign < 0

    def _values(self, schedule: Schedule) -> dict[int, int]:
        return {variable.index: int(value) for variable, value in self._assign(schedule)}

    def _all_arcs(self) -> dict[tuple[int, ...], Any]:
        """The literals of the circuits, by (i, j) or (i, j, machine)."""
        circuits = getattr(self, "_arcs", {}).items()
        return getattr(self, "arc", {}) | {(*pair, k): x for k, arcs in circuits for pair, x in arcs.items()}

    def _read_rules(self) -> Rules:
        always, conditional, named = added_constraints(self.cp, self._own_constraints)
        owners = {arc.index: key[1] for key, arc in self._all_arcs().items()}
        for kind in ("assigned", "before"):
            owners |= {x.index: key[0] for key, x in getattr(self, kind, {}).items()}
        for kind in ("start", "end", "earliness", "tardiness"):
            for job, variables in enumerate(getattr(self, kind, ())):
                owners |= {variable.index: job for variable in _listed(variables)}
        times = {variable.index for by_job in (*self.start, *self.end) for variable in _listed(by_job)}
        return Rules(
            [row_over(range(self._own_variables), constraint) for constraint in always],
            jobs_named(named, owners),
            total_delay(always + conditional, {index: {} for index in times}) / self.problem.time_scale,
            any(factor < 0 for _, factor in objective_of(self.cp).terms),
            any(
                now[0] < was[0] or now[1] > was[1]
                for now, was in zip(self._ranges(), self._own_ranges, strict=False)
            ),
        )

    def _ranges(self) -> list[tuple[int, int]]:
        variables = self.cp.proto.variables
        return [(min(d := list(variables[i].domain)), max(d)) for i in range(self._own_variables)]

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

    def _solve(self, run: Run, starts: list[Schedule], free: set[int], bound: float) -> Schedule:
        is_own = self._has_own_objective()
        attempts = Attempts(self.cp, run, bound if is_own else -math.inf)
        for start in starts:
            attempts.within(partial(self._keep_order, start.sequences, set()))
        if starts and free:
            around = self.sequences(attempts.best) if attempts.best else starts[-1].sequences
            attempts.within(partial(self._keep_order, around, free))
        attempts.whole(lambda cp: self.hint(starts[0], cp) if starts else None)
        if attempts.best is None:
            raise attempts.failure

        def shown(cost: float | Fraction) -> float:
            if is_own and math.isfinite(cost):
                return from_integer(Fraction(cost), self.problem.cost_scale)
            return attempts.objective.sign * (float(cost) if isinstance(cost, Fraction) else cost)

        self.status = "optimal" if attempts.cost <= attempts.bound else "feasible"
        self.value, self.bound = shown(attempts.cost), shown(attempts.bound)
        times = np.array(values(self.start, attempts.best))
        return timed_schedule(self.problem, self.sequences(attempts.best), times)

    def _by_time(self, jobs: Iterable[int], solution: Solution) -> list[int]:
        """Jobs that do not overlap, in order. One of no length goes before one that starts with it."""
        return sorted(jobs, key=lambda j: values([self.start[j], self.end[j]], solution))


def _listed(variables: Any) -> list[Any]:
    return variables if isinstance(variables, list) else [variables]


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
