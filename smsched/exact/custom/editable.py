"""What the models that users edit have in common: their units, their start, and what solving reports."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, Generic, NamedTuple, TypeVar

import numpy as np

from smsched.exact.custom.horizon import Horizons
from smsched.exact.custom.lengthening import Answer, Lengthening
from smsched.exact.custom.repair import repaired
from smsched.exact.custom.rows import Edits
from smsched.exact.outside.modelling import DEPOT, Stopped
from smsched.models.calendar import SECONDS, make_calendar
from smsched.models.errors import InfeasibleError, InputError, notice
from smsched.models.inputs.keywords import explains_keywords
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.options import flag, limit, real_number, whole_number
from smsched.models.problem import Problem, Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule

P = TypeVar("P", bound=Problem)
T = TypeVar("T")

STAGE_SHARE = 1 / 3  # of the time that is left, for each step before the whole model is solved
_LONGEST_STAGE = 20  # seconds
_OVERTIME = 0.3  # seconds, and up to one more
_TICK = 0.05  # seconds; on Windows, Ctrl-C does not end a wait that has no timeout


class Advice(NamedTuple):
    """What is known of the problem without the user's constraints."""

    schedule: Schedule | None = None
    bound: int = 0  # in scaled integers


class Task(NamedTuple):
    """Solve for the order of each start; then with the jobs in `free` moving; then the whole model."""

    run: Run
    horizon: int  # in scaled integers; no shorter than the one that the model was built with
    starts: list[Schedule]
    free: set[int]
    bound: float  # on the costs of `Answer`, known beforehand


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
    _scaled_horizon: int
    has_default_horizon = False  # then the user has not asked for a proof that ends at the horizon
    memory_limit = MEMORY_LIMIT
    status: str | None = None
    value: float | None = None
    bound: float | None = None
    # Searches and files lie in another layer, so `smsched.solve.custom_models` hands these in.
    adviser: Callable[[Run, float], Advice] | None = None
    replacing: Callable[[str | os.PathLike[str]], AbstractContextManager[BinaryIO]]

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
        """The best schedule found, with the solver's times. Ctrl-C returns the best so far.

        Args:
            initial: An order or a `Schedule` to start from.
            warm_start: First solve the problem without your constraints, for a start and a bound.

        Raises:
            InputError: No schedule meets the constraints, or the objective is unbounded.
            TimeoutError: None was found within the limits, or the solver failed.
        """
        run = Run(
            self.problem,
            time_limit=limit("time_limit", time_limit, "seconds"),
            seed=whole_number("seed", seed, 0),
            threads=whole_number("threads", threads, 1, 1024),
            memory_limit=self.memory_limit,
        )
        self.status = self.value = self.bound = None
        starts, advice = self._starts_from(initial), Advice()
        try:
            edits = self._read_edits(Run(self.problem, time_limit=run.remaining + overtime(run)))
        except Stopped:
            raise _no_schedule(run, Answer()) from None
        try:
            if flag("warm_start", warm_start) and self.adviser and not run.stopped:
                advice = self.adviser(run, stage_seconds(run))
        except KeyboardInterrupt:
            interrupt(run)
        answer = _until_interrupted(run, lambda: self._search(run, edits, starts, advice))
        if answer.schedule is None:
            raise _no_schedule(run, answer)
        self.status = "optimal" if answer.is_optimal else "feasible"
        self.value, self.bound = self._accept(answer)
        if answer.failure:
            notice(f"{answer.failure}; returning the best schedule so far")
        if answer.short_horizon is not None:
            end = answer.short_horizon / self.problem.time_scale
            notice(
                f"horizon: a better schedule may end after {end:.12g}. Give horizon= a time by which all "
                "jobs must end; status and bound then speak of such schedules only"
            )
        return answer.schedule

    def _search(self, run: Run, edits: Edits, starts: list[Schedule], advice: Advice) -> Answer:
        jobs = {edits.jobs.get(key, DEPOT) for key in edits.named()} - {DEPOT}
        if start := advice.schedule or next(iter(starts), None):
            rows = [row.over(edits.own, edits.limits) for row in edits.always]
            start = repaired(start, rows, jobs, self._values, run, stage_seconds(run))
            starts = [start, *(other for other in starts if other != start)]
        # With most jobs free to move, the solver would be no quicker than on the whole model.
        free = jobs if 2 * len(jobs) <= self.problem.n_jobs else set()
        is_own, (time_scale, cost_scale) = self._has_own_objective(), self._scales()
        known = -math.inf
        if is_own and not edits.is_loosened:
            known = advice.bound - self.problem.objective_offset
            known = known if cost_scale == 1 else known / cost_scale

        def solve_until(horizon: int, best: Schedule | None) -> Answer | None:
            with suppress(Stopped):
                return self._solve(Task(run, horizon, [best] if best else starts, free, known))
            return None

        if not self.has_default_horizon:
            return solve_until(self._scaled_horizon, None) or Answer()
        horizons = Horizons(self.problem, edits, time_scale, is_own)
        return Lengthening(run, horizons, solve_until, known).answer(self._scaled_horizon)

    @contextmanager
    def _writing(self, path: str | os.PathLike[str]) -> Iterator[str]:
        """The name of a draft, for a library to write. It takes the place of `path` if the block succeeds."""
        with TemporaryDirectory() as folder:
            draft = Path(folder, "model").with_suffix(Path(path).suffix.lower())
            try:
                yield str(draft)
            except OSError as error:
                raise OSError(str(error).replace(str(draft), str(path))) from None
            try:
                with draft.open("rb") as source, self.replacing(path) as target:
                    copyfileobj(source, target)
            except InputError as error:
                raise OSError(str(error)) from error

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
    def _read_edits(self, run: Run) -> Edits:
        """Raises `Stopped` if `run` ends."""

    @abstractmethod
    def _has_own_objective(self) -> bool: ...

    @abstractmethod
    def _scales(self) -> tuple[int, int]:
        """How many of the problem's scaled integers make one of the model's units of time, and of cost."""

    @abstractmethod
    def _values(self, schedule: Schedule) -> Mapping[Any, float]:
        """The formulation's variables that are not 0 in a schedule, under the keys that rows use."""

    @abstractmethod
    def _solve(self, task: Task) -> Answer | None:
        """For the schedules within the task's horizon; None if that is too far. May raise `Stopped`."""

    @abstractmethod
    def _accept(self, answer: Answer) -> tuple[float, float]:
        """Make it the model's solution. Returns its value and bound as the user reads them."""


