"""A schedule that checks and costs itself, so that no solver's own number reaches the user."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from smsched.models.errors import InfeasibleError as InfeasibleError  # released pickles look for it here
from smsched.models.errors import InputError
from smsched.models.form.data import Timing
from smsched.models.inputs.numbers import (
    as_array,
    as_numbers,
    from_integer,
    from_integers,
    frozen,
    to_integers,
    whole,
)
from smsched.models.problem import Problem, Sequences, check_problem, machine_of
from smsched.models.source import source_of
from smsched.models.text import shown

if TYPE_CHECKING:
    import pandas as pd

_MOMENTS = ("setup_start", "start", "end", "due", "window_start", "window_end", "hard_deadline")
_OUTCOMES = ("earliness", "tardiness", "cost")


class Schedule:
    """Which machine runs which job when. All times and costs are in the user's units.

    Args:
        problem: What is scheduled.
        order: Job indices or names; on parallel machines one list per machine. It lacks the rejected jobs.
        start: `[job]` (in a flow shop `[job][machine]`) times at which processing starts. They are kept,
            and refused with an `InputError` if infeasible. By default the order gets its best timing.
        setup_start: With `start`: `[job]` times at which the setups begin. By default they are as late as
            they can be, unless a resource needs them earlier.
    """

    _setup_start: np.ndarray | None = None

    def __init__(
        self,
        problem: Problem,
        order: Any,
        start: ArrayLike | None = None,
        setup_start: ArrayLike | None = None,
    ) -> None:
        sequences = check_problem(problem).sequences_of(order)
        if start is not None:
            begins = None if setup_start is None else _scaled(problem, sequences, "setup_start", setup_start)
            timing = _checked(problem, sequences, _scaled(problem, sequences, "start", start), begins)
        elif setup_start is None:
            timing = problem.best_timing(sequences)
        else:
            raise InputError("setup_start: give start= as well")
        self._set(problem, sequences, timing)

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def sequences(self) -> Sequences:
        """One list of job indices per machine; a flow shop has a single list."""
        return [list(sequence) for sequence in self._sequences]

    @property
    def rejected(self) -> list[int]:
        """The indices of the jobs that are left out. Their `start` and `end` are NaN."""
        return np.flatnonzero(self.machine < 0).tolist()

    @property
    def at_risk(self) -> list[int]:
        """The indices of the jobs that are not late, but end less than the `margin` before their due date."""
        return np.flatnonzero((past_aim(self) > 0) & (self.tardiness == 0)).tolist()

    @property
    def objective(self) -> float:
        return self._problem.in_users_units(self._cost)

    @property
    def makespan(self) -> float:
        """When the last job ends, whatever the objective."""
        return from_integer(self._end.max(), self._problem.time_scale)

    @property
    def start(self) -> np.ndarray:
        """`[job]`, in a flow shop `[job][machine]`: when processing starts."""
        return self._times(self._problem.starts_of(self._sequences, self._end))

    @property
    def setup_start(self) -> np.ndarray:
        """Shaped like `start`: when the setup begins. If that is done early, the machine then waits."""
        return self._times(scaled_setup_starts(self))

    @property
    def end(self) -> np.ndarray:
        """`[job]`, in a flow shop `[job][machine]`: when processing ends."""
        return self._times(self._end)

    @property
    def machine(self) -> np.ndarray:
        """`[job]`: the index of the sequence that holds it; -1 if it is rejected."""
        return frozen(machine_of(self._sequences, self._problem.n_jobs))

    @property
    def setup(self) -> np.ndarray:
        """`[job]`, in a flow shop with setups `[job][machine]`: the length of the setup before it."""
        return self._in_units(self._problem.setups_of(self._sequences), self._problem.time_scale)

    @property
    def earliness(self) -> np.ndarray:
        return self._deviation(0)

    @property
    def tardiness(self) -> np.ndarray:
        return self._deviation(1)

    @property
    def cost(self) -> np.ndarray:
        """`[job]`: its part of the objective "cost", with the changeover before it; or its rejection cost."""
        return self._in_units(
            self._problem.job_costs(self._sequences, self._end), self._problem.job_cost_scale
        )

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table with a row per job in running order; in a flow shop a row per job and machine.

        Rejected jobs come last, without a machine. Times are dates if the problem has a calendar.
        """
        import pandas as pd

        return pd.DataFrame(schedule_columns(self))

    def _repr_html_(self) -> str:
        from smsched.models.report import table_html  # only notebooks need it

        return table_html(schedule_columns(self, as_typed=True), f"Objective {shown(self.objective)}")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and self._sequences == other._sequences
            and np.array_equal(self._end, other._end)
            and self._problem == other._problem
            and np.array_equal(scaled_setup_starts(self), scaled_setup_starts(other))
        )

    def __repr__(self) -> str:
        return f"Schedule(objective={self.objective}, sequences={self._sequences})"

    def _set(self, problem: Problem, sequences: Sequences, timing: Timing) -> None:
        self._problem, self._sequences, (self._end, self._setup_start) = problem, sequences, timing
        cost = problem.cost_of(sequences, timing.end)
        self._cost = cost if isinstance(cost, Fraction) else int(cost)

    def _times(self, scaled: np.ndarray) -> np.ndarray:
        times = self._in_units(scaled, self._problem.time_scale)
        return frozen(np.where(self.machine < 0, np.nan, times)) if self.rejected else times

    def _deviation(self, side: int) -> np.ndarray:
        scaled = self._problem.deviations(self._end)[side] * (self.machine >= 0)
        return self._in_units(scaled, self._problem.time_scale)

    @staticmethod
    def _in_units(values: np.ndarray, scale: int) -> np.ndarray:
        if values.dtype == object:
            return frozen(
                np.array([from_integer(value, scale) for value in values.flat]).reshape(values.shape)
            )
        return from_integers(values, scale)


