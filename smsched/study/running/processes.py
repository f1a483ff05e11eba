"""Keeps worker processes, so that a run that crashes or hangs takes nothing else with it.

They are plain subprocesses: unlike those of `multiprocessing`, they do not run the user's script again, and
a Dask worker may start them.
"""

import contextlib
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import threading

from smsched import versions
from smsched.study.running.task import Task, failure, place
from smsched.study.store import Outcome

_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_IDLE = 30.0  # seconds after which a cluster gets the memory of an unused process back


class _Process:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.reusable = True
        self._ready = False
        limits = {f"{library}_NUM_THREADS": str(threads) for library in _THREAD_LIMITS}
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", "from smsched.study.running.worker import main; main()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | limits | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Out of reach of Ctrl-C, which would make a shortened run look finished.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def run(self, task: Task) -> Outcome:
        assert self._child.stdin and self._child.stdout
        self.reusable = False
        with contextlib.suppress(OSError):
            pickle.dump(task, self._child.stdin)
            self._child.stdin.flush()
        last_words = []
        for line in self._child.stdout:
            if line.startswith(b'{"outcome"') and line.endswith(b"}\n"):
                reply = json.loads(line)
                self.reusable = reply["reusable"]
                return reply["outcome"]
            self._ready |= line == b"ready\n"
            last_words.append(line.decode(errors="replace"))
        return self._death(task, "".join(last_words))

    def kill(self) -> None:
        with contextlib.suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(self._child.pid, signal.SIGKILL)
            self._child.kill()

    def close(self) -> None:
        self.kill()
        with contextlib.suppress(OSError), self._child:
            pass

    def _death(self, task: Task, stack: str) -> Outcome:
        code = self._child.wait()
        if not self._ready:
            raise RuntimeError(f"the worker process did not start (exit code {code}); see standard error")
        where = place(re.findall(r'File "([^<].*|<dynamic.*)", line (\d+) in (.*)', stack))
        if "Timeout (" in stack:
            return failure(f"hung: no answer in time, so it was stopped{where}", task.timeout)
        cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
        return failure(f"crashed: its process ended ({cause}){where}")


class Processes:
    """Gives each calling thread a process, and keeps it for later runs."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Process] = []
        self._busy: set[_Process] = set()
        self._closed = False

    def run(self, task: Task) -> Outcome:
        process = self._take(task.threads)
        try:
            return process.run(task)
        finally:
            with self._lock:
                self._busy.remove(process)
                if process.reusable and not self._closed:
                    self._idle.append(process)
                else:
                    process.close()

    def release_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.kill()
        self.release_idle()

    def _take(self, threads: int) -> _Process:
        with self._lock:
            if self._closed:
                raise RuntimeError("the study has ended")
            while self._idle and not (self._idle[-1].alive and self._idle[-1].threads == threads):
                self._idle.pop().close()
            process = self._idle.pop() if self._idle else _Process(threads)
            self._busy.add(process)
            return process


_shared = Processes()
_timers: list[threading.Timer] = []


def run_remotely(task: Task) -> Outcome:
    """What an executor calls, wherever it is."""
    if task.version != versions.__version__:
        raise RuntimeError(f"it has smsched {versions.__version__}; install {task.version} there")
    try:
        return _shared.run(task)
    finally:
        with contextlib.suppress(IndexError):
            _timers.pop().cancel()
        timer = threading.Timer(_IDLE, _shared.release_idle)
        timer.daemon = True
        timer.start()
        _timers.append(timer)
