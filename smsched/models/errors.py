"""The errors that users are expected to catch, and the notices that they get."""

import os
import sys
import warnings


class InputError(ValueError):
    """Input that cannot be used. The message says where, what and how to mend it."""


class InfeasibleError(InputError):
    """A schedule or an order breaks the rules, or every schedule would. `faults` has a sentence for each."""

    def __init__(self, faults: list[str]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        more = len(self.faults) - 20
        return "\n".join([*self.faults[:20], f"... and {more:,} more"] if more > 0 else self.faults)


class InputNotice(UserWarning):
    """The input was read, but something in it was left out or assumed."""


def notice(text: str) -> None:
    """Warn at the caller's own line, the first one outside this package."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, InputNotice, stacklevel=level)