def evaluate(problem: Problem, order: Any) -> Schedule:
    """The best timing of a job order: a list of 0-based indices or names, on parallel machines one each.

    Raises:
        InfeasibleError: No timing of this order keeps the rules.
    """
    return Schedule(problem, order)


def quick_schedule(
    problem: Problem, order: Any, end: np.ndarray | None = None, setup_start: np.ndarray | None = None
) -> Schedule:
    """`evaluate` for methods, which must not wait for a solver: see `Problem.quick_timing`."""
    schedule, sequences = object.__new__(Schedule), problem.sequences_of(order)
    schedule._set(
        problem, sequences, problem.quick_timing(sequences, None if end is None else Timing(end, setup_start))
    )
    return schedule


def timed_schedule(
    problem: Problem, order: Any, start: np.ndarray, parts: int = 1, setup_start: np.ndarray | None = None
) -> Schedule:
    """With a solver's starts, in `parts` of the problem's steps. Floats would not keep large ones exact."""
    schedule, sequences = object.__new__(Schedule), problem.sequences_of(order)
    scaled = start.astype(object) * Fraction(1, parts)
    begins = None if setup_start is None else setup_start.astype(object) * Fraction(1, parts)
    schedule._set(problem, sequences, _checked(problem, sequences, scaled, begins))
    return schedule


def with_own_times(problem: Problem, initial: Schedule) -> Schedule:
    """Raises `InputError` if they break the rules, or lie between the problem's steps."""
    end, setup_start = scaled_timing(Schedule(problem, initial.sequences, initial.start, initial.setup_start))
    if (end % 1).any() or (np.asarray(setup_start) % 1).any() or end.max() > problem.horizon():
        raise InputError("initial: its times are none that a method could have")
    return quick_schedule(problem, initial.sequences, end, setup_start)


def with_ends(
    problem: Problem, sequences: Sequences, end: np.ndarray, setup_start: np.ndarray | None
) -> Schedule:
    """With just these scaled times, which are whole. Raises `InfeasibleError` if they break the rules."""
    schedule, start = object.__new__(Schedule), problem.starts_of(sequences, end)
    begins = problem.latest_setups(sequences, end) if setup_start is None else setup_start
    if (start < 0).any() or (begins < 0).any() or not np.array_equal(problem.ends_of(sequences, start), end):
        raise InfeasibleError(
            ["a job would begin before the plan starts, or end when its machine does not work"]
        )
    problem.checked_timing(sequences, start, begins)
    schedule._set(problem, sequences, Timing(end, setup_start))
    return schedule


def scaled_ends(schedule: Schedule) -> np.ndarray:
    return schedule._end


def last_ends(schedule: Schedule) -> np.ndarray:
    """`[job]`, scaled: in a flow shop on the last machine."""
    return schedule._end.reshape(schedule._problem.n_jobs, -1)[:, -1]


def past_aim(schedule: Schedule) -> np.ndarray:
    """`[job]`: its scaled end, less its due date and plus the margin; -1 if it is undated or rejected."""
    problem: Any = schedule._problem
    due, margin = (whole(np.nan_to_num(times), problem.time_scale) for times in (problem.due, problem.margin))
    return np.where(np.isnan(problem.due) | (schedule.machine < 0), -1, last_ends(schedule) - due + margin)


def scaled_timing(schedule: Schedule) -> Timing:
    return Timing(schedule._end, schedule._setup_start)


def scaled_setup_starts(schedule: Schedule) -> np.ndarray:
    if schedule._setup_start is not None:
        return schedule._setup_start
    return schedule._problem.latest_setups(schedule._sequences, schedule._end)


