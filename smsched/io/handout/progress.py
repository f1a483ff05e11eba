"""How far the writing of a long hand-out has come, for whoever asks to be told."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


@contextmanager
def reporting_to(listener: Callable[[str], None] | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def reported(items: Sequence[T], noun: str) -> Iterator[T]:
    """Yields the items, and before each tells the listener something like "page 3 of 40"."""
    listener = _listener.get()
    for number, item in enumerate(items, 1):
        if listener:
            listener(f"{noun} {number:,} of {len(items):,}")
        yield item
