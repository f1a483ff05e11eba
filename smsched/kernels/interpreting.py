"""A switch for one thread of work: kernels that are not compiled yet then run as plain Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_on = ContextVar("interpreting", default=False)


@contextmanager
def interpreting() -> Iterator[None]:
    token = _is_on.set(True)
    try:
        yield
    finally:
        _is_on.reset(token)


def is_interpreting() -> bool:
    return _is_on.get()
