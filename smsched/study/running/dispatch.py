"""Spreads tasks over local processes or the user's executor."""

import itertools
import queue
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any

from smsched.models.errors import InputError
from smsched.solve.cores import available_cores
from smsched.study.running.processes import Processes, run_remotely
from smsched.study.running.task import Task, failure
from smsched.study.store import Outcome

Receiver = Callable[[Task, Outcome], None]

_BYTES_IN_FLIGHT = 2**28


def run_locally(tasks: list[Task], workers: int | None, receive: Receiver) -> None:
    """Runs with the same number of threads go together, as many at once as the cores can carry."""
    for threads in sorted({task.threads for task in tasks}):
        processes = Processes()
        with ThreadPoolExecutor(workers or max(available_cores() // threads, 1)) as pool:
            try:
                _drive(pool, processes.run, [task for task in tasks if task.threads == threads], receive)
            finally:
                processes.close()


def as_executor(executor: Any) -> Executor:
    if hasattr(executor, "get_executor"):  # a Dask client
        return executor.get_executor(pure=False)
    if not isinstance(executor, Executor):
        raise InputError(
            f"executor: expected a Dask client or a concurrent.futures executor, got {executor!r}; "
            "distributed.Client(address) makes one"
        )
    return executor


def run_on(executor: Executor, tasks: list[Task], receive: Receiver) -> None:
    _drive(executor, run_remotely, tasks, receive)


def _drive(executor: Executor, run: Callable[[Task], Outcome], tasks: list[Task], receive: Receiver) -> None:
    largest = max((len(task.problem) + len(task.call) for task in tasks), default=1)
    window = min(max(_BYTES_IN_FLIGHT // largest, 64), 4096)
    waiting = iter(tasks)
    running: dict[Future, Task] = {}
    finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
    try:
        while True:
            for task in itertools.islice(waiting, window - len(running)):
                future = executor.submit(run, task)
                running[future] = task
                future.add_done_callback(finished.put)
                if not finished.empty():
                    break
            if not running:
                return
            future = finished.get()
            receive(running.pop(future), _outcome(future))
    finally:
        for future in running:
            future.cancel()


def _outcome(future: Future) -> Outcome:
    try:
        return future.result()
    except (Exception, CancelledError) as error:
        # No fault of the method, so it is not stored, and the next call tries again.
        return failure(f"not run: {type(error).__name__}: {error}") | {"transient": True}
