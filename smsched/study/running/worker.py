"""The process in which runs happen: pickled tasks come in, and a line of JSON goes out for each.

When a run crashes or hangs, `faulthandler` writes the stack to the same pipe and the process ends. Its
watchdog needs no interpreter lock, so it also ends a loop in compiled code.
"""

import faulthandler
import inspect
import json
import math
import os
import pickle
import queue
import random
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from smsched.kernels import clock
from smsched.kernels.internals import event
from smsched.kernels.notice import notice
from smsched.models.errors import InfeasibleError, InputError
from smsched.models.problem import Problem
from smsched.models.result import Result
from smsched.models.schedule import Schedule, quick_schedule
from smsched.solve import cold_start
from smsched.solve.api import solve
from smsched.solve.table import find
from smsched.study.running.answers import Reporter, Subject, outcome_of, outcome_of_model
from smsched.study.running.task import Task, environment, failure, place
from smsched.study.store import Outcome

_PREPARATION = 120.0  # seconds for imports and the warm-up, compiling not counted
_WARM_UP, _MODEL_WARM_UP = 0.02, 0.5
_STRAGGLING = 1.0  # seconds that a method's thread may outlive its run before the process is replaced
_NEGLIGIBLE = 0.01  # the share of its time limit that a user's function may lose to loading kernels
_ATTEMPTS = 3  # a run that gets further may load further kernels, but some functions compile in every call

_Prepared = tuple[Callable[[], Any], Callable[[Any, float], Outcome]]  # what is timed, and what follows it


class _Watchdog(event.Listener):
    """Ends the process at a deadline. Clock and deadline wait while numba compiles or loads any function."""

    def __init__(self, replies: BinaryIO) -> None:
        self._replies = replies
        self._deadline = math.inf
        self._depth = 0
        self._waiting_since = 0.0
        self.waited = 0.0  # seconds, in all
        self._lock = threading.Lock()

    def allow(self, seconds: float | None) -> None:
        with self._lock:
            self._deadline = math.inf if seconds is None else clock.now() + seconds
            self._arm()

    def on_start(self, _: Any) -> None:
        clock.pause()
        self._nest(1)

    def on_end(self, _: Any) -> None:
        clock.resume()
        self._nest(-1)

    def _nest(self, step: int) -> None:
        with self._lock:
            if not self._depth:
                self._waiting_since = time.perf_counter()
            self._depth += step
            if not self._depth:
                self.waited += time.perf_counter() - self._waiting_since
            if self._depth <= 1:
                self._arm()

    def _arm(self) -> None:
        left = self._deadline - clock.now()
        if self._depth or left > 1e8:
            faulthandler.cancel_dump_traceback_later()
        else:
            faulthandler.dump_traceback_later(max(left, 1e-3), exit=True, file=self._replies)


