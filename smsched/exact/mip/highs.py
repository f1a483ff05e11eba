"""Hands a PuLP 3.3 or 4 problem to HiGHS.

PuLP's own bridge cannot be stopped while it loads, and in 3.3 it drops warm starts and misreports the
status at a time limit. So only PuLP's modelling is used, and every answer comes from HiGHS itself.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import highspy
import numpy as np

from smsched.exact.mip.matrix import Matrix
from smsched.exact.modelling import poll
from smsched.models.errors import InputError
from smsched.models.run import Run

Values = Mapping[str, float]  # by variable name

UNBOUNDED = "the model is unbounded: its objective can improve for ever; limit your variables"

_LEAST_PRICE = 1e-9
_STATUS = highspy.HighsModelStatus
_ENDED_IN_ORDER = (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit)


class Outcome(NamedTuple):
    values: Values | None  # None without a solution
    objective: float
    bound: float  # -inf if there is none
    optimal: bool
    infeasible: bool
    unbounded: bool  # or perhaps infeasible
    nodes: int


class Solver:
    """One problem, loaded into HiGHS with the budget of `run`. Solving raises `Stopped` if that has ended."""

    def __init__(self, matrix: Matrix, run: Run) -> None:
        self._run, self._highs = run, highspy.Highs()
        self._column = matrix.column
        self._integers = np.flatnonzero(matrix.is_integer).astype(np.int32)
        self._set(output_flag=False, mip_rel_gap=0.0, threads=run.threads, random_seed=run.seed % 2**31)
        if run.iterations is not None:
            self._set(mip_max_nodes=min(run.iterations, 2**31 - 1))
        self._load(matrix)

    def optimise(
        self,
        start: Values | None,
        on_solution: Callable[[Values], object] | None = None,
        on_bound: Callable[[float], object] | None = None,
        seconds: float = math.inf,
        enough: float = -math.inf,
    ) -> Outcome:
        """Solve, from `start` if there is one; variables that it leaves out are 0.

        A solution whose objective is at most `enough` ends the search.
        """
        highs = self._highs
        if start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = [start.get(name, 0.0) for name in self._column]
            highs.setSolution(solution)

        def check_in(event: Any) -> None:
            if on_bound:
                on_bound(event.data_out.mip_dual_bound)
            if self._run.stopped or -math.inf < event.data_out.mip_primal_bound <= enough:
                event.interrupt()

        highs.cbMipInterrupt.subscribe(check_in)
        if on_solution:
            highs.cbMipImprovingSolution.subscribe(
                lambda event: on_solution(self._named(event.data_out.mip_solution))
            )
        poll(self._run)
        self._set(time_limit=min(self._run.remaining, seconds))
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
            infeasible=status == _STATUS.kInfeasible,
            unbounded=status in (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible),
            nodes=max(info.mip_node_count, 0),
        )

    def solve_linear(self, ties: np.ndarray) -> np.ndarray | None:
        """The optimum of a problem without integers, if it is feasible; the costs `ties` choose among equals.

        It ignores the budget.
        """
        highs = self._highs
        highs.run()
        if highs.getModelStatus() == _STATUS.kUnbounded:
            raise InputError(UNBOUNDED)
        if self._solution() is None:
            return None
        first = highs.getSolution()
        point = np.array(first.col_value)
        # All optima agree on the columns and rows that have a price.
        for fix, values, prices in (
            (highs.changeColsBounds, point, first.col_dual),
            (highs.changeRowsBounds, np.array(first.row_value), first.row_dual),
        ):
            priced = np.flatnonzero(np.abs(prices) > _LEAST_PRICE).astype(np.int32)
            fix(len(priced), priced, values[priced], values[priced])
        highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
        highs.changeColsCost(len(ties), np.arange(len(ties), dtype=np.int32), ties.astype(float))
        highs.run()
        return (
            np.array(highs.getSolution().col_value) if highs.getModelStatus() == _STATUS.kOptimal else point
        )

    def _solution(self) -> Values | None:
        found = self._highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return self._named(self._highs.getSolution().col_value) if found else None

    def _named(self, values: Any) -> Values:
        return dict(zip(self._column, np.asarray(values).tolist(), strict=True))

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _load(self, matrix: Matrix) -> None:
        highs, count, integers = self._highs, len(matrix.costs), self._integers
        starts = np.searchsorted(matrix.rows, np.arange(len(matrix.row_limits))).astype(np.int32)
        statuses = (
            highs.addVars(count, *matrix.limits.T.copy()),
            highs.changeColsCost(count, np.arange(count, dtype=np.int32), matrix.costs),
            highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8)),
            highs.addRows(
                len(starts),
                *matrix.row_limits.T.copy(),
                len(matrix.rows),
                starts,
                matrix.columns,
                matrix.factors,
            ),
        )
        if highspy.HighsStatus.kError in statuses:
            raise InputError("HiGHS rejects the model's numbers as too large; use a coarser unit")
        highs.changeObjectiveOffset(matrix.offset)
        if matrix.maximises:
            highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
