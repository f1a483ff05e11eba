"""Turns the functions among the cost curves into points: one for each step of time, up to the horizon.

A cost that falls is a reason to wait, and so moves the horizon. The tables therefore grow for as long as a
function reaches new lows. One that keeps rising and falling, like a daily price, allows no horizon at all, so
its job gets a deadline.
"""

import math
from collections.abc import Callable, Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from smsched.models.errors import InputError, notice
from smsched.models.form.data import Form
from smsched.models.inputs.numbers import from_integer
from smsched.models.limits import MAX_POINTS
from smsched.models.problem import Problem
from smsched.models.rules.curves import (
    KEYWORD,
    Curves,
    check_size,
    curve_count,
    curves_by_job,
    each_curve,
    where,
    with_curves,
)
from smsched.models.rules.evidence import Timetable

Trial = Callable[[dict[str, Any]], tuple[Problem, Form]]  # builds the problem with some other arguments

_FEW_POINTS = 500_000  # in all. Up to here, tables also cover the delays that a custom model may force
_GROWTH = 4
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

    until, endless = form.horizon, [table for table in tables.values() if not table.has_deadline]
    while True:
        for table in tables.values():
            table.extend(table.last if table.has_deadline else min(2 * until, most))
        low = max((table.lowest for table in endless), default=0)
        if low <= until or 2 * until >= most:
            break
        until *= _GROWTH

    until = min(until, form.horizon + (low if low > form.horizon else 0), most)
    restless = [table for table in endless if table.last_fall > until or table.is_cut_short(form.horizon)]
    changes = _with_deadlines(problem, restless, until) if restless else {}
    horizon = trial(arguments() | changes)[1].horizon
    for table in endless:
        table.extend(min(max(horizon, min(2 * horizon, _FEW_POINTS // len(tables))), most))
    return arguments() | changes


def notice_ends_past_tables(functions: Curves, tables: Curves | None, timing: Timetable) -> None:
    problem = timing.problem
    for (job, machine, function), (*_, points) in zip(
        each_curve(functions), each_curve(tables or ()), strict=False
    ):
        is_there = callable(function) and timing.runs[job] and machine in (None, timing.machine[job])
        if is_there and timing.end[job] > (last := round(points[-1, 0] * problem.time_scale)):
            notice(
                f"{KEYWORD} {where(problem, job, machine)}: its function is tabulated up to "
                f"{problem.when(last)}, and a later end costs as much as that; give points that reach further"
            )
            return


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
                self._values.append(self._value(from_integer(time, self._problem.time_scale)))
            except InputError:
                if time <= self._needed or self.has_deadline:
                    raise
                self.last = time - 1
                return

    @property
    def lowest(self) -> int:
        return self._first + int(self._cleaned().argmin()) if self._values else 0

    @property
    def last_fall(self) -> int:
        falls = np.flatnonzero(np.diff(self._cleaned()) < 0)
        return self._first + int(falls[-1]) + 1 if len(falls) else 0

    def is_cut_short(self, horizon: int) -> bool:
        """Its function has failed within the time that the work may take after its last fall."""
        return self.last < self.last_fall + horizon and self.last_fall > 0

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

    def _value(self, end: float) -> float:
        try:
            cost = self._function(end)
        except Exception as error:
            raise InputError(
                f"{self._where}: its function raised {type(error).__name__} for the end {end} ({error})"
            ) from error
        cost = cost.item() if isinstance(cost, np.ndarray | np.generic) and cost.size == 1 else cost
        if not isinstance(cost, Real | Decimal) or not -_NOISE <= float(cost) < math.inf:
            raise InputError(
                f"{self._where}: its function gave {cost!r} for the end {end}; a cost is a finite number of "
                "0 or more"
            )
        return max(float(cost), 0)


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
