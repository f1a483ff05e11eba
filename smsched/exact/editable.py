"""What the models that users edit have in common: their units, their start, and what solving reports."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from smsched.exact.delays import least_objective_after
from smsched.exact.modelling import DEPOT, users_horizon
from smsched.exact.repair import Row, repaired
from smsched.models.calendar import SECONDS, make_calendar
from smsched.models.errors import InfeasibleError, InputError, notice
from smsched.models.guesses import explains_keywords
from smsched.models.numbers import from_integer
from smsched.models.options import flag, limit, real_number, whole_number
from smsched.models.problem import Problem, Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule

P = TypeVar("P", bound=Problem)
T = TypeVar("T")

STAGE_SHARE = 1 / 3  # of the time that is left, for each step before the whole model is solved
_LONGEST_STAGE = 20  # seconds


class Advice(NamedTuple):
    """What is known of the problem without the user's constraints."""

    schedule: Schedule | None = None
    bound: int = 0  # in scaled integers


class Rules(NamedTuple):
    """The constraints that a user added, and what else was changed."""

    rows: list[Row]  # those that are linear
    jobs: set[int]  # whose variables they name
    delay: float  # by how much they can lengthen a schedule, in the user's units
    rewards_delay: bool  # the objective gains where some variable is larger
    is_loosened: bool  # the formulation itself was changed, so that our bound may not hold


class Editable(ABC, Generic[P]):
    """A model to add constraints to, solve or write out.

    Attributes:
        status: After `solve`, "optimal" or "feasible".
        value: After `solve`, the value of the model's objective, which may have been replaced.
        bound: After `solve`, no solution of the model has a better value.
    """

    problem: P
    _objective: Any
    _is_built = False
    has_default_horizon = False  # then the user has not asked for a proof that ends at the horizon
    status: str | None = None
    value: float | None = None
    bound: float | None = None
    # Searches lie in another layer, so `smsched.solve.custom_models` hands one in.
    adviser: Callable[[Run, float], Advice] | None = None

    @property
    def objective(self) -> Any:
        """The problem's own objective, as an expression."""
        return self._objective * 1  # a copy, since PuLP's += changes an expression in place

    @objective.setter
    def objective(self, expression: Any) -> None:
        if self._is_built:
            raise InputError("model.objective stays the problem's own; use model.minimize(expression)")
        self._objective = expression

    @explains_keywords
    def solve(
        self,
        *,
        time_limit: float | None = 60,
        initial: Any = None,
        seed: int = 0,
        threads: int = 1,
        warm_start: bool = True,
    ) -> Schedule:
        """The best schedule found, with the solver's times.

        Args:
            initial: An order or a `Schedule` to start from.
            warm_start: First solve the problem without your constraints, for a start and a bound.

        Raises:
            InputError: No schedule meets the constraints, or the objective is unbounded.
            TimeoutError: None was found in time.
        """
        run = Run(
            self.problem,
            time_limit=limit("time_limit", time_limit, "seconds"),
            seed=whole_number("seed", seed, 0),
            threads=whole_number("threads", threads, 1, 1024),
        )
        self.status = self.value = self.bound = None
        rules, starts, advice = self._read_rules(), self._starts_from(initial), Advice()
        if flag("warm_start", warm_start) and self.adviser and not run.stopped:
            advice = self.adviser(run, stage_seconds(run))

        def work() -> Schedule:
            if start := advice.schedule or next(iter(starts), None):
                start = repaired(start, rules.rows, rules.jobs, self._values, run, stage_seconds(run))
                starts.extend([start] * (start not in starts))
            # With most jobs free to move, the solver would be no quicker than on the whole model.
            free = rules.jobs if 2 * len(rules.jobs) <= self.problem.n_jobs else set()
            return self._solve(run, starts, free, -math.inf if rules.is_loosened else advice.bound)

        schedule = _until_interrupted(run, work)
        if self.has_default_horizon:
            self._look_past_horizon(schedule, rules, advice)
        return schedule

    def _look_past_horizon(self, schedule: Schedule, rules: Rules, advice: Advice) -> None:
        """Where the constraints may need more room, keep of the proof what holds for later schedules too."""
        problem = self.problem
        need = problem.horizon() / problem.time_scale
        horizon = users_horizon(problem, None) / problem.time_scale
        is_held_back = rules.rewards_delay and schedule.makespan + rules.delay >= horizon * (1 - 1e-9)
        if rules.delay <= horizon - need and not is_held_back:
            return
        assert self.value is not None and self.bound is not None
        if self._has_own_objective() and not rules.is_loosened:
            known = max(
                from_integer(advice.bound, problem.cost_scale), least_objective_after(problem, horizon)
            )
            if known >= self.bound:
                return
        else:
            known = math.inf if self._maximises() else -math.inf
        self.status, self.bound = "feasible", known
        notice(
            f"horizon: your model may need more time than the default of {horizon:.12g}, so a better "
            "schedule may have been missed; give a later horizon="
        )

    def _starts_from(self, initial: Any) -> list[Schedule]:
        if initial is None:
            return []
        try:
            return [Schedule(self.problem, initial.sequences if isinstance(initial, Schedule) else initial)]
        except InfeasibleError as error:  # from `solve`, it would read as a proof that there is no schedule
            notice(f"initial: not used, since {error.faults[0]}")
            return []

    def _in_users_units(self, time: Any) -> float:
        """A number, a duration, or a date on the problem's calendar."""
        if isinstance(time, np.datetime64 | np.timedelta64):
            time = time.astype(f"{time.dtype.char}8[us]").item()
        if not isinstance(time, date | timedelta | str):
            return real_number("time", time, -math.inf)
        calendar = self.problem.calendar
        if calendar is None:
            raise InputError(f"time: {time!r} needs a calendar; use problem.with_calendar(start, unit)")
        if isinstance(time, timedelta):
            return time.total_seconds() / SECONDS[calendar.unit]
        try:
            moment = make_calendar(time, calendar.unit).start
        except InputError as error:
            raise InputError(f"time:{str(error).partition(':')[2]}") from None
        if moment.tzinfo and not calendar.start.tzinfo:
            raise InputError(f"time: {time} has a time zone, but the calendar has none; leave it out")
        return calendar.seconds_to(moment) / SECONDS[calendar.unit]

    @abstractmethod
    def _read_rules(self) -> Rules: ...

    @abstractmethod
    def _has_own_objective(self) -> bool: ...

    @abstractmethod
    def _maximises(self) -> bool: ...

    @abstractmethod
    def _values(self, schedule: Schedule) -> Mapping[Any, float]:
        """The formulation's variables that are not 0 in a schedule, under the keys that rows use."""

    @abstractmethod
    def _solve(self, run: Run, starts: list[Schedule], free: set[int], bound: float) -> Schedule:
        """Solve for the order of each start; then with the jobs in `free` moving; then the whole model.

        `bound` holds for the problem's own objective only.
        """