class _Runner:
    def __init__(self, watchdog: _Watchdog) -> None:
        self._watchdog = watchdog
        self._warm: set[tuple[Any, ...]] = set()
        self._lost = 0.0  # seconds that the last attempt lost of its time limit

    def run(self, task: Task) -> Outcome:
        """Our clock waits for kernels. A user's does not, so a run that lost time to them is made again."""
        sys.path += [path for path in task.paths if path not in sys.path]
        for _ in range(_ATTEMPTS):
            outcome = self._attempt(task)
            if task.time_limit is None or self._lost <= _NEGLIGIBLE * task.time_limit:
                break
            _settle(_STRAGGLING)
        return outcome

    def _attempt(self, task: Task) -> Outcome:
        self._watchdog.allow(_PREPARATION)
        self._lost = 0.0
        began = method = None
        try:
            instance = pickle.loads(task.problem)
            is_model = not isinstance(instance, Problem)
            subject = Subject(instance.problem, instance) if is_model else Subject(instance, None)
            method, options = pickle.loads(task.call)
            call, conclude = self._prepare(task, subject, method, options)
            self._watchdog.allow(task.timeout)
            began = clock.now()
            answer = call()
            runtime = clock.now() - began
            self._watchdog.allow(None)  # all that follows has limits of its own
            return conclude(answer, runtime)
        except BaseException as error:
            spent = None if began is None else clock.now() - began
            # From a user's function it may only mean that some order breaks the rules.
            if isinstance(error, InfeasibleError) and isinstance(method, str):
                outcome = {"status": "infeasible", "conflict": error.faults, "runtime": spent}
                return outcome | {"environment": environment()}
            return failure(_describe(error), spent)
        finally:
            self._watchdog.allow(None)

    def _prepare(self, task: Task, subject: Subject, method: Any, options: dict) -> _Prepared:
        problem = subject.problem
        budget: dict[str, Any] = {"seed": task.seed, "time_limit": task.time_limit, "threads": task.threads}
        if not isinstance(method, str):
            return self._prepare_function(subject, method, budget, options)
        if subject.model and method == "auto":
            return self._prepare_model(subject, budget, options)
        target = options.pop("target", None)
        if self._is_cold(method, type(problem), problem.has_rules, getattr(problem, "buffers", None)):
            with suppress(InfeasibleError, TimeoutError):
                solve(problem, method, time_limit=_WARM_UP, seed=task.seed, threads=task.threads, **options)
            _settle(_PREPARATION)
        if target is not None:
            options["progress"] = lambda now: bool(now.objective <= target)

        def conclude(result: Result, runtime: float) -> Outcome:
            outcome = outcome_of(subject, result, runtime, None)
            is_mip = "relaxation" in find(method, problem).options() and not subject.model
            if is_mip and "relaxation" not in result.stats:
                relaxed = partial(solve, problem, method, relaxation=True, warm_start=False, **budget)
                outcome["stats"] |= _root_bound(lambda: relaxed().stats.get("relaxation"))
            return outcome

        return partial(solve, problem, method, **budget, **options), conclude

    def _prepare_function(
        self, subject: Subject, function: Callable[..., Any], budget: dict, options: dict
    ) -> _Prepared:
        problem, reporter = subject.problem, Reporter()
        with suppress(InfeasibleError):
            timed = quick_schedule if problem.is_coupled else Schedule  # which would wait for a solver
            timed(problem, problem.first_order())  # loads the kernels of `evaluate`
        random.seed(budget["seed"])
        np.random.seed(budget["seed"] % 2**32)
        offered = budget | {"report": reporter}
        keywords = {name: offered[name] for name in _parameters(function)[1:] if name in offered} | options

        def call() -> Any:
            waited, reporter.began = self._watchdog.waited, clock.now()
            try:
                return function(problem, **keywords)
            finally:
                self._lost = self._watchdog.waited - waited

        return call, partial(outcome_of, subject, reporter=reporter)

    def _prepare_model(self, subject: Subject, budget: dict, options: dict) -> _Prepared:
        """Building the model is off the clock, as reading a problem is."""
        assert subject.model is not None
        model: Any = subject.model.unpacked()
        if self._is_cold(type(model)):
            with suppress(InputError, TimeoutError):
                model.solve(**budget | {"time_limit": _MODEL_WARM_UP}, **options)

        def conclude(schedule: Schedule, runtime: float) -> Outcome:
            outcome = outcome_of_model(subject, model, schedule, runtime)
            if hasattr(model, "relaxation"):
                relaxed = partial(model.relaxation, time_limit=budget["time_limit"])
                outcome["stats"] |= _root_bound(lambda: subject.minimised(relaxed()))
            return outcome

        return partial(model.solve, **budget, **options), conclude

    def _is_cold(self, *kind: Any) -> bool:
        """True once for each kind of run."""
        is_new = kind not in self._warm
        self._warm.add(kind)
        return is_new


def _root_bound(relax: Callable[[], float | None]) -> dict[str, float]:
    """A MIP's linear relaxation is solved after its run, off the clock."""
    with suppress(TimeoutError):
        if (value := relax()) is not None and math.isfinite(value):
            return {"relaxation": value}
    return {}


def _parameters(function: Callable[..., Any]) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:  # written in C
        return []


def _describe(error: BaseException) -> str:
    frames = [
        (frame.filename, frame.lineno, frame.name) for frame in traceback.extract_tb(error.__traceback__)
    ]
    where = "" if isinstance(error, InputError | TimeoutError) else place(frames[::-1])
    return f"{type(error).__name__}: {str(error)[:1000]}{where}"


def _settle(seconds: float) -> bool:
    """Wait for methods that outlived their `solve`, which would slow the next run. Says if all ended."""
    deadline = clock.now() + seconds
    for thread in threading.enumerate():
        while thread.name == "smsched" and thread.is_alive():
            if clock.now() > deadline:
                return False
            thread.join(0.05)
    return True


def _listen(requests: BinaryIO, tasks: queue.SimpleQueue) -> None:
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        # The caller is gone, perhaps killed: take along whatever the user's function has started.
        if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        os._exit(0)


def main() -> None:
    # The pipes move out of the way of whatever a method reads or prints.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # a child that kept the pipe open would hide this process's end
        os.register_at_fork(after_in_child=lambda: os.dup2(nowhere, replies.fileno()))
    notice.live = False  # on a terminal, the line belongs to the caller's count of runs
    cold_start.forgo()
    faulthandler.enable(replies)
    watchdog = _Watchdog(replies)
    event.register("numba:compiler_lock", watchdog)
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    runner = _Runner(watchdog)
    os.write(replies.fileno(), b"ready\n")
    while True:
        outcome = runner.run(tasks.get())
        reply = {"outcome": outcome, "reusable": _settle(_STRAGGLING)}
        sys.stdout.flush()
        replies.write(json.dumps(reply, default=_plain, skipkeys=True).encode() + b"\n")
        replies.flush()


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else repr(value)
