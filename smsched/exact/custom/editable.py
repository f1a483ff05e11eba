"""What the models that users edit have in common: their units, their start, and what solving reports."""

import math
import os
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import date, timedelta
from itertools import pairwise
from numbers import Real
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryDirectory
from types import MappingProxyType
from typing import Any, BinaryIO, Generic, NamedTuple, TypeVar

import numpy as np

from smsched.exact.custom.attempts import Attempts, Task, overtime, stage_seconds
from smsched.exact.custom.horizon import Horizons
from smsched.exact.custom.lengthening import Answer, Cost, Lengthening, NoSolution
from smsched.exact.custom.repair import repaired
from smsched.exact.custom.rows import Edits
from smsched.exact.custom.statement import Statement
from smsched.exact.outside.modelling import DEPOT, Stopped
from smsched.models.calendar import SECONDS, make_calendar
from smsched.models.errors import InfeasibleError, InputError, notice
from smsched.models.inputs.keywords import explains_keywords
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.options import flag, limit, real_number, whole_number
from smsched.models.problem import Problem, Sequences
from smsched.models.rules.tabulation import end_past_table
from smsched.models.run import Run
from smsched.models.schedule import Schedule, with_own_times

P = TypeVar("P", bound=Problem)
T = TypeVar("T")

_FEW_JOBS, _QUICK_SOLVE = 8, 1.0  # the solver alone mostly proves so few within this many seconds
_START_SHARE = 0.05  # of the time that is left, for timing a start ahead of the hybrid
_TICK = 0.05  # seconds; on Windows, Ctrl-C does not end a wait that has no timeout


class Advice(NamedTuple):
    """What is known of the problem with only those of the user's constraints that are rules of its own."""

    schedule: Schedule | None = None
    bound: int = 0  # in scaled integers


class Reading(NamedTuple):
    edits: Edits  # what the constraints may need, for the proof of a horizon
    statement: Statement  # what they say
    is_hybrid: bool  # our own engine works on them too


class Helpers(NamedTuple):
    """Searches and files lie in another layer, so `smsched.solve.custom_models` hands these in."""

    advise: Callable[[Run, Statement | None], Advice]
    solve_hybrid: Callable[[Attempts, list[Schedule]], bool]
    replacing: Callable[[str | os.PathLike[str]], AbstractContextManager[BinaryIO]]


