"""Turns what a method returns, and what it has reported on the way, into an outcome."""

import copy
import math
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from smsched.kernels import clock
from smsched.models.errors import InfeasibleError, InputError
from smsched.models.options import real_number
from smsched.models.problem import Problem, split_order
from smsched.models.result import Result, is_vouched
from smsched.models.schedule import Schedule, has_timed_setups
from smsched.study.running.task import environment, failure
from smsched.study.store import Outcome

if TYPE_CHECKING:
    from smsched.solve.packed_model import PackedModel

JUDGING = 60.0  # seconds in which a model's solver times one order, or all reports of a run but the last
_DIGITS = 11  # of a solver's value; more are noise, which would break ties

_Found = tuple[float, Schedule, float]  # when, what, and its objective


class Reporter:
    """The `report` of a user's function. It only takes notes, so that costing stays off the clock."""

    def __init__(self) -> None:
        self.began = clock.now()
        self.orders: list[tuple[float, Any]] = []
        self.bounds: list[float] = []

    def __call__(self, order: Any = None, *, bound: float | None = None) -> None:
        if order is None and bound is None:
            raise InputError("report: give an order, or bound=")
        if order is not None:
            kept = order if isinstance(order, Schedule | Result) else _copy_of(order)
            self.orders.append((clock.now() - self.began, kept))
        if bound is not None and bound != -math.inf:
            self.bounds.append(real_number("report: bound", bound, -math.inf))


class Subject(NamedTuple):
    """What a run is about."""

    problem: Problem
    model: "PackedModel | None"

    def costed(self, answer: Any, *, is_ours: bool = False) -> tuple[Schedule, float]:
        """Raises `InputError` if it breaks the rules. Of our methods, a model takes only the order."""
        answer = answer.schedule if isinstance(answer, Result) else answer
        schedule = _as_schedule(self.problem, answer)
        if self.model is None:
            return schedule, schedule.objective
        keeps_times = isinstance(answer, Schedule) and not is_ours
        keeps_times = keeps_times and np.array_equal(answer.end, schedule.end, equal_nan=True)
        schedule, value = self.model.judge(schedule, keeps_times=keeps_times, seconds=JUDGING)
        return schedule, self.minimised(value)

    def minimised(self, value: float) -> float:
        """A value of the model's objective, as a study counts it."""
        value *= self.model.sign if self.model else 1
        return float(f"{value:.{_DIGITS}g}") if math.isfinite(value) and value % 1 else value

    @property
    def has_problems_bounds(self) -> bool:
        return self.model is None or self.model.restricts_problem


def outcome_of(subject: Subject, answer: Any, runtime: float, reporter: Reporter | None) -> Outcome:
    """Only a user's function has a `reporter`. Its best order counts, whether returned or reported."""
    problem, result = subject.problem, answer if isinstance(answer, Result) else None
    try:
        found, skipped = _reported(subject, reporter, must_find=answer is None) if reporter else ([], 0)
        if answer is not None or not found:
            found.append((runtime, *subject.costed(answer, is_ours=reporter is None)))
    except InputError as error:
        return failure(f"invalid {str(error)[:300]}", runtime)
    _, schedule, objective = min(reversed(found), key=lambda each: each[2])
    points = [(seconds, value) for seconds, _, value in found]
    claims = list(reporter.bounds) if reporter else []
    bound, warm_start = problem.in_users_units(problem.first_bound()), None
    # A result for a simplified copy says nothing about this problem, and none does about another objective.
    if result and subject.has_problems_bounds and result.schedule.problem == problem:
        if is_vouched(result):
            bound, warm_start = result.lower_bound, result.stats.get("warm_start")
        elif math.isfinite(result.lower_bound):
            claims.append(result.lower_bound)
        if subject.model is None or not is_vouched(result):
            points += _trace_of(result, runtime, objective, is_ours=reporter is None)
    outcome = _outcome(schedule, objective, bound if subject.has_problems_bounds else None, runtime, points)
    outcome["warm_start"] = warm_start if isinstance(warm_start, Real) and not subject.model else None
    outcome["stats"] = {str(name): value for name, value in result.stats.items()} if result else {}
    outcome |= {"claimed_bound": max(claims)} if claims else {}
    outcome |= {"skipped_reports": skipped} if skipped else {}
    if result and result.certificate and not subject.model:
        outcome |= _checked(problem, result.certificate)
    return outcome


