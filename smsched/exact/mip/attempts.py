"""Solves a user's MIP, or parts of it, in scaled units, and keeps the best solution that really holds."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from smsched.exact.editable import no_schedule, stage_seconds
from smsched.exact.mip.highs import Outcome, Solver, Values
from smsched.exact.mip.matrix import Matrix
from smsched.exact.mip.units import Scaling
from smsched.exact.modelling import Stopped
from smsched.models.errors import InfeasibleError, InputError
from smsched.models.run import Run
from smsched.models.schedule import Schedule


class Found(NamedTuple):
    schedule: Schedule
    values: Values  # in the user's units
    cost: float


class Attempts:
    """Costs and bounds are in the user's units, and negated where the model maximises."""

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
        if left < -scaling.doubt:  # a bound above a known solution: the solver has lost its accuracy
            return
        # Polishing raises the cost of a solution that leant on the tolerances, and then the proof is void.
        proven = outcome.optimal and left <= scaling.doubt < scaling.cost_step / 2
        self.bound = max(self.bound, self.best.cost if proven else bound - scaling.doubt)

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
            raise InputError(
                "the model is unbounded: its objective can improve for ever; limit your variables"
            )
        tolerance = min(max(1e-3 / self._run.problem.time_scale / scaling.time, 1e-10), 1e-7)
        if outcome.values is not None and (scaled := solver.polish(outcome.values, tolerance)):
            point = np.array(list(scaled.values()))
            cost = self._sign * float(matrix.costs @ point + matrix.offset) * scaling.cost
            if self.best is None or cost < self.best.cost:
                values = dict(zip(scaled, (point * scaling.columns).tolist(), strict=True))
                with suppress(InfeasibleError):
                    self.best, self._scaled_best = Found(self._read(values), values, cost), scaled
        if self.best and self.best.cost < self.bound - scaling.doubt:
            self.bound = -math.inf  # the user has loosened the formulation itself
        return outcome
