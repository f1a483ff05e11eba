"""What each CP-SAT model has to provide, and the tools that it is built with."""

import math
from abc import ABC, abstractmethod
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np
from ortools.sat.python import cp_model

from smsched.exact.cpsat.edits import add_in_domain, factors_of
from smsched.exact.cpsat.solver import Solution, set_hint
from smsched.exact.custom.editable import arcs_ruled_out
from smsched.exact.custom.rows import Edits, Row
from smsched.exact.outside.modelling import poll
from smsched.models.cp.builder import Assignment
from smsched.models.problem import Problem, Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule

P = TypeVar("P", bound=Problem)

_BYTES_PER_CONSTRAINT = 2500  # and as much again for each worker, which has its own copy


class Formulation(ABC, Generic[P]):
    def __init__(
        self, problem: P, horizon: int, run: Run | None = None, cp: cp_model.CpModel | None = None
    ) -> None:
        """Raises `Stopped` if `run` ends. With a `run` but no `cp` to add to, the model is a method's.

        The variables that a user can reach have names, which are the same for every horizon.
        """
        self.problem, self.cp = problem, cp or cp_model.CpModel()
        self._horizon = horizon
        self._run, self._is_users = run, run is None or cp is not None
        self.start: list[Any] = []
        self.end: list[Any] = []
        self._setup_start: list[cp_model.IntVar] = []
        self._slacks: dict[int, int | None] = {}  # as in `Edits`
        self._implied: list[int] = []
        variables = self.cp.proto.variables
        first = len(variables)
        self._build()
        self._own, self._own_constraints = range(first, len(variables)), len(self.cp.proto.constraints)

    def add(self, constraint: Any) -> cp_model.Constraint:
        """Add a linear constraint. `model += constraint` does the same; `cp` takes all other kinds."""
        poll(self._run)
        return self.cp.add(constraint)

    def hint(self, schedule: Schedule, cp: cp_model.CpModel | None = None) -> None:
        """Hint every variable of the formulation from the best timing of a schedule's order."""
        set_hint(self.cp if cp is None else cp, self._all_values(schedule), self._own.start)

    @classmethod
    def bytes_needed(cls, problem: P, workers: int = 1, ceiling: int | None = None) -> int:
        return cls._size(problem, ceiling) * _BYTES_PER_CONSTRAINT * (1 + workers)

    @classmethod
    def most_workers(cls, run: Run) -> int:
        """One for each thread, or as many as the memory limit has room for; but at least one."""
        if run.iterations is not None:
            return 1  # several would race
        copies = run.memory_limit // (cls._size(run.problem, run.best_cost) * _BYTES_PER_CONSTRAINT)
        return max(min(run.threads, copies - 1), 1)

    @staticmethod
    @abstractmethod
    def _size(problem: Any, ceiling: int | None) -> int:
        """About how many constraints a method's model has under a ceiling; with None, a user's model."""

    @abstractmethod
    def sequences(self, solution: Solution) -> Sequences:
        """The order in a solution."""

    def setup_starts(self, solution: Solution) -> np.ndarray | None:
        """Of a user's model. None if the setups may be as late as possible."""
        return np.array(values(self._setup_start, solution)) if self._setup_start else None

    @abstractmethod
    def _build(self) -> None: ...

    @abstractmethod
    def _all_arcs(self) -> dict[Any, Any]:
        """The literals of the circuits, by (i, j) or (i, j, machine)."""

    @abstractmethod
    def _assign(self, schedule: Schedule) -> Assignment:
        """The variables that are not 0 in the best timing of a schedule's order."""

    def _slack(self, name: str, offset: int) -> cp_model.IntVar:
        """A variable that measures an end, and that is at most the horizon less `offset`."""
        slack = self.cp.new_int_var(0, max(self._horizon - offset, 0), name)
        self._slacks[slack.index] = offset
        return slack

    def _add_limit(self, constraint: Any) -> None:
        """A constraint by which a slack limits an end. It must be the same for every horizon."""
        self._implied.append(self.add(constraint).index)

    def _all_values(self, schedule: Schedule) -> Solution:
        known = self._values(schedule)
        return [known.get(index, 0) for index in self._own]

    def _values(self, schedule: Schedule) -> dict[int, int]:
        return {variable.index: int(value) for variable, value in self._assign(schedule)}

    def _unedited(self) -> Edits:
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
        for job, deadline in enumerate(self._deadlines()):
            times = [variable.index for variable in self._times_of(job)]
            edits.starts.update(times[::2])
            edits.ends.update(times[1::2])
            edits.implied += [Row({later: 1, time: -1}, 0, math.inf) for time, later in pairwise(times)]
            edits.implied += [Row({time: 1, times[-1]: -1}, -math.inf, 0) for time in times[:-2]]
            edits.implied.append(Row({times[-1]: 1}, -math.inf, deadline))
        for job, begin in enumerate(self._setup_start):
            edits.jobs[begin.index] = job
            edits.starts.add(begin.index)
            edits.implied.append(Row({self.start[job].index: 1, begin.index: -1}, 0, math.inf))
        for position in self._implied:
            linear = self.cp.proto.constraints[position].linear
            add_in_domain(edits, edits.implied, factors_of(linear), list(linear.domain))
        return edits

    def _deadlines(self) -> list[float]:
        return [math.inf] * self.problem.n_jobs

    def _times_of(self, job: int) -> list[cp_model.IntVar]:
        """The start and the end of each of its operations, in order."""
        return [
            x for pair in zip(_listed(self.start[job]), _listed(self.end[job]), strict=True) for x in pair
        ]

    def keep_order(self, sequences: Sequences, free: set[int], cp: cp_model.CpModel) -> None:
        """In a copy of the model, all jobs but `free` keep their machines and their order."""
        arcs, assigned = self._all_arcs(), getattr(self, "assigned", {})
        cp.add_bool_and([~arcs[key] for key in arcs_ruled_out(arcs, sequences, free)])
        for machine, sequence in enumerate(sequences):
            kept = [job for job in sequence if job not in free]
            cp.add_bool_and([assigned[job, machine] for job in kept if (job, machine) in assigned])
            for i, j in pairwise(kept):
                for end, start in zip(_listed(self.end[i]), _listed(self.start[j]), strict=True):
                    cp.add(end <= start)


def _listed(variables: Any) -> list[Any]:
    return variables if isinstance(variables, list) else [variables]


def values(variables: Any, solution: Solution) -> Any:
    """The values of a variable or of nested lists of them."""
    if isinstance(variables, list):
        return [values(item, solution) for item in variables]
    return solution[variables.index]
