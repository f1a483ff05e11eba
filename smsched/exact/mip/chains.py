"""Refuses `a <= x <= b` over the variables of our own models.

Python reads it as `(a <= x) and (x <= b)`, and PuLP's constraints are true, so the first half is lost before
any model sees it. Subclasses cannot notice, since `lpSum` builds PuLP's own class from any variables. So
PuLP's truth test is wrapped. It asks whose the variables are, and answers as before for all other models.
"""

import functools
import sys
import weakref
from collections.abc import Iterable
from typing import Any

import pulp

from smsched.models.errors import InputError

_LIVING: "weakref.WeakValueDictionary[int, GuardedProblem]" = weakref.WeakValueDictionary()


class GuardedProblem(pulp.LpProblem):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._made: dict[int, pulp.LpVariable] = {}  # by identity, since other models may use the same names
        super().__init__(*arguments, **keywords)
        _LIVING[id(self)] = self
        _guard()

    def add_variable(self, *arguments: Any, **keywords: Any) -> Any:
        return self._note(super().add_variable(*arguments, **keywords))

    def add_variable_dict(self, *arguments: Any, **keywords: Any) -> Any:
        return self._note(super().add_variable_dict(*arguments, **keywords))

    def add_variable_dicts(self, *arguments: Any, **keywords: Any) -> Any:
        return self._note(super().add_variable_dicts(*arguments, **keywords))

    def add_variable_matrix(self, *arguments: Any, **keywords: Any) -> Any:
        return self._note(super().add_variable_matrix(*arguments, **keywords))

    def owns_any(self, variables: list[pulp.LpVariable]) -> bool:
        if not (variables and self._made and hasattr(pulp, "lpSum_vars")):
            return any(id(variable) in self._made for variable in variables)
        try:  # PuLP 4 makes a new object for a variable on every access, but will not sum across models
            pulp.lpSum_vars([next(iter(self._made.values())), variables[0]])
        except pulp.PulpError:
            return False
        return True

    def _note(self, made: Any) -> Any:
        """A variable, or nested dicts or lists of them."""
        if isinstance(made, Iterable):
            for part in made.values() if isinstance(made, dict) else made:
                self._note(part)
        else:
            self._made[id(made)] = made
        return made


@functools.cache
def _guard() -> None:
    constraint_class = type(pulp.LpProblem("probe").add_variable("x") <= 0)  # it differs between versions
    truth = constraint_class.__bool__

    def guarded(constraint: Any) -> bool:
        is_inequality = _LIVING and constraint.sense in (pulp.LpConstraintLE, pulp.LpConstraintGE)
        if is_inequality and sys._getframe(1).f_globals.get("__name__", "").partition(".")[0] != "pulp":
            variables = list(constraint.keys())
            if any(lp.owns_any(variables) for lp in list(_LIVING.values())):
                raise InputError(
                    f"{constraint} is a constraint, and neither true nor false. Add a <= x <= b as two "
                    "constraints; min, max, and, or and if do not work on variables either"
                )
        return truth(constraint)

    constraint_class.__bool__ = guarded