def stage_seconds(run: Run) -> float:
    return min(STAGE_SHARE * run.remaining, _LONGEST_STAGE)


def arcs_ruled_out(arcs: Iterable[tuple[int, ...]], sequences: Sequences, free: Collection[int]) -> list[Any]:
    """Of arcs (i, j) or (i, j, machine), those not needed while all jobs but `free` keep their order."""
    kept = {
        (i, j, machine)
        for machine, sequence in enumerate(sequences)
        for i, j in pairwise([DEPOT, *(job for job in sequence if job not in free), DEPOT])
    }
    return [arc for arc in arcs if arc[0] not in free and arc[1] not in free and (*arc, 0)[:3] not in kept]


def jobs_named(keys: Iterable[Hashable], owners: Mapping[Any, int]) -> set[int]:
    return {owners[key] for key in keys if key in owners} - {DEPOT}


def no_schedule(infeasible: bool) -> Exception:
    if infeasible:
        return InputError("no schedule meets the model's constraints; relax them, or raise horizon=")
    return TimeoutError("the solver stopped before it found a schedule; raise time_limit, or give initial=")


def _until_interrupted(run: Run, work: Callable[[], T]) -> T:
    """`work()` on a thread of its own, so that Ctrl-C can stop `run` instead of waiting for the solver."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        try:
            return future.result()
        except KeyboardInterrupt:
            run.stop()
            return future.result()
