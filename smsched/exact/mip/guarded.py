"""A PuLP problem whose variables cannot be chained in comparisons; see `exact.custom.chains`."""

from collections.abc import Iterable
from typing import Any

import pulp

from smsched.exact.custom.chains import Guard


class GuardedProblem(pulp.LpProblem):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._made: dict[int, pulp.LpVariable] = {}  # by identity, since other models may use the same names
        super().__init__(*arguments, **keywords)
        _GUARD.watch(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy has variables of its own."""
        super().__setstate__(state)
        self._made = {id(variable): variable for variable in self._made.values()}
        _GUARD.watch(self)

    def add_variable(self, *arguments: Any, **keywords: Any) -> Any:
        return self._note(super().add_variable(*arguments, **keywords))

    def add_variable_dict(self, *arguments: Any, **keywords: Any) -> Any:
        return self._note(super().add_variable_dict(*arguments, **keywords))

    def add_variable_dicts(self, *arguments: Any, **keywords: Any) -> Any:
        return self._note(super().add_variable_dicts(*arguments, **keywords))

    def add_variable_matrix(self, *arguments: Any, **keywords: Any) -> Any:
        return self._note(super().add_variable_matrix(*arguments, **keywords))

    def owns(self, constraint: Any) -> bool:
        variables = list(constraint.keys())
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


def _is_rule(constraint: Any) -> bool:
    return constraint.sense != pulp.LpConstraintEQ or sum(bool(f) for _, f in constraint.items()) == 1


# The class of constraints differs between versions.
_GUARD = Guard(type(pulp.LpProblem("probe").add_variable("x") <= 0), GuardedProblem.owns, _is_rule)
