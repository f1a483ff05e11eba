"""Refuses `a <= x <= b` and `x == y == z` over the variables of our own models.

Python reads a chain as `(a <= x) and (x <= b)`, so one half is lost before any model sees it. Subclasses
cannot notice, since the libraries build their own classes from any variables. So the truth test of a
library's constraints is wrapped, for as long as one of our models exists. It asks whose the variables are,
and answers as before for all other models.
"""

import dis
import sys
import weakref
from collections.abc import Callable
from types import FrameType
from typing import Any

from smsched.models.errors import InputError

_LIBRARIES = ("pulp", "ortools")


class Guard:
    """For the constraints of class `kind`. `owns` says if a model has the variables of a constraint.

    Programs also use `==` and `!=` to find a variable among others. Unless `is_rule` says that a constraint
    cannot be such a test, it is refused only in a chain.
    """

    def __init__(self, kind: Any, owns: Callable[[Any, Any], bool], is_rule: Callable[[Any], bool]) -> None:
        self._kind, self._truth = kind, vars(kind)["__bool__"]
        self._models: dict[int, weakref.ref] = {}
        truth = kind.__bool__

        def is_ours(constraint: Any) -> bool:
            models = (reference() for reference in self._models.copy().values())
            return any(model is not None and owns(model, constraint) for model in models)

        def guarded(constraint: Any) -> bool:
            caller = sys._getframe(1)
            is_users = caller.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES
            if is_users and is_ours(constraint) and (is_rule(constraint) or _is_in_a_chain(caller)):
                raise InputError(
                    f"{constraint} is a constraint, and neither true nor false. Add a <= x <= b or "
                    "x == y == z as two constraints; min, max, and, or and if do not work on variables either"
                )
            return truth(constraint)

        self._guarded = guarded

    def watch(self, model: Any) -> None:
        key = id(model)
        self._models[key] = weakref.ref(model, lambda _: self._forget(key))
        self._kind.__bool__ = self._guarded

    def _forget(self, key: int) -> None:
        del self._models[key]
        if not self._models:
            self._kind.__bool__ = self._truth
        if self._models:  # even if another thread has only just made one
            self._kind.__bool__ = self._guarded


def _is_in_a_chain(frame: FrameType) -> bool:
    """Whether the frame tests a comparison for which Python first copied the right side, to use it again."""
    code = frame.f_code.co_code
    earlier = ((dis.opname[code[at]], code[at + 1]) for at in range(frame.f_lasti - 2, -1, -2))
    steps = (step for step in earlier if step[0] not in ("CACHE", "EXTENDED_ARG") and step != ("COPY", 1))
    return next(steps, ("",))[0] == "COMPARE_OP" and next(steps, None) == ("COPY", 2)
