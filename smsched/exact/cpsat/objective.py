"""A CP-SAT model's objective in whole numbers.

CP-SAT would round fractional factors itself, to an absolute precision, and call the result optimal.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python import cp_model

from smsched.exact.custom.steps import common_step, fraction_of

_MOST_STEPS = 2**53


class Objective(NamedTuple):
    """What is minimised: the sum of the terms plus the offset. `sign` is -1 where the user maximises."""

    terms: list[tuple[int, int | Fraction]]  # variable index and factor
    offset: int | Fraction
    sign: int

    def at(self, solution: list[int]) -> int | Fraction:
        """Without the offset."""
        return sum(factor * solution[index] for index, factor in self.terms)


def objective_of(cp: cp_model.CpModel) -> Objective:
    if cp.proto.has_floating_point_objective():
        real = cp.proto.floating_point_objective
        sign = -1 if real.maximize else 1
        terms = zip(real.vars, real.coeffs, strict=True)
        return Objective(
            [(i, sign * fraction_of(c)) for i, c in terms], sign * fraction_of(real.offset), sign
        )
    if not cp.proto.has_objective():
        return Objective([], 0, 1)
    whole = cp.proto.objective
    sign = -1 if whole.scaling_factor < 0 else 1
    return Objective(list(zip(whole.vars, whole.coeffs, strict=True)), round(whole.offset), sign)


def in_steps(cp: cp_model.CpModel) -> tuple[cp_model.CpModel, int | Fraction, int | Fraction]:
    """A copy that minimises whole steps, without the offset; the step; and the most that rounding changes."""
    terms, copy = objective_of(cp).terms, cp.clone()
    step: int | Fraction = 1
    error: int | Fraction = 0
    if cp.proto.has_floating_point_objective():
        reach = {index: max(map(abs, cp.proto.variables[index].domain)) for index, _ in terms}
        step = common_step(Fraction(factor) for _, factor in terms)
        step *= max(math.ceil(sum(abs(factor) * reach[i] for i, factor in terms) / step / _MOST_STEPS), 1)
        error = sum(abs(factor - round(factor / step) * step) * reach[i] for i, factor in terms)
        variables = [copy.get_int_var_from_proto_index(index) for index, _ in terms]
        copy.minimize(cp_model.LinearExpr.weighted_sum(variables, [round(f / step) for _, f in terms]))
    elif cp.proto.has_objective():
        copy.proto.objective.offset, copy.proto.objective.scaling_factor = 0, 1
    return copy, step, error
