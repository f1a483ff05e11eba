"""A horizon that provably loses nothing, for a model that a user has edited.

Propagation first limits each variable, for the solutions whose objective is at most a ceiling. If that limits
all ends, the last limit is such a horizon. Otherwise a solution is shifted left: all times up to a *date*
stay, and behind it every stretch is cut out in which no job or setup runs and no *lag* is waited for. Times
keep their order and no distance grows. So only a row that *pushes* a time, by a positive factor in a sum that
must be large, can break. It does not if, for each time that it pushes, one of these holds:

- The time is limited to the date, and so stays.
- The row holds wherever the time is at the date or later.
- The row says that the time lies some lag behind another, and that lag is waited for.
- Another time in the row is known to be no earlier, and pulls at least as much.

The objective is one more row, which must not get worse. The shifted solution ends by the date plus all work
plus all lags. Repeating shifts do not allow cuts; there the jobs behind the date are started as early as they
can, in the order of their ends, and the only lags allowed lead forward in that order.

Cuts also keep the coupled rules: holds depend only on the order of times, no capacity changes behind the
date, a most lag only gains, and the problem's own least lags are waited for. Starting jobs early does not
keep them, so with those rules and shifts nothing is shifted.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from smsched.exact.custom.rows import Edits, Limits, Propagator, Row, Side, without_waits
from smsched.exact.outside.modelling import poll
from smsched.models.errors import InputError
from smsched.models.flow_shop import FlowShop
from smsched.models.form.coupling import coupling_of
from smsched.models.form.data import NEVER
from smsched.models.form.jobs import longest_steps
from smsched.models.form.working_time import WorkingTime
from smsched.models.machines import MachineProblem
from smsched.models.problem import Problem
from smsched.models.run import Run

_EXACT = 2**50  # sums of whole numbers below this are exact in floating point


class Horizons:
    """Horizons are in the problem's scaled integers, of which `scale` make one of the model's units."""

    def __init__(self, problem: Problem, edits: Edits, scale: int, has_own_objective: bool) -> None:
        self._problem, self._edits, self._scale = problem, edits, scale
        self._propagator, self._times = Propagator(edits), edits.starts | edits.ends
        self._has_shifts = getattr(problem, "has_shifts", False)
        named = edits.named()
        timed = (self._times, edits.earliness, edits.slacks)
        self._keeps_timing = has_own_objective and all(named.isdisjoint(keys) for keys in timed)
        early = {edits.jobs[key] for key in edits.earliness if key in named or edits.objective.get(key)}
        self._settled = _last_reason_to_wait(problem, early)
        self._sides = [side for row in edits.always + edits.sometimes for side in row.sides()]
        # No value satisfies this one outright.
        self._goal = list(Row(edits.objective, -math.inf, -math.inf).sides())
        self._no_earlier = defaultdict(list)
        for row in edits.always + edits.implied:
            for factors, least in row.sides():
                if (pair := _pair(factors, factors)) and least >= 0:
                    self._no_earlier[pair[1]].append(pair[0])

    def floor(self) -> float:
        """No solution has a lower objective, by the limits of its variables alone."""
        limits = self._propagator.limits(math.inf)
        if limits is None or self._edits.is_loosened:
            return -math.inf
        floors = []
        for factors, constant in ((self._edits.objective, 0.0), without_waits(self._edits)):
            size = sum(abs(factor * limits[key][factor < 0]) for key, factor in factors.items() if factor)
            # The factors may have been rounded.
            floors.append(constant + self._least(factors.items(), limits) - size / _EXACT)
        return max(floors)

    def earliest_end(self) -> float:
        """No solution ends before this."""
        limits = self._propagator.limits(math.inf)
        return 0 if limits is None else max(limits[key][0] for key in self._times) * self._scale

    def needed(self, ceiling: float | None, run: Run | None = None) -> float:
        """Each solution with an objective of at most `ceiling` has one that is no worse and ends by then.

        With None, any solution has some other by then. Infinite if no such time can be proven.
        Raises `Stopped` if `run` ends.
        """
        edits = self._edits
        if edits.is_loosened:
            return math.inf
        if self._keeps_timing:  # the constraints only choose among orders
            return self._problem.horizon()
        limits = self._propagator.limits(math.inf if ceiling is None else ceiling)
        if limits is None:
            return 0
        sides = self._sides if ceiling is None else self._sides + self._goal
        ours = self._times if self._has_shifts else self._times | edits.points
        readings = {frozenset(ours), frozenset(self._with_users_times(ours))}
        shifted = [self._after_shifting(sides, times, limits, run) for times in readings]
        last_end = min(self._scaled(max(limits[key][1] for key in self._times)), *shifted)
        # A slack takes its true value, unless a row pushes it; then the horizon must leave it room.
        pushed = edits.opaque | {key for factors, _ in sides for key, f in factors.items() if f > 0}
        offsets = {key: offset for key, offset in edits.slacks.items() if offset is not None}
        room = [limits[key][1] + offsets[key] for key in pushed & offsets.keys() if limits[key][1]]
        return max(last_end, self._scaled(max(room, default=0)))

    def _with_users_times(self, times: set[Any]) -> set[Any]:
        """Those of their variables that rows compare with times. Any choice would be valid."""
        candidates, neighbours = times | self._edits.movable, defaultdict(set)
        for factors, _ in self._sides:
            if pair := _pair(factors, candidates):
                neighbours[pair[0]].add(pair[1])
                neighbours[pair[1]].add(pair[0])
        return _reached(times, neighbours)

    def _after_shifting(
        self, sides: list[Side], times: frozenset[Any], limits: Limits, run: Run | None
    ) -> float:
        if self._has_shifts and self._problem.is_coupled:
            return math.inf
        date = max((limits[key][1] for key in self._edits.opaque & times), default=0)
        before: dict[Any, float] = defaultdict(float)  # the longest lag that ends at each time
        after: dict[Any, float] = defaultdict(float)  # and that begins at it
        for factors, least in sides:
            poll(run)
            pushed = [key for key, factor in factors.items() if factor > 0 and key in times]
            if not pushed:
                continue
            others = [(key, factor) for key, factor in factors.items() if key not in times]
            rest = self._least(others, limits)
            pair = _pair(factors, times)
            lag = (least - rest) / factors[pair[0]] if pair else math.inf
            if pair and self._has_shifts:
                shortest = least + self._least([(key, -factor) for key, factor in others], limits)
                is_forward = shortest > 0 if pair[0] in self._edits.ends else shortest >= 0
                if not is_forward or pair[1] in self._edits.starts:
                    lag = math.inf
            if lag <= 0:
                continue
            # A pushed time ends up no lower than 0, or than it was.
            lows = {key: (min(limits[key][0], 0), limits[key][1]) for key in factors if key in times}
            lack = least - rest - self._least(((key, factors[key]) for key in lows), lows)
            if not self._has_shifts:
                pushed = self._unbalanced(pushed, factors, times)
            own_date = max((min(limits[key][1], lack / factors[key]) for key in pushed), default=0)
            if pair and lag < own_date:
                before[pair[0]] = max(before[pair[0]], self._scaled(lag))
                after[pair[1]] = max(after[pair[1]], self._scaled(lag))
            else:
                date = max(date, own_date)
        date = max(self._scaled(date), self._settled)
        if self._has_shifts:  # from one job to the next, lags may lead through all of the user's times
            last_lag = max((lag for key, lag in before.items() if key in self._times), default=0)
            detour = sum(lag for key, lag in before.items() if key not in self._times)
            return _end_in_shifts(self._problem, date, detour + last_lag)
        return date + _all_work(self._problem) + min(sum(before.values()), sum(after.values()))

    def _unbalanced(self, pushed: list[Any], factors: dict[Any, float], times: frozenset[Any]) -> list[Any]:
        """Those of `pushed` that no later times in the row make up for, by moving at least as far."""
        pulls = {key: -factor for key, factor in factors.items() if factor < 0 and key in times}
        left = []
        for key in pushed:
            push, later = factors[key], _reached([key], self._no_earlier) if pulls else set()
            for other in sorted(pulls.keys() & later, key=str):
                share = min(push, pulls[other])
                push, pulls[other] = push - share, pulls[other] - share
            if push > 0:
                left.append(key)
        return left

    def _least(self, terms: Iterable[tuple[Any, float]], limits: Limits) -> float:
        """Of a sum of factor times variable."""
        parts: list[float] = []
        chosen: dict[Any, float] = defaultdict(float)
        for key, factor in terms:
            part = factor * limits[key][factor < 0] if factor else 0
            if part < 0 and key in self._edits.choices:
                chosen[self._edits.choices[key]] = min(chosen[self._edits.choices[key]], part)
            else:
                parts.append(part)
        parts += chosen.values()
        size = sum(map(abs, parts))
        return math.fsum(parts) - (size / _EXACT if size > _EXACT else 0)

    def _scaled(self, time: float) -> float:
        """Rounded up."""
        scaled = max(time, 0) * self._scale
        return math.ceil(scaled + scaled // _EXACT) if scaled < NEVER else math.inf


def _pair(factors: dict[Any, float], times: Collection[Any]) -> tuple[Any, Any] | None:
    """The pushed time and the other, if the row has two times, and only their difference counts."""
    keys = [key for key in factors if key in times]
    if len(keys) != 2 or factors[keys[0]] != -factors[keys[1]]:
        return None
    return (keys[0], keys[1]) if factors[keys[0]] > 0 else (keys[1], keys[0])


def _reached(sources: Iterable[Any], neighbours: dict[Any, Any]) -> set[Any]:
    reached = set(sources)
    waiting = list(reached)
    while waiting:
        new = set(neighbours.get(waiting.pop(), ())) - reached
        reached |= new
        waiting += new
    return reached


def _last_reason_to_wait(problem: Any, early: set[int]) -> int:
    """Later, the problem's own rules hold nothing back but by shifts. The earliness of `early` counts."""
    if isinstance(problem, FlowShop):
        return int(problem.line.release.max())
    form = problem.form
    pinned = form.first_end[form.first_end == form.last_end]
    downtime = form.breaks.end[form.breaks.end < (0 if problem.shifts else NEVER)]
    reasons = (form.jobs.release, form.jobs.due_from[list(early)], pinned[pinned < NEVER], downtime)
    reasons += (form.coupling.capacities.start,) if form.coupling else ()
    reasons += (form.goal.valleys,) if problem.cost_curve else ()
    return max(int(times.max(initial=0)) for times in reasons)


