"""A study's progress on standard error."""

import sys
import time
from datetime import timedelta

_PAUSE = 10.0  # seconds between lines in a log


class Counter:
    """On a terminal, one line that updates in place; elsewhere a line now and then."""

    def __init__(self, total: int, stored: int, failed: int, shown: bool) -> None:
        """`failed` counts the failures among the stored runs."""
        self._total, self._stored, self._shown = total, stored, shown
        self._done, self._failed = stored, failed
        self._live = sys.stderr.isatty()
        self._began = self._written = time.monotonic()
        self._write()

    def count(self, runs: int, failed: bool) -> None:
        self._done += runs
        self._failed += runs * failed
        if self._live or self._done == self._total or time.monotonic() > self._written + _PAUSE:
            self._write()

    def close(self) -> None:
        if self._shown and self._live:
            print(file=sys.stderr)

    def _write(self) -> None:
        if not self._shown:
            return
        self._written = time.monotonic()
        spent, new = self._written - self._began, self._done - self._stored
        parts = [f"{self._done}/{self._total} runs"]
        if self._stored:
            parts.append(f"{self._stored} from the store")
        if self._failed:
            parts.append(f"{self._failed} failed")
        if new:
            parts.append(f"{timedelta(seconds=round(spent))} spent")
            if self._done < self._total:
                parts.append(
                    f"about {timedelta(seconds=round(spent / new * (self._total - self._done)))} left"
                )
        text = ", ".join(parts)
        print(f"\r{text}\x1b[K\r" if self._live else f"{text}\n", end="", file=sys.stderr, flush=True)
