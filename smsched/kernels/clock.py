"""A clock that stands still while kernels compile, so that a first run gets its whole time limit."""

import threading
import time

_lock = threading.Lock()
_depth = 0
_paused_at = 0.0
_lost = 0.0


def now() -> float:
    with _lock:
        return (_paused_at if _depth else time.perf_counter()) - _lost


def pause() -> None:
    global _depth, _paused_at
    with _lock:
        if not _depth:
            _paused_at = time.perf_counter()
        _depth += 1


def resume() -> None:
    global _depth, _lost
    with _lock:
        _depth -= 1
        if not _depth:
            _lost += time.perf_counter() - _paused_at
