"""Refuses `a <= x <= b` and `x == y == z` over the variables of our own models.

Python reads a chain as `(a <= x) and (x <= b)`, so one half is lost before any model sees it. Subclasses
cannot notice, since the libraries build their own classes from any variables. So the truth test of a
library's constraints is wrapped. It asks whose the variables are, and answers as before for all other models.
"""

import dis
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

from smsched.models.errors import InputError

_LIBRARIES = ("pulp", "ortools")


def refuse_truth_tests(kind: Any, is_ours: Callable[[Any], bool], is_rule: Callable[[Any], bool]) -> None:
    """For the constraints of class `kind`.

    Programs also use `==` and `!=` to find a variable among others. Unless `is_rule` says that a constraint
    cannot be such a test, it is refused only in a chain.
    """
    truth = kind.__bool__

    def guarded(constraint: Any) -> bool:
        caller = sys._getframe(1)
        is_users = caller.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES
        if is_users and is_ours(constraint) and (is_rule(constraint) or _is_in_a_chain(caller)):
            raise InputError(
                f"{constraint} is a constraint, and neither true nor false. Add a <= x <= b or x == y == z "
                "as two constraints; min, max, and, or and if do not work on variables either"
            )
        return truth(constraint)

    kind.__bool__ = guarded


def _is_in_a_chain(frame: FrameType) -> bool:
    """Whether the frame tests a comparison for which Python first copied the right side, to use it again."""
    code = frame.f_code.co_code
    earlier = ((dis.opname[code[at]], code[at + 1]) for at in range(frame.f_lasti - 2, -1, -2))
    steps = (step for step in earlier if step[0] not in ("CACHE", "EXTENDED_ARG") and step != ("COPY", 1))
    return next(steps, ("",))[0] == "COMPARE_OP" and next(steps, None) == ("COPY", 2)
