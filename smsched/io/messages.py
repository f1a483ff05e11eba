"""How readers speak to users: quoted text, notices, and several errors at once."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from smsched.models.errors import InfeasibleError, InputError
from smsched.models.text import printable

_MOST_SHOWN = 20


class InputNotice(UserWarning):
    """The input was read, but something in it was left out or assumed."""


def notice(text: str) -> None:
    """Warn at the caller's own line, the first one outside this package."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, InputNotice, stacklevel=level)


def quoted(value: object) -> str:
    text = printable(str(value))
    return f'"{text}"' if len(text) <= 40 else f'"{text[:37]}..."'


def listed(values: Iterable[object], most: int = 8) -> str:
    items = list(values)
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + more


@contextmanager
def located(name: str) -> Iterator[None]:
    """Put the name of the file before an error from code that knows nothing of files."""
    try:
        yield
    except InfeasibleError:
        raise
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


class Faults:
    """Collects what is wrong with the input, so that users can mend it all in one go."""

    def __init__(self) -> None:
        self._messages: list[str] = []

    def add(self, message: str) -> None:
        if len(self._messages) == _MOST_SHOWN:
            self._messages.append("... and there are more")
            self.check()
        self._messages.append(message)

    def check(self) -> None:
        if self._messages:
            raise InputError("\n".join(self._messages))
