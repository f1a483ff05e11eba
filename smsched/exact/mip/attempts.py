"""Solves a user's MIP, or parts of it, in scaled units, and keeps the best solution that really holds."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from smsched.exact.editable import no_schedule, stage_seconds
from smsched.exact.mip.highs import UNBOUNDED, Outcome, Solver, Values
from smsched.exact.mip.matrix import Matrix
from smsched.exact.mip.units import DOUBT, Scaling
from smsched.exact.modelling import Stopped
from smsched.models.errors import InfeasibleError, InputError
from smsched.models.run import Run
from smsched.models.schedule import Schedule


class Found(NamedTuple):
    schedule: Schedule
    values: Values  # in the user's units
    cost: float


class Attempts:
    """Costs and bounds are in the user's units, without a constant, and negated where the model maximises."""

    def __init__(self, scaling: Scaling, run: Run, bound: float, read: Callable[[Values], Schedule]) -> None:
        """`bound` is known beforehand. `read` makes a schedule of a solution, and checks it."""
        self._scaling, self._run, self._read = scaling, run, read
        self._sign = -1 if scaling.matrix.maximises else 1
        self.bound = bound
        self.best: Found | None = None
        self.failure = no_schedule(infeasible=False)
        self._scaled_best: Values | None = None

    @property
    def is_closed(self) -> bool:
        return self.best is not None and self.best.cost <= self.bound + self._scaling.noise

    def offer(self, values: Values) -> None:
        """Keep the best solution that has the integers of `values`, rounded; those left out are 0.

        A binary within the tolerance of 1, times a big M, can let jobs overlap visibly. So this is polishing.
        """
        given = self._scaling.given
        point = np.rint([values.get(name, 0.0) for name in given.column])
        if ((point < given.limits[:, 0]) | (point > given.limits[:, 1]))[given.is_integer].any():
            return
        linear, units = self._scaling.linear(point)
        if (solution := Solver(linear, self._run).solve_linear(self._scaling.is_end)) is None:
            return
        point = solution * units
        cost = self._sign * float(given.costs @ point)
        if cost < self.bound - self._scaling.doubt:  # whatever the reason, the bound does not hold here
            self.bound = -math.inf
        if self.best is None or cost < self.best.cost:
            named = dict(zip(given.column, point.tolist(), strict=True))
            with suppress(InfeasibleError):
                self.best = Found(self._read(named), named, cost)
                self._scaled_best = dict(zip(named, (point / self._scaling.columns).tolist(), strict=True))

    def within(self, columns: list[int], most: float = 0) -> None:
        """Spend part of the time on the solutions in which `columns` are at most `most`, in scaled units."""
        with suppress(Stopped):
            if not self.is_closed:
                self._attempt(self._scaling.matrix.capped(columns, most), stage_seconds(self._run))

    def whole(self) -> None:
        with suppress(Stopped):
            if not self.is_closed:
                self._conclude(self._attempt(self._scaling.matrix, math.inf))

    def _conclude(self, outcome: Outcome) -> None:
        scaling = self._scaling
        if outcome.infeasible:
            self.failure = no_schedule(infeasible=True)
        elif outcome.values is not None:
            self.failure = InputError("HiGHS's schedule holds only within its tolerances; use cpsat_model")
        if self.best is None or not math.isfinite(outcome.bound):
            return
        bound = self._sign * outcome.bound * scaling.cost
        left = self.best.cost - bound
        doubt = max(scaling.doubt, DOUBT * abs(bound))  # the user's own variables may be large
        if left < -doubt:  # a bound above a known solution: the solver has lost its accuracy
            return
        # Polishing raises the cost of a solution that leant on the tolerances, and then the proof is void.
        proven = outcome.optimal and left <= doubt < scaling.cost_step / 2
        self.bound = max(self.bound, self.best.cost if proven else bound - doubt)

    def _attempt(self, matrix: Matrix, seconds: float) -> Outcome:
        scaling, solver = self._scaling, Solver(matrix, self._run)
        enough = (self.bound + scaling.noise) / scaling.cost
        # Only where the numbers are safe does the solver's value survive polishing.
        is_safe = scaling.doubt < scaling.cost_step / 2
        outcome = solver.optimise(self._scaled_best, seconds=seconds, enough=enough if is_safe else -math.inf)
        if outcome.unbounded:
            # HiGHS may not know which; without an objective it can only be infeasible.
            plain = Solver(matrix._replace(costs=0 * matrix.costs), self._run).optimise(None, seconds=seconds)
            if plain.values is None:
                return outcome._replace(infeasible=plain.infeasible)
            raise InputError(UNBOUNDED)
        if outcome.values is not None:
            self.offer(outcome.values)  # integers have the unit 1
        return outcome