def _all_work(problem: Any) -> int:
    """Every operation with its longest setup and its least lags, one after the other."""
    if not isinstance(problem, FlowShop):
        lags = sum(coupling_of(problem.form).lags.least.tolist())
        return sum(longest_steps(problem.jobs).max(axis=0).tolist()) + lags
    line = problem.line
    setups = np.maximum(line.setup.max(axis=1)[:, line.family], line.initial)
    return sum((line.times + setups.T).sum(axis=1).tolist())


def _end_in_shifts(problem: Any, date: float, lag: float) -> float:
    """From `date` on, each job waits for the one before and for `lag`, and takes as long as any could."""
    assert isinstance(problem, MachineProblem)
    reach = date + problem.n_jobs * lag + 2 * problem.horizon()
    with suppress(InputError, OverflowError):  # too far to list the shifts
        form = problem.form_until(int(reach))
        steps, lengths = longest_steps(form.jobs).max(axis=1), form.jobs.processing
        unbroken = lengths.max(axis=1, where=~form.pausable, initial=0)
        calendars = []
        for first in np.unique(form.breaks.first):
            alike = form.breaks.first == first
            hours = WorkingTime(form.breaks, int(alike.argmax()))
            calendars.append((hours, int(steps[alike].max()), int(unbroken[alike].max())))

        # A job that has started by the date stays, and ends within a step; each of the others adds one.
        time = int(date)
        for _ in range(problem.n_jobs):
            time = max(_end_of_step(time + int(lag), *calendar) for calendar in calendars)
        if time < NEVER:
            return time
    return math.inf


def _end_of_step(time: int, hours: WorkingTime, work: int, unbroken: int) -> int:
    """When `work` is done, and after it `unbroken` more without a pause; `NEVER` if that is not listed."""
    time = int(hours.finish(time, work))
    for start, end in hours.between(time, NEVER):
        if time + unbroken <= start:
            break
        time = end
    return min(time + unbroken, NEVER)
