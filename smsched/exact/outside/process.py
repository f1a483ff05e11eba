"""Runs a job of `child` within the limits of a run, and ends its process if the solver does not keep them.

It is a plain subprocess: unlike those of `multiprocessing`, it does not run the user's script again, and a
daemonic worker may start it. It ends by itself when its pipe closes, so also when this process is killed.
"""

import atexit
import functools
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from io import FileIO
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import psutil

from smsched.exact.outside import child
from smsched.models.errors import InputError
from smsched.models.run import Run

_TICK = 0.02  # seconds between two looks at the run and the memory
_GRACE = 0.15  # seconds that a solver gets to hand in its result, once it was told to stop
_LIBRARY_BYTES = 2**26  # what loading a solver may add to its process, beyond the run's limit
_MOST_IDLE_BYTES = 2**28  # a process that has grown larger is not kept


class Reply(NamedTuple):
    """How a job ended. If its process was ended, this has the last solution and bound that it had sent."""

    status: str = "UNKNOWN"  # by the solver's own name
    solution: Any = None
    bound: float = -math.inf
    nodes: int = 0
    conflicts: int = 0
    remark: str = ""  # the solver's words for the status
    failure: str | None = None  # why it ended early, unless that was for the time or a stop


class Call(NamedTuple):
    """The callbacks run in the calling thread, and stop the solver by returning True."""

    solver: Callable[[child.Job], object]
    parts: Iterable[Any]  # made one at a time, and only while there is time
    seconds: float = math.inf
    overtime: float = 0  # seconds that it may go on for after the run has stopped
    on_solution: Callable[[Any], object] = lambda solution: None
    on_bound: Callable[[float], object] = lambda bound: None


def solve(run: Run, call: Call) -> Reply:
    if run.stopped and not call.overtime:
        return Reply()
    try:
        process = _take()
    except OSError as error:
        return Reply(failure=f"the solver's process could not be started ({error})")
    try:
        return _Exchange(process, run, call).finish()
    finally:
        if process.is_idle and process.memory() <= _MOST_IDLE_BYTES:
            _idle.append(process)
        else:
            process.close()


class _Exchange:
    def __init__(self, process: "_Process", run: Run, call: Call) -> None:
        self._process, self._run, self._call = process, run, call
        self._reply, self._until = Reply(), run.elapsed + call.seconds
        self._stop_at = math.inf  # by `time.perf_counter`, as the run's clock may stand still
        self._was_told = False
        self._most_bytes = process.memory() + _LIBRARY_BYTES + run.memory_limit

    def finish(self) -> Reply:
        process, run, call = self._process, self._run, self._call
        process.is_idle = False
        process.outbox.put(("begin", (call.solver.__name__, run.iterations is not None)))
        for part in call.parts:
            if self._is_due():
                return self._reply
            process.outbox.put(("part", part))
        process.outbox.put(("start", max(min(self._until - run.elapsed, run.remaining + call.overtime), 0)))
        look_at = 0.0
        while not process.is_idle and not self._reply.failure:
            with suppress(Empty):
                self._hear(*process.inbox.get(timeout=_TICK))
            if self._is_due():
                self._tell_to_stop()
            now = time.perf_counter()
            if now > self._stop_at + _GRACE:
                break
            if now > look_at and not process.is_idle:
                look_at = now + _TICK
                if process.memory() > self._most_bytes:
                    self._fail("the solver needs more than memory_limit")
        return self._reply

    def _hear(self, kind: str, value: Any) -> None:
        if kind == "done":
            self._process.is_idle, self._reply = True, Reply(**value)
        elif kind == "error" and value[0] == "OverflowError":
            raise InputError(value[1])
        elif kind == "error":
            self._fail(f"the solver failed ({': '.join(value)})")
        elif kind == "gone":
            self._fail(f"the solver's process ended ({self._process.cause_of_end()})")
        else:
            self._reply = self._reply._replace(**{kind: value})
            if (self._call.on_solution if kind == "solution" else self._call.on_bound)(value):
                self._stop_at = min(self._stop_at, time.perf_counter())
            if self._is_due():
                self._tell_to_stop()
            if kind == "solution" or self._run.iterations is not None:
                self._process.outbox.put(("go", None))

    def _is_due(self) -> bool:
        now = time.perf_counter()
        if self._run.stopped:
            self._stop_at = min(self._stop_at, now + self._call.overtime)
        if self._run.elapsed >= self._until:
            self._stop_at = min(self._stop_at, now)
        return now >= self._stop_at

    def _tell_to_stop(self) -> None:
        if not self._was_told:
            self._process.outbox.put(("stop", None))
        self._was_told = True

    def _fail(self, failure: str) -> None:
        self._reply = self._reply._replace(failure=failure)


class _Process:
    """Two threads serve its pipes, so that the caller never waits without a timeout."""

    def __init__(self) -> None:
        self.inbox: SimpleQueue[child.Message] = SimpleQueue()
        self.outbox: SimpleQueue[child.Message | None] = SimpleQueue()
        self.is_idle = True
        self._watched: psutil.Process | None = None
        if getattr(sys, "frozen", False) or not sys.executable:  # it would start the application again
            raise OSError("this application has no Python interpreter")
        self._child = subprocess.Popen(
            [sys.executable, "-P", child.__file__],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=os.path.dirname(child.__file__),  # on Windows, a process keeps its folder from being deleted
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            # Out of reach of Ctrl-C, which is for the caller to handle.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        _living.add(self)
        for work, pipe in ((self._write, self._child.stdin), (self._read, self._child.stdout)):
            threading.Thread(target=work, args=(pipe,), name="smsched-pipe", daemon=True).start()

    def memory(self) -> int:
        with suppress(psutil.Error):
            return self._watched.memory_info().rss if self._watched else 0
        return 0

    def cause_of_end(self) -> str:
        self._child.kill()
        code = self._child.wait()
        return str(signal.strsignal(-code)) if code < 0 else f"exit code {code}"

    def close(self) -> None:
        _living.discard(self)
        self._child.kill()
        self.outbox.put(None)

    def disown(self) -> None:
        """In a fork of the parent, whose copies of the pipes would keep the process alive."""
        with open(os.devnull, "r+b") as nowhere:
            for pipe in (self._child.stdin, self._child.stdout):
                if pipe and not pipe.closed:
                    os.dup2(nowhere.fileno(), pipe.fileno(), inheritable=False)
        self._child.returncode = 0

    def _write(self, pipe: FileIO) -> None:
        with suppress(OSError), pipe:
            while message := self.outbox.get():
                child.send(pipe, message)

    def _read(self, pipe: FileIO) -> None:
        with pipe:
            for kind, value in child.receive(pipe):
                if kind == "ready":  # in a virtual environment on Windows, `_child` is only a launcher
                    with suppress(psutil.Error):
                        self._watched = psutil.Process(value)
                else:
                    self.inbox.put((kind, value))
        self.inbox.put(("gone", None))
        self._child.wait()


_living: set[_Process] = set()
_idle: list[_Process] = []


def _take() -> _Process:
    _register_clean_up()
    with suppress(IndexError):
        while not (process := _idle.pop()).inbox.empty():  # it has died meanwhile
            process.close()
        return process
    return _Process()


@functools.cache
def _register_clean_up() -> None:
    atexit.register(_let_go, _Process.close)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=functools.partial(_let_go, _Process.disown))


def _let_go(release: Callable[[_Process], None]) -> None:
    _idle.clear()
    while _living:
        release(_living.pop())
