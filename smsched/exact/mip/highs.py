"""Hands a PuLP 3.3 or 4 problem to HiGHS.

PuLP's own bridge cannot be stopped while it loads, and in 3.3 it drops warm starts and misreports the
status at a time limit. So only PuLP's modelling is used, and every answer comes from HiGHS itself.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from smsched.exact.modelling import poll
from smsched.models.errors import InputError
from smsched.models.run import Run

Values = Mapping[str, float]  # by variable name

_STATUS = highspy.HighsModelStatus
_ENDED_IN_ORDER = (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit)


class Outcome(NamedTuple):
    values: Values | None  # None without a solution
    objective: float
    bound: float  # -inf if there is none
    optimal: bool
    infeasible: bool
    nodes: int


class Solver:
    """One problem, loaded into HiGHS with the budget of `run`. Loading raises `Stopped` if that ends."""

    def __init__(self, lp: pulp.LpProblem, run: Run) -> None:
        self._run, self._highs = run, highspy.Highs()
        self.variables: list[pulp.LpVariable] = []
        self._column: dict[str, int] = {}
        self._set(output_flag=False, mip_rel_gap=0.0, threads=run.threads, random_seed=run.seed % 2**31)
        if run.iterations is not None:
            self._set(mip_max_nodes=min(run.iterations, 2**31 - 1))
        self._load(lp)

    def optimise(
        self,
        start: Values | None,
        on_solution: Callable[[Values], object] | None = None,
        on_bound: Callable[[float], object] | None = None,
    ) -> Outcome:
        """Solve, from `start` if there is one; variables that it leaves out are 0."""
        highs = self._highs
        if start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = [start.get(name, 0.0) for name in self._column]
            highs.setSolution(solution)

        def check_in(event: Any) -> None:
            if on_bound:
                on_bound(event.data_out.mip_dual_bound)
            if self._run.stopped:
                event.interrupt()

        highs.cbMipInterrupt.subscribe(check_in)
        if on_solution:
            highs.cbMipImprovingSolution.subscribe(
                lambda event: on_solution(self._named(event.data_out.mip_solution))
            )
        poll(self._run)
        self._set(time_limit=self._run.remaining)
        try:
            highs.run()
        finally:
            highs.clearCallbacks()
        status, info = highs.getModelStatus(), highs.getInfo()
        return Outcome(
            values=self._solution(),
            objective=info.objective_function_value,
            bound=info.mip_dual_bound if status in _ENDED_IN_ORDER and info.valid else -math.inf,
            optimal=status == _STATUS.kOptimal,
            infeasible=status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible),
            nodes=max(info.mip_node_count, 0),
        )

    def polish(self, values: Values) -> Values | None:
        """The best solution with the integers of `values` rounded and fixed, if there is one.

        A binary within the tolerance of 1, times a big M, can let jobs overlap visibly.
        """
        count, fixed = len(self._integers), np.rint([values[self.variables[i].name] for i in self._integers])
        self._highs.changeColsBounds(count, self._integers, fixed, fixed)
        self._highs.changeColsIntegrality(count, self._integers, np.zeros(count, np.uint8))
        self._set(time_limit=math.inf)
        self._highs.run()
        return self._solution()

    def _solution(self) -> Values | None:
        found = self._highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return self._named(self._highs.getSolution().col_value) if found else None

    def _named(self, values: Any) -> Values:
        return dict(zip(self._column, np.asarray(values).tolist(), strict=True))

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _load(self, lp: pulp.LpProblem) -> None:
        columns: list[int] = []
        starts, factors, row_limits, column_limits, integers = [], [], [], [], []

        def column(variable: pulp.LpVariable) -> int:
            index = self._column.setdefault(variable.name, len(self.variables))
            if index == len(self.variables):
                self.variables.append(variable)
                column_limits.append(_limits(variable.lowBound, variable.upBound))
                if variable.cat == pulp.LpInteger:
                    integers.append(index)
            return index

        for constraint in lp.constraints():
            poll(self._run)
            starts.append(len(columns))
            row_limits.append(_limits(constraint.getLb(), constraint.getUb()))
            for variable, factor in constraint.items():
                columns.append(column(variable))
                factors.append(factor)
        costs = {column(variable): factor for variable, factor in lp.objective.items()}
        self._integers = np.array(integers, np.int32)

        highs = self._highs
        statuses = (
            highs.addVars(len(self.variables), *np.array(column_limits, float).T.copy()),
            highs.changeColsCost(len(costs), np.array(list(costs), np.int32), np.array(list(costs.values()))),
            highs.changeColsIntegrality(len(integers), self._integers, np.ones(len(integers), np.uint8)),
            highs.addRows(
                len(starts),
                *np.array(row_limits, float).T.copy(),
                len(columns),
                np.array(starts, np.int32),
                np.array(columns, np.int32),
                np.array(factors, float),
            ),
        )
        if highspy.HighsStatus.kError in statuses:
            raise InputError("HiGHS rejects the model's numbers as too large; use a coarser unit")
        highs.changeObjectiveOffset(lp.objective.constant)
        if lp.sense == pulp.LpMaximize:
            highs.changeObjectiveSense(highspy.ObjSense.kMaximize)


def _limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