def has_timed_setups(schedule: Schedule) -> bool:
    """Whether its starts alone would not tell when its setups begin."""
    problem, sequences = schedule._problem, schedule._sequences
    if getattr(problem, "resources", None) and problem.setups_of(sequences).any():
        return True
    own = schedule._setup_start
    return own is not None and not np.array_equal(own, problem.latest_setups(sequences, schedule._end))


def rank_of(schedule: Schedule) -> tuple[int, int, int, int, int]:
    """The objective, then what breaks ties: "cost", rejected jobs, setup time, the machines' last ends."""
    problem, sequences = schedule.problem, schedule._sequences
    cost, setups = problem.job_costs(sequences, schedule._end), problem.setups_of(sequences)
    ends = sum(int(schedule._end[sequence[-1]].max()) for sequence in sequences if sequence)
    return scaled_cost(schedule), int(cost.sum()), len(schedule.rejected), int(setups.sum()), ends


def scaled_cost(schedule: Schedule) -> int:
    """The objective of a schedule with its best timing, in the integers that kernels use."""
    return int(schedule._cost)


def operations(schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """The job and the machine of each row of `schedule_columns`."""
    order, m = np.array([job for row in schedule.sequences for job in row], int), schedule.problem.n_machines
    if schedule.problem.visits_all:
        return order.repeat(m), np.tile(range(m), len(order))
    return order, schedule.machine[order]


def by_operation(values: np.ndarray, jobs: np.ndarray, machines: np.ndarray) -> np.ndarray:
    """`values` are `[job]` or `[job][machine]`."""
    return values[jobs, machines] if values.ndim == 2 else values[jobs]


def schedule_columns(schedule: Schedule, *, as_typed: bool = False) -> dict[str, list[Any]]:
    """A row per job, machine by machine in running order; in a flow shop a row per job and machine.

    Rejected jobs come last, without a machine and without times.
    With `as_typed`, a date that the user gave without a time is that day, and not the midnight that ends it.
    """
    problem, (jobs, machines) = schedule.problem, operations(schedule)
    jobs = np.append(jobs, np.array(schedule.rejected, int))
    by_job = {"start": schedule.start, "end": schedule.end}
    if has_timed_setups(schedule):  # empty where there is no setup to speak of
        begin = schedule.setup_start
        by_job = {"setup_start": np.where(begin == schedule.start, np.nan, begin)} | by_job
    if not problem.visits_all or schedule.setup.any():
        by_job = {"setup": schedule.setup} | by_job
    if due := problem.due_columns():
        by_job |= due | {key: getattr(schedule, key) for key in ("earliness", "tardiness", "cost")}
    elif schedule.cost.any():
        by_job["cost"] = schedule.cost
    if (deadline := getattr(problem, "deadline", None)) is not None:
        by_job["hard_deadline"] = deadline
    columns: dict[str, list[Any]] = {
        "job": [problem.names[job] for job in jobs],
        "machine": [problem.machine_names[machine] for machine in machines] + [None] * len(schedule.rejected),
    }
    source = source_of(problem) if as_typed else None
    for name, values in by_job.items():
        columns[name] = by_operation(values, jobs, machines).tolist()
        if problem.visits_all and name in _OUTCOMES:  # once for each job, so that the column adds up
            is_last = machines == problem.n_machines - 1
            columns[name] = [
                value if last else None for value, last in zip(columns[name], is_last, strict=True)
            ]
        if problem.calendar and name in _MOMENTS:
            columns[name] = [problem.calendar.moment(t) if t == t else None for t in columns[name]]
            if source:
                columns[name] = source.as_typed(name, jobs.tolist(), columns[name])
    return columns


def _checked(
    problem: Problem, sequences: Sequences, start: np.ndarray, setup_start: np.ndarray | None
) -> Timing:
    for times in (start, setup_start):
        if times is not None:
            times[machine_of(sequences, problem.n_jobs) < 0] = 0
    return problem.checked_timing(sequences, start, setup_start)


def _scaled(problem: Problem, sequences: Sequences, name: str, times: ArrayLike) -> np.ndarray:
    """As fractions: given times may lie between the problem's own steps, or far past its horizon."""
    array = as_array(name, times)
    shape = (problem.n_jobs, problem.n_machines) if problem.visits_all else (problem.n_jobs,)
    if array.shape != shape:
        raise InputError(f"{name}: expected shape {shape}, got {array.shape}")
    numbers = as_numbers(name, array, lambda at: f"of {problem.label(at[0])}")
    numbers.values[machine_of(sequences, problem.n_jobs) < 0] = 0
    scale, (whole,) = to_integers([numbers.checked()])
    return whole.astype(object) * Fraction(problem.time_scale, scale)
