"""Solves a model with ever longer horizons, until its answer provably holds without one."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

from smsched.exact.custom.horizon import Horizons
from smsched.exact.outside.modelling import Stopped
from smsched.models.errors import InputError
from smsched.models.limits import MAX_TIME
from smsched.models.run import Run
from smsched.models.schedule import Schedule

Cost = float | Fraction

_AT_ONCE = 4  # a proven horizon of up to so many times the default is used from the start
_GROWTH, _MOST_ROUNDS = 8, 8  # a far horizon weakens a model, so it is approached in steps
_BLIND_ROUNDS = 3  # in search of any schedule, where no horizon would be proven
_BLIND_SECONDS = 0.5  # each takes many times as long as the last, so none begins later than this
_BISECTIONS, _BISECTION_SECONDS = 30, 0.2


class NoSolution(InputError):
    """No schedule meets the model's constraints, as far as it has been searched."""


class Answer(NamedTuple):
    """Costs are the model's objective without its constant, and negated where the model maximises."""

    schedule: Schedule | None = None
    solution: Any = None  # the values of the variables
    cost: Cost = math.inf
    bound: Cost = -math.inf  # infinite if there is no schedule
    step: Cost = 0  # all costs are multiples of this, unless it is 0
    noise: float = 0  # costs that differ by no more count as equal
    failure: str | None = None  # why the solver ended early, unless that was for the time or a stop
    is_inexact: bool = False  # the solver's schedule held only within its tolerances
    short_horizon: int | None = None  # in scaled integers, if the solver's bound only holds up to it

    @property
    def is_optimal(self) -> bool:
        return self.schedule is not None and self.cost <= self.bound + self.noise


# From a horizon and the best schedule so far; None if the time or the memory is too short for that model.
Solver = Callable[[int, Schedule | None], Answer | None]


class Lengthening:
    def __init__(self, run: Run, horizons: Horizons, solve: Solver, known: float) -> None:
        """The bound `known` holds for schedules of any length."""
        self._run, self._horizons, self._solve, self._known = run, horizons, solve, known
        self._needed_for_all = math.inf

    def answer(self, default: int) -> Answer:
        """The best schedule found, with a bound that holds for schedules of any length."""
        with suppress(Stopped):
            self._needed_for_all = self._horizons.needed(math.inf, self._run)
        horizon, latest, best = default, None, Answer()
        if default < self._needed_for_all <= min(_AT_ONCE * default, MAX_TIME):
            horizon = int(self._needed_for_all)
            latest = self._solve(horizon, None)
        if latest is None:
            horizon, latest = default, self._solve(default, None)
        began = self._run.elapsed
        for rounds in count(1):
            if latest is None or latest.bound > best.cost + best.noise:  # then the solver has lost accuracy
                break
            if rounds > 1 and latest.schedule is None and latest.bound < math.inf:  # it ended too soon
                return best._replace(failure=latest.failure)
            bound, needed = self._without_horizon(latest, horizon)
            best = latest._replace(bound=best.bound) if latest.cost <= best.cost else best
            best = best._replace(bound=max(bound, best.bound), failure=latest.failure, short_horizon=horizon)
            if best.is_optimal or best.bound >= latest.bound:
                return best._replace(short_horizon=None)
            is_spent = rounds == _BLIND_ROUNDS or self._run.elapsed - began > _BLIND_SECONDS
            is_hopeless = needed == math.inf and (best.schedule or is_spent)
            if self._run.stopped or latest.failure or is_hopeless or rounds == _MOST_ROUNDS:
                break
            horizon = int(min(needed, _GROWTH * max(horizon, self._horizons.earliest_end() / 4, 1)))
            latest = self._solve(horizon, best.schedule) if horizon <= MAX_TIME else None
        return best

    def _without_horizon(self, answer: Answer, horizon: int) -> tuple[Cost, float]:
        """What is left of the answer's bound, and the horizon that would let all of it stand."""
        known = self._known if self._known <= answer.cost + answer.noise else -math.inf
        if self._needed_for_all <= horizon or answer.bound <= known:
            return answer.bound, horizon
        # A solution below the bound would have a twin within the horizon, where the solver found none.
        high = _rounded_up(answer.bound - answer.step - answer.noise)
        needed = self._horizons.needed(high if high < math.inf else None)
        if needed <= horizon:
            return answer.bound, needed
        low, until = max(self._horizons.floor(), known), time.perf_counter() + _BISECTION_SECONDS
        for _ in range(_BISECTIONS if 0 < high - low < math.inf else 0):
            if self._run.stopped and time.perf_counter() > until:
                break
            middle = (low + high) / 2
            low, high = (middle, high) if self._horizons.needed(middle) <= horizon else (low, middle)
        if answer.step and math.isfinite(low):
            return min(answer.bound, math.ceil(Fraction(low) / answer.step) * answer.step), needed
        return min(answer.bound, low), needed


def _rounded_up(cost: Cost) -> float:
    return float(cost) if float(cost) >= cost else math.nextafter(float(cost), math.inf)
