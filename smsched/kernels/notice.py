"""Tells the user that kernels are being compiled: once in the log, and on a terminal with a live line."""

import logging
import sys
import threading
import time
from contextlib import suppress

_log = logging.getLogger("smsched")
_TICK = 0.2  # seconds between two drawings


class CompileNotice:
    """numba compiles under one lock, so `begin` and `end` come in pairs from one thread at a time.

    Attributes:
        live: Whether a terminal gets the line. Processes that share a terminal turn it off.
        announced: Whether the log has had its message.
    """

    def __init__(self) -> None:
        self.live = True
        self.announced = False
        self._count = 0
        self._spent = 0.0
        self._ended = threading.Event()
        self._painter: threading.Thread | None = None

    @property
    def showing(self) -> bool:
        """Other live lines give way while this holds."""
        return self._painter is not None

    def begin(self, cached: bool) -> None:
        """A kernel starts to compile. `cached` says whether later runs will find it."""
        if not self.announced:
            self.announced = True
            later = "later runs load them from a cache" if cached else "set NUMBA_CACHE_DIR to keep them"
            _log.warning("smsched: compiling kernels on first use; %s", later)
        self._count += 1
        if self.live and _log.isEnabledFor(logging.WARNING) and _is_terminal():
            self._ended.clear()
            painter = threading.Thread(target=self._paint, name="smsched-notice", daemon=True)
            painter.start()
            self._painter = painter

    def end(self) -> None:
        self._ended.set()
        if self._painter is not None:
            self._painter.join()
            self._painter = None

    def _paint(self) -> None:
        origin = time.perf_counter() - self._spent
        with suppress(OSError, ValueError):  # the terminal has gone
            while not self._ended.is_set():
                draw(f"{time.perf_counter() - origin:7.1f} s   compiling kernel {self._count}")
                self._ended.wait(_TICK)
            draw("")
        self._spent = time.perf_counter() - origin


def draw(text: str) -> None:
    """Replace the terminal's line. The cursor returns to its start, so that a message overwrites it."""
    print(f"\r{text}\x1b[K\r", end="", file=sys.stderr, flush=True)


def _is_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is no standard error, or it is closed
        return False


notice = CompileNotice()
