"""The program of a solver's process. It imports nothing of smsched, and so starts quickly.

For each job the parent sends "begin", the model in parts, "start" with the seconds, and perhaps "stop". The
child sends each "bound" and "solution" as it is found, and at last "done" or "error". After a solution it
waits for "go", so that the parent can stop it at the same point in every run.
"""

import math
import os
import pickle
import threading
from collections.abc import Callable, Iterator
from io import FileIO
from queue import SimpleQueue
from typing import Any

Message = tuple[str, Any]

_LEAST_PRICE = 1e-9  # a smaller dual value counts as 0


def send(pipe: FileIO, message: Message) -> None:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    rest = memoryview(len(data).to_bytes(8) + data)
    while rest:
        rest = rest[pipe.write(rest) :]


def receive(pipe: FileIO) -> Iterator[Message]:
    """Until the other side is gone. The pipes have no buffers, whose locks a fork could leave held."""

    def read(count: int) -> bytearray:
        data = bytearray()
        while len(data) < count:
            if not (part := pipe.read(min(count - len(data), 2**16))):
                raise EOFError
            data += part
        return data

    try:
        while True:
            yield pickle.loads(read(int.from_bytes(read(8))))
    except (EOFError, OSError):
        return


class Job:
    def __init__(self, replies: FileIO, solver: str, in_lockstep: bool) -> None:
        """`in_lockstep`: also wait for "go" after a bound."""
        self.solver, self._replies, self._in_lockstep = solver, replies, in_lockstep
        self.inbox: SimpleQueue[Message] = SimpleQueue()
        self.seconds = math.inf
        self.is_stopped = False
        self.on_stop: Callable[[], object] = lambda: None
        self._lock = threading.Lock()

    def parts(self) -> Iterator[Any]:
        while (message := self.inbox.get())[0] == "part":
            yield message[1]
        self.seconds = message[1]

    def report(self, kind: str, value: Any) -> None:
        with self._lock:
            send(self._replies, (kind, value))
            if kind == "solution" or (kind == "bound" and self._in_lockstep):
                self.inbox.get()


def cpsat(job: Job) -> dict[str, Any]:
    """The parts are in protobuf's text format: the parameters, then pieces of the model."""
    from ortools.sat.python import cp_model_helper as sat  # `cp_model` would import pandas

    parameters, model, parts = sat.SatParameters(), sat.CpModelProto(), job.parts()
    if not (parameters.parse_text_format(next(parts)) and all(map(model.merge_text_format, parts))):
        raise ValueError("CP-SAT cannot read the model")
    parameters.max_time_in_seconds = 0 if job.is_stopped else job.seconds

    class Listener(sat.SolutionCallback):
        def OnSolutionCallback(self) -> None:
            job.report("solution", list(self.Response().solution))

    solver, listener = sat.SolveWrapper(), Listener()
    solver.set_parameters(parameters)
    solver.add_solution_callback(listener)
    solver.add_best_bound_callback(lambda bound: job.report("bound", bound))
    job.on_stop = solver.stop_search
    response = solver.solve(model)
    return {
        "status": response.status.name,
        "solution": list(response.solution) if response.status.name in ("OPTIMAL", "FEASIBLE") else None,
        "bound": response.best_objective_bound,
        "nodes": response.num_branches,
        "conflicts": response.num_conflicts,
        "remark": response.solution_info,
    }


def mip(job: Job) -> dict[str, Any]:
    """The parts: the model, HiGHS's options, a start or None, and an objective that is good enough."""
    model, options, start, enough = job.parts()
    import highspy  # only now: unpickling the parts imports NumPy, and two threads must not do that at once

    highs, bound = loaded_highs(model, options | {"time_limit": job.seconds}), -math.inf
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = start
        highs.setSolution(solution)

    def check_in(event: Any) -> None:
        nonlocal bound
        if event.data_out.mip_dual_bound != bound:
            job.report("bound", bound := event.data_out.mip_dual_bound)
        if job.is_stopped or -math.inf < event.data_out.mip_primal_bound <= enough:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(check_in)
    highs.cbMipImprovingSolution.subscribe(lambda event: job.report("solution", event.data_out.mip_solution))
    highs.run()
    highs.clearCallbacks()
    info = highs.getInfo()
    return _highs_result(highs) | {
        "bound": info.mip_dual_bound if info.valid else -math.inf,
        "nodes": max(info.mip_node_count, 0),
    }