class Editable(ABC, Generic[P]):
    """A model to add constraints to, solve or write out.

    Attributes:
        status: After `solve`, "optimal" or "feasible".
        value: After `solve`, the value of the model's objective, which may have been replaced.
        bound: After `solve`, no solution of the model has a better value.
        stats: After `solve`, counts of the work done.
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
    stats: Mapping[str, Any] = MappingProxyType({})
    _solution: Any = None
    _helpers: Helpers | None = None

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
            warm_start: Our own engine works with the solver. False leaves the model to the solver alone.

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
        self.status = self.value = self.bound = self._solution = None
        self._trace: list[tuple[float, Cost]] = []
        self.stats = run.stats = {"solver_calls": 0, "solver_nodes": 0, "nodes": 0, "native_rules": []}
        starts, advice, is_helped = self._starts_from(initial), Advice(), flag("warm_start", warm_start)
        helpers = self._helpers if is_helped else None
        try:
            budget = Run(self.problem, time_limit=run.remaining + overtime(run))
            edits = self._read_edits(budget)
            statement = self._read_statement(budget, edits)
        except Stopped:
            raise _no_schedule(run, Answer()) from None
        # Our search and tree under side constraints know neither flow shops nor coupled rules.
        is_ours = not (self.problem.visits_all or self.problem.is_coupled or edits.is_loosened)
        is_hybrid = helpers is not None and is_ours
        try:
            if helpers and not run.stopped:
                advice = helpers.advise(run, statement if is_hybrid and not self._is_small() else None)
        except KeyboardInterrupt:
            interrupt(run)
        reading = Reading(edits, statement, is_hybrid)
        answer = _until_interrupted(run, lambda: self._search(run, reading, starts, advice))
        run.stats["runtime"] = run.elapsed
        if answer.schedule is None:
            raise _no_schedule(run, answer)
        if not self.problem.visits_all and (
            words := end_past_table(self.problem, answer.schedule.machine, answer.schedule.end)
        ):
            raise InputError(f"the model's best schedule ends too late for {words}")
        self.status = "optimal" if answer.is_optimal else "feasible"
        (self.value, self.bound), self._solution = self._accept(answer), answer.solution
        self.stats = run.stats | {"trace": [(time, self._as_value(cost)) for time, cost in self._trace]}
        if answer.failure:
            notice(f"{answer.failure}; returning the best schedule so far")
        if answer.short_horizon is not None:
            end = answer.short_horizon / self.problem.time_scale
            notice(
                f"horizon: a better schedule may end after {end:.12g}. Give horizon= a time by which all "
                "jobs must end; status and bound then speak of such schedules only"
            )
        return answer.schedule

    def value_of(self, expression: Any) -> Any:
        """After `solve`, the value of a variable or a sum of variables; of a list or a dict, each of them."""
        if self._solution is None:
            raise InputError("value_of: the model has no solution yet; call model.solve() first")
        if isinstance(expression, Real):
            return expression
        if type(expression) in (dict, defaultdict):  # PuLP's sums are dicts too
            return {key: self.value_of(each) for key, each in expression.items()}
        if isinstance(expression, list | tuple | np.ndarray):
            return [self.value_of(each) for each in expression]
        return self._value_of(expression, self._solution)

    def _is_small(self) -> bool:
        return self.problem.n_jobs <= _FEW_JOBS

    def _search(self, run: Run, reading: Reading, starts: list[Schedule], advice: Advice) -> Answer:
        edits, statement, is_hybrid = reading
        jobs = {edits.jobs.get(key, DEPOT) for key in edits.named()} - {DEPOT}
        if start := advice.schedule or next(iter(starts), None):
            if not is_hybrid or self._is_small():
                rows = [row.over(edits.own, edits.limits) for row in edits.always]
                start = repaired(start, rows, jobs, self._values, run, stage_seconds(run))
            starts = [start, *(other for other in starts if other != start)]
        # With most jobs free to move, the solver would be no quicker than on the whole model.
        free = jobs if 2 * len(jobs) <= self.problem.n_jobs else set()
        is_own, known = self._has_own_objective(), -math.inf
        if is_own and not edits.is_loosened:
            known = advice.bound - self.problem.objective_offset
            known = known if statement.cost_scale == 1 else known / statement.cost_scale

        def solve_until(horizon: int, best: Schedule | None) -> Answer | None:
            attempts = None
            with suppress(Stopped):
                if attempts := self._attempts(Task(run, statement, horizon, known, self._trace)):
                    self._take_steps(attempts, [best] if best else starts, free, is_hybrid)
            return attempts.outcome() if attempts else None

        if not self.has_default_horizon:
            return solve_until(self._scaled_horizon, None) or Answer()
        horizons = Horizons(self.problem, edits, statement.time_scale, is_own)
        return Lengthening(run, horizons, solve_until, known).answer(self._scaled_horizon)

    def _take_steps(
        self, attempts: Attempts, starts: list[Schedule], free: set[int], is_hybrid: bool
    ) -> None:
        """The order of each start; then the hybrid, or else the jobs in `free` and the whole model."""
        run = attempts.task.run
        for start in starts:
            attempts.start(
                start, _START_SHARE * run.remaining + _QUICK_SOLVE if is_hybrid else stage_seconds(run)
            )
        if is_hybrid and (attempts.is_over or (self._is_small() and attempts.whole(_QUICK_SOLVE))):
            return
        if is_hybrid and self._helpers and self._helpers.solve_hybrid(attempts, starts):
            return
        if starts and free:
            attempts.around((attempts.answer.schedule or starts[0]).sequences, free, stage_seconds(run))
        attempts.whole()

    @contextmanager
    def _writing(self, path: str | os.PathLike[str]) -> Iterator[str]:
        """The name of a draft, for a library to write. It takes the place of `path` if the block succeeds."""
        assert self._helpers is not None
        with TemporaryDirectory() as folder:
            draft = Path(folder, "model").with_suffix(Path(path).suffix.lower())
            try:
                yield str(draft)
            except OSError as error:
                raise OSError(str(error).replace(str(draft), str(path))) from None
            try:
                with draft.open("rb") as source, self._helpers.replacing(path) as target:
                    copyfileobj(source, target)
            except InputError as error:
                raise OSError(str(error)) from error

    def _starts_from(self, initial: Any) -> list[Schedule]:
        if initial is None:
            return []
        if self.problem.is_coupled and isinstance(initial, Schedule):
            with suppress(InputError):  # here an order alone may get a worse timing than it came with
                return [with_own_times(self.problem, initial)]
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

    def _restricts_problem(self) -> bool:
        return self._has_own_objective() and not self._read_edits(Run(self.problem)).is_loosened

    def _broken_constraint(self, schedule: Schedule) -> str | None:
        """In words, a linear constraint that the schedule breaks as it is timed."""
        edits, values = self._read_edits(Run(self.problem)), self._values(schedule)
        for row in edits.always:
            if row.factors.keys() <= values.keys() and row.excess(values):
                terms = [f"{factor:+g} {self._name_of(key)}" for key, factor in row.factors.items()]
                total = sum(factor * values[key] for key, factor in row.factors.items())
                limit = f"above {row.high:.12g}" if total > row.high else f"below {row.low:.12g}"
                return f"{' '.join(terms[:4])}{' ...' if terms[4:] else ''} is {total:.12g}, {limit}"
        return None

    def _name_of(self, key: Any) -> str:
        return str(key)

    @abstractmethod
    def _sign(self) -> int:
        """-1 if the model maximises, else 1."""

    @abstractmethod
    def _contents(self) -> tuple[tuple[Any, ...], Any]:
        """As plain data: the constructor's arguments after the problem, and what `_fill` needs."""

    @abstractmethod
    def _fill(self, contents: Any) -> None:
        """Make a new model a copy of the one whose contents these are."""

    @abstractmethod
    def _pin(self, schedule: Schedule, keeps_times: bool) -> None:
        """Add constraints that allow only this order, and perhaps only these times."""

    @abstractmethod
    def _as_value(self, cost: Cost) -> float:
        """A cost of an `Answer`, as the user reads the objective."""

    @abstractmethod
    def _read_edits(self, run: Run) -> Edits:
        """Raises `Stopped` if `run` ends."""

    @abstractmethod
    def _has_own_objective(self) -> bool: ...

    @abstractmethod
    def _read_statement(self, run: Run, edits: Edits) -> Statement:
        """Right after the edits. Raises `Stopped` if `run` ends."""

    @abstractmethod
    def _value_of(self, expression: Any, solution: Any) -> float: ...

    @abstractmethod
    def _values(self, schedule: Schedule) -> Mapping[Any, float]:
        """The formulation's variables that are not 0 in a schedule, under the keys that rows use."""

    @abstractmethod
    def _attempts(self, task: Task) -> Attempts | None:
        """For the schedules within the task's horizon; None if that is too far. May raise `Stopped`."""

    @abstractmethod
    def _accept(self, answer: Answer) -> tuple[float, float]:
        """Make it the model's solution. Returns its value and bound as the user reads them."""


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
        return NoSolution(
            "no schedule meets the model's constraints; relax them, or raise horizon= if you gave one"
        )
    if answer.short_horizon is not None and not (run.stop_flag[0] or answer.failure):
        return NoSolution(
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
