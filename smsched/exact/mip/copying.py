"""What a user has made of a MIP, as plain data from which a copy is built; and rows that pin a copy down."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pulp

from smsched.exact.custom.rows import Row
from smsched.exact.mip.matrix import Matrix
from smsched.exact.outside.modelling import arcs_of
from smsched.models.errors import InputError
from smsched.models.schedule import Schedule


class Changes(NamedTuple):
    variables: dict[str, tuple[float, float, bool]]  # new or changed: the limits, and whether it is whole
    rows: list[Row]
    costs: dict[str, float]
    offset: float
    maximises: bool


def changes_of(matrix: Matrix, built: Matrix) -> Changes:
    def described(of: Matrix) -> dict[str, tuple[float, float, bool]]:
        rows = zip(of.column, of.limits.tolist(), of.is_integer.tolist(), strict=True)
        return {name: (low, high, is_whole) for name, (low, high), is_whole in rows}

    first = len(built.row_limits)
    with_old_columns = built._replace(limits=matrix.limits, is_integer=matrix.is_integer)
    if not (matrix.is_within(with_old_columns) and (matrix.row_limits[:first] == built.row_limits).all()):
        raise InputError("the model cannot be copied, since the formulation's own rows were changed")
    before = described(built)
    return Changes(
        {name: now for name, now in described(matrix).items() if now != before.get(name)},
        [matrix.row(index) for index in range(first, len(matrix.row_limits))],
        {name: cost for name, cost in zip(matrix.column, matrix.costs.tolist(), strict=True) if cost},
        matrix.offset,
        matrix.maximises,
    )


def apply_changes(changes: Changes, lp: pulp.LpProblem, built: Matrix) -> None:
    variables = dict(zip(built.column, built.variables, strict=True))

    def total(factors: dict[str, float]) -> Any:
        return pulp.lpSum(factor * variables[name] for name, factor in factors.items())

    for name, (low, high, is_whole) in changes.variables.items():
        if name not in variables:
            variables[name] = lp.add_variable(name)
        variables[name].lowBound = low if low > -math.inf else None
        variables[name].upBound = high if high < math.inf else None
        variables[name].cat = pulp.LpInteger if is_whole else pulp.LpContinuous
    for factors, low, high in changes.rows:
        row = total(factors)
        lp.addConstraint(row == low if low == high else row >= low if high == math.inf else row <= high)
    lp.setObjective(total(changes.costs) + changes.offset)
    lp.sense = pulp.LpMaximize if changes.maximises else pulp.LpMinimize


def pinning(model: Any, schedule: Schedule, keeps_times: bool) -> Iterator[Any]:
    """Rows that allow only this order, on whichever variables a formulation has."""
    sequences = schedule.problem.sequences_of(schedule.sequences)
    arcs, assigned, position = (getattr(model, name, {}) for name in ("arc", "assigned", "position"))
    for k, sequence in enumerate(sequences):
        chosen = [assigned.get((job, k)) for job in sequence]
        chosen += [position.get((job, place)) for place, job in enumerate(sequence)]
        chosen += [arcs.get(pair, arcs.get((*pair, k))) for pair in arcs_of(sequence) if sequence]
        yield from (binary >= 1 for binary in chosen if binary is not None)
        if hasattr(model, "ends_at"):  # it may lack arcs
            yield from (model.start[after] - model.end[job] >= 0 for job, after in pairwise(sequence))
    yield from (model.rejected[job] >= 1 for job in schedule.rejected)
    if keeps_times:
        ends = model.end_at if hasattr(model, "end_at") else model.end
        times = schedule.end[sequences[0]] if hasattr(model, "end_at") else schedule.end
        for end, time in zip(np.array(ends, object).flat, times.ravel().tolist(), strict=True):
            if not math.isnan(time):
                yield end == time
