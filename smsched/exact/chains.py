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


def refuse_truth_tests(
    kind: Any, is_ours: Callable[[Any], bool], is_inequality: Callable[[Any], bool]
) -> None:
    """For the constraints of class `kind`. `x in variables` and `if x != y` keep the library's answers."""
    truth = kind.__bool__

    def guarded(constraint: Any) -> bool:
        caller = sys._getframe(1)
        is_users = caller.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES
        if is_users and is_ours(constraint) and (is_inequality(constraint) or _picks_an_operand(caller)):
            raise InputError(
                f"{constraint} is a constraint, and neither true nor false. Add a <= x <= b or x == y == z "
                "as two constraints; min, max, and, or and if do not work on variables either"
            )
        return truth(constraint)

    kind.__bool__ = guarded


def _picks_an_operand(frame: FrameType) -> bool:
    """Whether the frame is testing a value that may become its result: in a chain, an `and` or an `or`."""
    code, at = frame.f_code.co_code, frame.f_lasti
    if dis.opname[code[at]].endswith("_OR_POP"):  # Python 3.11
        return True
    while code[at - 2] == dis.EXTENDED_ARG:
        at -= 2
    return (dis.opname[code[at - 2]], code[at - 1]) == ("COPY", 1)
