"""Runs a method on its own thread while the caller's thread keeps time, shows progress and hears Ctrl-C."""

import threading
import time
from collections.abc import Callable
from contextvars import copy_context

from smsched.models.run import Run

_TICK = 0.05
_GRACE = 0.3  # seconds, plus a twentieth of the time used, that a stopped method gets to hand in its result


def supervise(run: Run, method: Callable[[], None], tick: Callable[[], None]) -> None:
    """Call `method` until it returns or `run` stops, and `tick` now and then. Raises what `method` raises."""
    failures: list[BaseException] = []
    done = threading.Event()

    def work() -> None:
        try:
            method()
        except BaseException as error:
            failures.append(error)
        finally:
            done.set()

    try:
        # Not a daemon: compiled code may crash when the interpreter exits under it.
        threading.Thread(target=copy_context().run, args=[work], name="smsched").start()
        while not done.wait(min(_TICK, run.remaining)) and not run.stopped:
            tick()
    except KeyboardInterrupt:
        run.stats["interrupted"] = True
    finally:
        # A method that overruns the grace is left to end on its own; `run` already holds its best.
        give_up = time.perf_counter() + _GRACE + (0 if "interrupted" in run.stats else run.elapsed / 20)
        run.stop()
        while not done.wait(0.01) and time.perf_counter() < give_up:
            run.stop()
    if failures:
        raise failures[0]
