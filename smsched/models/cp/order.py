"""The model of one order, in which only the times are open. It is solved in this process, capped by work."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from smsched.models.cp.builder import MOST_PRESOLVED, Builder, EndWindows
from smsched.models.cp.end_costs import AllEndCosts
from smsched.models.cp.lags import lags_of
from smsched.models.cp.setups import Arc
from smsched.models.cp.time_model import TimeModel, placement_of
from smsched.models.form.data import Costs, Form, Timing
from smsched.models.form.jobs import setups_in
from smsched.models.problem import Sequences, machine_of


def windows_of_order(form: Form, machine: np.ndarray, first: np.ndarray, last: np.ndarray) -> EndWindows:
    """From `[job]` arrays."""
    is_there = machine == np.arange(len(form.first_end))[:, None]
    return EndWindows(first * is_there, np.where(is_there, last, -1))


class OrderModel:
    """Each job ends from `first` to `last`, which stand in for its release, deadline and fixed start.

    Attributes:
        timing: The latest solution, or None.
        is_refuted: It is proven that there is none.
        work: How much of CP-SAT's deterministic time is left. A unit takes some seconds.
    """

    def __init__(
        self, form: Form, sequences: Sequences, first: np.ndarray, last: np.ndarray, work: float
    ) -> None:
        self._form, self._sequences, self.work = form, sequences, work
        self._machine = machine_of(sequences, len(first))
        self._windows = windows_of_order(form, self._machine, first, last)
        self._cp = cp_model.CpModel()
        self._builder, self._always = Builder(self._cp), self._cp.new_constant(1)
        self._timeline = TimeModel(self._builder, form, self._windows)
        self._costs: list[AllEndCosts] = []
        self.timing: Timing | None = None
        self.is_refuted = bool(((first > last) & (self._machine >= 0)).any())
        if not self.is_refuted:
            self._add_rules()

    def minimise_costs(self, costs: Costs, hint: Timing | None) -> None:
        if not self.is_refuted:
            self._costs.append(AllEndCosts(self._builder, costs, self._windows, self._timeline.clock))
            self._solve(self._costs[-1].total, hint)

    def close_gaps(self) -> None:
        """Jobs end early, and setups begin late."""
        clock, begins = self._timeline.clock, self._timeline.setups.begin
        leads = [clock.end[job] - begin.time for job, begin in begins.items()]
        self._solve(cp_model.LinearExpr.sum([*clock.end, *leads]), self.timing)

    def find_any(self) -> None:
        self._solve(None, None)

    def _add_rules(self) -> None:
        timeline, always, setups = self._timeline, self._always, setups_in(self._form.jobs, self._sequences)
        for k in self._machine.tolist():
            timeline.clock.add_job({k: always} if k >= 0 else {}, None if k >= 0 else always)
        for k, sequence in enumerate(self._sequences):
            for previous, job in pairwise([-1, *sequence]):
                timeline.setups.add_arc(job, Arc(k, previous, int(setups[job]), always))
        timeline.finish([lag for lag in lags_of(self._form) if self._machine[lag.job] >= 0])

    def _solve(self, objective: Any, hint: Timing | None) -> None:
        """Later solutions are no worse in this objective."""
        if self.is_refuted or self.work <= 0:
            return
        if objective is not None:
            self._cp.minimize(objective)
        if hint:
            self._hint(hint)
        solver = self._new_solver()
        status = solver.solve(self._cp)
        self.work -= solver.deterministic_time
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            solution: Sequence[int] = list(solver.response_proto.solution)
            self.timing = self._timeline.timing(self._sequences, solution)
            if objective is not None:
                self._cp.add(objective <= solver.value(objective))
        elif self.timing is None:
            self.is_refuted = status == cp_model.INFEASIBLE

    def _new_solver(self) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.num_workers, parameters.max_deterministic_time = 1, self.work
        parameters.absolute_gap_limit, parameters.catch_sigint_signal = 0, False
        parameters.cp_model_presolve = bool(self._windows.last.max() < MOST_PRESOLVED)
        parameters.binary_search_num_conflicts = 100  # or it improves large costs one unit at a time
        parameters.cp_model_probing_level = parameters.symmetry_level = (
            0  # with breaks they take all the work
        )
        return solver

    def _hint(self, timing: Timing) -> None:
        plan = placement_of(self._form, self._sequences, timing)
        known = [[(self._always, 1)], self._timeline.clock.assign(plan)]
        self._builder.hint(chain(*known, *(costs.assign(plan) for costs in self._costs)))
