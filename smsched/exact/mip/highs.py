"""Hands a problem to HiGHS, which works in a process of its own.

PuLP's own bridge cannot be stopped while it loads, and in 3.3 it drops warm starts and misreports the
status at a time limit. So only PuLP's modelling is used, and every answer comes from HiGHS itself.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from smsched.exact.mip.matrix import Matrix
from smsched.exact.outside import child, process
from smsched.exact.outside.process import Reply
from smsched.models.run import Run

Values = Mapping[str, float]  # by variable name

UNBOUNDED = ("kUnbounded", "kUnboundedOrInfeasible")
_WITH_BOUND = ("kOptimal", "kTimeLimit", "kInterrupt", "kSolutionLimit", Reply().status)


def optimise(
    run: Run, matrix: Matrix, start: Values | None, enough: float = -math.inf, **details: Any
) -> Reply:
    """Solve, from `start` if there is one; variables that it leaves out are 0.

    A solution whose objective is at most `enough` ends the search. `details` are those of a `process.Call`.
    """
    options = {"mip_rel_gap": 0.0, "threads": run.threads, "random_seed": run.seed % 2**31}
    if run.iterations is not None:
        options["mip_max_nodes"] = min(run.iterations, 2**31 - 1)
    point = None if start is None else [start.get(name, 0.0) for name in matrix.column]
    reply = process.solve(run, process.Call(child.mip, [matrix.arrays(), options, point, enough], **details))
    return reply if reply.status in _WITH_BOUND else _with_cause(reply)._replace(bound=-math.inf)


def solve_linear(run: Run, matrix: Matrix, ties: np.ndarray | None, overtime: float) -> Reply:
    """A problem without integers. The costs `ties` choose among its optima."""
    call = process.Call(child.linear_program, [matrix.arrays(), {"threads": 1}, ties], overtime=overtime)
    return _with_cause(process.solve(run, call))


def relaxed_value(run: Run, matrix: Matrix) -> float | None:
    """Of the linear relaxation: infinite if it is infeasible or unbounded, and None if the run ends first."""
    linear = matrix._replace(is_integer=np.zeros_like(matrix.is_integer))
    reply, worst = solve_linear(run, linear, None, 0), -math.inf if matrix.maximises else math.inf
    if reply.status == "kOptimal":
        return float(matrix.costs @ reply.solution) + matrix.offset
    return {"kInfeasible": worst, "kUnbounded": -worst}.get(reply.status)


def by_name(matrix: Matrix, solution: Any) -> Values:
    return dict(zip(matrix.column, np.asarray(solution).tolist(), strict=True))


def _with_cause(reply: Reply) -> Reply:
    if reply.status in (*_WITH_BOUND, *UNBOUNDED, "kInfeasible"):
        return reply
    return reply._replace(failure=f'HiGHS ended with the status "{reply.remark}"')
