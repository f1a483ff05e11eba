"""How readers report errors: with the name of the file, and several at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from smsched.models.errors import InfeasibleError, InputError

_MOST_SHOWN = 20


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
