"""Turns the functions among the cost curves into points: one for each step of time, up to the horizon.

A cost that falls is a reason to wait, and so moves the horizon. Each function is therefore explored far past
it. One that keeps falling, like a daily price, allows no horizon at all, so its job gets a deadline.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from time import perf_counter
from typing import Any

import numpy as np

from smsched.models.errors import InputError, notice
from smsched.models.form.data import Form
from smsched.models.inputs.numbers import from_integer
from smsched.models.limits import MAX_POINTS
from smsched.models.problem import Problem
from smsched.models.rules.curves import (
    KEYWORD,
    check_size,
    curve_count,
    curves_by_job,
    each_curve,
    where,
    with_curves,
)

Trial = Callable[[dict[str, Any]], tuple[Problem, Form]]  # builds the problem with some other arguments

_FEW_POINTS = 500_000  # in all. Up to here, tables also cover the delays that a custom model may force
_EXPLORED = 50_000  # ends in all, however short the horizon
_GROWTH = 4
_SAMPLES, _SAMPLE_RATIO = 100, 1.15  # past the explored ends, these reach a million times as far
_SPARE_SECONDS = 0.2  # for either; a function that sums from 0 gets ever slower
_NEAR_LOW = 0.001  # of a function's range
_MOST_RISE = 100  # past the horizon, a table ends before its costs are this many times as high
_DECIMALS, _NOISE = 6, 1e-11  # a value this near to so short a decimal, against the largest, is that decimal


def has_functions(value: Any, depth: int = 2) -> bool:
    if callable(value) or not depth or isinstance(value, str) or not isinstance(value, Iterable):
        return callable(value)
    is_numeric = isinstance(value, np.ndarray) and (value.dtype != object or not value.ndim)
    return not is_numeric and any(has_functions(part, depth - 1) for part in value)


def tabulated(value: Any, trial: Trial) -> dict[str, Any]:
    """The arguments that take the place of the user's."""
    curves = curves_by_job(value, trial({KEYWORD: None})[0])
    problem, form = trial(
        {KEYWORD: with_curves(curves, (None if callable(c) else c for *_, c in each_curve(curves)))}
    )
    most = MAX_POINTS // curve_count(curves, problem) - 1
    tables = {
        (job, machine): _Table(curve, problem, form, job, machine, most)
        for job, machine, curve in each_curve(curves)
        if callable(curve)
    }
    check_size(max(min(table.last, form.horizon) for table in tables.values()), curves, problem)

    def arguments() -> dict[str, Any]:
        points = (tables[job, k].points() if callable(c) else c for job, k, c in each_curve(curves))
        return {KEYWORD: with_curves(curves, points)}

    endless = [table for table in tables.values() if not table.has_deadline]
    for table in tables.values():
        if table.has_deadline:
            table.extend(table.last)
        else:
            table.explore(len(endless), most)
    changes = {}
    if restless := [table for table in endless if table.keeps_falling()]:
        until = min(form.horizon + max(table.first_low for table in restless), most)
        changes = _with_deadlines(problem, restless, until)
    settled = [table for table in endless if table not in restless]
    for table in settled:
        table.end_at(max(table.last_fall, form.horizon), 0)
    horizon = min(trial(arguments() | changes)[1].horizon, most)
    for table in settled:
        table.end_at(horizon, min(2 * horizon, _FEW_POINTS // len(tables), most))
    return arguments() | changes


def end_past_table(problem: Any, machine: np.ndarray, end: np.ndarray) -> str | None:
    """Says which job ends so late that its function is above its table. `end` is in the user's units."""
    for job, k, function, points in _tables_of(problem):
        is_there = machine[job] >= 0 and k in (None, machine[job])
        if is_there and end[job] > points[-1, 0] and _rises_past(function, points, end[job]):
            return _flat_words(problem, job, k, points)
    return None


def notice_short_tables(problem: Any) -> None:
    """A saved file holds only the points."""
    for job, k, function, points in _tables_of(problem):
        has_deadline = problem.deadline is not None and problem.deadline[job] <= points[-1, 0]
        if not has_deadline and _rises_past(function, points, 2 * points[-1, 0] + 1):
            notice(f"the file holds points for {_flat_words(problem, job, k, points)}")
            return


def _tables_of(problem: Any) -> Iterator[tuple[int, int | None, Callable, np.ndarray]]:
    functions = vars(problem).get("_untabulated", {}).get(KEYWORD, ())
    tables = each_curve(problem.cost_curve or ()) if functions else ()
    for (job, machine, function), (*_, points) in zip(each_curve(functions), tables, strict=False):
        if callable(function):
            yield job, machine, function, points


def _rises_past(function: Callable, points: np.ndarray, end: float) -> bool:
    try:
        return bool(function(end) != function(points[-1, 0]))
    except Exception:  # its table ends where it fails
        return True


def _flat_words(problem: Problem, job: int, machine: int | None, points: np.ndarray) -> str:
    return (
        f"{KEYWORD} {where(problem, job, machine)}: its function is tabulated up to "
        f"{problem.when(round(points[-1, 0] * problem.time_scale))}, and a later end costs as much as that. "
        "To tabulate it further, give a later time as deadline="
    )


class _Table:
    """Of one function, from its job's earliest end on, and at most to `last`. Times are scaled."""

    def __init__(
        self,
        function: Callable[[Any], Any],
        problem: Problem,
        form: Form,
        job: int,
        machine: int | None,
        most: int,
    ) -> None:
        machines = form.jobs.eligible[:, job].copy()
        if machine is not None:
            machines[np.arange(len(machines)) != machine] = False
        self.job, self._function, self._problem = job, function, problem
        self._where, self._needed = f"{KEYWORD} {where(problem, job, machine)}", form.horizon
        self._first = int(form.first_end[machines, job].min(initial=form.horizon))
        self.last = int(form.last_end[machines, job].max(initial=-1))
        self.has_deadline = self.last <= most
        self._values: list[float] = []

    def extend(self, until: int) -> None:
        """A function that fails past the problem's own horizon only ends its table there."""
        for time in range(self._first + len(self._values), min(until, self.last) + 1):
            try:
                self._values.append(self._value(time))
            except InputError:
                if time <= self._needed or self.has_deadline:
                    raise
                self.last = time - 1
                return

    def explore(self, tables: int, most: int) -> None:
        """Twice the horizon; its share of `_EXPLORED`; and further for as long as it reaches new lows."""
        until, wanted = min(2 * self._needed + 1, most), min(_EXPLORED // tables, most)
        self.extend(until)
        give_up = perf_counter() + _SPARE_SECONDS
        while until < wanted and perf_counter() < give_up:
            until = min(2 * until, wanted)
            self.extend(until)
        while 2 * self.first_low > until and until < min(most, self.last):
            until = min(_GROWTH * until, most)
            self.extend(until)

    @property
    def first_low(self) -> int:
        """The first end that costs about the least."""
        values = np.array(self._values or [0])
        return self._first + int((values <= values.min() + _NEAR_LOW * np.ptp(values)).argmax())

    @property
    def last_fall(self) -> int:
        falls = _falls(self._values)
        return self._first + int(falls[-1]) + 1 if len(falls) else 0

    def keeps_falling(self) -> bool:
        """In the later half of the explored ends, or at some samples past them."""
        explored, samples = self._first + len(self._values) - 1, self._values[-1:]
        give_up = perf_counter() + _SPARE_SECONDS
        with suppress(InputError):
            while explored < self.last and len(samples) < _SAMPLES and perf_counter() < give_up:
                samples.append(self._value(math.ceil((explored + 1) * _SAMPLE_RATIO ** len(samples))))
        fails_soon = self.last_fall > 0 and self.last < self.last_fall + self._needed
        return 2 * self.last_fall > max(explored, 0) or fails_soon or len(_falls(samples)) > 0

    def end_at(self, needed: int, wanted: int) -> None:
        """From `needed` on, it ends at `wanted` or where the costs get too high."""
        self.extend(max(needed, wanted))
        size = max(needed + 1 - self._first, 0)
        spare = np.array(self._values[size : max(wanted + 1 - self._first, 0)])
        size += int((spare <= _MOST_RISE * max([*self._values[:size], 1])).sum())  # they do not fall
        del self._values[size:]

    def cut(self, last: int) -> None:
        self.last = min(self.last, last)
        del self._values[max(self.last + 1 - self._first, 0) :]

    def points(self) -> np.ndarray:
        """Without those that lie straight between their neighbours."""
        costs = self._cleaned() if self._values else np.zeros(1)
        is_kept = np.ones(len(costs), bool)
        is_kept[1:-1] = np.abs(np.diff(costs, 2)) > _NOISE / 1000 * costs.max()
        times = (self._first + np.flatnonzero(is_kept)) / self._problem.time_scale
        return np.stack([times, costs[is_kept]], axis=1)

    def _cleaned(self) -> np.ndarray:
        """Without the noise of sums in floating point."""
        values = np.array(self._values)
        short = values.round(_DECIMALS)
        return np.where(np.abs(values - short) <= _NOISE * values.max(initial=0), short, values)

    def _value(self, time: int) -> float:
        end = from_integer(time, self._problem.time_scale)
        try:
            cost = self._function(end)
        except Exception as error:
            raise InputError(
                f"{self._where}: its function raised {type(error).__name__} for the end {end} ({error})"
            ) from error
        cost = cost.item() if isinstance(cost, np.ndarray | np.generic) and cost.size == 1 else cost
        if not isinstance(cost, Real | Decimal) or not _is_cost(cost):
            raise InputError(
                f"{self._where}: its function gave {cost!r} for the end {end}; a cost is a finite number of "
                "0 or more"
            )
        return max(float(cost), 0)


def _is_cost(number: Any) -> bool:
    try:
        return -_NOISE <= float(number) < math.inf
    except OverflowError:
        return False


def _falls(values: list[float]) -> np.ndarray:
    """The places behind which they fall by more than noise."""
    return np.flatnonzero(np.diff(values) < -_NOISE * np.maximum(values[:-1], 1))


def _with_deadlines(problem: Any, restless: list[_Table], until: int) -> dict[str, Any]:
    deadline = np.full(problem.n_jobs, np.nan) if problem.deadline is None else problem.deadline.astype(float)
    for table in restless:
        table.cut(until)
        deadline[table.job] = np.fmin(deadline[table.job], table.last / problem.time_scale)
    others = len({table.job for table in restless}) - 1
    who = problem.label(restless[0].job) + (f" and {others} more" if others else "")
    notice(
        f"{KEYWORD} of {who}: the function keeps falling, so the horizon {problem.when(restless[0].last)} "
        "counts as a deadline. To allow later ends, give deadline="
    )
    return {"deadline": deadline}
