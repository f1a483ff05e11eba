"""Refuses `a <= x <= b`.

Python reads it as `(a <= x) and (x <= b)`, and PuLP's constraints are true, so the first half is lost before
any model sees it. The only place to notice is PuLP's own truth test. It is wrapped here, and behaves as
before for everything but an inequality over the variables of a `GuardedProblem`.
"""

import functools
import sys
import weakref
from typing import Any

import pulp

from smsched.models.errors import InputError

_LIVING: "weakref.WeakValueDictionary[int, GuardedProblem]" = weakref.WeakValueDictionary()


class GuardedProblem(pulp.LpProblem):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self.guarded_names: set[str] = set()  # PuLP 4 makes a new object for a variable on every access
        super().__init__(*arguments, **keywords)
        _LIVING[id(self)] = self
        _guard()

    def add_variable(self, *arguments: Any, **keywords: Any) -> pulp.LpVariable:
        variable = super().add_variable(*arguments, **keywords)
        self.guarded_names.add(variable.name)
        return variable


@functools.cache
def _guard() -> None:
    constraint_class = type(pulp.LpProblem("probe").add_variable("x") <= 0)  # it differs between versions
    truth = constraint_class.__bool__

    def guarded(constraint: Any) -> bool:
        is_inequality = constraint.sense in (pulp.LpConstraintLE, pulp.LpConstraintGE)
        if is_inequality and sys._getframe(1).f_globals.get("__name__", "").partition(".")[0] != "pulp":
            names = {variable.name for variable, _ in constraint.items()}
            if any(not names.isdisjoint(lp.guarded_names) for lp in list(_LIVING.values())):
                raise InputError(
                    f"{constraint} is a constraint, and neither true nor false. Add a <= x <= b as two "
                    "constraints; min, max, and, or and if do not work on variables either"
                )
        return truth(constraint)

    constraint_class.__bool__ = guarded
