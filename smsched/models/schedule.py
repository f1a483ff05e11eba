"""A schedule that checks and costs itself, so that no solver's own number reaches the user."""

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from smsched.models.errors import InputError
from smsched.models.flow_shop import FlowShop, completion_times
from smsched.models.machines import DueDateProblem
from smsched.models.numbers import as_array, as_numbers, from_integer, from_integers, frozen, to_integers
from smsched.models.problem import Problem, Sequences, check_problem, label
from smsched.models.report import schedule_columns, schedule_html
from smsched.models.text import moment_text, shown

if TYPE_CHECKING:
    import pandas as pd


class InfeasibleError(InputError):
    """A schedule that is well formed, but cannot be run. `faults` has a sentence for each broken rule."""

    def __init__(self, faults: list[str]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        more = len(self.faults) - 20
        return "\n".join(self.faults[:20] + [f"... and {more:,} more"] * (more > 0))


class Schedule:
    """Which machine runs which job when. All times and costs are in the user's units.

    Args:
        problem: What is scheduled.
        order: Job indices; on parallel machines one list per machine.
        start: `[job]` (in a flow shop `[job][machine]`) times at which processing starts. They are kept,
            and refused with an `InputError` if infeasible. By default the order gets its best timing.
    """

    def __init__(self, problem: Problem, order: Any, start: ArrayLike | None = None) -> None:
        self._problem = check_problem(problem)
        self._sequences = problem.sequences_of(order)
        if start is None:
            self._end = self._best_ends()
        else:
            self._end = self._scaled(start) + self._durations()
            self._check_feasible()
        cost = self._end.max() if isinstance(problem, FlowShop) else self._costs().sum()
        self._cost = cost if isinstance(cost, Fraction) else int(cost)

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def sequences(self) -> Sequences:
        """One list of job indices per machine; a flow shop has a single list."""
        return [list(sequence) for sequence in self._sequences]

    @property
    def objective(self) -> float:
        return from_integer(self._cost, self._problem.cost_scale)

    @property
    def start(self) -> np.ndarray:
        """`[job]`, in a flow shop `[job][machine]`: when processing starts."""
        return self._in_units(self._end - self._durations(), self._problem.time_scale)

    @property
    def end(self) -> np.ndarray:
        """`[job]`, in a flow shop `[job][machine]`: when processing ends."""
        return self._in_units(self._end, self._problem.time_scale)

    @property
    def machine(self) -> np.ndarray:
        """`[job]`: the index of the sequence that holds it."""
        machine = np.zeros(self._problem.n_jobs, np.int64)
        for index, sequence in enumerate(self._sequences):
            machine[sequence] = index
        return frozen(machine)

    @property
    def setup(self) -> np.ndarray:
        """`[job]`: the length of the setup before it. This and the next three are 0 in a flow shop."""
        return self._in_units(self._setups(), self._problem.time_scale)

    @property
    def earliness(self) -> np.ndarray:
        return self._in_units(self._deviations()[0], self._problem.time_scale)

    @property
    def tardiness(self) -> np.ndarray:
        return self._in_units(self._deviations()[1], self._problem.time_scale)

    @property
    def cost(self) -> np.ndarray:
        """`[job]`: its weighted earliness or tardiness."""
        return self._in_units(self._costs(), self._problem.cost_scale)

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table with a row per job in running order; in a flow shop a row per job and machine.

        Its times are dates and times if the problem has a calendar.
        """
        import pandas as pd

        return pd.DataFrame(schedule_columns(self))

    def _repr_html_(self) -> str:
        return schedule_html(self, f"Objective {shown(self.objective)}")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and self._sequences == other._sequences
            and np.array_equal(self._end, other._end)
            and self._problem == other._problem
        )

    def __repr__(self) -> str:
        return f"Schedule(objective={self.objective}, sequences={self._sequences})"

    def _best_ends(self) -> np.ndarray:
        if isinstance(self._problem, FlowShop):
            return completion_times(self._problem.times, self._sequences[0])
        from smsched.models.timing import best_ends  # numba loads on first use

        assert isinstance(self._problem, DueDateProblem)
        return best_ends(self._problem.jobs, self._sequences)

    def _durations(self) -> np.ndarray:
        if isinstance(self._problem, FlowShop):
            return self._problem.times
        assert isinstance(self._problem, DueDateProblem)
        return self._problem.jobs.processing[self.machine, np.arange(self._problem.n_jobs)]

    def _setups(self) -> np.ndarray:
        setups = np.zeros(self._problem.n_jobs, np.int64)
        if isinstance(self._problem, DueDateProblem):
            jobs = self._problem.jobs
            for machine, sequence in enumerate(self._sequences):
                family = jobs.family[sequence]
                setups[sequence[:1]] = jobs.initial_setup[machine, sequence[:1]]
                setups[sequence[1:]] = jobs.setup[jobs.setup_table[machine], family[:-1], family[1:]]
        return setups

    def _deviations(self) -> np.ndarray:
        if not isinstance(self._problem, DueDateProblem):
            return np.zeros((2, self._problem.n_jobs), np.int64)
        jobs = self._problem.jobs
        return np.maximum(np.stack([jobs.due_from - self._end, self._end - jobs.due_to]), 0)

    def _costs(self) -> np.ndarray:
        early, late = self._deviations()
        if not isinstance(self._problem, DueDateProblem):
            return late
        return self._problem.jobs.earliness_weight * early + self._problem.jobs.tardiness_weight * late

    def _scaled(self, start: ArrayLike) -> np.ndarray:
        """As fractions: given times may lie between the problem's own steps, or far past its horizon."""
        array, shape = as_array("start", start), self._durations().shape
        if array.shape != shape:
            raise InputError(f"start: expected shape {shape}, got {array.shape}")
        numbers = as_numbers("start", array, lambda at: f"of {self._problem.label(at[0])}")
        scale, (whole,) = to_integers([numbers.checked()])
        return whole.astype(object) * Fraction(self._problem.time_scale, scale)

    def _check_feasible(self) -> None:
        problem, start = self._problem, self._end - self._durations()

        def when(time: Fraction) -> str:
            value = from_integer(time, problem.time_scale)
            return moment_text(problem.calendar.moment(value)) if problem.calendar else str(value)

        faults = []
        for at, limits in self._earliest_starts():
            for earliest, reason in limits:
                if start[at] < earliest:
                    job = problem.label(at[0])
                    faults.append(f"{job} starts at {when(start[at])}, before {reason} at {when(earliest)}")
                    break
        if faults:
            raise InfeasibleError(faults)

    def _earliest_starts(self) -> Iterator[tuple[tuple[int, ...], list[tuple[Any, str]]]]:
        """For each operation, its index in `start` and what it must wait for."""
        problem, setups = self._problem, self._setups().tolist()
        for sequence in self._sequences:
            for previous, job in zip([-1, *sequence], sequence, strict=False):
                before = problem.label(previous)
                if isinstance(problem, DueDateProblem):
                    free = self._end[previous] if previous >= 0 else 0
                    released = (int(problem.jobs.release[job]), "its release")
                    yield (
                        (job,),
                        [released, (free, f"{before} ends"), (free + setups[job], "its setup can end")],
                    )
                    continue
                for machine in range(problem.n_machines):
                    where = label("machine", problem.machine_names, machine)
                    left = [(self._end[previous, machine], f"{before} leaves {where}")] * (previous >= 0)
                    arrived = [(self._end[job, machine - 1], f"it reaches {where}")] * (machine > 0)
                    yield (job, machine), left + arrived

    @staticmethod
    def _in_units(values: np.ndarray, scale: int) -> np.ndarray:
        if values.dtype == object:
            return frozen(
                np.array([from_integer(value, scale) for value in values.flat]).reshape(values.shape)
            )
        return from_integers(values, scale)


def evaluate(problem: Problem, order: Any) -> Schedule:
    """The best timing of a job order: a list of 0-based indices, on parallel machines one per machine."""
    return Schedule(problem, order)


def scaled_cost(schedule: Schedule) -> int:
    """The objective of a schedule with its best timing, in the integers that kernels use."""
    return int(schedule._cost)