def stage_seconds(run: Run) -> float:
    return min(STAGE_SHARE * run.remaining, _LONGEST_STAGE)


def overtime(run: Run) -> float:
    """The seconds past the limit or Ctrl-C that are left to turn an order at hand into a solution."""
    allowed = _OVERTIME + (1 if run.stop_flag[0] else min(run.time_limit / 10, 1))
    return max(min(run.time_limit + allowed - run.elapsed, allowed), 0)


def interrupt(run: Run) -> None:
    """Overtime counts from now."""
    run.time_limit = min(run.time_limit, run.elapsed)
    run.stop()


def arcs_ruled_out(arcs: Iterable[tuple[int, ...]], sequences: Sequences, free: Collection[int]) -> list[Any]:
    """Of arcs (i, j) or (i, j, machine), those not needed while all jobs but `free` keep their order."""
    kept = {
        (i, j, machine)
        for machine, sequence in enumerate(sequences)
        for i, j in pairwise([DEPOT, *(job for job in sequence if job not in free), DEPOT])
    }
    return [arc for arc in arcs if arc[0] not in free and arc[1] not in free and (*arc, 0)[:3] not in kept]


def _no_schedule(run: Run, answer: Answer) -> Exception:
    if answer.bound == math.inf:
        return InputError(
            "no schedule meets the model's constraints; relax them, or raise horizon= if you gave one"
        )
    if answer.short_horizon is not None and not (run.stop_flag[0] or answer.failure):
        return InputError(
            f"horizon: no schedule ends by {answer.short_horizon / run.problem.time_scale:.12g}, but one may "
            "end later; give a later horizon=, or relax the constraints"
        )
    if answer.is_inexact:
        return InputError("HiGHS's schedule holds only within its tolerances; use cpsat_model")
    if answer.failure:
        return TimeoutError(f"no schedule was found: {answer.failure}")
    if run.stop_flag[0]:
        return TimeoutError("interrupted before a schedule was found")
    return TimeoutError("the solver stopped before it found a schedule; raise time_limit, or give initial=")


def _until_interrupted(run: Run, work: Callable[[], T]) -> T:
    """`work()` on a thread of its own, so that Ctrl-C stops `run` and does not undo the work."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        try:
            with suppress(KeyboardInterrupt):
                while not future.done():
                    wait([future], _TICK)
        finally:  # also if a signal handler raises something else
            if not future.done():
                interrupt(run)
        return future.result()