def outcome_of_model(subject: Subject, model: Any, schedule: Schedule, runtime: float) -> Outcome:
    """After its own `solve`."""
    stats = dict(model.stats)
    objective, bound = subject.minimised(model.value), subject.minimised(model.bound)
    points = [(seconds, max(subject.minimised(value), objective)) for seconds, value in stats.pop("trace")]
    known = min(bound, objective) if math.isfinite(bound) else None
    outcome = _outcome(schedule, objective, known, runtime, [*points, (runtime, objective)])
    return outcome | {"status": model.status, "warm_start": None, "stats": stats}


def _outcome(
    schedule: Schedule, objective: float, bound: float | None, runtime: float, points: Iterable[Any]
) -> Outcome:
    trace: list[tuple[float, float]] = []
    for seconds, value in sorted(points):
        if not trace or value < trace[-1][1]:
            trace.append((round(seconds, 6), value))
    return {
        "status": "optimal" if bound == objective else "feasible",
        "objective": objective,
        "lower_bound": bound,
        "runtime": runtime,
        "sequences": schedule.sequences,
        "trace": trace,
        "environment": environment(),
    } | _times_of(schedule)


def _times_of(schedule: Schedule) -> Outcome:
    """Under coupled rules, an order alone may not give them back. A rejected job has None."""
    keys = ("start", "setup_start") if schedule.problem.is_coupled else ()
    return {
        key: [None if math.isnan(time) else time for time in getattr(schedule, key).tolist()] for key in keys
    }


def _reported(subject: Subject, reporter: Reporter, *, must_find: bool) -> tuple[list[_Found], int]:
    """Those that may be improvements, and how many were left out for lack of time.

    An order that breaks the rules is no progress, and only an error if one of them `must_find` a schedule.
    """
    found: list[_Found] = []
    best, skipped, fault, give_up = math.inf, 0, None, clock.now() + JUDGING
    for at, (seconds, order) in enumerate(reporter.orders, 1):
        try:
            least = _as_schedule(subject.problem, order).objective
            if subject.has_problems_bounds and least >= best:
                continue
            if subject.model and clock.now() > give_up and at < len(reporter.orders):
                skipped += 1
                continue
            found.append((seconds, *subject.costed(order)))
            best = min(best, found[-1][2])
        except InfeasibleError as error:
            fault = error
        except InputError as error:
            raise InputError(f"report, {error}") from None
    if fault and must_find and not found:
        raise InputError(f"report, {fault}")
    return found, skipped


def _trace_of(result: Result, runtime: float, best: float, *, is_ours: bool) -> list[tuple[float, float]]:
    """No point beats the schedule. A function may have worked before it began a run of ours."""
    delay = max(runtime - result.runtime, 0) if is_vouched(result) and not is_ours else 0
    return [
        (min(point[0] + delay, runtime), point[1]) for point in result.trace if best <= point[1] < math.inf
    ]


def _checked(problem: Problem, certificate: dict[str, Any]) -> Outcome:
    from smsched.certificates.api import verify  # few runs need it

    try:
        return {"certificate": certificate, "verified_bound": verify(problem, certificate)}
    except InputError as error:
        return {"certificate_error": str(error)}


def _copy_of(order: Any) -> Any:
    """The function may go on changing it."""
    if isinstance(order, list) and order and not hasattr(order[0], "__len__"):
        return list(order)
    return order.copy() if isinstance(order, np.ndarray) else copy.deepcopy(order)


def _as_schedule(problem: Problem, answer: Any) -> Schedule:
    """A schedule keeps its times. One for other data whose times do not fit this problem is only an order."""
    answer = answer.schedule if isinstance(answer, Result) else answer
    if not isinstance(answer, Schedule):
        return Schedule(problem, split_order(problem, answer) if _has_separators(answer) else answer)
    if answer.problem == problem:
        return answer
    for setup_start in [answer.setup_start, None] if has_timed_setups(answer) else [None]:
        with suppress(InputError):
            timed = Schedule(problem, answer.sequences, answer.start, setup_start)
            if np.array_equal(timed.end, answer.end, equal_nan=True):
                return timed
    return Schedule(problem, answer.sequences)


def _has_separators(order: Any) -> bool:
    """As the orders of an evaluator may."""
    is_flat = isinstance(order, list | tuple) or (isinstance(order, np.ndarray) and order.ndim == 1)
    return is_flat and all(isinstance(job, Integral) for job in order) and -1 in order