def linear_program(job: Job) -> dict[str, Any]:
    """The parts: the model, HiGHS's options, and any costs that choose among its optima."""
    model, options, ties = job.parts()
    import highspy  # only now, as in `mip`
    import numpy as np

    highs = loaded_highs(model, options)
    highs.run()
    result = _highs_result(highs)
    if result["status"] != "kOptimal" or ties is None:
        return result
    first = highs.getSolution()
    # All optima agree on the columns and rows that have a price.
    for fix, values, prices in (
        (highs.changeColsBounds, np.array(first.col_value), first.col_dual),
        (highs.changeRowsBounds, np.array(first.row_value), first.row_dual),
    ):
        priced = np.flatnonzero(np.abs(prices) > _LEAST_PRICE).astype(np.int32)
        fix(len(priced), priced, values[priced], values[priced])
    highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
    highs.changeColsCost(len(ties), np.arange(len(ties), dtype=np.int32), ties.astype(float))
    highs.run()
    second = _highs_result(highs)
    return second if second["status"] == "kOptimal" else result


def loaded_highs(model: dict[str, Any], options: dict[str, Any]) -> Any:
    """`model` has the arrays of a `mip.matrix.Matrix`. Raises `OverflowError` if HiGHS rejects them."""
    import highspy
    import numpy as np

    highs, count = highspy.Highs(), len(model["costs"])
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    integers = np.flatnonzero(model["is_integer"]).astype(np.int32)
    starts = np.searchsorted(model["rows"], np.arange(len(model["row_limits"]))).astype(np.int32)
    entries = len(model["rows"]), starts, model["columns"], model["factors"]
    statuses = (
        highs.addVars(count, *model["limits"].T.copy()),
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), model["costs"]),
        highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8)),
        highs.addRows(len(starts), *model["row_limits"].T.copy(), *entries),
    )
    if highspy.HighsStatus.kError in statuses:
        raise OverflowError("HiGHS rejects the model's numbers as too large; use a coarser unit")
    highs.changeObjectiveOffset(model["offset"])
    if model["maximises"]:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def _highs_result(highs: Any) -> dict[str, Any]:
    import highspy
    import numpy as np

    highspy.Highs.resetGlobalScheduler(True)  # or the next job could not choose its number of threads
    status = highs.getModelStatus()
    is_found = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return {
        "status": status.name,
        "solution": np.array(highs.getSolution().col_value) if is_found else None,
        "remark": highs.modelStatusToString(status),
    }


def main() -> None:
    """Work on one job after the other, and end as soon as the parent is gone."""
    requests, replies = FileIO(os.dup(0), "r"), FileIO(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a solver prints stays out of the replies
    jobs: SimpleQueue[Job] = SimpleQueue()

    def listen() -> None:
        for kind, value in receive(requests):
            if kind == "begin":
                job = Job(replies, *value)
                jobs.put(job)
            elif kind == "stop":
                job.is_stopped = True
                job.on_stop()
            else:
                job.inbox.put((kind, value))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    send(replies, ("ready", os.getpid()))
    while True:
        job = jobs.get()
        try:
            job.report("done", _SOLVERS[job.solver](job))
        except Exception as error:
            job.report("error", (type(error).__name__, str(error)))
        job.on_stop = lambda: None  # which frees the solver


_SOLVERS = {solver.__name__: solver for solver in (cpsat, mip, linear_program)}

if __name__ == "__main__":
    main()
